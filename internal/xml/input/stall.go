package input

import (
	"bytes"
	"context"
	"io"
)

// Interruptible returns a reader that gives up when ctx ends, even while r stays
// silent. The one call of r that is then under way goes on until r returns.
func Interruptible(ctx context.Context, r io.Reader) io.Reader {
	if ctx.Done() == nil {
		return r
	}
	return &interruptible{ctx: ctx, reader: r, outcomes: make(chan outcome, 1)}
}

type interruptible struct {
	ctx      context.Context
	reader   io.Reader
	buf      []byte // not the caller's, which an abandoned call would still write to
	outcomes chan outcome
}

// An outcome is how a call of Read ended.
type outcome struct {
	reply
	panicked any
}

func (r *interruptible) Read(dst []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	if size := min(len(dst), chunkSize); len(r.buf) < size {
		r.buf = make([]byte, size)
	}
	go r.fill(r.buf[:min(len(dst), len(r.buf))])
	select {
	case <-r.ctx.Done():
		return 0, r.ctx.Err()
	case got := <-r.outcomes:
		if got.panicked != nil {
			panic(got.panicked) // where the reader's owner can recover it
		}
		return copy(dst, r.buf[:got.n]), got.err
	}
}

func (r *interruptible) fill(buf []byte) {
	got := outcome{reply: reply{err: io.ErrNoProgress}} // if the reader ends its goroutine
	defer func() {
		got.panicked = recover()
		r.outcomes <- got
	}()
	got.n, got.err = r.reader.Read(buf)
}

// Await waits until r has ended or given size bytes. It returns all that r holds if that is
// less, and in any case a reader of it all, which is [Interruptible] and reports any failure.
// A file or a text in memory keeps nobody waiting, so a large one is returned as it is.
func Await(ctx context.Context, r io.Reader, size int64) (text []byte, all io.Reader) {
	length := int64(-1)
	if buffer, ok := r.(*bytes.Buffer); ok {
		length = int64(buffer.Len())
	} else if file := seekable(r, 0); file != nil {
		length = file.Size()
	}
	switch {
	case length >= size:
		return nil, r
	case length < 0:
		r = Interruptible(ctx, r)
	}
	start := bytes.NewBuffer(make([]byte, 0, length+bytes.MinRead+1))
	switch _, err := io.CopyN(start, r, size); err {
	case io.EOF: //nolint:errorlint // A wrapped EOF is a failure.
		return start.Bytes(), bytes.NewReader(start.Bytes())
	case nil:
		return nil, io.MultiReader(start, r)
	default:
		return nil, io.MultiReader(start, failing{err})
	}
}
