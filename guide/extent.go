package guide

import (
	"fmt"
	"sort"
	"sync/atomic"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// An extentCache keeps the lists of chunks that were read, by path. It starts
// afresh when they outgrow their share of memory.
type extentCache struct{ current atomic.Pointer[extentTable] }

type extentTable struct {
	lists []atomic.Pointer[[]Chunk]
	used  atomic.Int64
}

// The lists may take this much beside the pool, and a part of its budget more.
const (
	listsMargin = 8 << 20
	listsShare  = 4
	refSize     = 136
)

// A Reader reads the extents of a guide, for one goroutine.
type Reader struct {
	*Guide
	directory *ordmap.Map
	entries   ordmap.Cursor
	budget    int64
}

// NewReader returns a Reader of the extents that m holds for g.
func NewReader(g *Guide, m *ordmap.Map, pool *buffer.Pool) *Reader {
	return &Reader{Guide: g, directory: m, entries: m.Cursor(), budget: listsMargin + pool.Budget()/listsShare}
}

func (r *Reader) chunks(p Path) []Chunk {
	table := r.extents.current.Load()
	if table == nil || table.used.Load() > r.budget {
		table = &extentTable{lists: make([]atomic.Pointer[[]Chunk], r.Len())}
		r.extents.current.Store(table)
	}
	if list := table.lists[p].Load(); list != nil {
		return *list
	}
	var list []Chunk
	var size, count, mixed int64
	for ref, ok := refAt(r.directory, &r.entries, r.entries.Ceil(extentKey(p, 0)), p); ok; ref, ok = refAt(r.directory, &r.entries, r.entries.Next(), p) {
		list, size = append(list, ref), size+refSize+int64(len(ref.annex))
		count, mixed = count+int64(ref.count), mixed+int64(ref.mixed)
		if ref.inline != nil {
			size += int64(ref.inline.Size())
		}
	}
	if count != r.Count(p) || mixed != r.Mixed(p) {
		r.directory.Pages().Fail(fmt.Errorf("%w: the extent of path %d does not agree with its count", pager.ErrCorrupt, p))
	}
	if r.directory.Pages().Err() != nil {
		return nil
	}
	table.lists[p].Store(&list)
	table.used.Add(size)
	return list
}

// refAt decodes the entry that a move of the cursor found, if it is one of p.
func refAt(m *ordmap.Map, c *ordmap.Cursor, found bool, p Path) (Chunk, bool) {
	if !found || !c.Key().Beside(extentKey(p, 0)) {
		return Chunk{}, false
	}
	ref, err := decodeRef(c.Key().Minor, c.Value())
	if err != nil {
		m.Pages().Fail(fmt.Errorf("%w: the extent of path %d at %d: %w", pager.ErrCorrupt, p, c.Key().Minor, err))
	}
	return ref, err == nil
}

// VisitPages calls visit with every page of the extent of p.
func (r *Reader) VisitPages(p Path, visit func(pager.ID)) {
	for _, ref := range r.chunks(p) {
		if ref.inline == nil {
			visit(ref.page)
		}
	}
}

// Extent returns a cursor before the nodes on p. An attribute's range starts and ends at its element's start.
func (r *Reader) Extent(p Path) Cursor {
	return Cursor{pages: r.directory.Pages(), chunks: r.chunks(p)}
}

// MixedExtent returns a cursor before the nodes that [Guide.Mixed] counts.
func (r *Reader) MixedExtent(p Path) Cursor {
	if r.Mixed(p) == 0 {
		return Cursor{}
	}
	c := r.Extent(p)
	c.mixedOnly = true
	return c
}

// Node returns the element or document that has this range on p.
func (g *Guide) Node(p Path, span pid.Range) xdm.Node {
	return xdm.Node{Anchor: span.Start(), End: span.End(), Name: g.Name(p), Place: xdm.Place{Level: g.Level(p), Kind: g.Kind(p)}}
}

// A Cursor moves forward over nodes that do not nest, a run of them at a time.
// The runs must not be changed, and stay valid. A copy of a Cursor moves on its own.
type Cursor struct {
	pages     *buffer.Reader
	run       []pid.Range // the rest of the current chunk
	chunks    []Chunk     // those after it
	mixedOnly bool
}

// Over returns a Cursor before nodes, which are sorted and do not nest.
func Over(nodes []pid.Range) Cursor { return Cursor{run: nodes} }

// Seek moves to the first node that starts at or after anchor, unless the
// cursor is past that. It returns a run that begins with it, or nil at the end.
func (c *Cursor) Seek(anchor pid.Anchor) []pid.Range {
	if len(c.run) > 0 && c.run[0].Start() >= anchor {
		return c.run
	}
	return c.seek(anchor)
}

func (c *Cursor) seek(anchor pid.Anchor) []pid.Range {
	for len(c.run) == 0 || c.run[len(c.run)-1].Start() < anchor {
		if len(c.chunks) > 0 && c.chunks[0].last < anchor {
			c.chunks = c.chunks[sort.Search(len(c.chunks), func(i int) bool { return c.chunks[i].last >= anchor }):]
		}
		if !c.turn() {
			return nil
		}
	}
	c.run = c.run[pid.SearchStart(c.run, anchor):]
	return c.run
}

// Reach is [Cursor.Seek] to the first node that ends at or after anchor: the
// one that holds it, if any does.
func (c *Cursor) Reach(anchor pid.Anchor) []pid.Range {
	if len(c.run) > 0 && c.run[0].End() >= anchor {
		return c.run
	}
	return c.reach(anchor)
}

func (c *Cursor) reach(anchor pid.Anchor) []pid.Range {
	for len(c.run) == 0 || c.run[len(c.run)-1].End() < anchor {
		if len(c.chunks) > 1 && c.chunks[1].first <= anchor {
			c.chunks = c.chunks[sort.Search(len(c.chunks), func(i int) bool { return c.chunks[i].first > anchor })-1:]
		}
		if !c.turn() {
			return nil
		}
	}
	c.run = c.run[pid.SearchEnd(c.run, anchor):]
	return c.run
}

func (c *Cursor) turn() bool {
	c.run = nil
	if len(c.chunks) == 0 {
		return false
	}
	ref := &c.chunks[0]
	c.chunks = c.chunks[1:]
	switch {
	case !c.mixedOnly:
		c.run = ref.load(c.pages).nodes
	case ref.mixed > 0:
		c.run = ref.load(c.pages).mixed
	}
	return true
}

// Skip moves past n nodes of the run that was returned last.
func (c *Cursor) Skip(n int) { c.run = c.run[n:] }

// Pass moves past the nodes that start before anchor, but no more than most of
// them, and returns how many they were. It passes whole chunks without reading them.
func (c *Cursor) Pass(anchor pid.Anchor, most int) (passed int) {
	for {
		n := pid.SearchStart(c.run[:min(len(c.run), most-passed)], anchor)
		c.run, passed = c.run[n:], passed+n
		if len(c.run) > 0 {
			return passed
		}
		for !c.mixedOnly && len(c.chunks) > 0 && c.chunks[0].last < anchor && c.chunks[0].count <= most-passed {
			passed, c.chunks = passed+c.chunks[0].count, c.chunks[1:]
		}
		if passed == most || len(c.chunks) == 0 || c.chunks[0].first >= anchor {
			return passed
		}
		c.turn()
	}
}
