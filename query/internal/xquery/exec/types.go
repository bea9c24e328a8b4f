package exec

import (
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func (m *machine) matches(t *item.SequenceType, v value) bool {
	switch v := v.(type) {
	case nil:
		return t.Occurs.AllowsNone()
	case *list:
		return t.Matches(v.items)
	case *span:
		return t.Occurs.AllowsMany() && t.MatchesItem(item.Integer(v.first))
	}
	return t.Occurs != item.Zero && t.MatchesItem(v)
}

func (m *machine) treat(e *core.Expr, v value) value {
	if !m.matches(e.Target, v) {
		m.at = e.Pos
		item.Fail(e.Code, "%s must be %s, not %s", e.Text, e.Target, m.describe(v))
	}
	return v
}

func (c *compiler) treat(e *core.Expr) evaluator {
	m, input := c.m, c.value(e.Args[0])
	return func(f *frame) value { return m.treat(e, input(f)) }
}

func (m *machine) convert(t *item.SequenceType, v value, role string) value {
	switch v.(type) {
	case *span:
		if m.matches(t, v) {
			return v
		}
	case *list:
	case *item.Array:
		if t.Kind != item.AtomicKind {
			return t.ConvertItem(v, role)
		}
	default:
		return t.ConvertItem(v, role)
	}
	return valueOf(t.Convert(m.sequence(v), role))
}

func (c *compiler) convert(e *core.Expr) evaluator {
	m, input := c.m, c.atomsAs(e.Args[0], e.Target.Atomic)
	wanted := e.Target.Atomic
	if e.Target.Kind != item.AtomicKind || e.Target.Occurs == item.Zero {
		wanted = item.TypeError // which no value has
	}
	return func(f *frame) value {
		v := input(f)
		if v != nil && v.Type().Is(wanted) {
			return v
		}
		m.at = e.Pos
		return m.convert(e.Target, v, e.Text)
	}
}

// atomsAs is [compiler.value] for a caller that casts untyped values to a type. It may do so already.
func (c *compiler) atomsAs(e *core.Expr, t item.Type) evaluator {
	m := c.m
	path, ok := untypedPath(e)
	switch {
	case ok && t == item.TypeString:
		return c.gather(c.hits(path, func(f *frame, h *hit) bool { return m.push(f, item.String(m.textAt(h))) }))
	case ok && t == item.TypeDouble:
		return c.gather(c.hits(path, func(f *frame, h *hit) bool { return m.push(f, m.doubleAt(h)) }))
	case t == item.TypeString && e.Op == core.Atomize && e.Args[0].IsNodes() && e.Args[0].Type.Occurs == item.ExactlyOne:
		node := c.value(e.Args[0])
		return func(f *frame) value { return item.String(node(f).(*item.Node).Text()) }
	}
	return c.value(e)
}

// eachChecked streams a Treat or a Convert that allows any number of items.
func (c *compiler) eachChecked(e *core.Expr, next consumer) action {
	m := c.m
	return c.each(e.Args[0], func(f *frame, it item.Item) bool {
		if e.Op == core.Treat {
			return next(f, m.treat(e, it))
		}
		m.at = e.Pos
		return next(f, e.Target.ConvertItem(it, e.Text))
	})
}

func (c *compiler) cast(e *core.Expr) evaluator {
	m, to, input := c.m, e.Target.Atomic, c.atomsAs(e.Args[0], e.Target.Atomic)
	role := "the operand of a cast to " + to.String()
	return func(f *frame) value {
		v := input(f)
		m.at = e.Pos
		switch {
		case v == nil && e.Target.Occurs.AllowsNone():
			return nil
		case v == nil:
			item.Fail("XPTY0004", "%s must be one item, not the empty sequence", role)
		case to.IsList():
			return valueOf(item.CastList(single(v, role), to))
		}
		if binary, ok := v.(item.Binary); ok {
			m.Charge(2 * int64(len(binary.Bytes))) // for its text, by which a string could double
		}
		return item.Cast(single(v, role), to, e.Static.Namespaces)
	}
}

func (c *compiler) castable(e *core.Expr) predicate {
	input := c.value(e.Args[0])
	return func(f *frame) bool {
		v := input(f)
		if v == nil {
			return e.Target.Occurs.AllowsNone()
		}
		return size(v) == 1 && item.Castable(v, e.Target.Atomic, e.Static.Namespaces)
	}
}
