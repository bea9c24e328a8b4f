package sdom

import (
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Attrs returns the attributes and declarations of r. The slice is valid until
// those of another record are asked for, but the values stay valid.
func (c *Cursor) Attrs(r *record.Record) []xdm.Attr {
	if r == nil || r.Attrs.Empty() {
		return nil
	}
	if c.attrsOf != r.Anchor {
		data, ok := r.Attrs.Bytes, false
		if r.Attrs.Blob != 0 {
			data = r.Attrs.Blob.AppendTo(nil, c.pages)
		}
		if c.attrs, ok = record.DecodeAttrs(c.attrs[:0], data, c.names.Len()); !ok {
			c.fail(r.Anchor)
		}
		c.attrsOf = r.Anchor
	}
	return c.attrs
}

// attrsAt returns the Attrs of an element, or of the element of an attribute.
func (c *Cursor) attrsAt(n xdm.Node) []xdm.Attr {
	switch {
	case n.Kind != xdm.Element && n.Kind != xdm.Attribute:
		return nil
	case n.Anchor == c.attrsOf:
		return c.attrs
	}
	return c.Attrs(c.holder(n))
}

func (c *Cursor) attr(n xdm.Node) xdm.Attr {
	if attrs, i := c.attrsAt(n), int(n.Sub-xdm.SubAttribute); i >= 0 && i < len(attrs) {
		return attrs[i]
	}
	c.fail(n.Anchor)
	return xdm.Attr{}
}

func attributeNode(element xdm.Node, i int, name xdm.NameID) xdm.Node {
	return xdm.Node{Anchor: element.Anchor, End: element.Anchor, Name: name, Place: xdm.Place{Sub: xdm.SubAttribute + int32(i), Level: element.Level + 1, Kind: xdm.Attribute}}
}

// Attributes appends the attribute nodes of n to dst, in source order.
func (c *Cursor) Attributes(dst []xdm.Node, n xdm.Node) []xdm.Node {
	if n.Kind != xdm.Element {
		return dst
	}
	for i, attr := range c.attrsAt(n) {
		if attr.Role != xdm.Declaration {
			dst = append(dst, attributeNode(n, i, c.names.Expanded(attr.Name)))
		}
	}
	return dst
}

// Attribute returns the attribute of n that has this expanded name.
func (c *Cursor) Attribute(n xdm.Node, name xdm.NameID) (xdm.Node, bool) {
	if n.Kind != xdm.Element {
		return xdm.Node{}, false
	}
	if c.Columns != nil && c.record.Anchor != n.Anchor {
		if attribute, known := c.Columns.Attribute(n, name); known {
			return attribute, attribute.Kind != 0
		}
	}
	// Starting at the last find keeps a pass over thousands of attributes linear.
	attrs, i := c.attrsAt(n), c.lastAttr
	for range attrs {
		if i >= len(attrs) {
			i = 0
		}
		if c.names.Expanded(attrs[i].Name) == name && attrs[i].Role != xdm.Declaration {
			c.lastAttr = i
			return attributeNode(n, i, name), true
		}
		i++
	}
	return xdm.Node{}, false
}

// Role returns the role of an attribute node.
func (c *Cursor) Role(attribute xdm.Node) xdm.Role {
	if attribute.Kind != xdm.Attribute {
		return xdm.Plain
	}
	return c.attr(attribute).Role
}

// Tag returns the name of an element with its prefix, and appends its attributes and declarations to dst.
func (c *Cursor) Tag(dst []xdm.Attr, element xdm.Node) (xdm.NameID, []xdm.Attr) {
	r := c.parentRecord(element)
	if r == nil {
		return 0, dst
	}
	return r.Name, append(dst, c.Attrs(r)...)
}

// Name returns the name of n with its prefix.
func (c *Cursor) Name(n xdm.Node) xdm.Name {
	if n.Kind == xdm.Namespace {
		return xdm.Name{Local: xdm.Bound(c, n).Prefix}
	}
	// Only a name in a namespace can have a prefix, so most need no record.
	name := c.names.Name(n.Name)
	if name.Space == "" {
		return name
	}
	if n.Kind == xdm.Attribute {
		return c.names.Name(c.attr(n).Name)
	}
	if r := c.holder(n); r != nil {
		return c.names.Name(r.Name)
	}
	return name
}

// SignatureBytes returns the size of the store's signatures.
func (c *Cursor) SignatureBytes() int { return c.signatureBytes }

// Signature returns the signature of an element or document.
// That of a Leaf is not stored, as its attributes tell it.
func (c *Cursor) Signature(n xdm.Node) (signature xdm.Signature) {
	r := c.parentRecord(n)
	if r != nil && r.HasChildren() {
		return xdm.SignatureOf(r.Content.Bytes)
	}
	for _, attr := range c.Attrs(r) {
		if attr.Role != xdm.Declaration {
			signature = signature.Or(xdm.Sign(xdm.Attribute, c.names.Name(attr.Name).Local, c.signatureBytes))
		}
	}
	return signature
}
