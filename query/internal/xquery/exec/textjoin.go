package exec

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/fulltext"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A wordJoin finds the nodes of a Matching, from one start node at a time.
type wordJoin struct {
	m        *machine
	e        *core.Expr
	searcher func(*frame) *fulltext.Searcher
	sorter   int // the register of the top-k that ranks by this test, or -1

	scopes  map[guide.Path]*fulltext.Scope
	current *fulltext.Searcher
	idle    map[guide.Path]*fulltext.Finder // of current; one that is running is not here, as a consumer may recur
}

func (c *compiler) wordJoin(e *core.Expr) *wordJoin {
	test := e.Args[1]
	j := &wordJoin{m: c.m, e: e, searcher: c.searcher(test), sorter: -1, scopes: map[guide.Path]*fulltext.Scope{}}
	if sorter, ok := c.m.text.rankings[test]; ok {
		j.sorter = sorter
	}
	if c.note != nil {
		if positions, known := c.estimateWords(test); known {
			c.note.Estimate(positions)
		}
	}
	return j
}

func (j *wordJoin) scope(from guide.Path) *fulltext.Scope {
	if known := j.scopes[from]; known != nil {
		return known
	}
	s, scope := j.m.store, &fulltext.Scope{}
	j.scopes[from] = scope
	steps, texts, _ := elementSteps(j.e.Steps)
	scope.Searched, scope.Texts = s.reach([]guide.Path{from}, steps), texts
	inner := j.e.Args[1].Args[0].Steps
	if len(inner) == 0 {
		return scope
	}
	owners := scope.Searched
	inner, scope.Texts, _ = elementSteps(inner)
	scope.Searched, scope.Owners = s.reach(owners, inner), map[guide.Path][]guide.Path{}
	for i, owner := range owners {
		scope.Nested = scope.Nested || i > 0 && s.Guide.Above(owners[i-1], owner)
		for _, searched := range s.reach(owners[i:i+1], inner) {
			scope.Owners[searched] = append(scope.Owners[searched], owner)
		}
	}
	return scope
}

// with lends use a finder for the start nodes on a path.
func (j *wordJoin) with(f *frame, from guide.Path, use func(*fulltext.Finder)) {
	searcher := j.searcher(f)
	if searcher != j.current {
		j.current, j.idle = searcher, map[guide.Path]*fulltext.Finder{}
	}
	finder := j.idle[from]
	if finder == nil || j.sorter >= 0 {
		finder = searcher.Finder(j.scope(from))
	}
	if j.sorter >= 0 {
		finder.Floor = f.values[j.sorter].(*sorter).floor
	}
	j.idle[from], j.m.at = nil, j.e.Args[1].Pos
	use(finder)
	if searcher == j.current {
		j.idle[from] = finder
	}
}

// floor returns the least score that a sorter by falling scores may still admit.
func (s *sorter) floor() float64 {
	if s.worst == nil {
		return 0
	}
	return item.ToFloat(s.worst[0])
}

func (j *wordJoin) each(f *frame, from guide.Path, within pid.Range, next consumer) (more bool) {
	m := j.m
	j.with(f, from, func(finder *fulltext.Finder) {
		more = finder.Each(within, func(found fulltext.Found) bool {
			return next(f, m.newNode(m.store.tree, found.Node, int32(found.Path)))
		})
	})
	return more
}

// isWholeStore reports whether e is all the documents, whose nodes then need not be read.
func (c *compiler) isWholeStore(e *core.Expr) bool {
	r := c.m.request
	return (e.Op == core.Documents || e.Op == core.Context) && r.Documents == nil && r.Context.Kind == 0 && len(c.m.program.ContextTypes) == 0
}

func (c *compiler) matching(e *core.Expr, uncounted consumer) action {
	defer c.explain(e)()
	m, j, input, note := c.m, c.wordJoin(e), e.Args[0], c.note
	next := func(f *frame, it item.Item) bool {
		note.Count(1)
		return uncounted(f, it)
	}
	if c.isWholeStore(input) {
		return func(f *frame) bool { return j.each(f, guide.Root, fulltext.Everywhere, next) }
	}
	at := c.register()
	gather := func(f *frame, it item.Item) bool {
		if g := f.values[at].(*gathering); g.on {
			return g.add(m, it)
		}
		return next(f, it)
	}
	elsewhere := c.walkMatching(e, gather)
	return c.inOrder(input, at, input.Sorted || input.Single(), func(f *frame, it item.Item) bool {
		n := it.(*item.Node)
		if n.Tree != m.store.tree || !n.IsParent() {
			return elsewhere(f, n)
		}
		return j.each(f, m.store.pathOf(n), pid.NewRange(n.Anchor, n.End), gather)
	}, next)
}

// walkMatching compiles a Matching for a start node that the index does not know.
func (c *compiler) walkMatching(e *core.Expr, next consumer) consumer {
	m, at, test := c.m, c.place(e.Vars[0]), c.quietly(e.Args[1])
	p := &path{m: m, steps: e.Steps, guided: -1}
	visit := func(f *frame, h *hit) bool {
		n := m.nodeOf(h)
		f.values[at] = n
		return !truth(test(f)) || next(f, n)
	}
	return func(f *frame, it item.Item) bool { return p.visit(f, it.(*item.Node), visit) }
}

// countMatching counts what [compiler.fromWords] returned, if it can without making the nodes.
func (c *compiler) countMatching(e *core.Expr) counter {
	if e.Op != core.Matching || !c.isWholeStore(e.Args[0]) {
		return nil
	}
	defer c.explain(e)()
	j, note := c.wordJoin(e), c.note
	return func(f *frame) (count int64) {
		j.with(f, guide.Root, func(finder *fulltext.Finder) { count = finder.Count(fulltext.Everywhere) })
		note.Count(count)
		return count
	}
}
