// Package result holds the rows that queries yield and that formats print, so
// that neither has to know the other.
package result

import (
	"math"
	"strconv"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Kind says which field of a [Value] holds it.
type Kind uint8

// The kinds of value.
const (
	Node       Kind = iota + 1 // Node: a result of XPath, or a column that is a bare variable
	Nodes                      // Nodes, in document order: any other column that is a node-set
	String                     // String
	NodeString                 // a string too, but left in the tree as it may be huge: the string value of Node
	Number                     // Number
	Boolean                    // Boolean
	Strings                    // Strings: a column that is a list of strings
	Numeral                    // a number of XQuery: String has its exact digits, and Number is the nearest float
	JSON                       // String: a map or an array of XQuery
	Deferred                   // nothing yet: see [Item]
)

// A Value is one result of XPath or one column of a row. Only the field that
// Kind names has a meaning.
type Value struct {
	Kind    Kind
	Boolean bool
	Node    xdm.Node
	Number  float64
	String  string
	Nodes   []xdm.Node
	Strings []string
}

// A Row is one result. It and its slices are reused for the next.
type Row struct {
	Tree    xdm.Tree // where its nodes are
	Values  []Value  // one for XPath, which gives a row for each node of a node-set and each string of a list
	Columns []string // the names of Values; nil for XPath
	Line    int      // where a scan found it; otherwise 0
	Item    Item     // nil unless the query is XQuery, which has one value
	Decoder Decoder  // nil if it is
	Foreign bool     // Tree is not the one that the query ran on
}

// A Decoder stores a column of a row in what v points to.
type Decoder interface {
	Decode(row *Row, column int, v any) error
}

// AllColumns has a [Decoder] take a row as a map from the names of its columns.
const AllColumns = -1

// AppendNumber appends f as XPath's string() writes it: the shortest decimal
// that reads back as f, and never an exponent.
func AppendNumber(dst []byte, f float64) []byte {
	switch {
	case math.IsInf(f, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(f, -1):
		return append(dst, "-Infinity"...)
	case f == math.Trunc(f) && math.Abs(f) < 1<<53: // also turns -0 into 0
		return strconv.AppendInt(dst, int64(f), 10)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, 64)
}

// FormatNumber is [AppendNumber] to a string.
func FormatNumber(f float64) string {
	var buf [32]byte
	return string(AppendNumber(buf[:0], f))
}
