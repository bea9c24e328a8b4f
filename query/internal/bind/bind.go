package bind

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/chase"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/pidjoin"
	"github.com/xylemdb/xylem/query/internal/spill"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Method says how routes are followed.
type Method uint8

// The methods.
const (
	Auto      Method = iota // whichever suits each route and the source
	Walk                    // navigation alone, in plain nested loops
	Signature               // navigation pruned by signatures
	Guide                   // PID joins on the DataGuide; needs a store
	Engines                 // the evaluator's engines; every binding must have Steps
)

// Options say how to run a query.
type Options struct {
	Method Method
	// Store, unless nil, has the indexes of the evaluator's tree.
	Store *store.View
	// First, unless nil, yields the nodes of the first variable in document
	// order, in place of its route. It is asked anew on each run.
	First iter.Seq[xdm.Node]
	// Budget is the memory in bytes of each sort and join list; 0 is the default.
	Budget int
	// Expect, unless nil, is told which scattered nodes a join is about to bind.
	Expect func([]xdm.Node)
}

// A Program is the bindings and the where clause of a query, compiled. It is not reentrant.
type Program struct {
	Options
	ev       *eval.Evaluator
	query    *syntax.Query
	bindings []*syntax.Binding // those of the query, or others that give the same rows
	returned set
	nodes    []xdm.Node // by variable

	run       func() bool
	yield     func() bool
	resets    []func() // each drops something that was learnt or gathered in a run
	searches  []*chase.Search
	index     *pidjoin.Index
	estimates map[int]int64 // by variable
}

// Compile compiles the query of ev, whose engines must be set.
func Compile(ev *eval.Evaluator, options Options) *Program {
	query := ev.Query()
	p := &Program{Options: options, ev: ev, query: query, bindings: query.Bindings, nodes: make([]xdm.Node, len(query.Bindings))}
	p.estimates = map[int]int64{}
	p.Budget = cmp.Or(p.Budget, spill.DefaultBudget)
	for _, column := range query.Columns {
		p.returned |= p.mentioned(column.Expr)
	}
	if p.Method == Walk {
		p.run = p.nestedLoops()
	} else {
		p.run = p.join()
	}
	return p
}

// Run calls yield for each row in order, with the variables that return mentions
// bound in the evaluator, and reports whether it got to the end. Failures are
// left in the evaluator. If the tree changes between runs, reset the evaluator.
func (p *Program) Run(yield func() bool) bool {
	defer p.reset()
	p.yield = yield
	return p.ev.Err() == nil && p.run() && p.ev.Err() == nil
}

func (p *Program) reset() {
	for _, reset := range p.resets {
		reset()
	}
}

// Hints returns advice on what the runs so far have shown to be amiss.
func (p *Program) Hints() []string {
	var hints []string
	for _, search := range p.searches {
		hints = append(hints, search.Hints()...)
	}
	slices.Sort(hints)
	return slices.Compact(hints)
}

func (p *Program) bind(v int, n xdm.Node) {
	p.nodes[v] = n
	p.ev.Bind(p.bindings[v].Slot, n)
}

func (p *Program) emit() bool { return p.yield() }

// loop returns a function that binds v to each of nodes and calls body, until that returns false.
// It reports whether it got to the end.
func (p *Program) loop(v int, nodes iter.Seq[xdm.Node], body func() bool) func() bool {
	var open bool
	visit := func(n xdm.Node) bool {
		p.bind(v, n)
		open = !p.ev.Stopped() && body()
		return open
	}
	return func() bool {
		open = true
		nodes(visit)
		return open
	}
}

// operator adds one to the explanation. Those compiled before done is called lie under it.
func (p *Program) operator(name string, detail func() string) (note *explain.Node, done func()) {
	if p.ev.Note() == nil {
		return nil, func() {}
	}
	note = p.ev.Note().Add(name, detail())
	outer := p.ev.Under(note)
	return note, func() { p.ev.Under(outer) }
}

// names lists variables for an explanation.
func (p *Program) names(variables set) func() string {
	return func() (list string) {
		for v := range variables.all {
			list += ", $" + p.query.Slots[p.bindings[v].Slot].Name
		}
		return list[min(2, len(list)):]
	}
}

// A set holds variables, by their places among the bindings.
type set uint64

func only(v int) set { return 1 << v }

// before returns the variables that are declared before v.
func before(v int) set { return only(v) - 1 }

func (s set) has(v int) bool        { return s&only(v) != 0 }
func (s set) within(other set) bool { return s&^other == 0 }
func (s set) first() int            { return bits.TrailingZeros64(uint64(s)) }
func (s set) len() int              { return bits.OnesCount64(uint64(s)) }

func (s set) all(yield func(int) bool) {
	for s != 0 && yield(s.first()) {
		s &= s - 1
	}
}

func (p *Program) everything() set { return before(len(p.nodes)) }

func (p *Program) mentioned(list ...syntax.Expr) set {
	var variables set
	for _, v := range p.query.Mentioned(list...) {
		variables |= only(v)
	}
	return variables
}
