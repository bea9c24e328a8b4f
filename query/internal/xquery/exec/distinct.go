package exec

import (
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// distinct compiles distinct-values, as a grouping that passes each key on as soon as it is seen to be new.
func (c *compiler) distinct(e *core.Expr, next consumer) action {
	defer c.explain(e)()
	m, note := c.m, c.note
	r := &grouper{c: c, e: &core.Expr{Keys: []core.Key{{Collation: e.Static.Collation}}}, at: c.register()}
	pass := func(f *frame, g *grouping) bool {
		note.Count(1)
		return next(f, g.keys[g.current].box())
	}
	offer := func(f *frame, a atom) bool {
		g := f.values[r.at].(*grouping)
		g.given[0] = a
		return !g.addValues(g.given, nil) || pass(f, g)
	}
	into := r.collector(func(f *frame) bool { return pass(f, f.values[r.at].(*grouping)) })
	into.add = func(tuple *core.Expr) action {
		key := c.atom(tuple.Args[0])
		return func(f *frame) bool { return offer(f, key(f)) }
	}
	var run action
	if loop := tupleLoop(e.Args[0]); isStepsFromRoot(outermost(loop).Args[0]) {
		run = c.feed(loop, into) // Workers run ahead of a reader who may stop early, so the input must not fail.
	} else if path, ok := untypedPath(e.Args[0]); ok {
		run = c.hits(path, func(f *frame, h *hit) bool { return offer(f, untypedAtom(m.textAt(h))) })
	} else {
		run = c.each(e.Args[0], func(f *frame, it item.Item) bool { return offer(f, atomOf(it)) })
	}
	return func(f *frame) bool {
		g := r.fresh()
		f.values[r.at] = g
		return run(f) && g.each(g.len(), func(g *grouping) bool { return pass(f, g) })
	}
}

// isStepsFromRoot reports whether e is a path from the documents that has no predicate, and so cannot fail.
func isStepsFromRoot(e *core.Expr) bool {
	return e.Op == core.Steps && e.Args[0].Op == core.Documents
}

// tupleLoop returns a loop that makes a tuple of each of the values e.
func tupleLoop(e *core.Expr) *core.Expr {
	v := &core.Var{Name: "value", Facts: core.Facts{Type: item.AtomicType(item.TypeAnyAtomic, item.ExactlyOne)}}
	key := core.NewRef(e.Pos, v)
	switch {
	case e.Op == core.Atomize && e.Args[0].IsNodes():
		e = e.Args[0]
		v.Type = e.Type
		v.Type.Occurs = item.ExactlyOne
		key = core.New(core.Atomize, e.Pos, core.NewRef(e.Pos, v))
		key.Infer()
	case e.Op == core.Atomize && e.Args[0].Op == core.For:
		loop := *e.Args[0]
		loop.Args = []*core.Expr{loop.Args[0], core.New(core.Atomize, e.Pos, loop.Args[1])}
		loop.Args[1].Infer()
		e = &loop
	}
	return core.Bind(core.For, v, e, core.New(core.Tuple, e.Pos, key))
}
