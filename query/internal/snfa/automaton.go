package snfa

import (
	"encoding/binary"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/nfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// maxCached is about how many words of states and transitions are kept. Past
// it they are forgotten and made anew, so a path with exponentially many states
// slows down instead of filling memory.
const maxCached = 1 << 19

// An Automaton is an NFA that is made deterministic as it is used, by one goroutine.
type Automaton struct {
	*signedNFA
	names *xdm.Names
	start *State

	// Nodes that pass the same tests form a class, and transitions are by class.
	classOf [xdm.Namespace + 1][]int32 // by kind and name; 0 is not yet known
	classes []class
	byTests map[string]int32

	known  map[string]*State
	cached int

	marks []bool // scratch, by NFA state
	key   []byte // scratch
}

type class struct {
	axis   syntax.Axis // by which its nodes are reached from their parents
	passes string      // a byte for each test
}

// A State is a set of states of the NFA.
type State struct {
	members []int // sorted; only the final one and those with edges

	children, attributes signatures // what it takes to get anywhere by each axis
	onlyElements         bool       // no other child matters
	stays                bool       // it has edges on the self axis
	childUnguarded       bool       // it has a child edge without predicates

	childGuards, attributeGuards []int

	moves, selves []*transition // by class
	unions        map[*State]*State
}

// A transition is the edges of a state that one class of nodes passes.
type transition struct {
	target  *State // of those without predicates
	guarded []guardedTarget
}

type guardedTarget struct {
	guard  int
	target *State
}

// FromSteps returns the automaton of steps, all of which it must [Takes].
func FromSteps(steps []*syntax.Step, names *xdm.Names, signatureBytes int) *Automaton {
	return newAutomaton(nfa.FromSteps(steps), names, signatureBytes)
}

// FromRoute returns the automaton of a route, in which => and ~> lead nowhere.
func FromRoute(route *syntax.Route, names *xdm.Names, signatureBytes int) *Automaton {
	return newAutomaton(nfa.FromRoute(route), names, signatureBytes)
}

func newAutomaton(n *nfa.NFA, names *xdm.Names, signatureBytes int) *Automaton {
	a := &Automaton{
		signedNFA: signed(n, signatureBytes), names: names, marks: make([]bool, len(n.States)),
		classes: []class{{}}, byTests: map[string]int32{}, known: map[string]*State{},
	}
	a.start = a.closure([]int{int(n.Start)})
	return a
}

// Guards returns the steps that have predicates. A guard's number is its place here.
func (a *Automaton) Guards() []*syntax.Step { return a.guards }

// Start returns the state on the node that the path starts from. See [Automaton.Step] for holds.
func (a *Automaton) Start(kind xdm.Kind, name xdm.NameID, holds func(guard int) bool) *State {
	return a.followSelfEdges(a.start, a.class(kind, name), holds)
}

// Step returns the state on a child or attribute of a node with state from.
//
// It asks holds whether the node passes the predicates of each guard whose node
// test it passes; on the child and attribute axes exactly once, so that positions can be
// counted. If holds is nil, they all pass.
func (a *Automaton) Step(from *State, kind xdm.Kind, name xdm.NameID, holds func(guard int) bool) *State {
	c := a.class(kind, name)
	t := a.transition(from, &from.moves, a.classes[c].axis, c)
	to := t.target
	for _, g := range t.guarded {
		if holds == nil || holds(g.guard) {
			to = a.Union(to, g.target)
		}
	}
	if to.stays {
		return a.followSelfEdges(to, c, holds)
	}
	return to
}

// followSelfEdges follows edges on the self axis for as long as they add states.
func (a *Automaton) followSelfEdges(s *State, c int32, holds func(guard int) bool) *State {
	for size := 0; s.stays && len(s.members) > size; {
		size = len(s.members)
		t := a.transition(s, &s.selves, syntax.Self, c)
		s = a.Union(s, t.target)
		for _, g := range t.guarded {
			if more := a.Union(s, g.target); len(more.members) > len(s.members) && (holds == nil || holds(g.guard)) {
				s = more
			}
		}
	}
	return s
}

// Union returns the state that matches whatever s or t does.
func (a *Automaton) Union(s, t *State) *State {
	if s.Dead() {
		return t
	}
	if t.Dead() || s == t {
		return s
	}
	union := s.unions[t]
	if union == nil {
		union = a.closure(slices.Concat(s.members, t.members))
		if s.unions == nil {
			s.unions = map[*State]*State{}
		}
		s.unions[t] = union
		a.cached += 4
	}
	return union
}

// Accepts reports whether a node in this state is a match.
func (s *State) Accepts() bool { return len(s.members) > 0 && s.members[0] == final }

// Dead reports whether neither a node in this state nor anything below it can match.
func (s *State) Dead() bool { return len(s.members) == 0 }

// WantsChildren reports whether a child of a node with this signature may lead
// to a match. An automaton without signatures ignores the argument.
func (s *State) WantsChildren(signature xdm.Signature) bool { return s.children.metBy(signature) }

// WantsAttributes is [State.WantsChildren] for attributes.
func (s *State) WantsAttributes(signature xdm.Signature) bool { return s.attributes.metBy(signature) }

// OnlyElements reports whether children of other kinds lead nowhere.
func (s *State) OnlyElements() bool { return s.onlyElements }

func (a *Automaton) class(kind xdm.Kind, name xdm.NameID) int32 {
	if known := a.classOf[kind]; int(name) < len(known) && known[name] != 0 {
		return known[name]
	}
	return a.classify(kind, name)
}

func (a *Automaton) classify(kind xdm.Kind, name xdm.NameID) int32 {
	axis := syntax.Child
	if kind == xdm.Attribute {
		axis = syntax.Attribute
	}
	a.key = a.key[:0]
	for _, test := range a.tests {
		passes := byte(0)
		if test.Matches(kind, a.names.Name(name)) {
			passes = 1
		}
		a.key = append(a.key, passes)
	}
	a.key = append(a.key, byte(axis))
	c, ok := a.byTests[string(a.key)]
	if !ok {
		c, a.classes = int32(len(a.classes)), append(a.classes, class{axis, string(a.key)})
		a.byTests[a.classes[c].passes] = c
	}
	a.classOf[kind] = grown(a.classOf[kind], int(name))
	a.classOf[kind][name] = c
	return c
}

// grown returns list with room for index i.
func grown[T any](list []T, i int) []T {
	return append(list, make([]T, max(i+1-len(list), 0))...)
}

func (a *Automaton) transition(from *State, cache *[]*transition, axis syntax.Axis, c int32) *transition {
	if int(c) < len(*cache) && (*cache)[c] != nil {
		return (*cache)[c]
	}
	t := a.newTransition(from, axis, c)
	a.cached += max(int(c)+1-len(*cache), 0) + 4 + 2*len(t.guarded)
	*cache = grown(*cache, int(c))
	(*cache)[c] = t
	return t
}

func (a *Automaton) newTransition(from *State, axis syntax.Axis, c int32) *transition {
	t := &transition{}
	var plain []int
	guarded := map[int][]int{}
	for _, member := range from.members {
		for _, e := range a.states[member].edges {
			switch {
			case e.axis != axis || a.classes[c].passes[e.test] == 0:
			case e.guard == unguarded:
				plain = append(plain, e.to)
			default:
				if guarded[e.guard] == nil {
					t.guarded = append(t.guarded, guardedTarget{guard: e.guard})
				}
				guarded[e.guard] = append(guarded[e.guard], e.to)
			}
		}
	}
	t.target = a.closure(plain)
	for i, g := range t.guarded {
		t.guarded[i].target = a.closure(guarded[g.guard])
	}
	return t
}

// closure returns the state of all that seeds lead to without a move. It takes over seeds.
func (a *Automaton) closure(seeds []int) *State {
	var members []int
	for i := 0; i < len(seeds); i++ {
		if q := seeds[i]; !a.marks[q] {
			a.marks[q] = true
			seeds = append(seeds, a.states[q].free...)
			if q == final || len(a.states[q].edges) > 0 {
				members = append(members, q)
			}
		}
	}
	for _, q := range seeds {
		a.marks[q] = false
	}
	slices.Sort(members)
	a.key = a.key[:0]
	for _, q := range members {
		a.key = binary.AppendUvarint(a.key, uint64(q))
	}
	if a.cached > maxCached {
		a.forget()
	}
	s := a.known[string(a.key)]
	if s == nil {
		s = a.newState(members)
		a.known[string(a.key)] = s
		a.cached += 32 + len(members)
	}
	return s
}

// forget drops the cache. States still in use stay valid, and find their transitions again.
func (a *Automaton) forget() {
	for _, s := range a.known {
		s.moves, s.selves, s.unions = nil, nil, nil
	}
	a.start.moves, a.start.selves, a.start.unions = nil, nil, nil
	clear(a.known)
	a.cached = 0
}

func (a *Automaton) newState(members []int) *State {
	s := &State{members: members, onlyElements: true}
	for _, member := range members {
		for _, e := range a.states[member].edges {
			switch e.axis {
			case syntax.Self:
				s.stays = true
			case syntax.Attribute:
				s.attributes = s.attributes.union(e.needs)
				if e.guard != unguarded && !slices.Contains(s.attributeGuards, e.guard) {
					s.attributeGuards = append(s.attributeGuards, e.guard)
				}
			default:
				s.children = s.children.union(e.needs)
				s.onlyElements = s.onlyElements && a.tests[e.test].Kind == xdm.Element
				if e.guard == unguarded {
					s.childUnguarded = true
				} else {
					s.childGuards = append(s.childGuards, e.guard)
				}
			}
		}
	}
	slices.Sort(s.childGuards)
	s.childGuards = slices.Compact(s.childGuards)
	return s
}
