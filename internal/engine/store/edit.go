package store

import (
	"maps"
	"slices"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// An Edit is one step of a transaction: it reads the old state and writes the next.
type Edit struct {
	Old      *View
	Settings Settings
	Names    *xdm.Names
	Map      *ordmap.Editor
	Objects  *objstore.Editor
	Guide    *guide.Editor
	Indexes  []index.Editor
	// LastAnchor must be raised by whoever uses a greater anchor.
	LastAnchor pid.Anchor

	txn        *Txn
	lastSerial uint64
	next       root
	old, now   index.Element // reused for each that the indexes are told of
}

func (t *Txn) newEdit() (*Edit, error) {
	if err := t.Err(); err != nil {
		return nil, err
	}
	old, err := t.store.view(t.ctx, t.state, t.txn)
	if err != nil {
		return nil, err
	}
	st := t.state
	e := &Edit{Old: old, Settings: st.Settings, Names: old.Tree.Names().Fork(), LastAnchor: st.LastAnchor, txn: t, lastSerial: st.LastSerial, next: st.root}
	t.pages.Use(split.Policy{Allowed: st.has(columnsFeature)})
	e.Map = ordmap.Edit(t.pages, st.Map, st.Settings.PageSize)
	e.Objects = objstore.NewEditor(e.Map, st.Settings.PageSize)
	e.Guide = old.Guide.Edit(e.Map, e.Names, st.Settings.PageSize)
	e.editIndexes()
	return e, nil
}

// Err returns the first failure of the Edit's reads or writes.
func (e *Edit) Err() error {
	e.txn.pages.Fail(e.Old.Pages.Err())
	return e.txn.Err()
}

func (e *Edit) abandon() {
	for _, x := range e.Indexes {
		x.Abandon()
	}
}

// nodes returns a cursor over the records as they are now.
func (e *Edit) nodes() *sdom.Cursor {
	return sdom.NewCursor(e.Map.Map, e.Names, e.Settings.Cluster, e.Settings.SignatureBytes, nil)
}

func (e *Edit) finish() error {
	defer e.abandon()
	t := e.txn
	if err := e.Err(); err != nil {
		return err
	}
	e.Objects.Flush()
	paths := e.Guide.Finish()
	for _, x := range e.Indexes {
		x.Finish(e.nodes)
	}
	catalog.WriteNames(e.Map, e.Names, e.Old.Tree.Names().Len())
	if !e.next.has(orderedNames) && catalog.Ordered(e.Map.Map) {
		e.next.Features |= orderedNames
	}
	next := &state{root: e.next}
	next.summary.Store(&summary{e.Names, paths})
	next.Map, next.LastAnchor, next.LastSerial = e.Map.Flush(), e.LastAnchor, e.lastSerial
	if err := e.Err(); err != nil {
		return err
	}
	t.state, t.changed = next, true
	t.release(t.pages.TakeFreed(), len(t.pins))
	return nil
}

// A Tag is an element or document as an update hands it to the indexes.
type Tag struct {
	Document uint64 // the serial number
	Path     guide.Path
	Record   *record.Record
	Attrs    []xdm.Attr
}

// describe fills in dst, and returns it.
func (e *Edit) describe(dst *index.Element, tag Tag) *index.Element {
	dst.Document, dst.Node = tag.Document, index.NodeOf(tag.Record, tag.Path, e.Names)
	e.describeAttrs(dst, tag.Attrs)
	return dst
}

func (e *Edit) describeAttrs(dst *index.Element, attrs []xdm.Attr) {
	dst.Attrs = dst.Attrs[:0]
	for i := range attrs {
		if attr := &attrs[i]; attr.Role != xdm.Declaration {
			name := e.Names.Expanded(attr.Name)
			dst.AddAttr(e.Guide.Child(dst.Path, xdm.Attribute, name), name, i, attr)
		}
	}
}

func (e *Edit) addToGuide(n *index.Node) { e.Guide.Add(n.Path, n.Span, n.Mixed) }

// Index lists an element or document that neither the guide nor any index has.
func (e *Edit) Index(tag Tag) {
	element := e.describe(&e.now, tag)
	for _, x := range e.Indexes {
		x.Insert(element)
	}
	e.addToGuide(&element.Node)
	for i := range element.Attrs {
		e.addToGuide(&element.Attrs[i])
	}
}

// Unindex takes an element or document of the old state out of the indexes, and out of
// the guide with all else on its paths within span. The caller must also [Edit.Retire] it.
func (e *Edit) Unindex(document uint64, path guide.Path, r *record.Record, span pid.Range) {
	element := e.describe(&e.old, Tag{document, path, r, e.Old.Tree.Attrs(r)})
	for _, x := range e.Indexes {
		x.Remove(element)
	}
	e.Guide.Remove(path, span)
	for i := range element.Attrs {
		e.Guide.Remove(element.Attrs[i].Path, span)
	}
}

// Reindex tells the guide and the indexes of an element that keeps its start and its path.
func (e *Edit) Reindex(old, now Tag) {
	e.describe(&e.old, old)
	e.describe(&e.now, now)
	for _, x := range e.Indexes {
		x.Replace(&e.old, &e.now)
	}
	start := pid.NewRange(old.Record.Anchor, old.Record.Anchor)
	index.Differences(&e.old, &e.now, func(n *index.Node) { e.Guide.Remove(n.Path, start) }, e.addToGuide)
}

// Retire tells the indexes that every element that starts in span is, or will be, unindexed.
func (e *Edit) Retire(span pid.Range) {
	for _, x := range e.Indexes {
		x.Retire(span)
	}
}

// Splice replaces the records of a lane within span, and tells the indexes so.
func (e *Edit) Splice(lane int, span pid.Range, objects ...objstore.Object) {
	e.Objects.Splice(lane, span.Start(), span.End(), objects)
	for _, x := range e.Indexes {
		x.Rewrite(span)
	}
}

// FreeBlob frees the overflow pages of a value of the old state.
func (e *Edit) FreeBlob(blob objstore.Blob) { blob.VisitPages(e.Old.Pages, e.txn.pages.Free) }

// RemoveSubtree deletes a node of the old state that has a record, on the given
// path if it is an element or document, with all below it and all their index
// entries. The text before it is the caller's to keep or to free.
func (e *Edit) RemoveSubtree(n xdm.Node, path guide.Path) {
	tree, span := e.Old.Tree, pid.NewRange(n.Anchor, n.End)
	serial, paths, deepest := tree.Describe(n).Serial, []guide.Path{path}, n.Level
	tree.Walk(n, func(r *record.Record) bool {
		deepest = max(deepest, r.Level)
		if r.Anchor != n.Anchor {
			e.FreeBlob(r.Before.Blob)
		}
		e.FreeBlob(r.Content.Blob)
		e.FreeBlob(r.Attrs.Blob)
		if !r.IsElement() && r.Kind != record.Document {
			return true
		}
		if depth := int(r.Level - n.Level); depth > 0 {
			paths = append(paths[:depth], e.Guide.Child(paths[depth-1], xdm.Element, e.Names.Expanded(r.Name)))
		}
		e.Unindex(serial, paths[r.Level-n.Level], r, span)
		return true
	})
	e.Retire(span)
	for lane := cluster.Lane(e.Settings.Cluster, int(n.Level)); lane <= cluster.Lane(e.Settings.Cluster, int(deepest)); lane++ {
		e.Splice(lane, span)
	}
}

func (e *Edit) removeDocuments(docs map[pid.Anchor]catalog.Document) error {
	for _, anchor := range slices.Sorted(maps.Keys(docs)) {
		doc := docs[anchor]
		if n, ok := e.Old.NodeAt(guide.Root, anchor); ok {
			e.RemoveSubtree(n, guide.Root)
		}
		catalog.Delete(e.Map, &doc)
	}
	return e.Err()
}
