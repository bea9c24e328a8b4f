package graph

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

func never() bool { return false }

// flat returns a document whose i-th element a refers to those in edges[i], with
// a b between each two, so that their ranges do not fuse. It also returns the a's.
func flat(t *testing.T, edges [][]int) (xdm.Tree, []xdm.Node) {
	var text strings.Builder
	text.WriteString("<!DOCTYPE t [<!ATTLIST a id ID #REQUIRED r IDREFS #IMPLIED>]><t>")
	for i, targets := range edges {
		fmt.Fprintf(&text, `<a id="%d" r="%s"/><b/>`, i, strings.Trim(fmt.Sprint(targets), "[]"))
	}
	tree, err := memtree.Parse(text.String() + "</t>")
	if err != nil {
		t.Fatal(err)
	}
	root, _ := tree.FirstElement(slices.Collect(tree.Documents())[0])
	var nodes []xdm.Node
	for n, ok := tree.FirstElement(root); ok; n, ok = tree.NextElement(n) {
		nodes = append(nodes, n)
		n, _ = tree.NextElement(n)
	}
	return tree, nodes
}

func reached(s *Search, from xdm.Node) (nodes []xdm.Node) {
	s.Restart()
	s.From(from, func(n xdm.Node) { nodes = append(nodes, n) })
	slices.SortFunc(nodes, xdm.Compare)
	return nodes
}

func TestAgreesWithFollowingEdges(t *testing.T) {
	random, capped := rand.New(rand.NewPCG(1, 1)), 0
	for range 40 {
		edges := make([][]int, 1+random.IntN(200))
		for range random.IntN(2 * len(edges)) {
			from := random.IntN(len(edges))
			edges[from] = append(edges[from], random.IntN(len(edges)))
		}
		tree, nodes := flat(t, edges)
		g := Derive(tree, tree.Document(nodes[0]), 1<<30, never)
		share := 1 + random.IntN(20)
		candidates := slices.DeleteFunc(slices.Clone(nodes), func(xdm.Node) bool { return random.IntN(share) > 0 })
		search := g.Search(candidates)
		for from := range edges {
			seen := map[xdm.Node]bool{}
			for pending := slices.Clone(edges[from]); len(pending) > 0; pending = pending[1:] {
				if to := pending[0]; !seen[nodes[to]] {
					seen[nodes[to]], pending = true, append(pending, edges[to]...)
				}
			}
			want := slices.DeleteFunc(slices.Clone(candidates), func(n xdm.Node) bool { return !seen[n] })
			if got := reached(search, nodes[from]); !slices.Equal(got, want) {
				t.Fatalf("from %d in %v: got %d nodes, want %d", from, edges, len(got), len(want))
			}
		}
		if slices.ContainsFunc(g.components, func(c component) bool { return !c.reach.Exact() }) {
			capped++
		}
	}
	if capped == 0 {
		t.Error("no range set was capped")
	}
}

func TestLongChain(t *testing.T) {
	edges := make([][]int, 50_000)
	for i := range edges {
		edges[i] = []int{i + 1} // the last dangles
	}
	tree, nodes := flat(t, edges)
	document := tree.Document(nodes[0])
	if got := reached(Derive(tree, document, 1<<30, never).Search(nodes), nodes[0]); !slices.Equal(got, nodes[1:]) {
		t.Errorf("the first leads to %d others", len(got))
	}
	if Derive(tree, document, 1<<20, never) != nil {
		t.Error("a graph exceeds its budget")
	}
	if Derive(tree, document, 1<<30, func() bool { return true }) != nil {
		t.Error("a graph is derived after a stop")
	}
}
