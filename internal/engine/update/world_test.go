package update_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/check"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/engine/update"
	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query"
)

var parsing = xmlparse.Options{Rules: []xdm.Rule{
	{Attribute: "id", Role: xdm.ID}, {Element: "b", Attribute: "k", Role: xdm.ID}, {Element: "a", Attribute: "to", Role: xdm.Ref},
}}

// A world is a store and its model, changed in step.
type world struct {
	*testing.T
	config store.Config
	store  *store.Store
	txn    *store.Txn
	docs   []*node
}

func newWorld(t *testing.T, config store.Config) *world {
	return &world{T: t, config: config, store: storetest.New(t, config, parsing)}
}

func (w *world) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatalf("%+v: %v", w.config.Settings, err)
	}
}

func cloneAll(docs []*node) (clones []*node) {
	for _, doc := range docs {
		clones = append(clones, doc.clone(nil))
	}
	return clones
}

func listAll(docs []*node) (nodes []*node) {
	for _, doc := range docs {
		nodes = doc.list(nodes)
	}
	return nodes
}

// transact runs a transaction, and verifies the store after it.
func (w *world) transact(commit bool, body func()) {
	var err error
	before := cloneAll(w.docs)
	w.txn, err = w.store.Begin(w.Context())
	w.must(err)
	defer w.txn.Abort()
	body()
	if commit {
		w.must(w.txn.Commit())
	} else {
		w.txn.Abort()
		w.docs = before
	}
	w.verify()
}

func (w *world) forget(name string) (known bool) {
	count := len(w.docs)
	w.docs = slices.DeleteFunc(w.docs, func(doc *node) bool { return doc.name == name })
	return len(w.docs) < count
}

func (w *world) load(name, xml string) {
	doc, err := parseModel(name, xml)
	w.must(err)
	w.forget(name)
	w.docs = append(w.docs, doc)
	_, err = w.txn.LoadXML(name, strings.NewReader(xml), parsing, true)
	w.must(err)
}

func (w *world) remove(name string) {
	if w.forget(name) {
		w.must(w.txn.Remove(name))
	}
}

func listTree(t xdm.Tree) (nodes []xdm.Node) {
	var walker xdm.Walker
	for doc := range t.Documents() {
		for walker.Reset(t, doc); walker.Next(); {
			if !walker.Leaving() {
				nodes = t.Attributes(append(nodes, walker.Node()), walker.Node())
			}
		}
	}
	return nodes
}

// handles lists the nodes of the transaction, as listAll does those of the model.
func (w *world) handles() []xdm.Node {
	view, err := w.txn.View(w.Context())
	w.must(err)
	defer view.Close()
	nodes := listTree(view.Tree)
	w.must(view.Pages.Err())
	return nodes
}

// apply changes the nodes that choose picks, and reports whether that was allowed.
// The model and the store must agree on that, and on what becomes of every node.
func (w *world) apply(op operation, choose func(*node) bool) bool {
	docs, handles := cloneAll(w.docs), w.handles()
	nodes := listAll(docs)
	var chosen []*node
	var targets []xdm.Node
	for i, n := range nodes {
		if choose(n) {
			chosen, targets = append(chosen, n), append(targets, handles[i])
		}
	}
	if len(targets) == 0 {
		return true
	}
	var refusal error
	for _, n := range chosen {
		refusal = errors.Join(refusal, op.model(n))
	}
	for _, doc := range docs {
		doc.normalize()
		_, err := parseModel("", doc.String())
		refusal = errors.Join(refusal, err)
	}
	mapping, err := update.Apply(w.Context(), w.txn, op.Change, targets)
	if refusal != nil && errors.Is(err, update.ErrRefused) {
		return false
	}
	if refusal != nil || err != nil {
		w.Fatalf("%.200v: the store says %v, and the model %.300v", op.Change, err, refusal)
	}
	w.docs = docs
	newNodes, newHandles, want := listAll(docs), w.handles(), map[*node]xdm.Node{}
	if len(newNodes) != len(newHandles) {
		w.Fatalf("%.200v left %d nodes, want %d", op.Change, len(newHandles), len(newNodes))
	}
	for i, n := range newNodes {
		want[n] = newHandles[i]
	}
	low, high := mapping.Span()
	for i, n := range nodes {
		for n.mergedInto != nil {
			n = n.mergedInto
		}
		if got, _ := mapping.Node(handles[i]); got != want[n] {
			w.Fatalf("%.200v maps %+v to %+v, want %+v", op.Change, handles[i], got, want[n])
		}
		if old := handles[i]; old != want[n] && (old.Anchor < low || old.Anchor > high) && (old.End < low || old.End > high) {
			w.Fatalf("%.200v changes %+v, outside its span from %d to %d", op.Change, old, low, high)
		}
	}
	return true
}

var questions = []string{
	`//a`, `//a//b/@*`, `//b[c]`, `count(//*/*)`, `//*[@k = 'red']`, `//c[. = 'fox']`, `//a[b = 'red']/c`, `//b[text() = 'redfox']`,
	`//*[@id = '3']`, `//new//text()`, `//*:a[.//@to]`, `//a[contains(., 'dfo')]`, `id('red 1 2 3 i')`, `//*[id(@to)]`, `/*/*[last()]`,
	`bind $a in //a, $c in $a/(b|new)*/c return $a, $c`, `bind $a in //a[@k], $b in $a/@to=>* return $a, $b`,
	`bind $a in /*/a[@to], $b in $a~>b return $b`, `along a//c, b/c return $a, $c`,
}

// ask returns the answer to a question, with nodes as their places in document order.
func (w *world) ask(q *query.Query, from source.Source, plan string, places []xdm.Node) (answer []string, err error) {
	err = q.Run(w.Context(), &source.Request{Source: from, Plan: plan}, func(row *result.Row) bool {
		var line []byte
		for _, value := range row.Values {
			place, found := slices.BinarySearchFunc(places, value.Node, xdm.Compare)
			line = fmt.Appendln(line, place, found, value.Number)
		}
		answer = append(answer, string(line))
		return true
	})
	return answer, err
}

// verify holds the last commit against the model.
func (w *world) verify() {
	w.Helper()
	snapshot, err := w.store.Snapshot()
	w.must(err)
	defer snapshot.Close()
	view, err := snapshot.View(w.Context())
	w.must(err)
	stored := slices.Collect(view.Tree.Documents())
	if len(stored) != len(w.docs) {
		w.Fatalf("there are %d documents, want %d", len(stored), len(w.docs))
	}
	var texts []string
	for i, doc := range stored {
		var got strings.Builder
		entry := *view.Tree.Describe(doc)
		w.must(format.Export(&got, view.Tree, doc, format.Prolog{Doctype: entry.Doctype, DoctypeAt: entry.DoctypeAt}))
		texts = append(texts, w.docs[i].String())
		if got.String() != texts[i] || entry.Name != w.docs[i].name {
			w.Fatalf("%s is\n%.3000s\nwant %s:\n%.3000s", entry.Name, &got, w.docs[i].name, texts[i])
		}
	}
	totals, err := check.Store(w.Context(), w.store.Pager, 3)
	w.must(err)
	want, err := memtree.ParseWith(parsing, memtree.Options{}, texts...)
	w.must(err)
	wantNodes, gotNodes := listTree(want), listTree(view.Tree)
	if totals.Nodes != int64(len(wantNodes)) {
		w.Fatalf("%d nodes were checked, want %d", totals.Nodes, len(wantNodes))
	}
	for i, n := range wantNodes {
		if got := gotNodes[i]; want.Name(n) != view.Tree.Name(got) || want.Role(n) != view.Tree.Role(got) {
			w.Fatalf("%+v would be loaded again as %+v", view.Tree.Name(got), want.Name(n))
		}
	}
	served := map[string]bool{}
	for _, text := range questions {
		q, err := query.Compile(text, nil)
		w.must(err)
		right, err := w.ask(q, source.Source{Tree: want}, "walk", wantNodes)
		w.must(err)
		for _, plan := range query.Plans() {
			got, err := w.ask(q, sourceOf(view), plan, gotNodes)
			if errors.Is(err, query.ErrPlan) && plan != "auto" {
				continue
			}
			served[plan] = true
			if strings.HasPrefix(text, "along") { // whose rows have no promised order
				slices.Sort(got)
				slices.Sort(right)
			}
			w.must(err)
			if !slices.Equal(got, right) {
				w.Fatalf("%s by %s gives %q, want %q", text, plan, got, right)
			}
		}
	}
	if len(served) != len(query.Plans()) {
		w.Fatalf("only these plans were tried: %v", served)
	}
}

func sourceOf(view *store.View) source.Source {
	return source.Source{Tree: view.Tree, Store: view, ID: func(doc xdm.Node, id []byte) (xdm.Node, bool) {
		element, _, ok := view.ElementByID(doc, id)
		return element, ok
	}}
}
