package bind

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/chase"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/pidjoin"
	"github.com/xylemdb/xylem/query/internal/snfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A selector is a compiled route, or a part of one.
type selector interface {
	Select(from eval.Start) iter.Seq[xdm.Node]
}

// selected returns what op selects from start, anew each time.
func selected(op selector, start eval.Start, note *explain.Node) iter.Seq[xdm.Node] {
	return explain.Counted(note, func(yield func(xdm.Node) bool) { op.Select(start)(yield) })
}

// indexed reports whether the guide and the reference index are there to be used.
func (p *Program) indexed() bool { return p.Store != nil && (p.Method == Auto || p.Method == Guide) }

// startOf returns where the route of v starts: at the documents, or at the node of an earlier variable.
func (p *Program) startOf(v int) eval.Start {
	from := p.bindings[v].From
	if from == syntax.FromDocuments {
		return p.ev.Documents()
	}
	return eval.Start{Nodes: func(yield func(xdm.Node) bool) { yield(p.nodes[from]) }, One: true}
}

// route compiles the nodes that the route of v leads to from start.
// If once is set, they do not depend on any loop.
func (p *Program) route(v int, start eval.Start, once bool) iter.Seq[xdm.Node] {
	if v == 0 && p.First != nil {
		return p.First
	}
	return p.follow(p.bindings[v], start, once)
}

// follow is route for any binding.
func (p *Program) follow(binding *syntax.Binding, start eval.Start, once bool) iter.Seq[xdm.Node] {
	start, rest := p.downTheTree(binding, start, once)
	if rest == nil {
		return start.Nodes
	}
	note, done := p.operator("search", rest.String)
	defer done()
	return selected(p.search(rest), start, note)
}

// downTheTree compiles as much of a route as an operator for trees can
// take. It returns where that ends, and what is left.
func (p *Program) downTheTree(binding *syntax.Binding, start eval.Start, once bool) (eval.Start, *syntax.Route) {
	route, steps, rest := binding.Route.SplitAtReferences()
	if route == nil || p.Method == Walk && binding.Steps == nil {
		return start, binding.Route
	}
	// The engines plan a whole path and pay for that once; the PID join is cheap to start from each node.
	joins := p.indexed() && !slices.ContainsFunc(route.Predicates(), p.ev.IsPositional) && (steps == nil || !once)
	use := eval.Use{Once: once, FromDocuments: binding.From == syntax.FromDocuments, Single: start.One}
	// From one node the engines read a few extents, and from the documents they probe the value index.
	if steps != nil && (use.FromDocuments || p.Method == Auto && use.Single && isField(steps)) {
		joins = false
	}
	var op selector
	var note *explain.Node
	var done func()
	switch {
	case joins:
		note, done = p.operator("PID join", route.String)
		op = p.guideIndex().Join(route)
	case steps != nil:
		done, op = func() {}, p.ev.Steps(steps, use)
	default:
		note, done = p.operator("s-NFA", route.String)
		op = snfa.Route(p.ev, route)
	}
	done()
	return eval.Start{Nodes: selected(op, start, note)}, rest
}

// isField reports whether steps are plain names, which need no automaton.
func isField(steps []*syntax.Step) bool {
	return !slices.ContainsFunc(steps, func(step *syntax.Step) bool { return len(step.Predicates) > 0 || !step.Test.IsExact() })
}

func (p *Program) guideIndex() *pidjoin.Index {
	if p.index == nil {
		p.index = pidjoin.NewIndex(p.ev, p.Store)
	}
	return p.index
}

func (p *Program) search(route *syntax.Route) *chase.Search {
	options := chase.Options{Signatures: p.Method != Walk, Budget: p.Budget}
	if p.indexed() {
		options.Store = p.Store
	}
	search := chase.New(p.ev, route, options)
	p.searches = append(p.searches, search)
	return search
}

// leadsToAny compiles whether the route of v, which has references, leads to a node
// for which holds is true. That may be nil. Neither may depend on another variable.
func (p *Program) leadsToAny(v int, holds func() bool) func() bool {
	start, rest := p.downTheTree(p.bindings[v], p.startOf(v), false)
	_, done := p.operator("search for any", rest.String)
	defer done()
	existence := p.search(rest).Existence(func(n xdm.Node) bool {
		p.bind(v, n)
		return holds == nil || holds()
	})
	p.resets = append(p.resets, existence.Reset)
	var found bool
	try := func(n xdm.Node) bool {
		found = existence.From(n)
		return !found
	}
	return func() bool {
		found = false
		start.Nodes(try)
		return found
	}
}

// counted returns the nodes of v, counted in the operator being compiled. Its
// estimate is the number of nodes on the guide paths that v can have.
func (p *Program) counted(v int, nodes iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	note := p.ev.Note()
	if note != nil && p.indexed() {
		note.Estimate(p.estimate(v))
	}
	return explain.Counted(note, nodes)
}
