package tree

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A copier is what a [Content] keeps between copies.
type copier struct {
	walker     xdm.Walker
	source     []xdm.Attr
	own        []xdm.Binding
	names      *xdm.Names // of the tree that was copied from last
	looked     int        // how many of them have been looked at
	namespaces bool       // one of those is a declaration
}

// Declares reports whether any element of a tree may declare a namespace. If
// not, as is usual, a copy need not look for declarations in its ancestors.
func (c *copier) Declares(t xdm.Tree) bool {
	if names := t.Names(); names != c.names {
		c.names, c.looked, c.namespaces = names, 0, false
	}
	for ; c.looked < c.names.Len() && !c.namespaces; c.looked++ {
		c.namespaces = c.names.Name(xdm.NameID(c.looked)).Space == xdm.XMLNSSpace
	}
	return c.namespaces
}

// Item adds an atomic value, a copy of a node, or the members of an array.
func (c *Content) Item(it item.Item) {
	switch it := it.(type) {
	case *item.Node:
		c.Copy(it.Tree.Tree, it.Node)
	case *item.Array:
		for _, member := range item.Flatten(nil, item.Sequence{it}) {
			c.Item(member)
		}
	case *item.Map, *item.Function:
		item.Fail("XQTY0105", "%s cannot be the content of a node", item.Describe(it))
	default:
		c.Atom(item.StringOf(it))
	}
}

// Copy adds a copy of a node, or of its children if it is a document.
func (c *Content) Copy(t xdm.Tree, root xdm.Node) {
	c.Break()
	depth := len(c.marks)
	if c.held {
		depth++
	}
	c.walker.Reset(t, root)
	for c.walker.Next() {
		switch n := c.walker.Node(); {
		case n.Kind == xdm.Document:
		case n.Kind == xdm.Text:
			c.Text(Borrow(t.Value(n)))
		case n.Kind == xdm.Attribute:
			name := t.Name(n)
			c.attribute(&name, string(t.Value(n)), t.Role(n))
		case n.Kind != xdm.Element:
			name := t.Name(n)
			c.Leaf(n.Kind, &name, string(t.Value(n)))
		case c.walker.Leaving():
			c.End()
		default:
			c.release()
			c.copyTag(t, n, len(c.marks) == depth)
		}
	}
	if err := t.Err(); err != nil {
		panic(item.Abort{Err: err})
	}
}

func (c *Content) copyTag(t xdm.Tree, element xdm.Node, outermost bool) {
	names, declares := t.Names(), !c.Mode.NoPreserve && c.Declares(t)
	c.own = c.own[:0]
	if outermost && declares {
		c.own = append(c.own, xdm.InScope(t, element)[1:]...)
	}
	var id xdm.NameID
	id, c.source = t.Tag(c.source[:0], element)
	for _, a := range c.source {
		if a.Role == xdm.Declaration && !outermost && declares {
			c.own = append(c.own, xdm.BindingOf(names, a))
		}
	}
	c.Start(&c.name, c.own, outermost && c.Mode.NoInherit)
	c.name = names.Name(id)
	c.attrs = slices.Grow(c.attrs, len(c.source))
	for _, a := range c.source {
		if a.Role != xdm.Declaration {
			c.attrs = append(c.attrs, Attr{names.Name(a.Name), Borrow(a.Value), a.Role})
		}
	}
	c.release()
}
