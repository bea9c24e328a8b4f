//go:build !purego

package xmlparse

import (
	"unicode/utf8"

	"golang.org/x/sys/cpu"
)

func markBlocks(w *window, first, last int) {
	if !cpu.X86.HasAVX2 {
		markBlocksPortable(w, first, last)
		return
	}
	i := first * blockSize / 8
	markAVX2(w.bytes[first*blockSize:last*blockSize], &w.textStops[i], &w.nameStops[i], &w.valueStops[i])
}

func legalPrefix(text []byte) int {
	if !cpu.X86.HasAVX2 || len(text) < 2*blockSize {
		return legalPrefixPortable(text)
	}
	// The vector loop looks three bytes back, so the first characters are checked here.
	head := legalPrefixPortable(text[:2*utf8.UTFMax])
	if head < utf8.UTFMax {
		return head
	}
	// It may stop within a character, so the last one is checked again.
	i := legalAVX2(text, head) - 1
	for !utf8.RuneStart(text[i]) {
		i--
	}
	return i + legalPrefixPortable(text[i:])
}

// markAVX2 writes a bit for each byte of text, which is one or more whole blocks, to each bitmap.
//
//go:noescape
func markAVX2(text []byte, textStops, nameStops, valueStops *byte)

// legalAVX2 checks whole blocks of text from an offset on, and returns the offset of
// the first that is incomplete or shows a fault.
//
//go:noescape
func legalAVX2(text []byte, from int) int
