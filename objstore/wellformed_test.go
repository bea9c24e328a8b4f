package objstore

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

func FuzzIsOneValue(f *testing.F) {
	for code := range 256 {
		f.Add(append([]byte{byte(code)}, make([]byte, 32)...))
		f.Add(append([]byte{byte(code), 0, 2}, make([]byte, 6)...))
	}
	long := []byte{msgpcode.Bin32, msgpcode.Ext32, msgpcode.Str32}
	f.Fuzz(func(t *testing.T, data []byte) {
		for end := range min(len(data), 64) + 1 {
			// The library makes room for as many bytes as a value claims.
			if end >= 3 && slices.Contains(long, data[end-3]) && data[end-2]|data[end-1] != 0 {
				return
			}
			r := bytes.NewReader(data[:end])
			want := msgpack.NewDecoder(r).Skip() == nil && r.Len() == 0
			if isOneValue(data[:end]) != want {
				t.Fatalf("%x: want %v", data[:end], want)
			}
		}
	})
}
