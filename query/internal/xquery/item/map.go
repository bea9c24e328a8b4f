package item

import (
	"cmp"
	"hash/maphash"
	"iter"
	"slices"
)

// A Map maps atomic values to sequences, and keeps the order in which its keys
// were first put. The zero Map is empty.
//
// Most maps are built at once and then only read, or changed in one line of versions, so a map is a flat
// table. Other changes lie over the table in a trie, of which a change copies one path.
type Map struct {
	table   table
	changes *trie
	size    int32
	added   int32 // how many keys the changes have added, counting those since removed
}

type entry struct {
	key   Item
	value Sequence
	hash  uint64
}

// Type implements [Item].
func (*Map) Type() Type { return 0 }

// Len returns the number of entries.
func (m *Map) Len() int { return int(m.size) }

// Get returns the value of an atomic key.
func (m *Map) Get(key Item) (Sequence, bool) {
	found, _ := m.find(key, hashOf(key))
	if found == nil {
		return nil, false
	}
	return found.value, true
}

// find returns the entry of a key, or nil, and its rank in the order of the keys.
func (m *Map) find(key Item, hash uint64) (*entry, int) {
	if c := m.changes.find(key, hash); c != nil {
		if c.rank == removed {
			return nil, removed
		}
		return &c.entry, c.rank
	}
	if i := m.table.find(key, hash); i >= 0 {
		return &m.table.entries[i], m.table.rank(i)
	}
	return nil, removed
}

// Put returns the map with this entry, in place of any that has the same key.
func (m *Map) Put(key Item, value Sequence) *Map {
	hash := hashOf(key)
	next := *m
	old, rank := m.find(key, hash)
	if old == nil {
		next.size++
	}
	if m.changes == nil && (old == nil || m.table.index == nil || isLight(old.value)) {
		var ok bool
		if next.table, ok = m.table.with(entry{key, value, hash}, rank, next.Len()); ok {
			return &next
		}
	}
	if old == nil {
		rank = len(m.table.entries) + int(m.added)
		next.added++
	}
	next.changes = m.changes.with(&change{entry: entry{key, value, hash}, rank: rank})
	return &next
}

// isLight reports whether a value costs little to keep after it was replaced, as a table does.
func isLight(value Sequence) bool {
	const shortText = 64
	switch v := value.First().(type) {
	case nil, Integer, Double, Boolean:
		return len(value) <= 1
	case Decimal:
		return len(value) == 1 && v.large == nil
	case String:
		return len(value) == 1 && len(v) <= shortText
	}
	return false
}

// Remove returns the map without this key.
func (m *Map) Remove(key Item) *Map {
	hash := hashOf(key)
	if old, _ := m.find(key, hash); old == nil {
		return m
	}
	next := *m
	next.size--
	next.changes = m.changes.with(&change{entry: entry{key: key, hash: hash}, rank: removed})
	if len(m.table.entries)+int(m.added) <= 4*next.Len()+smallTable {
		return &next
	}
	// Most of what the map holds is dead.
	var b MapBuilder
	for key, value := range next.All() {
		b.Put(key, value)
	}
	return b.Map()
}

// All yields the entries in order.
func (m *Map) All() iter.Seq2[Item, Sequence] { return m.all }

func (m *Map) all(yield func(Item, Sequence) bool) {
	for i := range m.table.entries {
		e := m.table.current(i)
		if e == nil {
			continue
		}
		if c := m.changes.find(e.key, e.hash); c != nil {
			if c.rank != i {
				continue
			}
			e = &c.entry
		}
		if !yield(e.key, e.value) {
			return
		}
	}
	added := m.changes.appendFrom(nil, len(m.table.entries))
	slices.SortFunc(added, func(a, b *change) int { return cmp.Compare(a.rank, b.rank) })
	for _, c := range added {
		if !yield(c.key, c.value) {
			return
		}
	}
}

// A MapBuilder makes a map faster than [Map.Put] does. The zero MapBuilder is empty.
type MapBuilder struct{ table table }

// Grow makes room for n more entries.
func (b *MapBuilder) Grow(n int) { b.table.grow(n) }

// Get returns the value of an atomic key.
func (b *MapBuilder) Get(key Item) (Sequence, bool) {
	if i := b.table.find(key, hashOf(key)); i >= 0 {
		return b.table.entries[i].value, true
	}
	return nil, false
}

// Put adds an entry, and reports whether it took the place of one with the same key.
func (b *MapBuilder) Put(key Item, value Sequence) (replaced bool) {
	e := entry{key, value, hashOf(key)}
	if i := b.table.find(key, e.hash); i >= 0 {
		b.table.entries[i] = e
		return true
	}
	b.table.add(e)
	return false
}

// Add is [MapBuilder.Put], which leaves an entry with the same key as it is.
func (b *MapBuilder) Add(key Item, value Sequence) {
	if hash := hashOf(key); b.table.find(key, hash) < 0 {
		b.table.add(entry{key, value, hash})
	}
}

// Len returns the number of entries.
func (b *MapBuilder) Len() int { return len(b.table.entries) }

// Map returns the map, and empties the builder.
func (b *MapBuilder) Map() *Map {
	m := &Map{table: b.table, size: int32(len(b.table.entries))}
	if m.table.index != nil {
		m.table.index.taken.Store(m.size)
	}
	b.table = table{}
	return m
}

var seed = maphash.MakeSeed()

// hashOf returns a hash that is the same for keys that are the same.
func hashOf(key Item) uint64 {
	switch v := key.(type) {
	case String:
		return maphash.String(seed, string(v))
	case Untyped:
		return maphash.String(seed, string(v))
	case Integer:
		return maphash.Comparable(seed, int64(v))
	}
	switch k := exactKey(key); {
	case k.family == int32(TypeString):
		return maphash.String(seed, k.text)
	case k.family == int32(TypeDecimal) && k.text == "":
		return maphash.Comparable(seed, k.number)
	default:
		return maphash.Comparable(seed, k)
	}
}

// has reports whether the entry's key is the same as this one, by op:same-key.
func (e *entry) has(key Item, hash uint64) bool {
	return e.hash == hash && sameKey(e.key, key)
}

func sameKey(a, b Item) bool { return a == b || exactKey(a) == exactKey(b) }
