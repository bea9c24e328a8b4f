package xmlparse

import (
	"io"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

const cdataOpening = "<![CDATA["

// content reads on within an element. It returns nil if what it passed makes no token.
func (p *Parser) content() *xdm.Token {
	switch b := p.peek(); {
	case p.midText || b != '<' && (b != end || len(p.frames) > 0) || p.at(cdataOpening):
		return p.textPiece()
	case b == end:
		if open := p.open[len(p.open)-1].name; open != &fragmentParent {
			p.expected("</" + open.text + ">")
		}
		p.err = io.EOF
		return nil
	case p.accept("</"):
		return p.endTag()
	case p.accept("<?"):
		return p.instruction()
	case p.accept("<!"):
		if !p.accept("--") {
			p.expectedWord("a comment or a CDATA section after '<!'", "--", "[CDATA[")
		}
		return p.comment()
	}
	p.pos++
	return p.startTag()
}

// textPiece gathers a text across references and CDATA sections, up to other markup or the size of a piece.
func (p *Parser) textPiece() *xdm.Token {
	droppable, checked := p.strip && !p.midText, 0
	for p.midText = true; p.midText && (droppable || len(p.scratch) < pieceSize); {
		p.midText = p.extendText()
		if droppable {
			droppable, checked = isBlank(p.scratch[checked:]), len(p.scratch)
			p.limit(p.scratch, "a run of white space to strip")
		}
	}
	if droppable || len(p.scratch) == 0 {
		return nil
	}
	p.textToken.Data = p.scratch
	return &p.textToken
}

// extendText takes one step through a text, and reports whether it may go on.
func (p *Parser) extendText() bool {
	if p.inCDATA {
		var closed bool
		p.scratch, closed = p.copyUntil(p.scratch, "]]>", len(p.scratch))
		p.inCDATA = !closed
		return true
	}
	switch b := p.peek(); b {
	case '<':
		p.inCDATA = p.accept(cdataOpening)
		return p.inCDATA
	case '&':
		p.reference(inContent)
	case ']':
		if p.at("]]>") {
			p.fail("']]>' outside a CDATA section: write ]]&gt;")
		}
		p.scratch = append(p.scratch, b)
		p.pos++
	case end:
		if len(p.frames) == 0 {
			return false
		}
		if p.frame().depth != len(p.open) {
			p.expected("</" + p.open[len(p.open)-1].name.text + ">")
		}
		p.leave()
	default:
		p.scratch = append(p.scratch, p.run(stopsText)...)
	}
	return true
}

// comment reads on from just after "<!--".
func (p *Parser) comment() *xdm.Token {
	p.scratch, _ = p.copyUntil(p.scratch[:0], "--", MaxValue)
	p.limit(p.scratch, "a comment")
	if !p.accept(">") {
		p.expected("'>' after '--', which a comment cannot hold")
	}
	p.otherToken = xdm.Token{Kind: xdm.CommentToken, Data: p.scratch}
	return &p.otherToken
}

// instruction reads on from just after "<?".
func (p *Parser) instruction() *xdm.Token {
	target := p.skipInstruction()
	p.otherToken = xdm.Token{Kind: xdm.InstructionToken, Name: p.intern(xdm.Name{Local: target.text}), Data: p.scratch}
	return &p.otherToken
}

// skipInstruction passes an instruction, leaving its data in scratch.
func (p *Parser) skipInstruction() (target *symbol) {
	target = p.symbol(p.plainName("the target of a processing instruction"))
	switch {
	case p.peek() == end:
		p.expected("'?>'")
	case target.text == "xml" && p.phase == beforeRoot:
		p.failToken("the XML declaration must be the very first thing: remove the blank lines or whatever else comes before it%s", p.orRepair())
	case target.text == "xml":
		p.failToken("an XML declaration in mid-document: if several documents were joined, %s", p.separateThem())
	case strings.EqualFold(target.text, "xml"):
		p.failToken("the target %s is reserved: an XML declaration is written <?xml", target.text)
	}
	p.scratch = p.scratch[:0]
	if p.skipSpace() {
		p.scratch, _ = p.copyUntil(p.scratch, "?>", MaxValue)
		p.limit(p.scratch, "a processing instruction")
	} else if !p.accept("?") || !p.accept(">") {
		p.expected("a space or '?>'")
	}
	return target
}
