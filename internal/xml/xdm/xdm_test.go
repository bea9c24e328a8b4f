package xdm_test

import (
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
)

func parse(t *testing.T, docs ...string) (*memtree.Tree, []xdm.Node) {
	t.Helper()
	tree, err := memtree.Parse(docs...)
	if err != nil {
		t.Fatal(err)
	}
	return tree, treetest.Nodes(tree)
}

func TestNames(t *testing.T) {
	names := xdm.NewNames()
	p := names.Intern(xdm.Name{Space: "u", Local: "a", Prefix: "p"})
	q := names.Intern(xdm.Name{Space: "u", Local: "a", Prefix: "q"})
	expanded, ok := names.Find("u", "a")
	if p == q || !ok || names.Expanded(p) != expanded || names.Expanded(q) != expanded || names.Expanded(expanded) != expanded {
		t.Errorf("p:a is %d, q:a is %d, and their expanded name is %d, %t", p, q, expanded, ok)
	}
	if names.Intern(names.Name(p)) != p || names.Name(p).String() != "p:a" {
		t.Errorf("%d is %v", p, names.Name(p))
	}

	one, other := names.Fork(), names.Fork()
	b, c := one.Intern(xdm.Name{Local: "b"}), other.Intern(xdm.Name{Local: "c"})
	if _, ok := names.Find("", "b"); ok || names.Len() != 4 {
		t.Error("a fork changed its origin")
	}
	if one.Name(b).Local != "b" || other.Name(c).Local != "c" || one.Name(p) != names.Name(p) {
		t.Error("forks disturbed each other")
	}
}

// Signatures are stored, so their codes must never change.
func TestSignatureCodes(t *testing.T) {
	var got []string
	for _, size := range []int{1, 4, 10} {
		for _, kind := range []xdm.Kind{xdm.Element, xdm.Attribute} {
			code, stored := xdm.Sign(kind, "TITLE", size), make([]byte, size)
			code.Put(stored)
			if xdm.SignatureOf(stored) != code {
				t.Errorf("%v does not fit %d bytes", code, size)
			}
			got = append(got, hex.EncodeToString(stored))
		}
	}
	if got, want := strings.Join(got, " "), "44 22 04005000 000a0020 00004000040010000000 00000000000800200002"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestSignatureCovers(t *testing.T) {
	a, b := xdm.Sign(xdm.Element, "a", 10), xdm.Sign(xdm.Element, "b", 10)
	if both := a.Or(b); !both.Covers(a) || !both.Covers(b) || both.And(a) != a || a.Covers(both) {
		t.Errorf("%v and %v give %v", a, b, both)
	}
	if !(xdm.Signature{}).Covers(xdm.Sign(xdm.Element, "a", 0)) {
		t.Error("a signature of no bytes rules a name out")
	}
}

func TestReferences(t *testing.T) {
	var got []string
	for id := range xdm.References([]byte(" a\t#b # c\u00a0d\n")) {
		got = append(got, string(id))
	}
	if want := []string{"a", "b", "c\u00a0d"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if id := xdm.IDOf([]byte("\n a ")); string(id) != "a" {
		t.Errorf("the ID is %q", id)
	}
}

func TestContainsMeansAncestor(t *testing.T) {
	for seed := range uint64(20) {
		tree, nodes := parse(t, treetest.RandomDocument(seed), "<a>x</a>")
		for _, d := range nodes {
			var ancestors []xdm.Node
			for n, ok := tree.Parent(d); ok; n, ok = tree.Parent(n) {
				ancestors = append(ancestors, n)
			}
			for _, n := range nodes {
				if n.Contains(d) != slices.Contains(ancestors, n) {
					t.Fatalf("seed %d: %+v contains %+v: %t", seed, n, d, n.Contains(d))
				}
			}
		}
	}
}

func TestInScope(t *testing.T) {
	tree, nodes := parse(t, `<a xmlns="d" xmlns:p="1" xmlns:q="2"><b xmlns="" xmlns:q="3"/></a>`)
	b, _ := tree.Parent(nodes[len(nodes)-1])
	want := []xdm.Binding{{Prefix: "xml", Space: xdm.XMLSpace}, {Prefix: "q", Space: "3"}, {Prefix: "p", Space: "1"}}
	if got := xdm.InScope(tree, b); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := xdm.Bound(tree, xdm.NamespaceNode(b, 1)); got != want[1] {
		t.Errorf("got %v, want %v", got, want[1])
	}
}

func TestReplayRebuildsTheTree(t *testing.T) {
	docs := []string{"<a>" + strings.Repeat("é€😀", 50_000) + "<b/>" + strings.Repeat("x", 1<<16) + "</a>"}
	for seed := range uint64(100) {
		docs = append(docs, treetest.RandomDocument(seed))
	}
	want, _ := parse(t, docs...)
	got := memtree.New(want.Names(), memtree.Options{})
	for doc := range want.Documents() {
		if err := got.Load(want.DocumentName(doc), xdm.Replay(want, doc)); err != nil {
			t.Fatal(err)
		}
	}
	if err := treetest.Equal(want, got); err != nil {
		t.Error(err)
	}
}

// drain passes each token to see, and returns their number and the error that ended them.
func drain(tokens xdm.Tokens, see func(*xdm.Token)) (int, error) {
	for count := 0; ; count++ {
		token, err := tokens.Next()
		if err != nil {
			return count, err
		}
		see(token)
	}
}

func TestReplayStaysInItsSubtree(t *testing.T) {
	tree, nodes := parse(t, `<a x="1"><b>t</b>u<!--c--></a>`)
	var got []int
	for _, n := range nodes {
		count, _ := drain(xdm.Replay(tree, n), func(*xdm.Token) {})
		got = append(got, count)
	}
	if want := []int{7, 7, 0, 0, 3, 0, 1, 1, 1}; !slices.Equal(got, want) {
		t.Errorf("the nodes have %v tokens, want %v", got, want)
	}
}

func TestReplayGivesWholeCharactersInPieces(t *testing.T) {
	tree, nodes := parse(t, "<a>"+strings.Repeat("é€😀", 100_000)+"</a>")
	_, err := drain(xdm.Replay(tree, nodes[0]), func(token *xdm.Token) {
		if len(token.Data) > 64<<10 || !utf8.Valid(token.Data) {
			t.Errorf("a piece has %d bytes; valid: %t", len(token.Data), utf8.Valid(token.Data))
		}
	})
	if !errors.Is(err, io.EOF) {
		t.Error(err)
	}
}

// A brokenTree fails in the middle of its first text.
type brokenTree struct {
	xdm.Tree
	err error
}

func (b *brokenTree) Err() error { return b.err }

func (b *brokenTree) OpenValue(xdm.Node) io.Reader {
	b.err = io.ErrUnexpectedEOF
	return io.MultiReader(strings.NewReader("te"), iotest.ErrReader(b.err))
}

func TestReplayReportsAFailedRead(t *testing.T) {
	tree, nodes := parse(t, "<a>text</a>")
	count, err := drain(xdm.Replay(&brokenTree{Tree: tree}, nodes[0]), func(*xdm.Token) {})
	if count != 1 || !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %d tokens, then %v", count, err)
	}
}
