package chase

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/nfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

const final = nfa.Final

// A state is one of the route's automaton, with what the search adds to it.
type state struct {
	nfa.State
	link *link // nil for a fork
	// needs is what the signature of a node in this state must cover. It looks
	// no further than the first reference, which may leave the subtree.
	needs    xdm.Signature
	shortcut *shortcut // goes to Target without following edges; may be nil
}

// A link is a compiled step or reference, which the copies of a repeat share.
type link struct {
	route *syntax.Route
	step  *eval.Step // for a reference, it tests the target
	via   *eval.Step // for a reference, it finds the attributes

	metReference, metOther bool // among those attributes
}

// An automaton is the NFA of a route with its links compiled.
type automaton struct {
	ev     *eval.Evaluator
	states []state
	links  []*link
	start  nfa.ID
}

func newAutomaton(ev *eval.Evaluator, route *syntax.Route, signatureBytes int) *automaton {
	source, links := nfa.FromRoute(route), map[*syntax.Route]*link{}
	a := &automaton{ev: ev, states: make([]state, len(source.States)), start: source.Start}
	for id := range source.States {
		s := &a.states[id]
		s.State = source.States[id]
		switch {
		case s.Link != nil:
			if links[s.Link] == nil {
				links[s.Link] = a.addLink(s.Link)
			}
			s.link, s.needs = links[s.Link], neededBefore(s.Link, a.states[s.Next].needs, signatureBytes)
		case len(s.Options) > 0 && !s.Roams:
			s.needs = a.states[s.Options[0]].needs
			for _, exit := range source.Exits(nfa.ID(id)) {
				s.needs = s.needs.And(a.states[exit].needs)
			}
		}
	}
	return a
}

func (a *automaton) addLink(r *syntax.Route) *link {
	l := &link{route: r, step: a.ev.Step(r.Step)}
	if r.Kind == syntax.Reference {
		l.via = a.ev.Step(&syntax.Step{Axis: syntax.Attribute, Test: r.Via})
	}
	a.links = append(a.links, l)
	return l
}

// neededBefore returns what a subtree needs before a link, given what it needs after it.
func neededBefore(link *syntax.Route, after xdm.Signature, signatureBytes int) xdm.Signature {
	sign := func(test syntax.Test) xdm.Signature {
		if test.AnyLocal {
			return xdm.Signature{}
		}
		return xdm.Sign(test.Kind, test.Local, signatureBytes)
	}
	switch link.Kind {
	case syntax.Move:
		return after.Or(sign(link.Step.Test))
	case syntax.Reference:
		return sign(link.Via)
	}
	return after
}
