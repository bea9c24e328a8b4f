package pidjoin

import (
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/snfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An Index is a store's guide, as the joins of one run share it.
type Index struct {
	ev    *eval.Evaluator
	view  *store.View
	guide *guide.Reader
	line  []located // by level, the element met last: one join mostly starts where another ended
}

type located struct {
	anchor pid.Anchor
	path   guide.Path
}

// NewIndex returns an Index on view, whose tree must be that of ev.
func NewIndex(ev *eval.Evaluator, view *store.View) *Index {
	return &Index{ev: ev, view: view, guide: view.Guide}
}

func (x *Index) remember(n xdm.Node, path guide.Path) {
	for int(n.Level) >= len(x.line) {
		x.line = append(x.line, located{})
	}
	x.line[n.Level] = located{n.Anchor, path}
}

// maxProbed is the most paths of one name that are searched for a node. With more, its parents are read.
const maxProbed = 64

// pathOf returns the path of an element or document, if it can without reading a node.
func (x *Index) pathOf(n xdm.Node) (guide.Path, bool) {
	if n.Kind == xdm.Document {
		return guide.Root, true
	}
	if int(n.Level) < len(x.line) && x.line[n.Level].anchor == n.Anchor {
		return x.line[n.Level].path, true
	}
	path, ok := guide.Root, false
	if named := x.guide.NamedBelow(guide.Root, xdm.Element, n.Name); len(named) <= maxProbed {
		for _, other := range named {
			if x.guide.Level(other) == n.Level && (!ok || !x.holds(path, n)) {
				path, ok = other, true
			}
		}
	} else if parent, has := x.view.Tree.Parent(n); has {
		if path, ok = x.pathOf(parent); ok {
			path, ok = x.guide.Child(path, n.Kind, n.Name)
		}
	}
	if ok {
		x.remember(n, path)
	}
	return path, ok
}

func (x *Index) holds(path guide.Path, n xdm.Node) bool {
	extent := x.guide.Extent(path)
	run := extent.Seek(n.Anchor)
	return len(run) > 0 && run[0].Start() == n.Anchor
}

// Paths returns the paths that some routes, one after another, can lead to from
// the documents. It takes every predicate to hold and a reference to lead
// anywhere, and gives the path of its element for a text.
func (x *Index) Paths(routes []*syntax.Route) (paths []guide.Path) {
	whole := withoutReferences(&syntax.Route{Kind: syntax.Sequence, Parts: routes})
	automaton := snfa.FromRoute(whole, x.view.Tree.Names(), 0)
	states := make([]*snfa.State, x.guide.Len())
	for i := range states {
		if p := guide.Path(i); p == guide.Root {
			states[p] = automaton.Start(xdm.Document, 0, nil)
		} else {
			states[p] = automaton.Step(states[x.guide.Parent(p)], x.guide.Kind(p), x.guide.Name(p), nil)
		}
		if states[i].Accepts() || x.guide.Kind(guide.Path(i)) == xdm.Element && automaton.Step(states[i], xdm.Text, 0, nil).Accepts() {
			paths = append(paths, guide.Path(i))
		}
	}
	return paths
}

var anyPath = &syntax.Route{Kind: syntax.Repeat, Max: syntax.Unbounded, Parts: []*syntax.Route{
	{Kind: syntax.Move, Step: &syntax.Step{Test: syntax.KindTest(xdm.Element)}},
}}

// withoutReferences returns a route down from the documents that ends on every path that r may end on.
func withoutReferences(r *syntax.Route) *syntax.Route {
	if !r.HasReferences() {
		return r
	}
	parts := slices.Clone(r.Parts)
	switch r.Kind {
	case syntax.Reference, syntax.Reach:
		target := &syntax.Route{Kind: syntax.Move, Step: &syntax.Step{Test: r.Step.Test}}
		return &syntax.Route{Kind: syntax.Sequence, Parts: []*syntax.Route{anyPath, target}}
	case syntax.Choice:
		for i, part := range parts {
			parts[i] = withoutReferences(&syntax.Route{Kind: syntax.Sequence, Parts: []*syntax.Route{anyPath, part}})
		}
		return &syntax.Route{Kind: syntax.Choice, Parts: parts}
	}
	// Of a sequence or a repeat, only what follows the last reference counts.
	for !parts[0].HasReferences() || slices.ContainsFunc(parts[1:], (*syntax.Route).HasReferences) {
		parts = parts[1:]
	}
	parts[0] = withoutReferences(parts[0])
	return &syntax.Route{Kind: syntax.Sequence, Parts: parts}
}
