package exec

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A secondKey is another comparison of a join, for when the first leaves too many items:
//
//	$e/name() = $m/@type and $e/@id = $m/@ref    whichever finds fewer rows is used
//	$p/@from le $at and $at lt $p/@to            each finds half, and the rows of both are used
//
// Both are equalities, or neither is.
type secondKey struct {
	op           item.Comparison
	general      bool
	key, operand evaluator
}

// A secondTable has the second keys of the rows of a join's table.
type secondTable struct {
	*keyTable
	probes int64
	found  []int64 // for each row, the last of the probes that found it
}

// secondKey returns nil if the join has none.
func (c *compiler) secondKey(e *core.Expr) *secondKey {
	if e.Join.Second < 0 {
		return nil
	}
	test, side := e.Args[1].Conjuncts()[e.Join.Second], e.Join.SecondSide
	if test.Static.Collation != nil {
		return nil
	}
	return &secondKey{op: keyOnLeft(test, side), general: test.Op == core.General, key: c.value(test.Args[side]), operand: c.value(test.Args[1-side])}
}

// keyOnLeft returns the relation of a comparison, as seen from one of its sides.
func keyOnLeft(test *core.Expr, side int) item.Comparison {
	if side == 1 {
		return test.Comparison.Flip()
	}
	return test.Comparison
}

// secondTable returns nil if a key fails, or the keys take more than room.
func (j *join) secondTable(f *frame, items []item.Item, room int64) *secondTable {
	table := &keyTable{m: j.m, op: j.second.op, general: j.second.general}
	fill := func() {
		for row := 0; row < len(items) && room >= 0; row++ {
			j.m.Poll()
			f.values[j.item] = items[row]
			keys := j.second.key(f)
			for i := int64(0); i < size(keys) && room >= 0; i++ {
				kept, bytes := j.m.keep(part(keys, i, 1))
				table.add(kept, int32(row))
				room -= bytes + entrySize
			}
		}
	}
	if j.m.attempt(fill) != nil || room < 0 {
		return nil
	}
	return &secondTable{keyTable: table, found: make([]int64, len(items))}
}

// rowsByBoth is [join.rows] with a second table. Its test is among those that are left to make.
func (j *join) rowsByBoth(f *frame, s *joined, operand value) (rows []int32, exact, ok bool) {
	var other []int32
	var narrows bool
	_ = j.m.attempt(func() { other, _, narrows = s.second.findAll(j.second.operand(f)) })
	rows, exact, ok = s.table.findAll(operand)
	switch {
	case narrows && j.op != item.Eq:
		return distinctRows(s.second.common(rows, other)), exact, ok
	case narrows && len(other) < len(rows):
		rows, exact = other, false
	}
	return distinctRows(slices.Clone(rows)), exact, ok
}

// common returns a list of the rows that are in both.
func (t *secondTable) common(a, b []int32) (both []int32) {
	t.probes++
	for _, row := range b {
		t.found[row] = t.probes
	}
	for _, row := range a {
		if t.found[row] == t.probes {
			both = append(both, row)
		}
	}
	return both
}
