package guide

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

const (
	// rangeSize is the memory of a decoded node.
	rangeSize = 16
	// maxInline is the most nodes that a chunk keeps in its entry of the ordered
	// map. A bitmap's header and a page of its own would cost more than they do.
	maxInline = 48
	// maxChunk is the most nodes in a chunk, at the greatest page size.
	maxChunk = 4096
)

// A chunk is the nodes of a [Chunk]. Its page is
//
//	base  shift  bitmap  spans
//
// The bitmap is a byte string in roaring's portable format, and holds each start
// less base, shifted right. A varint for each node follows: twice its end less
// its start, shifted right, plus one if it is mixed. The shift drops the gaps
// that a load leaves, which makes the bitmap denser.
type chunk struct {
	nodes []pid.Range
	mixed []pid.Range // those of nodes that are; the same slice if all are
}

func (c *chunk) Size() int {
	if len(c.mixed) == len(c.nodes) {
		return rangeSize * len(c.nodes)
	}
	return rangeSize * (len(c.nodes) + len(c.mixed))
}

// An entry is a node on its way into a chunk.
type entry struct {
	start pid.Anchor
	span  uint64 // twice the end less the start, plus one if mixed
}

func entryOf(node pid.Range, mixed bool) entry {
	e := entry{node.Start(), (node.End() - node.Start()) << 1}
	if mixed {
		e.span |= 1
	}
	return e
}

func (c *chunk) appendEntries(dst []entry) []entry {
	dst = slices.Grow(dst, len(c.nodes))
	mixed := c.mixed
	for _, node := range c.nodes {
		isMixed := len(mixed) > 0 && mixed[0] == node
		dst = append(dst, entryOf(node, isMixed))
		if isMixed {
			mixed = mixed[1:]
		}
	}
	return dst
}

// newChunk reads the spans that belong to the ascending starts.
func newChunk(in *wire.Reader, count int, start func(int) pid.Anchor, shift int) *chunk {
	c := &chunk{nodes: make([]pid.Range, count)}
	end := pid.Anchor(0)
	for i, span := range in.Uints(count) {
		first := start(i)
		if first <= end || first>>62|span>>(62-shift) != 0 {
			in.Fail()
		}
		end = first + span>>1<<shift
		c.nodes[i] = pid.NewRange(first, end)
		switch {
		case span&1 == 0:
		case len(c.mixed) == i:
			c.mixed = c.nodes[: i+1 : i+1]
		default:
			c.mixed = append(c.mixed, c.nodes[i])
		}
	}
	return c
}

// A chunkEncoder keeps its buffers from one chunk to the next.
type chunkEncoder struct {
	offsets []uint32
	bitmap  []byte
	data    []byte
}

func (e *chunkEncoder) encode(entries []entry) []byte {
	base, used := entries[0].start, uint64(pid.Gap)
	for _, n := range entries {
		used |= (n.start - base) | n.span>>1
	}
	shift := bits.TrailingZeros64(used)
	e.offsets = e.offsets[:0]
	for _, n := range entries {
		e.offsets = append(e.offsets, uint32((n.start-base)>>shift))
	}
	e.bitmap = appendBitmap(e.bitmap[:0], e.offsets)
	e.data = wire.AppendBytes(wire.AppendUint(wire.AppendUint(e.data[:0], base), shift), e.bitmap)
	for _, n := range entries {
		e.data = wire.AppendUint(e.data, n.span>>shift&^1|n.span&1)
	}
	return e.data
}

var offsetBuffers = sync.Pool{New: func() any { return new([maxChunk]uint32) }}

func decodeChunk(data []byte) (*chunk, error) {
	in := wire.NewReader(data)
	base, shift, bitmap := in.Uint(), in.UpTo(30), roaring.New()
	if _, err := bitmap.FromBuffer(in.Bytes()); err != nil {
		return nil, err
	}
	// Reading a bitmap checks nothing.
	if err := bitmap.Validate(); err != nil {
		return nil, err
	}
	if count := bitmap.GetCardinality(); count == 0 || count > maxChunk {
		return nil, wire.ErrMalformed
	}
	offsets := offsetBuffers.Get().(*[maxChunk]uint32)
	defer offsetBuffers.Put(offsets)
	count := bitmap.ManyIterator().NextMany(offsets[:])
	c := newChunk(&in, count, func(i int) pid.Anchor { return base + uint64(offsets[i])<<shift }, shift)
	return c, in.Err()
}

// fitting returns how many of the entries can share a bitmap, whose offsets have 32 bits.
func fitting(entries []entry) int {
	n := len(entries)
	for entries[n-1].start-entries[0].start > math.MaxUint32 {
		n = (n + 1) / 2
	}
	return n
}

// A Chunk is a run of an extent, as the ordered map lists it under its path and last start:
//
//	count  mixed  last-first  page  annex
//
// or, up to maxInline nodes, in place of the page the steps from each start to
// the next, and then the spans, unshifted. All but the annex are varints.
type Chunk struct {
	first, last  pid.Anchor
	count, mixed int
	page         pager.ID
	inline       *chunk
	annex        []byte
}

func extentKey(p Path, last pid.Anchor) ordmap.Key {
	return ordmap.NewKey(schema.Extents, uint64(p), last)
}

// appendRef appends the value of a chunk's entry. The page is unused if the chunk is inline.
func appendRef(dst []byte, entries []entry, page pager.ID) []byte {
	dst = wire.AppendUint(wire.AppendUint(dst, len(entries)), countMixed(entries))
	dst = wire.AppendUint(dst, entries[len(entries)-1].start-entries[0].start)
	if len(entries) > maxInline {
		return wire.AppendUint(dst, page)
	}
	for i := 1; i < len(entries); i++ {
		dst = wire.AppendUint(dst, entries[i].start-entries[i-1].start)
	}
	for _, n := range entries {
		dst = wire.AppendUint(dst, n.span)
	}
	return dst
}

func countMixed(entries []entry) (mixed int) {
	for _, n := range entries {
		mixed += int(n.span & 1)
	}
	return mixed
}

func decodeRef(last pid.Anchor, value []byte) (Chunk, error) {
	in := wire.NewReader(value)
	ref := Chunk{last: last, count: in.UpTo(maxChunk), mixed: in.UpTo(maxChunk), first: last - in.Uint()}
	switch {
	case ref.count == 0:
		in.Fail()
	case ref.count > maxInline:
		ref.page = pager.ID(in.Uint())
	default:
		starts := [maxInline]pid.Anchor{ref.first}
		for i := 1; i < ref.count; i++ {
			starts[i] = starts[i-1] + in.Uint()
		}
		ref.inline = newChunk(&in, ref.count, func(i int) pid.Anchor { return starts[i] }, 0)
		if !ref.describes(ref.inline) {
			in.Fail()
		}
	}
	ref.annex = in.Take(in.Len())
	return ref, in.Err()
}

func (c *Chunk) describes(nodes *chunk) bool {
	return len(nodes.nodes) == c.count && len(nodes.mixed) == c.mixed && nodes.nodes[0].Start() == c.first && nodes.nodes[c.count-1].Start() == c.last
}

// load returns an empty chunk on failure.
func (c *Chunk) load(pages *buffer.Reader) *chunk {
	if c.inline != nil {
		return c.inline
	}
	nodes, ok := buffer.Get(pages, c.page, schema.ExtentPage, decodeChunk)
	if ok && c.describes(nodes) {
		return nodes
	}
	pages.Fail(pager.Corrupt(c.page, "it is not the chunk that its extent lists"))
	return new(chunk)
}
