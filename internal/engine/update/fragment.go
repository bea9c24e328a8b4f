package update

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// A fragment is the content to insert, as read in one scope. Its names are of the plan's table.
type fragment struct {
	content
	tags  uint64 // the anchors that it takes
	depth int    // of its elements
}

// content is nodes as records hold them: each with the text before it, and then the last text.
type content struct {
	nodes []newNode
	tail  []byte
}

type newNode struct {
	before []byte
	kind   record.Kind // Leaf for any element
	name   xdm.NameID
	attrs  []xdm.Attr
	content
}

// parsers spares each small insert the buffers of a new parser.
var parsers = sync.Pool{New: func() any { return xmlparse.New() }}

func parseFragment(names *xdm.Names, xml string, in *scope) (*fragment, error) {
	bindings := in.bindings()
	undeclared := map[string]bool{} // as XML 1.1 can do
	bindings = slices.DeleteFunc(bindings, func(b xdm.Binding) bool {
		undeclared[b.Prefix] = undeclared[b.Prefix] || b.Space == ""
		return undeclared[b.Prefix]
	})
	parser := parsers.Get().(*xmlparse.Parser)
	defer parsers.Put(parser)
	parser.ResetFragment(strings.NewReader(xml), xmlparse.Options{Names: names, Name: "the XML to insert"}, bindings)
	f := new(fragment)
	return f, f.read(parser, &f.content, 0)
}

// read fills c with the tokens up to its end. The data of a comment or instruction is its tail.
func (f *fragment) read(tokens xdm.Tokens, c *content, depth int) error {
	f.depth = max(f.depth, depth)
	for {
		token, err := tokens.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case token.Kind == xdm.TextToken:
			c.tail = append(c.tail, token.Data...)
			continue
		}
		f.tags++
		if token.Kind == xdm.EndToken {
			return nil
		}
		n := newNode{before: c.tail, name: token.Name}
		switch token.Kind {
		case xdm.CommentToken:
			n.kind, n.name, n.tail = record.Comment, 0, bytes.Clone(token.Data)
		case xdm.InstructionToken:
			n.kind, n.tail = record.Instruction, bytes.Clone(token.Data)
		default:
			for _, attr := range token.Attrs {
				n.attrs = append(n.attrs, xdm.Attr{Name: attr.Name, Role: attr.Role, Value: bytes.Clone(attr.Value)})
			}
			if err := f.read(tokens, &n.content, depth+1); err != nil {
				return err
			}
		}
		c.nodes, c.tail = append(c.nodes, n), nil
	}
}

// declare repeats a binding on the outermost elements that rely on it. That
// lets content that was read in the scope of an element stand beside it.
func (f *fragment) declare(names *xdm.Names, binding xdm.Binding) {
	name := xdm.Name{Space: xdm.XMLNSSpace, Local: "xmlns"}
	if binding.Prefix != "" {
		name.Prefix, name.Local = "xmlns", binding.Prefix
	}
	declaration := xdm.Attr{Name: names.Intern(name), Role: xdm.Declaration, Value: []byte(binding.Space)}
	for i := range f.nodes {
		if n := &f.nodes[i]; n.reliesOn(names, binding.Prefix, declaration.Name) {
			n.attrs = slices.Insert(n.attrs, 0, declaration)
		}
	}
}

// reliesOn reports whether a name at or below n has a prefix that n's surroundings must declare.
func (n *newNode) reliesOn(names *xdm.Names, prefix string, declaration xdm.NameID) bool {
	if n.kind != record.Leaf || slices.ContainsFunc(n.attrs, func(a xdm.Attr) bool { return a.Name == declaration }) {
		return false
	}
	return names.Name(n.name).Prefix == prefix ||
		prefix != "" && slices.ContainsFunc(n.attrs, func(a xdm.Attr) bool { return names.Name(a.Name).Prefix == prefix }) ||
		slices.ContainsFunc(n.nodes, func(child newNode) bool { return child.reliesOn(names, prefix, declaration) })
}

// fitOutsideRoot drops white space, as a parser does there, and refuses what else cannot stand there.
func (f *fragment) fitOutsideRoot() error {
	text := len(bytes.TrimFunc(f.tail, xdm.IsSpace))
	f.tail = nil
	for i := range f.nodes {
		text += len(bytes.TrimFunc(f.nodes[i].before, xdm.IsSpace))
		f.nodes[i].before = nil
	}
	switch {
	case f.depth > 0:
		return errors.New("a document cannot have a second root element")
	case text > 0:
		return errors.New("text cannot stand outside the root element")
	}
	return nil
}
