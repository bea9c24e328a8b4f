// Package spelling finds the word that a user probably meant, for "did you mean".
package spelling

import (
	"strings"
	"unicode/utf8"
)

// Nearest returns the candidate that word is most likely a slip for, if any is
// close. Of several that are as close it takes the first.
func Nearest(word string, candidates []string) (string, bool) {
	typed := []rune(strings.ToLower(word))
	best, least := "", slipsAllowed(len(typed))+1
	for _, candidate := range candidates {
		length := utf8.RuneCountInString(candidate)
		if max(len(typed)-length, length-len(typed)) >= least {
			continue
		}
		if d := slips(typed, []rune(strings.ToLower(candidate))); d < least {
			best, least = candidate, d
		}
	}
	return best, best != ""
}

// slipsAllowed grows with the word. One letter is a slip away from every other, so there only case counts.
func slipsAllowed(letters int) int {
	if letters < 2 {
		return 0
	}
	return min(1+letters/6, 3)
}

// slips counts the letters added, dropped, changed or swapped with a neighbour that
// make a into b: the restricted Damerau-Levenshtein distance.
func slips(a, b []rune) int {
	// Each row holds the distances from one prefix of a to every prefix of b.
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			changed := old[j]
			if a[i] != b[j] {
				changed++
			}
			row[j+1] = min(changed, row[j]+1, old[j+1]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
