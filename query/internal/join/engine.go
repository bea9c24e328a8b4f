package join

import (
	"fmt"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/stream"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A Method is one way to match a pattern. Its value is the name of its plan.
type Method string

// The methods. The name of a join ends in what its pairs are sorted by.
const (
	StackTreeDesc Method = "stack-tree-desc"
	StackTreeAnc  Method = "stack-tree-anc"
	TreeMergeAnc  Method = "tree-merge-anc"
	TreeMergeDesc Method = "tree-merge-desc"
	TopDown       Method = "top-down"
	BottomUp      Method = "bottom-up"
)

// Methods lists them all.
var Methods = []Method{StackTreeDesc, StackTreeAnc, TreeMergeAnc, TreeMergeDesc, TopDown, BottomUp}

// An Engine is the [eval.Engine] of a Method, for one run.
type Engine struct {
	method      Method
	view        *store.View
	comparisons int64
}

// New returns an Engine on the indexes of view.
func New(method Method, view *store.View) *Engine { return &Engine{method: method, view: view} }

// Refusal says why the engines cannot take all the steps, and is empty if they can.
func Refusal(steps []*syntax.Step) string {
	if i := slices.IndexFunc(steps, (*syntax.Step).IsPositional); i >= 0 {
		return fmt.Sprintf("the step %s depends on positions", steps[i])
	}
	if i := joinable(steps); i < len(steps) {
		return fmt.Sprintf("the step %s does not go to child or descendant elements", steps[i])
	}
	return ""
}

// joinable returns how many of the first steps are edges between elements.
func joinable(steps []*syntax.Step) int {
	for i, step := range steps {
		if step.Axis != syntax.Child && step.Axis != syntax.Descendant || step.Test.Kind != xdm.Element || step.IsPositional() {
			return i
		}
	}
	return len(steps)
}

// patternOf returns the steps of a predicate that joins alone can answer, or nil.
func patternOf(predicate syntax.Expr) []*syntax.Step {
	path, ok := predicate.(*syntax.Path)
	if !ok || !path.IsRelative() || joinable(path.Steps) < len(path.Steps) {
		return nil
	}
	for _, step := range path.Steps {
		if _, others := split(step.Predicates); len(others) > 0 {
			return nil
		}
	}
	return path.Steps
}

// split parts predicates into patterns and others.
func split(predicates []syntax.Expr) (patterns [][]*syntax.Step, others []syntax.Expr) {
	for _, predicate := range predicates {
		for _, conjunct := range syntax.Conjuncts(predicate) {
			if pattern := patternOf(conjunct); len(pattern) > 0 {
				patterns = append(patterns, pattern)
			} else {
				others = append(others, conjunct)
			}
		}
	}
	return patterns, others
}

// Path takes the steps up to the first that [Refusal] objects to.
func (e *Engine) Path(ev *eval.Evaluator, steps []*syntax.Step, use eval.Use) (int, eval.PathOp) {
	steps = steps[:joinable(steps)]
	if len(steps) == 0 || e.method == TopDown && !use.FromDocuments {
		return 0, nil
	}
	ev.Note().Name(string(e.method))
	switch e.method {
	case TopDown:
		return 1, e.topDown(ev, steps[0])
	case BottomUp:
		steps = steps[:min(len(steps), maxClimbed)]
		return len(steps), e.bottomUp(ev, steps)
	}
	p := newPipeline(len(steps))
	for i, step := range steps {
		p.stages[i] = e.stage(ev, p, i, step)
	}
	return len(steps), p
}

// stage compiles the i-th step of a pipeline.
func (e *Engine) stage(ev *eval.Evaluator, p *pipeline, i int, step *syntax.Step) joiner {
	patterns, others := split(step.Predicates)
	names := stream.Open(e.view, step.Test)
	ev.Note().Estimate(names.Len())
	note := noteOf(ev.Note(), "join", step, names)
	outer := ev.Under(note)
	defer ev.Under(outer)
	out := p.outlet(i, ev.Predicates(others...), note)
	edge := e.edge(ev, step, e.having(ev, names, patterns, note), func(_, d *xdm.Node) bool { return out(*d) })
	switch {
	case !edge.child:
		return &outermost{joiner: e.method.joiner(edge)}
	case e.method == StackTreeAnc || e.method == TreeMergeAnc:
		sorter := &inOrder{out: out}
		edge.emit = sorter.pair
		sorter.joiner = e.method.joiner(edge)
		return sorter
	}
	return e.method.joiner(edge)
}

// having returns a cursor over the elements of a stream from which all the patterns match.
func (e *Engine) having(ev *eval.Evaluator, names *stream.Stream, patterns [][]*syntax.Step, parent *explain.Node) *stream.Cursor {
	cursor := names.Cursor()
	for _, pattern := range patterns {
		// The pattern a/b matches where a[b] does.
		step := pattern[0]
		inner, _ := split(step.Predicates)
		if len(pattern) > 1 {
			inner = append(inner, pattern[1:])
		}
		semi := &semijoin{ev: ev, ancestors: cursor, note: noteOf(parent, "semijoin", step, names)}
		edge := e.edge(ev, step, e.having(ev, stream.Open(e.view, step.Test), inner, semi.note), semi.pair)
		edge.semi = true
		semi.join = e.method.joiner(edge)
		cursor = stream.NewCursor(semi)
	}
	return cursor
}

func (e *Engine) edge(ev *eval.Evaluator, step *syntax.Step, descendants *stream.Cursor, emit func(a, d *xdm.Node) bool) edge {
	return edge{ev: ev, descendants: descendants, child: step.Axis == syntax.Child, emit: emit, comparisons: &e.comparisons}
}

// noteOf adds an operator that yields some elements of a stream.
func noteOf(parent *explain.Node, operator string, step *syntax.Step, names *stream.Stream) *explain.Node {
	if parent == nil {
		return nil
	}
	note := parent.Add(operator, step.Axis.String()+"::"+step.Test.String())
	note.Estimate(names.Len())
	note.Count(0)
	return note
}
