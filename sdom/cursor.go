// Package sdom stores a tree as node records with signatures, and navigates it.
//
// It is the s-DOM of "SigDAQ: an enhanced XML query optimization technique" by
// Sangwon Park and Hyoung-Joo Kim: every element carries a signature of the
// names below it, so a traversal can tell that a subtree is of no use.
//
// Every name here is the engine's own wiring. Programs navigate the same records, and read their
// signatures, through the Node of package xylem, as the example does.
package sdom

import (
	"fmt"
	"math"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// lastAnchor is above every anchor in use.
const lastAnchor = math.MaxInt64

// Columns knows some values and attributes without their records. Only this module can supply one.
type Columns interface {
	// Value returns the string value of n, if that is known. Of an element it is known only if that has nothing but text.
	Value(n xdm.Node) ([]byte, bool)
	// Attribute returns the attribute of an element, or the zero node if it has none, if that is known.
	Attribute(element xdm.Node, name xdm.NameID) (xdm.Node, bool)
}

// A Cursor reads the nodes of one state of a store, for one goroutine. It needs no index.
type Cursor struct {
	// Columns, unless nil, is asked first for what would take reading another record.
	Columns Columns

	directory      *ordmap.Map
	pages          *buffer.Reader
	names          *xdm.Names
	cache          *objstore.Cache
	order          cluster.Order
	signatureBytes int

	lanes    []*objstore.Cursor
	record   record.Record // the one read last; its Anchor is 0 if none
	attrs    []xdm.Attr
	attrsOf  pid.Anchor
	lastAttr int
	parents  []xdm.Node // by level, the last seen: it saves most searches for a parent
	document catalog.Document
	value    []byte
	fetched  int64
	offers   [8]offer
}

var _ xdm.Tree = (*Cursor)(nil)

// NewCursor returns a Cursor. If cache is not nil, records are fetched through it.
func NewCursor(directory *ordmap.Map, names *xdm.Names, order cluster.Order, signatureBytes int, cache *objstore.Cache) *Cursor {
	return &Cursor{directory: directory, pages: directory.Pages(), names: names, order: order, signatureBytes: signatureBytes, cache: cache}
}

// Names returns the table of the store's names.
func (c *Cursor) Names() *xdm.Names { return c.names }

// Err returns the first failure.
func (c *Cursor) Err() error { return c.pages.Err() }

// Fetched returns how many times a node record was read.
func (c *Cursor) Fetched() int64 { return c.fetched }

func (c *Cursor) lane(level uint16) *objstore.Cursor {
	lane := cluster.Lane(c.order, int(level))
	if lane >= len(c.lanes) || c.lanes[lane] == nil {
		c.lanes = append(c.lanes, make([]*objstore.Cursor, max(0, lane+1-len(c.lanes)))...)
		c.lanes[lane] = objstore.NewCursor(c.directory, lane, c.cache)
	}
	return c.lanes[lane]
}

// Expect tells the cursor which anchors of a level it will be asked for: see [objstore.Cursor.Expect].
func (c *Cursor) Expect(level uint16, forecast objstore.Forecast) { c.lane(level).Expect(forecast) }

// Record returns the record that must exist at this anchor and level, or nil
// after a failure. It is valid until the Cursor is used again, but its bytes stay valid.
func (c *Cursor) Record(anchor pid.Anchor, level uint16) *record.Record {
	if c.record.Anchor == anchor && anchor != 0 {
		return &c.record
	}
	return c.fetch(anchor, level)
}

func (c *Cursor) fetch(anchor pid.Anchor, level uint16) *record.Record {
	c.fetched++
	head, body, ok := c.lane(level).Fetch(anchor)
	if !ok || !c.record.Decode(anchor, level, head, body) || int(c.record.Name) >= c.names.Len() {
		c.record.Anchor = 0
		c.fail(anchor)
		return nil
	}
	return &c.record
}

func (c *Cursor) fail(anchor pid.Anchor) {
	if c.Err() == nil {
		c.pages.Fail(fmt.Errorf("%w: the record of node %d is missing or malformed", pager.ErrCorrupt, anchor))
	}
}

// holder returns the record of which n is a part, or nil.
func (c *Cursor) holder(n xdm.Node) *record.Record {
	if n.Sub > 0 {
		return c.Record(n.Anchor, n.Level-1)
	}
	return c.Record(n.Anchor, n.Level)
}

// first returns the first record of a level from low to high, if no record of a lower level comes before it.
func (c *Cursor) first(level uint16, low, high pid.Anchor) *record.Record {
	lane := c.lane(level)
	if !lane.Seek(low, high) || lane.Level() != int(level) {
		return nil
	}
	return c.Record(lane.Key(), level)
}

// FirstOfKind returns the first comment or instruction from low to high, in a store that is clustered depth first.
func (c *Cursor) FirstOfKind(kind xdm.Kind, low, high pid.Anchor) (xdm.Node, bool) {
	stored, lane := record.Comment, c.lane(0)
	if kind == xdm.Instruction {
		stored = record.Instruction
	}
	for ; low <= high && lane.SeekHead(low, high, record.HeadStart(stored)); low = lane.Key() + 1 {
		r := c.Record(lane.Key(), uint16(lane.Level()))
		if r == nil || r.Kind == stored {
			return c.Node(r)
		}
	}
	return xdm.Node{}, false
}

// last returns the last record of a level from low to high, if no record of a lower level comes after it.
func (c *Cursor) last(level uint16, low, high pid.Anchor) *record.Record {
	lane := c.lane(level)
	if !lane.SeekBack(high, int(level)) || lane.Level() != int(level) || lane.Key() < low {
		return nil
	}
	return c.Record(lane.Key(), level)
}

// Walk calls visit with the record of n and those below it, in document order,
// until it returns false. The record is valid until the Cursor is used again.
func (c *Cursor) Walk(n xdm.Node, visit func(*record.Record) bool) {
	w := walker{c: c}
	for r := w.start(n); r != nil && visit(r); {
		r = w.next()
	}
}

// A walker goes through the records of a subtree in document order.
type walker struct {
	c     *Cursor
	ends  []pid.Anchor // of the open records
	from  pid.Anchor   // where the next record is sought
	level uint16       // of the subtree's root
}

func (w *walker) start(n xdm.Node) *record.Record {
	w.level = n.Level
	return w.enter(w.c.Record(n.Anchor, n.Level))
}

func (w *walker) enter(r *record.Record) *record.Record {
	if r != nil {
		w.from = r.Anchor + 1
		if r.HasChildren() {
			w.ends = append(w.ends, r.End)
		}
	}
	return r
}

func (w *walker) next() *record.Record {
	for len(w.ends) > 0 && w.c.Err() == nil {
		end := w.ends[len(w.ends)-1]
		if r := w.c.first(w.level+uint16(len(w.ends)), w.from, end); r != nil {
			return w.enter(r)
		}
		w.from, w.ends = end+1, w.ends[:len(w.ends)-1]
	}
	return nil
}
