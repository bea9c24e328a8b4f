package snfa

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Engine is the plan signature: it takes the downward steps of a path.
type Engine struct{}

// Fork implements [eval.Forker].
func (e Engine) Fork(*store.View) eval.Engine { return e }

// Path implements [eval.Engine].
func (Engine) Path(ev *eval.Evaluator, steps []*syntax.Step, use eval.Use) (int, eval.PathOp) {
	steps = steps[:Takes(steps)]
	// Walking finds a[last()] from the end. Only a // before it makes up for counting.
	if i := slices.IndexFunc(steps, needsSize); i >= 0 && !slices.ContainsFunc(steps[:i], descends) {
		steps = steps[:i]
	}
	// Without //, there is little to prune from each of many context nodes.
	if !slices.ContainsFunc(steps, descends) && (!use.Once || len(steps) < 2) {
		return 0, nil
	}
	ev.Note().Name("s-NFA")
	return len(steps), newTraversal(ev, FromSteps(steps, ev.Tree().Names(), ev.Tree().SignatureBytes()))
}

func descends(s *syntax.Step) bool {
	return s.Axis == syntax.Descendant || s.Axis == syntax.DescendantOrSelf
}

func needsSize(s *syntax.Step) bool {
	return slices.ContainsFunc(s.Predicates, func(e syntax.Expr) bool { return e.Uses()&syntax.UsesSize != 0 })
}

// Route compiles a route of bind that has no references.
func Route(ev *eval.Evaluator, route *syntax.Route) *Traversal {
	return newTraversal(ev, FromRoute(route, ev.Tree().Names(), ev.Tree().SignatureBytes()))
}

// A Traversal runs an automaton over a tree, depth first, and so finds its
// matches in document order. It is an [eval.PathOp], and not reentrant.
type Traversal struct {
	ev        *eval.Evaluator
	tree      xdm.Tree
	automaton *Automaton
	guards    []guard
	width     int // the counters that a frame has

	stack      []frame
	counters   []eval.Counter // those of all frames
	attributes []xdm.Node     // those of the top frame, if it is for attributes
	node       xdm.Node       // the one that guards are asked about

	from    eval.Start
	out     func(xdm.Node) bool
	stopped bool
	count   int64

	// Method values, made once.
	holds       func(int) bool
	push, tally func(xdm.Node) bool
	each        iter.Seq[xdm.Node]
}

type guard struct {
	step     *eval.Step
	from, to int           // its place among a frame's counters
	required xdm.Signature // by its predicates
}

// A frame is a cursor over the children or the attributes of a node.
type frame struct {
	state     *State   // of that node
	next      xdm.Node // zero after the last
	seen      bool     // next has been visited, and the cursor must move first
	attribute int      // the place of next among the attributes, plus 1; or 0 for children
}

func newTraversal(ev *eval.Evaluator, a *Automaton) *Traversal {
	t := &Traversal{ev: ev, tree: ev.Tree(), automaton: a}
	for _, step := range a.Guards() {
		g := guard{step: ev.Step(step), from: t.width}
		t.width += g.step.Counters()
		g.to = t.width
		if g.from == g.to { // a positional one has to see the nodes that fail, too
			g.required = requiredByAll(step.Predicates, a.signatureBytes)
		}
		t.guards = append(t.guards, g)
	}
	t.holds, t.push, t.each = t.guardHolds, t.addStart, t.run
	t.tally = func(xdm.Node) bool {
		t.count++
		return true
	}
	return t
}

// Select implements [eval.PathOp].
func (t *Traversal) Select(from eval.Start) iter.Seq[xdm.Node] {
	t.from = from
	return t.each
}

// Count implements [eval.PathOp].
func (t *Traversal) Count(from eval.Start) int64 {
	t.count = 0
	t.Select(from)(t.tally)
	return t.count
}

// From yields the matches from one node, and reports whether it got to their end.
func (t *Traversal) From(start xdm.Node, yield func(xdm.Node) bool) bool {
	t.begin(yield)
	return t.addStart(start) && t.advance(xdm.Node{})
}

func (t *Traversal) begin(yield func(xdm.Node) bool) {
	t.out, t.stopped, t.stack, t.counters = yield, false, t.stack[:0], t.counters[:0]
}

func (t *Traversal) run(yield func(xdm.Node) bool) {
	t.begin(yield)
	t.from.Nodes(t.push)
	if !t.stopped {
		t.advance(xdm.Node{})
	}
}

// addStart brings the traversal up to a start node, which may lie below an
// earlier one. Then one pass serves both, in the union of their states.
func (t *Traversal) addStart(n xdm.Node) bool {
	if !t.advance(n) {
		return false
	}
	t.node = n
	state := t.automaton.Start(n.Kind, n.Name, t.holds)
	if top := len(t.stack) - 1; top >= 0 && t.stack[top].next == n {
		state = t.automaton.Union(state, t.step(&t.stack[top]))
	}
	return t.enter(n, state)
}

// advance visits the nodes before limit, or all if that is zero.
func (t *Traversal) advance(limit xdm.Node) bool {
	for len(t.stack) > 0 {
		top := len(t.stack) - 1
		f := &t.stack[top]
		if f.seen {
			f.next, f.seen = t.after(f), false
		}
		switch {
		case f.next.Kind == 0:
			t.stack, t.counters = t.stack[:top], t.counters[:top*t.width]
		case limit.Kind != 0 && xdm.Compare(f.next, limit) >= 0:
			return true
		case !t.enter(f.next, t.step(f)):
			return false
		}
	}
	return true
}

// step returns the state on the next node of the top frame.
func (t *Traversal) step(f *frame) *State {
	t.node, f.seen = f.next, true
	return t.automaton.Step(f.state, f.next.Kind, f.next.Name, t.holds)
}

// after returns the node that the top frame goes on to.
func (t *Traversal) after(f *frame) xdm.Node {
	switch {
	case f.attribute > 0:
		if f.attribute == len(t.attributes) {
			return xdm.Node{}
		}
		f.attribute++
		return t.attributes[f.attribute-1]
	case t.width > 0 && t.exhausted(f.state):
		return xdm.Node{}
	case f.state.onlyElements:
		return orZero(t.tree.NextElement(f.next))
	}
	return orZero(t.tree.NextSibling(f.next))
}

func orZero(n xdm.Node, ok bool) xdm.Node {
	if !ok {
		return xdm.Node{}
	}
	return n
}

// exhausted reports whether positions rule out all later children, as after a[1].
func (t *Traversal) exhausted(state *State) bool {
	return !state.childUnguarded && !slices.ContainsFunc(state.childGuards, func(i int) bool {
		return !t.guards[i].step.Exhausted(t.countersOf(&t.guards[i]))
	})
}

// enter yields n if it matches, and opens it unless its signature shows that nothing below can.
func (t *Traversal) enter(n xdm.Node, state *State) bool {
	if t.ev.Stopped() || state.Accepts() && !t.out(n) {
		t.stopped = true
		return false
	}
	if !n.IsParent() || state.children == nil && state.attributes == nil {
		return true
	}
	var signature xdm.Signature
	if t.automaton.signatureBytes > 0 {
		signature = t.tree.Signature(n)
	}
	if state.WantsChildren(signature) {
		t.openChildren(n, state)
	}
	if state.WantsAttributes(signature) {
		t.attributes = t.tree.Attributes(t.attributes[:0], n)
		if len(t.attributes) > 0 {
			t.open(n, frame{state: state, next: t.attributes[0], attribute: 1}, state.attributeGuards)
		}
	}
	return true
}

func (t *Traversal) openChildren(n xdm.Node, state *State) {
	var first xdm.Node
	var ok bool
	if state.onlyElements {
		first, ok = t.tree.FirstElement(n)
	} else {
		first, ok = t.tree.FirstChild(n)
	}
	if ok {
		t.open(n, frame{state: state, next: first}, state.childGuards)
	}
}

// open pushes a frame below n, and readies the counters of its guards.
func (t *Traversal) open(n xdm.Node, f frame, guards []int) {
	t.stack = append(t.stack, f)
	if t.width == 0 {
		return
	}
	t.counters = grown(t.counters, len(t.stack)*t.width-1)
	for _, i := range guards {
		t.guards[i].step.Begin(t.countersOf(&t.guards[i]), n)
	}
}

// countersOf returns the counters of g in the top frame.
func (t *Traversal) countersOf(g *guard) []eval.Counter {
	if g.from == g.to {
		return nil
	}
	return t.counters[len(t.counters)-t.width:][g.from:g.to]
}

func (t *Traversal) guardHolds(i int) bool {
	g := &t.guards[i]
	if g.required != (xdm.Signature{}) && t.node.IsParent() && !t.tree.Signature(t.node).Covers(g.required) {
		return false
	}
	return g.step.Accept(t.countersOf(g), t.node)
}
