package bzblock

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/bits"
)

// pieceSize bounds the text that a block holds at once. Its runs can make 45 MB.
const pieceSize = 2 << 20

const ones = 0x0101010101010101

// check holds the text against its checksum, and makes it ready to be read.
func (b *Block) check() error {
	var sum uint32
	pieces := 0
	for b.rest = b.runs; len(b.rest) > 0; pieces++ {
		b.expand()
		sum = updateSum(sum, b.text)
	}
	if bits.Reverse32(sum) != b.Sum {
		return errors.New("a block has the wrong checksum")
	}
	if pieces > 1 {
		b.rest, b.unread = b.runs, nil
	}
	return nil
}

func (b *Block) Read(dst []byte) (int, error) {
	if len(b.unread) == 0 {
		if len(b.rest) == 0 {
			return 0, io.EOF
		}
		b.expand()
	}
	n := copy(dst, b.unread)
	b.unread = b.unread[n:]
	return n, nil
}

// expand makes the next piece of text. Four equal bytes are followed by the count of their further repeats.
func (b *Block) expand() {
	text, rest := b.text[:0], b.rest
	for len(rest) > 0 && len(text) < pieceSize {
		count := min(indexOfRun(rest)+4, len(rest))
		text = append(text, rest[:count]...)
		if count < len(rest) {
			for range rest[count] {
				text = append(text, rest[count-1])
			}
			count++
		}
		rest = rest[count:]
	}
	b.text, b.unread, b.rest = text, text, rest
}

// indexOfRun returns where four equal bytes start, or the length of data.
func indexOfRun(data []byte) int {
	i := 0
	for ; i+11 <= len(data); i += 8 {
		window := data[i : i+11]
		first := binary.LittleEndian.Uint64(window)
		differ := (first ^ binary.LittleEndian.Uint64(window[1:])) | (first ^ binary.LittleEndian.Uint64(window[2:])) | (first ^ binary.LittleEndian.Uint64(window[3:]))
		if zeros := (differ - ones) &^ differ & (ones << 7); zeros != 0 {
			return i + bits.TrailingZeros64(zeros)/8
		}
	}
	for ; i+4 <= len(data); i++ {
		if binary.LittleEndian.Uint32(data[i:]) == uint32(data[i])*(ones>>32) {
			return i
		}
	}
	return len(data)
}

// updateSum uses the processor's CRC-32, which is bzip2's with the bits of each byte reversed.
func updateSum(sum uint32, text []byte) uint32 {
	var reversed [4096]byte
	for len(text) > 0 {
		n := copy(reversed[:], text)
		text = text[n:]
		for i := 0; i < n; i += 8 {
			binary.BigEndian.PutUint64(reversed[i:], bits.Reverse64(binary.LittleEndian.Uint64(reversed[i:])))
		}
		sum = crc32.Update(sum, crc32.IEEETable, reversed[:n])
	}
	return sum
}
