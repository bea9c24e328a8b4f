package syntax

import (
	"errors"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func printExpr(e Expr) string {
	var p printer
	p.expr(e, singleLevel)
	return p.String()
}

// printed has queries, and how they print where that differs.
var printed = [][2]string{
	{`1 + 2 * 3 - (4 - 5)`}, {`a or b and c = d || e to f`}, {`a | b intersect c`}, {`a union b`, `a | b`},
	{`--1`, `+1`}, {`a - b-c`}, {`a<b`, `a < b`}, {`a << b`}, {`div div div`}, {`* * *`}, {`for/let/if`},
	{`(: a (: nested :) comment :) 'it''s &lt;'`, `"it's <"`},
	{`//a/@b[1]/../text()`, `//a/@b[1]/parent::node()/text()`}, {`/`}, {`(/) = 1`, `/ = 1`}, {`(a, b)[1]`}, {`(a/b)[1]`},
	{`*:a/xs:*/Q{u}b`, `*:a/Q{http://www.w3.org/2001/XMLSchema}*/Q{u}b`}, {`attribute(a)`, `@a`},
	{`a ! b/c ! d`}, {`a => f(1) => $g()`, `$g(f(a, 1))`}, {`f(?, 1)(2)`}, {`f#2`}, {`$m?a?1?*[?b]`, `$m?("a")?(1)?*[.?("b")]`},
	{`1 instance of xs:integer+`}, {`a treat as map(xs:string, array(*))?`}, {`a castable as xs:date?`},
	{`a instance of function(item()) as element(b)*`}, {`map {a: b, "c": [1, array {2}]}`},
	{`some $a in b, $c in $a satisfies $c`, `some $a in b satisfies some $c in $a satisfies $c`},
	{`if (a) then b else c`}, {`switch (a) case 1 case 2 return b default return c`},
	{`typeswitch (a) case $x as xs:int | text() return $x default $y return $y`}, {`try {a} catch * {$err:code}`},
	{`for $a allowing empty at $i in b let $c := d where e order by f descending count $n return $a`},
	{`for $a in b group by $k := $a return $a`, `for $a in b let $k := $a group by $k return $a`},
	{`for sliding window $w in a start $s at $i when b only end next $n when c return $w`},
	{`declare default order empty greatest; for $a in b order by $a return 1`, `for $a in b order by $a empty greatest return 1`},
	{`function($a) {$a}`}, {`ordered {a}`, `a`}, {`(# xs:p x #) {a}`, `a`}, {"``[a`{1}`]``", "``[`{\"a\"}``{1}`]``"},
	{`<a b="1"> <c/> {1} x{{<![CDATA[<]]></a>`, `element a {attribute b {"1"}, element c {}, 1, text {" x{<"}}`},
	{`declare boundary-space preserve; <a> </a>`, `element a {text {" "}}`},
	{`<a b="{p:c}" xmlns:p="u"/>`, `element a {attribute b {Q{u}c}}`}, {`<a xmlns="u">{b, @c}</a>`, `element a {(Q{u}b, @c)}`},
	{`<!--a-->`, `comment {"a"}`}, {`<?a b?>`, `processing-instruction a {"b"}`}, {`element {a} {namespace b {c}}`},
	{`for $a score $s in b[. contains text {"x"} all words] let score $t := $a return $s`},
	{`a contains text ("x" using no stemming ftand ftnot "y") using stemming window 5 words`,
		`a contains text (({"x"} ftand (ftnot {"y"} using stemming)) window 5 words)`},
}

func TestParseAndPrint(t *testing.T) {
	for _, c := range printed {
		want := c[1]
		if want == "" {
			want = c[0]
		}
		m, err := Parse(c[0], Options{})
		if err != nil {
			t.Errorf("%s: %v", c[0], err)
		} else if got := printExpr(m.Body); got != want {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, want)
		}
	}
}

func TestErrors(t *testing.T) {
	// A bar marks the place.
	for text, code := range map[string]string{
		`1 + ¦`: "XPST0003", `1 < 2 ¦< 3`: "XPST0003", `10¦div 3`: "XPST0003", `¦"abc`: "XPST0003", `"a ¦& b"`: "XPST0003",
		`1 ¦(: open`: "XPST0003", `¦<a>`: "XPST0003", `<a>¦}</a>`: "XPST0003", `1 + ¦if (a) then b else c`: "XPST0003",
		"a/\r\n¦p:b": "XPST0081", `<a b="{¦p:c}"/>`: "XPST0081", `<a b="¦&#0;"/>`: "XQST0090", `<a></¦b>`: "XQST0118",
		`<a b="" ¦b=""/>`: "XQST0040", `<a ¦xmlns="{1}"/>`: "XQST0022", `<a ¦xmlns:xml="u"/>`: "XQST0070",
		`1 instance of ¦integer`: "XPST0051", `1 cast as ¦xs:NOTATION`: "XPST0080", `1 cast as ¦xs:no`: "XQST0052",
		`for $a at ¦$a in 1 return 1`: "XQST0089", `for $a in 1 group by ¦$b return 1`: "XQST0094",
		`for $a in 1 order by 1 collation ¦"u" return 1`: "XQST0076", `function($a, ¦$a) {}`: "XQST0039",
		`¦validate {a}`: "XQST0075", `¦import schema "u"; 1`: "XQST0009", `xquery version ¦"4.0"; 1`: "XQST0031",
		`declare variable $a := ¦$a; 1`: "XPST0008", `declare function ¦f() {1}; 1`: "XQST0045",
		`declare variable $a := 1; declare variable ¦$a := 1; 1`:  "XQST0049",
		`declare variable $a := 1; ¦declare namespace a = "u"; 1`: "XPST0003",
		`¦declare option output:no "1"; 1`:                        "XQST0109",
		`¦declare default decimal-format digit = "."; 1`:          "XQST0098",
		`a contains text "x" window 1 ¦sentences`:                 "FTST0003",
		`a contains text "x" using lowercase using ¦uppercase`:    "FTST0019",
	} {
		before, after, _ := strings.Cut(text, "¦")
		_, err := Parse(before+after, Options{})
		got, _ := errors.AsType[*item.Error](err)
		if got == nil || got.Code.Local != code || got.Offset != len(strings.ReplaceAll(before, "\r", "")) {
			t.Errorf("%s: got %#v, want %s", text, got, code)
		}
	}
}

func TestDepthIsLimited(t *testing.T) {
	for _, piece := range []string{"(", "1+", "<a>", `<a b="{`, "a[", "a/"} {
		_, err := Parse(strings.Repeat(piece, 2*MaxDepth)+"1", Options{})
		if err == nil || !strings.Contains(err.Error(), "XPDY0130") {
			t.Errorf("%s: got %v", piece, err)
		}
	}
}

func TestAGroupingKeepsOnlyWhatIsRead(t *testing.T) {
	m, err := Parse(`for $a in $g, $unread in 1 group by $k := $a return function($p) {$a, $k, $p, $g}`, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if members := m.Body.(*FLWOR).Clauses[3].(*GroupBy).Members; len(members) != 1 {
		t.Errorf("the grouping keeps %d variables, want only $a", len(members))
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range printed {
		f.Add(c[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := Parse(text, Options{})
		if err != nil {
			if fault, ok := errors.AsType[*item.Error](err); !ok || fault.Line < 1 {
				t.Fatalf("%v has no place", err)
			}
		} else if m.Body != nil && printExpr(m.Body) == "" {
			t.Fatal("the query prints as nothing")
		}
	})
}
