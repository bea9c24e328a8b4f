package word

import (
	"bytes"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/schema"
)

// None is the position of a word that does not occur.
const None = math.MaxInt64

// A Pattern selects words.
type Pattern struct {
	// Folded is what the words are when folded, or if Prefix is set, what they then start with.
	Folded []byte
	Prefix bool
	// Accept, unless nil, chooses among those.
	Accept func(folded, word []byte) bool
}

// visitLists calls visit with the steps of the selected words of a run, in the order
// of their keys. It sets continued for more of the list that it passed last.
func (r *Reader) visitLists(run int, pattern *Pattern, visit func(steps []byte, continued bool)) {
	h := r.head(run)
	if h == nil {
		return
	}
	var previous, word []byte
	accepted := false
	first := sort.Search(len(h.lists), func(i int) bool { return bytes.Compare(h.lists[i].last, pattern.Folded) >= 0 })
	for _, ref := range h.lists[first:] {
		if previous != nil && !accepted && bytes.Equal(ref.last, previous) {
			continue
		}
		page, ok := buffer.Get(r.pages, ref.page, schema.WordListPage, decodeListPage)
		if !ok {
			return
		}
		for i := page.search(pattern.Folded); i < page.len(); i++ {
			key := page.key(i)
			if !pattern.covers(key) {
				return
			}
			continued := previous != nil && bytes.Equal(key, previous)
			if !continued {
				previous, accepted = key, true
				if pattern.Accept != nil {
					var folded []byte
					folded, word = splitKey(word[:0], key)
					accepted = pattern.Accept(folded, word)
				}
			}
			if accepted {
				visit(page.places(i), continued)
			}
		}
	}
}

func (p *Pattern) covers(key []byte) bool {
	return bytes.HasPrefix(key, p.Folded) && (p.Prefix || len(key) == len(p.Folded) || key[len(p.Folded)] <= spelled)
}

// A Cursor finds the positions of the words that a pattern selects.
type Cursor struct {
	reader  *Reader
	pattern Pattern
	lists   map[int][]uint32 // by run, the places of the words
	held    int

	// The places of the piece in hand, and the position of place 0. No word lies
	// from the position asked up to places[at].
	places     []uint32
	at         int
	origin     int64
	piece      int
	asked      int64
	start, end int64
}

// Find returns a Cursor of the words that pattern selects.
func (r *Reader) Find(pattern Pattern) *Cursor {
	return &Cursor{reader: r, pattern: pattern, lists: map[int][]uint32{}}
}

// Next returns the first position of a word from one position up to another. If there
// is none, it returns to or more. It is cheapest when from rises in small steps.
func (c *Cursor) Next(from, to int64) int64 {
	for from < to {
		if (from < c.start || from >= c.end) && !c.enter(from) {
			return None
		}
		c.at = search(c.places, uint32(from-c.origin), c.at, from >= c.asked)
		c.asked = from
		if c.at < len(c.places) {
			return c.origin + int64(c.places[c.at])
		}
		from = c.end
	}
	return from
}

// search returns the index of the first place that is not below place, which lies after or else before at.
func search(places []uint32, place uint32, at int, forward bool) int {
	low, high := at, at
	if forward {
		for step := 1; high < len(places) && places[high] < place; step *= 2 {
			low, high = high+1, high+step
		}
		high = min(high, len(places))
	} else {
		for step := 1; low > 0 && places[low-1] >= place; step *= 2 {
			low, high = max(low-step, 0), low-1
		}
	}
	for low < high {
		if middle := int(uint(low+high) >> 1); places[middle] < place {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

func (c *Cursor) enter(position int64) bool {
	r := c.reader
	if position >= r.words || r.pages.Err() != nil {
		return false
	}
	if position == c.end && c.end > 0 {
		c.piece++
	} else {
		c.piece = r.holding(position)
	}
	p := &r.pieces[c.piece]
	list := c.list(p.number)
	first, _ := slices.BinarySearch(list, uint32(p.from))
	c.places = list[first:search(list, uint32(p.from+p.words), first, true)]
	c.at, c.asked = 0, p.start
	c.origin, c.start, c.end = p.start-int64(p.from), p.start, p.end()
	return true
}

// Count returns the number of words from one position up to another.
func (c *Cursor) Count(from, to int64) (count int64) {
	for from = c.Next(from, to); from < to; from = c.Next(c.end, to) {
		count += int64(search(c.places, uint32(min(to, c.end)-c.origin), c.at, true) - c.at)
	}
	return count
}

// maxHeld is the most places that a cursor keeps, beyond those of one run.
const maxHeld = 1 << 20

func (c *Cursor) list(run int) []uint32 {
	list, known := c.lists[run]
	if known {
		return list
	}
	// Short lists stay, as the runs of updates take turns with a long one.
	if c.held > maxHeld {
		for other, list := range c.lists {
			if len(list) > maxHeld/64 {
				c.held -= len(list)
				delete(c.lists, other)
			}
		}
	}
	list = c.read(run)
	c.lists[run] = list
	c.held += len(list)
	return list
}

// fewLists are merged one by one. More go through a bitmap, or a sort if they are short.
const fewLists = 4

// read returns the union of the selected lists of a run.
func (c *Cursor) read(run int) []uint32 {
	type part struct {
		steps     []byte
		continued bool
	}
	r := c.reader
	parts, size := make([]part, 0, 2*fewLists), 0
	r.visitLists(run, &c.pattern, func(steps []byte, continued bool) {
		parts, size = append(parts, part{steps, continued}), size+countPlaces(steps)
	})
	if size == 0 {
		return nil
	}
	places, starts, words := make([]uint32, 0, size), make([]int, 0, fewLists), r.head(run).words
	for _, p := range parts {
		if !p.continued {
			starts = append(starts, len(places))
		}
		var ok bool
		if places, ok = appendPlaces(places, p.steps, words); !ok {
			failRun(r.pages, r.runs[run])
			return nil
		}
	}
	switch {
	case len(starts) <= fewLists:
		for i := len(starts) - 1; i > 0; i-- {
			mergeAt(places[starts[i-1]:], starts[i]-starts[i-1])
		}
	case len(places) < words/1024:
		slices.Sort(places)
	default:
		places = sortByBits(places, words)
	}
	return places
}

// countPlaces counts the bytes that end a varint.
func countPlaces(steps []byte) int {
	n := len(steps)
	for ; len(steps) >= 8; steps = steps[8:] {
		n -= bits.OnesCount64(startOf(steps[:8]) & 0x8080808080808080)
	}
	for _, b := range steps {
		n -= int(b >> 7)
	}
	return n
}

// mergeAt sorts places, whose parts before and from middle are sorted.
func mergeAt(places []uint32, middle int) {
	left, right := places[:middle], slices.Clone(places[middle:])
	for to := len(places) - 1; len(right) > 0; to-- {
		if last := len(left) - 1; last >= 0 && left[last] > right[len(right)-1] {
			places[to], left = left[last], left[:last]
		} else {
			places[to], right = right[len(right)-1], right[:len(right)-1]
		}
	}
}

func sortByBits(places []uint32, limit int) []uint32 {
	set := make([]uint64, (limit+63)/64)
	for _, place := range places {
		set[place/64] |= 1 << (place % 64)
	}
	places = places[:0]
	for i, block := range set {
		for ; block != 0; block &= block - 1 {
			places = append(places, uint32(64*i+bits.TrailingZeros64(block)))
		}
	}
	return places
}

// Estimate returns about how many words the cursor has. It looks at a few places
// of the store only, and reads no long list.
func (c *Cursor) Estimate() float64 {
	const samples = 4
	r, share := c.reader, 0.0
	for i := int64(0); i < samples && r.words > 0; i++ {
		run := r.pieces[r.holding(r.words*(2*i+1)/(2*samples))].number
		if h := r.head(run); h != nil {
			share += float64(c.estimate(run, h)) / float64(h.words) / samples
		}
	}
	return share * float64(r.words)
}

func (c *Cursor) estimate(run int, h *head) (places int) {
	pages := h.lists[sort.Search(len(h.lists), func(i int) bool { return bytes.Compare(h.lists[i].last, c.pattern.Folded) >= 0 }):]
	pages = pages[:sort.Search(len(pages), func(i int) bool { return !c.pattern.covers(pages[i].last) })]
	if len(pages) < 2 || c.pattern.Prefix && c.pattern.Accept != nil {
		return len(c.list(run))
	}
	for _, ref := range pages {
		places += ref.places
	}
	return places
}
