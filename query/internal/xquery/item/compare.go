package item

import (
	"cmp"
	"strings"
)

// A Comparison is one of the six relations.
type Comparison uint8

// The comparisons.
const (
	Eq Comparison = iota
	Ne
	Lt
	Le
	Gt
	Ge
)

func (op Comparison) String() string { return [...]string{"eq", "ne", "lt", "le", "gt", "ge"}[op] }

// Holds reports whether the relation holds between two values whose difference has this sign.
func (op Comparison) Holds(sign int) bool {
	switch op {
	case Eq:
		return sign == 0
	case Ne:
		return sign != 0
	case Lt:
		return sign < 0
	case Le:
		return sign <= 0
	case Gt:
		return sign > 0
	}
	return sign >= 0
}

// Flip returns the comparison that holds with the operands exchanged.
func (op Comparison) Flip() Comparison { return [...]Comparison{Eq, Ne, Gt, Ge, Lt, Le}[op] }

// A relation says how far two values can be compared.
type relation uint8

const (
	unrelated relation = iota
	equatable          // only equal or not
	ordered
)

// compare relates two atomic values. NaN equals itself and is less than any other number.
func compare(a, b Item, r Rules) (int, relation) {
	switch x := a.(type) {
	case Integer:
		if y, ok := b.(Integer); ok {
			return cmp.Compare(x, y), ordered
		}
	case Double:
		if y, ok := b.(Double); ok {
			return cmp.Compare(x, y), ordered
		}
	case Boolean:
		if y, ok := b.(Boolean); ok {
			return cmp.Compare(x.number(), y.number()), ordered
		}
	case DateTime:
		if y, ok := b.(DateTime); ok && x.Of.Primitive() == y.Of.Primitive() {
			return x.compare(y, r.Zone), orderedIf(x.Of <= TypeTime)
		}
	case Duration:
		if y, ok := b.(Duration); ok {
			return x.compare(y), orderedIf(x.Of == y.Of && x.Of != TypeDuration)
		}
	case Binary:
		if y, ok := b.(Binary); ok && x.Of == y.Of {
			return strings.Compare(x.Bytes, y.Bytes), ordered
		}
	case QName:
		if y, ok := b.(QName); ok {
			return cmp.Or(strings.Compare(x.Local, y.Local), strings.Compare(x.Space, y.Space)), equatable
		}
	}
	switch s, t := a.Type(), b.Type(); {
	case s.IsText() && t.IsText():
		if r.Collation != nil {
			return r.Collation.Compare(StringOf(a), StringOf(b)), ordered
		}
		return strings.Compare(StringOf(a), StringOf(b)), ordered
	case !s.IsNumeric() || !t.IsNumeric():
		return 0, unrelated
	case s == TypeDouble || t == TypeDouble:
		return cmp.Compare(ToFloat(a), ToFloat(b)), ordered
	case s == TypeFloat || t == TypeFloat:
		return cmp.Compare(toFloat32(a), toFloat32(b)), ordered
	}
	return ToDecimal(a).compare(ToDecimal(b)), ordered
}

func orderedIf(ok bool) relation {
	if ok {
		return ordered
	}
	return equatable
}

func (b Boolean) number() int64 {
	if b {
		return 1
	}
	return 0
}

func failCompare(a, b Item, found relation) {
	if found == equatable {
		Fail(wrongType, "%s and %s are equal or not, but have no order", Describe(a), Describe(b))
	}
	Fail(wrongType, "%s cannot be compared with %s", Describe(a), Describe(b))
}

// CompareValues is a value comparison of two atomic values, in which an untyped one is a string.
func CompareValues(op Comparison, a, b Item, r Rules) bool {
	sign, found := compare(a, b, r)
	if found == unrelated || found == equatable && op > Ne {
		failCompare(a, b, found)
	}
	if IsNaN(a) || IsNaN(b) {
		return op == Ne
	}
	return op.Holds(sign)
}

// CompareGeneral is a general comparison of two atomic values, in which an untyped one takes its type from the other.
func CompareGeneral(op Comparison, a, b Item, r Rules, ns Resolver) bool {
	return CompareValues(op, like(a, b, ns), like(b, a, ns), r)
}

// like casts v, if it is untyped, so that it can be compared with other.
func like(v, other Item, ns Resolver) Item {
	if _, ok := v.(Untyped); !ok {
		return v
	}
	switch t := other.Type(); {
	case t.IsString(), t == TypeUntypedAtomic:
		return v
	case t.IsNumeric():
		return Cast(v, TypeDouble, nil)
	case t.IsDuration():
		return Cast(v, t, nil)
	default:
		return Cast(v, t.Primitive(), ns)
	}
}

// Order compares two atomic values for sorting. NaN is less than any other number.
func Order(a, b Item, r Rules) int {
	sign, found := compare(a, b, r)
	if found != ordered {
		failCompare(a, b, found)
	}
	return sign
}

// SameAtom reports whether two atomic values are equal, or both NaN. Values that cannot be compared are not.
func SameAtom(a, b Item, r Rules) bool {
	sign, found := compare(a, b, r)
	return found != unrelated && sign == 0
}

// Ordered reports whether [Order] can compare two atomic values.
func Ordered(a, b Item) bool {
	_, found := compare(a, b, Rules{})
	return found == ordered
}
