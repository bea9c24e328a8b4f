package exec

import (
	"math"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// boundedFilter compiles a Filter that reads no further once a test has failed that no later item can pass.
func (c *compiler) boundedFilter(e *core.Expr, next consumer) action {
	refused := c.register()
	run := c.loop(e, func() action {
		at := c.place(e.Vars[0])
		rest := c.counted(func(f *frame) bool { return passOn(f, f.values[at], next, refused) })
		for _, conjunct := range slices.Backward(e.Args[1].Conjuncts()) {
			test, goesOn, then := c.test(conjunct), !e.EndsAt(conjunct), rest
			rest = func(f *frame) bool {
				if test(f) {
					return then(f)
				}
				return goesOn
			}
		}
		return rest
	})
	return untilRefused(run, refused)
}

// passOn gives next an item, and notes in a register if it wants no more.
func passOn(f *frame, it item.Item, next consumer, refused int) bool {
	more := next(f, it)
	if !more {
		f.numbers[refused] = 1
	}
	return more
}

// untilRefused tells a stream's own early end, after which the query goes on, from one that [passOn] has noted.
func untilRefused(run action, refused int) action {
	return func(f *frame) bool {
		f.numbers[refused] = 0
		run(f)
		return f.numbers[refused] == 0
	}
}

func isSlice(e *core.Expr) bool {
	return e.Op == core.Slice || e.Calls("subsequence", 2) || e.Calls("subsequence", 3)
}

// indices compiles the part that a Slice or subsequence takes of so many items, from one index up to another.
func (c *compiler) indices(e *core.Expr) func(f *frame, size int64) (from, to int64) {
	if e.Op == core.Slice {
		return func(_ *frame, size int64) (int64, int64) {
			if e.Most < 0 {
				return e.From - 1, size
			}
			return e.From - 1, e.From - 1 + e.Most
		}
	}
	start, length := c.value(e.Args[1]), func(*frame) value { return nil }
	if len(e.Args) > 2 {
		length = c.value(e.Args[2])
	}
	return func(f *frame, size int64) (int64, int64) { return fn.Window(start(f), length(f), size) }
}

// eachSlice compiles a Slice or a subsequence of a stream.
func (c *compiler) eachSlice(e *core.Expr, next consumer) action {
	streamed, input := c.slice(e, next), e.Args[0]
	switch step := nearestStep(e); {
	case c.m.store == nil:
	case step != nil:
		return c.nearest(step, input.Args[0].Var, streamed, next)
	case e.Op != core.Slice && input.Op == core.Memo && c.m.store.fits(input.Args[0], c.m.budget()):
		return c.pages(e, streamed, next)
	}
	return streamed
}

// fits reports whether e is a path from the documents whose nodes are sure to take no more than so many bytes.
func (s *indexes) fits(e *core.Expr, bytes int64) bool {
	return isFromDocuments(e) && guidedSteps(e.Steps) == len(e.Steps) && s.nodesOn(s.reach([]guide.Path{guide.Root}, e.Steps))*2*itemSize <= bytes
}

// fewPages are streamed before the whole path is kept.
const fewPages = 8

// pages compiles a loop's subsequences of one path. A stream would pass its first nodes each time.
func (c *compiler) pages(e *core.Expr, streamed action, next consumer) action {
	defer c.mute()()
	m, items, indices, runs := c.m, c.value(e.Args[0]), c.indices(e), 0
	return func(f *frame) bool {
		if runs++; runs <= fewPages {
			return streamed(f)
		}
		v := items(f)
		from, to := indices(f, size(v))
		return m.iterate(f, part(v, from, to-from), next)
	}
}

// slice streams a Slice or a subsequence, and reads no item after its last.
func (c *compiler) slice(e *core.Expr, next consumer) action {
	indices, skipped, left, refused := c.indices(e), c.register(), c.register(), c.register()
	run := untilRefused(c.each(e.Args[0], func(f *frame, it item.Item) bool {
		f.numbers[skipped]--
		f.numbers[left]--
		return (f.numbers[skipped] >= 0 || passOn(f, it, next, refused)) && f.numbers[left] > 0
	}), refused)
	return func(f *frame) bool {
		from, to := indices(f, math.MaxInt64)
		f.numbers[skipped], f.numbers[left] = from, to
		return from >= to || run(f)
	}
}

// positional compiles a Slice, a subsequence, an At or a Last to give its value.
func (c *compiler) positional(e *core.Expr) evaluator {
	input := e.Args[0]
	switch {
	case e.Op == core.At:
		return c.at(e)
	case isSlice(e) && streams(input):
		return c.collect(e)
	case isSlice(e):
		items, indices := c.value(input), c.indices(e)
		return func(f *frame) value {
			v := items(f)
			from, to := indices(f, size(v))
			return part(v, from, to-from)
		}
	case !streams(input):
		items := c.value(input)
		return func(f *frame) value {
			v := items(f)
			return part(v, max(size(v)-1, 0), 1)
		}
	}
	last := c.register()
	run := c.each(input, func(f *frame, it item.Item) bool {
		f.values[last] = it
		return true
	})
	return func(f *frame) value {
		f.values[last] = nil
		run(f)
		return f.values[last]
	}
}

// at gives the items for which a predicate holds that depends on none of them.
func (c *compiler) at(e *core.Expr) evaluator {
	m, items, wanted := c.m, c.keptBelow(e.Args[0]), c.value(e.Args[1])
	return func(f *frame) value {
		v := items(f)
		if v == nil {
			return nil
		}
		w := wanted(f)
		m.at = e.Pos
		switch position, numeric := asPosition(w); {
		case numeric && position > 0:
			return part(v, position-1, 1)
		case numeric || !truth(w):
			return nil
		}
		return v
	}
}

// keptBelow compiles a value. That of a path from a stored node is kept
// until the node is another, for a loop over the positions in /list/item[$i].
func (c *compiler) keptBelow(e *core.Expr) evaluator {
	m, compute := c.m, c.value(e)
	if m.store == nil || e.Op != core.Steps || e.Args[0].Op != core.Ref {
		return compute
	}
	var last xdm.Node
	var kept value
	from := c.reference(e.Args[0].Var)
	return func(f *frame) value {
		n, ok := from(f).(*item.Node)
		if !ok || n.Tree != m.request.Collection {
			return compute(f)
		}
		if n.Node != last {
			kept, last = compute(f), n.Node
		}
		return kept
	}
}

// asPosition returns the position that a number selects, or 0 if it is not whole.
func asPosition(v value) (position int64, numeric bool) {
	if n, ok := v.(item.Integer); ok {
		return int64(n), true
	}
	if v == nil || !v.Type().IsNumeric() {
		return 0, false
	}
	if f := item.ToFloat(v); f >= 1 && f < 1<<53 && item.CompareValues(item.Eq, v, item.Integer(f), item.Rules{}) {
		return int64(f), true
	}
	return 0, true
}

func (c *compiler) position(e *core.Expr) predicate {
	m, wanted, position := c.m, c.value(e.Args[0]), c.value(e.Args[1])
	return func(f *frame) bool {
		w := wanted(f)
		if at, numeric := asPosition(w); numeric {
			return position(f) == item.Integer(at)
		}
		m.at = e.Pos
		return truth(w)
	}
}
