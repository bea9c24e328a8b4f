package xmlparse

import (
	"encoding/binary"
	"math/bits"
)

const (
	// windowSize lets a window stay in a core's own cache while making reads rare.
	windowSize = 128 << 10
	// blockSize is the number of bytes that are marked or checked in one step.
	blockSize = 32
	// slack lets words be loaded from anywhere in a window.
	slack = 128

	// end is the byte after the last one of a window, and what peek returns when
	// the input is over. It can occur in no XML, and stops every kind of run.
	end = 0
)

// A window is a stretch of the document, with a bit for each byte that stops a run.
type window struct {
	bytes                            [windowSize + slack]byte
	textStops, nameStops, valueStops bitmap
}

type bitmap [(windowSize + slack) / 8]byte

// next returns the first marked position from i on.
func (b *bitmap) next(i uint) uint {
	for {
		if word := binary.LittleEndian.Uint64(b[i/8:i/8+8]) >> (i % 8); word != 0 {
			return i + uint(bits.TrailingZeros64(word))
		}
		i += 56
	}
}

func (w *window) word(i uint) uint64 { return binary.LittleEndian.Uint64(w.bytes[i : i+8]) }

// mark ends the window at to, and brings the bitmaps up to date between from and there.
func (w *window) mark(from, to int) {
	w.bytes[to] = end
	markBlocks(w, from/blockSize, to/blockSize+1)
}

// The runs that a byte stops, spaced so that eight bytes' bits can be gathered in one word.
const (
	stopsText  = 1 << 0
	stopsName  = 1 << 8
	stopsValue = 1 << 16
)

var stops = func() (table [256]uint32) {
	for b := range ' ' {
		table[b] = stopsName | stopsValue
	}
	for run, list := range map[uint32]string{stopsText: "\x00<&]", stopsName: " />=", stopsValue: `<&"'`} {
		for _, b := range list {
			table[b] |= run
		}
	}
	return table
}()

// markBlocksPortable fills the bitmaps for the blocks from first up to last.
func markBlocksPortable(w *window, first, last int) {
	for i := first * blockSize / 8; i < last*blockSize/8; i++ {
		b := w.bytes[i*8 : i*8+8]
		all := stops[b[0]] | stops[b[1]]<<1 | stops[b[2]]<<2 | stops[b[3]]<<3 |
			stops[b[4]]<<4 | stops[b[5]]<<5 | stops[b[6]]<<6 | stops[b[7]]<<7
		w.textStops[i], w.nameStops[i], w.valueStops[i] = byte(all), byte(all>>8), byte(all>>16)
	}
}
