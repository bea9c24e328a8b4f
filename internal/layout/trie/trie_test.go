package trie

import (
	"slices"
	"testing"
)

// The catalog's tests, and the repository's, hold the trie to a map.
func FuzzDecodeBranch(f *testing.F) {
	f.Add(branch{bucket: []listing{{".xml", 16}}}.encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		b, err := decodeBranch(3, data)
		if err != nil {
			return
		}
		if again, err := decodeBranch(3, b.encode()); err != nil || again.child != b.child || !slices.Equal(again.bucket, b.bucket) {
			t.Errorf("%v came back as %v, %v", b, again, err)
		}
	})
}
