package bind

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A planner compiles every plan but walk. It gives each variable one of three parts:
//
//   - One that rows do not need is part of a test of existence.
//   - A hidden one that only leads on to another feeds that one's route with all its nodes at once.
//   - Any other has a loop.
type planner struct {
	*Program
	conjuncts []syntax.Expr
	feeders   map[int]*feeder   // by the variable that is fed
	reduced   set               // the variables that an inner side may cut down
	lists     map[int]*nodeList // of the variables that those sides start with
}

// A feeder is a variable without a loop, with the conditions on it.
type feeder struct {
	variable   int
	conditions []condition
}

func (p *Program) join() func() bool {
	pl := &planner{Program: p, feeders: map[int]*feeder{}, lists: map[int]*nodeList{}}
	if p.query.Where != nil {
		pl.conjuncts = flatten(nil, p.query.Where)
	}
	pl.unfold()
	idle := pl.fold()
	sequence, bridges := pl.nesting(pl.closure(p.returned))
	needed := pl.closure(p.returned) | bridges
	conditions := pl.split(p.everything()&^needed&^idle, pl.conjuncts)
	for v := range (needed &^ p.returned &^ bridges).all {
		if fed, ok := pl.feeds(v, needed, conditions); ok {
			f := &feeder{variable: v}
			f.conditions, conditions = partition(conditions, func(c condition) bool { return c.free.has(v) })
			pl.feeders[fed] = f
			sequence = slices.DeleteFunc(sequence, func(w int) bool { return w == v })
		}
	}
	constant, conditions := due(conditions, 0)
	holds := pl.test(constant, 0)
	run := pl.loops(p.newOrder(sequence), sequence, conditions, 0)
	return func() bool { return holds != nil && !holds() || run() }
}

func flatten(conjuncts []syntax.Expr, e syntax.Expr) []syntax.Expr {
	parts := syntax.Conjuncts(e)
	if len(parts) == 1 {
		return append(conjuncts, e)
	}
	for _, part := range parts {
		conjuncts = flatten(conjuncts, part)
	}
	return conjuncts
}

// reads returns the variables in the predicates of v's route.
func (p *Program) reads(v int) set { return p.mentioned(p.bindings[v].Route.Predicates()...) }

// needs returns the variables that must be bound before v can be.
func (p *Program) needs(v int) set {
	if from := p.bindings[v].From; from != syntax.FromDocuments {
		return p.reads(v) | only(from)
	}
	return p.reads(v)
}

// closure returns variables with all that they need, however indirectly.
func (p *Program) closure(variables set) set {
	for v := len(p.bindings) - 1; v >= 0; v-- {
		if variables.has(v) {
			variables |= p.needs(v)
		}
	}
	return variables
}

// feeds returns the variable that the hidden v may feed: the only one that needs
// it, as its start. The conditions on v must be able to wait for that one's loop.
func (pl *planner) feeds(v int, needed set, conditions []condition) (fed int, ok bool) {
	var users set
	for user := range needed.all {
		if pl.needs(user).has(v) {
			users |= only(user)
		}
	}
	fed = users.first()
	if users.len() != 1 || pl.reads(fed).has(v) {
		return 0, false
	}
	known := only(v) | pl.returned&before(fed)
	return fed, !slices.ContainsFunc(conditions, func(c condition) bool { return c.free.has(v) && !c.free.within(known) })
}

// loops compiles nested loops over variables, inside those that have bound the others.
func (pl *planner) loops(o *order, variables []int, conditions []condition, bound set) func() bool {
	if len(variables) == 0 {
		return o.add
	}
	v := variables[0]
	now, later := due(conditions, bound|only(v))
	nodes, _ := pl.candidates(v, now, bound)
	return o.loop(v, nodes, pl.loops(o, variables[1:], later, bound|only(v)))
}

// candidates compiles the nodes of v that meet the conditions, in document order.
// It also returns the bound variables that they may depend on.
func (pl *planner) candidates(v int, conditions []condition, bound set) (iter.Seq[xdm.Node], set) {
	_, done := pl.operator("bind", pl.names(only(v)))
	defer done()
	start, uses := pl.startOf(v), pl.closure(pl.needs(v))&bound
	if f := pl.feeders[v]; f != nil {
		nodes, more := pl.candidates(f.variable, f.conditions, bound)
		start, uses = eval.Start{Nodes: nodes}, uses|more
	}
	// What depends on less than all the loops around it is worth keeping.
	own, others := due(conditions, uses|only(v))
	route := func() iter.Seq[xdm.Node] {
		if uses == 0 {
			return pl.filter(v, pl.outerRoute(v, start, bound), own, bound)
		}
		return pl.filter(v, pl.route(v, start, false), own, bound)
	}
	var nodes iter.Seq[xdm.Node]
	key, hasKey := pl.bestKey(v, uses, bound)
	predicates, unsifted := pl.sifting(v, others)
	limits, limiting, unlimited := pl.limits(v, others, uses)
	switch {
	case hasKey:
		j := &equijoin{planner: pl, variable: v, key: key, own: own, uses: uses, bound: bound}
		j.decided, others = partition(others, key.decides)
		nodes = j.compile(route)
		uses |= key.probe.free
	case len(limits) > 0 && !pl.siftsAny(v, unlimited):
		all := route()
		nodes, others = pl.ranged(v, limits, uses, all, pl.untabled(v, all, limiting, len(own) == 0, bound)), unlimited
		for _, c := range limiting {
			uses |= c.free & bound
		}
	case len(predicates) > 0 && len(own) == 0:
		nodes, others = pl.sifted(v, predicates), unsifted
		uses |= pl.mentioned(predicates...)
	case uses != bound:
		nodes = pl.listed(route(), uses)
	default:
		nodes = route()
	}
	for _, c := range others {
		uses |= c.free & bound
	}
	return pl.counted(v, pl.filter(v, nodes, others, bound)), uses
}

// filter leaves out the nodes of v that fail a condition.
func (pl *planner) filter(v int, nodes iter.Seq[xdm.Node], conditions []condition, bound set) iter.Seq[xdm.Node] {
	holds := pl.test(conditions, bound|only(v))
	if holds == nil {
		return nodes
	}
	var out func(xdm.Node) bool
	run := pl.loop(v, nodes, func() bool { return !holds() || out(pl.nodes[v]) })
	return func(yield func(xdm.Node) bool) {
		out = yield
		run()
	}
}

func partition[T any](list []T, test func(T) bool) (passed, failed []T) {
	for _, item := range list {
		if test(item) {
			passed = append(passed, item)
		} else {
			failed = append(failed, item)
		}
	}
	return passed, failed
}
