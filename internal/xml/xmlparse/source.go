package xmlparse

import (
	"bytes"
	"fmt"
	"io"
	"unicode/utf8"
)

// A source gives its reader's text as whole, legal characters of UTF-8, with
// line feeds for line ends. A fault is reported after all the text before it.
type source struct {
	reader   io.Reader
	pending  []byte // read but not yet given out; it lies in head
	readErr  error  // what the reader said after pending
	fault    error
	afterCR  bool
	encoding string // what the reader decodes from; empty if the input is UTF-8 itself
	legacy   bool   // the decoder writes U+FFFD for bytes that it cannot read
	head     []byte
}

// headSize bounds the search for an encoding declaration.
const headSize = 4 << 10

func (s *source) reset(r io.Reader) {
	if s.head == nil {
		s.head = make([]byte, headSize)
	}
	*s = source{reader: r, head: s.head, pending: s.head[:0]}
}

// read puts some text in dst, which is longer than headSize, or returns an error.
func (s *source) read(dst []byte) (int, error) {
	for s.fault == nil {
		n := copy(dst, s.pending)
		if !utf8.FullRune(s.pending) {
			n += s.readRaw(dst[n:])
		}
		text := s.normalizeLineEnds(dst[:n])
		n = s.check(text)
		if n > 0 {
			return n, nil
		}
	}
	return 0, s.fault
}

// readRaw reads at least a byte, or sets readErr.
func (s *source) readRaw(dst []byte) (n int) {
	for tries := 0; n == 0 && s.readErr == nil; tries++ {
		if tries == 100 {
			s.readErr = io.ErrNoProgress
			break
		}
		n, s.readErr = s.reader.Read(dst)
	}
	return n
}

// normalizeLineEnds turns CR LF and CR into LF, in place.
func (s *source) normalizeLineEnds(text []byte) []byte {
	if len(text) == 0 {
		return text
	}
	from, to := 0, 0
	if s.afterCR && text[0] == '\n' {
		from = 1
	}
	s.afterCR = text[len(text)-1] == '\r'
	for {
		n := bytes.IndexByte(text[from:], '\r')
		if n < 0 {
			break
		}
		to += copy(text[to:], text[from:from+n])
		from += n + 1
		if from == len(text) || text[from] != '\n' {
			text[to] = '\n'
			to++
		}
	}
	if from == to {
		return text
	}
	return text[:to+copy(text[to:], text[from:])]
}

// check returns how much of text is good. The rest is kept if it is the start of a character, or else is a fault.
func (s *source) check(text []byte) int {
	n := legalPrefix(text)
	if s.legacy {
		if i := bytes.Index(text[:n], []byte("\uFFFD")); i >= 0 {
			s.fault = s.undecodable()
			return i
		}
	}
	rest := text[n:]
	s.pending = s.head[:0]
	switch {
	case utf8.FullRune(rest):
		s.fault = s.explain(rest)
	case s.readErr == nil:
		s.pending = append(s.pending, rest...)
	case len(rest) > 0 && s.readErr == io.EOF: //nolint:errorlint // A wrapped EOF is a failure.
		s.fault = fmt.Errorf("the input ends within a character: is it truncated, or in need of %s?", remedies.encoding)
	default:
		s.fault = s.readErr
	}
	return n
}

func (s *source) explain(rest []byte) error {
	switch r, _ := utf8.DecodeRune(rest); {
	case r == 0:
		return fmt.Errorf("%w: is this a binary file, or one padded with zeros?", illegal(rest))
	case r != utf8.RuneError:
		return illegal(rest)
	case s.encoding != "":
		return s.undecodable()
	}
	return fmt.Errorf("%w: name the true encoding with %s, such as %s", illegal(rest), remedies.encoding, remedies.encodingAs("windows-1252"))
}

func (s *source) undecodable() error {
	return fmt.Errorf("these bytes are not valid %s: name the true encoding with %s", s.encoding, remedies.encoding)
}
