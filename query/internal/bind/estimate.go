package bind

import (
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// routesTo returns the routes that lead from the documents to v.
func (p *Program) routesTo(v int) (routes []*syntax.Route) {
	for ; v != syntax.FromDocuments; v = p.bindings[v].From {
		routes = slices.Insert(routes, 0, p.bindings[v].Route)
	}
	return routes
}

// estimate returns the number of nodes on the guide paths that v can have, or 0 without a guide.
func (p *Program) estimate(v int) (nodes int64) {
	if !p.indexed() {
		return 0
	}
	nodes, known := p.estimates[v]
	if !known {
		for _, path := range p.guideIndex().Paths(p.routesTo(v)) {
			nodes += p.Store.Guide.Count(path)
		}
		p.estimates[v] = nodes
	}
	return nodes
}

// isFiltered reports whether v may have fewer nodes than its estimate.
func (pl *planner) isFiltered(v int) bool {
	return !pl.ev.Documents().All || slices.ContainsFunc(pl.routesTo(v), func(r *syntax.Route) bool {
		return r.HasReferences() || len(r.Predicates()) > 0
	})
}

// leastRows returns how often the loops over some variables are sure to run their body.
func (pl *planner) leastRows(loops set) int64 {
	rows := int64(1)
	for v := range loops.all {
		if pl.isFiltered(v) || pl.reduced.has(v) {
			return 0
		}
		rows = max(rows, pl.estimate(v))
	}
	for _, conjunct := range pl.conjuncts {
		if pl.mentioned(conjunct).within(loops) {
			return 0
		}
	}
	return rows
}

// isSearchable reports whether a predicate on the route of v would be answered from the indexes.
func (pl *planner) isSearchable(v int) bool {
	b := pl.bindings[v]
	return pl.indexed() && pl.First == nil && b.From == syntax.FromDocuments && b.Steps != nil
}

// stepsTo returns the steps that lead from v to all the nodes that e can have,
// if e is a path from v or from a variable below it.
func (p *Program) stepsTo(v int, e syntax.Expr) (steps []*syntax.Step, ok bool) {
	if path, isPath := e.(*syntax.Path); isPath && path.Start != nil {
		e, steps = path.Start, path.Steps
	}
	variable, ok := e.(*syntax.Variable)
	if !ok || variable.Uses() != syntax.UsesBound {
		return nil, false
	}
	for w := p.query.Slots[variable.Slot].Index; w != v; w = p.bindings[w].From {
		if w == syntax.FromDocuments || p.bindings[w].Steps == nil {
			return nil, false
		}
		steps = slices.Concat(p.bindings[w].Steps, steps)
	}
	return steps, syntax.RelativePath(steps).Uses()&syntax.UsesBound == 0
}

const perMille = 1000

// variety returns how many distinct values e has in a thousand, by one chunk of its
// longest column. Where that cannot be told, it is taken to be middling.
func (pl *planner) variety(v int, e syntax.Expr) int {
	const middling = 100
	steps, ok := pl.stepsTo(v, e)
	if !ok || !pl.indexed() || !pl.Store.Columns.Present() {
		return middling
	}
	routes := pl.routesTo(v)
	for _, step := range steps {
		if step.Axis != syntax.Child && step.Axis != syntax.Attribute {
			return middling
		}
		routes = append(routes, &syntax.Route{Kind: syntax.Move, Step: step})
	}
	paths, g := pl.guideIndex().Paths(routes), pl.Store.Guide
	if len(paths) == 0 {
		return middling
	}
	column := pl.Store.Columns.Column(slices.MaxFunc(paths, func(a, b guide.Path) int { return int(min(max(g.Count(a)-g.Count(b), -1), 1)) }))
	if column.Len() == 0 || column.Head(0).Absent > 0 {
		return middling
	}
	values := column.Values(0)
	return perMille * (values.Len() - 1) / max(len(values.Codes), 1)
}
