package twig_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/dev/querygen"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query"
	"github.com/xylemdb/xylem/query/internal/twig"
)

var seeds = flag.Uint64("seeds", 24, "how many random stores to query")

func answer(t *testing.T, view *store.View, text string, request source.Request) (rows []string) {
	t.Helper()
	q, err := query.Compile(text, querygen.Namespaces())
	if err != nil {
		t.Fatal(err)
	}
	request.Tree, request.Store = view.Tree, view
	err = q.Run(t.Context(), &request, func(row *result.Row) bool {
		rows = append(rows, fmt.Sprint(row.Values[0]))
		return true
	})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	if count, err := q.Count(t.Context(), &request); err != nil || count != int64(len(rows)) {
		t.Fatalf("%s under %s: counted %d, but got %d rows: %v", text, request.Plan, count, len(rows), err)
	}
	return rows
}

// twigs draws queries that are all of what this engine serves.
type twigs struct{ *rand.Rand }

func (g twigs) pick(options ...string) string { return options[g.IntN(len(options))] }

func (g twigs) step(depth int) string {
	text := g.pick("", "", "", "", "", "", "descendant::", "descendant::", "descendant-or-self::", "self::", "parent::",
		"ancestor::", "ancestor-or-self::", "following-sibling::", "preceding-sibling::") + g.pick("a", "a", "b", "b", "c", "*", "*")
	for depth < 3 && g.IntN(2+depth) == 0 {
		text += "[" + g.predicate(depth+1) + "]"
	}
	return text
}

func (g twigs) path(depth int) string {
	text := g.step(depth)
	for g.IntN(2+depth) == 0 {
		text += g.pick("/", "/", "//") + g.step(depth)
	}
	return text + g.pick("", "", "", "", "", "/@k", "//@v", "/@*", "/@k/..", "//comment()", "//processing-instruction()[..]", "/@v/ancestor::a")
}

func (g twigs) predicate(depth int) string {
	subject := g.pick(".", "@k", "@n", "@*", "a", "b", ".//b", "text()", "a/text()", g.path(depth))
	switch g.IntN(8) {
	case 0:
		return g.pick("1", "2", "last()", "position() < 3", "position() > 1")
	case 1, 2:
		return g.path(depth)
	case 3, 4:
		return subject + g.pick(" = 'red'", " = '1'", " = '2'", " = 'i3'", " != '1'", " > 1", " = ''")
	case 5:
		return g.pick("contains("+subject+", 'e')", "ends-with("+subject+", '2')", "count(a) > 1", "count(b) = 0", "count(.//b) = 1", "count(descendant::*) > 2",
			"count(@*) = 1", "count(@*) > 1", "count(@k) = 0", "count(@*[. != '1']) = 1", "node()", "@n > a", "string-length("+subject+") > count(*)", "@n mod 3 > 0")
	}
	left, right := g.predicate(depth+1), g.predicate(depth+1)
	return g.pick("not("+left+")", "("+left+") or ("+right+")", "("+left+") and ("+right+")")
}

func TestEveryPlanAgreesWithWalk(t *testing.T) {
	defer twig.SetScale(0)
	for seed := range *seeds {
		rng, general := rand.New(rand.NewPCG(seed, 3)), querygen.New(seed)
		docs := make([]string, 1+rng.IntN(3))
		for i := range docs {
			docs[i] = general.Document(10 + rng.IntN(200))
		}
		view := storetest.View(t, storetest.New(t, storetest.Random(rng), xmlparse.Options{}, docs...))
		twig.SetScale([]float64{0, 1, 4, 30}[seed%4])
		for i := range 150 {
			text, request := general.XPath(), source.Request{Plan: "walk"}
			if i%3 > 0 {
				text = twigs{rng}.pick("//", "//", "/r/", "(//a)[position() < 9]/") + twigs{rng}.path(0)
			}
			if i%7 == 0 {
				request.Documents = slices.Values(slices.Collect(view.Tree.Documents())[len(docs)/2:])
			}
			want := answer(t, view, text, request)
			for _, request.Plan = range []string{"guide", "auto", "signature"} {
				if i%10 == 0 {
					request.Explain = explain.New("", "")
				}
				if got := answer(t, view, text, request); !slices.Equal(got, want) {
					t.Fatalf("seed %d, %s under %s: got %d rows, want %d", seed, text, request.Plan, len(got), len(want))
				}
			}
		}
	}
}

func TestQueriesReadNoMoreThanTheyNeed(t *testing.T) {
	var doc strings.Builder
	for i := range 20000 {
		fmt.Fprintf(&doc, `<item id="i%d" kind="%d"><name>n%d</name><tag/><tag/></item>`, i, i%2, i)
	}
	s := storetest.New(t, storetest.Default(), xmlparse.Options{}, "<list>"+doc.String()+"</list>")
	for _, c := range []struct {
		query   string
		limit   int64
		rows    int
		objects int64
	}{
		{"count(//item[tag]/name)", 0, 1, 0},
		{"count(//tag[2]/ancestor::item[count(tag) = 2][following-sibling::item])", 0, 1, 0},
		{"//list[count(.//tag) = 40000]/item[last()]/tag[2]", 0, 1, 0},
		{"//item[@id = 'i7']/name", 0, 1, 1},
		{"//item[string-length(name) > 0][name = 'n7']", 0, 1, 5},
		{"//item[string-length(name) > 0]/name[. = 'n7']", 0, 1, 6},
		{"count(//item[@kind = '1'])", 0, 1, 10},
		{"//name[contains(., 'n19999')]", 0, 1, 1},
		{"//item[string-length(name) > 0]/absent", 0, 0, 0},
		{"//item[string-length(name) > 0]/tag", 1, 1, 1500},
		{"(//item[string-length(name) > 0])[1]", 0, 1, 1500},
	} {
		view := storetest.View(t, s)
		rows := 0
		q, _ := query.Compile(c.query, nil)
		request := source.Request{Source: source.Source{Tree: view.Tree, Store: view}, Limit: c.limit}
		err := q.Run(t.Context(), &request, func(*result.Row) bool { rows++; return true })
		if err != nil || rows != c.rows || view.Tree.Fetched() > c.objects {
			t.Errorf("%s: %d rows from %d objects, want %d from at most %d: %v", c.query, rows, view.Tree.Fetched(), c.rows, c.objects, err)
		}
	}
}

func TestCountsOfValuesAgreeWithWalk(t *testing.T) {
	var doc strings.Builder
	for i := range 9000 {
		fmt.Fprintf(&doc, `<item n="%d" kind="k%d"><name>n%d</name><size>%s</size></item>`, i%700, i%3, i, []string{"1", "x", "3"}[i%3])
	}
	doc.WriteString(`<item/><other><item n="5"><name>n1<b/></name></item></other><item><size><b>3</b></size></item>`)
	s := storetest.New(t, storetest.Default(), xmlparse.Options{}, "<list>"+doc.String()+"</list>")
	for text, columnsAlone := range map[string]bool{
		"//item[@n > 600]": true, "//item[@n > 5 and @n < 90]": true, "//item[starts-with(@kind, 'k')]": true,
		"//@n[. != 7]": true, "//name[contains(., '11')]": true, "//item[@absent > 1]": false, "//*[@kind = 'k1']": false,
		"//size[. > 2]": false, "//item[@* > 600]": false, "//item[@n > 9]/name[. != 'n77']": false, "//item[@n > 600][2]": false,
	} {
		view := storetest.View(t, s)
		want := answer(t, view, "count("+text+")", source.Request{Plan: "walk"})
		fetched := view.Tree.Fetched()
		if got := answer(t, view, "count("+text+")", source.Request{}); !slices.Equal(got, want) {
			t.Errorf("%s: counted %v, want %v", text, got, want)
		}
		if fetched = view.Tree.Fetched() - fetched; columnsAlone && fetched > 20 {
			t.Errorf("%s: %d records were read", text, fetched)
		}
	}
}

func TestScatteredFieldsOfAJoinAgreeWithRecords(t *testing.T) {
	const items = 9000
	var doc strings.Builder
	var want []string
	random := rand.New(rand.NewPCG(1, 2))
	for i := range items {
		fmt.Fprintf(&doc, "<item><id>i%d</id><name>n%d</name></item>", i, i)
	}
	for range 100 {
		doc.WriteString("<order>")
		chosen := random.Perm(items)[:random.IntN(80)]
		for _, i := range chosen {
			fmt.Fprintf(&doc, "<ref>i%d</ref>", i)
		}
		doc.WriteString("</order>")
		for _, i := range slices.Sorted(slices.Values(chosen)) {
			want = append(want, fmt.Sprint("n", i))
		}
	}
	view := storetest.View(t, storetest.New(t, storetest.Default(), xmlparse.Options{}, "<list>"+doc.String()+"</list>"))
	q, err := query.Compile("bind $o in //order, $i in //item where $o/ref = $i/id return $i/name, $o", nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, limit := range []int{len(want), len(want) - 40} {
		var got []string
		request := source.Request{Source: source.Source{Tree: view.Tree, Store: view}, Limit: int64(limit)}
		err = q.Run(t.Context(), &request, func(row *result.Row) bool {
			got = append(got, string(view.Tree.Value(row.Values[0].Nodes[0])))
			return true
		})
		if err != nil || !slices.Equal(got, want[:limit]) {
			t.Errorf("got %d rows, want %d, or they differ: %v", len(got), limit, err)
		}
	}
}

func TestAttributesOfNthChildrenAgreeWithWalk(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var doc strings.Builder
	for i := range 1500 {
		fmt.Fprintf(&doc, `<way n="%d" all="0">`, i)
		for range random.IntN(1 << random.IntN(7)) {
			fmt.Fprintf(&doc, `<nd all="%d" %s="%d"/>`, random.IntN(3), []string{"some", "other"}[random.IntN(2)], random.IntN(3))
		}
		doc.WriteString("</way>")
	}
	view := storetest.View(t, storetest.New(t, storetest.Default(), xmlparse.Options{}, "<map>"+doc.String()+"</map>"))
	for _, name := range []string{"all", "some", "none"} {
		for _, form := range []string{"//way[nd[1]/@X = nd[last()]/@X]/@n", "//way[nd[3]/@X < nd[2]/@all]/@n", "bind $w in //way return $w/nd[last()]/@X, $w/nd[20]/@X"} {
			text := strings.ReplaceAll(form, "X", name)
			if !slices.Equal(answer(t, view, text, source.Request{}), answer(t, view, text, source.Request{Plan: "walk"})) {
				t.Errorf("%s differs from walk", text)
			}
		}
	}
}

func TestPredicatesOnSeveralCores(t *testing.T) {
	var doc strings.Builder
	for i := range 9000 {
		fmt.Fprintf(&doc, `<p a="%d" b="%d" like="x">%s</p>`, i%7, i%5, strings.Repeat("a wörd ", i%50))
	}
	doc.WriteString(`<p like="(">last</p>`)
	config := storetest.Default()
	config.Helpers = 2
	view := storetest.View(t, storetest.New(t, config, xmlparse.Options{}, "<list>"+doc.String()+"</list>"))
	for _, text := range []string{"//p[@a > @b]", "//p[substring(., string-length(.) - 4, 3) = 'wör']", "//p[string-length() > 300 and string-length() < 320]"} {
		if !slices.Equal(answer(t, view, text, source.Request{}), answer(t, view, text, source.Request{Plan: "walk"})) {
			t.Errorf("%s differs from walk", text)
		}
	}
	q, _ := query.Compile("//p[matches(., @like)]", nil)
	for range 5 { // whichever core meets the last node
		if _, err := q.Count(t.Context(), &source.Request{Source: source.Source{Tree: view.Tree, Store: view}}); err == nil {
			t.Fatal("the bad pattern was not reported")
		}
	}
}
