package exec

import (
	"cmp"
	"container/heap"
	"encoding/binary"
	"math"
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A sorter puts tuples in the order of their first values, and equal ones in the order given.
type sorter struct {
	private
	m     *machine
	keys  []core.Key
	width int

	cells []value // the tuples in memory, one after another
	bytes int64

	// If most is above 0, only so many tuples are wanted. Once there are enough,
	// none can count that does not come before the last of them, which is worst.
	most    int
	worst   []value
	dropped bool

	file *spool
	runs []int64 // where each sorted run ends in file
}

func (c *compiler) sort(e *core.Expr, leaf func(*core.Expr) action) action {
	defer c.explain(e)()
	m, at, keys := c.m, c.register(), len(e.Keys)
	c.noteRanking(e, at)
	var cells []evaluator
	fill := c.drive(e.Args[0], func(tuple *core.Expr) action {
		cells = c.cells(e, tuple)
		return func(f *frame) bool {
			s, base := f.values[at].(*sorter), len(m.items)
			m.pushArguments(f, cells[:keys])
			m.at = e.Pos
			if s.admits(m.items[base:]) {
				m.pushArguments(f, cells[keys:])
				s.add(m.items[base:])
			}
			m.items = m.items[:base]
			return true
		}
	})
	places, body := c.placesOf(e.Vars), c.counted(c.drive(e.Args[1], leaf))
	// pass sorts, and runs the body for the tuples after the first few.
	pass := func(f *frame, most, skip int) (more, dropped bool) {
		s := &sorter{m: m, keys: e.Keys, width: len(cells), most: most}
		f.values[at] = s
		fill(f)
		m.at = e.Pos
		more = s.each(func(tuple []value) bool {
			skip--
			for i, place := range places {
				f.values[place] = tuple[keys+i]
			}
			return skip >= 0 || body(f)
		})
		s.file.discard()
		f.values[at] = nil
		return more, s.dropped
	}
	return func(f *frame) bool {
		more, dropped := pass(f, int(e.Most), 0)
		if more && dropped { // Some tuples gave no item, so the first few were too few.
			more, _ = pass(f, 0, int(e.Most))
		}
		return more
	}
}

// cells compiles the tuple of a Sort. The error that a group's aggregate has met is carried along, and not raised.
func (c *compiler) cells(sort, tuple *core.Expr) []evaluator {
	cells := c.values(tuple.Args)
	for i, v := range sort.Vars {
		cell := len(sort.Keys) + i
		if arg := tuple.Args[cell]; arg.Op == core.Ref && c.lazy[arg.Var] {
			at := c.place(arg.Var)
			cells[cell], c.lazy[v] = func(f *frame) value { return f.values[at] }, true
		}
	}
	return cells
}

func (c *compiler) placesOf(vars []*core.Var) []int {
	places := make([]int, len(vars))
	for i, v := range vars {
		places[i] = c.place(v)
	}
	return places
}

// rank sets the empty sequence and NaN apart from other keys (XQuery 3.1, 3.12.8).
func rank(v value, key *core.Key) int {
	r := 0
	if v == nil {
		r = -2
	} else if item.IsNaN(v) {
		r = -1
	}
	if key.EmptyGreatest {
		return -r
	}
	return r
}

func (s *sorter) compare(a, b []value) int {
	for i := range s.keys {
		key, order := &s.keys[i], 0
		x, isText := textOf(a[i])
		y, alsoText := textOf(b[i])
		if isText && alsoText && key.Collation == nil {
			order = cmp.Compare(x, y)
		} else if order = rank(a[i], key) - rank(b[i], key); order == 0 && a[i] != nil {
			order = item.Order(a[i], b[i], item.Rules{Collation: key.Collation, Zone: implicitZone})
		}
		if order != 0 && key.Descending {
			return -order
		}
		if order != 0 {
			return order
		}
	}
	return 0
}

// admits reports whether a tuple with these keys may be among those wanted.
func (s *sorter) admits(keys []value) bool {
	if s.worst != nil && s.compare(keys, s.worst) >= 0 {
		s.dropped = true
		return false
	}
	return true
}

func (s *sorter) add(tuple []value) {
	for _, v := range tuple {
		kept, bytes := s.m.keep(v)
		s.cells, s.bytes = append(s.cells, kept), s.bytes+bytes+cellSize
	}
	switch {
	case s.most > 0 && s.file == nil && len(s.cells) >= (2*s.most+64)*s.width:
		s.trim()
	case s.bytes > s.m.budget():
		s.spill()
	}
}

// cellSize is about the memory of a place in a tuple, with its share of the room to grow and to sort.
const cellSize = 24

func (s *sorter) tuple(i int32) []value { return s.cells[int(i)*s.width:][:s.width] }

// trim drops all but the tuples that are wanted.
func (s *sorter) trim() {
	best := make([]value, 0, len(s.cells))
	for _, entry := range s.sorted()[:s.most] {
		best = append(best, s.tuple(entry.tuple)...)
	}
	s.bytes = s.bytes * int64(len(best)) / int64(len(s.cells))
	s.cells, s.worst, s.dropped = best, slices.Clone(best[len(best)-s.width:]), true
}

func (s *sorter) spill() {
	if s.file == nil {
		s.file = s.m.newSpool()
	}
	for _, entry := range s.sorted() {
		s.file.write(s.tuple(entry.tuple))
	}
	clear(s.cells)
	s.runs, s.cells, s.bytes = append(s.runs, s.file.length), s.cells[:0], 0
}

// An entry stands for a tuple while it is sorted. Where two prefixes differ, they order as the tuples do.
type entry struct {
	prefix uint64
	tuple  int32
}

func (s *sorter) sorted() []entry {
	entries := make([]entry, len(s.cells)/s.width)
	prefix := s.prefixer()
	for i := range entries {
		entries[i] = entry{prefix(s.tuple(int32(i))[0]), int32(i)}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.prefix != b.prefix {
			return cmp.Compare(a.prefix, b.prefix)
		}
		s.m.Poll()
		return cmp.Or(s.compare(s.tuple(a.tuple), s.tuple(b.tuple)), int(a.tuple-b.tuple))
	})
	return entries
}

// prefixer returns the way to abbreviate the first keys, which says nothing unless all are strings or all numbers.
func (s *sorter) prefixer() func(value) uint64 {
	key := &s.keys[0]
	texts, numbers := key.Collation == nil, true
	for i := 0; i < len(s.cells); i += s.width {
		switch s.cells[i].(type) {
		case nil:
		case item.String, item.Untyped:
			numbers = false
		case item.Integer, item.Double, item.Decimal:
			texts = false
		default:
			texts, numbers = false, false
		}
	}
	return func(v value) (prefix uint64) {
		switch r := rank(v, key); {
		case !texts && !numbers, r < 0:
		case r > 0:
			prefix = math.MaxUint64
		case texts:
			var first [8]byte
			text, _ := textOf(v)
			copy(first[:], text)
			prefix = binary.BigEndian.Uint64(first[:])
		default:
			prefix = orderedBits(item.ToFloat(v))
		}
		if key.Descending {
			return ^prefix
		}
		return prefix
	}
}

// orderedBits returns an integer that orders as f does.
func orderedBits(f float64) uint64 {
	if f < 0 {
		return ^math.Float64bits(f)
	}
	return math.Float64bits(f) | 1<<63
}

// each visits the tuples in order. If it has dropped any, it visits just those that were wanted.
func (s *sorter) each(visit func(tuple []value) bool) bool {
	if s.file != nil {
		return s.merge(visit)
	}
	for i, entry := range s.sorted() {
		if s.dropped && i == s.most {
			break
		}
		s.m.Poll()
		if !visit(s.tuple(entry.tuple)) {
			return false
		}
	}
	return true
}

// A merging is a heap of the runs of a sorter that have tuples left.
type merging struct {
	*sorter
	readers []*spoolReader
	order   []int // indexes of readers
}

func (h *merging) Len() int      { return len(h.order) }
func (h *merging) Swap(i, j int) { h.order[i], h.order[j] = h.order[j], h.order[i] }
func (h *merging) Push(any)      {}

func (h *merging) Pop() any {
	h.order = h.order[:len(h.order)-1]
	return nil
}

func (h *merging) Less(i, j int) bool {
	a, b := h.order[i], h.order[j]
	return cmp.Or(h.compare(h.readers[a].tuple, h.readers[b].tuple), a-b) < 0
}

func (s *sorter) merge(visit func(tuple []value) bool) bool {
	s.spill()
	s.cells = nil
	h, start := &merging{sorter: s}, int64(0)
	for i, end := range s.runs {
		h.readers = append(h.readers, s.file.reader(start, end, s.width))
		if h.readers[i].next() {
			h.order = append(h.order, i)
		}
		start = end
	}
	heap.Init(h)
	for count := 0; h.Len() > 0 && (!s.dropped || count < s.most); count++ {
		r := h.readers[h.order[0]]
		if !visit(r.tuple) {
			return false
		}
		if r.next() {
			heap.Fix(h, 0)
		} else {
			heap.Pop(h)
		}
	}
	return true
}
