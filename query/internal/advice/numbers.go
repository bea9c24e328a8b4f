package advice

import (
	"bytes"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

func staticType(e syntax.Expr) syntax.Type { return e.Type() }

// numericOperands returns the operands that e takes as numbers, without any number() around them.
func numericOperands(e syntax.Expr, typeOf func(syntax.Expr) syntax.Type) []syntax.Expr {
	switch e := e.(type) {
	case *syntax.Negation:
		return []syntax.Expr{bare(e.Operand)}
	case *syntax.Call:
		if isAggregate(e) || slices.Contains([]string{"floor", "ceiling", "round", "abs"}, e.Name) {
			return []syntax.Expr{bare(e.Args[0])}
		}
	case *syntax.Binary:
		either := func(t syntax.Type) bool { return typeOf(e.Left) == t || typeOf(e.Right) == t }
		switch {
		case e.Op.IsComparison() && either(syntax.BooleanType), isNumberTest(e):
		case !isEquality(e) || either(syntax.NumberType) || either(syntax.AnyType):
			return []syntax.Expr{bare(e.Left), bare(e.Right)}
		}
	}
	return nil
}

func bare(e syntax.Expr) syntax.Expr {
	if call, ok := e.(*syntax.Call); ok && call.Name == "number" {
		return bare(call.Args[0])
	}
	return e
}

func isAggregate(e syntax.Expr) bool {
	call, ok := e.(*syntax.Call)
	return ok && slices.Contains([]string{"sum", "avg", "min", "max"}, call.Name)
}

func isEquality(e syntax.Expr) bool {
	binary, ok := e.(*syntax.Binary)
	return ok && (binary.Op == syntax.Equal || binary.Op == syntax.NotEqual)
}

// isNumberTest recognizes the ways in which XPath 1.0 asks whether a value is a
// number: number(x) = number(x), and string(number(x)) = 'NaN'.
func isNumberTest(e syntax.Expr) bool {
	binary, ok := e.(*syntax.Binary)
	if !ok || !isEquality(e) {
		return false
	}
	if literal, ok := binary.Right.(*syntax.Literal); ok {
		return literal.Value == "NaN"
	}
	left, right := bare(binary.Left), bare(binary.Right)
	return (left != binary.Left || right != binary.Right) && left.Type() == right.Type() && left.String() == right.String()
}

// has reports whether any part of e passes a test.
func has(e syntax.Expr, test func(syntax.Expr) bool) (found bool) {
	syntax.Walk(e, func(part syntax.Expr) bool {
		found = found || test(part)
		return !found
	})
	return found
}

// takesNumbers reports whether any part of e may take text as a number.
func takesNumbers(e syntax.Expr) bool {
	return has(e, func(part syntax.Expr) bool {
		return slices.ContainsFunc(numericOperands(part, staticType), func(operand syntax.Expr) bool {
			return isText(operand.Type())
		}) && !comparesWithVariable(part)
	})
}

// comparesWithVariable recognizes x = $v, which mostly compares strings.
func comparesWithVariable(e syntax.Expr) bool {
	binary, ok := e.(*syntax.Binary)
	return ok && isEquality(e) && (binary.Left.Type() == syntax.AnyType || binary.Right.Type() == syntax.AnyType)
}

func isText(t syntax.Type) bool { return t != syntax.NumberType && t != syntax.BooleanType }

// A Rerun compiles a variant of the query, and calls what prepare returns until that
// returns false: once for XPath, and for each row of bind or along.
type Rerun func(variant *syntax.Query, prepare func(*eval.Evaluator) func() bool)

// Numbers advises on what the run of ev took as numbers. If rerun is nil, as the input is
// gone, it can only go by what ev met, and by whether an answer was NaN.
func (a *Advisor) Numbers(ev *eval.Evaluator, rerun Rerun, answeredNaN bool) {
	operators := a.parts().operators
	var values []value
	blamed := false
	for _, op := range operators {
		for _, operand := range numericOperands(op.Expr, ev.TypeOf) {
			constant, ok := ev.Constant(operand)
			switch {
			case ok && constant.Kind == result.String:
				blamed = a.literal(op, constant.String, blamed)
			case ok && constant.Kind == result.Number:
				a.number(op, operand)
			case isText(ev.TypeOf(operand)):
				values = append(values, value{op, operand})
			}
		}
	}
	sample, doubted := ev.Doubts()
	switch {
	case blamed || !doubted || len(values) == 0:
	case rerun != nil:
		a.search(values, rerun, sample)
	case sample != "" && !a.testsForNumbers():
		a.notNumber(sample)
	case answeredNaN && slices.ContainsFunc(values, func(v value) bool { return isAggregate(v.Expr) }):
		a.notNumber("")
	}
}

// literal advises on a string of the query that is taken as a number, and reports whether one has been blamed.
func (a *Advisor) literal(op operator, text string, blamed bool) bool {
	if !math.IsNaN(eval.ParseNumber([]byte(text))) {
		a.digits(op, strings.TrimFunc(text, xdm.IsSpace))
		return blamed
	}
	if !blamed {
		a.sayf("%.60q in the query is taken as a number, and is none, so it is NaN and never less or greater than anything; "+
			"to compare strings or dates, use %s", text, a.audience.XQuery())
	}
	return true
}

// number advises on a numeric constant, by how it is written.
func (a *Advisor) number(op operator, e syntax.Expr) {
	if _, ok := e.(*syntax.Number); ok {
		text := strings.TrimLeft(a.query.Text[e.Offset():], "-( \t\r\n")
		a.digits(op, text[:len(text)-len(strings.TrimLeft(text, "0123456789."))])
	}
}

// exactIntegers is where doubles start to skip whole numbers.
const exactIntegers = 1 << 53

func (a *Advisor) digits(op operator, written string) {
	significant := func(text string) string { return strings.Trim(strings.ReplaceAll(text, ".", ""), "-0") }
	number := math.Abs(eval.ParseNumber([]byte(written)))
	rounded := significant(written) != significant(strconv.FormatFloat(number, 'f', -1, 64))
	if written != "" && (rounded || number >= exactIntegers && isEquality(op.Expr)) {
		a.tooLong(written)
	}
}

func (a *Advisor) tooLong(number string) {
	a.sayf("%.60s has more digits than the doubles hold that values are compared as, so it equals its neighbours too; "+
		"to match it exactly, put it in quotes and compare with =", number)
}

// A value is an operand that is read from the documents and taken as a number.
type value struct {
	operator
	operand syntax.Expr
}

// search looks for the first value that matters and is no number.
func (a *Advisor) search(values []value, rerun Rerun, sample string) {
	for _, v := range values {
		if v.context != nil && usesRow(v.operand) {
			// It has a value only within the run. What the run met will have to do.
			if sample != "" {
				a.notNumber(sample)
				return
			}
			continue
		}
		variant := *a.query
		variant.Where, variant.Columns = conjunction(v.where), []syntax.Column{{Expr: v.operand}}
		if v.context != nil {
			variant.Form = syntax.XPath
		}
		found := false
		rerun(&variant, func(ev *eval.Evaluator) func() bool {
			texts := v.texts(ev)
			return func() bool {
				for text := range texts {
					text = bytes.TrimFunc(text, xdm.IsSpace)
					// An empty value is a missing one, which only spoils a sum.
					found = math.IsNaN(eval.ParseNumber(text)) && (len(text) > 0 || isAggregate(v.Expr))
					if found {
						a.notNumber(string(text))
						break
					}
				}
				return !found
			}
		})
		if found {
			return
		}
	}
}

func conjunction(conditions []syntax.Expr) syntax.Expr {
	switch len(conditions) {
	case 0:
		return nil
	case 1:
		return conditions[0]
	}
	return syntax.NewLogical(syntax.And, conditions...)
}

// texts compiles the strings that the operand has.
func (v value) texts(ev *eval.Evaluator) iter.Seq[[]byte] {
	if v.context == nil {
		return ev.Rows().Strings(v.operand)
	}
	focus := &eval.Focus{Position: 1, Size: 1}
	path := syntax.RelativePath(v.context.steps)
	if v.context.absolute {
		path = syntax.AbsolutePath(v.context.steps)
	}
	nodes, texts := ev.Top().Nodes(path), ev.At(focus).Strings(v.operand)
	return func(yield func([]byte) bool) {
		for focus.Node = range nodes {
			for text := range texts {
				if !yield(text) {
					return
				}
			}
		}
	}
}

// testsForNumbers reports whether the query tells numbers from other values by itself.
func (a *Advisor) testsForNumbers() bool {
	return slices.ContainsFunc(a.parts().operators, func(op operator) bool {
		conditions := slices.Clone(op.where)
		if op.context != nil {
			for _, step := range op.context.steps {
				conditions = append(conditions, step.Predicates...)
			}
		}
		return slices.ContainsFunc(append(conditions, op.Expr), func(e syntax.Expr) bool { return has(e, isNumberTest) })
	})
}

func (a *Advisor) notNumber(text string) {
	text = strings.TrimFunc(text, xdm.IsSpace)
	instead := "use translate() to drop separators or units, or " + a.audience.XQuery() + " for exponents, dates and strings"
	if text == "" {
		instead = "an empty value is not 0"
	}
	a.sayf("the value %.60q is taken as a number, and XPath 1.0 reads it as NaN, which fails < > and = and spoils a sum; "+
		"%s; [number(.) = number(.)] keeps only the numbers", text, instead)
}
