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
	if err := s.checkLogs(names); err != nil {
		return err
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
	if s.need(openingRoom+logged) == nil {
		if err := s.absorb(); err != nil {
			return err
		}
	}
	return s.seal()
}

// truncate also syncs, since what a killed writer left may be only in memory.
func (f folder) truncate(name string, size int64) error {
	file, err := os.OpenFile(f.path(name), os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return cmp.Or(file.Truncate(size), file.Sync(), file.Close())
}

// checkTables verifies the manifest and its tables. It returns the last
// transaction in them, and the files of tables that are unfinished or replaced.
func (s *Store) checkTables(names []string) (last stamp, strays []string, err error) {
	file, err := os.Open(s.path(badger.ManifestFilename))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil, s.damaged(badger.ManifestFilename, "the file is missing")
	} else if err != nil {
		return 0, nil, err
	}
	defer file.Close()
	manifest, _, err := badger.ReplayManifestFile(file, manifestMagic, s.badgerOptions(false))
	if err != nil {
		return 0, nil, s.damaged(badger.ManifestFilename, "%w", err)
	}
	strays = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isTable(name) })
	for id := range manifest.Tables {
		name := table.IDToFilename(id)
		strays = slices.DeleteFunc(strays, func(stray string) bool { return stray == name })
		data, err := os.ReadFile(s.path(name))
		if errors.Is(err, fs.ErrNotExist) {
			return 0, nil, s.damaged(name, "the file is missing")
		} else if err != nil {
			return 0, nil, err
		}
		newest, err := checkTable(data)
		if err != nil {
			return 0, nil, s.damaged(name, "%w", err)
		}
		last = max(last, newest)
	}
	return last, strays, nil
}

// checkTable verifies a table and returns its highest version. Badger exits the
// process on a damaged footer, so we look at that first. A table ends in its
// index, the index's length, a checksum and the checksum's length.
func checkTable(data []byte) (newest stamp, err error) {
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
		return 0, errors.New("the table's footer is damaged")
	}
	if index := cut(); len(index) == 0 || y.VerifyChecksum(index, &sum) != nil {
		return 0, errors.New("the table's index is damaged")
	}
	t, err := table.OpenInMemoryTable(data, 0, &table.Options{})
	if err != nil || t.VerifyChecksum() != nil {
		return 0, errors.New("a block of the table is damaged")
	}
	return stamp(t.MaxVersion()), nil
}

// checkWALs verifies that the write-ahead logs go on without a gap from the
// transaction last to the one acknowledged. It returns the last one in them,
// and where each log's last whole transaction ends.
func (s *Store) checkWALs(names []string, last stamp) (stamp, map[string]int64, error) {
	wals := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isWAL(name) })
	slices.SortFunc(wals, func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	ends := map[string]int64{}
	place := filepath.Join(s.dir, "*.mem")
	for _, name := range wals {
		data, err := os.ReadFile(s.path(name))
		if err != nil {
			return 0, nil, err
		}
		if !plainHeader(data) {
			return 0, nil, s.damaged(name, "the header is damaged")
		}
		stamps, end := readWAL(data)
		for _, next := range stamps {
			if next > last && next.count() != 1 && next.count() != last.count()+1 {
				return 0, nil, fault.Corrupt(place, "transactions before those of %s are lost", name)
			}
			last = max(last, next)
		}
		ends[name], place = int64(end), s.path(name)
	}
	if last < s.marker.acked {
		return 0, nil, fault.Corrupt(place, "the log is damaged or missing, and acknowledged writes with it")
	}
	return last, ends, nil
}

// readWAL returns the whole transactions in a write-ahead log, and where the
// last one ends. An entry is two bytes of flags; the lengths of key and value
// and an expiry time, as varints; the key, which ends in the complement of its
// version; the value; and a big-endian checksum.
func readWAL(data []byte) (stamps []stamp, end int) {
	const endsTransaction = 1 << 7
	for at := logHeader; at+2 < len(data); {
		entry, n := data[at:], 2
		var fields [3]uint64
		for i := range fields {
			value, width := binary.Uvarint(entry[n:])
			if width <= 0 || value > uint64(len(entry)) {
				return stamps, end
			}
			fields[i], n = value, n+width
		}
		keyEnd := n + int(fields[0])
		n = keyEnd + int(fields[1])
		if fields[0] < 8 || n+4 > len(entry) ||
			uint64(binary.BigEndian.Uint32(entry[n:])) != y.CalculateChecksum(entry[:n], pb.Checksum_CRC32C) {
			break
		}
		at += n + 4
		if entry[0]&endsTransaction != 0 {
			stamps, end = append(stamps, stamp(^binary.BigEndian.Uint64(entry[keyEnd-8:]))), at
		}
	}
	return stamps, end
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
