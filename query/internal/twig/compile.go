package twig

import (
	"math"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A compiler turns steps and predicates into moves and conditions.
type compiler struct {
	ev   *eval.Evaluator
	view *store.View
	// pending are left for the evaluator. It compiles them at the end, as some are discarded on the way.
	pending []*evaluated
	note    *explain.Node
}

func (c *compiler) finish() {
	for _, e := range c.pending {
		e.test = nodeTest{c.ev.Predicates(e.expr), c.ev.Forkable(e.expr)}
	}
}

// A mark is a point that compiling can return to.
type mark struct{ pending, notes int }

func (c *compiler) mark() mark {
	if c.note == nil {
		return mark{pending: len(c.pending)}
	}
	return mark{len(c.pending), len(c.note.Children)}
}

func (c *compiler) undo(to mark) {
	c.pending = c.pending[:to.pending]
	if c.note != nil {
		c.note.Children = c.note.Children[:to.notes]
	}
}

func (c *compiler) move(axis syntax.Axis, test *syntax.Test) move {
	m := move{axis: axis, test: test}
	if test.IsExact() {
		m.name, _ = c.view.Tree.Names().Find(test.Space, test.Local)
	}
	return m
}

// shape compiles the first of steps, or the first two if they begin with //,
// but for the predicates that it returns. It takes 0 steps if the guide cannot serve.
func (c *compiler) shape(steps []*syntax.Step) (st *step, before, after []syntax.Expr, taken int) {
	source, axis, taken := steps[0], steps[0].Axis, 1
	if len(steps) > 1 && source.IsAnyDescendantOrSelf() && (steps[1].Axis == syntax.Child || steps[1].Axis == syntax.Attribute) {
		source, axis, taken = steps[1], syntax.Descendant, 2
	}
	switch kind := source.Test.Kind; source.Axis {
	case syntax.Following, syntax.Preceding, syntax.Namespace:
		return nil, nil, nil, 0
	case syntax.Self, syntax.Parent, syntax.Ancestor:
		if kind != xdm.Element && kind != 0 {
			return nil, nil, nil, 0
		}
	default:
		if kind != xdm.Element && kind != xdm.Attribute {
			return nil, nil, nil, 0
		}
	}
	st = &step{move: c.move(axis, &source.Test)}
	i := slices.IndexFunc(source.Predicates, c.ev.IsPositional)
	if i < 0 {
		return st, source.Predicates, nil, taken
	}
	before, after, st.at = source.Predicates[:i], source.Predicates[i+1:], c.position(source.Predicates[i])
	switch at := st.at; {
	case at == nil || slices.ContainsFunc(after, c.ev.IsPositional):
	case source.Axis == syntax.Child && source.Test.IsExact() && (i == 0 || !at.sized):
		return st, before, after, taken
	case taken == 2 && source.Axis == syntax.Child && source.Test.Kind == xdm.Element && (at.final || at.isFirst()) && !nestsPositions(before):
		st.at = nil
		return st, slices.Concat(before, []syntax.Expr{withoutSibling(source.Test, before, at.final)}, after), nil, taken
	case source.Axis == syntax.Ancestor && i == 0 && !at.sized && at.holds == nil && at.first == at.last:
		return st, before, after, taken
	case st.sideways() && source.Test.Kind == xdm.Element && i == 0 && at.isFirst() && c.hasFewSiblings(st.test):
		return st, before, after, taken
	}
	return nil, nil, nil, 0
}

// withoutSibling says [1] or [last()] without counting: a[b][last()] is a[b][not(following-sibling::a[b])].
func withoutSibling(test syntax.Test, predicates []syntax.Expr, following bool) syntax.Expr {
	sibling := &syntax.Step{Axis: syntax.PrecedingSibling, Test: test, Predicates: predicates}
	if following {
		sibling.Axis = syntax.FollowingSibling
	}
	return syntax.NewCall("not", syntax.RelativePath([]*syntax.Step{sibling}))
}

// nestsPositions reports whether predicates have positional steps in them. Copies of those would double with each level.
func nestsPositions(predicates []syntax.Expr) (nests bool) {
	for _, predicate := range predicates {
		syntax.Walk(predicate, func(e syntax.Expr) bool {
			path, isPath := e.(*syntax.Path)
			nests = nests || isPath && slices.ContainsFunc(path.Steps, (*syntax.Step).IsPositional)
			return !nests
		})
	}
	return nests
}

// position returns what a positional predicate selects, or nil if that depends on the nodes.
func (c *compiler) position(e syntax.Expr) *position {
	if at := c.stretch(e); at != nil {
		return at
	}
	holds, limit := c.ev.Positions(e)
	if holds == nil {
		return nil
	}
	return &position{first: 1, last: limit, holds: holds, sized: e.Uses()&syntax.UsesSize != 0}
}

// stretch returns nil unless a predicate plainly selects positions that follow each other.
func (c *compiler) stretch(e syntax.Expr) *position {
	if syntax.IsCall(e, "last") {
		return &position{final: true, sized: true}
	}
	op := syntax.Equal
	if binary, ok := e.(*syntax.Binary); ok && binary.Op.IsComparison() && syntax.IsCall(binary.Left, "position") {
		op, e = binary.Op, binary.Right
	}
	value, ok := c.ev.Constant(e)
	if !ok || value.Kind != result.Number || value.Number != math.Trunc(value.Number) || value.Number < 1 || value.Number >= math.MaxInt32 {
		return nil
	}
	switch n := int(value.Number); op {
	case syntax.Equal:
		return &position{first: n, last: n}
	case syntax.Less:
		return &position{first: 1, last: n - 1}
	case syntax.LessOrEqual:
		return &position{first: 1, last: n}
	case syntax.Greater:
		return &position{first: n + 1, last: math.MaxInt}
	case syntax.GreaterOrEqual:
		return &position{first: n, last: math.MaxInt}
	}
	return nil
}

// steps compiles as many of the first steps as the guide can serve.
func (c *compiler) steps(steps []*syntax.Step, onlyDown bool) (compiled []*step, taken int) {
	compiled = make([]*step, 0, len(steps))
	outer := c.note
	for taken < len(steps) {
		st, before, after, n := c.shape(steps[taken:])
		if n == 0 || onlyDown && !st.downward() {
			break
		}
		if outer != nil {
			st.note = outer.Add("extent", syntax.StepsString(steps[taken:taken+n]))
			c.note = st.note
		}
		st.before, st.after = c.conditions(before, &st.move), c.conditions(after, &st.move)
		compiled, taken = append(compiled, st), taken+n
	}
	c.note = outer
	c.lookAhead(compiled)
	return compiled, taken
}

// lookAhead lets a step start from a later one that is far more selective:
// a[b]/c[@id = 'x'] first keeps the a that have such a c.
func (c *compiler) lookAhead(steps []*step) {
	var selective condition
	for i := len(steps) - 1; i >= 0; i-- {
		st := *steps[i]
		st.note = nil
		if selective != nil && st.at == nil {
			if st.before != nil && st.rows() > smallWork {
				steps[i].before = and(selective, st.before)
			}
			st.before = and(selective, st.before)
		}
		steps[i].only = st.narrowing()
		selective = nil
		if i > 0 && st.rows() <= smallWork && st.joinsBack() && st.downward() {
			ahead := st
			selective = c.has(&ahead)
		}
	}
}

// joinsBack reports whether [has] can take the step.
func (st *step) joinsBack() bool {
	switch st.axis {
	case syntax.Child, syntax.Attribute, syntax.Descendant, syntax.FollowingSibling, syntax.PrecedingSibling:
		return true
	case syntax.Parent, syntax.Ancestor:
		return st.at == nil
	}
	return false
}

func (c *compiler) has(st *step) condition {
	st.only = st.narrowing()
	h := &has{step: st, price: cost{rows: st.rows(), only: c.narrowAbove(&st.move, st.only)}}
	for _, inner := range []condition{st.before, st.after} {
		if inner != nil {
			h.price.reads = max(h.price.reads, inner.cost().reads)
		}
	}
	if !st.downward() {
		h.price.rows = unbounded
	}
	return h
}

// conditions compiles predicates on the nodes that a move leads to.
func (c *compiler) conditions(predicates []syntax.Expr, on *move) (all condition) {
	var conjuncts []syntax.Expr
	for _, e := range predicates {
		conjuncts = append(conjuncts, syntax.Conjuncts(e)...)
	}
	for len(conjuncts) > 0 {
		next, rest := c.onOneValue(conjuncts[:min(len(conjuncts), maxJoined)], on)
		if next == nil {
			next, conjuncts = c.condition(conjuncts[0], on), conjuncts[1:]
		} else {
			conjuncts = append(rest, conjuncts[min(len(conjuncts), maxJoined):]...)
		}
		all = and(all, next)
	}
	return all
}

// maxJoined is how far ahead predicates are looked for that test the same value.
const maxJoined = 16

func (c *compiler) condition(e syntax.Expr, on *move) condition {
	if logical, ok := e.(*syntax.Logical); ok && logical.Op == syntax.And {
		return c.conditions(logical.Operands, on)
	}
	return c.explained(e, func() condition {
		start := c.mark()
		if compiled := c.indexed(e, on); compiled != nil {
			return compiled
		}
		c.undo(start)
		return c.byNodes(e)
	})
}

// explained returns what compile makes of e, as an operator of the explanation if one is wanted.
func (c *compiler) explained(e syntax.Expr, compile func() condition) condition {
	outer := c.note
	if outer != nil {
		c.note = outer.Add("", e.String())
	}
	compiled := compile()
	if outer == nil {
		return compiled
	}
	note := c.note
	c.note, note.Operator = outer, [...]string{"index-filter", "value-filter", "node-filter"}[compiled.cost().reads]
	if rows := compiled.cost().rows; rows != unbounded {
		note.Operator, note.Estimated = "value-index", int64(rows)
	}
	return noted{compiled, note}
}

// evaluated leaves a predicate to the evaluator.
func (c *compiler) evaluated(e syntax.Expr) *evaluated {
	rest := &evaluated{expr: e}
	c.pending = append(c.pending, rest)
	return rest
}

// indexed compiles a predicate for whole sets, or returns nil.
func (c *compiler) indexed(e syntax.Expr, on *move) condition {
	if described := c.ev.Condition(e, on.test.Kind); described != nil {
		return c.described(described, e, on)
	}
	switch e := e.(type) {
	case *syntax.Logical:
		return c.either(e.Operands, on)
	case *syntax.Union:
		if !slices.ContainsFunc(e.Operands, func(e syntax.Expr) bool { return e.Type() != syntax.NodesType }) {
			return c.either(e.Operands, on)
		}
	case *syntax.Path:
		if isAnyChild(e) && on.test.Kind == xdm.Element {
			return c.hasAnyChild(on)
		}
		if e.IsRelative() {
			return c.path(e.Steps, on, nil)
		}
	case *syntax.Call:
		return c.call(e, on)
	}
	return nil
}

func isAnyChild(e *syntax.Path) bool {
	return e.IsRelative() && len(e.Steps) == 1 && e.Steps[0].Axis == syntax.Child && e.Steps[0].Test.Kind == 0 && len(e.Steps[0].Predicates) == 0
}

// hasAnyChild compiles [node()].
func (c *compiler) hasAnyChild(on *move) condition {
	text := syntax.RelativePath([]*syntax.Step{{Axis: syntax.Child, Test: syntax.KindTest(xdm.Text)}})
	return anyOf{isMixed{}, c.condition(text, on)}
}

func (c *compiler) either(operands []syntax.Expr, on *move) condition {
	some := make(anyOf, len(operands))
	for i, operand := range operands {
		some[i] = c.condition(operand, on)
	}
	slices.SortStableFunc(some, func(a, b condition) int { return int(a.cost().reads) - int(b.cost().reads) })
	return some
}

// A leaf makes the condition on the nodes at the end of a path.
type leaf func(on *move) condition

// path compiles "steps lead to a node for which last holds", or returns nil. If last is nil, any node will do.
func (c *compiler) path(steps []*syntax.Step, on *move, last leaf) condition {
	if len(steps) == 0 {
		if last == nil {
			return nil
		}
		return last(on)
	}
	st, before, after, taken := c.shape(steps)
	if taken == 0 {
		return nil
	}
	var rest condition
	if taken < len(steps) || last != nil {
		rest = c.path(steps[taken:], &st.move, last)
		if rest == nil {
			return nil
		}
	}
	st.before, st.after = c.conditions(before, &st.move), c.conditions(after, &st.move)
	if st.at == nil {
		st.before = and(st.before, rest)
	} else {
		st.after = and(st.after, rest)
	}
	self, others := and(&is{st.move}, st.before), *st
	switch {
	case st.axis == syntax.Self:
		return self
	case st.axis == syntax.DescendantOrSelf && st.test.Kind == xdm.Element:
		others.axis = syntax.Descendant
		return anyOf{self, c.has(&others)}
	case st.axis == syntax.AncestorOrSelf && st.test.Kind == xdm.Element:
		others.axis = syntax.Ancestor
		return anyOf{self, c.has(&others)}
	}
	if !st.joinsBack() {
		return nil
	}
	return c.has(st)
}

func isNamedChild(s *syntax.Step) bool {
	return s.Axis == syntax.Child && s.Test.Kind == xdm.Element && s.Test.IsExact() && len(s.Predicates) == 0
}

func (c *compiler) call(e *syntax.Call, on *move) condition {
	switch e.Name {
	case "not":
		return not{c.condition(e.Args[0], on)}
	case "boolean":
		return c.condition(e.Args[0], on)
	case "exists", "empty":
		if _, ok := syntax.RelativeSteps(e.Args[0]); !ok {
			return nil
		} else if e.Name == "exists" {
			return c.condition(e.Args[0], on)
		}
		return not{c.condition(e.Args[0], on)}
	}
	return nil
}
