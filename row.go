package xylem

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A Row is one result: for XPath a node, string, number or boolean, for XQuery an item, and for bind
// and along a value for each column. The methods read the first column, or the one
// that [Row.Column] chose.
//
// A Row lives until its loop moves on, and shows the state on which its query began.
type Row struct {
	run    *run
	serial int64
	column int
	chosen bool // by Column
}

var errNoRow = errors.New("no row")

// live returns the row that r stands for, or nil if [Row.failure] has a reason.
func (r Row) live() *result.Row {
	if r.run == nil || r.serial != r.run.rows {
		return nil
	}
	return r.run.row
}

func (r Row) failure() error {
	switch {
	case r.run == nil:
		return errNoRow
	case r.serial == 0:
		return r.run.err
	}
	return ErrExpired
}

func (r Row) value() (*result.Value, error) {
	row := r.live()
	if row == nil {
		return nil, r.failure()
	}
	if row.Item != nil {
		if err := row.Item.Settle(); err != nil {
			return nil, exported(err)
		}
	}
	return &row.Values[r.column], nil
}

// Value returns the value as the Go type that loses nothing of it. For XPath that is a
// [Node], []Node, string, []string, float64 or bool. For XQuery it is:
//
//	xs:integer                 int64, or *big.Int if that is too small
//	xs:decimal                 *big.Rat
//	xs:double, xs:float        float64, float32
//	xs:boolean                 bool
//	xs:dateTime, xs:date       time.Time, in UTC if it has no timezone
//	xs:dayTimeDuration         time.Duration, if that is large enough
//	the binary types           []byte
//	xs:QName                   xml.Name
//	any other atomic value     string
//	a node                     Node
//	an array                   []any
//	a map                      map[string]any, or map[any]any if some key is no string
//
// Within a map or an array, the empty sequence is nil, and several items are a []any.
func (r Row) Value() (value any, err error) {
	if row := r.live(); row != nil && row.Item != nil {
		err = row.Item.Decode(&value)
		return value, exported(err)
	}
	v, err := r.value()
	switch {
	case err != nil:
		return nil, err
	case v.Kind == result.Node:
		return r.Node(), nil
	case v.Kind == result.Nodes:
		return r.Nodes()
	case v.Kind == result.Strings:
		return r.Texts()
	case v.Kind == result.Number:
		return v.Number, nil
	case v.Kind == result.Boolean:
		return v.Boolean, nil
	}
	return r.Text()
}

// Decode stores the result in what v points to, and fails sooner than round or cut a value.
//
// A map of XQuery goes into a map or a struct, whose fields are matched by their json tags or else their
// names, whatever the case. So does a row of several columns, by the names after "as", unless [Row.Column]
// has chosen one; and a row of one column, if the struct has a field for it. An array, a sequence or a node-set
// goes into a slice, and a node into a struct as by [Node.Decode]. Atomic values and the text of nodes are cast.
func (r Row) Decode(v any) error {
	row := r.live()
	switch {
	case row == nil:
		return r.failure()
	case row.Item != nil:
		return exported(row.Item.Decode(v))
	case len(row.Columns) > 0 && !r.chosen:
		return row.Decoder.Decode(row, result.AllColumns, v)
	}
	return row.Decoder.Decode(row, r.column, v)
}

// Column returns the row with that column chosen. If there is none, its methods return an error.
// A column's name is the one after "as" in the query, or else its text there, such as "$book/title".
func (r Row) Column(name string) Row {
	row := r.live()
	if row == nil {
		return r
	}
	if row.Item != nil {
		return Row{run: &run{err: fmt.Errorf("no column %q: a result of XQuery has none, and Decode or Value reads a map", name)}}
	}
	r.column, r.chosen = slices.Index(row.Columns, name), true
	if r.column < 0 {
		return Row{run: &run{err: fmt.Errorf("no column %q among %q", name, row.Columns)}}
	}
	return r
}

// Node returns the node, or the first of a node-set. If there is none, it returns the zero Node.
func (r Row) Node() Node {
	switch v, err := r.value(); {
	case err != nil:
		return Node{scope: &scope{err: err}}
	case v.Kind == result.Node:
		return r.run.node(v.Node)
	case v.Kind == result.Nodes && len(v.Nodes) > 0:
		return r.run.node(v.Nodes[0])
	}
	return Node{}
}

// Nodes returns the nodes of a column in document order, and none for other values.
func (r Row) Nodes() ([]Node, error) {
	v, err := r.value()
	if err != nil {
		return nil, err
	}
	var nodes []Node
	for _, handle := range handles(v) {
		nodes = append(nodes, r.run.node(handle))
	}
	return nodes, nil
}

func handles(v *result.Value) []xdm.Node {
	switch v.Kind {
	case result.Node:
		return []xdm.Node{v.Node}
	case result.Nodes:
		return v.Nodes
	}
	return nil
}

// Text returns the value as XPath's string() would: of several nodes or strings, the first.
// A map or an array is JSON.
func (r Row) Text() (string, error) {
	v, err := r.value()
	if err != nil {
		return "", err
	}
	switch {
	case v.Kind == result.Node || v.Kind == result.NodeString:
		return textOf(r.run.row.Tree, v.Node)
	case v.Kind == result.Nodes && len(v.Nodes) > 0:
		return textOf(r.run.row.Tree, v.Nodes[0])
	case v.Kind == result.Strings && len(v.Strings) > 0:
		return v.Strings[0], nil
	case v.Kind == result.String || v.Kind == result.Numeral || v.Kind == result.JSON:
		return v.String, nil
	case v.Kind == result.Number:
		return result.FormatNumber(v.Number), nil
	case v.Kind == result.Boolean:
		return strconv.FormatBool(v.Boolean), nil
	}
	return "", nil
}

// Texts is [Row.Text] for each node or string of a column.
func (r Row) Texts() ([]string, error) {
	v, err := r.value()
	if err != nil {
		return nil, err
	}
	switch v.Kind {
	case result.Strings:
		return slices.Clone(v.Strings), nil
	case result.Nodes:
		texts := make([]string, len(v.Nodes))
		for i, n := range v.Nodes {
			if texts[i], err = textOf(r.run.row.Tree, n); err != nil {
				return nil, err
			}
		}
		return texts, nil
	}
	text, err := r.Text()
	if err != nil {
		return nil, err
	}
	return []string{text}, nil
}

// Number returns a number as it is. Of any other value it parses the trimmed
// [Row.Text] with [strconv.ParseFloat].
func (r Row) Number() (float64, error) {
	if v, err := r.value(); err == nil && (v.Kind == result.Number || v.Kind == result.Numeral) {
		return v.Number, nil
	}
	text, err := r.Text()
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strings.TrimSpace(text), 64)
}

// Bool parses the trimmed [Row.Text] with [strconv.ParseBool], which gives a boolean as it is.
func (r Row) Bool() (bool, error) {
	text, err := r.Text()
	if err != nil {
		return false, err
	}
	return strconv.ParseBool(strings.TrimSpace(text))
}
