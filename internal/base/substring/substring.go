// Package substring searches bytes faster than package bytes does in prose.
//
// bytes.Index looks for the needle's first byte, which in text is common. This
// looks for its first and last bytes together, 32 places at a step. See BenchmarkIndex.
package substring

import "bytes"

// Index is [bytes.Index].
func Index(text, needle []byte) int {
	at := 0
	if vectors && len(needle) > 1 {
		// Text that is much like the needle is left to bytes.Index, which stays linear on it.
		for misses := 0; len(text)-at >= len(needle)-1+vectorSize && misses*len(needle) <= 256+at; misses++ {
			found := findPair(text[at:], len(needle)-1, needle[0], needle[len(needle)-1])
			if found < 0 {
				return -1
			}
			at += found
			if bytes.HasPrefix(text[at:], needle) {
				return at
			}
			at++
		}
	}
	if found := bytes.Index(text[at:], needle); found >= 0 {
		return at + found
	}
	return -1
}

const vectorSize = 32
