package exec

import (
	"slices"
	"sync/atomic"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/snfa"
	xpath "github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/twig"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A pushdown is a Filter on a path from the documents, handed to the engine of
// XPath, which tests whole columns and looks values up in their index.
//
// That engine gets as much of the test as can be said in paths and tests of single values.
// It finds at least the right nodes, and they are tested again if it may have found more.
type pushdown struct {
	m      *machine
	steps  []*xpath.Step
	sieves []*sieve
	exact  bool        // the steps say all that the filter does
	doubt  atomic.Bool // a value was passed because its test raised an error
	path   guide.Path  // that of all its nodes, or 0
	note   *explain.Node
	from   evaluator // gives the documents to start from; nil for all

	ev      *eval.Evaluator
	op      eval.PathOp // nil until the operands are known
	start   eval.Start
	running bool // op is not reentrant, but a recursive function may come here again
}

// pushdown returns nil unless some of the filter's test can be handed on.
func (c *compiler) pushdown(e *core.Expr) *pushdown {
	input := e.Args[0]
	if c.m.store == nil || len(e.Vars) > 1 || !isFromDocuments(input) || e.Effects&^core.MakesNodes != 0 {
		return nil
	}
	p := c.pushPath(input)
	t := &translator{c: c, p: p, tested: e.Vars}
	predicate := t.predicate(e.Args[1], e.Vars[0])
	if predicate == nil {
		return nil
	}
	last := len(p.steps) - 1
	p.steps[last] = p.steps[last].With(xpath.Conjuncts(predicate)...)
	return p
}

// pushPath hands on a path that [isFromDocuments].
func (c *compiler) pushPath(e *core.Expr) *pushdown {
	p := &pushdown{m: c.m, steps: xpathSteps(e.Steps), exact: true}
	if guidedSteps(e.Steps) == len(e.Steps) {
		if paths := c.m.store.reach([]guide.Path{guide.Root}, e.Steps); len(paths) == 1 {
			p.path = paths[0]
		}
	}
	if start := e.Args[0]; start.Op != core.Documents && (start.Op != core.Context || c.m.request.Context.Kind != 0) {
		p.from = c.quietly(start)
	}
	return p
}

// isFromDocuments reports whether e is a path down from what are likely documents of the store.
func isFromDocuments(e *core.Expr) bool {
	if e.Op != core.Steps || xpathSteps(e.Steps) == nil {
		return false
	}
	start := e.Args[0]
	if start.Op == core.Memo {
		start = start.Args[0]
	}
	return start.Effects == 0 && (start.Op == core.Context || start.IsNodes() && start.Type.Node.Kind == xdm.Document)
}

// isLookUp reports whether the key of a join is a value that the index lists.
func isLookUp(join, key *core.Expr) bool {
	return isFromDocuments(join.Args[0]) && key.Op == core.Atomize && key.Args[0].Goes(join.Vars[0])
}

// prepare evaluates the operands, and reports whether the engine can run with them.
func (p *pushdown) prepare(f *frame) bool {
	if p.running {
		return false
	}
	p.doubt.Store(false)
	usable := true
	var documents []xdm.Node
	err := p.m.attempt(func() {
		if p.from != nil {
			documents, usable = p.m.storedDocuments(p.from(f))
		}
		for _, s := range p.sieves {
			wasLookUp, wasShared := s.Strings != nil, s.Concurrent
			usable = usable && s.set(f)
			if wasLookUp != (s.Strings != nil) || wasShared != s.Concurrent {
				p.op = nil
			}
		}
	})
	if err != nil || !usable {
		return false
	}
	if p.op == nil {
		p.compile()
	}
	p.start = p.ev.Documents()
	if p.from != nil {
		p.start = eval.Start{Nodes: slices.Values(documents)}
	}
	p.ev.OperandsChanged()
	return true
}

// storedDocuments returns some nodes in order, if they all are documents of the store.
func (m *machine) storedDocuments(nodes value) (documents []xdm.Node, ok bool) {
	for _, it := range item.DocumentOrder(m.sequence(nodes)) {
		n := it.(*item.Node)
		if n.Tree != m.request.Collection || n.Kind != xdm.Document {
			return nil, false
		}
		documents = append(documents, n.Node)
	}
	return documents, true
}

func (p *pushdown) compile() {
	request := *p.m.request.Request
	request.Explain = p.note
	ev, err := eval.New(p.m.ctx, &xpath.Query{}, &request)
	abortIf(err)
	ev.Engines = []eval.Engine{&twig.Engine{View: request.Store}, snfa.Engine{}}
	p.ev, p.op = ev, ev.Steps(p.steps, eval.Use{Once: true, FromDocuments: true})
}

func (p *pushdown) isSure() bool { return p.exact && !p.doubt.Load() }

// count has the engine count its nodes, and reports whether those are sure to be the right ones.
func (p *pushdown) count() (int64, bool) {
	if !p.exact {
		return 0, false
	}
	count := p.op.Count(p.start)
	abortIf(p.ev.Err())
	if p.isSure() {
		p.note.Count(count)
	}
	return count, p.isSure()
}

// each passes on the nodes that the engine finds.
func (p *pushdown) each(f *frame, next consumer) bool {
	m := p.m
	p.running = true
	defer func() { p.running = false }()
	for n := range p.op.Select(p.start) {
		m.Poll()
		if !next(f, m.newNode(m.request.Collection, n, int32(p.path))) {
			return false
		}
	}
	abortIf(p.ev.Err())
	return true
}

// indexed compiles a Filter that can be pushed down. Where its operands do not suit, each node of the path is tested.
func (c *compiler) indexed(e *core.Expr, p *pushdown, next consumer) (pushed, plain action) {
	defer c.explain(e)()
	p.note = c.note
	at := c.place(e.Vars[0])
	pass := c.counted(func(f *frame) bool { return next(f, f.values[at]) })
	defer c.mute()() // The engine explains its own plan.
	test := c.test(e.Args[1])
	plain = c.each(e.Args[0], func(f *frame, it item.Item) bool {
		f.values[at] = it
		return !test(f) || pass(f)
	})
	found := func(f *frame, it item.Item) bool {
		f.values[at] = it
		return !p.isSure() && !test(f) || pass(f)
	}
	return func(f *frame) bool { return p.each(f, found) }, plain
}

func (c *compiler) eachIndexed(e *core.Expr, next consumer) action {
	p := c.pushdown(e)
	if p == nil {
		return nil
	}
	pushed, plain := c.indexed(e, p, next)
	return func(f *frame) bool {
		if p.prepare(f) {
			return pushed(f)
		}
		return plain(f)
	}
}

func (c *compiler) countIndexed(e *core.Expr) counter {
	p := c.pushdown(e)
	if p == nil {
		return nil
	}
	total := c.register()
	pushed, plain := c.indexed(e, p, func(f *frame, _ item.Item) bool {
		f.numbers[total]++
		return true
	})
	return func(f *frame) int64 {
		f.numbers[total] = 0
		if !p.prepare(f) {
			plain(f)
			return f.numbers[total]
		}
		if count, ok := p.count(); ok {
			return count
		}
		pushed(f)
		return f.numbers[total]
	}
}

// countPushed counts a path by the engine, if that goes on from a Filter that can all be pushed down, or is not for the guide alone.
func (c *compiler) countPushed(e *core.Expr) counter {
	input, more := e.Args[0], xpathSteps(e.Steps)
	var p *pushdown
	switch {
	case c.m.store == nil || more == nil:
	case input.Op == core.Filter && input.Join == nil:
		if p = c.pushdown(input); p != nil {
			p.steps = append(p.steps, more...)
		}
	case isFromDocuments(e) && guidedSteps(e.Steps) < len(e.Steps):
		p = c.pushPath(e)
	}
	if p == nil || !p.exact {
		return nil
	}
	defer c.explain(e)()
	c.note.Name("count")
	p.note = c.note
	defer c.mute()()
	plain := c.countSteps(e)
	return func(f *frame) int64 {
		if p.prepare(f) {
			if count, ok := p.count(); ok {
				return count
			}
		}
		return plain(f)
	}
}
