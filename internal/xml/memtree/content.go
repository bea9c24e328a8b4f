package memtree

import (
	"bytes"
	"io"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// pieceSize bounds the writes of WriteValue.
const pieceSize = 64 << 10

// Names implements [xdm.Tree].
func (t *Tree) Names() *xdm.Names { return t.names }

// Err implements [xdm.Tree]. Reading memory cannot fail.
func (t *Tree) Err() error { return nil }

func (t *Tree) attrsOf(i int32) []attr {
	if i+1 == t.length() {
		return t.attrs[t.tags[i].attrs:]
	}
	return t.attrs[t.tags[i].attrs:t.tags[i+1].attrs]
}

func (t *Tree) attrOf(attribute xdm.Node) *attr {
	return &t.attrs[t.tags[index(attribute)].attrs+int(attribute.Sub-xdm.SubAttribute)]
}

func attributeNode(element xdm.Node, i int, name xdm.NameID) xdm.Node {
	return xdm.Node{
		Anchor: element.Anchor,
		End:    element.Anchor,
		Name:   name,
		Place:  xdm.Place{Sub: xdm.SubAttribute + int32(i), Level: element.Level + 1, Kind: xdm.Attribute},
	}
}

// Attributes implements [xdm.Tree].
func (t *Tree) Attributes(dst []xdm.Node, n xdm.Node) []xdm.Node {
	if n.Kind != xdm.Element {
		return dst
	}
	for i, a := range t.attrsOf(index(n)) {
		if a.role != xdm.Declaration {
			dst = append(dst, attributeNode(n, i, t.names.Expanded(a.name)))
		}
	}
	return dst
}

// Attribute implements [xdm.Tree].
func (t *Tree) Attribute(n xdm.Node, name xdm.NameID) (xdm.Node, bool) {
	if n.Kind == xdm.Element {
		for i, a := range t.attrsOf(index(n)) {
			if t.names.Expanded(a.name) == name && a.role != xdm.Declaration {
				return attributeNode(n, i, name), true
			}
		}
	}
	return xdm.Node{}, false
}

// Role implements [xdm.Tree].
func (t *Tree) Role(attribute xdm.Node) xdm.Role {
	if attribute.Kind != xdm.Attribute {
		return xdm.Plain
	}
	return t.attrOf(attribute).role
}

// Tag implements [xdm.Tree].
func (t *Tree) Tag(dst []xdm.Attr, element xdm.Node) (xdm.NameID, []xdm.Attr) {
	if element.Kind != xdm.Element {
		return 0, dst
	}
	i := index(element)
	for _, a := range t.attrsOf(i) {
		dst = append(dst, xdm.Attr{Name: a.name, Role: a.role, Value: t.data[a.from:a.to:a.to]})
	}
	return t.tags[i].name, dst
}

// Name implements [xdm.Tree].
func (t *Tree) Name(n xdm.Node) xdm.Name {
	switch n.Kind {
	case xdm.Element, xdm.Instruction:
		return t.names.Name(t.tags[index(n)].name)
	case xdm.Attribute:
		return t.names.Name(t.attrOf(n).name)
	case xdm.Namespace:
		return xdm.Name{Local: xdm.Bound(t, n).Prefix}
	}
	return xdm.Name{}
}

// Value implements [xdm.Tree]. It copies nothing, and the bytes stay valid until
// their node is truncated away. An open node has the text that has come so far.
func (t *Tree) Value(n xdm.Node) []byte { return slices.Clip(t.value(n)) }

func (t *Tree) value(n xdm.Node) []byte {
	i := index(n)
	g := &t.tags[i]
	switch n.Kind {
	case xdm.Attribute:
		a := t.attrOf(n)
		return t.data[a.from:a.to]
	case xdm.Namespace:
		return []byte(xdm.Bound(t, n).Space)
	case xdm.Comment, xdm.Instruction:
		if i+1 == t.length() {
			return t.data[g.data:]
		}
		return t.data[g.data:t.tags[i+1].data]
	}
	switch {
	case n.Sub == xdm.SubBefore:
		return t.text[t.tags[i-1].text:g.text]
	case g.match == none:
		return t.text[g.text:]
	}
	return t.text[g.text:t.tags[g.match].text]
}

// WriteValue implements [xdm.Tree].
func (t *Tree) WriteValue(w io.Writer, n xdm.Node) error {
	for rest := t.value(n); len(rest) > 0; {
		size := min(len(rest), pieceSize)
		if _, err := w.Write(rest[:size]); err != nil {
			return err
		}
		rest = rest[size:]
	}
	return nil
}

// OpenValue implements [xdm.Tree].
func (t *Tree) OpenValue(n xdm.Node) io.Reader { return bytes.NewReader(t.value(n)) }

// Line returns the line on which n begins, or 0 if the tree keeps no lines.
// Attributes and namespace nodes have that of their element.
func (t *Tree) Line(n xdm.Node) int {
	switch {
	case !t.options.Lines:
		return 0
	case n.Sub == xdm.SubBefore:
		return t.lines[index(n)].text
	case n.Sub == xdm.SubOnly:
		return t.lines[index(n)+1].text
	}
	return t.lines[index(n)].tag
}
