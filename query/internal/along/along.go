package along

import (
	"cmp"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/spill"
	"github.com/xylemdb/xylem/query/internal/stream"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A Method is one way to answer. Its value is the name of its plan.
type Method string

// The methods.
const (
	Auto             Method = "auto"
	Walk             Method = "walk"
	IndexPaths       Method = "index-paths"
	PartialMJ        Method = "partial-mj"
	PartialPathStack Method = "partial-path-stack"
)

// Options say how to run a query.
type Options struct {
	Method Method
	// Store has the indexes of the tree. Without it, every method walks.
	Store *store.View
	// Budget is the memory, in bytes, for the rows that are remembered, and again
	// for those that are sorted. 0 means [spill.DefaultBudget].
	Budget int
}

// An execution is one run of a query.
type execution struct {
	ev      *eval.Evaluator
	view    *store.View
	filters [][]func(xdm.Node) bool // by variable
	out     *output
	streams map[syntax.Test]*stream.Stream
	looked  set          // the variables that were looked up in the value index
	found   [][]xdm.Node // by variable, what that found
}

// Run binds the variables of the columns in ev and calls emit, for each distinct
// row, until that returns false. Failures are left in ev.
func Run(ev *eval.Evaluator, options Options, emit func() bool) {
	q := ev.Query()
	if options.Store == nil {
		options.Method = Walk
	}
	defer ev.Explain(string(options.Method), "").Done()
	note, g := ev.Note(), normalize(q)
	r := &execution{ev: ev, view: options.Store, streams: map[syntax.Test]*stream.Stream{}}
	r.out = &output{ev: ev, emit: emit, elements: make([]xdm.Node, len(q.Nodes)), budget: cmp.Or(options.Budget, spill.DefaultBudget)}
	defer r.out.close()
	r.compile(options.Method != Walk && g != nil)
	switch {
	case ev.Err() != nil:
	case g == nil:
		note.Name("empty: the chains contradict each other")
	case options.Method == Walk:
		r.walk(note)
	default:
		r.join(g, options.Method, note)
	}
	r.out.flush()
	note.Count(r.out.rows)
}

// compile prepares the predicates and where. For the joins it uses the value index,
// and tests a condition on one variable like a predicate, so that variable need not be listed.
func (r *execution) compile(forJoins bool) {
	q, out := r.ev.Query(), r.out
	for _, column := range q.Columns {
		out.shown |= setOf(q.Mentioned(column.Expr))
	}
	r.filters, r.found = make([][]func(xdm.Node) bool, len(q.Nodes)), make([][]xdm.Node, len(q.Nodes))
	for v, declared := range q.Nodes {
		predicates := declared.Predicates
		if lookups, others := splitLookups(r.ev, predicates); forJoins && len(lookups) > 0 {
			r.lookUp(v, lookups)
			predicates = others
		}
		if holds := r.ev.Predicates(predicates...); holds != nil {
			r.filters[v] = append(r.filters[v], holds)
		}
	}
	if q.Where == nil {
		return
	}
	var late []func() bool
	for _, condition := range syntax.Conjuncts(q.Where) {
		holds, variables := r.ev.Rows().Boolean(condition), q.Mentioned(condition)
		if !forJoins || len(variables) != 1 {
			late, out.tested = append(late, holds), out.tested|setOf(variables)&^out.shown
			continue
		}
		v := variables[0]
		r.filters[v] = append(r.filters[v], func(n xdm.Node) bool {
			r.ev.Bind(q.Nodes[v].Slot, n)
			return holds()
		})
	}
	if len(late) > 0 {
		out.where = func() bool { return !slices.ContainsFunc(late, func(holds func() bool) bool { return !holds() }) }
	}
}

// join runs one of the three algorithms.
func (r *execution) join(g graph, method Method, note *explain.Node) {
	var queries []pathQuery
	switch method {
	case Auto:
		method, queries = r.choose(g)
	case IndexPaths:
		var found bool
		queries, found = r.pathQueries(g, maxPrefixes)
		if !found {
			r.ev.Fail(errManyPaths)
			return
		}
	}
	if note != nil {
		note.Operator, note.Detail = string(method), r.describe(g, g.nodes())
		note.Estimate(r.estimate(pathQuery{graph: g}))
	}
	switch method {
	case IndexPaths:
		r.indexPaths(g, queries, note)
	case PartialMJ:
		r.mergeJoin(g, note)
	default:
		r.holistic(g, r.feeds(g, nil, note))
	}
}

// describe writes the edges within part of g as chains.
func (r *execution) describe(g graph, part set) string {
	if r.ev.Note() == nil {
		return ""
	}
	q := r.ev.Query()
	name := func(node int) string {
		var names []string
		for v := range g[node].variables.all() {
			names = append(names, "$"+q.Slots[q.Nodes[v].Slot].Name)
		}
		return strings.Join(names, "=")
	}
	var chains []string
	ends, sinks := map[int]int{}, g.sinks(part) // by node, a chain that ends in it
	for lower := range part.all() {
		if g[lower].above == 0 && sinks.has(lower) {
			chains = append(chains, name(lower))
		}
		for upper := range g[lower].above.all() {
			chain, ok := ends[upper]
			delete(ends, upper)
			if !ok {
				chain, chains = len(chains), append(chains, name(upper))
			}
			chains[chain] += "/"
			if !g[lower].parent.has(upper) {
				chains[chain] += "/"
			}
			chains[chain], ends[lower] = chains[chain]+name(lower), chain
		}
	}
	return strings.Join(chains, ", ")
}
