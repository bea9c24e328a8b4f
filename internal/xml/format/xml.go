package format

import "github.com/xylemdb/xylem/internal/xml/xdm"

// A parser turns a literal CR into a newline, and in an attribute all three into a space.
var (
	textEscaping = newEscaping("&#%d;", map[byte]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '\t': "", '\n': ""})
	attrEscaping = newEscaping("&#%d;", map[byte]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;"})
)

// A markup writes nodes as XML. A tag keeps its own declarations, and gains one
// for each of its names that those written so far do not bind rightly. Names
// carry their namespaces, so no ancestor is ever read.
type markup struct {
	out    *output
	walker xdm.Walker
	names  *xdm.Names
	attrs  []xdm.Attr
	open   []openTag
	inTag  bool // the last start tag lacks its '>', in case it is empty
	scope  scope
	indent bool
	layout layout
	begun  bool // a child of the document has been written
}

type openTag struct {
	name     xdm.NameID
	bindings int  // how many the scope had before it
	indented bool // each child is on a line of its own
}

// write writes any node of the output's tree.
func (m *markup) write(n xdm.Node) {
	m.reset(n)
	for m.step() {
		m.out.spill()
	}
}

// reset prepares to write n, of the output's tree, step by step.
func (m *markup) reset(n xdm.Node) {
	m.walker.Reset(m.out.tree, n)
	m.open, m.inTag, m.begun, m.names = m.open[:0], false, false, nil
	m.scope.truncate(0)
	if m.out.tree != nil {
		m.names = m.out.tree.Names()
	} else {
		clear(m.attrs[:cap(m.attrs)])
	}
}

// step writes the next tag or leaf, and reports whether there was one.
func (m *markup) step() bool {
	if m.out.err != nil || !m.walker.Next() {
		return false
	}
	o, n := m.out, m.walker.Node()
	if m.walker.Leaving() {
		if n.Kind == xdm.Element {
			m.endTag()
		}
		return true
	}
	indented := m.indenting()
	if indented && n.Kind == xdm.Text {
		return true // it is white space, which the indentation replaces
	}
	if m.inTag {
		o.byte('>')
		m.inTag = false
	}
	if indented || m.indent && len(m.open) == 0 && m.begun && n.Kind != xdm.Text {
		m.newLine()
	}
	m.begun = n.Kind != xdm.Document
	switch n.Kind {
	case xdm.Element:
		m.startTag(n)
	case xdm.Text:
		o.escapedValue(textEscaping, n)
	case xdm.Comment:
		o.literal("<!--")
		o.copyValue(o, n)
		o.literal("-->")
	case xdm.Instruction:
		o.literal("<?")
		o.name(m.names.Name(n.Name))
		if data := o.tree.Value(n); len(data) > 0 {
			o.byte(' ')
			put(o, nil, data)
		}
		o.literal("?>")
	case xdm.Attribute:
		o.name(o.tree.Name(n))
		o.literal(`="`)
		o.escapedValue(attrEscaping, n)
		o.byte('"')
	case xdm.Namespace:
		m.declaration(xdm.Binding{Prefix: o.tree.Name(n).Local, Space: string(o.tree.Value(n))})
	}
	return true
}

func (m *markup) startTag(element xdm.Node) {
	o := m.out
	var id xdm.NameID
	id, m.attrs = o.tree.Tag(m.attrs[:0], element)
	indented := m.indent && (len(m.open) == 0 || m.indenting()) && m.holdsOnlyMarkup(element)
	m.open, m.inTag = append(m.open, openTag{id, len(m.scope.hidden), indented}), true
	for _, a := range m.attrs {
		if a.Role == xdm.Declaration {
			m.scope.bind(xdm.BindingOf(m.names, a))
		}
	}
	name := m.names.Name(id)
	o.byte('<')
	o.name(name)
	m.require(name)
	for _, a := range m.attrs {
		name := m.names.Name(a.Name)
		if a.Role != xdm.Declaration && name.Prefix != "" {
			m.require(name)
		}
		o.byte(' ')
		o.name(name)
		o.literal(`="`)
		put(o, attrEscaping, a.Value)
		o.byte('"')
	}
}

// require declares the namespace of name, unless it is in scope.
func (m *markup) require(name xdm.Name) {
	if name.Prefix == "xml" || m.scope.lookup(name.Prefix) == name.Space {
		return
	}
	binding := xdm.Binding{Prefix: name.Prefix, Space: name.Space}
	m.scope.bind(binding)
	m.out.byte(' ')
	m.declaration(binding)
}

func (m *markup) declaration(b xdm.Binding) {
	o := m.out
	o.literal("xmlns")
	if b.Prefix != "" {
		o.byte(':')
		o.literal(b.Prefix)
	}
	o.literal(`="`)
	put(o, attrEscaping, b.Space)
	o.byte('"')
}

func (m *markup) endTag() {
	o, tag := m.out, m.open[len(m.open)-1]
	m.open = m.open[:len(m.open)-1]
	m.scope.truncate(tag.bindings)
	if m.inTag {
		o.literal("/>")
		m.inTag = false
		return
	}
	if tag.indented {
		m.newLine()
	}
	o.literal("</")
	o.name(m.names.Name(tag.name))
	o.byte('>')
}

// A scope is the bindings that the output has in force.
type scope struct {
	defaultSpace string
	prefixes     map[string]string
	hidden       []xdm.Binding // what each bind replaced
}

func (s *scope) lookup(prefix string) string {
	if prefix == "" {
		return s.defaultSpace
	}
	return s.prefixes[prefix]
}

func (s *scope) set(b xdm.Binding) {
	switch {
	case b.Prefix == "":
		s.defaultSpace = b.Space
	case b.Space == "":
		delete(s.prefixes, b.Prefix)
	case s.prefixes == nil:
		s.prefixes = map[string]string{b.Prefix: b.Space}
	default:
		s.prefixes[b.Prefix] = b.Space
	}
}

func (s *scope) bind(b xdm.Binding) {
	s.hidden = append(s.hidden, xdm.Binding{Prefix: b.Prefix, Space: s.lookup(b.Prefix)})
	s.set(b)
}

// truncate undoes all but the first size binds.
func (s *scope) truncate(size int) {
	for i := len(s.hidden) - 1; i >= size; i-- {
		s.set(s.hidden[i])
	}
	s.hidden = s.hidden[:size]
}
