package query

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

const (
	shelf = `<shelf xmlns:q="urn:p" xml:lang="en-GB"><book xml:id="b1" year="1851" see="b2 none"><title>Whale</title><price>10</price></book>` +
		`<book xml:id="b2" year="1605" xml:lang="es"><title>Año</title><price> 2.5 </price><q:note q:by="me">old</q:note></book><!--c--><?sort up?></shelf>`
	annex = `<shelf><book xml:id="b1" year="1605"><title>Other</title></book></shelf>`
)

func TestXPath(t *testing.T) {
	tree := parseTree(t, 4, shelf, annex)
	variables := map[string]result.Value{
		"s": {Kind: result.String, String: "Whale"}, "n": {Kind: result.Number, Number: 2}, "no": {Kind: result.Boolean},
		"list": {Kind: result.Strings, Strings: []string{"Other", "Año"}},
	}
	titles, _ := valuesOf(t.Context(), "//title", requestFor(tree, planWalk))
	variables["nodes"] = result.Value{Kind: result.Nodes, Nodes: []xdm.Node{titles[2].Node, titles[0].Node, titles[2].Node}}

	for line := range strings.Lines(strings.TrimSpace(`
		//title → Whale|Año|Other
		shelf/book[1]/title → Whale|Other
		(//book)[last()]/title → Other
		//book[count(//book) = 1]/title → Other
		//book[@year = //book[2]/@year]/title → Año
		count(/) → 2
		id('b1')/title → Whale|Other
		//book[id(@see)]/title → Whale
		id(//@see)/title → Año
		//title[. = 'Año']/following::title →
		//p:note/@p:by | //*:note | //p:* → old|me
		concat(name(//p:note), ' ', local-name(//p:note), ' ', namespace-uri(//p:note)) → q:note note urn:p
		//p:note/namespace::q → urn:p
		name(//p:note/namespace::*[. = 'urn:p']) → q
		name(//processing-instruction('sort')) → sort
		//processing-instruction('') →
		//title[lang('EN')] → Whale
		//@year[lang('es')] → 1605
		//title[lang('e')] →
		//book[1]/@year/following::*[1] → Whale|Other
		//book[title = $s]/@year → 1851
		//book[$n]/title → Año
		//book[$s]/title → Whale|Año|Other
		//book[price = $no]/title → Other
		//title[. = $list] → Año|Other
		$nodes/../@year → 1851|1605
		1 div 0 → Infinity
		1 div -0 → -Infinity
		0 div 0 → NaN
		-5 mod 2 → -1
		2 + 3 * 4 - 1 - 1 → 12
		--'3' → 3
		0.1 + 0.2 → 0.30000000000000004
		1 < 2 < 3 → true
		3 > 2 > 1 → false
		true() = 'x' → true
		true() > '0.5' → true
		'10' > '9' → true
		'1.0' = 1 → true
		//none != //title → false
		//title != //title → true
		//title != 1 → true
		//price > //price → true
		//price = 2.5 → true
		//price = '2.5' → false
		number('1e3') → NaN
		number('+1') → NaN
		number(' -.5 ') → -0.5
		number('.') → NaN
		number('12345678901234567890.5') → 12345678901234567000
		round(2.5) → 3
		round(-2.5) → -2
		1 div round(-0.2) → -Infinity
		round(0.49999999999999994) → 0
		concat(floor(-1.5), ceiling(1.2), abs(-3)) → -223
		substring('12345', 1.5, 2.6) → 234
		substring('12345', 0, 3) → 12
		substring('12345', 0 div 0, 3) →
		substring('12345', -42, 1 div 0) → 12345
		substring('12345', -1 div 0, 1 div 0) →
		substring('12345', -1 div 0) → 12345
		substring('日本語', 2, 1) → 本
		substring-before('a/b/c', '/') → a
		substring-before('abc', 'x') →
		substring-after('a/b/c', '/') → b/c
		substring-after('abc', '') → abc
		string-length('Año') → 3
		normalize-space('  a   b ') → a b
		translate('añob-', 'ñaa-', 'NÄx') → ÄNob
		contains(//book[1], //title) → true
		upper-case('straße') → STRASSE
		lower-case('AZ@[') → az@[
		ends-with(//title, 'ale') → true
		//title[matches(., '^a\w+$', 'i')] → Año
		//title[matches('a Whale', .)] → Whale
		matches('a.c', 'a . c', 'x') and not(matches('abc', 'a.c', 'q')) → true
		replace('abc', '(a)(b)', '$2\$$10\\') → b$a0\c
		tokenize('a, b,,c', ',\s*') → a|b||c
		tokenize(' a  b ') → a|b
		count(tokenize('', ',')) → 0
		tokenize('a b c', ' ')[2] → b
		tokenize('a b c', ' ')[last()] → c
		tokenize('a b c', ' ')[position() < last()] → a|b
		//book[tokenize(@see, ' ') = 'none']/title → Whale
		string-join(//title, ', ') → Whale, Año, Other
		string-join(//none, ', ') →
		distinct-values(//@year) → 1851|1605
		sum(distinct-values(//@year)) → 3456
		concat(sum(//price), ' ', avg(//price), ' ', min(//price), ' ', max(//price)) → 12.5 6.25 2.5 10
		concat(sum(//none), avg(//none), min(//none), max(//title)) → 0NaNNaNNaN
		exists(//price) and empty(//none) and exists('') → true
		position() + last() → 2`)) {
		text, want, _ := strings.Cut(strings.TrimSpace(line), " →")
		for _, plan := range navigatingPlans {
			request := requestFor(tree, plan)
			request.Variables = variables
			values, err := valuesOf(t.Context(), text, request)
			if got := stringsOf(tree, values); err != nil || got != strings.TrimSpace(want) {
				t.Errorf("%s: %s = %q, %v; want %q", plan, text, got, err, want)
			}
		}
	}
}

func TestErrorsOfARun(t *testing.T) {
	request := requestFor(parseTree(t, 4, shelf), "")
	request.Variables = map[string]result.Value{"name": {Kind: result.String, String: "("}}
	for text, want := range map[string]string{
		"//none[$nome]":              "unknown variable $nome; did you mean $name?",
		"//none[count($name)]":       "$name is a string",
		"sum($name)":                 "$name is a string",
		"boolean($name | //a)":       "$name is a string",
		"//title[matches(., $name)]": "bad regular expression",
		"replace('a', 'a', '$x')":    "expected a digit after $",
	} {
		values, err := valuesOf(t.Context(), text, request)
		if fault, ok := errors.AsType[*Error](err); !ok || !strings.Contains(fault.Message(), want) || len(values) > 0 {
			t.Errorf("%s: %d values and %v, want %q", text, len(values), err, want)
		}
	}
	for _, request.Plan = range []string{"fastest", planPartialMJ} {
		if _, err := valuesOf(t.Context(), "//a", request); !errors.Is(err, ErrPlan) {
			t.Errorf("plan %s: %v", request.Plan, err)
		}
	}
}

func TestRequest(t *testing.T) {
	tree := parseTree(t, 4, shelf, annex)
	check := func(text, want string, change func(*source.Request)) {
		t.Helper()
		r := requestFor(tree, "")
		change(r)
		if values, err := valuesOf(t.Context(), text, r); err != nil || stringsOf(tree, values) != want {
			t.Errorf("%s = %q, %v; want %q", text, stringsOf(tree, values), err, want)
		}
	}
	documents := slices.Collect(tree.Documents())
	books, _ := valuesOf(t.Context(), "//book", requestFor(tree, ""))
	check("//title", "Whale|Año", func(r *source.Request) { r.Limit = 2 })
	check("//title", "Other", func(r *source.Request) { r.Documents = slices.Values(documents[1:]) })
	check("title | id('b1')/@year", "1851|Año", func(r *source.Request) { r.Context = books[1].Node })
	check("count(//book)", "1", func(r *source.Request) { r.Context = books[2].Node })
	check("id('any')/title", "Año", func(r *source.Request) {
		r.ID = func(xdm.Node, []byte) (xdm.Node, bool) { return books[1].Node, true }
	})
}

func TestStringOfANodeStaysInTheTree(t *testing.T) {
	values, err := valuesOf(t.Context(), "string(/shelf)", requestFor(parseTree(t, 0, shelf), ""))
	if err != nil || values[0].Kind != result.NodeString {
		t.Errorf("got %+v, %v", values, err)
	}
}

func TestExplain(t *testing.T) {
	request := requestFor(parseTree(t, 4, shelf), planSignature)
	request.Explain = explain.New("", "")
	if _, err := valuesOf(t.Context(), "//title/parent::*[price > 5]", request); err != nil {
		t.Fatal(err)
	}
	want := `plan signature  (actual 1)
└─ path /descendant::title/parent::*[price > 5]  (actual 1)
   ├─ s-NFA descendant::title  (actual 2)
   └─ walk parent::*[price > 5]  (actual 1)
      └─ path price  (actual 2)
         └─ walk price  (actual 2)
`
	if got := request.Explain.String(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

// TestWork bounds the moves on the tree, for queries that are easily quadratic or eager.
func TestWork(t *testing.T) {
	const n = 2000
	wide := parseTree(t, 4, "<r><b/>"+strings.Repeat(`<a k="1"><c/></a>`, n)+"<b/></r>")
	deep := parseTree(t, 4, "<r><b>"+strings.Repeat(`<a k="1"><c/>`, n)+"<d/>"+strings.Repeat("</a>", n)+"</b></r>")
	check := func(tree xdm.Tree, most int, queries string) {
		t.Helper()
		for text := range strings.FieldsSeq(queries) {
			for _, plan := range navigatingPlans {
				metered := &meteredTree{Tree: tree}
				if _, err := valuesOf(t.Context(), text, requestFor(metered, plan)); err != nil || metered.moves > most {
					t.Errorf("%s: %s made %d moves, want at most %d; %v", plan, text, metered.moves, most, err)
				}
			}
		}
	}
	for _, tree := range []xdm.Tree{wide, deep} {
		check(tree, 30*n, `//a//c //a/c //a/.. //a/following-sibling::b //a/preceding-sibling::b //a/ancestor::b
			//a/following::b //a/preceding::b //a[last()] //a[position()<last()] //a[@k=//a/@k] //a[@k>//a/@k] //a[count(//c)>1]
			//a[following-sibling::b] //a[preceding-sibling::b] //a[ancestor::b] //c[ancestor::z] //a[.//d] //a[not(.//z)]
			//a[following::b] //a[following::z] //a[preceding::z] //a/following-sibling::b[1] //a/preceding-sibling::b[1]
			//a/ancestor::b[1] //a/preceding::b[1] //a/following-sibling::a[last()] //a[lang('en')] //a[id(@k)] //a/descendant::d[1]`)
		check(tree, 40, `(//a)[1] (//a)[position()<3] boolean(//a) string(//c) (//a|//c)[2] (//a/c)[1] (//c/ancestor::*)[1] /r/*[1]`)
	}
	check(wide, 40, `/r/a[1] /r/a[2]/following-sibling::a[1] /r/a[last()] /r[a/c] (//a/following-sibling::a[1])[1]`)
}

func TestSignaturePrunes(t *testing.T) {
	tree := parseTree(t, 8, "<r>"+strings.Repeat("<s>"+strings.Repeat("<l/>", 50)+"</s>", 20)+`<s><t k="1"/><l/></s></r>`)
	for _, text := range []string{"//t", "//t[1]", "//@k", "//*[t]", "//s[t/@k = 1]/l", "/r/s/t", "count(//t/ancestor::s//t)"} {
		metered := &meteredTree{Tree: tree}
		if values, err := valuesOf(t.Context(), text, requestFor(metered, planSignature)); err != nil || len(values) != 1 || metered.moves > 60 {
			t.Errorf("%s: %d values from %d moves, %v", text, len(values), metered.moves, err)
		}
	}
}

func TestFailedReadIsNoAnswer(t *testing.T) {
	tree := parseTree(t, 0, shelf, annex)
	for _, text := range []string{"count(//title)", "//book[not(price)]/title", "//title | //price", "tokenize(//book[2])"} {
		for _, plan := range navigatingPlans {
			whole := &meteredTree{Tree: tree}
			want, _ := valuesOf(t.Context(), text, requestFor(whole, plan))
			for moves := 1; moves < whole.moves; moves++ {
				got, err := valuesOf(t.Context(), text, requestFor(&meteredTree{Tree: tree, failAfter: moves}, plan))
				if !errors.Is(err, errRead) || len(got) > len(want) || stringsOf(tree, got) != stringsOf(tree, want[:len(got)]) {
					t.Fatalf("%s: %s after %d moves gave %q, %v", plan, text, moves, stringsOf(tree, got), err)
				}
			}
		}
	}
}

func TestCancellation(t *testing.T) {
	tree := parseTree(t, 0, "<r>"+strings.Repeat("<a/>", 20_000)+"</r>")
	for _, text := range []string{"count(//z)", "//a[count(../a[count(../a) = 0]) = 1]", "//z | //y", "//a/preceding::a[position() > 1]"} {
		for _, plan := range navigatingPlans {
			ctx, cancel := context.WithCancel(t.Context())
			metered := &meteredTree{Tree: tree, onMove: cancel}
			if _, err := valuesOf(ctx, text, requestFor(metered, plan)); !errors.Is(err, context.Canceled) || metered.moves > 5000 {
				t.Errorf("%s: %s stopped after %d moves with %v", plan, text, metered.moves, err)
			}
			cancel()
		}
	}
}

func TestLongestQueries(t *testing.T) {
	tree := parseTree(t, 4, "<a><a>1</a></a>")
	fill := func(part, end string) string { return strings.Repeat(part, (syntax.MaxLength-10)/len(part)) + end }
	nested := strings.Repeat("(1 and ", syntax.MaxNesting) + "1" + strings.Repeat(")", syntax.MaxNesting)
	for _, c := range [][2]string{
		{fill("0+", "1"), "1"}, {fill("--", "1"), "1"}, {fill("a|", "a"), "1"}, {fill("a=", "1"), "true"}, {fill("0 or ", "a"), "true"},
		{fill("a/../", "a"), "1"}, {fill("//a", ""), ""}, {"a" + fill("[1]", ""), "1"}, {"(a)" + fill("[1]", ""), "1"}, {nested, "true"},
	} {
		for _, plan := range navigatingPlans {
			if values, err := valuesOf(t.Context(), c[0], requestFor(tree, plan)); err != nil || stringsOf(tree, values) != c[1] {
				t.Errorf("%s: %.20s... = %q, %v", plan, c[0], stringsOf(tree, values), err)
			}
		}
	}
}

func TestNoAllocationPerNode(t *testing.T) {
	tree := parseTree(t, 4, "<r>"+strings.Repeat(`<a k="7"><b>x y</b><b>2</b></a>`, 2000)+"</r>")
	for _, text := range []string{
		"//a[@k = 7 and b = 'x y']/b[2]", "//a[contains(concat(b, @k), 'y')][count(.//b) > 1]", "//b[. = //a/@k or name() = 'b']/ancestor::a",
		"//a[b | @k][sum(b[last()]) = 2][following-sibling::a]", "//b[translate(normalize-space(), 'x', 'z') != substring(../@k, 1)]",
	} {
		for _, plan := range navigatingPlans {
			q, _ := Compile(text, nil)
			rows := 0
			allocations := testing.AllocsPerRun(1, func() {
				_ = q.Run(t.Context(), requestFor(tree, plan), func(*result.Row) bool { rows++; return true })
			})
			if rows == 0 || allocations > 300 {
				t.Errorf("%s: %s allocated %v times for %d rows", plan, text, allocations, rows)
			}
		}
	}
}
