// Package syntax parses the three forms of query, XPath, bind and along, into
// one tree. Prefixes are resolved, types checked and paths normalized on the
// way. Nothing may change a tree afterwards, so goroutines can share it.
package syntax

import (
	"regexp"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Form is the language that a query is written in.
type Form uint8

// The forms.
const (
	XPath Form = iota
	Bind
	Along
)

func (f Form) String() string { return [...]string{"XPath", "bind", "along"}[f] }

// A Query is a parsed query. Its Form says which fields are set.
type Query struct {
	Text  string
	Form  Form
	Slots []Slot // every variable, in order of first mention

	Expr Expr // XPath

	Bindings []*Binding // bind, as declared

	Nodes []*AlongNode // along, in order of first mention
	Edges []Edge

	Where   Expr // bind and along; may be nil
	Columns []Column
}

// A Slot is a variable of a query.
type Slot struct {
	Name   string // as written, without the $
	Offset int    // of its first mention
	Index  int    // in Query.Bindings or Query.Nodes, or External
}

// External is the [Slot.Index] of a variable whose value the caller gives.
const External = -1

// A Column is one expression after return.
type Column struct {
	Name string
	Expr Expr
}

// Type is the static type of an expression.
type Type uint8

// The types.
const (
	AnyType     Type = iota // only an external variable has it
	NodesType               // a node-set
	StringType              // a string
	NumberType              // a number
	BooleanType             // a boolean
	StringsType             // the list that tokenize and distinct-values give
)

func (t Type) String() string {
	return [...]string{"value", "node-set", "string", "number", "boolean", "list of strings"}[t]
}

// Uses is a set of the things that an expression's value depends on. A
// predicate has a context of its own, so only its variables count for the
// expression around it.
type Uses uint8

// What an expression may use.
const (
	UsesNode     Uses = 1 << iota // the context node
	UsesPosition                  // position()
	UsesSize                      // last()
	UsesDocument                  // the context node's document, through / or id()
	UsesExternal                  // a variable that the caller gives
	UsesBound                     // a variable that bind or along binds

	usesVariables = UsesExternal | UsesBound
)

// An Expr is an XPath expression: a *[Literal], *[Number], *[Variable], *[Call],
// *[Negation], *[Binary], *[Logical], *[Union], *[Filter], *[Path] or *[Supplied].
type Expr interface {
	// Offset returns the place of the expression in the query, in bytes.
	Offset() int
	Type() Type
	Uses() Uses
	// String returns the expression as XPath.
	String() string
}

// facts is what every expression knows about itself.
type facts struct {
	offset int32
	typ    Type
	uses   Uses
}

func (f *facts) Offset() int { return int(f.offset) }
func (f *facts) Type() Type  { return f.typ }
func (f *facts) Uses() Uses  { return f.uses }

// A Literal is a string in quotes.
type Literal struct {
	facts
	Value string
}

// A Number is a numeric constant. Minus signs before it are part of it.
type Number struct {
	facts
	Value float64
}

// A Variable is a mention of a variable.
type Variable struct {
	facts
	Name string
	Slot int // in Query.Slots
}

// A Call applies a function. An argument that defaults to the context node is filled in as ".".
type Call struct {
	facts
	Name    string
	Args    []Expr
	Pattern *regexp.Regexp // of matches, replace and tokenize, if pattern and flags are literals
}

// A Negation is unary minus.
type Negation struct {
	facts
	Operand Expr
}

// A Binary is a comparison or arithmetic.
type Binary struct {
	facts
	Op          Op
	Left, Right Expr
}

// A Logical joins two or more operands by And or by Or.
type Logical struct {
	facts
	Op       Op
	Operands []Expr
}

// A Union joins two or more node-sets by |.
type Union struct {
	facts
	Operands []Expr
}

// A Filter applies predicates to a node-set in document order, or to a list of strings.
type Filter struct {
	facts
	Input      Expr
	Predicates []Expr
}

// A Path takes steps from the root, from the nodes of Start, or else from the
// context node. "." and "/" have no steps. Where no predicate is positional,
// //a is the one step descendant::a.
type Path struct {
	facts
	Absolute bool
	Start    Expr
	Steps    []*Step
}

// Op is a binary operator.
type Op uint8

// The operators, from the loosest to the tightest.
const (
	Or Op = iota + 1
	And
	Equal
	NotEqual
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
	Add
	Subtract
	Multiply
	Divide
	Modulo
)

var operators = [...]struct {
	text       string
	precedence int
}{
	Or: {"or", 1}, And: {"and", 2}, Equal: {"=", 3}, NotEqual: {"!=", 3},
	Less: {"<", 4}, LessOrEqual: {"<=", 4}, Greater: {">", 4}, GreaterOrEqual: {">=", 4},
	Add: {"+", 5}, Subtract: {"-", 5}, Multiply: {"*", 6}, Divide: {"div", 6}, Modulo: {"mod", 6},
}

func (op Op) String() string  { return operators[op].text }
func (op Op) precedence() int { return operators[op].precedence }

// IsComparison reports whether op is one of = != < <= > >=.
func (op Op) IsComparison() bool { return Equal <= op && op <= GreaterOrEqual }

// Flip returns the comparison that holds with the operands swapped.
func (op Op) Flip() Op {
	switch op {
	case Less:
		return Greater
	case LessOrEqual:
		return GreaterOrEqual
	case Greater:
		return Less
	case GreaterOrEqual:
		return LessOrEqual
	}
	return op
}

// A Step is one step of a path.
type Step struct {
	Offset     int
	Axis       Axis
	Test       Test
	Predicates []Expr
}

// Axis is one of XPath's thirteen axes.
type Axis uint8

// The axes. The reverse ones come last.
const (
	Child Axis = iota
	Descendant
	DescendantOrSelf
	Self
	Attribute
	Namespace
	FollowingSibling
	Following
	Parent
	Ancestor
	AncestorOrSelf
	PrecedingSibling
	Preceding
)

var axisNames = [...]string{
	"child", "descendant", "descendant-or-self", "self", "attribute", "namespace", "following-sibling", "following",
	"parent", "ancestor", "ancestor-or-self", "preceding-sibling", "preceding",
}

func (a Axis) String() string { return axisNames[a] }

// IsReverse reports whether positions on the axis count against document order.
func (a Axis) IsReverse() bool { return a >= Parent }

// IsDownward reports whether the axis stays within the subtree of its context node.
func (a Axis) IsDownward() bool { return a <= Namespace }

// principal returns the kind of node that a name test on the axis selects.
func (a Axis) principal() xdm.Kind {
	switch a {
	case Attribute:
		return xdm.Attribute
	case Namespace:
		return xdm.Namespace
	}
	return xdm.Element
}

// A Test is a node test. Both of its Any fields are set for *, text(), comment() and node().
type Test struct {
	Kind               xdm.Kind // 0 for node()
	AnySpace, AnyLocal bool
	Space, Local       string
	Prefix             string // as written
}

// KindTest returns the test for all nodes of a kind, or of every kind if that is 0.
func KindTest(kind xdm.Kind) Test { return Test{Kind: kind, AnySpace: true, AnyLocal: true} }

// IsExact reports whether t accepts just one expanded name.
func (t Test) IsExact() bool { return !t.AnySpace && !t.AnyLocal }

// IsAnyName reports whether t looks at nothing but the kind.
func (t Test) IsAnyName() bool { return t.AnySpace && t.AnyLocal }

// Matches reports whether a node of this kind and name passes the test.
func (t Test) Matches(kind xdm.Kind, name xdm.Name) bool {
	return (t.Kind == 0 || t.Kind == kind) && (t.AnyLocal || t.Local == name.Local) && (t.AnySpace || t.Space == name.Space)
}

// A Binding is "$name in ..." of bind.
type Binding struct {
	Slot  int
	From  int // the index of the binding that it starts from, or FromDocuments
	Route *Route
	Steps []*Step // the route as an XPath path, or nil if it is none
}

// FromDocuments is the [Binding.From] of a binding that starts at each document node.
const FromDocuments = -1

// RouteKind says what a [Route] is.
type RouteKind uint8

// The kinds of route, with the fields that they use.
const (
	Move      RouteKind = iota // Step, on the child or attribute axis
	Reference                  // @Via=>Step: Step has the self axis, and holds for the target
	Reach                      // ~>Step, likewise
	Guard                      // Step is self::node() with the predicates that follow a group
	Sequence                   // Parts, one after another
	Choice                     // any one of Parts
	Repeat                     // Parts[0], from Min to Max times; // is the child step * repeated
)

// Unbounded is the [Route.Max] of *, + and {n,}.
const Unbounded = -1

// A Route is a regular path of bind. Only a Move has positional predicates.
type Route struct {
	Kind     RouteKind
	Step     *Step
	Via      Test
	Parts    []*Route
	Min, Max int
}

// An AlongNode is a node of an along query.
type AlongNode struct {
	Slot       int
	Test       Test
	Predicates []Expr // from all its mentions; never positional, and without the query's own variables
	Root       bool   // it must be a root element
}

// An Edge of an along query puts one of Query.Nodes above another.
type Edge struct {
	Upper, Lower int
	Axis         Axis // Child or Descendant
}
