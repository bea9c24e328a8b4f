package sdom

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// A Source has the values of some nodes, and gives them more cheaply than their records do.
type Source interface {
	// ValueAt returns that of its node that starts at anchor, if it has it. The bytes stay valid.
	ValueAt(anchor pid.Anchor) ([]byte, bool)
}

// An offer is the latest node that a Source was named for, of those whose names share a place.
type offer struct {
	node   xdm.Node
	source Source
}

// Offer tells the cursor where to look first if it is soon asked for the value of n.
// So whoever finds a node through an index spares the next reader its record.
func (c *Cursor) Offer(n xdm.Node, source Source) {
	c.offers[int(n.Name)%len(c.offers)] = offer{n, source}
}

// columnValue returns the value of n, if its record is not in hand and need not be read.
func (c *Cursor) columnValue(n xdm.Node) ([]byte, bool) {
	if c.record.Anchor == n.Anchor {
		return nil, false
	}
	if o := &c.offers[int(n.Name)%len(c.offers)]; o.node == n && o.source != nil {
		return o.source.ValueAt(n.Anchor)
	}
	if c.Columns == nil {
		return nil, false
	}
	return c.Columns.Value(n)
}

// CountFetched adds the records that another cursor read on behalf of this one.
func (c *Cursor) CountFetched(records int64) { c.fetched += records }
