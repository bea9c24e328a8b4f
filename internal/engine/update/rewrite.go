package update

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// A rewriter goes through the old records in document order, using up the
// plan's targets, sites and moves as it meets them. Text gathers until the
// next tag that stays takes it, which is how texts merge.
type rewriter struct {
	*store.Edit
	*plan
	tree     *sdom.Cursor
	moves    []move
	literal  []byte // the change's value
	document catalog.Document
	text     joiner
	gathered int // where in mapping.texts those in text begin
}

// A parent is an element or document whose children are being rewritten.
type parent struct {
	was, path guide.Path
	level     uint16        // of its children
	gained    xdm.Signature // the names that are new below it
	branch    bool          // a child that has a record is known to stay
	emptying  bool          // its old children all go
}

func rewrite(e *store.Edit, p *plan) error {
	w := &rewriter{Edit: e, plan: p, tree: e.Old.Tree, moves: p.mapping.moves, text: newJoiner(e)}
	if p.verb != inserting {
		w.literal = []byte(p.value)
	}
	w.children(&parent{branch: true}, 1, noAnchor-1)
	if w.Err() == nil && w.wanted() != noAnchor {
		return fmt.Errorf("%w: node %d is not where its ancestors lead", pager.ErrCorrupt, w.wanted())
	}
	return w.Err()
}

// wanted returns the anchor of the next tag at which something happens.
func (w *rewriter) wanted() pid.Anchor {
	next := noAnchor
	if len(w.targets) > 0 {
		next = w.targets[0].Anchor
	}
	if len(w.sites) > 0 {
		next = min(next, w.sites[0].before)
	}
	if len(w.moves) > 0 {
		next = min(next, w.moves[0].from)
	}
	return next
}

// hit reports whether this node is the next target, and if so passes it and returns the change's name there.
func (w *rewriter) hit(anchor pid.Anchor, sub int32) (name xdm.NameID, ok bool) {
	if len(w.targets) == 0 || w.targets[0].Anchor != anchor || w.targets[0].Sub != sub {
		return 0, false
	}
	target := w.targets[0]
	w.targets = w.targets[1:]
	if len(w.newNames) > 0 {
		name, w.newNames = w.storedName(w.newNames[0]), w.newNames[1:]
	}
	if w.verb == renaming {
		target.Name = w.Names.Expanded(name)
		w.mapping.renamed = append(w.mapping.renamed, target)
	}
	return name, true
}

func (w *rewriter) storedName(planned xdm.NameID) xdm.NameID {
	return w.Names.Intern(w.names.Name(planned))
}

// pass returns the new anchor of the next tag, and whether its record has been erased.
func (w *rewriter) pass(anchor pid.Anchor) (to pid.Anchor, erased bool) {
	if len(w.moves) == 0 || w.moves[0].from != anchor {
		return anchor, false
	}
	to, w.moves = w.moves[0].to, w.moves[1:]
	return to, true
}

// children rewrites those of p's children from low to high that need it. It
// reports whether the end tag is concerned too, and then returns the old text before that.
func (w *rewriter) children(p *parent, low, high pid.Anchor) (tail record.Value, reached bool) {
	for w.Err() == nil {
		next := low
		if p.branch && p.was == p.path && w.text.empty() {
			next = max(low, w.wanted())
			if next > high {
				return tail, false
			}
		}
		r := w.tree.Reach(p.level, low, high, next)
		if r == nil {
			break
		}
		if r.Kind == record.Tail {
			return r.Before, true
		}
		low = r.End + 1
		w.child(p, *r)
	}
	return tail, true
}

// gap goes over the space before a tag, in which an old text may lie.
func (w *rewriter) gap(p *parent, before pid.Anchor, text record.Value, holder pid.Anchor, sub int32) {
	var s site
	if len(w.sites) > 0 && w.sites[0].before == before {
		s, w.sites = w.sites[0], w.sites[1:]
	}
	if s.ahead != nil {
		w.insert(p, &s.ahead.content, &s)
	}
	if _, hit := w.hit(holder, sub); hit || p.emptying {
		w.FreeBlob(text.Blob)
		text = (record.Value{})
		if hit {
			text.Bytes = w.literal
		}
	}
	if !text.Empty() {
		w.text.add(text)
		w.mapping.texts = append(w.mapping.texts, textMove{from: holder, fromSub: sub})
	}
	if s.behind != nil {
		w.insert(p, &s.behind.content, &s)
	}
}

// takeText returns the gathered text, for a tag to hold.
func (w *rewriter) takeText(holder pid.Anchor, sub int32) record.Value {
	texts := w.mapping.texts[:w.gathered]
	for _, t := range w.mapping.texts[w.gathered:] {
		if t.from != holder || t.fromSub != sub {
			texts = append(texts, textMove{t.from, holder, t.fromSub, sub})
		}
	}
	w.mapping.texts, w.gathered = texts, len(texts)
	return w.text.take()
}

func (w *rewriter) child(p *parent, old record.Record) {
	w.gap(p, old.Anchor, old.Before, old.Anchor, xdm.SubBefore)
	name, hit := w.hit(old.Anchor, 0)
	if p.emptying || hit && w.verb == deleting {
		n, _ := w.tree.Node(&old)
		w.RemoveSubtree(n, w.pathOf(p.was, &old))
		return
	}
	r := revision{old: old, Record: old}
	r.Anchor, r.erased = w.pass(old.Anchor)
	r.Before, p.branch = w.takeText(r.Anchor, xdm.SubBefore), true
	if hit && w.verb == renaming {
		r.Name = name
	}
	switch {
	case old.Kind == record.Document:
		w.enterDocument(&r)
		w.element(p, &r, false)
	case old.IsElement():
		w.changeAttributes(&r, hit, name)
		w.element(p, &r, hit && w.verb == setting)
	default:
		r.End = r.Anchor
		if hit && w.verb == setting {
			w.setData(&r.Record)
		}
	}
	if r.erased || !sameRecord(&old, &r.Record) {
		w.put(&r.Record)
	}
}

// A revision is a record on its way to a new state.
type revision struct {
	record.Record
	old    record.Record
	erased bool
	// retagged tells that the attributes have changed, to attrs.
	retagged bool
	attrs    []xdm.Attr
}

func (w *rewriter) enterDocument(r *revision) {
	n, _ := w.tree.Node(&r.old)
	w.document = *w.tree.Describe(n)
	if shift := w.doctypeShifts[n.Anchor]; r.erased || shift != 0 {
		w.document.Anchor = r.Anchor
		w.document.DoctypeAt += shift
		catalog.Put(w.Map, &w.document)
	}
}

// setData gives a comment or instruction its value. A parser would drop the space at the start of an instruction's.
func (w *rewriter) setData(r *record.Record) {
	data := w.literal
	if r.Kind == record.Instruction {
		data = bytes.TrimLeftFunc(data, xdm.IsSpace)
	}
	w.FreeBlob(r.Content.Blob)
	r.Content = w.text.keep(data)
}

// pathOf returns the path of an element below a parent's, and otherwise that of documents.
func (w *rewriter) pathOf(parent guide.Path, r *record.Record) guide.Path {
	if !r.IsElement() {
		return guide.Root
	}
	return w.Guide.Child(parent, xdm.Element, w.Names.Expanded(r.Name))
}

// element completes the revision of an element or document, and rewrites all below it.
func (w *rewriter) element(p *parent, r *revision, emptying bool) {
	old := &r.old
	own := parent{
		was: w.pathOf(p.was, old), path: w.pathOf(p.path, &r.Record), level: old.Level + 1,
		gained: w.sign(r.attrs), branch: old.Kind == record.Document, emptying: emptying,
	}
	if p.was == p.path && own.was != own.path {
		w.Retire(pid.NewRange(old.Anchor, old.End))
	}
	if emptying || own.was != own.path || w.wanted() <= old.End {
		w.content(&own, r)
	}
	if r.HasChildren() {
		n, _ := w.tree.Node(old)
		r.Content = w.signature(w.tree.Signature(n).Or(own.gained))
	}
	p.gained = p.gained.Or(own.gained)
	if r.Name != old.Name {
		p.gained = p.gained.Or(w.code(xdm.Element, r.Name))
	}
	w.reindex(r, own.was, own.path)
}

// content rewrites what lies between the tags of r.
func (w *rewriter) content(own *parent, r *revision) {
	old := &r.old
	var tail record.Value
	if old.Kind == record.Leaf {
		w.gap(own, old.End, old.Content, old.Anchor, xdm.SubOnly)
	} else {
		var reached bool
		tail, reached = w.children(own, old.Anchor+1, old.End)
		if !reached {
			return
		}
		w.gap(own, old.End, tail, old.End, xdm.SubBefore)
	}
	if own.emptying {
		w.text.add(record.Value{Bytes: w.literal})
	}
	var erased bool
	r.End, erased = w.pass(old.End)
	if erased {
		tail = record.Value{}
	}
	w.close(own, &r.Record, tail)
}

// close gives the gathered text to an element that ends, which is a Leaf or a
// Branch by its children. Any Tail that is stored at its end holds stored.
func (w *rewriter) close(own *parent, r *record.Record, stored record.Value) {
	tail := record.Record{Kind: record.Tail, Anchor: r.End, End: r.End, Level: own.level}
	if !own.branch {
		r.Kind, r.Content = record.Leaf, w.takeText(r.Anchor, xdm.SubOnly)
	} else {
		tail.Before = w.takeText(r.End, xdm.SubBefore)
		if r.Kind == record.Leaf {
			r.Kind = record.Branch
		}
	}
	switch {
	case sameValue(tail.Before, stored):
	case tail.Before.Empty():
		w.Splice(cluster.Lane(w.Settings.Cluster, int(own.level)), pid.NewRange(r.End, r.End))
	default:
		w.put(&tail)
	}
}

// insert adds new children to p, with the next anchors of a site.
func (w *rewriter) insert(p *parent, c *content, s *site) {
	next := func() pid.Anchor {
		s.first += s.step
		return s.first - s.step
	}
	for i := 0; i < len(c.nodes) && w.Err() == nil; i++ {
		n := &c.nodes[i]
		w.text.add(record.Value{Bytes: n.before})
		r := record.Record{Kind: n.kind, Anchor: next(), Name: w.storedName(n.name), Level: p.level}
		r.Before, r.End, p.branch = w.takeText(r.Anchor, xdm.SubBefore), r.Anchor, true
		if !r.IsElement() {
			r.Content = w.text.keep(n.tail)
			w.put(&r)
			continue
		}
		attrs := slices.Clone(n.attrs)
		for i := range attrs {
			attrs[i].Name = w.storedName(attrs[i].Name)
		}
		w.setAttrs(&r, attrs)
		own := parent{path: w.pathOf(p.path, &r), level: p.level + 1, gained: w.sign(attrs)}
		w.insert(&own, &n.content, s)
		r.End = next()
		w.close(&own, &r, record.Value{})
		if own.branch {
			r.Content = w.signature(own.gained)
		}
		p.gained = p.gained.Or(own.gained).Or(w.code(xdm.Element, r.Name))
		w.put(&r)
		w.Index(w.tag(&r, attrs, own.path))
	}
	w.text.add(record.Value{Bytes: c.tail})
}

func (w *rewriter) put(r *record.Record) {
	w.Splice(cluster.Lane(w.Settings.Cluster, int(r.Level)), pid.NewRange(r.Anchor, r.Anchor), r.Object())
}

func sameValue(a, b record.Value) bool { return a.Blob == b.Blob && bytes.Equal(a.Bytes, b.Bytes) }

func sameRecord(a, b *record.Record) bool {
	return a.End == b.End && a.Name == b.Name && a.Kind == b.Kind &&
		sameValue(a.Before, b.Before) && sameValue(a.Content, b.Content) && sameValue(a.Attrs, b.Attrs)
}
