// Package column keeps the short values of each guide path side by side, so that a
// query that wants one field of every record need not decompress all the records.
//
// Each chunk of an extent has its nodes' values, in the same order, as a dictionary
// and a code for each node. For <y>2010</y><y>1999</y><y><b/></y><y>2010</y>:
//
//	nodes       16-32  48-64  80-128  144-160     the guide has these
//	codes       1      2      0       1           0 is Absent: read the record
//	dictionary  1: 2010   2: 1999                 packed as numbers, as all are plain
//	head        1999 to 2010, one absent          in the guide's entry for the chunk
//
// So a test runs once for each entry of the dictionary, and a range passes over a
// chunk by its head alone. These hold throughout:
//
//  1. The records are the truth. Any value may be absent; one that is here is right.
//  2. A head's bounds hold every value that is here, but need not be tight.
//  3. A small update rewrites no page of values: it adds a patch to the head.
package column

import (
	"sync"
	"unsafe"
)

const (
	// Absent is the code of a node whose value must be read from its record.
	Absent = 0
	// MaxValue is the length of the longest value that a column holds.
	MaxValue = 255
	// maxCount is the most nodes that a chunk of the guide has.
	maxCount = 4096
)

// Values are those of one chunk. They never change, and are safe for concurrent use.
// After updates a code may be unused, and two codes may have the same text.
type Values struct {
	// Codes has the code of each node.
	Codes []uint16
	// Numbers has the number of each code, NaN for Absent. It is nil unless all
	// values are plain decimals, which every language reads alike.
	Numbers []float64

	codes  int
	place  int      // of all attributes, or -1
	places []uint16 // by node, if they differ

	// Packed numbers are spelled when first asked for.
	spelling spelling
	spelled  sync.Once
	text     string
	ends     []uint32 // of each code's text
}

// Len returns a number above all codes.
func (v *Values) Len() int { return v.codes }

// Text returns the value that a code stands for, without copying it.
func (v *Values) Text(code uint16) string {
	if v.spelling.packed() {
		v.spelled.Do(v.spell)
	}
	if code == Absent {
		return ""
	}
	return v.text[v.ends[code-1]:v.ends[code]]
}

// Bytes is [Values.Text] as bytes, which must not be changed.
func (v *Values) Bytes(code uint16) []byte { return bytesOf(v.Text(code)) }

func bytesOf(text string) []byte {
	return unsafe.Slice(unsafe.StringData(text), len(text)) //nolint:gosec // nobody writes to it
}

// stringOf takes over bytes that nobody will change.
func stringOf(data []byte) string {
	return unsafe.String(unsafe.SliceData(data), len(data)) //nolint:gosec // pages never change
}

// Place returns the place in its tag of the i-th node, if that is an attribute whose value is here, or else -1.
func (v *Values) Place(i int) int {
	switch {
	case v.Codes[i] == Absent:
		return -1
	case v.places != nil:
		return int(v.places[i])
	}
	return v.place
}

// Size returns the memory that v takes, with its numbers spelled.
func (v *Values) Size() int {
	const spelledNumber = 12
	size := 2*len(v.Codes) + 2*len(v.places) + 8*len(v.Numbers) + 4*v.codes
	if v.spelling.packed() {
		return size + spelledNumber*v.codes
	}
	return size + len(v.text) + len(v.Codes) + v.codes // the text keeps its whole page
}

func (v *Values) spell() {
	text, ends := make([]byte, 0, 10*v.codes), make([]uint32, v.codes)
	for code := 1; code < v.codes; code++ {
		text = v.spelling.append(text, v.Numbers[code])
		ends[code] = uint32(len(text))
	}
	v.text, v.ends = stringOf(text), ends
}

var (
	noCodes [maxCount]uint16
	noEnds  [1]uint32
)

// allAbsent returns the values of a chunk that has none.
func allAbsent(count int) *Values {
	return &Values{Codes: noCodes[:count:count], codes: 1, place: -1, ends: noEnds[:]}
}
