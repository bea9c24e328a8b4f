package kv

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

const (
	// manifestMagic, "Xy", tells our Badger files from anyone else's.
	manifestMagic = 0x5879
	// A memtable holds only keys and pointers: about 30,000 of them.
	memtableBytes = 2 << 20
	// maxOps keeps a transaction within Badger's limit of 15% of a memtable.
	maxOps = 2500
	// logHeader is the length of what starts a value log or a write-ahead log.
	logHeader = 20
)

func (s *Store) badgerOptions(writable bool) badger.Options {
	o := badger.DefaultOptions(s.at)
	o.ReadOnly = !writable
	o.SyncWrites = !s.opts.Scratch
	o.BypassLockGuard = true // the marker is our lock
	o.ExternalMagicVersion = manifestMagic
	o.Logger = &s.watcher
	o.MetricsEnabled = false
	o.DetectConflicts = false

	// Tables stay small, since they are all verified on opening.
	o.ValueThreshold = MinLogged
	o.ValueLogFileSize = max(s.logBytes, MaxValue)
	o.ValueLogMaxEntries = math.MaxUint32
	o.MemTableSize = memtableBytes
	o.NumMemtables = 2
	o.Compression = options.None
	o.BlockCacheSize = 0
	// Without this, a damaged length in a value log panics or leaks a lock.
	o.VerifyValueChecksum = true

	// Badger never merges tables.
	o.NumCompactors = 0
	o.NumLevelZeroTables = 1
	o.NumLevelZeroTablesStall = math.MaxInt32
	return o
}

// A watcher is Badger's logger. Some failures, such as that of a value log's
// sync, are told to nobody else.
type watcher struct {
	first    atomic.Pointer[error]
	retrying atomic.Bool   // it cannot write a table, and tries again each second for ever
	stuck    chan struct{} // closed when that begins
}

func (w *watcher) Errorf(format string, args ...any) {
	if !strings.HasPrefix(format, "Unable to read") && !strings.HasPrefix(format, "Key:") { // readers report those
		err := errors.New(strings.TrimSpace(fmt.Sprintf(format, args...)))
		w.first.CompareAndSwap(nil, &err)
	}
	if strings.HasSuffix(format, "retrying") && !w.retrying.Swap(true) {
		close(w.stuck)
	}
}

func (*watcher) Warningf(string, ...any) {}
func (*watcher) Infof(string, ...any)    {}
func (*watcher) Debugf(string, ...any)   {}

func (w *watcher) err() error {
	if err := w.first.Load(); err != nil {
		return *err
	}
	return nil
}

// mount opens Badger on files that have been verified.
func (s *Store) mount(writable bool) error {
	names, err := s.list()
	if err := cmp.Or(err, s.checkStrays(), s.rehearse(names, writable)); err != nil {
		return err
	}
	if writable {
		if err := s.prepare(names); err != nil {
			return err
		}
	}
	if err := s.before("mount", "."); err != nil {
		return err
	}
	db, err := badger.OpenManaged(s.badgerOptions(writable))
	if err != nil {
		return err
	}
	s.db, s.writable = db, writable
	if !writable {
		return nil
	}
	s.share()
	db.SetDiscardTs(math.MaxUint64) // only the latest version of a key is ever read
	s.names, s.last, s.ledger = nil, 0, ledger{}
	return cmp.Or(s.noteNewFiles(), s.checkVersion())
}

// checkVersion refuses files of another version of Badger than the one we know,
// which a program's go.mod can choose. We read and write parts of them ourselves.
func (f *folder) checkVersion() error {
	header := f.manifestHeader()
	if !isOurManifest(header) || header == manifestHeader {
		return nil
	}
	return fmt.Errorf("%w: %s has version %d of Badger's files, and this release knows version %d (Badger 4.9)",
		fault.ErrNewerFormat, badger.ManifestFilename, binary.BigEndian.Uint16([]byte(header[6:])), manifestHeader[7])
}

// manifestHeader returns the start of the manifest, if it can be read.
func (f *folder) manifestHeader() string {
	file, err := os.Open(f.path(badger.ManifestFilename))
	if err != nil {
		return ""
	}
	defer file.Close()
	header, _ := io.ReadAll(io.LimitReader(file, int64(len(manifestHeader))))
	return string(header)
}

func isOurManifest(header string) bool {
	return len(header) == len(manifestHeader) && header[:6] == manifestHeader[:6]
}

// dirty says in the marker that the files are about to change.
func (s *Store) dirty() error {
	s.marker.state = dirty
	return s.marker.save(!s.opts.Scratch)
}

// prepare readies the folder for Badger to write in.
func (s *Store) prepare(names []string) error {
	if s.marker.state == sealed {
		if err := s.dirty(); err != nil {
			return err
		}
	}
	s.logBytes, s.hardened = s.chooseLogBytes(names), map[string]int64{}
	for _, name := range names {
		if !isWAL(name) {
			s.hardened[name] = finished
		}
	}
	// Badger ends the process if it cannot make this file.
	if err := s.write(discardName, nil, false); err != nil {
		return err
	}
	// Badger reads all of the last value log, and cuts it off at any damage.
	// Give it an empty one, numbered so that stamps go on rising.
	next := max(lastLog(names), s.marker.acked.log()) + 1
	return s.write(logName(next), make([]byte, logHeader), false)
}

// unmount closes Badger, which moves all that it has logged into tables. Where
// that would hang or kill the process, Badger is abandoned: it is idle for good.
func (s *Store) unmount() error {
	db, wrote := s.db, s.writable
	s.db, s.writable = nil, false
	switch {
	case db == nil:
		return nil
	case s.wedged.Load():
		return s.damaged("", "a file became unreadable while in use")
	case !wrote:
		_ = db.Close() // it has nothing to lose, and fails if it cannot find the folder
		return nil
	}
	if s.watcher.retrying.Load() {
		s.closing = closeInBackground(db)
		return s.watcher.err()
	}
	if err := s.canFlush(); err != nil {
		return err
	}
	if err := s.closeBadger(db); err != nil {
		return err
	}
	names, err := s.list()
	if err := cmp.Or(err, s.harden(names)); err != nil {
		return err
	}
	s.marker.tabled = s.marker.acked
	return s.removeLitter()
}

func closeInBackground(db *badger.DB) <-chan error {
	done := make(chan error, 1)
	go func() { done <- db.Close() }()
	return done
}

// closeBadger does not wait for a table that Badger fails to write.
func (s *Store) closeBadger(db *badger.DB) error {
	done := closeInBackground(db)
	select {
	case err := <-done:
		return cmp.Or(err, s.watcher.err())
	case <-s.watcher.stuck:
		s.closing = done
		return s.watcher.err()
	}
}

// canFlush says why Badger could not write a table now, which it would retry for
// ever: others have taken the room left for it, or removed the folder.
func (s *Store) canFlush() error {
	if err := cmp.Or(s.need(closingRoom+s.ledger.keys), s.needFiles(2)); err != nil {
		return err
	}
	return cmp.Or(s.write(probeName, nil, false), s.remove(probeName))
}

// remount closes Badger, calls between unless it is nil, and opens Badger for
// writing, with a new value log. Readers wait meanwhile. The caller holds writing.
func (s *Store) remount(between func() error) error {
	if err := s.canMount(s.ledger.keys); err != nil {
		return fault.Refusal(s.explain(err))
	}
	s.mounted.Lock()
	defer s.mounted.Unlock()
	err := s.unmount()
	closed := err == nil
	if err == nil && between != nil {
		err = between()
	}
	if err == nil {
		err = s.absorb()
	}
	if err == nil {
		err = s.mount(true)
	}
	if err != nil && closed && s.db == nil && s.closing == nil {
		_ = s.mount(false) // reading may still work; if not, reads say so
	}
	return s.fail(err)
}

// absorb has Badger move the write-ahead logs that a crash left into tables,
// so that the logs in a folder are always those of one opening.
func (s *Store) absorb() error {
	names, err := s.list()
	if err != nil || !slices.ContainsFunc(names, isWAL) {
		return err
	}
	return cmp.Or(s.mount(true), s.unmount())
}
