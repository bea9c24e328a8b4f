package xmlparse

import (
	"bufio"
	"bytes"
	"io"
	"iter"
	"strconv"
)

// Documents yields the name of each document of the input, with the parser at its
// start: name itself or, under Options.Many, name#1, name#2 and so on. When the loop
// ends, it closes the files that are open and gives the warnings.
func (p *Parser) Documents(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		defer p.finish()
		if !p.options.Many {
			yield(name)
			return
		}
		for n := 1; ; n++ {
			numbered := name + "#" + strconv.Itoa(n)
			// One that is not wanted is yielded if it fails, for its error to be met.
			skipped := p.options.Wanted != nil && !p.options.Wanted(numbered) && p.drain()
			if !skipped && !yield(numbered) || !p.drain() || !p.followed {
				return
			}
			p.nextDocument()
		}
	}
}

func (p *Parser) finish() {
	p.stopIncluding()
	if _, failed := p.err.(*Error); !failed { //nolint:errorlint // it is never wrapped
		p.warn()
	}
}

// drain reads the rest of the document, and reports whether it is sound.
func (p *Parser) drain() bool {
	for {
		if _, err := p.Next(); err != nil {
			return err == io.EOF //nolint:errorlint // A wrapped EOF is a failure.
		}
	}
}

// Size returns the bytes of the current document that have been read, in UTF-8.
func (p *Parser) Size() int64 { return p.offset() - p.origin }

// nextDocument goes on to the document that follows in the same input.
func (p *Parser) nextDocument() {
	p.useNames(p.names)
	p.document = document{phase: betweenDocuments, origin: p.offset(), fileBytes: p.fileBytes, expanded: p.expanded}
}

// beginNext is [Parser.begin] for a later document. One with no declaration has the encoding of the one before.
func (p *Parser) beginNext() {
	switch {
	case !p.atDeclaration():
		p.phase = beforeRoot
		p.accept(byteOrderMark)
	case p.source.wide:
		p.phase = beforeRoot
		p.accept(byteOrderMark)
		p.xmlDeclaration(anyEncoding)
	default:
		// All that has been decoded beyond the cursor is the declaration's opening.
		p.noteEncoding()
		p.text = p.text[:p.pos]
		p.window.mark(p.pos, p.pos)
		p.segments.again()
		p.source.reset(&p.segments)
		p.begin()
	}
}

const byteOrderMark = "\uFEFF"

// atDeclaration reports whether an XML declaration starts at the cursor, perhaps with a byte order mark.
func (p *Parser) atDeclaration() bool {
	for _, opening := range [...]string{"<?xml", byteOrderMark + "<?xml", "ï»¿<?xml"} { // the last as Latin-1 reads it
		if p.at(opening) && isSpace(p.peekAt(len(opening))) {
			return true
		}
	}
	return false
}

// endsHere reports, after a root element of one of many documents, whether the
// next one starts at the cursor. Comments between two roots belong to the second,
// unless that starts with a declaration.
func (p *Parser) endsHere() bool {
	if !p.inEpilog {
		p.inEpilog = true
		p.skipSpace()
		p.start = p.pos
		if p.atStartTag() || p.prologFollows() {
			return true
		}
	}
	return p.atDeclaration()
}

// prologFollows looks past comments and instructions for something that needs a new document.
func (p *Parser) prologFollows() bool {
	p.recording, p.recordPos = true, p.pos
	defer p.rereadToken()
	for {
		switch b := p.peek(); {
		case b == end || p.atDeclaration():
			return false
		case p.skipSpace():
		case p.accept("<!--"):
			p.comment()
		case p.accept("<?"):
			p.skipInstruction()
		case b != '<' && p.options.Repair:
			p.skipText()
		default:
			return true
		}
	}
}

// A segmenter gives the opening of each XML declaration in a read of its own. The
// parser can thus see that a declaration comes, and still choose the decoder of all after it.
type segmenter struct {
	raw     *bufio.Reader
	opening []byte // if that is what the last read gave
	repeat  []byte
}

func (s *segmenter) reset(r io.Reader) {
	if s.raw == nil {
		s.raw = bufio.NewReaderSize(nil, windowSize/2)
	}
	s.raw.Reset(r)
	s.opening, s.repeat = nil, nil
}

// again has the last opening read once more.
func (s *segmenter) again() { s.repeat = s.opening }

func (s *segmenter) Read(dst []byte) (int, error) {
	if len(s.repeat) > 0 {
		n := copy(dst, s.repeat)
		s.repeat = s.repeat[n:]
		return n, nil
	}
	for least := 1; ; least++ {
		_, err := s.raw.Peek(least)
		text, _ := s.raw.Peek(s.raw.Buffered())
		at, size := findOpening(text[:min(len(text), len(dst)+len(byteOrderMark+"<?xml "))])
		switch {
		case len(text) == 0:
			return 0, err
		case at > 0:
			return s.raw.Read(dst[:min(at, len(dst))])
		case size > 0:
			s.opening = bytes.Clone(text[:size])
			s.again()
			_, _ = s.raw.Discard(size) // they are buffered
			return s.Read(dst)
		case err != nil:
			return s.raw.Read(dst)
		}
	}
}

// findOpening returns where text has the first opening of a declaration. If the
// size is 0, that is only where one might start, were there more text.
func findOpening(text []byte) (at, size int) {
	const opening = "<?xml"
	for from := 0; ; from = at + 1 {
		i := bytes.Index(text[from:], []byte(opening[1:]))
		at = from + i
		if i < 0 || at+len(opening[1:]) == len(text) {
			break
		}
		if after := at + len(opening[1:]); at > 0 && text[at-1] == '<' && isSpace(text[after]) {
			at = len(bytes.TrimSuffix(text[:at-1], []byte(byteOrderMark)))
			return at, after + 1 - at
		}
	}
	for at = max(0, len(text)-len(byteOrderMark+opening)); at < len(text); at++ {
		if bytes.HasPrefix([]byte(opening), text[at:]) || bytes.HasPrefix([]byte(byteOrderMark+opening), text[at:]) {
			break
		}
	}
	return at, 0
}
