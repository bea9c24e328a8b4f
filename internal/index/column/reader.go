package column

import (
	"sort"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// A Reader reads the columns of one state, for one goroutine. In a store without
// them every value is absent. So is every value after a failure, which its pages keep.
type Reader struct {
	guide   *guide.Reader
	pages   *buffer.Reader
	present bool
}

// NewReader returns a Reader of the columns that lie beside the extents of g, if they are present.
func NewReader(g *guide.Reader, pages *buffer.Reader, present bool) Reader {
	return Reader{g, pages, present}
}

// Present reports whether the store has columns.
func (r Reader) Present() bool { return r.present }

// A Column is the chunks of one path, in document order.
type Column struct {
	guide  *guide.Reader
	pages  *buffer.Reader
	chunks []guide.Chunk
	path   guide.Path
	// The values that were last decoded from the guide's entry, as the pool does not keep those.
	inline   *Values
	inlineAt int
}

// Column returns that of a path.
func (r Reader) Column(p guide.Path) Column {
	return Column{guide: r.guide, pages: r.pages, chunks: r.guide.Chunks(p), path: p}
}

// Len returns the number of chunks.
func (c *Column) Len() int { return len(c.chunks) }

// Search returns the first chunk with a node that starts at or after anchor, or Len.
func (c *Column) Search(anchor pid.Anchor) int {
	return sort.Search(len(c.chunks), func(i int) bool { return c.chunks[i].Last() >= anchor })
}

// Starts returns the range in which the nodes of a chunk start.
func (c *Column) Starts(i int) pid.Range {
	return pid.NewRange(c.chunks[i].First(), c.chunks[i].Last())
}

// Head returns that of a chunk.
func (c *Column) Head(i int) Head {
	chunk := &c.chunks[i]
	a := annexOf(c.pages, c.path, chunk)
	if a.block != nil {
		c.inline, c.inlineAt = c.Values(i), i
		return exactHead(chunk, c.inline)
	}
	return Head{First: chunk.First(), Last: chunk.Last(), Count: chunk.Count(), Absent: a.absent, Bounds: a.bounds}
}

// Values returns those of a chunk, without reading its nodes.
func (c *Column) Values(i int) *Values {
	if c.inline != nil && c.inlineAt == i {
		return c.inline
	}
	return valuesOf(c.pages, c.path, &c.chunks[i])
}

// Nodes returns those of a chunk, without reading its values. After a failure there are none.
func (c *Column) Nodes(i int) []pid.Range { return c.guide.Nodes(&c.chunks[i]) }

// A Chunk is nodes with their values. It never changes, and may be kept and shared.
type Chunk struct {
	Nodes []pid.Range
	*Values
}

// Chunk reads a chunk. After a failure it is empty.
func (c *Column) Chunk(i int) Chunk {
	chunk := Chunk{c.Nodes(i), c.Values(i)}
	if c.pages.Err() != nil {
		return Chunk{Values: allAbsent(0)}
	}
	return chunk
}

func failChunk(pages *buffer.Reader, p guide.Path, chunk *guide.Chunk) {
	pages.Fail(index.Fault("the column of path %d is malformed at node %d", p, chunk.First()))
}

func annexOf(pages *buffer.Reader, p guide.Path, chunk *guide.Chunk) annex {
	a, err := decodeAnnex(chunk.Annex(), chunk.Count())
	if err != nil {
		failChunk(pages, p, chunk)
		return annex{absent: chunk.Count(), bounds: emptyBounds()}
	}
	return a
}

func valuesOf(pages *buffer.Reader, p guide.Path, chunk *guide.Chunk) *Values {
	var v *Values
	var err error
	switch a := annexOf(pages, p, chunk); {
	case a.block != nil:
		v, err = decodeBlock(a.block)
	case a.page == 0:
		return allAbsent(chunk.Count())
	default:
		var ok bool
		v, ok = buffer.Get(pages, a.page, schema.ColumnPage, decodeBlock)
		if !ok {
			return allAbsent(chunk.Count())
		}
		if len(a.patch) > 0 {
			v, err = v.patched(a.patch, chunk.Count())
		}
	}
	if err != nil || len(v.Codes) != chunk.Count() {
		failChunk(pages, p, chunk)
		return allAbsent(chunk.Count())
	}
	return v
}

// A Cursor is at one node of a path, once Next or Seek has returned true. A copy of it moves on its own.
type Cursor struct {
	// Chunk has the node, at the index At.
	Chunk Chunk
	At    int

	column Column
	next   int       // the chunk after Chunk
	empty  pid.Range // the starts of a chunk that has no values
}

// Cursor returns one that is before the first node of a path.
func (r Reader) Cursor(p guide.Path) Cursor { return Cursor{column: r.Column(p)} }

// Next moves to the following node.
func (c *Cursor) Next() bool {
	c.At++
	return c.At < len(c.Chunk.Nodes) || c.turn(c.next)
}

// turn moves to the first node of a chunk.
func (c *Cursor) turn(i int) bool {
	if i >= c.column.Len() {
		c.At, c.next = len(c.Chunk.Nodes), i
		return false
	}
	c.Chunk, c.At, c.next = c.column.Chunk(i), 0, i+1
	return len(c.Chunk.Nodes) > 0
}

// Seek moves to the first node that starts at or after anchor, forward or back.
func (c *Cursor) Seek(anchor pid.Anchor) bool {
	nodes := c.Chunk.Nodes
	if c.At < len(nodes) && nodes[c.At].Start() <= anchor && anchor <= nodes[len(nodes)-1].Start() {
		c.At += pid.SearchStart(nodes[c.At:], anchor)
		return true
	}
	// Past the last chunk, the one in hand may be any.
	if i := c.column.Search(anchor); (i != c.next-1 || c.At >= len(nodes)) && !c.turn(i) {
		return false
	}
	c.At = pid.SearchStart(c.Chunk.Nodes, anchor)
	return true
}

// Span returns the range of the node.
func (c *Cursor) Span() pid.Range { return c.Chunk.Nodes[c.At] }

// Code returns the code of the node's value within its chunk.
func (c *Cursor) Code() uint16 { return c.Chunk.Codes[c.At] }

// Value returns the node's string value, unless it is absent.
func (c *Cursor) Value() (string, bool) {
	code := c.Code()
	return c.Chunk.Text(code), code != Absent
}

// Number returns the node's number, unless its value is absent or its chunk is not numeric.
func (c *Cursor) Number() (float64, bool) {
	code := c.Code()
	if code == Absent || c.Chunk.Numbers == nil {
		return 0, false
	}
	return c.Chunk.Numbers[code], true
}

// Node returns the node, unless it is an attribute whose value is absent: only its record has its place.
func (c *Cursor) Node() (xdm.Node, bool) {
	n := c.column.guide.Node(c.column.path, c.Span())
	if n.Kind != xdm.Attribute {
		return n, true
	}
	place := c.Chunk.Place(c.At)
	n.Sub = xdm.SubAttribute + int32(place)
	return n, place >= 0
}
