package syntax

import "slices"

// MapOperands returns e with f applied to each of its parts that shares its
// context. If f changes none, it returns e itself.
func MapOperands(e Expr, f func(Expr) Expr) Expr {
	switch e := e.(type) {
	case *Call:
		if args, changed := mapAll(e.Args, f); changed {
			return e.WithArgs(args)
		}
	case *Negation:
		if operand := f(e.Operand); operand != e.Operand {
			return e.WithOperand(operand)
		}
	case *Binary:
		if left, right := f(e.Left), f(e.Right); left != e.Left || right != e.Right {
			return NewBinary(e.Op, left, right)
		}
	case *Logical:
		if operands, changed := mapAll(e.Operands, f); changed {
			return NewLogical(e.Op, operands...)
		}
	case *Union:
		if operands, changed := mapAll(e.Operands, f); changed {
			return NewUnion(operands...)
		}
	case *Filter:
		if input := f(e.Input); input != e.Input {
			return NewFilter(input, e.Predicates)
		}
	case *Path:
		if e.Start == nil {
			break
		}
		if start := f(e.Start); start != e.Start {
			return PathFrom(start, e.Steps)
		}
	}
	return e
}

// mapAll copies the list only if f changes it.
func mapAll[T comparable](list []T, f func(T) T) (_ []T, changed bool) {
	for i, item := range list {
		if mapped := f(item); mapped != item {
			if !changed {
				list, changed = slices.Clone(list), true
			}
			list[i] = mapped
		}
	}
	return list, changed
}

// MapPredicates returns s with f applied to each predicate, or s itself if f changes none.
func (s *Step) MapPredicates(f func(Expr) Expr) *Step {
	if predicates, changed := mapAll(s.Predicates, f); changed {
		return &Step{s.Offset, s.Axis, s.Test, predicates}
	}
	return s
}

// WithSteps returns a path from the same start that takes other steps.
func (p *Path) WithSteps(steps []*Step) Expr {
	switch {
	case p.Start != nil:
		return PathFrom(p.Start, steps)
	case p.Absolute:
		return AbsolutePath(steps)
	}
	return RelativePath(steps)
}
