package optimize

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A use says how an expression reads a variable.
type use struct {
	count    int
	repeated bool // somewhere in a loop or a function
	shielded bool // somewhere that catches errors, or in a function, which may be called from such a place
	compared bool // somewhere that can tell a node from its copy
}

func useOf(v *core.Var, e *core.Expr) (u use) {
	if e.IsRef(v) {
		return use{count: 1}
	}
	for i, arg := range e.Args {
		inner := useOf(v, arg)
		if inner.count == 0 {
			continue
		}
		passes := e.Op == core.Sequence || (e.Op == core.Let || e.Op == core.If) && i > 0
		copies := e.Op == core.Element || e.Op == core.Document || e.Op == core.Atomize || e.Calls("count", 1)
		u.count += inner.count
		u.repeated = u.repeated || inner.repeated || e.Repeats(i)
		u.shielded = u.shielded || inner.shielded || e.Op == core.Try || e.Op == core.Lambda
		u.compared = u.compared || inner.compared || !passes && !copies
	}
	return u
}

// inlineLet puts a variable's value where it is read, if that is once or costs no more than to keep it.
func inlineLet(e *core.Expr) *core.Expr {
	v, value, body := e.Vars[0], e.Args[0], e.Args[1]
	if acts(value) {
		return nil
	}
	u := useOf(v, body)
	// New nodes are in the order in which they are made, so the making stays in its place if that could show.
	once := u.count == 1 && !u.repeated && (value.Effects == 0 || !u.compared)
	switch {
	case u.count == 0 && value.Op != core.Treat: // A declared type is checked all the same.
	case value.Op == core.Const, value.Op == core.Ref && (!u.shielded || isPlain(value)):
	case !u.shielded && (once || isRootPath(value) || isShortPath(value)):
	default:
		return nil
	}
	body.Replace(v, value)
	return body
}

// maxShortPath is how many steps a path may have that is taken again wherever it is read.
const maxShortPath = 4

// isShortPath reports whether e leads from one node to its attributes or near elements by their names.
func isShortPath(e *core.Expr) bool {
	if e.Op != core.Steps || e.Args[0].Op != core.Ref || !e.Args[0].Single() || len(e.Steps) > maxShortPath {
		return false
	}
	return !slices.ContainsFunc(e.Steps, func(s core.Step) bool { return !isToChildren(s) || !s.Test.HasLocal })
}

func isToChildren(s core.Step) bool { return s.Axis == syntax.Child || s.Axis == syntax.AttributeAxis }

// testBeforeLet makes a test before a binding, so that it reaches the loop, and so that the
// value is not computed for what fails. A test that needs a cheap value gets its own copy.
func testBeforeLet(e *core.Expr) *core.Expr {
	v, value, choice := e.Vars[0], e.Args[0], e.Args[1]
	if !isWhere(choice) || acts(value) || value.Op == core.Treat {
		return nil
	}
	test := choice.Args[0]
	if u := useOf(v, test); u.count > 1 || u.count == 1 && (u.repeated || u.shielded || !isCheap(value)) {
		return nil
	}
	test.Replace(v, value)
	e.Args[1], choice.Args[1] = choice.Args[1], e
	return choice
}

const maxCheapSize = 12

// isCheap reports whether e is a little work on one node or a few values.
func isCheap(e *core.Expr) bool {
	return e.Effects == 0 && e.Size() <= maxCheapSize && !e.Has(func(part *core.Expr) bool {
		return part.Repeats(1) || part.Op == core.Call || part.Op == core.Steps && !isShortPath(part) || part.Op == core.Ref && !part.Single()
	})
}

// maxInlinedSize is that of a function whose body takes the place of its calls.
const maxInlinedSize = 80

// inlineCall inlines a small function that calls no other, and so is not recursive.
func inlineCall(e *core.Expr) *core.Expr {
	f := e.Function
	if f.Body.Size() > maxInlinedSize || f.Body.Has(func(part *core.Expr) bool { return part.Op == core.Call || part.Op == core.Dynamic }) {
		return nil
	}
	names := map[*core.Var]*core.Var{}
	for _, param := range f.Params {
		names[param] = &core.Var{Name: param.Name}
	}
	body := f.Body.Renamed(names)
	for i, param := range slices.Backward(f.Params) {
		body = core.Bind(core.Let, names[param], e.Args[i], body)
	}
	return body
}

// inlineGlobal replaces a variable of the prolog that only names a constant or a path.
func inlineGlobal(e *core.Expr) *core.Expr {
	g := e.Global
	if g.External || g.Name == core.ContextName || g.Value.Op != core.Const && !isRootPath(g.Value) {
		return nil
	}
	return g.Value.Clone()
}
