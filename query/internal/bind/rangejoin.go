package bind

import (
	"iter"
	"math"
	"slices"
	"unsafe"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// This file serves joins by < and > that have many outer rows. Each comparison is
// brought to the form key ≤ ceiling, with one key for each inner node and one
// ceiling for each row. So a row costs a pass over numbers, and reads no node:
//
//	where $p/@from <= $o/@at and $p/@to > $o/@at
//
//	$p      keys        $o        ceilings
//	 1–5     1  -5      at="6"    6  just under -6
//	 4–9     4  -9      matches the second alone

// A limit is a comparison by <, <=, > or >= whose subject follows from the inner variable, and whose operand does not.
type limit struct{ eval.Comparison }

// limits returns those among the conditions on v, whose nodes depend on the variables in uses.
func (pl *planner) limits(v int, conditions []condition, uses set) (limits []limit, decided, rest []condition) {
	decided, rest = partition(conditions, func(c condition) bool {
		if c.variables != 0 {
			return false
		}
		comparison, ok := pl.ev.Comparison(c.conjuncts[0])
		if !ok || comparison.Rules != eval.AsNumbers || comparison.Op == syntax.Equal || comparison.Op == syntax.NotEqual {
			return false
		}
		if pl.mentioned(comparison.Operand).has(v) {
			comparison = comparison.Flipped()
		}
		subject := pl.mentioned(comparison.Subject)
		ok = subject.has(v) && subject.within(uses|only(v)) && !pl.mentioned(comparison.Operand).has(v)
		if ok {
			limits = append(limits, limit{comparison})
		}
		return ok
	})
	return limits, decided, rest
}

// sign is what both sides are multiplied by, to have the subject on the lesser.
func (l limit) sign() float64 {
	if l.Op == syntax.Greater || l.Op == syntax.GreaterOrEqual {
		return -1
	}
	return 1
}

// least compiles the least of the numbers of e, each times sign. It is NaN if there is none.
func (p *Program) least(e syntax.Expr, sign float64) func() float64 {
	var least float64
	numbers, visit := p.ev.Rows().Numbers(e), func(number float64) bool {
		if number *= sign; number < least || math.IsNaN(least) {
			least = number
		}
		return true
	}
	return func() float64 {
		least = math.NaN()
		numbers(visit)
		return least
	}
}

// ceiling compiles the greatest key that meets l in the present row. It is NaN if none does.
func (p *Program) ceiling(l limit) func() float64 {
	negated, strict := p.least(l.Operand, -l.sign()), l.Op == syntax.Less || l.Op == syntax.Greater
	return func() float64 {
		switch greatest := -negated(); {
		case !strict:
			return greatest
		case math.IsInf(greatest, -1):
			return math.NaN()
		default:
			return math.Nextafter(greatest, math.Inf(-1))
		}
	}
}

// rowsBeforeTable cost about as much, in the plain way, as making the table.
const rowsBeforeTable = 4

// ranged compiles those of all the nodes of v that meet the limits. The first few rows
// get them from plain, and so do all if the table would exceed the budget.
func (pl *planner) ranged(v int, limits []limit, uses set, all, plain iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	var conjuncts []syntax.Expr
	for _, l := range limits {
		conjuncts = append(conjuncts, syntax.NewBinary(l.Op, l.Subject, l.Operand))
	}
	note, done := pl.operator("range join", syntax.NewLogical(syntax.And, conjuncts...).String)
	defer done()
	var keys, ceilings []func() float64
	for _, l := range limits {
		keys, ceilings = append(keys, pl.least(l.Subject, l.sign())), append(ceilings, pl.ceiling(l))
	}
	numbers := make([]float64, len(limits))
	evaluate := func(sides []func() float64) bool {
		for i, side := range sides {
			numbers[i] = side()
		}
		return !slices.ContainsFunc(numbers, math.IsNaN)
	}
	var table rangeTable
	pl.resets = append(pl.resets, func() { table = rangeTable{} })
	room := pl.Budget / (int(unsafe.Sizeof(xdm.Node{})) + 8*len(limits))
	build := pl.loop(v, all, func() bool {
		if evaluate(keys) {
			table.add(pl.nodes[v], numbers)
		}
		return len(table.nodes) <= room
	})
	matches := explain.Counted(note, func(yield func(xdm.Node) bool) {
		if evaluate(ceilings) {
			table.match(numbers, yield)
		}
	})
	rows, whole, unchanged := 0, false, pl.unchanged(uses)
	return func(yield func(xdm.Node) bool) {
		if !unchanged() {
			rows, whole, table = 0, false, rangeTable{}
		}
		if rows++; rows == rowsBeforeTable+1 {
			if whole = build(); !whole {
				table = rangeTable{}
			}
		}
		if whole {
			matches(yield)
		} else {
			plain(yield)
		}
	}
}

// A rangeTable has nodes in document order, each with as many keys as there are limits.
type rangeTable struct {
	nodes  []xdm.Node
	keys   []float64
	floors []float64 // the least keys of each block, by which most are skipped if the values have any order
}

const nodesPerBlock = 64

func (t *rangeTable) add(n xdm.Node, keys []float64) {
	if len(t.nodes)%nodesPerBlock == 0 {
		t.floors = append(t.floors, keys...)
	}
	floors := t.floors[len(t.floors)-len(keys):]
	for i, key := range keys {
		floors[i] = min(floors[i], key)
	}
	t.nodes, t.keys = append(t.nodes, n), append(t.keys, keys...)
}

func (t *rangeTable) match(ceilings []float64, yield func(xdm.Node) bool) {
	width := len(ceilings)
	for first := 0; first < len(t.nodes); first += nodesPerBlock {
		if !under(t.floors[first/nodesPerBlock*width:], ceilings) {
			continue
		}
		for i := first; i < min(first+nodesPerBlock, len(t.nodes)); i++ {
			if under(t.keys[i*width:], ceilings) && !yield(t.nodes[i]) {
				return
			}
		}
	}
}

// under has no branch for each key, as those of a band go either way at random.
func under(keys, ceilings []float64) bool {
	over := 0
	for i, ceiling := range ceilings {
		if keys[i] > ceiling {
			over = 1
		}
	}
	return over == 0
}
