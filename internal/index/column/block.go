package column

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/xylemdb/xylem/internal/base/wire"
)

// A block is the stored form of [Values], in a page or in the guide's entry:
//
//	count  distinct  form  places  codes  dictionary
//
// Entries of the dictionary are numbered from 1 as they are first used. So a code
// is stored as 0 for Absent, 1 for the next entry, or else plus one; and the codes
// are left out if every node has an entry of its own. docs/format.md has the rest.

// What stands for the places of a block. From samePlace on, all nodes have one place.
const (
	noPlaces = iota
	ownPlaces
	samePlace
)

// A builder makes blocks, and keeps its buffers from one to the next.
type builder struct {
	seed     maphash.Seed
	table    []uint16 // codes, by the hashes of their values
	entries  [][]byte // the dictionary, without Absent
	bytes    int      // in entries
	codes    []byte   // as they are stored
	places   []uint16
	place    int // as it is stored
	absent   int
	decimals []decimal
}

// reset starts a block of so many nodes.
func (b *builder) reset(count int) {
	if b.table == nil {
		b.seed = maphash.MakeSeed()
	}
	size := 2 << bits.Len(uint(count))
	b.table = slices.Grow(b.table[:0], size)[:size]
	clear(b.table)
	b.entries, b.codes, b.places = b.entries[:0], b.codes[:0], b.places[:0]
	b.bytes, b.place, b.absent = 0, noPlaces, 0
}

func (b *builder) addAbsent() {
	b.codes, b.places = append(b.codes, Absent), append(b.places, 0)
	b.absent++
}

// add takes a value, which must stay as it is until the block is made. An element has the place -1.
func (b *builder) add(value []byte, place int) {
	if place >= 0 && b.place != samePlace+place {
		b.place = ownPlaces
		if len(b.entries) == 0 {
			b.place = samePlace + place
		}
	}
	b.places = append(b.places, uint16(place))
	mask := uint64(len(b.table) - 1)
	at := maphash.Bytes(b.seed, value) & mask
	for ; b.table[at] != Absent; at = (at + 1) & mask {
		if code := b.table[at]; bytes.Equal(b.entries[code-1], value) {
			b.codes = wire.AppendUint(b.codes, code+1)
			return
		}
	}
	b.entries, b.codes = append(b.entries, value), append(b.codes, 1)
	b.table[at] = uint16(len(b.entries))
	b.bytes += len(value)
}

// For each node, a dictionary may have so many bytes and spaces. More is prose,
// which would double the store's size and gains little, as pages can be searched.
const (
	maxMeanBytes  = 32
	maxMeanSpaces = 3
)

func (b *builder) isProse() bool {
	count := len(b.places)
	if b.bytes <= 4*maxMeanSpaces*count {
		return false
	}
	if b.bytes > maxMeanBytes*count {
		return true
	}
	spaces := 0
	for _, entry := range b.entries {
		spaces += bytes.Count(entry, []byte{' '})
	}
	return spaces > maxMeanSpaces*count
}

// survey returns the bounds of the dictionary, and the best way to store it.
func (b *builder) survey() (Bounds, spelling) {
	bounds := emptyBounds()
	b.decimals = b.decimals[:0]
	least, most := maxDigits, 0 // scales
	for _, entry := range b.entries {
		if d, plain := bounds.widen(entry); plain {
			b.decimals = append(b.decimals, d)
			least, most = min(least, d.scale), max(most, d.scale)
		}
	}
	switch {
	case !bounds.Numeric:
		return bounds, spelling{form: texts}
	case least == most:
		return bounds, spelling{fixedNumbers, most}
	case bounds.Shortest && max(-bounds.Min, bounds.Max) < float64(powersOfTen[maxDigits-most]):
		return bounds, spelling{shortNumbers, most}
	}
	return bounds, spelling{form: plainTexts}
}

// appendBlock appends the block of the nodes that were added, and returns its bounds too.
func (b *builder) appendBlock(dst []byte) ([]byte, Bounds) {
	bounds, how := b.survey()
	dst = wire.AppendUint(wire.AppendUint(dst, len(b.places)), len(b.entries))
	dst = wire.AppendUint(wire.AppendUint(dst, how.form), b.place)
	if b.place == ownPlaces {
		for _, place := range b.places {
			dst = wire.AppendUint(dst, place)
		}
	}
	if len(b.entries) < len(b.places) {
		dst = append(dst, b.codes...)
	}
	if how.packed() {
		dst = wire.AppendUint(dst, how.scale)
		previous := int64(0)
		for _, d := range b.decimals {
			digits := d.digits * powersOfTen[how.scale-d.scale]
			dst, previous = binary.AppendVarint(dst, digits-previous), digits
		}
		return dst, bounds
	}
	for _, entry := range b.entries {
		dst = append(dst, byte(len(entry)))
	}
	for _, entry := range b.entries {
		dst = append(dst, entry...)
	}
	return dst, bounds
}

// decodeBlock keeps data, which must never change.
func decodeBlock(data []byte) (*Values, error) {
	in := wire.NewReader(data)
	count := in.UpTo(maxCount)
	v := &Values{Codes: ownCodes()[:count:count], place: -1}
	v.codes = 1 + in.UpTo(len(v.Codes))
	v.spelling.form = form(in.UpTo(int(shortNumbers)))
	v.readPlaces(&in)
	v.readCodes(&in)
	if v.spelling.packed() {
		v.readNumbers(&in)
	} else {
		v.readTexts(&in)
	}
	return v, in.Err()
}

// ownCodes are those of every block in which each node has an entry of its own.
var ownCodes = sync.OnceValue(func() []uint16 {
	codes := make([]uint16, maxCount)
	for i := range codes {
		codes[i] = uint16(i + 1)
	}
	return codes
})

func (v *Values) readPlaces(in *wire.Reader) {
	switch place := in.UpTo(samePlace + math.MaxUint16); place {
	case noPlaces:
	case ownPlaces:
		v.places = make([]uint16, len(v.Codes))
		for i := range v.places {
			v.places[i] = uint16(in.UpTo(math.MaxUint16))
		}
	default:
		v.place = place - samePlace
	}
}

func (v *Values) readCodes(in *wire.Reader) {
	if v.codes == 1+len(v.Codes) {
		return
	}
	v.Codes = make([]uint16, len(v.Codes))
	used := uint64(0)
	for i, stored := range in.Uints(len(v.Codes)) {
		switch {
		case stored == Absent:
		case stored == 1:
			used++
			v.Codes[i] = uint16(used)
		case stored-1 <= used:
			v.Codes[i] = uint16(stored - 1)
		default:
			in.Fail()
		}
	}
	if used != uint64(v.codes-1) {
		in.Fail()
	}
}

func (v *Values) readNumbers(in *wire.Reader) {
	v.spelling.scale = in.UpTo(maxDigits)
	v.Numbers = make([]float64, v.codes)
	v.Numbers[Absent] = math.NaN()
	d := decimal{scale: v.spelling.scale}
	for i, zigzag := range in.Uints(v.codes - 1) {
		d.digits += int64(zigzag>>1) ^ -int64(zigzag&1)
		if d.digits <= -powersOfTen[maxDigits] || d.digits >= powersOfTen[maxDigits] {
			in.Fail()
		}
		v.Numbers[i+1] = d.float()
	}
}

func (v *Values) readTexts(in *wire.Reader) {
	v.ends = make([]uint32, v.codes)
	end := uint32(0)
	for i, length := range in.Take(v.codes - 1) {
		end += uint32(length)
		v.ends[i+1] = end
	}
	v.text = stringOf(in.Take(int(end)))
	if v.spelling.form != plainTexts || len(v.text) != int(end) {
		return
	}
	v.Numbers = make([]float64, v.codes)
	v.Numbers[Absent] = math.NaN()
	for code := 1; code < v.codes; code++ {
		d, plain := parsePlain(v.Bytes(uint16(code)))
		if !plain {
			in.Fail()
			return
		}
		v.Numbers[code] = d.float()
	}
}
