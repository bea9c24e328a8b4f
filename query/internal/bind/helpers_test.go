package bind_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/gen"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query"
)

// generalPlans serve every query.
var generalPlans = []string{"walk", "signature", "guide", "auto"}

var linked = xmlparse.Options{Rules: []xdm.Rule{
	{Attribute: "id", Role: xdm.ID}, {Attribute: "r", Role: xdm.Ref}, {Attribute: "s", Role: xdm.Ref},
}}

func requestOn(view *store.View) source.Request {
	id := func(document xdm.Node, id []byte) (xdm.Node, bool) {
		element, _, found := view.ElementByID(document, id)
		return element, found
	}
	return source.Request{
		Source:    source.Source{Tree: view.Tree, Store: view, ID: id},
		Variables: map[string]result.Value{"one": {Kind: result.String, String: "1"}},
	}
}

func load(tb testing.TB, options xmlparse.Options, documents ...string) source.Request {
	tb.Helper()
	return requestOn(storetest.View(tb, storetest.New(tb, storetest.Default(), options, documents...)))
}

// loadShared loads a real document with its DTD, or skips the test.
func loadShared(tb testing.TB, folder, name string) source.Request {
	tb.Helper()
	folder = filepath.Join("../../../../shared/data", folder)
	document, err := os.ReadFile(filepath.Join(folder, name))
	if err != nil {
		tb.Skip(err)
	}
	return load(tb, xmlparse.Options{FS: os.DirFS(folder), Base: name}, string(document))
}

func loadGraph(tb testing.TB, elements, references int) source.Request {
	tb.Helper()
	var document strings.Builder
	if err := gen.Graph(tb.Context(), &document, gen.GraphOptions{Seed: 1, Elements: elements, References: references}); err != nil {
		tb.Fatal(err)
	}
	return load(tb, xmlparse.Options{}, document.String())
}

// rowsOf returns the columns that are bare variables.
func rowsOf(ctx context.Context, text string, request source.Request) (rows [][]xdm.Node, err error) {
	q, err := query.Compile(text, nil)
	if err != nil {
		return nil, err
	}
	err = q.Run(ctx, &request, func(row *result.Row) bool {
		var nodes []xdm.Node
		for _, value := range row.Values {
			if value.Kind == result.Node {
				nodes = append(nodes, value.Node)
			}
		}
		rows = append(rows, nodes)
		return true
	})
	return rows, err
}

// count returns the number of rows under a plan, and the objects that it fetched.
func count(tb testing.TB, text, plan string, request source.Request) (rows, objects int64) {
	tb.Helper()
	q, err := query.Compile(text, nil)
	if err != nil {
		tb.Fatal(err)
	}
	request.Plan, objects = plan, request.Store.Tree.Fetched()
	if rows, err = q.Count(tb.Context(), &request); err != nil {
		tb.Fatalf("%s under %s: %v", text, plan, err)
	}
	return rows, request.Store.Tree.Fetched() - objects
}
