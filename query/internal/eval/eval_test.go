package eval

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Whole queries are tested in package query; here is what operators use.

func start(t *testing.T, tree xdm.Tree, text string) *Evaluator {
	t.Helper()
	q, err := syntax.Parse(text, nil)
	if err != nil {
		t.Fatal(err)
	}
	ev, err := New(t.Context(), q, &source.Request{Source: source.Source{Tree: tree}})
	if err != nil {
		t.Fatal(err)
	}
	return ev
}

func TestRebindingRefreshesWhatWasRemembered(t *testing.T) {
	tree, err := memtree.Parse(`<r><a k="1"/><a k="2"/><b k="1">x</b><b k="2">y</b></r>`)
	if err != nil {
		t.Fatal(err)
	}
	ev := start(t, tree, `bind $a in //a, $b in //b
		return concat(//b[@k = $a/@k], $b/@k = $a/@k, count(//a[following-sibling::b[. = $b][@k = 1]]))`)
	q := ev.Query()
	column := ev.Rows().String(q.Columns[0].Expr)
	as, bs := ev.Steps(q.Bindings[0].Steps, Use{}), ev.Steps(q.Bindings[1].Steps, Use{})
	var got []string
	for a := range as.Select(ev.Documents()) {
		ev.Bind(q.Bindings[0].Slot, a)
		for b := range bs.Select(ev.Documents()) {
			ev.Bind(q.Bindings[1].Slot, b)
			got = append(got, string(column()))
		}
	}
	if want := []string{"xtrue2", "xfalse0", "yfalse2", "ytrue0"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNamesMayAppearLater(t *testing.T) {
	names := xdm.NewNames()
	tree := memtree.New(names, memtree.Options{})
	tree.StartDocument("stream")
	tree.Add(&xdm.Token{Kind: xdm.StartToken, Name: names.Intern(xdm.Name{Local: "r"})})
	ev := start(t, tree, ".//late/@late")
	test, mark := ev.Predicates(ev.Query().Expr), tree.Mark()
	for _, local := range []string{"early", "late", "early"} {
		name := names.Intern(xdm.Name{Local: local})
		tree.Add(&xdm.Token{Kind: xdm.StartToken, Name: name})
		tree.Add(&xdm.Token{Kind: xdm.StartToken, Name: name, Attrs: []xdm.Attr{{Name: name}}})
		tree.Add(&xdm.Token{Kind: xdm.EndToken})
		tree.Add(&xdm.Token{Kind: xdm.EndToken})
		if got := test(tree.Last()); got != (local == "late") {
			t.Errorf("record %s: got %v", local, got)
		}
		tree.Truncate(mark)
		ev.Reset()
	}
}

func TestParseNumberRoundsAsStrconvDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		text := strconv.FormatFloat(rng.NormFloat64()*math.Pow10(rng.IntN(20)-5), 'f', rng.IntN(18), 64)
		if want, _ := strconv.ParseFloat(text, 64); ParseNumber([]byte(text)) != want {
			t.Fatalf("ParseNumber(%s) = %v", text, ParseNumber([]byte(text)))
		}
	}
}
