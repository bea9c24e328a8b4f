// Package serial writes items by the W3C's "XSLT and XQuery Serialization 3.1":
// as xml, xhtml, html, text, json or adaptive.
//
// A fault in the items or the parameters is raised as any error of XQuery is,
// and one of the writer or of a tree as an [item.Abort].
package serial

import (
	"io"
	"maps"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A Serializer writes a sequence, an item at a time, and holds no more than a buffer.
type Serializer struct {
	out    *output
	params *Params
	method string
	markup *markup // nil unless the method is xml, xhtml or html

	items     int
	afterAtom bool
}

// New returns a serializer that writes bytes in the encoding of the parameters. It must be closed.
func New(w io.Writer, p *Params) *Serializer {
	out := newOutput(w, p)
	out.encode(p)
	return newSerializer(out, p, out.needsDeclaration(p))
}

// Write writes items as fn:serialize does, in UTF-8 whatever the encoding.
func Write(w io.Writer, items item.Sequence, p *Params) {
	s := newSerializer(newOutput(w, p), p, false)
	for _, it := range items {
		s.Item(it)
	}
	s.Close()
}

// declare is the default of whether XML has a declaration.
func newSerializer(out *output, p *Params, declare bool) *Serializer {
	s := &Serializer{out: out, params: p, method: p.Method()}
	if s.method == "xml" || s.method == "xhtml" || s.method == "html" {
		s.markup = newMarkup(out, p, !p.yes("omit-xml-declaration", !declare))
	}
	return s
}

// nested returns a node as a serialization of its own, for the methods that embed one.
func (s *Serializer) nested(n *item.Node, p *Params) string {
	var text strings.Builder
	Write(&text, item.One(n), p)
	return text.String()
}

// withMethod returns a copy of p that has another method.
func (p *Params) withMethod(method string) *Params {
	changed := *p
	changed.values = maps.Clone(p.values)
	changed.Set("method", method, nil)
	return &changed
}

// OrMethod returns p with this method, unless that is empty or p has one.
func (p *Params) OrMethod(method string) *Params {
	if method == "" {
		return p
	}
	return p.withMethod(p.text("method", method))
}

// Item writes the next item.
func (s *Serializer) Item(it item.Item) {
	switch s.method {
	case "json":
		if s.items > 0 {
			item.Fail("SERE0023", "the json method writes one item: put several in an array")
		}
		s.json(it, 0)
		s.items++
	case "adaptive":
		if s.items > 0 {
			s.out.verbatim(s.params.text("item-separator", "\n"))
		}
		s.adaptive(it, 0)
		s.items++
	default:
		if array, ok := it.(*item.Array); ok {
			for leaf := range array.Leaves {
				s.normalized(leaf)
			}
		} else {
			s.normalized(it)
		}
	}
}

// normalized writes an item as part of the one document that a sequence stands for.
func (s *Serializer) normalized(it item.Item) {
	n, isNode := it.(*item.Node)
	if isNode && (n.Kind == xdm.Attribute || n.Kind == xdm.Namespace) || !isNode && it.Type() == 0 {
		item.Fail("SENR0001", "the %s method cannot write %s on its own", s.method, item.Describe(it))
	}
	separator, given := s.params.values["item-separator"]
	if !given && s.afterAtom && !isNode {
		separator = " "
	}
	if s.items > 0 {
		s.text(separator)
	}
	s.items, s.afterAtom = s.items+1, !isNode
	switch {
	case !isNode:
		s.text(item.StringOf(it))
	case s.markup != nil:
		s.markup.node(n)
	case n.Kind != xdm.Comment && n.Kind != xdm.Instruction:
		s.text(n.Text())
	}
	if isNode {
		abortOn(n.Tree.Err())
	}
}

func (s *Serializer) text(text string) {
	if s.markup != nil {
		s.markup.topText(text)
	} else {
		s.out.mapped(text, s.out.verbatim)
	}
}

// A Streamer is an element that can print itself without being built.
type Streamer interface {
	WriteXML(io.Writer) error
	WriteText(io.Writer) error
}

// Stream has an element write itself as plain XML or text, and reports true, unless the parameters ask for more than that.
func (s *Serializer) Stream(element Streamer) bool {
	o, m := s.out, s.markup
	var write func(io.Writer) error
	switch {
	case o.characters != nil || o.normalize != nil || o.encodable != nil:
		return false
	case s.method == "text":
		write = element.WriteText
	case s.method == "xml" && !m.indent && !m.wellFormed && !m.undeclare && len(s.params.names) == 0:
		write = element.WriteXML
	default:
		return false
	}
	if s.items > 0 {
		s.text(s.params.text("item-separator", ""))
	}
	s.items, s.afterAtom = s.items+1, false
	abortOn(write(o))
	return true
}

// Flush passes on what has been written.
func (s *Serializer) Flush() { s.out.flush() }

// EndLine ends the output with a newline, as a text file has, unless that would change its meaning.
func (s *Serializer) EndLine() {
	s.complete()
	if s.method != "text" && s.items > 0 {
		s.out.raw("\n")
	}
}

func (s *Serializer) complete() {
	if s.method == "json" && s.items == 0 {
		s.out.raw("null")
		s.items++
	}
}

// Close ends the sequence and flushes.
func (s *Serializer) Close() {
	s.complete()
	s.out.close()
}

func abortOn(err error) {
	if err != nil {
		panic(item.Abort{Err: err})
	}
}

// MaxDepth is the deepest that maps and arrays may be nested when they are written or read as text.
const MaxDepth = 10_000

// CheckDepth ends the query if depth passes [MaxDepth].
func CheckDepth(depth int) {
	if depth > MaxDepth {
		abortOn(item.Errorf("XPDY0130", "maps and arrays are nested more than %d deep", MaxDepth))
	}
}
