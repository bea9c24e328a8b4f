package kv

import (
	"fmt"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// Badger writes through mapped memory, where a full disk kills the process. So
// every write first makes sure of room for itself and for closing.
const (
	// openingRoom covers Badger's small files, and rounding up to blocks.
	openingRoom = 256 << 10
	// spareRoom is left by large writes, for small commits that remove things.
	spareRoom   = 1 << 20
	smallCommit = 128 << 10
	// closingRoom covers closing, beside the keys that go into a table.
	closingRoom = 64 << 10
	// entryBytes bounds what an entry takes in a write-ahead log or a table.
	entryBytes = 64
	// logEntryBytes bounds what a value log adds to a key and a value.
	logEntryBytes = 20
)

// A cost is what a transaction adds to the value log, and to the write-ahead
// log and later a table.
type cost struct{ values, keys int64 }

func (c cost) plus(other cost, times int64) cost {
	return cost{c.values + times*other.values, c.keys + times*other.keys}
}

func costOfOp(op Op) cost {
	if op.Value == nil {
		return cost{keys: entryBytes}
	}
	return cost{int64(len(op.Key)+len(op.Value)) + logEntryBytes, entryBytes}
}

func costOf(ops []Op) cost {
	c := cost{keys: 2 * entryBytes}
	for _, op := range ops {
		c = c.plus(costOfOp(op), 1)
	}
	return c
}

// A ledger counts what has been written since Badger was opened.
type ledger struct {
	keys   int64 // bytes that may have yet to go into a table
	logged int64 // bytes in the active value log
	kept   int64 // those of them that were there at the last commit
}

func (l *ledger) add(c cost, commit bool) {
	l.keys = min(l.keys+c.keys, 3*memtableBytes)
	l.logged += c.values
	if commit {
		l.kept = l.logged
	}
}

// floor returns the free space without which a transaction cannot be made.
func (l *ledger) floor(c cost) int64 { return openingRoom + l.keys + 2*c.keys + c.values }

// room adds to floor what a transaction must leave, so that a full store can
// still be emptied.
func (l *ledger) room(c cost, commit bool) int64 {
	room := l.floor(c)
	if c.values == 0 {
		return room
	}
	room += 2 * (l.keys + c.keys) // to delete all these keys
	if !commit {
		room += l.kept // to move it out of a log that an abort has filled with waste
	}
	if !commit || c.values > smallCommit {
		room += spareRoom
	}
	return room
}

func (f *folder) need(bytes int64) error {
	freeSpace := systemFreeSpace
	if f.opts.FreeSpace != nil {
		freeSpace = f.opts.FreeSpace
	}
	free, err := freeSpace(f.at)
	if err != nil || free >= bytes {
		return nil // a file system that cannot tell is no reason to refuse
	}
	return fmt.Errorf("%w: %s needs %d KiB free to go on, and has %d", fault.ErrDiskFull, f.dir, bytes>>10, free>>10)
}
