package store

import (
	"bytes"
	"context"
	"fmt"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/index/column"
	"github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// A View reads one state of a store, for one goroutine. All its parts share
// Pages, which keeps their first failure and counts their misses.
type View struct {
	Pages   *buffer.Reader
	Map     *ordmap.Map
	Tree    *sdom.Cursor
	Guide   *guide.Reader
	Values  value.Reader
	Columns column.Reader

	store *Store
	state *state
	pin   *pin // nil for a snapshot
}

func (s *Store) view(ctx context.Context, st *state, source buffer.Source) (*View, error) {
	v := &View{Pages: buffer.NewReader(ctx, s.pool, source), store: s, state: st}
	v.Map = ordmap.Open(v.Pages, st.Map)
	known := st.summarize(v.Map)
	if !v.Pages.Alive() {
		return nil, v.Pages.Err()
	}
	v.open(known)
	return v, nil
}

// open makes the readers that lie on v.Map.
func (v *View) open(known *summary) {
	s, st := v.store, v.state
	v.Tree = sdom.NewCursor(v.Map, known.names, st.Settings.Cluster, st.Settings.SignatureBytes, s.treeObjects)
	v.Guide = guide.NewReader(known.guide, v.Map, s.pool)
	v.Values = value.NewReader(v.Map, &st.Values, known.guide.Len())
	v.Columns = column.NewReader(v.Guide, v.Pages, st.has(columnsFeature))
}

// Close ends a View of a transaction, whose superseded pages can then go.
// One of a snapshot can still be read.
func (v *View) Close() {
	v.Pages.Report()
	if v.pin != nil {
		v.pin.drop()
		v.pin = nil
	}
}

// Navigator returns another cursor, which fetches through the object cache.
// That suits a caller who comes back to nodes far apart.
func (v *View) Navigator() *sdom.Cursor {
	return sdom.NewCursor(v.Map, v.Tree.Names(), v.state.Settings.Cluster, v.state.Settings.SignatureBytes, v.store.objects)
}

// Settings returns the settings of the store.
func (v *View) Settings() Settings { return v.state.Settings }

// A Stamp tells one state of one store from all others.
type Stamp struct {
	store *Store
	root  pager.ID // of the ordered map, which every write replaces
}

// Stamp returns the stamp of the view's state.
func (v *View) Stamp() Stamp { return Stamp{v.store, v.state.Map} }

// LastAnchor returns a number that no anchor exceeds.
func (v *View) LastAnchor() pid.Anchor { return v.state.LastAnchor }

// LastSerial returns a number that no document's serial exceeds.
func (v *View) LastSerial() uint64 { return v.state.LastSerial }

// CacheSize returns the budget of the buffer pool.
func (v *View) CacheSize() int64 { return v.store.pool.Budget() }

// Derived returns what derive makes of the view's state, which all its views
// then share under key. It is for indexes that are built when first needed, never for results.
// The key should be of a type of the caller's own, as for a context's values.
func Derived[K comparable, V any](v *View, key K, derive func() V) V {
	if known, ok := v.state.derived.Load(key); ok {
		return known.(V)
	}
	value := derive()
	if v.Pages.Err() == nil {
		v.state.derived.Store(key, value)
	}
	return value
}

// PathOf returns the guide path of a document, element or attribute.
func (v *View) PathOf(n xdm.Node) (guide.Path, bool) {
	var line [16]xdm.Node
	below := line[:0]
	for ok := true; n.Kind != xdm.Document; n, ok = v.Tree.Parent(n) {
		if !ok || n.Kind != xdm.Element && n.Kind != xdm.Attribute {
			return 0, false
		}
		below = append(below, n)
	}
	p, ok := guide.Root, true
	for i := len(below) - 1; i >= 0 && ok; i-- {
		p, ok = v.Guide.Child(p, below[i].Kind, below[i].Name)
	}
	return p, ok
}

// NodeAt returns the element, attribute or document that an index lists under this path and anchor.
func (v *View) NodeAt(p guide.Path, anchor pid.Anchor) (xdm.Node, bool) {
	if v.Guide.Kind(p) != xdm.Attribute {
		return v.Tree.Node(v.Tree.Record(anchor, v.Guide.Level(p)))
	}
	return v.Tree.Attribute(v.Guide.Node(v.Guide.Parent(p), pid.NewRange(anchor, anchor)), v.Guide.Name(p))
}

// ValueAt returns the string value of the node that [View.NodeAt] finds.
func (v *View) ValueAt(p guide.Path, anchor pid.Anchor) []byte {
	n, _ := v.NodeAt(p, anchor)
	return v.Tree.Value(n)
}

// PathName writes a path as a query would.
func (v *View) PathName(p guide.Path) string { return index.PathName(v.Guide.Guide, v.Tree.Names(), p) }

// FailIndex records that an index and the nodes disagree at an anchor.
func (v *View) FailIndex(anchor pid.Anchor) {
	v.Pages.Fail(fmt.Errorf("%w: the indexes do not agree with node %d", pager.ErrCorrupt, anchor))
}

// ElementByID returns the first element of a document that has this ID, and its path.
func (v *View) ElementByID(doc xdm.Node, id []byte) (element xdm.Node, path guide.Path, found bool) {
	key := value.IDKey(v.Tree.Describe(doc).Serial, id)
	v.Values.Lookup(key, doc.Anchor, doc.End, func(anchor pid.Anchor, p guide.Path, _ bool) bool {
		if found && element.Anchor <= anchor {
			return true
		}
		if attr, ok := v.NodeAt(p, anchor); ok && v.Tree.Role(attr) == xdm.ID && bytes.Equal(xdm.IDOf(v.Tree.Value(attr)), id) {
			path = v.Guide.Parent(p)
			element, found = v.NodeAt(path, anchor)
		}
		return true
	})
	return element, path, found
}

// Referrers calls visit with the attributes of a document that refer to id, and
// their paths, in no set order and perhaps more than once, until it returns false.
func (v *View) Referrers(doc xdm.Node, id []byte, visit func(attribute xdm.Node, path guide.Path) bool) {
	key := value.ReferenceKey(v.Tree.Describe(doc).Serial, id)
	v.Values.Lookup(key, doc.Anchor, doc.End, func(anchor pid.Anchor, p guide.Path, _ bool) bool {
		attr, ok := v.NodeAt(p, anchor)
		if !ok || v.Tree.Role(attr) != xdm.Ref {
			return true
		}
		for listed := range xdm.References(v.Tree.Value(attr)) {
			if bytes.Equal(listed, id) {
				return visit(attr, p)
			}
		}
		return true
	})
}
