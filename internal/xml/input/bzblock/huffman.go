package bzblock

const (
	maxSymbols  = 258
	maxLength   = 20 // of a code
	shortLength = 10
)

// A code is a symbol, and the number of bits that stood for it.
type code uint16

func newCode(symbol, length int) code { return code(symbol<<5 | length) }
func (c code) symbol() int            { return int(c >> 5) }
func (c code) length() int            { return int(c & 31) }

// A huffman is a canonical code: shorter codes come first, and those of one length count up.
type huffman struct {
	short  [1 << shortLength]code // by their first bits; 0 for a longer one
	sorted [maxSymbols]code
	// For each length: its first code, filled up with zeros to maxLength, and the place of that in sorted.
	first, place [maxLength + 2]int
}

// build reports false if there are more codes than their lengths have room for.
func (h *huffman) build(lengths []uint8) bool {
	h.short = [1 << shortLength]code{}
	next, place := 0, 0
	for length := 1; length <= maxLength; length++ {
		h.first[length], h.place[length] = next, place
		for symbol, l := range lengths {
			if int(l) != length {
				continue
			}
			end := next + 1<<(maxLength-length)
			if end > 1<<maxLength {
				return false
			}
			h.sorted[place] = newCode(symbol, length)
			for ; length <= shortLength && next < end; next += 1 << (maxLength - shortLength) {
				h.short[next>>(maxLength-shortLength)] = h.sorted[place]
			}
			next = end
			place++
		}
	}
	h.first[maxLength+1] = next
	return true
}

// long finds the code at the top of bits. If there is none, its symbol is past all others.
func (h *huffman) long(bits uint64) code {
	top := int(bits >> (64 - maxLength))
	for length := shortLength + 1; length <= maxLength; length++ {
		if top < h.first[length+1] {
			return h.sorted[h.place[length]+(top-h.first[length])>>(maxLength-length)]
		}
	}
	return newCode(maxSymbols, maxLength)
}
