package sdom

import (
	"iter"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

var nodeKinds = [...]xdm.Kind{
	record.Leaf: xdm.Element, record.Branch: xdm.Element, record.Tail: xdm.Text,
	record.Comment: xdm.Comment, record.Instruction: xdm.Instruction, record.Document: xdm.Document,
}

// Node returns the node that r stands for. There is none if r is nil.
func (c *Cursor) Node(r *record.Record) (xdm.Node, bool) {
	switch {
	case r == nil:
		return xdm.Node{}, false
	case r.Kind == record.Tail:
		return textBefore(r), true
	}
	return xdm.Node{Anchor: r.Anchor, End: r.End, Name: c.names.Expanded(r.Name), Place: xdm.Place{Level: r.Level, Kind: nodeKinds[r.Kind]}}, true
}

func textBefore(r *record.Record) xdm.Node {
	return xdm.Node{Anchor: r.Anchor, End: r.Anchor, Place: xdm.Place{Sub: xdm.SubBefore, Level: r.Level, Kind: xdm.Text}}
}

// leading returns the first of the nodes that r holds at its own level.
func (c *Cursor) leading(r *record.Record) (xdm.Node, bool) {
	if r != nil && !r.Before.Empty() {
		return textBefore(r), true
	}
	return c.Node(r)
}

// Documents yields the document nodes in load order.
func (c *Cursor) Documents() iter.Seq[xdm.Node] {
	return func(yield func(xdm.Node) bool) {
		for anchor := range catalog.Anchors(c.directory) {
			if doc, ok := c.Node(c.Record(anchor, 0)); !ok || !yield(doc) {
				return
			}
		}
	}
}

// Document returns the document node above n, or n itself.
func (c *Cursor) Document(n xdm.Node) xdm.Node {
	if n.Kind == xdm.Document {
		return n
	}
	if doc, ok := c.knownAncestor(n, 0); ok {
		return doc
	}
	anchor, _ := catalog.AnchorAbove(c.directory, n.Anchor)
	doc, _ := c.Node(c.Record(anchor, 0))
	c.remember(doc)
	return doc
}

// Describe returns the catalog's entry for the document of n. It is valid until the next call.
func (c *Cursor) Describe(n xdm.Node) *catalog.Document {
	if doc := c.Document(n); doc.Anchor != c.document.Anchor {
		var ok bool
		if c.document, ok = catalog.At(c.directory, doc.Anchor); !ok {
			c.fail(doc.Anchor)
		}
	}
	return &c.document
}

// DocumentName returns the name of n's document.
func (c *Cursor) DocumentName(n xdm.Node) string { return c.Describe(n).Name }

func (c *Cursor) remember(parent xdm.Node) {
	if missing := int(parent.Level) + 1 - len(c.parents); missing > 0 {
		c.parents = append(c.parents, make([]xdm.Node, missing)...)
	}
	c.parents[parent.Level] = parent
}

func (c *Cursor) knownAncestor(n xdm.Node, level uint16) (xdm.Node, bool) {
	if int(level) < len(c.parents) && c.parents[level].Contains(n) {
		return c.parents[level], true
	}
	return xdm.Node{}, false
}

// Parent also leads from an attribute or a namespace node to its element.
func (c *Cursor) Parent(n xdm.Node) (xdm.Node, bool) {
	if n.Level == 0 {
		return xdm.Node{}, false
	}
	if parent, ok := c.knownAncestor(n, n.Level-1); ok {
		return parent, true
	}
	switch {
	case n.Sub > 0:
		return c.Node(c.holder(n))
	case n.Level == 1:
		doc := c.Document(n)
		return doc, doc.Kind != 0
	}
	parent, ok := c.Node(c.last(n.Level-1, 0, n.Anchor-1))
	if !ok {
		c.fail(n.Anchor)
		return parent, false
	}
	c.remember(parent)
	return parent, true
}

// onlyText returns the child of a Leaf.
func onlyText(r *record.Record) (xdm.Node, bool) {
	if r.Content.Empty() {
		return xdm.Node{}, false
	}
	return textWithin(r.Anchor, r.Level), true
}

// textWithin returns the text of the element at this anchor and level, which has no other child.
func textWithin(anchor pid.Anchor, level uint16) xdm.Node {
	return xdm.Node{Anchor: anchor, End: anchor, Place: xdm.Place{Sub: xdm.SubOnly, Level: level + 1, Kind: xdm.Text}}
}

// parentRecord returns the record of n if it is an element or document.
func (c *Cursor) parentRecord(n xdm.Node) *record.Record {
	if !n.IsParent() {
		return nil
	}
	return c.Record(n.Anchor, n.Level)
}

// FirstChild returns the first child of n.
func (c *Cursor) FirstChild(n xdm.Node) (xdm.Node, bool) {
	if value, known := c.columnValue(n); known && n.Kind == xdm.Element {
		if len(value) == 0 {
			return xdm.Node{}, false
		}
		return textWithin(n.Anchor, n.Level), true
	}
	switch r := c.parentRecord(n); {
	case r == nil:
		return xdm.Node{}, false
	case r.Kind == record.Leaf:
		return onlyText(r)
	}
	c.remember(n)
	return c.leading(c.first(n.Level+1, n.Anchor+1, n.End))
}

// LastChild returns the last child of n.
func (c *Cursor) LastChild(n xdm.Node) (xdm.Node, bool) {
	switch r := c.parentRecord(n); {
	case r == nil:
		return xdm.Node{}, false
	case r.Kind == record.Leaf:
		return onlyText(r)
	}
	c.remember(n)
	return c.Node(c.last(n.Level+1, n.Anchor+1, n.End))
}

// FirstElement returns the first child of n that is an element.
func (c *Cursor) FirstElement(n xdm.Node) (xdm.Node, bool) {
	if !n.IsParent() || c.record.Anchor == n.Anchor && c.record.Kind == record.Leaf {
		return xdm.Node{}, false
	}
	c.remember(n)
	return c.element(n.Level+1, n.Anchor+1, n.End)
}

// element returns the first element among the siblings from low to high.
func (c *Cursor) element(level uint16, low, high pid.Anchor) (xdm.Node, bool) {
	for {
		r := c.first(level, low, high)
		switch {
		case r == nil || r.Kind == record.Tail:
			return xdm.Node{}, false
		case r.IsElement():
			return c.Node(r)
		}
		low = r.Anchor + 1
	}
}

// siblingBounds returns anchors that n's siblings lie between and its cousins
// do not. Under DFS the parent's record stands between cousins anyway.
func (c *Cursor) siblingBounds(n xdm.Node) (low, high pid.Anchor) {
	parent, ok := c.knownAncestor(n, n.Level-1)
	if !ok {
		if c.order == cluster.DFS {
			return 0, lastAnchor
		}
		parent, _ = c.Parent(n)
	}
	return parent.Anchor, parent.End
}

func hasSiblings(n xdm.Node) bool { return n.Level > 0 && n.Sub <= 0 }

// NextSibling returns the node after n under the same parent.
func (c *Cursor) NextSibling(n xdm.Node) (xdm.Node, bool) {
	if !hasSiblings(n) {
		return xdm.Node{}, false
	}
	if n.Sub == xdm.SubBefore {
		if r := c.holder(n); r != nil && r.Kind != record.Tail {
			return c.Node(r)
		}
		return xdm.Node{}, false
	}
	_, high := c.siblingBounds(n)
	return c.leading(c.first(n.Level, n.End+1, high))
}

// NextElement returns the first element after n under the same parent.
func (c *Cursor) NextElement(n xdm.Node) (xdm.Node, bool) {
	if !hasSiblings(n) {
		return xdm.Node{}, false
	}
	_, high := c.siblingBounds(n)
	if n.Sub == xdm.SubBefore {
		return c.element(n.Level, n.Anchor, high)
	}
	return c.element(n.Level, n.End+1, high)
}

// PrevSibling returns the node before n under the same parent.
func (c *Cursor) PrevSibling(n xdm.Node) (xdm.Node, bool) {
	if !hasSiblings(n) {
		return xdm.Node{}, false
	}
	if n.Sub != xdm.SubBefore {
		if r := c.holder(n); r != nil && !r.Before.Empty() {
			return textBefore(r), true
		}
	}
	low, _ := c.siblingBounds(n)
	return c.Node(c.last(n.Level, low, n.Anchor-1))
}
