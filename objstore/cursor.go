package objstore

import (
	"math"

	"github.com/xylemdb/xylem/internal/layout/ordmap"
)

// A Cursor moves over one lane. It holds its page and reads objects in place,
// so the pool is asked once for each page, not for each object.
// The bytes that it returns must not be changed, and stay valid.
type Cursor struct {
	directory *ordmap.Map
	entry     ordmap.Cursor
	cache     *Cache
	lane      int
	ref       pageRef
	from      uint64 // the lane has no key from here up to ref.first
	page      *page  // that of ref, once needed
	at        int

	forecast Forecast
	touched  byte // keeps the compiler from dropping the loads of warm
	misses   int
	place    int // of ref in its leaf of the directory
	streak   int // how many times in a row the cursor has turned to the very next page
}

// NewCursor returns a cursor on a lane. If cache is not nil, Fetch goes through it.
func NewCursor(directory *ordmap.Map, lane int, cache *Cache) *Cursor {
	return &Cursor{directory: directory, entry: directory.Cursor(), cache: cache, lane: lane, from: math.MaxUint64}
}

// Key returns the key of the object that the last seek found.
func (c *Cursor) Key() uint64 { return c.page.key(c.at) }

// Level returns the level of the object that the last seek found.
func (c *Cursor) Level() int { return c.page.level(c.at) }

// locate finds the first page with a key at or after key, without reading it.
func (c *Cursor) locate(key uint64) bool {
	return c.from <= key && key <= c.ref.last || c.turnTo(c.entry.Ceil(directoryKey(c.lane, key)), key)
}

// turnTo makes the directory's entry the current page, which is the first with a key at or after from.
func (c *Cursor) turnTo(found bool, from uint64) bool {
	ref, ok := refAt(&c.entry, found, c.lane)
	if !ok {
		return false
	}
	if ref.id != c.ref.id {
		c.streak++
		if c.entry.Place() != c.place+1 && c.entry.Place() != 0 {
			c.streak = 0
		}
		c.ref, c.page, c.at, c.place = ref, nil, 0, c.entry.Place()
	}
	c.from = min(from, ref.first)
	return true
}

func (c *Cursor) read() bool {
	return c.page != nil || c.load()
}

func (c *Cursor) load() bool {
	pages := c.directory.Pages()
	misses := pages.Misses()
	c.page = readPage(pages, c.ref)
	if c.page != nil && pages.Misses() > misses {
		c.readAhead()
	} else if c.page != nil && c.forecast != nil {
		c.warm()
	}
	return c.page != nil
}

// Seek moves to the first object with a key from low to high.
func (c *Cursor) Seek(low, high uint64) bool {
	if p := c.page; p != nil && low <= c.ref.last {
		// Traversals mostly want this object or the next.
		switch here := p.key(c.at); {
		case here == low:
			return low <= high
		case here < low && low <= p.key(c.at+1):
			c.at++
			return p.key(c.at) <= high
		}
	}
	if !c.locate(low) || c.ref.first > high || !c.read() {
		return false
	}
	c.at = c.page.search(low)
	return c.Key() <= high
}

// SeekBack moves to the last object with a key up to high and a level up to level.
func (c *Cursor) SeekBack(high uint64, level int) bool {
	if !c.locate(high) || c.ref.first > high {
		if !c.turnTo(c.entry.Floor(directoryKey(c.lane, high)), math.MaxUint64) {
			return false
		}
	}
	for {
		if c.ref.floor <= level {
			if !c.read() {
				return false
			}
			for i := c.page.search(min(high, c.ref.last)+1) - 1; i >= 0; i-- {
				if c.page.level(i) <= level {
					c.at = i
					return true
				}
			}
		}
		here := directoryKey(c.lane, c.ref.last)
		if c.entry.Key() != here {
			c.entry.Floor(here)
		}
		if !c.turnTo(c.entry.Prev(), math.MaxUint64) {
			return false
		}
	}
}

// Fetch returns the object with exactly this key.
func (c *Cursor) Fetch(key uint64) (head, body []byte, ok bool) {
	if c.cache != nil {
		return c.fetchCached(key)
	}
	return c.fetch(key)
}

func (c *Cursor) fetch(key uint64) (head, body []byte, ok bool) {
	if !c.Seek(key, key) {
		return nil, nil, false
	}
	head, body = c.page.bytes(c.at)
	if c.page.external && isForward(head) {
		return follow(c.directory.Pages(), c.ref.id, head)
	}
	return head, body, true
}

// Bodies returns the joined bodies of the objects from low to high that share
// a page with the first of them, how many they are, and the key to go on from.
// It stops before an external object, so none may mean that one is next.
func (c *Cursor) Bodies(low, high uint64) (bodies []byte, objects int, next uint64) {
	if !c.Seek(low, high) {
		return nil, 0, high + 1
	}
	p, from := c.page, c.at
	to := p.nextExternal(from, p.search(high+1))
	if to == from {
		return nil, 0, c.Key()
	}
	c.at = to - 1
	next = c.Key() + 1
	if to < p.count() {
		next = p.key(to)
	}
	return p.bodies[p.slots[from].body:p.slots[to].body], to - from, next
}
