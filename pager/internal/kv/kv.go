// Package kv is a key-value store on Badger that fails safely. It adds what
// Badger lacks: a marker by which lost writes and damaged files are noticed
// before Badger touches them, recovery for readers, a lock that works on every
// system, a check for disk space, and prompt reclaiming of that space.
//
// Values live in Badger's value logs, and its tables only point at them. Badger
// runs in managed mode without compactors, so files change only when we say.
// It never gets to destroy the only copy of anything (merge.go), to work on a
// path that has not just been verified (folder.go), or to want a file that it
// cannot have (limits.go). Small commits reach it in bulk (journal.go).
package kv

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dgraph-io/badger/v4"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// MaxValue is the length of the longest value.
const MaxValue = 65 << 20

// MinLogged is the length of the shortest value that is sure to be in a value
// log, where salvage can find it without the tables. It exceeds the 20 digits
// that may end a transaction, which Badger cannot replay from a value log.
const MinLogged = 21

// ErrMissing says that a key has no value.
var ErrMissing = errors.New("missing")

// A stamp is the Badger version of a transaction: the number of the value log
// that takes its values, then a count from 1 for each time Badger is opened. So
// a key's version tells its file, and a gap in the counts tells of a loss.
type stamp uint64

func (s stamp) log() uint32   { return uint32(s >> 32) }
func (s stamp) count() uint32 { return uint32(s) }

// stampKey is set by every transaction, so that the highest version in a table
// outlives compaction. Callers' keys must differ from it.
var stampKey = []byte("s")

// Options say how to open a store.
type Options struct {
	ReadOnly, Create, Scratch bool
	LockWait                  time.Duration
	// Pack, if set, appends a shorter form of a value that came with a commit. It is
	// called only if the value reaches Badger, which few in the journal live to do.
	Pack func(dst []byte, op Op) []byte

	// The rest is for tests.

	// FreeSpace is asked in place of the system.
	FreeSpace func(dir string) (int64, error)
	// Fault is called before each change to the folder, and may fail it.
	Fault func(action, name string) error
	// ByPath, Harden and Dense act as on a system that has no paths for open
	// folders, no full msync, and no sparse files.
	ByPath, Harden, Dense bool
}

// A Store is an open folder. All its methods but Close may run at once.
type Store struct {
	folder
	abs     string   // the caller's path, whatever the working directory becomes
	made    []string // the folders that Open made, innermost first
	watcher watcher
	wedged  atomic.Bool // a read has panicked inside Badger, which may still hold a lock

	tidying sync.Mutex

	writing  sync.Mutex // guards the folder's files and these fields
	marker   *marker
	writable bool     // Badger is open for writing
	names    []string // Badger's files, as of the last transaction
	last     stamp    // the active log, and the count of the last transaction
	ledger   ledger
	logBytes int64            // the length at which Badger starts a new value log
	hardened map[string]int64 // how much of each file is durable, where that is our job
	journal  journal
	closing  <-chan error // of a Badger that is still trying to close, or nil
	failure  error        // a write's outcome is unknown, so no more are made

	mounted sync.RWMutex // held alone to replace db, which needs writing too
	db      *badger.DB
}

// An Op sets a key, or deletes it if Value is nil. No value may be empty.
// A key is set only once, unless it is never deleted and its values are small.
type Op struct{ Key, Value []byte }

// view runs f on the latest state. It turns the panics and memory faults of
// files that are damaged while they are open into errors.
func (s *Store) view(f func(*badger.Txn) error) (err error) {
	s.mounted.RLock()
	defer s.mounted.RUnlock()
	if s.db == nil {
		return fmt.Errorf("%s must be reopened after an earlier failure", s.dir)
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if r := recover(); r != nil {
			s.wedged.Store(true)
			err = fault.Corrupt(s.dir, "a file became unreadable while in use: %v", r)
		}
	}()
	txn := s.db.NewTransactionAt(math.MaxUint64, false)
	defer txn.Discard()
	return f(txn)
}

// Get calls use with the value of key, which is valid only meanwhile.
func (s *Store) Get(key []byte, use func(value []byte) error) error {
	if pending, err := s.journal.get(key, use); pending {
		return err
	}
	return s.getStored(key, use)
}

// getStored is Get past the journal.
func (s *Store) getStored(key []byte, use func(value []byte) error) error {
	return s.view(func(txn *badger.Txn) error {
		item, err := txn.Get(key)
		if errors.Is(err, badger.ErrKeyNotFound) {
			return ErrMissing
		} else if err != nil {
			return err
		}
		return s.value(item, use)
	})
}

func (s *Store) value(item *badger.Item, use func([]byte) error) error {
	return item.Value(func(value []byte) error {
		if len(value) == 0 { // which is how Badger reports a failed read
			return s.damaged(logName(stamp(item.Version()).log()), "a value is damaged or missing")
		}
		return use(value)
	})
}

// Keys calls visit with the keys from from on, in order, until it returns
// false. A key is valid only during its call.
func (s *Store) Keys(from []byte, visit func(key []byte) bool) error {
	pending, more := s.journal.ops(from), true
	// visitPending visits the journal's keys up to a key, or all for nil. It reports whether it had that one.
	visitPending := func(limit []byte) (found bool) {
		for ; more && len(pending) > 0 && (limit == nil || bytes.Compare(pending[0].Key, limit) <= 0); pending = pending[1:] {
			found = bytes.Equal(pending[0].Key, limit)
			more = pending[0].Value == nil || visit(pending[0].Key)
		}
		return found
	}
	err := s.scan(from, func(item *badger.Item) bool {
		if !visitPending(item.Key()) && more {
			more = visit(item.Key())
		}
		return more
	})
	visitPending(nil)
	return err
}

func (s *Store) scan(from []byte, visit func(*badger.Item) bool) error {
	return s.view(func(txn *badger.Txn) error {
		it := txn.NewIterator(badger.IteratorOptions{})
		defer it.Close()
		for it.Seek(from); it.Valid() && visit(it.Item()); {
			it.Next()
		}
		return nil
	})
}

// Write carries out ops, in order, and the next [Store.Sync] makes them durable.
// A crash may leave any first part of all writes, but the last few ops, given as
// commit, take effect together or not at all, and bring a new store into being.
// After an error other than ErrDiskFull or a [fault.Refusal] the outcome is
// unknown, and the store takes no more writes.
func (s *Store) Write(ops []Op, commit ...Op) error {
	all := append(slices.Clip(ops), commit...)
	crowded := false
	err := s.locked(func() error {
		if s.wedged.Load() {
			return s.fail(s.damaged("", "a file became unreadable while in use"))
		}
		if done, err := s.journalWrite(all, len(commit) > 0); done || err != nil {
			return err
		}
		if len(commit) > 0 {
			all = s.pack(all)
		}
		for len(all)-len(commit) > maxOps {
			if err := s.add(all[:maxOps], false); err != nil {
				return err
			}
			all = all[maxOps:]
		}
		crowded = len(commit) == 0 && s.newTables() > maxLoadTables
		return s.add(all, len(commit) > 0)
	})
	if err == nil && crowded && s.tidying.TryLock() {
		defer s.tidying.Unlock()
		_ = s.mergeOpen(context.Background(), false) // a failure that matters stops the next write
	}
	return s.named(err)
}

// pack returns ops with their values packed.
func (s *Store) pack(ops []Op) []Op {
	if s.opts.Pack == nil {
		return ops
	}
	buf := make([]byte, 0, costOf(ops).values/2)
	ops = slices.Clone(ops)
	for i, op := range ops {
		if op.Value != nil {
			start := len(buf)
			buf = s.opts.Pack(buf, op)
			ops[i].Value = buf[start:]
		}
	}
	return ops
}

func (s *Store) add(ops []Op, commit bool) error {
	return s.transact(ops, commit, s.ledger.room(costOf(ops), commit))
}

// transact makes one Badger transaction, if the disk has that room. The caller holds writing.
func (s *Store) transact(ops []Op, commit bool, room int64) error {
	if s.wedged.Load() {
		return s.fail(s.damaged("", "a file became unreadable while in use"))
	}
	if s.failure != nil {
		return s.failure
	}
	if err := s.need(room); err != nil {
		return err
	}
	if !s.writable {
		if err := s.remount(nil); err != nil {
			return err
		}
	}
	if err := s.canWrite(costOf(ops), room); err != nil {
		return err
	}
	waste, err := s.displaced(ops, commit)
	if err != nil {
		return err
	}
	if err := s.commit(ops); err != nil {
		return s.fail(err)
	}
	s.ledger.add(costOf(ops), commit)
	acked := s.last
	if err := s.noteNewFiles(); err != nil {
		return s.fail(err)
	}
	s.marker.acked = acked
	s.marker.waste += waste
	// The marker need not be synced, since one that lags only notices less.
	born := commit && s.marker.state == unborn
	if born {
		s.marker.state = dirty
	}
	return s.fail(s.marker.save(born && !s.opts.Scratch))
}

func (s *Store) commit(ops []Op) error {
	if err := s.before("commit", "."); err != nil {
		return err
	}
	txn := s.db.NewTransactionAt(math.MaxUint64, true)
	defer txn.Discard()
	err := txn.Set(stampKey, nil)
	for _, op := range ops {
		switch {
		case err != nil:
		case op.Value == nil:
			err = txn.Delete(op.Key)
		default:
			err = txn.Set(op.Key, op.Value)
		}
	}
	if err != nil {
		return err
	}
	s.last++
	return cmp.Or(txn.CommitAt(uint64(s.last), nil), s.watcher.err())
}

// displaced returns the bytes of the value logs that ops turn into waste. A
// look-up reads every new table, so it is spared the keys that must be new.
func (s *Store) displaced(ops []Op, commit bool) (waste int64, err error) {
	err = s.view(func(txn *badger.Txn) error {
		for i, op := range ops {
			if op.Value != nil && (!commit || i < len(ops)-1) {
				continue
			}
			if item, err := txn.Get(op.Key); err == nil {
				waste += item.EstimatedSize()
			}
		}
		return nil
	})
	return waste, err
}

// noteNewFiles syncs what Badger does not, and finds the value log that the next
// transaction will go to. It first waits for any table that Badger is writing,
// so that Badger is idle whenever we are.
func (s *Store) noteNewFiles() error {
	names, err := s.list()
	for start := time.Now(); err == nil && len(only(names, isWAL)) > 1; {
		if time.Since(start) > time.Minute {
			return fmt.Errorf("one of the logs %q should have gone by now", only(names, isWAL))
		}
		time.Sleep(200 * time.Microsecond)
		names, err = s.list()
		err = cmp.Or(err, s.watcher.err())
	}
	if err == nil {
		err = s.harden(names)
	}
	if err != nil || slices.Equal(names, s.names) {
		return err
	}
	s.names = names
	if log := lastLog(names); log != s.last.log() {
		s.last = stamp(log)<<32 | stamp(s.last.count())
		s.ledger.logged, s.ledger.kept = 0, 0
	}
	return s.sync()
}

// fail records err, if it is not nil, as the reason to write no more.
func (s *Store) fail(err error) error {
	if err != nil && s.failure == nil {
		s.failure = fmt.Errorf("writing to %s: %w", s.dir, s.named(err))
	}
	return s.failure
}

// Size returns the bytes that the store's files take on disk.
func (s *Store) Size() (int64, error) {
	names, err := s.list()
	var size int64
	for _, name := range append(names, markerName) {
		if info, err := s.stat(name); err == nil { // Badger may have removed it meanwhile
			size += diskBytes(info)
		}
	}
	return size, s.named(err)
}
