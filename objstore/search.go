package objstore

import (
	"bytes"
	"sort"

	"github.com/xylemdb/xylem/internal/base/substring"
)

// Search appends the keys from low to high of all objects that may hold needle,
// which is not empty: those in whose body it may start, and the external ones.
func (c *Cursor) Search(keys []uint64, low, high uint64, needle []byte) []uint64 {
	return c.Find(keys, low, high, &substring.Finder{Needle: needle})
}

// Find is [Cursor.Search] with a finder. A match may run on into the following
// bodies, also those of another page or beyond high.
func (c *Cursor) Find(keys []uint64, low, high uint64, f *substring.Finder) []uint64 {
	c.sweeping = true
	for low <= high {
		bodies, objects, next := c.Bodies(low, high)
		found := len(keys)
		switch {
		case objects > 0:
			keys = c.page.find(keys, c.at+1-objects, c.at+1, f.Prepare(bodies), f.Needle)
		case next <= high:
			keys = append(keys, next)
			next++
		}
		if len(keys) > found {
			c.directory.Pages().Keep(c.ref.id, c.page)
		}
		low = next
	}
	c.sweeping = false
	return keys
}

// find searches text, which stands for the bodies of the slots from up to to.
func (p *page) find(keys []uint64, from, to int, text, needle []byte) []uint64 {
	base := int(p.slots[from].body)
	for at := from; at < to; at++ {
		start := int(p.slots[at].body) - base
		found := substring.Index(text[start:], needle)
		if found < 0 {
			found = overhang(text[start:], needle)
		}
		if found < 0 {
			break
		}
		at += sort.Search(to-at, func(i int) bool { return int(p.slots[at+i+1].body)-base > start+found })
		keys = append(keys, p.key(at))
	}
	return keys
}

// overhang returns the first place from which the rest of text may begin needle, or -1.
func overhang(text, needle []byte) int {
	const compared = 32 // bytes; more would take quadratic time on a long needle
	for at := max(0, len(text)-len(needle)+1); at < len(text); at++ {
		if text[at] == needle[0] && bytes.HasPrefix(needle, text[at:min(len(text), at+compared)]) {
			return at
		}
	}
	return -1
}
