package xscan

import (
	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A machine matches one route. Outside records the scan steps it through the
// tokens; inside one it walks the held nodes, where every guard can be decided.
type machine struct {
	*dfa
	scan  *Scan
	start *state
	stack []visit // by level
	note  *explain.Node

	// tally, unless nil, takes the matches outside records, which then need no nodes.
	tally   func()
	retired bool
	serials uint64
	path    []xdm.Node // the ancestors within a record
	attrs   []xdm.Node
}

// A visit is the machine at one open node.
type visit struct {
	state  *state
	serial uint64
}

// enter sets the state of the latest node at a level.
func (m *machine) enter(level int, s *state) {
	if level == len(m.stack) {
		m.stack = append(m.stack, visit{})
	}
	m.serials++
	m.stack[level] = visit{s, m.serials}
}

// retire stops the machine for good: no more of its matches are wanted.
func (m *machine) retire() {
	m.start, m.retired = dead, true
	for level := range m.stack {
		m.stack[level].state = dead
	}
}

func (m *machine) parentOf(level int) uint64 {
	if level == 0 {
		return 0
	}
	return m.stack[level-1].serial
}

// decideGuards decides all the guards of s for a node that is held.
func (m *machine) decideGuards(s *state, n xdm.Node) *state {
	for s.guard != nil {
		s = m.decide(s, s.guard.passes(m.scan.held, n, m.parentOf(int(n.Level))))
	}
	return s
}

// decideAtStartTag decides the guards that a start tag can. It builds the element
// only for those that the token does not refute.
func (m *machine) decideAtStartTag(level int, tag *xdm.Token) *state {
	s, parent := m.stack[level].state, m.parentOf(level)
	for g := s.guard; g != nil; g = s.guard {
		switch {
		case !g.mayPass(m.names, tag.Attrs) || g.exhausted(level, parent):
			s = m.decide(s, false)
		case g.early:
			s = m.decide(s, g.passes(m.scan.held, m.scan.element(tag), parent))
		default:
			m.stack[level].state = s
			return s
		}
	}
	m.stack[level].state = s
	return s
}

// wantsAttribute reports whether s may go on to an attribute of the tag.
func (m *machine) wantsAttribute(s *state, tag *xdm.Token) bool {
	for i := range tag.Attrs {
		if m.step(s, xdm.Attribute, tag.Attrs[i].Name) != dead {
			return true
		}
	}
	return false
}

// matches yields the matches among the nodes that the scan holds, in document
// order. It must run just once for them.
func (m *machine) matches(yield func(xdm.Node) bool) {
	tree, n := m.scan.held.Tree, m.scan.root
	s, ok := m.visit(n, m.stack[n.Level].state, yield)
	if !ok || !m.scan.whole {
		return
	}
	for m.path = m.path[:0]; ok; {
		next, found := xdm.Node{}, false
		switch {
		case s.leaves:
			next, found = tree.FirstChild(n)
		case s.elements:
			next, found = tree.FirstElement(n)
		}
		if found {
			m.path = append(m.path, n)
		}
		for !found {
			if len(m.path) == 0 {
				return
			}
			if m.stack[n.Level-1].state.leaves {
				next, found = tree.NextSibling(n)
			} else {
				next, found = tree.NextElement(n)
			}
			if !found {
				n, m.path = m.path[len(m.path)-1], m.path[:len(m.path)-1]
			}
		}
		n = next
		s = m.step(m.stack[n.Level-1].state, n.Kind, n.Name)
		m.enter(int(n.Level), s)
		ok = !m.ev.Stopped()
		if s.notable && ok {
			s, ok = m.visit(n, s, yield)
		}
	}
}

// visit decides the guards of n, and yields n and its attributes if they match.
func (m *machine) visit(n xdm.Node, s *state, yield func(xdm.Node) bool) (_ *state, more bool) {
	s = m.decideGuards(s, n)
	m.stack[n.Level].state = s
	if s.accepts && !m.match(n, yield) {
		return s, false
	}
	if s.attributes {
		m.attrs = m.scan.held.Attributes(m.attrs[:0], n)
		for _, attr := range m.attrs {
			if m.decideGuards(m.step(s, xdm.Attribute, attr.Name), attr).accepts && !m.match(attr, yield) {
				return s, false
			}
		}
	}
	return s, true
}

func (m *machine) match(n xdm.Node, yield func(xdm.Node) bool) bool {
	m.note.Count(1)
	return yield(n) && !m.retired
}
