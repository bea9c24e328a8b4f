package format_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
)

// plainPath is the path of any node but a namespace node; that of a document is empty.
func plainPath(t xdm.Tree, n xdm.Node) string {
	parent, ok := t.Parent(n)
	if !ok {
		return ""
	}
	if n.Kind == xdm.Attribute {
		return plainPath(t, parent) + "/@" + t.Name(n).String()
	}
	test, position := n.Kind.String()+"()", 0
	if n.Kind == xdm.Element {
		test = t.Name(n).String()
	}
	for s := n; ok; s, ok = t.PrevSibling(s) {
		if s.Kind == n.Kind && (s.Kind != xdm.Element || s.Name == n.Name) {
			position++
		}
	}
	return fmt.Sprintf("%s/%s[%d]", plainPath(t, parent), test, position)
}

type jsonNode struct {
	Doc, Path, Value string
	Line             int
}

func decodeLines(t *testing.T, out string) (nodes []jsonNode) {
	t.Helper()
	for line := range strings.Lines(out) {
		var n jsonNode
		if err := json.Unmarshal([]byte(line), &n); err != nil {
			t.Fatal(err)
		}
		nodes = append(nodes, n)
	}
	return nodes
}

func shuffle(seed uint64, nodes []xdm.Node) {
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(nodes), func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
}

func TestPathsInAnyOrder(t *testing.T) {
	wide := "<w>" + strings.Repeat("<a/>t<b><a/></b><?p?><a/>", 50) + "</w>"
	for seed := range uint64(30) {
		tree, nodes := parse(t, treetest.RandomDocument(seed), "<r>"+wide+wide+"</r>", treetest.RandomDocument(seed+100))
		nodes = slices.DeleteFunc(nodes, func(n xdm.Node) bool { return n.Kind == xdm.Namespace || n.Kind == xdm.Document })
		if seed%3 > 0 {
			shuffle(seed, nodes)
		}
		if seed%3 == 2 {
			nodes = slices.SortedFunc(slices.Values(nodes[:len(nodes)/10]), xdm.Compare)
		}
		got := decodeLines(t, encode(t, format.Options{Format: format.JSON}, nodeRows(tree, nodes...)...))
		for i, n := range nodes {
			if want := (jsonNode{tree.DocumentName(n), plainPath(tree, n), string(tree.Value(n)), 0}); got[i] != want {
				t.Fatalf("seed %d: got %v, want %v", seed, got[i], want)
			}
		}
	}
}

func TestPathsTakeLinearWork(t *testing.T) {
	var family strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&family, "<a/>t<n%d/>", i)
	}
	tree, nodes := parse(t, "<r><f>"+family.String()+"</f><f>"+family.String()+"</f></r>")
	nodes = slices.Concat(only(nodes, xdm.Element), only(nodes, xdm.Text))
	slices.SortFunc(nodes, xdm.Compare)
	for range 2 {
		// The tree fails if it is read too often.
		encode(t, format.Options{Format: format.JSON}, nodeRows(&failing{tree, 8 * len(nodes)}, nodes...)...)
		shuffle(1, nodes)
	}
}

// A records is a tree that holds only the latest child of its root element.
type records struct {
	*memtree.Tree
	count int
}

func (r *records) Position(n xdm.Node) (int, bool) { return r.count, n.Level == 2 }

func TestPathsAndLinesOfAStream(t *testing.T) {
	tree := &records{Tree: memtree.New(xdm.NewNames(), memtree.Options{Lines: true})}
	open := func(name string) {
		tree.Add(&xdm.Token{Kind: xdm.StartToken, Name: tree.Names().Intern(xdm.Name{Local: name})})
	}
	var out strings.Builder
	encoder := format.NewEncoder(&out, format.Options{Format: format.JSON})
	tree.StartDocument("s")
	open("r")
	mark := tree.Mark()
	for _, first := range []string{"a", "b"} {
		tree.count++
		tree.SetLine(10 * tree.count)
		open("record")
		for _, name := range []string{first, "a"} {
			open(name)
			tree.Add(&xdm.Token{Kind: xdm.EndToken})
		}
		if err := encoder.Encode(&result.Row{Tree: tree, Line: 1, Values: []result.Value{{Kind: result.Node, Node: tree.Last()}}}); err != nil {
			t.Fatal(err)
		}
		tree.Truncate(mark)
	}
	if err := encoder.Close(); err != nil {
		t.Fatal(err)
	}
	want := []jsonNode{{"s", "/r[1]/record[1]/a[2]", "", 10}, {"s", "/r[1]/record[2]/a[1]", "", 20}}
	if got := decodeLines(t, out.String()); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
