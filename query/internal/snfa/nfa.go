// Package snfa matches regular paths with an automaton whose states know which
// names must still come, so that subtrees whose signatures lack them are never
// entered. It follows "SigDAQ: an enhanced XML query optimization technique" by
// Sangwon Park and Hyoung-Joo Kim.
//
// An [Automaton] knows only names, so a DataGuide or a stream can step it as
// well as a tree. A [Traversal] runs one over a tree, and [Engine] offers that to XPath.
package snfa

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// final is the accepting state of every NFA.
const final = 0

// unguarded is the guard of an edge without predicates.
const unguarded = -1

// An nfa is built from its final state backwards, so that each state's path
// signatures follow from those of states that exist already.
type nfa struct {
	signatureBytes int
	states         []nfaState
	tests          []syntax.Test
	guards         []*syntax.Step
	testIndex      map[syntax.Test]int
	guardIndex     map[*syntax.Step]int
}

type nfaState struct {
	free  []int // the states that it leads to without a move
	edges []edge
	needs signatures // one of which the subtree must cover, to get from here to the final state
}

type edge struct {
	axis            syntax.Axis // Child, Attribute or Self
	test, guard, to int
	needs           signatures // to get to the final state by this edge
}

func newNFA(signatureBytes int) *nfa {
	return &nfa{
		signatureBytes: signatureBytes, states: []nfaState{final: {needs: signatures{{}}}},
		testIndex: map[syntax.Test]int{}, guardIndex: map[*syntax.Step]int{},
	}
}

func (n *nfa) add(state nfaState) int {
	n.states = append(n.states, state)
	return len(n.states) - 1
}

// indexOf returns the place of value in a list without duplicates, adding it if need be.
func indexOf[T comparable](list *[]T, index map[T]int, value T) int {
	i, ok := index[value]
	if !ok {
		i, *list = len(*list), append(*list, value)
		index[value] = i
	}
	return i
}

// move returns a state that takes step's test and predicates along one axis to next.
func (n *nfa) move(axis syntax.Axis, step *syntax.Step, next int) int {
	e := edge{axis: axis, test: indexOf(&n.tests, n.testIndex, step.Test), guard: unguarded, to: next}
	if len(step.Predicates) > 0 {
		e.guard = indexOf(&n.guards, n.guardIndex, step)
	}
	required := requiredByAll(step.Predicates, n.signatureBytes)
	if axis != syntax.Self {
		required = required.Or(sign(step.Test, n.signatureBytes))
	}
	e.needs = n.states[next].needs.with(required)
	return n.add(nfaState{edges: []edge{e}, needs: e.needs})
}

// either returns a state that is all of options.
func (n *nfa) either(options ...int) int {
	state := nfaState{free: options}
	for _, option := range options {
		state.needs = state.needs.union(n.states[option].needs)
	}
	return n.add(state)
}

// loop returns a state that goes through body any number of times, then to
// next, and the state that starts the body. Going round only adds to what is needed.
func (n *nfa) loop(next int, body func(next int) int) (head, inside int) {
	head = n.either(next)
	inside = body(head)
	n.states[head].free = append(n.states[head].free, inside)
	return head, inside
}

var anyChild = &syntax.Step{Test: syntax.KindTest(xdm.Element)}

// anyPath returns a state that goes down any number of elements, then to next.
func (n *nfa) anyPath(next int) int {
	head, _ := n.loop(next, func(next int) int { return n.move(syntax.Child, anyChild, next) })
	return head
}

// Takes returns how many of the first steps an automaton can run: those that go
// down, with positions on the child and attribute axes alone.
func Takes(steps []*syntax.Step) int {
	for i, step := range steps {
		if step.Axis != syntax.Child && step.Axis != syntax.Attribute && (step.Axis > syntax.Attribute || step.IsPositional()) {
			return i
		}
	}
	return len(steps)
}

func (n *nfa) steps(steps []*syntax.Step) int {
	next := final
	for i, step := range slices.Backward(steps) {
		switch {
		case step.IsAnyDescendantOrSelf() && i+1 < len(steps) && (steps[i+1].Axis == syntax.Child || steps[i+1].Axis == syntax.Attribute):
			next = n.anyPath(next)
		case step.Axis == syntax.DescendantOrSelf:
			next = n.either(n.move(syntax.Self, step, next), n.anyPath(n.move(syntax.Child, step, next)))
		case step.Axis == syntax.Descendant:
			next = n.anyPath(n.move(syntax.Child, step, next))
		default:
			next = n.move(step.Axis, step, next)
		}
	}
	return next
}

func (n *nfa) route(r *syntax.Route, next int) int {
	switch r.Kind {
	case syntax.Move, syntax.Guard:
		return n.move(r.Step.Axis, r.Step, next)
	case syntax.Sequence:
		for _, part := range slices.Backward(r.Parts) {
			next = n.route(part, next)
		}
		return next
	case syntax.Choice:
		options := make([]int, len(r.Parts))
		for i, part := range r.Parts {
			options[i] = n.route(part, next)
		}
		return n.either(options...)
	case syntax.Repeat:
		return n.repeat(r, next)
	}
	return n.either() // a reference is no edge of the tree
}

func (n *nfa) repeat(r *syntax.Route, next int) int {
	body := func(next int) int { return n.route(r.Parts[0], next) }
	entry, copies := next, r.Min
	if r.Max == syntax.Unbounded {
		head, inside := n.loop(next, body)
		entry = head
		if copies > 0 {
			entry, copies = inside, copies-1
		}
	}
	for range max(r.Max-r.Min, 0) {
		entry = n.either(body(entry), next)
	}
	for range copies {
		entry = body(entry)
	}
	return entry
}
