package chase

import "github.com/xylemdb/xylem/internal/xml/xdm"

// What is known of a pair. While that is still open, it has its place in Existence.undecided instead.
const (
	succeeds = -1
	fails    = -2
)

// maxVerdicts is how many are carried from one start to the next.
const maxVerdicts = 1 << 21

// An Existence tells from which nodes a route leads to a match. It keeps its
// verdict on every pair that it meets, so all starts together cost one search.
//
// On a cycle, a pair cannot be said to fail until its whole strongly connected
// component has. The components are found by Gabow's path-based search.
type Existence struct {
	search   *Search
	accept   func(xdm.Node) bool
	verdicts map[key]int

	undecided []key // each leads to a pair on the current path
	roots     []int // where in undecided each component begins
	path      []visit
}

// A visit is a pair on the current path.
type visit struct {
	place   int // in undecided
	pending int // where its successors begin
}

// Existence takes the search over, to look for matches that pass accept. Neither
// that nor the route's predicates may change their minds before a Reset.
func (s *Search) Existence(accept func(xdm.Node) bool) *Existence {
	return &Existence{search: s, accept: accept}
}

// Reset forgets the verdicts.
func (e *Existence) Reset() { e.verdicts, e.search.document = nil, xdm.Node{} }

// From reports whether the route leads from n to a match.
func (e *Existence) From(n xdm.Node) bool {
	s := e.search
	if !s.inDocument(n) {
		s.document = s.tree.Document(n)
	}
	if e.verdicts == nil || len(e.verdicts) > maxVerdicts {
		e.verdicts = map[key]int{}
	}
	e.undecided, e.roots, e.path = e.undecided[:0], e.roots[:0], e.path[:0]
	s.pending = append(s.pending[:0], pair{n, s.start})
	for len(s.pending)+len(e.path) > 0 && !s.ev.Stopped() {
		if top := len(e.path) - 1; top >= 0 && e.path[top].pending == len(s.pending) {
			e.leave()
		} else if e.enter(s.pop()) {
			e.decide(0, succeeds)
			return true
		}
	}
	return false
}

// enter reports whether p is known to succeed, and goes into it if it is new.
func (e *Existence) enter(p pair) bool {
	if e.search.isDeadEnd(p) {
		return false
	}
	verdict, known := e.verdicts[p.key()]
	if known {
		for verdict >= 0 && e.roots[len(e.roots)-1] > verdict {
			e.roots = e.roots[:len(e.roots)-1]
		}
		return verdict == succeeds
	}
	place := len(e.undecided)
	e.verdicts[p.key()] = place
	e.undecided, e.roots = append(e.undecided, p.key()), append(e.roots, place)
	e.path = append(e.path, visit{place, len(e.search.pending)})
	if p.state == final {
		return e.accept(p.node)
	}
	e.search.expand(p)
	return false
}

// leave backs out of a pair none of whose successors has succeeded.
func (e *Existence) leave() {
	place := e.path[len(e.path)-1].place
	e.path = e.path[:len(e.path)-1]
	if top := len(e.roots) - 1; e.roots[top] == place {
		e.roots = e.roots[:top]
		e.decide(place, fails)
	}
}

// decide gives one verdict to all the undecided pairs from a place on.
func (e *Existence) decide(from, verdict int) {
	for _, k := range e.undecided[from:] {
		e.verdicts[k] = verdict
	}
	e.undecided = e.undecided[:from]
}
