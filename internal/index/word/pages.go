package word

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"sort"
	"sync/atomic"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// A head is the page that leads to all others of a run.
type head struct {
	words  int
	spans  []pid.Range // the slots of the pieces that it was written with
	tables []tableRef  // the i-th has the words from i*tableWords on
	lists  []listRef
	// longest has for each table that has been read the most words of one of its texts, and else 0.
	longest []atomic.Uint32
}

type tableRef struct {
	page  pager.ID
	first pid.Anchor // slot
}

type listRef struct {
	page   pager.ID
	last   []byte // key
	places int
}

func (h *head) Size() int { return 16*len(h.spans) + 20*len(h.tables) + 64*len(h.lists) }

func (h *head) encode(dst []byte) []byte {
	dst = appendUints(dst, uint64(h.words), uint64(len(h.spans)))
	previous := pid.Anchor(0)
	for _, span := range h.spans {
		dst = appendUints(dst, span.Start()-previous, span.End()-span.Start())
		previous = span.End()
	}
	for _, t := range h.tables {
		dst = appendUints(dst, uint64(t.page), t.first)
	}
	for _, l := range h.lists {
		dst = wire.AppendBytes(appendUints(dst, uint64(l.page), uint64(l.places)), l.last)
	}
	return dst
}

func decodeHead(data []byte) (*head, error) {
	in := wire.NewReader(data)
	h := &head{words: in.UpTo(maxRunWords)}
	previous := pid.Anchor(0)
	for range in.Count() {
		first := previous + in.Uint()
		previous = first + in.Uint()
		h.spans = append(h.spans, pid.NewRange(first, previous))
	}
	for range (h.words + tableWords - 1) / tableWords {
		h.tables = append(h.tables, tableRef{page: pager.ID(in.Uint()), first: in.Uint()})
	}
	h.longest = make([]atomic.Uint32, len(h.tables))
	for in.Len() > 0 {
		h.lists = append(h.lists, listRef{page: pager.ID(in.Uint()), places: in.UpTo(h.words), last: in.Bytes()})
	}
	if h.words == 0 {
		in.Fail()
	}
	return h, in.Err()
}

// visitPages calls visit with the pages of the run but for its head.
func (h *head) visitPages(visit func(pager.ID)) {
	for _, t := range h.tables {
		visit(t.page)
	}
	for _, l := range h.lists {
		visit(l.page)
	}
}

// tableWords is the number of words that a table covers, unless it is a run's last.
const tableWords = 16 << 10

// A table says in which texts some words lie. A text that it cuts is in the next one too.
// Its page has the number of texts, then three columns: slot steps, paths and lengths.
type table struct {
	texts   []tableText // and one more, which starts after the last word
	first   pid.Anchor  // the slot of the first
	words   int
	longest int // the most words of one text
	// A bit is set for each word that starts a text, so a word finds its text by counting bits.
	blocks [tableWords / 64]struct {
		starts uint64
		before uint16 // texts that start in earlier blocks
	}
}

type tableText struct {
	slot  pid.Anchor
	path  guide.Path
	start uint16
}

func (t *table) Size() int { return 16 * (len(t.texts) + len(t.blocks)) }

// holding returns the index of the text that has the word at a place.
func (t *table) holding(place int) int {
	block := &t.blocks[place/64]
	return int(block.before) + bits.OnesCount64(block.starts<<(63-place%64)) - 1
}

// after returns the index of the first text whose slot is above anchor. It searches outward from a guess.
func (t *table) after(anchor pid.Anchor, guess int) int {
	low, high := 0, len(t.texts)-1
	guess = min(guess, high)
	for step := 1; guess >= low && guess < high; step *= 2 {
		if t.texts[guess].slot <= anchor {
			low, guess = guess+1, guess+step
		} else {
			high, guess = guess, guess-step
		}
	}
	for low < high {
		if middle := int(uint(low+high) >> 1); t.texts[middle].slot <= anchor {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

func appendTable(dst []byte, texts []tableText, words int) []byte {
	dst = wire.AppendUint(dst, len(texts))
	previous := pid.Anchor(0)
	for _, text := range texts {
		dst = wire.AppendUint(dst, text.slot-previous)
		previous = text.slot
	}
	for _, text := range texts {
		dst = wire.AppendUint(dst, text.path)
	}
	for i, text := range texts {
		end := words
		if i+1 < len(texts) {
			end = int(texts[i+1].start)
		}
		dst = wire.AppendUint(dst, end-int(text.start))
	}
	return dst
}

func decodeTable(data []byte) (*table, error) {
	in := wire.NewReader(data)
	n := in.UpTo(min(in.Len(), tableWords))
	t := &table{texts: make([]tableText, n+1)}
	slot := pid.Anchor(0)
	for i := range n {
		next := slot + in.Uint()
		if next <= slot {
			return nil, wire.ErrMalformed
		}
		slot, t.texts[i].slot = next, next
	}
	for i := range n {
		t.texts[i].path = guide.Path(in.UpTo(math.MaxInt32))
	}
	start := 0
	for i := range n {
		length := in.UpTo(tableWords - start)
		if length == 0 {
			return nil, wire.ErrMalformed
		}
		t.blocks[start/64].starts |= 1 << (start % 64)
		start += length
		t.longest = max(t.longest, length)
		t.texts[i+1].start = uint16(start)
	}
	for i := 1; i < len(t.blocks); i++ {
		t.blocks[i].before = t.blocks[i-1].before + uint16(bits.OnesCount64(t.blocks[i-1].starts))
	}
	t.first, t.words = t.texts[0].slot, start
	if n == 0 {
		in.Fail()
	}
	return t, in.Err()
}

// table returns the i-th table of a run, or nil after a failure.
func (h *head) table(pages *buffer.Reader, i int) *table {
	ref := h.tables[i]
	t, ok := buffer.Get(pages, ref.page, schema.WordTextPage, decodeTable)
	if !ok {
		return nil
	}
	if t.first != ref.first || t.words != min(tableWords, h.words-i*tableWords) {
		pages.Fail(pager.Corrupt(ref.page, "it does not agree with the head of its run"))
		return nil
	}
	if h.longest[i].Load() == 0 {
		h.longest[i].Store(uint32(t.longest))
	}
	return t
}

// tableOf returns the last table with a slot up to anchor, or -1.
func (h *head) tableOf(anchor pid.Anchor) int {
	return sort.Search(len(h.tables), func(i int) bool { return h.tables[i].first > anchor }) - 1
}

// rank returns how many words of the run lie in slots up to anchor.
func (h *head) rank(pages *buffer.Reader, anchor pid.Anchor) int {
	i := h.tableOf(anchor)
	if i < 0 {
		return 0
	}
	t := h.table(pages, i)
	if t == nil {
		return 0
	}
	return i*tableWords + int(t.texts[t.after(anchor, 0)].start)
}

// A listPage has keys in order, each with the places of its word as steps, the
// first from 0. A key that it cuts is in the next one too.
type listPage struct {
	keys, steps []byte
	ends        []listEnd // where each key and its steps end, after a zero
}

type listEnd struct{ key, steps uint32 }

func (p *listPage) Size() int           { return len(p.keys) + len(p.steps) + 8*len(p.ends) }
func (p *listPage) len() int            { return len(p.ends) - 1 }
func (p *listPage) key(i int) []byte    { return p.keys[p.ends[i].key:p.ends[i+1].key] }
func (p *listPage) places(i int) []byte { return p.steps[p.ends[i].steps:p.ends[i+1].steps] }

// maxKey is more than any word makes, however it grows by folding.
const maxKey = 8 * words.MaxBytes

// encode writes the number of keys, then columns: how much of each key is that
// of the one before; the length of its rest; that of its steps; the rests; the steps.
func (p *listPage) encode(dst []byte) []byte {
	shared := make([]int, p.len())
	for i := 1; i < p.len(); i++ {
		previous, key := p.key(i-1), p.key(i)
		for shared[i] < min(len(previous), len(key)) && previous[shared[i]] == key[shared[i]] {
			shared[i]++
		}
	}
	dst = wire.AppendUint(dst, p.len())
	for _, n := range shared {
		dst = wire.AppendUint(dst, n)
	}
	for i, n := range shared {
		dst = wire.AppendUint(dst, len(p.key(i))-n)
	}
	for i := range shared {
		dst = wire.AppendUint(dst, len(p.places(i)))
	}
	for i, n := range shared {
		dst = append(dst, p.key(i)[n:]...)
	}
	return append(dst, p.steps...)
}

func decodeListPage(data []byte) (*listPage, error) {
	in := wire.NewReader(data)
	n := in.UpTo(min(in.Len(), math.MaxUint16))
	p := &listPage{ends: make([]listEnd, n+1)}
	shared := make([]uint16, n)
	for i := range n {
		shared[i] = uint16(in.UpTo(maxKey))
	}
	for i := range n {
		p.ends[i+1].key = p.ends[i].key + uint32(shared[i]) + uint32(in.UpTo(maxKey-int(shared[i])))
	}
	for i := range n {
		p.ends[i+1].steps = p.ends[i].steps + uint32(in.UpTo(len(data)-int(p.ends[i].steps)))
	}
	p.keys = make([]byte, 0, p.ends[n].key)
	var previous []byte
	for i := range n {
		rest := in.Take(int(p.ends[i+1].key-p.ends[i].key) - int(shared[i]))
		if int(shared[i]) > len(previous) || len(p.keys)+int(shared[i])+len(rest) != int(p.ends[i+1].key) {
			return nil, wire.ErrMalformed
		}
		p.keys = append(append(p.keys, previous[:shared[i]]...), rest...)
		previous = p.key(i)
	}
	p.steps = in.Take(int(p.ends[n].steps))
	if n == 0 {
		in.Fail()
	}
	return p, in.Err()
}

// search returns the index of the first key that is not below key.
func (p *listPage) search(key []byte) int {
	return sort.Search(p.len(), func(i int) bool { return bytes.Compare(p.key(i), key) >= 0 })
}

// appendPlaces decodes steps, and reports whether they rise and stay below limit.
func appendPlaces(dst []uint32, steps []byte, limit int) ([]uint32, bool) {
	start := len(dst)
	dst = slices.Grow(dst, len(steps))[:start+len(steps)]
	n, place := start, uint64(0)
	for at := 0; at < len(steps); n++ {
		var step uint64
		if at+1 < len(steps) && steps[at]&steps[at+1] < 0x80 {
			// One byte or two, without a branch that would be mispredicted half the time.
			long := uint64(steps[at] >> 7)
			step = uint64(steps[at]&0x7f) | uint64(steps[at+1])<<7&-long
			at += 1 + int(long)
		} else {
			var size int
			step, size = binary.Uvarint(steps[at:])
			if size <= 0 || step > maxRunWords {
				return dst[:start], false
			}
			at += size
		}
		if step == 0 && n > start {
			return dst[:start], false
		}
		place += step
		dst[n] = uint32(place)
	}
	if place >= uint64(limit) {
		return dst[:start], false
	}
	return dst[:n], true
}

func failRun(pages *buffer.Reader, run pager.ID) {
	pages.Fail(index.Fault("the word index is malformed in the run of page %d", run))
}
