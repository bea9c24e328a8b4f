package item

import (
	"math/bits"
	"slices"
)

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
	rank int     // the key's place in the order, or removed
	next *change // another key that has the same hash
}

const removed = -1

// trieBits is small because a change copies a node at each level.
const trieBits = 4

// A trie is a hash array mapped trie ("Ideal Hash Trees", Bagwell). The nil trie is empty.
// Each level takes some bits of the hash, and has a branch for each value of them that occurs.
type trie struct {
	present  uint32
	branches []branch
}

// A branch has one of its fields.
type branch struct {
	leaf  *change
	below *trie
}

// locate returns the bit of a hash in present, and the index that its branch has or would have.
func (t *trie) locate(hash uint64, shift uint) (bit uint32, index int) {
	bit = 1 << (hash >> shift % (1 << trieBits))
	return bit, bits.OnesCount32(t.present & (bit - 1))
}

func (t *trie) find(key Item, hash uint64) *change {
	for shift := uint(0); t != nil; shift += trieBits {
		bit, i := t.locate(hash, shift)
		if t.present&bit == 0 {
			break
		}
		for c := t.branches[i].leaf; c != nil; c = c.next {
			if c.has(key, hash) {
				return c
			}
		}
		t = t.branches[i].below
	}
	return nil
}

// with returns a copy of the trie that has the new change c, in place of any to the same key.
func (t *trie) with(c *change, shift uint) *trie {
	if t == nil {
		t = &trie{}
	}
	bit, i := t.locate(c.hash, shift)
	if t.present&bit == 0 {
		branches := make([]branch, len(t.branches)+1)
		copy(branches, t.branches[:i])
		branches[i].leaf = c
		copy(branches[i+1:], t.branches[i:])
		return &trie{t.present | bit, branches}
	}
	branches := slices.Clone(t.branches)
	switch b := &branches[i]; {
	case b.below != nil:
		b.below = b.below.with(c, shift+trieBits)
	case b.leaf.hash != c.hash:
		*b = branch{below: (*trie)(nil).with(b.leaf, shift+trieBits).with(c, shift+trieBits)}
	default:
		for old := b.leaf; old != nil; old = old.next {
			if !old.has(c.key, c.hash) {
				c.next = &change{old.entry, old.rank, c.next}
			}
		}
		b.leaf = c
	}
	return &trie{t.present, branches}
}

// appendFrom appends the changes that have at least this rank.
func (t *trie) appendFrom(dst []*change, rank int) []*change {
	if t == nil {
		return dst
	}
	for _, b := range t.branches {
		for c := b.leaf; c != nil; c = c.next {
			if c.rank >= rank {
				dst = append(dst, c)
			}
		}
		dst = b.below.appendFrom(dst, rank)
	}
	return dst
}
