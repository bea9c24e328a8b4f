package twig

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A remarkOp is a step to the comments or instructions below some nodes. Neither the guide
// nor a signature tells of those, so it looks through pages for their kind of record.
type remarkOp struct {
	ev     *eval.Evaluator
	view   *store.View
	test   *syntax.Test
	filter func(xdm.Node) bool // may be nil
}

// remarks returns nil for any other step, and where the records of a subtree do not lie together.
func (e *Engine) remarks(ev *eval.Evaluator, step *syntax.Step) *remarkOp {
	isRemark := step.Test.Kind == xdm.Comment || step.Test.Kind == xdm.Instruction
	if !isRemark || step.Axis != syntax.Descendant || e.View.Settings().Cluster != cluster.DFS || slices.ContainsFunc(step.Predicates, ev.IsPositional) {
		return nil
	}
	ev.Note().Name("records")
	return &remarkOp{ev, e.View, &step.Test, ev.Predicates(step.Predicates...)}
}

func (o *remarkOp) Select(from eval.Start) iter.Seq[xdm.Node] {
	return func(yield func(xdm.Node) bool) {
		var outer xdm.Node // the last that was searched
		for n := range from.Nodes {
			if !n.IsParent() || n.Anchor < outer.End {
				continue
			}
			outer = n
			if !o.below(n, yield) {
				return
			}
		}
	}
}

func (o *remarkOp) below(top xdm.Node, yield func(xdm.Node) bool) bool {
	tree := o.view.Tree
	for n, ok := tree.FirstOfKind(o.test.Kind, top.Anchor+1, top.End); ok; n, ok = tree.FirstOfKind(o.test.Kind, n.Anchor+1, top.End) {
		passes := o.test.Matches(n.Kind, tree.Name(n)) && (o.filter == nil || o.filter(n))
		if o.ev.Stopped() || passes && !yield(n) {
			return false
		}
	}
	return !o.ev.Stopped()
}

func (o *remarkOp) Count(from eval.Start) (count int64) {
	for range o.Select(from) {
		count++
	}
	return count
}
