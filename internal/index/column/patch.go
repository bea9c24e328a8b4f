package column

import (
	"math"
	"slices"

	"github.com/xylemdb/xylem/internal/base/wire"
)

// A patch lists the nodes of a chunk that has changed since its page was written.
// If the fifth of 100 nodes is set to "x", it is
//
//	4 nodes of the page from 0,  the value "x",  95 nodes of the page from 5
//
// Each piece starts with a varint: four times its length, plus its kind.
const (
	fromPage    = iota // then where in the page they start
	absentPiece        // of one node
	valuePiece         // of one node; then its place plus one, and the value
)

// A cell is one node of a chunk that is being rewritten.
type cell struct {
	kind  int
	at    int // its place in the page or, for a value, in its tag
	value []byte
}

// appendCells appends the cells of a chunk of count nodes that has this patch, which may be empty.
func appendCells(cells []cell, patch []byte, count int) ([]cell, error) {
	cells = slices.Grow(cells, count)
	if len(patch) == 0 {
		for i := range count {
			cells = append(cells, cell{kind: fromPage, at: i})
		}
		return cells, nil
	}
	err := eachPiece(patch, count, func(first cell, nodes int) {
		for range nodes {
			cells = append(cells, first)
			first.at++
		}
	})
	return cells, err
}

// eachPiece calls visit with the first node of each piece, and its number of nodes.
func eachPiece(patch []byte, count int, visit func(first cell, nodes int)) error {
	in := wire.NewReader(patch)
	for in.Len() > 0 {
		tag := in.UpTo(4*maxCount + valuePiece)
		first, nodes := cell{kind: tag % 4}, 1
		switch first.kind {
		case fromPage:
			first.at, nodes = in.UpTo(maxCount), tag/4
		case absentPiece:
		case valuePiece:
			first.at = in.UpTo(math.MaxUint16+1) - 1
			first.value = in.Take(tag / 4)
		default:
			return wire.ErrMalformed
		}
		count -= nodes
		if count < 0 || len(first.value) > MaxValue {
			return wire.ErrMalformed
		}
		visit(first, nodes)
	}
	if count != 0 {
		return wire.ErrMalformed
	}
	return in.Err()
}

// appendPatch stops once dst is longer than limit.
func appendPatch(dst []byte, cells []cell, limit int) []byte {
	for len(cells) > 0 && len(dst) <= limit {
		first, nodes := &cells[0], 1
		switch first.kind {
		case fromPage:
			for nodes < len(cells) && cells[nodes].kind == fromPage && cells[nodes].at == first.at+nodes {
				nodes++
			}
			dst = wire.AppendUint(wire.AppendUint(dst, 4*nodes+fromPage), first.at)
		case absentPiece:
			dst = append(dst, absentPiece)
		default:
			dst = wire.AppendUint(wire.AppendUint(dst, 4*len(first.value)+valuePiece), first.at+1)
			dst = append(dst, first.value...)
		}
		cells = cells[nodes:]
	}
	return dst
}

// patched returns the values of a chunk of count nodes, of which v are those of its page.
// Each value of the patch gets a code of its own.
func (v *Values) patched(patch []byte, count int) (*Values, error) {
	v.Text(Absent) // spells the numbers
	out := &Values{Codes: make([]uint16, 0, count), Numbers: slices.Clip(v.Numbers), codes: v.codes, place: v.place, ends: slices.Clip(v.ends)}
	var added []byte
	attributes, fits := v.places != nil || v.place >= 0, true
	err := eachPiece(patch, count, func(first cell, nodes int) {
		switch {
		case first.kind == absentPiece:
			out.Codes, out.places = append(out.Codes, Absent), append(out.places, 0)
		case first.kind == valuePiece:
			added = append(added, first.value...)
			out.Codes, out.places = append(out.Codes, uint16(out.codes)), append(out.places, uint16(first.at))
			out.addEntry(first.value, len(v.text)+len(added))
		case first.at+nodes > len(v.Codes):
			fits = false
		default:
			out.Codes = append(out.Codes, v.Codes[first.at:first.at+nodes]...)
			for i := 0; attributes && i < nodes; i++ {
				out.places = append(out.places, uint16(v.Place(first.at+i)))
			}
		}
	})
	if err != nil || !fits {
		return nil, wire.ErrMalformed
	}
	if !attributes {
		out.places = nil
	}
	out.text = v.text + string(added)
	return out, nil
}

// addEntry makes room in the dictionary for a value whose text ends at end.
func (v *Values) addEntry(value []byte, end int) {
	v.codes++
	v.ends = append(v.ends, uint32(end))
	if d, plain := parsePlain(value); plain && v.Numbers != nil {
		v.Numbers = append(v.Numbers, d.float())
	} else {
		v.Numbers = nil
	}
}
