package xscan

import (
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// far is more levels than any document has.
const far = 1 << 24

// A footprint is the part of a document that some expressions may read, measured from one node: the origin.
type footprint struct {
	// floor is the highest level whose content they read: 0 is the origin's, -1 its parent's.
	// Above 0, they see only start tags.
	floor int
	// ancestors is set if they read the start tags above the origin.
	ancestors bool
	// bound holds the places of the variables of bind, by slot.
	bound map[int]place
}

// A place is where the nodes of an expression lie, seen from the origin.
type place struct {
	level     int  // the least
	attribute bool // they are all attribute or namespace nodes, whose values come with a start tag
	escaped   bool // the way there may leave the origin's subtree
}

var anywhere = place{level: -far, escaped: true}

func newFootprint() *footprint { return &footprint{floor: far} }

// footprintOf returns what predicates on the origin see.
func footprintOf(predicates ...syntax.Expr) *footprint {
	s := newFootprint()
	s.predicates(predicates, place{})
	return s
}

func (s *footprint) tagOnly() bool { return s.floor > 0 }
func (s *footprint) local() bool   { return s.floor >= 0 }

func (s *footprint) read(level int) { s.floor = min(s.floor, level) }

func (s *footprint) predicates(list []syntax.Expr, at place) {
	for _, predicate := range list {
		s.expr(predicate, at)
	}
}

// value follows an expression whose nodes, if it has any, give their string values.
func (s *footprint) value(e syntax.Expr, at place) { s.content(s.expr(e, at)) }

func (s *footprint) content(at place) {
	if !at.attribute {
		s.read(at.level)
	}
}

// expr follows e from its context, and returns where its nodes are.
func (s *footprint) expr(e syntax.Expr, at place) place {
	switch e := e.(type) {
	case *syntax.Variable:
		if bound, ok := s.bound[e.Slot]; ok {
			return bound
		}
		if e.Uses() == syntax.UsesBound {
			s.read(-far)
			return anywhere
		}
	case *syntax.Path:
		if e.Absolute {
			s.read(-far)
			return anywhere
		}
		if e.Start != nil {
			at = s.expr(e.Start, at)
		}
		return s.steps(e.Steps, at)
	case *syntax.Filter:
		at = s.expr(e.Input, at)
		s.predicates(e.Predicates, at)
		return at
	case *syntax.Union:
		all := nowhere
		for _, operand := range e.Operands {
			all = all.or(s.expr(operand, at))
		}
		return all
	case *syntax.Call:
		return s.call(e, at)
	case *syntax.Supplied:
		s.content(s.steps(e.Steps, at))
	case *syntax.Logical:
		s.predicates(e.Operands, at)
	case *syntax.Negation:
		s.value(e.Operand, at)
	case *syntax.Binary:
		s.value(e.Left, at)
		s.value(e.Right, at)
	}
	return nowhere
}

// nowhere is the place of what has no nodes.
var nowhere = place{level: far, attribute: true}

func (p place) or(q place) place {
	return place{min(p.level, q.level), p.attribute && q.attribute, p.escaped || q.escaped}
}

func (s *footprint) call(e *syntax.Call, at place) place {
	switch e.Name {
	case "id":
		s.read(-far)
		return anywhere
	case "count", "boolean", "not", "exists", "empty", "name", "local-name", "namespace-uri", "document-name":
		s.expr(e.Args[0], at)
		return nowhere
	case "lang":
		s.ancestors = true
	}
	for _, arg := range e.Args {
		s.value(arg, at)
	}
	return nowhere
}

func (s *footprint) steps(steps []*syntax.Step, at place) place {
	for _, step := range steps {
		at = s.step(step, at)
	}
	return at
}

func (s *footprint) step(step *syntax.Step, at place) place {
	to := place{level: at.level, escaped: at.escaped}
	switch step.Axis {
	case syntax.Self:
		to = at
	case syntax.Child, syntax.Descendant:
		s.read(at.level)
		to.level++
	case syntax.DescendantOrSelf:
		s.read(at.level)
	case syntax.Attribute, syntax.Namespace:
		s.ancestors = s.ancestors || step.Axis == syntax.Namespace
		to.level, to.attribute = at.level+1, true
	case syntax.Parent:
		to.level--
	case syntax.Ancestor, syntax.AncestorOrSelf:
		to.level = -far
	case syntax.FollowingSibling, syntax.PrecedingSibling:
		s.read(at.level - 1)
		to.escaped = at.escaped || at.level <= 0
	case syntax.Following, syntax.Preceding:
		s.read(-far)
		to.level = -far
	}
	if to.level < 0 {
		to.escaped, s.ancestors = true, true
	}
	s.predicates(step.Predicates, to)
	return to
}

// route follows a route of bind.
func (s *footprint) route(r *syntax.Route, at place) place {
	switch r.Kind {
	case syntax.Move, syntax.Guard:
		return s.step(r.Step, at)
	case syntax.Reference:
		// A target is held whole, as the origin is.
		return s.step(r.Step, place{})
	case syntax.Sequence:
		for _, part := range r.Parts {
			at = s.route(part, at)
		}
		return at
	case syntax.Choice:
		all := nowhere
		for _, part := range r.Parts {
			all = all.or(s.route(part, at))
		}
		return all
	case syntax.Repeat:
		// Later rounds start deeper or at a target, so they see no higher than this one.
		if r.HasReferences() {
			at = at.or(place{})
		}
		once := s.route(r.Parts[0], at)
		if r.Min == 0 {
			return at.or(once)
		}
		return once
	}
	s.read(-far)
	return anywhere
}
