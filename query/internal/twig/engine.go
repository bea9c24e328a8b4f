package twig

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An Engine is the [eval.Engine] of the plan guide.
type Engine struct {
	// View is the store whose Tree the evaluator runs on.
	View *store.View
	// Always has the guide used even below a node so small that walking it is cheaper.
	Always bool
}

// Fork returns the same engine over another view.
func (e *Engine) Fork(view *store.View) eval.Engine { return &Engine{View: view, Always: e.Always} }

// Path takes the first steps that the guide can serve.
func (e *Engine) Path(ev *eval.Evaluator, steps []*syntax.Step, use eval.Use) (int, eval.PathOp) {
	if o := e.remarks(ev, steps[0]); o != nil {
		return 1, o
	}
	taken, o := e.compile(ev, steps, use)
	switch {
	case taken == 0:
		return 0, nil
	case !use.FromDocuments:
		return taken, o
	case taken < len(steps) && steps[taken].IsText() && len(steps[taken].Predicates) == 0 && o.steps[len(o.steps)-1].test.Kind == xdm.Element:
		return taken + 1, textOp{o}
	}
	return taken, wholeOp{o}
}

func (e *Engine) compile(ev *eval.Evaluator, steps []*syntax.Step, use eval.Use) (int, *op) {
	first := steps[0].Axis
	descends := first == syntax.Descendant || steps[0].IsAnyDescendantOrSelf()
	// A record has its node's attributes, and its children are not far: only a search pays for each context node.
	if !use.FromDocuments && !descends && (first != syntax.Child || !use.Once) {
		return 0, nil
	}
	c := compiler{ev: ev, view: e.View, note: ev.Note()}
	compiled, taken := c.steps(steps, !use.FromDocuments)
	if taken == 0 {
		return 0, nil
	}
	c.finish()
	ev.Note().Name("guide")
	o := &op{ev: ev, view: e.View, steps: compiled, documents: use.FromDocuments, descends: descends, note: ev.Note()}
	if !use.FromDocuments && !e.Always {
		engines, note := ev.Engines, ev.Under(nil)
		ev.Engines = slices.DeleteFunc(slices.Clone(engines), func(other eval.Engine) bool { return other == e })
		o.small = ev.Steps(steps[:taken], use)
		ev.Engines = engines
		ev.Under(note)
	}
	return taken, o
}

type op struct {
	ev        *eval.Evaluator
	view      *store.View
	steps     []*step
	documents bool        // it starts from document nodes
	descends  bool        // a start node below another adds nothing
	small     eval.PathOp // the same steps for small subtrees, or nil
	family    []xdm.Node
	note      *explain.Node
}

func (o *op) Select(from eval.Start) iter.Seq[xdm.Node] {
	return func(yield func(xdm.Node) bool) { o.each(from, offering(o.ev, o.view, yield)) }
}

// each passes the nodes to out in document order.
func (o *op) each(from eval.Start, out sink) {
	o.run(from, func(r *run, s set) bool { return r.yieldAll(s, out) }, func(from eval.Start) bool {
		for n := range o.small.Select(from) {
			if !out(n, nil) {
				return false
			}
		}
		return true
	})
}

// A textOp is an op from the documents to elements, and then the step text().
type textOp struct{ elements *op }

func (t textOp) Select(from eval.Start) iter.Seq[xdm.Node] {
	return func(yield func(xdm.Node) bool) {
		o, more := t.elements, true
		texts := textStep{tree: o.view.Tree, out: offering(o.ev, o.view, yield)}
		o.each(from, func(element xdm.Node, source *reader) bool {
			more = !o.ev.Stopped() && texts.take(element, source)
			return more
		})
		if more {
			texts.flush(xdm.Node{Anchor: everywhere.End()})
		}
	}
}

func (t textOp) Count(from eval.Start) (count int64) {
	for range t.Select(from) {
		count++
	}
	return count
}

func (o *op) Count(from eval.Start) (count int64) {
	if o.documents {
		if last := ownValueOf(o.steps[len(o.steps)-1]); last != nil {
			return o.countPassing(from, last)
		}
	}
	o.run(from, func(r *run, s set) bool {
		count += r.count(s)
		return true
	}, func(from eval.Start) bool {
		count += o.small.Count(from)
		return true
	})
	return count
}

// run passes the results to emit, or has walk find those below small nodes.
func (o *op) run(from eval.Start, emit func(*run, set) bool, walk func(eval.Start) bool) {
	if o.documents {
		r := newRun(o.ev, o.view)
		defer r.release()
		r.evaluate(r.documents(from), o.steps, emit)
		return
	}
	// The steps go down, so each outermost start node is done by itself, with those below it.
	o.family = o.family[:0]
	for n := range from.Nodes {
		switch {
		case !n.IsParent():
		case len(o.family) > 0 && o.family[0].Contains(n):
			if !o.descends {
				o.family = append(o.family, n)
			}
		case o.runFamily(emit, walk):
			o.family = append(o.family[:0], n)
		default:
			return
		}
	}
	o.runFamily(emit, walk)
}

// smallTree is the number of elements that are walked in the time it takes to start on the guide.
const smallTree = 64

func (o *op) runFamily(emit func(*run, set) bool, walk func(eval.Start) bool) bool {
	if len(o.family) == 0 {
		return true
	}
	top := o.family[0]
	elements := (top.End - top.Anchor) / (2 * pid.Gap)
	if o.small != nil && elements < smallTree {
		return walk(eval.Start{Nodes: slices.Values(o.family)})
	}
	r := newRun(o.ev, o.view)
	defer r.release()
	s := r.locate(o.family)
	if o.small != nil && o.descends && len(s) > 0 && elements < uint64(len(r.guide.Below(s[0].path))) {
		return walk(eval.Start{Nodes: slices.Values(o.family)})
	}
	return r.evaluate(s, o.steps, emit)
}

func (r *run) documents(from eval.Start) set {
	if from.All && r.guide.Count(guide.Root) > 0 {
		return append(r.groups.take(1), r.all(guide.Root))
	}
	var nodes []pid.Range
	for doc := range from.Nodes {
		nodes = append(nodes, pid.NewRange(doc.Anchor, doc.End))
	}
	return set{}.with(guide.Root, nodes)
}

// locate returns the set of these elements and documents.
func (r *run) locate(nodes []xdm.Node) (s set) {
	places := map[guide.Path]int{}
	for _, n := range nodes {
		path, ok := r.view.PathOf(n)
		if !ok {
			r.view.FailIndex(n.Anchor)
			return nil
		}
		at, known := places[path]
		if !known {
			at, places[path] = len(s), len(s)
			s = append(s, group{})
		}
		s[at] = listed(path, append(s[at].ranges, pid.NewRange(n.Anchor, n.End)))
	}
	return r.arrange(s)
}

// A Group is the nodes of one path, in document order.
type Group struct {
	Path  guide.Path
	Nodes []pid.Range
}

// Matching returns the nodes on the given paths for which all predicates hold,
// by path in preorder. The predicates must not be positional nor use bound variables.
func Matching(ev *eval.Evaluator, view *store.View, paths []guide.Path, predicates []syntax.Expr) []Group {
	r := newRun(ev, view)
	defer r.release()
	var byKind [2]set // a set has attributes only, or none
	for _, path := range slices.Compact(slices.Sorted(slices.Values(paths))) {
		if kind := view.Guide.Kind(path); view.Guide.Count(path) == 0 {
			continue
		} else if kind == xdm.Attribute {
			byKind[1] = append(byKind[1], r.all(path))
		} else {
			byKind[0] = append(byKind[0], r.all(path))
		}
	}
	c, anyNode := compiler{ev: ev, view: view}, syntax.KindTest(0)
	if len(byKind[1]) == 0 && !slices.Contains(paths, guide.Root) {
		anyNode.Kind = xdm.Element
	}
	all := c.conditions(predicates, &move{test: &anyNode})
	c.finish()
	var groups []Group
	for _, g := range r.both(r.filter(r.arrange(byKind[0]), all), r.filter(r.arrange(byKind[1]), all)) {
		if nodes := r.nodes(&g); len(nodes) > 0 {
			groups = append(groups, Group{g.path, slices.Clone(nodes)})
		}
	}
	return groups
}
