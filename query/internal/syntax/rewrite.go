package syntax

import "slices"

// lookup returns the subject of "subject = operand", written either way round, where the operand does not depend on the context.
func lookup(e Expr) (subject Expr, ok bool) {
	isOperand := func(e Expr) bool { return IsContextFree(e) && e.Type() != BooleanType }
	switch comparison, ok := e.(*Binary); {
	case !ok || comparison.Op != Equal:
	case isOperand(comparison.Right):
		return comparison.Left, true
	case isOperand(comparison.Left):
		return comparison.Right, true
	}
	return nil, false
}

// HasLookup reports whether the step's predicates require a value that an index can find.
func (s *Step) HasLookup() bool { return slices.ContainsFunc(s.Predicates, IsLookup) }

// IsLookup reports whether a predicate requires a value that an index can find.
func IsLookup(e Expr) bool {
	if parts := Conjuncts(e); len(parts) > 1 {
		return slices.ContainsFunc(parts, IsLookup)
	}
	if supplied, ok := e.(*Supplied); ok {
		return supplied.Strings != nil
	}
	subject, compares := lookup(e)
	if compares {
		e = subject
	}
	path, ok := e.(*Path)
	return ok && path.IsRelative() && (compares || slices.ContainsFunc(path.Steps, (*Step).HasLookup))
}

// IsPortable reports whether e means the same in where and in a predicate. They differ in their context, and in what "/" is.
func IsPortable(e Expr) bool { return e.Uses()&^usesVariables == 0 }

// AsPredicate turns a part of where that has one bound variable into a predicate
// on that variable: "$v/a > 1" becomes "a > 1".
func AsPredicate(e Expr) (predicate Expr, v *Variable, ok bool) {
	Walk(e, func(part Expr) bool {
		if variable, isVariable := part.(*Variable); isVariable && variable.Uses() == UsesBound {
			v = variable
		}
		return v == nil
	})
	if v == nil {
		return nil, nil, false
	}
	predicate, ok = AsPredicateOn(e, v.Slot)
	return predicate, v, ok && predicate.Uses()&UsesBound == 0
}

// AsPredicateOn is [AsPredicate] for the variable in a slot. Any others stay as they are.
func AsPredicateOn(e Expr, slot int) (predicate Expr, ok bool) {
	var rewrite func(Expr) Expr
	rewrite = func(e Expr) Expr {
		if variable, isVariable := e.(*Variable); isVariable && variable.Slot == slot {
			return RelativePath(nil)
		}
		return MapOperands(e, rewrite)
	}
	predicate = AsBoolean(rewrite(e))
	return predicate, IsPortable(e) && !slices.Contains(SlotsOf(predicate), slot)
}

// AsConjunct is the reverse of [AsPredicate], for a predicate that is not positional. It is on the variable in a slot.
func (q *Query) AsConjunct(predicate Expr, slot int) (conjunct Expr, ok bool) {
	v := &Variable{facts{int32(predicate.Offset()), NodesType, UsesBound}, q.Slots[slot].Name, slot}
	var rewrite func(Expr) Expr
	rewrite = func(e Expr) Expr {
		if steps, isRelative := RelativeSteps(e); isRelative {
			return PathFrom(v, steps)
		}
		return MapOperands(e, rewrite)
	}
	conjunct = rewrite(predicate)
	return conjunct, IsPortable(conjunct)
}

// With returns s with more predicates after its own.
func (s *Step) With(predicates ...Expr) *Step {
	return &Step{s.Offset, s.Axis, s.Test, slices.Concat(s.Predicates, predicates)}
}

// With returns b, which must have Steps, with more predicates on its last step.
func (b *Binding) With(predicates ...Expr) *Binding {
	return b.WithOnly(slices.Concat(b.Steps[len(b.Steps)-1].Predicates, predicates))
}

// WithOnly returns b, which must have Steps, with other predicates on its last step.
func (b *Binding) WithOnly(predicates []Expr) *Binding {
	replaced := func(s *Step) *Step { return &Step{s.Offset, s.Axis, s.Test, predicates} }
	steps, links := slices.Clone(b.Steps), slices.Clone(b.Route.Links())
	steps[len(steps)-1] = replaced(steps[len(steps)-1])
	links[len(links)-1] = &Route{Kind: Move, Step: replaced(links[len(links)-1].Step)}
	return &Binding{Slot: b.Slot, From: b.From, Route: sequence(links), Steps: steps}
}

// Links returns the parts of r if it is a sequence, and otherwise r alone.
func (r *Route) Links() []*Route {
	if r.Kind == Sequence {
		return r.Parts
	}
	return []*Route{r}
}

// SplitAtReferences returns the links of r before the first with a reference,
// also as XPath steps if they are such, and the rest. Either route may be nil.
func (r *Route) SplitAtReferences() (tree *Route, steps []*Step, rest *Route) {
	links := r.Links()
	at := slices.IndexFunc(links, (*Route).HasReferences)
	switch at {
	case -1:
		return r, plainSteps(links), nil
	case 0:
		return nil, nil, r
	}
	return sequence(links[:at]), plainSteps(links[:at]), sequence(links[at:])
}
