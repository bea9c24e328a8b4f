package kv

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/dgraph-io/badger/v4"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// When Badger cannot open or make a file it may end the process, retry for ever,
// or leak all that it has opened. So whatever it will need is tried first.
const (
	// openingFiles are what Badger makes, or holds for a moment, on opening for writing.
	openingFiles = 8
	// readingFiles are what it holds for a moment on opening for reading.
	readingFiles = 2
	// writingFiles are a value log, a write-ahead log, a table and the folder.
	writingFiles = 4
)

// errNoDescriptors says that something was refused, and nothing lost.
var errNoDescriptors = errors.New("too many open files")

// rehearse opens at once every file that Badger will, in the way that it will.
func (f *folder) rehearse(names []string, writable bool) error {
	flag, spare := os.O_RDONLY, readingFiles
	if writable {
		flag, spare = os.O_RDWR, openingFiles
	}
	for i, name := range names {
		file, err := os.OpenFile(f.path(name), flag, 0)
		if isOutOfDescriptors(err) {
			return shortOfDescriptors(len(names) - i + spare)
		} else if err != nil {
			return err
		}
		defer file.Close()
	}
	return f.needDescriptors(spare)
}

// needDescriptors makes sure that n more files can be open at once.
func (f *folder) needDescriptors(n int) error {
	if got := spareDescriptors(f.handle, n); got < n {
		return shortOfDescriptors(n - got)
	}
	return nil
}

func shortOfDescriptors(missing int) error {
	limit := descriptorLimit()
	return fault.Refusal(fmt.Errorf("%w: the limit (ulimit -n) is %d, and must be at least %d", errNoDescriptors, limit, limit+uint64(missing)))
}

// needFiles makes sure that n files can be made and held open.
func (f *folder) needFiles(n int) error {
	if free, known := freeInodes(f.at); known && free < uint64(n) {
		return fmt.Errorf("%w: %s needs %d free inodes to go on, and has %d", fault.ErrDiskFull, f.dir, n, free)
	}
	return f.needDescriptors(n)
}

// needUnwritten is need for when Badger will also lengthen new files by so many
// bytes. Those take no room where files are sparse, but do on NTFS and exFAT.
func (f *folder) needUnwritten(bytes, unwritten int64) error {
	if f.need(bytes+unwritten) == nil {
		return nil
	}
	if err := f.need(bytes); err != nil || f.isSparse() {
		return err
	}
	return f.need(bytes + unwritten)
}

func (f *folder) isSparse() bool {
	const hole = 1 << 20
	if f.opts.Dense {
		return false
	}
	file, err := f.edit(probeName, os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return false
	}
	lengthened := file.Truncate(hole)
	info, err := file.Stat()
	return cmp.Or(lengthened, err, file.Close(), f.remove(probeName)) == nil && diskBytes(info) < hole
}

// canMount says why Badger could not be opened for writing, with that much to put in tables.
func (s *Store) canMount(keys int64) error {
	const discardBytes = 1 << 20
	if err := cmp.Or(s.before("look", "."), s.checkStrays(), s.needFiles(openingFiles)); err != nil {
		return err
	}
	return s.needUnwritten(openingRoom+keys, 2*MaxValue+2*memtableBytes+discardBytes)
}

// canWrite says why Badger could not make a transaction that needs that room.
func (s *Store) canWrite(c cost, room int64) error {
	unwritten := int64(2 * memtableBytes)
	if s.ledger.logged+c.values > s.logBytes {
		unwritten += 2 * s.logBytes
	}
	if err := s.needFiles(writingFiles); err != nil {
		return err
	}
	return s.needUnwritten(room, unwritten)
}

// chooseLogBytes returns the length of new value logs. Each holds a descriptor,
// so they grow with the store: 100 GB then takes about 200.
func (f *folder) chooseLogBytes(names []string) int64 {
	logs := only(names, isLog)
	if len(logs) < logShare || strconv.IntSize < 64 {
		return MaxValue
	}
	var total int64
	for _, name := range logs {
		if info, err := f.stat(name); err == nil {
			total += diskBytes(info)
		}
	}
	length := logBytesFor(total)
	if f.need(4*length) != nil {
		return MaxValue
	}
	return length
}

const logShare, longestLog = 32, 960 << 20

func logBytesFor(total int64) int64 { return min(max(total/logShare, MaxValue), longestLog) }

// share gives the marker's mode to the files that Badger keeps to their owner.
func (s *Store) share() {
	if info, err := s.marker.file.Stat(); err == nil {
		for _, name := range []string{badger.ManifestFilename, badger.KeyRegistryFileName} {
			_ = os.Chmod(s.path(name), info.Mode().Perm()) // only their owner can, and not on every file system
		}
	}
}
