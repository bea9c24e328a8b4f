package xscan

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An op is what one instruction of an nfa does.
type op uint8

const (
	accept op = iota // the node is a match
	fork             // go on at both next and other
	move             // go on at a child or attribute that passes a node test
	check            // go on if the node passes a guard
	hold             // go on, with the node's whole subtree at hand
)

// An address is the index of an instruction.
type address = int32

type instruction struct {
	op          op
	next, other address
	test        int    // of a move, in nfa.tests
	guard       *guard // of a check
}

// An nfa is a downward route as a nondeterministic automaton. It is built from
// its end backwards: each method is given what follows, and returns its own start.
type nfa struct {
	ev        *eval.Evaluator
	program   []instruction
	tests     []nodeTest
	ancestors bool // some guard reads the start tags above its node
}

// A nodeTest is a test on the child or the attribute axis.
type nodeTest struct {
	syntax.Test
	attribute bool
}

func (t nodeTest) passes(kind xdm.Kind, name xdm.Name) bool {
	return t.attribute == (kind == xdm.Attribute) && t.Matches(kind, name)
}

func (a *nfa) add(in instruction) address {
	a.program = append(a.program, in)
	return address(len(a.program) - 1)
}

func (a *nfa) fork(next, other address) address {
	return a.add(instruction{op: fork, next: next, other: other})
}

// loop adds any number of rounds of body.
func (a *nfa) loop(body func(next address) address, next address) address {
	head := a.fork(next, next)
	start := body(head)
	a.program[head].other = start
	return head
}

// runs reports whether a machine can take the step.
func runs(ev *eval.Evaluator, step *syntax.Step) bool {
	floor := sightOf(step.Predicates...).floor
	switch step.Axis {
	case syntax.Child, syntax.Attribute:
		return floor >= -1
	case syntax.Self, syntax.Descendant, syntax.DescendantOrSelf:
		return floor >= 0 && !slices.ContainsFunc(step.Predicates, ev.IsPositional)
	}
	return false
}

func (a *nfa) route(r *syntax.Route, next address) address {
	switch r.Kind {
	case syntax.Sequence:
		for _, part := range slices.Backward(r.Parts) {
			next = a.route(part, next)
		}
		return next
	case syntax.Choice:
		start := a.route(r.Parts[0], next)
		for _, part := range r.Parts[1:] {
			start = a.fork(start, a.route(part, next))
		}
		return start
	case syntax.Repeat:
		body, start := func(next address) address { return a.route(r.Parts[0], next) }, next
		if r.Max == syntax.Unbounded {
			start = a.loop(body, next)
		}
		for range r.Max - r.Min {
			start = a.fork(body(start), next)
		}
		for range r.Min {
			start = body(start)
		}
		return start
	}
	return a.step(r.Step, next)
}

var anyElement = &syntax.Step{Test: syntax.KindTest(xdm.Element)}

// step adds a step that [runs].
func (a *nfa) step(step *syntax.Step, next address) address {
	on := func(axis syntax.Axis) *syntax.Step {
		return &syntax.Step{Axis: axis, Test: step.Test, Predicates: step.Predicates}
	}
	switch step.Axis {
	case syntax.Self:
		return a.guards(step.Test, step.Predicates, next)
	case syntax.Descendant:
		return a.loop(func(next address) address { return a.step(anyElement, next) }, a.step(on(syntax.Child), next))
	case syntax.DescendantOrSelf:
		return a.fork(a.step(on(syntax.Self), next), a.step(on(syntax.Descendant), next))
	}
	// last() and the sibling axes see the whole family, so the parent is held.
	if slices.ContainsFunc(step.Predicates, usesSize) || !sightOf(step.Predicates...).local() {
		next = a.move(step, a.check(step, next))
		return a.add(instruction{op: hold, next: next})
	}
	return a.move(step, a.guards(syntax.KindTest(0), step.Predicates, next))
}

func (a *nfa) move(step *syntax.Step, next address) address {
	test := nodeTest{step.Test, step.Axis == syntax.Attribute}
	i := slices.Index(a.tests, test)
	if i < 0 {
		i, a.tests = len(a.tests), append(a.tests, test)
	}
	return a.add(instruction{op: move, test: i, next: next})
}

// guards adds a test and predicates of the node itself. What its start tag
// decides is checked apart, so that a node which fails there is never held.
func (a *nfa) guards(test syntax.Test, predicates []syntax.Expr, next address) address {
	early := slices.IndexFunc(predicates, func(e syntax.Expr) bool { return !sightOf(e).tagOnly() })
	if early >= 0 {
		next = a.check(&syntax.Step{Axis: syntax.Self, Test: syntax.KindTest(0), Predicates: predicates[early:]}, next)
		predicates = predicates[:early]
	}
	if len(predicates) == 0 && test.Kind == 0 {
		return next
	}
	return a.check(&syntax.Step{Axis: syntax.Self, Test: test, Predicates: predicates}, next)
}

func (a *nfa) check(step *syntax.Step, next address) address {
	sight := sightOf(step.Predicates...)
	a.ancestors = a.ancestors || sight.ancestors
	return a.add(instruction{op: check, guard: newGuard(a.ev, step, sight.tagOnly()), next: next})
}

// needsDocument reports whether a document node may have to be matched or held.
func (a *nfa) needsDocument(start address) bool {
	seen := make([]bool, len(a.program))
	for todo := []address{start}; len(todo) > 0; {
		at := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if seen[at] {
			continue
		}
		seen[at] = true
		switch in := a.program[at]; {
		case in.op == accept, in.op == hold, in.op == check && !in.guard.early:
			return true
		case in.op == fork:
			todo = append(todo, in.next, in.other)
		case in.op == check && in.guard.kind == 0:
			todo = append(todo, in.next)
		}
	}
	return false
}
