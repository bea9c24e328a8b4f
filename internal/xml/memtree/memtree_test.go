package memtree_test

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/pid"
)

func parse(t *testing.T, docs ...string) *memtree.Tree {
	t.Helper()
	tree, err := memtree.Parse(docs...)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

// stream adds a document to tree, and calls after with each token that it has added.
func stream(t *testing.T, tree *memtree.Tree, name, doc string, after func(*xdm.Token)) {
	t.Helper()
	parser := xmlparse.New()
	parser.Reset(strings.NewReader(doc), xmlparse.Options{Names: tree.Names()})
	tree.StartDocument(name)
	for {
		token, err := parser.Next()
		if errors.Is(err, io.EOF) {
			tree.EndDocument()
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		tree.Add(token)
		after(token)
	}
}

func TestHandles(t *testing.T) {
	tree := parse(t, `<!--c--><!DOCTYPE a><a xmlns:p="u" p:x="1">t<![CDATA[&]]><b>only</b><?i d?>u</a>`, `<e/>`)
	type handle struct {
		kind        xdm.Kind
		anchor, end pid.Anchor // in gaps
		sub         int32
		level       uint16
		name, value string
	}
	want := []handle{
		{xdm.Document, 1, 8, 0, 0, "", "t&onlyu"},
		{xdm.Comment, 2, 2, 0, 1, "", "c"},
		{xdm.Element, 3, 7, 0, 1, "a", "t&onlyu"},
		{xdm.Namespace, 3, 3, xdm.SubNamespace, 2, "xml", xdm.XMLSpace},
		{xdm.Namespace, 3, 3, xdm.SubNamespace + 1, 2, "p", "u"},
		{xdm.Attribute, 3, 3, xdm.SubAttribute + 1, 2, "p:x", "1"},
		{xdm.Text, 4, 4, xdm.SubBefore, 2, "", "t&"},
		{xdm.Element, 4, 5, 0, 2, "b", "only"},
		{xdm.Namespace, 4, 4, xdm.SubNamespace, 3, "xml", xdm.XMLSpace},
		{xdm.Namespace, 4, 4, xdm.SubNamespace + 1, 3, "p", "u"},
		{xdm.Text, 4, 4, xdm.SubOnly, 3, "", "only"},
		{xdm.Instruction, 6, 6, 0, 2, "i", "d"},
		{xdm.Text, 7, 7, xdm.SubBefore, 2, "", "u"},
		{xdm.Document, 9, 12, 0, 0, "", ""},
		{xdm.Element, 10, 11, 0, 1, "e", ""},
		{xdm.Namespace, 10, 10, xdm.SubNamespace, 2, "xml", xdm.XMLSpace},
	}
	var got []handle
	nodes := treetest.Nodes(tree)
	for _, n := range nodes {
		got = append(got, handle{n.Kind, n.Anchor / pid.Gap, n.End / pid.Gap, n.Sub, n.Level, tree.Name(n).String(), string(tree.Value(n))})
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	if text, position := tree.Doctype(nodes[6]); text != "<!DOCTYPE a>" || position != 1 {
		t.Errorf("the DOCTYPE is %q at %d", text, position)
	}
	if last := nodes[len(nodes)-1]; tree.Document(last) != nodes[13] || tree.DocumentName(last) != "2.xml" || tree.DocumentName(nodes[12]) != "1.xml" {
		t.Errorf("the last node is in %s, %+v", tree.DocumentName(last), tree.Document(last))
	}
}

// checkMoves holds every move among the children of parent to FirstChild and NextSibling.
func checkMoves(t *testing.T, tree xdm.Tree, parent xdm.Node) {
	t.Helper()
	check := func(move string, from func(xdm.Node) (xdm.Node, bool), n, want xdm.Node) {
		if got, ok := from(n); got != want || ok != (want.Kind != 0) {
			t.Fatalf("%s of %+v is %+v, want %+v", move, n, got, want)
		}
	}
	var children []xdm.Node
	var previous, element xdm.Node
	for n, ok := tree.FirstChild(parent); ok; n, ok = tree.NextSibling(n) {
		check("Parent", tree.Parent, n, parent)
		check("PrevSibling", tree.PrevSibling, n, previous)
		children, previous = append(children, n), n
	}
	check("LastChild", tree.LastChild, parent, previous)
	for _, n := range slices.Backward(children) {
		check("NextElement", tree.NextElement, n, element)
		if n.Kind == xdm.Element {
			element = n
		}
	}
	check("FirstElement", tree.FirstElement, parent, element)
}

func TestMovesAgreeAtEveryToken(t *testing.T) {
	for seed := range uint64(60) {
		tree := memtree.New(xdm.NewNames(), memtree.Options{SignatureBytes: 1 + int(seed%xdm.MaxSignatureBytes)})
		check := func(*xdm.Token) {
			for _, n := range treetest.Nodes(tree) {
				checkMoves(t, tree, n)
			}
		}
		docs := []string{"<a>x</a>", treetest.RandomDocument(seed)}
		stream(t, tree, "1.xml", docs[0], check)
		stream(t, tree, "2.xml", docs[1], check)
		check(nil)
		if err := treetest.Equal(parse(t, docs...), tree); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

func TestTruncateLeavesNoTrace(t *testing.T) {
	for seed := range uint64(60) {
		doc := treetest.RandomDocument(seed)
		tree := memtree.New(xdm.NewNames(), memtree.Options{SignatureBytes: 4, Lines: true})
		name := tree.Names().Intern(xdm.Name{Local: "z"})
		stream(t, tree, "1.xml", doc, func(*xdm.Token) {
			mark, size, version := tree.Mark(), tree.Size(), tree.Version()
			tree.Add(&xdm.Token{Kind: xdm.StartToken, Name: name, Attrs: []xdm.Attr{{Name: name, Value: []byte("v")}}})
			tree.Add(&xdm.Token{Kind: xdm.TextToken, Data: []byte("gone")})
			for n, ok := tree.Current(); ok; n, ok = tree.Current() {
				tree.Add(&xdm.Token{Kind: xdm.EndToken})
				if n.End != memtree.OpenEnd || tree.Last().Anchor != n.Anchor {
					t.Fatalf("%+v was open, and %+v has closed", n, tree.Last())
				}
			}
			tree.StartDocument("gone")
			grown := tree.Size()
			tree.Truncate(mark)
			if grown <= size || tree.Size() != size || tree.Version() == version {
				t.Fatalf("the size went from %d to %d to %d, in version %d", size, grown, tree.Size(), version)
			}
		})
		if err := treetest.Equal(parse(t, doc), tree); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

func TestFailedLoadAddsNothing(t *testing.T) {
	tree, parser := parse(t, "<a/>"), xmlparse.New()
	parser.Reset(strings.NewReader("<b>text<c>"), xmlparse.Options{Names: tree.Names()})
	if tree.Load("bad", parser) == nil {
		t.Error("a truncated document loaded")
	}
	if err := treetest.Equal(parse(t, "<a/>"), tree); err != nil {
		t.Error(err)
	}
}

func TestLines(t *testing.T) {
	tree := memtree.New(xdm.NewNames(), memtree.Options{Lines: true})
	a := tree.Names().Intern(xdm.Name{Local: "a"})
	start, end := xdm.Token{Kind: xdm.StartToken, Name: a}, xdm.Token{Kind: xdm.EndToken}
	text := xdm.Token{Kind: xdm.TextToken, Data: []byte("\n")}
	tree.StartDocument("")
	for i, token := range []xdm.Token{start, text, text, start, text, end, text, end} {
		tree.SetLine(i + 1)
		tree.Add(&token)
	}
	var got []int
	for _, n := range treetest.Nodes(tree) {
		got = append(got, tree.Line(n))
	}
	if want := []int{0, 1, 1, 2, 4, 4, 5, 7}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// recordCycle returns a function that builds, reads and drops a record of three fields.
func recordCycle(tb testing.TB) func() {
	tree := memtree.New(xdm.NewNames(), memtree.Options{Lines: true})
	name := tree.Names().Intern(xdm.Name{Local: "a"})
	start := xdm.Token{Kind: xdm.StartToken, Name: name, Attrs: []xdm.Attr{{Name: name, Value: []byte("value")}}}
	text, end := xdm.Token{Kind: xdm.TextToken, Data: []byte("a little text")}, xdm.Token{Kind: xdm.EndToken}
	tokens := []xdm.Token{start, start, text, end, start, text, end, start, text, end, end}
	tree.StartDocument("")
	tree.Add(&start)
	mark := tree.Mark()
	return func() {
		for i := range tokens {
			tree.Add(&tokens[i])
		}
		size := 0
		for n, ok := tree.FirstElement(tree.Last()); ok; n, ok = tree.NextElement(n) {
			size += len(tree.Value(n))
		}
		if size != 3*len(text.Data) {
			tb.Fatalf("the record has %d bytes of text", size)
		}
		tree.Truncate(mark)
	}
}

func TestRecordsAllocateNothing(t *testing.T) {
	if allocations := testing.AllocsPerRun(100, recordCycle(t)); allocations > 0 {
		t.Errorf("a record takes %v allocations", allocations)
	}
}

func BenchmarkRecord(b *testing.B) {
	cycle := recordCycle(b)
	for b.Loop() {
		cycle()
	}
}
