package optimize

import (
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// dropCheck drops a check or a conversion of a value that has the type already.
func dropCheck(e *core.Expr) *core.Expr {
	wraps := e.Op == core.Convert && e.Target.Kind == item.FunctionKind
	if wraps || !e.Args[0].Type.SubtypeOf(e.Target) {
		return nil
	}
	return e.Args[0]
}

// dropAtomize drops the atomizing of atomic values. That of counted nodes goes
// before the count, where a path can give its values without making its nodes.
func dropAtomize(e *core.Expr) *core.Expr {
	switch input := e.Args[0]; {
	case input.Type.Kind == item.AtomicKind || input.IsEmpty():
		return input
	case input.Op == core.Treat && input.Target.Kind == item.AnyKind && input.Args[0].IsNodes():
		e.Args[0] = input.Args[0]
		input.Args[0] = e
		return input
	}
	return nil
}

// foldConstant computes a conversion or a negation of a constant. If that fails, it is left to fail in its turn.
func foldConstant(e *core.Expr) *core.Expr {
	input := e.Args[0]
	if input.Op != core.Const || len(input.Value) != 1 || e.Op == core.Cast && e.Target.Atomic.IsList() {
		return nil
	}
	it := input.Value[0]
	err := item.Try(func() {
		switch e.Op {
		case core.Convert:
			it = e.Target.ConvertItem(it, e.Text)
		case core.Cast:
			it = item.Cast(it, e.Target.Atomic, e.Static.Namespaces)
		default:
			it = item.Negate(it)
		}
	})
	if err != nil {
		return nil
	}
	return core.NewConst(e.Pos, it)
}

// The functions that only check how many items they are given.
var cardinalities = map[string]struct {
	occurs item.Occurs
	code   string
}{
	"zero-or-one": {item.ZeroOrOne, "FORG0003"},
	"one-or-more": {item.OneOrMore, "FORG0004"},
	"exactly-one": {item.ExactlyOne, "FORG0005"},
}

// callToOperator replaces a call with the operator that does the same, which other rules know.
func callToOperator(e *core.Expr) *core.Expr {
	name := e.Builtin.Name.Local
	if !e.Calls(name, 1) {
		return nil
	}
	input := e.Args[0]
	if c, ok := cardinalities[name]; ok {
		check := core.New(core.Treat, e.Pos, input)
		check.Target, check.Code, check.Text = &item.SequenceType{Occurs: c.occurs}, c.code, "the argument of "+name+"()"
		return check
	}
	switch {
	case name == "data":
		return core.New(core.Atomize, e.Pos, input)
	case name == "unordered":
		return input
	case name == "head":
		return slice(input, 1, 1)
	case name == "tail":
		return slice(input, 2, all)
	case name == "not" && input.Calls("empty", 1):
		return core.NewCall(e.Pos, "exists", input.Args[0])
	case name == "not" && input.Calls("exists", 1):
		return core.NewCall(e.Pos, "empty", input.Args[0])
	}
	return nil
}

// simplifyCount counts without a loop, if that gives one item in each round or only takes steps.
func simplifyCount(e *core.Expr) *core.Expr {
	if !e.Calls("count", 1) && !e.Calls("exists", 1) && !e.Calls("empty", 1) {
		return nil
	}
	loop := e.Args[0]
	if loop.Op != core.For || acts(loop.Body()) {
		return nil
	}
	switch input, body := loop.Args[0], loop.Body(); {
	case body.Type.Occurs == item.ExactlyOne:
		e.Args[0] = input
	case input.Sorted && isShortPath(body) && body.Args[0].IsRef(loop.Vars[0]): // Distinct nodes have distinct children.
		e.Args[0] = core.Extend(input, body.Pos, body.Steps...)
	default:
		return nil
	}
	return e
}

// countToExists stops at the first item where a count is only compared with none.
func countToExists(e *core.Expr) *core.Expr {
	count, op := e.Args[0], e.Comparison
	n, ok := wholeNumber(e.Args[1])
	if !ok || !count.Calls("count", 1) || acts(count) {
		return nil
	}
	switch {
	case n == 0 && (op == item.Gt || op == item.Ne), n == 1 && op == item.Ge:
		return core.NewCall(e.Pos, "exists", count.Args[0])
	case n == 0 && op == item.Eq, n == 1 && op == item.Lt:
		return core.NewCall(e.Pos, "empty", count.Args[0])
	}
	return nil
}

// wholeNumber returns the value of a constant that is a whole number of moderate size.
func wholeNumber(e *core.Expr) (int64, bool) {
	if e.Op != core.Const || len(e.Value) != 1 {
		return 0, false
	}
	const most = 1 << 50
	switch n := e.Value[0].(type) {
	case item.Integer:
		return int64(n), n > -most && n < most
	case item.Double:
		return int64(n), n > -most && n < most && item.Double(int64(n)) == n
	}
	return 0, false
}

// acts reports whether e must be evaluated just where and when it is written.
func acts(e *core.Expr) bool { return e.Effects&^core.MakesNodes != 0 }
