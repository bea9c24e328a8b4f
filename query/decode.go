package query

import (
	"fmt"
	"reflect"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/query/internal/xquery/govalue"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// pointedTo returns what a row is to be decoded into.
func pointedTo(v any) (reflect.Value, error) {
	target := reflect.ValueOf(v)
	if target.Kind() != reflect.Pointer || target.IsNil() {
		return target, fmt.Errorf("a row cannot be decoded into %T: that needs a pointer", v)
	}
	return target.Elem(), nil
}

// Decode implements [result.Decoder]. It makes items of the values, so that all languages convert by one set of rules.
func (r *run) Decode(row *result.Row, column int, v any) error {
	target, err := pointedTo(v)
	if err != nil {
		return err
	}
	if column == result.AllColumns && len(row.Columns) == 1 && !govalue.HasField(target.Type(), row.Columns[0]) {
		column = 0
	}
	tree := &item.Tree{Tree: row.Tree}
	converter := govalue.Converter{Nodes: r.request.XQuery.Nodes, Collection: tree}
	return item.Guard(func() {
		if column != result.AllColumns {
			converter.Store(target, itemsOf(tree, &row.Values[column]))
			return
		}
		var columns item.MapBuilder
		for i, name := range row.Columns {
			columns.Put(item.String(name), itemsOf(tree, &row.Values[i]))
		}
		converter.Store(target, item.One(columns.Map()))
	})
}

// itemsOf returns a value of XPath 1.0 as one of XQuery.
func itemsOf(tree *item.Tree, v *result.Value) (items item.Sequence) {
	switch v.Kind {
	case result.Node:
		return item.One(&item.Node{Tree: tree, Node: v.Node})
	case result.Nodes:
		for _, n := range v.Nodes {
			items = append(items, &item.Node{Tree: tree, Node: n})
		}
	case result.Strings:
		for _, text := range v.Strings {
			items = append(items, item.String(text))
		}
	case result.NodeString:
		return item.One(item.String(textOf(&item.Node{Tree: tree, Node: v.Node})))
	case result.Number:
		return item.One(item.Double(v.Number))
	case result.Boolean:
		return item.One(item.Boolean(v.Boolean))
	default:
		return item.One(item.String(v.String))
	}
	return items
}
