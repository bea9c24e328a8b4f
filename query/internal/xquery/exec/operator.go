package exec

import (
	"cmp"
	"math"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func (c *compiler) rules(e *core.Expr) item.Rules {
	return item.Rules{Collation: e.Static.Collation, Zone: implicitZone}
}

// An operands evaluates the two operands of a binary operator. Variables and constants cost it no call.
type operands struct {
	left, right evaluator
	leftAt      int // the register of the left one, or -1
	constant    value
}

func (c *compiler) operands(e *core.Expr) *operands {
	register := func(e *core.Expr) int {
		if _, lazy := c.lazy[e.Var]; e.Op != core.Ref || lazy {
			return -1
		}
		return c.place(e.Var)
	}
	left, right := e.Args[0], e.Args[1]
	o := &operands{left: c.value(left), right: c.value(right), leftAt: register(left)}
	if right.Op == core.Const {
		o.constant = valueOf(right.Value)
	}
	return o
}

func (o *operands) first(f *frame) value {
	if o.leftAt >= 0 {
		return f.values[o.leftAt]
	}
	return o.left(f)
}

func (o *operands) second(f *frame) value {
	if o.constant != nil {
		return o.constant
	}
	return o.right(f)
}

func (c *compiler) arithmetic(e *core.Expr) evaluator {
	m, o, op := c.m, c.operands(e), e.Operator
	return func(f *frame) value {
		a, b := o.first(f), o.second(f)
		if x, ok := a.(item.Integer); ok {
			if y, ok := b.(item.Integer); ok && isSmall(x) && isSmall(y) {
				switch {
				case op == item.Add:
					return x + y
				case op == item.Subtract:
					return x - y
				case op == item.Multiply:
					return x * y
				case op == item.Modulo && y != 0:
					return x % y
				case op == item.IntegerDivide && y != 0:
					return x / y
				}
			}
		}
		m.at = e.Pos
		if a == nil || b == nil {
			return nil
		}
		return item.Arithmetic(op, single(a, "an operand of arithmetic"), single(b, "an operand of arithmetic"), implicitZone)
	}
}

// isSmall reports whether no operation on two such integers overflows.
func isSmall(n item.Integer) bool { return item.Integer(int32(n)) == n }

func (c *compiler) sign(e *core.Expr) evaluator {
	m, operand, apply := c.m, c.value(e.Args[0]), item.Plus
	if e.Op == core.Negate {
		apply = item.Negate
	}
	return func(f *frame) value {
		v := operand(f)
		if v == nil {
			return nil
		}
		m.at = e.Pos
		return apply(single(v, "the operand of a sign"))
	}
}

// comparison compiles a comparison of values or of nodes.
func (c *compiler) comparison(e *core.Expr) evaluator {
	m, o, op := c.m, c.operands(e), e.Comparison
	if e.Op == core.Is {
		return func(f *frame) value {
			a, b := o.first(f), o.second(f)
			if a == nil || b == nil {
				return nil
			}
			return item.Boolean(op.Holds(item.CompareNodes(a.(*item.Node), b.(*item.Node))))
		}
	}
	rules, role := c.rules(e), "an operand of "+op.String()
	return func(f *frame) value {
		a, b := o.first(f), o.second(f)
		if x, ok := a.(item.Integer); ok {
			if y, ok := b.(item.Integer); ok {
				return item.Boolean(op.Holds(cmp.Compare(x, y)))
			}
		}
		m.at = e.Pos
		if a == nil || b == nil {
			return nil
		}
		return item.Boolean(item.CompareValues(op, single(a, role), single(b, role), rules))
	}
}

func (c *compiler) same(e *core.Expr) predicate {
	o, rules := c.operands(e), c.rules(e)
	return func(f *frame) bool {
		a, b := o.first(f), o.second(f)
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
}

// general compiles a general comparison. One operand is evaluated whole, and
// the other streams past it. The values of a path are compared where they lie.
func (c *compiler) general(e *core.Expr) predicate {
	left, right := e.Args[0], e.Args[1]
	k := &comparer{m: c.m, e: e, op: e.Comparison, rules: c.rules(e)}
	if _, ok := untypedPath(left); !ok && (left.Single() || !streams(left)) {
		if _, ok := untypedPath(right); !ok {
			o := c.operands(e)
			return func(f *frame) bool { return k.values(o.first(f), o.second(f)) }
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
		switch y := b.(type) {
		case item.Integer:
			return k.op.Holds(cmp.Compare(x, y))
		case *span:
			if k.op == item.Eq {
				return y.first <= int64(x) && int64(x) <= y.first+y.size-1
			}
		}
	case *list, *span:
		return k.some(a, func(it item.Item) bool { return k.values(it, b) })
	}
	switch b.(type) {
	case nil:
		return false
	case *list, *span:
		return k.some(b, func(it item.Item) bool { return k.values(a, it) })
	}
	k.m.at = k.e.Pos
	return item.CompareGeneral(k.op, a, b, k.rules, k.e.Static.Namespaces)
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
