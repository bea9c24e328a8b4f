// Package bzblock decodes one block of bzip2, wherever in the bits it starts, so that
// several can be decoded at once. compress/bzip2 reads only whole streams, and at half the speed.
//
// A block undoes four steps: Huffman codes, a move-to-front list, the Burrows-Wheeler sort, and runs.
package bzblock

import (
	"encoding/binary"
	"errors"
	"io"
	"sync"
)

const (
	// MaxSize is the most bytes that a block has before its runs are expanded.
	MaxSize = 900_000

	groupSize = 50 // symbols that are coded by one table
	maxTables = 6
)

var errBlock = errors.New("a block is not valid")

// Bits returns the 57 or more bits at a place in data, at the top. Those past its end are zero.
func Bits(data []byte, at int) uint64 {
	if i := at >> 3; i+8 <= len(data) {
		return binary.BigEndian.Uint64(data[i:]) << (at & 7)
	}
	var tail [8]byte
	copy(tail[:], data[min(at>>3, len(data)):])
	return binary.BigEndian.Uint64(tail[:]) << (at & 7)
}

// A Block is read for its text. One can be used for any number of blocks in turn.
type Block struct {
	End  int    // the bit after it
	Sum  uint32 // its checksum
	Size int    // see [MaxSize]

	runs   []byte
	rest   []byte // of runs, not expanded yet
	text   []byte
	unread []byte // of text
}

// A decoder has the tables that a block needs only until it is decoded.
type decoder struct {
	data []byte
	at   int

	list      [256]byte // move to front
	selectors []uint8   // the table of each group
	tables    [maxTables]huffman
	counts    [256]uint32
	last      [MaxSize + 8]byte // the last column of the sorted rotations
	unsorter
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// Decode reads and checks the block whose magic number ends at this bit of data.
// Its error is [io.ErrUnexpectedEOF] if the block may go on past the data.
func (b *Block) Decode(data []byte, at int) error {
	d := decoders.Get().(*decoder)
	defer func() {
		d.data = nil
		decoders.Put(d)
	}()
	d.data, d.at = data, at
	b.Sum = uint32(d.take(32))
	randomized, origin := d.take(1) == 1, int(d.take(24))
	size, err := d.lastColumn()
	switch {
	case d.at > 8*len(data):
		return io.ErrUnexpectedEOF
	case err != nil:
		return err
	case randomized:
		return errors.New("a block is randomized, as by no bzip2 since 0.9.5")
	case origin >= size:
		return errBlock
	}
	b.End, b.Size = d.at, size
	b.runs = d.unsort(b.runs[:0], d.last[:size], &d.counts, uint32(origin))
	return b.check()
}

func (d *decoder) take(bits int) uint64 {
	value := Bits(d.data, d.at) >> (64 - bits)
	d.at += bits
	return value
}

// lastColumn fills last and counts, and returns the size.
func (d *decoder) lastColumn() (int, error) {
	used := d.readList()
	tables, groups := int(d.take(3)), int(d.take(15))
	if used == 0 || tables < 2 || tables > maxTables || !d.readSelectors(tables, groups) {
		return 0, errBlock
	}
	for i := range tables {
		if !d.readTable(&d.tables[i], used+2) {
			return 0, errBlock
		}
	}
	return d.readSymbols(used + 1)
}

// readList reads which bytes the block has, and returns how many.
func (d *decoder) readList() (used int) {
	rows := d.take(16)
	for row := range 16 {
		if rows&(0x8000>>row) == 0 {
			continue
		}
		columns := d.take(16)
		for column := range 16 {
			if columns&(0x8000>>column) != 0 {
				d.list[used] = byte(row<<4 | column)
				used++
			}
		}
	}
	return used
}

func (d *decoder) readSelectors(tables, groups int) bool {
	order := [maxTables]uint8{0, 1, 2, 3, 4, 5}
	d.selectors = d.selectors[:0]
	for range groups {
		place := 0
		for d.take(1) == 1 {
			place++
			if place == tables {
				return false
			}
		}
		d.selectors = append(d.selectors, toFront(order[:], place))
	}
	return true
}

func toFront(list []byte, place int) byte {
	chosen := list[place]
	copy(list[1:place+1], list)
	list[0] = chosen
	return chosen
}

// readTable reads the length of each symbol's code, as steps up and down from the one before.
func (d *decoder) readTable(h *huffman, symbols int) bool {
	var lengths [maxSymbols]uint8
	length := int(d.take(5))
	for i := range symbols {
		for 1 <= length && length <= maxLength && d.take(1) == 1 {
			length += 1 - 2*int(d.take(1))
		}
		if length < 1 || length > maxLength {
			return false
		}
		lengths[i] = uint8(length)
	}
	return h.build(lengths[:symbols])
}

// readSymbols reads up to the symbol end. The symbols 0 and 1 are the digits of the length
// of a run of the byte at the front of the list, and any other n brings the byte at n-1 there.
func (d *decoder) readSymbols(end int) (size int, _ error) {
	d.counts = [256]uint32{}
	run, digit := 0, 0
	for _, selector := range d.selectors {
		h := &d.tables[selector]
		for range groupSize {
			bits := Bits(d.data, d.at)
			code := h.short[bits>>(64-shortLength)]
			if code == 0 {
				code = h.long(bits)
			}
			d.at += code.length()
			symbol := code.symbol()
			if symbol < 2 {
				run += (symbol + 1) << digit
				digit++
				if run > MaxSize {
					return 0, errBlock
				}
				continue
			}
			if run > MaxSize-size {
				return 0, errBlock
			}
			d.repeat(size, run)
			size += run
			run, digit = 0, 0
			if symbol == end {
				return size, nil
			} else if symbol > end || size == MaxSize {
				return 0, errBlock
			}
			b := d.choose(symbol - 1)
			d.last[size] = b
			d.counts[b]++
			size++
		}
	}
	return 0, errBlock
}

// repeat writes a run of the front byte, eight at a time. Most are short or empty, and cost no branch.
func (d *decoder) repeat(at, run int) {
	d.counts[d.list[0]] += uint32(run)
	eight := uint64(d.list[0]) * ones
	binary.LittleEndian.PutUint64(d.last[at:], eight)
	for i := 8; i < run; i += 8 {
		binary.LittleEndian.PutUint64(d.last[at+i:], eight)
	}
}

// choose is [toFront] on the list, within one word for the first eight places.
func (d *decoder) choose(place int) byte {
	if place >= 8 {
		return toFront(d.list[:], place)
	}
	word, chosen := binary.LittleEndian.Uint64(d.list[:]), d.list[place&7]
	kept := ^uint64(0xff) << (8 * place & 63)
	binary.LittleEndian.PutUint64(d.list[:], word&kept|word<<8&^kept|uint64(chosen))
	return chosen
}
