// Package wire reads the varints and byte strings that pages are made of,
// without trusting them.
package wire

import (
	"encoding/binary"
	"errors"
	"iter"
)

// ErrMalformed is the cause given for bytes that do not follow their format.
var ErrMalformed = errors.New("malformed content")

// A Reader consumes a byte slice. After a fault it returns zeros, so a decoder
// can read on and ask Err once.
type Reader struct {
	data   []byte
	at     int
	failed bool
}

// NewReader returns a Reader of data.
func NewReader(data []byte) Reader { return Reader{data: data} }

// Uint reads an unsigned varint.
func (r *Reader) Uint() uint64 {
	if r.at < len(r.data) && r.data[r.at] < 0x80 {
		r.at++
		return uint64(r.data[r.at-1])
	}
	return r.longUint()
}

// Uints yields the next n unsigned varints with their indexes, faster than [Reader.Uint] would.
// The loop must run to its end, and may use r only to fail.
func (r *Reader) Uints(n int) iter.Seq2[int, uint64] {
	return func(yield func(int, uint64) bool) {
		data, at := r.data, r.at
		for i := range n {
			var value uint64
			switch {
			case at < len(data) && data[at] < 0x80:
				value, at = uint64(data[at]), at+1
			case at+1 < len(data) && data[at+1] < 0x80:
				value, at = uint64(data[at]&0x7f)|uint64(data[at+1])<<7, at+2
			default:
				r.at = at
				value = r.longUint()
				at = r.at
			}
			if !yield(i, value) {
				break
			}
		}
		r.at = at
		if r.failed {
			r.Fail()
		}
	}
}

func (r *Reader) longUint() uint64 {
	value, size := binary.Uvarint(r.data[r.at:])
	if size <= 0 {
		r.Fail()
		return 0
	}
	r.at += size
	return value
}

// UpTo reads an unsigned varint that must not exceed limit.
func (r *Reader) UpTo(limit int) int {
	value := r.Uint()
	if limit < 0 || value > uint64(limit) {
		r.Fail()
		return 0
	}
	return int(value)
}

// Count reads the number of items that follow, each of which takes a byte at least.
func (r *Reader) Count() int { return r.UpTo(r.Len()) }

// Take reads n bytes.
func (r *Reader) Take(n int) []byte {
	if n > r.Len() {
		r.Fail()
		return nil
	}
	r.at += n
	return r.data[r.at-n : r.at : r.at]
}

// Bytes reads what [AppendBytes] wrote.
func (r *Reader) Bytes() []byte { return r.Take(r.Count()) }

// Len returns the number of unread bytes.
func (r *Reader) Len() int { return len(r.data) - r.at }

// Fail records a fault that the caller found.
func (r *Reader) Fail() { r.failed, r.at = true, len(r.data) }

// Err reports a fault, or bytes left over.
func (r *Reader) Err() error {
	if r.failed || r.Len() != 0 {
		return ErrMalformed
	}
	return nil
}

// Unsigned is any of the integer types that are stored as unsigned varints.
type Unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64 | ~int | ~int64
}

// AppendUint appends an unsigned varint.
func AppendUint[N Unsigned](dst []byte, n N) []byte { return binary.AppendUvarint(dst, uint64(n)) }

// AppendBytes appends a byte string after its length.
func AppendBytes[S ~string | ~[]byte](dst []byte, s S) []byte {
	return append(AppendUint(dst, len(s)), s...)
}
