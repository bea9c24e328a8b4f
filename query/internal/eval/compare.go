package eval

import (
	"bytes"
	"math"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Compare applies a comparison to two numbers.
func Compare(op syntax.Op, a, b float64) bool {
	switch op {
	case syntax.Equal:
		return a == b
	case syntax.NotEqual:
		return a != b
	case syntax.Less:
		return a < b
	case syntax.LessOrEqual:
		return a <= b
	case syntax.Greater:
		return a > b
	}
	return a >= b
}

// ComparesStrings reports whether a comparison is one of strings, and not of numbers or booleans.
func (ev *Evaluator) ComparesStrings(op syntax.Op, left, right syntax.Expr) bool {
	textual := func(typ syntax.Type) bool { return typ != syntax.NumberType && typ != syntax.BooleanType }
	return isEquality(op) && textual(ev.TypeOf(left)) && textual(ev.TypeOf(right))
}

func isEquality(op syntax.Op) bool { return op == syntax.Equal || op == syntax.NotEqual }

func (s Scope) comparison(op syntax.Op, left, right syntax.Expr) func() bool {
	leftType, rightType := s.ev.TypeOf(left), s.ev.TypeOf(right)
	if (leftType == syntax.BooleanType || rightType == syntax.BooleanType) && (isEquality(op) || isSet(leftType) || isSet(rightType)) {
		a, b := zeroOrOne(s.Boolean(left)), zeroOrOne(s.Boolean(right))
		return func() bool { return Compare(op, a(), b()) }
	}
	// The right side is computed first and held; the left streams past it.
	if s.holdingCost(left) < s.holdingCost(right) {
		op, left, right = op.Flip(), right, left
	}
	textual := s.ev.ComparesStrings(op, left, right)
	switch {
	case isSet(s.ev.TypeOf(right)) && textual:
		return s.joinStrings(op == syntax.Equal, left, right)
	case isSet(s.ev.TypeOf(right)):
		return s.joinNumbers(op, left, right)
	case textual:
		return s.compareStrings(op == syntax.Equal, left, right)
	}
	number := s.Number(right)
	if !isSet(s.ev.TypeOf(left)) {
		other := s.Number(left)
		return func() bool { return Compare(op, other(), number()) }
	}
	var held float64
	found := some(s.numbers(left), func(other float64) bool { return Compare(op, other, held) })
	return func() bool {
		held = number()
		return found()
	}
}

// holdingCost ranks the sides of a comparison: best held is what changes least often, then a scalar.
func (s Scope) holdingCost(e syntax.Expr) int {
	cost := 4 * (syntax.MaxVariables + 1)
	if inner, ok := s.steady(e); ok {
		cost = 4 * inner.varies.depth
		if inner.varies.document {
			cost += 2
		}
	}
	if isSet(s.ev.TypeOf(e)) {
		cost++
	}
	return cost
}

func (s Scope) compareStrings(equal bool, left, right syntax.Expr) func() bool {
	ev, text := s.ev, s.held(right)
	var held []byte
	var found func() bool
	if ev.TypeOf(left) != syntax.NodesType {
		found = some(s.Strings(left), func(value []byte) bool { return bytes.Equal(value, held) == equal })
	} else {
		set, equals := s.nodes(left), ev.ValueTest("=")
		test := func(n xdm.Node) bool { return equals(n, held) == equal }
		if only := set.only; only != nil {
			return func() bool {
				held = text()
				n, ok := only()
				return ok && test(n)
			}
		}
		found = some(set.each, test)
	}
	return func() bool {
		held = text()
		return found()
	}
}

// A valueSet is a hashed set that needs no map for one value.
type valueSet[T comparable] struct {
	filled bool
	first  T
	others map[T]struct{}
}

func (v *valueSet[T]) add(value T) {
	switch {
	case !v.filled:
		v.filled, v.first = true, value
	case value == v.first:
	case v.others == nil:
		v.others = map[T]struct{}{value: {}}
	default:
		v.others[value] = struct{}{}
	}
}

// hasString looks in a set that is filled.
func hasString(v *valueSet[string], text []byte) bool {
	_, ok := v.others[string(text)]
	return ok || string(text) == v.first
}

// summary compiles build, which reads the right side of a join, to run as seldom as it can.
func summary[T any](s Scope, right syntax.Expr, build func(Scope) func() T) func() T {
	inner, steady := s.steady(right)
	if s.ev.note != nil && (steady || s.once()) {
		defer s.ev.Under(s.ev.Under(s.ev.note.Add("hash", right.String())))
	}
	if steady {
		return remember(inner, build(inner))
	}
	return build(s)
}

func (s Scope) joinStrings(equal bool, left, right syntax.Expr) func() bool {
	var set valueSet[string]
	fill := summary(s, right, func(s Scope) func() bool {
		read := some(s.Strings(right), func(text []byte) bool {
			if !set.filled || !hasString(&set, text) { // so that a repeat allocates nothing
				set.add(string(text))
			}
			return !equal && set.others != nil // any string differs from one of two
		})
		return func() bool {
			set = valueSet[string]{}
			read()
			return set.filled
		}
	})
	found := some(s.Strings(left), func(text []byte) bool {
		if !equal {
			return set.others != nil || string(text) != set.first
		}
		return hasString(&set, text)
	})
	return func() bool { return fill() && found() }
}

func (s Scope) joinNumbers(op syntax.Op, left, right syntax.Expr) func() bool {
	var set valueSet[float64] // only for =
	var least, most float64   // NaN without a number
	var hasNaN bool
	fill := summary(s, right, func(s Scope) func() bool {
		count := countOf(filtered(s.numbers(right), func(number float64) bool {
			if math.IsNaN(number) {
				hasNaN = true
				return true
			}
			if math.IsNaN(least) {
				least, most = number, number
			}
			least, most = min(least, number), max(most, number)
			if op == syntax.Equal {
				set.add(number)
			}
			return true
		}))
		return func() bool {
			set, least, most, hasNaN = valueSet[float64]{}, math.NaN(), math.NaN(), false
			return count() > 0
		}
	})
	found := some(s.numbers(left), func(number float64) bool {
		if op == syntax.Equal {
			_, ok := set.others[number]
			return ok || set.filled && number == set.first
		}
		return Compare(op, number, least) || Compare(op, number, most) || op == syntax.NotEqual && hasNaN
	})
	return func() bool { return fill() && found() }
}
