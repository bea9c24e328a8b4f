package advice

import (
	"context"
	"slices"

	"github.com/xylemdb/xylem/internal/base/remedy"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	xq "github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// ForXQuery is [New] for a main module. XQuery makes an error of text that is taken as
// a number, so what is left to say is about names, and [Advisor.LongNumbers].
func ForXQuery(ctx context.Context, module *xq.Module, hint func(string)) *Advisor {
	t := tracer{outline: &outline{}, scope: module.Scope, variables: map[*xq.Var]*trail{}}
	var top *trail
	if module.ContextItem == nil {
		top = &trail{}
	}
	for _, v := range module.Variables {
		if !v.External {
			t.variables[v.Var] = t.expr(v.Value, top)
		}
	}
	for _, f := range module.Functions {
		t.expr(f.Body, nil)
	}
	t.expr(module.Body, top)
	return &Advisor{outline: t.outline, audience: remedy.Of(ctx), hint: hint}
}

// LongNumbers advises on the whole numbers that an XQuery compares with nodes. Those are cast to doubles for it.
func (a *Advisor) LongNumbers() {
	for _, digits := range a.parts().longNumbers {
		a.tooLong(digits)
	}
}

// A tracer outlines an XQuery. It follows only the nodes that surely are the collection's, and
// not constructed, read from a file or passed to a function. The trail of any other value is nil.
type tracer struct {
	*outline
	scope     *xq.Scope
	variables map[*xq.Var]*trail
}

// expr lists the parts of e, and returns the trail to its nodes.
func (t *tracer) expr(e xq.Expr, focus *trail) *trail {
	switch e := e.(type) {
	case *xq.ContextItem:
		return focus
	case *xq.VarRef:
		return t.variables[e.Var]
	case *xq.Root:
		if focus != nil {
			return &trail{absolute: true, unsure: focus.unsure}
		}
	case *xq.Slash:
		return t.expr(e.Right, t.expr(e.Left, focus))
	case *xq.SimpleMap:
		return t.expr(e.Right, t.expr(e.Left, focus))
	case *xq.Step:
		return t.step(e, focus)
	case *xq.Filter:
		input := t.expr(e.Input, focus)
		t.expr(e.Predicate, input)
		return input
	case *xq.Quantified:
		t.variables[e.Var] = t.expr(e.In, focus)
		t.expr(e.Satisfies, focus)
	case *xq.FLWOR:
		for _, c := range e.Clauses {
			t.clause(c, focus)
		}
		return t.expr(e.Return, focus)
	case *xq.Function:
		t.expr(e.Body, nil)
	case *xq.Binary:
		left, right := t.expr(e.Left, focus), t.expr(e.Right, focus)
		if e.Op == xq.GeneralEq || e.Op == xq.GeneralNe {
			t.compared(left, e.Right)
			t.compared(right, e.Left)
		}
	default:
		xq.Children(e, func(child *xq.Expr) { t.expr(*child, focus) })
		return documentsOf(e)
	}
	return nil
}

// documentsOf returns the trail of a call of collection() or doc(). One with an argument reads only some documents.
func documentsOf(e xq.Expr) *trail {
	call, ok := e.(*xq.Call)
	if !ok || call.Name.Space != item.FnSpace || call.Name.Local != "collection" && call.Name.Local != "doc" {
		return nil
	}
	return &trail{absolute: true, unsure: len(call.Args) > 0}
}

func (t *tracer) clause(c xq.Clause, focus *trail) {
	switch c := c.(type) {
	case *xq.For:
		t.variables[c.Var] = t.expr(c.In, focus)
	case *xq.Let:
		t.variables[c.Var] = t.expr(c.Value, focus)
	case *xq.GroupBy:
		for _, members := range c.Members {
			t.variables[members.To] = t.expr(members.From, focus)
		}
	default:
		xq.ClauseChildren(c, func(child *xq.Expr) { t.expr(*child, focus) })
	}
}

// The axes that a trail can follow. To it, all others are alike.
var (
	xqueryAxes = []xq.Axis{xq.Child, xq.Descendant, xq.DescendantOrSelf, xq.Self, xq.AttributeAxis}
	xpathAxes  = []syntax.Axis{syntax.Child, syntax.Descendant, syntax.DescendantOrSelf, syntax.Self, syntax.Attribute}
)

func (t *tracer) step(e *xq.Step, focus *trail) (reached *trail) {
	if focus != nil && t.hasRoom() {
		axis := syntax.Following
		if i := slices.Index(xqueryAxes, e.Axis); i >= 0 {
			axis = xpathAxes[i]
		}
		next := focus.then(axis, t.test(e.Test))
		t.list(next)
		reached = &next
	}
	for _, predicate := range e.Predicates {
		t.expr(predicate, reached)
	}
	return reached
}

func (t *tracer) test(from item.NodeTest) syntax.Test {
	test := syntax.Test{Kind: from.Kind, AnySpace: !from.HasSpace, AnyLocal: !from.HasLocal, Space: from.Space, Local: from.Local}
	if usual, _ := t.scope.Lookup(""); test.Space != "" && (test.Kind == xdm.Attribute || test.Space != usual) {
		test.Prefix = t.scope.PrefixOf(test.Space)
	}
	return test
}

// compared notes a literal that nodes are tested for, if a double cannot hold it.
func (t *tracer) compared(nodes *trail, other xq.Expr) {
	literal, ok := other.(*xq.Literal)
	if ok && nodes != nil && literal.Value.Type() == item.TypeInteger && item.ToFloat(literal.Value) >= exactIntegers {
		t.longNumbers = append(t.longNumbers, item.StringOf(literal.Value))
	}
}
