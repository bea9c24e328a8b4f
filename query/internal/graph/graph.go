// Package graph tells which elements an element leads to by child and reference
// edges, from graph PIDs: the ranges of anchors that each strongly connected
// component of a document leads to. They are those of section 4.1 of "Efficient
// processing of regular path joins using PID" by Jongik Kim and Hyoung-Joo Kim.
//
// What an element leads to is its descendants and the subtrees of some elements
// with IDs. So only those are vertices here, and their ranges stand for the rest:
//
//	a 2-5 ──► b 6-9 ◄──► c 14-17      d 10-13
//
//	component   its PID
//	{b, c}      6-9, 14-17
//	{a}         2-5, 6-9, 14-17       a leads to c, as 14 is in a range; not to d
//
// Invariants:
//
//  1. A component is numbered after all that it leads to, so one pass finds every PID.
//  2. A PID with too many ranges is capped: its ranges are joined, and hold more than
//     is reached. It can then only rule an element out, and a search decides the rest.
package graph

import (
	"slices"
	"sync"

	"github.com/xylemdb/xylem/internal/base/lru"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// maxRanges caps a component's PID. Uncapped, they could take the square of the document's size.
const maxRanges = 16

// The graphs of one state of a store may take this much beside the pool, and a part of its budget more.
const (
	memoryMargin = 32 << 20
	memoryShare  = 4
)

// Roughly what each thing costs in bytes.
const (
	graphSize     = 256
	idSize        = 56
	vertexSize    = 160 // with its component
	referenceSize = 32
	rangeSize     = 16
)

// A Graph is the condensation of one document. It never changes.
type Graph struct {
	referrers  []pid.Anchor // the element of each reference, in document order
	referred   []int32      // the component that each leads to
	components []component  // each after all that it leads to
	size       int64
}

type component struct {
	reach pid.RangeSet // its own subtrees, and all that they lead to

	// These make up for reach where that is capped, and are otherwise dropped.
	own        pid.RangeSet
	successors []int32
}

// A cache holds the graphs of one state of a store, by their documents' anchors.
type cache struct {
	sync.Mutex
	graphs *lru.Cache[pid.Anchor, *Graph]
}

type cacheKey struct{}

// Of returns the graph of a document, which is derived when first needed. It
// returns nil if the graph would take too much memory, or a read has failed.
func Of(view *store.View, document xdm.Node, stopped func() bool) *Graph {
	budget := memoryMargin + view.CacheSize()/memoryShare
	s := store.Derived(view, cacheKey{}, func() *cache { return &cache{graphs: lru.New[pid.Anchor, *Graph](budget)} })
	s.Lock()
	g, known := s.graphs.Get(document.Anchor)
	s.Unlock()
	if known {
		return g
	}
	g = Derive(view.Tree, document, budget, stopped)
	if stopped() || view.Tree.Err() != nil {
		return nil
	}
	size := int64(graphSize)
	if g != nil {
		size = g.size
	}
	s.Lock()
	defer s.Unlock()
	s.graphs.Add(document.Anchor, g, size)
	return g
}

// Derive reads a document's graph, or returns nil if that takes more bytes than
// budget. Once stopped has returned true, it must go on doing so.
func Derive(tree xdm.Tree, document xdm.Node, budget int64, stopped func() bool) *Graph {
	r := reading{tree: tree, symbols: map[string]int32{}}
	if !r.read(document, budget, stopped) {
		return nil
	}
	edges := r.edges()
	g := &Graph{size: graphSize + int64(len(r.vertices))*vertexSize + int64(len(r.references))*referenceSize}
	componentOf := make([]int32, len(r.vertices))
	for members := range components(edges) {
		g.add(members, r.vertices, edges, componentOf)
		if g.size > budget || stopped() {
			return nil
		}
	}
	for _, ref := range r.references {
		if target := r.vertexOf[ref.symbol]; target != none {
			g.referrers, g.referred = append(g.referrers, ref.element), append(g.referred, componentOf[target])
		}
	}
	return g
}

// add makes a component of some vertices. All others that they lead to have theirs.
func (g *Graph) add(members []int32, vertices []vertex, edges [][]int32, componentOf []int32) {
	self, own := int32(len(g.components)), make([]pid.Range, len(members))
	for i, v := range members {
		componentOf[v], own[i] = self, vertices[v].span
	}
	c := component{own: pid.NewRangeSet(own...)}
	for _, v := range members {
		for _, w := range edges[v] {
			if componentOf[w] != self {
				c.successors = append(c.successors, componentOf[w])
			}
		}
	}
	slices.Sort(c.successors)
	c.successors = slices.Compact(c.successors)
	further := make([]pid.RangeSet, len(c.successors))
	for i, successor := range c.successors {
		further[i] = g.components[successor].reach
	}
	c.reach = c.own.Union(further...).Cap(maxRanges)
	if c.reach.Exact() {
		c = component{reach: c.reach}
	}
	g.components = append(g.components, c)
	g.size += int64(c.reach.Len()) * rangeSize
}
