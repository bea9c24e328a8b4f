package objstore

import "github.com/vmihailenco/msgpack/v5/msgpcode"

// isOneValue reports whether data is just one value of msgpack. The library's Skip would
// tell too, but it recurses, copies every string, and takes as long as encoding did.
func isOneValue(data []byte) bool {
	for wanted := uint64(1); wanted > 0; wanted-- {
		if wanted > uint64(len(data)) {
			return false
		}
		size, members, ok := measure(data)
		if !ok || size > uint64(len(data)) {
			return false
		}
		data, wanted = data[size:], wanted+members
	}
	return len(data) == 0
}

// measure returns the bytes of the first value in data, not counting its members, and the number of those.
func measure(data []byte) (size, members uint64, ok bool) {
	// length reads a big-endian number after the code. If data ends in it, so does the value.
	length := func(width uint64) (n uint64) {
		for _, b := range data[1:min(1+width, uint64(len(data)))] {
			n = n<<8 | uint64(b)
		}
		return n
	}
	code := data[0]
	// Codes of a kind are consecutive, and each is twice as wide as the one before.
	width := func(first byte) uint64 { return 1 << (code - first) }
	switch {
	case msgpcode.IsFixedNum(code), code == msgpcode.Nil, code == msgpcode.False, code == msgpcode.True:
		return 1, 0, true
	case msgpcode.IsFixedString(code):
		return 1 + uint64(code&msgpcode.FixedStrMask), 0, true
	case msgpcode.IsFixedMap(code):
		return 1, 2 * uint64(code&msgpcode.FixedMapMask), true
	case msgpcode.IsFixedArray(code):
		return 1, uint64(code & msgpcode.FixedArrayMask), true
	case code < msgpcode.Bin8:
		return 0, 0, false
	case code <= msgpcode.Bin32:
		w := width(msgpcode.Bin8)
		return 1 + w + length(w), 0, true
	case code <= msgpcode.Ext32:
		w := width(msgpcode.Ext8)
		return 2 + w + length(w), 0, true
	case code <= msgpcode.Double:
		return 1 + 4*width(msgpcode.Float), 0, true
	case code <= msgpcode.Uint64:
		return 1 + width(msgpcode.Uint8), 0, true
	case code <= msgpcode.Int64:
		return 1 + width(msgpcode.Int8), 0, true
	case code <= msgpcode.FixExt16:
		return 2 + width(msgpcode.FixExt1), 0, true
	case code <= msgpcode.Str32:
		w := width(msgpcode.Str8)
		return 1 + w + length(w), 0, true
	case code <= msgpcode.Array32:
		w := 2 * width(msgpcode.Array16)
		return 1 + w, length(w), true
	}
	w := 2 * width(msgpcode.Map16)
	return 1 + w, 2 * length(w), true
}
