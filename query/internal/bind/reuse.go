package bind

import (
	"bytes"
	"iter"
	"slices"
	"unsafe"

	"github.com/xylemdb/xylem/internal/xml/xdm"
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
