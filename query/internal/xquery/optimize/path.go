package optimize

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func mergeSteps(e *core.Expr) *core.Expr {
	if e.Args[0].Op != core.Steps {
		return nil
	}
	return core.Extend(e.Args[0], e.Pos, e.Steps...)
}

func dropOrder(e *core.Expr) *core.Expr {
	if input := e.Args[0]; input.Sorted || input.Type.Kind == item.AtomicKind || input.Single() {
		return input
	}
	return nil
}

// filterWholePath takes a step from all its nodes at once, and then tests, if the test counts no positions.
//
//	in-order(for $d in /a return $d/b[@c])  →  (/a/b)[@c]
func filterWholePath(e *core.Expr) *core.Expr {
	loop := e.Args[0]
	if loop.Op != core.For || len(loop.Vars) > 1 || !loop.Args[0].IsNodes() || acts(loop.Body()) {
		return nil
	}
	from, path := loop.Vars[0], &loop.Args[1]
	if filter := *path; filter.Op == core.Filter && len(filter.Vars) == 1 && !filter.Args[1].Reads(from) {
		path = &filter.Args[0]
	}
	steps := *path
	if steps.Op != core.Steps && steps.Op != core.Backwards || !steps.Args[0].IsRef(from) {
		return nil
	}
	*path = core.Extend(loop.Args[0], steps.Pos, steps.Steps...)
	return loop.Args[1]
}

// mergeFilters makes one test of two. The second is still made only where the first holds.
func mergeFilters(e *core.Expr) *core.Expr {
	inner := e.Args[0]
	if inner.Op != core.Filter || len(e.Vars) > 1 || len(inner.Vars) > 1 {
		return nil
	}
	e.Args[1].Replace(e.Vars[0], core.NewRef(e.Pos, inner.Vars[0]))
	inner.Args[1] = core.Joined(core.And, slices.Concat(inner.Args[1].Conjuncts(), e.Args[1].Conjuncts()))
	return inner
}

// liftTests makes once, before a filter, the tests that are the same for all items and cannot fail.
func liftTests(e *core.Expr) *core.Expr {
	var lifted, kept []*core.Expr
	for _, test := range e.Args[1].Conjuncts() {
		if !test.Reads(e.Vars...) && isSafeTest(test) {
			lifted = append(lifted, test)
		} else {
			kept = append(kept, test)
		}
	}
	if len(lifted) == 0 || acts(e) {
		return nil
	}
	rest := e.Args[0]
	if len(kept) > 0 {
		rest, e.Args[1] = e, core.Joined(core.And, kept)
	}
	return where(core.Joined(core.And, lifted), rest)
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

// isRootPath reports whether e leads from the documents by names alone. The guide finds such nodes without a search.
func isRootPath(e *core.Expr) bool {
	if e.Op != core.Steps {
		return e.Op == core.Documents || e.Op == core.Context
	}
	return isRootPath(e.Args[0]) && core.AllDownward(e.Steps)
}
