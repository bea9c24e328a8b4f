package sdom

import (
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/pid"
)

// strides is how many siblings Reach steps over before it searches backwards.
// Stepping suits a few large subtrees, and searching many small ones.
const strides = 8

// Reach returns the first of the siblings from low to high that ends at or after
// anchor, or nil. No sibling may lie astride low. The record is valid as that of [Cursor.Record] is.
func (c *Cursor) Reach(level uint16, low, high, anchor pid.Anchor) *record.Record {
	for range strides {
		r := c.first(level, low, high)
		if r == nil || r.End >= anchor {
			return r
		}
		low = r.End + 1
	}
	var r *record.Record
	if level > 0 {
		r = c.last(level, low, anchor)
	} else if doc, ok := catalog.AnchorAbove(c.directory, anchor); ok {
		r = c.Record(doc, 0)
	}
	if r != nil && r.End >= anchor {
		return r
	}
	return c.first(level, anchor, high)
}

// Last returns the last of the siblings that start from low to high, or nil.
func (c *Cursor) Last(level uint16, low, high pid.Anchor) *record.Record {
	return c.last(level, low, high)
}
