package exec

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A function is the code of a declared or an inline function, compiled when it is first called.
type function struct {
	params []*core.Var // they have the first registers
	body   *core.Expr

	value       evaluator
	valueLayout *layout
	emit        action
	emitLayout  *layout
}

func (m *machine) function(declared *core.Function) *function {
	if m.functions[declared] == nil {
		m.functions[declared] = &function{params: declared.Params, body: declared.Body}
	}
	return m.functions[declared]
}

func (m *machine) compilerFor(code *function) *compiler {
	c := m.newCompiler(nil)
	c.stack = height(code.body)
	for _, param := range code.params {
		c.place(param)
	}
	return c
}

// arguments moves those of a call from the top of the stack to its frame.
func (m *machine) arguments(f *frame, count int) {
	base := len(m.items) - count
	for i, arg := range m.items[base:] { //nolint:staticcheck // For one or two values a loop is faster than copy.
		f.values[i] = arg
	}
	m.items = m.items[:base]
}

// invoke calls code with the arguments on top of the stack, and then any function that it leaves as its tail call.
func (m *machine) invoke(code *function) value {
	for {
		if code.value == nil {
			c := m.compilerFor(code)
			code.value, code.valueLayout = c.tailValue(code.body), &c.layout
		}
		f := m.enter(code.valueLayout)
		m.arguments(f, len(code.params))
		result := code.value(f)
		m.leave(code.valueLayout)
		if m.tail == nil {
			return result
		}
		code, m.tail = m.tail, nil
	}
}

// pushArguments puts values on the stack, each in one place.
func (m *machine) pushArguments(f *frame, args []evaluator) {
	for _, arg := range args {
		v := arg(f)
		m.items = append(m.items, v)
	}
}

func (c *compiler) call(e *core.Expr) evaluator {
	m, code, args := c.m, c.m.function(e.Function), c.values(e.Args)
	return func(f *frame) value {
		m.pushArguments(f, args)
		m.at = e.Pos
		return m.invoke(code)
	}
}

// tailValue is [compiler.value] for the last thing that a function does.
func (c *compiler) tailValue(e *core.Expr) evaluator {
	switch e.Op {
	case core.Let, core.If:
		return c.choice(e, c.tailValue)
	case core.Dynamic:
		return c.tailDynamicCall(e)
	case core.Call:
		m, code, args := c.m, c.m.function(e.Function), c.values(e.Args)
		return func(f *frame) value {
			m.pushArguments(f, args)
			m.tail = code
			return nil
		}
	}
	return c.value(e)
}

func endsInCall(e *core.Expr) bool {
	if e.Op == core.Let || e.Op == core.If {
		return slices.ContainsFunc(e.Args[1:], endsInCall)
	}
	return e.Op == core.Call || e.Op == core.Dynamic
}

// emitCall has a function send the nodes that it constructs straight to the output.
func (c *compiler) emitCall(e *core.Expr) action {
	m, code, args := c.m, c.m.function(e.Function), c.values(e.Args)
	return func(f *frame) bool {
		m.pushArguments(f, args)
		if code.emit == nil {
			c := m.compilerFor(code)
			code.emit, code.emitLayout = c.emit(code.body), &c.layout
		}
		callee := m.enter(code.emitLayout)
		m.arguments(callee, len(args))
		code.emit(callee)
		m.leave(code.emitLayout)
		return true
	}
}

// A lambda is the code of an inline function. The variables that it captures are passed as further arguments.
type lambda struct {
	function
	m     *machine
	types []item.SequenceType
	roles []string
}

// A closure is a lambda with the values that it captured.
type closure struct {
	*lambda
	captured []value
	item     item.Function
}

func (c *compiler) lambda(e *core.Expr) evaluator {
	free, types := e.Free(), e.Target.Params
	code := &lambda{function{params: slices.Concat(e.Vars, free), body: e.Args[0]}, c.m, types, argumentRoles(len(types), e.Name)}
	var reads []evaluator
	for _, v := range free {
		reads = append(reads, c.reference(v))
	}
	return func(f *frame) value {
		made := &closure{lambda: code, captured: make([]value, len(reads))}
		for i, read := range reads {
			made.captured[i] = read(f)
		}
		made.item = item.Function{Name: e.Name, Params: types, Result: *e.Target.Result, Call: made.Call, Code: made}
		return &made.item
	}
}

// Call implements [item.Code].
func (c *closure) Call(args []item.Sequence) item.Sequence {
	m := c.m
	for _, arg := range args {
		m.items = append(m.items, valueOf(arg))
	}
	return m.sequence(m.invoke(c.prepare()))
}

// closureOf returns nil unless f is an inline function of this run.
func (m *machine) closureOf(f *item.Function) *closure {
	if own, ok := f.Code.(*closure); ok && own.m == m {
		return own
	}
	return nil
}

// prepare converts the arguments on top of the stack, adds the captured values, and returns the code to invoke.
func (c *closure) prepare() *function {
	m := c.m
	base := len(m.items) - len(c.types)
	for i := range c.types {
		if t := &c.types[i]; !t.IsAny() {
			m.items[base+i] = m.convert(t, m.items[base+i], c.roles[i])
		}
	}
	for _, v := range c.captured {
		m.items = append(m.items, v)
	}
	return &c.function
}

func argumentRoles(count int, name item.QName) []string {
	roles := make([]string, count)
	for i := range roles {
		roles[i] = core.ArgumentRole(i, name)
	}
	return roles
}

// callee returns the function that a dynamic call with so many arguments calls.
func (m *machine) callee(e *core.Expr, v value) *item.Function {
	m.at = e.Pos
	called := item.AsFunction(v)
	switch {
	case called == nil:
		item.Fail("XPTY0004", "only one function, map or array can be called, not %s", m.describe(v))
	case len(called.Params) != len(e.Holes):
		item.Fail("XPTY0004", "the number of arguments that the function takes is %d, not %d", len(called.Params), len(e.Holes))
	}
	return called
}

func (c *compiler) dynamicCall(e *core.Expr) evaluator {
	m, call := c.m, c.tailDynamicCall(e)
	return func(f *frame) value {
		result := call(f)
		if code := m.tail; code != nil {
			m.tail = nil
			return m.invoke(code)
		}
		return result
	}
}

// tailDynamicCall leaves the call of a closure as the tail call, and makes any other.
func (c *compiler) tailDynamicCall(e *core.Expr) evaluator {
	m, target, args := c.m, c.value(e.Args[0]), c.values(e.Args[1:])
	return func(f *frame) value {
		v, base := target(f), len(m.items)
		m.pushArguments(f, args)
		m.at = e.Pos
		switch called := v.(type) {
		case *item.Function:
			if own := m.closureOf(called); own != nil && len(own.types) == len(args) {
				m.tail = own.prepare()
				return nil
			}
		case *item.Map, *item.Array:
			if len(args) == 1 && m.items[base] != nil && m.items[base].Type() != 0 {
				return valueOf(lookUp(v, m.pop(base)))
			}
		}
		return m.callItem(m.callee(e, v), base)
	}
}

// callItem calls a function with the arguments that lie above base.
func (m *machine) callItem(called *item.Function, base int) value {
	first := len(m.args)
	for _, arg := range m.items[base:] {
		m.args = append(m.args, m.sequence(arg))
	}
	m.items = m.items[:base]
	// A chain of partial applications nests calls that have no frames.
	m.enter(&callLayout)
	result := called.Call(m.args[first:])
	m.leave(&callLayout)
	m.args = m.args[:first]
	return valueOf(result)
}

var callLayout = layout{stack: 2}

func (c *compiler) partial(e *core.Expr) evaluator {
	m, target, args := c.m, c.value(e.Args[0]), c.values(e.Args[1:])
	return func(f *frame) value {
		whole := m.callee(e, target(f))
		partial, given, rest := &item.Function{Result: whole.Result}, make([]item.Sequence, len(e.Holes)), args
		for i, hole := range e.Holes {
			if hole {
				partial.Params = append(partial.Params, whole.Params[i])
				continue
			}
			given[i] = whole.Params[i].Convert(m.sequence(rest[0](f)), core.ArgumentRole(i, whole.Name))
			rest = rest[1:]
		}
		partial.Call = func(others []item.Sequence) item.Sequence {
			all := slices.Clone(given)
			for i, hole := range e.Holes {
				if hole {
					all[i], others = others[0], others[1:]
				}
			}
			m.enter(&callLayout)
			result := whole.Call(all)
			m.leave(&callLayout)
			return result
		}
		return partial
	}
}

// A site is the host of the functions that are called at one place in a query.
type site struct {
	*machine
	module *core.Module
	pos    syntax.Pos
}

func (c *compiler) context(e *core.Expr) *fn.Context {
	return &fn.Context{Static: &e.Static.Static, Host: site{c.m, e.Static.Module, e.Pos}, Zone: implicitZone}
}

// focus compiles the last three arguments of e to set the focus of a context. Where there is none, it is left out.
func (c *compiler) focus(e *core.Expr) func(*frame, *fn.Context) {
	m, parts := c.m, c.values(e.Args[len(e.Args)-3:])
	return func(f *frame, context *fn.Context) {
		context.Item = nil
		_ = m.attempt(func() {
			it, position, last := part(parts[0](f), 0, 1), parts[1](f), parts[2](f)
			context.Item, context.Position, context.Size = it, item.ToInt(position), item.ToInt(last)
		})
	}
}

func (c *compiler) named(e *core.Expr) evaluator {
	m, context := c.m, c.context(e)
	if len(e.Args) == 0 {
		return func(*frame) value { return m.builtinItem(e.Builtin, *context) }
	}
	setFocus := c.focus(e)
	return func(f *frame) value {
		setFocus(f, context)
		return m.builtinItem(e.Builtin, *context)
	}
}

// builtinItem returns the item for a function of the library, bound to a context.
func (m *machine) builtinItem(builtin *fn.Function, context fn.Context) *item.Function {
	called := builtin
	if builtin.Body == nil {
		called = fn.Lookup(builtin.Name, len(builtin.Params)+1)
	}
	m.Charge(int64(len(called.Params)) * itemSize)
	roles := argumentRoles(len(called.Params), called.Name)
	return &item.Function{Name: builtin.Name, Params: builtin.Params, Result: builtin.Result, Call: func(given []item.Sequence) item.Sequence {
		m.Poll()
		args := slices.Clone(given)
		switch {
		case called == builtin:
		case context.Item == nil:
			item.Fail("XPDY0002", "%s() needs a context item, and there is none", builtin.Name)
		case builtin.Flags&fn.OnString != 0:
			args = append(args, item.Sequence{item.String(item.StringOf(context.Item))})
		default:
			args = append(args, item.Sequence{context.Item})
		}
		for i := range args {
			args[i] = called.Params[i].Convert(args[i], roles[i])
		}
		return called.Body(&context, args)
	}}
}

// FunctionLookup implements [fn.Host].
func (s site) FunctionLookup(context *fn.Context, name item.QName, arity int) *item.Function {
	switch e := s.module.FunctionItem(s.pos, name, arity, *context.Static); {
	case e == nil:
		return nil
	case e.Op == core.Named:
		return s.builtinItem(e.Builtin, *context)
	default:
		return s.invoke(&function{body: e}).(*item.Function)
	}
}
