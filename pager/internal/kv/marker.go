package kv

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// The marker says that a folder is a store, and what must be found in it. It is
// also the lock, so it is changed in place and never replaced. Its header lies
// within one disk sector. Integers are little-endian, and checksums CRC-32C.
//
//	 0  "XYLEMDB\n"                  24  tabled, 8 bytes
//	 8  format, 4 bytes              32  waste, 8 bytes
//	12  checksum of bytes 0 to 11    40  state, 4 bytes
//	16  acked, 8 bytes               44  checksum of bytes 0 to 43
//
// In a sealed store the inventory follows: for each file the length of its name
// (1 byte), the name, its size (8) and its checksum (4); then the checksum of
// the inventory.
//
// While there is a journal, which the first release would overlook, the format
// is 2, and journaled (8 bytes) comes before the header's checksum.
const (
	markerName   = "XYLEM"
	markerMagic  = "XYLEMDB\n"
	markerFormat = 2
	markerPrefix = 16 // the part that every format will keep
	markerHeader = 48 // in format 1
)

type state uint32

const (
	unborn state = iota // being made or removed: whatever is in the folder counts for nothing
	dirty               // open for writing, or left so by a crash
	sealed              // closed: the files are exactly those of the inventory
)

// A record is the content of the marker.
type record struct {
	state     state
	acked     stamp  // the last transaction that is known to be durable
	tabled    stamp  // the last one that is known to be in a table
	waste     int64  // bytes of the value logs that have died since the last census
	journaled uint64 // the last record of the journal that is known to be durable, or 0 for no journal
	inventory []fileSum
}

// A fileSum is how a file was left.
type fileSum struct {
	name string
	size int64
	sum  uint32
}

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

func appendSum(b []byte) []byte { return le.AppendUint32(b, crc32.Checksum(b, castagnoli)) }

// summed reports whether b ends in the checksum of the rest.
func summed(b []byte) bool {
	n := len(b) - 4
	return n >= 0 && le.Uint32(b[n:]) == crc32.Checksum(b[:n], castagnoli)
}

func (r *record) header() []byte {
	format := uint32(1)
	if r.journaled != 0 {
		format = 2
	}
	b := appendSum(le.AppendUint32([]byte(markerMagic), format))
	b = le.AppendUint64(b, uint64(r.acked))
	b = le.AppendUint64(b, uint64(r.tabled))
	b = le.AppendUint64(b, uint64(r.waste))
	b = le.AppendUint32(b, uint32(r.state))
	if r.journaled != 0 {
		b = le.AppendUint64(b, r.journaled)
	}
	return appendSum(b)
}

func encodeInventory(files []fileSum) []byte {
	var b []byte
	for _, f := range files {
		b = append(append(b, byte(len(f.name))), f.name...)
		b = le.AppendUint32(le.AppendUint64(b, uint64(f.size)), f.sum)
	}
	return appendSum(b)
}

func decodeRecord(b []byte) (record, error) {
	if len(b) < markerPrefix || string(b[:8]) != markerMagic || !summed(b[:markerPrefix]) {
		return record{}, errors.New("its first bytes are damaged")
	}
	format := le.Uint32(b[8:])
	if format > markerFormat {
		return record{}, fmt.Errorf("%w (%d, and this release reads up to %d)", fault.ErrNewerFormat, format, markerFormat)
	}
	header := markerHeader
	if format == 2 {
		header += 8
	}
	if len(b) < header || !summed(b[:header]) || state(le.Uint32(b[40:])) > sealed {
		return record{}, errors.New("its header is damaged")
	}
	r := record{
		acked: stamp(le.Uint64(b[16:])), tabled: stamp(le.Uint64(b[24:])),
		waste: int64(le.Uint64(b[32:])), state: state(le.Uint32(b[40:])),
	}
	if format == 2 {
		r.journaled = le.Uint64(b[44:])
	}
	if r.state != sealed {
		return r, nil
	}
	errInventory := errors.New("its list of files is damaged")
	b = b[header:]
	if !summed(b) {
		return record{}, errInventory
	}
	for b = b[:len(b)-4]; len(b) > 0; {
		end := 1 + int(b[0])
		if len(b) < end+12 {
			return record{}, errInventory
		}
		r.inventory = append(r.inventory, fileSum{string(b[1:end]), int64(le.Uint64(b[end:])), le.Uint32(b[end+8:])})
		b = b[end+12:]
	}
	return r, nil
}

// A marker is the open, locked marker file.
type marker struct {
	file *os.File
	record
}

func (m *marker) bytes() ([]byte, error) {
	return io.ReadAll(io.NewSectionReader(m.file, 0, math.MaxInt32))
}

func (m *marker) save(sync bool) error {
	if _, err := m.file.WriteAt(m.header(), 0); err != nil || !sync {
		return err
	}
	return m.file.Sync()
}

// seal records the files. The header, which makes the list count, goes last;
// if it is lost, the store is merely recovered.
func (m *marker) seal(files []fileSum, sync bool) error {
	list, header := encodeInventory(files), int64(len(m.header()))
	if _, err := m.file.WriteAt(list, header); err != nil {
		return err
	}
	if err := m.file.Truncate(header + int64(len(list))); err != nil {
		return err
	}
	if sync {
		if err := m.file.Sync(); err != nil {
			return err
		}
	}
	born := m.state == unborn
	m.state, m.inventory = sealed, files
	return m.save(sync && born)
}
