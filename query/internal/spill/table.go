package spill

import (
	"context"
	"fmt"
	"sort"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A table on disk is read in blocks of so many entries, of which it keeps the first keys in memory.
const blockEntries = 128

// An entry is a row of two nodes: one whose anchor is the key, and the node under it.
const entryWidth = 2

// A Table lists nodes under numeric keys, on disk if they outgrow its budget.
// It is filled first, then asked, and must be reset to remove its file.
type Table struct {
	entries *Sorter
	sealed  bool
	fences  []uint64
	block   []byte
}

// NewTable returns an empty table. Its budget is as for [New].
func NewTable(ctx context.Context, budget int) *Table {
	return &Table{entries: New(ctx, entryWidth, budget)}
}

// Add lists n under key, and reports whether all is still well.
func (t *Table) Add(key uint64, n xdm.Node) bool { return t.entries.Add([]xdm.Node{{Anchor: key}, n}) }

// Lookup calls visit with the distinct nodes under key in document order, until
// it returns false. It reports whether it got to their end.
func (t *Table) Lookup(key uint64, visit func(xdm.Node) bool) bool {
	s := t.entries
	t.seal()
	if s.err != nil {
		return false
	}
	if len(s.runs) > 0 {
		return t.lookupOnDisk(key, visit)
	}
	first := sort.Search(len(s.order), func(i int) bool { return s.nodes[s.order[i]].Anchor >= key })
	for _, start := range s.order[first:] {
		if entry := s.row(start); entry[0].Anchor != key {
			break
		} else if !visit(entry[1]) {
			return false
		}
	}
	return true
}

// Err returns the first failure.
func (t *Table) Err() error { return t.entries.err }

// Reset empties the table.
func (t *Table) Reset() {
	t.entries.Reset()
	t.sealed, t.fences = false, t.fences[:0]
}

// seal sorts the entries. If any are on disk, it leaves them all in one run.
func (t *Table) seal() {
	if t.sealed {
		return
	}
	t.sealed = true
	s := t.entries
	s.sort()
	if len(s.runs) == 0 {
		return
	}
	s.flush()
	s.write(func(yield func([]xdm.Node) bool) {
		written := 0
		for entry := range s.merge(s.runs) {
			if written%blockEntries == 0 {
				t.fences = append(t.fences, entry[0].Anchor)
			}
			written++
			if !yield(entry) {
				return
			}
		}
	}, 0, 0)
}

func (t *Table) lookupOnDisk(key uint64, visit func(xdm.Node) bool) bool {
	const entrySize = entryWidth * nodeSize
	if t.block == nil {
		t.block = make([]byte, blockEntries*entrySize)
	}
	run := t.entries.runs[0]
	i := max(sort.Search(len(t.fences), func(i int) bool { return t.fences[i] >= key })-1, 0)
	for ; i < len(t.fences) && t.fences[i] <= key; i++ {
		first := int64(i) * blockEntries
		block := t.block[:min(run.rows-first, blockEntries)*entrySize]
		if _, err := run.file.ReadAt(block, first*entrySize); err != nil {
			return !t.entries.fail(fmt.Errorf("reading a join table from disk: %w", err))
		}
		for ; len(block) > 0; block = block[entrySize:] {
			if decodeNode(block).Anchor == key && !visit(decodeNode(block[nodeSize:])) {
				return false
			}
		}
	}
	return true
}
