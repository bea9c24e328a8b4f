package exec

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	xpath "github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A translator turns a test into a predicate of XPath that holds wherever the test holds or fails with an error.
//
//	tag[@k = 'x']/@v = $v and f(.)   →   tag[@k is one of 'x']/@v is one of $v, not exact
type translator struct {
	c       *compiler
	p       *pushdown
	tested  []*core.Var // those of the filters being translated, which no operand may read
	negated bool        // the predicate stands under not(), where to pass more would find less
}

// loosen gives up a part of the test, if that can only find more nodes.
func (t *translator) loosen() bool {
	t.p.exact = t.p.exact && t.negated
	return !t.negated
}

// predicate translates a test of the node v, or returns nil.
func (t *translator) predicate(test *core.Expr, v *core.Var) (predicate xpath.Expr) {
	sieves := len(t.p.sieves)
	defer func() {
		if predicate == nil {
			t.p.sieves = t.p.sieves[:sieves]
		}
	}()
	switch {
	case test.Op == core.And:
		return t.conjunction(test, v)
	case test.Op == core.Or:
		left, right := t.predicate(test.Args[0], v), t.predicate(test.Args[1], v)
		if left == nil || right == nil {
			return nil
		}
		return xpath.NewLogical(xpath.Or, left, right)
	case test.Calls("not", 1), test.Calls("empty", 1) && test.Args[0].IsNodes():
		return t.negation(test.Args[0], v)
	case test.Calls("boolean", 1), test.Calls("exists", 1) && test.Args[0].IsNodes():
		return t.predicate(test.Args[0], v)
	case test.IsNodes():
		if steps, ok := t.path(test, v); ok && len(steps) > 0 {
			return xpath.RelativePath(steps)
		}
		return nil
	}
	return t.valueTest(test, v)
}

func (t *translator) conjunction(test *core.Expr, v *core.Var) xpath.Expr {
	var parts []xpath.Expr
	for _, conjunct := range test.Conjuncts() {
		if part := t.predicate(conjunct, v); part != nil {
			parts = append(parts, part)
		} else if !t.loosen() {
			return nil
		}
	}
	switch len(parts) {
	case 0:
		return nil
	case 1:
		return parts[0]
	}
	return xpath.NewLogical(xpath.And, parts...)
}

func (t *translator) negation(test *core.Expr, v *core.Var) xpath.Expr {
	t.negated = !t.negated
	inner := t.predicate(test, v)
	t.negated = !t.negated
	if inner == nil {
		return nil
	}
	return xpath.NewCall("not", inner)
}

// path translates a path that goes down from v, with its predicates.
func (t *translator) path(e *core.Expr, v *core.Var) (steps []*xpath.Step, ok bool) {
	if e.Op == core.Let && !e.Body().Reads(e.Vars[0]) { // It only forgets a Memo.
		return t.path(e.Body(), v)
	}
	if e.Op != core.Steps && (e.Op != core.Filter || len(e.Vars) > 1) {
		return nil, e.IsRef(v)
	}
	if steps, ok = t.path(e.Args[0], v); !ok {
		return nil, false
	}
	if e.Op == core.Steps {
		more := xpathSteps(e.Steps)
		return append(steps, more...), more != nil
	}
	t.tested = append(slices.Clip(t.tested), e.Vars[0])
	predicate := t.predicate(e.Args[1], e.Vars[0])
	if predicate == nil || len(steps) == 0 {
		return steps, t.loosen()
	}
	last := len(steps) - 1
	steps[last] = steps[last].With(xpath.Conjuncts(predicate)...)
	return steps, true
}

var xpathAxes = map[syntax.Axis]xpath.Axis{
	syntax.Child: xpath.Child, syntax.Descendant: xpath.Descendant, syntax.AttributeAxis: xpath.Attribute,
	syntax.Self: xpath.Self, syntax.DescendantOrSelf: xpath.DescendantOrSelf,
}

// xpathSteps translates steps down by names and kinds. For any others it returns nil.
func xpathSteps(steps []core.Step) (translated []*xpath.Step) {
	for _, step := range steps {
		axis, down := xpathAxes[step.Axis]
		test, plain := xpathTest(step.Test)
		if !down || !plain || (test.Kind == xdm.Attribute) != (axis == xpath.Attribute) {
			return nil
		}
		translated = append(translated, &xpath.Step{Axis: axis, Test: test})
	}
	return translated
}

// xpathTest translates a test, if it is plainly of a name or kind.
func xpathTest(test *item.NodeTest) (_ xpath.Test, plain bool) {
	named := item.NodeTest{Kind: test.Kind, HasSpace: test.HasSpace, HasLocal: test.HasLocal, Space: test.Space, Local: test.Local}
	plain = *test == named && test.Kind != xdm.Document && test.Kind <= xdm.Text
	return xpath.Test{Kind: test.Kind, AnySpace: !test.HasSpace, AnyLocal: !test.HasLocal, Space: test.Space, Local: test.Local}, plain
}

func (t *translator) isOperand(e *core.Expr) bool { return e.IsTame() && !e.Reads(t.tested...) }

// valueTest translates a test that reads v only for the values of one path.
func (t *translator) valueTest(test *core.Expr, v *core.Var) xpath.Expr {
	if !test.IsTame() {
		return nil
	}
	if test.Op == core.General && test.Static.Collation == nil {
		for side, values := range test.Args {
			if values.Op == core.Atomize && values.Args[0].IsUntyped() && t.isOperand(test.Args[1-side]) {
				return t.sift(test, values.Args[0], v, func(s *sieve) { s.compare(t.c, test, side) })
			}
		}
	}
	if test.Has(func(part *core.Expr) bool { return part.Op == core.Try }) {
		return nil
	}
	each := &core.Var{Name: "."}
	each.Type = item.AtomicType(item.TypeUntypedAtomic, item.ZeroOrOne)
	function := test.Clone()
	path := abstractValue(function, v, each)
	// With several nodes such a test raises an error, which only the filter itself can see.
	if path == nil || function.Reads(t.tested...) || !path.Single() && !t.loosen() {
		return nil
	}
	function.Analyze()
	return t.sift(test, path, v, func(s *sieve) { s.apply(t.c, function, each, path.Type.Occurs.AllowsNone()) })
}

// sift returns the predicate that some node of a path has a value that passes a sieve.
func (t *translator) sift(test, path *core.Expr, v *core.Var, compile func(*sieve)) xpath.Expr {
	exact := t.p.exact
	t.p.exact = true
	steps, ok := t.path(path, v)
	// What a test does with no value is asked only once, so it must be known which nodes have none.
	ok = ok && (t.p.exact || test.Op == core.General)
	t.p.exact = t.p.exact && exact
	if !ok {
		return nil
	}
	s := &sieve{Supplied: xpath.Passing(steps, "passes ("+test.String()+")", nil), p: t.p, negated: t.negated}
	s.Fixed = !slices.ContainsFunc(test.Free(), func(free *core.Var) bool { return free != v })
	defer t.c.mute()()
	compile(s)
	t.p.sieves = append(t.p.sieves, s)
	return s.Supplied
}

// abstractValue finds the first place where e takes the one value of a path from v, if that
// has any, and puts the variable each there. It returns that path, or nil.
func abstractValue(e *core.Expr, v, each *core.Var) *core.Expr {
	for i, arg := range e.Args {
		place, path, takes := &e.Args[i], arg, e.Calls("string", 1)
		if path.Op == core.Atomize {
			path, takes = path.Args[0], true
		}
		one := path.Single() || takesOne(e)
		for (path.Op == core.Treat || path.Op == core.Convert) && path.Target.Kind == item.AnyKind && !path.Target.Occurs.AllowsMany() {
			place, path, one = &path.Args[0], path.Args[0], true
		}
		if takes && one && path.IsUntyped() && path.Goes(v) {
			*place = core.NewRef(path.Pos, each)
			return path
		}
		if found := abstractValue(arg, v, each); found != nil {
			return found
		}
	}
	return nil
}

// takesOne reports whether e raises an error for an operand of several items.
func takesOne(e *core.Expr) bool {
	switch e.Op {
	case core.Treat, core.Convert:
		return !e.Target.Occurs.AllowsMany()
	case core.Cast, core.Compare, core.Arithmetic, core.Negate:
		return true
	}
	return false
}
