package exec

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// rank sets the empty sequence and NaN apart from other keys (XQuery 3.1, 3.12.8).
func rank(v value, key *core.Key) int {
	r := 0
	if v == nil {
		r = -2
	} else if item.IsNaN(v) {
		r = -1
	}
	if key.EmptyGreatest {
		return -r
	}
	return r
}

func (s *sorter) compare(a, b []value) int {
	for i := range s.keys {
		key, order := &s.keys[i], 0
		x, isText := textOf(a[i])
		y, alsoText := textOf(b[i])
		if isText && alsoText && key.Collation == nil {
			order = cmp.Compare(x, y)
		} else if order = rank(a[i], key) - rank(b[i], key); order == 0 && a[i] != nil {
			order = item.Order(a[i], b[i], item.Rules{Collation: key.Collation, Zone: implicitZone})
		}
		if order != 0 && key.Descending {
			return -order
		}
		if order != 0 {
			return order
		}
	}
	return 0
}

// An entry stands for a tuple while it is sorted. Where two prefixes differ, they order as the tuples do.
type entry struct {
	prefix uint64
	tuple  int32
}

// sorted returns the tuples in memory in their order.
func (s *sorter) sorted() []entry {
	entries := make([]entry, len(s.cells)/s.width)
	for i := range entries {
		entries[i].tuple = int32(i)
	}
	s.order(entries, nil, 0, 0)
	return entries
}

const (
	fewEntries = 48  // are sorted faster by comparing them
	maxOffset  = 256 // of a prefix in its string
)

// order sorts entries that are in the order given, and that agree in the keys before key and
// in offset bytes of that. It sorts by eight bytes at a time, and then each run of ties:
//
//	2020-03-|17   2021-01-|05   2020-03-|02      by the first eight bytes
//	2020-03-|17   2020-03-|02   2021-01-|05      then the first two, by the next eight
func (s *sorter) order(entries, spare []entry, key, offset int) {
	if len(entries) < fewEntries || offset > maxOffset || !s.abbreviate(entries, key, offset) {
		slices.SortFunc(entries, func(a, b entry) int {
			s.m.Poll()
			return cmp.Or(s.compare(s.tuple(a.tuple), s.tuple(b.tuple)), int(a.tuple-b.tuple))
		})
		return
	}
	if spare == nil {
		spare = make([]entry, len(entries))
	}
	sortByPrefix(entries, spare[:len(entries)])
	for len(entries) > 0 {
		end := 1
		for end < len(entries) && entries[end].prefix == entries[0].prefix {
			end++
		}
		switch ties := entries[:end]; {
		case end == 1:
		case end < fewEntries || !s.agree(ties, key):
			s.order(ties, spare, key, offset+8)
		case key+1 < len(s.keys):
			s.order(ties, spare, key+1, 0)
		}
		entries = entries[end:]
	}
}

// agree reports whether the entries have the very same value for a key.
func (s *sorter) agree(entries []entry, key int) bool {
	first := s.tuple(entries[0].tuple)[key]
	return !slices.ContainsFunc(entries[1:], func(e entry) bool { return s.tuple(e.tuple)[key] != first })
}

// abbreviate sets the prefixes, and reports whether it could: the keys must be all strings, or all numbers.
func (s *sorter) abbreviate(entries []entry, index, offset int) bool {
	key := &s.keys[index]
	texts, numbers := key.Collation == nil, offset == 0
	for i := range entries {
		s.m.Poll()
		v, prefix := s.tuple(entries[i].tuple)[index], uint64(0)
		switch v.(type) {
		case nil:
		case item.String, item.Untyped:
			var eight [8]byte
			text, _ := textOf(v)
			copy(eight[:], text[min(offset, len(text)):])
			prefix, numbers = binary.BigEndian.Uint64(eight[:]), false
		case item.Integer, item.Double, item.Decimal:
			prefix, texts = orderedBits(item.ToFloat(v)), false
		default:
			return false
		}
		if !texts && !numbers {
			return false
		}
		if r := rank(v, key); r < 0 {
			prefix = 0
		} else if r > 0 {
			prefix = math.MaxUint64
		}
		if key.Descending {
			prefix = ^prefix
		}
		entries[i].prefix = prefix
	}
	return true
}

// orderedBits returns an integer that orders as f does.
func orderedBits(f float64) uint64 {
	if f < 0 {
		return ^math.Float64bits(f)
	}
	return math.Float64bits(f) | 1<<63
}

// sortByPrefix is a stable radix sort, from the last byte to the first. It passes over those in which all agree.
func sortByPrefix(entries, spare []entry) {
	var differing uint64
	for _, e := range entries {
		differing |= e.prefix ^ entries[0].prefix
	}
	from, to := entries, spare
	for shift := 0; shift < 64; shift += 8 {
		if byte(differing>>shift) == 0 {
			continue
		}
		var next [256]int32
		for _, e := range from {
			next[byte(e.prefix>>shift)]++
		}
		var total int32
		for digit, count := range next {
			next[digit] = total
			total += count
		}
		for _, e := range from {
			digit := byte(e.prefix >> shift)
			to[next[digit]] = e
			next[digit]++
		}
		from, to = to, from
	}
	copy(entries, from)
}
