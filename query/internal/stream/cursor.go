package stream

import (
	"math"
	"sort"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// End is the anchor of the node that a [Cursor] shows after its last.
const End pid.Anchor = math.MaxUint64

var end = xdm.Node{Anchor: End, End: End}

// A Source computes elements in document order, some at a time.
type Source interface {
	// Restart makes the next element the first that starts at or after anchor.
	Restart(anchor pid.Anchor)
	// Fill appends the next elements to dst, and none only at the end.
	Fill(dst []xdm.Node) []xdm.Node
}

// window is how many of the elements that it has passed a Cursor keeps at least.
// Joins return to the start of a subtree often, and restarting a Source is dear.
const window = 1 << 14

// A Cursor moves over elements in document order, and seeks in both directions.
// It must seek before it is first read.
type Cursor struct {
	nodes  []xdm.Node // all the elements from the anchor "from" up to the last of these
	at     int
	from   pid.Anchor
	source Source // nil if nodes is all there is
	ended  bool   // the source has nothing after nodes
}

// NewCursor returns a Cursor over what source computes.
func NewCursor(source Source) *Cursor { return &Cursor{source: source, from: End, ended: true} }

// Over returns a Cursor over elements that are in document order.
func Over(nodes []xdm.Node) *Cursor { return &Cursor{nodes: nodes, ended: true} }

// Head returns the current element, which must not be changed and lasts until the cursor moves.
func (c *Cursor) Head() *xdm.Node {
	if c.at < len(c.nodes) {
		return &c.nodes[c.at]
	}
	return &end
}

// Next moves past the current element, which must not be the end.
func (c *Cursor) Next() {
	c.at++
	if c.at == len(c.nodes) {
		c.fill()
	}
}

func (c *Cursor) fill() {
	if c.ended {
		return
	}
	if passed := c.at - window; passed > window {
		c.from = c.nodes[passed-1].Anchor + 1
		c.nodes, c.at = c.nodes[:copy(c.nodes, c.nodes[passed:])], window
	}
	known := len(c.nodes)
	c.nodes = c.source.Fill(c.nodes)
	c.ended = len(c.nodes) == known
}

// Seek moves to the first element that starts at or after anchor.
func (c *Cursor) Seek(anchor pid.Anchor) {
	if !c.covers(anchor) {
		// A short way on, it is better to keep the window.
		c.at = len(c.nodes)
		c.fill()
	}
	if anchor < c.from || !c.covers(anchor) {
		c.source.Restart(anchor)
		c.nodes, c.at, c.from, c.ended = c.nodes[:0], 0, anchor, false
		c.fill()
		return
	}
	// Gallop away from the current place, then bisect.
	nodes, low, high := c.nodes, c.at, c.at
	for stride := 1; high < len(nodes) && nodes[high].Anchor < anchor; stride *= 2 {
		low, high = high+1, min(high+stride, len(nodes))
	}
	for stride := 1; low > 0 && nodes[low-1].Anchor >= anchor; stride *= 2 {
		low, high = max(low-stride, 0), low-1
	}
	c.at = low + sort.Search(high-low, func(i int) bool { return nodes[low+i].Anchor >= anchor })
}

// covers reports whether the source has been read as far as anchor.
func (c *Cursor) covers(anchor pid.Anchor) bool {
	return c.ended || c.nodes[len(c.nodes)-1].Anchor >= anchor
}
