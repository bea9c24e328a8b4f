package core

import (
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

func (v *Var) String() string {
	if v.Name == "." {
		return v.Name
	}
	return "$" + v.Name
}

func (s Step) String() string {
	test := s.Test.String()
	if s.Test.Kind == xdm.Element || s.Test.Kind == xdm.Attribute {
		test = "*"
		if s.Test.HasLocal {
			test = s.Test.Local
		}
	}
	switch s.Axis {
	case syntax.Child:
		return test
	case syntax.AttributeAxis:
		return "@" + test
	}
	return s.Axis.String() + "::" + test
}

var opNames = map[Op]string{
	Raise: "error", Sequence: "", Window: "window", Counter: "counter", Next: "next", Tuple: "tuple", Sort: "sort", Group: "group",
	Try: "try", Root: "root", Order: "in-order", Last: "last-of", Same: "same", Negate: "-", Plus: "+", Dynamic: "call",
	Partial: "partial", Lambda: "function", Map: "map", Array: "array", Members: "array", Lookup: "lookup", Template: "concat",
	Document: "document", Text: "text", Comment: "comment", Instruction: "instruction", Namespace: "namespace", Memo: "memo", Few: "few",
}

var infixNames = map[Op]string{Union: "|", Intersect: "intersect", Except: "except", And: "and", Or: "or", Range: "to"}

// String returns e much as XQuery, without the conversions that are implicit there. It is for plans and tests.
func (e *Expr) String() string {
	args := make([]string, len(e.Args))
	for i, arg := range e.Args {
		args[i] = arg.String()
	}
	if e.Op >= firstTextOp {
		return e.textString(args)
	}
	if infix := e.infix(); infix != "" {
		for i, arg := range e.Args {
			if arg.infix() != "" && arg.Op != e.Op && (e.Op > Or || arg.Op <= Or) {
				args[i] = "(" + args[i] + ")"
			}
		}
		return args[0] + " " + infix + " " + args[1]
	}
	switch e.Op {
	case Const:
		return constant(e.Value)
	case Ref:
		return e.Var.String()
	case GlobalRef:
		return "$" + e.Global.Name.String()
	case Context:
		return "."
	case Documents:
		return "/"
	case Atomize, Treat, Convert, Position:
		return args[0]
	case For:
		return "for " + e.Vars[0].String() + " in " + args[0] + " return " + args[1]
	case Let:
		return "let " + e.Vars[0].String() + " := " + args[0] + " return " + args[1]
	case If:
		return "if (" + args[0] + ") then " + args[1] + " else " + args[2]
	case Filter, At:
		return args[0] + "[" + args[1] + "]"
	case Steps, Backwards:
		path := strings.TrimSuffix(args[0], "/")
		for _, step := range e.Steps {
			path += "/" + step.String()
		}
		return strings.TrimPrefix(path, "./")
	case Slice:
		return "subsequence(" + args[0] + ", " + strconv.FormatInt(e.From, 10) + ", " + strconv.FormatInt(e.Most, 10) + ")"
	case InstanceOf:
		return args[0] + " instance of " + e.Target.String()
	case Castable:
		return args[0] + " castable as " + e.Target.String()
	}
	return e.name() + "(" + strings.Join(args, ", ") + ")"
}

func (e *Expr) infix() string {
	switch e.Op {
	case General:
		return [...]string{"=", "!=", "<", "<=", ">", ">="}[e.Comparison]
	case Compare:
		return e.Comparison.String()
	case Is:
		return [...]string{item.Eq: "is", item.Lt: "<<", item.Gt: ">>"}[e.Comparison]
	case Arithmetic:
		return [...]string{"+", "-", "*", "div", "idiv", "mod"}[e.Operator]
	}
	return infixNames[e.Op]
}

func (e *Expr) name() string {
	switch e.Op {
	case Builtin, Named:
		return strings.TrimPrefix(e.Builtin.Name.String(), "fn:")
	case Call:
		return e.Function.Name.String()
	case Cast:
		return e.Target.Atomic.String()
	case Element:
		return "<" + e.Name.String() + ">"
	case Attribute:
		return "@" + e.Name.String()
	}
	return opNames[e.Op]
}

func constant(items item.Sequence) string {
	texts := make([]string, len(items))
	for i, it := range items {
		texts[i] = item.StringOf(it)
		if it.Type().IsText() {
			texts[i] = "'" + texts[i] + "'"
		}
	}
	if len(texts) == 1 {
		return texts[0]
	}
	return "(" + strings.Join(texts, ", ") + ")"
}
