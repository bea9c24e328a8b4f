// Package grow lengthens slices that may become very long.
package grow

import "slices"

// Append is append, but doubles the room when that runs out. The built-in
// grows a long slice by a quarter, and so copies it five times over.
func Append[T any](s []T, last T) []T {
	if len(s) == cap(s) {
		s = slices.Grow(s, len(s))
	}
	return append(s, last)
}
