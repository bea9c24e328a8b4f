package bind_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A generator draws documents and queries.
type generator struct {
	*rand.Rand
	plain, references bool // what the query being drawn may have
	variables         int  // that it has bound so far
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }
func (g *generator) oneIn(n int) bool              { return g.IntN(n) == 0 }

// document has cycles, and IDs that are missing, repeated, or shared with other documents.
func (g *generator) document(size int) string {
	var out strings.Builder
	density, elements := []int{2, 5, 20}[g.IntN(3)], 0
	var element func(depth int)
	element = func(depth int) {
		name := g.pick("a", "b", "c")
		elements++
		fmt.Fprintf(&out, "<%s k='%s'", name, g.pick("0", "1", "2", "1.0", "-0"))
		switch {
		case g.oneIn(10):
			fmt.Fprintf(&out, " id=' i%d' xml:id='i%d'", g.IntN(size), g.IntN(size))
		case !g.oneIn(5):
			fmt.Fprintf(&out, " id='i%d'", elements)
		}
		for _, attribute := range []string{"r", "s"} {
			if g.oneIn(density) {
				fmt.Fprintf(&out, " %s='i%d%s'", attribute, g.IntN(size), g.pick("", fmt.Sprintf(" #i%d", g.IntN(size))))
			}
		}
		out.WriteString(">" + g.pick("", "x", "y", "1"))
		for children := g.IntN(4); (depth == 0 || children > 0 && depth < 6) && elements < size; children-- {
			element(depth + 1)
			out.WriteString(g.pick("", "", "x", "<!--x-->"))
		}
		out.WriteString("</" + name + ">")
	}
	element(0)
	return out.String()
}

func (g *generator) query() string {
	g.plain, g.variables = g.oneIn(3), 0
	g.references = !g.plain && !g.oneIn(3)
	var bindings, conjuncts, columns []string
	for count := 1 + g.IntN(4); g.variables < count; g.variables++ {
		start := "//" + g.unit(0)
		if g.variables > 0 && !g.oneIn(5) {
			start = g.variable() + g.link(0)
		} else if g.oneIn(4) {
			start = g.pick("/*", "/*/*", g.link(0))
		}
		bindings = append(bindings, fmt.Sprintf("$v%d in %s", g.variables, g.extend(start, 0)))
	}
	text := "bind " + strings.Join(bindings, ", ")
	for range g.IntN(4) - 1 {
		conjuncts = append(conjuncts, g.conjunct())
	}
	if len(conjuncts) > 0 {
		text += " where " + strings.Join(conjuncts, " and ")
	}
	for range g.IntN(g.variables + 1) {
		columns = append(columns, g.variable())
	}
	if len(columns) == 0 {
		columns = append(columns, g.pick("1", g.variable(), g.variable(), g.variable()))
	}
	return text + " return " + strings.Join(columns, ", ")
}

func (g *generator) variable() string { return fmt.Sprintf("$v%d", g.IntN(g.variables)) }
func (g *generator) name() string     { return g.pick("a", "b", "c", "*") }

func (g *generator) conjunct() string {
	value := func() string {
		v := g.variable()
		return g.pick(v, v+"/@k", v+"/@k", v+"/*/@k", v+"/text()", "name("+v+")", "count("+v+"/*)", "number("+v+"/@k)",
			"concat("+v+"/@k, "+g.variable()+"/@k)", "boolean("+v+"/a)")
	}
	return g.pick(value()+" = "+value(), value()+" = "+value(), g.variable()+"/@k = "+g.variable()+"/@k", value()+" != "+value(),
		value()+g.pick(" < ", " >= ")+value(), value()+" = '1'", "$one = "+value(), value()+" < 2", "("+value()+" = 1 or "+g.variable()+"/b)", "count(//a) > 3")
}

func (g *generator) extend(path string, depth int) string {
	for g.oneIn(4) {
		path += g.link(depth)
	}
	return path
}

func (g *generator) link(depth int) string {
	if g.references && g.oneIn(6) {
		return "~>" + g.name() + g.predicate(false)
	}
	return g.pick("/", "//") + g.unit(depth)
}

func (g *generator) unit(depth int) string {
	switch {
	case !g.plain && depth < 2 && g.oneIn(3):
		group := g.extend(g.unit(depth+1), depth+1)
		if g.oneIn(2) {
			group += " | " + g.extend(g.unit(depth+1), depth+1)
		}
		return "(" + group + ")" + g.repeat() + g.predicate(false)
	case g.references && g.oneIn(3):
		return "@" + g.pick("r", "s", "*", "*") + "=>" + g.name() + g.predicate(false) + g.repeat()
	case g.oneIn(10):
		return g.pick("text()", "@k", "@*") + g.predicate(true) + g.repeat()
	}
	return g.name() + g.predicate(true) + g.repeat()
}

func (g *generator) repeat() string {
	if g.plain || g.oneIn(2) {
		return ""
	}
	return g.pick("*", "*", "+", "?", "{2}", "{1,2}", "{0,2}", "{2,}", "{0}")
}

func (g *generator) predicate(positions bool) string {
	switch {
	case !g.oneIn(3):
		return ""
	case positions && g.oneIn(4):
		return g.pick("[1]", "[2]", "[last()]", "[position() > 1][@k = '1']", "[a][1]")
	case g.variables > 0 && g.oneIn(3):
		return fmt.Sprintf(g.pick("[@k = %s/@k]", "[name() != name(%s)]", "[. = %s]", "[@k = '1'][%s/a]"), g.variable())
	}
	return g.pick("[a]", "[.//b]", "[not(c)]", "[@k = 1]", "[@k = '2']", "[@k = $one]", "[. = '1']", "[text() = 'x']", "[b/@k = '0']", "[@r]", "[../a]")
}
