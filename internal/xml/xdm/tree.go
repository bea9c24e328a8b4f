package xdm

import (
	"io"
	"iter"
)

// A Tree navigates a collection of documents, for one goroutine.
//
// Its methods return no errors. The first failed read, or the end of its
// context, is kept for Err, and from then on nodes seem to be missing and values
// empty. So whoever passes an answer on must ask Err first.
type Tree interface {
	// Names returns the table of the nodes' NameIDs.
	Names() *Names

	// Documents yields the document nodes in load order.
	Documents() iter.Seq[Node]
	// Document returns the document node above n, or n itself.
	Document(n Node) Node
	// DocumentName returns the name of n's document.
	DocumentName(n Node) string

	// Parent also leads from an attribute or a namespace node to its element.
	Parent(n Node) (Node, bool)
	FirstChild(n Node) (Node, bool)
	LastChild(n Node) (Node, bool)
	// NextSibling and PrevSibling find nothing for a document, attribute or namespace node.
	NextSibling(n Node) (Node, bool)
	PrevSibling(n Node) (Node, bool)
	// FirstElement and NextElement are FirstChild and NextSibling, skipping all but elements.
	FirstElement(n Node) (Node, bool)
	NextElement(n Node) (Node, bool)

	// Attributes appends the attribute nodes of n to dst, in source order.
	Attributes(dst []Node, n Node) []Node
	// Attribute returns the attribute of n that has this expanded name.
	Attribute(n Node, name NameID) (Node, bool)
	// Role returns the role of an attribute node.
	Role(attribute Node) Role
	// Tag returns the name of an element with its prefix, and appends to dst its
	// attributes and declarations in source order. The values must not be changed.
	Tag(dst []Attr, element Node) (NameID, []Attr)
	// Name returns the name of n with its prefix. That of a namespace node is
	// the prefix it binds, as Local.
	Name(n Node) Name

	// Value returns the string value of n. It must not be changed, and is valid
	// until the next call of Value.
	Value(n Node) []byte
	// WriteValue writes the string value of n in pieces of bounded size.
	WriteValue(w io.Writer, n Node) error
	// OpenValue returns a reader of the string value of n that holds a bounded part
	// of it at a time. Other methods may be called between its reads, and it
	// returns the tree's failure, never io.EOF, if the value is cut short.
	OpenValue(n Node) io.Reader

	// SignatureBytes returns the size of the tree's signatures; 0 means that it has none.
	SignatureBytes() int
	// Signature returns the signature of an element or document.
	Signature(n Node) Signature

	// Err returns the first failure, if any.
	Err() error
}

// A Binding ties a prefix to a namespace. The empty prefix is the default namespace.
type Binding struct{ Prefix, Space string }

// BindingOf returns the binding that an Attr of role [Declaration] makes.
func BindingOf(names *Names, declaration Attr) Binding {
	if name := names.Name(declaration.Name); name.Prefix != "" {
		return Binding{name.Local, string(declaration.Value)}
	}
	return Binding{"", string(declaration.Value)}
}

// InScope lists the bindings in force at an element: xml, then the nearest
// declarations first. A prefix that was undeclared is left out.
func InScope(t Tree, element Node) []Binding {
	bindings := []Binding{{"xml", XMLSpace}}
	seen := map[string]bool{"xml": true}
	var attrs []Attr
	for n, ok := element, true; ok && n.Kind == Element; n, ok = t.Parent(n) {
		_, attrs = t.Tag(attrs[:0], n)
		for _, attr := range attrs {
			if attr.Role != Declaration {
				continue
			}
			if binding := BindingOf(t.Names(), attr); !seen[binding.Prefix] {
				seen[binding.Prefix] = true
				if binding.Space != "" {
					bindings = append(bindings, binding)
				}
			}
		}
	}
	return bindings
}

// NamespaceNode returns the node for the i-th binding that [InScope] lists for element.
func NamespaceNode(element Node, i int) Node {
	return Node{Anchor: element.Anchor, End: element.Anchor, Place: Place{Sub: SubNamespace + int32(i), Level: element.Level + 1, Kind: Namespace}}
}

// Bound returns the binding that a namespace node stands for.
func Bound(t Tree, namespace Node) Binding {
	if element, ok := t.Parent(namespace); ok {
		if bindings, i := InScope(t, element), int(namespace.Sub-SubNamespace); i < len(bindings) {
			return bindings[i]
		}
	}
	return Binding{}
}
