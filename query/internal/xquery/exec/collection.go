package exec

import (
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func (c *compiler) newMap(e *core.Expr) evaluator {
	m, parts := c.m, c.values(e.Args)
	return func(f *frame) value {
		var entries item.MapBuilder
		entries.Grow(len(parts) / 2)
		room := make(item.Sequence, len(parts)/2)
		for i := 0; i < len(parts); i += 2 {
			key, entry := parts[i](f), m.sequenceIn(room[i/2:], parts[i+1](f))
			m.at = e.Args[i].Pos
			if size(key) != 1 {
				item.Fail("XPTY0004", "the key of a map must be one atomic value, not %s", m.describe(key))
			}
			if entries.Put(key, entry) {
				item.Fail("XQDY0137", "the map is given the key %s twice", item.Describe(key))
			}
		}
		return entries.Map()
	}
}

func (c *compiler) newArray(e *core.Expr) evaluator {
	m, parts := c.m, c.values(e.Args)
	if e.Op == core.Members {
		return func(f *frame) value {
			items := m.sequence(parts[0](f))
			members := make([]item.Sequence, len(items))
			for i := range items {
				members[i] = items[i : i+1 : i+1]
			}
			return item.NewArray(members)
		}
	}
	return func(f *frame) value {
		members, room := make([]item.Sequence, len(parts)), make(item.Sequence, len(parts))
		for i, part := range parts {
			members[i] = m.sequenceIn(room[i:], part(f))
		}
		return item.NewArray(members)
	}
}

// sequenceIn is [machine.sequence], which puts a lone item at the start of room.
func (m *machine) sequenceIn(room item.Sequence, v value) item.Sequence {
	if size(v) != 1 {
		return m.sequence(v)
	}
	room[0] = v
	return room[:1:1]
}

// callsMapOrArray reports whether e calls a function of this name in the namespace map or array.
func callsMapOrArray(e *core.Expr, local string) bool {
	if e.Op != core.Builtin {
		return false
	}
	name := e.Builtin.Name
	return name.Local == local && (name.Space == item.MapSpace || name.Space == item.ArraySpace)
}

// put compiles map:put or array:put.
func (c *compiler) put(e *core.Expr) evaluator {
	m, container, key, entry := c.m, c.value(e.Args[0]), c.value(e.Args[1]), c.value(e.Args[2])
	return func(f *frame) value {
		into, at, items := container(f), key(f), m.sequence(entry(f))
		m.at = e.Pos
		if array, ok := into.(*item.Array); ok {
			return array.Put(item.ToInt(at), items)
		}
		return into.(*item.Map).Put(at, items)
	}
}

// mergesLoop reports whether e calls map:merge on what a loop returns, which need not be listed first.
func mergesLoop(e *core.Expr) bool {
	if !callsMapOrArray(e, "merge") || len(e.Args) > 1 {
		return false
	}
	op := e.Args[0].Op
	return op == core.For || op == core.Group || op == core.Sort
}

// A merger gathers the entries of maps, in a register.
type merger struct {
	private
	item.MapBuilder
}

// mapEntrySize is about the memory of an entry in a map.
const mapEntrySize = 64

func (c *compiler) merge(e *core.Expr) evaluator {
	m, at := c.m, c.register()
	add := func(f *frame, key item.Item, items item.Sequence) {
		all := f.values[at].(*merger)
		all.Add(key, items)
		if int64(all.Len())*mapEntrySize > m.request.MaxMemory {
			m.outOfMemory()
		}
	}
	run := c.drive(e.Args[0], func(e *core.Expr) action {
		if callsMapOrArray(e, "entry") {
			key, entry := c.value(e.Args[0]), c.value(e.Args[1])
			return func(f *frame) bool {
				add(f, key(f), m.sequence(entry(f)))
				return true
			}
		}
		return c.produce(e, func(f *frame, it item.Item) bool {
			for key, items := range it.(*item.Map).All() {
				m.Poll()
				add(f, key, items)
			}
			return true
		})
	})
	return func(f *frame) value {
		all := new(merger)
		f.values[at] = all
		run(f)
		return all.Map()
	}
}

func (c *compiler) get(e *core.Expr) evaluator {
	m, container, key := c.m, c.value(e.Args[0]), c.value(e.Args[1])
	return func(f *frame) value {
		from, wanted := container(f), key(f)
		m.at = e.Pos
		return valueOf(lookUp(from, wanted))
	}
}

var arrayPosition = item.AtomicType(item.TypeInteger, item.ExactlyOne)

func lookUp(container, key item.Item) item.Sequence {
	switch container := container.(type) {
	case *item.Map:
		found, _ := container.Get(key)
		return found
	case *item.Array:
		if position, ok := key.(item.Integer); ok {
			return container.Get(int64(position))
		}
		return container.Get(item.ToInt(arrayPosition.ConvertItem(key, "a position in an array")))
	}
	panic(notContainer(container))
}

func notContainer(it item.Item) *item.Error {
	return item.Errorf("XPTY0004", "? looks in a map or an array, not in %s", item.Describe(it))
}

func (c *compiler) lookup(e *core.Expr) evaluator {
	m, input := c.m, c.value(e.Args[0])
	var keys evaluator
	if len(e.Args) > 1 {
		keys = c.value(e.Args[1])
	}
	return func(f *frame) value {
		v := input(f)
		var wanted value
		if keys != nil && v != nil {
			wanted = keys(f)
		}
		m.at = e.Pos
		if size(v) == 1 && size(wanted) == 1 {
			return valueOf(lookUp(v, wanted))
		}
		base := len(m.items)
		for _, container := range m.sequence(v) {
			m.pushEntries(container, keys == nil, m.sequence(wanted))
		}
		return m.pop(base)
	}
}

// pushEntries pushes the values that a map or an array has under keys, or all that it has.
func (m *machine) pushEntries(container item.Item, all bool, keys item.Sequence) {
	push := func(items item.Sequence) { m.iterate(nil, valueOf(items), m.push) }
	entries, isMap := container.(*item.Map)
	array, isArray := container.(*item.Array)
	switch {
	case !isMap && !isArray:
		panic(notContainer(container))
	case !all:
		for _, key := range keys {
			push(lookUp(container, key))
		}
	case isMap:
		for _, entry := range entries.All() {
			push(entry)
		}
	default:
		for _, member := range array.Members() {
			push(member)
		}
	}
}
