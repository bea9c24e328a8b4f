// Package core is the small language that XQuery is lowered to, so that the
// optimizer and the evaluator have few cases to know.
//
// All names are linked, all conversions are explicit, and the focus is ordinary
// variables. So an expression means the same wherever its variables are in scope:
//
//	for $b in //book[price > 9] order by $b/year return $b/title
//
// becomes
//
//	sort( for $b in filter($., steps(documents, descendant::book), $./price > 9)
//	      return tuple($b/year, $b),
//	      $b2 -> $b2/title )
package core

import (
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// An Op says what an [Expr] computes.
type Op uint8

// The operators, each with the fields that it uses. a, b and c are its Args.
const (
	Const     Op = iota // Value
	Ref                 // Var
	GlobalRef           // Global
	Context             // the initial context: every document, or the caller's node
	Documents           // the document nodes above Context
	Raise               // the error Code, with the message Text
	Sequence            // all Args, one after another

	For     // b for each item Vars[0] of a; Vars[1], if there, is its position
	Filter  // the items Vars[0] of a for which b is true; Vars[1] likewise. It may be a Join
	Let     // b, with Vars[0] bound to a
	If      // b if a is true, or else c
	Window  // the last of Args for each window of a: see [Windows]
	Counter // a, in which Next counts Vars[0] up from 1
	Next    // the next number of the counter that a refers to
	Tuple   // ends the loops of a Sort or a Group: its keys, then the values of its Vars
	Sort    // b for each tuple of a, in the order of Keys; Most, if above 0, says how many will likely be read
	Group   // b for each group of the tuples of a. Vars has the Keys, then one for each of Folds
	Try     // a, or on an error the first other of Args whose Catches match; Vars has those of each catch in turn

	Steps     // the nodes that Steps reach from those of a, in document order
	Backwards // the one reverse step of Steps from the node a, nearest first
	Root      // the document above the node a
	Order     // the nodes of a in document order; or a as it is, if it has no nodes
	Position  // whether the predicate a holds at position b
	Slice     // the items of a from position From, and at most Most of them unless that is negative
	At        // the items of a for which the predicate b holds, which reads none of them
	Last      // the last item of a
	Union
	Intersect
	Except

	And
	Or
	General // a general Comparison
	Compare // a value Comparison
	Same    // whether the case b of a switch matches a
	Is      // a Comparison of nodes, by document order
	Range
	Arithmetic // Operator
	Negate
	Plus

	Atomize
	InstanceOf // Target
	Treat      // a, which must match Target, or else the error Code about Text
	Convert    // a by the function conversion rules to Target, as Text
	Cast       // to Target
	Castable

	Builtin // calls Builtin, with the focus after its arguments if it reads that
	Call    // calls Function
	Dynamic // calls a with the other Args
	Partial // a with some arguments given: those whose Holes are false
	Lambda  // a function of Vars with body a, whose Target is its type and Name its name
	Named   // the item for Builtin, bound to the focus in Args if it reads that
	Map     // keys and values in turn
	Array   // a member for each of Args
	Members // an array of the items of a
	Lookup  // the keys b, or without b all, in the maps and arrays of a
	Template

	// The constructors. One whose name is Computed has that as its last argument.
	Document
	Element // Name, Namespaces; each of Args is a part of its content. With a Var, it is replayed from the recording in that
	Attribute
	Text
	Comment
	Instruction
	Namespace

	Memo // a, which is kept until Var is bound anew; or without a Var, for the whole run
	Few  // a, or an error if that is long. A General of it is implied by other tests, and then holds

	firstTextOp // those of full text follow
)

// An Expr is an expression. No Expr is in a tree twice.
type Expr struct {
	Op   Op
	Pos  syntax.Pos
	Args []*Expr
	Vars []*Var // those that it binds
	Facts

	Value    item.Sequence
	Var      *Var
	Global   *Global
	Function *Function
	Builtin  *fn.Function
	Static   *Static
	Steps    []Step
	Target   *item.SequenceType
	Search   *syntax.ContainsText

	Comparison item.Comparison
	Operator   item.Operator
	From, Most int64
	Code, Text string
	Holes      []bool

	Keys    []Key
	Folds   []Fold
	Catches [][]syntax.NameTest
	Windows *Windows
	Join    *Join

	Name       item.QName
	Computed   bool
	Nested     bool // an element that is not copied into its parent
	Namespaces []syntax.Binding
}

// A Var is a local variable. Its Facts are those of its value.
type Var struct {
	Name string
	Facts
}

// A Global is a variable of the prolog, evaluated when it is first read.
type Global struct {
	Name     item.QName
	Pos      syntax.Pos
	External bool
	// Undeclared marks one that only the caller knows of. Unless it is given, the query has a static error.
	Undeclared bool
	Declared   *item.SequenceType // may be nil
	Value      *Expr              // may be nil, if it is external
}

// A Function is a declared function. Its callers convert the arguments, and its body the result.
type Function struct {
	Name   item.QName
	Params []*Var
	Types  []item.SequenceType
	Result item.SequenceType
	Body   *Expr
	// Effects are those of its body and of all that it calls.
	Effects Effects
}

// Static is the static context of an expression.
type Static struct {
	fn.Static
	Module *Module
}

// A Step is one step of a path, without predicates.
type Step struct {
	Axis syntax.Axis
	Test *item.NodeTest
	// Next, unless nil, is the only step that is taken from its nodes. Those where that finds nothing may be left out.
	Next *Step
}

// IsDownward reports whether the step stays within the subtree that it starts in.
func (s Step) IsDownward() bool { return s.Axis <= syntax.DescendantOrSelf }

// A Key is a key of a [Sort] or a [Group].
type Key struct {
	Collation                 item.Collation
	Descending, EmptyGreatest bool
}

// A Fold is how a [Group] combines the values that a variable has in its tuples.
type Fold uint8

// The folds.
const (
	Collect       Fold = iota // the values themselves
	Count                     // the number of their items
	CountDistinct             // that of their distinct atomic values
	First
	Sum
	Avg
	Min
	Max
)

func (f Fold) String() string {
	return [...]string{"members", "count", "count-distinct", "head", "sum", "avg", "min", "max"}[f]
}

// Windows describes a [Window]. Its Args are the input, the start condition, the end
// condition if it has one, and the body. Its Vars are the window, and then the item,
// position, previous item and next item of the start and of the end.
type Windows struct{ Sliding, OnlyEnd bool }

// A Join describes a [Filter] that is repeated on the same items, and compares a key of
// each with an operand that changes. A table of the items by that key holds as long as a [Memo] would.
type Join struct {
	Key    int    // which of the test's [Expr.Conjuncts] is that comparison
	Side   int    // which of its operands is the key
	Steady []bool // for each conjunct, whether it holds for the same items each time
	// Second and SecondSide are like Key and Side for another comparison. Without one, Second is -1.
	Second, SecondSide int
	// Anchored says that the table also holds only as long as the [Expr.Anchor] of the items is the same node.
	Anchored bool
}

// New returns an expression.
func New(op Op, pos syntax.Pos, args ...*Expr) *Expr { return &Expr{Op: op, Pos: pos, Args: args} }

// NewConst returns the constant sequence of items.
func NewConst(pos syntax.Pos, items ...item.Item) *Expr {
	return &Expr{Op: Const, Pos: pos, Value: items}
}

// NewRef returns a reference to v.
func NewRef(pos syntax.Pos, v *Var) *Expr { return &Expr{Op: Ref, Pos: pos, Var: v, Facts: v.Facts} }

// Bind returns a For, a Filter or a Let of one variable.
func Bind(op Op, v *Var, input, body *Expr) *Expr {
	return &Expr{Op: op, Pos: input.Pos, Vars: []*Var{v}, Args: []*Expr{input, body}}
}

// NewCall returns a call of a function of the namespace fn, whose arguments need no conversion.
func NewCall(pos syntax.Pos, name string, args ...*Expr) *Expr {
	f := fn.Lookup(item.QName{Space: item.FnSpace, Local: name}, len(args))
	return &Expr{Op: Builtin, Pos: pos, Builtin: f, Args: args, Static: &Static{}}
}

// Calls reports whether e calls the function of the namespace fn that has this name and arity.
func (e *Expr) Calls(name string, arity int) bool {
	return e.Op == Builtin && len(e.Args) == arity && e.Builtin.Name.Local == name && e.Builtin.Name.Space == item.FnSpace
}

// IsEmpty reports whether e is the constant ().
func (e *Expr) IsEmpty() bool { return e.Op == Const && len(e.Value) == 0 }

// IsRef reports whether e is just the variable v.
func (e *Expr) IsRef(v *Var) bool { return e.Op == Ref && e.Var == v }

// Body returns the last argument, which is what a loop or a let returns.
func (e *Expr) Body() *Expr { return e.Args[len(e.Args)-1] }
