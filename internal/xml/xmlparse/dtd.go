package xmlparse

import (
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// declarations holds what a DTD says that bears on reading a document.
type declarations struct {
	general, parameters map[string]*entity
	attlists            map[string]*attlist
	rules               []xdm.Rule

	sections int    // the conditional sections now open
	unread   string // which part could not be read first, and why
	ignoring bool   // that part might override what follows, which therefore must not count
}

// An attlist holds the attributes declared for one element.
type attlist struct {
	definitions map[string]*definition
	defaults    []*definition
	matters     bool // some have a default, or a type other than CDATA
}

type definition struct {
	name, value []byte
	role        xdm.Role
	tokenized   bool
	givenIn     uint64 // the stamp of the last tag that gave it a value
}

// declarations returns the document's declarations, to add to.
func (p *Parser) declarations() *declarations {
	if p.dtd == nil {
		p.dtd = &declarations{general: map[string]*entity{}, parameters: map[string]*entity{}, attlists: map[string]*attlist{}}
	}
	return p.dtd
}

// subset reads declarations up to the ']' of the internal subset, or the end of the external one.
func (p *Parser) subset() {
	d, outside := p.declarations(), len(p.frames)
	for {
		p.skipSpace()
		p.scratch = p.scratch[:0]
		switch b := p.peek(); {
		case len(p.frames) == 0 && (b == ']' || b == end):
			return
		case b == end:
			if f := p.frame(); f.whole && f.depth != d.sections {
				p.expected("']]>'")
			}
			if len(p.frames) == outside {
				return
			}
			p.leave()
		case b == '%':
			p.parameterReference(true)
		case p.accept("<!-"):
			p.expect("-")
			p.comment()
		case p.accept("<?"):
			p.skipInstruction()
		case p.accept("<!["):
			p.conditionalSection()
		case p.accept("<!"):
			p.markupDeclaration()
		case d.sections > p.sectionsOutside() && p.accept("]]>"):
			d.sections--
		default:
			p.expectedWord("a declaration", "<!")
		}
	}
}

// sectionsOutside counts the open conditional sections that the current entity cannot close.
func (p *Parser) sectionsOutside() int {
	for i := len(p.frames) - 1; i >= 0; i-- {
		if p.frames[i].whole {
			return p.frames[i].depth
		}
	}
	return 0
}

// gap passes what parts the words of a declaration: white space, and the starts
// and ends of parameter entities. It reports whether there was any.
func (p *Parser) gap() (skipped bool) {
	for ; ; skipped = true {
		switch b := p.peek(); {
		case p.skipSpace():
		case b == '%' && !isSpace(p.peekAt(1)):
			p.parameterReference(false)
		case b == end && len(p.frames) > 0 && !p.frame().whole:
			p.leave()
		default:
			return skipped
		}
	}
}

func (p *Parser) needSpace() {
	if !p.gap() {
		p.expected("a space")
	}
}

// keyword passes one of the given words.
func (p *Parser) keyword(words ...string) string {
	for _, word := range words {
		if p.at(word) {
			if r, _ := p.runeAt(len(word)); !isNameChar(r) {
				p.pos += len(word)
				return word
			}
		}
	}
	p.expectedWord("one of "+strings.Join(words, ", "), words...)
	return ""
}

// conditionalSection reads on from just after "<![".
func (p *Parser) conditionalSection() {
	if p.innermostFile() == nil {
		p.fail("conditional and CDATA sections cannot stand in the internal subset")
	}
	p.gap()
	word := p.keyword("INCLUDE", "IGNORE")
	p.gap()
	p.expect("[")
	if word == "INCLUDE" {
		p.dtd.sections++
		return
	}
	for open := 1; open > 0; {
		switch {
		case p.accept("<!["):
			open++
		case p.accept("]]>"):
			open--
		case p.peek() != end:
			p.pos++
		case p.frame().whole:
			p.expected("']]>'")
		default:
			p.leave()
		}
	}
}

// markupDeclaration reads on from just after "<!".
func (p *Parser) markupDeclaration() {
	base, indirect := location{path: p.options.Base}, len(p.frames) > 0
	if f := p.innermostFile(); f != nil {
		base = f.location
	}
	word := p.keyword("ELEMENT", "ATTLIST", "ENTITY", "NOTATION")
	p.needSpace()
	switch word {
	case "ELEMENT":
		p.name("an element's name")
		p.needSpace()
		p.contentModel()
	case "ATTLIST":
		p.attributeList()
	case "ENTITY":
		p.entityDeclaration(&entity{base: base, indirect: indirect})
	case "NOTATION":
		p.plainName("a notation's name")
		p.needSpace()
		p.externalID(true)
	}
	p.gap()
	p.expect(">")
}

// contentModel checks the syntax of what an element may hold.
func (p *Parser) contentModel() {
	if !p.accept("(") {
		p.keyword("EMPTY", "ANY")
		return
	}
	p.gap()
	if !p.accept("#") {
		p.group(1)
		return
	}
	p.keyword("PCDATA")
	mixed := false
	for p.gap(); p.accept("|"); p.gap() {
		p.gap()
		p.name("an element's name")
		mixed = true
	}
	p.expect(")")
	if !p.accept("*") && mixed {
		p.expected("'*' after mixed content")
	}
}

// group reads a choice or a sequence from just after its '('.
func (p *Parser) group(depth int) {
	if depth > MaxNesting {
		p.refuse("a content model is nested deeper than the limit of %d", MaxNesting)
	}
	for separator := byte(0); ; p.pos++ {
		p.gap()
		if p.accept("(") {
			p.group(depth + 1)
		} else {
			p.name("an element's name or '('")
			p.repetition()
		}
		p.gap()
		if p.accept(")") {
			p.repetition()
			return
		}
		b := p.peek()
		if b != '|' && b != ',' || separator != 0 && b != separator {
			p.expected("')' or the group's one separator, '|' or ','")
		}
		separator = b
	}
}

func (p *Parser) repetition() {
	if b := p.peek(); b == '?' || b == '*' || b == '+' {
		p.pos++
	}
}

func (p *Parser) attributeList() {
	element := string(p.name("an element's name"))
	for p.gap() && p.peek() != '>' {
		d := &definition{name: append([]byte(nil), p.name("an attribute's name")...)}
		p.needSpace()
		d.role, d.tokenized = p.attributeType()
		p.needSpace()
		hasDefault := !p.accept("#")
		if !hasDefault && p.keyword("REQUIRED", "IMPLIED", "FIXED") == "FIXED" {
			p.needSpace()
			hasDefault = true
		}
		if hasDefault {
			p.scratch = p.scratch[:0]
			value := p.attributeValue()
			if d.tokenized {
				value = p.collapseSpaces(value)
			}
			d.value = append(make([]byte, 0, len(value)), value...)
		}
		p.dtd.define(element, d)
	}
}

func (p *Parser) attributeType() (role xdm.Role, tokenized bool) {
	if p.peek() == '(' {
		p.enumeration(p.nameToken)
		return xdm.Plain, true
	}
	word := p.keyword("CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS", "NOTATION")
	switch word {
	case "ID":
		role = xdm.ID
	case "IDREF", "IDREFS":
		role = xdm.Ref
	case "NOTATION":
		p.needSpace()
		p.enumeration(p.name)
	}
	return role, word != "CDATA"
}

func (p *Parser) enumeration(word func(what string) []byte) {
	p.expect("(")
	for more := true; more; more = p.accept("|") {
		p.gap()
		word("a name")
		p.gap()
	}
	p.expect(")")
}

// define adds an attribute, unless it was declared before.
func (d *declarations) define(element string, attribute *definition) {
	list, name := d.attlists[element], string(attribute.name)
	if d.ignoring || list != nil && list.definitions[name] != nil {
		return
	}
	if list == nil {
		list = &attlist{definitions: map[string]*definition{}}
		d.attlists[element] = list
	}
	list.definitions[name] = attribute
	list.matters = list.matters || attribute.tokenized || attribute.value != nil
	if attribute.value != nil {
		list.defaults = append(list.defaults, attribute)
	}
	if attribute.role != xdm.Plain {
		d.rules = append(d.rules, xdm.Rule{Element: element, Attribute: name, Role: attribute.role})
	}
}

func (p *Parser) entityDeclaration(e *entity) {
	table := p.dtd.general
	e.parameter = p.accept("%")
	if e.parameter {
		table = p.dtd.parameters
		p.needSpace()
	}
	e.name = string(p.plainName("an entity's name"))
	p.needSpace()
	if b := p.peek(); b == '"' || b == '\'' {
		e.text = p.entityValue()
	} else {
		e.external, e.system = true, p.externalID(false)
		e.unparsed = p.gap() && !e.parameter && p.peek() == 'N'
		if e.unparsed {
			p.keyword("NDATA")
			p.needSpace()
			p.name("a notation's name")
		}
	}
	if table[e.name] == nil && !p.dtd.ignoring {
		table[e.name] = e
	}
}

// externalID returns the system identifier, which a notation may leave out.
func (p *Parser) externalID(notation bool) string {
	public := p.keyword("SYSTEM", "PUBLIC") == "PUBLIC"
	p.needSpace()
	if public {
		for _, r := range p.literal("a public identifier") {
			if !isLetter(r) && !isDigit(r) && !strings.ContainsRune(" \r\n-'()+,./:=?;!*#@$_%", r) {
				p.fail("a public identifier cannot hold %q", r)
			}
		}
		if spaced := p.gap(); notation && p.peek() == '>' {
			return ""
		} else if !spaced {
			p.expected("a space and a system identifier")
		}
	}
	return p.literal("a system identifier")
}
