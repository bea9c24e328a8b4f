package chase

import (
	"bytes"
	"iter"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Which direction is cheaper depends on the shape of the graph, which no count
// tells. So the two race, and these say by how much the forward search is favoured.
const (
	headStart   = 64 // forward moves before the first backward one
	forwardPace = 4  // and for each further one

	maxBackwardStates = 256     // of a route that is searched backwards
	maxBackwardMoves  = 1 << 20 // that are held; past them, it is given up
)

// A backward search goes from the nodes that the route's last predicates select,
// up to parents and, through the reference index, to referrers. Once it has ended
// it knows every move that leads to a match, and the forward search makes no other.
type backward struct {
	*Search
	view    *store.View
	note    *explain.Node
	entries [][]int32                    // by state, the states with links that lead straight to it
	targets map[*link]iter.Seq[xdm.Node] // for each link that may come last; nil once they are listed

	credit   int64              // forward moves since the last backward one
	arrivals []pair             // a state's link should lead to the node
	moves    map[key][]xdm.Node // where a link leads from a node, on the way to a match
	held     int
	ended    bool
	attrs    []xdm.Attr
}

// newBackward returns nil if the route cannot be retraced, or has graph PIDs to go by.
func (s *Search) newBackward(view *store.View, route *syntax.Route) *backward {
	oneWay := func(e syntax.Expr) bool { return usesBound(e) || s.ev.IsPositional(e) }
	reaches := func(l *link) bool { return l.route.Kind == syntax.Reach }
	if len(s.states) > maxBackwardStates || slices.ContainsFunc(route.Predicates(), oneWay) || slices.ContainsFunc(s.links, reaches) {
		return nil
	}
	b := &backward{
		Search: s, view: view, credit: -headStart, entries: make([][]int32, len(s.states)),
		targets: map[*link]iter.Seq[xdm.Node]{}, moves: map[key][]xdm.Node{},
	}
	for i, state := range s.states {
		if state.link != nil {
			b.addEntry(int32(i), state.Next)
		}
	}
	for _, last := range b.entries[final] {
		step := s.states[last].link.route.Step
		if step.Test.Kind != xdm.Element {
			return nil
		}
		if !step.HasLookup() { // then listing the targets reads them all, which must have been earned
			b.credit -= forwardPace * b.count(step.Test)
		}
	}
	b.note = s.ev.Note().Add("backwards", "through the reference index, if that ends first")
	for _, last := range b.entries[final] {
		if l := s.states[last].link; b.targets[l] == nil {
			b.targets[l] = s.everywhere(l.route.Step, l.route.Step.Predicates, b.note, s.ev.Documents())
		}
	}
	return b
}

func (b *backward) addEntry(from, to int32) {
	if !slices.Contains(b.entries[to], from) {
		b.entries[to] = append(b.entries[to], from)
		for _, option := range b.states[to].Options {
			b.addEntry(from, option)
		}
	}
}

// count returns about how many elements pass a test.
func (b *backward) count(test syntax.Test) int64 {
	g, nodes := b.view.Guide, int64(0)
	paths := g.Below(guide.Root)
	if name, ok := b.tree.Names().Find(test.Space, test.Local); test.IsExact() {
		paths = g.NamedBelow(guide.Root, xdm.Element, name)
		if !ok {
			return 0
		}
	}
	for _, path := range paths {
		nodes += g.Count(path)
	}
	return nodes
}

// keepPace is called for each forward move. It reports whether the search is still worth having.
func (b *backward) keepPace() bool {
	b.credit++
	if b.credit < forwardPace {
		return true
	}
	b.credit = 0
	switch top := len(b.arrivals) - 1; {
	case b.targets != nil:
		b.listTargets()
	case top >= 0:
		arrival := b.arrivals[top]
		b.arrivals = b.arrivals[:top]
		b.retrace(arrival)
	default:
		b.ended = true
		b.note.Count(int64(b.held))
	}
	return b.held+len(b.arrivals) <= maxBackwardMoves
}

func (b *backward) listTargets() {
	for _, last := range b.entries[final] {
		for n := range b.targets[b.states[last].link] {
			b.arrivals = append(b.arrivals, pair{n, last})
			if len(b.arrivals) > maxBackwardMoves {
				return
			}
		}
	}
	b.targets = nil
}

// retrace finds the nodes from which the link of a state leads to a node.
func (b *backward) retrace(to pair) {
	l := b.states[to.state].link
	switch {
	case !l.step.Accept(nil, to.node):
	case l.route.Kind == syntax.Guard:
		b.addMove(to.node, to)
	case l.route.Kind == syntax.Move:
		if parent, ok := b.tree.Parent(to.node); ok {
			b.addMove(parent, to)
		}
	default:
		b.eachReferrer(to.node, func(attribute xdm.Node, _ guide.Path) bool {
			if !l.via.Accept(nil, attribute) {
				return true
			}
			l.metReference = true
			if element, ok := b.tree.Parent(attribute); ok {
				b.addMove(element, to)
			}
			return b.held <= maxBackwardMoves && !b.ev.Stopped()
		})
	}
}

func (b *backward) eachReferrer(element xdm.Node, visit func(xdm.Node, guide.Path) bool) {
	document := b.tree.Document(element)
	_, b.attrs = b.tree.Tag(b.attrs[:0], element)
	for _, attr := range b.attrs {
		if attr.Role != xdm.ID {
			continue
		}
		id := bytes.Clone(xdm.IDOf(attr.Value))
		if first, _ := b.ev.ID(document, id); first == element {
			b.view.Referrers(document, id, visit)
		}
	}
}

func (b *backward) addMove(from xdm.Node, to pair) {
	k := pair{from, to.state}.key()
	if b.moves[k] == nil {
		for _, entry := range b.entries[to.state] {
			b.arrivals = append(b.arrivals, pair{from, entry})
		}
	}
	b.moves[k] = append(b.moves[k], to.node)
	b.held++
}
