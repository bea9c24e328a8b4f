package exec

import (
	"maps"
	"slices"

	"github.com/xylemdb/xylem/internal/base/spelling"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A global is a variable of the prolog in one run.
type global struct {
	*core.Global
	m           *machine
	value       value
	begun, done bool
}

func (m *machine) global(declared *core.Global) *global {
	if m.globals[declared] == nil {
		m.globals[declared] = &global{Global: declared, m: m}
	}
	return m.globals[declared]
}

func (g *global) read() value {
	if g.done {
		return g.value
	}
	err := g.m.attempt(g.compute)
	g.begun = false
	if err != nil {
		abortIf(err) // The error is the declaration's, which no try is around.
	}
	return g.value
}

func (g *global) compute() {
	m := g.m
	m.at = g.Pos
	if m.working {
		abortIf(errNotShared)
	}
	if g.begun {
		item.Fail("XQDY0054", "the value of $%s depends on itself", g.Name)
	}
	g.begun = true
	switch given, ok := m.given(g.Global); {
	case ok && g.Declared != nil:
		g.value = valueOf(g.Declared.Convert(given, "$"+g.Name.String()))
	case ok:
		g.value = valueOf(given)
	case g.Value == nil:
		item.Fail("XPDY0002", "the external variable $%s is given no value", g.Name)
	default:
		g.value = m.invoke(&function{body: g.Value})
	}
	g.done = true
}

// given returns the value that the caller gives a variable.
func (m *machine) given(g *core.Global) (items item.Sequence, ok bool) {
	switch {
	case !g.External:
	case g.Name == core.ContextName && m.request.Tree != nil:
		return m.sequence(m.invoke(&function{body: core.New(core.Context, g.Pos)})), true
	case g.Name.Space == "":
		items, ok = m.request.Values[g.Name.Local]
	default:
		items, ok = m.request.Values[g.Name.EQName()]
	}
	return items, ok
}

// checkRequest raises an error for a variable that is neither declared nor given.
func (m *machine) checkRequest() {
	for _, g := range m.program.Globals {
		if !g.Undeclared {
			continue
		}
		if _, ok := m.given(g); ok {
			continue
		}
		m.at = g.Pos
		if near, ok := spelling.Nearest(g.Name.Local, m.variableNames()); ok {
			item.Fail("XPST0008", "unknown variable $%s; did you mean $%s?", g.Name, near)
		}
		item.Fail("XPST0008", "unknown variable $%s", g.Name)
	}
}

func (m *machine) variableNames() []string {
	return append(slices.Sorted(maps.Keys(m.request.Values)), m.program.VariableNames...)
}
