package along

import "github.com/xylemdb/xylem/internal/xml/xdm"

// holistic is PartialPathStack-R, which matches the whole graph at once and so
// makes no partial solutions. On a graph that is a path, it is PathStack-R.
// It reports whether more rows are wanted.
func (r *execution) holistic(g graph, feeds []*feed) bool {
	s, out := r.newStacks(g, feeds), r.out
	shown, tested, sinks := g.holding(out.shown), g.holding(out.tested), g.sinks(g.nodes())
	solver := s.newSolver(g.nodes(), shown|tested)
	// A row is found once at its own deepest element, but again at every other witness below.
	if sinks&^shown != 0 {
		out.expectRepeats()
	}
	shownOrder, testedOrder := shown.backwards(), (tested &^ shown).backwards()
	setShown, setTested := s.setter(out, out.shown), s.setter(out, out.tested)
	fails := func(at solution) bool {
		setTested(at)
		return !out.holds()
	}
	visit := func(at solution) bool {
		setShown(at)
		if out.isRepeat() || out.where != nil && solver.each(testedOrder, at, fails) {
			return true
		}
		return out.send()
	}
	return s.scan(func(n *xdm.Node, roles set) bool {
		out.reach(n.Anchor)
		return roles&sinks == 0 || s.empty != 0 || solver.eachNew(shownOrder, visit)
	})
}

// setter returns a function that gives variables their elements in a solution.
func (s *stacks) setter(out *output, variables set) func(solution) {
	type place struct{ variable, node int }
	var places []place
	for v := range variables.all() {
		places = append(places, place{v, s.graph.holding(only(v)).first()})
	}
	return func(at solution) {
		for _, p := range places {
			out.elements[p.variable] = s.roles[p.node].stack[at[p.node]]
		}
	}
}
