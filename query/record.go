package query

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func (r *itemRow) Record(cells result.Cells) (bool, error) {
	m, isMap := r.item.(*item.Map)
	if !isMap {
		return false, nil
	}
	return true, r.try(func() { r.addEntries(cells, m) })
}

// addEntries makes each entry of a map a field. An array is a list there.
func (r *itemRow) addEntries(cells result.Cells, m *item.Map) {
	for key, value := range m.All() {
		cells.Key(item.StringOf(key), slices.ContainsFunc(value, isArray))
		abortOn(cells.Err())
		for _, it := range value {
			array, ok := it.(*item.Array)
			if !ok {
				r.addItem(cells, it)
				continue
			}
			for _, member := range array.Members() {
				for _, it := range member {
					r.addItem(cells, it)
				}
			}
		}
	}
}

func isArray(it item.Item) bool {
	_, ok := it.(*item.Array)
	return ok
}

func (r *itemRow) addItem(cells result.Cells, it item.Item) {
	switch it := it.(type) {
	case *item.Map:
		cells.Open()
		r.addEntries(cells, it)
		cells.Shut()
	case *item.Array: // a table has no lists of lists
		v := r.jsonValue(item.One(it))
		cells.Value(nil, &v)
	case *item.Node:
		cells.Value(it.Tree.Tree, &result.Value{Kind: result.Node, Node: it.Node})
		abortOn(it.Tree.Err())
	default:
		v := scalarValue(it)
		cells.Value(nil, &v)
	}
	abortOn(cells.Err())
}

func abortOn(err error) {
	if err != nil {
		panic(item.Abort{Err: err})
	}
}
