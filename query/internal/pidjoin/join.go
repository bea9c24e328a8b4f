package pidjoin

import (
	"container/heap"
	"iter"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/snfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/twig"
)

// A Join is a compiled route. It merges the extents of its open stops, and so
// finds its matches in document order. It is not reentrant.
type Join struct {
	*Index
	automaton *snfa.Automaton
	guards    []*guard
	places    map[placeKey]*place
	last      *place // that was looked up

	queue queue
	node  xdm.Node   // being stepped to
	path  guide.Path // of that node
	from  eval.Start
	out   func(xdm.Node) bool
	open  bool // out wants more

	// Method values, made once.
	holds func(guard int) bool
	start func(xdm.Node) bool
	each  iter.Seq[xdm.Node]
}

// Join compiles a route that has no references and no positions.
func (x *Index) Join(route *syntax.Route) *Join {
	j := &Join{Index: x, places: map[placeKey]*place{}}
	j.automaton = snfa.FromRoute(route, x.view.Tree.Names(), xdm.MaxSignatureBytes)
	for _, step := range j.automaton.Guards() {
		j.guards = append(j.guards, x.newGuard(step))
	}
	j.holds = func(guard int) bool { return j.guards[guard].holds(j.node, j.path) }
	j.start, j.each = j.startAt, j.run
	return j
}

// Select yields the nodes that the route leads to, in document order and distinct.
func (j *Join) Select(from eval.Start) iter.Seq[xdm.Node] {
	j.from = from
	return j.each
}

func (j *Join) run(yield func(xdm.Node) bool) {
	j.out, j.open = yield, true
	j.from.Nodes(j.start)
	j.drain(xdm.Node{})
	for _, s := range j.queue {
		s.open = false
	}
	j.queue = j.queue[:0]
}

// startAt adds a start node, which may lie below an earlier one.
func (j *Join) startAt(n xdm.Node) bool {
	if !j.drain(n) {
		return false
	}
	j.node = n
	if n.IsParent() {
		j.path, j.open = j.pathOf(n)
		if !j.open {
			return false // only after a failed read
		}
	}
	j.visit(n, j.automaton.Start(n.Kind, n.Name, j.holds), nil)
	return j.open
}

// drain visits the nodes before limit, or all if that is zero. It reports whether more are wanted.
func (j *Join) drain(limit xdm.Node) bool {
	for j.open && len(j.queue) > 0 && (limit.Kind == 0 || xdm.Compare(j.queue[0].node, limit) < 0) {
		s := j.queue[0]
		n := s.node
		j.visit(n, j.take(), s)
	}
	return j.open
}

// take returns the state on the first node in the queue, and moves its stop on.
func (j *Join) take() *snfa.State {
	s := j.queue[0]
	j.node, j.path = s.node, s.path
	if s.readsTree {
		j.path, _ = j.guide.Child(s.path, s.node.Kind, s.node.Name) // other kinds need none
	}
	state := s.best
	if s.readsTree || s.guarded && !s.narrowed {
		state = j.automaton.Step(s.from, s.node.Kind, s.node.Name, j.holds)
	}
	s.open = j.advance(s)
	if !s.open {
		heap.Pop(&j.queue)
	} else if len(j.queue) > 1 {
		heap.Fix(&j.queue, 0)
	}
	return state
}

// visit yields n if it matches, and opens the stops below it. Unless via is nil, that stop has led to n.
func (j *Join) visit(n xdm.Node, state *snfa.State, via *stop) {
	for len(j.queue) > 0 && j.queue[0].node == n {
		state = j.automaton.Union(state, j.take())
	}
	path := j.path
	if n.Kind == xdm.Element {
		j.remember(n, path)
	}
	j.open = !j.ev.Stopped() && (!state.Accepts() || j.out(n))
	if !j.open || !n.IsParent() {
		return
	}
	switch {
	case via != nil && via.best == state:
		j.enter(via.below, n)
	case j.last != nil && j.last.placeKey == placeKey{path, state}:
		j.enter(j.last, n)
	default:
		j.last = j.place(path, state)
		j.enter(j.last, n)
	}
}

// enter opens the stops of a place, if any, for the range of n.
func (j *Join) enter(p *place, n xdm.Node) {
	if p == nil {
		return
	}
	stops := p.stops
	// Where paths far outnumber the nodes below n, reading those is cheaper.
	if p.texts || len(stops) > 4*maxInlined && uint64(len(stops)) > (n.End-n.Anchor)/pid.Gap {
		if p.children == nil {
			p.children = &stop{path: p.path, from: p.state, readsTree: true}
		}
		stops = []*stop{p.children}
	}
	for _, s := range stops {
		// One that is open already serves an ancestor of n, and so n too.
		if !s.open && j.begin(s, n) {
			s.open = true
			heap.Push(&j.queue, s)
		}
	}
}

// A guard is the predicates of a step.
type guard struct {
	*Index
	step *syntax.Step
	test *eval.Step

	// Asking the value index costs by all its hits, however few nodes the join
	// comes to. So some nodes are tested one by one first.
	paths    []guide.Path // with the step's name, if the index can help
	patience int64
	matches  map[guide.Path][]pid.Range
}

// One node in patienceShare is tested before the value index is asked.
const patienceShare = 256

func (x *Index) newGuard(step *syntax.Step) *guard {
	g := &guard{Index: x, step: step, test: x.ev.Step(step)}
	if !step.Test.IsExact() || !step.HasLookup() || len(x.ev.Query().Mentioned(step.Predicates...)) > 0 {
		return g
	}
	if name, ok := x.view.Tree.Names().Find(step.Test.Space, step.Test.Local); ok {
		g.paths = x.guide.NamedBelow(guide.Root, step.Test.Kind, name)
	}
	for _, path := range g.paths {
		g.patience += x.guide.Count(path)
	}
	g.patience /= patienceShare
	return g
}

func (g *guard) holds(n xdm.Node, path guide.Path) bool {
	g.patience--
	if g.patience < 0 && g.matches == nil && len(g.paths) > 0 {
		g.lookUp()
	}
	if g.matches == nil {
		return g.test.Accept(nil, n)
	}
	matches := g.matches[path]
	i := pid.SearchStart(matches, n.Anchor)
	return i < len(matches) && matches[i].Start() == n.Anchor
}

func (g *guard) lookUp() {
	outer := g.ev.Under(nil) // the predicates have been explained already
	defer g.ev.Under(outer)
	g.matches = map[guide.Path][]pid.Range{}
	for _, group := range twig.Matching(g.ev, g.view, g.paths, g.step.Predicates) {
		g.matches[group.Path] = group.Nodes
	}
}
