package twig

import (
	"math"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/pid"
)

// A position selects by place among the siblings of one name: from first to last, or else the final one.
type position struct {
	first, last int
	final       bool
	holds       func(position, size int) bool // unless nil, it must hold too
	sized       bool                          // the number of siblings matters
}

func (at *position) isFirst() bool { return at.first == 1 && at.last == 1 && at.holds == nil }

// A tally is how many children of the latest parent were seen, by path. It lets
// a count go on from one window to the next.
type tally map[guide.Path]seen

type seen struct {
	parent pid.Anchor
	count  int
}

// amongAll keeps the nodes of s by their place among all the siblings on their path.
func (r *run) amongAll(s set, at *position) set {
	out := r.groups.take(len(s))
	for i := range s {
		g := &s[i]
		hull, scope := g.hull(), g.ranges
		parents, siblings, nodes := r.guide.Extent(r.guide.Parent(g.path)), r.guide.Extent(g.path), r.ranges.open()
		for from := hull.Start(); from <= hull.End(); {
			// Go to the parent of the next node, and from there back to its first child.
			ahead := siblings
			next := ahead.Seek(from)
			if next == nil || next[0].Start() > hull.End() {
				break
			}
			if scope != nil {
				scope = scope[pid.SearchEnd(scope, next[0].Start()):]
				if scope[0].Start() > next[0].Start() {
					from = scope[0].Start()
					continue
				}
			}
			above := parents.Reach(next[0].Start())
			if above == nil {
				break
			}
			nodes, from = at.appendChildren(nodes, &siblings, above[0], hull), above[0].End()
		}
		out = out.with(g.path, r.ranges.keep(within(nodes, g)))
	}
	return out
}

// appendChildren appends the selected children of parent that start in hull.
func (at *position) appendChildren(nodes []pid.Range, children *guide.Cursor, parent, hull pid.Range) []pid.Range {
	children.Seek(parent.Start())
	first, last := at.first, at.last
	size := 0
	if at.sized {
		ahead := *children
		size = ahead.Pass(parent.End(), math.MaxInt)
	}
	if at.final {
		first, last = max(size, 1), size
	}
	left := last - children.Pass(parent.End(), first-1)
	left -= children.Pass(hull.Start(), left)
	for end := min(parent.End(), hull.End()+1); left > 0; {
		run := children.Seek(0)
		n := pid.SearchStart(run[:min(len(run), left)], end)
		if n == 0 {
			break
		}
		children.Skip(n)
		for _, node := range run[:n] {
			left--
			if at.holds == nil || at.holds(last-left, size) {
				nodes = append(nodes, node)
			}
		}
	}
	return nodes
}

// amongKept keeps the nodes of s by their place among the siblings that are in s.
// It goes on from counts, unless that is nil.
func (r *run) amongKept(s set, at *position, counts tally) set {
	out := r.groups.take(len(s))
	for i := range s {
		g := &s[i]
		parents, latest := r.guide.Extent(r.guide.Parent(g.path)), counts[g.path]
		out = out.with(g.path, r.keepIf(g, func(node pid.Range) bool {
			if above := parents.Reach(node.Start()); above != nil && above[0].Start() != latest.parent {
				latest = seen{parent: above[0].Start()}
			}
			latest.count++
			return at.first <= latest.count && latest.count <= at.last && (at.holds == nil || at.holds(latest.count, 0))
		}))
		if counts != nil {
			counts[g.path] = latest
		}
	}
	return out
}
