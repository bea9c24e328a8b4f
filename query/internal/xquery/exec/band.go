package exec

import (
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A band is the second comparison of a join by < or >. In $p/@from le $at and $at lt $p/@to
// the first alone leaves half of the items, so a table of the second rules most of those out.
type band struct {
	op           item.Comparison
	general      bool
	key, operand evaluator
}

// A bandTable has the keys of a band for the rows of a join's table.
type bandTable struct {
	*keyTable
	probes int64
	passed []int64 // for each row, the last of the probes that it may have met
}

// band returns nil if the join has none.
func (c *compiler) band(e *core.Expr) *band {
	if e.Join.Band < 0 {
		return nil
	}
	test, side := e.Args[1].Conjuncts()[e.Join.Band], e.Join.BandSide
	if test.Static.Collation != nil {
		return nil
	}
	return &band{op: keyOnLeft(test, side), general: test.Op == core.General, key: c.value(test.Args[side]), operand: c.value(test.Args[1-side])}
}

// keyOnLeft returns the relation of a comparison, as seen from one of its sides.
func keyOnLeft(test *core.Expr, side int) item.Comparison {
	if side == 1 {
		return test.Comparison.Flip()
	}
	return test.Comparison
}

// bandTable returns nil if a key fails, or the keys take more than room.
func (j *join) bandTable(f *frame, items []item.Item, room int64) *bandTable {
	table := &keyTable{m: j.m, op: j.band.op, general: j.band.general}
	fill := func() {
		for row := 0; row < len(items) && room >= 0; row++ {
			j.m.Poll()
			f.values[j.item] = items[row]
			keys := j.band.key(f)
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
	return &bandTable{keyTable: table, passed: make([]int64, len(items))}
}

// probeBand marks the rows that may meet the band now, and reports whether it could tell.
func (j *join) probeBand(f *frame, t *bandTable) bool {
	var operand value
	if t == nil || j.m.attempt(func() { operand = j.band.operand(f) }) != nil {
		return false
	}
	t.probes++
	for i := range size(operand) {
		rows, _, ok := t.find(part(operand, i, 1))
		if !ok {
			return false
		}
		for _, row := range rows {
			t.passed[row] = t.probes
		}
	}
	return true
}

// appendPassed appends those of rows that the last probe has marked.
func (t *bandTable) appendPassed(dst, rows []int32) []int32 {
	for _, row := range rows {
		if t.passed[row] == t.probes {
			dst = append(dst, row)
		}
	}
	return dst
}
