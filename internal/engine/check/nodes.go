package check

import (
	"fmt"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// A walk checks the records of one document after another.
type walk struct {
	*checker
	doc   catalog.Document
	open  []openNode
	last  pid.Anchor // of the last tag
	roots int

	// One batch is filled while the indexes read the other.
	batch, spare *batch
	yield        func(*batch) bool
}

type openNode struct {
	anchor, end    pid.Anchor
	path           guide.Path
	stored, needed xdm.Signature
	children       int // that have records
}

// readDocuments checks all records, and yields them in batches. One stays valid until the next but one is asked for.
func (c *checker) readDocuments(yield func(*batch) bool) {
	w := walk{checker: c, batch: new(batch), spare: new(batch), yield: yield}
	var serials roaring64.Bitmap
	var bytes int64
	for w.doc = range catalog.Documents(c.Map, 0) {
		c.Documents++
		bytes += w.doc.Bytes
		if named, _ := catalog.Named(c.Map, w.doc.Name); named.Anchor != w.doc.Anchor {
			w.faultAt(w.doc.Anchor, "its name does not lead to it")
		}
		if !serials.CheckedAdd(w.doc.Serial) || w.doc.Serial > c.LastSerial() {
			w.faultAt(w.doc.Anchor, "its serial number is not its own")
		}
		w.roots = 0
		c.Tree.Walk(xdm.Node{Anchor: w.doc.Anchor}, w.visit)
		w.closeDownTo(0)
		if w.roots != 1 {
			w.faultAt(w.doc.Anchor, "it has %d root elements", w.roots)
		}
	}
	w.flush()
	switch names := catalog.CountNames(c.Map); {
	case w.last > c.LastAnchor():
		w.faultAt(w.last, "it lies beyond the store's last anchor")
	case c.records != 0:
		c.fault("%d node records belong to no document", c.records)
	case bytes != catalog.Bytes(c.Map):
		c.fault("the sum of the documents' sizes is wrong")
	case names != c.Documents:
		c.fault("%d names are listed for %d documents", names, c.Documents)
	}
}

// flush hands the batch over, unless a fault has been found.
func (w *walk) flush() {
	if w.err() == nil && !w.yield(w.batch) {
		w.fault("the check has ended") // by another part's fault, which is the one reported
	}
	w.batch, w.spare = w.spare, w.batch
	w.batch.reset()
}

func (w *walk) faultAt(anchor pid.Anchor, format string, args ...any) {
	w.fault("document %q, node %d: %s", w.doc.Name, anchor, fmt.Sprintf(format, args...))
}

func (w *walk) visit(r *record.Record) bool {
	if w.batch.full() {
		w.flush()
	}
	w.records--
	w.closeDownTo(int(r.Level))
	if cause := w.misplaced(r); cause != "" {
		w.faultAt(r.Anchor, "%s", cause)
		return false
	}
	w.value(r, r.Before)
	w.value(r, r.Attrs)
	w.value(r, r.Content)
	if !r.Before.Empty() {
		w.Nodes++
	}
	parent := &openNode{}
	if r.Level > 0 {
		parent = &w.open[r.Level-1]
	}
	own := openNode{anchor: r.Anchor, end: r.End}
	entry := w.batch.add(r, parent.path)
	if entry.isTag() {
		w.element(r, &own, parent, &entry.tag)
		w.batch.keep(entry.tag.Attrs)
	}
	if r.Kind == record.Tail {
		return true
	}
	w.Nodes++
	parent.children++
	w.last = r.End
	if r.HasChildren() {
		own.stored = xdm.SignatureOf(r.Content.Bytes)
		w.last, w.open = r.Anchor, append(w.open, own)
	}
	return w.err() == nil
}

// misplaced says which rule of the format r breaks where it stands, if any.
func (w *walk) misplaced(r *record.Record) string {
	switch spans := r.IsElement() || r.Kind == record.Document; {
	case r.Anchor <= w.last:
		return "it starts before the node ahead of it ends"
	case spans != (r.End > r.Anchor):
		return "its range does not suit its kind"
	case (r.Kind == record.Document) != (r.Level == 0), r.IsElement() && r.Level > xdm.MaxDepth:
		return "its level does not suit its kind"
	case (r.IsElement() || r.Kind == record.Instruction) != (r.Name != 0), !r.IsElement() && !r.Attrs.Empty():
		return "its name or attributes do not suit its kind"
	case r.Level <= 1 && !r.Before.Empty():
		return "there is text outside the root element"
	case r.HasChildren() && len(r.Content.Bytes) != w.Settings().SignatureBytes:
		return "its signature is not of the store's size"
	case r.Kind == record.Tail:
		if r.Before.Empty() || r.Anchor != w.open[r.Level-1].end {
			return "it is a last text, but is empty or not at the end"
		}
	case r.Level > 0 && r.End >= w.open[r.Level-1].end:
		return "it ends after its parent"
	}
	return ""
}

// value checks that v is in a blob if and only if it is long.
func (w *walk) value(r *record.Record, v record.Value) {
	size := len(v.Bytes)
	for rest := v.Blob; rest != 0; size += len(v.Bytes) {
		w.use(pager.ID(rest))
		v.Bytes, rest = rest.Piece(w.View.Pages)
	}
	if (size > record.InlineLimit(w.Settings().PageSize)) != (v.Blob != 0) {
		w.faultAt(r.Anchor, "a value of %d bytes is not stored as one of its length should be", size)
	}
}

// step returns the path that extends p by a name, and adds the name's code to a signature.
func (w *walk) step(r *record.Record, p guide.Path, kind xdm.Kind, name xdm.NameID, to *xdm.Signature) guide.Path {
	local := w.Tree.Names().Name(name).Local
	*to = to.Or(xdm.Sign(kind, local, w.Settings().SignatureBytes))
	child, ok := w.Guide.Child(p, kind, w.Tree.Names().Expanded(name))
	if !ok {
		w.faultAt(r.Anchor, "the guide lacks the %s %s below %s", kind, local, w.PathName(p))
	}
	return child
}

// element checks an element or document, and sets tag to it as the indexes see it.
func (w *walk) element(r *record.Record, own, parent *openNode, tag *index.Element) {
	names := w.Tree.Names()
	if r.Level == 1 {
		w.roots++
		if w.doc.DoctypeAt < 0 || w.doc.DoctypeAt > parent.children {
			w.faultAt(r.Anchor, "the DOCTYPE does not come before it")
		}
	}
	if r.IsElement() {
		own.path = w.step(r, parent.path, xdm.Element, r.Name, &parent.needed)
	}
	if r.Kind == record.Leaf && !r.Content.Empty() {
		w.Nodes++
	}
	tag.Document, tag.Node, tag.Attrs = w.doc.Serial, index.NodeOf(r, own.path, names), w.batch.room()
	w.expectNode(&tag.Node)
	for i, attr := range w.Tree.Attrs(r) {
		if name := names.Name(attr.Name).String(); attr.Role != xmlparse.RoleOf(w.doc.Rules, names.Name(r.Name).String(), name) {
			w.faultAt(r.Anchor, "the role of its attribute %s is not what the document's rules give", name)
		}
		if attr.Role == xdm.Declaration {
			continue
		}
		w.Nodes++
		p := w.step(r, own.path, xdm.Attribute, attr.Name, &own.needed)
		tag.AddAttr(p, names.Expanded(attr.Name), i, &attr)
		w.expectNode(&tag.Attrs[len(tag.Attrs)-1])
	}
	parent.needed = parent.needed.Or(own.needed)
}

// closeDownTo ends the open nodes of this level and deeper.
// A signature may have bits to spare, as a delete clears none.
func (w *walk) closeDownTo(level int) {
	for last := len(w.open) - 1; last >= level; last-- {
		n := w.open[last]
		switch {
		case n.children == 0:
			w.faultAt(n.anchor, "it is stored as having children, but has none")
		case !n.stored.Covers(n.needed):
			w.faultAt(n.anchor, "its signature lacks a name that lies below it")
		case last > 0:
			w.open[last-1].needed = w.open[last-1].needed.Or(n.needed)
		}
		w.last, w.open = n.end, w.open[:last]
	}
}
