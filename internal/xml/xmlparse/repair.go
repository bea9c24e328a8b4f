package xmlparse

import (
	"bytes"
	"fmt"
	"html"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Each repair is made at the very point where the strict parser would fail. So a
// well-formed document is never changed, and the fast path knows nothing of repairs.

// orRepair returns the advice that ends the message of a fault that can be repaired.
func (p *Parser) orRepair() string {
	if p.phase == inFragment || p.options.Repair || p.recording { // a DOCTYPE has advice of its own
		return ""
	}
	return "; or use " + remedies.repair
}

// surrogateSize is the length of half a surrogate pair, as careless encoders write it in UTF-8.
const surrogateSize = 3

// rawSurrogate returns the half of a pair that text starts with, or 0.
func rawSurrogate(text []byte) rune {
	if len(text) < surrogateSize || text[0] != 0xED || text[1]&0xE0 != 0xA0 || text[2]&0xC0 != 0x80 {
		return 0
	}
	return 0xD000 | rune(text[1]&0x3F)<<6 | rune(text[2]&0x3F)
}

// unfinished reports whether more bytes could change what text starts with.
func (s *source) unfinished(text []byte) bool {
	return !utf8.FullRune(text) || s.repair && text[0] == 0xED && text[1]&0xE0 == 0xA0 && len(text) < 2*surrogateSize
}

// repairCharacter returns what stands for the illegal bytes at the start of text, and their number.
func repairCharacter(text []byte) (r rune, size int, f fault) {
	if half := rawSurrogate(text); half != 0 {
		if whole := utf16.DecodeRune(half, rawSurrogate(text[surrogateSize:])); whole != utf8.RuneError {
			return whole, 2 * surrogateSize, splitPair
		}
		return utf8.RuneError, surrogateSize, illegalCharacter
	}
	if r, size := utf8.DecodeRune(text); r != utf8.RuneError {
		return utf8.RuneError, size, illegalCharacter
	}
	return charmap.Windows1252.DecodeByte(text[0]), 1, strayByte
}

// repairReference passes a faulty reference, or its '&' alone, and adds what it
// stands for to scratch. It reports false at a sound one.
func (p *Parser) repairReference() bool {
	text, size, f := p.judgeReference()
	if f == noFault {
		return false
	}
	p.note(f, p.documentPos(), 1)
	p.scratch = append(p.scratch, text...)
	p.pos += size
	return true
}

// judgeReference looks at the '&' at the cursor, and says what must stand for how many bytes.
func (p *Parser) judgeReference() (text string, size int, f fault) {
	body, tooLong := p.peekReference(0)
	r, numeric := characterOf(body)
	switch {
	case tooLong, numeric && isChar(r), predefined(body) != 0:
		return "", 0, noFault
	case numeric:
		size = len("&;") + len(body)
		if utf16.IsSurrogate(r) && p.peekAt(size) == '&' {
			next, _ := p.peekReference(size)
			low, _ := characterOf(next)
			if whole := utf16.DecodeRune(r, low); whole != utf8.RuneError {
				return string(whole), size + len("&;") + len(next), splitPair
			}
		}
		return replacement, size, illegalCharacter
	case !IsName(string(body)):
		return "&", 1, bareAmpersand
	case p.dtd != nil && (p.dtd.general[string(body)] != nil || p.phase == beforeRoot && p.dtd.ignoring):
		return "", 0, noFault
	}
	if meaning := htmlMeaning(string(body)); meaning != "" {
		return meaning, len("&;") + len(body), htmlEntity
	}
	return "&", 1, unknownEntity
}

// peekReference returns what lies between the '&' some bytes ahead and its ';', or nil if it has none.
func (p *Parser) peekReference(ahead int) (body []byte, tooLong bool) {
	for n := ahead + 1; n-ahead <= MaxName; {
		r, size := p.runeAt(n)
		if r == ';' {
			return p.text[p.pos+ahead+1 : p.pos+n], false
		}
		if !isNameChar(r) && r != '#' {
			return nil, false
		}
		n += size
	}
	return nil, true
}

// characterOf reads the body of a character reference, such as "#x41".
func characterOf(body []byte) (r rune, ok bool) {
	digits, ok := bytes.CutPrefix(body, []byte("#"))
	if !ok {
		return 0, false
	}
	base, allowed := 10, "0123456789"
	if hex, found := bytes.CutPrefix(digits, []byte("x")); found {
		digits, base, allowed = hex, 16, "0123456789abcdefABCDEF"
	}
	if len(digits) == 0 || len(bytes.Trim(digits, allowed)) > 0 {
		return 0, false
	}
	code, _ := strconv.ParseInt(string(digits), base, 32) // too large a number gives the largest
	return rune(code), true
}

// htmlMeaning returns the characters of an entity of HTML, or nothing.
func htmlMeaning(name string) string {
	meaning := html.UnescapeString("&" + name + ";")
	// A name that only starts like one of HTML's leaves its tail and the semicolon behind.
	if meaning != ";" && strings.HasSuffix(meaning, ";") {
		return ""
	}
	return meaning
}

// declareMissing gives the tag being read a declaration for each of its prefixes that has none.
func (p *Parser) declareMissing(element *symbol) {
	declare := func(s *symbol, r *resolution) {
		if r.prefix.space != unbound {
			return
		}
		name, _ := splitName(s.text)
		uri := []byte("urn:undeclared:" + name)
		p.noteToken(undeclaredPrefix, 1)
		p.addAttribute(p.symbol([]byte("xmlns:"+name)), uri)
		p.bind(r.prefix, uri)
	}
	declare(element, &element.element)
	for _, attribute := range p.written {
		declare(attribute, &attribute.attribute)
	}
}

// dropText passes text that stands outside the root element.
func (p *Parser) dropText() {
	f, from := leadingBytes, p.rawOffset()
	if p.phase == fromRoot {
		f = trailingBytes
	}
	p.noteToken(f, 0)
	p.muted = true
	p.pos++ // It may be the byte order mark of a declaration, at which skipText would stay.
	p.skipText()
	p.muted = false
	p.noteToken(f, p.rawOffset()-from)
}

// skipText passes all up to the next '<'.
func (p *Parser) skipText() {
	for b := p.peek(); b != end && b != '<' && !p.atDeclaration(); b = p.peek() {
		p.pos++
	}
}

// dropRest passes all that is left of the input, from a token that starts at this offset.
func (p *Parser) dropRest(from int64) {
	p.muted = true
	for b := p.peek(); b != end; b = p.peek() {
		if b == '<' && p.atStartTag() {
			p.notes.droppedElements = true
		}
		p.pos++
		if p.notes.droppedElements {
			p.pos = len(p.text)
		}
	}
	p.noteToken(trailingBytes, p.rawOffset()-from)
}

func (p *Parser) atStartTag() bool {
	if p.peek() != '<' {
		return false
	}
	r, _ := p.runeAt(1)
	return isNameStart(r)
}

// dropDoctype goes back to the start of a DOCTYPE that has failed, and passes it without parsing it.
func (p *Parser) dropDoctype(failed *Error) {
	for len(p.frames) > 0 {
		p.leave()
	}
	p.noteToken(brokenDoctype, 1)
	p.dtd, p.hasDoctype = nil, false
	if p.recording {
		p.rereadToken()
		if !p.skipDoctype() {
			panic(failure{Error: failed})
		}
	}
	p.record = nil
}

// skipDoctype moves to the end of a DOCTYPE, or failing that to the first start
// tag that is in no comment and no entity's value. It reports whether there is either.
func (p *Parser) skipDoctype() bool {
	var inSubset, inEntity bool
	var quote, previous byte
	for b := p.peek(); b != end; previous, b = b, p.peek() {
		switch {
		case quote == 0 && p.accept("<!--"):
			for p.peek() != end && !p.accept("-->") {
				p.pos++
			}
			continue
		case p.at("<!"):
			inEntity, quote = p.at("<!ENTITY"), 0
			inSubset = inSubset || previous != 0
		case quote == 0 && p.atStartTag():
			return true
		case b == '[':
			inSubset = true
		case b == '>' && !inSubset:
			p.pos++
			return true
		case b == ']' && previous != ']':
			p.pos++
			p.skipSpace()
			if p.accept(">") && (p.skipSpace() || quote == 0) && p.peek() == '<' && !p.at("<!E") && !p.at("<!A") {
				return true
			}
			continue
		case b == quote:
			quote = 0
		case inEntity && quote == 0 && (b == '"' || b == '\''):
			quote = b
		}
		p.pos++
	}
	return false
}

// doctypeFailed ends a parse that has failed within the DOCTYPE, or repairs it.
func (p *Parser) doctypeFailed(f *failure) {
	f.Msg = "in the DOCTYPE: " + f.Msg
	if p.options.Repair && !f.firm {
		p.dropDoctype(f.Error)
		return
	}
	if !f.firm {
		f.Msg += fmt.Sprintf("; or drop the DOCTYPE with %s", remedies.repair)
	}
	panic(*f)
}
