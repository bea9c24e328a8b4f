package field

import (
	"math/bits"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// nodesPerStretch fill a line of the processor's cache.
const nodesPerStretch = 4

// manyEntries are more than a loop makes that only steps to and fro over a chunk's edge.
const manyEntries = 8

// reenter counts a turn to a held chunk.
func (c *chunk) reenter() {
	c.entries++
	if c.entries == manyEntries {
		c.listStretches()
	}
}

// listStretches cuts the anchors of a held chunk into equal stretches, and lists how many nodes start before each.
// Such a chunk is entered anywhere, and each step of a plain search would miss the processor's cache.
func (c *chunk) listStretches() {
	c.first = c.nodes[0].Start()
	width := c.nodes[len(c.nodes)-1].Start() - c.first
	c.shift = bits.Len64(width / uint64(len(c.nodes)) * nodesPerStretch / 2)
	c.before = make([]uint16, width>>c.shift+1)
	at := 0
	for i := range c.before {
		at += pid.SearchStart(c.nodes[at:], c.first+pid.Anchor(i)<<c.shift)
		c.before[i] = uint16(at)
	}
}

// near returns a node that is at most a stretch before the first that starts at or after anchor, where there is one.
func (c *chunk) near(anchor pid.Anchor) int {
	return int(c.before[(max(anchor, c.first)-c.first)>>c.shift])
}

// search returns the first node that starts at or after anchor, where there is one.
func (c *chunk) search(anchor pid.Anchor) int {
	at := c.near(anchor)
	return at + pid.SearchStart(c.nodes[at:], anchor)
}

// A place is a node of a chunk.
type place struct {
	*chunk
	at int
}

// Expect says that the fields of these nodes are wanted next. It touches them in the paths that
// are read out of order. Each is a miss of the processor's cache; started together, they overlap.
func (r *Reader) Expect(nodes []xdm.Node) {
	if len(nodes) < 2 {
		return
	}
	for _, c := range r.scattered {
		r.places = r.places[:0]
		for _, n := range nodes {
			if i := c.column.Search(n.Anchor); i < len(c.held) && c.held[i] != nil && c.held[i].before != nil {
				r.places = append(r.places, place{c.held[i], c.held[i].near(n.Anchor)})
			}
		}
		for _, p := range r.places {
			r.touched += p.touch()
		}
	}
}

// touch reads a byte or two of the nodes in a stretch, and of their values.
func (p place) touch() (sum byte) {
	next := min(p.at+nodesPerStretch-1, len(p.nodes)-1)
	sum = byte(p.nodes[p.at].Start() + p.nodes[next].Start())
	if p.values == nil || len(p.values.Codes) != len(p.nodes) {
		return sum
	}
	if text := p.values.Text(p.values.Codes[(p.at+next)/2]); text != "" {
		sum += text[0]
	}
	return sum
}
