package xmlparse

import (
	"io"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// outsideRoot reads on before or after the root element. It returns nil if what it passed makes no token.
func (p *Parser) outsideRoot() *xdm.Token {
	switch {
	case p.phase == beforeInput:
		p.begin()
	case p.phase == betweenDocuments:
		p.beginNext()
	case p.phase == fromRoot && p.options.Many && p.endsHere():
		p.followed, p.err = true, io.EOF
	case p.phase == fromRoot && p.options.Repair && !p.options.Many:
		return p.miscOrDrop()
	default:
		return p.misc()
	}
	return nil
}

// miscOrDrop is misc after the root element, where all from the first fault on is dropped.
func (p *Parser) miscOrDrop() (token *xdm.Token) {
	before, from := p.notes, p.rawOffset()
	if f := p.source.repaired; f != noFault && p.pos < len(p.text) {
		before.tallies[f].count-- // The token starts with that character, and so will be dropped.
	}
	failed := attempt(func() { token = p.misc() })
	switch {
	case failed == nil:
		return token
	case failed.firm:
		panic(*failed)
	}
	p.notes = before
	p.dropRest(from)
	return nil
}

// misc reads what may stand outside the root element, or the start of that.
func (p *Parser) misc() *xdm.Token {
	switch b := p.peek(); {
	case p.skipSpace():
	case b == end && p.phase == fromRoot:
		p.err = io.EOF
	case b == end && p.slid == 0 && p.pos == 0:
		p.fail("the input is empty")
	case b == end:
		p.expected("the root element")
	case b != '<' && p.options.Repair && (p.options.Many || p.phase == beforeRoot && b != '{' && b != '['):
		p.dropText()
	case b != '<':
		p.fail("%s", p.strayText(b))
	case p.accept("<?"):
		return p.instruction()
	case p.accept("<!--"):
		return p.comment()
	case p.at("<!DOCTYPE"), p.options.Repair && p.at("<!doctype"):
		return p.doctype()
	case p.at("<!doctype"):
		p.fail("DOCTYPE must be in capitals%s%s", p.orRepair(), htmlAdvice)
	case p.accept("<!"):
		p.expectedWord("a comment or DOCTYPE after '<!'", "--", "DOCTYPE")
	case p.at("</"):
		p.fail("this end tag closes no element%s", p.afterRootAdvice())
	case p.phase == fromRoot:
		p.fail("a second root element, but a document has one: %s", p.separateThem())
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
	s := &p.source
	s.habits = habits{repair: p.options.Repair, many: p.options.Many, advice: p.orRepair()}
	declared, err := s.detect(p.options.Encoding)
	if len(s.dropped) > 0 {
		p.noteToken(leadingBytes, int64(len(s.dropped)))
		p.notes.droppedElements = s.droppedElements
		p.countedAt, p.start = p.placeOf(p.pos).after(s.dropped), p.pos
	}
	if err != nil {
		p.fail("%w", err)
	}
	if s.falseUTF16 {
		p.noteToken(falseUTF16, 1)
	}
	p.xmlDeclaration(declared)
}

// anyEncoding stands for the name in a declaration that the source has not seen.
const anyEncoding = "*"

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
	} else if name != seen && seen != anyEncoding {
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

// doctype reads the document type declaration and both subsets. It returns nil if it has been dropped.
func (p *Parser) doctype() *xdm.Token {
	if p.hasDoctype || p.phase == fromRoot {
		p.fail("a DOCTYPE can only come once, before the root element%s", p.afterRootAdvice())
	}
	p.hasDoctype = true
	failed := attempt(func() {
		if subset := p.doctypeDeclaration(); subset != nil && p.options.DTD == nil {
			p.externalSubset(subset)
		}
	})
	if failed != nil {
		p.doctypeFailed(failed)
		return nil
	}
	if p.options.DTD != nil {
		p.externalSubset(nil)
	}
	p.otherToken, p.record = xdm.Token{Kind: xdm.DoctypeToken, Data: p.record}, nil
	return &p.otherToken
}

// doctypeDeclaration records the declaration, and returns the external subset that it names, if any.
func (p *Parser) doctypeDeclaration() (subset *entity) {
	p.recording, p.recordPos = true, p.pos
	p.expect("<!DOCTYPE")
	p.needSpace()
	p.name("the root element's name")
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
	return subset
}
