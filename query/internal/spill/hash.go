package spill

import (
	"bytes"
	"context"
	"math"
	"slices"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A HashTable lists nodes under keys, for a join. In memory it is exact, and has
// no pointers for the collector to follow. If it outgrows its budget it becomes a
// [Table] of the keys' hashes, which may give too many nodes.
//
// It is filled first, with nodes in document order, then asked, and must be reset to remove its files.
type HashTable struct {
	ctx    context.Context
	budget int

	slots    []slot // open addressing; never more than half full
	entries  []entry
	keys     []byte
	postings []posting
	nodes    []xdm.Node

	onDisk  *Table  // nil while it is in memory
	matches *Sorter // of a probe of onDisk
	found   []int32 // the nodes that the keys of a probe have matched
	chains  int     // how many keys have added to found
	probe   uint32  // counts the probes

	waiting     []sought // the keys of a probe that are yet to be looked up
	waitingKeys []byte
	touched     int32 // keeps the compiler from dropping the loads of warm
}

// A sought key ends at end in waitingKeys.
type sought struct {
	hash uint32
	end  int
}

// batchBytes of keys are looked up together.
const batchBytes = 512

// A slot has half of a key's hash, which spares most misses a look at the key, and its entry plus 1.
type slot struct {
	hash  uint32
	entry int32
}

// An entry is one key. Its bytes end where the next one's start.
type entry struct {
	start  int32
	latest int32  // the last of its postings, which are chained backwards
	probe  uint32 // the last that matched it
}

type posting struct{ node, previous int32 }

// NewHashTable returns an empty table. Its budget is as for [New].
func NewHashTable(ctx context.Context, budget int) *HashTable {
	return &HashTable{ctx: ctx, budget: budget, probe: 1}
}

// Expect makes room for so many nodes with one key each, as far as that takes half the budget.
func (h *HashTable) Expect(nodes int64) {
	const each = int64(unsafe.Sizeof(xdm.Node{}) + unsafe.Sizeof(entry{}) + unsafe.Sizeof(posting{}))
	n := int(min(nodes, int64(h.budget)/2/each))
	h.nodes, h.entries, h.postings = slices.Grow(h.nodes, n), slices.Grow(h.entries, n), slices.Grow(h.postings, n)
}

// Exact reports whether probes find only nodes that have one of their keys.
func (h *HashTable) Exact() bool { return h.onDisk == nil }

func (h *HashTable) size() int {
	return len(h.keys) + len(h.slots)*int(unsafe.Sizeof(slot{})) + len(h.entries)*int(unsafe.Sizeof(entry{})) +
		len(h.postings)*int(unsafe.Sizeof(posting{})) + len(h.nodes)*int(unsafe.Sizeof(xdm.Node{}))
}

func (h *HashTable) key(i int32) []byte {
	if int(i)+1 < len(h.entries) {
		return h.keys[h.entries[i].start:h.entries[i+1].start]
	}
	return h.keys[h.entries[i].start:]
}

// find returns the slot where key is, or would be.
func (h *HashTable) find(key []byte, hash uint32) *slot {
	mask := uint32(len(h.slots) - 1)
	for at := hash; ; at++ {
		if s := &h.slots[at&mask]; s.entry == 0 || s.hash == hash && bytes.Equal(h.key(s.entry-1), key) {
			return s
		}
	}
}

// Add lists n under key, and reports whether all is still well.
func (h *HashTable) Add(key []byte, n xdm.Node) bool {
	if h.onDisk == nil && h.size()+len(key) > min(h.budget, math.MaxInt32) {
		h.moveToDisk()
	}
	hash := xxhash.Sum64(key)
	if h.onDisk != nil {
		return h.onDisk.Add(hash, n)
	}
	if 2*len(h.entries) >= len(h.slots) {
		h.grow()
	}
	if last := len(h.nodes) - 1; last < 0 || h.nodes[last] != n {
		h.nodes = append(h.nodes, n)
	}
	s, node := h.find(key, uint32(hash)), int32(len(h.nodes)-1)
	if s.entry == 0 {
		h.entries = append(h.entries, entry{start: int32(len(h.keys)), latest: -1})
		h.keys, *s = append(h.keys, key...), slot{uint32(hash), int32(len(h.entries))}
	}
	if e := &h.entries[s.entry-1]; e.latest < 0 || h.postings[e.latest].node != node {
		h.postings = append(h.postings, posting{node, e.latest})
		e.latest = int32(len(h.postings) - 1)
	}
	return true
}

func (h *HashTable) grow() {
	old := h.slots
	h.slots = make([]slot, max(2*len(old), 16))
	mask := uint32(len(h.slots) - 1)
	for _, s := range old {
		if s.entry != 0 {
			at := s.hash
			for h.slots[at&mask].entry != 0 {
				at++
			}
			h.slots[at&mask] = s
		}
	}
}

func (h *HashTable) moveToDisk() {
	// Both are in memory for a moment, so the new one gets a part of the budget.
	table := NewTable(h.ctx, max(h.budget/4, 1))
	for i, e := range h.entries {
		hash := xxhash.Sum64(h.key(int32(i)))
		for at := e.latest; at >= 0; at = h.postings[at].previous {
			table.Add(hash, h.nodes[h.postings[at].node])
		}
	}
	*h = HashTable{ctx: h.ctx, budget: h.budget, onDisk: table, matches: New(h.ctx, 1, max(h.budget/4, 1))}
}

// Match adds the nodes under key to those of the present probe.
func (h *HashTable) Match(key []byte) {
	hash := xxhash.Sum64(key)
	if h.onDisk != nil {
		h.onDisk.Lookup(hash, func(n xdm.Node) bool { return h.matches.Add([]xdm.Node{n}) })
		return
	}
	if len(h.entries) == 0 {
		return
	}
	h.waitingKeys = append(h.waitingKeys, key...)
	h.waiting = append(h.waiting, sought{uint32(hash), len(h.waitingKeys)})
	if len(h.waitingKeys)+len(h.waiting) >= batchBytes {
		h.matchWaiting()
	}
}

func (h *HashTable) matchWaiting() {
	if len(h.waiting) > 1 {
		h.warm()
	}
	start := 0
	for _, key := range h.waiting {
		h.matchSlot(h.find(h.waitingKeys[start:key.end], key.hash))
		start = key.end
	}
	h.waiting, h.waitingKeys = h.waiting[:0], h.waitingKeys[:0]
}

// warm touches what the waiting keys lead to, a link of the chain at a time. In a large
// table each link is a miss of the processor's cache; started together, they overlap.
func (h *HashTable) warm() {
	mask, touched := uint32(len(h.slots)-1), h.touched
	for _, key := range h.waiting {
		touched += h.slots[key.hash&mask].entry
	}
	for _, key := range h.waiting {
		touched += h.entries[max(h.slots[key.hash&mask].entry-1, 0)].start
	}
	for _, key := range h.waiting {
		e := &h.entries[max(h.slots[key.hash&mask].entry-1, 0)]
		touched += h.postings[e.latest].node
		if int(e.start) < len(h.keys) {
			touched += int32(h.keys[e.start])
		}
	}
	h.touched = touched
}

func (h *HashTable) matchSlot(s *slot) {
	if s.entry == 0 || h.entries[s.entry-1].probe == h.probe {
		return
	}
	e := &h.entries[s.entry-1]
	e.probe = h.probe
	h.chains++
	for at := e.latest; at >= 0; at = h.postings[at].previous {
		h.found = append(h.found, h.postings[at].node)
	}
}

// Matches ends a probe. It yields its distinct nodes in document order.
func (h *HashTable) Matches(yield func(xdm.Node) bool) {
	if h.onDisk != nil {
		h.matches.Rows()(func(row []xdm.Node) bool { return yield(row[0]) })
		h.matches.Reset()
		return
	}
	h.matchWaiting()
	found := h.found
	if h.chains > 1 {
		slices.Sort(found)
		found = slices.Compact(found)
	} else {
		slices.Reverse(found)
	}
	h.found, h.chains = h.found[:0], 0
	h.probe++
	if h.probe == 0 { // it has gone round
		for i := range h.entries {
			h.entries[i].probe = 0
		}
		h.probe++
	}
	for _, node := range found {
		if !yield(h.nodes[node]) {
			return
		}
	}
}

// Err returns the first failure.
func (h *HashTable) Err() error {
	switch {
	case h.onDisk == nil:
		return nil
	case h.onDisk.Err() != nil:
		return h.onDisk.Err()
	}
	return h.matches.Err()
}

// Reset empties the table.
func (h *HashTable) Reset() {
	if h.onDisk != nil {
		h.onDisk.Reset()
		h.matches.Reset()
	}
	if len(h.slots) > 256 { // clearing takes time by the most that it has held
		h.slots = nil
	}
	clear(h.slots)
	h.entries, h.keys, h.postings, h.nodes, h.found = h.entries[:0], h.keys[:0], h.postings[:0], h.nodes[:0], h.found[:0]
	h.waiting, h.waitingKeys = h.waiting[:0], h.waitingKeys[:0]
	h.onDisk, h.matches, h.chains, h.probe = nil, nil, 0, 1
}
