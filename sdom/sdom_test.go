package sdom_test

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/sdom"
)

const pageSize = 4096

var long = strings.Repeat("longer than a page ", 1000)

// build returns a cursor on <r k="v">one<a>two</a><!--c--><b/>three<c>long</c>four</r>, and its r.
func build(t *testing.T, order cluster.Order) (*sdom.Cursor, xdm.Node) {
	t.Helper()
	p := pager.Memory()
	t.Cleanup(func() { _ = p.Close() })
	txn, err := p.Begin(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(txn.Abort)
	pages, names := buffer.NewWriter(t.Context(), buffer.NewPool(1<<20), txn), xdm.NewNames()
	directory := ordmap.Edit(pages, 0, pageSize)
	b := sdom.NewBuilder(directory, names, order, pageSize, 8, 0)
	name := func(local string) xdm.NameID { return names.Intern(xdm.Name{Local: local}) }
	leaf := func(local string, pieces ...string) {
		b.Start(name(local), nil)
		for _, piece := range pieces {
			b.Text([]byte(piece))
		}
		b.End()
	}
	catalog.Put(directory, &catalog.Document{Name: "test.xml", Serial: 1, Anchor: b.StartDocument()})
	b.Start(name("r"), []xdm.Attr{{Name: name("k"), Value: []byte("v")}})
	b.Text([]byte("one"))
	leaf("a", "t", "wo")
	b.Comment([]byte("c"))
	leaf("b")
	b.Text([]byte("three"))
	leaf("c", long)
	b.Text([]byte("four"))
	b.End()
	b.End()
	b.Flush()
	c := sdom.NewCursor(ordmap.Open(pages.Reader, directory.Flush()), names, order, 8, nil)
	root, _ := c.FirstElement(slices.Collect(c.Documents())[0])
	return c, root
}

func chain(first, next func(xdm.Node) (xdm.Node, bool), from xdm.Node) (nodes []xdm.Node) {
	for n, ok := first(from); ok; n, ok = next(n) {
		nodes = append(nodes, n)
	}
	return nodes
}

func TestChildrenAreFoundFromBothEnds(t *testing.T) {
	for _, order := range []cluster.Order{cluster.DFS, cluster.BFS} {
		c, root := build(t, order)
		children := chain(c.FirstChild, c.NextSibling, root)
		var values []string
		for _, n := range children {
			values = append(values, string(c.Value(n)))
			if parent, _ := c.Parent(n); parent != root {
				t.Errorf("%v: the parent of %v is %v", order, n, parent)
			}
		}
		if !slices.Equal(values, []string{"one", "two", "c", "", "three", long, "four"}) || !slices.IsSortedFunc(children, xdm.Compare) {
			t.Fatalf("%v: the children are %.10q", order, values)
		}
		backwards := chain(c.LastChild, c.PrevSibling, root)
		slices.Reverse(backwards)
		if !slices.Equal(backwards, children) {
			t.Errorf("%v: backwards they are %v, and forwards %v", order, backwards, children)
		}
		if got := chain(c.FirstElement, c.NextElement, root); !slices.Equal(got, []xdm.Node{children[1], children[3], children[5]}) {
			t.Errorf("%v: the elements are %v", order, got)
		}
		if _, has := c.FirstChild(children[3]); has {
			t.Errorf("%v: an empty element has a child", order)
		}
	}
}

func TestValuesAreTheSameHoweverTheyAreRead(t *testing.T) {
	for _, order := range []cluster.Order{cluster.DFS, cluster.BFS} {
		c, root := build(t, order)
		k, _ := c.Names().Find("", "k")
		attribute, _ := c.Attribute(root, k)
		for n, want := range map[xdm.Node]string{attribute: "v", root: "onetwothree" + long + "four"} {
			var written bytes.Buffer
			writeErr := c.WriteValue(&written, n)
			read, readErr := io.ReadAll(c.OpenValue(n))
			if string(c.Value(n)) != want || written.String() != want || string(read) != want || writeErr != nil || readErr != nil {
				t.Errorf("%v, %v: got %.20q, %.20q and %.20q: %v, %v", order, n.Kind, c.Value(n), written.String(), read, writeErr, readErr)
			}
		}
	}
}

func TestSignaturesCoverTheNamesBelow(t *testing.T) {
	c, root := build(t, cluster.DFS)
	for _, local := range []string{"a", "b", "c"} {
		if !c.Signature(root).Covers(xdm.Sign(xdm.Element, local, 8)) {
			t.Errorf("the root's signature lacks %s", local)
		}
	}
	if a, _ := c.FirstElement(root); c.Signature(a) != (xdm.Signature{}) {
		t.Errorf("an element with only text has the signature %v", c.Signature(a))
	}
}
