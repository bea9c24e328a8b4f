package exec

import (
	"cmp"
	"math"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// An unboxed is a value in which an integer or a double needs no allocation.
// So in $x * $x + 1 > $y, no operator allocates its result.
type unboxed struct {
	of    item.Type // TypeInteger or TypeDouble if the value is in bits; otherwise 0
	bits  int64
	other value
}

type calculator func(*frame) unboxed

func integer(n int64) unboxed { return unboxed{of: item.TypeInteger, bits: n} }

func double(x float64) unboxed {
	return unboxed{of: item.TypeDouble, bits: int64(math.Float64bits(x))}
}

func unbox(v value) unboxed {
	switch n := v.(type) {
	case item.Integer:
		return integer(int64(n))
	case item.Double:
		return double(float64(n))
	}
	return unboxed{other: v}
}

func (u unboxed) box() value {
	switch u.of {
	case item.TypeInteger:
		return item.Integer(u.bits)
	case item.TypeDouble:
		return item.Double(math.Float64frombits(uint64(u.bits)))
	}
	return u.other
}

// float returns an integer or a double as a double.
func (u unboxed) float() float64 {
	if u.of == item.TypeInteger {
		return float64(u.bits)
	}
	return math.Float64frombits(uint64(u.bits))
}

// compareNumbers compares two values that are each an integer or a double.
func compareNumbers(op item.Comparison, a, b unboxed) bool {
	if a.of == item.TypeInteger && b.of == item.TypeInteger {
		return op.Holds(cmp.Compare(a.bits, b.bits))
	}
	return holds(op, a.float(), b.float())
}

// unboxed is [compiler.value] for an operand that is likely a number.
func (c *compiler) unboxed(e *core.Expr) calculator {
	m := c.m
	switch {
	case e.Op == core.Const:
		constant := unbox(valueOf(e.Value))
		return func(*frame) unboxed { return constant }
	case e.Op == core.Arithmetic:
		return c.calculate(e)
	case e.Calls("count", 1):
		count := c.count(e.Args[0])
		return func(f *frame) unboxed { return integer(count(f)) }
	case e.Op == core.Atomize && e.Args[0].Type.Kind == item.AtomicKind:
		return c.unboxed(e.Args[0])
	case e.Op == core.Atomize && c.isStored(e.Args[0]):
		at := c.place(e.Args[0].Var)
		return func(f *frame) unboxed {
			u := unbox(f.values[at])
			if u.of == 0 {
				m.at = e.Pos
				u.other = m.atomize(u.other)
			}
			return u
		}
	case c.isStored(e):
		at := c.place(e.Var)
		return func(f *frame) unboxed { return unbox(f.values[at]) }
	}
	compute := c.value(e)
	return func(f *frame) unboxed { return unbox(compute(f)) }
}

// isStored reports whether e is a variable whose register holds its value.
func (c *compiler) isStored(e *core.Expr) bool {
	return e.Op == core.Ref && !c.lazy[e.Var]
}

func (c *compiler) arithmetic(e *core.Expr) evaluator {
	compute := c.calculate(e)
	return func(f *frame) value { return compute(f).box() }
}

// An operand is a calculator that need not be called for a constant or a variable that is an integer.
type operand struct {
	compute  calculator
	constant unboxed // its of is 0 unless the operand is a constant number
	place    int     // the register of the variable, or -1
}

func (c *compiler) operand(e *core.Expr) *operand {
	o := &operand{compute: c.unboxed(e), place: -1}
	switch plain := unatomized(e); {
	case plain.Op == core.Const:
		o.constant = unbox(valueOf(plain.Value))
	case c.isStored(plain):
		o.place = c.place(plain.Var)
	}
	return o
}

// known returns the operand if it is a number that is there already. Otherwise its of is 0.
func (o *operand) known(f *frame) unboxed {
	if o.place < 0 {
		return o.constant
	}
	return unbox(f.values[o.place])
}

func (c *compiler) calculate(e *core.Expr) calculator {
	m, op, left, right := c.m, e.Operator, c.operand(e.Args[0]), c.operand(e.Args[1])
	return func(f *frame) unboxed {
		a, b := left.known(f), right.known(f)
		if a.of == 0 {
			a = left.compute(f)
		}
		if b.of == 0 {
			b = right.compute(f)
		}
		switch {
		case a.of == item.TypeInteger && b.of == item.TypeInteger:
			if n, ok := item.SmallArithmetic(op, a.bits, b.bits); ok {
				return integer(n)
			}
		case a.of == 0 || b.of == 0:
		case op == item.Add:
			return double(a.float() + b.float())
		case op == item.Subtract:
			return double(a.float() - b.float())
		case op == item.Multiply:
			return double(a.float() * b.float())
		case op == item.Divide:
			return double(a.float() / b.float())
		}
		x, y := a.box(), b.box()
		if x == nil || y == nil {
			return unboxed{}
		}
		m.at = e.Pos
		return unbox(item.Arithmetic(op, single(x, "an operand of arithmetic"), single(y, "an operand of arithmetic"), implicitZone))
	}
}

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
