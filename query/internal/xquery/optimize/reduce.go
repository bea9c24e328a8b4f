package optimize

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// reduce gives a loop that is joined only through the loop inside it a key of its own.
// The new test is implied by the inner one, which stays. With $p bound further out:
//
//	for $o in //auction, $b in $o/bid where $b/@by = $p/@id
//	    //auction[$p/@id = (for $b in bid return $b/@by)]
//
//	for $i in //item, $s in //sale where $s/@by = $p/@id and $s/@item = $i/@id
//	    //item[@id = (for $s in //sale[@by = $p/@id] return $s/@item)]
func (h *hoister) reduce(loop *core.Expr) {
	if len(loop.Vars) > 1 || h.depth(loop.Args[0], nil) >= len(h.loops) || h.hasEquality(loop.Args[0]) {
		return
	}
	inner := loop.Body()
	for inner.Op == core.For || inner.Op == core.Steps || inner.Op == core.Order {
		inner = inner.Args[0]
	}
	if inner.Op != core.Filter || len(inner.Vars) > 1 || acts(inner) || !isPlain(inner.Args[0]) && !isRootPath(inner.Args[0]) {
		return
	}
	v := loop.Vars[0]
	for _, test := range inner.Args[1].Conjuncts() {
		implied := impliedBy(test, inner, v)
		if implied == nil {
			continue
		}
		if side := h.keySide(implied, v); side >= 0 && h.depth(loop.Args[0], nil) < h.depth(implied.Args[1-side], nil) {
			each := *v
			implied.Replace(v, core.NewRef(implied.Pos, &each))
			merger := simplifier{rules: [][]rule{core.Filter: {mergeFilters}}, fuel: maxWork}
			loop.Args[0] = merger.simplify(core.Bind(core.Filter, &each, loop.Args[0], implied))
			return
		}
	}
}

// hasEquality reports whether e is a filter that can be joined by hashing.
func (h *hoister) hasEquality(e *core.Expr) bool {
	return e.Op == core.Filter && slices.ContainsFunc(e.Args[1].Conjuncts(), func(test *core.Expr) bool {
		return test.Comparison == item.Eq && h.keySide(test, e.Vars[0]) >= 0
	})
}

// impliedBy returns what holds if the filter has an item, by one of its tests, or nil.
// It has no error of the query's, and is given up if it would take much memory.
func impliedBy(test, filter *core.Expr, outer *core.Var) *core.Expr {
	if test.Op != core.General || test.Comparison != item.Eq || !isSafeTest(test) {
		return nil
	}
	v, own, other := filter.Vars[0], test.Args[0], test.Args[1]
	if other.Reads(v) {
		own, other = other, own
	}
	if other.Reads(v) || !own.Reads(v) {
		return nil
	}
	items := filter.Args[0].Clone()
	narrowing := slices.DeleteFunc(slices.Clone(filter.Args[1].Conjuncts()), func(t *core.Expr) bool { return t.Reads(outer) || !isSafeTest(t) })
	if other.Reads(outer) && len(narrowing) > 0 {
		items = core.Bind(core.Filter, v, items, core.Joined(core.And, narrowing)).Clone()
	}
	implied, values := *test, core.Bind(core.For, v, core.NewConst(test.Pos), own).Clone()
	values.Args[0] = items
	implied.Args = []*core.Expr{other.Clone(), core.New(core.Few, test.Pos, values)}
	return &implied
}
