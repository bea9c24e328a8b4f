// Package split has the terms in which the engine stores and searches a page whose back
// is compressed apart from its front. They are internal, so that they are free to change.
package split

// A Page is the content of a page, of which the first Front bytes are the front.
// The front is compressed less than the back, and is several times faster to write and read.
type Page struct {
	Data  []byte
	Front int
}

// AllFront returns a page without a back, for numbers that are packed tightly already.
func AllFront(data []byte) Page { return Page{data, len(data)} }

// A Policy says whether a store may have split pages, which the first release cannot read.
type Policy struct{ Allowed bool }

// A Skim says how to read a page. The zero value reads all of it into new memory.
type Skim struct {
	// Room is memory in whose capacity the page may come to lie.
	Room []byte
	// Wanted is shown the back of a page that is stored split. If it returns false, the rest is spared.
	Wanted func(back []byte) bool
}

// A Search is what a sweep does with each page. None of it may read a page.
type Search[P any] struct {
	// Decode builds in the memory of old, unless that is the zero value.
	Decode func(data []byte, old P) (P, error)
	// Wanted is as in a [Skim].
	Wanted func(back []byte) bool
	// Look reports whether the sweep's ith page will be wanted again. It must keep nothing of it.
	Look func(i int, page P) bool
}
