package join_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/gen"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/join"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

var (
	namespaces = map[string]string{"p": "urn:1"}
	fourJoins  = join.Methods[:4]
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func load(tb testing.TB, config store.Config, docs ...string) source.Request {
	view := storetest.View(tb, storetest.New(tb, config, xmlparse.Options{}, docs...))
	return source.Request{Source: source.Source{Tree: view.Tree, Store: view}}
}

func randomTree(tb testing.TB, rng *rand.Rand) string {
	var doc strings.Builder
	options := gen.TreeOptions{Seed: rng.Uint64(), Elements: 20 + rng.IntN(400), Depth: 2 + rng.IntN(12), Names: 3}
	if err := gen.Tree(tb.Context(), &doc, options); err != nil {
		tb.Fatal(err)
	}
	return doc.String()
}

func selected(tb testing.TB, request source.Request, plan join.Method, text string) (nodes []xdm.Node) {
	tb.Helper()
	request.Plan = string(plan)
	err := must(query.Compile(text, namespaces)).Run(tb.Context(), &request, func(row *result.Row) bool {
		nodes = append(nodes, row.Values[0].Node)
		return true
	})
	if err != nil {
		tb.Fatalf("%s under %s: %v", text, plan, err)
	}
	return nodes
}

// engine returns an evaluator that has just the engine of a method, and the steps of a path.
func engine(tb testing.TB, request source.Request, method join.Method, path string) (*eval.Evaluator, *join.Engine, []*syntax.Step) {
	parsed := must(syntax.Parse(path, namespaces))
	ev, e := must(eval.New(tb.Context(), parsed, &request)), join.New(method, request.Store)
	ev.Engines = []eval.Engine{e}
	return ev, e, parsed.Expr.(*syntax.Path).Steps
}

func randomPath(rng *rand.Rand, depth int) string {
	pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
	var path strings.Builder
	for i := range 1 + rng.IntN(3) {
		if i > 0 {
			path.WriteString(pick("/", "//"))
		}
		path.WriteString(pick("a", "a", "a", "b", "b", "b", "c", "c", "*", "*:a", "p:*"))
		for depth < 2 && rng.IntN(4) == 0 {
			inner := pick("", ".//") + randomPath(rng, depth+1)
			fmt.Fprintf(&path, "[%s]", pick(inner, inner, inner, inner+" and b", "not("+inner+")", "@n mod 3", "@n mod 3 > 0 and "+inner))
		}
	}
	return strings.ReplaceAll(path.String(), "[@n mod 3]", "[@n mod 3 = 1]")
}

func TestPlansAgreeWithWalk(t *testing.T) {
	found := 0
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		whole := load(t, storetest.Random(rng), randomTree(t, rng), treetest.RandomDocument(seed), randomTree(t, rng))
		all, documents := selected(t, whole, "walk", "//node() | //@*"), slices.Collect(whole.Tree.Documents())
		for range 30 {
			request, text := whole, []string{"//", "//", "/*/", ".//", ""}[rng.IntN(5)]+randomPath(rng, 0)
			switch rng.IntN(6) {
			case 0:
				request.Context = all[rng.IntN(len(all))]
			case 1:
				request.Documents = slices.Values([]xdm.Node{documents[rng.IntN(2)], documents[2]})
			case 2:
				request.Limit = 1 + rng.Int64N(5)
			case 3:
				request.Explain = explain.New("", "")
			}
			want := selected(t, request, "walk", text)
			found += len(want)
			for _, method := range join.Methods {
				if got := selected(t, request, method, text); !slices.Equal(got, want) {
					t.Fatalf("seed %d: %s under %s gives %d nodes, not %d", seed, text, method, len(got), len(want))
				}
				request.Plan = string(method)
				if got := must(must(query.Compile(text, namespaces)).Count(t.Context(), &request)); got != int64(len(want)) {
					t.Fatalf("seed %d: %s under %s counts %d nodes, not %d", seed, text, method, got, len(want))
				}
			}
		}
	}
	if found < 5000 {
		t.Errorf("the queries found only %d nodes", found)
	}
}

// Steps are started again and again, from nodes in any order, and may be broken off.
func TestRestarts(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 2))
		request := load(t, storetest.Random(rng), randomTree(t, rng), randomTree(t, rng))
		all, path := selected(t, request, "walk", "/ | //*"), []string{"", ".//"}[seed%2]+randomPath(rng, 0)
		for _, method := range join.Methods {
			ev, _, steps := engine(t, request, method, path)
			op := ev.Steps(steps, eval.Use{})
			for range 40 {
				request.Context, request.Limit = all[rng.IntN(len(all))], rng.Int64N(4)
				var got []xdm.Node
				for n := range op.Select(eval.Start{Nodes: slices.Values([]xdm.Node{request.Context})}) {
					got = append(got, n)
					if int64(len(got)) == request.Limit {
						break
					}
				}
				if want := selected(t, request, "walk", path); !slices.Equal(got, want) {
					t.Fatalf("seed %d: %s under %s gives %d nodes, not %d", seed, path, method, len(got), len(want))
				}
			}
		}
	}
}

func TestPairsAndTheirOrder(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 3))
		request := load(t, storetest.Random(rng), randomTree(t, rng))
		ancestors := selected(t, request, "walk", "//a")
		for _, path := range []string{"a", "b", ".//a", ".//b"} {
			var byAncestor [][2]pid.Anchor
			for _, a := range ancestors {
				from := request
				from.Context = a
				for _, d := range selected(t, from, "walk", path) {
					byAncestor = append(byAncestor, [2]pid.Anchor{a.Anchor, d.Anchor})
				}
			}
			byDescendant := slices.Clone(byAncestor)
			slices.SortStableFunc(byDescendant, func(x, y [2]pid.Anchor) int { return cmp.Compare(x[1], y[1]) })
			for _, method := range fourJoins {
				want := byAncestor
				if strings.HasSuffix(string(method), "desc") {
					want = byDescendant
				}
				if ev, e, steps := engine(t, request, method, path); !slices.Equal(e.Pairs(ev, ancestors, steps[0]), want) {
					t.Fatalf("seed %d: wrong pairs for %s under %s", seed, path, method)
				}
			}
		}
	}
}

// worstCases are the trees of the paper's Figure 5, on which //a/d has 2n or n results.
var worstCases = []struct {
	name    string
	against join.Method
	tree    func(n int) string
}{
	{"chain", join.TreeMergeAnc, func(n int) string { return strings.Repeat("<a><d/>", n) + strings.Repeat("<d/></a>", n) }},
	{"comb", join.TreeMergeDesc, func(n int) string { return "<a>" + strings.Repeat("<a><d/></a>", n) + "</a>" }},
}

func countFromDocuments(tb testing.TB, request source.Request, method join.Method, path string) (nodes, comparisons int64) {
	ev, e, steps := engine(tb, request, method, path)
	nodes = ev.Steps(steps, eval.Use{Once: true, FromDocuments: true}).Count(ev.Documents())
	return nodes, e.Comparisons()
}

func TestStackTreeIsLinearWhereTreeMergeIsQuadratic(t *testing.T) {
	for _, worst := range worstCases {
		small, large := load(t, storetest.Default(), worst.tree(250)), load(t, storetest.Default(), worst.tree(1000))
		for method, want := range map[join.Method]float64{join.StackTreeDesc: 4, join.StackTreeAnc: 4, worst.against: 16} {
			_, few := countFromDocuments(t, small, method, "//a/d")
			_, many := countFromDocuments(t, large, method, "//a/d")
			if growth := float64(many) / float64(few); growth < 0.95*want || growth > 1.05*want {
				t.Errorf("%s on a %s four times as large compares %.1f times as often, not %v", method, worst.name, growth, want)
			}
		}
	}
}

func TestDeepNestingMakesNoQuadraticPairs(t *testing.T) {
	const depth = 10_000
	request := load(t, storetest.Default(), worstCases[0].tree(depth))
	for _, method := range []join.Method{join.StackTreeDesc, join.StackTreeAnc} {
		if nodes, comparisons := countFromDocuments(t, request, method, "//a[.//d]//d"); nodes != 2*depth || comparisons > 20*depth {
			t.Errorf("%s finds %d nodes with %d comparisons", method, nodes, comparisons)
		}
	}
}

func TestRefusals(t *testing.T) {
	request := load(t, storetest.Default(), "<a/>")
	request.Plan = string(join.StackTreeDesc)
	for text, reason := range map[string]string{
		"//a[1]":    "the step a[1] depends on positions",
		"//a/@n":    "the step @n does not go to child or descendant elements",
		"//a | //b": "neither a path nor the count of one",
	} {
		if _, err := must(query.Compile(text, nil)).Count(t.Context(), &request); !errors.Is(err, query.ErrPlan) || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v, want %q", text, err, reason)
		}
	}
}

func TestCancel(t *testing.T) {
	request := load(t, storetest.Default(), worstCases[1].tree(5000))
	for _, method := range join.Methods {
		ctx, cancel := context.WithCancel(t.Context())
		rows := 0
		request.Plan = string(method)
		err := must(query.Compile("//a/d", nil)).Run(ctx, &request, func(*result.Row) bool {
			cancel()
			rows++
			return true
		})
		cancel()
		if !errors.Is(err, context.Canceled) || rows > 2000 {
			t.Errorf("%s: %v after %d rows", method, err, rows)
		}
	}
}
