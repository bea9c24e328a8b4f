package bind

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/syntax"
)

// unfold turns the predicates by which a variable that starts at the documents is
// joined to others into conjuncts of where, so that both spellings get one plan.
func (pl *planner) unfold() {
	pl.bindings = slices.Clone(pl.bindings)
	for v, b := range pl.bindings {
		if b.From != syntax.FromDocuments || b.Steps == nil || pl.reads(v) == 0 || b.Steps[len(b.Steps)-1].IsPositional() {
			continue
		}
		var kept []syntax.Expr
		for _, predicate := range b.Steps[len(b.Steps)-1].Predicates {
			for _, part := range flatten(nil, predicate) {
				conjunct, ok := pl.query.AsConjunct(part, b.Slot)
				if ok && part.Uses()&syntax.UsesBound != 0 {
					pl.conjuncts = append(pl.conjuncts, conjunct)
				} else {
					kept = append(kept, syntax.AsBoolean(part))
				}
			}
		}
		pl.bindings[v] = b.WithOnly(kept)
	}
}

// fold rewrites the query so that the indexes can start from its most selective
// end. A test of one variable in where becomes its predicate, if it is a look-up or
// the variable starts at the documents. A branch of a
// variable that starts at the documents becomes a predicate of that, which joins
// whole extents at once. It returns the variables that nothing is left to do for.
func (pl *planner) fold() (idle set) {
	if !pl.indexed() || pl.First != nil {
		return 0
	}
	pl.conjuncts = slices.DeleteFunc(pl.conjuncts, func(conjunct syntax.Expr) bool {
		predicate, variable, ok := syntax.AsPredicate(conjunct)
		if !ok {
			return false
		}
		v := pl.query.Slots[variable.Slot].Index
		ok = pl.bindings[v].Steps != nil && (syntax.IsLookup(predicate) || pl.bindings[v].From == syntax.FromDocuments)
		if ok {
			pl.bindings[v] = pl.bindings[v].With(predicate)
		}
		return ok
	})
	for v, b := range pl.bindings {
		if b.From == syntax.FromDocuments && b.Steps != nil {
			predicates, absorbed := pl.branches(v, true)
			pl.bindings[v], idle = b.With(predicates...), idle|absorbed
		}
	}
	return idle
}

// branches returns predicates that every node of v in a row passes: one for each
// branch with a look-up and, if all is set, for each that a predicate absorbs. It
// also returns the variables so absorbed.
func (pl *planner) branches(v int, all bool) (predicates []syntax.Expr, absorbed set) {
	for w, b := range pl.bindings {
		if b.From != v || b.Steps == nil || pl.reads(w) != 0 {
			continue
		}
		absorbs := all && pl.isPattern(w)
		below, more := pl.branches(w, absorbs)
		steps := b.With(below...).Steps
		if absorbs {
			absorbed |= only(w) | more
		}
		if absorbs || slices.ContainsFunc(steps, (*syntax.Step).HasLookup) {
			predicates = append(predicates, syntax.RelativePath(steps))
		}
	}
	return predicates, absorbed
}

// isPattern reports whether v and all that depend on it are plain steps that nothing else mentions.
func (pl *planner) isPattern(v int) bool {
	if pl.bindings[v].Steps == nil || pl.reads(v) != 0 || (pl.returned | pl.mentioned(pl.conjuncts...)).has(v) {
		return false
	}
	for w := range pl.bindings {
		if pl.needs(w).has(v) && !pl.isPattern(w) {
			return false
		}
	}
	return true
}
