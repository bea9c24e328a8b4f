package syntax

import (
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// computed parses the computed constructor whose keyword has been read, or returns nil if this is none.
func (p *parser) computed(keyword rawName) Expr {
	pos := keyword.pos
	switch word := keyword.word(); {
	case word == "document" && p.sees("{"):
		return &Document{pos, p.enclosed()}
	case word == "text" && p.sees("{"):
		return &Text{Pos: pos, Value: p.enclosed()}
	case word == "comment" && p.sees("{"):
		return &Comment{pos, p.enclosed()}
	case word == "element" && p.seesConstructedName():
		return &Element{Pos: pos, Name: p.constructedName(p.elementSpace()), Namespaces: p.declared, Content: []Expr{p.enclosed()}}
	case word == "attribute" && p.seesConstructedName():
		return &Attribute{pos, p.constructedName(""), p.enclosed()}
	case word == "processing-instruction" && p.seesConstructedName():
		if p.sees("{") {
			return &Instruction{pos, p.constructedName(""), p.enclosed()}
		}
		return &Instruction{pos, localName(p.expectNCName()), p.enclosed()}
	case word == "namespace" && p.seesConstructedName():
		if p.sees("{") {
			return &Namespace{pos, Name{Computed: p.enclosed(), Scope: p.scope}, p.enclosed()}
		}
		return &Namespace{pos, localName(p.expectNCName()), p.enclosed()}
	}
	return nil
}

func localName(local string) Name { return Name{QName: qName("", "", local)} }

// seesConstructedName reports whether a brace comes next, or a name and a brace.
func (p *parser) seesConstructedName() bool {
	start := p.at
	p.anyName()
	seen := p.sees("{")
	p.at = start
	return seen
}

func (p *parser) constructedName(space string) Name {
	if p.sees("{") {
		return Name{Computed: p.required("{", "}"), Scope: p.scope}
	}
	return Name{QName: p.resolve(p.expectName(), space), Scope: p.scope}
}

// direct parses the direct constructor that starts right here.
func (p *parser) direct() Expr {
	pos := p.here()
	switch {
	case p.eat("<!--"):
		text := p.until("--", pos, "comment")
		if !p.eat(">") {
			p.fail(p.here()-2, `a comment may not hold "--"`)
		}
		return &Comment{pos, stringAt(pos, text)}
	case p.eat("<?"):
		target := p.ncName()
		if target == "" || strings.EqualFold(target, "xml") {
			p.fail(pos, `a processing instruction needs a target, other than "xml"`)
		}
		if !p.skipSpace() && !p.has("?>") {
			p.fail(p.here(), `expected a space or "?>"`)
		}
		return &Instruction{pos, localName(target), stringAt(pos, p.until("?>", pos, "processing instruction"))}
	}
	return p.directElement()
}

// A rawAttribute is an attribute or a declaration in a start tag.
type rawAttribute struct {
	name     rawName
	parts    []Expr
	enclosed bool // some part is an expression
}

func (a rawAttribute) isDeclaration() bool {
	return a.name.prefix == "xmlns" || a.name.word() == "xmlns"
}

func (p *parser) directElement() Expr {
	p.descend()
	defer p.ascend()
	scope, declared := p.scope, p.declared
	defer func() { p.scope, p.declared = scope, declared }()

	e := &Element{Pos: p.here()}
	p.at++
	name := p.qName()
	if name.local == "" {
		p.fail(p.here(), `expected a name right after "<"`)
	}
	attributes := p.startTag()
	e.Name, e.Namespaces = Name{QName: p.resolve(name, p.elementSpace()), Scope: p.scope}, p.declared
	e.Content = p.attributeConstructors(attributes)
	if p.eat("/>") {
		return e
	}
	p.at += len(">")
	e.Content = p.content(e.Content, name)
	if end := p.qName(); end.local == "" {
		p.fail(end.pos, `expected %s right after "</"`, name)
	} else if end.String() != name.String() {
		p.refuse(end.pos, "XQST0118", "</%s> does not close <%s>", end, name)
	}
	p.skipSpace()
	if !p.eat(">") {
		p.fail(p.here(), `expected ">"`)
	}
	return e
}

// startTag parses attributes, and brings the declarations among them into scope.
//
// A declaration also holds in the attributes before it, as in <a b="{p:f()}" xmlns:p="u"/>.
// So the tag is skimmed, with no name resolved, and if it has expressions it is then parsed again.
func (p *parser) startTag() []rawAttribute {
	start, wasSkimming := p.at, p.skimming
	p.skimming, p.overlooked = true, false
	attributes := p.attributes()
	p.skimming = wasSkimming
	if p.skimming {
		return attributes
	}
	again := p.overlooked || slices.ContainsFunc(attributes, func(a rawAttribute) bool { return a.enclosed })
	p.declareNamespaces(attributes)
	if !again {
		return attributes
	}
	p.at = start
	return p.attributes()
}

func (p *parser) attributes() (attributes []rawAttribute) {
	for {
		spaced := p.skipSpace()
		if p.has(">") || p.has("/>") {
			return attributes
		}
		if p.at == len(p.text) {
			p.expected(`">"`)
		}
		a := rawAttribute{name: p.qName()}
		if a.name.local == "" || !spaced {
			p.fail(a.name.pos, `expected ">", "/>", or a space and an attribute`)
		}
		p.skipSpace()
		assigned := p.eat("=")
		p.skipSpace()
		if !assigned || !p.has(`"`) && !p.has("'") {
			p.fail(p.here(), `an attribute is written %s="value" or %[1]s="{expression}"`, a.name)
		}
		p.attributeValue(&a)
		attributes = append(attributes, a)
	}
}

func (p *parser) attributeValue(a *rawAttribute) {
	start, quote := p.here(), p.rest()[:1]
	p.at++
	var text []byte
	endText := func() {
		if len(text) > 0 {
			a.parts = append(a.parts, stringAt(start, string(text)))
			text = text[:0]
		}
	}
	for {
		switch {
		case p.at == len(p.text):
			p.unclosed(start, "attribute value", quote)
		case p.eat(quote+quote) || p.eat("{{") || p.eat("}}"):
			text = append(text, p.text[p.at-1])
		case p.eat(quote):
			endText()
			return
		case p.has("{"):
			endText()
			a.parts, a.enclosed = append(a.parts, p.enclosed()), true
		case p.has("}"):
			p.fail(p.here(), `write "}}" for a brace`)
		case p.has("<"):
			p.fail(p.here(), `write &lt; for "<" in an attribute`)
		case p.eat("\n") || p.eat("\t"):
			text = append(text, ' ')
		default:
			text = p.character(text)
		}
	}
}

func (p *parser) declareNamespaces(attributes []rawAttribute) {
	var own []Binding
	prefixes := map[string]bool{}
	for _, a := range attributes {
		if !a.isDeclaration() {
			continue
		}
		var b Binding
		if a.name.prefix != "" {
			b.Prefix = a.name.local
		}
		if a.enclosed {
			p.refuse(a.name.pos, "XQST0022", "a namespace declaration cannot be computed: use a namespace constructor")
		} else if len(a.parts) > 0 {
			b.Space = item.Collapse(stringOf(a.parts[0]))
		}
		switch {
		case prefixes[b.Prefix]:
			p.refuse(a.name.pos, "XQST0071", "%s is declared twice", a.name)
		case b.Prefix == "xmlns" || b.Space == xdm.XMLNSSpace || (b.Prefix == "xml") != (b.Space == xdm.XMLSpace):
			p.refuse(a.name.pos, "XQST0070", "the prefixes xml and xmlns and their namespaces cannot be bound anew")
		case b.Prefix != "" && b.Space == "":
			p.refuse(a.name.pos, "XQST0085", "a prefix cannot be undeclared")
		}
		prefixes[b.Prefix] = true
		if b.Prefix != "xml" {
			own = append(own, b)
			p.scope = p.scope.With(b.Prefix, b.Space)
		}
	}
	if own != nil {
		around := slices.DeleteFunc(slices.Clone(p.declared), func(b Binding) bool { return prefixes[b.Prefix] })
		p.declared = slices.Concat(around, own)
	}
}

func (p *parser) attributeConstructors(attributes []rawAttribute) (constructors []Expr) {
	seen := map[item.QName]bool{}
	for _, a := range attributes {
		if a.isDeclaration() {
			continue
		}
		name := p.resolve(a.name, "")
		if seen[name.Expanded()] {
			p.refuse(a.name.pos, "XQST0040", "the attribute %s is given twice", a.name)
		}
		seen[name.Expanded()] = true
		e := &Attribute{Pos: a.name.pos, Name: Name{QName: name, Scope: p.scope}}
		switch len(a.parts) {
		case 0:
			e.Value = stringAt(e.Pos, "")
		case 1:
			e.Value = a.parts[0]
		default:
			e.Value = &Template{e.Pos, a.parts}
		}
		constructors = append(constructors, e)
	}
	return constructors
}

// content appends the parts of an element, and passes the "</" after them.
func (p *parser) content(parts []Expr, name rawName) []Expr {
	for {
		if text := p.elementText(); text != nil {
			parts = append(parts, text)
		}
		switch {
		case p.at == len(p.text):
			p.unclosed(name.pos-1, "element", "</"+name.String()+">")
		case p.eat("</"):
			return parts
		case p.has("{"):
			parts = append(parts, p.enclosed())
		default:
			part := p.direct()
			if element, ok := part.(*Element); ok {
				element.Nested = true
			}
			parts = append(parts, part)
		}
	}
}

// elementText parses text up to a tag or an expression. It returns nil for none, and for boundary space that is stripped.
func (p *parser) elementText() Expr {
	start, kept := p.here(), p.preserveSpace
	var text []byte
	for p.at < len(p.text) {
		pos, c := p.here(), p.text[p.at]
		if p.eat("<![CDATA[") {
			text = append(text, p.until("]]>", pos, "CDATA section")...)
		} else if p.eat("{{") || p.eat("}}") {
			text = append(text, c)
		} else if c == '}' {
			p.fail(pos, `write "}}" for a brace`)
		} else if c == '<' || c == '{' {
			break
		} else {
			text = p.character(text)
		}
		kept = kept || !xdm.IsSpace(rune(c))
	}
	if !kept || len(text) == 0 {
		return nil
	}
	return &Text{start, stringAt(start, string(text)), true}
}

// template parses a string constructor.
func (p *parser) template() Expr {
	e := &Template{Pos: p.here()}
	p.at += len("``[")
	for start := p.at; ; {
		if p.at == len(p.text) {
			p.unclosed(e.Pos, "string constructor", "]``")
		}
		if !p.has("`{") && !p.has("]``") {
			p.at++
			continue
		}
		if p.at > start {
			e.Parts = append(e.Parts, stringAt(e.Pos, p.text[start:p.at]))
		}
		if p.eat("]``") {
			return e
		}
		e.Parts = append(e.Parts, p.between("`{", "}`"))
		start = p.at
	}
}
