package streamable

import (
	"cmp"
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A reach checks that a program never looks out of a record. Any node may be
// a record, unless steps have gone down to it: each of those earns one step up.
type reach struct {
	record   *core.Var // the document around each
	depths   map[*core.Var]int
	obstacle Obstacle
}

func (r *reach) check(p *core.Program) Obstacle {
	r.depths = map[*core.Var]int{}
	for _, root := range append(usedProlog(p), p.Body) {
		r.visit(root)
	}
	return r.obstacle
}

// visit returns how far at least the nodes of e lie below their record.
func (r *reach) visit(e *core.Expr) int {
	var first, last int
	for i, arg := range e.Args {
		last = r.visit(arg)
		if i > 0 {
			continue
		}
		first = last
		if e.Op == core.For || e.Op == core.Filter || e.Op == core.Let {
			r.depths[e.Vars[0]] = first
		}
	}
	switch e.Op {
	case core.Ref:
		return r.depths[e.Var]
	case core.Steps, core.Backwards:
		return r.steps(e, first)
	case core.Filter, core.Slice, core.At, core.Last, core.Order, core.Treat:
		return first
	case core.For, core.Let:
		return last
	case core.Root:
		r.refuse("a path inside the query starts again at the root")
	case core.Score, core.TotalScore:
		r.refuse("a score depends on all the documents")
	case core.Builtin, core.Named:
		if name := e.Builtin.Name; mayLookAround(name) {
			r.refuse(obstaclef("%s() may look beyond a record", name))
		}
	}
	return 0
}

func (r *reach) refuse(obstacle Obstacle) { r.obstacle = cmp.Or(r.obstacle, obstacle) }

func (r *reach) steps(e *core.Expr, depth int) int {
	steps := e.Steps
	if e.Args[0].IsRef(r.record) {
		steps = steps[len(recordSteps(steps)):]
	}
	for _, step := range steps {
		switch axis := step.Axis; {
		case axis == syntax.Self, axis == syntax.DescendantOrSelf:
		case step.IsDownward():
			depth++
		case axis == syntax.Parent && depth > 0:
			depth--
		case axis != syntax.FollowingSibling && axis != syntax.PrecedingSibling || depth == 0:
			r.refuse(obstaclef("the %s axis may lead out of a record", axis))
		}
	}
	return depth
}

// lookingAround has the functions that find documents, or that need to know where in one a node is.
var lookingAround = []string{
	"collection", "doc", "doc-available", "element-with-id", "function-lookup", "generate-id", "id", "idref", "path", "root", "uri-collection",
}

func mayLookAround(function item.QName) bool {
	switch function.Space {
	case item.FnSpace:
		return slices.Contains(lookingAround, function.Local)
	case item.MapSpace, item.ArraySpace, item.MathSpace:
		return false
	}
	return true // It is written in Go.
}
