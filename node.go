package xylem

import (
	"encoding/xml"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A Kind is one of XPath's seven kinds of node.
type Kind uint8

// The kinds of node.
const (
	DocumentNode Kind = iota + 1
	ElementNode
	AttributeNode
	TextNode
	CommentNode
	InstructionNode
	NamespaceNode
)

// String returns the name that the JSON format gives the kind.
func (k Kind) String() string {
	if k > NamespaceNode {
		return fmt.Sprintf("Kind(%d)", uint8(k))
	}
	return xdm.Kind(k).String()
}

// A Node is a handle on a node, for one goroutine. It lives until its loop or
// transaction ends, and then returns [ErrExpired]. Within a transaction it follows
// its node through writes, and returns [ErrDeleted] once that is gone.
//
// The zero Node is no node: it is what navigation finds past an end, and its
// methods return [ErrNoNode].
type Node struct {
	scope  *scope
	handle xdm.Node
}

// IsZero reports whether n is no node.
func (n Node) IsZero() bool { return n.scope == nil }

// Kind returns the kind of n, or 0 for the zero Node.
func (n Node) Kind() Kind { return Kind(n.handle.Kind) }

// inspect returns what read finds out about n, unless the tree failed meanwhile.
func inspect[T any](n Node, read func(xdm.Tree, xdm.Node) T) (none T, err error) {
	if n, err = n.resolve(); err != nil {
		return none, err
	}
	value := read(n.scope.tree, n.handle)
	if err := n.scope.tree.Err(); err != nil {
		return none, err
	}
	return value, nil
}

func xmlName(name xdm.Name) xml.Name { return xml.Name{Space: name.Space, Local: name.Local} }

// Name returns the namespace and local name of an element or attribute, the target
// of an instruction, or the prefix that a namespace node binds.
func (n Node) Name() (xml.Name, error) {
	name, err := inspect(n, xdm.Tree.Name)
	return xmlName(name), err
}

// DocumentName returns the name of the document that n is in.
func (n Node) DocumentName() (string, error) { return inspect(n, xdm.Tree.DocumentName) }

// Attr returns the value of the attribute that is written with this name, like "id"
// or "xml:lang". It is empty if there is none.
func (n Node) Attr(name string) (string, error) {
	prefix, local, prefixed := strings.Cut(name, ":")
	if !prefixed {
		prefix, local = "", name
	}
	return inspect(n, func(t xdm.Tree, element xdm.Node) string {
		if element.Kind != xdm.Element {
			return ""
		}
		_, attrs := t.Tag(nil, element)
		for _, attr := range attrs {
			if has := t.Names().Name(attr.Name); has.Local == local && has.Prefix == prefix && attr.Role != xdm.Declaration {
				return string(attr.Value)
			}
		}
		return ""
	})
}

// Text returns the string value of n: for an element, all the text within it.
func (n Node) Text() (string, error) {
	n, err := n.resolve()
	if err != nil {
		return "", err
	}
	return textOf(n.scope.tree, n.handle)
}

func textOf(t xdm.Tree, n xdm.Node) (string, error) {
	text := string(t.Value(n))
	if err := t.Err(); err != nil {
		return "", err
	}
	return text, nil
}

// Reader returns a reader of [Node.Text] that holds little of it at a time. It fails
// with [ErrExpired] when n does, and after any write in n's transaction.
func (n Node) Reader() (io.Reader, error) {
	n, err := n.resolve()
	if err != nil {
		return nil, err
	}
	return &valueReader{n.scope, n.scope.tree.OpenValue(n.handle)}, nil
}

type valueReader struct {
	scope *scope
	value io.Reader
}

func (r *valueReader) Read(dst []byte) (int, error) {
	if err := r.scope.usable(); err != nil {
		return 0, err
	}
	if r.scope.stale {
		return 0, ErrExpired
	}
	return r.value.Read(dst)
}

// XML returns n as XML, with the namespace declarations that it needs. An attribute
// is name="value". To stream a large node, use an [Encoder].
func (n Node) XML() (string, error) {
	n, err := n.resolve()
	if err != nil {
		return "", err
	}
	var out strings.Builder
	encoder := format.NewEncoder(&out, format.Options{Format: format.XML})
	// Close returns the first error too.
	_ = encoder.Encode(&result.Row{Tree: n.scope.tree, Values: []result.Value{{Kind: result.Node, Node: n.handle}}})
	if err := encoder.Close(); err != nil {
		return "", err
	}
	return strings.TrimSuffix(out.String(), "\n"), nil
}

// Decode stores n in v as [xml.Unmarshal] would. A document decodes as its root
// element, and an attribute or text as an element that holds its value.
func (n Node) Decode(v any) error {
	n, err := n.resolve()
	if err != nil {
		return err
	}
	return format.Decode(n.scope.tree, n.handle, v)
}

func (n Node) step(move func(xdm.Tree, xdm.Node) (xdm.Node, bool)) (Node, error) {
	n, err := n.resolve()
	if err != nil {
		return Node{}, err
	}
	reached, ok := move(n.scope.tree, n.handle)
	if err := n.scope.tree.Err(); err != nil || !ok {
		return Node{}, err
	}
	return Node{n.scope, reached}, nil
}

// Parent returns the node above n, which for an attribute is its element.
func (n Node) Parent() (Node, error) { return n.step(xdm.Tree.Parent) }

// FirstChild returns the first child of n, of any kind.
func (n Node) FirstChild() (Node, error) { return n.step(xdm.Tree.FirstChild) }

// LastChild returns the last child of n, of any kind.
func (n Node) LastChild() (Node, error) { return n.step(xdm.Tree.LastChild) }

// NextSibling returns the node after n under the same parent.
func (n Node) NextSibling() (Node, error) { return n.step(xdm.Tree.NextSibling) }

// PrevSibling returns the node before n under the same parent.
func (n Node) PrevSibling() (Node, error) { return n.step(xdm.Tree.PrevSibling) }

// Children yields the children of n, of all kinds.
func (n Node) Children() iter.Seq2[Node, error] {
	return n.chain(xdm.Tree.FirstChild, xdm.Tree.NextSibling)
}

// Elements yields the children of n that are elements. The loop may delete the one that it is given.
func (n Node) Elements() iter.Seq2[Node, error] {
	return n.chain(xdm.Tree.FirstElement, xdm.Tree.NextElement)
}

func (n Node) chain(first, next func(xdm.Tree, xdm.Node) (xdm.Node, bool)) iter.Seq2[Node, error] {
	return sequence(func(yield func(Node, error) bool) error {
		ahead, err := n.step(first)
		for !ahead.IsZero() {
			child := ahead
			if ahead, err = child.step(next); err != nil {
				break
			}
			if !yield(child, nil) {
				return nil
			}
		}
		return err
	})
}

// Attributes returns the attribute nodes of n, in source order.
func (n Node) Attributes() ([]Node, error) {
	n, err := n.resolve()
	if err != nil {
		return nil, err
	}
	return inspect(n, func(t xdm.Tree, element xdm.Node) (nodes []Node) {
		for _, attribute := range t.Attributes(nil, element) {
			nodes = append(nodes, Node{n.scope, attribute})
		}
		return nodes
	})
}
