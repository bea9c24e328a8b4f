package value

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/xylemdb/xylem/internal/base/wire"
)

// spoolBudget is how much of the sorted batches stays in memory.
const spoolBudget = 8 << 20

// A spool keeps sorted batches until they are merged: in memory, then in a temporary file.
type spool struct {
	batches []*batch
	budget  int64
	bytes   int64
	file    *os.File
	written int64
	scratch []byte
	err     error
}

// A batch gives its groups in order.
type batch struct {
	in   wire.Reader
	rest *io.SectionReader // if it is in the file, what is not in buffer yet
	buf  []byte
	key  Key
	err  *error
}

func (s *spool) add(encode func(dst []byte) []byte) {
	s.scratch = encode(s.scratch[:0])
	b := &batch{err: &s.err}
	s.batches = append(s.batches, b)
	s.bytes += int64(len(s.scratch))
	if s.bytes <= s.budget {
		b.in = wire.NewReader(slices.Clone(s.scratch))
		return
	}
	if s.file == nil && s.err == nil {
		s.file, s.err = os.CreateTemp("", "xylem-postings-")
		if s.err == nil {
			_ = os.Remove(s.file.Name()) // where an open file can be removed, a killed load leaves nothing
		}
	}
	if s.err == nil {
		_, s.err = s.file.WriteAt(s.scratch, s.written)
		b.rest = io.NewSectionReader(s.file, s.written, int64(len(s.scratch)))
		s.written += int64(len(s.scratch))
	}
}

// clear drops the batches, and reports whether any was lost.
func (s *spool) clear() error {
	err := s.err
	if s.file != nil {
		err = errors.Join(err, s.file.Close())
		_ = os.Remove(s.file.Name())
	}
	*s = spool{budget: s.budget}
	if err != nil {
		return fmt.Errorf("sorting the value index in a temporary file: %w", err)
	}
	return nil
}

const (
	batchBuffer = 16 << 10
	// maxGroupBytes bounds a group with its key and length.
	maxGroupBytes = 16 * (maxGroup + 1)
)

func (b *batch) next() (key Key, group []byte, ok bool) {
	if b.rest != nil && b.in.Len() < maxGroupBytes {
		b.refill()
	}
	if b.in.Len() == 0 {
		return 0, nil, false
	}
	b.key += Key(b.in.Uint())
	return b.key, b.in.Bytes(), true
}

func (b *batch) refill() {
	if b.buf == nil {
		b.buf = make([]byte, batchBuffer)
	}
	kept := copy(b.buf, b.in.Take(b.in.Len()))
	n, err := b.rest.Read(b.buf[kept:])
	b.in = wire.NewReader(b.buf[:kept+n])
	if err != nil {
		b.rest = nil
		if !errors.Is(err, io.EOF) {
			*b.err = err
		}
	}
}
