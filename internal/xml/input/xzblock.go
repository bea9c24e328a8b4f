package input

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"io"
	"slices"

	"github.com/ulikunitz/xz/lzma"
)

// An xzBlock is read for its text, and checks that at the end.
type xzBlock struct {
	headerSize    int64
	packed, plain int64 // as the header has them, or -1
	window        int64
	check         hash.Hash // nil if the stream has none
	ended         func(unpadded, plain uint64)

	source counter
	text   counter
	err    error
}

var errXZSize = errors.New("a block is not of the size that it declares")

func newXZBlock(header []byte, check byte) (*xzBlock, error) {
	const moreFilters, reserved, hasPacked, hasPlain = 0x03, 0x3c, 0x40, 0x80
	flags, fields := header[1], header[2:len(header)-4]
	if !endsInItsSum(header) || flags&reserved != 0 {
		return nil, errXZ
	}
	size := func(present bool) int64 {
		if !present {
			return -1
		}
		n, used := binary.Uvarint(fields)
		if used <= 0 || n >= 1<<60 {
			used = len(fields) // which leaves no filter
		}
		fields = fields[used:]
		return int64(n)
	}
	b := &xzBlock{headerSize: int64(len(header)), packed: size(flags&hasPacked != 0), plain: size(flags&hasPlain != 0)}
	if len(fields) < 3 {
		return nil, errXZ
	}
	if flags&moreFilters != 0 || string(fields[:2]) != "\x21\x01" {
		return nil, errFilter
	}
	var err error
	if b.window, err = lzma.DecodeDictCap(fields[2]); err != nil {
		return nil, err
	}
	if b.window > MaxWindow {
		return nil, errWindow
	}
	if b.plain >= 0 {
		b.window = max(min(b.window, b.plain), lzma.MinDictCap)
	}
	switch check {
	case 0:
	case 1:
		b.check = crc32.NewIEEE()
	case 4:
		b.check = crc64.New(crc64.MakeTable(crc64.ECMA))
	case 10:
		b.check = sha256.New()
	default:
		return nil, errXZ
	}
	return b, nil
}

func (b *xzBlock) checkSize() int64 {
	if b.check == nil {
		return 0
	}
	return int64(b.check.Size())
}

// trailerSize is that of the padding and the check after so many bytes of data.
func (b *xzBlock) trailerSize(packed int64) int64 { return -packed&3 + b.checkSize() }

// unpadded is the size that the index gives.
func (b *xzBlock) unpadded(packed int64) uint64 { return uint64(b.headerSize + packed + b.checkSize()) }

// open starts on the data after the header.
func (b *xzBlock) open(source io.Reader) (err error) {
	b.source.Reader = source
	b.text.Reader, err = lzma.Reader2Config{DictCap: int(b.window)}.NewReader2(&b.source)
	if b.check != nil {
		b.text.Reader = io.TeeReader(b.text.Reader, b.check)
	}
	return unexpected(err)
}

func (b *xzBlock) Read(dst []byte) (n int, _ error) {
	if b.err != nil {
		return 0, b.err
	}
	n, b.err = b.text.Read(dst)
	if b.plain >= 0 && b.text.count > b.plain {
		b.err = errXZSize
	} else if errors.Is(b.err, io.EOF) {
		b.err = b.finish()
	}
	return n, b.err
}

// finish reads the trailer, and returns [io.EOF] if all is well.
func (b *xzBlock) finish() error {
	packed := b.source.count
	trailer := make([]byte, b.trailerSize(packed))
	if _, err := io.ReadFull(b.source.Reader, trailer); err != nil {
		return unexpected(err)
	}
	if b.packed >= 0 && packed != b.packed || b.plain >= 0 && b.text.count != b.plain {
		return errXZSize
	}
	want := make([]byte, -packed&3)
	if b.check != nil {
		sum := b.check.Sum(nil)
		if len(sum) < sha256.Size {
			slices.Reverse(sum) // a CRC is a little-endian number here
		}
		want = append(want, sum...)
	}
	if !bytes.Equal(trailer, want) {
		return errors.New("a block has the wrong checksum")
	}
	if b.ended != nil {
		b.ended(b.unpadded(packed), uint64(b.text.count))
	}
	return io.EOF
}
