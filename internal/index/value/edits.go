package value

import (
	"encoding/binary"
	"math"

	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pid"
)

// A fresh posting's entry has as its value the paths, as varints, of the node's parts with that key.
func freshKey(key Key, anchor pid.Anchor) ordmap.Key {
	return ordmap.NewKey(schema.FreshPostings, uint64(key), anchor)
}

// A stale range's entry has its last anchor in the key and its first, as a varint, as the value.
// The ranges do not overlap.
func staleKey(last pid.Anchor) ordmap.Key { return ordmap.NewKey(schema.StaleRanges, 0, last) }

// staleRanges tells stale anchors from others. It remembers the last answer's stretch.
type staleRanges struct {
	entries           ordmap.Cursor
	known             bool
	from, first, last pid.Anchor // from is not stale, nor is anything up to first
}

// next returns the first range that ends at or after anchor.
func (s *staleRanges) next(anchor pid.Anchor) (pid.Range, bool) {
	if !s.entries.Ceil(staleKey(anchor)) || s.entries.Key().Space() != schema.StaleRanges {
		return pid.Range{}, false
	}
	first, _ := binary.Uvarint(s.entries.Value())
	return pid.NewRange(first, s.entries.Key().Minor), true
}

func (s *staleRanges) hold(anchor pid.Anchor) bool {
	if !s.known || anchor < s.from || anchor > s.last {
		s.known, s.from, s.first, s.last = true, anchor, math.MaxUint64, math.MaxUint64
		if r, ok := s.next(anchor); ok {
			s.from, s.first, s.last = min(anchor, r.Start()), r.Start(), r.End()
		}
	}
	return anchor >= s.first
}
