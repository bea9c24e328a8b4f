// Package tree constructs nodes. A [Content] applies XQuery's rules to a stream of
// events, and passes them on to a [Builder] or, if the nodes are only printed, to a writer.
package tree

import (
	"bytes"
	"io"
	"iter"
	"unsafe"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// A fragment is a constructed tree. Unlike a document, its root may be a node of any kind.
// Its nodes are listed in document order, and the anchor of each is its place in the list.
type fragment struct {
	names *xdm.Names
	nodes []node
}

// none stands for a missing relative. Only the root has that place, and it is nobody's sibling or child.
const none = 0

type node struct {
	kind             xdm.Kind
	level            uint16
	name             xdm.NameID
	parent, previous int32
	last             int32 // its last descendant, or itself
	value            string
	attrs            []xdm.Attr
}

func (t *fragment) handle(i int32) xdm.Node {
	n := &t.nodes[i]
	return xdm.Node{Anchor: pid.Anchor(i), End: pid.Anchor(n.last), Name: t.names.Expanded(n.name), Place: xdm.Place{Level: n.level, Kind: n.kind}}
}

func (t *fragment) relative(i int32) (xdm.Node, bool) {
	if i == none {
		return xdm.Node{}, false
	}
	return t.handle(i), true
}

func (t *fragment) attr(n xdm.Node) *xdm.Attr {
	return &t.nodes[n.Anchor].attrs[n.Sub-xdm.SubAttribute]
}

func (t *fragment) Names() *xdm.Names { return t.names }

func (t *fragment) Documents() iter.Seq[xdm.Node] {
	return func(yield func(xdm.Node) bool) { yield(t.handle(0)) }
}

func (t *fragment) Document(xdm.Node) xdm.Node       { return t.handle(0) }
func (t *fragment) DocumentName(xdm.Node) string     { return "" }
func (t *fragment) SignatureBytes() int              { return 0 }
func (t *fragment) Signature(xdm.Node) xdm.Signature { return xdm.Signature{} }
func (t *fragment) Err() error                       { return nil }

func (t *fragment) Parent(n xdm.Node) (xdm.Node, bool) {
	switch {
	case n.Sub != 0:
		return t.handle(int32(n.Anchor)), true
	case n.Anchor == 0:
		return xdm.Node{}, false
	}
	return t.handle(t.nodes[n.Anchor].parent), true
}

func (t *fragment) FirstChild(n xdm.Node) (xdm.Node, bool) {
	if n.End == n.Anchor {
		return xdm.Node{}, false
	}
	return t.handle(int32(n.Anchor) + 1), true
}

func (t *fragment) LastChild(n xdm.Node) (xdm.Node, bool) {
	if n.End == n.Anchor {
		return xdm.Node{}, false
	}
	last := int32(n.End)
	for t.nodes[last].parent != int32(n.Anchor) {
		last = t.nodes[last].parent
	}
	return t.handle(last), true
}

func (t *fragment) NextSibling(n xdm.Node) (xdm.Node, bool) {
	if next := int32(n.End) + 1; n.Sub == 0 && next <= t.nodes[t.nodes[n.Anchor].parent].last {
		return t.handle(next), true
	}
	return xdm.Node{}, false
}

func (t *fragment) PrevSibling(n xdm.Node) (xdm.Node, bool) {
	if n.Sub != 0 {
		return xdm.Node{}, false
	}
	return t.relative(t.nodes[n.Anchor].previous)
}

func (t *fragment) FirstElement(n xdm.Node) (xdm.Node, bool) { return t.element(t.FirstChild(n)) }
func (t *fragment) NextElement(n xdm.Node) (xdm.Node, bool)  { return t.element(t.NextSibling(n)) }

// element returns the first element among n and the siblings after it.
func (t *fragment) element(n xdm.Node, ok bool) (xdm.Node, bool) {
	for ok && n.Kind != xdm.Element {
		n, ok = t.NextSibling(n)
	}
	return n, ok
}

func (t *fragment) Attributes(dst []xdm.Node, n xdm.Node) []xdm.Node {
	if n.Kind != xdm.Element {
		return dst
	}
	for i, a := range t.nodes[n.Anchor].attrs {
		if a.Role != xdm.Declaration {
			place := xdm.Place{Sub: xdm.SubAttribute + int32(i), Level: n.Level + 1, Kind: xdm.Attribute}
			dst = append(dst, xdm.Node{Anchor: n.Anchor, End: n.Anchor, Name: t.names.Expanded(a.Name), Place: place})
		}
	}
	return dst
}

func (t *fragment) Attribute(n xdm.Node, name xdm.NameID) (xdm.Node, bool) {
	var room [8]xdm.Node
	for _, a := range t.Attributes(room[:0], n) {
		if a.Name == name {
			return a, true
		}
	}
	return xdm.Node{}, false
}

func (t *fragment) Role(attribute xdm.Node) xdm.Role {
	if attribute.Sub == 0 {
		return xdm.Plain
	}
	return t.attr(attribute).Role
}

func (t *fragment) Tag(dst []xdm.Attr, element xdm.Node) (xdm.NameID, []xdm.Attr) {
	n := &t.nodes[element.Anchor]
	return n.name, append(dst, n.attrs...)
}

func (t *fragment) Name(n xdm.Node) xdm.Name {
	if n.Sub != 0 {
		return t.names.Name(t.attr(n).Name)
	}
	return t.names.Name(t.nodes[n.Anchor].name)
}

func (t *fragment) Value(n xdm.Node) []byte {
	switch {
	case n.Sub != 0:
		return t.attr(n).Value
	case !n.IsParent():
		return bytesOf(t.nodes[n.Anchor].value)
	}
	var value []byte
	for i := n.Anchor; i <= n.End; i++ {
		if t.nodes[i].kind == xdm.Text {
			value = append(value, t.nodes[i].value...)
		}
	}
	return value
}

func (t *fragment) WriteValue(w io.Writer, n xdm.Node) error {
	_, err := w.Write(t.Value(n))
	return err
}

func (t *fragment) OpenValue(n xdm.Node) io.Reader { return bytes.NewReader(t.Value(n)) }

// bytesOf returns the bytes of s without a copy. The values of trees are never changed.
func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// Borrow returns a string that is valid only as long as b is.
func Borrow(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
