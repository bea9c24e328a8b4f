package twig

import (
	"cmp"
	"slices"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/guide"
	valueindex "github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// postingsPerRead is how many postings cost about as much as reading one node's value.
const postingsPerRead = 12

// postingsPerProbe is how many postings cost about as much as finding the first of a key.
const postingsPerProbe = 60

// valued tests each node's string value.
type valued struct{ test func(xdm.Node) bool }

func (v valued) cost() cost               { return cost{reads: readsValues, rows: unbounded} }
func (v valued) filter(r *run, s set) set { return r.testEach(s, v.test) }

// equals is a test that, of the nodes in the value index, passes just those with one of these values.
type equals struct {
	values [][]byte
	test   func(xdm.Node) bool
	price  cost
}

// A hit is a posting on one of the paths under test.
type hit struct {
	anchor pid.Anchor
	group  int32
	class  int32 // hits of one class have the same value, so one test decides for all
}

// A verdict is what is known of a class of hits.
type verdict uint8

const (
	untested verdict = iota
	passed
	failed
)

func (e *equals) cost() cost { return e.price }

func (e *equals) filter(r *run, s set) set {
	if !r.lookUp(s, e.values) {
		return r.testEach(s, e.test)
	}
	hits, out := r.hits, r.groups.open()
	for i := range s {
		g, n := &s[i], 0
		for n < len(hits) && int(hits[n].group) == i {
			n++
		}
		if n == 0 && r.guide.Mixed(g.path) == 0 {
			continue
		}
		ofGroup := hits[:n]
		hits = hits[n:]
		starts := r.ranges.take(n)
		for _, h := range ofGroup {
			starts = append(starts, pid.NewRange(h.anchor, h.anchor))
		}
		found := listed(g.path, r.membersAt(g, starts))
		nodes := r.keepIf(&found, func(node pid.Range) bool {
			for ofGroup[0].anchor < node.Start() {
				ofGroup = ofGroup[1:]
			}
			known := &r.verdicts[ofGroup[0].class]
			if *known == untested {
				*known = failed
				if e.test(r.node(g.path, node)) {
					*known = passed
				}
			}
			return *known == passed
		})
		out = out.with(g.path, r.union(nodes, r.passingMixed(g, e.test)))
	}
	return r.groups.keep(out)
}

// lookUp sets r.hits to the postings of values on the paths of s, by group and
// anchor. It gives up if there are so many that reading the nodes is cheaper.
func (r *run) lookUp(s set, values [][]byte) bool {
	hull, budget, kind := s.hull(), 32+postingsPerRead*s.size(), r.guide.Kind(s[0].path)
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
			if budget <= 0 || !r.view.Values.Lookup(valueindex.ValueKey(kind, name, value), hull.Start(), hull.End(), visit) {
				return false
			}
		}
	}
	r.hits = hits
	if !sorted {
		r.hits, r.spareHits = byGroup(hits, r.spareHits, len(s)), hits
	}
	r.verdicts = append(r.verdicts[:0], make([]verdict, class+1)...)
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

// passingMixed lists the nodes of g that have more than text in them and pass a test.
func (r *run) passingMixed(g *group, test func(xdm.Node) bool) []pid.Range {
	if r.guide.Mixed(g.path) == 0 {
		return nil
	}
	out := r.ranges.open()
	runsWithin(r.guide.MixedExtent(g.path), g.clip, g.ranges, func(run []pid.Range) bool {
		for _, node := range run {
			if test(r.guide.Node(g.path, node)) {
				out = append(out, node)
			}
		}
		return !r.ev.Stopped()
	})
	return r.ranges.keep(out)
}

// containing is a test that passes only nodes with needle in their values.
type containing struct {
	needle []byte
	test   func(xdm.Node) bool
}

// anchorsPerRead is the stretch of a document that is searched in about the time of reading one node.
const anchorsPerRead = 24 * 2 * pid.Gap

func (c *containing) cost() cost { return cost{reads: readsValues, rows: unbounded} }

func (c *containing) filter(r *run, s set) set {
	leaves := 0.0
	for i := range s {
		leaves += s[i].size * (1 - float64(r.guide.Mixed(s[i].path))/float64(r.guide.Count(s[i].path)))
	}
	hull := overlap(s.hull(), pid.NewRange(0, r.view.LastAnchor()))
	if r.guide.Kind(s[0].path) == xdm.Attribute || leaves*anchorsPerRead < float64(hull.End()-hull.Start()) {
		return r.testEach(s, c.test)
	}
	found, out := map[int][]pid.Anchor{}, r.groups.take(len(s))
	for i := range s {
		g, level := &s[i], r.guide.Level(s[i].path)
		lane := cluster.Lane(r.view.Settings().Cluster, int(level))
		anchors, searched := found[lane]
		if !searched {
			anchors = r.view.Tree.Search(nil, level, hull.Start(), hull.End(), c.needle)
			found[lane] = anchors
		}
		if float64(len(anchors)) > postingsPerRead*g.size {
			out = out.with(g.path, r.passing(g, c.test))
			continue
		}
		points := r.ranges.take(len(anchors))
		for _, anchor := range anchors {
			points = append(points, pid.NewRange(anchor, anchor))
		}
		candidates := listed(g.path, r.membersAt(g, points))
		out = out.with(g.path, r.union(r.passing(&candidates, c.test), r.passingMixed(g, c.test)))
	}
	return out
}
