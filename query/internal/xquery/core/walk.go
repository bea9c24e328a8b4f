package core

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// Repeats reports whether the i-th argument may be evaluated more than once each time that e is.
func (e *Expr) Repeats(i int) bool {
	switch e.Op {
	case For, Filter, Sort, Group, Window:
		return i > 0
	case Lambda:
		return true
	}
	return false
}

// Conjuncts returns the tests that e joins by And, in order.
func (e *Expr) Conjuncts() []*Expr {
	if e.Op != And {
		return []*Expr{e}
	}
	return append(e.Args[0].Conjuncts(), e.Args[1].Conjuncts()...)
}

// EndsAt reports whether a conjunct of the Filter e, once it has failed for one item, fails for all
// after it: it reads no item, and the position only to bound it from above.
func (e *Expr) EndsAt(test *Expr) bool {
	if test.Effects != 0 {
		return false
	}
	if (test.Op == General || test.Op == Compare) && len(e.Vars) > 1 && test.Args[0].IsRef(e.Vars[1]) {
		return (test.Comparison == item.Lt || test.Comparison == item.Le) && !test.Args[1].Reads(e.Vars...)
	}
	return !test.Reads(e.Vars...)
}

// IsTame reports whether e may be evaluated on trial, where the query might not ask for
// it: it has no effect, it ends in a time that the data bounds, and its errors can be caught.
func (e *Expr) IsTame() bool { return e.Effects == 0 && e.IsBounded() }

// IsBounded is [Expr.IsTame], but for the effects.
func (e *Expr) IsBounded() bool {
	return !e.Has(func(part *Expr) bool {
		return part.Op == Call || part.Op == Range || part.Op == GlobalRef && part.Global.Value != nil && part.Global.Value.Op != Const
	})
}

// Has reports whether test holds for e or for any expression in it.
func (e *Expr) Has(test func(*Expr) bool) bool {
	if test(e) {
		return true
	}
	for _, arg := range e.Args {
		if arg.Has(test) {
			return true
		}
	}
	return false
}

// Walk calls visit with e and every expression in it, outermost first.
func (e *Expr) Walk(visit func(*Expr)) {
	visit(e)
	for _, arg := range e.Args {
		arg.Walk(visit)
	}
}

// Reads reports whether e refers to any of vars.
func (e *Expr) Reads(vars ...*Var) bool {
	return e.Has(func(part *Expr) bool { return part.Op == Ref && slices.Contains(vars, part.Var) })
}

// Size returns the number of expressions in e, itself included.
func (e *Expr) Size() (size int) {
	e.Walk(func(*Expr) { size++ })
	return size
}

// Free returns the variables that e reads and does not bind.
func (e *Expr) Free() (free []*Var) {
	seen := map[*Var]bool{}
	e.Walk(func(part *Expr) {
		for _, v := range part.Vars {
			seen[v] = true
		}
		if part.Op == Ref && !seen[part.Var] {
			seen[part.Var] = true
			free = append(free, part.Var)
		}
	})
	return free
}

// Clone returns a copy of e that binds variables of its own.
func (e *Expr) Clone() *Expr { return e.Renamed(map[*Var]*Var{}) }

// Renamed is [Expr.Clone], in which free variables are replaced as names says. It adds to names.
func (e *Expr) Renamed(names map[*Var]*Var) *Expr {
	clone := *e
	clone.Vars = slices.Clone(e.Vars)
	for i, v := range e.Vars {
		fresh := *v
		clone.Vars[i], names[v] = &fresh, &fresh
	}
	if renamed, ok := names[e.Var]; ok {
		clone.Var = renamed
	}
	clone.Args = slices.Clone(e.Args)
	for i, arg := range e.Args {
		clone.Args[i] = arg.Renamed(names)
	}
	return &clone
}

// Replace puts a copy of value in the place of each reference to v.
func (e *Expr) Replace(v *Var, value *Expr) {
	if e.IsRef(v) {
		*e = *value.Clone()
		return
	}
	for _, arg := range e.Args {
		arg.Replace(v, value)
	}
}

// Tuple returns the end of the loops of a [Sort] or a [Group].
func (e *Expr) Tuple() *Expr {
	end := e.Args[0]
	for end.Op != Tuple {
		if end.Op == If {
			end = end.Args[1]
		} else {
			end = end.Body()
		}
	}
	return end
}

// Goes reports whether e is a path that only goes down from v, perhaps with predicates.
func (e *Expr) Goes(v *Var) bool {
	switch e.Op {
	case Ref:
		return e.Var == v
	case Steps:
		return AllDownward(e.Steps) && e.Args[0].Goes(v)
	case Filter, Slice, At, Last, Order, Treat:
		return e.Args[0].Goes(v)
	case Union, Sequence:
		return !slices.ContainsFunc(e.Args, func(arg *Expr) bool { return !arg.Goes(v) })
	case Let:
		return e.Body().Goes(v)
	case For:
		return e.Args[0].Goes(v) && e.Args[1].Goes(e.Vars[0])
	}
	return false
}

// AllDownward reports whether every step [Step.IsDownward].
func AllDownward(steps []Step) bool {
	return !slices.ContainsFunc(steps, func(s Step) bool { return !s.IsDownward() })
}
