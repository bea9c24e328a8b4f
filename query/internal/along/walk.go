package along

import (
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A walker is the reference. It visits every element, and tries every way to
// place the variables on the path down to it, by the query as it was written.
type walker struct {
	*execution
	query      *syntax.Query
	candidates [][]xdm.Node // by variable, the open elements that pass its tests
}

func (r *execution) walk(note *explain.Node) {
	w := walker{r, r.ev.Query(), make([][]xdm.Node, len(r.filters))}
	if r.out.shown.len() < len(w.candidates) {
		r.out.expectRepeats()
	}
	elements, visited := r.ev.Step(&syntax.Step{Axis: syntax.Descendant, Test: syntax.KindTest(xdm.Element)}), note.Add("elements", "")
	more := true
	for document := range r.ev.Documents().Nodes {
		elements.Each(document, func(n xdm.Node) bool {
			visited.Count(1)
			more = w.visit(n)
			return more
		})
		if !more || r.ev.Stopped() {
			return
		}
	}
}

// visit offers the solutions whose deepest element is n.
func (w walker) visit(n xdm.Node) bool {
	var takers set
	name := w.ev.Tree().Names().Name(n.Name)
	for v, declared := range w.query.Nodes {
		open := w.candidates[v]
		for len(open) > 0 && !open[len(open)-1].Contains(n) {
			open = open[:len(open)-1]
		}
		if declared.Test.Matches(n.Kind, name) && (!declared.Root || n.Level == 1) &&
			!slices.ContainsFunc(w.filters[v], func(holds func(xdm.Node) bool) bool { return !holds(n) }) {
			open, takers = append(open, n), takers|only(v)
		}
		w.candidates[v] = open
	}
	w.out.reach(n.Anchor)
	for first := range takers.all() {
		if !w.place(0, first, n) {
			return false
		}
	}
	return true
}

// place tries the variables from v on, of which first is the first to land on n.
func (w walker) place(v, first int, n xdm.Node) bool {
	if v == len(w.candidates) {
		return w.out.offer()
	}
	choices := w.candidates[v]
	if v == first {
		choices = choices[len(choices)-1:]
	}
	for _, element := range choices {
		w.out.elements[v] = element
		if w.ev.Stopped() || (v >= first || element != n) && w.keepsEdges(v) && !w.place(v+1, first, n) {
			return false
		}
	}
	return true
}

// keepsEdges checks the edges between v and the variables before it.
func (w walker) keepsEdges(v int) bool {
	for _, e := range w.query.Edges {
		if max(e.Upper, e.Lower) != v {
			continue
		}
		upper, lower := w.out.elements[e.Upper], w.out.elements[e.Lower]
		if upper.Level >= lower.Level || e.Axis == syntax.Child && upper.Level+1 != lower.Level {
			return false
		}
	}
	return true
}
