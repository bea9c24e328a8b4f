package xmlparse

import (
	"bytes"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// opened is an element whose end is to come, with what that must restore.
type opened struct {
	name     *symbol
	bindings int
	strip    bool
}

// A use is how an attribute is read on one kind of element.
type use struct {
	attribute  *symbol
	definition *definition // nil if the DTD has none
	role       xdm.Role
}

// maxUses bounds the list of uses that each element's symbol remembers, which is searched in order.
const maxUses = 24

// startTag reads a tag from just after its '<'.
func (p *Parser) startTag() *xdm.Token {
	element := p.symbol(p.name("an element's name after '<' (write &lt; for the character itself)"))
	p.startToken.Attrs, p.written = p.startToken.Attrs[:0], p.written[:0]
	for {
		spaced := p.skipSpace()
		if b := p.peek(); b == '>' || b == '/' {
			empty := p.accept("/")
			p.expect(">")
			return p.openElement(element, empty)
		}
		if !spaced {
			p.expected("a space or the end of the tag <" + element.text + ">")
		}
		attribute := p.symbol(p.name("an attribute or the end of the tag"))
		p.skipSpace()
		if !p.accept("=") {
			p.expected("'=' and a value after the attribute " + attribute.text)
		}
		p.skipSpace()
		p.addAttribute(attribute, p.attributeValue())
	}
}

func (p *Parser) addAttribute(name *symbol, value []byte) {
	if len(p.written) == MaxAttributes {
		p.failToken("an element has more attributes than the limit of %d", MaxAttributes)
	}
	p.written = append(p.written, name)
	p.startToken.Attrs = append(p.startToken.Attrs, xdm.Attr{Role: name.role, Value: value})
}

// attributeValue reads a quoted value into scratch, normalizing it as for the type CDATA.
func (p *Parser) attributeValue() []byte {
	quote, from, outside := p.quote("an attribute's value"), len(p.scratch), len(p.frames)
	for {
		p.scratch = append(p.scratch, p.run(stopsValue)...)
		p.limit(p.scratch, "the text of one tag's attributes")
		switch b := p.peek(); {
		case b == quote && len(p.frames) == outside:
			p.pos++
			return p.scratch[from:len(p.scratch):len(p.scratch)]
		case b == end && len(p.frames) > outside:
			p.leave()
		case b == end:
			p.expected("the closing quote of an attribute's value")
		case b == '<':
			p.fail("'<' in an attribute's value: write &lt;, or add the missing quote")
		case b == '&':
			p.reference(inValue)
		case isSpace(b):
			p.scratch = append(p.scratch, ' ')
			p.pos++
		default:
			p.scratch = append(p.scratch, b)
			p.pos++
		}
	}
}

// openElement completes the token of a tag whose attributes have been gathered. It returns nil for an xi:include that is followed.
func (p *Parser) openElement(element *symbol, empty bool) *xdm.Token {
	depth := len(p.open)
	if p.phase == inFragment {
		depth--
	}
	if depth == xdm.MaxDepth {
		p.failToken("elements are nested deeper than the limit of %d", xdm.MaxDepth)
	}
	p.open = append(p.open, opened{element, len(p.shadowed), p.strip})
	p.tags++
	if element.described != p.serial {
		p.describe(element)
	}
	if element.attlist != nil || len(p.options.Rules) > 0 {
		p.applyTypes(element)
	}
	for i, attribute := range p.written {
		if attribute.special {
			p.obey(attribute, p.startToken.Attrs[i].Value)
		}
	}
	if p.options.Repair {
		p.declareMissing(element)
	}
	attrs := p.startToken.Attrs
	for i, attribute := range p.written {
		name := &attribute.attribute
		p.resolve(attribute, name)
		if p.seen[name.expanded] == p.tags {
			p.failToken("<%s> has the attribute %s twice", element.text, attribute.text)
		}
		p.seen[name.expanded], attrs[i].Name = p.tags, name.id
	}
	p.resolve(element, &element.element)
	p.reportDefaulted(element)
	p.startToken.Name, p.empty = element.element.id, empty
	if !element.element.current() {
		return p.meetInclude()
	}
	return &p.startToken
}

// describe works out what the current document says of an element.
func (p *Parser) describe(element *symbol) {
	if strings.HasPrefix(element.text, "xmlns:") {
		p.failToken("an element cannot have the prefix xmlns")
	}
	element.described, element.attlist, element.uses = p.serial, nil, element.uses[:0]
	if p.dtd != nil {
		if list := p.dtd.attlists[element.text]; list != nil && list.matters {
			element.attlist = list
		}
	}
}

// applyTypes gives the gathered attributes their roles and their final values, and adds the defaults.
func (p *Parser) applyTypes(element *symbol) {
	for i, attribute := range p.written {
		use, attr := p.useOf(element, attribute), &p.startToken.Attrs[i]
		attr.Role = use.role
		if d := use.definition; d != nil {
			d.givenIn = p.tags
			if d.tokenized {
				attr.Value = p.collapseSpaces(attr.Value)
			}
		}
	}
	if element.attlist == nil {
		return
	}
	for _, d := range element.attlist.defaults {
		if d.givenIn != p.tags {
			attribute := p.symbol(d.name)
			p.charge(int64(len(d.name) + len(d.value)))
			p.addAttribute(attribute, d.value)
			p.startToken.Attrs[len(p.written)-1].Role = p.useOf(element, attribute).role
		}
	}
}

func (p *Parser) useOf(element, attribute *symbol) use {
	for _, known := range element.uses {
		if known.attribute == attribute {
			return known
		}
	}
	u := use{attribute: attribute, role: RoleOf(p.options.Rules, element.text, attribute.text)}
	if element.attlist != nil {
		u.definition = element.attlist.definitions[attribute.text]
	}
	if u.role == xdm.Plain && u.definition != nil {
		u.role = u.definition.role
	}
	if len(element.uses) < maxUses {
		element.uses = append(element.uses, u)
	}
	return u
}

// collapseSpaces trims a value and leaves one space between its words.
func (p *Parser) collapseSpaces(value []byte) []byte {
	if n := len(value); n == 0 || value[0] != ' ' && value[n-1] != ' ' && !bytes.Contains(value, []byte("  ")) {
		return value
	}
	from := len(p.scratch)
	for word := range bytes.FieldsFuncSeq(value, func(r rune) bool { return r == ' ' }) {
		if len(p.scratch) > from {
			p.scratch = append(p.scratch, ' ')
		}
		p.scratch = append(p.scratch, word...)
	}
	return p.scratch[from:len(p.scratch):len(p.scratch)]
}

// obey acts on a namespace declaration, xml:base or xml:space.
func (p *Parser) obey(attribute *symbol, value []byte) {
	switch {
	case attribute.role == xdm.Declaration:
		p.declare(attribute, value)
	case attribute.text == "xml:base":
		if p.options.XInclude {
			p.rebase(string(value))
		}
	case string(value) == "preserve":
		p.strip = false
	case string(value) == "default":
		p.strip = p.options.StripSpace
	}
}

// endTag reads a tag from just after its "</".
func (p *Parser) endTag() *xdm.Token {
	name, open := p.name("an element's name"), p.open[len(p.open)-1].name
	switch {
	case open == &fragmentParent:
		p.failToken("</%s> closes no element", name)
	case string(name) != open.text:
		if name := string(name); p.peek() != end {
			p.failToken("</%s> does not match the open element <%s>%s", name, open.text, p.htmlHint())
		}
	case len(p.frames) > 0 && p.frame().depth == len(p.open):
		p.fail("</%s> closes an element that was opened outside the entity", name)
	}
	p.skipSpace()
	p.expect(">")
	return p.closeElement()
}

func (p *Parser) closeElement() *xdm.Token {
	last := len(p.open) - 1
	element := &p.open[last]
	p.strip, p.open = element.strip, p.open[:last]
	p.unbind(element.bindings)
	return &p.endToken
}
