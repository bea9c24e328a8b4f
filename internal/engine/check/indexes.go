package check

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/pid"
)

// A ledger sums the hashes of what the guide lists on one path, less those of what the nodes there call for.
type ledger struct{ extent, mixed uint64 }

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
			c.fault("the extent of %s is out of order at node %d", c.PathName(p), run[0].Start())
		}
		for _, n := range run {
			sum, last = sum+index.Hash(n.Start(), n.End()), n.End()
		}
		extent.Skip(len(run))
	}
	return sum
}

// expectNode notes that the extent of a node's path must have it.
func (c *checker) expectNode(n *index.Node) {
	sum := index.Hash(n.Span.Start(), n.Span.End())
	c.ledgers[n.Path].extent -= sum
	if n.Mixed {
		c.ledgers[n.Path].mixed -= sum
	}
}

func (c *checker) balance() {
	for p, l := range c.ledgers {
		if l != (ledger{}) {
			c.fault("the extent of %s does not agree with the nodes there", c.PathName(guide.Path(p)))
			return
		}
	}
}
