package twig

import (
	"slices"
	"strconv"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// described compiles the predicate e, which d describes, or returns nil.
func (c *compiler) described(d *eval.Condition, e syntax.Expr, on *move) condition {
	last := func(on *move) condition { return c.tested(d, on) }
	switch {
	case d.Aspect == eval.NodeCount:
		return c.counted(d)
	case d.Aspect == eval.SomeValue || len(d.Steps) == 0:
		return c.path(d.Steps, on, last)
	case !d.Fixed:
		return nil
	}
	first := c.firstOnly(d.Steps)
	if c.testOf(d).Value(nil) {
		// It holds where there is no node, and fails only where the first one does.
		if first == nil {
			return nil
		}
		first.after = not{last(&first.move)}
		return not{c.has(first)}
	}
	switch {
	case first != nil && first.at == nil:
		return c.path(d.Steps, on, last)
	case first != nil && !d.IsEquality():
		first.after = last(&first.move)
		return c.has(first)
	}
	// The first node can pass only where some node does.
	some := c.path(d.Steps, on, last)
	if some == nil {
		return nil
	}
	return and(some, c.evaluated(e))
}

// firstOnly returns the step to the first node of a path that is one named child or attribute, or else nil.
func (c *compiler) firstOnly(steps []*syntax.Step) *step {
	source := steps[0]
	st := &step{move: c.move(source.Axis, &source.Test)}
	switch {
	case len(steps) > 1 || len(source.Predicates) > 0:
	case isNamedChild(source):
		st.at = &position{first: 1, last: 1}
		return st
	case source.IsNamedAttribute():
		return st
	}
	return nil
}

func (c *compiler) counted(d *eval.Condition) condition {
	steps := d.Steps
	if !d.Fixed || len(steps) == 0 {
		return nil
	}
	st, before, _, taken := c.shape(steps)
	if taken != len(steps) || st.at != nil {
		return nil
	}
	ofElements := st.test.Kind == xdm.Element && (st.axis == syntax.Descendant || st.axis == syntax.Child)
	if !ofElements && st.axis != syntax.Attribute {
		return nil
	}
	st.before = c.conditions(before, &st.move)
	if ofElements {
		return &counted{st, c.testOf(d).Number}
	}
	return &countedAttributes{counted{st, c.testOf(d).Number}}
}

// prepare compiles the operand of d under the condition being explained.
func (c *compiler) prepare(d *eval.Condition) {
	outer := c.ev.Under(c.note)
	d.Prepare()
	c.ev.Under(outer)
}

// testOf returns the test of a condition that is fixed.
func (c *compiler) testOf(d *eval.Condition) *eval.Test {
	c.prepare(d)
	return d.Test(xdm.Node{})
}

// tested compiles the test of d on the nodes that a move leads to.
func (c *compiler) tested(d *eval.Condition, on *move) condition {
	if !d.Fixed {
		c.prepare(d)
		return &deferred{d}
	}
	test := c.testOf(d)
	t := byTest(d, test, c.view)
	if t.keys != nil {
		t.price = c.priceOfEqualities(on, t.keys)
	}
	if t.numeric {
		t.price.only = nil // other paths may spell the number otherwise
	}
	return t
}

// byTest returns the condition that applies the present test of d.
func byTest(d *eval.Condition, test *eval.Test, view *store.View) *tested {
	t := &tested{test: test, again: d.Forkable(), price: cost{reads: readsValues, rows: unbounded}}
	keys := test.Strings
	switch {
	case d.IsEquality() && d.Rules != eval.AsNumbers:
	case !view.Columns.Present():
		return t
	case d.IsEquality():
		keys, t.numeric = shortestSpellings(test.Numbers), true
	case test.HasNumbers && test.Least == test.Most:
		keys, t.numeric = shortestSpellings([]float64{test.Least}), true
	default:
		return t
	}
	if !slices.ContainsFunc(keys, func(key []byte) bool { return !value.Indexed(key) }) {
		t.keys, t.price = append([][]byte{}, keys...), cost{reads: readsIndex, rows: smallWork / 2}
	}
	return t
}

func shortestSpellings(numbers []float64) (texts [][]byte) {
	for _, number := range numbers {
		if number == 0 {
			number = 0 // not -0
		}
		texts = append(texts, strconv.AppendFloat(nil, number, 'f', -1, 64))
	}
	return texts
}

// onOneValue compiles as one test the first of the predicates, and those others that test the
// same value of the context node or of one attribute: @n > 1 and @n < 5. It returns
// the predicates that are left, or nil for the condition if there are no such two.
func (c *compiler) onOneValue(predicates []syntax.Expr, on *move) (_ condition, rest []syntax.Expr) {
	first := c.ofOneValue(predicates[0], on)
	if first == nil {
		return nil, nil
	}
	joined, tests := predicates[:1:1], oneValue{first}
	for _, e := range predicates[1:] {
		if d := c.ofOneValue(e, on); d != nil && len(d.Steps) == len(first.Steps) && syntax.SameSteps(d.Steps, first.Steps) {
			joined, tests = append(joined, e), append(tests, d)
		} else {
			rest = append(rest, e)
		}
	}
	if len(joined) == 1 {
		return nil, nil
	}
	return c.explained(syntax.NewLogical(syntax.And, joined...), func() condition {
		for _, d := range tests {
			c.prepare(d)
		}
		return c.path(first.Steps, on, func(*move) condition { return tests })
	}), rest
}

// oneValue is several tests of the same value, which are applied in one pass.
type oneValue []*eval.Condition

func (oneValue) cost() cost { return cost{reads: readsValues, rows: unbounded} }

func (all oneValue) filter(r *run, s set) set { return all.joined().filter(r, s) }

func (all oneValue) joined() *tested {
	test, again := all[0].Test(xdm.Node{}), all[0].Forkable()
	for _, d := range all[1:] {
		test, again = conjunction(test, d.Test(xdm.Node{})), bothAgain(again, d.Forkable())
	}
	return &tested{test: test, again: again}
}

// ofOneValue describes e if it is a test, other than an equality, of a value that a node has at most one of.
func (c *compiler) ofOneValue(e syntax.Expr, on *move) *eval.Condition {
	d := c.ev.Condition(e, on.test.Kind)
	if d == nil || d.PerDocument || d.Texts || d.Aspect != eval.SomeValue || d.IsEquality() {
		return nil
	}
	if len(d.Steps) > 0 {
		if first := c.firstOnly(d.Steps); first == nil || first.at != nil {
			return nil
		}
	}
	return d
}

// priceOfEqualities adds up the prices of the first few values, and takes the others to be like them.
func (c *compiler) priceOfEqualities(on *move, values [][]byte) cost {
	if len(values) == 1 {
		return c.priceOfEquality(on, values[0])
	}
	price, sample := cost{reads: readsIndex}, values[:min(len(values), 8)]
	for _, value := range sample {
		price.rows += c.priceOfEquality(on, value).rows * float64(len(values)) / float64(len(sample))
	}
	return price
}

// deferred is a test whose operand is known only when it runs.
type deferred struct{ *eval.Condition }

// cost takes an equality to be selective, as it mostly is a join.
func (d *deferred) cost() cost {
	if d.IsEquality() {
		return cost{reads: readsIndex, rows: smallWork / 2}
	}
	return cost{reads: readsValues, rows: unbounded}
}

func (d *deferred) filter(r *run, s set) set {
	if !d.PerDocument {
		return byTest(d.Condition, d.Test(xdm.Node{}), r.view).filter(r, s)
	}
	var out set
	documents, cursors := r.guide.Extent(guide.Root), make([]guide.Cursor, len(s))
	for i := range s {
		cursors[i] = r.cursor(&s[i])
	}
	hull := s.hull()
	for from := hull.Start(); !r.ev.Stopped(); {
		next := everywhere.End() // where the next node of s may start
		for i := range cursors {
			if run := cursors[i].Seek(from); run != nil {
				next = min(next, run[0].Start())
			}
		}
		run := documents.Reach(next)
		if run == nil || next > hull.End() {
			break
		}
		document := pid.NewRange(run[0].Start(), run[0].End())
		if part := r.starting(s, document); len(part) > 0 {
			found := byTest(d.Condition, d.Test(r.guide.Node(guide.Root, document)), r.view).filter(r, part)
			for i := range found {
				out = out.with(found[i].path, r.nodes(&found[i]))
			}
		}
		from = document.End() + 1
	}
	return r.arrange(out)
}
