package objstore

import (
	"bytes"
	"sort"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/base/substring"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/pager"
)

// pagesPerSweep are read in a millisecond or so, during which the store cannot be closed or remounted.
const pagesPerSweep = 128

// Search appends the keys from low to high of all objects that may hold needle,
// which is not empty: those in whose body it may start, and the external ones.
func (c *Cursor) Search(keys []uint64, low, high uint64, needle []byte) []uint64 {
	return c.Find(keys, low, high, &substring.Finder{Needle: needle})
}

// Find is [Cursor.Search] with a finder. A match may run on into the following
// bodies, also those of another page or beyond high.
func (c *Cursor) Find(keys []uint64, low, high uint64, f *substring.Finder) []uint64 {
	pages := c.directory.Pages()
	var refs []pageRef
	var ids []pager.ID
	search := split.Search[*page]{
		Decode: decodePageIn,
		Wanted: func(bodies []byte) bool { return mayStart(f.Prepare(bodies), f.Needle) >= 0 },
		Look: func(i int, p *page) bool {
			found := len(keys)
			if refs[i].verify(pages, p) != nil {
				keys = p.findAll(keys, p.search(low), p.search(min(high, p.last)+1), f)
			}
			return len(keys) > found
		},
	}
	for next := low; pages.Err() == nil; {
		refs, ids = refs[:0], ids[:0]
		for ; len(ids) < pagesPerSweep && next <= high && c.locate(next) && c.ref.first <= high; next = c.ref.last + 1 {
			refs, ids = append(refs, c.ref), append(ids, c.ref.id)
		}
		if len(ids) == 0 {
			break
		}
		buffer.Sweep(pages, ids, schema.ObjectPage, &search)
	}
	return keys
}

// findAll searches the slots from up to to. An external object counts as found.
func (p *page) findAll(keys []uint64, from, to int, f *substring.Finder) []uint64 {
	for from < to {
		end := p.nextExternal(from, to)
		keys = p.find(keys, from, end, f.Prepare(p.bodies[p.slots[from].body:p.slots[end].body]), f.Needle)
		if end < to {
			keys = append(keys, p.key(end))
		}
		from = end + 1
	}
	return keys
}

// find searches text, which stands for the bodies of the slots from up to to.
func (p *page) find(keys []uint64, from, to int, text, needle []byte) []uint64 {
	base := int(p.slots[from].body)
	for at := from; at < to; at++ {
		start := int(p.slots[at].body) - base
		found := mayStart(text[start:], needle)
		if found < 0 {
			break
		}
		at += sort.Search(to-at, func(i int) bool { return int(p.slots[at+i+1].body)-base > start+found })
		keys = append(keys, p.key(at))
	}
	return keys
}

// mayStart returns the first place where text has needle, or else from which its rest may begin needle, or -1.
func mayStart(text, needle []byte) int {
	if at := substring.Index(text, needle); at >= 0 {
		return at
	}
	const compared = 32 // bytes; more would take quadratic time on a long needle
	for at := max(0, len(text)-len(needle)+1); at < len(text); at++ {
		if text[at] == needle[0] && bytes.HasPrefix(needle, text[at:min(len(text), at+compared)]) {
			return at
		}
	}
	return -1
}

// SeekHead moves to the first object from low to high whose head starts with two bytes, or lies elsewhere.
func (c *Cursor) SeekHead(low, high uint64, start [2]byte) bool {
	for ; c.Seek(low, high); low = c.page.last + 1 {
		p := c.page
		for at := c.at; at < p.count(); at++ {
			head := p.heads[p.slots[at].head:p.slots[at+1].head]
			if len(head) >= 2 && [2]byte(head) == start || p.external && isForward(head) {
				c.at = at
				return c.Key() <= high
			}
		}
		if p.last >= high {
			break
		}
	}
	return false
}
