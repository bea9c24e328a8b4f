package along

import (
	"fmt"
	"slices"
	"sort"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

const (
	// maxPrefixes bounds the search for path queries, whose number may be exponential in the nodes.
	maxPrefixes = 1 << 18
	// maxExtents is the most guide paths that a path query reads in place of a whole stream.
	maxExtents = 32
)

// A prefix is the first steps of a path query. Each step is the nodes that land on one element.
type prefix struct {
	before  *prefix
	step    set
	placed  set // the nodes of all its steps
	ready   set // those that may come next
	pending set // those that must, as children of the last step
	longer  map[set]*prefix
	paths   []guide.Path // where its last step lands, in preorder, up to one too many
	active  bool         // it matches above the current guide path
}

// A search finds the orders in which the nodes of a graph occur in the guide.
type search struct {
	graph    graph
	prefixes int
	complete []*prefix
	// The prefixes that match above the current guide path: any element below
	// may extend a loose one, and only a child a tight one.
	loose, tight []match
}

type match struct {
	*prefix
	level uint16
}

// A pathQuery is one order of the nodes of a graph.
type pathQuery struct {
	graph   graph
	extents [][]guide.Path // by node, all the paths that it may land on, or nil if they are many
}

// pathQueries returns the path queries that together are g, unless finding them takes more prefixes than given.
func (r *execution) pathQueries(g graph, prefixes int) ([]pathQuery, bool) {
	s, index, names := &search{graph: g, prefixes: prefixes}, r.view.Guide, r.ev.Tree().Names()
	s.loose = []match{{prefix: s.newPrefix(nil, 0)}}
	var roots set
	fits := make([]set, names.Len())
	for i, n := range g {
		for name := range fits {
			if n.test.Matches(xdm.Element, names.Name(xdm.NameID(name))) {
				fits[name] |= only(i)
			}
		}
		if n.root {
			roots |= only(i)
		}
	}
	for _, path := range index.Below(guide.Root) {
		if r.ev.Stopped() || s.prefixes < 0 {
			return nil, false
		}
		level, nodes := index.Level(path), fits[index.Name(path)]
		s.leave(level)
		if level > 1 {
			nodes &^= roots
		}
		if nodes != 0 && index.Kind(path) == xdm.Element && index.Count(path) > 0 {
			s.enter(path, level, nodes)
		}
	}
	queries := make([]pathQuery, len(s.complete))
	for i, last := range s.complete {
		queries[i] = s.pathQuery(last, index)
	}
	return queries, s.prefixes >= 0
}

func (s *search) newPrefix(before *prefix, step set) *prefix {
	p := &prefix{before: before, step: step, longer: map[set]*prefix{}}
	if before != nil {
		p.placed = before.placed | step
	}
	for i, n := range s.graph {
		if !p.placed.has(i) && n.above&^p.placed == 0 {
			p.ready |= only(i)
		}
		if n.parent&step != 0 {
			p.pending |= only(i)
		}
	}
	s.prefixes--
	if p.placed == s.graph.nodes() {
		s.complete = append(s.complete, p)
	}
	return p
}

// leave drops the matches at this level and below.
func (s *search) leave(level uint16) {
	for last := len(s.loose) - 1; s.loose[last].level >= level; last-- {
		s.loose[last].active, s.loose = false, s.loose[:last]
	}
	for last := len(s.tight) - 1; last >= 0 && s.tight[last].level >= level; last-- {
		s.tight = s.tight[:last]
	}
}

// enter extends the matches above a path on which these nodes may land.
func (s *search) enter(path guide.Path, level uint16, nodes set) {
	loose, tight := s.loose, s.tight
	for _, m := range loose {
		s.extend(m.prefix, path, level, nodes)
	}
	for i := len(tight) - 1; i >= 0 && tight[i].level == level-1; i-- {
		s.extend(tight[i].prefix, path, level, nodes)
	}
}

// extend tries each step that p can take with some of nodes.
func (s *search) extend(p *prefix, path guide.Path, level uint16, nodes set) {
	nodes &= p.ready
	if p.pending&^nodes != 0 {
		return
	}
	for free, some := nodes&^p.pending, nodes&^p.pending; some|p.pending != 0 && s.prefixes >= 0; some = (some - 1) & free {
		step := some | p.pending
		next := p.longer[step]
		if next == nil {
			next = s.newPrefix(p, step)
			p.longer[step] = next
		}
		if len(next.paths) <= maxExtents {
			next.paths = append(next.paths, path)
		}
		switch {
		case next.pending != 0:
			s.tight = append(s.tight, match{next, level})
		case !next.active && next.ready != 0:
			next.active, s.loose = true, append(s.loose, match{next, level})
		}
		if some == 0 {
			return
		}
	}
}

func (s *search) pathQuery(last *prefix, index *guide.Reader) (q pathQuery) {
	var steps []*prefix
	for p := last; p.before != nil; p = p.before {
		steps = append(steps, p)
	}
	slices.Reverse(steps)
	for i, p := range steps {
		merged := s.graph[p.step.first()]
		for other := range p.step.all() {
			merged.absorb(s.graph[other])
		}
		merged.above, merged.parent = only(i)>>1, 0
		if p.before.pending != 0 {
			merged.parent = merged.above
		}
		q.graph, q.extents = append(q.graph, merged), append(q.extents, usefulPaths(p, last, index))
	}
	return q
}

// usefulPaths returns the paths of p that lie above one of last, or nil if they are many.
func usefulPaths(p, last *prefix, index *guide.Reader) []guide.Path {
	switch {
	case len(p.paths) > maxExtents:
		return nil
	case p == last || len(last.paths) > maxExtents:
		return p.paths
	}
	return slices.DeleteFunc(slices.Clone(p.paths), func(path guide.Path) bool { return !aboveAny(index, path, last.paths) })
}

// aboveAny reports whether path lies above one of others, which are in preorder.
func aboveAny(index *guide.Reader, path guide.Path, others []guide.Path) bool {
	after := sort.Search(len(others), func(i int) bool { return index.Rank(others[i]) > index.Rank(path) })
	return after < len(others) && index.Above(path, others[after])
}

// indexPaths is IndexPaths-R: it runs PathStack-R for each order of the nodes that the guide has.
func (r *execution) indexPaths(g graph, queries []pathQuery, note *explain.Node) {
	// Two orders share no solution, but may share a row.
	if len(queries) > 1 && g.holding(r.out.shown) != g.nodes() {
		r.out.expectRepeatsAnywhere()
	}
	for _, q := range queries {
		step, before := note.Add("path-stack", r.describe(q.graph, q.graph.nodes())), r.out.rows
		step.Estimate(r.estimate(q))
		more := r.holistic(q.graph, r.feeds(q.graph, q.extents, step))
		step.Count(r.out.rows - before)
		if !more {
			return
		}
	}
}

var errManyPaths = fmt.Errorf("%s finds more than %d orders of the first nodes in the guide; %s needs none", IndexPaths, maxPrefixes, PartialPathStack)
