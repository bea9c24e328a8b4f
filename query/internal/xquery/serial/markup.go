package serial

import (
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/uri"
)

// A markup writes nodes by the xml, xhtml or html method.
type markup struct {
	*output
	params      *Params
	html, xhtml bool
	html5       bool
	indent      bool
	undeclare   bool
	wellFormed  bool // the output must be a document: one element, and no text beside it

	tree     xdm.Tree
	attrs    []xdm.Attr
	open     []element
	bindings []xdm.Binding // those that the output has in force, the innermost last

	elements  int  // at the top
	sawText   bool // at the top, other than white space
	afterNode bool // the last thing at the top was no text
}

// An element is one whose start tag has been written.
type element struct {
	name     xdm.Name
	html     string // its name in lower case, if it is an element of HTML
	bindings int    // how many there were before it
	closed   bool   // it needs no end tag
	indented bool   // its children go on lines of their own
	verbatim bool   // no white space may change anywhere within it
	cdata    bool
	typed    bool // it is a head that has been given its content type
}

func newMarkup(out *output, p *Params, declare bool) *markup {
	m := &markup{output: out, params: p, html: p.Method() == "html", xhtml: p.Method() == "xhtml"}
	m.indent = p.yes("indent", false)
	m.chooseHTMLVersion()
	if m.html {
		return m
	}
	version, standalone, system := p.text("version", "1.0"), p.text("standalone", "omit"), p.text("doctype-system", "")
	m.undeclare, m.wellFormed = p.yes("undeclare-prefixes", false), standalone != "omit" || system != ""
	switch {
	case !declare && (standalone != "omit" || version != "1.0" && system != ""):
		item.Fail("SEPM0009", "these parameters need an XML declaration, but omit-xml-declaration is yes")
	case version != "1.0" && version != "1.1":
		item.Fail("SESU0013", "XML has no version %q", version)
	case m.undeclare && version == "1.0":
		item.Fail("SEPM0010", "XML 1.0 cannot undeclare prefixes")
	case declare:
		m.raw(`<?xml version="` + version + `" encoding="` + m.encoding + `"`)
		if standalone != "omit" {
			m.raw(` standalone="` + standalone + `"`)
		}
		m.raw("?>")
		m.afterNode = true
	}
	return m
}

// node writes a node at the top.
func (m *markup) node(root *item.Node) {
	m.tree = root.Tree.Tree
	var w xdm.Walker
	for w.Reset(m.tree, root.Node); w.Next(); {
		switch n := w.Node(); {
		case n.Kind == xdm.Document:
		case w.Leaving():
			m.endTag()
		case n.Kind == xdm.Text && len(m.open) == 0:
			m.topText(string(m.tree.Value(n)))
		case n.Kind == xdm.Text:
			m.text(string(m.tree.Value(n)))
		case m.isOldContentType(n):
			for w.Next() && w.Node() != n { // to where it is left
				continue
			}
		default:
			m.tag(n)
		}
	}
}

func (m *markup) topText(text string) {
	if text == "" {
		return
	}
	m.afterNode = false
	if item.TrimSpace(text) != "" {
		m.sawText = true
		m.checkDocument()
	}
	m.mapped(text, m.escapedText)
}

func (m *markup) checkDocument() {
	if m.wellFormed && (m.sawText || m.elements > 1) {
		item.Fail("SEPM0004", "with doctype-system or standalone, the result must be one element with no text beside it")
	}
}

func (m *markup) parent() *element { return &m.open[len(m.open)-1] }

// tag writes a start tag, a comment or a processing instruction.
func (m *markup) tag(n xdm.Node) {
	if len(m.open) > 0 && m.parent().indented || len(m.open) == 0 && m.indent && m.afterNode {
		m.newLine(len(m.open))
	}
	m.afterNode = true
	switch n.Kind {
	case xdm.Element:
		m.startTag(n)
	case xdm.Comment:
		m.verbatim("<!--" + string(m.tree.Value(n)) + "-->")
	case xdm.Instruction:
		m.instruction(m.tree.Name(n).Local, string(m.tree.Value(n)))
	}
}

func (m *markup) instruction(target, data string) {
	if m.html && strings.Contains(data, ">") {
		item.Fail("SERE0015", `in HTML a processing instruction cannot hold ">"`)
	}
	if data != "" {
		target += " " + data
	}
	if !m.html {
		target += "?"
	}
	m.verbatim("<?" + target + ">")
}

func (m *markup) startTag(n xdm.Node) {
	var id xdm.NameID
	id, m.attrs = m.tree.Tag(m.attrs[:0], n)
	e := element{name: m.tree.Names().Name(id), bindings: len(m.bindings)}
	if m.losesPrefix(e.name.Space) {
		e.name.Prefix = ""
	}
	e.html = m.htmlName(e.name)
	e.cdata = m.isListed("cdata-section-elements", e) && (!m.html || e.html == "")
	e.typed = e.html == "head" && m.params.yes("include-content-type", true)
	if len(m.open) == 0 {
		m.firstOfTree(e)
	}
	m.raw("<")
	m.verbatim(e.name.String())
	m.namespaces(n, e.name)
	preserve := false
	for _, a := range m.attrs {
		if name := m.tree.Names().Name(a.Name); a.Role != xdm.Declaration {
			m.attribute(e, name, string(a.Value))
			preserve = preserve || name.Space == xdm.XMLSpace && name.Local == "space" && string(a.Value) == "preserve"
		}
	}
	if m.indent {
		e.verbatim = preserve || len(m.open) > 0 && m.parent().verbatim || m.isListed("suppress-indentation", e) || isIn(formattedElements, e.html)
		m.chooseIndent(&e, n)
	}
	_, hasChild := m.tree.FirstChild(n)
	m.closeStartTag(&e, hasChild || e.typed)
	m.open = append(m.open, e)
	if e.typed {
		m.contentType(e)
	}
}

func (m *markup) isListed(param string, e element) bool {
	return slices.ContainsFunc(m.params.names[param], func(name item.QName) bool {
		return name.Is(item.QName(e.name)) || m.html && e.html != "" && m.htmlName(xdm.Name(name)) == e.html
	})
}

// chooseIndent indents an element that has markup in it, and no text but white space.
// All that is within mixed content is verbatim, except in HTML, where only inline elements are.
func (m *markup) chooseIndent(e *element, n xdm.Node) {
	mixed, nested := false, e.typed
	for child, ok := m.tree.FirstChild(n); ok && !mixed && !e.verbatim; child, ok = m.tree.NextSibling(child) {
		if child.Kind == xdm.Text {
			mixed = slices.ContainsFunc(m.tree.Value(child), func(c byte) bool { return c > ' ' })
		} else {
			nested = nested || child.Kind == xdm.Element || e.html == ""
			mixed = child.Kind == xdm.Element && e.html != "head" && m.isInline(m.tree.Name(child))
		}
	}
	e.indented = nested && !mixed && !e.verbatim && !m.isInline(e.name)
	e.verbatim = e.verbatim || mixed && e.html == "" || m.isInline(e.name)
}

// firstOfTree comes before an element at the top.
func (m *markup) firstOfTree(e element) {
	m.elements++
	m.checkDocument()
	if m.elements > 1 {
		return
	}
	name, public, system := e.name.String(), m.params.text("doctype-public", ""), m.params.text("doctype-system", "")
	if m.html {
		name = "html"
	}
	switch {
	case public != "" && system != "":
		name += " PUBLIC " + quoted(public) + " " + quoted(system)
	case system != "":
		name += " SYSTEM " + quoted(system)
	case public != "" && m.html:
		name += " PUBLIC " + quoted(public)
	case !m.html5 || e.html != "html" || m.sawText:
		return
	}
	m.verbatim("<!DOCTYPE " + name + ">")
	if m.indent {
		m.newLine(0)
	}
}

func quoted(literal string) string {
	if strings.Contains(literal, `"`) {
		return "'" + literal + "'"
	}
	return `"` + literal + `"`
}

// namespaces declares what the element's names need, and what else it has in scope.
func (m *markup) namespaces(n xdm.Node, name xdm.Name) {
	var declared []xdm.Binding
	if len(m.open) == 0 {
		declared = xdm.InScope(m.tree, n)
	}
	for _, a := range m.attrs {
		if a.Role == xdm.Declaration && len(m.open) > 0 {
			declared = append(declared, xdm.BindingOf(m.tree.Names(), a))
		}
	}
	m.declare(xdm.Binding{Prefix: name.Prefix, Space: name.Space})
	for _, b := range declared {
		if b.Prefix != name.Prefix && (b.Prefix == "" || !m.losesPrefix(b.Space) && (b.Space != "" || m.undeclare)) {
			m.declare(b)
		}
	}
	for _, a := range m.attrs {
		if name := m.tree.Names().Name(a.Name); a.Role != xdm.Declaration && name.Prefix != "" {
			m.declare(xdm.Binding{Prefix: name.Prefix, Space: name.Space})
		}
	}
}

func (m *markup) declare(b xdm.Binding) {
	current := ""
	for _, bound := range slices.Backward(m.bindings) {
		if bound.Prefix == b.Prefix {
			current = bound.Space
			break
		}
	}
	if current == b.Space || b.Prefix == "xml" {
		return
	}
	m.bindings = append(m.bindings, b)
	m.raw(" ")
	m.declaration(b)
}

func (m *markup) declaration(b xdm.Binding) {
	m.raw("xmlns")
	if b.Prefix != "" {
		m.verbatim(":" + b.Prefix)
	}
	m.raw(`="`)
	m.escaped(b.Space, m.attributeEscape)
	m.raw(`"`)
}

func (m *markup) attribute(e element, name xdm.Name, value string) {
	m.raw(" ")
	m.verbatim(name.String())
	known := "" // its name in lower case, if HTML can know it
	if e.html != "" && name.Space == "" {
		known = strings.ToLower(name.Local)
	}
	if m.html && isIn(booleanAttributes, known) && strings.EqualFold(value, known) {
		return
	}
	escape := m.attributeEscape
	if m.html && e.html != "" {
		escape = m.htmlAttributeEscape
	}
	m.raw(`="`)
	switch {
	case m.inRawText():
		m.mapped(value, m.verbatim)
	case isURIAttribute(e.html, known) && m.params.yes("escape-uri-attributes", true):
		m.escaped(uri.EscapeHTML(composed(value)), escape)
	default:
		m.mapped(value, func(text string) { m.escaped(text, escape) })
	}
	m.raw(`"`)
}

func (m *markup) closeStartTag(e *element, hasContent bool) {
	end := ">"
	switch {
	case hasContent:
	case m.isVoid(*e) && m.html:
		e.closed = true
	case m.isVoid(*e):
		e.closed, end = true, " />"
	case e.html == "" && (!m.xhtml || e.name.Space != ""): // a browser would take <p/> for a start tag
		e.closed, end = true, "/>"
	}
	m.raw(end)
}

func (m *markup) endTag() {
	e := *m.parent()
	m.open, m.bindings = m.open[:len(m.open)-1], m.bindings[:e.bindings]
	if e.indented {
		m.newLine(len(m.open))
	}
	if !e.closed && (!m.html || !m.isVoid(e)) {
		m.raw("</" + e.name.String() + ">")
	}
}

func (m *markup) text(text string) {
	switch e := m.parent(); {
	case e.indented: // it is white space
	case e.cdata:
		m.cdata(m.normalized(text))
	case m.inRawText():
		m.mapped(text, m.verbatim)
	default:
		m.mapped(text, m.escapedText)
	}
}

// cdata writes CDATA sections, and between them what they cannot hold.
func (m *markup) cdata(text string) {
	section := func(text string) {
		if text != "" {
			m.raw("<![CDATA[" + strings.ReplaceAll(text, "]]>", "]]]]><![CDATA[>") + "]]>")
		}
	}
	from := 0
	for i, r := range text {
		if escape := m.characterEscape(r); escape != "" {
			section(text[from:i])
			m.raw(escape)
			from = i + len(string(r))
		}
	}
	section(text[from:])
}

func (m *markup) escapedText(text string) { m.escaped(text, m.textEscape) }

func (m *markup) textEscape(r rune, _ string) string {
	switch r {
	case '&':
		return "&amp;"
	case '<':
		return "&lt;"
	case '>':
		return "&gt;"
	}
	return m.characterEscape(r)
}

func (m *markup) attributeEscape(r rune, rest string) string {
	switch r {
	case '"':
		return "&quot;"
	case '\t', '\n':
		return reference(r)
	}
	return m.textEscape(r, rest)
}

// characterEscape returns a reference for a character that the encoding lacks, or that a parser might change.
func (m *markup) characterEscape(r rune) string {
	control := 0x7F <= r && r <= 0x9F
	if control && m.html && !m.html5 {
		item.Fail("SERE0014", "HTML 4 has no character U+%04X", r)
	}
	if control || r < ' ' && r != '\n' && r != '\t' || r == 0x2028 || !m.canEncode(r) {
		return reference(r)
	}
	return ""
}
