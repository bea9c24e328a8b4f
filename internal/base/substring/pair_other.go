//go:build !amd64 || purego

package substring

// Without vectors, Index is bytes.Index.
const vectors = false

var findPair func(text []byte, distance int, first, last byte) int
