package ordmap

import (
	"iter"
	"math"
)

// A Remnant is an entry of a damaged map, or else a stretch of it that cannot be read.
type Remnant struct {
	Minor uint64
	Value []byte
	// Err, unless it is nil, is why the minor parts from Minor to Last cannot be read.
	Err  error
	Last uint64
}

// Remnants is [Map.From] past damage. As a failure ends a reader, it calls open for a new one.
func Remnants(open func() *Map, from Key) iter.Seq[Remnant] {
	return func(yield func(Remnant) bool) {
		for key, more := from, true; more; {
			m := open()
			leaf, next, followed := m.descend(key)
			more = followed && next.Beside(from)
			if err := m.pages.Err(); err != nil {
				lost := Remnant{Minor: key.Minor, Err: err, Last: math.MaxUint64}
				if more {
					lost.Last = next.Minor - 1
				}
				if !yield(lost) {
					return
				}
			}
			for i := 0; leaf != nil && i < len(leaf.keys); i++ {
				if found := leaf.keys[i]; found.Beside(from) && !found.less(key) && !yield(Remnant{Minor: found.Minor, Value: leaf.values[i]}) {
					return
				}
			}
			key = next
		}
	}
}
