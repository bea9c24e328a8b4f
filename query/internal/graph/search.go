package graph

import (
	"slices"
	"sort"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// A Search finds which of some candidates the elements of a document lead to.
// Until it is restarted it finds none twice, and repeats no work.
type Search struct {
	graph      *Graph
	candidates []xdm.Node
	outlooks   map[int32]*outlook // by component

	found, followed, entered cover // candidates, references and components
	pending                  []int32
}

// An outlook is a component as one search sees it.
type outlook struct {
	spans  []pid.Range // those known to be reached, if they hold a candidate
	capped []int32     // the successors that may lead to more
}

// Search returns a search for candidates, which are elements in document order.
func (g *Graph) Search(candidates []xdm.Node) *Search {
	return &Search{
		graph: g, candidates: candidates, outlooks: map[int32]*outlook{},
		found: newCover(len(candidates)), followed: newCover(len(g.referrers)), entered: newCover(len(g.components)),
	}
}

// Restart lets every candidate be found again.
func (s *Search) Restart() {
	s.found.reset()
	s.followed.reset()
	s.entered.reset()
}

// From calls visit with each candidate that one or more edges lead to from n, in no set order.
func (s *Search) From(n xdm.Node, visit func(xdm.Node)) {
	if !n.IsParent() || len(s.candidates) == 0 {
		return
	}
	find := func(span pid.Range) {
		from, to := s.within(span)
		s.found.take(from, to, func(i int) { visit(s.candidates[i]) })
	}
	enter := func(c int32) {
		s.entered.take(int(c), int(c)+1, func(int) { s.pending = append(s.pending, c) })
	}
	find(pid.NewRange(n.Anchor+1, n.End))
	from, _ := slices.BinarySearch(s.graph.referrers, n.Anchor)
	to, _ := slices.BinarySearch(s.graph.referrers, n.End+1)
	s.followed.take(from, to, func(i int) { enter(s.graph.referred[i]) })
	for len(s.pending) > 0 {
		o := s.outlook(s.pending[len(s.pending)-1])
		s.pending = s.pending[:len(s.pending)-1]
		for _, span := range o.spans {
			find(span)
		}
		for _, c := range o.capped {
			enter(c)
		}
	}
}

// within returns where the candidates in span begin and end.
func (s *Search) within(span pid.Range) (from, to int) {
	from = sort.Search(len(s.candidates), func(i int) bool { return s.candidates[i].Anchor >= span.Start() })
	rest := s.candidates[from:]
	return from, from + sort.Search(len(rest), func(i int) bool { return rest[i].Anchor > span.End() })
}

// occupied appends the ranges of set that hold a candidate.
func (s *Search) occupied(dst []pid.Range, set pid.RangeSet) []pid.Range {
	for span := range set.Ranges() {
		if from, to := s.within(span); from < to {
			dst = append(dst, span)
		}
	}
	return dst
}

func (s *Search) outlook(index int32) *outlook {
	o := s.outlooks[index]
	if o != nil {
		return o
	}
	o = &outlook{}
	s.outlooks[index] = o
	c := &s.graph.components[index]
	if c.reach.Exact() {
		o.spans = s.occupied(nil, c.reach)
		return o
	}
	o.spans = s.occupied(nil, c.own)
	for _, successor := range c.successors {
		if reach := s.graph.components[successor].reach; reach.Exact() {
			o.spans = s.occupied(o.spans, reach)
		} else if len(s.occupied(nil, reach)) > 0 {
			o.capped = append(o.capped, successor)
		}
	}
	o.spans = pid.Union(o.spans)
	return o
}

// A cover hands out each of some indexes once, and skips runs of taken ones at almost no cost.
type cover struct {
	next  []int32 // 0 if the index is free; else a later one, with none free between
	taken []int32
}

func newCover(size int) cover { return cover{next: make([]int32, size+1)} }

func (c *cover) take(from, to int, visit func(int)) {
	for i := c.free(from); i < to; i = c.free(i + 1) {
		c.next[i], c.taken = int32(i+1), append(c.taken, int32(i))
		visit(i)
	}
}

// free returns the first free index from i on, and halves the way there.
func (c *cover) free(i int) int {
	for ; c.next[i] != 0; i = int(c.next[i]) {
		if further := c.next[c.next[i]]; further != 0 {
			c.next[i] = further
		}
	}
	return i
}

func (c *cover) reset() {
	for _, i := range c.taken {
		c.next[i] = 0
	}
	c.taken = c.taken[:0]
}
