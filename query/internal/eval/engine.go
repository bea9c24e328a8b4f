package eval

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An Engine runs steps faster than walking does.
type Engine interface {
	// Path is offered the steps of a path, at compile time, and takes any number
	// of the first ones with their predicates; 0 declines. What is left is
	// offered again, to all engines, after each step that none of them took.
	//
	// An engine may compile predicates with ev. It names its operator in ev.Note(),
	// where it may add an estimate and children; the rows are counted for it.
	Path(ev *Evaluator, steps []*syntax.Step, use Use) (taken int, op PathOp)
}

// Use tells an engine how a path will be run.
type Use struct {
	// Once is set at the top level, and for what is hoisted out of a predicate,
	// which runs once for each document. Otherwise it runs for each context node or row.
	Once bool
	// FromDocuments is set if it will only start from document nodes.
	FromDocuments bool
	// Single is set if it will start from at most one node at a time.
	Single bool
}

// A PathOp is some steps, compiled. Like all compiled things it need not be
// reentrant. It reports failure with [Evaluator.Fail].
type PathOp interface {
	// Select yields the nodes reached, in document order and distinct.
	Select(from Start) iter.Seq[xdm.Node]
	// Count returns their number.
	Count(from Start) int64
}

// A Start is the nodes that steps are taken from.
type Start struct {
	// Nodes yields them in document order and distinct. It may be costly to run twice.
	Nodes iter.Seq[xdm.Node]
	// All is set if they are just the document nodes of the whole tree.
	All bool
	// One may be set if there is never more than one.
	One bool
}

// Steps compiles steps to be run from any nodes, by the engines or else by walking.
func (ev *Evaluator) Steps(steps []*syntax.Step, use Use) PathOp {
	op := &stepsOp{}
	scope := ev.Rows()
	if use.Once && !usesBound(steps) {
		scope = ev.Top()
	}
	start := nodeSet{each: func(yield func(xdm.Node) bool) { op.from.Nodes(yield) }, all: &op.from.All, shape: anyShape}
	if use.FromDocuments {
		start.shape = documentsShape
	}
	if use.Single {
		start.single, start.level = true, true
	}
	set := scope.steps(start, steps, false)
	op.each, op.count = set.each, set.counter()
	return op
}

// StepsWithout is [Evaluator.Steps] for an engine that wants the others to fall back on. It explains nothing.
func (ev *Evaluator) StepsWithout(engine Engine, steps []*syntax.Step, use Use) PathOp {
	engines, note := ev.Engines, ev.Under(nil)
	ev.Engines = slices.DeleteFunc(slices.Clone(engines), func(other Engine) bool { return other == engine })
	op := ev.Steps(steps, use)
	ev.Engines = engines
	ev.Under(note)
	return op
}

func usesBound(steps []*syntax.Step) bool {
	for _, step := range steps {
		for _, predicate := range step.Predicates {
			if predicate.Uses()&syntax.UsesBound != 0 {
				return true
			}
		}
	}
	return false
}

type stepsOp struct {
	from  Start
	each  iter.Seq[xdm.Node]
	count func() int64
}

func (op *stepsOp) Select(from Start) iter.Seq[xdm.Node] {
	op.from = from
	return op.each
}

func (op *stepsOp) Count(from Start) int64 {
	op.from = from
	return op.count()
}

// offer lets the first engine that will take some of steps do so.
func (s Scope) offer(in nodeSet, steps []*syntax.Step) (taken int, out nodeSet) {
	ev := s.ev
	for _, engine := range ev.Engines {
		note := ev.note.Add("engine", "")
		outer := ev.Under(note)
		taken, op := engine.Path(ev, steps, Use{Once: s.once(), FromDocuments: in.documents, Single: in.single})
		ev.Under(outer)
		if taken == 0 {
			if note != nil {
				outer.Children = outer.Children[:len(outer.Children)-1]
			}
			continue
		}
		if note != nil && note.Detail == "" {
			note.Detail = syntax.StepsString(steps[:taken])
		}
		out.shape = in.shape
		for _, step := range steps[:taken] {
			out.shape = out.after(step)
		}
		nodes, all := in.each, in.all
		from := func() Start { return Start{Nodes: nodes, All: all != nil && *all} }
		out.each = func(yield func(xdm.Node) bool) { op.Select(from())(yield) }
		out.count = func() int64 { return op.Count(from()) }
		out.values = valuesOf(op, from)
		if ends, ok := op.(LastOp); ok {
			out.last = func() (xdm.Node, bool) { return ends.Last(from()) }
		}
		return taken, out.counted(note)
	}
	return 0, in
}
