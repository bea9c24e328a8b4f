package exec

import (
	"strings"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// An atom is at most one atomic value, in which a string needs no allocation.
// Most keys are only looked up or compared, and so can stay where they lie in a column.
type atom struct {
	of    item.Type // TypeString or TypeUntypedAtomic if the value is in text; otherwise 0
	text  string
	other value
}

const atomSize = 48

func atomOf(v value) atom {
	switch v := v.(type) {
	case item.String:
		return atom{of: item.TypeString, text: string(v)}
	case item.Untyped:
		return atom{of: item.TypeUntypedAtomic, text: string(v)}
	}
	return atom{other: v}
}

func (a atom) box() value {
	switch a.of {
	case item.TypeString:
		return item.String(a.text)
	case item.TypeUntypedAtomic:
		return item.Untyped(a.text)
	}
	return a.other
}

// clone returns an atom that keeps no page of a column alive.
func (a atom) clone() atom {
	a.text = strings.Clone(a.text)
	return a
}

// An atomizer gives the value of a key.
type atomizer func(*frame) atom

func (c *compiler) keys(list []*core.Expr) []atomizer {
	compiled := make([]atomizer, len(list))
	for i, e := range list {
		compiled[i] = c.atom(e)
	}
	return compiled
}

// atom is [compiler.value] for an expression that gives at most one atomic value.
func (c *compiler) atom(e *core.Expr) atomizer {
	checked := e
	if e.Op == core.Treat && e.Target.Atomic == item.TypeAnyAtomic && e.Target.Occurs == item.ZeroOrOne {
		checked = e.Args[0]
	}
	if path, ok := untypedPath(checked); ok {
		return c.onlyAtom(e, path)
	}
	if isText(checked) {
		text := c.text(checked)
		return func(f *frame) atom { return atom{of: item.TypeString, text: text(f)} }
	}
	if checked.Op == core.Atomize && checked.Args[0].IsUntyped() && checked.Args[0].Type.Occurs == item.ExactlyOne {
		node := c.value(checked.Args[0])
		return func(f *frame) atom { return atom{of: item.TypeUntypedAtomic, text: node(f).(*item.Node).Text()} }
	}
	compute := c.value(e)
	return func(f *frame) atom { return atomOf(compute(f)) }
}

// onlyAtom gives the typed value of a path's node, or the error of checked if it has several.
func (c *compiler) onlyAtom(checked, path *core.Expr) atomizer {
	m, at := c.m, c.register()
	run := c.hits(path, func(f *frame, h *hit) bool {
		j := f.values[at].(*joiner)
		j.first = m.textAt(h)
		j.pieces++
		return true
	})
	return func(f *frame) atom {
		j := reuse[joiner](f, at)
		j.pieces = 0
		run(f)
		switch j.pieces {
		case 0:
			return atom{}
		case 1:
			return atom{of: item.TypeUntypedAtomic, text: j.first}
		}
		m.at = checked.Pos
		panic(item.Errorf("XPTY0004", "%s must be %s, not %d items", checked.Text, checked.Target, j.pieces))
	}
}
