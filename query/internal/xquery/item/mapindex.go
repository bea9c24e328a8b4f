package item

import "math/bits"

// smallTable is the most entries that are searched one by one.
const smallTable = 8

// A table is entries in order, with an index by open addressing.
type table struct {
	entries []entry
	slots   []int32 // 1 + an index in entries, or 0; the length is a power of two
}

// find returns the index of a key's entry, or -1.
func (t *table) find(key Item, hash uint64) int {
	if t.slots == nil {
		for i := range t.entries {
			if t.entries[i].has(key, hash) {
				return i
			}
		}
		return -1
	}
	mask := uint64(len(t.slots) - 1)
	for slot := hash & mask; ; slot = (slot + 1) & mask {
		if i := int(t.slots[slot]) - 1; i < 0 || t.entries[i].has(key, hash) {
			return i
		}
	}
}

// add adds an entry whose key is new.
func (t *table) add(e entry) {
	t.entries = append(t.entries, e)
	switch n := len(t.entries); {
	case n <= smallTable:
	case 2*n <= len(t.slots):
		t.index(n - 1)
	default:
		t.slots = make([]int32, 2<<bits.Len(uint(n)))
		for i := range n {
			t.index(i)
		}
	}
}

func (t *table) index(i int) {
	mask := uint64(len(t.slots) - 1)
	slot := t.entries[i].hash & mask
	for t.slots[slot] != 0 {
		slot = (slot + 1) & mask
	}
	t.slots[slot] = int32(i + 1)
}

// A change is an entry that was put or removed after the table was built.
type change struct {
	entry
	rank int // the key's place in the order, or removed
}

const removed = -1

// A trie is a digital search tree: each node holds one change, and the next bits
// of a hash choose the branch for any other. The nil trie is empty.
//
// The nodes are narrow because each change copies one at every level.
type trie struct {
	hash     uint64 // that of the change, to save a load
	change   *change
	branches [fanOut]*trie
}

const fanOut = 8

func (t *trie) find(key Item, hash uint64) *change {
	for path := hash; t != nil; path /= fanOut {
		if t.hash == hash && t.change.has(key, hash) {
			return t.change
		}
		t = t.branches[path%fanOut]
	}
	return nil
}

// with returns a copy of the trie that has c, in place of any change to the same key.
func (t *trie) with(c *change) *trie {
	var root *trie
	link := &root
	for path := c.hash; t != nil; path /= fanOut {
		node := *t
		*link = &node
		if t.hash == c.hash && t.change.has(c.key, c.hash) {
			node.change = c
			return root
		}
		link, t = &node.branches[path%fanOut], t.branches[path%fanOut]
	}
	*link = &trie{hash: c.hash, change: c}
	return root
}

// appendFrom appends the changes that have at least this rank.
func (t *trie) appendFrom(dst []*change, rank int) []*change {
	if t == nil {
		return dst
	}
	if t.change.rank >= rank {
		dst = append(dst, t.change)
	}
	for _, branch := range t.branches {
		dst = branch.appendFrom(dst, rank)
	}
	return dst
}
