package treetest_test

import (
	"io"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
)

const sample = `<a xmlns:p="u" xmlns:q="u" xml:id="1"><p:b>t</p:b>u<c/></a>`

func parse(t *testing.T, doc string) xdm.Tree {
	t.Helper()
	tree, err := memtree.Parse(doc)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

type (
	noPrevSibling struct{ xdm.Tree }
	noSignature   struct{ xdm.Tree }
	noRole        struct{ xdm.Tree }
	noReader      struct{ xdm.Tree }
	failed        struct{ xdm.Tree }
)

func (noPrevSibling) PrevSibling(xdm.Node) (xdm.Node, bool) { return xdm.Node{}, false }
func (noSignature) Signature(xdm.Node) xdm.Signature        { return xdm.Signature{} }
func (noRole) Role(xdm.Node) xdm.Role                       { return xdm.Plain }
func (noReader) OpenValue(xdm.Node) io.Reader               { return strings.NewReader("") }
func (failed) Err() error                                   { return io.ErrNoProgress }

func TestEqualFindsFaults(t *testing.T) {
	want := parse(t, sample)
	if err := treetest.Equal(want, parse(t, sample)); err != nil {
		t.Fatal(err)
	}
	changed := func(from, to string) xdm.Tree { return parse(t, strings.ReplaceAll(sample, from, to)) }
	for cause, got := range map[string]xdm.Tree{
		"PrevSibling":            noPrevSibling{want},
		"signature":              noSignature{want},
		"Role":                   noRole{want},
		"OpenValue":              noReader{want},
		io.ErrNoProgress.Error(): failed{want},
		"Value, from byte 1":     changed(">u<", ">v<"),
		"Name is q:b":            changed("p:b", "q:b"),
		"nodes":                  changed("<c/>", "<c/>w"),
		"Kind":                   changed("<c/>", "<!--c-->"),
	} {
		if err := treetest.Equal(want, got); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error about %s", err, cause)
		}
	}
}
