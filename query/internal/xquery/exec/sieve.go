package exec

import (
	"bytes"
	"math"

	"github.com/xylemdb/xylem/internal/base/substring"
	xpath "github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A sieve is a test of single untyped values by the rules of XQuery, for the engine of XPath to apply.
type sieve struct {
	*xpath.Supplied
	p       *pushdown
	negated bool
	// set makes the test for the operands in a frame, and reports whether there is one.
	set func(*frame) bool

	// The engine keeps the functions of Supplied, so they stay the same and read these.
	texts  []string
	test   func(value []byte) bool
	bounds xpath.Bounds
}

// doubt is the answer for a value whose test raises an error. It keeps the node, for the filter itself to judge.
func (s *sieve) doubt(value []byte) bool {
	if last := len(s.Steps) - 1; len(value) == 0 && last >= 0 && s.Steps[last].IsText() {
		return false // The engine asks about an element without text, which has no such node.
	}
	s.p.doubt.Store(true)
	return !s.negated
}

// use sets a test that goroutines may share, of values within some bounds.
func (s *sieve) use(bounds xpath.Bounds, test func(value []byte) bool) {
	s.test, s.bounds = test, bounds
	s.Strings, s.Concurrent = nil, true
	s.Test = func(value []byte) bool { return s.test(value) }
	s.Bounds = func() xpath.Bounds { return s.bounds }
}

// compare compiles a general comparison, of which one side is the values.
func (s *sieve) compare(c *compiler, e *core.Expr, side int) {
	op, operand := e.Comparison, c.value(e.Args[1-side])
	if side == 1 {
		op = op.Flip()
	}
	s.set = func(f *frame) bool { return s.compareWith(op, operand(f), e) }
}

func (s *sieve) compareWith(op item.Comparison, operand value, e *core.Expr) bool {
	if texts, ok := textsOf(operand); ok && op == item.Eq {
		s.texts, s.Test, s.Concurrent = texts, nil, true
		s.Strings = func() []string { return s.texts }
		return true
	}
	if text, ok := textOf(operand); ok {
		s.compareText(op, text)
		return true
	}
	if size(operand) == 1 && operand.Type().IsNumeric() {
		s.compareNumber(op, item.ToFloat(operand))
		return true
	}
	if size(operand) > manyItems {
		return false // The filter has a table for those.
	}
	operands := s.p.m.sequence(operand)
	s.use(xpath.Bounds{}, func(value []byte) (holds bool) {
		err := item.Try(func() {
			for _, y := range operands {
				holds = holds || item.CompareGeneral(op, item.Untyped(value), y, item.Rules{Zone: implicitZone}, e.Static.Namespaces)
			}
		})
		return holds || err != nil && s.doubt(value)
	})
	return true
}

func textsOf(v value) (texts []string, ok bool) {
	for i := range size(v) {
		text, ok := textOf(part(v, i, 1))
		if !ok {
			return nil, false
		}
		texts = append(texts, text)
	}
	return texts, true
}

// lastText sorts after all UTF-8.
const lastText = "\xff"

func (s *sieve) compareText(op item.Comparison, text string) {
	bounds, operand := xpath.Bounds{HasStrings: true, Last: lastText}, []byte(text)
	switch op {
	case item.Lt, item.Le:
		bounds.Last = text
	case item.Gt, item.Ge:
		bounds.First = text
	}
	s.use(bounds, func(value []byte) bool { return op.Holds(bytes.Compare(value, operand)) })
}

func (s *sieve) compareNumber(op item.Comparison, operand float64) {
	bounds := xpath.Bounds{HasNumbers: op != item.Ne && !math.IsNaN(operand), Least: math.Inf(-1), Most: math.Inf(1)}
	if op != item.Lt && op != item.Le {
		bounds.Least = operand
	}
	if op != item.Gt && op != item.Ge {
		bounds.Most = operand
	}
	s.use(bounds, func(value []byte) bool {
		number, ok := item.ParseDouble(string(value))
		if !ok {
			return s.doubt(value)
		}
		return holds(op, number, operand)
	})
}

// apply compiles any test of the variable each. If a node may have no value, the test must be false for none.
func (s *sieve) apply(c *compiler, function *core.Expr, each *core.Var, optional bool) {
	m, at, test := c.m, c.place(each), c.test(function)
	byText := s.textTest(c, function, each)
	s.set = func(f *frame) bool {
		f.values[at] = nil
		// A node for which the test fails with an error may be left out, but not let in.
		absent := s.negated && optional
		if optional {
			_ = m.attempt(func() { absent = test(f) })
		}
		if absent {
			return false
		}
		if byText != nil && byText(f) {
			return true
		}
		s.use(xpath.Bounds{}, func(value []byte) (holds bool) {
			f.values[at] = item.Untyped(value)
			if m.attempt(func() { holds = test(f) }) != nil {
				return s.doubt(value)
			}
			return holds
		})
		s.Concurrent = false
		return true
	}
}

// textTest compiles the commonest tests of text so that the engine knows their bounds, or returns nil.
func (s *sieve) textTest(c *compiler, e *core.Expr, each *core.Var) func(*frame) bool {
	searches := e.Calls("contains", 2) || e.Calls("starts-with", 2)
	compares := e.Op == core.Compare || e.Op == core.General
	if !searches && !compares || e.Static.Collation != nil || !isTextOf(e.Args[0], each) || e.Args[1].Reads(each) {
		return nil
	}
	operand := c.value(e.Args[1])
	return func(f *frame) bool {
		v := operand(f)
		text, ok := textOf(v)
		wanted := []byte(text)
		switch {
		case !ok:
			return false
		case compares:
			return s.compareWith(e.Comparison, v, e)
		case e.Calls("contains", 2):
			s.use(xpath.Bounds{Part: text}, func(value []byte) bool { return substring.Index(value, wanted) >= 0 })
		default:
			s.use(xpath.Bounds{HasStrings: true, First: text, Last: text + lastText}, func(value []byte) bool { return bytes.HasPrefix(value, wanted) })
		}
		return true
	}
}

// isTextOf reports whether e has just the text of a variable.
func isTextOf(e *core.Expr, v *core.Var) bool {
	checks := e.Op == core.Treat || e.Op == core.Convert
	if e.Op == core.Atomize || e.Calls("string", 1) || checks && (e.Target.Kind == item.AnyKind || e.Op == core.Convert && e.Target.Atomic == item.TypeString) {
		return isTextOf(e.Args[0], v)
	}
	return e.IsRef(v)
}
