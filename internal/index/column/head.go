package column

import (
	"encoding/binary"
	"math"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// Bounds hold all the values that a chunk has.
type Bounds struct {
	// Numeric tells that all are plain decimals, from Min to Max.
	Numeric bool
	// Shortest tells that, besides, no fraction ends in a zero. So equal numbers are equal texts.
	Shortest bool
	Min, Max float64

	least, greatest uint64 // of the texts' first bytes: see prefixKey
}

func emptyBounds() Bounds {
	return Bounds{Numeric: true, Shortest: true, Min: math.Inf(1), Max: math.Inf(-1), least: math.MaxUint64}
}

// prefixKey returns the first 8 bytes of a text as a number that is ordered as they are.
func prefixKey(text []byte) (key uint64) {
	if len(text) >= 8 {
		return binary.BigEndian.Uint64(text)
	}
	for i, c := range text {
		key |= uint64(c) << ((56 - 8*i) & 63)
	}
	return key
}

// widen makes b hold one more value. It returns its number, while all are plain.
func (b *Bounds) widen(value []byte) (d decimal, plain bool) {
	key := prefixKey(value)
	b.least, b.greatest = min(b.least, key), max(b.greatest, key)
	if !b.Numeric {
		return d, false
	}
	d, b.Numeric = parsePlain(value)
	b.Shortest = b.Shortest && b.Numeric && d.shortest()
	if b.Numeric {
		number := d.float()
		if number < b.Min { // min and max are slower, for the sake of NaN
			b.Min = number
		}
		if number > b.Max {
			b.Max = number
		}
	}
	return d, b.Numeric
}

// A Head is what is known of a chunk without reading a page.
type Head struct {
	First, Last pid.Anchor // the starts of its first and last node
	Count       int
	// Absent is the most nodes that lack their values here. It is Count if the chunk has none.
	Absent int
	Bounds
}

// An annex is what a column keeps in the guide's entry for a chunk. It is empty if
// the chunk has no values, or else one of
//
//	inlineFlag  block
//	flags  page  absent  least  greatest  [min  max]  patch
type annex struct {
	block  []byte // if it is inline
	page   pager.ID
	absent int
	bounds Bounds
	patch  []byte
}

const (
	inlineFlag = 1 << iota
	numericFlag
	shortestFlag
)

func (a *annex) append(dst []byte) []byte {
	if a.page == 0 {
		return append(append(dst, inlineFlag), a.block...)
	}
	flags := byte(0)
	if a.bounds.Numeric {
		flags |= numericFlag
	}
	if a.bounds.Shortest {
		flags |= shortestFlag
	}
	dst = wire.AppendUint(wire.AppendUint(append(dst, flags), a.page), a.absent)
	dst = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, a.bounds.least), a.bounds.greatest)
	if a.bounds.Numeric {
		dst = binary.BigEndian.AppendUint64(dst, math.Float64bits(a.bounds.Min))
		dst = binary.BigEndian.AppendUint64(dst, math.Float64bits(a.bounds.Max))
	}
	return append(dst, a.patch...)
}

func decodeAnnex(data []byte, count int) (a annex, err error) {
	if len(data) == 0 {
		return annex{absent: count, bounds: emptyBounds()}, nil
	}
	if data[0] == inlineFlag {
		return annex{block: data[1:]}, nil
	}
	in := wire.NewReader(data[1:])
	word := func() uint64 {
		if bytes := in.Take(8); bytes != nil {
			return binary.BigEndian.Uint64(bytes)
		}
		return 0
	}
	a.page, a.absent = pager.ID(in.Uint()), in.UpTo(count)
	a.bounds = Bounds{Numeric: data[0]&numericFlag != 0, Shortest: data[0]&shortestFlag != 0, least: word(), greatest: word()}
	if a.bounds.Numeric {
		a.bounds.Min, a.bounds.Max = math.Float64frombits(word()), math.Float64frombits(word())
	}
	a.patch = in.Take(in.Len())
	if a.page == 0 || data[0]&^(numericFlag|shortestFlag) != 0 {
		in.Fail()
	}
	return a, in.Err()
}

// exactHead works out the head of a chunk from its values.
func exactHead(chunk *guide.Chunk, v *Values) Head {
	h := Head{First: chunk.First(), Last: chunk.Last(), Count: chunk.Count(), Bounds: emptyBounds()}
	for _, code := range v.Codes {
		if code == Absent {
			h.Absent++
		} else {
			h.widen(v.Bytes(code))
		}
	}
	return h
}
