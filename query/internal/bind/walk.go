package bind

import "slices"

// nestedLoops is the plan walk: a loop for each variable, and where in the innermost.
func (p *Program) nestedLoops() func() bool {
	order := p.newOrder(slices.Collect(p.everything().all))
	var from func(v int) func() bool
	from = func(v int) func() bool {
		if v == len(p.nodes) {
			if p.query.Where == nil {
				return order.add
			}
			holds := p.ev.Rows().Boolean(p.query.Where)
			return func() bool { return !holds() || order.add() }
		}
		_, done := p.operator("bind", p.names(only(v)))
		nodes := p.counted(v, p.route(v, p.startOf(v), v == 0))
		done()
		return order.loop(v, nodes, from(v+1))
	}
	return from(0)
}
