package along_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/gen"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query"
	"github.com/xylemdb/xylem/query/internal/along"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

var (
	seeds      = flag.Uint64("seeds", 40, "how many random stores to query")
	namespaces = map[string]string{"p": "urn:1"}
	indexed    = []along.Method{along.IndexPaths, along.PartialMJ, along.PartialPathStack, along.Auto}
	methods    = append([]along.Method{along.Walk}, indexed...)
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

func tree(tb testing.TB, options gen.TreeOptions) string {
	var doc strings.Builder
	if err := gen.Tree(tb.Context(), &doc, options); err != nil {
		tb.Fatal(err)
	}
	return doc.String()
}

// randomTree gives each element a k of 0 or 1, beside its number n.
func randomTree(tb testing.TB, rng *rand.Rand, elements int) string {
	doc := tree(tb, gen.TreeOptions{Seed: rng.Uint64(), Elements: 10 + rng.IntN(elements), Depth: 3 + rng.IntN(7), Names: 2 + rng.IntN(2)})
	parts := strings.SplitAfter(doc, ` n="`)
	for i := range parts[:len(parts)-1] {
		parts[i] = strings.TrimSuffix(parts[i], `n="`) + fmt.Sprintf(`k="%d" n="`, rng.IntN(2))
	}
	return strings.Join(parts, "")
}

func randomQuery(rng *rand.Rand, most int) string {
	pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
	count := 1 + rng.IntN(most)
	variables, declarations := make([]string, count), make([]string, count)
	for i := range count {
		name := pick("a", "a", "a", "b", "b", "b", "c", "*", "*", pick("*:a", "p:*"))
		variables[i], declarations[i] = "$"+name, name
		if len(name) > 1 || name == "*" || slices.Contains(declarations[:i], name) || rng.IntN(3) > 0 {
			variables[i] = fmt.Sprint("$v", i)
			declarations[i] = variables[i] + "=" + name
		}
	}
	mention := func(i int) string {
		text := declarations[i]
		if strings.Contains(text, "=") {
			declarations[i] = variables[i]
		}
		if rng.IntN(10) == 0 {
			text += pick("[@k = '1']", "['0' = @k and *]", "[b]", "[@n mod 3 > 0]", "[not(.//c)]", "[*/@k = '0']")
		}
		return text
	}
	var chains []string
	for upper := range count {
		for lower := range count {
			if upper < lower && rng.IntN(count+1) < 2 || rng.IntN(150) == 0 {
				chains = append(chains, mention(upper)+pick("/", "//", "//")+mention(lower))
			}
		}
	}
	for i := range count {
		chains = append(chains, mention(i))
		if rng.IntN(20) == 0 {
			chains[len(chains)-1] = "/" + chains[len(chains)-1]
		}
	}
	rng.Shuffle(len(chains), func(i, j int) { chains[i], chains[j] = chains[j], chains[i] })
	text := "along " + strings.Join(chains, ", ")
	condition := func() string {
		x, y := pick(variables...), pick(variables...)
		return pick(x+"/@k = "+y+"/@k", x+"/@n + 2 < "+y+"/@n", x+"/@k = 1", "count("+x+" | "+y+") = 2", "//c")
	}
	if rng.IntN(3) == 0 {
		text += " where " + pick(condition(), condition()+" and "+condition(), condition()+" or "+condition())
	}
	columns, share := []string{"1"}, 1+rng.IntN(4)
	for _, variable := range variables {
		if rng.IntN(4) < share {
			columns = append(columns, variable)
		}
	}
	return text + " return " + strings.Join(columns, ", ")
}

// rowReader returns a function that writes the columns as they are bound in ev.
func rowReader(ev *eval.Evaluator) func() string {
	var columns []func(*result.Value)
	for _, column := range ev.Query().Columns {
		columns = append(columns, ev.Rows().Value(column.Expr))
	}
	return func() string {
		var row []byte
		for _, column := range columns {
			var value result.Value
			column(&value)
			row = fmt.Append(row, value.Node.Anchor, " ")
		}
		return string(row)
	}
}

func rows(tb testing.TB, request source.Request, options along.Options, text string) (rows []string) {
	tb.Helper()
	ev := must(eval.New(tb.Context(), must(syntax.Parse(text, namespaces)), &request))
	read := rowReader(ev)
	options.Store = request.Store
	along.Run(ev, options, func() bool {
		rows = append(rows, read())
		return true
	})
	if err := ev.Err(); err != nil {
		tb.Fatalf("%s under %s: %v", text, options.Method, err)
	}
	return rows
}

func sorted(rows []string) []string { return slices.Sorted(slices.Values(rows)) }

func count(ctx context.Context, request source.Request, method along.Method, text string) (int64, error) {
	request.Plan = string(method)
	return must(query.Compile(text, namespaces)).Count(ctx, &request)
}

// bruteForce tries every element of every path for every variable.
func bruteForce(t *testing.T, request source.Request, text string) []string {
	q := must(syntax.Parse(text, namespaces))
	ev := must(eval.New(t.Context(), q, &request))
	read, where := rowReader(ev), func() bool { return true }
	if q.Where != nil {
		where = ev.Rows().Boolean(q.Where)
	}
	var predicates []func(xdm.Node) bool
	for _, n := range q.Nodes {
		predicates = append(predicates, ev.Predicates(n.Predicates...))
	}
	found := map[string]bool{}
	var try func(path []xdm.Node, places []int)
	try = func(path []xdm.Node, places []int) {
		if v := len(places); v < len(q.Nodes) {
			for i, element := range path {
				if n := q.Nodes[v]; n.Test.Matches(element.Kind, request.Tree.Name(element)) && (!n.Root || i == 0) && (predicates[v] == nil || predicates[v](element)) {
					ev.Bind(n.Slot, element)
					try(path, append(places, i))
				}
			}
			return
		}
		for _, e := range q.Edges {
			if gap := places[e.Lower] - places[e.Upper]; gap < 1 || gap > 1 && e.Axis == syntax.Child {
				return
			}
		}
		if where() {
			found[read()] = true
		}
	}
	var visit func(parent xdm.Node, path []xdm.Node)
	visit = func(parent xdm.Node, path []xdm.Node) {
		n, ok := request.Tree.FirstElement(parent)
		if !ok {
			try(path, nil)
		}
		for ; ok; n, ok = request.Tree.NextElement(n) {
			visit(n, append(path, n))
		}
	}
	for document := range request.Tree.Documents() {
		visit(document, nil)
	}
	return slices.Sorted(maps.Keys(found))
}

func TestWalkAgreesWithBruteForce(t *testing.T) {
	found := 0
	for seed := range *seeds {
		rng := rand.New(rand.NewPCG(seed, 1))
		request := source.Request{Source: source.Source{Tree: must(memtree.Parse(randomTree(t, rng, 40), treetest.RandomDocument(seed)))}}
		for range 40 {
			text := randomQuery(rng, 4)
			want := bruteForce(t, request, text)
			if got := sorted(rows(t, request, along.Options{Method: along.Walk}, text)); !slices.Equal(got, want) {
				t.Fatalf("seed %d: %s gives %d rows, not %d", seed, text, len(got), len(want))
			}
			found += min(len(want), 1)
		}
	}
	if found < 17*int(*seeds) {
		t.Errorf("only %d queries had rows", found)
	}
}

func TestAlgorithmsAgreeWithWalk(t *testing.T) {
	found := 0
	for seed := range *seeds {
		rng := rand.New(rand.NewPCG(seed, 2))
		whole := load(t, storetest.Random(rng), randomTree(t, rng, 120), treetest.RandomDocument(seed), randomTree(t, rng, 120))
		documents := slices.Collect(whole.Tree.Documents())
		for range 40 {
			request, text := whole, randomQuery(rng, 6)
			switch rng.IntN(8) {
			case 0:
				request.Context, _ = whole.Tree.FirstElement(documents[rng.IntN(3)])
			case 1:
				request.Documents = slices.Values([]xdm.Node{documents[rng.IntN(2)], documents[2]})
			case 2:
				request.Explain = explain.New("", "")
			}
			want := sorted(rows(t, request, along.Options{Method: along.Walk}, text))
			found += min(len(want), 1)
			for _, method := range indexed {
				if got := sorted(rows(t, request, along.Options{Method: method}, text)); !slices.Equal(got, want) {
					t.Fatalf("seed %d: %s under %s gives %d rows, not %d", seed, text, method, len(got), len(want))
				}
			}
		}
	}
	if found < 13*int(*seeds) {
		t.Errorf("only %d queries had rows", found)
	}
}

func TestExamples(t *testing.T) {
	for _, c := range []struct {
		path, query string
		rows        int64
	}{
		{"abb", "a//$x=b, a//$y=b return $x, $y", 4},
		{"abbba", "$w=a//$x=b/$y=b//$z=a return $w, $x, $y, $z", 2},
		{"acbadba", "$x=a//c/$b1=b//$y=a, $x//d//$b2=b//$y return $x, $c, $d, $b1, $b2, $y", 1},
		{"abc", "a/b, a/$x=* return $b, $x", 1},
		{"abab", "$w=a/$x=b, $y=a/$z=b, $w//$z, $y//$x return $w, $y", 2},
		{"aba", "/$x=a, /$y=* return $x, $y", 1},
		{"abab", "b//a return 1", 1},
	} {
		doc := ""
		for _, name := range slices.Backward([]byte(c.path)) {
			doc = fmt.Sprintf("<%c>%s</%[1]c>", name, doc)
		}
		request := load(t, storetest.Default(), doc)
		for _, method := range methods {
			if got := must(count(t.Context(), request, method, "along "+c.query)); got != c.rows {
				t.Errorf("%s on %s under %s gives %d rows, not %d", c.query, c.path, method, got, c.rows)
			}
		}
	}
}

func TestContradictionsReadNothing(t *testing.T) {
	request := load(t, storetest.Default(), "<a><b><c/></b></a>")
	for _, chains := range []string{"a//a", "a//b//c//a", "a/b, a/c", "a/c, b/c", "a/c, a//b//c", "b//a, /a", "/a, /b", "a/b/c, a//d//c"} {
		for _, method := range methods {
			request.Explain = explain.New("", "")
			got := must(count(t.Context(), request, method, "along "+chains+" return $a"))
			if plan := request.Explain.String(); got != 0 || !strings.Contains(plan, "contradict") || strings.Contains(plan, "stream") {
				t.Errorf("%s under %s gives %d rows by\n%s", chains, method, got, plan)
			}
		}
	}
}

func TestAutoChooses(t *testing.T) {
	request := load(t, storetest.Default(), "<t>"+strings.Repeat("<a><b><c/></b></a>", 500)+"<b><a><c/></a></b></t>")
	for chains, want := range map[string]along.Method{
		"a//b//c":    along.PartialMJ,
		"a//c, b//c": along.PartialPathStack,
		"b//a, b//c": along.IndexPaths,
		"c//a, b":    along.IndexPaths,
	} {
		request.Explain = explain.New("", "")
		must(count(t.Context(), request, along.Auto, "along "+chains+" return $a"))
		if plan := request.Explain.String(); !strings.Contains(plan, string(want)) {
			t.Errorf("%s should run by %s, not\n%s", chains, want, plan)
		}
	}
}

// Each of these has more than 10^10 solutions, or 10^9 chances to find a row again.
func TestWorkFollowsTheRows(t *testing.T) {
	const depth = 10_000
	request := load(t, storetest.Default(), strings.Repeat("<a>", depth)+strings.Repeat("<b/>", 100_000)+strings.Repeat("</a>", depth))
	for text, want := range map[string]int64{
		"$w=a//$x=a//$y=a//$z=a return $w":             depth - 3,
		"$w=a//$x=a//$y=a//$z=a return $z":             depth - 3,
		"$w=a//$x=a/$y=a//b return $x, $y":             depth - 2,
		"a//b return $a":                               depth,
		"$x=a//b, $y=a//b, $z=a//b return $b":          100_000,
		"$x=a//$y=a//b where not($x/b) return $y":      depth - 1,
		"$w=a//$x=a, $w//$y=a, $x//b, $y//b return $w": depth - 1,
	} {
		for _, method := range []along.Method{along.IndexPaths, along.PartialPathStack, along.Auto} {
			if got := must(count(t.Context(), request, method, "along "+text)); got != want {
				t.Errorf("%s under %s gives %d rows, not %d", text, method, got, want)
			}
		}
	}
}

func TestSpilling(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, folder)
	}
	request := load(t, storetest.Default(), strings.Repeat("<a><b/>", 80)+strings.Repeat("<b/></a>", 80))
	const text = "along $x=a//b, $y=a//b return $x, $y"
	for _, method := range methods {
		ample, tight := rows(t, request, along.Options{Method: method}, text), rows(t, request, along.Options{Method: method, Budget: 16 << 10}, text)
		if len(ample) != 80*80 || !slices.Equal(sorted(tight), sorted(ample)) || slices.Equal(tight, ample) {
			t.Errorf("%s gives %d rows in memory, and %d, which should be the same in another order, when spilling", method, len(ample), len(tight))
		}
		if again := rows(t, request, along.Options{Method: method, Budget: 16 << 10}, text); !slices.Equal(again, tight) {
			t.Errorf("%s gives another order on its second run", method)
		}
	}
	if left := must(os.ReadDir(folder)); len(left) > 0 {
		t.Errorf("%d temporary files remain", len(left))
	}
}

func TestLimitAndCancel(t *testing.T) {
	request := load(t, storetest.Default(), strings.Repeat("<a>", 2000)+strings.Repeat("</a>", 2000))
	const endless = "along $w=a, $x=a, $y=a, $z=a return $w, $x, $y, $z"
	for _, method := range methods {
		limited := request
		limited.Limit, limited.Plan = 5, string(method)
		if got := must(count(t.Context(), limited, method, endless)); got != 5 {
			t.Errorf("%s gives %d rows under a limit of 5", method, got)
		}
		ctx, cancel := context.WithCancel(t.Context())
		limited.Limit = 0
		err := must(query.Compile(endless, nil)).Run(ctx, &limited, func(*result.Row) bool {
			cancel()
			return true
		})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s ends with %v when cancelled", method, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	stored := load(t, storetest.Default(), strings.Repeat("<a>", 70)+strings.Repeat("</a>", 70))
	nodes := func(count int, separator string) string {
		var all []string
		for i := range count {
			all = append(all, fmt.Sprintf("$v%d=a", i))
		}
		return "along " + strings.Join(all, separator) + " return $v0"
	}
	for _, method := range indexed {
		if got := must(count(t.Context(), stored, method, nodes(syntax.MaxVariables, "//"))); got != 7 {
			t.Errorf("the longest query has %d rows under %s", got, method)
		}
	}
	plain := stored
	plain.Store = nil
	for _, c := range []struct {
		request      source.Request
		method       along.Method
		text, reason string
	}{
		{stored, along.IndexPaths, nodes(30, ","), "orders"},
		{stored, "guide", nodes(1, ""), "along needs"},
		{stored, along.PartialMJ, "//a", "it is for along"},
		{plain, along.PartialMJ, nodes(1, ""), "no index"},
	} {
		if _, err := count(t.Context(), c.request, c.method, c.text); err == nil || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("%s: got %v, want %q", c.method, err, c.reason)
		}
	}
}
