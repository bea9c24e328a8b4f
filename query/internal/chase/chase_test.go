package chase_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query/internal/chase"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// In this graph 1 leads to the cycle of 2 and 3, and 4 to 1 and to an ID that nothing has.
const graph = `<g><n id="1" to="2"/><n id="2" to="3"/><n id="3" to="2"><m id="5"/></n><n id="4" to="none 1"/></g>`

// search compiles a route on a document, and returns the elements that have an ID too.
func search(t *testing.T, document, route string, indexed bool) (*chase.Search, *store.View, []xdm.Node) {
	t.Helper()
	rules := []xdm.Rule{{Attribute: "id", Role: xdm.ID}, {Attribute: "to", Role: xdm.Ref}}
	view := storetest.View(t, storetest.New(t, storetest.Default(), xmlparse.Options{Rules: rules}, document))
	q, err := syntax.Parse("bind $x in //*[@id], $y in $x"+route+" return $y", nil)
	if err != nil {
		t.Fatal(err)
	}
	ev, err := eval.New(t.Context(), q, &source.Request{Source: source.Source{Tree: view.Tree}})
	if err != nil {
		t.Fatal(err)
	}
	options := chase.Options{Budget: 1 << 20}
	if indexed {
		options.Signatures, options.Store = true, view
	}
	starts := slices.Collect(ev.Steps(q.Bindings[0].Steps, eval.Use{}).Select(ev.Documents()))
	return chase.New(ev, q.Bindings[1].Route, options), view, starts
}

func TestRoutesOverReferences(t *testing.T) {
	// What each of 1, 2, 3, 5 and 4 leads to.
	for route, want := range map[string]string{
		"/@to=>n":                "2|3|2||1",
		"/(@to=>n)+":             "23|23|23||123",
		"/(@to=>n){2}":           "3|2|3||2",
		"/(@to=>n)*/m":           "5|5|5||5",
		"/(@to=>n[@id != '3'])+": "2||2||12",
		"~>*":                    "235|235|235||1235",
		"~>n[@id = '1']":         "||||1",
	} {
		for _, indexed := range []bool{false, true} {
			s, view, starts := search(t, graph, route, indexed)
			var found, exist []string
			for _, start := range starts {
				ids := ""
				for n := range s.Select(eval.Start{Nodes: slices.Values([]xdm.Node{start})}) {
					ids += string(view.Tree.Value(view.Tree.Attributes(nil, n)[0]))
				}
				found = append(found, ids)
			}
			if got := strings.Join(found, "|"); got != want {
				t.Errorf("%s, indexed %t: got %s, want %s", route, indexed, got, want)
			}
			existence := s.Existence(func(xdm.Node) bool { return true })
			for i, start := range starts {
				if existence.From(start) != (found[i] != "") {
					exist = append(exist, found[i])
				}
			}
			if len(exist) > 0 {
				t.Errorf("%s, indexed %t: existence is wrong for the starts that lead to %q", route, indexed, exist)
			}
		}
	}
}

func TestEachPairIsMetOnce(t *testing.T) {
	// Each node refers to the next two, so the ways through them are exponentially many.
	const nodes = 300
	var document strings.Builder
	for i := range nodes {
		fmt.Fprintf(&document, `<n id="i%d" to="i%d i%d"/>`, i, (i+1)%nodes, (i+2)%nodes)
	}
	s, view, starts := search(t, "<g>"+document.String()+"</g>", "/(@to=>n)+", false)
	found := slices.Collect(s.Select(eval.Start{Nodes: slices.Values(starts[:1])}))
	if !slices.Equal(found, starts) || view.Tree.Fetched() > 20*nodes {
		t.Errorf("found %d nodes from %d objects", len(found), view.Tree.Fetched())
	}
}
