package xmlparse

import "unicode/utf8"

// An entity is a general or parameter entity, or, without a name, the external subset.
type entity struct {
	name      string
	text      []byte   // the replacement text of an internal one
	system    string   // the identifier of an external one,
	base      location // relative to this file
	parameter bool
	external  bool
	unparsed  bool
	indirect  bool // declared in the external subset or in a parameter entity
	entered   bool
}

func (e *entity) String() string {
	if e.parameter {
		return "%" + e.name + ";"
	}
	return "&" + e.name + ";"
}

// A setting is where a general reference stands.
type setting uint8

const (
	inContent setting = iota
	inValue
)

// reference passes a reference: it adds a character to scratch, or enters an entity.
func (p *Parser) reference(where setting) {
	if p.options.Repair && p.repairReference() {
		return
	}
	if p.accept("&#") {
		p.scratch = utf8.AppendRune(p.scratch, p.characterReference())
		return
	}
	name := p.referenceName()
	if b := predefined(name); b != 0 {
		p.scratch = append(p.scratch, b)
		return
	}
	var e *entity
	if p.dtd != nil {
		e = p.dtd.general[string(name)]
	}
	switch {
	case e == nil && p.phase == beforeRoot && p.dtd.ignoring:
		// It stands in a default value that will not be used.
	case e == nil:
		p.fail("%s%s", p.undeclared(&entity{name: string(name)}), p.orRepair())
	case e.unparsed:
		p.fail("the entity %s is not XML (it has NDATA), so it cannot be referred to", e)
	case e.indirect && p.standalone && (p.phase != beforeRoot || len(p.frames) == 0):
		p.fail(`the entity %s is declared outside the document, which says standalone="yes"`, e)
	case !e.external:
		p.charge(int64(len(e.text)))
		p.enter(frame{entity: e, depth: len(p.open)}, e.text)
	case where == inValue:
		p.fail("the entity %s is external, so it cannot stand in an attribute's value", e)
	case !p.options.ExternalEntities:
		p.fail("the entity %s is the external file %q: allow it, and open its folder, with %s", e, e.system, remedies.entities)
	default:
		if err := p.enterExternal(frame{entity: e, depth: len(p.open)}); err != nil {
			p.fail("the entity %s cannot be read from %q (%v): %s", e, e.system, err, remedies.openFolders)
		}
	}
}

// referenceName passes &name; or %name; and returns the name.
func (p *Parser) referenceName() []byte {
	p.pos++
	if r, _ := p.runeAt(0); !isNameStart(r) {
		p.expected("an entity's name (write &amp; for '&' itself, and &#37; for '%' in a DTD" + p.orRepair() + ")")
	}
	name := p.nameToken("an entity's name")
	if p.peek() == end {
		p.expected("';'")
	}
	if p.peek() != ';' {
		p.fail("the reference to %s lacks its ';' (write &amp; for '&' itself%s)", name, p.orRepair())
	}
	p.pos++
	return name
}

func predefined(name []byte) byte {
	switch string(name) {
	case "amp":
		return '&'
	case "lt":
		return '<'
	case "gt":
		return '>'
	case "quot":
		return '"'
	case "apos":
		return '\''
	}
	return 0
}

// characterReference reads on from just after "&#".
func (p *Parser) characterReference() (r rune) {
	base := rune(10)
	if p.accept("x") {
		base = 16
	}
	for first := true; first || !p.accept(";"); first = false {
		switch b := rune(p.peek()); {
		case isDigit(b):
			r = r*base + b - '0'
		case base == 16 && 'a' <= b|0x20 && b|0x20 <= 'f':
			r = r*base + (b | 0x20) - 'a' + 10
		default:
			p.expected("digits and ';' in a character reference (write &amp; for '&' itself" + p.orRepair() + ")")
		}
		if r > utf8.MaxRune {
			p.fail("a character reference is beyond Unicode: remove it%s", p.orRepair())
		}
		p.pos++
	}
	if !isChar(r) {
		p.fail("the character U+%04X is not allowed in XML 1.0, even as a reference: remove it%s", r, p.orRepair())
	}
	return r
}

// charge accounts for n bytes that are added to the input.
func (p *Parser) charge(n int64) {
	p.expanded += n + referenceCost
	if p.expanded > FreeExpansion+MaxExpansion*(p.offset()+p.fileBytes) {
		p.refuse("entities, defaults and includes expand to more than the limit of %d times the input", MaxExpansion)
	}
	if p.options.Charge != nil {
		if err := p.options.Charge(n + referenceCost); err != nil {
			p.refuse("%w", err)
		}
	}
}

// parameterReference passes %name; and enters the entity. Between declarations, it may be missing.
func (p *Parser) parameterReference(between bool) {
	if !between && p.innermostFile() == nil {
		p.fail("in the internal subset, a parameter entity can only stand between declarations")
	}
	name, d := p.referenceName(), p.declarations()
	e := d.parameters[string(name)]
	f := frame{entity: e, depth: d.sections, whole: between}
	switch {
	case e == nil && between && d.unread != "" && !p.standalone:
	case e == nil && d.unread != "":
		p.refuse("%s", p.undeclared(&entity{name: string(name), parameter: true}))
	case e == nil:
		p.fail("%s", p.undeclared(&entity{name: string(name), parameter: true}))
	case !e.external:
		p.charge(int64(len(e.text)))
		p.enter(f, e.text)
	case between && d.ignoring:
	default:
		if err := p.enterExternal(f); err != nil && between {
			p.doWithout(e, err)
		} else if err != nil {
			p.refuse("the entity %s cannot be read from %q (%v): open its folder with %s", e, e.system, err, remedies.folder)
		}
	}
}

// entityValue reads the quoted text of an internal entity. General references stay as they are.
func (p *Parser) entityValue() (text []byte) {
	quote, outside := p.quote("an entity's value"), len(p.frames)
	for {
		p.limit(text, "an entity's value")
		switch b := p.peek(); {
		case b == quote && len(p.frames) == outside:
			p.pos++
			return text
		case b == end && len(p.frames) > outside:
			p.leave()
		case b == end:
			p.expected("the closing quote of an entity's value")
		case b == '%':
			p.parameterReference(false)
		case b == '&' && p.accept("&#"):
			text = utf8.AppendRune(text, p.characterReference())
		case b == '&':
			text = append(append(append(text, '&'), p.referenceName()...), ';')
		default:
			text = append(text, b)
			p.pos++
		}
	}
}
