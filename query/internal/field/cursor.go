package field

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index/column"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// A cursor is a place in the extent of one path. Unlike a [column.Cursor] it reads a
// chunk's values only when they are asked for, and keeps chunks once it is sent to and fro.
type cursor struct {
	reader *Reader
	path   guide.Path
	model  xdm.Node // all that the path tells of a node
	column column.Column

	chunk  *chunk     // nil at first
	index  int        // of chunk
	at     int        // in chunk.nodes
	low    pid.Anchor // no earlier chunk has a node that starts here or later
	high   pid.Anchor // the start of the chunk's last node
	sought pid.Anchor // the node at is the first that starts here or later

	returns int      // how often it went back to an earlier chunk
	held    []*chunk // by index; nil until it has done that often
}

type chunk struct {
	nodes  []pid.Range
	values *column.Values // nil until they are needed

	// Of a held chunk: see listStretches.
	entries int
	first   pid.Anchor
	shift   int // a stretch has 1<<shift anchors
	before  []uint16
}

// A cursor keeps its chunks after so many returns, and reckons so many bytes for each of their nodes.
const (
	manyReturns  = 16
	bytesPerNode = 48
)

func (r *Reader) cursor(path guide.Path) *cursor {
	c := r.cursors[path]
	if c == nil {
		if r.cursors == nil {
			r.cursors = map[guide.Path]*cursor{}
		}
		c = &cursor{reader: r, path: path, model: r.view.Guide.Node(path, pid.Range{}), column: r.view.Columns.Column(path)}
		r.cursors[path] = c
	}
	return c
}

// seek moves to the first node that starts at or after anchor, and reports whether there is one.
func (c *cursor) seek(anchor pid.Anchor) bool {
	if c.chunk == nil || anchor < c.low || anchor > c.high {
		if !c.turn(c.column.Search(anchor)) {
			return false
		}
	}
	nodes := c.chunk.nodes
	switch {
	case c.sought == 0 && c.chunk.before != nil:
		c.at = c.chunk.search(anchor)
	case anchor < c.sought && c.at > 0 && nodes[c.at-1].Start() >= anchor:
		c.at = searchBack(nodes[:c.at], anchor)
	case nodes[c.at].Start() < anchor:
		c.at += searchOn(nodes[c.at:], anchor)
	}
	c.sought = anchor
	return true
}

// A loop mostly moves by the fields of one record. So few are passed faster one by one than by a search, whose branches go astray.
const fewSteps = 16

// searchOn is [pid.SearchStart] for a loop.
func searchOn(nodes []pid.Range, anchor pid.Anchor) int {
	for i, node := range nodes[:min(len(nodes), fewSteps)] {
		if node.Start() >= anchor {
			return i
		}
	}
	return pid.SearchStart(nodes, anchor)
}

// searchBack is searchOn from the end, where the last node starts at or after anchor.
func searchBack(nodes []pid.Range, anchor pid.Anchor) int {
	low := len(nodes) - 1
	for ; low > max(len(nodes)-fewSteps, 0); low-- {
		if nodes[low-1].Start() < anchor {
			return low
		}
	}
	for stride := 1; low > 0 && nodes[low].Start() >= anchor; stride *= 4 {
		low = max(low-stride, 0)
	}
	return low + pid.SearchStart(nodes[low:], anchor)
}

// turn moves to the first node of a chunk, if there is such a one.
func (c *cursor) turn(index int) bool {
	if index >= c.column.Len() {
		return false
	}
	if index < c.index {
		c.returns++
		if c.returns == manyReturns {
			c.held = make([]*chunk, c.column.Len())
			c.reader.scattered = append(c.reader.scattered, c)
		}
	}
	next := c.load(index)
	if next == nil {
		return false
	}
	c.chunk, c.index, c.at, c.sought = next, index, 0, 0
	c.low, c.high = 0, c.column.Starts(index).End()
	if index > 0 {
		c.low = c.column.Starts(index-1).End() + 1
	}
	return true
}

// load returns nil after a failure.
func (c *cursor) load(index int) *chunk {
	if c.held != nil && c.held[index] != nil {
		c.held[index].reenter()
		return c.held[index]
	}
	loaded, starts := &chunk{nodes: c.column.Nodes(index)}, c.column.Starts(index)
	if len(loaded.nodes) == 0 || loaded.nodes[len(loaded.nodes)-1].Start() != starts.End() {
		c.reader.view.FailIndex(starts.Start()) // unless a failed read came first
		return nil
	}
	if size := bytesPerNode * len(loaded.nodes); c.held != nil && size <= c.reader.room {
		c.held[index] = loaded
		c.reader.room -= size
	}
	return loaded
}

func (c *cursor) span() pid.Range { return c.chunk.nodes[c.at] }

func (c *cursor) values() *column.Values {
	if c.chunk.values == nil {
		c.chunk.values = c.column.Values(c.index)
	}
	return c.chunk.values
}

// node returns the node that c is at, unless it is an attribute whose place only its record has.
func (c *cursor) node() (xdm.Node, bool) {
	n := c.model
	n.Anchor, n.End = c.span().Start(), c.span().End()
	if n.Kind != xdm.Attribute {
		return n, true
	}
	values := c.values()
	if c.at >= len(values.Codes) {
		return n, false
	}
	place := values.Place(c.at)
	n.Sub = xdm.SubAttribute + int32(place)
	return n, place >= 0
}

// seekLast moves to the last node that starts before anchor, and reports whether there is one.
func (c *cursor) seekLast(anchor pid.Anchor) bool {
	found := c.seek(anchor)
	if found && c.at > 0 {
		c.at--
		c.sought = c.span().Start()
		return true
	}
	before := c.column.Len() - 1
	if found {
		before = c.index - 1
	}
	return before >= 0 && c.seek(c.column.Starts(before).End())
}

// seekHolder moves to the node within which anchor lies, and reports whether there is one.
func (c *cursor) seekHolder(anchor pid.Anchor) bool {
	isThere := c.chunk != nil && c.span().Holds(anchor)
	return isThere || c.seekLast(anchor) && c.span().Holds(anchor)
}
