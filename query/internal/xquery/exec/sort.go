package exec

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/xylemdb/xylem/internal/base/grow"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
)

// A sorter puts tuples in the order of their first values, and equal ones in the order given.
type sorter struct {
	private
	m     *machine
	keys  []core.Key
	width int

	cells []value // the tuples in memory, one after another
	bytes int64

	pace pace // of early results
	cold bool // see isCold

	// If most is above 0, only so many tuples are wanted. Once there are enough,
	// none can count that does not come before the last of them, which is worst.
	most    int
	worst   []value
	dropped bool

	file *spool
	runs []int64 // where each sorted run ends in file
}

// sortTuple compiles a tuple to be added to the sorter in a register.
func (c *compiler) sortTuple(sort, tuple *core.Expr, early *early, at int) action {
	m, keys := c.m, len(sort.Keys)
	first, others, members := c.atom(tuple.Args[0]), c.values(tuple.Args[1:keys]), c.members(sort, tuple)
	pushMembers := func(f *frame, _ *sorter) { m.pushArguments(f, members) }
	if early != nil {
		pushMembers = c.earlyMembers(early, members)
	}
	return func(f *frame) bool {
		s, base, key := f.values[at].(*sorter), len(m.items), first(f)
		m.at = sort.Pos
		if s.refuses(key) {
			return true
		}
		m.items = append(m.items, key.box())
		m.pushArguments(f, others)
		m.at = sort.Pos
		if s.admits(m.items[base:]) {
			pushMembers(f, s)
			for i, v := range m.items[base:] {
				var bytes int64
				m.items[base+i], bytes = m.keep(v)
				s.bytes += bytes
			}
			m.at = sort.Pos
			s.add(m.items[base:])
		}
		m.items = m.items[:base]
		return true
	}
}

func (c *compiler) sortCollector(e *core.Expr, at int) *collector {
	early := c.early[e]
	into := &collector{
		at:  at,
		add: func(tuple *core.Expr) action { return c.sortTuple(e, tuple, early, at) },
		fork: func(c *compiler, body *core.Expr, at int, whole value) (action, func(value) value) {
			s := whole.(*sorter)
			empty := sorter{m: c.m, keys: s.keys, width: s.width, most: s.most, worst: s.worst, cold: s.isCold()}
			add := c.drive(body, func(tuple *core.Expr) action { return c.sortTuple(e, tuple, early, at) })
			return add, func(used value) value {
				part := empty
				if used != nil {
					part.cells = used.(*sorter).cells[:0]
				}
				return &part
			}
		},
		absorb: func(f *frame, part value) bool {
			c.m.at = e.Pos
			f.values[at].(*sorter).absorb(part.(*sorter))
			return true
		},
	}
	if early != nil {
		into.reads = early.free()
	}
	return into
}

func (c *compiler) sort(e *core.Expr, leaf func(*core.Expr) action) action {
	defer c.explain(e)()
	m, at, keys := c.m, c.register(), len(e.Keys)
	c.noteRanking(e, at)
	fill := c.feed(e.Args[0], c.sortCollector(e, at))
	vars, results := e.Vars, e.Body()
	if early := c.early[e]; early != nil {
		vars, results = early.vars(), early.body()
	}
	places, body := c.placesOf(vars), c.counted(c.drive(results, leaf))
	// pass sorts, and runs the body for the tuples after the first few.
	pass := func(f *frame, most, skip int) (more, dropped bool) {
		s := &sorter{m: m, keys: e.Keys, width: keys + len(places), most: most}
		s.pace.skips = m.taskSize() / 8 // A short sort gains nothing from early results.
		f.values[at] = s
		fill(f)
		m.at = e.Pos
		more = s.eachAhead(func(tuple []value) bool {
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

// members compiles the tuple of a Sort but for its keys. The error that a group's aggregate has met is carried along, and not raised.
func (c *compiler) members(sort, tuple *core.Expr) []evaluator {
	args := tuple.Args[len(sort.Keys):]
	members := c.values(args)
	for i, arg := range args {
		if arg.Op == core.Ref && c.lazy[arg.Var] {
			at := c.place(arg.Var)
			members[i], c.lazy[sort.Vars[i]] = func(f *frame) value { return f.values[at] }, true
		}
	}
	return members
}

func (c *compiler) placesOf(vars []*core.Var) []int {
	places := make([]int, len(vars))
	for i, v := range vars {
		places[i] = c.place(v)
	}
	return places
}

// admits reports whether a tuple with these keys may be among those wanted.
func (s *sorter) admits(keys []value) bool {
	if s.worst != nil && s.compare(keys, s.worst) >= 0 {
		s.dropped = true
		return false
	}
	return true
}

// refuses reports whether a tuple is not wanted, if its first key is a string that shows that.
func (s *sorter) refuses(key atom) bool {
	if s.worst == nil || !key.isText() || s.keys[0].Collation != nil {
		return false
	}
	worst, isText := textOf(s.worst[0])
	if s.keys[0].Descending {
		key.text, worst = worst, key.text
	}
	s.dropped = s.dropped || isText && key.text > worst
	return isText && key.text > worst
}

// absorb adds the tuples of a worker's part.
func (s *sorter) absorb(part *sorter) {
	s.dropped = s.dropped || part.dropped
	for tuple := range slices.Chunk(part.cells, s.width) {
		if s.admits(tuple) {
			for _, v := range tuple {
				s.m.adopt(v)
			}
			s.bytes += part.bytes * int64(s.width) / int64(len(part.cells))
			s.add(tuple)
		}
	}
}

// add takes values that may be held for long, and whose bytes have been counted.
func (s *sorter) add(tuple []value) {
	for _, v := range tuple {
		s.cells = grow.Append(s.cells, v)
	}
	switch {
	case s.most > 0 && s.file == nil && len(s.cells) >= (2*s.most+64)*s.width:
		s.trim()
	case s.bytes+cellSize*int64(len(s.cells)) > s.m.room:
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
