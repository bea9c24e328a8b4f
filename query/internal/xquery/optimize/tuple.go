package optimize

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// dropUnreadMembers does not keep in the tuples of a Sort or a Group what its body never reads.
func dropUnreadMembers(e *core.Expr) *core.Expr {
	first := 0 // among Vars
	if e.Op == core.Group {
		first = len(e.Keys)
	}
	tuple := e.Tuple()
	for i := first; i < len(e.Vars); i++ {
		at := len(e.Keys) + i - first
		if e.Body().Reads(e.Vars[i]) || acts(tuple.Args[at]) {
			continue
		}
		e.Vars, tuple.Args = slices.Delete(e.Vars, i, i+1), slices.Delete(tuple.Args, at, at+1)
		if e.Op == core.Group {
			e.Folds = slices.Delete(e.Folds, i-first, i-first+1)
		}
		return e
	}
	return nil
}

// foldAggregates has a Group compute an aggregate as its tuples come, so that it need not keep them.
//
//	group by $k return sum($b/price)  →  the group adds $b/price of each tuple, and its body reads the total
func foldAggregates(e *core.Expr) *core.Expr {
	for i, v := range e.Vars[len(e.Keys):] {
		if use, total := fold(e, i, v, e); use != nil {
			*use = *core.NewRef(use.Pos, total)
			return e
		}
	}
	return nil
}

// foldSortedAggregates is [foldAggregates] for groups that are sorted before the aggregate is asked for.
func foldSortedAggregates(e *core.Expr) *core.Expr {
	group := e.Args[0]
	for group.Op == core.Counter || group.Op == core.Let {
		group = group.Body()
	}
	if group.Op != core.Group {
		return nil
	}
	tuple := e.Tuple()
	for i, v := range e.Vars {
		source := slices.IndexFunc(group.Vars[len(group.Keys):], tuple.Args[len(e.Keys)+i].IsRef)
		if source < 0 {
			continue
		}
		if use, total := fold(group, source, v, e); use != nil {
			sorted := *total
			e.Vars, tuple.Args = append(e.Vars, &sorted), append(tuple.Args, core.NewRef(use.Pos, total))
			*use = *core.NewRef(use.Pos, &sorted)
			return e
		}
	}
	return nil
}

// fold finds in the body of reader an aggregate of members, which are those of the i-th fold
// of group. It adds a fold for that, and returns the aggregate and the variable that has its value.
func fold(group *core.Expr, i int, members *core.Var, reader *core.Expr) (use *core.Expr, total *core.Var) {
	tuple := group.Tuple()
	member := tuple.Args[len(group.Keys)+i]
	if group.Folds[i] != core.Collect || member.Effects != 0 {
		return nil, nil
	}
	outer := append(reader.Free(), members)
	var kind core.Fold
	var values *core.Expr
	use = find(reader.Body(), func(e *core.Expr) bool {
		kind, values = aggregateOf(e)
		anyOrder := kind == core.CountDistinct || kind == core.Min || kind == core.Max
		return values != nil && useOf(members, values).count == 1 && values.IsTame() && readsOnly(values, outer) &&
			sameCollation(e, group) && isPiecewise(values, members, anyOrder || areDistinct(group, member))
	})
	if use == nil {
		return nil, nil
	}
	values.Replace(members, member)
	for j, other := range group.Folds {
		at := len(group.Keys) + j
		if other == kind && values.Op == core.Ref && tuple.Args[at].IsRef(values.Var) {
			return use, group.Vars[at]
		}
	}
	total = &core.Var{Name: kind.String()}
	group.Vars, group.Folds, tuple.Args = append(group.Vars, total), append(group.Folds, kind), append(tuple.Args, values)
	return use, total
}

// find returns the outermost part of e that passes a test, but none in a function.
func find(e *core.Expr, test func(*core.Expr) bool) *core.Expr {
	if test(e) {
		return e
	}
	for _, arg := range e.Args {
		if e.Op == core.Lambda {
			break
		}
		if found := find(arg, test); found != nil {
			return found
		}
	}
	return nil
}

// aggregateOf returns the fold that e computes and what it computes that of, or else nil.
func aggregateOf(e *core.Expr) (core.Fold, *core.Expr) {
	if e.Op == core.Slice && e.From == 1 && e.Most == 1 && e.Args[0].Op == core.Ref {
		return core.First, e.Args[0]
	}
	if e.Calls("count", 1) && e.Args[0].Calls("distinct-values", 1) {
		return core.CountDistinct, e.Args[0].Args[0]
	}
	for _, kind := range []core.Fold{core.Count, core.Sum, core.Avg, core.Min, core.Max} {
		if e.Calls(kind.String(), 1) {
			return kind, e.Args[0]
		}
	}
	return 0, nil
}

// sameCollation reports whether a group compares text as the aggregate e would. It may be from another module.
func sameCollation(e, group *core.Expr) bool {
	if e.Op == core.Builtin && e.Args[0].Op == core.Builtin {
		e = e.Args[0]
	}
	return e.Static == nil || e.Static.CollationURI == group.Static.CollationURI
}

func readsOnly(e *core.Expr, vars []*core.Var) bool {
	return !slices.ContainsFunc(e.Free(), func(v *core.Var) bool { return !slices.Contains(vars, v) })
}

// isPiecewise reports whether e, on all the members, gives what it gives on each in turn.
// A path drops duplicates, so it is only where those cannot occur or do not matter.
func isPiecewise(e *core.Expr, members *core.Var, paths bool) bool {
	switch e.Op {
	case core.Ref:
		return e.Var == members
	case core.Atomize:
	case core.Treat, core.Convert:
		if e.Target.Occurs != item.ZeroOrMore {
			return false
		}
	case core.For, core.Filter:
		if len(e.Vars) > 1 {
			return false
		}
	case core.Steps:
		if !paths || slices.ContainsFunc(e.Steps, func(s core.Step) bool { return !isToChildren(s) }) || !isSelection(e.Args[0]) {
			return false
		}
	default:
		return false
	}
	return isPiecewise(e.Args[0], members, paths)
}

// isSelection reports whether e only filters a variable and takes steps from it.
func isSelection(e *core.Expr) bool {
	return e.Op == core.Ref || (e.Op == core.Filter || e.Op == core.Steps) && isSelection(e.Args[0])
}

// areDistinct reports whether member is another node in each tuple of a group.
func areDistinct(group, member *core.Expr) bool {
	loops, distinct := 0, false
	for e := group.Args[0]; e.Op != core.Tuple; {
		switch e.Op {
		case core.If:
			e = e.Args[1]
			continue
		case core.For:
			loops++
			distinct = e.Args[0].Sorted && member.IsRef(e.Vars[0])
		case core.Let, core.Counter:
		default:
			return false
		}
		e = e.Body()
	}
	return loops == 1 && distinct
}
