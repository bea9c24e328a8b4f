package value

import (
	"bytes"
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

type checker struct {
	Reader
	nodes    Nodes
	balances []uint64 // by path: see [index.Hash]
	// repeats holds the keys of which a posting claims to repeat the value before it.
	// A claim is true if all nodes of the key have one value, so only where values
	// collide must nodes be fetched out of order. Each key maps to the hash of its value.
	repeats map[Key]uint64
}

const (
	maxRepeats = 1 << 20
	unseen     = 0
	colliding  = 1
)

// Checker returns what holds the index against the nodes.
func (r Reader) Checker(nodes Nodes) index.Checker {
	return &checker{Reader: r, nodes: nodes, balances: make([]uint64, r.paths), repeats: map[Key]uint64{}}
}

func (c *checker) Read(use func(pager.ID)) {
	var verified Key
	c.VisitAll(use, func(key Key, anchor pid.Anchor, p guide.Path, same bool) {
		c.balances[p] += index.Hash(uint64(key), anchor)
		if !same {
			return
		}
		_, known := c.repeats[key]
		switch {
		case known:
		case len(c.repeats) < maxRepeats:
			c.repeats[key] = unseen
		case key != verified || key == 0:
			c.verifyClaims(key)
			verified = key
		}
	})
}

func (c *checker) Expect(_ *record.Record, _ guide.Path, e *index.Element) {
	if e != nil {
		Keys(e, c.expect)
	}
}

func (c *checker) expect(key Key, n *index.Node) {
	c.balances[n.Path] -= index.Hash(uint64(key), n.Span.Start())
	if seen, ok := c.repeats[key]; ok && seen != colliding {
		if sum := xxhash.Sum64(n.Value) | 2; seen == unseen {
			c.repeats[key] = sum
		} else if seen != sum {
			c.repeats[key] = colliding
		}
	}
}

func (c *checker) Finish() {
	for p, balance := range c.balances {
		if balance != 0 {
			c.directory.Pages().Fail(index.Fault("the value index does not agree with the nodes on %s", c.nodes.PathName(guide.Path(p))))
			return
		}
	}
	for key, seen := range c.repeats {
		if seen == colliding {
			c.verifyClaims(key)
		}
	}
}

func (c *checker) verifyClaims(key Key) {
	var previous []byte
	pages := c.directory.Pages()
	c.Lookup(key, 0, math.MaxInt64, func(anchor pid.Anchor, p guide.Path, same bool) bool {
		value := c.nodes.ValueAt(p, anchor)
		if same && !bytes.Equal(value, previous) {
			pages.Fail(index.Fault("the value index takes node %d on %s for a repeat of another value", anchor, c.nodes.PathName(p)))
		}
		previous = append(previous[:0], value...)
		return pages.Err() == nil
	})
}
