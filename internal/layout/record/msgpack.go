package record

import (
	"encoding/binary"
	"math"

	"github.com/xylemdb/xylem/objstore"
)

// The msgpack codes that records use.
const (
	fixArray    = 0x90
	fixString   = 0xa0
	nilCode     = 0xc0
	bin8Code    = 0xc4
	uint8Code   = 0xcc
	uint16Code  = 0xcd
	uint32Code  = 0xce
	uint64Code  = 0xcf
	fixExt8Code = 0xd7
	str8Code    = 0xd9
	str16Code   = 0xda
	str32Code   = 0xdb
	array16Code = 0xdc
	array32Code = 0xdd

	blobType = 1
	blobSize = 10
)

// malformed is the position that a reader returns for bad bytes. It lies past
// any data, so the next read fails too.
const malformed = math.MaxInt32

func appendUint(dst []byte, n uint64) []byte {
	if n < 0x80 {
		return append(dst, byte(n))
	}
	return appendLongUint(dst, n)
}

func appendLongUint(dst []byte, n uint64) []byte {
	switch {
	case n <= math.MaxUint8:
		return append(dst, uint8Code, byte(n))
	case n <= math.MaxUint16:
		return append(dst, uint16Code, byte(n>>8), byte(n))
	case n <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(dst, uint32Code), uint32(n))
	}
	return binary.BigEndian.AppendUint64(append(dst, uint64Code), n)
}

func appendString(dst, s []byte) []byte {
	switch n := len(s); {
	case n < 32:
		dst = append(dst, fixString|byte(n))
	case n <= math.MaxUint8:
		dst = append(dst, str8Code, byte(n))
	case n <= math.MaxUint16:
		dst = append(dst, str16Code, byte(n>>8), byte(n))
	default:
		dst = binary.BigEndian.AppendUint32(append(dst, str32Code), uint32(n))
	}
	return append(dst, s...)
}

func appendArray(dst []byte, n int) []byte {
	switch {
	case n < 16:
		return append(dst, fixArray|byte(n))
	case n <= math.MaxUint16:
		return append(dst, array16Code, byte(n>>8), byte(n))
	}
	return binary.BigEndian.AppendUint32(append(dst, array32Code), uint32(n))
}

func appendBlob(dst []byte, blob objstore.Blob) []byte {
	return binary.BigEndian.AppendUint64(append(dst, fixExt8Code, blobType), uint64(blob))
}

// readNumber reads a big-endian number of size bytes.
func readNumber(data []byte, at, size int) (n uint64, next int) {
	if at > len(data)-size {
		return 0, malformed
	}
	for _, b := range data[at : at+size] {
		n = n<<8 | uint64(b)
	}
	return n, at + size
}

func readUint(data []byte, at int) (n uint64, next int) {
	if at < len(data) && data[at] < 0x80 {
		return uint64(data[at]), at + 1
	}
	return readLongUint(data, at)
}

func readLongUint(data []byte, at int) (n uint64, next int) {
	switch {
	case at >= len(data) || data[at] < uint8Code || data[at] > uint64Code:
		return 0, malformed
	case data[at] == uint64Code && at+9 <= len(data):
		return binary.BigEndian.Uint64(data[at+1:]), at + 9
	}
	return readNumber(data, at+1, 1<<(data[at]-uint8Code))
}

// readString reads a str or a short bin.
func readString(data []byte, at int) (s []byte, next int) {
	if at >= len(data) {
		return nil, malformed
	}
	var size uint64
	switch code := data[at]; {
	case code&0xe0 == fixString:
		size, at = uint64(code&0x1f), at+1
	case code == bin8Code:
		size, at = readNumber(data, at+1, 1)
	case code >= str8Code && code <= str32Code:
		size, at = readNumber(data, at+1, 1<<(code-str8Code))
	default:
		return nil, malformed
	}
	if at > len(data) || size > uint64(len(data)-at) {
		return nil, malformed
	}
	next = at + int(size)
	return data[at:next:next], next
}

func readArray(data []byte) (count uint64, next int) {
	switch code := data[0]; {
	case code&0xf0 == fixArray:
		return uint64(code & 0x0f), 1
	case code == array16Code || code == array32Code:
		return readNumber(data, 1, 2<<(code-array16Code))
	}
	return 0, malformed
}

func readBlob(data []byte, at int) (objstore.Blob, int) {
	if at+1 >= len(data) || data[at+1] != blobType {
		return 0, malformed
	}
	page, next := readNumber(data, at+2, 8)
	return objstore.Blob(page), next
}
