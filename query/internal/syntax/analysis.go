package syntax

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// IsPositional reports whether a predicate may depend on the context position or size.
// A lone external variable counts, because its value may be a number.
func IsPositional(predicate Expr) bool {
	return predicate.Uses()&(UsesPosition|UsesSize) != 0 || predicate.Type() == NumberType || predicate.Type() == AnyType
}

// IsPositional reports whether any predicate of the step is.
func (s *Step) IsPositional() bool { return slices.ContainsFunc(s.Predicates, IsPositional) }

// IsAnyDescendantOrSelf reports whether s is the step that // abbreviates.
func (s *Step) IsAnyDescendantOrSelf() bool {
	return s.Axis == DescendantOrSelf && s.Test.Kind == 0 && len(s.Predicates) == 0
}

// IsContextFree reports whether e has the same value for all context nodes of
// a document. If it does not have [UsesDocument] either, it has for all documents.
func IsContextFree(e Expr) bool { return e.Uses()&(UsesNode|UsesPosition|UsesSize) == 0 }

// IsRelative reports whether the path starts at the context node.
func (p *Path) IsRelative() bool { return !p.Absolute && p.Start == nil }

// RelativeSteps returns the steps of e, if it is a path from the context node.
func RelativeSteps(e Expr) ([]*Step, bool) {
	if path, ok := e.(*Path); ok && path.IsRelative() {
		return path.Steps, true
	}
	return nil, false
}

// IsText reports whether s is child::text(), with or without predicates.
func (s *Step) IsText() bool { return s.Axis == Child && s.Test.Kind == xdm.Text }

// IsNamedAttribute reports whether s leads to the one attribute of a name, with or without predicates.
func (s *Step) IsNamedAttribute() bool {
	return s.Axis == Attribute && s.Test.Kind == xdm.Attribute && s.Test.IsExact()
}

// IsCall reports whether e is a call of this function.
func IsCall(e Expr, name string) bool {
	call, ok := e.(*Call)
	return ok && call.Name == name
}

// SameSteps reports whether two paths of one query are spelled alike, and so select the same nodes.
func SameSteps(a, b []*Step) bool {
	return StepsString(a) == StepsString(b) && !HasSupplied(RelativePath(a))
}

// HasSupplied reports whether another front end has a part in e.
func HasSupplied(e Expr) (found bool) {
	Walk(e, func(part Expr) bool {
		_, supplied := part.(*Supplied)
		found = found || supplied
		return !found
	})
	return found
}

// Conjuncts returns the operands of e if it is an "and", and otherwise e alone.
func Conjuncts(e Expr) []Expr {
	if logical, ok := e.(*Logical); ok && logical.Op == And {
		return logical.Operands
	}
	return []Expr{e}
}

// Walk calls visit for e and, wherever visit returns true, for the expressions
// within it in source order, predicates included.
func Walk(e Expr, visit func(Expr) bool) {
	if e == nil || !visit(e) {
		return
	}
	switch e := e.(type) {
	case *Call:
		walkAll(e.Args, visit)
	case *Negation:
		Walk(e.Operand, visit)
	case *Binary:
		Walk(e.Left, visit)
		Walk(e.Right, visit)
	case *Logical:
		walkAll(e.Operands, visit)
	case *Union:
		walkAll(e.Operands, visit)
	case *Filter:
		Walk(e.Input, visit)
		walkAll(e.Predicates, visit)
	case *Path:
		Walk(e.Start, visit)
		for _, step := range e.Steps {
			walkAll(step.Predicates, visit)
		}
	case *Supplied:
		Walk(RelativePath(e.Steps), visit)
	}
}

func walkAll(list []Expr, visit func(Expr) bool) {
	for _, e := range list {
		Walk(e, visit)
	}
}

// SlotsOf returns the slots of the variables that the expressions mention, sorted and distinct.
func SlotsOf(list ...Expr) []int {
	var slots []int
	walkAll(list, func(e Expr) bool {
		if variable, ok := e.(*Variable); ok {
			slots = append(slots, variable.Slot)
		}
		return e.Uses()&usesVariables != 0
	})
	slices.Sort(slots)
	return slices.Compact(slots)
}

// Mentioned returns the indexes in q.Bindings or q.Nodes of the variables that
// the expressions mention, sorted and distinct.
func (q *Query) Mentioned(list ...Expr) []int {
	var indexes []int
	for _, slot := range SlotsOf(list...) {
		if index := q.Slots[slot].Index; index != External {
			indexes = append(indexes, index)
		}
	}
	slices.Sort(indexes)
	return indexes
}

// Walk calls visit for r and all its parts, in source order.
func (r *Route) Walk(visit func(*Route)) {
	visit(r)
	for _, part := range r.Parts {
		part.Walk(visit)
	}
}

// Predicates returns all the predicates on the route.
func (r *Route) Predicates() []Expr {
	var all []Expr
	r.Walk(func(part *Route) {
		if part.Step != nil {
			all = append(all, part.Step.Predicates...)
		}
	})
	return all
}

// HasReferences reports whether the route has => or ~>, and so may leave the subtree of its start.
func (r *Route) HasReferences() bool {
	return r.Kind == Reference || r.Kind == Reach || slices.ContainsFunc(r.Parts, (*Route).HasReferences)
}

// usesOf returns all that the expressions use.
func usesOf(list []Expr) Uses {
	var uses Uses
	for _, e := range list {
		uses |= e.Uses()
	}
	return uses
}
