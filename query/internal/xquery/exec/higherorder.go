package exec

import (
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A callback is the function that for-each, filter or fold-left is given, in a register.
// They stream their input, and call it with values, not sequences.
type callback struct {
	m   *machine
	e   *core.Expr
	at  int
	set func(*frame)
}

func (c *compiler) callback(e *core.Expr) *callback {
	k, last := &callback{m: c.m, e: e, at: c.register()}, len(e.Args)-1
	wanted, role, arg := &e.Builtin.Params[last], core.ArgumentRole(last, e.Builtin.Name), e.Args[last]
	if arg.Op == core.Convert && arg.Target.SubtypeOf(wanted) && wanted.SubtypeOf(arg.Target) {
		arg = arg.Args[0] // The arguments that it will get need no coercion.
	}
	compute := c.value(arg)
	k.set = func(f *frame) {
		v := compute(f)
		if given, ok := v.(*item.Function); !ok || len(given.Params) != len(wanted.Params) {
			k.m.at = e.Pos
			v = k.m.convert(wanted, v, role)
		}
		f.values[k.at] = v
	}
	return k
}

// call calls the function with it, after any arguments that lie above base.
func (k *callback) call(f *frame, base int, it item.Item) value {
	m, called := k.m, f.values[k.at].(*item.Function)
	m.items = append(m.items, it)
	m.at = k.e.Pos
	if own := m.closureOf(called); own != nil {
		return m.invoke(own.prepare())
	}
	return m.callItem(called, base)
}

// isMapping reports whether e calls for-each or filter.
func isMapping(e *core.Expr) bool { return e.Calls("for-each", 2) || e.Calls("filter", 2) }

var oneBoolean = item.AtomicType(item.TypeBoolean, item.ExactlyOne)

func (c *compiler) mapping(e *core.Expr, next consumer) action {
	m, k := c.m, c.callback(e)
	step := func(f *frame, it item.Item) bool { return m.iterate(f, k.call(f, len(m.items), it), next) }
	if e.Calls("filter", 2) {
		step = func(f *frame, it item.Item) bool {
			v := k.call(f, len(m.items), it)
			m.at = e.Pos
			return !truth(m.convert(&oneBoolean, v, "the result of the function that filter is given")) || next(f, it)
		}
	}
	run := c.each(e.Args[0], step)
	return func(f *frame) bool {
		k.set(f)
		return run(f)
	}
}

func (c *compiler) foldLeft(e *core.Expr) evaluator {
	m, k, zero, result := c.m, c.callback(e), c.value(e.Args[1]), c.register()
	run := c.each(e.Args[0], func(f *frame, it item.Item) bool {
		base := len(m.items)
		m.items = append(m.items, f.values[result])
		f.values[result] = k.call(f, base, it)
		return true
	})
	return func(f *frame) value {
		f.values[result] = zero(f)
		k.set(f)
		run(f)
		return f.values[result]
	}
}
