package word

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/pid"
)

// A vocabulary numbers the spellings that a run has met. It is a hash table of its
// own because a load spends most of its time here: a short word is found by two
// comparisons of integers, and nothing is folded until the run is complete.
type vocabulary struct {
	entries []entry // open addressing; at most half are used
	bytes   []byte
	ends    []uint32 // of each word in bytes, after a zero
	counts  []uint32
	// The seeds keep a document from being made to collide.
	odd  uint64
	seed maphash.Seed
}

type entry struct {
	start  uint64 // the first 8 bytes of the word
	number uint32
	size   uint32 // 0 if the entry is free
}

func newVocabulary() vocabulary {
	return vocabulary{entries: make([]entry, 64), ends: []uint32{0}, odd: rand.Uint64() | 1, seed: maphash.MakeSeed()}
}

func (v *vocabulary) word(number uint32) []byte { return v.bytes[v.ends[number]:v.ends[number+1]] }

func startOf(word []byte) uint64 {
	if cap(word) >= 8 {
		return binary.LittleEndian.Uint64(word[:8]) & (1<<(8*uint(len(word))) - 1)
	}
	var padded [8]byte
	copy(padded[:], word)
	return binary.LittleEndian.Uint64(padded[:])
}

// find returns the entry of a word, or the free one where it belongs.
func (v *vocabulary) find(word []byte, start uint64) *entry {
	hash := start
	if len(word) > 8 {
		hash = maphash.Bytes(v.seed, word)
	}
	high, low := bits.Mul64(hash, v.odd)
	mask := uint64(len(v.entries) - 1)
	for at := (high ^ low) * 0x9e3779b97f4a7c15 >> 40; ; at++ {
		e := &v.entries[at&mask]
		if e.start == start && int(e.size) == len(word) && (len(word) <= 8 || bytes.Equal(v.word(e.number), word)) || e.size == 0 {
			return e
		}
	}
}

// count notes a use of a word, and returns its number.
func (v *vocabulary) count(word []byte) uint32 {
	start := startOf(word)
	e := v.find(word, start)
	if e.size != 0 {
		v.counts[e.number]++
		return e.number
	}
	number := uint32(len(v.counts))
	*e = entry{start, number, uint32(len(word))}
	v.bytes = append(v.bytes, word...)
	v.ends = append(v.ends, uint32(len(v.bytes)))
	v.counts = append(v.counts, 1)
	if 2*len(v.counts) > len(v.entries) {
		old := v.entries
		v.entries = make([]entry, 2*len(old))
		for _, e := range old {
			if e.size != 0 {
				*v.find(v.word(e.number), e.start) = e
			}
		}
	}
	return number
}

func (v *vocabulary) reset() {
	clear(v.entries)
	v.bytes, v.ends, v.counts = v.bytes[:0], v.ends[:1], v.counts[:0]
}

// A built run is ready to be stored. Its head and pieces lack their page numbers.
type built struct {
	head          head
	tables, lists [][]byte
	pieces        []piece
	totals        map[guide.Path]int64
	full          bool
}

// A builder turns texts into runs. It touches no page, so it can work on any goroutine.
type builder struct {
	limits   Limits
	pageSize int
	emit     func(*built)
	splitter words.Splitter

	slot     pid.Anchor // of the text being read
	path     guide.Path
	listed   bool // the table has that text
	newPiece bool // the next word starts one

	run        *built
	vocabulary vocabulary
	numbers    []uint32 // of the run's words
	table      []tableText
	places     []uint32
}

func newBuilder(pageSize int, emit func(*built)) *builder {
	b := &builder{limits: RunLimits, pageSize: pageSize, emit: emit, vocabulary: newVocabulary()}
	b.splitter.Word = b.add
	return b
}

// text takes a piece of the text in a slot. Slots must rise.
func (b *builder) text(slot pid.Anchor, path guide.Path, piece []byte, last bool) {
	if slot != b.slot {
		b.splitter.Write(nil, true)
		b.slot, b.path, b.listed = slot, path, false
	}
	b.splitter.Write(piece, last)
}

// skip says that slots which are not the builder's lie before the next text.
func (b *builder) skip() {
	b.splitter.Write(nil, true)
	b.newPiece = true
}

func (b *builder) add(word []byte) {
	if !b.listed {
		b.listText()
	}
	if len(b.numbers) == cap(b.numbers) {
		// Growing by few large steps wastes less than append would.
		b.numbers = append(make([]uint32, 0, min(max(128, 32*len(b.numbers)), b.limits.Words)), b.numbers...)
	}
	b.numbers = append(b.numbers, b.vocabulary.count(word))
	if len(b.numbers) >= b.limits.Words || len(b.vocabulary.counts) >= b.limits.Keys || len(b.vocabulary.bytes) >= b.limits.KeyBytes {
		b.run.full = true
		b.endRun()
	} else if len(b.numbers)%tableWords == 0 {
		b.endTable()
	}
}

func (b *builder) listText() {
	if b.run == nil {
		b.run, b.newPiece = &built{totals: map[guide.Path]int64{}}, true
	}
	if b.newPiece {
		b.run.pieces = append(b.run.pieces, piece{first: b.slot, from: len(b.numbers)})
	}
	b.run.pieces[len(b.run.pieces)-1].last = b.slot
	b.table = append(b.table, tableText{b.slot, b.path, uint16(len(b.numbers) % tableWords)})
	b.listed, b.newPiece = true, false
}

func (b *builder) endTable() {
	if len(b.table) == 0 {
		return
	}
	run, size := b.run, (len(b.numbers)-1)%tableWords+1
	run.tables = append(run.tables, appendTable(make([]byte, 0, 3*len(b.table)+16), b.table, size))
	run.head.tables = append(run.head.tables, tableRef{first: b.table[0].slot})
	for i, end := len(b.table)-1, size; i >= 0; i-- {
		if text := b.table[i]; i == 0 || b.table[i-1].path != text.path {
			run.totals[text.path] += int64(end - int(text.start))
			end = int(text.start)
		}
	}
	b.table, b.listed = b.table[:0], false
}

// finish emits what is left.
func (b *builder) finish() {
	b.skip()
	b.slot = 0
	b.endRun()
}

func (b *builder) endRun() {
	run := b.run
	if run == nil {
		return
	}
	b.endTable()
	run.head.words = len(b.numbers)
	for i := range run.pieces {
		p, end := &run.pieces[i], len(b.numbers)
		if i+1 < len(run.pieces) {
			end = run.pieces[i+1].from
		}
		p.words = end - p.from
		run.head.spans = append(run.head.spans, pid.NewRange(p.first, p.last))
	}
	b.writeLists()
	b.vocabulary.reset()
	b.run, b.numbers = nil, b.numbers[:0]
	b.emit(run)
}

// A sortedKey is the key of a word of the vocabulary.
type sortedKey struct {
	start    uint64 // its first 8 bytes, which mostly decide its order
	from, to uint32
	number   uint32
}

func (v *vocabulary) sortedKeys() (keys []sortedKey, text []byte) {
	keys, text = make([]sortedKey, len(v.counts)), make([]byte, 0, len(v.bytes)+len(v.bytes)/4+8)
	for number := range uint32(len(keys)) {
		from := len(text)
		text = appendKey(text, v.word(number))
		keys[number] = sortedKey{bits.ReverseBytes64(startOf(text[from:])), uint32(from), uint32(len(text)), number}
	}
	slices.SortFunc(keys, func(a, b sortedKey) int {
		if a.start != b.start {
			return cmp.Compare(a.start, b.start)
		}
		return bytes.Compare(text[a.from:a.to], text[b.from:b.to])
	})
	return keys, text
}

// writeLists inverts the run's words by a counting sort, and cuts the lists into pages.
func (b *builder) writeLists() {
	keys, text := b.vocabulary.sortedKeys()
	next, total := b.vocabulary.counts, uint32(0)
	for _, key := range keys {
		next[key.number], total = total, total+next[key.number]
	}
	b.places = slices.Grow(b.places[:0], len(b.numbers))[:len(b.numbers)]
	for place, number := range b.numbers {
		b.places[next[number]] = uint32(place)
		next[number]++
	}

	page, places, done := listPage{ends: []listEnd{{}}}, 0, uint32(0)
	flush := func() {
		b.run.lists = append(b.run.lists, page.encode(make([]byte, 0, page.Size())))
		b.run.head.lists = append(b.run.head.lists, listRef{last: bytes.Clone(page.key(page.len() - 1)), places: places})
		page, places = listPage{page.keys[:0], page.steps[:0], page.ends[:1]}, 0
	}
	for _, key := range keys {
		for list := b.places[done:next[key.number]]; len(list) > 0; {
			page.keys = append(page.keys, text[key.from:key.to]...)
			room, previous, n := b.pageSize-len(page.keys)-8*len(page.ends), uint32(0), 0
			for ; n < len(list) && (n == 0 || len(page.steps) < room); n++ {
				page.steps = binary.AppendUvarint(page.steps, uint64(list[n]-previous))
				previous = list[n]
			}
			page.ends = append(page.ends, listEnd{uint32(len(page.keys)), uint32(len(page.steps))})
			list, places = list[n:], places+n
			if page.Size() >= b.pageSize {
				flush()
			}
		}
		done = next[key.number]
	}
	if page.len() > 0 {
		flush()
	}
}
