package bind

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Rows must come in the order of declaration, so a large outer loop cannot move
// inwards without a sort of everything. But where the inner side of a join is far smaller than the
// outer, it is read first, and its keys cut the outer loop down to the nodes that
// can match. That is a semijoin reduction:
//
//	bind $p in //person, $o in //order[@id = '7'] where $o/@by = $p/@id …
//
//	keys of //order[@id = '7']/@by    {"p12"}
//	for $p in //person[@id = keys]    one look-up, and not a million rows
//	  for $o in …

const (
	// reductionShare is how many outer nodes there must be for each key, for a reduction to pay.
	reductionShare = 16
	// keyBytes is about what a key takes, besides its own bytes.
	keyBytes = 96
)

// reducible returns the steps from v to its key, and the smallest side that it is
// joined to later and that depends on nothing else.
func (pl *planner) reducible(v int, bound set) (steps []*syntax.Step, inner side, ok bool) {
	if !pl.isSearchable(v) || pl.reads(v) != 0 || pl.estimate(v) < reductionShare {
		return nil, side{}, false
	}
	least := pl.estimate(v) / reductionShare
	for _, c := range pl.equalities {
		toKey, isKey := pl.stepsTo(v, c.Subject)
		other := pl.side(c.Operand, 0)
		if !isKey || c.Rules != eval.AsStrings || other.unbound == 0 || other.unbound&(bound|only(v)) != 0 {
			continue
		}
		if size := pl.guessSize(other.unbound, least); size <= least {
			steps, inner, least, ok = toKey, other, size, true
		}
	}
	return steps, inner, ok
}

// guessSize returns about how many bindings some variables have. If a predicate
// leaves that open, it is at most limit, since trying costs little.
func (pl *planner) guessSize(variables set, limit int64) (size int64) {
	roots := 0
	for v := range variables.all {
		nodes := pl.estimate(v)
		if pl.isFiltered(v) {
			nodes = min(nodes, limit)
		}
		size = max(size, nodes)
		if pl.bindings[v].From == syntax.FromDocuments {
			roots++
		}
	}
	if roots > 1 {
		return limit + 1 // a product
	}
	return size
}

// outerRoute compiles the route of v, which depends on no loop, with a reduction if one may pay.
func (pl *planner) outerRoute(v int, start eval.Start, bound set) iter.Seq[xdm.Node] {
	steps, inner, ok := pl.reducible(v, bound)
	if !ok {
		return pl.remembered(v, pl.route(v, start, true))
	}
	pl.reduced |= only(v)
	note, done := pl.operator("inner side first", inner.expr.String)
	var keys []string
	gather := pl.gatherKeys(inner, pl.estimate(v)/reductionShare, &keys)
	oneOf := syntax.OneOf(steps, "= "+inner.expr.String(), func() []string { return keys })
	reduced := explain.Counted(note, pl.follow(pl.bindings[v].With(oneOf), start, true))
	done()
	whole := pl.route(v, start, true)
	var tried, few bool
	pl.resets = append(pl.resets, func() { tried = false })
	return pl.remembered(v, func(yield func(xdm.Node) bool) {
		if !tried {
			tried, few = true, gather()
			pl.ev.OperandsChanged()
		}
		if few {
			reduced(yield)
		} else {
			whole(yield)
		}
	})
}

// gatherKeys compiles the listing of a side's values, which reports whether they were at most limit.
// The nodes of its first variable are remembered, so that their loop need not find them again.
func (pl *planner) gatherKeys(inner side, limit int64, keys *[]string) func() bool {
	var room int
	root, list := inner.unbound.first(), new(nodeList)
	nodes := pl.route(root, pl.startOf(root), true)
	inner.unbound &^= only(root)
	each := pl.keys(inner, eval.AsStrings, func(key []byte) bool {
		*keys = append(*keys, string(key))
		room -= len(key) + keyBytes
		return room >= 0 && int64(len(*keys)) <= limit
	})
	all := pl.loop(root, nodes, func() bool {
		list.nodes = append(list.nodes, pl.nodes[root])
		room -= keyBytes
		return room >= 0 && each()
	})
	pl.lists[root] = list
	pl.resets = append(pl.resets, func() { *list = nodeList{} })
	return func() bool {
		*keys, list.nodes, room = nil, nil, pl.Budget
		list.whole = all()
		return list.whole
	}
}

type nodeList struct {
	nodes []xdm.Node
	whole bool
}

// remembered returns the nodes of v, from the list that a reduction has made of them if there is one.
func (pl *planner) remembered(v int, nodes iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	list := pl.lists[v]
	if list == nil {
		return nodes
	}
	return func(yield func(xdm.Node) bool) {
		if list.whole {
			slices.Values(list.nodes)(yield)
		} else {
			nodes(yield)
		}
	}
}
