package twig

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// holding lists the nodes of upper in which a node of lower starts, at least
// margin after their own start. A lazy lower counts as all that is in its clip.
// Each side skips to where the other is, so the cost follows the smaller.
func (r *run) holding(upper, lower *group, margin pid.Anchor) []pid.Range {
	if lower.lazy {
		upper = r.exact(upper)
	}
	hull := upper.hull()
	uppers, lowers, out := r.cursor(upper), r.cursor(lower), r.ranges.open()
	for from := max(hull.Start(), lower.clip.Start()); ; {
		below := lowers.Seek(from)
		if below == nil || below[0].Start() > lower.clip.End() {
			break
		}
		above := uppers.Reach(below[0].Start())
		if above == nil || above[0].Start() > hull.End() {
			break
		}
		from = above[0].Start() + margin
		if from <= below[0].Start() {
			out, from = append(out, above[0]), above[0].End()+1
			uppers.Skip(1)
		}
	}
	if upper.lazy {
		out = within(out, upper)
	}
	return r.ranges.keep(out)
}

// havingChild returns the nodes of s that are the parent of one of children.
func (r *run) havingChild(s, children set) set {
	out := r.groups.take(len(children))
	for i := range children {
		child := &children[i]
		parent := r.find(s, r.guide.Parent(child.path))
		if r.isOnEvery(child) {
			out = append(out, *parent)
		} else {
			out = out.with(parent.path, r.holding(parent, child, 0))
		}
	}
	return r.arrange(out)
}

// isOnEvery reports whether g is an attribute of every element of its parent path, within its clip.
func (r *run) isOnEvery(g *group) bool {
	return g.open() && r.guide.Kind(g.path) == xdm.Attribute && r.guide.Count(g.path) == r.guide.Count(r.guide.Parent(g.path))
}

// havingDescendant returns the nodes of s that are an ancestor of one of below.
func (r *run) havingDescendant(s, below set) set {
	if len(s) == 0 || len(below) == 0 {
		return nil
	}
	margin := pid.Anchor(1)
	if r.guide.Kind(below[0].path) == xdm.Attribute {
		margin = 0
	}
	points, out := r.points(below), r.groups.take(len(s))
	for i := range s {
		below = r.from(below, s[i].path)
		if len(below) > 0 && below[0].path == s[i].path {
			below = below[1:]
		}
		if len(below) > 0 && r.guide.Above(s[i].path, below[0].path) {
			out = out.with(s[i].path, r.holding(&s[i], &points, margin))
		}
	}
	return out
}

// havingAncestor returns the nodes of s whose parent, or else any ancestor, is one of above.
func (r *run) havingAncestor(s, above set, parent bool) set {
	if len(s) == 0 || len(above) == 0 {
		return nil
	}
	scope := group{clip: everywhere}
	if !parent {
		skip := pid.Anchor(1)
		if r.guide.Kind(s[0].path) == xdm.Attribute {
			skip = 0
		}
		scope.ranges = r.outermost(above, skip)
	}
	out := r.groups.take(len(s))
	for i := range s {
		if parent {
			found := r.find(above, r.guide.Parent(s[i].path))
			if found == nil || s[i].path == guide.Root {
				continue
			}
			scope.ranges = r.nodes(found)
		}
		if len(scope.ranges) > 0 {
			nodes := r.nodes(&s[i])
			out = out.with(s[i].path, within(append(r.ranges.take(len(nodes)), nodes...), &scope))
		}
	}
	return out
}

// havingAbove returns the nodes of s from which a move up leads anywhere. Their paths tell.
func (r *run) havingAbove(s set, m *move) set {
	out := r.groups.take(len(s))
	for _, g := range s {
		for path := g.path; path != guide.Root; {
			path = r.guide.Parent(path)
			passes := r.passes(m, path)
			if passes {
				out = append(out, g)
			}
			if passes || m.axis == syntax.Parent {
				break
			}
		}
	}
	return out
}

// havingSibling returns the nodes of s from which a sibling move leads anywhere.
func (r *run) havingSibling(s set, m *move) set {
	out, hull, size := r.groups.take(len(s)), s.hull(), s.size()
	byParent := map[guide.Path][]guide.Cursor{}
	var siblings []guide.Cursor
	for i := range s {
		if r.guide.Kind(s[i].path) != xdm.Element {
			continue
		}
		parent := r.guide.Parent(s[i].path)
		if _, known := byParent[parent]; !known {
			byParent[parent] = r.children(parent, m, hull, size)
		}
		siblings = append(siblings[:0], byParent[parent]...)
		if len(siblings) == 0 {
			continue
		}
		parents := r.guide.Extent(parent)
		out = out.with(s[i].path, r.keepIf(&s[i], func(node pid.Range) bool {
			above := parents.Reach(node.Start())
			if above == nil {
				return false
			}
			low, high := node.End(), above[0].End()
			if m.axis == syntax.PrecedingSibling {
				low, high = above[0].Start(), node.Start()
			}
			for j := range siblings {
				if run := siblings[j].Seek(low); run != nil && run[0].Start() < high {
					return true
				}
			}
			return false
		}))
	}
	return out
}

// children returns cursors over the children on parent that pass the test of m, to be
// sought for so many nodes that start in hull. Where it pays, many are merged into one.
func (r *run) children(parent guide.Path, m *move, hull pid.Range, nodes float64) (cursors []guide.Cursor) {
	var all set
	r.targets(m, false, parent, func(path guide.Path) {
		all, cursors = append(all, r.all(path)), append(cursors, r.guide.Extent(path))
	})
	if len(all) <= fewGroups || nodes*float64(len(all)) < all.size() {
		return cursors
	}
	// Of those outside hull, one on each side is as good as all.
	parents, near := r.guide.Extent(parent), set(nil)
	from := hull.Start()
	if above := parents.Reach(from); above != nil {
		from = min(from, above[0].Start())
	}
	for i, c := range cursors {
		before := c.Seek(from)
		after := c.Seek(hull.End() + 1)
		all[i].clip = hull
		near = append(near.with(all[i].path, before[:min(1, len(before))]).with(all[i].path, after[:min(1, len(after))]), all[i])
	}
	return []guide.Cursor{guide.Over(r.points(near).ranges)}
}

// extended returns s with each clip reaching to the end of the last node that
// starts in it, so that steps down from there find whole subtrees.
func (r *run) extended(s set) set {
	out := s
	for i := range s {
		if g := &s[i]; g.lazy && g.clip.End() < r.view.LastAnchor() {
			if &out[0] == &s[0] {
				out = append(r.groups.take(len(s)), s...)
			}
			c := r.guide.Extent(g.path)
			if run := c.Reach(g.clip.End()); run != nil && g.clip.Holds(run[0].Start()) {
				out[i].clip = cover(g.clip, run[0])
			}
		}
	}
	return out
}
