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
		clues, exact := cluesOf(t)
		if clues == nil || !isSteady(clues, path) {
			continue
		}
		left := tests
		if exact {
			left = slices.Delete(slices.Clone(tests), i, i+1)
		}
		if rewritten := c.followClues(path, left, clues); rewritten != nil {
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

// A clue holds for a node from which some steps lead to a match of a "contains text".
type clue struct {
	steps    []core.Step
	contains *core.Expr
}

func (k clue) after(steps []core.Step) clue { return clue{slices.Concat(steps, k.steps), k.contains} }

func (k clue) hasOperand(test func(*core.Expr) bool) bool {
	return slices.ContainsFunc(k.contains.Args[1:], test)
}

// cluesOf returns clues of which one holds for each item that passes a test, or nil. They are exact if such an item always passes.
func cluesOf(t conjunct) (clues []clue, exact bool) {
	switch e := t.expr; {
	case e.Op == core.ContainsText:
		if steps, ok := stepsFrom(t.item, e.Args[0]); ok && core.NeedsWord(e.Search.Selection) {
			clues, exact = []clue{{steps, e}}, true
		}
	case e.Op == core.Or:
		left, leftExact := cluesOf(conjunct{t.item, e.Args[0]})
		right, rightExact := cluesOf(conjunct{t.item, e.Args[1]})
		if left != nil && right != nil {
			clues, exact = append(left, right...), leftExact && rightExact
		}
	case e.Calls("exists", 1):
		clues, exact = cluesBelow(t.item, e.Args[0])
	default:
		clues, exact = cluesBelow(t.item, e)
	}
	for _, k := range clues {
		if k.hasOperand(func(operand *core.Expr) bool { return operand.Reads(t.item) }) {
			return nil, false
		}
	}
	return clues, exact
}

// cluesBelow is [cluesOf] for the test that a filtered path from v has a node.
func cluesBelow(v *core.Var, e *core.Expr) (clues []clue, exact bool) {
	path, tests := unfiltered(e)
	steps, ok := stepsFrom(v, path)
	if !ok {
		return nil, false
	}
	for _, t := range tests {
		if clues, exact = cluesOf(t); clues != nil {
			break
		}
	}
	for i := range clues {
		clues[i] = clues[i].after(steps)
	}
	return clues, exact && len(tests) == 1
}

// isSteady reports whether clues look for the same words in enough nodes to be worth the reading of their lists.
func isSteady(clues []clue, path *core.Expr) bool {
	local := len(path.Free()) > 0
	varies := func(operand *core.Expr) bool { return operand.Effects != 0 || local && len(operand.Free()) > 0 }
	return !slices.ContainsFunc(clues, func(k clue) bool { return k.hasOperand(varies) })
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

// followClues returns the nodes of a path that pass some tests, and for which
// one of the clues holds. It is nil if that should not start from the words.
func (c *compiler) followClues(path *core.Expr, tests []conjunct, clues []clue) (found *core.Expr) {
	if len(clues) > 1 && path.Effects != 0 {
		return nil
	}
	for _, k := range clues {
		own := c.joinWords(path, k)
		if own == nil || c.hasRarerValue(path, tests, k.contains) {
			return nil
		}
		found = union(found, own)
	}
	for _, t := range tests {
		found = core.Bind(core.Filter, t.item, found, t.expr)
		found.Infer()
	}
	return found
}

// union returns that of a, which may be nil, and b. They may share parts, so b is copied.
func union(a, b *core.Expr) *core.Expr {
	if a == nil {
		return b
	}
	both := core.New(core.Union, a.Pos, a, b.Clone())
	both.Infer()
	return both
}

// joinWords returns the nodes of a path for which a clue holds, or nil if the guide cannot take its steps.
func (c *compiler) joinWords(path *core.Expr, k clue) *core.Expr {
	if path.Op == core.Union {
		if left, right := c.joinWords(path.Args[0], k), c.joinWords(path.Args[1], k); left != nil && right != nil {
			return union(left, right)
		}
	}
	if path.Op != core.Steps {
		return nil
	}
	_, texts, ok := elementSteps(path.Steps)
	whole := k.after(path.Steps)
	if _, _, guided := elementSteps(whole.steps); !ok || !guided || texts && len(k.steps) > 0 {
		return nil
	}
	input := path.Args[0]
	if above, tests := unfiltered(input); len(tests) > 0 {
		if narrowed := c.followClues(above, tests, []clue{whole}); narrowed != nil {
			input = narrowed
		}
	}
	each, test := &core.Var{Name: "."}, *k.contains
	each.Type = path.Type
	each.Type.Occurs = item.ExactlyOne
	test.Args = slices.Clone(test.Args)
	test.Args[0] = core.NewRef(test.Pos, each)
	if len(k.steps) > 0 {
		test.Args[0] = &core.Expr{Op: core.Steps, Pos: test.Pos, Args: []*core.Expr{test.Args[0]}, Steps: k.steps}
		test.Args[0].Infer()
	}
	if sorter, ok := c.m.text.rankings[k.contains]; ok {
		c.m.text.rankings[&test] = sorter
	}
	joined := core.Bind(core.Matching, each, input, &test)
	joined.Steps = path.Steps
	joined.Infer()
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
	i := slices.IndexFunc(tests, func(t conjunct) bool { return t.expr.Op == core.ContainsText && t.expr.Search == key.Search })
	if key.Op != core.Score || i < 0 {
		return
	}
	if c.m.text.rankings == nil {
		c.m.text.rankings = map[*core.Expr]int{}
	}
	c.m.text.rankings[tests[i].expr] = sorter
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
