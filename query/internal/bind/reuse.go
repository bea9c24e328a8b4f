package bind

import (
	"bytes"
	"cmp"
	"iter"
	"math"
	"slices"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/spill"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// unchanged returns a test of whether the variables have the nodes that they had at its last call in this run.
func (p *Program) unchanged(variables set) func() bool {
	var called bool
	var last, now []byte
	p.resets = append(p.resets, func() { called = false })
	return func() bool {
		now = p.appendKey(now[:0], variables)
		same := called && bytes.Equal(last, now)
		called, last, now = true, now, last
		return same
	}
}

// listed returns nodes, which depend on the variables in uses alone. When they
// are asked for again they are kept in a list, if that fits the budget.
func (p *Program) listed(nodes iter.Seq[xdm.Node], uses set) iter.Seq[xdm.Node] {
	var list []xdm.Node
	var whole, wanted bool
	var out func(xdm.Node) bool
	unchanged, room := p.unchanged(uses), p.Budget/int(unsafe.Sizeof(xdm.Node{}))
	keep := func(n xdm.Node) bool {
		whole = whole && len(list) < room
		if whole {
			list = append(list, n)
		}
		wanted = out(n)
		return wanted
	}
	return func(yield func(xdm.Node) bool) {
		switch {
		case !unchanged():
			whole = false
			nodes(yield)
		case whole:
			slices.Values(list)(yield)
		default:
			list, whole, wanted, out = list[:0], true, true, yield
			nodes(keep)
			whole = whole && wanted
		}
	}
}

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

// equality finds a key for v, whose nodes depend on the variables in uses: one
// side follows from v, and the other varies while v's nodes stay the same.
func (pl *planner) equality(v int, uses, bound set) (joinKey, bool) {
	fromV, fromDocuments := only(v), set(0)
	for w, b := range pl.bindings {
		if b.From == syntax.FromDocuments {
			fromDocuments |= only(w)
		} else if pl.needs(w)&fromV != 0 {
			fromV |= only(w)
		}
	}
	for _, conjunct := range pl.conjuncts {
		c, ok := pl.ev.Comparison(conjunct)
		if !ok || c.Op != syntax.Equal || c.Rules == eval.AsBooleans {
			continue
		}
		for _, c := range []eval.Comparison{c, c.Flipped()} {
			build, probe := pl.side(c.Subject, bound|only(v)), pl.side(c.Operand, bound)
			if build.free.has(v) && build.free.within(uses|only(v)) && build.unbound.within(fromV) &&
				!probe.free.within(uses) && probe.unbound&(fromV|fromDocuments) == 0 {
				return joinKey{conjunct, c.Rules, build, probe}, true
			}
		}
	}
	return joinKey{}, false
}

// hashed returns those of the nodes of v whose key may equal the probe. The
// conjunct is still tested in its turn, so a collision does no harm.
func (pl *planner) hashed(v int, nodes iter.Seq[xdm.Node], uses set, key joinKey) iter.Seq[xdm.Node] {
	note, done := pl.operator("hash join", key.conjunct.String)
	defer done()
	table, matches := spill.NewTable(pl.ev.Context(), pl.Budget), spill.New(pl.ev.Context(), 1, pl.Budget)
	pl.resets = append(pl.resets, table.Reset, matches.Reset)
	textual := key.rules == eval.AsStrings

	build := pl.loop(v, nodes, pl.hashes(key.build, textual, func(hash uint64) bool { return table.Add(hash, pl.nodes[v]) }))

	var probes []uint64
	probe := pl.hashes(key.probe, textual, func(hash uint64) bool {
		probes = append(probes, hash)
		return true
	})
	gather := func(n xdm.Node) bool { return matches.Add([]xdm.Node{n}) }
	unchanged := pl.unchanged(uses)
	return explain.Counted(note, func(yield func(xdm.Node) bool) {
		if !unchanged() {
			table.Reset()
			build()
		}
		probes = probes[:0]
		probe()
		slices.Sort(probes)
		probes = slices.Compact(probes)
		if len(probes) == 1 {
			table.Lookup(probes[0], yield)
		} else {
			for _, hash := range probes {
				table.Lookup(hash, gather)
			}
			matches.Rows()(func(row []xdm.Node) bool { return yield(row[0]) })
			matches.Reset()
		}
		pl.ev.Fail(cmp.Or(table.Err(), matches.Err()))
	})
}

// hashes compiles a call of visit for each value that a side can have, taken as
// a string or else as a number. That reports whether visit always returned true.
func (p *Program) hashes(s side, textual bool, visit func(hash uint64) bool) func() bool {
	if s.unbound == 0 {
		return p.hashValues(s.expr, textual, visit)
	}
	v := s.unbound.first()
	s.unbound &^= only(v)
	return p.loop(v, p.route(v, p.startOf(v), false), p.hashes(s, textual, visit))
}

func (p *Program) hashValues(e syntax.Expr, textual bool, visit func(hash uint64) bool) func() bool {
	// Adding zero turns -0 into 0.
	visitNumber := func(number float64) bool { return math.IsNaN(number) || visit(math.Float64bits(number+0)) }
	if p.ev.TypeOf(e) == syntax.NumberType {
		number := p.ev.Rows().Number(e)
		return func() bool { return visitNumber(number()) }
	}
	var open bool
	values, visitText := p.ev.Rows().Strings(e), func(text []byte) bool {
		if textual {
			open = visit(xxhash.Sum64(text))
		} else {
			open = visitNumber(p.ev.ParseNumber(text))
		}
		return open
	}
	return func() bool {
		open = true
		values(visitText)
		return open
	}
}
