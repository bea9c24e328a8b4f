package gen_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/gen"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
)

func generate[O any](t *testing.T, generator func(context.Context, io.Writer, O) error, options O) string {
	t.Helper()
	var doc strings.Builder
	if err := generator(t.Context(), &doc, options); err != nil {
		t.Fatal(err)
	}
	return doc.String()
}

var declaration = regexp.MustCompile(`<!ELEMENT (\w+) (.*)>`)

// contentModels turns those of a DTD into expressions over lists like "name;email;".
func contentModels(doc string) map[string]*regexp.Regexp {
	models := map[string]*regexp.Regexp{}
	for _, m := range declaration.FindAllStringSubmatch(doc, -1) {
		model := regexp.MustCompile(`\w+`).ReplaceAllString(strings.ReplaceAll(m[2], "#PCDATA", ""), "($0;)")
		models[m[1]] = regexp.MustCompile("^" + strings.NewReplacer(" ", "", ",", "").Replace(model) + "$")
	}
	return models
}

type shape struct{ elements, depth, references, names int }

// measure also checks that doc is valid, if it has a DTD.
func measure(t *testing.T, doc string) shape {
	t.Helper()
	tree, err := memtree.Parse(doc)
	if err != nil {
		t.Fatal(err)
	}
	var s shape
	var references []string
	models, ids, names := contentModels(doc), map[string]bool{}, map[xdm.NameID]bool{}
	for _, n := range treetest.Nodes(tree) {
		switch {
		case n.Kind == xdm.Element:
			s.elements, s.depth, names[n.Name] = s.elements+1, max(s.depth, int(n.Level)), true
			var children strings.Builder
			for c, ok := tree.FirstElement(n); ok; c, ok = tree.NextElement(c) {
				children.WriteString(tree.Name(c).Local + ";")
			}
			if name := tree.Name(n).Local; len(models) > 0 && !models[name].MatchString(children.String()) {
				t.Fatalf("%s holds %s", name, &children)
			}
		case tree.Role(n) == xdm.ID:
			ids[string(tree.Value(n))] = true
		case tree.Role(n) == xdm.Ref:
			references = append(references, strings.Fields(string(tree.Value(n)))...)
		}
	}
	for _, id := range references {
		if !ids[id] {
			t.Fatalf("%s dangles", id)
		}
	}
	s.references, s.names = len(references), len(names)
	return s
}

func TestShapes(t *testing.T) {
	for i := range 100 {
		seed, elements, depth := uint64(i), 5+i*i/3, 3+i%9
		org := gen.OrgOptions{Seed: seed, Elements: elements - 1, Depth: depth}
		if s := measure(t, generate(t, gen.Org, org)); s.elements != org.Elements || s.depth > depth {
			t.Errorf("%+v gave %+v", org, s)
		}
		tree := gen.TreeOptions{Seed: seed, Elements: elements, Depth: depth - 1}
		if s := measure(t, generate(t, gen.Tree, tree)); s.elements != elements || s.depth != tree.Depth || s.names > 5 || i > 20 && s.names < 5 {
			t.Errorf("%+v gave %+v", tree, s)
		}
		graph := gen.GraphOptions{Seed: seed, Elements: elements, References: i % 7 * i}
		if s := measure(t, generate(t, gen.Graph, graph)); s.elements != elements || s.references != graph.References {
			t.Errorf("%+v gave %+v", graph, s)
		}
	}
}

// Published figures rest on these bytes.
func TestSeedFixesTheBytes(t *testing.T) {
	for seed, want := range map[uint64]string{1: "bd34d9556ae1c18c", 2: "0d3e7a63c69b9190"} {
		docs := generate(t, gen.Org, gen.OrgOptions{Seed: seed, Elements: 1000}) +
			generate(t, gen.Tree, gen.TreeOptions{Seed: seed, Elements: 1000, Depth: 12}) +
			generate(t, gen.Graph, gen.GraphOptions{Seed: seed, Elements: 1000, References: 500})
		if got := fmt.Sprintf("%.8x", sha256.Sum256([]byte(docs))); got != want {
			t.Errorf("seed %d gives %s, want %s", seed, got, want)
		}
	}
}

func TestBadOptions(t *testing.T) {
	for want, err := range map[string]error{
		"elements is 3":    gen.Org(t.Context(), nil, gen.OrgOptions{Elements: 3}),
		"depth is 2,":      gen.Org(t.Context(), nil, gen.OrgOptions{Elements: 9, Depth: 2}),
		"elements is 5":    gen.Tree(t.Context(), nil, gen.TreeOptions{Elements: 5, Depth: 6}),
		"depth is 20001":   gen.Tree(t.Context(), nil, gen.TreeOptions{Elements: 1e6, Depth: 20001}),
		"names is 27":      gen.Tree(t.Context(), nil, gen.TreeOptions{Elements: 9, Depth: 2, Names: 27}),
		"references is -1": gen.Graph(t.Context(), nil, gen.GraphOptions{Elements: 9, References: -1}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestGeneratorsStop(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, closed := io.Pipe()
	closed.Close()
	for want, ctx := range map[error]context.Context{context.Canceled: cancelled, io.ErrClosedPipe: t.Context()} {
		for _, err := range []error{
			gen.Org(ctx, closed, gen.OrgOptions{Elements: gen.MaxCount}),
			gen.Tree(ctx, closed, gen.TreeOptions{Elements: gen.MaxCount, Depth: 20}),
			gen.Graph(ctx, closed, gen.GraphOptions{Elements: gen.MaxCount}),
			gen.Graph(ctx, closed, gen.GraphOptions{Elements: 5, References: gen.MaxCount}),
		} {
			if !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
	}
}
