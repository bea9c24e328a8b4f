package exec

import (
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A function that keeps none of its arguments can borrow them. So in reverse(tokenize($s)) ! f(.),
// both sequences lie in memory that the next round uses again.

// A loan is that memory, in a register.
type loan struct {
	private
	items item.Sequence
}

// maxLoan is the most items that a loan keeps alive between rounds.
const maxLoan = 256

// A lender gives items that hold until it is called again.
type lender func(*frame) item.Sequence

func canAppend(e *core.Expr) bool { return e.Op == core.Builtin && e.Builtin.Append != nil }

func (c *compiler) lent(e *core.Expr) lender {
	m, at := c.m, c.register()
	if canAppend(e) {
		call := c.appendCall(e)
		return func(f *frame) item.Sequence {
			l := reuse[loan](f, at)
			items := call(f, l.items[:0])
			if cap(items) != cap(l.items) && cap(items) <= maxLoan {
				l.items = items
			}
			return items
		}
	}
	compute := c.value(e)
	return func(f *frame) item.Sequence {
		v := compute(f)
		if size(v) != 1 {
			return m.sequence(v)
		}
		l := reuse[loan](f, at)
		l.items = append(l.items[:0], v)
		return l.items
	}
}

func (c *compiler) lentArguments(e *core.Expr) []lender {
	args := make([]lender, len(e.Args))
	for i, arg := range e.Args {
		args[i] = c.lent(arg)
	}
	return args
}

// borrow puts arguments on top of m.args, and returns where they start.
func (m *machine) borrow(f *frame, args []lender) (first int) {
	first = len(m.args)
	for _, arg := range args {
		items := arg(f)
		m.args = append(m.args, items)
	}
	return first
}

// appendCall compiles a call of [fn.Function.Append].
func (c *compiler) appendCall(e *core.Expr) func(f *frame, dst item.Sequence) item.Sequence {
	m, context, args := c.m, c.context(e), c.lentArguments(e)
	return func(f *frame, dst item.Sequence) item.Sequence {
		first := m.borrow(f, args)
		m.at = e.Pos
		dst = e.Builtin.Append(context, dst, m.args[first:])
		m.args = m.args[:first]
		return dst
	}
}

// textCall compiles a call of [fn.Function.Text].
func (c *compiler) textCall(e *core.Expr) func(*frame) string {
	m, context, args := c.m, c.context(e), c.lentArguments(e)
	return func(f *frame) string {
		first := m.borrow(f, args)
		m.at = e.Pos
		text := e.Builtin.Text(context, m.args[first:])
		m.args = m.args[:first]
		return text
	}
}

func (c *compiler) eachLent(e *core.Expr, next consumer) action {
	m, items := c.m, c.lent(e)
	return func(f *frame) bool { return m.iterateItems(f, items(f), next) }
}
