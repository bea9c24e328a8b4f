package kv

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
)

// An entry is what Badger's value logs and write-ahead logs are made of: two
// bytes of flags; the lengths of key and value and an expiry time, as varints;
// the key, which ends in the complement of its version; the value; and a
// big-endian checksum.
type entry struct {
	flags      byte
	key, value []byte
	stamp      stamp
	size       int
}

// Badger's flags.
const (
	isDeleted       = 1 << 0
	isPointer       = 1 << 1
	endsTransaction = 1 << 7
)

const (
	maxEntryHeader = 2 + 3*binary.MaxVarintLen32
	// maxKey, with the version, is far above any key of ours or Badger's.
	maxKey = 64
)

// measureEntry returns where the key and the value of an entry start, and its
// size, which is 0 if data starts with no likely header.
func measureEntry(data []byte) (key, value, size int) {
	at := 2
	var fields [3]uint64
	for i := range fields {
		if at >= len(data) {
			return 0, 0, 0
		}
		field, width := binary.Uvarint(data[at:])
		if width <= 0 {
			return 0, 0, 0
		}
		fields[i], at = field, at+width
	}
	if fields[0] <= 8 || fields[0] > maxKey || fields[1] > MaxValue || fields[2] != 0 {
		return 0, 0, 0
	}
	value = at + int(fields[0])
	return at, value, value + int(fields[1]) + 4
}

// readEntry returns the entry that data starts with, if it is whole.
func readEntry(data []byte) (entry, bool) {
	key, value, size := measureEntry(data)
	if size == 0 || size > len(data) || binary.BigEndian.Uint32(data[size-4:]) != crc32.Checksum(data[:size-4], castagnoli) {
		return entry{}, false
	}
	version := ^binary.BigEndian.Uint64(data[value-8:])
	return entry{data[0], data[key : value-8], data[value : size-4], stamp(version), size}, true
}

// A pointer is where an entry lies in the value logs.
type pointer struct{ log, size, offset uint32 }

func decodePointer(flags byte, b []byte) (pointer, bool) {
	if flags&isPointer == 0 || len(b) != 12 {
		return pointer{}, false
	}
	return pointer{binary.NativeEndian.Uint32(b), binary.NativeEndian.Uint32(b[4:]), binary.NativeEndian.Uint32(b[8:])}, true
}

// holds reports whether e, from a write-ahead log, has its value or points at it.
func (f *folder) holds(e entry) (bool, error) {
	p, ok := decodePointer(e.flags, e.value)
	if !ok {
		return true, nil
	}
	file, err := os.Open(f.path(logName(p.log)))
	if os.IsNotExist(err) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer file.Close()
	data := make([]byte, min(p.size, 2*MaxValue))
	n, err := file.ReadAt(data, int64(p.offset))
	found, ok := readEntry(data[:n])
	return ok && bytes.Equal(found.key, e.key), unlessEOF(err)
}
