// Package chase follows a route of bind wherever it leads, over references and
// through cycles. It searches the pairs of a node and a state of the route's
// automaton, and meets each pair once, so its work is bounded by their number.
package chase

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// final is the accepting state. It has no link and no options.
const final = 0

// A state either takes its link to next, or is all of its options at once.
type state struct {
	link    *link
	next    int32
	options []int32
	// needs is what the signature of a node in this state must cover. It looks
	// no further than the first reference, which may leave the subtree.
	needs xdm.Signature
	// reaches is set where a ~> begins. It is the state that tests the target.
	reaches int32
	leap    *leap // goes there without following edges; may be nil
}

// A link is a compiled step or reference, which the copies of a repeat share.
type link struct {
	route *syntax.Route
	step  *eval.Step // for a reference, it tests the target
	via   *eval.Step // for a reference, it finds the attributes

	metReference, metOther bool // among those attributes
}

// An nfa is built from its final state backwards.
type nfa struct {
	ev             *eval.Evaluator
	signatureBytes int
	states         []state
	links          []*link
	linkOf         map[*syntax.Route]*link
	start          int32
}

func newNFA(ev *eval.Evaluator, route *syntax.Route, signatureBytes int) *nfa {
	n := &nfa{ev: ev, signatureBytes: signatureBytes, states: []state{final: {}}, linkOf: map[*syntax.Route]*link{}}
	n.start = n.route(route, final)
	return n
}

// anyEdges is what ~> does before it tests its target.
var anyEdges = &syntax.Route{Kind: syntax.Repeat, Min: 1, Max: syntax.Unbounded, Parts: []*syntax.Route{{
	Kind: syntax.Choice, Parts: []*syntax.Route{
		{Kind: syntax.Move, Step: &syntax.Step{Axis: syntax.Child, Test: syntax.KindTest(xdm.Element)}},
		{Kind: syntax.Reference, Via: syntax.KindTest(xdm.Attribute), Step: &syntax.Step{Axis: syntax.Self, Test: syntax.KindTest(xdm.Element)}},
	},
}}}

// route returns a state that goes along r to next.
func (n *nfa) route(r *syntax.Route, next int32) int32 {
	switch r.Kind {
	case syntax.Sequence:
		for _, part := range slices.Backward(r.Parts) {
			next = n.route(part, next)
		}
		return next
	case syntax.Choice:
		options := make([]int32, len(r.Parts))
		for i, part := range r.Parts {
			options[i] = n.route(part, next)
		}
		return n.either(options...)
	case syntax.Repeat:
		return n.repeat(r, next)
	case syntax.Reach:
		target := n.step(r, next)
		entry := n.either(n.route(anyEdges, target))
		n.states[entry].reaches = target
		return entry
	}
	return n.step(r, next)
}

func (n *nfa) add(s state) int32 {
	n.states = append(n.states, s)
	return int32(len(n.states) - 1)
}

func (n *nfa) step(r *syntax.Route, next int32) int32 {
	l := n.linkOf[r]
	if l == nil {
		l = &link{route: r, step: n.ev.Step(r.Step)}
		if r.Kind == syntax.Reference {
			l.via = n.ev.Step(&syntax.Step{Axis: syntax.Attribute, Test: r.Via})
		}
		n.linkOf[r], n.links = l, append(n.links, l)
	}
	needs := n.states[next].needs
	switch r.Kind {
	case syntax.Move:
		needs = needs.Or(n.sign(r.Step.Test))
	case syntax.Reference:
		needs = n.sign(r.Via)
	}
	return n.add(state{link: l, next: next, needs: needs})
}

func (n *nfa) sign(test syntax.Test) xdm.Signature {
	if test.AnyLocal {
		return xdm.Signature{}
	}
	return xdm.Sign(test.Kind, test.Local, n.signatureBytes)
}

func (n *nfa) either(options ...int32) int32 {
	needs := n.states[options[0]].needs
	for _, option := range options {
		needs = needs.And(n.states[option].needs)
	}
	return n.add(state{options: options, needs: needs})
}

func (n *nfa) repeat(r *syntax.Route, next int32) int32 {
	body, entry, copies := r.Parts[0], next, r.Min
	if r.Max == syntax.Unbounded {
		entry = n.either(next)
		if body.HasReferences() { // then what follows the loop may lie anywhere
			n.states[entry].needs = xdm.Signature{}
		}
		inside := n.route(body, entry)
		n.states[entry].options = append(n.states[entry].options, inside)
		if copies > 0 {
			entry, copies = inside, copies-1
		}
	}
	for range max(r.Max-r.Min, 0) {
		entry = n.either(n.route(body, entry), next)
	}
	for range copies {
		entry = n.route(body, entry)
	}
	return entry
}
