package xscan

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/nfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An op is what one instruction of a program does.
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
	test        int    // of a move, in program.tests
	guard       *guard // of a check
}

// A program is the NFA of a downward path, with each link spelled out as the instructions that a stream needs.
type program struct {
	ev        *eval.Evaluator
	code      []instruction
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

func (p *program) add(in instruction) address {
	p.code = append(p.code, in)
	return address(len(p.code) - 1)
}

// canRun reports whether a machine can take the step.
func canRun(ev *eval.Evaluator, step *syntax.Step) bool {
	floor := footprintOf(step.Predicates...).floor
	switch step.Axis {
	case syntax.Child, syntax.Attribute:
		return floor >= -1
	case syntax.Self, syntax.Descendant, syntax.DescendantOrSelf:
		return floor >= 0 && !slices.ContainsFunc(step.Predicates, ev.IsPositional)
	}
	return false
}

// compile adds the instructions of an automaton, and returns the first. Each
// state gets the address of its ID, so that a loop can lead to one that is yet to come.
// If whole is set, matches are held with their subtrees.
func (p *program) compile(automaton *nfa.NFA, whole bool) address {
	p.code = make([]instruction, len(automaton.States))
	for id, state := range automaton.States {
		var first address
		switch {
		case state.Link != nil:
			step := state.Link.Step
			first = p.step(&syntax.Step{Axis: state.Axis, Test: step.Test, Predicates: step.Predicates}, state.Next)
		case len(state.Options) > 0:
			first = state.Options[0]
			for _, option := range state.Options[1:] {
				first = p.add(instruction{op: fork, next: first, other: option})
			}
		default:
			first = p.add(instruction{op: accept})
			if whole {
				first = p.add(instruction{op: hold, next: first})
			}
		}
		p.code[id] = instruction{op: fork, next: first, other: first}
	}
	return automaton.Start
}

// step adds a step on the self, child or attribute axis, and returns its first instruction. So do the methods below.
func (p *program) step(step *syntax.Step, next address) address {
	if step.Axis == syntax.Self {
		return p.guards(step.Test, step.Predicates, next)
	}
	// last() and the sibling axes see the whole family, so the parent is held.
	if slices.ContainsFunc(step.Predicates, usesSize) || !footprintOf(step.Predicates...).local() {
		next = p.move(step, p.check(step, next))
		return p.add(instruction{op: hold, next: next})
	}
	return p.move(step, p.guards(syntax.KindTest(0), step.Predicates, next))
}

func (p *program) move(step *syntax.Step, next address) address {
	test := nodeTest{step.Test, step.Axis == syntax.Attribute}
	i := slices.Index(p.tests, test)
	if i < 0 {
		i, p.tests = len(p.tests), append(p.tests, test)
	}
	return p.add(instruction{op: move, test: i, next: next})
}

// guards adds a test and predicates of the node itself. What its start tag
// decides is checked apart, so that a node which fails there is never held.
func (p *program) guards(test syntax.Test, predicates []syntax.Expr, next address) address {
	early := slices.IndexFunc(predicates, func(e syntax.Expr) bool { return !footprintOf(e).tagOnly() })
	if early >= 0 {
		next = p.check(&syntax.Step{Axis: syntax.Self, Test: syntax.KindTest(0), Predicates: predicates[early:]}, next)
		predicates = predicates[:early]
	}
	if len(predicates) == 0 && test.Kind == 0 {
		return next
	}
	return p.check(&syntax.Step{Axis: syntax.Self, Test: test, Predicates: predicates}, next)
}

func (p *program) check(step *syntax.Step, next address) address {
	footprint := footprintOf(step.Predicates...)
	p.ancestors = p.ancestors || footprint.ancestors
	return p.add(instruction{op: check, guard: newGuard(p.ev, step, footprint.tagOnly()), next: next})
}

// needsDocument reports whether a document node may have to be matched or held.
func (p *program) needsDocument(start address) bool {
	seen := make([]bool, len(p.code))
	for todo := []address{start}; len(todo) > 0; {
		at := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if seen[at] {
			continue
		}
		seen[at] = true
		switch in := p.code[at]; {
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
