package xdm

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"
)

// MaxSignatureBytes is the size of the longest signature.
const MaxSignatureBytes = 10

// A Signature superimposes the codes of names. A node's signature covers the
// names of all elements and attributes below it, its own attributes included.
type Signature struct {
	low  uint64
	high uint16
}

// Sign returns the code, in a signature of size bytes, of the local name of an
// element or attribute. Codes are stored, so this function must never change.
func Sign(kind Kind, local string, size int) Signature {
	var s Signature
	if size == 0 {
		return s
	}
	hash := xxhash.Sum64String(local)
	if kind == Attribute {
		hash = ^hash
	}
	// A short signature saturates sooner, so it gets fewer bits for each name.
	for range min(2+size/4, 3) {
		if bit := hash & 0xffff % uint64(8*size); bit < 64 {
			s.low |= 1 << bit
		} else {
			s.high |= 1 << (bit - 64)
		}
		hash >>= 16
	}
	return s
}

// Or returns the bits of either signature.
func (s Signature) Or(t Signature) Signature { return Signature{s.low | t.low, s.high | t.high} }

// And returns the bits of both signatures.
func (s Signature) And(t Signature) Signature { return Signature{s.low & t.low, s.high & t.high} }

// Covers reports whether s has every bit of t. If not, a name of t is surely absent.
func (s Signature) Covers(t Signature) bool { return s.And(t) == t }

// Put writes the first len(dst) bytes of s.
func (s Signature) Put(dst []byte) {
	var all [MaxSignatureBytes]byte
	binary.LittleEndian.PutUint64(all[:], s.low)
	binary.LittleEndian.PutUint16(all[8:], s.high)
	copy(dst, all[:])
}

// SignatureOf is the inverse of [Signature.Put].
func SignatureOf(src []byte) Signature {
	var all [MaxSignatureBytes]byte
	copy(all[:], src)
	return Signature{binary.LittleEndian.Uint64(all[:]), binary.LittleEndian.Uint16(all[8:])}
}
