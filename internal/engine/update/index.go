package update

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

func (w *rewriter) tag(r *record.Record, attrs []xdm.Attr, path guide.Path) store.Tag {
	return store.Tag{Document: w.document.Serial, Path: path, Record: r, Attrs: attrs}
}

// reindex brings the indexes up to date with a revision.
func (w *rewriter) reindex(r *revision, was, path guide.Path) {
	old := &r.old
	relisted := r.erased || was != path
	if !relisted && !r.retagged && r.End == old.End && r.Kind == old.Kind && sameValue(leafText(old), leafText(&r.Record)) {
		return
	}
	oldAttrs := w.tree.Attrs(old)
	attrs := oldAttrs
	if r.retagged {
		attrs = r.attrs
	}
	if !relisted {
		w.Reindex(w.tag(old, oldAttrs, path), w.tag(&r.Record, attrs, path))
		return
	}
	if !r.erased {
		w.Unindex(w.document.Serial, was, old, pid.NewRange(r.Anchor, r.Anchor))
	}
	w.Index(w.tag(&r.Record, attrs, path))
}

func leafText(r *record.Record) record.Value {
	if r.Kind != record.Leaf {
		return record.Value{}
	}
	return r.Content
}

func (w *rewriter) code(kind xdm.Kind, name xdm.NameID) xdm.Signature {
	return xdm.Sign(kind, w.Names.Name(name).Local, w.Settings.SignatureBytes)
}

func (w *rewriter) sign(attrs []xdm.Attr) (s xdm.Signature) {
	for _, attr := range attrs {
		if attr.Role != xdm.Declaration {
			s = s.Or(w.code(xdm.Attribute, attr.Name))
		}
	}
	return s
}

// signature returns s as the content of a Branch or Document.
func (w *rewriter) signature(s xdm.Signature) record.Value {
	stored := make([]byte, w.Settings.SignatureBytes)
	s.Put(stored)
	return record.Value{Bytes: stored}
}
