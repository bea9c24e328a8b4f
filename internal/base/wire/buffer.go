package wire

import "sync"

// A Buffer is room to encode in, which outlasts the editor that uses it.
type Buffer struct{ Bytes []byte }

var buffers = sync.Pool{New: func() any { return new(Buffer) }}

// Borrow returns an empty Buffer.
func Borrow() *Buffer { return buffers.Get().(*Buffer) }

// Return gives b back. Its bytes must not be used again.
func (b *Buffer) Return() {
	b.Bytes = b.Bytes[:0]
	buffers.Put(b)
}
