package exec

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	xpath "github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

var sidewaysAxes = map[syntax.Axis]xpath.Axis{
	syntax.Preceding: xpath.Preceding, syntax.PrecedingSibling: xpath.PrecedingSibling,
	syntax.Following: xpath.Following, syntax.FollowingSibling: xpath.FollowingSibling,
}

// nearestStep returns a slice like $n/preceding::pb[1] as a step of XPath, or nil for any other.
func nearestStep(e *core.Expr) *xpath.Step {
	path := e.Args[0]
	if e.Op != core.Slice || e.From != 1 || e.Most != 1 || path.Op != core.Steps && path.Op != core.Backwards {
		return nil
	}
	step, from := path.Steps[0], path.Args[0]
	axis, sideways := sidewaysAxes[step.Axis]
	test, plain := xpathTest(step.Test)
	if !sideways || !plain || test.Kind != xdm.Element || test.AnyLocal || len(path.Steps) > 1 ||
		step.Axis.IsReverse() != (path.Op == core.Backwards) || from.Op != core.Ref {
		return nil
	}
	return &xpath.Step{Axis: axis, Test: test, Predicates: []xpath.Expr{xpath.NewNumber(1)}}
}

// nearest leaves a [nearestStep] from a stored node to the engine of XPath. That remembers
// what it has passed, so a loop over many nodes does not search the same stretch for each.
func (c *compiler) nearest(step *xpath.Step, start *core.Var, plain action, next consumer) action {
	m := c.m
	ev, err := eval.New(m.ctx, &xpath.Query{}, m.request.Request)
	abortIf(err)
	ev.Under(nil)
	from, search := c.reference(start), ev.Step(step)
	var found xdm.Node
	take := func(n xdm.Node) bool {
		found = n
		return false
	}
	return func(f *frame) bool {
		n, ok := from(f).(*item.Node)
		if !ok || n.Tree != m.request.Collection {
			return plain(f)
		}
		found = xdm.Node{}
		search.Each(n.Node, take)
		abortIf(ev.Err())
		return found.Kind == 0 || next(f, m.newNode(n.Tree, found, 0))
	}
}
