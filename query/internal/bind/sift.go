package bind

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// This file serves the joins that have no key to hash: ranges, and one equality or
// another. They become predicates of the inner variable, which the indexes
// answer anew for each outer row:
//
//	where $p/@from <= $o/@at and $p/@to > $o/@at    //p[@from <= $o/@at][@to > $o/@at]

// fewToSift nodes are tested one by one in the time that it takes to start on the indexes.
const fewToSift = 32

// sifting returns the predicates on v that say the same as some of the conditions, and the other conditions.
func (pl *planner) sifting(v int, conditions []condition) (predicates []syntax.Expr, rest []condition) {
	if !pl.isSearchable(v) || !pl.isIndependent(v) || pl.estimate(v) <= fewToSift || !pl.hasOnlyLookups(v) {
		return nil, conditions
	}
	for _, c := range conditions {
		if predicate, ok := pl.asIndexed(v, c); ok {
			predicates = append(predicates, predicate)
		} else {
			rest = append(rest, c)
		}
	}
	return predicates, rest
}

func (pl *planner) siftsAny(v int, conditions []condition) bool {
	predicates, _ := pl.sifting(v, conditions)
	return len(predicates) > 0
}

// untabled compiles those of all the nodes of v that meet the conditions. It asks the
// indexes if it can, and if bare says that all has no conditions of its own.
func (pl *planner) untabled(v int, all iter.Seq[xdm.Node], conditions []condition, bare bool, bound set) iter.Seq[xdm.Node] {
	if predicates, rest := pl.sifting(v, conditions); len(predicates) > 0 && bare {
		all, conditions = pl.sifted(v, predicates), rest
	}
	return pl.filter(v, all, conditions, bound)
}

// hasOnlyLookups reports whether the predicates of v's route are cheap enough to be applied again for each row.
func (pl *planner) hasOnlyLookups(v int) bool {
	var parts []syntax.Expr
	for _, predicate := range pl.bindings[v].Route.Predicates() {
		parts = flatten(parts, predicate)
	}
	return !slices.ContainsFunc(parts, func(part syntax.Expr) bool { return !syntax.IsLookup(part) })
}

// asIndexed returns c as a predicate on v, if the indexes can answer that.
func (pl *planner) asIndexed(v int, c condition) (syntax.Expr, bool) {
	if c.variables != 0 {
		return nil, false
	}
	predicate, ok := syntax.AsPredicateOn(c.conjuncts[0], pl.bindings[v].Slot)
	return predicate, ok && pl.testsValues(predicate)
}

// testsValues reports whether e is made of tests of values by "and" and "or".
func (pl *planner) testsValues(e syntax.Expr) bool {
	if logical, ok := e.(*syntax.Logical); ok {
		return !slices.ContainsFunc(logical.Operands, func(operand syntax.Expr) bool { return !pl.testsValues(operand) })
	}
	c := pl.ev.Condition(e, 0)
	return c != nil && c.Aspect == eval.SomeValue
}

// sifted compiles the nodes of v that pass the predicates for the present row.
func (pl *planner) sifted(v int, predicates []syntax.Expr) iter.Seq[xdm.Node] {
	note, done := pl.operator("index join", syntax.NewLogical(syntax.And, predicates...).String)
	defer done()
	return explain.Counted(note, pl.follow(pl.bindings[v].With(predicates...), pl.startOf(v), false))
}
