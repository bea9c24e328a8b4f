// Package querygen draws random documents and XPath queries, for tests that
// hold one way of answering to another. Both come from a few names and values,
// so that most queries select something.
package querygen

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// Namespaces returns the prefixes that the queries use.
func Namespaces() map[string]string { return map[string]string{"p": "urn:p"} }

// A Generator gives the same documents and queries for the same seed.
type Generator struct {
	// Downward keeps queries, predicates too, to the axes that go down.
	Downward bool

	rng    *rand.Rand
	serial int
}

// New returns a generator.
func New(seed uint64) *Generator { return &Generator{rng: rand.New(rand.NewPCG(seed, 0))} }

func (g *Generator) pick(options ...string) string { return options[g.rng.IntN(len(options))] }
func (g *Generator) chance(percent int) bool       { return g.rng.IntN(100) < percent }

func (g *Generator) name() string { return g.pick("a", "a", "a", "b", "b", "b", "c", "c", "d", "p:e") }

func (g *Generator) word() string {
	return g.pick("1", "1", "2", "2", "7", " 2 ", "2.5", "-3", "red", "red", "red fox", "Zoë", "i3", "i5 i8")
}

// Document returns a document of about so many elements. Each has a serial
// number in @n, and some have xml:id, @k, @v and @p:w.
func (g *Generator) Document(elements int) string {
	var out strings.Builder
	g.serial = 0
	if g.chance(20) {
		out.WriteString("<!--before-->")
	}
	out.WriteString(`<r xmlns:p="urn:p">`)
	for g.serial < elements {
		g.content(&out, 1, elements)
	}
	out.WriteString("</r>")
	if g.chance(20) {
		out.WriteString("<?pi after?>")
	}
	return out.String()
}

func (g *Generator) content(out *strings.Builder, depth, elements int) {
	switch roll := g.rng.IntN(100); {
	case roll < 6:
		out.WriteString(g.pick("<!--red-->", "<?pi 1?>", "<?other?>"))
	case roll < 25:
		out.WriteString(g.pick(g.word(), "\n  "))
	default:
		g.element(out, depth, elements)
	}
}

func (g *Generator) element(out *strings.Builder, depth, elements int) {
	name := g.name()
	g.serial++
	fmt.Fprintf(out, `<%s n="%d"`, name, g.serial)
	for _, attribute := range []string{"k", "v", "p:w"} {
		if g.chance(35) {
			fmt.Fprintf(out, ` %s="%s"`, attribute, g.word())
		}
	}
	if g.chance(30) {
		fmt.Fprintf(out, ` xml:id="i%d"`, g.rng.IntN(10))
	}
	out.WriteByte('>')
	if depth < 7 && g.chance(75-5*depth) {
		for n := 1 + g.rng.IntN(5); n > 0 && g.serial < elements; n-- {
			g.content(out, depth+1, elements)
		}
	} else if g.chance(75) {
		out.WriteString(g.word())
	}
	fmt.Fprintf(out, "</%s>", name)
}

// XPath returns a query of any type.
func (g *Generator) XPath() string {
	path := g.Path()
	return g.pick(path, path, path, path, path, "count("+path+")", "count("+path+")", "string("+path+")",
		"name("+path+")", "boolean("+path+")", "sum("+path+"/@n)", path+" | "+g.Path(), path+g.comparison()+g.Path())
}

// Path returns a query that gives a node-set.
func (g *Generator) Path() string {
	path := g.pick("//", "//", "//", "//", "/r/", "/*//", "r/") + g.test() + g.predicates(0)
	for range g.rng.IntN(3) {
		if g.chance(10) {
			path = "(" + path + g.pick("", "", " | //"+g.test(), " | //@k") + ")" + g.predicates(0)
		}
		path += g.slash() + g.step(0)
	}
	if g.chance(10) {
		path = "(" + path + ")[" + g.Predicate() + "]"
	}
	return path + g.pick("", "", "", "", "", "", "", "", "/@*", "/@k", "/text()", "/node()", "//comment()")
}

// Predicate returns what may stand between square brackets.
func (g *Generator) Predicate() string { return g.predicate(0) }

func (g *Generator) slash() string { return g.pick("/", "/", "/", "//") }

func (g *Generator) test() string {
	if g.chance(70) {
		return g.name()
	}
	return g.pick("*", "*", "*", "*", "node()", "node()", "text()", "*:e", "p:*")
}

func (g *Generator) step(depth int) string {
	switch roll := g.rng.IntN(100); {
	case roll < 35:
		return g.test() + g.predicates(depth)
	case roll < 45:
		return "@" + g.pick("k", "k", "v", "n", "p:w", "*", "*:w") + g.predicates(depth+1)
	case roll < 48:
		return g.pick(".", "processing-instruction('pi')", "descendant-or-self::node()", "namespace::*", "attribute::node()", "absent")
	case roll < 60 || g.Downward:
		return g.pick("descendant", "descendant", "descendant-or-self", "self") + "::" + g.test() + g.predicates(depth)
	case roll < 64:
		return ".."
	}
	axis := g.pick("parent", "ancestor", "ancestor-or-self", "following-sibling", "preceding-sibling", "following", "preceding")
	return axis + "::" + g.test() + g.predicates(depth)
}

func (g *Generator) predicates(depth int) string {
	list := ""
	for depth < 3 && g.chance(35-10*depth) {
		list += "[" + g.predicate(depth) + "]"
	}
	return list
}

func (g *Generator) relative(depth int) string {
	if g.chance(35) {
		return g.pick(".", "@k", "@k", "@v", "text()", g.name(), ".//"+g.name())
	}
	path := g.step(depth + 1)
	if g.chance(30) {
		path += g.slash() + g.step(depth+1)
	}
	return path
}

func (g *Generator) comparison() string {
	return g.pick(" = ", " = ", " = ", " != ", " < ", " <= ", " > ", " >= ")
}

func (g *Generator) position() string {
	small := g.pick("1", "2", "2", "3")
	return g.pick("1", "1", small, "last()", "last()", "position()"+g.comparison()+small, small+g.comparison()+"position()",
		"position() = last() - 1", "position() mod 2 = 0", "last() > 1", "number(@k)")
}

func (g *Generator) predicate(depth int) string {
	switch roll := g.rng.IntN(100); {
	case roll < 25:
		return g.position()
	case roll < 40 && depth < 2:
		left, right := g.predicate(depth+1), g.predicate(depth+1)
		return g.pick("("+left+") and ("+right+")", "("+left+") or ("+right+")", "not("+left+")")
	case roll < 62:
		return g.relative(depth)
	case roll < 70 && !g.Downward:
		other := "//" + g.name() + g.pick("", "/@k", "[1]/@v", "/@absent")
		return g.pick(g.relative(depth)+g.comparison()+other, other+g.comparison()+"number(@k)", "string(@v)"+g.comparison()+other,
			"count("+other+") > 3", "id(@k)", "id('i1 i2')/@n > @n", "/r/"+g.name()+"[2]")
	}
	path, text, small := g.relative(depth), "'"+g.word()+"'", g.pick("0", "1", "2")
	return g.pick(path+" = "+text, path+" = "+text, text+" = "+path, path+g.comparison()+text, path+g.comparison()+small,
		path+g.comparison()+g.relative(depth), path+g.comparison()+g.pick("true()", "false()"), path+" | "+g.relative(depth),
		"contains("+path+", "+g.pick(text, "'e'", "''")+")", "starts-with("+path+", 'r')", "count("+path+")"+g.comparison()+small,
		"string-length("+path+")"+g.comparison()+small, "name("+path+") = 'a'")
}
