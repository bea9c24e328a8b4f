package exec

import (
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A memo is what is kept of an expression that a loop does not change.
type memo struct {
	private
	value value
	known bool
	begun bool // a stream has run once, which may well have been the only time
	large bool // it does not fit the budget, and so is streamed each time
}

// scoped returns where the state of a Memo or a join lies, which is made anew each time that its variable is bound.
func scoped[T any, P interface {
	*T
	value
}](c *compiler, e *core.Expr) func(*frame) P {
	if e.Var == nil {
		var state P = new(T)
		return func(*frame) P { return state }
	}
	at := c.place(e.Var)
	return func(f *frame) P { return reuse[T, P](f, at) }
}

// kept compiles a Memo to give its value.
func (c *compiler) kept(e *core.Expr) evaluator {
	state, compute := scoped[memo](c, e), c.value(e.Args[0])
	return func(f *frame) value {
		k := state(f)
		if !k.known {
			k.value = compute(f)
			k.known = true
		}
		return k.value
	}
}

// A recording is the items that a stream has passed on so far.
type recording struct {
	private
	on    bool
	items item.Sequence
	bytes int64
}

// eachKept streams a Memo, and keeps its items if a run gets to their end.
func (c *compiler) eachKept(e *core.Expr, next consumer) action {
	m, state, at := c.m, scoped[memo](c, e), c.register()
	run := c.each(e.Args[0], func(f *frame, it item.Item) bool {
		if r := f.values[at].(*recording); r.on {
			kept, bytes := m.keep(it)
			r.items, r.bytes = append(r.items, kept), r.bytes+bytes
			if r.bytes > m.budget() {
				state(f).large = true
				*r = recording{}
			}
		}
		return next(f, it)
	})
	return func(f *frame) bool {
		k := state(f)
		if k.known {
			return m.iterate(f, k.value, next)
		}
		r := reuse[recording](f, at)
		*r = recording{on: k.begun && !k.large}
		k.begun = true
		more := run(f)
		if more && r.on {
			k.value, k.known = valueOf(r.items), true
		}
		*r = recording{}
		return more
	}
}
