package twig

import (
	"slices"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/substring"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

const (
	// anchorsPerRead is the stretch of a document that is searched in about the time of reading one node.
	anchorsPerRead = 64 * 2 * pid.Gap
	// anchorsPerTask is a stretch of some pages, which is worth handing to another core.
	anchorsPerTask = 16384 * 2 * pid.Gap
)

// worthSearching reports whether the nodes of s lie so close that searching their pages beats reading them.
func (r *run) worthSearching(s set) bool {
	if r.guide.Kind(s[0].path) == xdm.Attribute {
		return false
	}
	nodes := 0.0
	for i := range s {
		if r.canSearch(s[i].path) {
			nodes += s[i].size
		}
	}
	// A window's last node may reach far beyond it, as the root does.
	stretch := overlap(s.hull(), pid.NewRange(0, r.view.LastAnchor()))
	return nodes > r.few() && nodes*anchorsPerRead >= float64(stretch.End()-stretch.Start())
}

// canSearch reports whether the text of each node on a path lies in one lane, in order.
func (r *run) canSearch(path guide.Path) bool {
	return r.view.Settings().Cluster == cluster.DFS || r.guide.Mixed(path) == 0
}

// search returns those elements of s that may have part in their values.
func (r *run) search(s set, part string, anyCase bool) set {
	// The stretch ends with the last start. What reaches beyond it is kept unseen.
	stretch := pid.NewRange(s.hull().Start(), 0)
	for i := range s {
		last := s[i].hull().End()
		if !s[i].lazy {
			last = s[i].ranges[len(s[i].ranges)-1].Start()
		}
		stretch = pid.NewRange(stretch.Start(), min(max(stretch.End(), last), r.view.LastAnchor()))
	}
	byLane, out := map[int]group{}, r.groups.take(len(s))
	for i := range s {
		g, level := &s[i], r.guide.Level(s[i].path)
		if !r.canSearch(g.path) {
			out = append(out, *g)
			continue
		}
		lane := cluster.Lane(r.view.Settings().Cluster, int(level))
		matches, searched := byLane[lane]
		if !searched {
			matches = listed(0, r.matches(level, stretch, part, anyCase))
			byLane[lane] = matches
		}
		out = out.with(g.path, r.holding(g, &matches, 0))
	}
	return out
}

// matches lists as points the records of a level's lane in whose text part may start, and then the end of the stretch.
func (r *run) matches(level uint16, stretch pid.Range, part string, anyCase bool) []pid.Range {
	step := pid.Anchor(r.scaled(anchorsPerTask/pid.Gap)) * pid.Gap
	found := make([][]pid.Anchor, (stretch.End()-min(stretch.Start(), stretch.End()))/step+1)
	r.view.Share(len(found), func(view *store.View) func(int) {
		finder := substring.NewFinder(part, anyCase)
		return func(task int) {
			low := stretch.Start() + pid.Anchor(task)*step
			found[task] = view.Tree.Find(nil, level, low, min(low+step-1, stretch.End()), finder)
		}
	})
	points := r.ranges.open()
	for _, anchor := range append(slices.Concat(found...), stretch.End()+1) {
		points = append(points, pid.NewRange(anchor, anchor))
	}
	return r.ranges.keep(points)
}
