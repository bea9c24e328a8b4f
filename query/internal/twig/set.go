package twig

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/pid"
)

// everywhere holds all anchors.
var everywhere = pid.NewRange(0, math.MaxInt64)

// A set is nodes, grouped by guide path. The groups are in the guide's preorder.
// Its nodes are all attributes, or none is. Sets are never changed once made.
type set []group

// A group is some nodes of one path. It lists them, or else is lazy: then it is
// the nodes of the path's extent that start within clip and within one of the
// listed ranges, if there are any. Steps down the guide make lazy groups, and so
// cost nothing for each node.
type group struct {
	path   guide.Path
	lazy   bool
	size   float64 // an estimate, if lazy
	clip   pid.Range
	ranges []pid.Range // sorted and disjoint
}

func listed(path guide.Path, nodes []pid.Range) group {
	return group{path: path, size: float64(len(nodes)), clip: everywhere, ranges: nodes}
}

// open reports whether g is all of its extent within its clip.
func (g *group) open() bool { return g.lazy && g.ranges == nil }

// hull returns a range in which all nodes of g start.
func (g *group) hull() pid.Range {
	if len(g.ranges) == 0 {
		return g.clip
	}
	return overlap(g.clip, pid.NewRange(g.ranges[0].Start(), g.ranges[len(g.ranges)-1].End()))
}

func overlap(a, b pid.Range) pid.Range {
	return pid.NewRange(max(a.Start(), b.Start()), min(a.End(), b.End()))
}

func cover(a, b pid.Range) pid.Range {
	return pid.NewRange(min(a.Start(), b.Start()), max(a.End(), b.End()))
}

func (s set) hull() pid.Range {
	hull := s[0].hull()
	for i := 1; i < len(s); i++ {
		hull = cover(hull, s[i].hull())
	}
	return hull
}

func (s set) size() (size float64) {
	for i := range s {
		size += s[i].size
	}
	return size
}

// with appends a group of these nodes, if there are any.
func (s set) with(path guide.Path, nodes []pid.Range) set {
	if len(nodes) == 0 {
		return s
	}
	return append(s, listed(path, nodes))
}

// from returns the groups of s that come at or after path in preorder.
func (r *run) from(s set, path guide.Path) set {
	rank := r.guide.Rank(path)
	return s[sort.Search(len(s), func(i int) bool { return r.guide.Rank(s[i].path) >= rank }):]
}

// find returns the group of path, or nil.
func (r *run) find(s set, path guide.Path) *group {
	s = r.from(s, path)
	if len(s) > 0 && s[0].path == path {
		return &s[0]
	}
	return nil
}

// cursor returns a cursor over the nodes of g, and perhaps others of its path.
func (r *run) cursor(g *group) guide.Cursor {
	if g.lazy {
		return r.guide.Extent(g.path)
	}
	return guide.Over(g.ranges)
}

// runs yields the nodes of g in runs, each valid until the next, and reports whether yield wanted them all.
func (r *run) runs(g *group, yield func([]pid.Range) bool) bool {
	if !g.lazy {
		return yield(g.ranges)
	}
	if float64(len(g.ranges)) > r.few() {
		return r.gathered(g, yield)
	}
	return runsWithin(r.guide.Extent(g.path), g.clip, g.ranges, yield)
}

// gatheredRun is the length of the runs that scattered nodes are gathered into.
const gatheredRun = 512

// gathered is [run.runs] for a lazy group with many ranges, each of which may hold just
// a node or two. Long runs cost less to pass on, and let their pages be read ahead.
func (r *run) gathered(g *group, yield func([]pid.Range) bool) bool {
	buffer := r.borrow()
	defer r.giveBack(buffer)
	c, scope, out := r.guide.Extent(g.path), g.ranges, buffer[:0]
	for len(scope) > 0 {
		nodes := c.Seek(max(scope[0].Start(), g.clip.Start()))
		if nodes == nil || nodes[0].Start() > g.clip.End() {
			break
		}
		if nodes[len(nodes)-1].Start() > g.clip.End() {
			nodes = nodes[:pid.SearchStart(nodes, g.clip.End()+1)]
		}
		at := 0
		for at < len(nodes) && len(scope) > 0 && len(out) < gatheredRun {
			switch start := nodes[at].Start(); {
			case start > scope[0].End():
				scope = scope[1:]
				if len(scope) > 0 && start > scope[0].End() {
					scope = scope[pid.SearchEnd(scope, start):]
				}
			case start < scope[0].Start():
				at += pid.SearchStart(nodes[at:], scope[0].Start())
			default:
				out = append(out, nodes[at])
				at++
			}
		}
		c.Skip(at)
		if len(out) == gatheredRun {
			if !yield(out) {
				return false
			}
			out = out[:0]
		}
	}
	return len(out) == 0 || yield(out)
}

// borrow returns a buffer of its own, as whoever takes a run may gather others meanwhile.
func (m *memory) borrow() *[gatheredRun]pid.Range {
	if len(m.buffers) == 0 {
		return new([gatheredRun]pid.Range)
	}
	buffer := m.buffers[len(m.buffers)-1]
	m.buffers = m.buffers[:len(m.buffers)-1]
	return buffer
}

func (m *memory) giveBack(buffer *[gatheredRun]pid.Range) { m.buffers = append(m.buffers, buffer) }

// runsWithin yields the nodes of c that start in clip and, unless that is nil, in scope.
func runsWithin(c guide.Cursor, clip pid.Range, scope []pid.Range, yield func([]pid.Range) bool) bool {
	from := clip.Start()
	if scope != nil {
		from = max(from, scope[0].Start())
	}
	for {
		run := c.Seek(from)
		if run == nil || run[0].Start() > clip.End() {
			return true
		}
		limit := clip.End()
		if scope != nil {
			scope = scope[pid.SearchEnd(scope, run[0].Start()):]
			if len(scope) == 0 {
				return true
			}
			from = scope[0].Start()
			if from > run[0].Start() {
				continue
			}
			limit = min(limit, scope[0].End())
		}
		n := pid.SearchStart(run, limit+1)
		if !yield(run[:n]) {
			return false
		}
		c.Skip(n)
	}
}

// nodes lists the nodes of g.
func (r *run) nodes(g *group) []pid.Range {
	if !g.lazy {
		return g.ranges
	}
	out := r.ranges.open()
	r.runs(g, func(run []pid.Range) bool {
		out = append(out, run...)
		return true
	})
	return r.ranges.keep(out)
}

// overlapping lists the nodes of g and, if it is lazy, the one that began before its clip and reaches into it.
func (r *run) overlapping(g group) []pid.Range {
	if g.lazy && g.clip.Start() > 0 {
		c := r.guide.Extent(g.path)
		if run := c.Reach(g.clip.Start()); run != nil {
			g.clip = cover(g.clip, pid.NewRange(run[0].Start(), g.clip.End()))
		}
	}
	return r.nodes(&g)
}

func (r *run) count(s set) (count int64) {
	for i := range s {
		if g := &s[i]; g.open() && g.clip == everywhere {
			count += r.guide.Count(g.path)
			continue
		}
		r.runs(&s[i], func(run []pid.Range) bool {
			count += int64(len(run))
			return true
		})
	}
	return count
}

// within keeps, in place, the nodes that start in g's clip and in one of its ranges.
// For nodes of g's path, those are its members.
func within(nodes []pid.Range, g *group) []pid.Range {
	if g.ranges == nil && g.clip == everywhere {
		return nodes
	}
	kept := nodes[:0]
	runsWithin(guide.Over(nodes), g.clip, g.ranges, func(run []pid.Range) bool {
		kept = append(kept, run...)
		return true
	})
	return kept
}

// union joins two sorted lists of nodes of one path.
func (r *run) union(a, b []pid.Range) []pid.Range {
	if len(a) == 0 {
		return b
	}
	if len(b) == 0 {
		return a
	}
	out := r.ranges.open()
	for len(a) > 0 && len(b) > 0 {
		first := a[0]
		if b[0].Start() < first.Start() {
			first = b[0]
		}
		out = append(out, first)
		if a[0] == first {
			a = a[1:]
		}
		if b[0] == first {
			b = b[1:]
		}
	}
	return r.ranges.keep(append(append(out, a...), b...))
}

// arrange puts groups in preorder, in place, and joins those of one path.
func (r *run) arrange(s set) set {
	ordered := true
	for i := 1; i < len(s) && ordered; i++ {
		ordered = r.guide.Rank(s[i-1].path) < r.guide.Rank(s[i].path)
	}
	if ordered {
		return s
	}
	slices.SortFunc(s, func(a, b group) int { return cmp.Compare(r.guide.Rank(a.path), r.guide.Rank(b.path)) })
	out := s[:0]
	for len(s) > 0 {
		n := 1
		for n < len(s) && s[n].path == s[0].path {
			n++
		}
		if n == 1 {
			out = append(out, s[0])
		} else {
			out = out.with(s[0].path, r.unionOf(s[:n]))
		}
		s = s[n:]
	}
	return out
}

// unionOf joins groups of one path, by halves so that many cost little more than few.
func (r *run) unionOf(s set) []pid.Range {
	if len(s) == 1 {
		return r.nodes(&s[0])
	}
	return r.union(r.unionOf(s[:len(s)/2]), r.unionOf(s[len(s)/2:]))
}

// both returns the nodes of either set.
func (r *run) both(a, b set) set {
	return r.arrange(append(append(r.groups.take(len(a)+len(b)), a...), b...))
}

// without returns the nodes of s that are not in part, which is a subset.
func (r *run) without(s, part set) set {
	out := r.groups.take(len(s))
	for i := range s {
		if len(part) == 0 || part[0].path != s[i].path {
			out = append(out, s[i])
			continue
		}
		gone := &part[0]
		part = part[1:]
		if gone.open() && gone.clip == s[i].clip {
			continue
		}
		dropped := r.nodes(gone)
		out = out.with(s[i].path, r.keepIf(&s[i], func(node pid.Range) bool {
			if len(dropped) > 0 && dropped[0] == node {
				dropped = dropped[1:]
				return false
			}
			return true
		}))
	}
	return out
}

// keepIf lists the nodes of g that pass a test, which must not make any list itself.
func (r *run) keepIf(g *group, test func(pid.Range) bool) []pid.Range {
	out := r.ranges.open()
	r.runs(g, func(run []pid.Range) bool {
		defer r.expectRun(g.path, run).forget()
		for _, node := range run {
			if r.ev.Stopped() {
				return false
			}
			if test(node) {
				out = append(out, node)
			}
		}
		return true
	})
	return r.ranges.keep(out)
}
