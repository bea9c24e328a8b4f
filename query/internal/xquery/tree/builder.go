package tree

import (
	"strings"

	"github.com/xylemdb/xylem/internal/base/grow"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A Sink takes nodes in document order. It must copy the texts and values that it keeps.
type Sink interface {
	// Start opens an element. Its attrs declare all the namespaces that it needs.
	Start(name *xdm.Name, attrs []Attr)
	End()
	// Leaf adds a node without children. One text may come in several pieces.
	Leaf(kind xdm.Kind, name *xdm.Name, value string)
}

// An Attr is an attribute, or a declaration with its name as in [xdm.Name].
type Attr struct {
	Name  xdm.Name
	Value string
	Role  xdm.Role
}

// A Builder is the [Sink] that makes a tree.
type Builder struct {
	tree     *fragment
	open     int32 // the innermost open node
	previous int32 // its last child so far
	depth    int
	text     strings.Builder // of previous, if that is a text that has come in pieces
	size     int64
	grown    func(size int64)
}

// NewBuilder returns a builder that adds the names that it needs to names.
// It calls grown as the tree gets larger, which may panic to stop it.
func NewBuilder(names *xdm.Names, grown func(size int64)) *Builder {
	return &Builder{tree: &fragment{names: names}, grown: grown}
}

// Root returns the finished tree and its root.
func (b *Builder) Root() (xdm.Tree, xdm.Node) { return b.tree, b.tree.handle(0) }

// nodeSize is about the memory of a node or an attribute, besides its value.
const nodeSize = 64

func (b *Builder) add(n node) int32 {
	i := int32(len(b.tree.nodes))
	n.parent, n.previous, n.last, n.level = b.open, b.previous, i, uint16(b.depth)
	b.tree.nodes = grow.Append(b.tree.nodes, n)
	b.previous = i
	b.text.Reset()
	b.charge(nodeSize + len(n.value))
	return i
}

func (b *Builder) charge(bytes int) {
	b.size += int64(bytes)
	b.grown(b.size)
}

func (b *Builder) enter(n node) {
	b.open = b.add(n)
	b.previous = none
	b.depth++
}

// StartDocument opens a document, as the root.
func (b *Builder) StartDocument() { b.enter(node{kind: xdm.Document}) }

// Start implements [Sink].
func (b *Builder) Start(name *xdm.Name, attrs []Attr) {
	n := node{kind: xdm.Element, name: b.tree.names.Intern(*name), attrs: make([]xdm.Attr, len(attrs))}
	for i, a := range attrs {
		n.attrs[i] = xdm.Attr{Name: b.tree.names.Intern(a.Name), Role: a.Role, Value: []byte(a.Value)}
		b.charge(nodeSize + len(a.Value))
	}
	b.enter(n)
}

// End implements [Sink].
func (b *Builder) End() {
	n := &b.tree.nodes[b.open]
	n.last = int32(len(b.tree.nodes) - 1)
	b.previous, b.open = b.open, n.parent
	b.depth--
}

// Leaf implements [Sink].
func (b *Builder) Leaf(kind xdm.Kind, name *xdm.Name, value string) {
	if kind == xdm.Text && b.previous != none && b.tree.nodes[b.previous].kind == xdm.Text {
		b.charge(len(value))
		text := &b.tree.nodes[b.previous]
		if b.text.Len() == 0 {
			b.text.WriteString(text.value)
		}
		b.text.WriteString(value)
		text.value = b.text.String()
		return
	}
	n := node{kind: kind, value: strings.Clone(value)}
	if name != nil {
		n.name = b.tree.names.Intern(*name)
	}
	b.add(n)
}
