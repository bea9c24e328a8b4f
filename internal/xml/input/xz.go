package input

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// An xzGuard stands between the xz decoder and its input, to make up for two things: the decoder
// allocates whatever window a block asks for, up to 4 GiB, and it takes a cut between blocks for the end.
type xzGuard struct {
	raw      *bufio.Reader
	previous byte   // the last byte read
	tail     uint16 // the last two that were not zero, as padding is
}

type xzReader struct {
	decoder *xz.Reader
	guard   *xzGuard
}

func newXZ(r *bufio.Reader) (io.Reader, error) {
	guard := &xzGuard{raw: r}
	decoder, err := xz.ReaderConfig{DictCap: lzma.MinDictCap}.NewReader(guard)
	return xzReader{decoder, guard}, err
}

func (r xzReader) Read(dst []byte) (int, error) {
	const footerMagic = 'Y'<<8 | 'Z'
	n, err := r.decoder.Read(dst)
	if errors.Is(err, io.EOF) && r.guard.tail != footerMagic {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func (g *xzGuard) Read(dst []byte) (int, error) {
	// The decoder reads the byte that gives a block header's size, and then asks for the rest at once.
	if size := (int(g.previous) + 1) * 4; min(len(dst), bytes.MinRead) == min(size-1, bytes.MinRead) {
		if rest, err := g.raw.Peek(size - 1); err == nil {
			if err := admitBlock(append([]byte{g.previous}, rest...)); err != nil {
				return 0, err
			}
		}
	}
	n, err := g.raw.Read(dst)
	for _, b := range dst[:n] {
		g.previous = b
		if b != 0 {
			g.tail = g.tail<<8 | uint16(b)
		}
	}
	return n, err
}

// admitBlock says why a block with this header cannot be decoded. It passes what is no block header.
func admitBlock(header []byte) error {
	fields, sum := header[:len(header)-4], binary.LittleEndian.Uint32(header[len(header)-4:])
	if len(fields) < 2 || crc32.ChecksumIEEE(fields) != sum {
		return nil
	}
	const moreFilters, packedSize, plainSize = 0x03, 0x40, 0x80
	flags, fields := fields[1], fields[2:]
	if flags&moreFilters != 0 {
		return errFilter
	}
	// After the sizes come the only filter's ID, the length of its setting, and that setting.
	for _, present := range []bool{flags&packedSize != 0, flags&plainSize != 0, true, true} {
		if _, n := binary.Uvarint(fields); present && n > 0 {
			fields = fields[n:]
		}
	}
	if len(fields) > 0 {
		if window, _ := lzma.DecodeDictCap(fields[0]); window > MaxWindow {
			return errWindow
		}
	}
	return nil
}
