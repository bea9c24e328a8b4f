package exec

import (
	"strings"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// An atom is at most one atomic value, in which a string needs no allocation.
// Most keys are only looked up or compared, and so can stay where they lie in a column.
// It has no third field, as Go would then keep it out of registers.
type atom struct {
	text  string
	other value // the value; or if that is in text, the empty string of its type
}

const atomSize = 40

func stringAtom(text string) atom  { return atom{text, item.String("")} }
func untypedAtom(text string) atom { return atom{text, item.Untyped("")} }

func (a atom) isText() bool {
	_, ok := textOf(a.other)
	return ok
}

func atomOf(v value) atom {
	switch v := v.(type) {
	case item.String:
		return stringAtom(string(v))
	case item.Untyped:
		return untypedAtom(string(v))
	}
	return atom{other: v}
}

func (a atom) box() value {
	switch a.other.(type) {
	case item.String:
		return item.String(a.text)
	case item.Untyped:
		return item.Untyped(a.text)
	}
	return a.other
}

// clone returns an atom with bytes of its own: not those of a column's page, nor any that will be used again.
func (a atom) clone() atom {
	a.text = strings.Clone(a.text)
	return a
}

// An atomizer gives the value of a key.
type atomizer func(*frame) atom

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
		return func(f *frame) atom { return stringAtom(text(f)) }
	}
	if checked.Op == core.Atomize && checked.Args[0].IsUntyped() && checked.Args[0].Type.Occurs == item.ExactlyOne {
		node := c.value(checked.Args[0])
		return func(f *frame) atom { return untypedAtom(node(f).(*item.Node).Text()) }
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
			return untypedAtom(j.first)
		}
		m.at = checked.Pos
		panic(item.Errorf("XPTY0004", "%s must be %s, not %d items", checked.Text, checked.Target, j.pieces))
	}
}
