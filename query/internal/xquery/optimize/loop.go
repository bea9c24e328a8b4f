package optimize

import (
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

// liftGuard moves a test that is before a loop's input to before the loop, from where it can go further out.
func liftGuard(e *core.Expr) *core.Expr {
	guard := e.Args[0]
	if !isWhere(guard) {
		return nil
	}
	e.Args[0], guard.Args[1] = guard.Args[1], e
	return guard
}
