package exec

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// each compiles e to pass its items to next.
func (c *compiler) each(e *core.Expr, next consumer) action {
	return c.drive(e, func(e *core.Expr) action { return c.produce(e, next) })
}

// drive compiles the loops and choices at the top of e, and has leaf compile
// each expression that they return. So one loop serves for items, counts and events.
func (c *compiler) drive(e *core.Expr, leaf func(*core.Expr) action) action {
	switch e.Op {
	case core.Sequence:
		return c.inTurn(e.Args, leaf)
	case core.For:
		return c.loop(e, func() action { return c.drive(e.Args[1], leaf) })
	case core.Let:
		compute, at := c.value(e.Args[0]), c.place(e.Vars[0])
		body := c.drive(e.Args[1], leaf)
		return func(f *frame) bool {
			f.values[at] = compute(f)
			return body(f)
		}
	case core.If:
		test, then := c.test(e.Args[0]), c.drive(e.Args[1], leaf)
		if e.Args[2].IsEmpty() {
			return func(f *frame) bool { return !test(f) || then(f) }
		}
		otherwise := c.drive(e.Args[2], leaf)
		return func(f *frame) bool {
			if test(f) {
				return then(f)
			}
			return otherwise(f)
		}
	case core.Counter:
		at, body := c.place(e.Vars[0]), c.drive(e.Args[0], leaf)
		return func(f *frame) bool {
			f.numbers[at] = 0
			return body(f)
		}
	case core.Window:
		return c.window(e, leaf)
	case core.Sort:
		return c.sort(e, leaf)
	case core.Group:
		return c.group(e, leaf)
	}
	return leaf(e)
}

func (c *compiler) inTurn(parts []*core.Expr, leaf func(*core.Expr) action) action {
	actions := make([]action, len(parts))
	for i, part := range parts {
		actions[i] = c.drive(part, leaf)
	}
	return func(f *frame) bool {
		for _, run := range actions {
			if !run(f) {
				return false
			}
		}
		return true
	}
}

// loop binds the variables of a For or a Filter to each item in turn, and runs the body.
func (c *compiler) loop(e *core.Expr, compileBody func() action) action {
	defer c.explain(e)()
	var body action
	at := c.place(e.Vars[0])
	bind := func(f *frame, it item.Item) bool {
		f.values[at] = it
		return body(f)
	}
	var run action
	if len(e.Vars) == 1 {
		run = c.each(e.Args[0], bind)
	} else {
		position := c.place(e.Vars[1])
		items := c.each(e.Args[0], func(f *frame, it item.Item) bool {
			f.numbers[position]++
			f.values[position] = item.Integer(f.numbers[position])
			return bind(f, it)
		})
		run = func(f *frame) bool {
			f.numbers[position] = 0
			return items(f)
		}
	}
	body = compileBody()
	if e.Op != core.Filter {
		body = c.counted(body)
	}
	return run
}

// produce is [compiler.each] for what [compiler.drive] leaves.
func (c *compiler) produce(e *core.Expr, next consumer) action {
	m := c.m
	switch {
	case e.Op == core.Context || e.Op == core.Documents:
		return c.documents(e, next)
	case e.Op == core.Filter:
		return c.filter(e, next)
	case e.Op == core.Steps:
		return c.hits(e, func(f *frame, h *hit) bool { return next(f, m.nodeOf(h)) })
	case e.Op == core.Matching:
		return c.matching(e, next)
	case e.Op == core.Backwards:
		return c.backwards(e, next)
	case e.Op == core.Order:
		return c.order(e, next)
	case e.Op == core.Memo && streams(e.Args[0]):
		return c.eachKept(e, next)
	case isSlice(e) && streams(e.Args[0]):
		return c.eachSlice(e, next)
	case e.Op == core.Atomize:
		return c.atoms(e.Args[0], next)
	case (e.Op == core.Treat || e.Op == core.Convert) && e.Target.Occurs == item.ZeroOrMore:
		return c.eachChecked(e, next)
	case e.Calls("distinct-values", 1):
		return c.distinct(e, next)
	case isMapping(e):
		return c.mapping(e, next)
	case canAppend(e):
		return c.eachLent(e, next)
	}
	compute := c.value(e)
	return func(f *frame) bool { return m.iterate(f, compute(f), next) }
}

// streams reports whether the first items of e may cost less than all of them.
func streams(e *core.Expr) bool {
	switch e.Op {
	case core.Const, core.Ref, core.GlobalRef, core.Range, core.Call, core.Lookup, core.Few:
		return false
	}
	if e.Op == core.Memo {
		return streams(e.Args[0])
	}
	return e.Op != core.Builtin || e.Calls("distinct-values", 1)
}

func (c *compiler) filter(e *core.Expr, next consumer) action {
	if e.Join != nil {
		return c.join(e, next, nil)
	}
	return c.selection(e, next)
}

// selection compiles a Filter to start afresh each time.
func (c *compiler) selection(e *core.Expr, next consumer) action {
	if byWords := c.fromWords(e); byWords != nil {
		return c.each(byWords, next)
	}
	if run := c.eachIndexed(e, next); run != nil {
		return run
	}
	if slices.ContainsFunc(e.Args[1].Conjuncts(), e.EndsAt) {
		return c.boundedFilter(e, next)
	}
	return c.loop(e, func() action {
		at, test := c.place(e.Vars[0]), c.test(e.Args[1])
		pass := c.counted(func(f *frame) bool { return next(f, f.values[at]) })
		return func(f *frame) bool { return !test(f) || pass(f) }
	})
}

// atoms passes on the typed values of the items of e.
func (c *compiler) atoms(e *core.Expr, next consumer) action {
	m := c.m
	return c.drive(e, func(e *core.Expr) action {
		switch {
		case e.Type.Kind == item.AtomicKind:
			return c.produce(e, next)
		case e.Op == core.Steps && e.IsUntyped():
			return c.hits(e, func(f *frame, h *hit) bool { return next(f, item.Untyped(m.textAt(h))) })
		}
		return c.produce(e, func(f *frame, it item.Item) bool {
			m.at = e.Pos
			if it.Type() != 0 {
				return next(f, it)
			}
			return m.iterate(f, m.atomize(it), next)
		})
	})
}

func (c *compiler) atomized(e *core.Expr) evaluator {
	if input := e.Args[0]; input.Op == core.Steps || input.Op == core.For {
		return c.collect(e)
	}
	m, input := c.m, c.value(e.Args[0])
	return func(f *frame) value {
		v := input(f)
		if v == nil || v.Type() != 0 {
			return v
		}
		m.at = e.Pos
		return m.atomize(v)
	}
}

// untypedPath returns the path whose typed values e is, if those are all xs:untypedAtomic.
func untypedPath(e *core.Expr) (*core.Expr, bool) {
	if e.Op == core.Atomize && e.Args[0].Op == core.Steps && e.Args[0].IsUntyped() {
		return e.Args[0], true
	}
	return nil, false
}

func (c *compiler) integerRange(e *core.Expr) evaluator {
	m, from, to := c.m, c.value(e.Args[0]), c.value(e.Args[1])
	return func(f *frame) value {
		low, high := from(f), to(f)
		if low == nil || high == nil {
			return nil
		}
		first, small := item.Plain(low).(item.Integer)
		last, alsoSmall := item.Plain(high).(item.Integer)
		switch {
		case !small || !alsoSmall || first < last && last-first+1 <= 0:
			return m.largeRange(low, high)
		case first > last:
			return nil
		case first == last:
			return first
		}
		return &span{first: int64(first), size: int64(last-first) + 1}
	}
}

// largeRange lists a range that 64 bits cannot describe.
func (m *machine) largeRange(low, high item.Item) value {
	count := item.ToFloat(item.Arithmetic(item.Subtract, high, low, 0))
	m.Charge(int64(min(max(count, 0), 1<<50)) * itemSize)
	var items item.Sequence
	for n := item.Plain(low); item.CompareValues(item.Le, n, high, item.Rules{}); n = item.Arithmetic(item.Add, n, item.Integer(1), 0) {
		m.Poll()
		items = append(items, n)
	}
	return valueOf(items)
}
