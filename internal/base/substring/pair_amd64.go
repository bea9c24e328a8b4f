//go:build !purego

package substring

import "golang.org/x/sys/cpu"

var vectors = cpu.X86.HasAVX2

// findPair returns the first place where first stands distance before last, or -1.
// The text has at least distance+vectorSize bytes.
//
//go:noescape
func findPair(text []byte, distance int, first, last byte) int
