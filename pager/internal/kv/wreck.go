package kv

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// A Wreck is a store that is read without Badger, trusting no file, and never changed.
type Wreck struct {
	folder
	marker *marker // nil if there is none
	names  []string
	held   [][]byte // the values that are in no value log

	mu   sync.Mutex
	file *os.File // the value log that was last read
	log  uint32
}

// A Find is a key that was once set.
type Find struct {
	Key []byte
	// Value is nil if only a table or a write-ahead log tells of it.
	Value []byte
	// Stamp rises with time. What the journal holds has the stamp Journaled.
	Stamp uint64
	Place Place
}

// Journaled is above every stamp.
const Journaled = math.MaxUint64

// A Place is where a value lies: in a value log, or for log 0 in memory.
type Place struct{ log, offset, size uint32 }

// OpenWreck opens the store in dir, unless a writer has it.
func OpenWreck(dir string) (*Wreck, error) {
	w := &Wreck{folder: folder{dir: dir}}
	if err := w.open(); err != nil {
		w.Close()
		return nil, fmt.Errorf("%s: %w", dir, w.named(err))
	}
	return w, nil
}

func (w *Wreck) open() error {
	abs, err := filepath.Abs(w.dir)
	if err == nil {
		err = w.pin(abs)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fault.ErrNoStore
	} else if err != nil {
		return err
	}
	if err := w.lock(); err != nil {
		return err
	}
	if w.names, err = w.list(); err == nil && !slices.ContainsFunc(w.names, isLog) && w.marker == nil {
		return fmt.Errorf("%w: it has no value logs", fault.ErrNotStore)
	}
	return err
}

func (w *Wreck) lock() error {
	file, err := os.Open(w.path(markerName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	w.marker = &marker{file: file}
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if ok, err := tryLock(file, false); err != nil {
		return err
	} else if !ok {
		return whoHolds(info, true)
	}
	b, _ := w.marker.bytes() // we can do without
	if w.marker.record, err = decodeRecord(b); errors.Is(err, fault.ErrNewerFormat) {
		return err
	}
	return nil
}

// Close lets go of the store.
func (w *Wreck) Close() {
	if w.marker != nil {
		w.marker.unlock()
	}
	_, _ = w.file.Close(), w.handle.Close() // they were only read, and may be nil
}

// Scan calls visit with all that can be read, first the value logs from the oldest.
// It reports whether the marker knows of writes to the journal that are gone.
func (w *Wreck) Scan(ctx context.Context, visit func(Find)) (behind bool, err error) {
	for _, name := range only(w.names, isLog) {
		if err := w.scanLog(ctx, name, visit); err != nil {
			return false, w.named(err)
		}
	}
	var journaled uint64
	for _, name := range w.names {
		if !isTable(name) && !isWAL(name) && name != journalName {
			continue
		}
		data, err := os.ReadFile(w.path(name))
		if errors.Is(err, fs.ErrPermission) || isOutOfDescriptors(err) || ctx.Err() != nil {
			return false, w.named(cmp.Or(ctx.Err(), err))
		}
		switch {
		case isTable(name):
			w.scanTable(data, visit)
		case isWAL(name):
			w.scanWAL(data, visit)
		default:
			journaled = w.scanJournal(data, visit)
		}
	}
	return w.marker != nil && journaled < w.marker.journaled, nil
}

// LacksLogAfter reports whether the marker lists a value log that is gone, and is newer than a stamp.
func (w *Wreck) LacksLogAfter(after uint64) bool {
	return w.marker != nil && slices.ContainsFunc(w.marker.inventory, func(f fileSum) bool {
		n, ok := number(f.name, ".vlog")
		return ok && n > stamp(after).log() && !slices.Contains(w.names, f.name)
	})
}

func (w *Wreck) scanLog(ctx context.Context, name string, visit func(Find)) error {
	log, _ := number(name, ".vlog")
	file, err := os.Open(w.path(name))
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return readLog(ctx, file, min(info.Size(), math.MaxUint32), func(e entry, offset int64) {
		// An entry of another log can only be a part of some page's content.
		if e.stamp.log() == log && log != 0 {
			visit(Find{e.key, e.value, uint64(e.stamp), Place{log, uint32(offset) + uint32(e.size-4-len(e.value)), uint32(len(e.value))}})
		}
	})
}

// readLog calls visit with each whole entry of a value log. After damage it tries
// every byte as the start of the next, which a checksum then confirms.
func readLog(ctx context.Context, r io.ReaderAt, size int64, visit func(e entry, offset int64)) error {
	w := window{r: r, size: size}
	for at := int64(logHeader); at < size; {
		if err := ctx.Err(); err != nil {
			return err
		}
		data := w.from(at, maxEntryHeader)
		skip, length := likelyEntry(data)
		at += int64(skip)
		if length == 0 {
			continue
		}
		if at+int64(length) <= size {
			if e, ok := readEntry(w.from(at, length)); ok {
				visit(e, at)
				at += int64(length)
				continue
			}
		}
		at++
	}
	return nil
}

// likelyEntry returns how much of data can be skipped, and the length of the
// entry that seems to follow, if any. In a value log both its flags are 0.
func likelyEntry(data []byte) (skip, length int) {
	end := max(1, len(data)-maxEntryHeader)
	for ; skip < end; skip++ {
		if rest := data[skip:]; len(rest) > 2 && rest[2] > 8 && rest[0]|rest[1] == 0 {
			if _, _, length = measureEntry(rest); length > 0 {
				break
			}
		}
	}
	return skip, length
}

// A window is the part of a file that is in memory. What cannot be read is zeros.
type window struct {
	r           io.ReaderAt
	size, start int64
	data        []byte
}

// from returns the bytes from an offset on: at least n, unless the file ends first.
func (w *window) from(at int64, n int) []byte {
	const length, block = 1 << 20, 4096
	if end := w.start + int64(len(w.data)); at >= w.start && end >= min(at+int64(n), w.size) {
		return w.data[at-w.start:]
	}
	w.start, w.data = at, append(w.data[:0], make([]byte, min(int64(max(n, length)), w.size-at))...)
	for done := 0; done < len(w.data); {
		n, err := w.r.ReadAt(w.data[done:], at+int64(done))
		done += n
		if err != nil {
			done += int(block - (at+int64(done))%block)
		}
	}
	return w.data
}

func (w *Wreck) hold(key, value []byte, stamp uint64) Find {
	w.held = append(w.held, bytes.Clone(value))
	return Find{key, value, stamp, Place{0, uint32(len(w.held) - 1), uint32(len(value))}}
}

// tell passes on an entry of a table or a write-ahead log. The first release kept short values there.
func (w *Wreck) tell(e entry, visit func(Find)) {
	switch {
	case e.flags&isDeleted != 0 || len(e.value) == 0:
	case e.flags&isPointer != 0:
		visit(Find{Key: e.key, Stamp: uint64(e.stamp)})
	default:
		visit(w.hold(e.key, e.value, uint64(e.stamp)))
	}
}

func (w *Wreck) scanTable(data []byte, visit func(Find)) {
	t, err := openTable(data)
	if err != nil {
		return
	}
	it := t.NewIterator(table.NOCACHE)
	defer it.Close()
	for it.Rewind(); it.Valid(); it.Next() {
		value := it.Value()
		w.tell(entry{flags: value.Meta, key: y.ParseKey(it.Key()), value: value.Value, stamp: stamp(y.ParseTs(it.Key()))}, visit)
	}
}

func (w *Wreck) scanWAL(data []byte, visit func(Find)) {
	for _, t := range readWAL(data) {
		for _, e := range t.entries {
			w.tell(e, visit)
		}
	}
}

// scanJournal visits every whole record, and returns the greatest number.
// Those from before the last checkpoint are true too, of older commits.
func (w *Wreck) scanJournal(data []byte, visit func(Find)) (last uint64) {
	for {
		at := bytes.Index(data, []byte(journalMagic))
		if at < 0 {
			return last
		}
		number, ops, size := readRecord(data[at:])
		for _, op := range ops {
			if op.Value != nil {
				visit(w.hold(op.Key, op.Value, Journaled))
			}
		}
		last, data = max(last, number), data[at+max(size, 1):]
	}
}

// Read returns the value at a place.
func (w *Wreck) Read(p Place) ([]byte, error) {
	if p.log == 0 {
		return w.held[p.offset], nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.log != p.log {
		file, err := os.Open(w.path(logName(p.log)))
		if err != nil {
			return nil, w.named(err)
		}
		_ = w.file.Close() // it was only read, and may be nil
		w.file, w.log = file, p.log
	}
	value := make([]byte, p.size)
	_, err := w.file.ReadAt(value, int64(p.offset))
	return value, w.named(err)
}
