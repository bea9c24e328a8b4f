// Package nfa builds the nondeterministic automaton of a path, by Thompson's
// construction. Packages snfa, chase and xscan each run it in their own way.
//
// A state either takes one link to the next state, or is a fork that stands for
// all its options at once. The route a/(b|c)* becomes:
//
//	                 ┌─────── b ◄── 2 ◄──┐
//	                 ▼                   │
//	start 5 ── a ──► 1 ────────────────► 4     1 and 4 are forks
//	                 │ ▲                 │
//	                 │ └───── c ◄── 3 ◄──┘
//	                 ▼
//	              0, final
//
// The automaton is built from its end backwards. So a state leads only to states
// with lower numbers, except that the head of a loop, as 1 is, also leads to its
// body. Whatever follows from a state's successors takes one pass over the states.
package nfa

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An ID is the place of a state in [NFA.States].
type ID = int32

// Final is the accepting state. It has no link and no options.
const Final ID = 0

// An NFA is the automaton of one path.
type NFA struct {
	States []State
	Start  ID
}

// A State takes Link to Next or, if Link is nil, is a fork.
type State struct {
	// Link is a Move, Guard or Reference, or the test at the end of a Reach. The copies of a repeat share it.
	Link *syntax.Route
	// Axis is Child, Attribute or Self. It overrides that of the link's step, which may be a descendant axis.
	Axis syntax.Axis
	Next ID

	Options []ID
	// Roams is set on the head of a loop whose body has references, and so may leave the subtree.
	Roams bool
	// Target, unless it is Final, is set where a ~> begins: it is the state that tests where that ends.
	Target ID
}

// Exits returns the options of the fork at this place, without the one that goes round a loop.
func (n *NFA) Exits(fork ID) []ID {
	options := n.States[fork].Options
	if last := len(options) - 1; last >= 0 && options[last] > fork {
		return options[:last]
	}
	return options
}

// FromSteps returns the automaton of steps on the child, attribute, self and
// descendant axes. Only those on the first two may have positional predicates.
func FromSteps(steps []*syntax.Step) *NFA {
	n := &NFA{States: []State{Final: {}}}
	for i, step := range slices.Backward(steps) {
		if step.IsAnyDescendantOrSelf() && i+1 < len(steps) && startsAtElements(steps[i+1]) {
			n.Start = n.anyDepth(n.Start)
		} else {
			n.Start = n.step(step, n.Start)
		}
	}
	return n
}

// startsAtElements reports whether a step selects nothing from texts and the like, so that a // before it may skip them.
func startsAtElements(step *syntax.Step) bool {
	return step.Axis == syntax.Child || step.Axis == syntax.Attribute
}

// FromRoute returns the automaton of a route of bind.
func FromRoute(route *syntax.Route) *NFA {
	n := &NFA{States: []State{Final: {}}}
	n.Start = n.route(route, Final)
	return n
}

// Each of the methods below adds the states for one part of a path, given the state that follows it, and returns its first.

func (n *NFA) add(state State) ID {
	n.States = append(n.States, state)
	return ID(len(n.States) - 1)
}

func (n *NFA) fork(options ...ID) ID { return n.add(State{Options: options}) }

func (n *NFA) step(step *syntax.Step, next ID) ID {
	link := &syntax.Route{Kind: syntax.Move, Step: step}
	along := func(axis syntax.Axis) ID { return n.add(State{Link: link, Axis: axis, Next: next}) }
	switch step.Axis {
	case syntax.Descendant:
		return n.anyDepth(along(syntax.Child))
	case syntax.DescendantOrSelf:
		return n.fork(along(syntax.Self), n.anyDepth(along(syntax.Child)))
	}
	return along(step.Axis)
}

func anyChild() *syntax.Route {
	return &syntax.Route{Kind: syntax.Move, Step: &syntax.Step{Axis: syntax.Child, Test: syntax.KindTest(xdm.Element)}}
}

// anyDepth goes down through any number of elements.
func (n *NFA) anyDepth(next ID) ID { return n.repeat(anyChild(), 0, syntax.Unbounded, next) }

// anyEdges goes over one or more edges, be they to a child or a reference.
func (n *NFA) anyEdges(next ID) ID {
	target := &syntax.Step{Axis: syntax.Self, Test: syntax.KindTest(xdm.Element)}
	reference := &syntax.Route{Kind: syntax.Reference, Via: syntax.KindTest(xdm.Attribute), Step: target}
	return n.repeat(&syntax.Route{Kind: syntax.Choice, Parts: []*syntax.Route{anyChild(), reference}}, 1, syntax.Unbounded, next)
}

func (n *NFA) route(r *syntax.Route, next ID) ID {
	switch r.Kind {
	case syntax.Sequence:
		for _, part := range slices.Backward(r.Parts) {
			next = n.route(part, next)
		}
		return next
	case syntax.Choice:
		options := make([]ID, len(r.Parts))
		for i, part := range r.Parts {
			options[i] = n.route(part, next)
		}
		return n.fork(options...)
	case syntax.Repeat:
		return n.repeat(r.Parts[0], r.Min, r.Max, next)
	}
	link := n.add(State{Link: r, Axis: r.Step.Axis, Next: next})
	if r.Kind == syntax.Reach {
		return n.add(State{Options: []ID{n.anyEdges(link)}, Target: link})
	}
	return link
}

// repeat writes a{2,4} out as a a (a a?)?, and a{2,} as a a+.
func (n *NFA) repeat(body *syntax.Route, least, most int, next ID) ID {
	first := next
	if most == syntax.Unbounded {
		head := n.add(State{Options: []ID{next}, Roams: body.HasReferences()})
		inside := n.route(body, head)
		n.States[head].Options = append(n.States[head].Options, inside)
		first = head
		if least > 0 {
			first, least = inside, least-1
		}
	} else {
		for range most - least {
			first = n.fork(n.route(body, first), next)
		}
	}
	for range least {
		first = n.route(body, first)
	}
	return first
}
