package twig

import (
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A move is an axis and a node test. The descendant axis with a test for attributes stands for //@name.
type move struct {
	axis syntax.Axis
	test *syntax.Test
	name xdm.NameID // if the test is exact; 0 if no node has it
	only *narrowing // of its targets; a search may skip the others
}

func (m *move) downward() bool { return m.axis.IsDownward() }

func (r *run) passes(m *move, p guide.Path) bool {
	kind := r.guide.Kind(p)
	if m.test.IsExact() {
		return kind == m.test.Kind && r.guide.Name(p) == m.name
	}
	return m.test.Matches(kind, r.view.Tree.Names().Name(r.guide.Name(p)))
}

// targets calls visit with the paths that a child, attribute or descendant move leads to from p.
func (r *run) targets(m *move, descend bool, p guide.Path, visit func(guide.Path)) {
	var paths []guide.Path
	exact := m.test.IsExact()
	switch {
	case exact && !descend:
		if child, ok := r.guide.Child(p, m.test.Kind, m.name); ok && r.guide.Count(child) > 0 {
			visit(child)
		}
		return
	case descend && m.only != nil:
		paths, exact = m.only.below(r.guide, p), false
	case exact:
		paths = r.guide.NamedBelow(p, m.test.Kind, m.name)
	case descend:
		paths = r.guide.Below(p)
	default:
		paths = r.guide.Children(p)
	}
	for _, path := range paths {
		if r.guide.Count(path) > 0 && (exact || r.passes(m, path)) {
			visit(path)
		}
	}
}

// below returns the lazy group of the nodes on path that lie below those of g and start in window.
func (r *run) below(g *group, path guide.Path, window pid.Range) group {
	all := float64(r.guide.Count(g.path))
	out := group{path: path, lazy: true, size: g.size * float64(r.guide.Count(path)) / all, clip: overlap(g.clip, window), ranges: g.ranges}
	if !g.lazy && g.size == all {
		out.ranges = nil
	}
	return out
}

// step returns the nodes that m leads to from s. Going down, that is those that
// start in window, and perhaps some that only reach into it. If loose is set,
// more nodes of the right paths may be returned than m leads to.
func (r *run) step(s set, m *move, window pid.Range, loose bool) set {
	switch m.axis {
	case syntax.Child, syntax.Attribute:
		out := r.groups.open()
		for i := range s {
			r.targets(m, false, s[i].path, func(path guide.Path) { out = append(out, r.below(&s[i], path, window)) })
		}
		return r.arrange(r.groups.keep(out))
	case syntax.Descendant:
		return r.descendants(s, m, window, loose)
	case syntax.DescendantOrSelf:
		return r.descendantsOrSelves(s, m, window, loose)
	case syntax.Self:
		return r.selves(s, m)
	case syntax.Parent:
		return r.nthAncestors(s, m, 1)
	case syntax.Ancestor:
		return r.ancestors(s, m)
	case syntax.AncestorOrSelf:
		return r.both(r.selves(s, m), r.ancestors(s, m))
	}
	return r.siblings(s, m)
}

func (r *run) selves(s set, m *move) set {
	out := r.groups.take(len(s))
	for _, g := range s {
		if r.passes(m, g.path) {
			out = append(out, g)
		}
	}
	return out
}

func (r *run) descendantsOrSelves(s set, m *move, window pid.Range, loose bool) set {
	// Joining two groups of a path lists them, and what began before the window must be in the list.
	selves, below := r.selves(s, m), r.descendants(s, m, window, loose)
	out := r.groups.take(len(selves) + len(below))
	for _, g := range below {
		if self := r.find(selves, g.path); self == nil || !self.open() {
			out = out.with(g.path, r.overlapping(g))
		}
	}
	for _, g := range selves {
		if g.open() {
			out = append(out, g)
		} else {
			out = out.with(g.path, r.overlapping(g))
		}
	}
	return r.arrange(out)
}

func (r *run) descendants(s set, m *move, window pid.Range, loose bool) set {
	var out set
	for len(s) > 0 {
		// A family is a group and those on paths below it.
		outer, n := s[0], 1
		for ; n < len(s) && r.guide.Above(outer.path, s[n].path); n++ {
			outer.clip = cover(outer.clip, s[n].clip)
		}
		family := s[:n]
		s = s[n:]
		nested := n > 1 && !outer.open()
		if nested {
			outer = r.spread(family, m)
			if len(outer.ranges) == 0 {
				continue
			}
		}
		found := r.groups.open()
		r.targets(m, true, outer.path, func(path guide.Path) { found = append(found, r.below(&outer, path, window)) })
		found = r.groups.keep(found)
		if nested && !loose {
			// These cannot stay lazy: below a path of the family, its ranges no longer tell descendants.
			lazy := found
			found = found[:0]
			for _, g := range lazy {
				found = found.with(g.path, r.overlapping(g))
			}
		}
		if out == nil {
			out = found[:len(found):len(found)]
		} else {
			out = append(out, found...)
		}
	}
	return out
}

// spread returns a lazy group on the family's first path whose ranges hold just the family's descendants.
func (r *run) spread(family set, m *move) group {
	members, share := r.groups.take(len(family)), 0.0
	for _, g := range family {
		members = members.with(g.path, r.overlapping(g))
		share = max(share, g.size/float64(r.guide.Count(g.path)))
	}
	// An attribute starts where its element does, but a descendant after it.
	skip := pid.Anchor(1)
	if m.test.Kind == xdm.Attribute {
		skip = 0
	}
	path := family[0].path
	return group{path: path, lazy: true, size: share * float64(r.guide.Count(path)), clip: everywhere, ranges: r.outermost(members, skip)}
}

// all returns the group of a whole extent.
func (r *run) all(path guide.Path) group {
	return group{path: path, lazy: true, size: float64(r.guide.Count(path)), clip: everywhere}
}

// nthAncestors returns for each node the n-th ancestor that passes the test; on the parent axis, just the parent.
func (r *run) nthAncestors(s set, m *move, n int) set {
	out := r.groups.take(len(s))
	for i := range s {
		for path, left := s[i].path, n; path != guide.Root && left > 0; {
			path = r.guide.Parent(path)
			if r.passes(m, path) {
				left--
				if left == 0 {
					above := r.all(path)
					out = out.with(path, r.holding(&above, r.exact(&s[i]), 0))
				}
			}
			if m.axis == syntax.Parent {
				break
			}
		}
	}
	return r.arrange(out)
}

// exact returns g, listed if [run.holding] would take it for more than it is.
func (r *run) exact(g *group) *group {
	if g.lazy && g.ranges != nil {
		nodes := listed(g.path, r.nodes(g))
		return &nodes
	}
	return g
}

func (r *run) ancestors(s set, m *move) set {
	candidates := r.groups.open()
	for i := range s {
		// The paths above the previous group are there already.
		first := len(candidates)
		for path := s[i].path; path != guide.Root; {
			path = r.guide.Parent(path)
			if i > 0 && r.guide.Above(path, s[i-1].path) {
				break
			}
			if r.passes(m, path) {
				candidates = append(candidates, r.all(path))
			}
		}
		slices.Reverse(candidates[first:])
	}
	candidates = r.groups.keep(candidates)
	if len(s) == 1 {
		s = set{*r.exact(&s[0])}
	}
	return r.havingDescendant(candidates, s)
}

// siblings returns lazy groups whose ranges are the stretches of each parent after, or before, a node of s.
func (r *run) siblings(s set, m *move) set {
	stretches := r.groups.take(len(s))
	for i := range s {
		if r.guide.Kind(s[i].path) != xdm.Element {
			continue
		}
		nodes, parent := r.nodes(&s[i]), r.guide.Parent(s[i].path)
		parents, out := r.guide.Extent(parent), r.ranges.open()
		for len(nodes) > 0 {
			run := parents.Reach(nodes[0].Start())
			if run == nil {
				break
			}
			n := max(1, pid.SearchStart(nodes, run[0].End()))
			if m.axis == syntax.FollowingSibling {
				out = append(out, pid.NewRange(nodes[0].End()+1, run[0].End()))
			} else {
				out = append(out, pid.NewRange(run[0].Start(), nodes[n-1].Start()-1))
			}
			nodes = nodes[n:]
		}
		stretches = stretches.with(parent, r.ranges.keep(out))
	}
	slices.SortFunc(stretches, func(a, b group) int { return int(a.path) - int(b.path) })
	var out set
	for len(stretches) > 0 {
		parent, ranges := stretches[0].path, r.ranges.open()
		for ; len(stretches) > 0 && stretches[0].path == parent; stretches = stretches[1:] {
			ranges = append(ranges, stretches[0].ranges...)
		}
		ranges = r.ranges.keep(pid.Union(ranges))
		scope := group{path: parent, lazy: true, size: float64(len(ranges)), clip: everywhere, ranges: ranges}
		r.targets(m, false, parent, func(path guide.Path) { out = append(out, r.below(&scope, path, everywhere)) })
	}
	return r.arrange(out)
}
