// Package gen writes synthetic documents like those that the papers behind
// Xylem were measured on. The same options give the same bytes on every
// platform, and memory does not grow with the size of a document.
package gen

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// MaxCount is the most elements or references that a document may be asked to
// have. The sum of two such counts fits an int everywhere.
const MaxCount = 1_000_000_000

const bufferSize = 64 << 10

func checkRange(what string, value, low, high int) error {
	if value < low || value > high {
		return fmt.Errorf("%s is %d, but must be from %d to %d", what, value, low, high)
	}
	return nil
}

func checkDepth(depth, low int) error { return checkRange("depth", depth, low, xdm.MaxDepth) }

// A writer is the buffer and the dice of a generator. Generators stop once err is set.
type writer struct {
	*rand.Rand
	ctx context.Context
	w   io.Writer
	buf []byte
	err error
}

func newWriter(ctx context.Context, w io.Writer, seed uint64) *writer {
	out := &writer{Rand: rand.New(rand.NewPCG(seed, 0)), ctx: ctx, w: w}
	out.text(`<?xml version="1.0" encoding="UTF-8"?>` + "\n")
	return out
}

func (w *writer) text(s string) {
	w.buf = append(w.buf, s...)
	if len(w.buf) >= bufferSize {
		_ = w.flush() // it is kept in err
	}
}

// numbered writes n between two strings.
func (w *writer) numbered(before string, n int, after string) {
	w.buf = strconv.AppendInt(append(w.buf, before...), int64(n), 10)
	w.text(after)
}

func (w *writer) flush() error {
	if w.err == nil {
		w.err = w.ctx.Err()
	}
	if w.err == nil {
		_, w.err = w.w.Write(w.buf)
	}
	w.buf = w.buf[:0]
	return w.err
}

// between returns a number from low to high, both included.
func (w *writer) between(low, high int) int { return low + w.IntN(high-low+1) }

func (w *writer) oneIn(n int) bool { return w.IntN(n) == 0 }
