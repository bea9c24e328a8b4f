package exec

import (
	"github.com/xylemdb/xylem/internal/index/column"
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
	var run action
	if path, ok := untypedPath(e.Args[0]); ok {
		run = c.distinctCodes(path, func(f *frame, h *hit) bool { return offer(f, atom{of: item.TypeUntypedAtomic, text: m.textAt(h)}) })
	} else {
		into := r.collector(func(f *frame) bool { return pass(f, f.values[r.at].(*grouping)) })
		into.add = func(tuple *core.Expr) action {
			key := c.atom(tuple.Args[0])
			return func(f *frame) bool { return offer(f, key(f)) }
		}
		run = c.feedDistinct(e.Args[0], into)
	}
	return func(f *frame) bool {
		g := r.fresh()
		f.values[r.at] = g
		return run(f) && g.each(g.len(), func(g *grouping) bool { return pass(f, g) })
	}
}

// feedDistinct makes a tuple of each value of e.
func (c *compiler) feedDistinct(e *core.Expr, into *collector) action {
	if e.Op == core.Atomize && e.Args[0].Op == core.For { // The values of a loop are a loop over values.
		loop := *e.Args[0]
		loop.Args = []*core.Expr{loop.Args[0], core.New(core.Atomize, e.Pos, loop.Args[1])}
		loop.Args[1].Infer()
		e = &loop
	}
	v := &core.Var{Name: "value", Facts: core.Facts{Type: item.AtomicType(item.TypeAnyAtomic, item.ExactlyOne)}}
	loop := core.Bind(core.For, v, e, core.New(core.Tuple, e.Pos, core.NewRef(e.Pos, v)))
	// Workers run ahead, and whoever reads the values may stop early. So the nodes must come without an error.
	if source := outermost(loop).Args[0]; source.Op == core.Steps && source.Args[0].Op == core.Documents {
		return c.feed(loop, into)
	}
	return c.drive(loop, into.add)
}

// codesSeen has the codes that have been met in the chunks at hand.
type codesSeen struct {
	private
	chunks map[*extent]*chunkSeen
	recent *chunkSeen
}

type chunkSeen struct {
	extent *extent
	values *column.Values
	codes  []bool
}

// distinctCodes is [compiler.hits], but for most of the nodes whose value an earlier one of their chunk has.
func (c *compiler) distinctCodes(path *core.Expr, visit visitor) action {
	if path.Args[0].Op != core.Documents {
		return c.hits(path, visit)
	}
	at := c.register()
	run := c.hits(path, func(f *frame, h *hit) bool {
		return h.extent != nil && f.values[at].(*codesSeen).repeats(h.extent) || visit(f, h)
	})
	return func(f *frame) bool {
		f.values[at] = &codesSeen{chunks: map[*extent]*chunkSeen{}}
		return run(f)
	}
}

// repeats notes the code of the node that x is at, and reports whether it was met before.
func (s *codesSeen) repeats(x *extent) bool {
	if s.recent == nil || s.recent.extent != x {
		if s.chunks[x] == nil {
			s.chunks[x] = &chunkSeen{extent: x}
		}
		s.recent = s.chunks[x]
	}
	chunk, values := s.recent, x.chunkValues()
	if chunk.values != values {
		chunk.values, chunk.codes = values, make([]bool, values.Len())
	}
	code := values.Codes[x.at]
	met := chunk.codes[code]
	chunk.codes[code] = code != column.Absent
	return met
}
