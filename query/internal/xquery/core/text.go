package core

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// The operators of full text. After a, the Args of the first two are the [Operands] of their Search.
const (
	ContainsText = firstTextOp + iota // whether some item of a matches Search
	Score                             // the best score of the items of a for Search
	TotalScore                        // the scores a, taken together

	// Matching is Steps, but for the nodes Vars[0] that fail the ContainsText b. It is made
	// by the evaluator, for a path that the word index can answer.
	Matching
)

// Operands returns the expressions in the selection of e.
func Operands(e *syntax.ContainsText) (operands []syntax.Expr) {
	syntax.Children(e, func(child *syntax.Expr) { operands = append(operands, *child) })
	return operands[1:]
}

var (
	searchStrings = item.AtomicType(item.TypeString, item.ZeroOrMore)
	oneInteger    = atomic(item.TypeInteger)
	oneDouble     = atomic(item.TypeDouble)
)

func (l *lowering) containsText(e *syntax.ContainsText) *Expr {
	lowered := &Expr{Op: ContainsText, Pos: e.Pos, Args: []*Expr{l.lower(e.Input)}, Search: e}
	types := map[syntax.Expr]*item.SequenceType{}
	syntax.WalkSelection(e.Selection, func(s syntax.Selection) {
		switch s := s.(type) {
		case *syntax.FTWords:
			types[s.Value] = &searchStrings
		case *syntax.FTWeight:
			types[s.Weight] = &oneDouble
		}
	})
	for _, operand := range Operands(e) {
		value, t := l.lower(operand), types[operand]
		if t == nil {
			t = &oneInteger
		}
		if value.Op != Const || !t.Matches(value.Value) {
			value = convert(value, t, "an operand of contains text")
		}
		lowered.Args = append(lowered.Args, value)
	}
	return lowered
}

// score returns the score of an expression. For a for clause, each is the variable that holds one of its items.
func (l *lowering) score(of syntax.Expr, each *Var) *Expr {
	var scores []*Expr
	if each == nil {
		scores = l.scoresOfTest(of)
	} else {
		scores = l.scoresAmong(of, NewRef(of.Position(), each))
	}
	if len(scores) == 1 && scores[0].Op == Score {
		return scores[0]
	}
	return New(TotalScore, of.Position(), sequence(of.Position(), scores))
}

// scoresOfTest returns the scores that make up that of a predicate.
func (l *lowering) scoresOfTest(test syntax.Expr) []*Expr {
	switch e := test.(type) {
	case *syntax.ContainsText:
		score := l.containsText(e)
		score.Op = Score
		return []*Expr{score}
	case *syntax.Binary:
		if e.Op == syntax.And || e.Op == syntax.Or {
			return append(l.scoresOfTest(e.Left), l.scoresOfTest(e.Right)...)
		}
	}
	each := &Var{Name: "each"}
	scores := l.scoresAmong(test, NewRef(test.Position(), each))
	if len(scores) == 0 {
		return nil
	}
	return []*Expr{Bind(For, each, l.lower(test), sequence(test.Position(), scores))}
}

// scoresAmong returns the scores that the predicates of a path give to some items of its result.
// Those of an earlier step go to the nodes from which the later steps may have come.
func (l *lowering) scoresAmong(path syntax.Expr, items *Expr) (scores []*Expr) {
	switch e := path.(type) {
	case *syntax.Filter:
		return append(l.scoresAmong(e.Input, items), l.scoresAt(items, e.Predicate)...)
	case *syntax.Step:
		for _, predicate := range e.Predicates {
			scores = append(scores, l.scoresAt(items, predicate)...)
		}
	case *syntax.Slash:
		scores = l.scoresAmong(e.Right, items)
		if step, ok := e.Right.(*syntax.Step); ok && (Step{Axis: step.Axis}).IsDownward() {
			scores = append(scores, l.scoresAmong(e.Left, Extend(items.Clone(), e.Pos, stepBack(step.Axis, e.Left)))...)
		}
	case *syntax.Binary:
		if e.Op == syntax.Union || e.Op == syntax.Intersect {
			return append(l.scoresAmong(e.Left, items), l.scoresAmong(e.Right, items)...)
		}
	}
	return scores
}

// stepBack returns the step that undoes one along a downward axis from the nodes of a path.
func stepBack(axis syntax.Axis, path syntax.Expr) Step {
	back := Step{Axis: syntax.Parent, Test: &item.NodeTest{}}
	switch axis {
	case syntax.Self:
		back.Axis = syntax.Self
	case syntax.Descendant:
		back.Axis = syntax.Ancestor
	case syntax.DescendantOrSelf:
		back.Axis = syntax.AncestorOrSelf
	}
	if slash, ok := path.(*syntax.Slash); ok {
		path = slash.Right
	}
	if step, ok := path.(*syntax.Step); ok {
		back.Test = &step.Test
	}
	return back
}

// scoresAt returns the scores of a predicate with each of some items as its focus.
func (l *lowering) scoresAt(items *Expr, predicate syntax.Expr) (scores []*Expr) {
	loop := l.focused(For, items.Clone(), func() *Expr {
		scores = l.scoresOfTest(predicate)
		return sequence(predicate.Position(), scores)
	})
	switch {
	case len(scores) == 0:
		return nil
	case items.Op != Ref || loop.Op != For || len(loop.Vars) > 1:
		return []*Expr{loop}
	}
	for _, score := range scores {
		score.Replace(loop.Vars[0], items)
	}
	return scores
}

func (e *Expr) textType() item.SequenceType {
	switch e.Op {
	case ContainsText:
		return atomic(item.TypeBoolean)
	case Score, TotalScore:
		return oneDouble
	case Matching:
		return nodes(e.Steps[len(e.Steps)-1].Test.Kind, item.ZeroOrMore)
	}
	return item.SequenceType{}
}

func (e *Expr) textString(args []string) string {
	switch e.Op {
	case ContainsText:
		return args[0] + " contains text " + syntax.SelectionString(e.Search.Selection)
	case Score:
		return "score(" + args[0] + " contains text " + syntax.SelectionString(e.Search.Selection) + ")"
	case Matching:
		return (&Expr{Op: Steps, Args: e.Args[:1], Steps: e.Steps}).String() + "[" + args[1] + "]"
	}
	return "total(" + args[0] + ")"
}

// NeedsWord reports whether, whatever its operands are, no text matches s unless it has one of its words.
func NeedsWord(s syntax.Selection) bool {
	switch s := s.(type) {
	case *syntax.FTWords:
		if s.Occurs == nil {
			return true
		}
		least, ok := s.Occurs.Min.(*syntax.Literal)
		return ok && least.Value.Type() == item.TypeInteger && item.ToFloat(least.Value) > 0
	case *syntax.FTNot:
		return false
	case *syntax.FTOr:
		return NeedsWord(s.Left) && NeedsWord(s.Right)
	case *syntax.FTNotIn:
		return NeedsWord(s.Left)
	}
	return slices.ContainsFunc(syntax.Subselections(s), func(part *syntax.Selection) bool { return NeedsWord(*part) })
}
