package substring

import (
	"encoding/binary"
	"slices"
)

// Fold returns text in the memory of dst, with the bit set in each byte that tells
// small ASCII letters from capitals. So texts that differ only in that case fold
// alike. So do a few others, and what a search of folded texts finds must be verified.
func Fold(dst, text []byte) []byte {
	const small = 0x2020202020202020
	dst = slices.Grow(dst[:0], len(text))[:len(text)]
	out := dst
	for len(text) >= 32 && len(out) >= 32 {
		binary.LittleEndian.PutUint64(out, binary.LittleEndian.Uint64(text)|small)
		binary.LittleEndian.PutUint64(out[8:], binary.LittleEndian.Uint64(text[8:])|small)
		binary.LittleEndian.PutUint64(out[16:], binary.LittleEndian.Uint64(text[16:])|small)
		binary.LittleEndian.PutUint64(out[24:], binary.LittleEndian.Uint64(text[24:])|small)
		out, text = out[32:], text[32:]
	}
	for i, c := range text {
		out[i] = c | 0x20
	}
	return dst
}

// A Finder looks for one needle in many texts, for one goroutine.
type Finder struct {
	// Needle is folded if any case will do.
	Needle  []byte
	anyCase bool
	folded  []byte
}

// NewFinder returns a Finder of a needle that is not empty.
func NewFinder(needle string, anyCase bool) *Finder {
	f := &Finder{Needle: []byte(needle), anyCase: anyCase}
	if anyCase {
		f.Needle = Fold(nil, f.Needle)
	}
	return f
}

// Prepare returns text as Needle must be sought in it, valid until the next call.
func (f *Finder) Prepare(text []byte) []byte {
	if !f.anyCase {
		return text
	}
	f.folded = Fold(f.folded, text)
	return f.folded
}
