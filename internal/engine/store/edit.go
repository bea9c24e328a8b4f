package store

import (
	"iter"
	"maps"
	"slices"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pid"
)

// An Edit is one step of a transaction: it reads the old state and writes the next.
type Edit struct {
	Old      *View
	Settings Settings
	Names    *xdm.Names
	Map      *ordmap.Editor
	Objects  *objstore.Editor
	Guide    *guide.Editor
	Values   *value.Editor
	// LastAnchor must be raised by whoever uses a greater anchor.
	LastAnchor pid.Anchor

	txn        *Txn
	lastSerial uint64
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
	e := &Edit{Old: old, Settings: st.Settings, Names: old.Tree.Names().Fork(), LastAnchor: st.LastAnchor, txn: t, lastSerial: st.LastSerial}
	e.Map = ordmap.Edit(t.pages, st.Map, st.Settings.PageSize)
	e.Objects = objstore.NewEditor(e.Map, st.Settings.PageSize)
	e.Guide = old.Guide.Edit(e.Map, e.Names, st.Settings.PageSize)
	e.Values = value.Edit(e.Map, st.Values, st.Settings.PageSize)
	return e, nil
}

// Err returns the first failure of the Edit's reads or writes.
func (e *Edit) Err() error {
	e.txn.pages.Fail(e.Old.Pages.Err())
	return e.txn.Err()
}

func (e *Edit) finish() error {
	t := e.txn
	if err := e.Err(); err != nil {
		e.Values.Abandon()
		return err
	}
	next := &state{root: t.state.root}
	e.Objects.Flush()
	next.summary.Store(&summary{e.Names, e.Guide.Finish()})
	next.Values = e.Values.Finish()
	catalog.WriteNames(e.Map, e.Names, e.Old.Tree.Names().Len())
	next.Map, next.LastAnchor, next.LastSerial = e.Map.Flush(), e.LastAnchor, e.lastSerial
	if err := e.Err(); err != nil {
		return err
	}
	t.state, t.changed = next, true
	t.release(t.pages.TakeFreed(), len(t.pins))
	return nil
}

// Keys calls visit with the keys under which the value index lists an element
// of a document, and the path of each posting.
func (e *Edit) Keys(document uint64, path guide.Path, r *record.Record, attrs []xdm.Attr, visit func(value.Key, guide.Path)) {
	if r.Kind == record.Leaf && value.Indexed(r.Content.Bytes) {
		visit(value.ValueKey(xdm.Element, e.Names.Expanded(r.Name), r.Content.Bytes), path)
	}
	for i := range attrs {
		attr := &attrs[i]
		if attr.Role == xdm.Declaration {
			continue
		}
		name := e.Names.Expanded(attr.Name)
		attrPath := e.Guide.Child(path, xdm.Attribute, name)
		if value.Indexed(attr.Value) {
			visit(value.ValueKey(xdm.Attribute, name, attr.Value), attrPath)
		}
		value.LinkKeys(document, attr, func(key value.Key, _ []byte) { visit(key, attrPath) })
	}
}

// AttributePaths yields the paths of the attributes of an element on path.
func (e *Edit) AttributePaths(path guide.Path, attrs []xdm.Attr) iter.Seq[guide.Path] {
	return func(yield func(guide.Path) bool) {
		for _, attr := range attrs {
			if attr.Role != xdm.Declaration && !yield(e.Guide.Child(path, xdm.Attribute, e.Names.Expanded(attr.Name))) {
				return
			}
		}
	}
}

// Unindex takes an element or document of the old state out of the extents, with
// all else on its paths within span, and removes its fresh postings. The caller retires the others.
func (e *Edit) Unindex(document uint64, path guide.Path, r *record.Record, span pid.Range) {
	attrs := e.Old.Tree.Attrs(r)
	e.Guide.Remove(path, span)
	for p := range e.AttributePaths(path, attrs) {
		e.Guide.Remove(p, span)
	}
	if e.Old.state.Values.Edited {
		e.Keys(document, path, r, attrs, func(key value.Key, _ guide.Path) { e.Values.Remove(key, r.Anchor) })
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
	e.Values.Retire(span)
	for lane := cluster.Lane(e.Settings.Cluster, int(n.Level)); lane <= cluster.Lane(e.Settings.Cluster, int(deepest)); lane++ {
		e.Objects.Splice(lane, n.Anchor, n.End, nil)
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
