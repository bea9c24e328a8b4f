package check_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/check"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

var sample = `<r><a xml:id="one">red</a><b to="one"><c/></b><a>fox</a><long>` + strings.Repeat("x", 20_000) + `</long></r>`

// A vandal makes an edit that has sound checksums, as a bug would.
type vandal struct{ *store.Edit }

// find returns the first element of a name.
func (v vandal) find(name string) (found record.Record, path guide.Path) {
	for doc := range v.Old.Tree.Documents() {
		v.Old.Tree.Walk(doc, func(r *record.Record) bool {
			found = *r
			return v.Names.Name(r.Name).Local != name
		})
	}
	n, _ := v.Old.Tree.Node(&found)
	path, _ = v.Old.PathOf(n)
	return found, path
}

func (v vandal) rewrite(name string, change func(*record.Record)) {
	r, _ := v.find(name)
	change(&r)
	v.Objects.Splice(cluster.Lane(v.Settings.Cluster, int(r.Level)), r.Anchor, r.Anchor, []objstore.Object{r.Object()})
}

func (v vandal) document() catalog.Document {
	doc, _ := catalog.Named(v.Old.Map, "1.xml")
	return doc
}

func (v vandal) postings() *value.Editor { return v.Indexes[0].(*value.Indexer).Postings }

// attribute returns the path of the attribute "to" of b.
func (v vandal) attribute() (pid.Anchor, guide.Path, xdm.NameID) {
	r, path := v.find("b")
	name, _ := v.Names.Find("", "to")
	return r.Anchor, v.Guide.Child(path, xdm.Attribute, name), name
}

// unpost takes the first element of a name out of the value index.
func (v vandal) unpost(name string) {
	r, _ := v.find(name)
	v.postings().Retire(pid.NewRange(r.Anchor, r.Anchor))
}

var faults = []struct {
	name, want string
	mendable   bool // by compacting
	commit     func(vandal)
}{
	{"node missing from its extent", "the extent of /r/a does not agree", true, func(v vandal) {
		r, path := v.find("a")
		v.Guide.Remove(path, pid.NewRange(r.Anchor, r.Anchor))
	}},
	{"extent with a node too many", "the extent of /r/a does not agree", true, func(v vandal) {
		r, path := v.find("a")
		v.Guide.Add(path, pid.NewRange(r.End+1, r.End+2), false)
	}},
	{"extent with a wrong end", "the extent of /r/b/c does not agree", true, func(v vandal) {
		r, path := v.find("c")
		v.Guide.Remove(path, pid.NewRange(r.Anchor, r.Anchor))
		v.Guide.Add(path, pid.NewRange(r.Anchor, r.End+1), false)
	}},
	{"branch listed as a leaf", "the extent of /r/b does not agree", true, func(v vandal) {
		r, path := v.find("b")
		v.Guide.Remove(path, pid.NewRange(r.Anchor, r.Anchor))
		v.Guide.Add(path, pid.NewRange(r.Anchor, r.End), false)
	}},
	{"path missing from the guide", "the guide lacks the element a below /r/b", true, func(v vandal) {
		a, _ := v.find("a")
		v.rewrite("c", func(r *record.Record) { r.Name = a.Name })
	}},
	{"value changed behind the index", "the value index does not agree with the nodes on /r/a", true, func(v vandal) {
		v.rewrite("a", func(r *record.Record) { r.Content.Bytes = []byte("tan") })
	}},
	{"value missing from the index", "the value index does not agree with the nodes on /r/a", true, func(v vandal) { v.unpost("a") }},
	{"posting too many", "the value index does not agree with the nodes on /r/b/c", true, func(v vandal) {
		r, path := v.find("c")
		v.postings().Insert(value.KeyOf(xdm.Element, r.Name, []byte("red")), path, r.Anchor)
	}},
	{"ID too many", "the value index does not agree with the nodes on /r/b/@to", true, func(v vandal) {
		anchor, path, _ := v.attribute()
		v.postings().Insert(value.IDKey(v.document().Serial, []byte("one")), path, anchor)
	}},
	{"reference missing from the index", "the value index does not agree with the nodes on /r/b/@to", true, func(v vandal) {
		anchor, path, name := v.attribute()
		v.unpost("b")
		v.postings().Insert(value.KeyOf(xdm.Attribute, name, []byte("one")), path, anchor)
	}},
	{"signature without a name", "its signature lacks a name", true, func(v vandal) {
		v.rewrite("b", func(r *record.Record) { r.Content.Bytes = make([]byte, len(r.Content.Bytes)) })
	}},
	{"lost page", "nothing refers to it", true, func(v vandal) { v.Map.Writer().Put(schema.OverflowPage, make([]byte, 9)) }},
	{"last anchor too low", "beyond the store's last anchor", true, func(v vandal) { v.LastAnchor = 1 }},
	{"child that outlasts its parent", "it ends after its parent", false, func(v vandal) {
		v.rewrite("c", func(r *record.Record) { r.End += 10 * pid.Gap })
	}},
	{"page used twice", "it is used twice", false, func(v vandal) {
		long, _ := v.find("long")
		v.rewrite("c", func(r *record.Record) { r.Content = long.Content })
	}},
	{"page freed while in use", "page ", false, func(v vandal) {
		long, _ := v.find("long")
		v.FreeBlob(long.Content.Blob)
	}},
	{"roles against the rules", "the role of its attribute to", false, func(v vandal) {
		doc := v.document()
		doc.Rules = nil
		catalog.Put(v.Map, &doc)
	}},
	{"document off the list", "belong to no document", false, func(v vandal) {
		doc := v.document()
		catalog.Delete(v.Map, &doc)
	}},
}

func sampleStore(t *testing.T, order cluster.Order) *store.Store {
	config := storetest.Default()
	config.Settings.Cluster = order
	return storetest.New(t, config, xmlparse.Options{Rules: []xdm.Rule{{Attribute: "to", Role: xdm.Ref}}}, sample)
}

func TestCheckNamesEachFaultAndCompactMendsIndexes(t *testing.T) {
	for _, fault := range faults {
		for _, order := range []cluster.Order{cluster.DFS, cluster.BFS} {
			t.Run(fault.name+"/"+order.String(), func(t *testing.T) {
				s := sampleStore(t, order)
				storetest.Update(t, s, func(txn *store.Txn) error {
					return txn.Edit(func(e *store.Edit) error { fault.commit(vandal{e}); return nil })
				})
				if _, err := check.Store(t.Context(), s.Pager, 3); !errors.Is(err, pager.ErrCorrupt) || !strings.Contains(err.Error(), fault.want) {
					t.Fatalf("got %v, want %s", err, fault.want)
				}
				if !fault.mendable {
					return
				}
				mended := s.Compact(t.Context(), func(old store.Settings) (store.Settings, error) { return old, nil })
				if totals, err := check.Store(t.Context(), s.Pager, 3); mended != nil || err != nil || totals.Documents != 1 || totals.Nodes != 12 {
					t.Errorf("compacting gives %v, and leaves %+v and %v", mended, totals, err)
				}
			})
		}
	}
}

func TestCancelledCheckBlamesNoStore(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := check.Store(ctx, sampleStore(t, cluster.DFS).Pager, 3); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
