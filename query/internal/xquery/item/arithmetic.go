package item

import (
	"math"
	"strconv"
)

// An Operator is a binary operator of arithmetic.
type Operator uint8

// The operators.
const (
	Add Operator = iota
	Subtract
	Multiply
	Divide
	IntegerDivide
	Modulo
)

func (op Operator) String() string { return [...]string{"+", "-", "*", "div", "idiv", "mod"}[op] }

// Arithmetic applies an operator to two atomic values, of which an untyped one is an xs:double.
// Zone is the implicit timezone.
func Arithmetic(op Operator, a, b Item, zone int) Item {
	if x, ok := a.(Integer); ok {
		if y, ok := b.(Integer); ok {
			if n, ok := SmallArithmetic(op, int64(x), int64(y)); ok {
				return Integer(n)
			}
		}
	}
	a, b = operand(a), operand(b)
	switch s, t := a.Type(), b.Type(); {
	case !s.IsNumeric() || !t.IsNumeric():
		if result := timeArithmetic(op, a, b, zone); result != nil {
			return result
		}
		panic(Errorf(wrongType, "the operator %s does not apply to %s and %s", op, Describe(a), Describe(b)))
	case s == TypeDouble || t == TypeDouble:
		return floatArithmetic(op, Double(ToFloat(a)), Double(ToFloat(b)))
	case s == TypeFloat || t == TypeFloat:
		return floatArithmetic(op, Float(toFloat32(a)), Float(toFloat32(b)))
	case op == IntegerDivide, op != Divide && s.IsInteger() && t.IsInteger():
		return decimalArithmetic(op, ToDecimal(a), ToDecimal(b)).Integer()
	}
	return decimalArithmetic(op, ToDecimal(a), ToDecimal(b))
}

func operand(v Item) Item {
	if _, ok := v.(Untyped); ok {
		return Cast(v, TypeDouble, nil)
	}
	return v
}

// SmallArithmetic fails unless the result is an integer that fits.
func SmallArithmetic(op Operator, x, y int64) (int64, bool) {
	switch {
	case op == Add:
		return add64(x, y)
	case op == Subtract:
		return x - y, (x-y < x) == (y > 0)
	case op == Multiply:
		return multiply64(x, y)
	case op == Divide, y == 0, x == math.MinInt64:
		return 0, false
	case op == IntegerDivide:
		return x / y, true
	}
	return x % y, true
}

func floatArithmetic[F interface {
	Double | Float
	Item
}](op Operator, x, y F) Item {
	switch op {
	case Add:
		return x + y
	case Subtract:
		return x - y
	case Multiply:
		return x * y
	case Divide:
		return x / y
	case Modulo:
		return F(math.Mod(float64(x), float64(y)))
	}
	if y == 0 {
		failDivision()
	}
	if !IsFinite(x / y) {
		Fail("FOAR0002", "%s idiv %s is no integer", StringOf(x), StringOf(y))
	}
	return Cast(x/y, TypeInteger, nil)
}

func failDivision() { Fail("FOAR0001", "division by zero") }

func decimalArithmetic(op Operator, x, y Decimal) Decimal {
	switch {
	case op == Add:
		return x.add(y)
	case op == Subtract:
		return x.add(y.negate())
	case op == Multiply:
		return x.multiply(y)
	case y.Sign() == 0:
		failDivision()
	case op == Divide:
		return x.divide(y)
	}
	quotient, remainder := x.quoRem(y)
	if op == Modulo {
		return remainder
	}
	return quotient
}

// timeArithmetic returns nil if the operator does not apply to such values.
func timeArithmetic(op Operator, a, b Item, zone int) Item {
	if op == Add && b.Type().IsDateTime() || op == Multiply && b.Type().IsDuration() {
		a, b = b, a
	}
	switch x := a.(type) {
	case DateTime:
		if x.Of <= TypeTime {
			return dateArithmetic(op, x, b, zone)
		}
	case Duration:
		if x.Of != TypeDuration {
			return durationArithmetic(op, x, b)
		}
	}
	return nil
}

func dateArithmetic(op Operator, x DateTime, b Item, zone int) Item {
	switch y := b.(type) {
	case DateTime:
		if op == Subtract && x.Of.Primitive() == y.Of.Primitive() {
			seconds := Decimal{small: x.Instant(zone) - y.Instant(zone)}
			return durationOf(seconds.add(NewDecimal(int64(x.Nanos-y.Nanos), 9)), TypeDayTimeDuration)
		}
	case Duration:
		switch {
		case y.Of == TypeDuration, y.Of == TypeYearMonthDuration && x.Of == TypeTime:
		case op == Add:
			return x.plus(y)
		case op == Subtract:
			return x.plus(y.negate())
		}
	}
	return nil
}

func durationArithmetic(op Operator, x Duration, b Item) Item {
	if y, ok := b.(Duration); ok && x.Of == y.Of {
		switch op {
		case Add, Subtract:
			return durationOf(decimalArithmetic(op, x.units(), y.units()), x.Of)
		case Divide:
			return decimalArithmetic(op, x.units(), y.units())
		}
	}
	if !b.Type().IsNumeric() || op != Multiply && op != Divide {
		return nil
	}
	switch {
	case IsNaN(b):
		Fail("FOCA0005", "a duration cannot be scaled by NaN")
	case op == Multiply && !IsFinite(b), op == Divide && !TruthOf(b):
		Fail("FODT0002", "%s %s %s is infinite", x, op, StringOf(b))
	case !IsFinite(b):
		return Duration{Of: x.Of}
	}
	return durationOf(decimalArithmetic(op, x.units(), ShortestDecimal(b)), x.Of)
}

// ShortestDecimal returns a finite number as it is printed: for the double 0.1e0, it is 0.1.
func ShortestDecimal(number Item) Decimal {
	var d Decimal
	switch f := number.(type) {
	case Double:
		d, _ = parseDecimal(strconv.FormatFloat(float64(f), 'f', -1, 64))
	case Float:
		d, _ = parseDecimal(strconv.FormatFloat(float64(f), 'f', -1, 32))
	default:
		d = ToDecimal(number)
	}
	return d
}

// Plus is the unary plus.
func Plus(v Item) Item {
	v = Plain(operand(v))
	if !v.Type().IsNumeric() {
		Fail(wrongType, "a sign applies to a number, not to %s", Describe(v))
	}
	return v
}

// Negate is the unary minus.
func Negate(v Item) Item {
	switch n := Plus(v).(type) {
	case Double:
		return -n
	case Float:
		return -n
	case Decimal:
		return n.negate()
	default:
		return Arithmetic(Subtract, Integer(0), n, 0)
	}
}
