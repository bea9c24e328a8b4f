package chase

import (
	"fmt"
	"iter"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/spill"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Options say what a search may use beyond plain navigation.
type Options struct {
	Signatures bool
	// Store, unless nil, lends its reference index and its graph PIDs.
	Store *store.View
	// Budget is the memory for sorting the matches, as package spill takes it.
	Budget int
}

// A pair is a node in a state.
type pair struct {
	node  xdm.Node
	state int32
}

// A key is a pair in half the room.
type key struct {
	anchor     pid.Anchor
	sub, state int32
}

func (p pair) key() key { return key{p.node.Anchor, p.node.Sub, p.state} }

// A Search is a compiled route. It is not reentrant.
type Search struct {
	*automaton
	tree      xdm.Tree
	shortcuts []*shortcut
	backward  *backward // may be nil

	pending  []pair
	seen     map[key]uint64 // a bit for each of 64 states of a node
	matches  *spill.Sorter
	document xdm.Node // that the search is in
	value    []byte   // of the attribute being followed

	from   eval.Start
	out    func(xdm.Node) bool
	open   bool   // out wants more
	taking *state // whose link is being taken

	// Method values, made once.
	each                  iter.Seq[xdm.Node]
	begin, arrive, follow func(xdm.Node) bool
}

// New compiles route.
func New(ev *eval.Evaluator, route *syntax.Route, options Options) *Search {
	signatureBytes := 0
	if options.Signatures {
		signatureBytes = ev.Tree().SignatureBytes()
	}
	s := &Search{
		automaton: newAutomaton(ev, route, signatureBytes), tree: ev.Tree(),
		seen: map[key]uint64{}, matches: spill.New(ev.Context(), 1, options.Budget),
	}
	s.each, s.begin, s.arrive, s.follow = s.run, s.searchFrom, s.push, s.followAttribute
	if options.Store != nil {
		s.addShortcuts(options.Store)
		s.backward = s.newBackward(options.Store, route)
	}
	return s
}

// Select yields the nodes that the route leads to, in document order and distinct.
func (s *Search) Select(from eval.Start) iter.Seq[xdm.Node] {
	s.from = from
	return s.each
}

// Hints returns advice on each => that has met attributes, but never a reference.
func (s *Search) Hints() []string {
	var hints []string
	for _, l := range s.links {
		if via := l.route.Via; l.metOther && !l.metReference && !via.AnyLocal {
			hints = append(hints, fmt.Sprintf("@%s is not a reference, so => leads nowhere; "+
				"load the document with --ref @%[1]s and --id, or with a --dtd that declares it IDREF or IDREFS", via))
		}
	}
	return hints
}

func (s *Search) run(yield func(xdm.Node) bool) {
	defer s.restart()
	s.out, s.open, s.document = yield, true, xdm.Node{}
	s.from.Nodes(s.begin)
	if s.open {
		s.flush()
	}
}

func (s *Search) restart() {
	s.matches.Reset()
	for _, l := range s.shortcuts {
		if l.search != nil {
			l.search.Restart()
		}
	}
	// Clearing takes time by the most that a map has ever held.
	if len(s.seen) > 256 {
		s.seen = map[key]uint64{}
	}
	clear(s.seen)
}

// flush yields the matches so far, and reports whether more are wanted.
func (s *Search) flush() bool {
	for row := range s.matches.Rows() {
		s.open = !s.ev.Stopped() && s.out(row[0])
		if !s.open {
			break
		}
	}
	s.ev.Fail(s.matches.Err())
	s.restart()
	return s.open
}

func (s *Search) inDocument(n xdm.Node) bool { return s.document.Contains(n) || n == s.document }

func (s *Search) searchFrom(n xdm.Node) bool {
	// No reference leaves its document, so the matches in one are final when the next begins.
	if !s.inDocument(n) {
		if !s.flush() {
			return false
		}
		s.document = s.tree.Document(n)
	}
	s.pending = append(s.pending[:0], pair{n, s.start})
	for len(s.pending) > 0 {
		if s.ev.Stopped() {
			s.open = false
			return false
		}
		switch p := s.pop(); {
		case p.state == final:
			if !s.matches.Add([]xdm.Node{p.node}) {
				s.ev.Fail(s.matches.Err())
			}
		case s.isDeadEnd(p) || !s.isNew(p):
		case s.states[p.state].shortcut == nil || !s.states[p.state].shortcut.take(s, p.node):
			s.expand(p)
		}
	}
	return true
}

func (s *Search) isNew(p pair) bool {
	group, bit := key{p.node.Anchor, p.node.Sub, p.state / 64}, uint64(1)<<(p.state%64)
	states := s.seen[group]
	s.seen[group] = states | bit
	return states&bit == 0
}

// isDeadEnd reports whether the backward search has shown that p leads to no match.
func (s *Search) isDeadEnd(p pair) bool {
	return s.backward != nil && s.backward.ended && s.states[p.state].link != nil && s.backward.moves[p.key()] == nil
}

func (s *Search) pop() pair {
	p := s.pending[len(s.pending)-1]
	s.pending = s.pending[:len(s.pending)-1]
	return p
}

// expand adds the pairs that p leads to in one move to those pending.
func (s *Search) expand(p pair) {
	if s.backward != nil && !s.backward.ended && !s.backward.keepPace() {
		s.backward = nil
	}
	s.taking = &s.states[p.state]
	switch l, needs := s.taking.link, s.taking.needs; {
	case l == nil:
		for _, option := range s.taking.Options {
			s.pending = append(s.pending, pair{p.node, option})
		}
	case s.backward != nil && s.backward.ended:
		for _, n := range s.backward.moves[p.key()] {
			s.push(n)
		}
	case needs != (xdm.Signature{}) && (!p.node.IsParent() || !s.tree.Signature(p.node).Covers(needs)):
	case l.via != nil:
		l.via.Each(p.node, s.follow)
	default:
		l.step.Each(p.node, s.arrive)
	}
}

func (s *Search) push(n xdm.Node) bool {
	s.pending = append(s.pending, pair{n, s.taking.Next})
	return true
}

func (s *Search) followAttribute(attribute xdm.Node) bool {
	l := s.taking.link
	if s.tree.Role(attribute) != xdm.Ref {
		l.metOther = true
		return true
	}
	l.metReference = true
	s.value = append(s.value[:0], s.tree.Value(attribute)...)
	for id := range xdm.References(s.value) {
		if s.ev.Stopped() {
			return false
		}
		if target, ok := s.ev.ID(s.document, id); ok {
			l.step.Each(target, s.arrive)
		}
	}
	return true
}
