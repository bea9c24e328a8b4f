package exec

import (
	"strings"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// builtin compiles a call of the library. The functions that need no whole sequence are given a stream.
func (c *compiler) builtin(e *core.Expr) evaluator {
	switch {
	case e.Calls("not", 1), e.Calls("boolean", 1), e.Calls("exists", 1), e.Calls("empty", 1):
		return boolean(c.test(e))
	case e.Calls("count", 1):
		count := c.count(e.Args[0])
		return func(f *frame) value { return item.Integer(count(f)) }
	case e.Calls("sum", 1), e.Calls("avg", 1), e.Calls("min", 1), e.Calls("max", 1):
		return c.aggregate(e)
	case e.Calls("distinct-values", 1), isMapping(e):
		return c.collect(e)
	case e.Calls("fold-left", 3):
		return c.foldLeft(e)
	case isSlice(e):
		return c.positional(e)
	case callsMapOrArray(e, "get"):
		return c.get(e)
	case callsMapOrArray(e, "put"):
		return c.put(e)
	case mergesLoop(e):
		return c.merge(e)
	case isText(e):
		text := c.text(e)
		return func(f *frame) value { return item.String(text(f)) }
	case canAppend(e):
		call := c.appendCall(e)
		return func(f *frame) value { return valueOf(call(f, nil)) }
	}
	return c.libraryCall(e)
}

func (c *compiler) libraryCall(e *core.Expr) evaluator {
	m, called, context := c.m, e.Builtin, c.context(e)
	args := c.values(e.Args[:len(called.Params)])
	setFocus := func(*frame, *fn.Context) {}
	if len(e.Args) > len(args) {
		setFocus = c.focus(e)
	}
	if called.Scalar != nil {
		return func(f *frame) value {
			base := len(m.items)
			m.pushArguments(f, args)
			setFocus(f, context)
			m.at = e.Pos
			result := called.Scalar(context, m.items[base:])
			m.items = m.items[:base]
			return result
		}
	}
	return func(f *frame) value {
		base, first := len(m.items), len(m.args)
		m.pushArguments(f, args)
		for i := range args {
			at := base + i
			if v := m.items[at]; v != nil && !called.Params[i].Occurs.AllowsMany() {
				m.args = append(m.args, m.items[at:at+1:at+1])
			} else {
				m.args = append(m.args, m.sequence(v))
			}
		}
		setFocus(f, context)
		m.at = e.Pos
		result := valueOf(called.Body(context, m.args[first:]))
		m.items, m.args = m.items[:base], m.args[:first]
		return result
	}
}

// A running holds an accumulator in a register.
type running struct {
	private
	fn.Accumulator
}

// accumulate adds the values of e to the accumulator that total returns.
func (c *compiler) accumulate(e *core.Expr, total func(*frame) fn.Accumulator) action {
	m := c.m
	if path, ok := untypedPath(e); ok {
		return c.hits(path, func(f *frame, h *hit) bool {
			if number, ok := m.numberAt(h); ok {
				total(f).AddDouble(number)
			} else {
				m.at = e.Pos
				total(f).Add(item.Untyped(m.textAt(h)))
			}
			return true
		})
	}
	return c.each(e, func(f *frame, it item.Item) bool {
		m.at = e.Pos
		total(f).Add(it)
		return true
	})
}

// A tally is the accumulator of an aggregate, which a loop uses again.
type tally struct {
	private
	of    *core.Expr
	total fn.Reusable
	sink  fn.Accumulator // total, converted once
}

func (c *compiler) aggregate(e *core.Expr) evaluator {
	at, name, rules := c.register(), e.Builtin.Name.Local, c.rules(e)
	run := c.accumulate(e.Args[0], func(f *frame) fn.Accumulator { return f.values[at].(*tally).sink })
	return func(f *frame) value {
		t := reuse[tally](f, at)
		if t.of != e {
			total := fn.NewAccumulator(name, rules)
			*t = tally{of: e, total: total, sink: total}
		}
		t.total.Reset()
		run(f)
		c.m.at = e.Pos
		return aggregateResult(name, t.sink)
	}
}

func aggregateResult(name string, total fn.Accumulator) value {
	result := total.Result()
	if result == nil && name == "sum" {
		return item.Integer(0)
	}
	return result
}

// isText reports whether [compiler.text] has a way of its own for a call.
func isText(e *core.Expr) bool {
	return e.Calls("string", 1) || e.Calls("string-join", 1) || e.Calls("string-join", 2) || e.Calls("concat", len(e.Args)) || hasText(e)
}

func hasText(e *core.Expr) bool { return e.Op == core.Builtin && e.Builtin.Text != nil }

// text compiles e to give the strings of its atomic values, joined by spaces.
func (c *compiler) text(e *core.Expr) func(*frame) string {
	switch {
	case e.Op == core.Const && len(e.Value) < 2:
		text := item.StringOf(e.Value.First())
		return func(*frame) string { return text }
	case e.Op == core.Template, e.Calls("concat", len(e.Args)):
		return c.concatenated(e.Args)
	case hasText(e):
		return c.textCall(e)
	case e.Calls("string-join", 1):
		return c.joined(e.Args[0], func(*frame) string { return "" })
	case e.Calls("string-join", 2):
		return c.joined(e.Args[0], c.text(e.Args[1]))
	case e.Calls("string", 1):
		return c.stringOf(e, e.Args[0])
	case e.Op == core.Convert && e.Target.Atomic == item.TypeAnyAtomic && !e.Target.Occurs.AllowsMany() && e.Args[0].Op == core.Atomize:
		if path, ok := untypedPath(e.Args[0]); ok && e.Target.Occurs.AllowsNone() {
			return c.onlyText(e, path)
		}
	}
	if _, ok := untypedPath(e); e.Single() && !ok {
		return c.stringOf(e, e)
	}
	return c.joined(e, func(*frame) string { return " " })
}

func (c *compiler) stringOf(call, arg *core.Expr) func(*frame) string {
	if arg.Op == core.Convert && arg.Args[0].Op == core.Steps && arg.Target.Kind == item.AnyKind && arg.Target.Occurs == item.ZeroOrOne {
		return c.onlyText(arg, arg.Args[0])
	}
	if arg.Op == core.Steps {
		return c.onlyText(arg, arg)
	}
	m, compute := c.m, c.value(arg)
	return func(f *frame) string {
		v := compute(f)
		m.at = call.Pos
		return item.StringOf(v)
	}
}

// onlyText gives the string value of a path's node, or the error of checked if it has several.
func (c *compiler) onlyText(checked, path *core.Expr) func(*frame) string {
	only := c.onlyAtom(checked, path)
	return func(f *frame) string { return only(f).text }
}

// A joiner gathers a string.
type joiner struct {
	private
	separator string
	first     string // all of it, while it has one piece
	pieces    int
	all       strings.Builder
}

func (j *joiner) add(m *machine, piece string) {
	j.pieces++
	if j.pieces == 1 {
		j.first = piece
		return
	}
	need := len(j.first) + len(j.separator) + len(piece)
	if length := int64(j.all.Len()) + int64(need); length > min(int64(j.all.Cap()), m.request.MaxMemory) {
		m.Charge(length)
		j.all.Grow(need)
	}
	j.all.WriteString(j.first)
	j.all.WriteString(j.separator)
	j.all.WriteString(piece)
	j.first = ""
}

func (c *compiler) joined(e *core.Expr, separator func(*frame) string) func(*frame) string {
	m, at := c.m, c.register()
	var run action
	if path, ok := untypedPath(e); ok {
		run = c.hits(path, func(f *frame, h *hit) bool {
			f.values[at].(*joiner).add(m, m.textAt(h))
			return true
		})
	} else {
		run = c.each(e, func(f *frame, it item.Item) bool {
			f.values[at].(*joiner).add(m, item.StringOf(it))
			return true
		})
	}
	return func(f *frame) string {
		j := reuse[joiner](f, at)
		*j = joiner{separator: separator(f)}
		run(f)
		if j.pieces < 2 {
			return j.first
		}
		return j.all.String()
	}
}

// reuse returns the state that a register holds, or else a new one. Only the operator that owns the register may keep it.
func reuse[T any, P interface {
	*T
	value
}](f *frame, at int) P {
	state, ok := f.values[at].(P)
	if !ok {
		state = new(T)
		f.values[at] = state
	}
	return state
}
