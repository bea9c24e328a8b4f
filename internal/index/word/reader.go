package word

import (
	"sort"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// A Layout is the pieces of one state of the index, with their positions. Goroutines may share it.
type Layout struct {
	pieces []placed
	runs   []pager.ID
	words  int64
	totals map[guide.Path]int64
}

type placed struct {
	piece
	start  int64 // the position of its first word
	number int   // of its run, in Layout.runs
}

func (p *placed) end() int64 { return p.start + int64(p.words) }

// ReadLayout returns the Layout that directory holds.
func ReadLayout(directory *ordmap.Map) *Layout {
	l := &Layout{totals: map[guide.Path]int64{}}
	numbers := map[pager.ID]int{}
	c := directory.Cursor()
	for p, ok := pieceAt(directory, &c, c.Ceil(pieceKey(0, 0))); ok; p, ok = pieceAt(directory, &c, c.Next()) {
		if n := len(l.pieces); n > 0 && p.first < l.pieces[n-1].last {
			directory.Pages().Fail(index.Fault("the word index has two pieces at node %d", p.first))
			break
		}
		number, known := numbers[p.run]
		if !known {
			number = len(l.runs)
			numbers[p.run] = number
			l.runs = append(l.runs, p.run)
		}
		l.pieces = append(l.pieces, placed{p, l.words, number})
		l.words += int64(p.words)
	}
	for key, stored := range directory.From(totalKey(0)) {
		l.totals[guide.Path(key.Minor)] = decodeTotal(stored)
	}
	return l
}

// Words returns the number of words in the store.
func (l *Layout) Words() int64 { return l.words }

// WordsOn returns the number of words in the texts that are children of the nodes on a path.
func (l *Layout) WordsOn(path guide.Path) int64 { return l.totals[path] }

// holding returns the index of the piece that has a position, or their number.
func (l *Layout) holding(position int64) int {
	return sort.Search(len(l.pieces), func(i int) bool { return l.pieces[i].end() > position })
}

// A Reader reads one state of the index, for one goroutine. It keeps its place,
// so questions about texts near each other are cheap.
type Reader struct {
	*Layout
	directory *ordmap.Map
	pages     *buffer.Reader
	paths     int
	heads     []*head // by run, once read

	piece *placed // with the table of its run that is in hand, and the text last found there
	table *table
	base  int // the place of the table's first word
	text  int
	spots []spot
}

// NewReader returns a Reader of an index whose guide has so many paths.
func NewReader(directory *ordmap.Map, layout *Layout, paths int) *Reader {
	return &Reader{Layout: layout, directory: directory, pages: directory.Pages(), paths: paths, heads: make([]*head, len(layout.runs))}
}

// head returns that of a run, or nil after a failure.
func (r *Reader) head(run int) *head {
	if r.heads[run] == nil {
		if h, ok := readHead(r.pages, r.runs[run]); ok {
			r.heads[run] = h
		}
	}
	return r.heads[run]
}

// turn takes in hand the table that has a place of a piece's run.
func (r *Reader) turn(p *placed, place int) bool {
	base := place / tableWords * tableWords
	if r.table != nil && r.piece.number == p.number && r.base == base {
		r.piece = p
		return true
	}
	h := r.head(p.number)
	if h == nil || p.from+p.words > h.words {
		failRun(r.pages, p.run)
		return false
	}
	r.piece, r.base, r.text = p, base, 0
	r.table = h.table(r.pages, place/tableWords)
	return r.table != nil
}

// Rank returns the position of the first word after the tag at anchor. So the
// words of an element lie from the rank of its start up to that of its end.
func (r *Reader) Rank(anchor pid.Anchor) int64 {
	p, t := r.piece, r.table
	if t == nil || anchor < p.first || anchor >= p.last || anchor < t.first || anchor >= t.texts[len(t.texts)-2].slot {
		i := sort.Search(len(r.pieces), func(i int) bool { return r.pieces[i].last > anchor })
		if i == len(r.pieces) {
			return r.words
		}
		p = &r.pieces[i]
		if anchor < p.first {
			return p.start
		}
		h := r.head(p.number)
		if h == nil || !r.turn(p, max(h.tableOf(anchor), 0)*tableWords) {
			return r.words
		}
	}
	r.text = r.table.after(anchor, r.text)
	return p.start + int64(min(max(r.base+int(r.table.texts[r.text].start)-p.from, 0), p.words))
}

// A Text is a text node that has words.
type Text struct {
	Slot       pid.Anchor // the anchor of the tag after it
	Parent     guide.Path
	Start, End int64 // its words lie from Start up to End
}

// Radius returns a number such that the text with the word at a position has only words that are nearer to it.
// It reads no table, and so may not know.
func (r *Reader) Radius(position int64) (radius int64, known bool) {
	p := r.piece
	if p == nil || position < p.start || position >= p.end() {
		p = &r.pieces[r.holding(position)]
	}
	h, place := r.head(p.number), p.from+int(position-p.start)
	if h == nil || place >= h.words {
		return 0, false
	}
	longest, offset := int(h.longest[place/tableWords].Load()), place%tableWords
	// A text at either end of a table may go on in another.
	return int64(longest), longest > 0 && longest <= offset && offset+longest < min(tableWords, h.words-(place-offset))
}

// A spot is where a table has a word.
type spot struct {
	table  *table
	origin int64 // the position of the table's first word
	text   int
}

// TextsAt returns in dst the texts that have the words at some positions, or none if there are no such words.
//
// The texts of a rare word lie far apart in memory. Each step is taken for all of
// them before the next, so that the processor waits for many reads at once.
func (r *Reader) TextsAt(dst []Text, positions []int64) []Text {
	dst, r.spots = dst[:0], r.spots[:0]
	for _, position := range positions {
		if !r.turnTo(position) {
			return dst
		}
		r.spots = append(r.spots, spot{table: r.table, origin: r.piece.start + int64(r.base-r.piece.from)})
	}
	for i := range r.spots {
		s := &r.spots[i]
		s.text = s.table.holding(int(positions[i] - s.origin))
	}
	for _, s := range r.spots {
		own := s.table.texts[s.text : s.text+2]
		dst = append(dst, Text{own[0].slot, own[0].path, s.origin + int64(own[0].start), s.origin + int64(own[1].start)})
	}
	for i, s := range r.spots {
		text := &dst[i]
		if s.text == 0 || s.text == len(s.table.texts)-2 { // It may go on in another table.
			text.Start, text.End = r.Rank(text.Slot-1), r.Rank(text.Slot)
		}
		if uint64(text.Parent) >= uint64(r.paths) || positions[i] < text.Start || positions[i] >= text.End {
			failRun(r.pages, r.pieces[r.holding(positions[i])].run)
			return dst[:0]
		}
		r.text = s.text
	}
	return dst
}

// turnTo takes in hand the table that has the word at a position, and reports whether there is one.
func (r *Reader) turnTo(position int64) bool {
	p := r.piece
	if p == nil || position < p.start || position >= p.end() {
		if position >= r.words {
			return false
		}
		p = &r.pieces[r.holding(position)]
	}
	place := p.from + int(position-p.start)
	return p == r.piece && r.table != nil && uint(place-r.base) < tableWords || r.turn(p, place)
}
