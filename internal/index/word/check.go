package word

import (
	"bytes"
	"maps"
	"slices"
	"sort"

	"github.com/cespare/xxhash/v2"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// A checker sums the hashes of each word with its position in the lists, and takes
// away those of the words in the nodes. It holds each text against the tables as it comes.
type checker struct {
	*Reader
	sum      uint64
	position int64
	found    map[guide.Path]int64
	splitter words.Splitter
	listed   []Text
}

// Checker returns the [index.Checker] of the index.
func (r *Reader) Checker() index.Checker {
	c := &checker{Reader: r, found: map[guide.Path]int64{}}
	c.splitter.Word = func(word []byte) {
		c.sum -= index.Hash(xxhash.Sum64(word), uint64(c.position))
		c.position++
	}
	return c
}

func (c *checker) Read(use func(pager.ID)) {
	pieces := make([][]placed, len(c.runs))
	for _, p := range c.pieces {
		pieces[p.number] = append(pieces[p.number], p)
	}
	listed := 0
	for range c.directory.From(usageKey(0)) {
		listed++
	}
	if listed != len(c.runs) {
		c.pages.Fail(index.Fault("the word index lists %d runs, and uses %d", listed, len(c.runs)))
	}
	for run, id := range c.runs {
		h := c.head(run)
		if h == nil {
			return
		}
		use(id)
		h.visitPages(use)
		if !c.fits(id, h, pieces[run]) || !c.readLists(h, pieces[run]) {
			failRun(c.pages, id)
		}
	}
}

// fits reports whether the pieces of a run are as its head and its usage say.
func (c *checker) fits(run pager.ID, h *head, pieces []placed) bool {
	for i := range h.tables {
		h.table(c.pages, i)
	}
	stored, _ := c.directory.Get(usageKey(run))
	use := decodeUsage(stored)
	for _, p := range pieces {
		span := pid.SearchEnd(h.spans, p.first)
		if span == len(h.spans) || !h.spans[span].Holds(p.first) || !h.spans[span].Holds(p.last) ||
			h.rank(c.pages, p.first-1) != p.from || h.rank(c.pages, p.last) != p.from+p.words {
			return false
		}
		use.words -= p.words
	}
	return use.words == 0 && use.pieces == len(pieces)
}

// readLists adds up the words of a run that are in use, and reports whether a look-up would find them.
func (c *checker) readLists(h *head, pieces []placed) bool {
	var previous, word, again []byte
	var places []uint32
	last := -1 // the last place of the previous key
	for _, ref := range h.lists {
		page, ok := buffer.GetOnce(c.pages, ref.page, schema.WordListPage, decodeListPage)
		if !ok || !bytes.Equal(page.key(page.len()-1), ref.last) || countPlaces(page.steps) != ref.places {
			return false
		}
		for i := range page.len() {
			key := page.key(i)
			_, word = splitKey(word[:0], key)
			places, ok = appendPlaces(places[:0], page.places(i), h.words)
			if !ok || len(places) == 0 || len(word) == 0 {
				return false
			}
			again = appendKey(again[:0], word)
			if order := bytes.Compare(previous, key); order > 0 || order == 0 && int(places[0]) <= last || !bytes.Equal(again, key) {
				return false
			}
			previous, last = key, int(places[len(places)-1])
			c.add(xxhash.Sum64(word), places, pieces)
		}
	}
	return true
}

func (c *checker) add(word uint64, places []uint32, pieces []placed) {
	for _, place := range places {
		if int(place) >= pieces[0].from+pieces[0].words {
			pieces = pieces[sort.Search(len(pieces), func(i int) bool { return pieces[i].from+pieces[i].words > int(place) }):]
			if len(pieces) == 0 {
				return
			}
		}
		if offset := int(place) - pieces[0].from; offset >= 0 {
			c.sum += index.Hash(word, uint64(pieces[0].start+int64(offset)))
		}
	}
}

func (c *checker) Expect(r *record.Record, parent guide.Path, element *index.Element) {
	c.expectText(r.Anchor, parent, r.Before)
	if r.Kind == record.Leaf {
		c.expectText(r.End, element.Path, r.Content)
	}
}

func (c *checker) expectText(slot pid.Anchor, parent guide.Path, text record.Value) {
	start := c.position
	eachPiece(c.pages, text, c.splitter.Write)
	if c.position == start {
		return
	}
	c.found[parent] += c.position - start
	c.listed = c.TextsAt(c.listed, []int64{start})
	if !slices.Equal(c.listed, []Text{{slot, parent, start, c.position}}) {
		c.pages.Fail(index.Fault("the word index does not agree with the text before tag %d", slot))
	}
}

func (c *checker) Finish() {
	if c.sum != 0 || c.position != c.words || !maps.Equal(c.found, c.totals) {
		c.pages.Fail(index.Fault("the word index does not agree with the texts"))
	}
}
