package kv

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/pb"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"google.golang.org/protobuf/proto"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// recover seals a store that a crash left dirty. It first makes sure, changing
// nothing, that the files hold every acknowledged transaction: Badger would
// take damage for the end of a log, and cut off the rest. It may itself be cut
// off at any point, and needs no free space.
func (s *Store) recover() error {
	names, err := s.list()
	if err != nil {
		return err
	}
	if err := s.checkStrays(); err != nil {
		return err
	}
	if err := s.checkVersion(); err != nil {
		// With no checksum to ask, this could as well be damage.
		return s.damaged(badger.ManifestFilename, "it is damaged, or %w", err)
	}
	last, strays, err := s.checkTables(names)
	if err != nil {
		return err
	}
	if last < s.marker.tabled {
		return s.damaged(badger.ManifestFilename, "it lacks a table that was written")
	}
	tabled := last
	last, ends, err := s.checkWALs(names, last)
	if err != nil {
		return err
	}
	if err := cmp.Or(s.checkLogs(names), s.loadJournal()); err != nil {
		return err
	}
	if s.marker.journaled != 0 {
		if err := s.truncate(journalName, journalBytes); err != nil {
			return err
		}
	}

	// The key registry holds no keys, and Badger makes it anew.
	if err := s.remove(append(strays, badger.KeyRegistryFileName)...); err != nil {
		return err
	}
	var logged int64
	for name, end := range ends {
		if err := s.truncate(name, end); err != nil {
			return err
		}
		logged += end
	}
	if err := s.removeLitter(); err != nil {
		return err
	}
	s.marker.acked, s.marker.tabled, s.marker.waste = last, tabled, unknownWaste
	// On a full disk the logs stay, and Badger reads them at each opening.
	if s.canMount(logged) == nil {
		if err := s.absorb(); err != nil {
			return err
		}
	}
	return s.seal()
}

// truncate also syncs, since what a killed writer left may be only in memory.
func (f *folder) truncate(name string, size int64) error {
	file, err := f.edit(name, 0)
	if err != nil {
		return err
	}
	return cmp.Or(file.Truncate(size), file.Sync(), file.Close())
}

// checkTables verifies the manifest and its tables. It returns the last
// transaction in them, and the files of tables that are unfinished or replaced.
func (s *Store) checkTables(names []string) (last stamp, strays []string, err error) {
	tables, err := s.readManifest()
	if err != nil {
		return 0, nil, err
	}
	strays = only(names, isTable)
	for id := range tables {
		name := table.IDToFilename(id)
		strays = slices.DeleteFunc(strays, func(stray string) bool { return stray == name })
		data, err := os.ReadFile(s.path(name))
		if errors.Is(err, fs.ErrNotExist) {
			return 0, nil, s.damaged(name, "the file is missing")
		} else if err != nil {
			return 0, nil, err
		}
		t, err := openTable(data)
		if err != nil {
			return 0, nil, s.damaged(name, "%w", err)
		}
		last = max(last, stamp(t.MaxVersion()))
	}
	return last, strays, nil
}

// openTable verifies a table and returns it. Badger exits the
// process on a damaged footer, so we look at that first. A table ends in its
// index, the index's length, a checksum and the checksum's length.
func openTable(data []byte) (t *table.Table, err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("the table is malformed")
		}
	}()
	rest := slices.Clip(data)
	cut := func() []byte {
		end := len(rest) - 4
		start := end - int(binary.BigEndian.Uint32(rest[end:]))
		field := rest[start:end]
		rest = rest[:start]
		return field
	}
	var sum pb.Checksum
	if proto.Unmarshal(cut(), &sum) != nil || sum.Algo != pb.Checksum_CRC32C {
		return nil, errors.New("the table's footer is damaged")
	}
	if index := cut(); len(index) == 0 || y.VerifyChecksum(index, &sum) != nil {
		return nil, errors.New("the table's index is damaged")
	}
	t, err = table.OpenInMemoryTable(data, 0, &table.Options{})
	if err != nil || t.VerifyChecksum() != nil {
		return nil, errors.New("a block of the table is damaged")
	}
	return t, nil
}

// checkWALs verifies that the write-ahead logs go on without a gap from the
// transaction last to the one acknowledged. It returns the last one in them,
// and where each log's last whole transaction ends.
func (s *Store) checkWALs(names []string, last stamp) (stamp, map[string]int64, error) {
	ends := map[string]int64{}
	place := filepath.Join(s.dir, "*.mem")
	for _, name := range only(names, isWAL) {
		data, err := os.ReadFile(s.path(name))
		if err != nil {
			return 0, nil, err
		}
		if !plainHeader(data) {
			return 0, nil, s.damaged(name, "the header is damaged")
		}
		transactions, err := s.withoutTorn(readWAL(data))
		if err != nil {
			return 0, nil, err
		}
		end := 0
		for _, t := range transactions {
			next := t.stamp
			end = t.end
			if next > last && next.count() != 1 && next.count() != last.count()+1 {
				return 0, nil, fault.Corrupt(place, "transactions before those of %s are lost", name)
			}
			last = max(last, next)
		}
		ends[name], place = int64(end), filepath.Join(s.dir, name)
	}
	if last < s.marker.acked {
		return 0, nil, fault.Corrupt(place, "the log is damaged or missing, and acknowledged writes with it")
	}
	return last, ends, nil
}

// A transaction is a whole one in a write-ahead log.
type transaction struct {
	stamp   stamp
	entries []entry
	end     int
}

func readWAL(data []byte) (transactions []transaction) {
	var entries []entry
	for at := logHeader; at < len(data); {
		e, ok := readEntry(data[at:])
		if !ok {
			break
		}
		at += e.size
		if e.flags&endsTransaction == 0 {
			entries = append(entries, e)
			continue
		}
		transactions, entries = append(transactions, transaction{e.stamp, entries, at}), nil
	}
	return transactions
}

// withoutTorn leaves out a last transaction that was never acknowledged and whose
// values did not reach the disk. Only on Linux are they sure to get there first.
func (s *Store) withoutTorn(transactions []transaction) ([]transaction, error) {
	last := len(transactions) - 1
	if last < 0 || transactions[last].stamp <= s.marker.acked {
		return transactions, nil
	}
	for _, e := range transactions[last].entries {
		if whole, err := s.holds(e); err != nil || !whole {
			return transactions[:last], err
		}
	}
	return transactions, nil
}

// plainHeader reports whether a log starts with the number of no encryption key.
func plainHeader(data []byte) bool {
	return len(data) < 8 || binary.BigEndian.Uint64(data) == 0
}

// checkLogs verifies the headers of the value logs. Their values are verified
// when they are read.
func (s *Store) checkLogs(names []string) error {
	for _, name := range names {
		if !isLog(name) {
			continue
		}
		file, err := os.Open(s.path(name))
		if err != nil {
			return err
		}
		header, err := io.ReadAll(io.LimitReader(file, logHeader))
		if err := cmp.Or(err, file.Close()); err != nil {
			return fmt.Errorf("reading %s: %w", name, err)
		}
		if !plainHeader(header) {
			return s.damaged(name, "the header is damaged")
		}
	}
	return nil
}
