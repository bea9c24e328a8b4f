package optimize

import (
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

func mergeSteps(e *core.Expr) *core.Expr {
	if e.Args[0].Op != core.Steps {
		return nil
	}
	return core.Extend(e.Args[0], e.Pos, e.Steps...)
}

func dropOrder(e *core.Expr) *core.Expr {
	if input := e.Args[0]; input.Sorted || input.Type.Kind == item.AtomicKind || input.Single() {
		return input
	}
	return nil
}

// filterWholePath takes a step from all its nodes at once, and then tests, if the test counts no positions.
//
//	in-order(for $d in /a return $d/b[@c])  →  (/a/b)[@c]
func filterWholePath(e *core.Expr) *core.Expr {
	loop := e.Args[0]
	if loop.Op != core.For || len(loop.Vars) > 1 || !loop.Args[0].IsNodes() || acts(loop.Body()) {
		return nil
	}
	from, path := loop.Vars[0], &loop.Args[1]
	if filter := *path; filter.Op == core.Filter && len(filter.Vars) == 1 && !filter.Args[1].Reads(from) {
		path = &filter.Args[0]
	}
	steps := *path
	if steps.Op != core.Steps && steps.Op != core.Backwards || !steps.Args[0].IsRef(from) {
		return nil
	}
	*path = core.Extend(loop.Args[0], steps.Pos, steps.Steps...)
	return loop.Args[1]
}

// uniteSteps makes one step of two that differ only in their names, so that no two lists are merged.
//
//	$d/(a | b)  →  $d/*[self::a or self::b]
func uniteSteps(e *core.Expr) *core.Expr {
	each := &core.Var{Name: "."}
	var from *core.Var
	var axis syntax.Axis
	var tests []*core.Expr
	for i, path := range e.Args {
		if isUnited(path) {
			tests = append(tests, path.Args[1].Renamed(map[*core.Var]*core.Var{path.Vars[0]: each}))
			path = path.Args[0]
		} else if path.Op == core.Steps {
			tests = append(tests, core.Extend(core.NewRef(path.Pos, each), path.Pos, core.Step{Axis: syntax.Self, Test: path.Steps[0].Test}))
		}
		if path.Op != core.Steps || len(path.Steps) > 1 || path.Args[0].Op != core.Ref || path.Steps[0].Test.Kind != xdm.Element {
			return nil
		}
		if i > 0 && (path.Args[0].Var != from || path.Steps[0].Axis != axis) {
			return nil
		}
		from, axis = path.Args[0].Var, path.Steps[0].Axis
	}
	elements := core.Extend(core.NewRef(e.Pos, from), e.Pos, core.Step{Axis: axis, Test: &item.NodeTest{Kind: xdm.Element}})
	return core.Bind(core.Filter, each, elements, core.Joined(core.Or, tests))
}

// isUnited reports whether e is what [uniteSteps] makes.
func isUnited(e *core.Expr) bool {
	if e.Op != core.Filter || len(e.Vars) > 1 || e.Args[0].Op != core.Steps || *e.Args[0].Steps[0].Test != (item.NodeTest{Kind: xdm.Element}) {
		return false
	}
	return !e.Args[1].Has(func(part *core.Expr) bool { return part.Op != core.Or && part.Op != core.Steps && part.Op != core.Ref })
}

// nameToStep moves a test of a name into the step, where the guide answers it.
//
//	//*[local-name() = 'a']  →  //*:a
func nameToStep(e *core.Expr) *core.Expr {
	path := e.Args[0]
	if len(e.Vars) > 1 || path.Op != core.Steps || acts(e) {
		return nil
	}
	last, tests := path.Steps[len(path.Steps)-1], e.Args[1].Conjuncts()
	if last.Test.HasLocal || last.Test.Kind != xdm.Element && last.Test.Kind != xdm.Attribute {
		return nil
	}
	for i, test := range tests {
		if test.Op != core.General && test.Op != core.Compare || test.Comparison != item.Eq || test.Static.Collation != nil {
			continue
		}
		call, name := test.Args[0], test.Args[1]
		local := call.Calls("local-name", 1)
		if !local && !call.Calls("name", 1) || !call.Args[0].IsRef(e.Vars[0]) || name.Op != core.Const || !name.Single() || !name.IsAtomic(item.TypeString) {
			continue
		}
		named := *last.Test
		named.HasLocal, named.Local = true, item.StringOf(name.Value[0])
		if local {
			tests = slices.Delete(tests, i, i+1)
		} else { // The prefix is still to be tested.
			named.Local = named.Local[strings.IndexByte(named.Local, ':')+1:]
		}
		path.Steps = append(slices.Clone(path.Steps[:len(path.Steps)-1]), core.Step{Axis: last.Axis, Test: &named})
		if len(tests) == 0 {
			return path
		}
		e.Args[1] = core.Joined(core.And, tests)
		return e
	}
	return nil
}

// narrowParents tells the // in //a[1] that only the parents of an a matter. Positions are counted for each of those.
func narrowParents(e *core.Expr) *core.Expr {
	loop := e.Args[0]
	if loop.Op != core.For || len(loop.Vars) > 1 || loop.Args[0].Op != core.Steps {
		return nil
	}
	last, children := &loop.Args[0].Steps[len(loop.Args[0].Steps)-1], loop.Body()
	for slices.Contains([]core.Op{core.Filter, core.Slice, core.At, core.Last}, children.Op) {
		children = children.Args[0]
	}
	if !last.IsAnyDescendantOrSelf() || last.Next != nil || children.Op != core.Steps || !children.Args[0].IsRef(loop.Vars[0]) {
		return nil
	}
	next := children.Steps[0]
	if next.Axis != syntax.Child || next.Test.Kind != xdm.Element {
		return nil
	}
	loop.Args[0] = core.Extend(loop.Args[0], loop.Pos) // with steps of its own
	loop.Args[0].Steps[len(loop.Args[0].Steps)-1].Next = &next
	return e
}

// mergeFilters makes one test of two. The second is still made only where the first holds.
func mergeFilters(e *core.Expr) *core.Expr {
	inner := e.Args[0]
	if inner.Op != core.Filter || len(e.Vars) > 1 || len(inner.Vars) > 1 {
		return nil
	}
	e.Args[1].Replace(e.Vars[0], core.NewRef(e.Pos, inner.Vars[0]))
	inner.Args[1] = core.Joined(core.And, slices.Concat(inner.Args[1].Conjuncts(), e.Args[1].Conjuncts()))
	return inner
}

// isRootPath reports whether e leads from the documents by names alone. The guide finds such nodes without a search.
func isRootPath(e *core.Expr) bool {
	if e.Op != core.Steps {
		return e.Op == core.Documents || e.Op == core.Context
	}
	return isRootPath(e.Args[0]) && core.AllDownward(e.Steps)
}

// shareRoot finds the document of a loop's items once for them all, so that a path from it is seen not to change.
//
//	//a[@to = //b/@id]  →  for $doc in / return $doc//a[@to = $doc//b/@id]
func shareRoot(e *core.Expr) *core.Expr {
	isRoot := func(part *core.Expr) bool { return part.Op == core.Root && part.Args[0].IsRef(e.Vars[0]) }
	start := &e.Args[0]
	for (*start).Op == core.Steps || (*start).Op == core.Filter && len((*start).Vars) == 1 {
		start = &(*start).Args[0]
	}
	from, result := *start, e
	if !e.Body().Has(isRoot) || start == &e.Args[0] {
		return nil
	}
	switch {
	case from.Op == core.Ref && from.Type.Occurs == item.ExactlyOne:
	case from.Op == core.Documents && len(e.Vars) == 1:
		document := &core.Var{Name: "document"}
		result, from = core.Bind(core.For, document, from, e), core.NewRef(from.Pos, document)
		*start = from
	default:
		return nil
	}
	e.Body().Walk(func(part *core.Expr) {
		if isRoot(part) {
			part.Args[0] = from.Clone()
		}
	})
	if e.Op == core.Filter && result != e {
		return core.New(core.Order, e.Pos, result)
	}
	return result
}

func dropRoot(e *core.Expr) *core.Expr {
	if input := e.Args[0]; input.IsNodes() && input.Type.Node.Kind == xdm.Document && input.Type.Occurs == item.ExactlyOne {
		return input
	}
	return nil
}
