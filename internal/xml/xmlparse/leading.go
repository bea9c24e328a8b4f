package xmlparse

import "bytes"

// maxLeading is how far into an input a misplaced XML declaration is sought.
const maxLeading = 1 << 20

// A leadFinder looks for a declaration that is not at the start of the input. It
// works before the parser does, as the declaration says how to decode what follows.
type leadFinder struct {
	source   *source
	head     []byte
	pos      int
	elements bool // it has passed a start tag
}

// dropLeading drops all before a misplaced declaration, and keeps it in s.dropped.
func (s *source) dropLeading() {
	f := leadFinder{source: s, head: bytes.Clone(s.pending)}
	if !f.find() {
		f.pos = 0
	}
	s.dropped, s.droppedElements = f.head[:f.pos], f.pos > 0 && f.elements
	if len(f.head) > len(s.pending) || f.pos > 0 {
		s.pending = f.head[f.pos:]
		s.reader = s.rest()
		s.pending, s.readErr = s.head[:0], nil
	}
}

// find moves to the first "<?xml " that is in no comment, CDATA section or
// instruction, where no well-formed document has one. One within an element is left
// to be an error, unless the input starts with text, as the warnings of a web server do.
func (f *leadFinder) find() bool {
	depth, stray := 0, false
	for f.has(0) {
		switch {
		case f.at("<?xml") && f.has(len("<?xml")) && isSpace(f.head[f.pos+len("<?xml")]):
			return depth <= 0 || stray
		case f.at("<!--"):
			f.skip("<!--", "-->")
		case f.at(cdataOpening):
			f.skip(cdataOpening, "]]>")
		case f.at("<?"):
			f.skip("<?", "?>")
		case f.at("<!") && !stray:
			return false
		case f.at("</"), f.at("/>"):
			depth--
			f.pos += len("</")
		case f.at("<") && f.source.many:
			return false
		case f.at("<"):
			depth++
			f.elements = true
			f.pos++
		default:
			stray = stray || !f.elements && !isSpace(f.head[f.pos])
			f.pos++
		}
	}
	return false
}

// has reports whether there is a byte so far ahead, reading on if need be.
func (f *leadFinder) has(ahead int) bool {
	s := f.source
	for f.pos+ahead >= len(f.head) && len(f.head) < maxLeading && s.readErr == nil {
		// What was pending has been copied, so its room is free.
		f.head = append(f.head, s.head[:s.readRaw(s.head)]...)
	}
	return f.pos+ahead < min(len(f.head), maxLeading)
}

func (f *leadFinder) at(text string) bool {
	for i := range len(text) {
		if !f.has(i) || f.head[f.pos+i] != text[i] {
			return false
		}
	}
	return true
}

func (f *leadFinder) skip(opening, closing string) {
	for f.pos += len(opening); f.has(0) && !f.at(closing); {
		f.pos++
	}
	f.pos += len(closing)
}
