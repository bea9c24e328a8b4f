package optimize

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// where returns rest if test holds, and else nothing.
func where(test, rest *core.Expr) *core.Expr {
	return core.New(core.If, test.Pos, test, rest, core.NewConst(test.Pos))
}

func isWhere(e *core.Expr) bool { return e.Op == core.If && e.Args[2].IsEmpty() }

// dropLoop drops a loop that returns its items as they are, or that has just one.
func dropLoop(e *core.Expr) *core.Expr {
	switch {
	case e.Body().IsRef(e.Vars[0]):
		return e.Args[0]
	case e.Args[0].Type.Occurs == item.ExactlyOne && len(e.Vars) == 1:
		e.Op = core.Let
		return e
	}
	return nil
}

// whereToFilter moves a loop's test into its input, where an index or a join can answer it.
//
//	for $b in //book where $b/year > 2000 return …  →  for $b in //book[year > 2000] return …
func whereToFilter(e *core.Expr) *core.Expr {
	if !isWhere(e.Body()) || acts(e.Body().Args[0]) {
		return nil
	}
	test, rest := e.Body().Args[0], e.Body().Args[1]
	if len(e.Vars) > 1 {
		// Only a window that starts at the first item leaves the positions as they are.
		w, ok := windowOf(test, e.Vars[1])
		if !ok || w.first > 1 {
			return nil
		}
		e.Args[0], e.Args[1] = w.of(e.Args[0]), rest
		return e
	}
	each := *e.Vars[0]
	test.Replace(e.Vars[0], core.NewRef(test.Pos, &each))
	e.Args[0], e.Args[1] = core.Bind(core.Filter, &each, e.Args[0], test), rest
	return e
}

// liftTests makes before a loop those tests of its input that are the same for
// all items and cannot fail. From there they go into the input of the loop around it.
func liftTests(e *core.Expr) *core.Expr {
	filter := e.Args[0]
	if filter.Op != core.Filter || acts(filter) {
		return nil
	}
	var lifted, kept []*core.Expr
	for _, test := range filter.Args[1].Conjuncts() {
		if !test.Reads(filter.Vars...) && isSafeTest(test) {
			lifted = append(lifted, test)
		} else {
			kept = append(kept, test)
		}
	}
	switch {
	case len(lifted) == 0:
		return nil
	case len(kept) == 0:
		e.Args[0] = filter.Args[0]
	default:
		filter.Args[1] = core.Joined(core.And, kept)
	}
	return where(core.Joined(core.And, lifted), e)
}

// isSafeTest reports whether e has a truth, and is found without an error or much work.
func isSafeTest(e *core.Expr) bool {
	switch {
	case e.Op == core.And, e.Op == core.Or, e.Calls("not", 1):
		return !slices.ContainsFunc(e.Args, func(arg *core.Expr) bool { return !isSafeTest(arg) })
	case e.Calls("exists", 1), e.Calls("empty", 1):
		return isPlain(e.Args[0])
	case e.Op == core.General:
		return isPlainText(e.Args[0]) && isPlainText(e.Args[1])
	}
	return isPlain(e) && (e.IsNodes() || e.IsAtomic(item.TypeBoolean) && e.Single())
}

func isPlainText(e *core.Expr) bool {
	return (e.IsAtomic(item.TypeString) || e.IsAtomic(item.TypeUntypedAtomic)) && isPlain(e)
}

// isPlain reports whether e is a constant, a variable or a path from one, which cannot fail.
// A number in a variable may be an aggregate of a group, whose error is raised when it is read.
func isPlain(e *core.Expr) bool {
	switch e.Op {
	case core.Const:
		return true
	case core.Ref:
		return e.Type.Kind != item.AtomicKind || e.Type.Atomic != item.TypeAnyAtomic && !e.IsAtomic(item.TypeNumeric)
	case core.Steps:
		return isPlain(e.Args[0])
	case core.Atomize:
		return e.Args[0].IsNodes() && isPlain(e.Args[0])
	}
	return false
}
