package exec

import (
	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// The kinds of compiled code. Those that stream report whether to go on.
type (
	evaluator func(*frame) value
	predicate func(*frame) bool
	counter   func(*frame) int64
	action    func(*frame) bool
	consumer  func(*frame, item.Item) bool
)

// A compiler compiles the body of one function.
type compiler struct {
	m *machine
	layout
	places map[*core.Var]int
	lazy   map[*core.Var]bool    // the variables that may hold a deferred
	early  map[*core.Expr]*early // by Sort
	note   *explain.Node         // the operator being compiled; nil unless the run is explained
}

func (m *machine) newCompiler(note *explain.Node) *compiler {
	return &compiler{m: m, places: map[*core.Var]int{}, lazy: map[*core.Var]bool{}, note: note}
}

func (c *compiler) register() int {
	c.registers++
	return c.registers - 1
}

// place returns the register of a variable.
func (c *compiler) place(v *core.Var) int {
	at, ok := c.places[v]
	if !ok {
		at = c.register()
		c.places[v] = at
	}
	return at
}

// height returns how many closures may be running at once for e. In a pipeline, a stage calls the next.
func height(e *core.Expr) int {
	total := 0
	for _, arg := range e.Args {
		if e.Repeats(1) {
			total += height(arg)
		} else {
			total = max(total, height(arg))
		}
	}
	return total + 1
}

// A deferred stands in a variable's register for a value that could not be computed. Its error is raised if it is read.
type deferred struct {
	private
	err *item.Error
}

func (c *compiler) reference(v *core.Var) evaluator {
	at := c.place(v)
	if !c.lazy[v] {
		return func(f *frame) value { return f.values[at] }
	}
	return func(f *frame) value {
		if d, ok := f.values[at].(*deferred); ok {
			panic(d.err)
		}
		return f.values[at]
	}
}

func (c *compiler) values(list []*core.Expr) []evaluator {
	compiled := make([]evaluator, len(list))
	for i, e := range list {
		compiled[i] = c.value(e)
	}
	return compiled
}

// value compiles e to give its whole value.
func (c *compiler) value(e *core.Expr) evaluator {
	switch e.Op {
	case core.Const:
		constant := valueOf(e.Value)
		return func(*frame) value { return constant }
	case core.Ref:
		return c.reference(e.Var)
	case core.GlobalRef:
		g := c.m.global(e.Global)
		return func(*frame) value { return g.read() }
	case core.Raise:
		return func(*frame) value {
			c.m.at = e.Pos
			panic(item.Errorf(e.Code, "%s", e.Text))
		}
	case core.Let, core.If:
		return c.choice(e, c.value)
	case core.Next:
		at := c.place(e.Args[0].Var)
		return func(f *frame) value {
			f.numbers[at]++
			return item.Integer(f.numbers[at])
		}
	case core.Tuple:
		return func(*frame) value { return private{} }
	case core.Try:
		return c.try(e)
	case core.Root:
		return c.root(e)
	case core.Slice, core.At, core.Last:
		return c.positional(e)
	case core.Union, core.Intersect, core.Except:
		return c.combine(e)
	case core.And, core.Or, core.General, core.Same, core.Position, core.InstanceOf, core.Castable:
		return boolean(c.test(e))
	case core.Compare, core.Is:
		return c.comparison(e)
	case core.Range:
		return c.integerRange(e)
	case core.Arithmetic:
		return c.arithmetic(e)
	case core.Negate, core.Plus:
		return c.sign(e)
	case core.Atomize:
		return c.atomized(e)
	case core.Treat:
		return c.treat(e)
	case core.Convert:
		return c.convert(e)
	case core.Cast:
		return c.cast(e)
	case core.Builtin:
		return c.builtin(e)
	case core.Call:
		return c.call(e)
	case core.Dynamic:
		return c.dynamicCall(e)
	case core.Partial:
		return c.partial(e)
	case core.Lambda:
		return c.lambda(e)
	case core.Named:
		return c.named(e)
	case core.Map:
		return c.newMap(e)
	case core.Array, core.Members:
		return c.newArray(e)
	case core.Lookup:
		return c.lookup(e)
	case core.Template:
		text := c.text(e)
		return func(f *frame) value { return item.String(text(f)) }
	case core.Document, core.Element, core.Attribute, core.Text, core.Comment, core.Instruction, core.Namespace:
		return c.construct(e)
	case core.Memo:
		return c.kept(e)
	case core.Few:
		return c.few(e)
	case core.Sequence:
		return c.sequenceValue(e)
	case core.Context, core.Documents, core.For, core.Filter, core.Window, core.Counter,
		core.Sort, core.Group, core.Steps, core.Backwards, core.Order:
		return c.collect(e)
	}
	return c.fullText(e)
}

func boolean(test predicate) evaluator { return func(f *frame) value { return item.Boolean(test(f)) } }

// choice compiles a Let or an If, and has branch compile what they return.
func (c *compiler) choice(e *core.Expr, branch func(*core.Expr) evaluator) evaluator {
	if e.Op == core.Let {
		compute, at := c.value(e.Args[0]), c.place(e.Vars[0])
		body := branch(e.Args[1])
		return func(f *frame) value {
			f.values[at] = compute(f)
			return body(f)
		}
	}
	test, then, otherwise := c.test(e.Args[0]), branch(e.Args[1]), branch(e.Args[2])
	return func(f *frame) value {
		if test(f) {
			return then(f)
		}
		return otherwise(f)
	}
}

// collect gives the value of an expression that streams.
func (c *compiler) collect(e *core.Expr) evaluator { return c.gather(c.each(e, c.m.push)) }

// gather gives the items that run pushes.
func (c *compiler) gather(run action) evaluator {
	m := c.m
	return func(f *frame) value {
		base := len(m.items)
		run(f)
		return m.pop(base)
	}
}

// test compiles e to give its effective boolean value.
func (c *compiler) test(e *core.Expr) predicate {
	switch {
	case e.Op == core.And:
		left, right := c.test(e.Args[0]), c.test(e.Args[1])
		return func(f *frame) bool { return left(f) && right(f) }
	case e.Op == core.Or:
		left, right := c.test(e.Args[0]), c.test(e.Args[1])
		return func(f *frame) bool { return left(f) || right(f) }
	case e.Op == core.Let:
		compute, at := c.value(e.Args[0]), c.place(e.Vars[0])
		body := c.test(e.Args[1])
		return func(f *frame) bool {
			f.values[at] = compute(f)
			return body(f)
		}
	case e.Op == core.General && isImplied(e):
		return c.implied(e)
	case e.Op == core.General:
		return c.general(e)
	case e.Op == core.Compare:
		return c.compareTest(e)
	case e.Op == core.Same:
		return c.same(e)
	case e.Op == core.ContainsText:
		return c.containsText(e)
	case e.Op == core.Position:
		return c.position(e)
	case e.Op == core.InstanceOf:
		input := c.value(e.Args[0])
		return func(f *frame) bool { return c.m.matches(e.Target, input(f)) }
	case e.Op == core.Castable:
		return c.castable(e)
	case e.Calls("not", 1):
		return negated(c.test(e.Args[0]))
	case e.Calls("boolean", 1):
		return c.test(e.Args[0])
	case e.Calls("exists", 1):
		return c.exists(e.Args[0])
	case e.Calls("empty", 1):
		return negated(c.exists(e.Args[0]))
	case e.IsNodes():
		return c.exists(e)
	}
	compute, m := c.value(e), c.m
	return func(f *frame) bool {
		v := compute(f)
		m.at = e.Pos
		return truth(v)
	}
}

func negated(test predicate) predicate { return func(f *frame) bool { return !test(f) } }

func (c *compiler) exists(e *core.Expr) predicate {
	var run action
	if e.Op == core.Steps {
		run = c.hits(e, func(*frame, *hit) bool { return false })
	} else {
		run = c.drive(e, func(e *core.Expr) action {
			stop := func(*frame, item.Item) bool { return false }
			if e.Join != nil {
				return c.join(e, stop, func(_ *frame, matches int) bool { return matches == 0 })
			}
			return c.produce(e, stop)
		})
	}
	return func(f *frame) bool { return !run(f) }
}

// count compiles e to give the number of its items.
func (c *compiler) count(e *core.Expr) counter {
	total := c.register()
	run := c.drive(e, func(e *core.Expr) action {
		if count := c.quickCount(e); count != nil {
			return func(f *frame) bool {
				n := count(f)
				f.numbers[total] += n
				return true
			}
		}
		return c.produce(e, func(f *frame, _ item.Item) bool {
			f.numbers[total]++
			return true
		})
	})
	return func(f *frame) int64 {
		f.numbers[total] = 0
		run(f)
		return f.numbers[total]
	}
}

// isWhole reports whether e is computed at once, so that its size is known. A range is never listed for that.
func isWhole(e *core.Expr) bool {
	if isSlice(e) || e.Op == core.Memo {
		return isWhole(e.Args[0])
	}
	return !streams(e) && !isMapping(e)
}

// quickCount returns a way to count that does not visit the items, or nil.
func (c *compiler) quickCount(e *core.Expr) counter {
	if isWhole(e) {
		compute := c.value(e)
		return func(f *frame) int64 { return size(compute(f)) }
	}
	switch e.Op {
	case core.Steps:
		if count := c.countPushed(e); count != nil {
			return count
		}
		return c.countSteps(e)
	case core.Filter:
		if byWords := c.fromWords(e); byWords != nil {
			return c.countMatching(byWords)
		}
		if e.Join != nil {
			return c.countJoin(e)
		}
		return c.countIndexed(e)
	}
	return nil
}

func (c *compiler) try(e *core.Expr) evaluator {
	m, body, handlers := c.m, c.value(e.Args[0]), c.values(e.Args[1:])
	places := make([]int, len(e.Vars))
	for i, v := range e.Vars {
		places[i] = c.place(v)
	}
	return func(f *frame) (result value) {
		err := m.attempt(func() { result = body(f) })
		if err == nil {
			return result
		}
		for i, tests := range e.Catches {
			for _, test := range tests {
				if test.Matches(err.Code) {
					details := errorDetails(err)
					for j, detail := range details {
						f.values[places[i*len(details)+j]] = detail
					}
					return handlers[i](f)
				}
			}
		}
		panic(err)
	}
}

// errorDetails returns the values of the variables of a catch clause.
func errorDetails(err *item.Error) []value {
	var module value
	if err.Module != "" {
		module = item.String(err.Module)
	}
	return []value{err.Code, item.String(err.Message), valueOf(err.Value), module, item.Integer(err.Line), item.Integer(err.Column), nil}
}
