package exec

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// few compiles a Few. Its error can be caught, unlike that of running out of memory.
func (c *compiler) few(e *core.Expr) evaluator {
	m, left := c.m, c.register()
	items := c.gather(c.each(e.Args[0], func(f *frame, it item.Item) bool {
		if f.numbers[left]--; f.numbers[left] < 0 {
			item.Fail("FOER0000", "an implied test has too many values")
		}
		return m.push(f, it)
	}))
	return func(f *frame) value {
		f.numbers[left] = m.budget() / (entrySize + itemSize)
		return items(f)
	}
}

// isImplied reports whether a comparison is one that the optimizer has added, to spare work alone.
func isImplied(e *core.Expr) bool {
	return slices.ContainsFunc(e.Args, func(side *core.Expr) bool {
		return side.Op == core.Few || side.Op == core.Memo && side.Args[0].Op == core.Few
	})
}

// implied compiles such a comparison. Once it has been too large to make, it passes everything.
func (c *compiler) implied(e *core.Expr) predicate {
	m, test, off := c.m, c.general(e), false
	return func(f *frame) (holds bool) {
		off = off || m.attempt(func() { holds = test(f) }) != nil
		return off || holds
	}
}
