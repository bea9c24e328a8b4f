package snfa

import (
	"github.com/xylemdb/xylem/query/internal/nfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

const final = int(nfa.Final)

// unguarded is the guard of an edge without predicates.
const unguarded = -1

// A signedNFA is an NFA with the path signatures of its edges, and with its tests and guards numbered.
type signedNFA struct {
	signatureBytes int
	states         []nfaState
	tests          []syntax.Test
	guards         []*syntax.Step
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

// signed works out the path signatures of each state from those of its successors.
// Going round a loop only adds to what is needed, so the way out of it decides.
func signed(automaton *nfa.NFA, signatureBytes int) *signedNFA {
	n := &signedNFA{signatureBytes: signatureBytes, states: make([]nfaState, len(automaton.States))}
	tests, guards := map[syntax.Test]int{}, map[*syntax.Step]int{}
	for id, source := range automaton.States {
		state := &n.states[id]
		switch {
		case id == final:
			state.needs = signatures{{}}
		case source.Target != nfa.Final, source.Link != nil && source.Link.HasReferences():
			// A reference is no edge of the tree.
		case source.Link == nil:
			for _, option := range source.Options {
				state.free = append(state.free, int(option))
			}
			for _, exit := range automaton.Exits(nfa.ID(id)) {
				state.needs = state.needs.union(n.states[exit].needs)
			}
		default:
			step := source.Link.Step
			e := edge{axis: source.Axis, test: indexOf(&n.tests, tests, step.Test), guard: unguarded, to: int(source.Next)}
			if len(step.Predicates) > 0 {
				e.guard = indexOf(&n.guards, guards, step)
			}
			required := requiredByAll(step.Predicates, signatureBytes)
			if e.axis != syntax.Self {
				required = required.Or(sign(step.Test, signatureBytes))
			}
			e.needs = n.states[e.to].needs.with(required)
			state.edges, state.needs = []edge{e}, e.needs
		}
	}
	return n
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
