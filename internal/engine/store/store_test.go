package store_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	valueindex "github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/pid"
)

// bulky returns a document of many pages, with values of every length around the inline limit.
func bulky(rng *rand.Rand) string {
	var b strings.Builder
	text := func() string {
		if rng.IntN(40) == 0 {
			return strings.Repeat(fmt.Sprint(rng.IntN(100)), []int{500, 512, 513, 1024, 5000}[rng.IntN(5)])
		}
		return []string{"", "", "\n ", "red", "fox", fmt.Sprint(rng.IntN(50))}[rng.IntN(6)]
	}
	budget := rng.IntN(900)
	var element func(depth int)
	element = func(depth int) {
		name := string(rune('a' + rng.IntN(3)))
		b.WriteString("<" + name)
		if rng.IntN(2) == 0 {
			fmt.Fprintf(&b, ` k="%s"`, text())
		}
		b.WriteString(">" + text())
		for budget > 0 && (depth == 0 || depth < 5 && rng.IntN(3) > 0) {
			budget--
			if rng.IntN(12) == 0 {
				b.WriteString("<!--" + text() + "-->")
			} else {
				element(depth + 1)
			}
			b.WriteString(text())
		}
		b.WriteString("</" + name + ">")
	}
	element(0)
	return b.String()
}

// verify holds the nodes against the documents, and the indexes against the nodes.
func verify(t *testing.T, s *store.Store, names, docs []string) {
	t.Helper()
	want := memtree.New(xdm.NewNames(), memtree.Options{SignatureBytes: 4})
	parser := xmlparse.New()
	for i, doc := range docs {
		parser.Reset(strings.NewReader(doc), xmlparse.Options{Names: want.Names()})
		if err := want.Load(names[i], parser); err != nil {
			t.Fatal(err)
		}
	}
	v := storetest.View(t, s)
	for _, tree := range []xdm.Tree{v.Tree, v.Navigator()} {
		if err := treetest.Equal(want, tree); err != nil {
			t.Fatalf("%+v: %v", v.Settings(), err)
		}
	}
	extents, postings := map[guide.Path][]pid.Range{}, map[valueindex.Key][]pid.Anchor{}
	for _, n := range treetest.Nodes(v.Tree) {
		if !n.IsParent() && n.Kind != xdm.Attribute {
			continue
		}
		p, ok := v.PathOf(n)
		if !ok {
			t.Fatalf("%+v has no path", n)
		}
		extents[p] = append(extents[p], pid.NewRange(n.Anchor, n.End))
		first, _ := v.Tree.FirstChild(n)
		if value := v.Tree.Value(n); valueindex.Indexed(value) && (n.Kind == xdm.Attribute || first.Sub == xdm.SubOnly) {
			key := valueindex.KeyOf(n.Kind, n.Name, value)
			postings[key] = append(postings[key], n.Anchor)
		}
	}
	for p := range guide.Path(v.Guide.Len()) {
		var got []pid.Range
		for c := v.Guide.Extent(p); len(c.Seek(0)) > 0; c.Skip(len(c.Seek(0))) {
			got = append(got, c.Seek(0)...)
		}
		if !slices.Equal(got, extents[p]) || v.Guide.Count(p) != int64(len(got)) {
			t.Fatalf("path %d has extent %v, want %v", p, got, extents[p])
		}
	}
	for key, anchors := range postings {
		var got []pid.Anchor
		v.Values.Lookup(key, 0, v.LastAnchor(), func(anchor pid.Anchor, _ guide.Path, _ bool) bool {
			got = append(got, anchor)
			return true
		})
		if !slices.Equal(got, anchors) {
			t.Fatalf("key %d has postings %v, want %v", key, got, anchors)
		}
	}
	if err := v.Pages.Err(); err != nil {
		t.Fatal(err)
	}
}

func TestLoadsAndRemovalsKeepEverythingRight(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 1))
		s := storetest.New(t, storetest.Random(rng), xmlparse.Options{})
		var names, docs []string
		for range 4 {
			storetest.Update(t, s, func(txn *store.Txn) error {
				for range 1 + rng.IntN(4) {
					name, doc := fmt.Sprint(rng.IntN(5)), treetest.RandomDocument(rng.Uint64())
					if rng.IntN(2) == 0 {
						doc = bulky(rng)
					}
					at := slices.Index(names, name)
					if rng.IntN(6) == 0 {
						if _, err := txn.LoadXML(name, strings.NewReader(doc[:len(doc)/2]+"<"), xmlparse.Options{}, true); err == nil {
							return errors.New("half a document was loaded")
						}
						continue
					}
					if at >= 0 {
						names, docs = slices.Delete(names, at, at+1), slices.Delete(docs, at, at+1)
					}
					if at >= 0 && rng.IntN(2) == 0 {
						if err := txn.Remove(name); err != nil {
							return err
						}
						continue
					}
					names, docs = append(names, name), append(docs, doc)
					if _, err := txn.LoadXML(name, strings.NewReader(doc), xmlparse.Options{}, true); err != nil {
						return err
					}
				}
				return nil
			})
			verify(t, s, names, docs)
		}
	}
}

func TestScatteredObjectsReadTheSame(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 2))
		doc := bulky(rng)
		s := storetest.New(t, storetest.Random(rng), xmlparse.Options{}, doc)
		storetest.Update(t, s, func(txn *store.Txn) error { return txn.Scatter(float64(seed)/5, seed) })
		verify(t, s, []string{"1.xml"}, []string{doc})
	}
}

func TestDeepAndWideDocumentsPassTheDraftBudget(t *testing.T) {
	const depth = 4000
	level := "<a>" + strings.Repeat("<b>"+strings.Repeat("x", 900)+"</b>", 4)
	doc := strings.Repeat(level, depth) + strings.Repeat("</a>", depth)
	for _, order := range []cluster.Order{cluster.DFS, cluster.BFS} {
		config := storetest.Default()
		config.Settings.Cluster, config.Settings.PageSize = order, 4096
		tree := storetest.View(t, storetest.New(t, config, xmlparse.Options{}, doc)).Tree
		n := slices.Collect(tree.Documents())[0]
		if got := len(tree.Value(n)); got != depth*3600 {
			t.Errorf("%v: the text has %d bytes, want %d", order, got, depth*3600)
		}
		for child, ok := tree.LastChild(n); ok; child, ok = tree.LastChild(n) {
			n = child
		}
		if n.Level != depth+2 || tree.Err() != nil {
			t.Errorf("%v: the last node is at level %d, want %d: %v", order, n.Level, depth+2, tree.Err())
		}
	}
}

func TestLinksAreCountedAndFound(t *testing.T) {
	rules := []xdm.Rule{{Attribute: "id", Role: xdm.ID}, {Attribute: "to", Role: xdm.Ref}}
	s := storetest.New(t, storetest.Default(), xmlparse.Options{Rules: rules}, `<other id="y"/>`)
	storetest.Update(t, s, func(txn *store.Txn) error {
		links, err := txn.LoadXML("d", strings.NewReader(`<r><a id="x" to="y #x"/><b id="x" to="x z"/></r>`), xmlparse.Options{Rules: rules}, false)
		if want := (store.Links{DuplicateIDs: 1, DanglingRefs: 2}); links != want {
			t.Errorf("got %+v, want %+v", links, want)
		}
		return err
	})
	v := storetest.View(t, s)
	doc := slices.Collect(v.Tree.Documents())[1]
	if n, _, ok := v.ElementByID(doc, []byte("x")); !ok || v.Tree.Name(n).Local != "a" {
		t.Errorf("x is %+v, want the first element that has it", n)
	}
	if _, _, ok := v.ElementByID(doc, []byte("y")); ok {
		t.Error("an ID of another document was found")
	}
	referrers := 0
	v.Referrers(doc, []byte("x"), func(xdm.Node, guide.Path) bool { referrers++; return true })
	if referrers != 2 {
		t.Errorf("x has %d referrers, want 2", referrers)
	}
}
