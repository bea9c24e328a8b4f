package table

import (
	"bytes"
	"math"
	"strconv"

	"github.com/xylemdb/xylem/internal/xml/result"
)

// A Type is what all the values of a leaf are.
type Type uint8

// The types. Values are always held as text, which [strconv] parses as the type.
const (
	String Type = iota
	Boolean
	Integer // of 64 bits
	Real
)

// kinds is a set of the kinds of value that a field has had.
type kinds uint8

const (
	prose kinds = 1 << iota
	blank       // an element with white space alone, or nothing
	boolean
	integer // one that a double holds
	long    // any other of 64 bits
	fraction
)

// common returns the type that loses nothing of any of the kinds.
func (k kinds) common() Type {
	switch {
	case k == 0:
		return String
	case k == boolean:
		return Boolean
	case k&^(integer|long) == 0:
		return Integer
	case k&^(integer|fraction) == 0:
		return Real
	}
	return String
}

// A double holds every integer below exactLimit, and every number of exactDigits.
const (
	exactLimit  = 1 << 53
	exactDigits = 15
)

// kindOfText finds the booleans, and the numbers that JSON can write as they are and
// that no reader of it would round. So 2.50 is one, but not 007, +1, 1e3 or 9007199254740993.
func kindOfText(text []byte) kinds {
	if string(text) == "true" || string(text) == "false" {
		return boolean
	}
	whole, part, pointed := bytes.Cut(bytes.TrimPrefix(text, []byte("-")), []byte("."))
	if !isDigits(whole) || pointed && !isDigits(part) || len(whole) > 1 && whole[0] == '0' || string(text) == "-0" {
		return prose
	}
	if len(whole)+len(part) > exactDigits && !survivesDouble(text, pointed) {
		return prose
	}
	if pointed {
		return fraction
	}
	return integer
}

func isDigits(text []byte) bool {
	for _, c := range text {
		if c < '0' || c > '9' {
			return false
		}
	}
	return len(text) > 0
}

func survivesDouble(text []byte, pointed bool) bool {
	f, err := strconv.ParseFloat(string(text), 64)
	if pointed {
		text = bytes.TrimSuffix(bytes.TrimRight(text, "0"), []byte("."))
	}
	return err == nil && math.Abs(f) < exactLimit && result.FormatNumber(f) == string(text)
}

// kindOfNumber returns the kind of a number that a query worked out, and wrote as text.
func kindOfNumber(text []byte) kinds {
	if !isDigits(bytes.TrimPrefix(text, []byte("-"))) {
		return fraction
	}
	switch n, err := strconv.ParseInt(string(text), 10, 64); {
	case err != nil:
		return prose
	case -exactLimit < n && n < exactLimit:
		return integer
	}
	return long
}
