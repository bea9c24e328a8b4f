package check

import (
	"bytes"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// A ledger sums the hashes of what the indexes list on one path, less those of what the nodes there call for.
type ledger struct{ extent, mixed, postings uint64 }

func hash(a, b uint64) uint64 {
	for _, odd := range [...]uint64{0x9e3779b97f4a7c15, 0xff51afd7ed558ccd} {
		high, low := bits.Mul64(a+odd, odd)
		a, b = b+(high^low), a
	}
	high, low := bits.Mul64(a, b|1)
	return high ^ low
}

// pathName writes a path as a query would.
func (c *checker) pathName(p guide.Path) string {
	var steps []string
	for ; p != guide.Root; p = c.Guide.Parent(p) {
		step := c.Tree.Names().Name(c.Guide.Name(p)).Local
		if c.Guide.Kind(p) == xdm.Attribute {
			step = "@" + step
		}
		steps = append(steps, step)
	}
	slices.Reverse(steps)
	return "/" + strings.Join(steps, "/")
}

func (c *checker) readExtents() {
	for p := range guide.Path(c.Guide.Len()) {
		c.Guide.VisitPages(p, c.use)
		c.ledgers[p] = ledger{extent: c.sum(p, c.Guide.Extent(p)), mixed: c.sum(p, c.Guide.MixedExtent(p))}
	}
}

func (c *checker) sum(p guide.Path, extent guide.Cursor) (sum uint64) {
	var last pid.Anchor
	for run := extent.Seek(0); len(run) > 0; run = extent.Seek(0) {
		if run[0].Start() <= last {
			c.fault("the extent of %s is out of order at node %d", c.pathName(p), run[0].Start())
		}
		for _, n := range run {
			sum, last = sum+hash(n.Start(), n.End()), n.End()
		}
		extent.Skip(len(run))
	}
	return sum
}

// expectNode notes that the extent of p must have a node.
func (c *checker) expectNode(p guide.Path, start, end pid.Anchor, mixed bool) {
	c.ledgers[p].extent -= hash(start, end)
	if mixed {
		c.ledgers[p].mixed -= hash(start, end)
	}
}

// repeats holds the keys of which a posting claims to repeat the value before it.
// A claim is true if all nodes of the key have one value, so only where values
// collide must nodes be fetched out of order. Each key maps to the hash of its value.
type repeats map[value.Key]uint64

const (
	maxRepeats = 1 << 20
	unseen     = 0
	colliding  = 1
)

func (c *checker) readPostings() {
	var verified value.Key
	c.Values.VisitAll(c.use, func(key value.Key, anchor pid.Anchor, p guide.Path, same bool) {
		c.ledgers[p].postings += hash(uint64(key), anchor)
		switch _, known := c.repeats[key]; {
		case !same || known:
		case len(c.repeats) < maxRepeats:
			c.repeats[key] = unseen
		case key != verified || key == 0:
			c.verifyClaims(key)
			verified = key
		}
	})
}

// expectPosting notes that the value index must have a posting.
func (c *checker) expectPosting(key value.Key, p guide.Path, anchor pid.Anchor, value []byte) {
	c.ledgers[p].postings -= hash(uint64(key), anchor)
	if seen, ok := c.repeats[key]; ok && seen != colliding {
		if sum := xxhash.Sum64(value) | 2; seen == unseen {
			c.repeats[key] = sum
		} else if seen != sum {
			c.repeats[key] = colliding
		}
	}
}

func (c *checker) verifyRepeats() {
	for key, seen := range c.repeats {
		if seen == colliding {
			c.verifyClaims(key)
		}
	}
}

func (c *checker) verifyClaims(key value.Key) {
	var previous []byte
	c.Values.Lookup(key, 0, math.MaxInt64, func(anchor pid.Anchor, p guide.Path, same bool) bool {
		n, _ := c.NodeAt(p, anchor)
		value := c.Tree.Value(n)
		if same && !bytes.Equal(value, previous) {
			c.fault("the value index takes node %d on %s for a repeat of another value", anchor, c.pathName(p))
		}
		previous = append(previous[:0], value...)
		return c.err() == nil
	})
}

func (c *checker) balance() {
	for p, l := range c.ledgers {
		switch {
		case c.err() != nil:
			return
		case l.extent != 0 || l.mixed != 0:
			c.fault("the extent of %s does not agree with the nodes there", c.pathName(guide.Path(p)))
		case l.postings != 0:
			c.fault("the value index does not agree with the nodes on %s", c.pathName(guide.Path(p)))
		}
	}
}
