package exec

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// fromWords rewrites a chain of filters on a path to start from the word index, or returns nil.
//
// The "contains text" goes first, and then is also asked of the filtered steps above, so
// that their own tests run only where the words are:
//
//	//SPEECH[SPEAKER = 'X']/LINE[@n > 1][. contains text 'y']
//	//SPEECH[LINE contains text 'y'][SPEAKER = 'X']/LINE[. contains text 'y'][@n > 1]
func (c *compiler) fromWords(e *core.Expr) *core.Expr {
	if c.m.store == nil || !e.Has(func(part *core.Expr) bool { return part.Op == core.ContainsText }) || c.m.corpus().Index == nil {
		return nil
	}
	path, tests := unfiltered(e)
	for i, t := range tests {
		if t.expr.Op != core.ContainsText || !core.NeedsWord(t.expr.Search.Selection) || !isSteady(t, path) {
			continue
		}
		inner, ok := stepsFrom(t.item, t.expr.Args[0])
		if rewritten := c.joinWords(path, slices.Delete(slices.Clone(tests), i, i+1), inner, t.expr); ok && rewritten != nil {
			return rewritten
		}
	}
	return nil
}

// A conjunct is one of the tests that the items of a chain of filters must pass.
type conjunct struct {
	item *core.Var
	expr *core.Expr
}

// unfiltered returns what lies under the filters that count no positions, and their tests in order.
func unfiltered(e *core.Expr) (input *core.Expr, tests []conjunct) {
	if e.Op != core.Filter || len(e.Vars) > 1 {
		return e, nil
	}
	input, tests = unfiltered(e.Args[0])
	for _, test := range e.Args[1].Conjuncts() {
		tests = append(tests, conjunct{e.Vars[0], test})
	}
	return input, tests
}

// isSteady reports whether a test looks for the same words in enough nodes to be worth the reading of their lists.
func isSteady(t conjunct, path *core.Expr) bool {
	local := len(path.Free()) > 0
	return !slices.ContainsFunc(t.expr.Args[1:], func(operand *core.Expr) bool {
		return operand.Reads(t.item) || operand.Effects != 0 || local && len(operand.Free()) > 0
	})
}

// stepsFrom returns the steps of e, if it is a path from v without predicates.
func stepsFrom(v *core.Var, e *core.Expr) ([]core.Step, bool) {
	switch e.Op {
	case core.Treat:
		if e.Target.Kind == item.NodeKind && *e.Target.Node == (item.NodeTest{}) && e.Target.Occurs == item.ZeroOrMore {
			return stepsFrom(v, e.Args[0])
		}
	case core.Steps:
		steps, ok := stepsFrom(v, e.Args[0])
		return slices.Concat(steps, e.Steps), ok
	}
	return nil, e.IsRef(v)
}

// elementSteps returns the steps that lead to the elements of a path, or
// to the parents of its texts. It reports whether the guide can take them.
func elementSteps(steps []core.Step) (elements []core.Step, texts, ok bool) {
	last := steps[len(steps)-1]
	if last.Test.Kind == xdm.Text && (last.Axis == syntax.Child || last.Axis == syntax.Descendant) {
		// The guide takes // only before a step down, so one stands in for that to the texts.
		elements = slices.Clone(steps[:len(steps)-1])
		if last.Axis == syntax.Descendant {
			elements = append(elements, core.Step{Axis: syntax.DescendantOrSelf, Test: &item.NodeTest{}})
		}
		down := append(slices.Clip(elements), core.Step{Axis: syntax.Child, Test: &item.NodeTest{Kind: xdm.Element}})
		return elements, true, guidedSteps(down) == len(down) && !slices.ContainsFunc(elements, isAttributeStep)
	}
	return steps, false, guidedSteps(steps) == len(steps) && !slices.ContainsFunc(steps, isAttributeStep)
}

func isAttributeStep(step core.Step) bool {
	return step.Axis == syntax.AttributeAxis || step.Test.Kind == xdm.Attribute
}

// joinWords returns the nodes of a path that pass some tests, and from which
// the steps inner lead to a match of contains. It is nil if that should not start from the words.
func (c *compiler) joinWords(path *core.Expr, tests []conjunct, inner []core.Step, contains *core.Expr) *core.Expr {
	if path.Op != core.Steps {
		return nil
	}
	_, texts, ok := elementSteps(path.Steps)
	whole := slices.Concat(path.Steps, inner)
	if _, _, guided := elementSteps(whole); !ok || !guided || texts && len(inner) > 0 || c.hasRarerValue(path, tests, contains) {
		return nil
	}
	input := path.Args[0]
	if above, tests := unfiltered(input); len(tests) > 0 {
		if narrowed := c.joinWords(above, tests, whole, contains); narrowed != nil {
			input = narrowed
		}
	}
	each, test := &core.Var{Name: "."}, *contains
	each.Type = path.Type
	each.Type.Occurs = item.ExactlyOne
	test.Args = slices.Clone(contains.Args)
	test.Args[0] = core.NewRef(contains.Pos, each)
	if len(inner) > 0 {
		test.Args[0] = &core.Expr{Op: core.Steps, Pos: contains.Pos, Args: []*core.Expr{test.Args[0]}, Steps: inner}
		test.Args[0].Infer()
	}
	joined := core.Bind(core.Matching, each, input, &test)
	joined.Steps = path.Steps
	joined.Infer()
	for _, t := range tests {
		joined = core.Bind(core.Filter, t.item, joined, t.expr)
		joined.Infer()
	}
	return joined
}

// equalShare is a guess: one of so many nodes has a given value.
const equalShare = 50

// hasRarerValue reports whether a test for a value likely leaves fewer nodes of a path than the words do.
func (c *compiler) hasRarerValue(path *core.Expr, tests []conjunct, contains *core.Expr) bool {
	isEquality := func(t conjunct) bool {
		return (t.expr.Op == core.General || t.expr.Op == core.Compare) && t.expr.Comparison == item.Eq &&
			t.expr.Args[0].Reads(t.item) != t.expr.Args[1].Reads(t.item)
	}
	nodes, known := c.estimate(path)
	if !known || !slices.ContainsFunc(tests, isEquality) {
		return false
	}
	positions, known := c.estimateWords(contains)
	return known && positions > nodes/equalShare
}

func (c *compiler) estimateWords(contains *core.Expr) (positions int64, known bool) {
	// An error in the selection is raised when it is evaluated, if ever.
	known = hasConstantOperands(contains) && item.Try(func() { positions = c.searcher(contains)(nil).Estimate() }) == nil
	return positions, known
}

// noteRanking lets the loop of a top-k skip matches, if it sorts by their falling scores. Its sorter is in a register.
func (c *compiler) noteRanking(sort *core.Expr, sorter int) {
	loop := sort.Args[0]
	if sort.Most <= 0 || !sort.Keys[0].Descending || loop.Op != core.For || len(loop.Vars) > 1 {
		return
	}
	key := definition(sort.Tuple().Args[0], loop)
	_, tests := unfiltered(loop.Args[0])
	if key.Op != core.Score || !slices.ContainsFunc(tests, func(t conjunct) bool { return t.expr.Search == key.Search }) {
		return
	}
	if c.m.text.rankings == nil {
		c.m.text.rankings = map[*syntax.ContainsText]int{}
	}
	c.m.text.rankings[key.Search] = sorter
}

// definition returns the expression that gives e its value, past conversions and the lets within loop.
func definition(e, loop *core.Expr) *core.Expr {
	if e.Op == core.Treat || e.Op == core.Atomize {
		return definition(e.Args[0], loop)
	}
	found := e
	loop.Walk(func(part *core.Expr) {
		if part.Op == core.Let && e.IsRef(part.Vars[0]) {
			found = definition(part.Args[0], loop)
		}
	})
	return found
}
