package pidjoin_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/pidjoin"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// The inner a is what makes a join of whole extents give false hits.
const document = `<r><a k="x"><b><c>1</c><c>2</c></b><a><c>3</c><b><c>4</c></b></a></a><a><b k="y"><c>5</c></b>6</a></r>`

func TestJoins(t *testing.T) {
	view := storetest.View(t, storetest.New(t, storetest.Default(), xmlparse.Options{}, document))
	for _, c := range []struct {
		from, route, want, paths string
		readsNodes               bool
	}{
		{"/r/a", "/b/c", "1 2 5", "/r/a/b/c", false},
		{"//a", "/b/c", "1 2 4 5", "/r/a/b/c /r/a/a/b/c", false},
		{"/r/a", "/c", "", "", false},
		{"/r/a", "/(a | b)*/c", "1 2 3 4 5", "/r/a/b/c /r/a/a/c /r/a/a/b/c", false},
		{"/r/a", "/(a | b){2}/c", "4", "/r/a/a/b/c", false},
		{"/r/a", "/b[@k]/c", "5", "/r/a/b/c", true},
		{"/r/a", "//@k", "x y", "/r/a/@k /r/a/b/@k", true},
		{"/r/a", "/text()", "6", "/r/a", true},
	} {
		q, err := syntax.Parse("bind $x in "+c.from+", $y in $x"+c.route+" return $y", nil)
		if err != nil {
			t.Fatal(err)
		}
		ev, err := eval.New(t.Context(), q, &source.Request{Source: source.Source{Tree: view.Tree}})
		if err != nil {
			t.Fatal(err)
		}
		starts := slices.Collect(ev.Steps(q.Bindings[0].Steps, eval.Use{}).Select(ev.Documents()))
		index, before := pidjoin.NewIndex(ev, view), view.Tree.Fetched()
		found := slices.Collect(index.Join(q.Bindings[1].Route).Select(eval.Start{Nodes: slices.Values(starts)}))
		if read := view.Tree.Fetched() - before; read > 0 && !c.readsNodes {
			t.Errorf("%s from %s read %d objects", c.route, c.from, read)
		}
		var values, paths []string
		for _, n := range found {
			values = append(values, string(view.Tree.Value(n)))
		}
		for _, path := range index.Paths([]*syntax.Route{q.Bindings[0].Route, q.Bindings[1].Route}) {
			paths = append(paths, view.PathName(path))
		}
		if strings.Join(values, " ") != c.want || strings.Join(paths, " ") != c.paths {
			t.Errorf("%s from %s: got %q on %q, want %s on %s", c.route, c.from, values, paths, c.want, c.paths)
		}
	}
}
