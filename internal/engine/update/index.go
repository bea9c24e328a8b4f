package update

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// index lists an element or document that no index has.
func (w *rewriter) index(r *record.Record, attrs []xdm.Attr, path guide.Path) {
	w.Guide.Add(path, pid.NewRange(r.Anchor, r.End), r.HasChildren())
	for p := range w.AttributePaths(path, attrs) {
		w.Guide.Add(p, pid.NewRange(r.Anchor, r.Anchor), false)
	}
	w.post(r, attrs, path)
}

func (w *rewriter) post(r *record.Record, attrs []xdm.Attr, path guide.Path) {
	w.Keys(w.document.Serial, path, r, attrs, func(key value.Key, p guide.Path) { w.Values.Insert(key, p, r.Anchor) })
}

// reindex brings the indexes up to date with a revision, touching only the entries that differ.
func (w *rewriter) reindex(r *revision, was, path guide.Path) {
	old, start := &r.old, pid.NewRange(r.Anchor, r.Anchor)
	relisted := r.erased || was != path
	if !relisted && (r.End != old.End || r.Kind != old.Kind) {
		w.Guide.Remove(path, start)
		w.Guide.Add(path, pid.NewRange(r.Anchor, r.End), r.HasChildren())
	}
	if !relisted && !r.retagged && sameValue(leafText(old), leafText(&r.Record)) {
		return
	}
	oldAttrs := w.tree.Attrs(old)
	attrs := oldAttrs
	if r.retagged {
		attrs = r.attrs
	}
	if relisted {
		if !r.erased {
			w.Unindex(w.document.Serial, was, old, start)
		}
		w.index(&r.Record, attrs, path)
		return
	}

	alike := 0
	for alike < min(len(attrs), len(oldAttrs)) && attrs[alike].Name == oldAttrs[alike].Name {
		alike++
	}
	for p := range w.AttributePaths(path, oldAttrs[alike:]) {
		w.Guide.Remove(p, start)
	}
	for p := range w.AttributePaths(path, attrs[alike:]) {
		w.Guide.Add(p, start, false)
	}
	// Postings are retired by anchor, so all those of the element are made anew.
	posted := false
	w.Keys(w.document.Serial, path, old, oldAttrs, func(key value.Key, _ guide.Path) {
		w.Values.Remove(key, old.Anchor)
		posted = true
	})
	if posted && old.Kind == record.Leaf {
		w.Values.Retire(pid.NewRange(old.Anchor, old.End))
	} else if posted {
		w.Values.Retire(start)
	}
	w.post(&r.Record, attrs, path)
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
