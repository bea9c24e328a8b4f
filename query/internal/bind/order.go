package bind

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/spill"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An order makes distinct, sorted rows of what nested loops find. Loops over
// returned variables, nested as declared, give that by themselves. From the first
// other loop inwards, rows go through a sorter.
type order struct {
	*Program
	first  int // the variable of that loop, or none
	sorted set // the returned variables from there on
	sorter *spill.Sorter
	row    []xdm.Node
	note   *explain.Node
}

const none = -1

// newOrder returns the order for loops over these variables, the outermost first.
func (p *Program) newOrder(loops []int) *order {
	o := &order{Program: p, first: none}
	later := p.returned
	for _, v := range loops {
		if v == later.first() {
			later &^= only(v)
			continue
		}
		// Nodes that never nest, each with its rows below it, keep the order too.
		if later == 0 || !p.isLevel(v) || !p.staysBelow(later.first(), v) {
			o.first, o.sorted, o.sorter = v, later, spill.New(p.ev.Context(), later.len(), p.Budget)
			p.resets = append(p.resets, o.sorter.Reset)
			break
		}
	}
	return o
}

// add takes the row that is bound, and reports whether another is wanted.
func (o *order) add() bool {
	if o.sorter == nil {
		return o.emit()
	}
	o.row = o.row[:0]
	for v := range o.sorted.all {
		o.row = append(o.row, o.nodes[v])
	}
	return o.sorter.Add(o.row) && o.sorted != 0 // without a column to differ in, one row is all
}

// loop is [Program.loop], with the sort around it if it is due.
func (o *order) loop(v int, nodes iter.Seq[xdm.Node], body func() bool) func() bool {
	if v != o.first {
		return o.Program.loop(v, nodes, body)
	}
	if o.sorted != 0 {
		note, done := o.operator("sort distinct", o.names(o.sorted))
		o.note = note
		done()
	}
	var outermost xdm.Node
	open, streams := true, o.sorted != 0 && o.staysBelow(o.sorted.first(), v)
	all := o.Program.loop(v, nodes, func() bool {
		// Once the loop has left a subtree, no row can come before those found in it.
		if streams && !outermost.Contains(o.nodes[v]) {
			outermost, open = o.nodes[v], o.flush()
		}
		return open && body()
	})
	return func() bool {
		outermost, open = xdm.Node{}, true
		all()
		return open && o.flush()
	}
}

func (o *order) flush() bool {
	open := true
	for row := range o.sorter.Rows() {
		for v := range o.sorted.all {
			o.bind(v, row[0])
			row = row[1:]
		}
		o.note.Count(1)
		open = o.emit()
		if !open {
			break
		}
	}
	o.sorter.Reset()
	o.ev.Fail(o.sorter.Err())
	return open && !o.ev.Stopped()
}

// isLevel reports whether all nodes of v are equally deep.
func (p *Program) isLevel(v int) bool {
	for ; v != syntax.FromDocuments; v = p.bindings[v].From {
		if slices.ContainsFunc(p.bindings[v].Route.Links(), func(link *syntax.Route) bool { return link.Kind != syntax.Move }) {
			return false
		}
	}
	return true
}

// staysBelow reports whether the node of v always lies in the subtree of the node of top.
func (p *Program) staysBelow(v, top int) bool {
	for ; v != top; v = p.bindings[v].From {
		if v == syntax.FromDocuments || p.bindings[v].Route.HasReferences() {
			return false
		}
	}
	return true
}
