package querygen

import (
	"fmt"
	"strings"
)

// Records returns a document of so many records with a few fields each, as a table's
// export has. Unlike in [Generator.Document] its paths have many nodes, so that plans
// which count take the ways that they take on large data. It uses the same names.
func (g *Generator) Records(records int) string {
	var out strings.Builder
	key := func() string {
		n := g.rng.IntN(records)
		return g.pick(fmt.Sprint(n), fmt.Sprint(n), fmt.Sprint(n), fmt.Sprint(n), fmt.Sprint(n), fmt.Sprintf("%d.0", n), g.text())
	}
	out.WriteString(`<r xmlns:p="urn:p" xmlns:q="urn:p">`)
	for n := range records {
		name := g.pick("a", "a", "a", "a", "a", "a", "b", "b", "b", "p:e", "q:e")
		if n%40 == 7 {
			name = "d"
		}
		fmt.Fprintf(&out, `<%s n="%d" k="%s"`, name, n, key())
		if g.chance(50) {
			fmt.Fprintf(&out, ` v="%s"`, g.text())
		}
		out.WriteByte('>')
		for range g.rng.IntN(4) {
			content := g.pick(key(), key(), g.text(), g.text(), g.text()+"<b>"+g.text()+"</b>"+g.text(), g.text()+"<!---->"+g.text())
			fmt.Fprintf(&out, `%s<%s k="%s">%s</%[2]s>`, g.pick("", "\n "), g.pick("c", "c", "b"), key(), content)
		}
		fmt.Fprintf(&out, "</%s>", name)
	}
	return out.String() + "</r>"
}

// text has the letters that change in odd ways with their case: the Kelvin sign, İ and ſ.
func (g *Generator) text() string {
	return g.pick(g.word(), g.word(), "", "Red", "RED  Fox", " red\tfox ", "re", "d fox", "\u212aing", "KİNG", "king", "Maſk", "mask", "Maße")
}

// Spelling returns an XPath query as people write them, in one of the forms that plans rewrite or look up.
func (g *Generator) Spelling() string {
	name, predicate := g.pick("a", "a", "b", "c", "*", "*"), "["+g.spelledPredicate()+"]"
	if g.chance(25) {
		predicate += "[" + g.pick(g.spelledPredicate(), g.position()) + "]"
	}
	if g.chance(15) {
		predicate = "[" + g.pick(g.position(), "position() mod 3 = 1", "last() - 1", "position() > 1 and position() < 9") + "]" + predicate
	}
	own := "[" + g.valueTest(".") + "]"
	path := g.pick("//"+name+predicate, "//"+name+predicate, "//"+name+predicate, "/r/"+name+predicate, "//"+name+predicate+"/c/text()",
		"//text()"+own, "//"+name+"/text()"+own, "//a//text()"+own+"[1]", "/descendant::text()"+own+"[2]", "//@*"+own, "//@*["+g.nameTest()+"]",
		"(//"+name+")"+predicate, "(//a | //b)"+predicate+"/@k", "(//a | /r/b)/c"+own, "(//c/text())"+own,
		"//"+name+predicate+g.pick("[1]", "[last()]"), "//*"+g.pick("[1]", "[last()]")+predicate,
		"//"+name+"/"+g.sibling(), "//"+name+predicate+"/"+g.sibling()+"/@k")
	return g.pick(path, path, path, "count("+path+")", "string("+path+")", "("+path+")[last()]")
}

func (g *Generator) field() string {
	return g.pick(".", ".", "@k", "@k", "@v", "c", "c", "b", "text()", "c/text()", "c/@k", "c[1]/@k", "c[last()]/@k", "c[2]", ".//b", "*", "(b | c)", "c[@k > 3]",
		"../@k", "ancestor::*[1]/@n", "ancestor::a[@v]/@k")
}

func (g *Generator) sibling() string {
	return g.pick("preceding-sibling::", "following-sibling::") + g.pick("a", "b", "c", "d", "*", "*") +
		g.pick("", "[1]", "[1]", "[2]") + g.pick("", "[self::b]", "[@v = 'red']", "[@n = '7']", "[c]", "["+g.valueTest("@k")+"]")
}

func (g *Generator) nameTest() string {
	return g.pick("local-name() = 'a'", "'e' = local-name(.)", "name() = 'p:e'", "name() = 'k'", "name() = 'e'", "local-name() = 'p:e'", "name() != 'b'",
		"self::b", "self::a or self::p:e", "starts-with(name(), 'q')", "namespace-uri() = 'urn:p'", "local-name() = 'c' and 1", "contains('ak', local-name())",
		"count(ancestor::*) = 2", "name(..) = 'q:e'", "local-name(ancestor::*[1]) != 'a'", "count(ancestor-or-self::*[name() = 'b']) > 1")
}

// operand does not depend on the context node.
func (g *Generator) operand() string {
	return g.pick("//d/@k", "//d/c", "//d[1]/@v", "/r/b[@v = 'red']/@k", "//absent", "concat('r', 'ed')", "tokenize('1 2 red 7')", "count(//d)", "1 + 1",
		"string(//d/@n)", "7", "'"+g.text()+"'")
}

func (g *Generator) valueTest(subject string) string {
	part := "'" + g.pick("red", "red fox", "king", "ask", "ss", "d f", "RED", "MASSE", "") + "'"
	changed := fmt.Sprintf(g.pick("%s", "%s", "string(%s)", "normalize-space(%s)", "lower-case(%s)", "upper-case(%s)", "lower-case(normalize-space(%s))",
		"translate(%s, 'REDFOX', 'redfox')", "translate(%s, 'Fo', 'fe')", "translate(%s, ' e', '')", "substring(%s, 2)"), subject)
	return g.pick(subject+" = "+g.operand(), subject+g.comparison()+g.operand(), g.operand()+g.comparison()+changed, changed+" = "+part, changed+" = "+part,
		g.pick("contains", "contains", "starts-with", "ends-with")+"("+changed+", "+g.pick(part, part, part, "//d/@v")+")",
		"matches("+changed+", "+g.pick("'red'", "'^k(ing)+'", "'mask|red'", "'(king|d f|)'", "'(re)|(ma)'", "'ma?sk'", "'d f.x$'")+g.pick(")", ", 'i')"),
		"number("+subject+")"+g.comparison()+"2", subject+" mod 2 = 1", "string-length("+changed+") < 4", "normalize-space("+subject+")")
}

func (g *Generator) spelledPredicate() string {
	switch roll := g.rng.IntN(100); {
	case roll < 12:
		return g.nameTest()
	case roll < 22:
		counted := g.pick("c", "*", "c/@k", ".//b", "c[@k > 3]", "*[text()]", ".//*[. = 'red']", "preceding-sibling::a", "following-sibling::*[c]", "preceding::d")
		return "count(" + counted + ")" + g.comparison() + g.pick("0", "1", "2")
	case roll < 30:
		return g.field() + g.comparison() + g.field()
	case roll < 38:
		return g.pick("text()", "c/text()", "c", ".//text()") + "[" + g.valueTest(".") + "]"
	case roll < 44:
		return "not(" + g.valueTest(g.field()) + ")"
	case roll < 54:
		relatives := g.pick("preceding::", "following::", "preceding-sibling::", "following-sibling::", "../", "ancestor::") +
			g.pick("a/@k", "c", "*", "*[@v]/c", "node()", "*[2]/@k")
		return g.pick("", "not") + "(" + g.field() + g.pick(" = ", " = ", g.comparison()) + relatives + ")"
	case roll >= 85:
		return g.pick("", "not") + "(" + g.pick("", "c/", "c/") + g.sibling() + g.pick("", "", " = 'red'", "/@k > 3", "/c") + ")"
	case roll < 62:
		return g.pick("", "not") + "(" + g.pick("node()", "text()", "c/text()", ".//text() = 'red'", "c//text() > 3", "c[node()]",
			"descendant-or-self::b[@k > 3]", "ancestor-or-self::*/@v = 'red'", "ancestor-or-self::b", "ancestor::a", "parent::b") + ")"
	}
	return g.valueTest(g.field())
}

// Join returns a bind that joins the records of [Generator.Records] by value.
func (g *Generator) Join() string {
	source := func() string {
		return g.pick("//a", "//a", "/r/b", "//d", "//d", "//a[@n = '3']", "//b[@v = 'red']", "//a/c", "//*[local-name() = 'e']", "/r/a[2]")
	}
	key := func() string { return g.pick("@k", "@k", "@n", "@n", "c", "c/@k", "@v", "text()") }
	left, right := "$x/"+key(), key()
	left = g.pick(left, left, left, left, "number("+left+")", "concat("+left+", '')", "tokenize("+left+")", "$x")
	also := g.pick("", "", "", " and $x/@v = $y/@v", " and $y/@n > 20", " and contains($x/@v, 'e')", " and $x/@n != $y/@n")
	columns := " return " + g.pick("$x, $y", "$x/@n, $y/c, $y/c[last()]/@k", "$x", "$y/@k, string($y/c)", "count($x/c), $y//b",
		"$x/../@n, $y/ancestor::*/@k, count($y/ancestor::node())")
	x, y := "bind $x in "+source(), ", $y in "+source()
	few := func() string { return g.pick("//d", "//d/c", "//d", "//*[local-name() = 'e']") }
	bridged := "bind $x in " + few() + ", $y in " + few() + ", $z in " + g.pick("//a", "/r/*", "//b[@v]")
	bridge := " where $z/@n = " + left + " and $z/" + key() + " = $y/" + right
	if g.chance(15) {
		return bridged + bridge + g.pick(columns, columns+", $z", " return $y, $z")
	}
	return g.pick(
		x+y+" where $y/@n > "+left+" and $y/"+right+" <= $x/@k + 3"+g.pick("", " and $y/@v != $x/@v"),
		x+y+"["+right+" = "+left+" or @n = $x/@n]",
		x+y+" where "+left+" = $y/"+right+also,
		x+y+" where $y/"+right+" = "+left+also,
		x+y+"["+right+" = "+left+"]",
		x+y+"["+left+" = "+right+" and @v]/c",
		x+", $f in $x/c"+y+" where $f/@k = $y/"+right+also,
		x+y+", $f in $y/c where $f = "+left+also,
	) + columns
}
