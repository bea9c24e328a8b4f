package xmlparse

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"
)

// foreignFormat recognizes files that are often taken for XML, by their first bytes.
func (s *source) foreignFormat() error {
	for _, format := range []struct{ magic, what string }{
		{"PK\x03\x04", "a zip archive (as .docx, .xlsx and .epub are), not XML: unpack it and give the XML files inside"},
		{"\x1f\x8b", "gzip data, not XML: decompress it first"},
		{"BZh", "bzip2 data, not XML: decompress it first"},
		{"\xfd7zX", "xz data, not XML: decompress it first"},
		{"\x28\xb5\x2f\xfd", "zstd data, not XML: decompress it first"},
		{"7z\xbc\xaf", "a 7z archive, not XML: unpack it first"},
		{"%PDF", "a PDF file, not XML"},
		{"\x89PNG", "a PNG image, not XML"},
		{"\xff\xd8\xff", "a JPEG image, not XML"},
		{"\xd0\xcf\x11\xe0", "a binary Office file, not XML"},
		{"\x4c\x6f\xa7\x94", "EBCDIC: name its code page with " + remedies.encoding + ", such as " + remedies.encodingAs("IBM037")},
	} {
		if bytes.HasPrefix(s.pending, []byte(format.magic)) {
			return fmt.Errorf("this is %s", format.what)
		}
	}
	return nil
}

// strayText explains a character that stands outside the root element.
func (p *Parser) strayText(b byte) string {
	switch {
	case p.phase == fromRoot:
		return "text after the root element has ended: remove it" + p.orRepair()
	case b == '{' || b == '[':
		return "this looks like JSON, not XML"
	}
	return "text before the root element: XML starts with '<', so remove it" + p.orRepair()
}

// afterRootAdvice returns the ways out of markup that follows the root element.
func (p *Parser) afterRootAdvice() string {
	if p.phase != fromRoot || p.options.Many {
		return ""
	}
	return ": if several documents were joined, " + p.separateThem()
}

// separateThem says what to do about several documents in one input.
func (p *Parser) separateThem() string {
	if len(p.open) > 0 {
		return "the one before it is truncated"
	}
	return "read them with " + remedies.many + ", or keep only the first with " + remedies.repair
}

const htmlAdvice = "; if this is HTML, convert it first, as with xmllint --html --xmlout"

// htmlHint returns advice if the root element is that of a web page.
func (p *Parser) htmlHint() string {
	if len(p.open) > 0 && strings.EqualFold(p.open[0].name.text, "html") {
		return htmlAdvice
	}
	return ""
}

// undeclared explains the use of an entity that has no declaration.
func (p *Parser) undeclared(e *entity) string {
	message := fmt.Sprintf("the entity %s is not declared", e)
	if p.phase == inFragment {
		return message + ", and a fragment has no DTD: write the text that it stands for"
	}
	if p.dtd != nil && p.dtd.unread != "" {
		return fmt.Sprintf("%s, and %s: supply the DTD with %s, or open its folder with %s", message, p.dtd.unread, remedies.dtd, remedies.folder)
	}
	if meaning := htmlMeaning(e.name); !e.parameter && utf8.RuneCountInString(meaning) == 1 {
		return fmt.Sprintf("%s: it is HTML's, so write &#%d; or supply a DTD that declares it with %s", message, []rune(meaning)[0], remedies.dtd)
	}
	return message + ": declare it, or supply its DTD with " + remedies.dtd
}
