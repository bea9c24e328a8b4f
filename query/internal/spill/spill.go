// Package spill sorts rows of nodes and removes duplicates, within a memory
// budget. What does not fit goes to temporary files in sorted runs.
package spill

import (
	"context"
	"errors"
	"iter"
	"slices"
	"unsafe"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// DefaultBudget is the memory, in bytes, of a sorter that is given none.
const DefaultBudget = 64 << 20

// fanIn runs of one tier are merged into one of the next, which bounds the
// open files and their buffers.
const fanIn = 32

// A Sorter gathers rows of one width, and gives back the distinct ones in
// document order, by their first node, then their second, and so on. Like a
// tree, it keeps its first failure for Err. It must be closed.
type Sorter struct {
	ctx      context.Context
	width    int
	capacity int        // the rows that the budget holds
	nodes    []xdm.Node // the rows in memory, end to end
	order    []int32    // where each of them starts
	unsorted bool
	runs     []*run // by falling tier
	err      error
}

// New returns a sorter for rows of width nodes, which may be 0.
// A budget of 0 is [DefaultBudget].
func New(ctx context.Context, width, budget int) *Sorter {
	if budget <= 0 {
		budget = DefaultBudget
	}
	rowSize := width*int(unsafe.Sizeof(xdm.Node{})) + 4
	return &Sorter{ctx: ctx, width: width, capacity: max(min(budget, 1<<30)/rowSize, 2)}
}

// Compare orders two rows of one width as a Sorter does.
func Compare(a, b []xdm.Node) int {
	for i := range a {
		if c := xdm.Compare(a[i], b[i]); c != 0 {
			return c
		}
	}
	return 0
}

// Add copies row into the sorter, and reports whether all is still well.
func (s *Sorter) Add(row []xdm.Node) bool {
	if len(s.order) == s.capacity {
		s.makeRoom()
	}
	if s.err != nil {
		return false
	}
	if n := len(s.order); n > 0 {
		c := Compare(s.row(s.order[n-1]), row)
		if c == 0 {
			return true
		}
		s.unsorted = s.unsorted || c > 0
	}
	if len(s.order) == cap(s.order) {
		s.grow()
	}
	s.order = append(s.order, int32(len(s.nodes)))
	s.nodes = append(s.nodes, row...)
	return true
}

// grow makes room for more rows, in steps of four that end at the capacity.
// Append's own steps would leave four times the budget as garbage.
func (s *Sorter) grow() {
	rows := s.capacity
	for rows/4 > max(len(s.order), 8) {
		rows /= 4
	}
	s.order = append(make([]int32, 0, rows), s.order...)
	s.nodes = append(make([]xdm.Node, 0, rows*s.width), s.nodes...)
}

// Rows yields the distinct rows in order. Each is valid until the next.
// Whoever passes them on must ask Err afterwards.
func (s *Sorter) Rows() iter.Seq[[]xdm.Node] {
	return func(yield func([]xdm.Node) bool) {
		s.sort()
		if len(s.runs) > 0 && len(s.order) > 0 {
			s.flush()
		}
		if len(s.runs) > 0 {
			s.merge(s.runs)(yield)
		} else {
			s.inMemory(yield)
		}
	}
}

// Err returns the first failure to write or read a run, or the end of the context.
func (s *Sorter) Err() error { return s.err }

// Reset forgets the rows and removes the files, but keeps the memory for more rows.
func (s *Sorter) Reset() {
	s.drop(0)
	s.nodes, s.order, s.unsorted = s.nodes[:0], s.order[:0], false
}

// Close removes the files, and returns what Err does.
func (s *Sorter) Close() error {
	s.Reset()
	s.nodes, s.order = nil, nil
	return s.err
}

func (s *Sorter) row(start int32) []xdm.Node { return s.nodes[start:][:s.width:s.width] }

// fail keeps err if it is the first failure, and reports whether there has been one.
func (s *Sorter) fail(err error) bool {
	if s.err == nil {
		s.err = err
	}
	return s.err != nil
}

// stopped is asked for each row, and looks at the context now and then.
func (s *Sorter) stopped(row int) bool {
	return s.err != nil || row%1024 == 0 && s.fail(s.ctx.Err())
}

func (s *Sorter) sort() {
	if !s.unsorted {
		return
	}
	slices.SortFunc(s.order, func(a, b int32) int { return Compare(s.row(a), s.row(b)) })
	s.order = slices.CompactFunc(s.order, func(a, b int32) bool { return Compare(s.row(a), s.row(b)) == 0 })
	s.unsorted = false
}

func (s *Sorter) inMemory(yield func([]xdm.Node) bool) {
	for i, start := range s.order {
		if s.stopped(i) || !yield(s.row(start)) {
			return
		}
	}
}

// makeRoom empties the memory into a run, unless it was mostly duplicates.
func (s *Sorter) makeRoom() {
	if s.fail(s.ctx.Err()) {
		return
	}
	s.sort()
	if len(s.order) > s.capacity/4 {
		s.flush()
		return
	}
	kept := make([]xdm.Node, 0, len(s.order)*s.width)
	for i, start := range s.order {
		s.order[i] = int32(len(kept))
		kept = append(kept, s.row(start)...)
	}
	s.nodes = append(s.nodes[:0], kept...)
}

// flush writes the sorted rows in memory as a run, and merges every tier that is full.
func (s *Sorter) flush() {
	s.write(s.inMemory, len(s.runs), 0)
	s.nodes, s.order = s.nodes[:0], s.order[:0]
	for s.err == nil && len(s.runs) >= fanIn {
		first := len(s.runs) - fanIn
		tier := s.runs[first].tier
		if tier != s.runs[len(s.runs)-1].tier {
			return
		}
		s.write(s.merge(s.runs[first:]), first, tier+1)
	}
}

// write makes a run of rows, which takes the place of the runs from first on.
func (s *Sorter) write(rows iter.Seq[[]xdm.Node], first, tier int) {
	r, err := newRun(tier)
	if s.fail(err) {
		return
	}
	s.fail(r.write(rows))
	s.drop(first)
	s.runs = append(s.runs, r)
}

// drop removes the runs from first on.
func (s *Sorter) drop(first int) {
	var err error
	for _, r := range s.runs[first:] {
		err = errors.Join(err, r.remove())
	}
	s.runs = slices.Delete(s.runs, first, len(s.runs))
	s.fail(err)
}
