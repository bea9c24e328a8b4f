package eval

import (
	"bytes"
	"iter"
	"math"
	"strconv"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

func constant[T any](value T) func() T { return func() T { return value } }

// Boolean compiles e, converted as by boolean().
func (s Scope) Boolean(e syntax.Expr) func() bool {
	if inner, ok := s.hoist(e); ok {
		return remember(inner, inner.Boolean(e))
	}
	switch s.ev.TypeOf(e) {
	case syntax.NodesType:
		return s.exists(e)
	case syntax.StringsType:
		return nonEmpty(s.Strings(e))
	case syntax.StringType:
		text := s.String(e)
		return func() bool { return len(text()) > 0 }
	case syntax.NumberType:
		number := s.Number(e)
		return func() bool { return math.Abs(number()) > 0 }
	}
	switch e := e.(type) {
	case *syntax.Logical:
		return s.logical(e.Op, e.Operands)
	case *syntax.Binary:
		comparison, _ := s.ev.Comparison(e)
		return s.comparison(comparison)
	case *syntax.Supplied:
		return s.somePasses(syntax.RelativePath(e.Steps), s.suppliedTest(e))
	case *syntax.Call:
		return s.booleanCall(e)
	}
	value, _ := s.ev.Constant(e)
	return constant(value.Boolean)
}

func (s Scope) exists(e syntax.Expr) func() bool {
	var set nodeSet
	switch e := e.(type) {
	case *syntax.Union:
		for _, operand := range e.Operands {
			if operand.Type() == syntax.AnyType {
				s.nodes(operand) // checks its type
			}
		}
		return s.logical(syntax.Or, e.Operands)
	case *syntax.Path:
		set = s.path(e, true)
	default:
		set = s.nodes(e)
	}
	first := set.first()
	return func() bool {
		_, ok := first()
		return ok
	}
}

func (s Scope) logical(op syntax.Op, operands []syntax.Expr) func() bool {
	if len(operands) == 1 {
		return s.Boolean(operands[0])
	}
	tests := make([]func() bool, len(operands))
	for i, operand := range operands {
		tests[i] = s.Boolean(operand)
	}
	decisive := op == syntax.Or
	return func() bool {
		for _, test := range tests {
			if test() == decisive {
				return decisive
			}
		}
		return !decisive
	}
}

// Number compiles e, converted as by number().
func (s Scope) Number(e syntax.Expr) func() float64 {
	if inner, ok := s.hoist(e); ok {
		return remember(inner, inner.Number(e))
	}
	value, isConstant := s.ev.Constant(e)
	switch typ := s.ev.TypeOf(e); {
	case isConstant && typ == syntax.NumberType:
		return constant(value.Number)
	case isConstant && typ == syntax.StringType:
		return constant(s.ev.ParseNumber([]byte(value.String)))
	case typ == syntax.BooleanType:
		return zeroOrOne(s.Boolean(e))
	case typ == syntax.NodesType:
		first, number := s.nodes(e).first(), s.ev.ValueNumber()
		return func() float64 {
			if n, ok := first(); ok {
				return number(n)
			}
			return math.NaN()
		}
	case typ != syntax.NumberType:
		text := s.String(e)
		return func() float64 { return s.ev.ParseNumber(text()) }
	}
	switch e := e.(type) {
	case *syntax.Negation:
		operand := s.Number(e.Operand)
		return func() float64 { return -operand() }
	case *syntax.Binary:
		return arithmetic(e.Op, s.Number(e.Left), s.Number(e.Right))
	}
	return s.numberCall(e.(*syntax.Call))
}

func zeroOrOne(test func() bool) func() float64 {
	return func() float64 {
		if test() {
			return 1
		}
		return 0
	}
}

func arithmetic(op syntax.Op, a, b func() float64) func() float64 {
	switch op {
	case syntax.Add:
		return func() float64 { return a() + b() }
	case syntax.Subtract:
		return func() float64 { return a() - b() }
	case syntax.Multiply:
		return func() float64 { return a() * b() }
	case syntax.Divide:
		return func() float64 { return a() / b() }
	}
	return func() float64 { return math.Mod(a(), b()) }
}

// ParseNumber is number() of a string: NaN for all but a plain decimal, with
// an optional minus sign and white space around it.
func ParseNumber(text []byte) float64 {
	for len(text) > 0 && isSpace(text[0]) {
		text = text[1:]
	}
	for len(text) > 0 && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	sign := 1.0
	if len(text) > 0 && text[0] == '-' {
		sign, text = -1, text[1:]
	}
	var mantissa uint64
	digits, point := 0, -1
	for _, c := range text {
		switch {
		case '0' <= c && c <= '9':
			mantissa, digits = mantissa*10+uint64(c-'0'), digits+1
		case c == '.' && point < 0:
			point = digits
		default:
			return math.NaN()
		}
	}
	switch {
	case digits == 0:
		return math.NaN()
	case digits > 15: // with fewer, both sides of the division are exact
		number, _ := strconv.ParseFloat(string(text), 64) // too many digits round to infinity
		return sign * number
	case point < 0:
		return sign * float64(mantissa)
	}
	return sign * float64(mantissa) / math.Pow10(digits-point)
}

func isSpace(c byte) bool { return c <= ' ' && xdm.IsSpace(rune(c)) }

// String compiles e, converted as by string().
func (s Scope) String(e syntax.Expr) func() []byte {
	if inner, ok := s.hoist(e); ok {
		return remember(inner, copied(inner.String(e)))
	}
	var buffer []byte
	switch s.ev.TypeOf(e) {
	case syntax.NodesType:
		ev, first := s.ev, s.nodes(e).first()
		return func() []byte {
			if n, ok := first(); ok {
				return ev.value(n)
			}
			return nil
		}
	case syntax.StringsType:
		first := firstOf(s.Strings(e))
		return func() []byte {
			text, _ := first()
			return text
		}
	case syntax.NumberType:
		number := s.Number(e)
		return func() []byte {
			buffer = result.AppendNumber(buffer[:0], number())
			return buffer
		}
	case syntax.BooleanType:
		test := s.Boolean(e)
		return func() []byte {
			buffer = strconv.AppendBool(buffer[:0], test())
			return buffer
		}
	}
	if value, ok := s.ev.Constant(e); ok {
		return constant([]byte(value.String))
	}
	return s.stringCall(e.(*syntax.Call))
}

func copied(text func() []byte) func() []byte {
	var buffer []byte
	return func() []byte {
		buffer = append(buffer[:0], text()...)
		return buffer
	}
}

// held is String, for a result that must outlast the evaluation of other expressions.
func (s Scope) held(e syntax.Expr) func() []byte {
	_, hoisted := s.hoist(e)
	if _, isConstant := s.ev.Constant(e); hoisted || isConstant && s.ev.TypeOf(e) != syntax.NodesType {
		return s.String(e)
	}
	return copied(s.String(e))
}

// pair compiles two strings that are needed together. The first, which is the
// one that may be long, is read last and not copied.
func (s Scope) pair(a, b syntax.Expr) func() (_, _ []byte) {
	first, second := s.String(a), s.held(b)
	return func() (_, _ []byte) {
		held := second()
		return first(), held
	}
}

func isSet(typ syntax.Type) bool { return typ == syntax.NodesType || typ == syntax.StringsType }

// Strings compiles the string values of a node-set, the strings of a list, or a scalar as one string.
func (s Scope) Strings(e syntax.Expr) iter.Seq[[]byte] {
	switch s.ev.TypeOf(e) {
	case syntax.NodesType:
		return s.nodeStrings(e, true)
	case syntax.StringsType:
		return s.list(e)
	}
	text := s.String(e)
	return func(yield func([]byte) bool) { yield(text()) }
}

// Numbers is Strings, for numbers.
func (s Scope) Numbers(e syntax.Expr) iter.Seq[float64] {
	switch s.ev.TypeOf(e) {
	case syntax.NodesType:
		return s.nodeNumbers(e)
	case syntax.StringsType:
		return mapped(s.Strings(e), s.ev.ParseNumber)
	}
	number := s.Number(e)
	return func(yield func(float64) bool) { yield(number()) }
}

// list compiles a list of strings. Each stays valid until the list is evaluated again.
func (s Scope) list(e syntax.Expr) iter.Seq[[]byte] {
	var all func() [][]byte
	if inner, ok := s.hoist(e); ok {
		all = remember(inner, listOf(inner.list(e)))
	} else if value, ok := s.ev.Constant(e); ok {
		texts := make([][]byte, len(value.Strings))
		for i, text := range value.Strings {
			texts[i] = []byte(text)
		}
		all = constant(texts)
	} else if filter, ok := e.(*syntax.Filter); ok {
		items := s.list(filter.Input)
		for _, predicate := range filter.Predicates {
			items = filterItems(s.ev, s.ev.predicate(predicate), items, func([]byte) xdm.Node { return xdm.Node{} })
		}
		return items
	} else if call := e.(*syntax.Call); call.Name == "tokenize" {
		return s.tokenize(call)
	} else {
		return distinct(s.someStrings(call.Args[0]))
	}
	return func(yield func([]byte) bool) {
		for _, text := range all() {
			if s.ev.Stopped() || !yield(text) {
				return
			}
		}
	}
}

func distinct(texts iter.Seq[[]byte]) iter.Seq[[]byte] {
	var seen map[string]bool
	fresh := mapped(filtered(texts, func(text []byte) bool {
		if seen[string(text)] {
			return false
		}
		seen[string(text)] = true
		return true
	}), bytes.Clone)
	return func(yield func([]byte) bool) {
		seen = map[string]bool{}
		fresh(yield)
	}
}

// Value compiles e as a column. The slices in a value are reused for the next.
func (s Scope) Value(e syntax.Expr) func(*result.Value) {
	switch s.ev.TypeOf(e) {
	case syntax.NodesType:
		if variable, ok := e.(*syntax.Variable); ok && s.ev.values[variable.Slot].Kind != result.Nodes {
			bound := &s.ev.values[variable.Slot]
			return func(v *result.Value) { v.Kind, v.Node = result.Node, bound.Node }
		}
		nodes := listOf(s.Nodes(e))
		return func(v *result.Value) { v.Kind, v.Nodes = result.Nodes, nodes() }
	case syntax.StringsType:
		texts := listOf(mapped(s.Strings(e), func(text []byte) string { return string(text) }))
		return func(v *result.Value) { v.Kind, v.Strings = result.Strings, texts() }
	case syntax.NumberType:
		number := s.Number(e)
		return func(v *result.Value) { v.Kind, v.Number = result.Number, number() }
	case syntax.BooleanType:
		test := s.Boolean(e)
		return func(v *result.Value) { v.Kind, v.Boolean = result.Boolean, test() }
	}
	if call, ok := e.(*syntax.Call); ok && call.Name == "string" && s.ev.TypeOf(call.Args[0]) == syntax.NodesType {
		first := s.firstNode(call.Args[0])
		return func(v *result.Value) {
			v.Kind, v.String = result.String, ""
			if n := first(); n.Kind != 0 {
				v.Kind, v.Node = result.NodeString, n
			}
		}
	}
	text := s.String(e)
	return func(v *result.Value) { v.Kind, v.String = result.String, string(text()) }
}

// firstNode compiles the first node of a node-set, which is zero if there is none.
func (s Scope) firstNode(e syntax.Expr) func() xdm.Node {
	if inner, ok := s.hoist(e); ok {
		return remember(inner, inner.firstNode(e))
	}
	first := s.nodes(e).first()
	return func() xdm.Node {
		if n, ok := first(); ok {
			return n
		}
		return xdm.Node{}
	}
}
