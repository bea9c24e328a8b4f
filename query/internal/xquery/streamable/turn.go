package streamable

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// byRecord puts a loop over the records around as much of a line as gives the same
// for each by itself. That part is then sure to have done with one record before the next.
// It returns the line from the loop on.
func (l line) byRecord(record *core.Var) line {
	top := 0
	for ; top+1 < len(l); top++ {
		if top+2 < len(l) && isLetAround(l[top+1], l[top]) && l[top+2].Args[0] == l[top+1] && l[top+2].Op != core.Let {
			l.liftLet(top+1, record)
		}
		if !distributes(l[top+1], l[top], record) {
			break
		}
	}
	each := *l[top]
	*l[top] = *core.Bind(core.For, record, core.New(core.Documents, each.Pos), &each)
	l[top].Facts = each.Facts
	return l[top:]
}

func isLetAround(e, body *core.Expr) bool { return e.Op == core.Let && e.Body() == body }

// liftLet lets the i-th of a line, a Let, change places with the next if that could then go in the loop.
func (l line) liftLet(i int, record *core.Var) {
	let, outer := *l[i], *l[i+1]
	outer.Args = slices.Concat([]*core.Expr{l[i-1]}, outer.Args[1:])
	if distributes(&outer, l[i-1], record) {
		let.Args, let.Facts = []*core.Expr{let.Args[0], l[i]}, outer.Facts
		*l[i], *l[i+1] = outer, let
	}
}

// distributes reports whether e gives for all of its input what it gives for that of each record in turn.
func distributes(e, input *core.Expr, record *core.Var) bool {
	if e.Args[0] != input {
		return false
	}
	switch e.Op {
	case core.For, core.Filter:
		return len(e.Vars) == 1
	case core.Steps:
		return input.Goes(record)
	case core.Order:
		return input.Goes(record) || input.Type.Kind == item.AtomicKind || input.Op == core.For && input.Body().Makes() != 0
	case core.Treat, core.Convert:
		return e.Target.Occurs == item.ZeroOrMore
	}
	return e.Op == core.Atomize
}

// pass follows the items of the records out along a line, as far as they may have nodes of theirs.
// Until there, each expression must have done with one item before it asks for the next.
func (p *Plan) pass(l line) Obstacle {
	for i, e := range l[1:] {
		input := l[i]
		switch {
		case isDetached(input):
			return ""
		case e.Op == core.Sort, e.Op == core.Group:
			return p.keepMembers(e)
		case e.Op == core.Slice && e.Most == 1, onlyCounts(e, input):
			return "" // The stream stops at the one item, or else nothing reads the items.
		case e.Op == core.Atomize:
			each := &core.Var{Name: "."}
			atoms := core.Bind(core.For, each, input, core.New(core.Atomize, e.Pos, core.NewRef(e.Pos, each)))
			atoms.Facts = e.Facts
			*e = *atoms
		case !passesOn(e, input):
			return obstaclef("%s needs more than one record at a time", describe(e))
		}
	}
	return ""
}

// onlyCounts reports whether e wants to know no more of its input than whether it has items, or how many.
func onlyCounts(e, input *core.Expr) bool {
	isTest := e.Op == core.And || e.Op == core.Or || e.Op == core.If && e.Args[0] == input || e.Calls("not", 1) || e.Calls("boolean", 1)
	return isTest && input.IsNodes() || e.Calls("count", 1) || e.Calls("exists", 1) || e.Calls("empty", 1)
}

// passesOn reports whether e takes the items of input one by one, whenever its own are taken so.
func passesOn(e, input *core.Expr) bool {
	switch e.Op {
	case core.For, core.Filter, core.Sequence, core.Counter, core.Slice, core.Element, core.Document:
		return true
	case core.Let, core.If:
		return e.Args[0] != input
	case core.Treat, core.Convert:
		return e.Target.Occurs == item.ZeroOrMore
	}
	return false
}

func describe(e *core.Expr) string {
	switch e.Op {
	case core.Builtin:
		return e.Builtin.Name.String() + "()"
	case core.Call:
		return e.Function.Name.String() + "()"
	case core.Let, core.Window:
		return e.Vars[0].String()
	case core.Last, core.At:
		return "a position"
	}
	return "the query"
}

// isDetached reports whether the value of e is sure to have no node of a record in it.
func isDetached(e *core.Expr) bool {
	parts := e.Args
	switch e.Op {
	case core.For, core.Let, core.Counter, core.Order:
		return isDetached(e.Body())
	case core.If:
		parts = parts[1:]
	case core.Sequence, core.Map, core.Array, core.Members:
	default:
		return e.Op == core.Const || e.Type.Kind == item.AtomicKind || e.Makes() != 0
	}
	return !slices.ContainsFunc(parts, func(part *core.Expr) bool { return !isDetached(part) })
}

// keepMembers has a Sort or a Group keep the records whose nodes it holds.
func (p *Plan) keepMembers(e *core.Expr) Obstacle {
	members := e.Tuple().Args[len(e.Keys):]
	for i, member := range members {
		switch {
		case isDetached(member), e.Op == core.Group && e.Folds[i] != core.Collect && e.Folds[i] != core.First:
		case member.IsNodes():
			members[i] = p.kept(member)
		default:
			return obstaclef("%s may have nodes inside other items, and is held until the end", member)
		}
	}
	return ""
}

var keepName = item.QName{Local: "keep"}

// Unkept returns a member of a tuple as it was before the plan had its records kept.
func Unkept(member *core.Expr) *core.Expr {
	if member.Op == core.Builtin && member.Builtin.Name == keepName {
		return member.Args[0]
	}
	return member
}

func (p *Plan) kept(nodes *core.Expr) *core.Expr {
	keep := &fn.Function{Name: keepName, Params: []item.SequenceType{nodes.Type}, Result: nodes.Type}
	keep.Body = func(_ *fn.Context, args []item.Sequence) item.Sequence {
		kept := make(item.Sequence, len(args[0]))
		for i, n := range args[0] {
			kept[i] = p.Keep(n.(*item.Node))
		}
		return kept
	}
	return &core.Expr{Op: core.Builtin, Pos: nodes.Pos, Builtin: keep, Args: []*core.Expr{nodes}, Static: &core.Static{}}
}

// sortOnce sees to it that a sort which keeps only its first tuples has no cause to read its input
// again, as it does when some of those give no item. Such tuples are left out before they are sorted.
func sortOnce(sort *core.Expr) {
	body, tuple := sort.Body(), sort.Tuple()
	if !body.Type.Occurs.AllowsNone() {
		return
	}
	if body.Effects&^core.MakesNodes != 0 || tuple.Has(isDocuments) { // A trial of the body would show, as in a count.
		sort.Most = 0
		return
	}
	early := body.Clone()
	for i, v := range sort.Vars {
		early.Replace(v, tuple.Args[len(sort.Keys)+i])
	}
	wanted := *tuple
	*tuple = *core.New(core.If, tuple.Pos, unlessFailing(core.NewCall(body.Pos, "exists", early)), &wanted, core.NewConst(tuple.Pos))
}

// unlessFailing returns a test that holds where the one given does, or raises an error.
func unlessFailing(test *core.Expr) *core.Expr {
	try := core.New(core.Try, test.Pos, test, core.NewConst(test.Pos, item.Boolean(true)))
	try.Catches = [][]syntax.NameTest{{{AnySpace: true, AnyLocal: true}}}
	for range errorVariables {
		try.Vars = append(try.Vars, &core.Var{Name: "error"})
	}
	return try
}

// errorVariables is how many variables a catch clause binds.
const errorVariables = 7
