package exec

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/fulltext"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A fullText is what a run keeps for "contains text".
type fullText struct {
	corpus   *fulltext.Corpus
	searches map[*syntax.ContainsText]*search
	// rankings has the tests by whose scores a top-k sorts, with the register of its sorter.
	rankings map[*core.Expr]int
}

// A search is one "contains text" of the query. Its test and its score share it.
type search struct {
	source   *syntax.ContainsText
	operands []item.Sequence // as they were last
	searcher *fulltext.Searcher
}

func (m *machine) corpus() *fulltext.Corpus {
	if m.text.corpus == nil {
		m.text.corpus = &fulltext.Corpus{Host: m, Tree: m.request.Collection}
		if m.store != nil {
			m.text.corpus.Store, m.text.corpus.Index = m.store.View, m.store.Words()
		}
		m.text.searches = map[*syntax.ContainsText]*search{}
	}
	return m.text.corpus
}

// searcher compiles the operands of a ContainsText or a Score. The selection is compiled anew only when they change.
func (c *compiler) searcher(e *core.Expr) func(*frame) *fulltext.Searcher {
	m, corpus, operands := c.m, c.m.corpus(), c.values(e.Args[1:])
	s := m.text.searches[e.Search]
	if s == nil {
		s = &search{source: e.Search}
		m.text.searches[e.Search] = s
	}
	// Copies of an inlined function share s, but may have other constants.
	var fixed *fulltext.Searcher
	constant := hasConstantOperands(e)
	return func(f *frame) *fulltext.Searcher {
		if fixed != nil {
			return fixed
		}
		base := len(m.args)
		for _, operand := range operands {
			items := m.sequence(operand(f))
			m.args = append(m.args, items)
		}
		values := m.args[base:]
		m.args, m.at = m.args[:base], e.Pos
		if s.searcher == nil || !slices.EqualFunc(values, s.operands, sameOperand) {
			s.compile(slices.Clone(values), corpus)
		}
		if constant {
			fixed = s.searcher
		}
		return s.searcher
	}
}

func hasConstantOperands(e *core.Expr) bool {
	return !slices.ContainsFunc(e.Args[1:], func(operand *core.Expr) bool { return operand.Op != core.Const })
}

func sameOperand(a, b item.Sequence) bool {
	return slices.EqualFunc(a, b, func(x, y item.Item) bool { return item.StringOf(x) == item.StringOf(y) })
}

func (s *search) compile(values []item.Sequence, corpus *fulltext.Corpus) {
	byOperand := map[syntax.Expr]item.Sequence{}
	for i, operand := range core.Operands(s.source) {
		byOperand[operand] = values[i]
	}
	selection := fulltext.Compile(s.source.Selection, func(operand syntax.Expr) item.Sequence { return byOperand[operand] })
	s.operands, s.searcher = values, fulltext.NewSearcher(selection, corpus)
}

func (c *compiler) fullText(e *core.Expr) evaluator {
	switch e.Op {
	case core.ContainsText:
		return boolean(c.containsText(e))
	case core.Score:
		return c.bestScore(e)
	case core.Matching:
		return c.collect(e)
	}
	m, scores := c.m, c.value(e.Args[0])
	return func(f *frame) value {
		total := 0.0
		for _, score := range m.sequence(scores(f)) {
			total = fulltext.Combined(total, item.ToFloat(score))
		}
		return item.Double(total)
	}
}

// A searching holds a searcher in a register, with the best score so far.
type searching struct {
	private
	*fulltext.Searcher
	best float64
}

// searchEach compiles a ContainsText or a Score to visit the items that it searches.
// The action leaves its state in the register.
func (c *compiler) searchEach(e *core.Expr, at int, visit func(*searching, item.Item) bool) action {
	m, searcher := c.m, c.searcher(e)
	run := c.each(e.Args[0], func(f *frame, it item.Item) bool {
		m.at = e.Pos
		if isNode(it) {
			return visit(f.values[at].(*searching), it)
		}
		return m.iterate(f, m.atomize(it), func(f *frame, atom item.Item) bool { return visit(f.values[at].(*searching), atom) })
	})
	return func(f *frame) bool {
		current := searcher(f)
		*reuse[searching](f, at) = searching{Searcher: current}
		return run(f)
	}
}

func (c *compiler) containsText(e *core.Expr) predicate {
	run := c.searchEach(e, c.register(), func(s *searching, it item.Item) bool { return !s.Contains(it) })
	return func(f *frame) bool { return !run(f) }
}

func (c *compiler) bestScore(e *core.Expr) evaluator {
	at := c.register()
	run := c.searchEach(e, at, func(s *searching, it item.Item) bool {
		s.best = max(s.best, s.Score(it))
		return true
	})
	return func(f *frame) value {
		run(f)
		return item.Double(f.values[at].(*searching).best)
	}
}
