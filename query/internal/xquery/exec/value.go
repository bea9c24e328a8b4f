package exec

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A value is a sequence in the shape that costs least: nil if it is empty, its
// item if it has one, and else a *list or a *span.
type value = item.Item

// private lets what is no item lie in a value.
type private struct{}

func (private) Type() item.Type { return 0 }

// A list has two items or more.
type list struct {
	private
	items item.Sequence

	buffer *buffer // unless nil, items lies there at offset
	offset int
}

// A span is two integers or more, counting up.
type span struct {
	private
	first, size int64
}

func valueOf(items item.Sequence) value {
	if len(items) < 2 {
		return items.First()
	}
	return &list{items: items}
}

func size(v value) int64 {
	switch v := v.(type) {
	case nil:
		return 0
	case *list:
		return int64(len(v.items))
	case *span:
		return v.size
	}
	return 1
}

// part returns count items of v, from the index from.
func part(v value, from, count int64) value {
	count = min(count, size(v)-from)
	if count <= 0 {
		return nil
	}
	switch v := v.(type) {
	case *list:
		return valueOf(v.items[from : from+count])
	case *span:
		if count == 1 {
			return item.Integer(v.first + from)
		}
		return &span{first: v.first + from, size: count}
	}
	return v
}

// itemSize is about the memory of an item in a sequence.
const itemSize = 48

func (m *machine) sequence(v value) item.Sequence {
	switch v := v.(type) {
	case *list:
		return v.items
	case *span:
		m.Charge(min(v.size, 1<<50) * itemSize / 2)
		items := make(item.Sequence, v.size)
		for i := range items {
			items[i] = item.Integer(v.first + int64(i))
		}
		return items
	}
	return item.One(v)
}

// iterate passes on the items of v, and reports whether all were wanted.
func (m *machine) iterate(f *frame, v value, next consumer) bool {
	switch v := v.(type) {
	case nil:
	case *list:
		return m.iterateItems(f, v.items, next)
	case *span:
		for i := range v.size {
			m.Poll()
			if !next(f, item.Integer(v.first+i)) {
				return false
			}
		}
	default:
		return next(f, v)
	}
	return true
}

func (m *machine) iterateItems(f *frame, items item.Sequence, next consumer) bool {
	for _, it := range items {
		m.Poll()
		if !next(f, it) {
			return false
		}
	}
	return true
}

// push adds an item to the sequence that is being gathered on the machine's stack.
func (m *machine) push(_ *frame, it item.Item) bool {
	if len(m.items) == cap(m.items) {
		m.Charge(int64(len(m.items)) * itemSize)
	}
	m.items = append(m.items, it)
	return true
}

// pop takes the items above base off the stack.
func (m *machine) pop(base int) value {
	items := m.items[base:]
	m.items = m.items[:base]
	if len(items) < 2 {
		return items.First()
	}
	return &list{items: slices.Clone(items)}
}

func truth(v value) bool {
	switch v := v.(type) {
	case nil:
		return false
	case item.Boolean:
		return bool(v)
	case *list:
		return item.Truth(v.items)
	case *span:
		return item.Truth(item.Sequence{item.Integer(v.first), item.Integer(v.first + 1)})
	}
	return item.TruthOf(v)
}

// single returns v, which must have at most one item.
func single(v value, role string) item.Item {
	switch v.(type) {
	case *list, *span:
		item.Fail("XPTY0004", "%s must be one item, not %d items", role, size(v))
	}
	return v
}

func (m *machine) atomize(v value) value {
	switch v := v.(type) {
	case nil:
		return nil
	case *item.Node:
		return v.Atom()
	case *list:
		if !slices.ContainsFunc(v.items, func(it item.Item) bool { return it.Type() == 0 }) {
			return v
		}
		return valueOf(item.Atomize(v.items))
	case *span:
		return v
	}
	if v.Type() != 0 {
		return v
	}
	return valueOf(item.AppendAtoms(nil, v))
}

// textOf returns the string in an xs:string or an xs:untypedAtomic.
func textOf(v value) (string, bool) {
	switch v := v.(type) {
	case item.Untyped:
		return string(v), true
	case item.String:
		return string(v), true
	}
	return "", false
}

func (m *machine) describe(v value) string {
	if _, ok := v.(*span); ok {
		v = part(v, 0, 1<<10)
	}
	return item.DescribeAll(m.sequence(v))
}
