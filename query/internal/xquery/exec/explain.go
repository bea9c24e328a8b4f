package exec

import (
	"strings"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
)

// explain adds an operator for e to the plan, and makes it the parent of those
// that are compiled until the function that it returns is called.
func (c *compiler) explain(e *core.Expr) (done func()) {
	outer := c.note
	if outer == nil {
		return func() {}
	}
	c.note = outer.Add(describe(e))
	c.note.Count(0)
	if rows, ok := c.estimate(e); ok {
		c.note.Estimate(rows)
	}
	return func() { c.note = outer }
}

// counted counts the runs of body as the rows of the operator being compiled.
func (c *compiler) counted(body action) action {
	note := c.note
	if note == nil {
		return body
	}
	return func(f *frame) bool {
		note.Count(1)
		return body(f)
	}
}

// mute leaves out of the plan what is compiled until the function that it returns is called.
func (c *compiler) mute() (done func()) {
	outer := c.note
	c.note = nil
	return func() { c.note = outer }
}

// quietly compiles a value whose operators the plan already shows.
func (c *compiler) quietly(e *core.Expr) evaluator {
	defer c.mute()()
	return c.value(e)
}

func describe(e *core.Expr) (operator, detail string) {
	switch e.Op {
	case core.For:
		return "for", e.Vars[0].String()
	case core.Filter:
		return "filter", e.Args[1].String()
	case core.Steps:
		return "walk", e.String()
	case core.Matching:
		return "words", e.String()
	case core.Window:
		return "window", e.Vars[0].String()
	case core.Sort, core.Group:
		return describeTuples(e)
	}
	return e.Builtin.Name.Local, ""
}

func describeTuples(e *core.Expr) (operator, detail string) {
	var keys, folds []string
	for i, arg := range e.Tuple().Args {
		if i < len(e.Keys) {
			keys = append(keys, arg.String())
		} else if e.Op == core.Group {
			folds = append(folds, "; "+e.Folds[i-len(e.Keys)].String()+"("+arg.String()+")")
		}
	}
	operator = "group"
	if e.Op == core.Sort && e.Most > 0 {
		operator = "top-k"
	} else if e.Op == core.Sort {
		operator = "sort"
	}
	return operator, "by " + strings.Join(keys, ", ") + strings.Join(folds, "")
}

// estimate returns how many nodes the guide has for a path from the documents, or for a loop over one.
func (c *compiler) estimate(e *core.Expr) (rows int64, ok bool) {
	paths, ok := c.guidePaths(e)
	return c.m.store.nodesOn(paths), ok
}

func (s *indexes) nodesOn(paths []guide.Path) (nodes int64) {
	for _, p := range paths {
		nodes += s.Guide.Count(p)
	}
	return nodes
}

// guidePaths returns the paths on which the items of e lie, or those that a loop binds, if they are known.
func (c *compiler) guidePaths(e *core.Expr) ([]guide.Path, bool) {
	switch {
	case c.m.store == nil:
	case e.Op == core.Documents, e.Op == core.Context && c.m.request.Context.Kind == 0:
		return []guide.Path{guide.Root}, true
	case e.Op == core.Filter:
		return c.guidePaths(e.Args[0])
	case e.Op == core.Steps && guidedSteps(e.Steps) == len(e.Steps):
		from, ok := c.guidePaths(e.Args[0])
		return c.m.store.reach(from, e.Steps), ok
	}
	return nil, false
}
