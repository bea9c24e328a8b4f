// Package syntax parses XQuery 3.1, with Full Text, into a tree that is easy to rewrite.
//
// The parser resolves names, types, literals and local variables, removes what is pure
// sugar, and raises every static error that needs no other module and no function library.
// Calls and global variables are left for the compiler to link.
package syntax

import "github.com/xylemdb/xylem/query/internal/xquery/item"

// A Pos is a byte offset in the text of a module, plus that module's [Source.Base].
type Pos int

// Position returns p. Each node has it by embedding its Pos.
func (p Pos) Position() Pos { return p }

// An Expr is a pointer to one of this package's expression nodes.
type Expr interface{ Position() Pos }

// A Var is one binding of a variable. Every reference to it points to the same Var.
type Var struct {
	Pos
	Name item.QName
	Type *item.SequenceType // nil if none is declared
	// Global marks a variable that no expression binds. A module has one Var for each such
	// name, whether it declares it, imports it or leaves it to the caller.
	Global bool
}

// Primary expressions.
type (
	// A Literal is a constant atomic value.
	Literal struct {
		Pos
		Value item.Item
	}
	// A Sequence is the comma operator. It has no items for "()", and never just one.
	Sequence struct {
		Pos
		Items []Expr
	}
	// A VarRef reads a variable.
	VarRef struct {
		Pos
		Var *Var
	}
	// ContextItem is ".".
	ContextItem struct{ Pos }
)

// Paths. "a//b" is a/descendant-or-self::node()/b, and "/a" is a Slash with a Root on its left.
type (
	// Root is the document node above the context item.
	Root struct{ Pos }
	// A Slash evaluates Right for each node of Left. Slashes nest to the left.
	Slash struct {
		Pos
		Left, Right Expr
	}
	// A Step goes along an axis from the context item. Its predicates count along that axis.
	Step struct {
		Pos
		Axis       Axis
		Test       item.NodeTest // a name test has the kind of the axis
		Predicates []Expr
	}
	// A Filter is one predicate on what is not a step.
	Filter struct {
		Pos
		Input, Predicate Expr
	}
	// A SimpleMap is "!".
	SimpleMap struct {
		Pos
		Left, Right Expr
	}
)

// Operators.
type (
	// A Binary is any operator of [Op].
	Binary struct {
		Pos
		Op          Op
		Left, Right Expr
	}
	// A Unary is a run of signs.
	Unary struct {
		Pos
		Negate  bool
		Operand Expr
	}
	// InstanceOf is "instance of".
	InstanceOf struct {
		Pos
		Input Expr
		Type  item.SequenceType
	}
	// Treat is "treat as".
	Treat struct {
		Pos
		Input Expr
		Type  item.SequenceType
	}
	// A Cast is "cast as", or with Castable "castable as".
	Cast struct {
		Pos
		Input    Expr
		Type     item.Type
		Optional bool // the type ends in "?"
		Castable bool
		Scope    *Scope
	}
)

// Conditions.
type (
	// If is a conditional.
	If struct {
		Pos
		Cond, Then, Else Expr
	}
	// A Quantified binds one variable; several are nested.
	Quantified struct {
		Pos
		Every     bool
		Var       *Var
		In        Expr
		Satisfies Expr
	}
	// A Switch chooses by value.
	Switch struct {
		Pos
		Input   Expr
		Cases   []SwitchCase
		Default Expr
	}
	// A SwitchCase is taken if any of its values is the input's.
	SwitchCase struct {
		Values []Expr
		Return Expr
	}
	// A Typeswitch chooses by type. Its last case is the default, which has no types.
	Typeswitch struct {
		Pos
		Input Expr
		Cases []TypeCase
	}
	// A TypeCase is taken if the input has any of its types.
	TypeCase struct {
		Var    *Var // may be nil
		Types  []item.SequenceType
		Return Expr
	}
	// Try is try and catch.
	Try struct {
		Pos
		Body    Expr
		Catches []Catch
	}
	// A Catch is taken if any of its tests matches the error's code.
	Catch struct {
		Tests []NameTest
		Vars  [len(CatchVariables)]*Var
		Body  Expr
	}
)

// CatchVariables has the local names of [Catch.Vars], which lie in the namespace of errors.
var CatchVariables = [...]string{"code", "description", "value", "module", "line-number", "column-number", "additional"}

// A NameTest is a name with wildcards.
type NameTest struct {
	Space, Local       string
	AnySpace, AnyLocal bool
}

// Matches reports whether name passes t.
func (t NameTest) Matches(name item.QName) bool {
	return (t.AnySpace || t.Space == name.Space) && (t.AnyLocal || t.Local == name.Local)
}

// Functions, maps and arrays. An arrow is a Call or a DynamicCall.
type (
	// A Call calls a function by name. A Placeholder among its arguments makes it a partial application.
	Call struct {
		Pos
		Name  item.QName
		Args  []Expr
		Scope *Scope
	}
	// A DynamicCall calls a function item. It may have placeholders too.
	DynamicCall struct {
		Pos
		Function Expr
		Args     []Expr
	}
	// A Placeholder is "?" as an argument.
	Placeholder struct{ Pos }
	// A FunctionRef is name#arity.
	FunctionRef struct {
		Pos
		Name  item.QName
		Arity int
		Scope *Scope
	}
	// A Function is an inline function, and the code of a declared one.
	Function struct {
		Pos
		Params []*Var
		Result *item.SequenceType // nil if none is declared
		Body   Expr               // nil if it is declared external
	}
	// A Map constructs a map.
	Map struct {
		Pos
		Keys, Values []Expr
	}
	// An Array constructs an array. A curly one has one expression, whose items are the members.
	Array struct {
		Pos
		Curly   bool
		Members []Expr
	}
	// A Lookup is "?". The input of a unary one is a ContextItem.
	Lookup struct {
		Pos
		Input Expr
		Key   Expr // nil for "*"; it has the focus of the Lookup, not of the input
	}
	// A Template is a string constructor, or the value of a direct attribute. Each part is
	// atomized and joined by spaces, and the parts are concatenated into one xs:string.
	Template struct {
		Pos
		Parts []Expr
	}
)

// Node constructors, both direct and computed.
type (
	// A Document constructs a document node.
	Document struct {
		Pos
		Content Expr
	}
	// An Element constructs an element. Atomic values are joined by spaces within each part
	// of Content, but not across parts. The attributes of a start tag are the first parts.
	Element struct {
		Pos
		Name
		// Namespaces are declared by its start tag and by those of the direct constructors
		// around it. No prefix comes twice; an empty Space undeclares the default namespace.
		Namespaces []Binding
		Content    []Expr
		// Nested marks a direct constructor that is written right inside another,
		// and so is not copied: the copy-namespaces mode does not touch it.
		Nested bool
	}
	// An Attribute constructs an attribute. Value is atomized and joined by spaces.
	Attribute struct {
		Pos
		Name
		Value Expr
	}
	// A Text constructs a text node.
	Text struct {
		Pos
		Value   Expr
		Literal bool // it is written in a direct constructor: Value is a Literal string that is not empty
	}
	// A Comment constructs a comment.
	Comment struct {
		Pos
		Value Expr
	}
	// An Instruction constructs a processing instruction. Its target is the local name.
	Instruction struct {
		Pos
		Name
		Value Expr
	}
	// A Namespace constructs a namespace node. Its prefix is the local name.
	Namespace struct {
		Pos
		Name
		Value Expr
	}
)

// A Name is the name of a constructed node: Computed, to be resolved in Scope, or else QName.
type Name struct {
	QName    item.QName
	Computed Expr
	Scope    *Scope
}

// An Op is a binary operator.
type Op uint8

// The operators. Each group of comparisons has the same order.
const (
	Or Op = iota
	And
	GeneralEq
	GeneralNe
	GeneralLt
	GeneralLe
	GeneralGt
	GeneralGe
	ValueEq
	ValueNe
	ValueLt
	ValueLe
	ValueGt
	ValueGe
	Is
	Precedes
	Follows
	Concat
	To
	Add
	Subtract
	Multiply
	Divide
	IntegerDivide
	Modulo
	Union
	Intersect
	Except
)

var opNames = [...]string{
	"or", "and", "=", "!=", "<", "<=", ">", ">=", "eq", "ne", "lt", "le", "gt", "ge", "is", "<<", ">>",
	"||", "to", "+", "-", "*", "div", "idiv", "mod", "|", "intersect", "except",
}

func (op Op) String() string { return opNames[op] }

// IsGeneral reports whether op is a general comparison.
func (op Op) IsGeneral() bool { return GeneralEq <= op && op <= GeneralGe }

// IsValue reports whether op is a value comparison.
func (op Op) IsValue() bool { return ValueEq <= op && op <= ValueGe }

// IsArithmetic reports whether op is one of + - * div idiv mod.
func (op Op) IsArithmetic() bool { return Add <= op && op <= Modulo }

// An Axis is the direction of a step. XQuery has no namespace axis.
type Axis uint8

// The axes, the forward ones first.
const (
	Child Axis = iota
	Descendant
	AttributeAxis
	Self
	DescendantOrSelf
	FollowingSibling
	Following
	Parent
	Ancestor
	PrecedingSibling
	Preceding
	AncestorOrSelf
)

var axisNames = [...]string{
	"child", "descendant", "attribute", "self", "descendant-or-self", "following-sibling", "following",
	"parent", "ancestor", "preceding-sibling", "preceding", "ancestor-or-self",
}

func (a Axis) String() string { return axisNames[a] }

// IsReverse reports whether positions on a count against document order.
func (a Axis) IsReverse() bool { return a >= Parent }
