package twig

// An arena hands out slices that all die together. Fresh memory costs page
// faults and collections, which would be most of a fast query's time.
type arena[S ~[]T, T any] struct {
	slab  S   // its length is what is handed out
	total int // handed out since the last reset, from earlier slabs too
}

// open returns an empty slice to append to. It must be passed to keep before the arena is used again.
func (a *arena[S, T]) open() S { return a.slab[len(a.slab):] }

func (a *arena[S, T]) keep(s S) S {
	a.total += len(s)
	if cap(s) == cap(a.slab)-len(a.slab) {
		a.slab = a.slab[:len(a.slab)+len(s)]
	} else {
		a.slab = s // it outgrew the slab, and its spare room is the new one
	}
	return s[:len(s):len(s)]
}

// take returns an empty slice with room for n.
func (a *arena[S, T]) take(n int) S {
	if n > cap(a.slab)-len(a.slab) {
		a.slab = make(S, 0, max(n, a.total, 64))
	}
	return a.keep(a.open()[:n])[:0]
}

// maxSlab is the most items that an arena keeps room for between uses.
const maxSlab = 1 << 20

// reset takes everything back, and makes room for as much in one slab.
func (a *arena[S, T]) reset() {
	switch {
	case max(a.total, cap(a.slab)) > maxSlab:
		a.slab = nil
	case a.total > cap(a.slab):
		a.slab = make(S, 0, a.total+a.total/8)
	}
	a.slab, a.total = a.slab[:0], 0
}
