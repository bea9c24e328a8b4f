package bind

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/syntax"
)

// This file keeps the order of declaration from making a product. Take:
//
//	bind $o in //order, $c in //city, $p in //person
//	where $o/@by = $p/@id and $p/@city = $c/@id return $o, $c
//
// Nothing joins $c to $o, so each order would meet each city. But $p is a bridge
// between them, and its loop goes first even though rows do not need it:
//
//	for $o, for $p by its @id, for $c by its @id    the rows of each $o are sorted

// nesting returns the needed variables, and any bridges, in the order in which their loops nest.
func (pl *planner) nesting(needed set) (sequence []int, bridges set) {
	var placed set
	for v := range needed.all {
		if placed.has(v) {
			continue
		}
		for _, w := range pl.bridgesTo(v, placed) {
			sequence = append(sequence, w)
			placed |= only(w)
			bridges |= only(w)
		}
		sequence = append(sequence, v)
		placed |= only(v)
	}
	return sequence, bridges
}

// bridgesTo returns the variables through which v can be joined to those placed,
// if that makes fewer rows than the product with v would.
func (pl *planner) bridgesTo(v int, placed set) (bridges []int) {
	if !pl.isIndependent(v) || pl.hasLookup(v) {
		return nil
	}
	for room := pl.estimate(v); room > 1; {
		if _, joined := pl.fanOut(v, placed); joined {
			return bridges
		}
		best, least := none, room
		for w := range (pl.everything() &^ placed).all {
			if matches, joined := pl.fanOut(w, placed); joined && matches < least {
				best, least = w, matches
			}
		}
		if best == none {
			break
		}
		bridges = append(bridges, best)
		placed |= only(best)
		room /= least
	}
	return nil
}

// isIndependent reports whether the nodes of v depend on no other variable.
func (pl *planner) isIndependent(v int) bool { return pl.needs(v) == 0 }

func (pl *planner) hasLookup(v int) bool {
	return slices.ContainsFunc(pl.bindings[v].Steps, (*syntax.Step).HasLookup)
}

// fanOut returns about how many nodes of an independent v match one row of the bound variables, if a key joins them.
func (pl *planner) fanOut(v int, bound set) (matches int64, joined bool) {
	if !pl.isIndependent(v) {
		return 0, false
	}
	key, joined := pl.bestKey(v, 0, bound)
	if !joined {
		return 0, false
	}
	// If a sample repeats itself much, it has probably shown all the values there are.
	distinct := int64(max(pl.variety(v, key.build.expr), 1))
	if distinct < perMille/2 {
		return max(pl.estimate(v)/distinct, 1), true
	}
	return max(perMille/distinct, 1), true
}
