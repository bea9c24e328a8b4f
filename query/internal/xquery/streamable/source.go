package streamable

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

func isDocuments(e *core.Expr) bool {
	return e.Op == core.Documents || e.Op == core.Context || e.Calls("collection", 0)
}

// usedProlog returns the values and bodies of the variables and functions that a program's body
// leads to. Those that were inlined are not among them, and so cannot keep it from streaming.
func usedProlog(p *core.Program) []*core.Expr {
	used, seen := []*core.Expr{p.Body}, map[*core.Expr]bool{nil: true}
	for i := 0; i < len(used); i++ {
		used[i].Walk(func(e *core.Expr) {
			var declared *core.Expr
			if e.Global != nil {
				declared = e.Global.Value
			} else if e.Function != nil {
				declared = e.Function.Body
			}
			if !seen[declared] {
				used, seen[declared] = append(used, declared), true
			}
		})
	}
	return used[1:]
}

// readByRecord puts a variable in the place of the documents, and makes the paths from it as long as it can.
func readByRecord(p *core.Program, record *core.Var) Obstacle {
	switch {
	case slices.ContainsFunc(usedProlog(p), func(e *core.Expr) bool { return e.Has(isDocuments) }):
		return "the prolog reads the documents"
	case !p.Body.Has(isDocuments):
		return "no path starts at the documents"
	case len(p.ContextTypes) > 0:
		return "the context item has a declared type"
	}
	p.Body.Walk(func(e *core.Expr) {
		if isDocuments(e) {
			*e = *core.NewRef(e.Pos, record)
		}
	})
	lengthen(p.Body, record)
	return ""
}

// lengthen joins a path that a loop only goes on from to the paths that do so. Its records are then smaller:
//
//	/r/(a | b)                      →  /r/a | /r/b
//	for $r in /r, $a in $r/a …      →  for $a in /r/a …
func lengthen(e *core.Expr, record *core.Var) {
	for _, arg := range e.Args {
		lengthen(arg, record)
	}
	loop := e
	if e.Op == core.Order {
		loop = e.Args[0]
	}
	if loop.Op != core.For || len(loop.Vars) > 1 {
		return
	}
	path, from, body := loop.Args[0], loop.Vars[0], loop.Body()
	if path.Op != core.Steps || !path.Args[0].IsRef(record) || !isPiecewise(body, from) {
		return
	}
	// Nodes that lie within one another would share results, which only a path's order puts right.
	mayNest := slices.ContainsFunc(path.Steps, func(s core.Step) bool { return s.Axis != syntax.Child })
	if mayNest && (e.Op != core.Order || !body.Sorted || !body.Goes(from)) {
		return
	}
	body.Walk(func(part *core.Expr) {
		if part.Op == core.Steps && part.Args[0].IsRef(from) {
			facts := part.Facts
			*part = *core.Extend(path.Clone(), part.Pos, part.Steps...)
			part.Facts = facts
		}
	})
	*loop = *body
	lengthen(e, record)
}

// isPiecewise reports whether e reads v only to go down from it, and gives
// for several nodes in its place what it would give for each of them in turn.
func isPiecewise(e *core.Expr, v *core.Var) bool {
	switch {
	case e.Op == core.Union:
		return e.Goes(v) && isPiecewise(e.Args[0], v) && isPiecewise(e.Args[1], v)
	case e.Op == core.Steps && e.Args[0].IsRef(v):
		return core.AllDownward(e.Steps)
	case len(e.Args) == 0 || slices.ContainsFunc(e.Args[1:], func(arg *core.Expr) bool { return arg.Reads(v) }):
		return false
	}
	return distributes(e, e.Args[0], v) && isPiecewise(e.Args[0], v)
}

// A line is an expression and those around it, from the inside out.
type line []*core.Expr

// lineTo finds the smallest part of e that has all the paths from v.
func lineTo(v *core.Var, e *core.Expr) (line, Obstacle) {
	reads := func(e *core.Expr) bool { return e.Reads(v) }
	l := line{e}
	for !e.IsRef(v) && (e.Op != core.Steps || !e.Args[0].IsRef(v)) {
		i := slices.IndexFunc(e.Args, reads)
		if slices.ContainsFunc(e.Args[i+1:], reads) {
			if e.Op != core.Union || !isPiecewise(e, v) {
				return nil, "more than one path starts at the documents"
			}
			break
		}
		if e.Repeats(i) {
			return nil, "the documents are read in a loop or a function"
		}
		e = e.Args[i]
		l = append(l, e)
	}
	slices.Reverse(l)
	return l, ""
}

// recordPaths returns the steps to the records, for each path from v.
func recordPaths(e *core.Expr, v *core.Var) (paths [][]core.Step, obstacle Obstacle) {
	e.Walk(func(part *core.Expr) {
		if part.Op == core.Steps && part.Args[0].IsRef(v) {
			paths = append(paths, recordSteps(part.Steps))
		}
	})
	if len(paths) == 0 || slices.ContainsFunc(paths, func(steps []core.Step) bool { return len(steps) == 0 }) {
		return nil, "the query needs each document whole"
	}
	return paths, ""
}

// recordSteps returns as many of the first steps as select elements by name.
func recordSteps(steps []core.Step) []core.Step {
	end := slices.IndexFunc(steps, func(s core.Step) bool {
		return s.Axis != syntax.Child && s.Axis != syntax.Descendant || s.Test.Kind != xdm.Element || s.Test.Type != 0
	})
	if end < 0 {
		return steps
	}
	return steps[:end]
}
