package format_test

import (
	"encoding/xml"
	"errors"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
)

func TestNamespacesThatANodeNeeds(t *testing.T) {
	tree, nodes := parse(t, `<r xmlns="d" xmlns:p="1" xmlns:idle="2"><a p:x="" xml:lang="en"><p:b/><c xmlns="" xmlns:own="3"/></a></r>`)
	// The tree fails if it is read more than a walk down needs.
	rows := nodeRows(&failing{tree, 7}, only(nodes, xdm.Element)[1:]...)
	expect(t, encode(t, format.Options{}, rows...), `<a xmlns="d" xmlns:p="1" p:x="" xml:lang="en"><p:b/><c xmlns="" xmlns:own="3"/></a>
<p:b xmlns:p="1"/>
<c xmlns="" xmlns:own="3"/>
`)
}

// describe lists the names and values in a subtree.
func describe(t xdm.Tree, root xdm.Node) (list []string) {
	var walker xdm.Walker
	for walker.Reset(t, root); walker.Next(); {
		for _, n := range t.Attributes([]xdm.Node{walker.Node()}, walker.Node()) {
			list = append(list, n.Kind.String(), t.Name(n).String(), t.Name(n).Space, string(t.Value(n)))
		}
	}
	return list
}

func TestEveryElementStandsAlone(t *testing.T) {
	for seed := range uint64(100) {
		tree, nodes := parse(t, treetest.RandomDocument(seed))
		for _, n := range only(nodes, xdm.Element) {
			out := encode(t, format.Options{}, nodeRows(tree, n)...)
			alone, copies := parse(t, out)
			if !reflect.DeepEqual(describe(alone, copies[1]), describe(tree, n)) {
				t.Fatalf("seed %d: %s is another element", seed, out)
			}
		}
	}
}

func export(t *testing.T, doc string) string {
	t.Helper()
	tree, nodes := parse(t, doc)
	var prolog format.Prolog
	prolog.Doctype, prolog.DoctypeAt = tree.Doctype(nodes[0])
	var out strings.Builder
	if err := format.Export(&out, tree, nodes[0], prolog); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestExport(t *testing.T) {
	const declaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"
	expect(t, export(t, `<!--a--><!DOCTYPE  r ><?b?><r></r><!--c-->`), declaration+"<!--a-->\n<!DOCTYPE  r >\n<?b?>\n<r/>\n<!--c-->\n")

	deep := strings.Repeat("<a>", xdm.MaxDepth) + "x" + strings.Repeat("</a>", xdm.MaxDepth)
	expect(t, export(t, deep), declaration+deep+"\n")

	tree, nodes := parse(t, "<r>x</r>")
	var out strings.Builder
	if err := format.Export(&out, tree, nodes[0], format.Prolog{Doctype: "<!DOCTYPE r>", DoctypeAt: 3}); err != nil {
		t.Fatal(err)
	}
	expect(t, out.String(), declaration+"<!DOCTYPE r>\n<r>x</r>\n")

	if err := format.Export(io.Discard, &failing{tree, 2}, nodes[0], format.Prolog{}); !errors.Is(err, errDamaged) {
		t.Errorf("a damaged tree gave %v", err)
	}
}

func TestExportLoadsAsTheSameTree(t *testing.T) {
	const controls = "&#x7f;&#x85;&#x9f;&#x2028;&#13;\u00a8\u0105\u2029x"
	docs := []string{`<?xml version="1.1"?><a xmlns:p="u" x="` + controls + `"><b>` + strings.Repeat(controls, 70_000) + "</b></a>"}
	for _, name := range []string{"library", "atlas"} {
		sample, err := os.ReadFile("../../../testdata/" + name + ".xml")
		if err != nil {
			t.Fatal(err)
		}
		docs = append(docs, string(sample))
	}
	for seed := range uint64(200) {
		docs = append(docs, treetest.RandomDocument(seed))
	}
	for i, doc := range docs {
		want, _ := parse(t, doc)
		got, err := memtree.Parse(export(t, doc))
		if err == nil {
			err = treetest.Equal(want, got)
		}
		if err != nil {
			t.Errorf("document %d: %v", i, err)
		}
	}
}

func TestDecode(t *testing.T) {
	type book struct {
		XMLName xml.Name `xml:"urn:d book"`
		Pages   int      `xml:"urn:p pages,attr"`
		Authors []string `xml:"by>author"`
		Note    struct {
			Inner   string `xml:",innerxml"`
			Comment string `xml:",comment"`
		} `xml:"note"`
	}
	long := strings.Repeat("x", 300_000)
	tree, nodes := parse(t, `<r xmlns="urn:d" xmlns:p="urn:p"><book p:pages="12"><by><author>A&#13;</author><author>`+
		long+`</author></by><note>a <i>&lt;</i><!--c--></note></book></r>`)
	element := only(nodes, xdm.Element)[1]
	want := book{XMLName: xml.Name{Space: "urn:d", Local: "book"}, Pages: 12, Authors: []string{"A\r", long}}
	want.Note.Inner, want.Note.Comment = "a <i>&lt;</i><!--c-->", "c"

	var got book
	if err := format.Decode(tree, element, &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %.40v, %v", got, err)
	}
	var root struct {
		Book book `xml:"book"`
	}
	if err := format.Decode(tree, nodes[0], &root); err != nil || !reflect.DeepEqual(root.Book, want) {
		t.Errorf("the document gave %.40v, %v", root, err)
	}
	var pages int
	if err := format.Decode(tree, only(nodes, xdm.Attribute)[0], &pages); err != nil || pages != 12 {
		t.Errorf("the attribute gave %d, %v", pages, err)
	}
	var text string
	if err := format.Decode(tree, only(nodes, xdm.Text)[1], &text); err != nil || text != long {
		t.Errorf("the text gave %d bytes, %v", len(text), err)
	}
	if err := format.Decode(tree, only(nodes, xdm.Text)[0], &pages); err == nil {
		t.Error("a letter decoded as a number")
	}
	for reads := range 10 {
		if err := format.Decode(&failing{tree, reads}, element, new(book)); !errors.Is(err, errDamaged) {
			t.Errorf("a tree that failed after %d reads gave %v", reads, err)
		}
	}
}
