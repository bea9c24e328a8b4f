package item

import (
	"math/bits"
	"sync/atomic"
)

// A loop that puts entries into a map reads each version once, and must not pay for keeping them all.
// So versions share one list of entries. Each sees a prefix, in which the last entry of a key counts:
//
//	entries              a:1 b:1 a:2 c:1 . .
//	$m                   a:1 b:1
//	put($m, "a", 2)      a:1 b:1 a:2           took the free place after $m
//	put($m, "d", 1)                            finds that taken, and needs a trie
//
// An entry never changes once it is in a version, so any goroutine may read while another adds.

// smallTable is the most entries that are searched one by one, and copied by a change.
const smallTable = 8

// A table is the entries that one version sees, in order.
type table struct {
	entries []entry
	index   *index // nil if the table is small
}

// An index finds the entries of all versions, by open addressing.
type index struct {
	slots []atomic.Int32 // 1 + the place of a key's last entry, or 0; the length is a power of two
	links []link         // for each place that versions may take; nil in a table that was built at once
	taken atomic.Int32   // the length of the one version that may add an entry
}

// A link leads from an entry to earlier ones of its key. With the skips of Myers's
// random-access stack, an old version finds its own among n in log n steps.
type link struct {
	first, previous, skip int32
	depth                 int32 // how many there are
}

// find returns the place of a key's entry, or -1.
func (t *table) find(key Item, hash uint64) int {
	if t.index == nil {
		for i := range t.entries {
			if t.entries[i].has(key, hash) {
				return i
			}
		}
		return -1
	}
	_, last := t.probe(key, hash)
	return t.visible(last)
}

// probe returns the slot of a key, and the place of its last entry in any version or -1.
func (t *table) probe(key Item, hash uint64) (*atomic.Int32, int) {
	slots, all := t.index.slots, t.entries[:cap(t.entries)]
	mask := uint64(len(slots) - 1)
	for at := hash & mask; ; at = (at + 1) & mask {
		if i := int(slots[at].Load()) - 1; i < 0 || all[i].has(key, hash) {
			return &slots[at], i
		}
	}
}

// visible returns the place of the entry that this version has for the key of entry i, or -1.
func (t *table) visible(i int) int {
	for end := len(t.entries); i >= end; {
		switch l := t.index.links[i]; {
		case int(l.first) >= end:
			return -1
		case int(l.skip) >= end:
			i = int(l.skip)
		default:
			i = int(l.previous)
		}
	}
	return i
}

// rank returns the place of the first entry that has the key of entry i.
func (t *table) rank(i int) int {
	if t.index == nil || t.index.links == nil {
		return i
	}
	return int(t.index.links[i].first)
}

// current returns what this version has for the key of entry i, or nil unless that is the key's first.
func (t *table) current(i int) *entry {
	e := &t.entries[i]
	switch {
	case t.index == nil || t.index.links == nil:
		return e
	case t.rank(i) != i:
		return nil
	}
	return &t.entries[t.find(e.key, e.hash)]
}

// with returns the version that has e in place of entry old, which may be -1, and then has so many keys.
// It fails if another version has followed this one.
func (t table) with(e entry, old, keys int) (table, bool) {
	n := len(t.entries)
	switch {
	case t.index == nil && keys <= smallTable:
		entries := make([]entry, keys)
		copy(entries, t.entries)
		if old < 0 {
			old = n
		}
		entries[old] = e
		return table{entries: entries}, true
	case t.index != nil && !t.index.taken.CompareAndSwap(int32(n), int32(n+1)):
		return t, false
	case t.index == nil || n >= len(t.index.links):
		t = t.compacted(2 * keys)
		t.index.taken.Add(1)
	}
	t.extend(e)
	return t, true
}

// compacted returns a table of its own with one entry for each key, and so many places.
func (t *table) compacted(places int) table {
	fresh := table{make([]entry, 0, places), &index{slots: newSlots(places), links: make([]link, places)}}
	for i := range t.entries {
		if e := t.current(i); e != nil {
			fresh.extend(*e)
		}
	}
	fresh.index.taken.Store(int32(len(fresh.entries)))
	return fresh
}

// extend puts e in the next place, which the caller has taken.
func (t *table) extend(e entry) {
	slot, last := t.probe(e.key, e.hash)
	at, links := int32(len(t.entries)), t.index.links
	links[at] = link{first: at, skip: at}
	if last >= 0 {
		before := links[last]
		links[at] = link{first: before.first, previous: int32(last), skip: int32(last), depth: before.depth + 1}
		if far := links[before.skip]; before.depth-far.depth == far.depth-links[far.skip].depth {
			links[at].skip = far.skip
		}
	}
	t.entries = append(t.entries, e)
	slot.Store(at + 1)
}

// newSlots returns at least twice as many as there will be keys.
func newSlots(keys int) []atomic.Int32 { return make([]atomic.Int32, 2<<bits.Len(uint(keys-1))) }

// grow makes room for n more entries in a table that is being built.
func (t *table) grow(n int) {
	keys := len(t.entries) + n
	if keys > cap(t.entries) {
		t.entries = append(make([]entry, 0, max(keys, 2*len(t.entries))), t.entries...)
	}
	if keys <= smallTable || t.index != nil && 2*keys <= len(t.index.slots) {
		return
	}
	t.index = &index{slots: newSlots(keys)}
	for i := range t.entries {
		t.enter(i)
	}
}

// add adds an entry whose key is new to a table that is being built.
func (t *table) add(e entry) {
	t.grow(1)
	t.entries = append(t.entries, e)
	if t.index != nil {
		t.enter(len(t.entries) - 1)
	}
}

func (t *table) enter(i int) {
	slot, _ := t.probe(t.entries[i].key, t.entries[i].hash)
	slot.Store(int32(i + 1))
}
