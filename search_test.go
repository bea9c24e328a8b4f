package xylem_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

func ExampleDB_Search() {
	ctx := context.Background()
	db, err := xylem.Open("", xylem.InMemory(), xylem.FullText(true))
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	const notes = `<notes><p>Buy <i>blue</i> ink &amp; paper</p><p>Blue ink</p><p>Red ink</p></notes>`
	if err := db.Load(ctx, "notes.xml", strings.NewReader(notes)); err != nil {
		log.Fatal(err)
	}

	for hit, err := range db.Search(ctx, xylem.Search{Words: `"blue ink"`}, xylem.Limit(10)) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(hit.Snippet.HTML())
	}
	// Output:
	// <mark>Blue ink</mark>
	// Buy <mark>blue ink</mark> &amp; paper
}

func wordsDB(t *testing.T, document io.Reader) *xylem.DB {
	t.Helper()
	db := openDB(t, "", xylem.InMemory(), xylem.FullText(true))
	wantErr(t, db.Load(t.Context(), "1.xml", document), nil)
	return db
}

func TestScoresAreBM25(t *testing.T) {
	db := wordsDB(t, strings.NewReader(`<r><d><p>a b a</p><t>x</t></d><d><p>b</p><t>y</t></d><d><p>c c</p><t>z</t></d></r>`))
	// Three p have 6 words, and one of them has "a": twice, in 3 words.
	bm25 := math.Log(1+2.5/1.5) * 2 * 2.2 / (2 + 1.2*(0.25+0.75*3/2))
	one := bm25 / (1 + bm25)
	for text, want := range map[string]float64{
		`for $x score $s in //p[. contains text "a"] return $s`:                            one,
		`for $x score $s in //d[p/text() contains text "a" ftand ftnot "c"]/t return $s`:   one,
		`for $x score $s in //d[p[. contains text "a"]]//t return $s`:                      one,
		`for $x score $s in //p[. contains text "a" weight {2}] return $s`:                 2 * bm25 / (1 + 2*bm25),
		`for $x score $s in //p[. contains text "a" and . contains text "a"] return $s`:    2*one - one*one,
		`sum(for $x in //p let score $s := $x contains text "a" return $s)`:                one,
		`for $x score $s in //t[. = "x"] return $s`:                                        0,
		`sum(for $w in ("a", "d") for $x score $s in //p[. contains text {$w}] return $s)`: one,
	} {
		for _, plan := range []string{"auto", "walk"} {
			got, err := joined(db.Query(t.Context(), xylem.MustCompile("abs(("+text+") - $want) < 1e-12", xylem.XQuery()), xylem.Plan(plan), xylem.Var("want", want)))
			if got != "true" {
				t.Errorf("%s, by the plan %s, is not %v: %v", text, plan, want, err)
			}
		}
	}
}

func TestTheBestHitsSpareTheCommonWords(t *testing.T) {
	db := wordsDB(t, strings.NewReader("<r>"+strings.Repeat("<p>the crown</p>"+strings.Repeat("<p>the end</p>", 99), 20)+"</r>"))
	var plan strings.Builder
	var snippets []string
	for hit, err := range db.Search(t.Context(), xylem.Search{Words: "the OR crown"}, xylem.Offset(1), xylem.Limit(2), xylem.Explain(&plan)) {
		wantErr(t, err, nil)
		snippets = append(snippets, must(hit.Node.Path())+" "+hit.Snippet.String())
	}
	wantEqual(t, strings.Join(snippets, ", "), "/r[1]/p[101] the crown, /r[1]/p[201] the crown")
	var scored int
	if _, err := fmt.Sscanf(plan.String()[strings.LastIndex(plan.String(), "(actual"):], "(actual %d)", &scored); err != nil || scored > 400 {
		t.Errorf("of 2000 matches, too many were ranked: %v\n%s", err, &plan)
	}
}

func TestTheBestHitMayOweItsScoreToWordsOutsideItsMatch(t *testing.T) {
	const best = "a x x b b x x c c"
	db := wordsDB(t, strings.NewReader("<r>"+strings.Repeat("<p>b c x x x x x x x</p>", 99)+strings.Repeat("<p>a x x x x x x x x</p>", 999)+"<p>"+best+"</p></r>"))
	got, err := joined(db.Query(t.Context(), xylem.MustCompile(
		`(for $p score $s in //p[. contains text ("a" ftor ("b" ftand "c")) window 2 words] order by $s descending return $p)[1]/string()`, xylem.XQuery())))
	wantErr(t, err, nil)
	wantEqual(t, got, best)
}

func TestQueriesThatStartFromTheWords(t *testing.T) {
	db := wordsDB(t, strings.NewReader("<r><d><p>a <i>b</i> c</p><t>x</t></d><d><p>b</p><t>y</t></d><d><p>c</p><t>a</t></d></r>"))
	for text, want := range map[string]string{
		`count(//d[. contains text "a b c" ftand "x"])`:                     "1",
		`count(for $d in //d where $d/p contains text "b" return $d)`:       "2",
		`count((//p | //t)[. contains text "a"])`:                           "2",
		`count(//d[p[. contains text "c"]])`:                                "2",
		`count(//d[some $p in p satisfies $p contains text "c"])`:           "2",
		`count(//d[p contains text "a" or t contains text "a" ftor "x"])`:   "2",
		`sum(for $w in ("a", "b") return count(//p[. contains text {$w}]))`: "3",
		`declare function local:n($r, $w as xs:string) { count($r//p[. contains text {$w}]) };
		 local:n(/, "a") + 10 * local:n(/, "b")`: "21",
	} {
		var plan strings.Builder
		got, err := joined(db.Query(t.Context(), xylem.MustCompile(text, xylem.XQuery()), xylem.Explain(&plan)))
		if got != want || !strings.Contains(plan.String(), "words ") {
			t.Errorf("%s gives %s, not %s: %v\n%s", text, got, want, err, &plan)
		}
	}
}

func TestSearchErrors(t *testing.T) {
	db := wordsDB(t, strings.NewReader("<r>a</r>"))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	failure := func(ctx context.Context, s xylem.Search) (last error) {
		for _, err := range db.Search(ctx, s) {
			last = err
		}
		return last
	}
	wantErr(t, failure(t.Context(), xylem.Search{}), xylem.ErrSearch)
	wantErr(t, failure(t.Context(), xylem.Search{Words: strings.Repeat("a ", 5000)}), xylem.ErrSearch)
	wantErr(t, failure(t.Context(), xylem.Search{Words: "a", Within: xylem.MustCompile("<r>a</r>", xylem.XQuery())}), xylem.ErrSearch)
	wantErr(t, failure(cancelled, xylem.Search{Words: "a"}), context.Canceled)
	wantEqual(t, failure(t.Context(), xylem.Search{Words: "a", Within: new(xylem.Query)}) != nil, true)
}
