package twig

import (
	"cmp"
	"slices"

	"github.com/xylemdb/xylem/guide"
	valueindex "github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
)

// postingsPerRead is how many postings cost about as much as reading one node's value.
const postingsPerRead = 12

// postingsPerProbe is how many postings cost about as much as finding the first of a key.
const postingsPerProbe = 60

// nodesPerPosting is how many nodes of a column are scanned in the time of one posting.
const nodesPerPosting = 8

// A hit is a posting on one of the paths under test.
type hit struct {
	anchor pid.Anchor
	group  int32
	class  int32 // hits of one class have the same value, so one test decides for all
}

// worthLookingUp reports whether the value index can answer for s, and faster than the columns.
func (t *tested) worthLookingUp(r *run, s set) bool {
	if t.numeric {
		return r.spelledShortest(s, t.test)
	}
	if t.price.rows <= r.smallWork() || len(s) > fewGroups || len(t.keys) > fewGroups {
		return true
	}
	// The value is a common one, at least elsewhere.
	for i := range s {
		g, hull := &s[i], s[i].hull()
		c := r.view.Columns.Column(g.path)
		if !c.HasValues(c.Within(hull)) {
			return true
		}
		limit := int(g.size/nodesPerPosting) + 1
		for _, key := range t.keys {
			limit -= r.view.Values.Estimate(valueindex.KeyOf(r.guide.Kind(g.path), r.guide.Name(g.path), key), hull.Start(), hull.End(), limit)
		}
		if limit <= 0 {
			return false
		}
	}
	return true
}

// spelledShortest reports whether each node of s that passes a test of numbers is
// known to spell its number the shortest way, so that 12 is not also 12.0 or 012.
// It says no if the heads exclude so many chunks that a scan is cheaper.
func (r *run) spelledShortest(s set, test *eval.Test) bool {
	candidates := 0
	for i := range s {
		c := r.view.Columns.Column(s[i].path)
		for at, to := c.Within(s[i].hull()); at < to; at++ {
			head := c.Head(at)
			switch {
			case head.Absent > 0:
				return false
			case excludes(test, &head.Bounds):
			case !head.Shortest:
				return false
			default:
				candidates++
			}
		}
	}
	return float64(candidates) >= r.scaled(float64(2+len(test.Numbers)/8))
}

// verified returns the nodes of s that r.hits lead to and that pass a test, as keys may collide.
func (r *run) verified(s set, test *eval.Test) set {
	hits, out := r.hits, r.groups.open()
	for len(hits) > 0 {
		g, n := &s[hits[0].group], 1
		for n < len(hits) && hits[n].group == hits[0].group {
			n++
		}
		ofGroup := hits[:n]
		hits = hits[n:]
		starts := r.ranges.take(n)
		for _, h := range ofGroup {
			starts = append(starts, pid.NewRange(h.anchor, h.anchor))
		}
		candidates, values := listed(g.path, r.membersAt(g, starts)), r.reader(g.path)
		passes := func(node pid.Range) bool {
			// For one node, its record is a page fewer.
			if n > 1 {
				if value, ok := values.ValueAt(node.Start()); ok {
					return test.Value(value)
				}
			}
			return test.Node(r.node(g.path, node))
		}
		out = out.with(g.path, r.keepIf(&candidates, func(node pid.Range) bool {
			for ofGroup[0].anchor < node.Start() {
				ofGroup = ofGroup[1:]
			}
			known := &r.verdicts[ofGroup[0].class]
			if *known == unknown {
				*known = failed
				if passes(node) {
					*known = passed
				}
			}
			return *known == passed
		}))
	}
	return r.groups.keep(out)
}

// postingsPerNode returns how many postings cost as much as testing a node in another way.
func (r *run) postingsPerNode() float64 {
	if r.view.Columns.Present() {
		return postingsPerRead / 3 // its value is most likely in a column, but among others
	}
	return postingsPerRead
}

// lookUp sets r.hits to the postings of values on the paths of s, by group and
// anchor. It gives up if there are so many that reading the nodes is cheaper.
func (r *run) lookUp(s set, values [][]byte) bool {
	hull, budget, kind := s.hull(), 32+r.postingsPerNode()*s.size(), r.guide.Kind(s[0].path)
	hits, class, at, sorted := r.hits[:0], int32(0), 0, true
	r.names = r.names[:0]
	for i := range s {
		if name := r.guide.Name(s[i].path); len(r.names) == 0 || r.names[len(r.names)-1] != name {
			r.names = append(r.names, name)
		}
	}
	slices.Sort(r.names)
	var name xdm.NameID
	visit := func(anchor pid.Anchor, path guide.Path, same bool) bool {
		if !same {
			class++
		}
		if s[at].path != path {
			at = min(len(s)-len(r.from(s, path)), len(s)-1)
		}
		if s[at].path == path && r.guide.Name(path) == name {
			h := hit{anchor, int32(at), class}
			sorted = sorted && (len(hits) == 0 || hits[len(hits)-1].compare(h) < 0)
			hits = append(hits, h)
		}
		budget--
		return budget > 0
	}
	r.names = slices.Compact(r.names)
	budget -= float64(postingsPerProbe * (len(values) - 1) * len(r.names))
	for _, name = range r.names {
		for _, value := range values {
			if budget <= 0 || !r.view.Values.Lookup(valueindex.KeyOf(kind, name, value), hull.Start(), hull.End(), visit) {
				return false
			}
		}
	}
	r.hits = hits
	if !sorted {
		r.hits, r.spareHits = byGroup(hits, r.spareHits, len(s)), hits
	}
	r.verdicts = r.verdicts[:0]
	for range class + 1 {
		r.verdicts = append(r.verdicts, unknown)
	}
	return true
}

func (h hit) compare(other hit) int {
	return cmp.Or(cmp.Compare(h.group, other.group), cmp.Compare(h.anchor, other.anchor))
}

// byGroup sorts hits into dst, and spoils them. Those of a group are in order
// already, but for the fresh postings at its end, which are merged in.
func byGroup(hits, dst []hit, groups int) []hit {
	dst = append(dst[:0], hits...)
	if len(hits) > groups {
		next := make([]int, groups+1)
		for _, h := range hits {
			next[h.group+1]++
		}
		for i := range groups {
			next[i+1] += next[i]
		}
		for _, h := range hits {
			dst[next[h.group]] = h
			next[h.group]++
		}
	}
	ordered, late := dst[:0], hits[:0]
	for _, h := range dst {
		if len(ordered) > 0 && h.compare(ordered[len(ordered)-1]) < 0 {
			late = append(late, h)
		} else {
			ordered = append(ordered, h)
		}
	}
	slices.SortFunc(late, hit.compare)
	for i, h := range slices.Backward(late) {
		at, _ := slices.BinarySearchFunc(ordered, h, hit.compare)
		copy(dst[at+i+1:], ordered[at:])
		dst[at+i], ordered = h, ordered[:at]
	}
	return dst
}

// membersAt turns, in place, sorted points into the nodes of g that start there.
func (r *run) membersAt(g *group, points []pid.Range) []pid.Range {
	points = within(points, g)
	if len(points) == 0 {
		return nil
	}
	if r.guide.Kind(g.path) == xdm.Attribute {
		return slices.Compact(points)
	}
	c, out := r.cursor(g), points[:0]
	for _, point := range points {
		if run := c.Seek(point.Start()); run != nil && run[0].Start() == point.Start() {
			out = append(out, run[0])
			c.Skip(1)
		}
	}
	return out
}

// mixedOf returns the nodes of s that have more than text in them, and so are not in the value index.
func (r *run) mixedOf(s set) (mixed set) {
	for i := range s {
		switch g := &s[i]; r.guide.Mixed(g.path) {
		case 0:
		case r.guide.Count(g.path):
			mixed = append(mixed, *g)
		default:
			nodes := r.ranges.open()
			runsWithin(r.guide.MixedExtent(g.path), g.clip, g.ranges, func(run []pid.Range) bool {
				nodes = append(nodes, run...)
				return true
			})
			mixed = mixed.with(g.path, r.ranges.keep(nodes))
		}
	}
	return mixed
}
