package query

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/dev/querygen"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// navigatingPlans are those that need nothing but a tree.
var navigatingPlans = []string{planWalk, planSignature}

func parseTree(t testing.TB, signatureBytes int, documents ...string) *memtree.Tree {
	t.Helper()
	tree, err := memtree.ParseWith(xmlparse.Options{}, memtree.Options{SignatureBytes: signatureBytes}, documents...)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func requestFor(tree xdm.Tree, plan string) *source.Request {
	return &source.Request{Source: source.Source{Tree: tree}, Plan: plan}
}

// valuesOf runs an XPath query.
func valuesOf(ctx context.Context, text string, request *source.Request) ([]result.Value, error) {
	q, err := Compile(text, querygen.Namespaces())
	if err != nil {
		return nil, err
	}
	var values []result.Value
	err = q.Run(ctx, request, func(row *result.Row) bool {
		values = append(values, row.Values[0])
		return true
	})
	return values, err
}

// stringsOf returns the string values of results, joined by "|".
func stringsOf(tree xdm.Tree, values []result.Value) string {
	var texts []string
	for _, value := range values {
		switch value.Kind {
		case result.Node, result.NodeString:
			texts = append(texts, string(tree.Value(value.Node)))
		case result.Number:
			texts = append(texts, result.FormatNumber(value.Number))
		case result.Boolean:
			texts = append(texts, fmt.Sprint(value.Boolean))
		default:
			texts = append(texts, value.String)
		}
	}
	return strings.Join(texts, "|")
}

// A meteredTree counts the moves made on a tree, and fails after failAfter of them, if that is set.
type meteredTree struct {
	xdm.Tree
	moves, failAfter int
	onMove           func()
}

var errRead = fmt.Errorf("a read failed")

func (m *meteredTree) move(n xdm.Node, ok bool) (xdm.Node, bool) {
	m.moves++
	if m.onMove != nil {
		m.onMove()
	}
	if m.Err() != nil {
		return xdm.Node{}, false
	}
	return n, ok
}

func (m *meteredTree) Err() error {
	if m.failAfter > 0 && m.moves > m.failAfter {
		return errRead
	}
	return nil
}

func (m *meteredTree) Parent(n xdm.Node) (xdm.Node, bool)      { return m.move(m.Tree.Parent(n)) }
func (m *meteredTree) FirstChild(n xdm.Node) (xdm.Node, bool)  { return m.move(m.Tree.FirstChild(n)) }
func (m *meteredTree) LastChild(n xdm.Node) (xdm.Node, bool)   { return m.move(m.Tree.LastChild(n)) }
func (m *meteredTree) NextSibling(n xdm.Node) (xdm.Node, bool) { return m.move(m.Tree.NextSibling(n)) }
func (m *meteredTree) PrevSibling(n xdm.Node) (xdm.Node, bool) { return m.move(m.Tree.PrevSibling(n)) }
func (m *meteredTree) FirstElement(n xdm.Node) (xdm.Node, bool) {
	return m.move(m.Tree.FirstElement(n))
}
func (m *meteredTree) NextElement(n xdm.Node) (xdm.Node, bool) { return m.move(m.Tree.NextElement(n)) }
