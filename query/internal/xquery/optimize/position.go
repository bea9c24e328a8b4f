package optimize

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// all is the Most of a slice that goes to the end.
const all = -1

func slice(input *core.Expr, from, most int64) *core.Expr {
	e := core.New(core.Slice, input.Pos, input)
	e.From, e.Most = from, most
	return e
}

// A window is the positions from first to last.
type window struct{ first, last int64 }

const endless = 1 << 60

var everywhere = window{1, endless}

func (w window) of(input *core.Expr) *core.Expr {
	first := max(w.first, 1)
	if w.last >= endless {
		return slice(input, first, all)
	}
	return slice(input, first, max(w.last-first+1, 0))
}

// windowOf returns the values of position for which a test holds, if it only compares that with constants.
func windowOf(test *core.Expr, position *core.Var) (window, bool) {
	w := everywhere
	for _, t := range test.Conjuncts() {
		if t.Op != core.General && t.Op != core.Compare {
			return w, false
		}
		left, right, op := t.Args[0], t.Args[1], t.Comparison
		if right.IsRef(position) {
			left, right, op = right, left, op.Flip()
		}
		low, lowKnown := wholeNumber(right)
		high, highKnown := low, lowKnown
		if right.Op == core.Range && op == item.Eq {
			low, lowKnown = wholeNumber(right.Args[0])
			high, highKnown = wholeNumber(right.Args[1])
		}
		if !left.IsRef(position) || !lowKnown || !highKnown || op == item.Ne || right.Op == core.Range && t.Op == core.Compare {
			return w, false
		}
		switch op {
		case item.Eq:
			w = window{max(w.first, low), min(w.last, high)}
		case item.Lt:
			w.last = min(w.last, high-1)
		case item.Le:
			w.last = min(w.last, high)
		case item.Gt:
			w.first = max(w.first, low+1)
		default:
			w.first = max(w.first, low)
		}
	}
	return w, true
}

// dropPosition makes a plain test of a predicate that cannot be a number.
func dropPosition(e *core.Expr) *core.Expr {
	test := e.Args[0]
	if test.IsNodes() || test.IsAtomic(item.TypeBoolean) || test.IsAtomic(item.TypeString) || test.IsAtomic(item.TypeUntypedAtomic) {
		return test
	}
	return nil
}

// dropUnreadPosition does not count the items of a loop that never asks for their position.
func dropUnreadPosition(e *core.Expr) *core.Expr {
	if len(e.Vars) < 2 || e.Body().Reads(e.Vars[1]) {
		return nil
	}
	e.Vars = e.Vars[:1]
	return e
}

// selectPosition takes items by their position, without a test of each.
func selectPosition(e *core.Expr) *core.Expr {
	if len(e.Vars) < 2 {
		return nil
	}
	input, test := e.Args[0], e.Args[1]
	if test.Op == core.Position && !test.Args[0].Reads(e.Vars...) && !acts(test) {
		return core.New(core.At, test.Pos, input, test.Args[0])
	}
	if w, ok := windowOf(test, e.Vars[1]); ok {
		return w.of(input)
	}
	return nil
}

func constantPosition(e *core.Expr) *core.Expr {
	if n, ok := wholeNumber(e.Args[1]); ok {
		return window{n, n}.of(e.Args[0])
	}
	return nil
}

func subsequenceToSlice(e *core.Expr) *core.Expr {
	if !e.Calls("subsequence", 2) && !e.Calls("subsequence", 3) {
		return nil
	}
	first, ok := wholeNumber(e.Args[1])
	if !ok {
		return nil
	}
	if len(e.Args) == 2 {
		return window{first, endless}.of(e.Args[0])
	}
	if length, ok := wholeNumber(e.Args[2]); ok {
		return window{first, first + length - 1}.of(e.Args[0])
	}
	return nil
}

func mergeSlices(e *core.Expr) *core.Expr {
	inner := e.Args[0]
	if inner.Op != core.Slice {
		return nil
	}
	w := window{inner.From + e.From - 1, endless}
	if inner.Most != all {
		w.last = inner.From + inner.Most - 1
	}
	if e.Most != all {
		w.last = min(w.last, w.first+e.Most-1)
	}
	return w.of(inner.Args[0])
}

// likelyTop is a guess at a bound that is known only when the query runs. If more are read, the sort runs again.
const likelyTop = 1000

// lastRead returns the last position that e likely reads of its input, or 0 if it may read all.
func lastRead(e *core.Expr) int64 {
	switch {
	case e.Op == core.Slice && e.Most > 0:
		return e.From + e.Most - 1
	case e.Calls("subsequence", 3):
		return likelyTop
	case e.Op == core.Filter && len(e.Vars) > 1:
		if slices.ContainsFunc(e.Args[1].Conjuncts(), func(test *core.Expr) bool { return test.Reads(e.Vars[1]) && e.EndsAt(test) }) {
			return likelyTop
		}
	}
	return 0
}

// keepTop tells a sort that only its first tuples will be read.
func keepTop(e *core.Expr) *core.Expr {
	most := lastRead(e)
	if most == 0 || acts(e) {
		return nil
	}
	sort := e.Args[0]
	for sort.Op != core.Sort {
		switch {
		case sort.Op == core.Let, sort.Op == core.Counter:
			sort = sort.Body()
		case sort.Op == core.For && !sort.Body().Type.Occurs.AllowsNone():
			sort = sort.Args[0]
		default:
			return nil
		}
	}
	if sort.Most == most {
		return nil
	}
	sort.Most = most
	return e
}

// countedToSlice ends a sort's loop at "count $n where $n le 10".
func countedToSlice(e *core.Expr) *core.Expr {
	sort := e.Args[0]
	if sort.Op != core.Sort {
		return nil
	}
	count := sort.Body()
	if count.Op != core.Let || count.Args[0].Op != core.Next || !count.Args[0].Reads(e.Vars[0]) || !isWhere(count.Body()) {
		return nil
	}
	test, rest := count.Body().Args[0], count.Body().Args[1]
	w, ok := windowOf(test, count.Vars[0])
	// The slice counts items, so each tuple must give one. And those before it must not be evaluated.
	if !ok || w.first > 1 || rest.Type.Occurs != item.ExactlyOne || acts(rest) {
		return nil
	}
	count.Args[1] = rest
	return w.of(e)
}
