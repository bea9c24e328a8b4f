package xscan

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/nfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Chained returns a query with the rows of q, in which each leading variable that
// only starts the route of the next is merged into that route. So the first
// variable is the outermost that is read or branches, and its nodes are the records.
func Chained(q *syntax.Query) *syntax.Query {
	dependents := make([]int, len(q.Bindings))
	for _, b := range q.Bindings {
		if b.From != syntax.FromDocuments {
			dependents[b.From]++
		}
	}
	mentioned, merged := q.Mentioned(readers(q)...), 0
	for merged+1 < len(q.Bindings) && q.Bindings[merged+1].From == merged && dependents[merged] == 1 && !slices.Contains(mentioned, merged) {
		merged++
	}
	if merged == 0 {
		return q
	}
	route := &syntax.Route{Kind: syntax.Sequence}
	for _, b := range q.Bindings[:merged+1] {
		route.Parts = append(route.Parts, b.Route)
	}
	chained := *q
	chained.Bindings = []*syntax.Binding{{Slot: q.Bindings[merged].Slot, From: syntax.FromDocuments, Route: route}}
	for _, b := range q.Bindings[merged+1:] {
		moved := *b
		if moved.From != syntax.FromDocuments {
			moved.From -= merged
		}
		chained.Bindings = append(chained.Bindings, &moved)
	}
	chained.Slots = slices.Clone(q.Slots)
	for i := range chained.Slots {
		if slot := &chained.Slots[i]; slot.Index != syntax.External {
			slot.Index = max(slot.Index-merged, 0)
		}
	}
	return &chained
}

// readers returns the expressions of bind that may mention variables. Some may be nil.
func readers(q *syntax.Query) []syntax.Expr {
	all := []syntax.Expr{q.Where}
	for _, column := range q.Columns {
		all = append(all, column.Expr)
	}
	for _, b := range q.Bindings {
		all = append(all, b.Route.Predicates()...)
	}
	return all
}

// A Compiler compiles a bind whose first variable takes the nodes that first yields, anew on each run.
type Compiler func(first iter.Seq[xdm.Node]) Rows

// Rows runs a bind, and emits each row for which wanted is true. It reports how
// many have been emitted in all runs, and whether more are wanted.
type Rows func(wanted func() bool) (emitted int64, more bool)

// Bind readies the scan for a query that has been [Chained].
func (s *Scan) Bind(compile Compiler) Obstacle {
	q := s.ev.Query()
	footprint, obstacle := s.footprintOfRows(q)
	if obstacle != "" {
		return obstacle
	}
	route, follows := q.Bindings[0].Route, followsReferences(q)
	m, ok := s.machine(route.String(), follows || !footprint.tagOnly(), nfa.FromRoute(route))
	if !ok {
		return obstaclef("%s needs each document whole", route)
	}
	s.ancestors = s.ancestors || footprint.ancestors
	s.positions = slices.ContainsFunc(q.Columns, func(c syntax.Column) bool { return isVariable(c.Expr) })
	if follows {
		if s.wantsLeaves() {
			return obstaclef("%s may be a text, from which no reference leads", route)
		}
		s.follow(m, compile)
		return ""
	}
	// Without a variable in return, all records have one row in common.
	single := !slices.ContainsFunc(q.Columns, func(c syntax.Column) bool { return c.Expr.Uses()&syntax.UsesBound != 0 })
	run, all := compile(m.matches), func() bool { return true }
	s.sinks = append(s.sinks, &sink{drain: func() {
		rows, more := run(all)
		s.stopped = !more
		if single && rows > 0 {
			m.retire()
		}
	}})
	return ""
}

// ordersRows reports whether the first variable is returned. Only then does no
// row of one of its nodes come before, or repeat, a row of an earlier one.
func ordersRows(q *syntax.Query) bool {
	return slices.ContainsFunc(q.Columns, func(c syntax.Column) bool { return slices.Contains(q.Mentioned(c.Expr), 0) })
}

func isVariable(e syntax.Expr) bool {
	_, ok := e.(*syntax.Variable)
	return ok
}

// footprintOfRows returns what all of q but its first route sees from the first variable.
func (s *Scan) footprintOfRows(q *syntax.Query) (*footprint, Obstacle) {
	footprint := newFootprint()
	footprint.bound = map[int]place{q.Bindings[0].Slot: {}}
	for i, b := range q.Bindings {
		name := q.Slots[b.Slot].Name
		switch {
		case searchesAgain(b):
			return nil, obstaclef("$%s follows references without end", name)
		case b.Route.HasReferences() && (i == 0 || !ordersRows(q)):
			return nil, obstaclef("$%s follows references, so the first row may come last", name)
		case i == 0:
			runnable := true
			b.Route.Walk(func(r *syntax.Route) { runnable = runnable && (r.Step == nil || canRun(s.ev, r.Step)) })
			if !runnable {
				return nil, obstaclef("the predicates of $%s look beyond any record", name)
			}
		case b.From == syntax.FromDocuments:
			return nil, obstaclef("$%s starts again at the documents", name)
		default:
			footprint.bound[b.Slot] = footprint.route(b.Route, footprint.bound[q.Bindings[b.From].Slot])
			if !footprint.local() {
				return nil, obstaclef("the predicates of $%s look beyond the record", name)
			}
		}
	}
	if q.Where != nil {
		footprint.expr(q.Where, anywhere)
		if readsNodes(q.Where) || !footprint.local() {
			return nil, obstaclef("%s looks beyond the record", q.Where)
		}
	}
	for _, column := range q.Columns {
		footprint.value(column.Expr, anywhere)
		if readsNodes(column.Expr) || !footprint.local() {
			return nil, obstaclef("%s looks beyond the record", column.Expr)
		}
	}
	return footprint, ""
}
