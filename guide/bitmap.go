package guide

import (
	"encoding/binary"
	"slices"
)

// appendBitmap appends up to maxChunk ascending numbers in roaring's portable format. So few always
// make array containers, and to write those is several times faster than to build a bitmap: see BenchmarkBitmap.
func appendBitmap(dst []byte, numbers []uint32) []byte {
	const cookie, header, keyAndCount, offset = 12346, 8, 4, 4
	le := binary.LittleEndian
	start, containers := len(dst), 0
	dst = le.AppendUint32(le.AppendUint32(dst, cookie), 0)
	for rest := numbers; len(rest) > 0; containers++ {
		count := inContainer(rest)
		dst = le.AppendUint16(le.AppendUint16(dst, uint16(rest[0]>>16)), uint16(count-1))
		rest = rest[count:]
	}
	le.PutUint32(dst[start+4:], uint32(containers))
	at := header + containers*(keyAndCount+offset)
	for i := range containers {
		dst = le.AppendUint32(dst, uint32(at))
		at += 2 * (1 + int(le.Uint16(dst[start+header+i*keyAndCount+2:])))
	}
	for _, number := range numbers {
		dst = le.AppendUint16(dst, uint16(number))
	}
	return dst
}

// inContainer returns how many of the numbers have the high 16 bits of the first.
func inContainer(numbers []uint32) int {
	last, found := slices.BinarySearch(numbers, numbers[0]|0xffff)
	if found {
		return last + 1
	}
	return last
}
