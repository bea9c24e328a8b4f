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

// maxLeaps is the most ~> of a route, with its repeats written out, that go by
// graph PIDs. Each holds lists as long as its document; the others follow edges.
const maxLeaps = 8

// A leap takes a ~> by graph PIDs, straight to the elements that may be its target.
type leap struct {
	view       *store.View
	document   xdm.Node
	candidates iter.Seq[xdm.Node] // in that document
	search     *graph.Search      // nil if the document's graph is too large
	arrive     func(xdm.Node)
}

func (s *Search) addLeaps(view *store.View) {
	for i := range s.states {
		target := s.states[i].reaches
		if target == final || len(s.leaps) == maxLeaps {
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
			next = s.states[target].next
		}
		l := &leap{view: view, arrive: func(n xdm.Node) {
			note.Count(1)
			s.pending = append(s.pending, pair{n, next})
		}}
		l.candidates = s.everywhere(step, steady, note, eval.Start{Nodes: func(yield func(xdm.Node) bool) { yield(l.document) }})
		s.states[i].leap, s.leaps = l, append(s.leaps, l)
	}
}

func usesBound(e syntax.Expr) bool { return e.Uses()&syntax.UsesBound != 0 }

// everywhere compiles the elements of some documents that pass the test of step and the predicates.
func (s *Search) everywhere(step *syntax.Step, predicates []syntax.Expr, note *explain.Node, documents eval.Start) iter.Seq[xdm.Node] {
	defer s.ev.Under(s.ev.Under(note))
	below := &syntax.Step{Offset: step.Offset, Axis: syntax.Descendant, Test: step.Test, Predicates: predicates}
	return s.ev.Steps([]*syntax.Step{below}, eval.Use{Once: true, FromDocuments: true}).Select(documents)
}

// take adds the targets from n to those pending, or reports that it cannot.
func (l *leap) take(s *Search, n xdm.Node) bool {
	if l.document != s.document {
		l.document, l.search = s.document, nil
		if g := graph.Of(l.view, l.document, s.ev.Stopped); g != nil {
			l.search = g.Search(slices.Collect(l.candidates))
		}
	}
	if l.search != nil {
		l.search.From(n, l.arrive)
	}
	return l.search != nil
}
