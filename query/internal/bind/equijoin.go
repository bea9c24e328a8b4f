package bind

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/spill"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A joinKey is a conjunct "build = probe" by which the nodes of a variable can be looked up.
type joinKey struct {
	conjunct     syntax.Expr
	rules        eval.Rules
	build, probe side
}

// A side is an expression, whose values are wanted when some of its variables are still unbound.
type side struct {
	expr    syntax.Expr
	unbound set // those, and the ones that lead to them
	free    set // the bound variables that all this depends on
}

func (p *Program) side(e syntax.Expr, bound set) side {
	all := p.mentioned(e)
	for v := len(p.bindings) - 1; v >= 0; v-- {
		if (all &^ bound).has(v) {
			all |= p.needs(v)
		}
	}
	return side{e, all &^ bound, all & bound}
}

// equalities yields each conjunct that equates strings or numbers, once each way round.
func (pl *planner) equalities(yield func(syntax.Expr, eval.Comparison) bool) {
	for _, conjunct := range pl.conjuncts {
		c, ok := pl.ev.Comparison(conjunct)
		if ok && c.Op == syntax.Equal && c.Rules != eval.AsBooleans && (!yield(conjunct, c) || !yield(conjunct, c.Flipped())) {
			return
		}
	}
}

// bestKey finds a key for v, whose nodes depend on the variables in uses: one side
// follows from v, and the other varies while v's nodes stay the same. Of several,
// it takes that with the most distinct values.
func (pl *planner) bestKey(v int, uses, bound set) (joinKey, bool) {
	fromV, fromDocuments := only(v), set(0)
	for w, b := range pl.bindings {
		if b.From == syntax.FromDocuments {
			fromDocuments |= only(w)
		} else if pl.needs(w)&fromV != 0 {
			fromV |= only(w)
		}
	}
	var keys []joinKey
	for conjunct, c := range pl.equalities {
		build, probe := pl.side(c.Subject, bound|only(v)), pl.side(c.Operand, bound)
		if build.free.has(v) && build.free.within(uses|only(v)) && build.unbound.within(fromV) &&
			!probe.free.within(uses) && probe.unbound&(fromV|fromDocuments) == 0 {
			keys = append(keys, joinKey{conjunct, c.Rules, build, probe})
		}
	}
	if len(keys) == 0 {
		return joinKey{}, false
	}
	return slices.MaxFunc(keys, func(a, b joinKey) int { return pl.variety(v, a.build.expr) - pl.variety(v, b.build.expr) }), true
}

// decides reports whether a node that is found by the key is sure to meet c.
func (key joinKey) decides(c condition) bool {
	return len(c.conjuncts) == 1 && c.conjuncts[0] == key.conjunct && c.variables == key.build.unbound|key.probe.unbound
}

// An equijoin finds the nodes of a variable that match a key, for one outer row after another.
//
// It probes the value index for as long as that has cost less than hashing all the
// nodes would, and then hashes them. So a few rows read little, and many take at
// most twice the time of the better way, however wrong an estimate is.
type equijoin struct {
	*planner
	variable int
	key      joinKey
	own      []condition // on the variable alone
	decided  []condition // by the key
	uses     set         // what its nodes depend on, but for the key
	bound    set
}

// Costs are in the time that it takes to hash one node.
const (
	probeCost = 60
	// A probe that no index answers reads a column, which is so many times faster than hashing it.
	columnSpeed = 16
)

// compile returns the matches among the nodes of the variable, which pass its own conditions.
func (j *equijoin) compile(nodes func() iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	hashCost := j.estimate(j.variable)
	probed, nextCost := j.probed(hashCost)
	hashed := j.hashed(nodes)
	if probed == nil {
		return hashed
	}
	var spent int64
	var out func(xdm.Node) bool
	j.resets = append(j.resets, func() { spent = 0 })
	pass := func(n xdm.Node) bool {
		spent++
		return out(n)
	}
	return func(yield func(xdm.Node) bool) {
		if spent <= hashCost {
			spent += nextCost()
		}
		if spent > hashCost {
			hashed(yield)
			return
		}
		fetched := j.Store.Tree.Fetched()
		out = yield
		probed(pass)
		spent += j.Store.Tree.Fetched() - fetched
	}
}

// probed compiles the matches by the value index, and what they will cost for
// the present row. It returns nil if that cannot be done, or is sure not to pay.
func (j *equijoin) probed(hashCost int64) (_ iter.Seq[xdm.Node], cost func() int64) {
	v, probe := j.variable, j.key.probe
	steps, ok := j.stepsTo(v, j.key.build.expr)
	if !ok || !j.isSearchable(v) || j.uses != 0 || !syntax.IsPortable(probe.expr) || j.leastRows(j.bound)*probeCost > hashCost {
		return nil, nil
	}
	note, done := j.operator("index join", j.key.conjunct.String)
	defer done()
	binding := j.bindings[v].With(syntax.NewBinary(syntax.Equal, syntax.RelativePath(steps), probe.expr))
	matches := j.filter(v, j.follow(binding, j.startOf(v), false), j.own, j.bound)
	if probe.unbound != 0 {
		matches = j.unionOver(probe.unbound, matches)
	}
	var total int64
	outer := j.ev.Under(nil)
	eachKey := j.keys(probe, j.key.rules, func(key []byte) bool {
		total += probeCost
		if j.key.rules != eval.AsStrings || !value.Indexed(key) {
			total += hashCost / columnSpeed
		}
		return total <= hashCost
	})
	j.ev.Under(outer)
	return explain.Counted(note, matches), func() int64 {
		total = probeCost / 2
		eachKey()
		return total
	}
}

// unionOver returns all that nodes yields for any binding of some variables.
func (p *Program) unionOver(variables set, nodes iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	sorter := spill.New(p.ev.Context(), 1, p.Budget)
	p.resets = append(p.resets, sorter.Reset)
	add := func(n xdm.Node) bool { return sorter.Add([]xdm.Node{n}) }
	gather := p.loopsOver(variables, func() bool {
		nodes(add)
		return true
	})
	return func(yield func(xdm.Node) bool) {
		gather()
		sorter.Rows()(func(row []xdm.Node) bool { return yield(row[0]) })
		sorter.Reset()
		p.ev.Fail(sorter.Err())
	}
}

// hashed compiles the matches by a hash table, which is built anew when the nodes have changed.
func (j *equijoin) hashed(nodes func() iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	note, done := j.operator("hash join", j.key.conjunct.String)
	defer done()
	v, table := j.variable, spill.NewHashTable(j.ev.Context(), j.Budget)
	j.resets = append(j.resets, table.Reset)
	all := nodes()
	build := j.loop(v, all, j.keys(j.key.build, j.key.rules, func(key []byte) bool { return table.Add(key, j.nodes[v]) }))
	probe := j.keys(j.key.probe, j.key.rules, func(key []byte) bool {
		table.Match(key)
		return true
	})
	outer := j.ev.Under(nil)
	verified := j.filter(v, table.Matches, j.decided, j.bound)
	j.ev.Under(outer)
	var expected int64
	if j.uses == 0 && len(j.own) == 0 && len(j.bindings[v].Route.Predicates()) == 0 {
		expected = j.estimate(v)
	}
	unchanged, matches := j.unchanged(j.uses), j.announced(table.Matches)
	return explain.Counted(note, func(yield func(xdm.Node) bool) {
		if !unchanged() {
			table.Reset()
			table.Expect(expected)
			build()
		}
		probe()
		if table.Exact() {
			matches(yield)
		} else {
			verified(yield)
		}
		j.ev.Fail(table.Err())
	})
}

// announced returns nodes, and tells Expect of them a few at a time, just before they are yielded.
func (p *Program) announced(nodes iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	if p.Expect == nil {
		return nodes
	}
	var out func(xdm.Node) bool
	batch := make([]xdm.Node, 0, 32)
	flush := func() bool {
		ready := batch
		batch = batch[:0]
		p.Expect(ready)
		for _, n := range ready {
			if !out(n) {
				return false
			}
		}
		return true
	}
	gather := func(n xdm.Node) bool {
		batch = append(batch, n)
		return len(batch) < cap(batch) || flush()
	}
	return func(yield func(xdm.Node) bool) {
		out = yield
		nodes(gather)
		flush()
	}
}

// loopsOver compiles a call of body for each binding of some variables.
func (p *Program) loopsOver(variables set, body func() bool) func() bool {
	if variables == 0 {
		return body
	}
	v := variables.first()
	nodes := p.route(v, p.startOf(v), false)
	return p.loop(v, nodes, p.loopsOver(variables&^only(v), body))
}

// keys compiles a call of visit for each value that a side can have. Values are
// equal just if their keys are. The result reports whether visit always returned true.
func (p *Program) keys(s side, rules eval.Rules, visit func(key []byte) bool) func() bool {
	var open bool
	var each func()
	if rules == eval.AsStrings {
		texts, visitText := p.ev.Rows().Strings(s.expr), func(text []byte) bool {
			open = visit(text)
			return open
		}
		each = func() { texts(visitText) }
	} else {
		key := make([]byte, 8)
		numbers, visitNumber := p.ev.Rows().Numbers(s.expr), func(number float64) bool {
			binary.LittleEndian.PutUint64(key, math.Float64bits(number+0)) // adding zero turns -0 into 0
			open = math.IsNaN(number) || visit(key)
			return open
		}
		each = func() { numbers(visitNumber) }
	}
	return p.loopsOver(s.unbound, func() bool {
		open = true
		each()
		return open
	})
}
