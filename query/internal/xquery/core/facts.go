package core

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// Facts are what is known of a value before the query runs. The zero Facts know nothing.
type Facts struct {
	Type    item.SequenceType
	Sorted  bool // it is distinct nodes in document order
	Effects Effects
}

// Effects are the reasons why two evaluations of an expression are not as good as one.
type Effects uint8

// The effects.
const (
	MakesNodes Effects = 1 << iota // each evaluation gives new nodes
	Acts                           // it traces or calls what is unknown, and so must stay where it is
	Counts                         // it advances a Counter around it
	Feeds                          // it gives tuples to a Sort or a Group around it
)

// Single reports whether the value has at most one item.
func (f *Facts) Single() bool { return !f.Type.Occurs.AllowsMany() }

// IsNodes reports whether all the items are nodes.
func (f *Facts) IsNodes() bool { return f.Type.Kind == item.NodeKind }

// IsAtomic reports whether all the items are atomic values of type t.
func (f *Facts) IsAtomic(t item.Type) bool {
	return f.Type.Kind == item.AtomicKind && f.Type.Atomic.Is(t)
}

// IsUntyped reports whether all the items are nodes whose typed value is an xs:untypedAtomic.
func (f *Facts) IsUntyped() bool {
	return f.IsNodes() && f.Type.Node.Kind != 0 && f.Type.Node.Kind <= xdm.Text
}

// Analyze works out the facts of e, of its parts and of the variables that it binds.
func (e *Expr) Analyze() {
	for i, arg := range e.Args {
		arg.Analyze()
		if i == 0 {
			e.InferVars()
		}
	}
	e.Infer()
}

// InferVars gives the variables of e their facts, once its first argument has its own.
func (e *Expr) InferVars() {
	switch input := e.Args[0]; e.Op {
	case For, Filter:
		e.Vars[0].Facts = Facts{Type: withOccurs(input.Type, item.ExactlyOne)}
		if len(e.Vars) > 1 {
			e.Vars[1].Facts = Facts{Type: atomic(item.TypeInteger)}
		}
	case Let:
		e.Vars[0].Facts = Facts{Type: input.Type, Sorted: input.Sorted}
	case Sort:
		for i, value := range e.Tuple().Args[len(e.Keys):] {
			e.Vars[i].Facts = Facts{Type: value.Type, Sorted: value.Sorted}
		}
	case Group:
		for i, value := range e.Tuple().Args {
			e.Vars[i].Facts = Facts{Type: value.Type}
			if i >= len(e.Keys) {
				e.Vars[i].Type = e.Folds[i-len(e.Keys)].result(value.Type)
			}
		}
	}
}

func (f Fold) result(of item.SequenceType) item.SequenceType {
	switch f {
	case Collect:
		return withOccurs(of, times(item.OneOrMore, of.Occurs))
	case First:
		return withOccurs(of, item.ZeroOrOne)
	case Count, CountDistinct:
		return atomic(item.TypeInteger)
	}
	return item.AtomicType(item.TypeAnyAtomic, item.ZeroOrOne)
}

// Infer works out the facts of e from those of its arguments.
func (e *Expr) Infer() {
	e.Type = e.inferType()
	e.Sorted = e.IsNodes() && (e.Single() || e.keepsOrder())
	e.Effects = e.ownEffects()
	for i, arg := range e.Args {
		switch {
		case e.Op == Counter:
			e.Effects |= arg.Effects &^ Counts
		case i == 0 && (e.Op == Sort || e.Op == Group):
			e.Effects |= arg.Effects &^ Feeds
		default:
			e.Effects |= arg.Effects
		}
	}
	// New nodes of which only a value is left cannot be told from old ones.
	if e.Type.Kind == item.AtomicKind && !e.Calls("generate-id", 1) {
		e.Effects &^= MakesNodes
	}
}

func (e *Expr) keepsOrder() bool {
	switch e.Op {
	case Steps, Matching, Order, Union, Intersect, Except, Context, Documents:
		return true
	case Ref:
		return e.Var.Sorted
	case Filter, Slice, At, Treat, Memo:
		return e.Args[0].Sorted
	case Let:
		return e.Body().Sorted
	case For:
		return e.Args[0].Single() && e.Args[1].Sorted
	case If:
		return e.Args[1].Sorted && (e.Args[2].Sorted || e.Args[2].IsEmpty())
	}
	return false
}

func (e *Expr) ownEffects() Effects {
	switch e.Op {
	case Next:
		return Counts
	case Tuple:
		return Feeds
	case Dynamic:
		return MakesNodes | Acts
	case Call:
		return e.Function.Effects
	case Builtin, Named:
		takesFunction := slices.ContainsFunc(e.Builtin.Params, func(t item.SequenceType) bool { return t.Kind == item.FunctionKind })
		switch {
		case takesFunction || e.Builtin.Flags&fn.Nondeterministic != 0:
			return MakesNodes | Acts
		case e.Calls("generate-id", 1) && e.Args[0].Effects != 0:
			return Acts
		}
	case Document, Element, Attribute, Text, Comment, Instruction, Namespace:
		return MakesNodes
	}
	return 0
}

func (e *Expr) inferType() item.SequenceType {
	switch e.Op {
	case Const:
		return typeOf(e.Value)
	case Ref:
		return e.Var.Type
	case GlobalRef:
		return e.Global.knownType()
	case Context:
		return nodes(0, item.ZeroOrMore)
	case Documents:
		return nodes(xdm.Document, item.ZeroOrMore)
	case Root:
		return nodes(xdm.Document, item.ExactlyOne)
	case Sequence:
		return sequenceType(e.Args)
	case For:
		return withOccurs(e.Args[1].Type, times(e.Args[0].Type.Occurs, e.Args[1].Type.Occurs))
	case Filter:
		return withOccurs(e.Args[0].Type, times(e.Args[0].Type.Occurs, item.ZeroOrOne))
	case Let, Counter, Order, Memo, Few:
		return e.Body().Type
	case If:
		return either(e.Args[1].Type, e.Args[2].Type)
	case Sort, Group, Window:
		return withOccurs(e.Body().Type, item.ZeroOrMore)
	case Steps, Backwards:
		return e.stepsType()
	case Slice:
		if e.Most != 1 {
			return withOccurs(e.Args[0].Type, item.ZeroOrMore)
		}
		return withOccurs(e.Args[0].Type, item.ZeroOrOne)
	case At:
		if !e.Args[1].IsAtomic(item.TypeNumeric) { // It may be a truth, which selects all.
			return withOccurs(e.Args[0].Type, times(e.Args[0].Type.Occurs, item.ZeroOrOne))
		}
		return withOccurs(e.Args[0].Type, item.ZeroOrOne)
	case Last:
		return withOccurs(e.Args[0].Type, item.ZeroOrOne)
	case Union, Intersect, Except:
		return withOccurs(either(e.Args[0].Type, e.Args[1].Type), item.ZeroOrMore)
	case Position, And, Or, General, Same, InstanceOf, Castable:
		return atomic(item.TypeBoolean)
	case Compare, Is:
		return item.AtomicType(item.TypeBoolean, e.strictOccurs())
	case Next:
		return atomic(item.TypeInteger)
	case Range:
		return item.AtomicType(item.TypeInteger, item.ZeroOrMore)
	case Arithmetic, Negate, Plus:
		return item.AtomicType(e.arithmeticType(), e.strictOccurs())
	case Atomize:
		return atomized(e.Args[0].Facts)
	case Treat, Convert:
		return narrowed(e.Args[0].Type, *e.Target, e.Op == Treat)
	case Cast:
		if e.Target.Atomic.IsList() {
			return item.AtomicType(item.TypeString, item.ZeroOrMore)
		}
		return narrowed(e.Args[0].Type, *e.Target, false)
	case Builtin:
		return e.builtinType()
	case Call:
		return e.Function.Result
	case Template:
		return atomic(item.TypeString)
	case Lambda, Named, Partial:
		return item.SequenceType{Occurs: item.ExactlyOne, Kind: item.FunctionKind}
	case Map:
		return item.SequenceType{Occurs: item.ExactlyOne, Kind: item.MapKind}
	case Array, Members:
		return item.SequenceType{Occurs: item.ExactlyOne, Kind: item.ArrayKind}
	case Tuple:
		return item.SequenceType{Occurs: item.ExactlyOne}
	case Text:
		return nodes(xdm.Text, item.ZeroOrOne)
	case Document, Element, Attribute, Comment, Instruction, Namespace:
		return nodes(e.Makes(), item.ExactlyOne)
	}
	return e.textType()
}

// Makes returns the kind of node that a constructor makes, and 0 for any other expression.
func (e *Expr) Makes() xdm.Kind {
	if e.Op < Document || e.Op > Namespace {
		return 0
	}
	return xdm.Document + xdm.Kind(e.Op-Document)
}

func (g *Global) knownType() item.SequenceType {
	switch {
	case g.Declared != nil:
		return *g.Declared
	case g.External:
		return item.SequenceType{}
	}
	return g.Value.Type
}

func (e *Expr) builtinType() item.SequenceType {
	switch {
	case e.Calls("reverse", 1), e.Calls("tail", 1), e.Calls("subsequence", 2), e.Calls("subsequence", 3), e.Calls("distinct-values", 1):
		return withOccurs(e.Args[0].Type, item.ZeroOrMore)
	case e.Calls("collection", 0), e.Calls("collection", 1):
		return nodes(xdm.Document, item.ZeroOrMore)
	}
	return e.Builtin.Result
}

func (e *Expr) stepsType() item.SequenceType {
	last := e.Steps[len(e.Steps)-1]
	several := slices.ContainsFunc(e.Steps, func(s Step) bool {
		oneAttribute := s.Axis == syntax.AttributeAxis && s.Test.HasLocal && s.Test.HasSpace
		return !oneAttribute && s.Axis != syntax.Self && s.Axis != syntax.Parent
	})
	if several || !e.Args[0].Single() {
		return nodes(last.Test.Kind, item.ZeroOrMore)
	}
	return nodes(last.Test.Kind, item.ZeroOrOne)
}

// strictOccurs is that of an operator that gives one item unless an operand is empty.
func (e *Expr) strictOccurs() item.Occurs {
	if slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.Type.Occurs.AllowsNone() }) {
		return item.ZeroOrOne
	}
	return item.ExactlyOne
}

func (e *Expr) arithmeticType() item.Type {
	integers, doubles := true, false
	for _, arg := range e.Args {
		double := arg.IsAtomic(item.TypeDouble) || arg.IsAtomic(item.TypeUntypedAtomic)
		if !double && !arg.IsAtomic(item.TypeNumeric) {
			return item.TypeAnyAtomic
		}
		integers = integers && arg.IsAtomic(item.TypeInteger)
		doubles = doubles || double
	}
	switch binary := e.Op == Arithmetic; {
	case binary && e.Operator == item.IntegerDivide, integers && (!binary || e.Operator != item.Divide):
		return item.TypeInteger
	case doubles:
		return item.TypeDouble
	}
	return item.TypeNumeric
}
