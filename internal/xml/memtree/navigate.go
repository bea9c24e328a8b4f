package memtree

import (
	"iter"
	"sort"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

var _ xdm.Tree = (*Tree)(nil)

func anchor(i int32) pid.Anchor { return pid.Anchor(i+1) * pid.Gap }

// index returns the tag whose anchor n has or borrows.
func index(n xdm.Node) int32 { return int32(n.Anchor/pid.Gap) - 1 }

// node returns the node that begins with tag i.
func (t *Tree) node(i int32) xdm.Node {
	g := &t.tags[i]
	end := OpenEnd
	if g.match != none {
		end = anchor(g.match)
	}
	return xdm.Node{Anchor: anchor(i), End: end, Name: t.names.Expanded(g.name), Place: xdm.Place{Level: g.level, Kind: g.kind}}
}

func (t *Tree) hasTextBefore(i int32) bool { return t.tags[i].text > t.tags[i-1].text }

// textBefore returns the text node between tags i-1 and i.
func (t *Tree) textBefore(i int32) xdm.Node {
	g := &t.tags[i]
	sub, level := int32(xdm.SubBefore), g.level
	if g.end {
		level++
		if g.match == i-1 {
			i, sub = i-1, xdm.SubOnly
		}
	}
	return xdm.Node{Anchor: anchor(i), End: anchor(i), Place: xdm.Place{Sub: sub, Level: level, Kind: xdm.Text}}
}

// after returns the node that begins right after tag i, unless an end tag comes first.
func (t *Tree) after(i int32) (xdm.Node, bool) {
	switch {
	case i == none || i+1 == t.length():
		return xdm.Node{}, false
	case t.hasTextBefore(i + 1):
		return t.textBefore(i + 1), true
	}
	return t.startingAt(i + 1)
}

// before returns the node that ends right before tag i, unless a start tag comes first.
func (t *Tree) before(i int32) (xdm.Node, bool) {
	if i < t.length() && t.hasTextBefore(i) {
		return t.textBefore(i), true
	}
	return t.endingAt(i - 1)
}

func (t *Tree) startingAt(i int32) (xdm.Node, bool) {
	if t.tags[i].end {
		return xdm.Node{}, false
	}
	return t.node(i), true
}

func (t *Tree) endingAt(i int32) (xdm.Node, bool) {
	if start := t.tags[i].match; start != none && start <= i {
		return t.node(start), true
	}
	return xdm.Node{}, false
}

// elementFrom returns the first element that begins at tag i or after, unless an end tag comes first.
func (t *Tree) elementFrom(i int32) (xdm.Node, bool) {
	for ; i < t.length() && !t.tags[i].end; i++ {
		if t.tags[i].kind == xdm.Element {
			return t.node(i), true
		}
	}
	return xdm.Node{}, false
}

// Documents implements [xdm.Tree].
func (t *Tree) Documents() iter.Seq[xdm.Node] {
	return func(yield func(xdm.Node) bool) {
		for i := range t.docs {
			if !yield(t.node(t.docs[i].start)) {
				return
			}
		}
	}
}

func (t *Tree) documentOf(n xdm.Node) *document {
	at := index(n)
	return &t.docs[sort.Search(len(t.docs), func(i int) bool { return t.docs[i].start > at })-1]
}

// Document implements [xdm.Tree].
func (t *Tree) Document(n xdm.Node) xdm.Node { return t.node(t.documentOf(n).start) }

// DocumentName implements [xdm.Tree].
func (t *Tree) DocumentName(n xdm.Node) string { return t.documentOf(n).name }

// Doctype returns the DOCTYPE of n's document, if it has one, and the number of
// top-level nodes before it.
func (t *Tree) Doctype(n xdm.Node) (text string, position int) {
	doc := t.documentOf(n)
	if doc.doctype == "" {
		return "", 0
	}
	return doc.doctype, int(doc.doctypeAt - doc.start - 1)
}

// Parent implements [xdm.Tree].
func (t *Tree) Parent(n xdm.Node) (xdm.Node, bool) {
	i := index(n)
	switch g := &t.tags[i]; {
	case n.Sub > 0:
		return t.node(i), true
	case g.end:
		return t.node(g.match), true
	case g.parent != none:
		return t.node(g.parent), true
	}
	return xdm.Node{}, false
}

// FirstChild implements [xdm.Tree].
func (t *Tree) FirstChild(n xdm.Node) (xdm.Node, bool) {
	if !n.IsParent() {
		return xdm.Node{}, false
	}
	return t.after(index(n))
}

// LastChild implements [xdm.Tree]. For an open node it is the last so far.
func (t *Tree) LastChild(n xdm.Node) (xdm.Node, bool) {
	if !n.IsParent() {
		return xdm.Node{}, false
	}
	i := index(n)
	if end := t.tags[i].match; end != none {
		return t.before(end)
	}
	if i == t.open {
		return t.before(t.length())
	}
	child := t.open
	for t.tags[child].parent != i {
		child = t.tags[child].parent
	}
	return t.node(child), true
}

// NextSibling implements [xdm.Tree].
func (t *Tree) NextSibling(n xdm.Node) (xdm.Node, bool) {
	switch {
	case n.Sub > 0 || n.Kind == xdm.Document:
		return xdm.Node{}, false
	case n.Sub == xdm.SubBefore:
		return t.startingAt(index(n))
	}
	return t.after(t.tags[index(n)].match)
}

// PrevSibling implements [xdm.Tree].
func (t *Tree) PrevSibling(n xdm.Node) (xdm.Node, bool) {
	switch {
	case n.Sub > 0 || n.Kind == xdm.Document:
		return xdm.Node{}, false
	case n.Sub == xdm.SubBefore:
		return t.endingAt(index(n) - 1)
	}
	return t.before(index(n))
}

// FirstElement implements [xdm.Tree].
func (t *Tree) FirstElement(n xdm.Node) (xdm.Node, bool) {
	if !n.IsParent() {
		return xdm.Node{}, false
	}
	return t.elementFrom(index(n) + 1)
}

// NextElement implements [xdm.Tree].
func (t *Tree) NextElement(n xdm.Node) (xdm.Node, bool) {
	switch i := index(n); {
	case n.Sub == xdm.SubBefore:
		return t.elementFrom(i)
	case n.Sub > 0 || n.Kind == xdm.Document || t.tags[i].match == none:
		return xdm.Node{}, false
	default:
		return t.elementFrom(t.tags[i].match + 1)
	}
}
