package snfa

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/dev/querygen"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// XPath under the engine is tested in package query; here are the routes of bind.

func parseRoute(t *testing.T, route string) *syntax.Query {
	t.Helper()
	q, err := syntax.Parse("bind $x in "+route+" return $x", querygen.Namespaces())
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func randomUnit(rng *rand.Rand, depth int) string {
	pick := func(options ...string) string { return options[rng.IntN(len(options))] }
	repeat := pick("", "", "", "*", "+", "?", "{2}", "{0,2}", "{2,}", "{0}")
	if depth < 2 && rng.IntN(3) == 0 {
		return "(" + randomPath(rng, depth+1) + pick("", "|"+randomPath(rng, depth+1)) + ")" + repeat + pick("", "", "[b]", "[@k]")
	}
	return pick("a", "a", "b", "c", "*", "*", "p:e", "@k", "@*", "text()") + pick("", "", "", "[1]", "[last()]", "[@v][2]", "[.//c]") + repeat
}

func randomPath(rng *rand.Rand, depth int) string {
	path := randomUnit(rng, depth)
	for range rng.IntN(2) {
		path += []string{"/", "/", "//"}[rng.IntN(3)] + randomUnit(rng, depth)
	}
	return path
}

type nodeSet = map[xdm.Node]bool

// follow gives a route its meaning, a set at a time.
func follow(ev *eval.Evaluator, r *syntax.Route, from nodeSet) nodeSet {
	to := nodeSet{}
	switch r.Kind {
	case syntax.Sequence:
		for _, part := range r.Parts {
			from = follow(ev, part, from)
		}
		return from
	case syntax.Choice:
		for _, part := range r.Parts {
			maps.Copy(to, follow(ev, part, from))
		}
	case syntax.Repeat:
		for count := 0; len(from) > 0 && (count <= r.Max || r.Max == syntax.Unbounded); count++ {
			size := len(to)
			if count >= r.Min {
				maps.Copy(to, from)
				if len(to) == size {
					break
				}
			}
			from = follow(ev, r.Parts[0], from)
		}
	default:
		step := ev.Step(r.Step)
		for n := range from {
			step.Each(n, func(n xdm.Node) bool {
				to[n] = true
				return true
			})
		}
	}
	return to
}

func TestRoutesAgreeWithSets(t *testing.T) {
	for seed := range uint64(44) {
		rng := rand.New(rand.NewPCG(seed, 0))
		tree, err := memtree.ParseWith(xmlparse.Options{}, memtree.Options{SignatureBytes: int(seed % 11)}, querygen.New(seed).Document(40))
		if err != nil {
			t.Fatal(err)
		}
		for range 100 {
			text := "/" + randomPath(rng, 0)
			q := parseRoute(t, text)
			ev, _ := eval.New(t.Context(), q, &source.Request{Source: source.Source{Tree: tree}})
			route, starts := q.Bindings[0].Route, nodeSet{}
			for document := range tree.Documents() {
				starts = follow(ev, parseRoute(t, "//(*|@*|text())?").Bindings[0].Route, nodeSet{document: true})
			}
			sorted := slices.DeleteFunc(slices.SortedFunc(maps.Keys(starts), xdm.Compare), func(n xdm.Node) bool {
				if rng.IntN(3) > 0 {
					delete(starts, n)
				}
				return !starts[n]
			})
			traversal := Route(ev, route)
			got := slices.Collect(traversal.Select(eval.Start{Nodes: slices.Values(sorted)}))
			if want := slices.SortedFunc(maps.Keys(follow(ev, route, starts)), xdm.Compare); !slices.Equal(got, want) {
				t.Fatalf("seed %d: %s found %d nodes, want %d", seed, text, len(got), len(want))
			}
			found := nodeSet{}
			traversal.From(sorted[0], func(n xdm.Node) bool {
				found[n] = true
				return true
			})
			if !maps.Equal(found, follow(ev, route, nodeSet{sorted[0]: true})) {
				t.Fatalf("seed %d: %s from one node found %d", seed, text, len(found))
			}
		}
	}
}

// The deterministic form of "an a, 20 steps up" has a million states.
func TestStatesAreCapped(t *testing.T) {
	names := xdm.NewNames()
	ids := []xdm.NameID{names.Intern(xdm.Name{Local: "a"}), names.Intern(xdm.Name{Local: "b"})}
	a := FromRoute(parseRoute(t, "//a/*{20}").Bindings[0].Route, names, 0)
	rng := rand.New(rand.NewPCG(1, 1))
	state := a.Start(xdm.Document, 0, nil)
	var path []int
	for i := range 50_000 {
		path = append(path, rng.IntN(2))
		state = a.Step(state, xdm.Element, ids[path[i]], nil)
		if state.Accepts() != (i >= 20 && path[i-20] == 0) || len(a.known) > maxCached/32 {
			t.Fatalf("step %d: accepts is %v, with %d states", i, state.Accepts(), len(a.known))
		}
	}
}

func TestPathSignaturesAreCapped(t *testing.T) {
	route := strings.Repeat("/(a|b|c|d)/(e|f|g|h)/(i|j|k|l)", 10) + "/z"
	a := FromRoute(parseRoute(t, route).Bindings[0].Route, xdm.NewNames(), xdm.MaxSignatureBytes)
	for _, state := range a.states[1:] {
		if len(state.needs) > maxSignatures || !state.needs[0].Covers(xdm.Sign(xdm.Element, "z", xdm.MaxSignatureBytes)) {
			t.Fatalf("a state needs %v", state.needs)
		}
	}
}
