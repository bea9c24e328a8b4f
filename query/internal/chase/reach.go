package chase

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/graph"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// maxShortcuts is the most ~> of a route, with its repeats written out, that go by
// graph PIDs. Each holds lists as long as its document; the others follow edges.
const maxShortcuts = 8

// A shortcut takes a ~> by graph PIDs, straight to the elements that may be its target.
type shortcut struct {
	view       *store.View
	document   xdm.Node
	candidates iter.Seq[xdm.Node] // in that document
	search     *graph.Search      // nil if the document's graph is too large
	arrive     func(xdm.Node)
}

func (s *Search) addShortcuts(view *store.View) {
	for i := range s.states {
		target := s.states[i].Target
		if target == final || len(s.shortcuts) == maxShortcuts {
			continue
		}
		step := s.states[target].link.route.Step
		var note *explain.Node
		if s.ev.Note() != nil {
			note = s.ev.Note().Add("graph PIDs", s.states[target].link.route.String())
			note.Count(0)
		}
		// Predicates that change from row to row are left to the target's own test.
		steady := slices.DeleteFunc(slices.Clone(step.Predicates), usesBound)
		next := target
		if len(steady) == len(step.Predicates) {
			next = s.states[target].Next
		}
		sc := &shortcut{view: view, arrive: func(n xdm.Node) {
			note.Count(1)
			s.pending = append(s.pending, pair{n, next})
		}}
		sc.candidates = s.everywhere(step, steady, note, eval.Start{Nodes: func(yield func(xdm.Node) bool) { yield(sc.document) }})
		s.states[i].shortcut, s.shortcuts = sc, append(s.shortcuts, sc)
	}
}

func usesBound(e syntax.Expr) bool { return e.Uses()&syntax.UsesBound != 0 }

// everywhere compiles the elements of some documents that pass the test of step and the predicates.
func (s *Search) everywhere(step *syntax.Step, predicates []syntax.Expr, note *explain.Node, documents eval.Start) iter.Seq[xdm.Node] {
	outer := s.ev.Under(note)
	defer s.ev.Under(outer)
	below := &syntax.Step{Offset: step.Offset, Axis: syntax.Descendant, Test: step.Test, Predicates: predicates}
	return s.ev.Steps([]*syntax.Step{below}, eval.Use{Once: true, FromDocuments: true}).Select(documents)
}

// take adds the targets from n to those pending, or reports that it cannot.
func (sc *shortcut) take(s *Search, n xdm.Node) bool {
	if sc.document != s.document {
		sc.document, sc.search = s.document, nil
		if g := graph.Of(sc.view, sc.document, s.ev.Stopped); g != nil {
			sc.search = g.Search(slices.Collect(sc.candidates))
		}
	}
	if sc.search != nil {
		sc.search.From(n, sc.arrive)
	}
	return sc.search != nil
}
