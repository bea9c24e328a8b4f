package twig

import (
	"cmp"
	"math"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A condition is a predicate that does not depend on position, applied to a whole set at once.
type condition interface {
	// filter returns the nodes of s, which has groups, for which the condition holds.
	filter(r *run, s set) set
	cost() cost
}

// A cost orders conditions, so that the cheap and selective ones go first.
type cost struct {
	reads reads
	// rows is about how many nodes the condition works on, however many it is given.
	rows float64
	only *narrowing
}

// reads says what a condition needs at the most.
type reads uint8

const (
	readsIndex reads = iota
	readsValues
	readsAnything
)

var unbounded = math.Inf(1)

func (c cost) compare(other cost) int {
	// Very few rows make up for reading them.
	if (c.rows <= smallWork) != (other.rows <= smallWork) {
		return cmp.Compare(c.rows, other.rows)
	}
	return cmp.Or(cmp.Compare(c.reads, other.reads), cmp.Compare(c.rows, other.rows))
}

func (r *run) filter(s set, c condition) set {
	if len(s) == 0 || c == nil {
		return s
	}
	return c.filter(r, s)
}

// allOf holds if all its conditions do. The cheapest comes first.
type allOf []condition

// and joins conditions, of which any may be nil for true.
func and(list ...condition) condition {
	var all allOf
	for _, c := range list {
		if nested, ok := c.(allOf); ok {
			all = append(all, nested...)
		} else if c != nil {
			all = append(all, c)
		}
	}
	switch len(all) {
	case 0:
		return nil
	case 1:
		return all[0]
	}
	slices.SortStableFunc(all, func(a, b condition) int { return a.cost().compare(b.cost()) })
	return all
}

func (all allOf) filter(r *run, s set) set {
	for _, c := range all {
		s = r.filter(s, c)
	}
	return s
}

func (all allOf) cost() cost {
	total := all[0].cost()
	for _, c := range all[1:] {
		total.reads = max(total.reads, c.cost().reads)
	}
	return total
}

// anyOf holds if one of its conditions does.
type anyOf []condition

func (some anyOf) filter(r *run, s set) (out set) {
	for _, c := range some {
		rest := s
		if c.cost().reads > readsIndex && len(out) > 0 {
			rest = r.without(s, out)
		}
		out = r.both(out, r.filter(rest, c))
	}
	return out
}

func (some anyOf) cost() (total cost) {
	for _, c := range some {
		one := c.cost()
		total = cost{reads: max(total.reads, one.reads), rows: total.rows + one.rows}
	}
	return total
}

type not struct{ condition }

func (n not) filter(r *run, s set) set { return r.without(s, n.condition.filter(r, s)) }
func (n not) cost() cost               { return cost{reads: n.condition.cost().reads, rows: unbounded} }

// has holds for the nodes from which a step leads anywhere. It is a semi-join:
// the step is taken from all of them, and then joined back.
type has struct {
	*step
	price cost
}

func (h *has) cost() cost { return h.price }

func (h *has) filter(r *run, s set) set {
	switch {
	case h.sideways() && h.at != nil:
		return r.havingNeighbour(s, h.step)
	case h.sideways() && h.before != nil:
		return r.havingSiftedSibling(s, h.step)
	case h.sideways():
		return r.havingSibling(s, &h.move)
	case !h.downward() && !h.sifts():
		return r.havingAbove(s, &h.move)
	}
	from := s
	if h.downward() {
		from = r.extended(s)
	}
	found := r.sift(r.step(from, &h.move, everywhere, true), h.step, nil)
	if h.axis == syntax.Descendant {
		return r.havingDescendant(s, found)
	}
	if h.downward() {
		return r.havingChild(s, found)
	}
	return r.havingAncestor(s, found, h.axis == syntax.Parent)
}

// is holds for the nodes that pass a node test.
type is struct{ move }

func (t *is) cost() cost               { return cost{reads: readsIndex, rows: unbounded} }
func (t *is) filter(r *run, s set) set { return r.selves(s, &t.move) }

// countedAttributes tests how many attributes a step leads to.
type countedAttributes struct{ counted }

func (c *countedAttributes) filter(r *run, s set) set {
	out := r.groups.take(len(s))
	for i := range s {
		// Those that every element of the path has need not be listed.
		found, common := r.filter(r.step(s[i:i+1], &c.move, everywhere, true), c.before), 0
		some := r.groups.take(len(found))
		for _, g := range found {
			if r.isOnEvery(&g) {
				common++
			} else {
				some = append(some, g)
			}
		}
		if len(some) == 0 {
			if c.passes(float64(common)) {
				out = append(out, s[i])
			}
			continue
		}
		attributes := r.merged(some)
		out = out.with(s[i].path, r.keepIf(&s[i], func(node pid.Range) bool {
			count := common
			for ; len(attributes) > 0 && attributes[0].Start() <= node.Start(); attributes = attributes[1:] {
				if attributes[0].Start() == node.Start() {
					count++
				}
			}
			return c.passes(float64(count))
		}))
	}
	return out
}

// isMixed holds for the elements that have a child which is not text.
type isMixed struct{}

func (isMixed) cost() cost               { return cost{reads: readsIndex, rows: unbounded} }
func (isMixed) filter(r *run, s set) set { return r.mixedOf(s) }

// counted tests how many elements a child or descendant step leads to.
type counted struct {
	*step
	passes func(count float64) bool
}

func (c *counted) cost() cost {
	if c.before != nil {
		return cost{reads: c.before.cost().reads, rows: unbounded}
	}
	return cost{reads: readsIndex, rows: unbounded}
}

// reached returns a cursor which, within each node of s, has just the nodes to count.
func (c *counted) reached(r *run, s set) guide.Cursor {
	found := r.filter(r.step(r.extended(s), &c.move, everywhere, true), c.before)
	points := r.points(found)
	if c.before != nil {
		return guide.Over(r.nodes(&points))
	}
	return r.cursor(&points)
}

func (c *counted) filter(r *run, s set) set {
	var descendants guide.Cursor
	if c.axis == syntax.Descendant {
		descendants = c.reached(r, s)
	}
	out := r.groups.take(len(s))
	for i := range s {
		below := descendants
		if c.axis == syntax.Child {
			below = c.reached(r, s[i:i+1])
		}
		out = out.with(s[i].path, r.keepIf(&s[i], func(node pid.Range) bool {
			below.Seek(node.Start() + 1)
			return c.passes(float64(below.Pass(node.End(), math.MaxInt)))
		}))
	}
	return out
}

// evaluated is any other predicate, which the evaluator tests node by node.
type evaluated struct {
	expr syntax.Expr
	test nodeTest
}

func (e *evaluated) cost() cost               { return cost{reads: readsAnything, rows: unbounded} }
func (e *evaluated) filter(r *run, s set) set { return r.testEach(s, e.test) }

// noted counts the rows of a condition for explain.
type noted struct {
	condition
	note *explain.Node
}

func (n noted) filter(r *run, s set) set {
	s = n.condition.filter(r, s)
	n.note.Count(r.count(s))
	return s
}
