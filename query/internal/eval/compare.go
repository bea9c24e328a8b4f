package eval

import (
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

func (s Scope) comparison(c Comparison) func() bool {
	if c.Rules == AsBooleans {
		a, b := zeroOrOne(s.Boolean(c.Subject)), zeroOrOne(s.Boolean(c.Operand))
		return func() bool { return Compare(c.Op, a(), b()) }
	}
	if compiled := s.withRelatives(c); compiled != nil {
		return compiled
	}
	// The operand is computed first and held; the subject streams past it.
	if s.holdingCost(c.Subject) < s.holdingCost(c.Operand) {
		c = c.Flipped()
	}
	if isSet(s.ev.TypeOf(c.Subject)) || isSet(s.ev.TypeOf(c.Operand)) {
		return s.somePasses(c.Subject, s.Test(c))
	}
	if c.Rules == AsNumbers {
		subject, operand := s.Number(c.Subject), s.Number(c.Operand)
		return func() bool { return Compare(c.Op, subject(), operand()) }
	}
	equals := s.hasPart("=", c.Subject, c.Operand)
	if c.Op == syntax.NotEqual {
		return not(equals)
	}
	return equals
}

// somePasses compiles whether any value of subject passes the current test.
func (s Scope) somePasses(subject syntax.Expr, current func() *Test) func() bool {
	var test *Test
	var found func() bool
	switch s.ev.TypeOf(subject) {
	case syntax.NodesType:
		set := s.nodes(subject)
		if only := set.only; only != nil {
			return func() bool {
				n, ok := only()
				return ok && current().Node(n)
			}
		}
		found = some(set.each, func(n xdm.Node) bool { return test.Node(n) })
	case syntax.NumberType:
		found = some(s.Numbers(subject), func(number float64) bool { return test.Number(number) })
	default:
		found = some(s.Strings(subject), func(text []byte) bool { return test.Value(text) })
	}
	return func() bool {
		test = current()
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
