package xmlparse

import (
	"bytes"
	"errors"
	"fmt"
	"html"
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
	// A tar archive starts with a file's name, and has its magic after that.
	const tarMagic, tarMagicAt = "\x00ustar", 256
	if len(s.pending) > 0 && s.pending[0] > ' ' && s.pending[0] != '<' {
		s.readHead(func(head []byte) bool { return len(head) >= tarMagicAt+len(tarMagic) })
		if len(s.pending) > tarMagicAt && bytes.HasPrefix(s.pending[tarMagicAt:], []byte(tarMagic)) {
			return errors.New("this is a tar archive, not XML: unpack it and give the folder")
		}
	}
	return nil
}

// strayText explains a character that stands outside the root element.
func (p *Parser) strayText(b byte) string {
	switch {
	case p.phase == fromRoot:
		return "text after the root element has ended"
	case b == '{' || b == '[':
		return "this looks like JSON, not XML"
	}
	return "text before the root element: XML starts with '<'"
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
	// A name that only starts like one of HTML's leaves its tail and the semicolon behind.
	if meaning := html.UnescapeString(e.String()); utf8.RuneCountInString(meaning) == 1 {
		return fmt.Sprintf("%s: it is HTML's, so write &#%d; or supply a DTD that declares it with %s", message, []rune(meaning)[0], remedies.dtd)
	}
	return message + ": declare it, or supply its DTD with " + remedies.dtd
}
