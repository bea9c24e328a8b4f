package exec

import (
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// An edge is the start or the end of a window: its condition, and the registers of
// its item, position, previous item and next item.
type edge struct {
	places [4]int
	when   predicate
}

func (e *edge) bind(f *frame, items value, at int64) {
	var previous value
	if at > 0 {
		previous = part(items, at-1, 1)
	}
	for i, v := range [...]value{part(items, at, 1), item.Integer(at + 1), previous, part(items, at+1, 1)} {
		f.values[e.places[i]] = v
	}
}

// find returns the first index from at for which the condition holds, with the variables bound to it.
func (e *edge) find(m *machine, f *frame, items value, at int64) (int64, bool) {
	for ; at < size(items); at++ {
		m.Poll()
		e.bind(f, items, at)
		if e.when(f) {
			return at, true
		}
	}
	return at, false
}

// window follows XQuery 3.1, 3.12.4.
func (c *compiler) window(e *core.Expr, leaf func(*core.Expr) action) action {
	defer c.explain(e)()
	var start, end edge
	for i := range start.places {
		start.places[i], end.places[i] = c.place(e.Vars[1+i]), c.place(e.Vars[5+i])
	}
	m, input, window := c.m, c.value(e.Args[0]), c.place(e.Vars[0])
	start.when = c.test(e.Args[1])
	if len(e.Args) > 3 {
		end.when = c.test(e.Args[2])
	}
	body := c.counted(c.drive(e.Body(), leaf))
	return func(f *frame) bool {
		items := input(f)
		for first, found := start.find(m, f, items, 0); found; first, found = start.find(m, f, items, first) {
			var last int64
			if end.when == nil {
				last, _ = start.find(m, f, items, first+1)
				last--
				start.bind(f, items, first)
			} else if at, closed := end.find(m, f, items, first); closed || !e.Windows.OnlyEnd {
				last = min(at, size(items)-1)
			} else if e.Windows.Sliding {
				first++
				continue
			} else {
				break
			}
			f.values[window] = part(items, first, last-first+1)
			if !body(f) {
				return false
			}
			if !e.Windows.Sliding {
				first = last
			}
			first++
		}
		return true
	}
}
