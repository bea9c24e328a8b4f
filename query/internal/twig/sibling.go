package twig

import (
	"math"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// This file has the steps to siblings that test more than a name:
//
//	[preceding-sibling::key = 'x']       some sibling passes
//	[preceding-sibling::key[1] = 'x']    the nearest passes

func (m *move) sideways() bool {
	return m.axis == syntax.FollowingSibling || m.axis == syntax.PrecedingSibling
}

// havingSiftedSibling returns the nodes of s from which a sibling step without a position
// leads anywhere. It sifts the siblings, and takes the opposite axis from those that pass.
func (r *run) havingSiftedSibling(s set, st *step) set {
	hull, siblings := s.hull(), r.siblings(s, &st.move)
	outside, opposite := pid.NewRange(min(hull.End(), r.view.LastAnchor())+1, everywhere.End()), syntax.PrecedingSibling
	if st.axis == syntax.PrecedingSibling {
		outside, opposite = pid.NewRange(0, max(hull.Start(), 1)-1), syntax.FollowingSibling
	}
	found := r.filter(r.starting(siblings, hull), st.before)
	// On each path, the siblings outside the hull have one parent. So any one of them will do for all.
	var further set
	for _, g := range r.starting(siblings, outside) {
		further = further.with(g.path, r.somePassing(g, st))
	}
	anyElement := syntax.KindTest(xdm.Element)
	return r.common(s, r.siblings(r.both(found, further), &move{axis: opposite, test: &anyElement}))
}

// A lookout is a search among the siblings beyond a window.
type lookout struct {
	step *step
	path guide.Path
}

// A finding is what that search has shown. Without it each window would search the same siblings again.
type finding struct {
	passed []pid.Range // one node, or none
	failed pid.Range   // no node that starts here passes
}

// somePassing lists one node that passes the step's condition, if any does. The group is all of its extent within its hull.
func (r *run) somePassing(g group, st *step) []pid.Range {
	hull, key := g.hull(), lookout{st, g.path}
	known := r.findings[key]
	if len(known.passed) > 0 && hull.Holds(known.passed[0].Start()) {
		return known.passed
	}
	if known.failed.Holds(hull.Start()) {
		g.clip = pid.NewRange(known.failed.End()+1, hull.End())
	}
	if rest := g.hull(); rest.Start() > rest.End() {
		return nil
	}
	known = finding{failed: hull}
	g.size = float64(r.guide.Count(g.path)) // at most, so that the windows start small
	r.eachWindow(set{g}, func(w *run, part set, _ pid.Range) bool {
		if passed := w.filter(part, st.before); len(passed) > 0 {
			if last, ok := w.lastOf(&passed[0]); ok {
				known = finding{passed: []pid.Range{last}}
			}
		}
		return known.passed == nil
	})
	if r.findings == nil {
		r.findings = map[lookout]finding{}
	}
	r.findings[key] = known
	return known.passed
}

// common returns the nodes of s that are also in other.
func (r *run) common(s, other set) set {
	out := r.groups.take(len(s))
	for i := range s {
		match := r.find(other, s[i].path)
		if match == nil {
			continue
		}
		few, many := s[i], *match
		if few.lazy {
			few, many = many, few
			few.clip = overlap(few.clip, many.hull())
		}
		nodes := r.nodes(&few)
		out = out.with(few.path, within(append(r.ranges.take(len(nodes)), nodes...), &many))
	}
	return out
}

// A neighbourhood finds the nearest sibling on a move, for the elements of one path in document order.
type neighbourhood struct {
	forward  bool
	parents  guide.Cursor
	paths    []guide.Path
	siblings []guide.Cursor // by path
}

func (r *run) neighbourhood(path guide.Path, m *move) *neighbourhood {
	n := &neighbourhood{forward: m.axis == syntax.FollowingSibling}
	if r.guide.Kind(path) == xdm.Element {
		parent := r.guide.Parent(path)
		n.parents = r.guide.Extent(parent)
		r.targets(m, false, parent, func(sibling guide.Path) {
			n.paths = append(n.paths, sibling)
			n.siblings = append(n.siblings, r.guide.Extent(sibling))
		})
	}
	return n
}

// nearest returns the neighbour of node and the index of its path, which is -1 if there is none.
func (n *neighbourhood) nearest(node pid.Range) (neighbour pid.Range, index int) {
	parent := n.parents.Reach(node.Start())
	index = -1
	for i := 0; parent != nil && i < len(n.siblings); i++ {
		var run []pid.Range
		if n.forward {
			run = n.siblings[i].Seek(node.End())
		} else {
			run = seekLast(&n.siblings[i], node.Start())
		}
		if run != nil && parent[0].Holds(run[0].Start()) && (index < 0 || n.forward == (run[0].Start() < neighbour.Start())) {
			neighbour, index = run[0], i
		}
	}
	return neighbour, index
}

// seekLast moves to the last node that starts before anchor. It returns nil if there is none.
func seekLast(c *guide.Cursor, anchor pid.Anchor) []pid.Range {
	c.Seek(0)
	ahead := *c
	before := ahead.Pass(anchor, math.MaxInt)
	if before == 0 {
		return nil
	}
	c.Pass(anchor, before-1)
	return c.Seek(0)
}

// neighbours returns the nearest sibling on a move from each node of s.
func (r *run) neighbours(s set, m *move) (out set) {
	for i := range s {
		n := r.neighbourhood(s[i].path, m)
		found := make([][]pid.Range, len(n.paths))
		r.keepIf(&s[i], func(node pid.Range) bool {
			if neighbour, at := n.nearest(node); at >= 0 {
				found[at] = append(found[at], neighbour)
			}
			return false
		})
		for at, nodes := range found {
			out = out.with(n.paths[at], slices.Compact(nodes))
		}
	}
	return r.arrange(out)
}

// havingNeighbour returns the nodes of s whose nearest sibling on the step's move passes its last condition.
func (r *run) havingNeighbour(s set, st *step) set {
	passed := r.filter(r.neighbours(s, &st.move), st.after)
	out := r.groups.take(len(s))
	for i := 0; i < len(s) && len(passed) > 0; i++ {
		n := r.neighbourhood(s[i].path, &st.move)
		cursors := make([]guide.Cursor, len(n.paths))
		for at, path := range n.paths {
			if g := r.find(passed, path); g != nil {
				cursors[at] = guide.Over(r.nodes(g))
			}
		}
		out = out.with(s[i].path, r.keepIf(&s[i], func(node pid.Range) bool {
			neighbour, at := n.nearest(node)
			if at < 0 {
				return false
			}
			run := cursors[at].Seek(neighbour.Start())
			return run != nil && run[0] == neighbour
		}))
	}
	return out
}

// maxNeighbours is the most paths that are searched for the nearest sibling of one node.
const maxNeighbours = 64

// hasFewSiblings reports whether a test is sure to pass on few children of any path.
func (c *compiler) hasFewSiblings(test *syntax.Test) bool {
	g := c.view.Guide
	isWide := func(path guide.Path) bool { return len(g.Children(path)) > maxNeighbours }
	return test.IsExact() || g.Len() <= smallWork && !isWide(guide.Root) && !slices.ContainsFunc(g.Below(guide.Root), isWide)
}
