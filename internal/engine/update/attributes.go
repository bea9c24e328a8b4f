package update

import (
	"slices"

	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// changeAttributes applies the change to the attributes of r: those that are
// targets, or if the element was hit, the one with this name or all their roles.
func (w *rewriter) changeAttributes(r *revision, hit bool, name xdm.NameID) {
	next := xdm.Node{}
	if len(w.targets) > 0 {
		next = w.targets[0]
	}
	if (!hit || w.verb == setting) && (next.Kind != xdm.Attribute || next.Anchor != r.old.Anchor) {
		return
	}
	for i, attr := range w.tree.Attrs(&r.old) {
		switch name, hit := w.hit(r.old.Anchor, xdm.SubAttribute+int32(i)); {
		case !hit:
		case w.verb == deleting:
			continue
		case w.verb == renaming:
			attr.Name = name
		default:
			attr.Value = w.literal
		}
		r.attrs = append(r.attrs, attr)
	}
	if w.verb == settingAttribute {
		at := slices.IndexFunc(r.attrs, func(a xdm.Attr) bool { return w.Names.Expanded(a.Name) == w.Names.Expanded(name) })
		if at < 0 {
			at, r.attrs = len(r.attrs), append(r.attrs, xdm.Attr{Name: name})
		}
		r.attrs[at].Value = w.literal
	}
	w.FreeBlob(r.Attrs.Blob)
	w.setAttrs(&r.Record, r.attrs)
	r.retagged = true
}

// setAttrs gives attrs their roles by the document's rules, and makes them those of r.
func (w *rewriter) setAttrs(r *record.Record, attrs []xdm.Attr) {
	element := w.Names.Name(r.Name).String()
	for i := range attrs {
		attrs[i].Role = xmlparse.RoleOf(w.document.Rules, element, w.Names.Name(attrs[i].Name).String())
	}
	r.Attrs = w.text.keep(record.AppendAttrs(nil, attrs))
}
