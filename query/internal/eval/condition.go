package eval

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// This file is the one place where comparisons and tests of values are sorted
// out. The evaluator, twig, xscan and bind all work from its descriptions.

// Rules say how values are compared.
type Rules uint8

// The rules. The first three are those of XPath 1.0, section 3.4.
const (
	AsStrings  Rules = iota // = or !=, byte by byte
	AsNumbers               // both sides are converted as by number()
	AsBooleans              // both sides are converted as by boolean()
	ByFunction              // XPath's functions are applied to the value
	Supplied                // another language's: see [syntax.Supplied]
)

// A Comparison holds if some value of Subject stands in the relation Op to some value of Operand.
type Comparison struct {
	Subject syntax.Expr
	Op      syntax.Op
	Operand syntax.Expr
	Rules   Rules
}

// Comparison describes e, with its left side as the subject, if it is one.
func (ev *Evaluator) Comparison(e syntax.Expr) (Comparison, bool) {
	binary, ok := e.(*syntax.Binary)
	if !ok || !binary.Op.IsComparison() {
		return Comparison{}, false
	}
	c := Comparison{binary.Left, binary.Op, binary.Right, AsNumbers}
	left, right := ev.TypeOf(c.Subject), ev.TypeOf(c.Operand)
	equality := c.Op == syntax.Equal || c.Op == syntax.NotEqual
	switch {
	case left == syntax.BooleanType || right == syntax.BooleanType:
		if equality || isSet(left) || isSet(right) {
			c.Rules = AsBooleans
		}
	case equality && left != syntax.NumberType && right != syntax.NumberType:
		c.Rules = AsStrings
	}
	return c, true
}

// Flipped returns the same comparison, seen from the other side.
func (c Comparison) Flipped() Comparison {
	return Comparison{c.Operand, c.Op.Flip(), c.Subject, c.Rules}
}

// An Aspect is what a condition looks at, of the nodes that its steps lead to.
type Aspect uint8

// The aspects.
const (
	SomeValue  Aspect = iota // each node's value, until one passes: a = 'x'
	FirstValue               // the first node's value, or "" if there is no node: contains(a, 'x')
	NodeCount                // how many they are: count(a) > 2
)

// A Condition is a predicate that takes some steps from the context node, and
// puts what it finds to a [Test]. The test does not depend on the context node,
// so an index or a column can apply it to many nodes at once.
//
//	predicate                      Steps  Aspect      Rules       Operand
//	a/@n > $least                  a/@n   SomeValue   AsNumbers   $least
//	//b/@id = @ref                 @ref   SomeValue   AsStrings   //b/@id
//	string(a) = 'x'                a      FirstValue  AsStrings   'x'
//	contains(lower-case(.), 'x')          FirstValue  ByFunction
//	count(a) = 2                   a      NodeCount   AsNumbers   2
type Condition struct {
	Comparison // only Rules is set for ByFunction and Supplied
	Steps      []*syntax.Step
	Aspect     Aspect
	// Texts is set if a last step text() was taken off Steps, which then lead to
	// elements. The test takes those elements, or the values of those that have only text.
	Texts bool

	// Fixed is set if the test is the same throughout the run. It may then be asked
	// for while compiling. Otherwise it depends on a bound variable, on another
	// front end or, if PerDocument is set, on the document of the context node.
	Fixed, PerDocument bool

	ev       *Evaluator
	supplied *syntax.Supplied
	function syntax.Expr // the predicate in terms of [syntax.TestedValue], for ByFunction
	focus    Focus
	test     func() *Test
	again    Forkable
}

// Condition describes a predicate that is not positional, or returns nil if it
// is no condition. The context nodes are of the given kind, or of any if that is 0.
// The parts of "and", "or" and not() are left to the caller.
func (ev *Evaluator) Condition(e syntax.Expr, context xdm.Kind) *Condition {
	key := conditionKey{e, context == xdm.Element}
	c, known := ev.conditions[key]
	if known {
		return c // so that its operand is evaluated once, however often it is compiled
	}
	c = ev.describe(e)
	if c != nil {
		c.ev = ev
		c.takeTextStep(context)
		c.findVariance()
	}
	if ev.conditions == nil {
		ev.conditions = map[conditionKey]*Condition{}
	}
	ev.conditions[key] = c
	return c
}

type conditionKey struct {
	predicate  syntax.Expr
	onElements bool
}

func (ev *Evaluator) describe(e syntax.Expr) *Condition {
	if supplied, ok := e.(*syntax.Supplied); ok {
		return &Condition{Comparison: Comparison{Rules: Supplied}, Steps: supplied.Steps, supplied: supplied}
	}
	if steps, ok := syntax.RelativeSteps(e); ok {
		return ev.describeTexts(steps)
	}
	if comparison, ok := ev.Comparison(e); ok && comparison.Rules != AsBooleans {
		if syntax.IsContextFree(comparison.Subject) {
			comparison = comparison.Flipped()
		}
		steps, aspect, ok := aspectOf(comparison.Subject)
		if ok && syntax.IsContextFree(comparison.Operand) {
			return &Condition{Comparison: comparison, Steps: steps, Aspect: aspect}
		}
	}
	if _, isLogical := e.(*syntax.Logical); isLogical || syntax.IsCall(e, "not") || syntax.IsCall(e, "boolean") {
		return nil
	}
	f := abstraction{ev: ev, value: syntax.TestedValue()}
	function, ok := f.rewrite(e, false)
	if !ok || f.path == nil {
		return nil
	}
	return &Condition{Comparison: Comparison{Rules: ByFunction}, Steps: f.path.Steps, Aspect: FirstValue, function: function}
}

// describeTexts understands a path that ends in text(), perhaps with a test of each text's value.
func (ev *Evaluator) describeTexts(steps []*syntax.Step) *Condition {
	last := len(steps) - 1
	if last < 0 || !steps[last].IsText() {
		return nil
	}
	if len(steps[last].Predicates) == 0 {
		nonEmpty := syntax.NewCall("boolean", syntax.TestedValue()) // as every text is
		return &Condition{Comparison: Comparison{Rules: ByFunction}, Steps: steps, function: nonEmpty}
	}
	if len(steps[last].Predicates) > 1 || ev.IsPositional(steps[last].Predicates[0]) {
		return nil
	}
	c := ev.describe(steps[last].Predicates[0])
	if c == nil || len(c.Steps) > 0 || c.Aspect == NodeCount {
		return nil
	}
	c.Steps, c.Aspect = append(steps[:last:last], &syntax.Step{Axis: syntax.Child, Test: steps[last].Test}), SomeValue
	return c
}

// aspectOf understands a relative path, and its string(), number() and count().
func aspectOf(subject syntax.Expr) (steps []*syntax.Step, aspect Aspect, ok bool) {
	if call, isCall := subject.(*syntax.Call); isCall {
		switch call.Name {
		case "string", "number":
			subject, aspect = call.Args[0], FirstValue
		case "count":
			subject, aspect = call.Args[0], NodeCount
		}
	}
	steps, ok = syntax.RelativeSteps(subject)
	return steps, aspect, ok
}

// takeTextStep moves a last step text() into the test, as no index lists texts.
func (c *Condition) takeTextStep(context xdm.Kind) {
	last := len(c.Steps) - 1
	if last < 0 || c.Steps[last].Test.Kind != xdm.Text || len(c.Steps[last].Predicates) > 0 {
		return
	}
	if c.Steps[last].Axis == syntax.Descendant && c.Aspect == SomeValue {
		parents := &syntax.Step{Axis: syntax.DescendantOrSelf, Test: syntax.KindTest(xdm.Element)}
		c.Steps, c.Texts = append(c.Steps[:last:last], parents), true
	}
	if c.Steps[last].Axis != syntax.Child {
		return
	}
	if last > 0 {
		context = c.Steps[last-1].Test.Kind
	}
	// The first text of a/text() need not be in the first a.
	if context == xdm.Element && (c.Aspect == SomeValue || c.Aspect == FirstValue && last == 0) {
		c.Steps, c.Texts = c.Steps[:last], true
	}
}

func (c *Condition) findVariance() {
	if c.supplied != nil {
		c.Fixed = c.supplied.Fixed
		return
	}
	operand := c.operand()
	c.PerDocument = operand.Uses()&syntax.UsesDocument != 0
	if c.PerDocument {
		document, only := c.ev.onlyDocument()
		c.focus.Node, c.PerDocument = document, !only
	}
	c.Fixed = !c.PerDocument && operand.Uses()&syntax.UsesBound == 0 && !syntax.HasSupplied(operand)
}

// operand returns the expression that the test is made from.
func (c *Condition) operand() syntax.Expr {
	if c.Rules == ByFunction {
		return c.function
	}
	return c.Operand
}

// onlyDocument returns the document of a store that has just one. A stream's documents come and go.
func (ev *Evaluator) onlyDocument() (document xdm.Node, ok bool) {
	if ev.request.Store == nil {
		return document, false
	}
	for n := range ev.tree.Documents() {
		if ok {
			return xdm.Node{}, false
		}
		document, ok = n, true
	}
	return document, ok
}

// IsEquality reports whether the values that pass are those that [Test.Strings] or [Test.Numbers] lists.
func (c *Condition) IsEquality() bool {
	if c.supplied != nil {
		return c.supplied.Strings != nil
	}
	return c.Op == syntax.Equal && c.Aspect != NodeCount
}

// Prepare compiles the operand, under the operator being explained. An engine that uses c calls it once.
func (c *Condition) Prepare() {
	if c.test != nil {
		return
	}
	c.again = c.forkable()
	scope := c.ev.At(&c.focus)
	switch c.Rules {
	case Supplied:
		c.test = scope.suppliedTest(c.supplied)
	case ByFunction:
		c.test = scope.functionTest(c.function)
	default:
		c.test = scope.Test(c.Comparison)
	}
	if c.Texts {
		c.test = c.ev.onTexts(c.test, c.Aspect)
	}
}

// Test returns the test as it is now, valid until the next call. The operand is
// evaluated only when it may have changed. Unless PerDocument is set, the
// context node may be zero; else any node of its document will do.
func (c *Condition) Test(context xdm.Node) *Test {
	c.Prepare()
	if c.PerDocument {
		c.focus.Node = context
	}
	return c.test()
}

// An abstraction turns an expression that reads its context only through the
// string of one path into a function of that string.
type abstraction struct {
	ev    *Evaluator
	value syntax.Expr  // what stands for the string
	path  *syntax.Path // nil until it is found
}

// scalarFunctions convert each of their arguments to a string or a number.
var scalarFunctions = []string{
	"string", "concat", "starts-with", "ends-with", "contains", "substring", "substring-before", "substring-after",
	"string-length", "normalize-space", "translate", "lower-case", "upper-case", "matches", "replace", "tokenize",
	"number", "floor", "ceiling", "round", "abs",
}

// rewrite returns e in terms of the value. If converted is set, e is about to become a string or a number.
func (a *abstraction) rewrite(e syntax.Expr, converted bool) (_ syntax.Expr, ok bool) {
	if syntax.IsContextFree(e) {
		return e, true
	}
	switch e := e.(type) {
	case *syntax.Path:
		if !converted || !e.IsRelative() || a.path != nil && !syntax.SameSteps(a.path.Steps, e.Steps) {
			return nil, false
		}
		a.path = e
		return a.value, true
	case *syntax.Call:
		if e.Name == "lang" || len(e.Args) == 0 {
			return nil, false
		}
		args, ok := a.rewriteAll(e.Args, slices.Contains(scalarFunctions, e.Name))
		return e.WithArgs(args), ok
	case *syntax.Negation:
		operand, ok := a.rewrite(e.Operand, true)
		if ok {
			return e.WithOperand(operand), true
		}
	case *syntax.Binary:
		sides, ok := a.rewriteAll([]syntax.Expr{e.Left, e.Right}, !e.Op.IsComparison())
		if ok {
			return syntax.NewBinary(e.Op, sides[0], sides[1]), true
		}
	case *syntax.Logical:
		operands, ok := a.rewriteAll(e.Operands, false)
		return syntax.NewLogical(e.Op, operands...), ok
	}
	return nil, false
}

func (a *abstraction) rewriteAll(list []syntax.Expr, converted bool) ([]syntax.Expr, bool) {
	out := make([]syntax.Expr, len(list))
	for i, e := range list {
		var ok bool
		if out[i], ok = a.rewrite(e, converted); !ok {
			return nil, false
		}
	}
	return out, true
}
