package xmlparse

import (
	"io"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// outsideRoot reads on before or after the root element. It returns nil if what it passed makes no token.
func (p *Parser) outsideRoot() *xdm.Token {
	if p.phase == beforeInput {
		p.begin()
		return nil
	}
	switch b := p.peek(); {
	case p.skipSpace():
	case b == end && p.phase == fromRoot:
		p.err = io.EOF
	case b == end && p.slid == 0 && p.pos == 0:
		p.fail("the input is empty")
	case b == end:
		p.expected("the root element")
	case b != '<':
		p.fail("%s", p.strayText(b))
	case p.accept("<?"):
		return p.instruction()
	case p.accept("<!--"):
		return p.comment()
	case p.at("<!DOCTYPE"):
		return p.doctype()
	case p.at("<!doctype"):
		p.fail("DOCTYPE must be in capitals%s", htmlAdvice)
	case p.accept("<!"):
		p.expectedWord("a comment or DOCTYPE after '<!'", "--", "DOCTYPE")
	case p.at("</"):
		p.fail("this end tag closes no element")
	case p.phase == fromRoot:
		p.fail("a second root element: a document has one, so wrap them all in another or give each its own file")
	default:
		if !p.hasDoctype && p.options.DTD != nil {
			p.externalSubset(nil)
		}
		p.phase = fromRoot
		p.pos++
		return p.startTag()
	}
	return nil
}

// begin settles the encoding and passes the XML declaration.
func (p *Parser) begin() {
	p.phase = beforeRoot
	declared, err := p.source.detect(p.options.Encoding)
	if err != nil {
		p.fail("%w", err)
	}
	p.xmlDeclaration(declared)
}

// xmlDeclaration passes the declaration, if any, at the start of the document or of an
// external entity. The source has gone by the encoding that it saw there.
func (p *Parser) xmlDeclaration(seen string) {
	if !p.at("<?xml") || !isSpace(p.peekAt(len("<?xml"))) {
		return
	}
	p.pos += len("<?xml")
	inEntity, spaced := len(p.frames) > 0, p.skipSpace()
	field := func(name string, required bool) (value string, found bool) {
		if !spaced || !p.accept(name) {
			if required {
				p.expectedWord(name+`="..." in the XML declaration`, name)
			}
			return "", false
		}
		p.skipSpace()
		p.expect("=")
		p.skipSpace()
		value = p.literal("the value of " + name)
		spaced = p.skipSpace()
		return value, true
	}
	if version, found := field("version", !inEntity); found {
		minor, ok := strings.CutPrefix(version, "1.")
		switch {
		case !ok || minor == "" || strings.Trim(minor, "0123456789") != "":
			p.fail("unknown XML version %.20q", version)
		case !inEntity:
			p.version11 = version == "1.1"
		case version == "1.1" && !p.version11:
			p.fail("an XML 1.1 entity cannot be used in an XML 1.0 document")
		}
	}
	if name, found := field("encoding", inEntity); found && !isEncodingName(name) {
		p.fail("%.40q is not the name of an encoding", name)
	} else if name != seen {
		p.fail("the encoding must be declared within the first %d bytes", headSize)
	}
	if !inEntity {
		value, found := field("standalone", false)
		p.standalone = value == "yes"
		if found && !p.standalone && value != "no" {
			p.fail(`standalone must be "yes" or "no"`)
		}
	}
	if !p.accept("?>") {
		p.expectedWord("'?>' to end the XML declaration", "?>", "encoding", "standalone")
	}
}

// doctype reads the document type declaration and both subsets.
func (p *Parser) doctype() *xdm.Token {
	if p.hasDoctype || p.phase == fromRoot {
		p.fail("a DOCTYPE can only come once, before the root element")
	}
	p.hasDoctype = true
	p.recording, p.recordPos = true, p.pos
	p.pos += len("<!DOCTYPE")
	p.needSpace()
	p.name("the root element's name")
	var subset *entity
	if p.skipSpace() && (p.peek() == 'S' || p.peek() == 'P') {
		subset = &entity{external: true, system: p.externalID(false), base: location{path: p.options.Base}}
		p.skipSpace()
	}
	if p.accept("[") {
		p.subset()
		p.expect("]")
		p.skipSpace()
	}
	p.expect(">")
	p.extendRecord()
	p.recording = false
	if subset != nil || p.options.DTD != nil {
		p.externalSubset(subset)
	}
	p.otherToken, p.record = xdm.Token{Kind: xdm.DoctypeToken, Data: p.record}, nil
	return &p.otherToken
}
