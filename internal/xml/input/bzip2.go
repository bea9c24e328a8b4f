package input

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"sync"

	"github.com/xylemdb/xylem/internal/xml/input/bzblock"
)

const (
	bzBlockMagic = 0x314159265359
	bzEndMagic   = 0x177245385090
	bzMagicBits  = 48
	// bzMaxBytes is more than any block takes: 20 bits a symbol, and its tables.
	bzMaxBytes = 3 * bzblock.MaxSize
)

// A bzip2Reader decodes blocks on all cores. Nothing says where a block starts but a magic
// number, at any bit, and the same bits can occur by chance within one. So each find is a guess,
// decoded up to the next find. The reader itself goes from each block's end to the next block,
// takes the guess that starts there, and drops the others.
type bzip2Reader struct {
	raw    *bufio.Reader
	rawErr error
	window []byte // what has been read and not passed; jobs share it, so it is only appended to
	base   int64  // the bit at which the window starts
	at     int64  // the bit to read next

	searched int64 // the bit up to which magic numbers have been sought
	open     int64 // the end of the last one, if it starts a block and no other has followed; or 0
	paused   bool  // the last one ends a stream
	guesses  []*bzGuess
	ahead    int

	block    *bzGuess // the one being read
	inStream bool
	maxSize  int
	sum      uint32 // of the stream so far
}

type bzGuess struct {
	job
	bzblock.Block
	from int64 // the bit after its magic number
}

var bzGuesses = sync.Pool{New: func() any { return new(bzGuess) }}

func newBzip2(raw *bufio.Reader) (io.Reader, error) { return &bzip2Reader{raw: raw, ahead: 1}, nil }

func (r *bzip2Reader) Read(dst []byte) (int, error) {
	for {
		if r.block != nil {
			if n, _ := r.block.Read(dst); n > 0 {
				return n, nil
			}
			bzGuesses.Put(r.block)
			r.block = nil
			r.ahead = min(2*r.ahead, jobsAhead()) // slowly, as a scan may want only the start
		}
		if err := r.next(); err != nil {
			return 0, err
		}
	}
}

// Close waits for the jobs.
func (r *bzip2Reader) Close() error {
	for len(r.guesses) > 0 {
		r.dropGuess()
	}
	return nil
}

// next reads the header of a stream, a block, or the end of a stream.
func (r *bzip2Reader) next() error {
	r.window, r.base = r.window[(r.at-r.base)/8:], r.at&^7
	if !r.inStream {
		return r.startStream()
	}
	magic, err := r.take(bzMagicBits)
	switch {
	case err != nil:
		return err
	case magic == bzBlockMagic:
		return r.readBlock()
	case magic != bzEndMagic:
		return errors.New("a block has no magic number")
	}
	sum, err := r.take(32)
	if err == nil && uint32(sum) != r.sum {
		return errors.New("a stream has the wrong checksum")
	}
	r.at, r.inStream = (r.at+7)&^7, false
	return err
}

// startStream passes over one zero of padding, if that comes first.
func (r *bzip2Reader) startStream() error {
	if !r.reach(r.at + 8) {
		return r.rawErr
	}
	if r.window[0] == 0 {
		r.at += 8
		return nil
	}
	header, err := r.take(32)
	level := int(header&0xff) - '0'
	if err == nil && (header>>8 != 'B'<<16|'Z'<<8|'h' || level < 1 || level > 9) {
		return errors.New("a stream has no header")
	}
	r.inStream, r.maxSize, r.sum = true, level*bzblock.MaxSize/9, 0
	return err
}

func (r *bzip2Reader) readBlock() error {
	for len(r.guesses) > 0 && r.guesses[0].from < r.at {
		r.dropGuess()
	}
	if r.searched < r.at {
		r.searched, r.open = r.at, r.at
	}
	for more := true; more && len(r.guesses) < r.ahead; {
		more = r.search()
	}
	var g *bzGuess
	err := io.ErrUnexpectedEOF
	if len(r.guesses) > 0 && r.guesses[0].from == r.at {
		g, r.guesses = r.guesses[0], r.guesses[1:]
		err = g.wait()
	} else {
		g = bzGuesses.Get().(*bzGuess)
	}
	// The guess was cut short by a false find, or by the end of the input.
	for size := int64(0); errors.Is(err, io.ErrUnexpectedEOF); size = 2*(r.end()-r.at) + 8 {
		if size > 2*8*bzMaxBytes {
			return errors.New("a block has no end")
		}
		reached := r.reach(r.at + size)
		err = g.Decode(r.window[(r.at-r.base)/8:], int(r.at%8))
		if !reached {
			break
		}
	}
	if err == nil && g.Size > r.maxSize {
		err = errors.New("a block is larger than its stream allows")
	}
	if err != nil {
		return err
	}
	r.block, r.at, r.sum = g, r.at&^7+int64(g.End), bits.RotateLeft32(r.sum, 1)^g.Sum
	return nil
}

func (r *bzip2Reader) dropGuess() {
	_ = r.guesses[0].wait() // it was no block
	bzGuesses.Put(r.guesses[0])
	r.guesses = r.guesses[1:]
}

// search looks for the next magic number, and starts a guess if that ends one. It reports whether to go on.
func (r *bzip2Reader) search() bool {
	end, magic := findBzMagic(r.window, int(r.searched-r.base))
	r.searched = r.base + int64(end)
	if magic == 0 {
		// A pipe may fall silent after a stream, and what has come must not wait for more.
		silent := r.paused && r.raw.Buffered() == 0 && len(r.guesses) > 0
		return !silent && len(r.window) < (len(r.guesses)+1)*bzMaxBytes && r.fill()
	}
	if r.open >= r.at {
		g, data := bzGuesses.Get().(*bzGuess), r.window[(r.open-r.base)/8:end/8]
		g.from = r.open
		g.start(func() error { return g.Decode(data, int(g.from%8)) })
		r.guesses = append(r.guesses, g)
	}
	r.open, r.paused = r.searched, magic == bzEndMagic
	if r.paused {
		r.open = 0
	}
	return true
}

// bzPairs has a bit for each pair of bytes that can stand two bytes before the one in which a magic number ends.
var bzPairs = sync.OnceValue(func() *[1 << 10]uint64 {
	var pairs [1 << 10]uint64
	for shift := range 8 {
		for _, magic := range []uint64{bzBlockMagic, bzEndMagic} {
			pair := uint16(magic << shift >> 16)
			pairs[pair/64] |= 1 << (pair % 64)
		}
	}
	return &pairs
})

// findBzMagic returns the first magic number that ends after a bit, and where. With none, it returns the end of data.
func findBzMagic(data []byte, after int) (end int, magic uint64) {
	pairs := bzPairs()
	for i := max(after/8, 5); i < len(data); i++ {
		if pair := binary.BigEndian.Uint16(data[i-3:]); pairs[pair/64]&(1<<(pair%64)) == 0 {
			continue
		}
		for end := max(8*i+1, after+1, bzMagicBits); end <= 8*i+8; end++ {
			if magic := bzblock.Bits(data, end-bzMagicBits) >> (64 - bzMagicBits); magic == bzBlockMagic || magic == bzEndMagic {
				return end, magic
			}
		}
	}
	return 8 * len(data), 0
}

func (r *bzip2Reader) end() int64 { return r.base + 8*int64(len(r.window)) }

// fill reads more, and reports whether there may have been any.
func (r *bzip2Reader) fill() bool {
	if r.rawErr != nil {
		return false
	}
	_, r.rawErr = r.raw.Peek(1)
	more, _ := r.raw.Peek(r.raw.Buffered())
	r.window = append(r.window, more...)
	_, _ = r.raw.Discard(len(more)) // they are buffered
	return len(more) > 0
}

// reach reads up to a bit, and reports whether the input has it.
func (r *bzip2Reader) reach(bit int64) bool {
	for r.end() < bit {
		if !r.fill() {
			return false
		}
	}
	return true
}

func (r *bzip2Reader) take(size int) (uint64, error) {
	if !r.reach(r.at + int64(size)) {
		return 0, io.ErrUnexpectedEOF
	}
	value := bzblock.Bits(r.window, int(r.at-r.base)) >> (64 - size)
	r.at += int64(size)
	return value, nil
}
