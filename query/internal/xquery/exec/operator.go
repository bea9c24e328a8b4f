package exec

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func (c *compiler) rules(e *core.Expr) item.Rules {
	return item.Rules{Collation: e.Static.Collation, Zone: implicitZone}
}

// comparison compiles a comparison of values or of nodes.
func (c *compiler) comparison(e *core.Expr) evaluator {
	if e.Op == core.Compare {
		compare := c.compare(e)
		return func(f *frame) value {
			if holds, ok := compare(f); ok {
				return item.Boolean(holds)
			}
			return nil
		}
	}
	left, right := c.value(e.Args[0]), c.value(e.Args[1])
	return func(f *frame) value {
		a, b := left(f), right(f)
		if a == nil || b == nil {
			return nil
		}
		return item.Boolean(e.Comparison.Holds(item.CompareNodes(a.(*item.Node), b.(*item.Node))))
	}
}

// compare compiles a value comparison. It neither holds nor is ok if an operand is empty.
func (c *compiler) compare(e *core.Expr) func(*frame) (holds, ok bool) {
	m, op, left, right := c.m, e.Comparison, c.operand(e.Args[0]), c.operand(e.Args[1])
	rules, role := c.rules(e), "an operand of "+op.String()
	return func(f *frame) (bool, bool) {
		a, b := left.known(f), right.known(f)
		if a.of == 0 {
			a = left.compute(f)
		}
		if b.of == 0 {
			b = right.compute(f)
		}
		if a.of != 0 && b.of != 0 {
			return compareNumbers(op, a, b), true
		}
		x, y := a.box(), b.box()
		if x == nil || y == nil {
			return false, false
		}
		m.at = e.Pos
		return item.CompareValues(op, single(x, role), single(y, role), rules), true
	}
}

// compareStrings compiles a comparison of one string with another, as neither need be boxed. It is nil for any other.
func (c *compiler) compareStrings(e *core.Expr) predicate {
	isString := func(e *core.Expr) bool { return e.IsAtomic(item.TypeString) && e.Type.Occurs == item.ExactlyOne }
	if !isString(e.Args[0]) || !isString(e.Args[1]) || e.Static.Collation != nil {
		return nil
	}
	op, left, right := e.Comparison, c.text(e.Args[0]), c.text(e.Args[1])
	return func(f *frame) bool { return op.Holds(strings.Compare(left(f), right(f))) }
}

func (c *compiler) compareTest(e *core.Expr) predicate {
	if test := c.compareStrings(e); test != nil {
		return test
	}
	compare := c.compare(e)
	return func(f *frame) bool {
		holds, _ := compare(f)
		return holds
	}
}

func (c *compiler) same(e *core.Expr) predicate {
	left, right, rules := c.value(e.Args[0]), c.value(e.Args[1]), c.rules(e)
	return func(f *frame) bool {
		a, b := left(f), right(f)
		if a == nil || b == nil {
			return a == nil && b == nil
		}
		return item.SameAtom(a, b, rules)
	}
}

// A comparer makes the general comparisons of one place in a query.
type comparer struct {
	m     *machine
	e     *core.Expr
	op    item.Comparison
	rules item.Rules

	// A long operand that comes again and again is put in a table.
	recent *list
	uses   int
	table  *keyTable
}

// general compiles a general comparison. One operand is evaluated whole, and
// the other streams past it. The values of a path are compared where they lie.
func (c *compiler) general(e *core.Expr) predicate {
	if test := c.compareStrings(e); test != nil {
		return test
	}
	left, right := e.Args[0], e.Args[1]
	k := &comparer{m: c.m, e: e, op: e.Comparison, rules: c.rules(e)}
	if bounded := unatomized(right); bounded.Op == core.Range {
		return k.bounds(c.value(left), c.value(bounded.Args[0]), c.value(bounded.Args[1]))
	}
	if isHeld(left) && !isHeld(right) {
		left, right, k.op = right, left, k.op.Flip()
	}
	if _, ok := untypedPath(left); !ok && (left.Single() || !streams(unatomized(left))) {
		if _, ok := untypedPath(right); !ok {
			return k.whole(c.operand(left), c.operand(right))
		}
		left, right, k.op = right, left, k.op.Flip()
	}
	at, operand := c.register(), c.value(right)
	var run action
	if path, ok := untypedPath(left); ok {
		run = c.hits(path, func(f *frame, h *hit) bool { return !k.untyped(h, f.values[at]) })
	} else {
		run = c.each(left, func(f *frame, it item.Item) bool { return !k.values(it, f.values[at]) })
	}
	return func(f *frame) bool {
		f.values[at] = operand(f)
		return !run(f)
	}
}

// isHeld reports whether e may be a list that is there already.
func isHeld(e *core.Expr) bool {
	op := unatomized(e).Op
	return !e.Single() && (op == core.Memo || op == core.Ref || op == core.GlobalRef || op == core.Const)
}

func unatomized(e *core.Expr) *core.Expr {
	if e.Op == core.Atomize {
		return e.Args[0]
	}
	return e
}

func (k *comparer) whole(left, right *operand) predicate {
	return func(f *frame) bool {
		a, b := left.known(f), right.known(f)
		if a.of == 0 {
			a = left.compute(f)
		}
		if b.of == 0 {
			b = right.compute(f)
		}
		if a.of != 0 && b.of != 0 {
			return compareNumbers(k.op, a, b)
		}
		return k.values(a.box(), b.box())
	}
}

// bounds compares with a range, of which it needs only the ends.
func (k *comparer) bounds(left, from, to evaluator) predicate {
	return func(f *frame) bool {
		v, low, high := left(f), from(f), to(f)
		if low == nil || high == nil || item.CompareValues(item.Gt, low, high, k.rules) {
			return false
		}
		return k.some(v, func(it item.Item) bool { return k.inRange(it, low, high) })
	}
}

// inRange reports whether the comparison holds between x and some integer from low to high.
func (k *comparer) inRange(x, low, high item.Item) bool {
	switch k.op {
	case item.Eq:
		return k.pair(item.Ge, x, low) && k.pair(item.Le, x, high) && !item.TruthOf(item.Arithmetic(item.Modulo, x, item.Integer(1), 0))
	case item.Ne:
		return k.pair(item.Ne, x, low) || k.pair(item.Ne, x, high)
	case item.Lt, item.Le:
		return k.pair(k.op, x, high)
	}
	return k.pair(k.op, x, low)
}

func (k *comparer) untyped(h *hit, operand value) bool {
	switch y := operand.(type) {
	case item.Integer, item.Double, item.Decimal:
		if x, ok := k.m.numberAt(h); ok {
			return holds(k.op, x, item.ToFloat(y))
		}
	case item.String, item.Untyped:
		if text, _ := textOf(y); k.rules.Collation == nil {
			return k.op.Holds(cmp.Compare(k.m.textAt(h), text))
		}
	}
	return k.values(item.Untyped(k.m.textAt(h)), operand)
}

func holds(op item.Comparison, x, y float64) bool {
	if math.IsNaN(x) || math.IsNaN(y) {
		return op == item.Ne
	}
	return op.Holds(cmp.Compare(x, y))
}

// values reports whether the comparison holds for any pair of their items.
func (k *comparer) values(a, b value) bool {
	switch x := a.(type) {
	case nil:
		return false
	case item.Integer:
		if y, ok := b.(item.Integer); ok {
			return k.op.Holds(cmp.Compare(x, y))
		}
	case *list, *span:
		return k.some(a, func(it item.Item) bool { return k.values(it, b) })
	}
	switch y := b.(type) {
	case nil:
		return false
	case *span:
		return k.inRange(a, item.Integer(y.first), item.Integer(y.first+y.size-1))
	case *list:
		if found, ok := k.search(a, y); ok {
			return found
		}
		return k.some(b, func(it item.Item) bool { return k.values(a, it) })
	}
	return k.pair(k.op, a, b)
}

// A list is worth a table once it has so many items, and has been gone through so many times.
const (
	manyItems = 8
	manyUses  = 4
)

// search compares x with all of a list by a table, if it has one that can tell.
func (k *comparer) search(x item.Item, y *list) (found, ok bool) {
	if len(y.items) < manyItems || k.rules.Collation != nil || k.op == item.Ne {
		return false, false
	}
	if y != k.recent {
		k.recent, k.uses, k.table = y, 0, nil
	}
	k.uses++
	if k.uses == manyUses {
		k.table = &keyTable{m: k.m, op: k.op.Flip(), general: true}
		for i, key := range y.items {
			k.table.add(key, int32(i))
		}
	}
	if k.table == nil {
		return false, false
	}
	rows, exact, ok := k.table.find(x)
	if exact {
		return len(rows) > 0, ok
	}
	return slices.ContainsFunc(rows, func(row int32) bool { return k.pair(k.op, x, y.items[row]) }), ok
}

func (k *comparer) pair(op item.Comparison, a, b item.Item) bool {
	k.m.at = k.e.Pos
	return item.CompareGeneral(op, a, b, k.rules, k.e.Static.Namespaces)
}

func (k *comparer) some(v value, test func(item.Item) bool) bool {
	for i := range size(v) {
		k.m.Poll()
		if test(part(v, i, 1)) {
			return true
		}
	}
	return false
}
