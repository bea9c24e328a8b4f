package exec

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A visitor is given each node of a path, as a hit that it must use at once.
type visitor func(*frame, *hit) bool

// hits compiles a path to visit its nodes in document order.
func (c *compiler) hits(e *core.Expr, visit visitor) action {
	defer c.explain(e)()
	if note := c.note; note != nil {
		uncounted := visit
		visit = func(f *frame, h *hit) bool {
			note.Count(1)
			return uncounted(f, h)
		}
	}
	m, input := c.m, e.Args[0]
	downward := core.AllDownward(e.Steps)
	switch {
	case input.Op == core.Ref && input.Type.Occurs == item.ExactlyOne:
		from, p := c.reference(input.Var), c.path(e)
		return func(f *frame) bool { return p.visit(f, from(f).(*item.Node), visit) }
	case input.Single():
		p := c.path(e)
		return c.each(input, func(f *frame, it item.Item) bool { return p.visit(f, it.(*item.Node), visit) })
	case !downward:
		return c.setwise(e, visit)
	}
	p, at := c.path(e), c.register()
	gather := func(f *frame, h *hit) bool {
		if g := f.values[at].(*gathering); g.on {
			return g.add(m, m.nodeOf(h))
		}
		return visit(f, h)
	}
	fromAll := c.inOrder(input, at, input.Sorted,
		func(f *frame, n item.Item) bool { return p.visit(f, n.(*item.Node), gather) },
		func(f *frame, n item.Item) bool { return visit(f, m.hitOf(n.(*item.Node))) })
	if input.Op == core.Treat && input.Target.Kind == item.NodeKind && input.Target.Node.Kind == 0 {
		input = input.Args[0]
	}
	if input.Op != core.Ref {
		return fromAll
	}
	from := c.reference(input.Var)
	return func(f *frame) bool {
		if n, ok := from(f).(*item.Node); ok { // A parameter without a type is most often one node.
			return p.visit(f, n, visit)
		}
		return fromAll(f)
	}
}

// setwise takes each step from all the nodes together, as many may lead to the same.
func (c *compiler) setwise(e *core.Expr, visit visitor) action {
	m, input := c.m, c.value(e.Args[0])
	return func(f *frame) bool {
		from := item.DocumentOrder(m.sequence(input(f)))
		for len(from) > 0 {
			t := from[0].(*item.Node).Tree
			var nodes []xdm.Node
			for ; len(from) > 0 && from[0].(*item.Node).Tree == t; from = from[1:] {
				nodes = append(nodes, from[0].(*item.Node).Node)
			}
			for _, step := range e.Steps {
				nodes = m.stepSet(t, nodes, step)
			}
			if !all(nodes, func(n xdm.Node) bool { return visit(f, m.walked(t, n)) }) {
				return false
			}
		}
		return true
	}
}

// A gathering is the state of [compiler.inOrder].
type gathering struct {
	private
	held  *item.Node // the outermost start node that is not finished
	on    bool       // results are gathered to be sorted, not passed on
	found item.Sequence
}

func (g *gathering) add(m *machine, it item.Item) bool {
	if len(g.found) == cap(g.found) {
		m.Charge(int64(len(g.found)) * itemSize)
	}
	g.found = append(g.found, it)
	return true
}

// inOrder runs from for each item of input, so that the results come in document
// order. While the gathering in register at is on, from must add them to that.
// They are then sorted and given to release.
//
// If local is set, input is in document order, and the results for a node are in
// order and lie in its subtree. Then only nested nodes need sorting. So each node
// is held back until the next shows whether it has any:
//
//	input    a1   a2 ( a3 a4 )   a5
//	results  pass  gather, sort  pass
func (c *compiler) inOrder(input *core.Expr, at int, local bool, from, release consumer) action {
	m := c.m
	finish := func(f *frame, g *gathering) bool {
		if !g.on {
			return g.held == nil || from(f, g.held)
		}
		found := g.found
		g.on, g.found = false, nil
		m.at = input.Pos
		return m.iterate(f, valueOf(pathResult(found)), release)
	}
	run := c.each(input, func(f *frame, it item.Item) bool {
		g := f.values[at].(*gathering)
		if !local {
			return from(f, it)
		}
		n := it.(*item.Node)
		if g.held == nil || g.held.Tree != n.Tree || !g.held.Contains(n.Node) {
			more := finish(f, g)
			g.held = n
			return more
		}
		if !g.on {
			g.on = true
			from(f, g.held)
		}
		return from(f, n)
	})
	return func(f *frame) bool {
		g := reuse[gathering](f, at)
		*g = gathering{on: !local}
		return run(f) && finish(f, g)
	}
}

func isNode(it item.Item) bool {
	_, ok := it.(*item.Node)
	return ok
}

// pathResult puts nodes in document order, and leaves other items as they are.
func pathResult(items item.Sequence) item.Sequence {
	switch {
	case !slices.ContainsFunc(items, isNode):
		return items
	case slices.ContainsFunc(items, func(it item.Item) bool { return !isNode(it) }):
		item.Fail("XPTY0018", "the last step of a path gives both nodes and other items")
	}
	return item.DocumentOrder(items)
}

func (c *compiler) order(e *core.Expr, next consumer) action {
	m, loop := c.m, e.Args[0]
	if loop.Op != core.For || len(loop.Vars) > 1 || !loop.Args[0].Sorted || !loop.Args[1].Sorted || !loop.Args[1].Goes(loop.Vars[0]) {
		items := c.value(loop)
		return func(f *frame) bool {
			found := m.sequence(items(f))
			m.at = e.Pos
			return m.iterate(f, valueOf(pathResult(found)), next)
		}
	}
	var body action
	at, start := c.register(), c.place(loop.Vars[0])
	run := c.inOrder(loop.Args[0], at, true, func(f *frame, n item.Item) bool {
		f.values[start] = n
		return body(f)
	}, next)
	body = c.each(loop.Args[1], func(f *frame, it item.Item) bool {
		if g := f.values[at].(*gathering); g.on {
			return g.add(m, it)
		}
		return next(f, it)
	})
	return run
}

func (c *compiler) backwards(e *core.Expr, next consumer) action {
	m := c.m
	return c.each(e.Args[0], func(f *frame, it item.Item) bool {
		from := it.(*item.Node)
		return m.walk(from.Tree, from.Node, e.Steps[0], func(n xdm.Node) bool { return next(f, m.newNode(from.Tree, n, 0)) })
	})
}

func (c *compiler) root(e *core.Expr) evaluator {
	m, input := c.m, c.value(e.Args[0])
	return func(f *frame) value {
		v := input(f)
		m.at = e.Pos
		n := single(v, "the context of /").(*item.Node)
		if n.Tree == m.request.Collection {
			return m.newNode(n.Tree, n.Tree.Document(n.Node), 0)
		}
		root := n.Root()
		if root.Kind != xdm.Document {
			item.Fail("XPDY0050", "/ needs a document above the context node, but its root is of kind %s", root.Kind)
		}
		return root
	}
}

// combine compiles union, intersect or except.
func (c *compiler) combine(e *core.Expr) evaluator {
	left, right := c.sortedNodes(e.Args[0]), c.sortedNodes(e.Args[1])
	keepsLeft, keepsBoth, keepsRight := e.Op != core.Intersect, e.Op != core.Except, e.Op == core.Union
	return func(f *frame) value {
		a, b := left(f), right(f)
		// A loop may ask of each node whether it is among many.
		if len(a) == 1 && !keepsRight {
			b = nodesFrom(b, a[0])
		} else if len(b) == 1 && !keepsLeft {
			a = nodesFrom(a, b[0])
		}
		var kept item.Sequence
		for len(a) > 0 && len(b) > 0 {
			order := item.CompareNodes(a[0].(*item.Node), b[0].(*item.Node))
			switch {
			case order < 0 && keepsLeft, order == 0 && keepsBoth:
				kept = append(kept, a[0])
			case order > 0 && keepsRight:
				kept = append(kept, b[0])
			}
			if order <= 0 {
				a = a[1:]
			}
			if order >= 0 {
				b = b[1:]
			}
		}
		if keepsLeft {
			kept = append(kept, a...)
		}
		if keepsRight {
			kept = append(kept, b...)
		}
		return valueOf(kept)
	}
}

// sortedNodes compiles nodes to come in document order, without repeats.
func (c *compiler) sortedNodes(e *core.Expr) func(*frame) item.Sequence {
	m, nodes := c.m, c.value(e)
	if e.Sorted {
		return func(f *frame) item.Sequence { return m.sequence(nodes(f)) }
	}
	return func(f *frame) item.Sequence { return item.DocumentOrder(m.sequence(nodes(f))) }
}

// nodesFrom returns those of some sorted nodes that do not come before first.
func nodesFrom(nodes item.Sequence, first item.Item) item.Sequence {
	at, _ := slices.BinarySearchFunc(nodes, first.(*item.Node), func(n item.Item, first *item.Node) int { return item.CompareNodes(n.(*item.Node), first) })
	return nodes[at:]
}
