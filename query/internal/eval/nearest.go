package eval

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A memo remembers where the search for a step's first candidate has been.
// Without it, [following-sibling::b] and ancestor::b[1] would cross the same
// nodes again from each context node, and so take quadratic time where b is rare.
type memo struct {
	watch
	gaps []gap // by level, for the sibling and ancestor axes

	// The last search on another axis.
	from, found, document xdm.Node

	hit  xdm.Node
	take func(xdm.Node) bool // stores hit
}

// A gap is a run of siblings that all have the same nearest candidate, or none.
type gap struct{ first, last, found xdm.Node }

func (g *gap) holds(n xdm.Node) bool { return !before(n, g.first) && !before(g.last, n) }

func (g *gap) widen(n xdm.Node) {
	if before(n, g.first) {
		g.first = n
	} else if before(g.last, n) {
		g.last = n
	}
}

func (ev *Evaluator) newMemo(step *syntax.Step) *memo {
	depth := 0
	for _, predicate := range step.Predicates {
		depth = max(depth, ev.depth(predicate))
	}
	m := &memo{watch: ev.watch(depth)}
	m.take = func(n xdm.Node) bool {
		m.hit = n
		return false
	}
	return m
}

// refresh forgets everything if the tree or a variable has changed.
func (m *memo) refresh() {
	if !m.check() {
		m.gaps, m.from, m.document = m.gaps[:0], xdm.Node{}, xdm.Node{}
	}
}

func (m *memo) gap(level uint16) *gap {
	for len(m.gaps) <= int(level) {
		m.gaps = append(m.gaps, gap{})
	}
	return &m.gaps[level]
}

// nearest returns the first candidate on the axis.
func (s *Step) nearest(from xdm.Node) (xdm.Node, bool) {
	m := s.memo
	m.refresh()
	var found xdm.Node
	switch s.axis {
	case syntax.FollowingSibling, syntax.PrecedingSibling:
		found = s.nearestSibling(from)
	case syntax.Ancestor, syntax.AncestorOrSelf:
		found = s.nearestAncestor(from)
	case syntax.Descendant:
		found = m.nearestDescendant(from, s.search)
	case syntax.Following, syntax.Preceding:
		found = s.nearestInDocument(from)
	default:
		found = s.search(from)
	}
	return found, found.Kind != 0
}

// search returns the first candidate, or the zero node, the plain way.
func (s *Step) search(from xdm.Node) xdm.Node {
	s.memo.hit = xdm.Node{}
	s.candidates(from, s.memo.take)
	return s.memo.hit
}

// searchUpTo is search, but stops where the search from an earlier context node began.
func (s *Step) searchUpTo(earlier, from xdm.Node) xdm.Node {
	s.floor = earlier
	found := s.search(from)
	s.floor = xdm.Node{}
	return found
}

func (s *Step) nearestSibling(from xdm.Node) xdm.Node {
	if isAttached(from) {
		return xdm.Node{}
	}
	known := s.memo.gap(from.Level)
	for at := from; !known.holds(at); {
		var next xdm.Node
		var ok bool
		if s.axis == syntax.FollowingSibling {
			next, ok = s.right(at)
		} else {
			next, ok = s.tree.PrevSibling(at)
		}
		if !ok || s.ev.Stopped() {
			*known = gap{at, at, xdm.Node{}}
		} else if s.isCandidate(next) {
			*known = gap{at, at, next}
		} else {
			at = next
		}
	}
	known.widen(from)
	return known.found
}

func (s *Step) nearestAncestor(from xdm.Node) xdm.Node {
	var found xdm.Node
	s.stack = s.stack[:0]
	for n, ok := s.lowestAncestor(from); ok && !s.ev.Stopped(); n, ok = s.tree.Parent(n) {
		if known := s.memo.gap(n.Level); known.first == n {
			found = known.found
			break
		}
		s.stack = append(s.stack, n)
		if s.isCandidate(n) {
			found = n
			break
		}
	}
	for _, n := range s.stack {
		s.memo.gaps[n.Level] = gap{n, n, found}
	}
	return found
}

// firstDescendant compiles the first node of set, which is one step without
// positions down the descendant axis from context. It gives an engine's step a memo too.
func (ev *Evaluator) firstDescendant(set nodeSet, step *syntax.Step, context *Focus) nodeSet {
	m, first := ev.newMemo(step), set.first()
	search := func(xdm.Node) xdm.Node {
		n, _ := first()
		return n
	}
	return singleton(nodeShape, func() (xdm.Node, bool) {
		m.refresh()
		n := m.nearestDescendant(context.Node, search)
		return n, n.Kind != 0
	})
}

func (m *memo) nearestDescendant(from xdm.Node, search func(xdm.Node) xdm.Node) xdm.Node {
	if !m.from.Contains(from) || m.found.Kind != 0 && !before(from, m.found) {
		m.from, m.found = from, search(from)
	}
	if m.found.Kind != 0 && from.Contains(m.found) {
		return m.found
	}
	return xdm.Node{}
}

func (s *Step) nearestInDocument(from xdm.Node) xdm.Node {
	m := s.memo
	switch {
	case !m.document.Contains(from):
		m.document = s.tree.Document(from)
		m.found = s.search(from)
	case !before(m.from, from):
		m.found = s.search(from)
	case s.axis == syntax.Preceding:
		m.found = s.precedingSince(from)
	case m.from.Contains(from):
		if found := s.searchUpTo(m.from, from); found.Kind != 0 {
			m.found = found
		}
	case m.found.Kind != 0 && (!before(from, m.found) || from.Contains(m.found)):
		m.found = s.search(from)
	}
	m.from = from
	return m.found
}

// precedingSince searches only what precedes from but did not precede the last context node.
func (s *Step) precedingSince(from xdm.Node) xdm.Node {
	m := s.memo
	if found := s.searchUpTo(m.from, from); found.Kind != 0 {
		return found
	}
	for n, ok := s.tree.Parent(m.from); ok && !n.Contains(from) && before(m.found, n); n, ok = s.tree.Parent(n) {
		if s.isCandidate(n) {
			return n
		}
	}
	return m.found
}
