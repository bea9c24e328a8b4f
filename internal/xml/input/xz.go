package input

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"sync/atomic"
)

// xzAheadBytes bounds the memory of the blocks that are decoded before their turn.
const xzAheadBytes = 256 << 20

// An xzReader reads the container, and leaves LZMA2 to the library. Blocks whose headers give their
// sizes, as those of xz -T do, are decoded on all cores. Any other is decoded as it is read.
type xzReader struct {
	raw      *bufio.Reader
	inStream bool
	flags    [2]byte // of the stream
	records  xzRecords

	block   io.Reader // the one being read
	begun   bool      // some block has been read; the first is never held, so that rows come soon
	jobs    []*xzJob
	held    int64    // bytes that the jobs and the block take
	waiting *xzBlock // its header has been read, and it follows the jobs
	err     error    // what follows those
	closed  atomic.Bool
}

type xzJob struct {
	job
	text   bytes.Buffer
	memory int64
}

// xzRecords sums up the sizes of a stream's blocks, to hold its index to them.
type xzRecords struct {
	count uint64
	sum   uint32
}

func (s *xzRecords) add(packed, plain uint64) {
	s.count++
	s.sum = crc32.Update(s.sum, crc32.IEEETable, binary.AppendUvarint(binary.AppendUvarint(nil, packed), plain))
}

var errXZ = errors.New("a header, an index or a footer is not valid")

func newXZ(raw *bufio.Reader) (io.Reader, error) { return &xzReader{raw: raw}, nil }

func (r *xzReader) Read(dst []byte) (int, error) {
	for {
		if r.block != nil {
			n, err := r.block.Read(dst)
			if err != io.EOF { //nolint:errorlint // A wrapped EOF is a failure.
				return n, err
			} else if n > 0 {
				return n, nil
			}
			r.block, r.begun = nil, true
		}
		if err := r.next(); err != nil {
			return 0, err
		}
	}
}

// Close stops the jobs, and waits for them.
func (r *xzReader) Close() error {
	r.closed.Store(true)
	for _, j := range r.jobs {
		_ = j.wait() // nobody wants it
	}
	return nil
}

func (r *xzReader) next() error {
	r.startJobs()
	switch {
	case len(r.jobs) > 0:
		j := r.jobs[0]
		r.jobs[0], r.jobs = nil, r.jobs[1:]
		r.block, r.held = &j.text, r.held-j.memory
		return j.wait()
	case r.waiting != nil:
		b := r.waiting
		r.block, r.waiting = b, nil
		b.ended = r.records.add
		return b.open(r.raw)
	}
	return r.err
}

func (r *xzReader) startJobs() {
	for r.err == nil && len(r.jobs) < jobsAhead() {
		if r.waiting == nil {
			if !r.inStream && len(r.jobs) > 0 && r.raw.Buffered() == 0 {
				return // A pipe may fall silent after a stream, and what has come must not wait for more.
			}
			r.waiting, r.err = r.readPart()
			continue
		}
		b := r.waiting
		memory := b.packed + b.plain + b.window
		if !r.begun || b.packed < 0 || b.plain < 0 || r.held+memory > xzAheadBytes {
			return
		}
		r.waiting = nil
		r.err = r.startJob(b, memory)
	}
}

func (r *xzReader) startJob(b *xzBlock, memory int64) error {
	var packed bytes.Buffer
	if _, err := io.CopyN(&packed, r.raw, b.packed+b.trailerSize(b.packed)); err != nil {
		return unexpected(err)
	}
	r.records.add(b.unpadded(b.packed), uint64(b.plain))
	j := &xzJob{memory: memory}
	r.jobs, r.held = append(r.jobs, j), r.held+memory
	j.start(func() error {
		j.text.Grow(int(b.plain) + bytes.MinRead) // as a copy wants that much room to find the end
		err := b.open(&packed)
		for err == nil && !r.closed.Load() {
			_, err = io.CopyN(&j.text, b, chunkSize)
		}
		if err == io.EOF { //nolint:errorlint // A wrapped EOF is a failure.
			return nil
		} else if errors.Is(err, io.ErrUnexpectedEOF) {
			return errXZSize
		}
		return cmp.Or(err, fs.ErrClosed)
	})
	return nil
}

// readPart reads the header of a stream, the header of a block, or the end of a stream.
func (r *xzReader) readPart() (*xzBlock, error) {
	if !r.inStream {
		return nil, r.readHeader()
	}
	size, err := r.raw.Peek(1)
	if err != nil {
		return nil, unexpected(err)
	}
	if size[0] == 0 {
		r.inStream = false
		return nil, r.readEnd()
	}
	header, err := r.take(4 * (int(size[0]) + 1))
	if err != nil {
		return nil, err
	}
	return newXZBlock(header, r.flags[1])
}

func (r *xzReader) readHeader() error {
	if err := skipZeros(r.raw); err != nil {
		return err
	}
	header, err := r.take(12)
	if err != nil {
		return err
	}
	rest, ok := bytes.CutPrefix(header, []byte(xzMagic))
	if !ok || !endsInItsSum(rest) || rest[0] != 0 {
		return errXZ
	}
	r.inStream, r.flags, r.records = true, [2]byte(rest), xzRecords{}
	return nil
}

// readEnd reads the index and the footer.
func (r *xzReader) readEnd() error {
	index := &xzIndex{raw: r.raw}
	index.number() // the zero that marks it
	var listed xzRecords
	count := index.number()
	for listed.count < min(count, r.records.count) && index.err == nil {
		listed.add(index.number(), index.number())
	}
	for index.size%4 != 0 && index.err == nil {
		index.number() // padding
	}
	if index.err != nil {
		return unexpected(index.err)
	}
	end, err := r.take(16)
	if err != nil {
		return err
	}
	footer := append(binary.LittleEndian.AppendUint32(nil, uint32(index.size/4)), r.flags[:]...)
	want := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, index.sum), crc32.ChecksumIEEE(footer))
	if count != listed.count || listed != r.records || string(end) != string(want)+string(footer)+"YZ" {
		return errXZ
	}
	return nil
}

// An xzIndex reads numbers, and sums their bytes.
type xzIndex struct {
	raw  *bufio.Reader
	size int64
	sum  uint32
	err  error
}

func (x *xzIndex) ReadByte() (byte, error) {
	b, err := x.raw.ReadByte()
	x.size++
	x.sum = crc32.Update(x.sum, crc32.IEEETable, []byte{b})
	return b, err
}

func (x *xzIndex) number() (n uint64) {
	if x.err == nil {
		n, x.err = binary.ReadUvarint(x)
	}
	return n
}

func (r *xzReader) take(size int) ([]byte, error) {
	data := make([]byte, size)
	_, err := io.ReadFull(r.raw, data)
	return data, unexpected(err)
}

func endsInItsSum(data []byte) bool {
	end := len(data) - 4
	return crc32.ChecksumIEEE(data[:end]) == binary.LittleEndian.Uint32(data[end:])
}

// unexpected keeps an end of the input from passing for that of the text.
func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
