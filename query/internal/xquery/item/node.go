package item

import (
	"cmp"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A Tree is a store, a scanned record, a parsed file or a constructed fragment.
type Tree struct {
	xdm.Tree
	Order       int64  // orders the nodes of different trees; no two trees of a query share one
	BaseURI     string // that of the roots, before any xml:base
	DocumentURI string // what fn:document-uri returns, if anything
	AnyType     bool   // the elements have type xs:anyType, not xs:untyped
	// Column, unless nil, finds the string value of a node that has a Path without reading its record.
	Column func(n *Node) (string, bool)
}

// A Node is a node of a tree. Two pointers may stand for one node: compare with [Node.Is].
type Node struct {
	Tree *Tree
	xdm.Node
	Path int32 // its path in the store's guide, or that of the element whose only text it is; 0 if unknown
}

// Type implements [Item].
func (*Node) Type() Type { return 0 }

// Text returns the string value.
func (n *Node) Text() string {
	if n.Path != 0 && n.Tree.Column != nil {
		if text, ok := n.Tree.Column(n); ok {
			return text
		}
	}
	return string(n.Tree.Value(n.Node))
}

// Atom returns the typed value.
func (n *Node) Atom() Item {
	if n.Kind >= xdm.Comment {
		return String(n.Text())
	}
	return Untyped(n.Text())
}

// QName returns the name with its prefix. Its Local is empty if the node has no name.
func (n *Node) QName() QName { return QName(n.Tree.Name(n.Node)) }

// At returns another node of the same tree.
func (n *Node) At(other xdm.Node) *Node { return &Node{Tree: n.Tree, Node: other} }

// Root returns the topmost ancestor, which need not be a document, or n itself.
func (n *Node) Root() *Node {
	root := n.Node
	for parent, ok := n.Tree.Parent(root); ok; parent, ok = n.Tree.Parent(root) {
		root = parent
	}
	return n.At(root)
}

// Is reports whether n and other are the same node.
func (n *Node) Is(other *Node) bool { return n.Tree == other.Tree && n.Node == other.Node }

// CompareNodes orders nodes in document order.
func CompareNodes(a, b *Node) int {
	if a.Tree != b.Tree {
		return cmp.Compare(a.Tree.Order, b.Tree.Order)
	}
	return xdm.Compare(a.Node, b.Node)
}

// Attribute returns the attribute of n that has this name.
func (n *Node) Attribute(name QName) (xdm.Node, bool) {
	id, ok := n.Tree.Names().Find(name.Space, name.Local)
	if !ok || n.Kind != xdm.Element {
		return xdm.Node{}, false
	}
	return n.Tree.Attribute(n.Node, id)
}
