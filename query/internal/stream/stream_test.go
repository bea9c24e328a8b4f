package stream_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/gen"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query/internal/stream"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

var named = syntax.Test{Kind: xdm.Element, Local: "a"}

func load(t *testing.T, cache int64, options gen.TreeOptions) *store.Store {
	var doc strings.Builder
	if err := gen.Tree(t.Context(), &doc, options); err != nil {
		t.Fatal(err)
	}
	config := storetest.Default()
	config.CacheSize = cache
	return storetest.New(t, config, xmlparse.Options{}, doc.String())
}

func navigated(tree xdm.Tree, test syntax.Test) (nodes []xdm.Node) {
	var visit func(xdm.Node)
	visit = func(parent xdm.Node) {
		for n, ok := tree.FirstElement(parent); ok; n, ok = tree.NextElement(n) {
			if test.Matches(n.Kind, tree.Name(n)) {
				nodes = append(nodes, n)
			}
			visit(n)
		}
	}
	for document := range tree.Documents() {
		visit(document)
	}
	return nodes
}

func TestSeeksAgreeWithNavigation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, cache := range []int64{64 << 10, 64 << 20} { // too small to share a stream, and ample
		for _, depth := range []int{3, 8} {
			view := storetest.View(t, load(t, cache, gen.TreeOptions{Seed: 1, Elements: 80_000, Depth: depth, Names: 2}))
			for _, test := range []syntax.Test{named, syntax.KindTest(xdm.Element), {Kind: xdm.Element, Local: "z"}} {
				want, s := navigated(view.Tree, test), stream.Open(view, test)
				if s.Len() != int64(len(want)) {
					t.Fatalf("%s has length %d, not %d", test, s.Len(), len(want))
				}
				want = append(want, xdm.Node{Anchor: stream.End, End: stream.End})
				c, anchor := s.Cursor(), uint64(0)
				for range 300 {
					c.Seek(anchor)
					at, _ := slices.BinarySearchFunc(want, xdm.Node{Anchor: anchor}, xdm.Compare)
					for last := min(at+rng.IntN(1<<rng.IntN(18)), len(want)-1); at < last && *c.Head() == want[at]; at++ {
						anchor = want[at].Anchor
						c.Next()
					}
					if *c.Head() != want[at] {
						t.Fatalf("%s at depth %d: got %v, want %v", test, depth, *c.Head(), want[at])
					}
					jump := int64(1) << rng.IntN(22)
					anchor = min(uint64(max(int64(anchor)+rng.Int64N(2*jump)-jump*5/4, 0)), view.LastAnchor())
				}
			}
		}
	}
}

func TestStreamIsSharedWithinOneState(t *testing.T) {
	s := load(t, 64<<20, gen.TreeOptions{Seed: 1, Elements: 500, Depth: 9})
	first := func() *xdm.Node {
		c := stream.Open(storetest.View(t, s), named).Cursor()
		c.Seek(0)
		return c.Head()
	}
	before := first()
	if first() != before {
		t.Error("two views of one state each merged the stream")
	}
	count := stream.Open(storetest.View(t, s), named).Len()
	storetest.Update(t, s, func(txn *store.Txn) error {
		_, err := txn.LoadXML("more.xml", strings.NewReader("<a/>"), xmlparse.Options{}, false)
		return err
	})
	if got := stream.Open(storetest.View(t, s), named).Len(); got != count+1 {
		t.Errorf("after a load the stream has %d elements, not %d", got, count+1)
	}
}
