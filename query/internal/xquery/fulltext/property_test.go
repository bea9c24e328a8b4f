package fulltext_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/dev/wordtest"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query"
	"github.com/xylemdb/xylem/query/internal/xquery/fulltext"
)

var seeds = flag.Uint64("seeds", 25, "how many stores the property tests try")

// run returns the values of a query's rows, and whether the matcher saw it through.
func run(t *testing.T, view *store.View, q *query.Query, request source.Request) (values []result.Value, finished bool) {
	t.Helper()
	request.Tree, request.Store = view.Tree, view
	err := q.Run(t.Context(), &request, func(row *result.Row) bool {
		if row.Item != nil && row.Item.Settle() != nil {
			t.Fatal("a row has no value")
		}
		values = append(values, row.Values...)
		return true
	})
	if err != nil && !errors.Is(err, query.ErrLimit) {
		t.Fatal(err)
	}
	return values, err == nil
}

func compile(t *testing.T, text string) *query.Query {
	t.Helper()
	q, err := query.CompileXQuery(text, source.Program{})
	if err != nil {
		t.Fatal(err)
	}
	return q
}

// bothWays runs a query with the indexes and without, and fails unless they agree.
func bothWays(t *testing.T, view *store.View, text string, q *query.Query, limit int64) ([]result.Value, bool) {
	t.Helper()
	indexed, finished := run(t, view, q, source.Request{Limit: limit})
	plain, alsoFinished := run(t, view, q, source.Request{Limit: limit, Plan: "walk"})
	if finished && alsoFinished && fmt.Sprint(indexed) != fmt.Sprint(plain) {
		t.Fatalf("%s\nindexed: %v\nplain:   %v", text, indexed, plain)
	}
	return indexed, finished
}

func wordsOf(tree xdm.Tree, n xdm.Node) (all []string) {
	var walker xdm.Walker
	for walker.Reset(tree, n); walker.Next(); {
		if walker.Node().Kind == xdm.Text {
			all = append(all, words.Split(string(tree.Value(walker.Node())))...)
		}
	}
	return all
}

// inChangingStores calls try on random stores, before and after random updates.
func inChangingStores(t *testing.T, size int, try func(*testing.T, *generator, *store.View)) {
	fulltext.LimitSteps(t)
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := &generator{Rand: rand.New(rand.NewPCG(seed, uint64(size)))}
			s := wordtest.NewStore(t, g.Rand, size)
			for range 3 {
				for range 12 {
					try(t, g, storetest.View(t, s))
				}
				wordtest.Change(t, g.Rand, s)
			}
		})
	}
}

func TestMatchesAreThoseOfTheSpecification(t *testing.T) {
	outcomes := map[bool]int{}
	inChangingStores(t, 15, func(t *testing.T, g *generator, view *store.View) {
		s, path := g.selection(g.IntN(4)), g.pick("//*", "//*", "//p", "//text()")
		text := path + "[. contains text " + s.text + "]"
		found, finished := bothWays(t, view, text, compile(t, text), 0)
		all, _ := run(t, view, compile(t, path), source.Request{})
		for _, v := range all {
			got := slices.ContainsFunc(found, func(other result.Value) bool { return other.Node == v.Node })
			want, known := s.holds(wordsOf(view.Tree, v.Node))
			if finished && known && got != want {
				t.Fatalf("%s is %v for %q", s.text, got, wordsOf(view.Tree, v.Node))
			}
			if finished && known {
				outcomes[want]++
			}
		}
	})
	if min(outcomes[true], outcomes[false]) < 50*int(*seeds) {
		t.Errorf("too few cases were compared: %v", outcomes)
	}
}

// test returns a random predicate with "contains text" in it.
func (g *generator) test() string {
	switch g.IntN(10) {
	case 0:
		return "(" + g.test() + " or " + g.test() + ")"
	case 1:
		return fmt.Sprintf(g.pick("*[%s]", ".//i[%s][@n]", "text()[%s]", "exists(p[%s])", "not(p[%s])", "*[%s][2]", "(some $x in * satisfies $x[%s])"), g.test())
	}
	return g.pick(".", ".", "text()", "text()", "i", "*/text()", ".//i", ".//text()", "p//q", "@n", "string()", "self::p") +
		" contains text " + g.selection(g.IntN(2)).text
}

func TestEveryShapeOfPathAgreesWithTheWalk(t *testing.T) {
	inChangingStores(t, 40, func(t *testing.T, g *generator, view *store.View) {
		path := g.pick("//*", "//p", "/r/p", "//p//i", "//p/text()", "//text()", "//*[@n]/q", "//p[i]//*", "//q[@n = 'a']", "(/)", "//p[1]", "//@n",
			"(//i | /r/*)", "(//i, <p>a b <i>c</i></p>)/*")
		filtered := path + fmt.Sprintf(g.pick("[%s]", "[%s]", "[%s][*]", "[@n and %s]", "[%s][2]", "[%s][. contains text 'a']", "[%s]/i"), g.test())
		text := fmt.Sprintf(g.pick("%s ! (if (root() instance of document-node()) then . else string())", "count(%s)", "count(%s)",
			"for $x score $s in %s return $s",
			"subsequence(for $x score $s in %s order by $s descending return (path($x), $s), 1, 2)",
			"(for $x score $s in %s order by $s descending return path($x))[position() <= 3]"), filtered)
		bothWays(t, view, text, compile(t, text), 0)
	})
}

// A top-k skips matches only after it has had some dozens, so this store is larger.
func TestTheBestFewAreThoseOfAFullSort(t *testing.T) {
	for seed := range *seeds / 5 {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
		view := storetest.View(t, wordtest.NewStore(t, g.Rand, 600))
		for range 20 {
			selection := fmt.Sprintf(g.pick(`"a" ftor "%s" ftor "%s"`, `("a" ftor ("%s" ftand "%s")) window 2 words`, `"a" ftand ("%s" ftor "%s b")`),
				wordtest.Word(g.Rand), wordtest.Word(g.Rand))
			text := fmt.Sprintf("(for $x score $s in %s contains text %s] order by $s descending return %s)[position() <= 3]",
				g.pick("//*[.", "//text()[.", "//*[text()", "//*[@n]/*[.", "//*[@n][*"), selection, g.pick("path($x)", "$x[q/i] ! path()"))
			bothWays(t, view, text, compile(t, text), 0)
		}
	}
}

func TestSearchAgreesWithTheWalk(t *testing.T) {
	inChangingStores(t, 60, func(t *testing.T, g *generator, view *store.View) {
		parts := []string{wordtest.Word(g.Rand)}
		for range g.IntN(4) {
			parts = append(parts, fmt.Sprintf(g.pick("%s", "OR %s", "OR %s", "-%s", "%s*", `"a %s"`), wordtest.Word(g.Rand)))
		}
		within, _ := query.Compile(g.pick("", "//p", "//*", "/r/*//i | //q", "/", "//p[@n]", "//text()"), nil)
		search := source.Search{Words: strings.Join(parts, " "), Language: g.pick("", "", "en")}
		q, limit := query.NewSearch(search, within), 1+g.IntN(4)
		all, _ := bothWays(t, view, search.Words, q, 0)
		best, _ := bothWays(t, view, search.Words, q, int64(limit))
		if want := all[:min(len(all), 3*limit)]; fmt.Sprint(best) != fmt.Sprint(want) {
			t.Fatalf("the best %d of %s are %v, not %v", limit, search.Words, want, best)
		}
	})
}
