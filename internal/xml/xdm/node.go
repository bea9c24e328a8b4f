// Package xdm is the XPath data model that the parser, the store, the stream
// and the query operators share: names, tokens, nodes, and trees of them.
package xdm

import (
	"cmp"
	"math"

	"github.com/xylemdb/xylem/pid"
)

// Kind is one of XPath's seven kinds of node.
type Kind uint8

// The kinds of node. The zero Kind is no node.
const (
	Document Kind = iota + 1
	Element
	Attribute
	Text
	Comment
	Instruction
	Namespace
)

var kindNames = [...]string{"none", "document", "element", "attribute", "text", "comment", "processing-instruction", "namespace"}

func (k Kind) String() string { return kindNames[k] }

// MaxDepth is the deepest nesting of elements that a document may have.
// Levels are stored in 16 bits, and every open element costs a load some memory.
const MaxDepth = 20_000

// Only tags take anchors. Other nodes borrow the anchor of a tag, and
// [Node.Sub] orders the nodes that share one.
const (
	// SubBefore marks the text that precedes the tag, be it a start or an end tag.
	SubBefore = -1
	// SubNamespace plus i marks the i-th binding that [InScope] lists.
	SubNamespace = 1
	// SubAttribute plus i marks the i-th attribute of the tag, declarations counted.
	SubAttribute = 1 << 24
	// SubOnly marks a text that is its element's only child. It has the anchor of the start tag.
	SubOnly = math.MaxInt32
)

// A Node is a handle on a node of a [Tree]. Two handles on one node are ==.
type Node struct {
	Anchor pid.Anchor
	End    pid.Anchor // the end tag of an element or document; otherwise equal to Anchor
	Name   NameID     // the expanded name of an element, attribute or instruction; otherwise 0
	Place
}

// A Place is the small fields of a [Node]. They are grouped because the compiler
// keeps a struct in registers only if it has at most four fields.
type Place struct {
	Sub   int32
	Level uint16 // 0 for a document; attributes lie one below their element
	Kind  Kind
}

// Compare orders a and b in document order, and documents in load order.
func Compare(a, b Node) int {
	if a.Anchor != b.Anchor {
		return cmp.Compare(a.Anchor, b.Anchor)
	}
	return cmp.Compare(a.Sub, b.Sub)
}

// IsParent reports whether n is of a kind that can have children.
func (n Node) IsParent() bool { return n.Kind == Element || n.Kind == Document }

// Contains reports whether n is a proper ancestor of d.
func (n Node) Contains(d Node) bool {
	return n.IsParent() && d.Anchor <= n.End && (n.Anchor < d.Anchor || n.Anchor == d.Anchor && d.Sub > 0)
}
