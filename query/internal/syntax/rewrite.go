package syntax

import "slices"

// lookup parts "e = constant", written either way round. The constant is a literal or an external variable.
func lookup(e Expr) (subject, constant Expr, ok bool) {
	isConstant := func(e Expr) bool {
		_, isLiteral := e.(*Literal)
		return isLiteral || e.Type() == AnyType
	}
	switch comparison, ok := e.(*Binary); {
	case !ok || comparison.Op != Equal:
	case isConstant(comparison.Right):
		return comparison.Left, comparison.Right, true
	case isConstant(comparison.Left):
		return comparison.Right, comparison.Left, true
	}
	return nil, nil, false
}

// HasLookup reports whether the step's predicates require a value that an index can find.
func (s *Step) HasLookup() bool { return slices.ContainsFunc(s.Predicates, hasLookup) }

func hasLookup(e Expr) bool {
	if parts := Conjuncts(e); len(parts) > 1 {
		return slices.ContainsFunc(parts, hasLookup)
	}
	subject, _, compares := lookup(e)
	if compares {
		e = subject
	}
	path, ok := e.(*Path)
	return ok && path.IsRelative() && (compares || slices.ContainsFunc(path.Steps, (*Step).HasLookup))
}

// AsPredicate turns the condition "$v/steps = constant" into the predicate
// "steps = constant" on $v, if no other bound variable has a part in it.
func AsPredicate(e Expr) (predicate Expr, v *Variable, ok bool) {
	subject, constant, ok := lookup(e)
	if !ok {
		return nil, nil, false
	}
	var relative Expr = &Path{facts: facts{int32(e.Offset()), NodesType, UsesNode}}
	if path, ok := subject.(*Path); ok && len(path.Steps) > 0 {
		subject, relative = path.Start, RelativePath(path.Steps)
	}
	v, ok = subject.(*Variable)
	if !ok || v.Uses() != UsesBound || relative.Uses()&UsesBound != 0 {
		return nil, nil, false
	}
	return &Binary{facts{int32(e.Offset()), BooleanType, relative.Uses() | constant.Uses()}, Equal, relative, constant}, v, true
}

// With returns s with more predicates after its own.
func (s *Step) With(predicates ...Expr) *Step {
	return &Step{s.Offset, s.Axis, s.Test, slices.Concat(s.Predicates, predicates)}
}

// With returns b, which must have Steps, with more predicates on its last step.
func (b *Binding) With(predicates ...Expr) *Binding {
	steps, links := slices.Clone(b.Steps), slices.Clone(b.Route.Links())
	steps[len(steps)-1] = steps[len(steps)-1].With(predicates...)
	links[len(links)-1] = &Route{Kind: Move, Step: links[len(links)-1].Step.With(predicates...)}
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
