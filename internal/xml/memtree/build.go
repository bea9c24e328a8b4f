// Package memtree holds documents in memory as an [xdm.Tree]. It is the plain
// reference that other trees are tested against, and it holds the record that a
// stream is looking at.
//
// The tree is the list of its tags in document order, and the i-th has anchor
// (i+1) * [pid.Gap]. All text lies in one buffer, also in document order, so a
// text node is the stretch between two tags, and the string value of an element
// is the stretch between its own two.
package memtree

import (
	"errors"
	"io"
	"math"
	"unsafe"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// OpenEnd is the End of an element or document whose end tag has yet to come.
// A handle with this End still leads to its node afterwards, but is not == to a new one.
const OpenEnd pid.Anchor = math.MaxUint64

// none is the index of no tag.
const none = -1

// A tag is whatever takes an anchor: the start or end of an element or
// document, a comment, or an instruction.
type tag struct {
	text   int // the length of Tree.text when the tag came
	data   int // likewise of Tree.data
	attrs  int // likewise of Tree.attrs
	name   xdm.NameID
	parent int32 // the start tag of the parent of the tag's node
	match  int32 // the node's other tag: none while it is open, this one if it has no other
	level  uint16
	kind   xdm.Kind
	end    bool
}

type attr struct {
	from, to int // the value, in Tree.data
	name     xdm.NameID
	role     xdm.Role
}

type document struct {
	name      string
	start     int32
	doctype   string
	doctypeAt int32 // the tag that follows the DOCTYPE
}

// lines are those of a tag and of the text before it.
type lines struct{ tag, text int }

// Options say what a tree keeps beside its nodes.
type Options struct {
	SignatureBytes int  // 0 for no signatures
	Lines          bool // keep the lines given to [Tree.SetLine]
}

// A Tree is a collection of documents that may still be growing. It can be
// navigated at any time, but a text becomes a node only once the next tag has
// come, since its handle depends on that tag. Any number of goroutines may read
// a Tree while none changes it.
type Tree struct {
	names   *xdm.Names
	options Options
	docs    []document
	tags    []tag
	attrs   []attr
	text    []byte
	data    []byte // the values of attributes, comments and instructions
	open    int32  // the start tag of the innermost open node
	version uint64

	signatures []xdm.Signature // by tag
	codes      []codes         // by NameID

	lines          []lines // by tag
	line, textLine int
}

// New returns an empty tree for tokens whose names are in names.
func New(names *xdm.Names, options Options) *Tree {
	return &Tree{names: names, options: options, open: none}
}

// Load adds a whole document. After an error the tree is as it was.
func (t *Tree) Load(name string, tokens xdm.Tokens) error {
	mark := t.Mark()
	t.StartDocument(name)
	for {
		token, err := tokens.Next()
		if errors.Is(err, io.EOF) {
			t.EndDocument()
			return nil
		}
		if err != nil {
			t.Truncate(mark)
			return err
		}
		t.Add(token)
	}
}

// StartDocument opens a document, which no other may be.
func (t *Tree) StartDocument(name string) {
	t.docs = append(t.docs, document{name: name, start: t.length()})
	t.start(xdm.Document, 0)
}

// EndDocument closes the open document, whose elements must all be closed.
func (t *Tree) EndDocument() { t.close() }

// SetLine gives the line of the tokens that are added from now on.
func (t *Tree) SetLine(line int) { t.line = line }

// Add copies the next token of the open document.
func (t *Tree) Add(token *xdm.Token) {
	switch token.Kind {
	case xdm.StartToken:
		t.start(xdm.Element, token.Name)
		for i := range token.Attrs {
			a := &token.Attrs[i]
			from := len(t.data)
			t.data = append(t.data, a.Value...)
			t.attrs = append(t.attrs, attr{from, len(t.data), a.Name, a.Role})
		}
	case xdm.EndToken:
		t.close()
	case xdm.TextToken:
		if t.options.Lines && len(t.text) == t.tags[len(t.tags)-1].text {
			t.textLine = t.line
		}
		t.text = append(t.text, token.Data...)
	case xdm.CommentToken:
		t.leaf(xdm.Comment, 0, token.Data)
	case xdm.InstructionToken:
		t.leaf(xdm.Instruction, token.Name, token.Data)
	case xdm.DoctypeToken:
		doc := &t.docs[len(t.docs)-1]
		doc.doctype, doc.doctypeAt = string(token.Data), t.length()
	}
}

func (t *Tree) length() int32 { return int32(len(t.tags)) }

// push adds a tag for a child of the open node.
func (t *Tree) push(kind xdm.Kind, name xdm.NameID, match int32) *tag {
	var level uint16
	if t.open != none {
		level = t.tags[t.open].level + 1
	}
	t.tags = append(t.tags, tag{})
	g := &t.tags[len(t.tags)-1]
	g.text, g.data, g.attrs = len(t.text), len(t.data), len(t.attrs)
	g.name, g.parent, g.match, g.level, g.kind = name, t.open, match, level, kind
	if t.options.SignatureBytes > 0 {
		t.signatures = append(t.signatures, xdm.Signature{})
	}
	if t.options.Lines {
		t.lines = append(t.lines, lines{t.line, t.textLine})
	}
	return g
}

func (t *Tree) start(kind xdm.Kind, name xdm.NameID) {
	t.push(kind, name, none)
	t.open = t.length() - 1
}

func (t *Tree) leaf(kind xdm.Kind, name xdm.NameID, value []byte) {
	t.push(kind, name, t.length())
	t.data = append(t.data, value...)
}

func (t *Tree) close() {
	start := t.open
	g := &t.tags[start]
	g.match, t.open = t.length(), g.parent
	t.push(g.kind, 0, start).end = true
	if t.options.SignatureBytes > 0 {
		t.sign(start)
	}
}

// Current returns the innermost node that is open, if there is one.
func (t *Tree) Current() (xdm.Node, bool) {
	if t.open == none {
		return xdm.Node{}, false
	}
	return t.node(t.open), true
}

// Last returns the node of the latest tag: the element or document that has
// just been opened or closed, or else a comment or instruction.
func (t *Tree) Last() xdm.Node {
	last := t.length() - 1
	if g := &t.tags[last]; g.end {
		last = g.match
	}
	return t.node(last)
}

// A Mark is a moment in the building of a tree. The zero Mark is the empty tree.
type Mark struct {
	docs, tags, attrs, text, data, textLine int
	open                                    int32 // one more than Tree.open
}

// Mark returns the present moment, for [Tree.Truncate].
func (t *Tree) Mark() Mark {
	return Mark{len(t.docs), len(t.tags), len(t.attrs), len(t.text), len(t.data), t.textLine, t.open + 1}
}

// Truncate forgets all that was added since m, and keeps the memory for what
// comes next. The nodes that were open at m are open again. Later marks, and the
// handles and values of the forgotten nodes, must not be used any more: their
// anchors are given out anew. Signatures keep the forgotten names.
func (t *Tree) Truncate(m Mark) {
	t.version++
	t.open, t.textLine = m.open-1, m.textLine
	// Nodes close from the inside, so the first that is still open ends the search.
	for i := t.open; i != none && t.tags[i].match != none; i = t.tags[i].parent {
		t.tags[i].match = none
	}
	t.docs, t.tags, t.attrs = t.docs[:m.docs], t.tags[:m.tags], t.attrs[:m.attrs]
	t.text, t.data = t.text[:m.text], t.data[:m.data]
	if t.options.SignatureBytes > 0 {
		t.signatures = t.signatures[:m.tags]
	}
	if t.options.Lines {
		t.lines = t.lines[:m.tags]
	}
}

// Version changes whenever anchors may have been given to other nodes, so that
// whoever remembers nodes knows to forget them.
func (t *Tree) Version() uint64 { return t.version }

// Size returns about how many bytes the nodes now in the tree take.
func (t *Tree) Size() int {
	return len(t.text) + len(t.data) +
		len(t.tags)*int(unsafe.Sizeof(tag{})) +
		len(t.attrs)*int(unsafe.Sizeof(attr{})) +
		len(t.signatures)*int(unsafe.Sizeof(xdm.Signature{})) +
		len(t.lines)*int(unsafe.Sizeof(lines{}))
}
