package query

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/query/internal/xquery"
	"github.com/xylemdb/xylem/query/internal/xquery/govalue"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/serial"
)

// An itemRow is the current result of an XQuery, as a row. It implements [result.Item].
type itemRow struct {
	program   *program
	converter *govalue.Converter
	item      item.Item
	row       result.Row
	value     [1]result.Value

	tabulated bool
	columns   []string // the keys of the first row that was tabulated, if that was a map
	cells     []result.Value
	text      []byte
}

func newItemRow(p *program, c *govalue.Converter) *itemRow { return &itemRow{program: p, converter: c} }

func (r *itemRow) set(it item.Item) *result.Row {
	r.item, r.row = it, result.Row{Item: r, Values: r.value[:]}
	switch it := it.(type) {
	case *item.Node:
		r.value[0] = result.Value{Kind: result.Node, Node: it.Node}
		r.row.Tree, r.row.Foreign = it.Tree.Tree, it.Tree != r.converter.Collection
	case *xquery.Pending, *item.Map, *item.Array:
		r.value[0] = result.Value{Kind: result.Deferred}
	default:
		r.value[0] = scalarValue(it)
	}
	return &r.row
}

// scalarValue returns the value of an atomic item or a function.
func scalarValue(it item.Item) result.Value {
	switch it := it.(type) {
	case item.Boolean:
		return result.Value{Kind: result.Boolean, Boolean: bool(it)}
	case *item.Function:
		return result.Value{Kind: result.String, String: serial.FunctionName(it)}
	}
	if it.Type().IsNumeric() {
		return result.Value{Kind: result.Numeral, String: item.StringOf(it), Number: item.ToFloat(it)}
	}
	return result.Value{Kind: result.String, String: item.StringOf(it)}
}

// try builds the item if it is pending, and then calls f.
func (r *itemRow) try(f func()) error {
	if pending, ok := r.item.(*xquery.Pending); ok {
		n, err := pending.Node()
		if err != nil {
			return r.program.placed(err, true)
		}
		r.set(n)
	}
	return r.program.placed(item.Guard(f), true)
}

func (r *itemRow) Settle() error {
	if r.value[0].Kind != result.Deferred {
		return nil
	}
	return r.try(func() {
		if r.value[0].Kind == result.Deferred {
			r.value[0] = r.jsonValue(item.One(r.item))
		}
	})
}

func (r *itemRow) Stream(w io.Writer, markup bool) (bool, error) {
	pending, ok := r.item.(*xquery.Pending)
	switch {
	case !ok:
		return false, nil
	case markup:
		return true, r.program.placed(pending.WriteXML(w), true)
	}
	return true, r.program.placed(pending.WriteText(w), true)
}

func (r *itemRow) Decode(v any) error {
	target, err := pointedTo(v)
	if err != nil {
		return err
	}
	return r.try(func() { r.converter.Store(target, item.One(r.item)) })
}

func (r *itemRow) Tabulate() error {
	m, isMap := r.item.(*item.Map)
	if isMap && !r.tabulated {
		r.columns = []string{}
		for key := range m.All() {
			r.columns = append(r.columns, item.StringOf(key))
		}
		r.cells = make([]result.Value, len(r.columns))
	}
	r.tabulated = true
	switch {
	case isMap != (r.columns != nil):
		return errors.New("some results are maps and some are not, so they make no table")
	case !isMap:
		return r.Settle()
	}
	for i := range r.cells {
		r.cells[i] = result.Value{Kind: result.Strings}
	}
	return r.try(func() {
		next := 0
		for key, value := range m.All() {
			if name := item.StringOf(key); next >= len(r.columns) || r.columns[next] != name {
				next = slices.Index(r.columns, name)
			}
			if next < 0 {
				panic(item.Abort{Err: fmt.Errorf("a map has the key %q, but the columns are the keys of the first map, %q: give that one every key", item.StringOf(key), r.columns)})
			}
			r.cells[next] = r.cell(value)
			next++
		}
		r.row.Columns, r.row.Values = r.columns, r.cells
	})
}

// cell returns the value of a column. A node is its string value there.
func (r *itemRow) cell(value item.Sequence) result.Value {
	var texts []string
	for _, it := range value {
		var v result.Value
		switch it := it.(type) {
		case *item.Map, *item.Array:
			return r.jsonValue(value)
		case *item.Node:
			v = result.Value{Kind: result.String, String: textOf(it)}
		default:
			v = scalarValue(it)
		}
		if len(value) == 1 {
			return v
		}
		if v.Kind == result.Boolean {
			v.String = item.StringOf(it)
		}
		texts = append(texts, v.String)
	}
	return result.Value{Kind: result.Strings, Strings: texts}
}

func textOf(n *item.Node) string {
	text := n.Text()
	if err := n.Tree.Err(); err != nil {
		panic(item.Abort{Err: err})
	}
	return text
}

func (r *itemRow) jsonValue(value item.Sequence) result.Value {
	r.text = appendJSON(r.text[:0], value, 0)
	return result.Value{Kind: result.JSON, String: string(r.text)}
}

// maxJSON bounds the text of one row, as a small array can hold the same large one many times.
const maxJSON = 1 << 30

// appendJSON writes any value, which the json method would not: several items are a list, and a node is its string value.
func appendJSON(dst []byte, value item.Sequence, depth int) []byte {
	serial.CheckDepth(depth)
	if len(dst) > maxJSON {
		panic(item.Abort{Err: item.Errorf("XPDY0130", "one result takes more than 1 GiB as JSON")})
	}
	switch len(value) {
	case 0:
		return append(dst, "null"...)
	case 1:
	default:
		return appendJSONList(dst, slices.Collect(slices.Chunk(value, 1)), depth)
	}
	switch it := value[0].(type) {
	case *item.Array:
		return appendJSONList(dst, it.Members(), depth)
	case *item.Map:
		dst = append(dst, '{')
		first := len(dst)
		for key, value := range it.All() {
			if len(dst) > first {
				dst = append(dst, ',')
			}
			dst = appendJSON(append(appendJSONString(dst, item.StringOf(key)), ':'), value, depth+1)
		}
		return append(dst, '}')
	case *item.Node:
		return appendJSONString(dst, textOf(it))
	case *item.Function:
		return appendJSONString(dst, serial.FunctionName(it))
	default:
		if it.Type() == item.TypeBoolean || it.Type().IsNumeric() && item.IsFinite(it) {
			return append(dst, item.StringOf(it)...)
		}
		return appendJSONString(dst, item.StringOf(it))
	}
}

func appendJSONList(dst []byte, members []item.Sequence, depth int) []byte {
	dst = append(dst, '[')
	for i, member := range members {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendJSON(dst, member, depth+1)
	}
	return append(dst, ']')
}

func appendJSONString(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for _, r := range s {
		if r < ' ' || r == '"' || r == '\\' {
			dst = append(dst, serial.JSONEscape(r)...)
		} else {
			dst = utf8.AppendRune(dst, r)
		}
	}
	return append(dst, '"')
}
