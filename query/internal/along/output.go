package along

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/spill"
	"github.com/xylemdb/xylem/query/internal/stream"
)

// An output turns solutions into distinct rows. They leave as they are found,
// for as long as those that may come again fit the budget. Later ones are sorted
// on disk, and leave at the end.
type output struct {
	ev       *eval.Evaluator
	elements []xdm.Node // by variable; whoever finds a solution sets those shown and tested
	shown    set        // the variables of the columns
	tested   set        // the others that where needs
	where    func() bool
	emit     func() bool
	budget   int
	rows     int64
	ended    bool // no more rows are wanted

	seen     *rowSet // nil if no row is found twice
	onePass  bool    // a row is never found again once its elements have ended
	overflow *spill.Sorter
	row      []xdm.Node
}

// expectRepeats prepares for rows that are found again within their deepest element.
func (o *output) expectRepeats() {
	if o.seen == nil {
		o.seen, o.onePass = newRowSet(o.shown.len(), o.budget), true
	}
}

// expectRepeatsAnywhere prepares for several passes over the documents.
func (o *output) expectRepeatsAnywhere() {
	o.expectRepeats()
	o.onePass = false
}

// reach says how far the pass has come.
func (o *output) reach(anchor pid.Anchor) {
	if o.onePass {
		o.seen.passed = anchor
	}
}

func (o *output) bind(variables set) {
	nodes := o.ev.Query().Nodes
	for ; variables != 0; variables &= variables - 1 {
		o.ev.Bind(nodes[variables.first()].Slot, o.elements[variables.first()])
	}
}

// offer takes a solution, and reports whether more are wanted.
func (o *output) offer() bool { return o.isRepeat() || !o.holds() || o.send() }

// isRepeat reports whether the row is known to have left.
func (o *output) isRepeat() bool {
	if o.seen == nil {
		return false
	}
	o.row = o.row[:0]
	for rest := o.shown; rest != 0; rest &= rest - 1 {
		o.row = append(o.row, o.elements[rest.first()])
	}
	return o.seen.has(o.row)
}

// holds tests where.
func (o *output) holds() bool {
	if o.where == nil {
		return true
	}
	o.bind(o.shown | o.tested)
	return o.where()
}

// send passes on a row that isRepeat has denied, and reports whether more are wanted.
func (o *output) send() bool {
	if o.seen == nil || o.overflow == nil && o.seen.add(o.row) {
		return o.leave()
	}
	if o.overflow == nil {
		o.overflow = spill.New(o.ev.Context(), len(o.row), o.budget)
	}
	return o.overflow.Add(o.row)
}

func (o *output) leave() bool {
	o.bind(o.shown)
	o.rows++
	// Without variables in the columns, all solutions are one row.
	o.ended = !o.emit() || o.shown == 0
	return !o.ended
}

// flush passes on the rows that overflowed.
func (o *output) flush() {
	if o.overflow == nil || o.ended || o.ev.Err() != nil {
		return
	}
	for row := range o.overflow.Rows() {
		for v := range o.shown.all() {
			o.elements[v], row = row[0], row[1:]
		}
		if !o.leave() {
			return
		}
	}
}

func (o *output) close() {
	if o.overflow != nil {
		o.ev.Fail(o.overflow.Close())
	}
}

// A rowSet is a hash table of rows, in one array. When it fills up it drops the rows
// that have been passed, so in one pass it holds little more than those of one path.
type rowSet struct {
	slots  []pid.Anchor // each is the first end of a row's elements, or 0 if free, and then their anchors
	spare  []pid.Anchor
	stride int
	mask   int
	used   int
	limit  int        // of the number of slots
	passed pid.Anchor // rows that end before this cannot come again
	key    []pid.Anchor
}

const minSlots = 256

func newRowSet(width, budget int) *rowSet {
	stride := width + 1
	// The budget is for the table and the spare one, in anchors of 8 bytes.
	return &rowSet{slots: make([]pid.Anchor, minSlots*stride), stride: stride, mask: minSlots - 1, limit: budget / (2 * 8 * stride)}
}

func (s *rowSet) keyOf(row []xdm.Node) []pid.Anchor {
	s.key = append(s.key[:0], stream.End)
	for i := range row {
		s.key = append(s.key, row[i].Anchor)
		s.key[0] = min(s.key[0], row[i].End)
	}
	return s.key
}

// find returns the slot where key is, or would be.
func (s *rowSet) find(key []pid.Anchor) []pid.Anchor {
	var hash uint64
	for _, anchor := range key[1:] {
		hash = (hash ^ hash>>32 ^ anchor) * 0x9e3779b97f4a7c15
	}
	for at := int(hash >> 33); ; at++ {
		if slot := s.slots[at&s.mask*s.stride:][:s.stride]; slot[0] == 0 || slices.Equal(slot, key) {
			return slot
		}
	}
}

func (s *rowSet) has(row []xdm.Node) bool { return s.find(s.keyOf(row))[0] != 0 }

// add reports whether there was room for a new row.
func (s *rowSet) add(row []xdm.Node) bool {
	if 2*s.used > s.mask && !s.rebuild() {
		return false
	}
	key := s.keyOf(row)
	copy(s.find(key), key)
	s.used++
	return true
}

func (s *rowSet) rebuild() bool {
	old, live, size := s.slots, 0, minSlots
	isLive := func(slot []pid.Anchor) bool { return slot[0] != 0 && slot[0] >= s.passed }
	for slot := range slices.Chunk(old, s.stride) {
		if isLive(slot) {
			live++
		}
	}
	for size < 4*live {
		size *= 2
	}
	if size > s.limit {
		return false
	}
	s.slots = slices.Grow(s.spare[:0], size*s.stride)[:size*s.stride]
	clear(s.slots)
	s.spare, s.mask, s.used = old, size-1, live
	for slot := range slices.Chunk(old, s.stride) {
		if isLive(slot) {
			copy(s.find(slot), slot)
		}
	}
	return true
}
