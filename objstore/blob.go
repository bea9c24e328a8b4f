package objstore

import (
	"encoding/binary"
	"io"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
)

// A Blob is a long byte string in a chain of overflow pages, named by the first.
// The zero Blob is none.
type Blob uint64

// An overflow page is the number of the next one, or 0, in 8 bytes little-endian, then data.
type overflow []byte

const linkSize = 8

func (o overflow) Size() int      { return len(o) }
func (o overflow) next() pager.ID { return pager.ID(binary.LittleEndian.Uint64(o)) }

func decodeOverflow(data []byte) (overflow, error) {
	if len(data) <= linkSize {
		return nil, wire.ErrMalformed
	}
	return data, nil
}

// Piece returns the first piece of b and the rest of it. On failure both are empty.
func (b Blob) Piece(pages *buffer.Reader) (piece []byte, rest Blob) {
	o, ok := buffer.Get(pages, pager.ID(b), schema.OverflowPage, decodeOverflow)
	if !ok {
		return nil, 0
	}
	// Pages are allocated in order, which rules out a cycle.
	if o.next() != 0 && o.next() <= pager.ID(b) {
		pages.Fail(pager.Corrupt(pager.ID(b), "its overflow chain runs backwards"))
		return nil, 0
	}
	return o[linkSize:], Blob(o.next())
}

// AppendTo appends all of b to dst.
func (b Blob) AppendTo(dst []byte, pages *buffer.Reader) []byte {
	for piece := []byte(nil); b != 0; {
		piece, b = b.Piece(pages)
		dst = append(dst, piece...)
	}
	return dst
}

// VisitPages calls visit with each page of b.
func (b Blob) VisitPages(pages *buffer.Reader, visit func(pager.ID)) {
	for b != 0 {
		visit(pager.ID(b))
		_, b = b.Piece(pages)
	}
}

// A BlobWriter writes one blob after another, holding one page at a time.
type BlobWriter struct {
	out         *buffer.Writer
	pageSize    int
	first, last pager.ID
	page        []byte
}

var _ io.Writer = (*BlobWriter)(nil)

// NewBlobWriter returns a BlobWriter of pages of this size.
func NewBlobWriter(out *buffer.Writer, pageSize int) *BlobWriter {
	return &BlobWriter{out: out, pageSize: pageSize}
}

// Started reports whether anything was written since the last Finish.
func (w *BlobWriter) Started() bool { return w.first != 0 }

// Write adds to the blob.
func (w *BlobWriter) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		if !w.Started() || len(w.page) == w.pageSize {
			w.turn(w.out.Allocate())
		}
		n := min(len(rest), w.pageSize-len(w.page))
		w.page, rest = append(w.page, rest[:n]...), rest[n:]
	}
	return len(data), w.out.Err()
}

// turn writes the page in hand and begins the next.
func (w *BlobWriter) turn(next pager.ID) {
	if w.Started() {
		binary.LittleEndian.PutUint64(w.page, uint64(next))
		w.out.Write(w.last, schema.OverflowPage, w.page)
	} else {
		w.first = next
	}
	w.last, w.page = next, append(w.page[:0], make([]byte, linkSize)...)
}

// Finish returns the blob, which is none if nothing was written.
func (w *BlobWriter) Finish() Blob {
	w.turn(0)
	blob := Blob(w.first)
	w.first = 0
	return blob
}
