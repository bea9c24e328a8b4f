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
	wide     bool   // that is UTF-16 or UTF-32
	watcher  *utf8Watcher
	head     []byte
	habits

	// A repaired character is given out in a read of its own, so that the cursor knows its place.
	backlog    []byte // text that comes before pending; its line ends are done
	repaired   fault  // what the last read has mended
	lastGrowth int    // the bytes that it has gained by that,
	grown      int64  // and those that all reads have

	// What [source.detect] has repaired:
	dropped                     []byte
	droppedElements, falseUTF16 bool
}

// habits are the options that bear on a source.
type habits struct {
	repair, many bool
	advice       string // ends the message of a fault that can be repaired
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
	s.repaired = noFault
	for len(s.backlog) > 0 || s.fault == nil {
		if len(s.backlog) > 0 {
			if n := s.readBacklog(dst); n > 0 {
				return n, nil
			}
			continue
		}
		n := copy(dst, s.pending)
		if s.unfinished(s.pending) {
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

// readBacklog gives out the legal text that the backlog starts with, or else repairs one character.
func (s *source) readBacklog(dst []byte) int {
	text := s.backlog
	if n := legalPrefix(text[:min(len(text), len(dst))]); n > 0 {
		s.backlog = text[n:]
		return copy(dst, text[:n])
	}
	if s.readErr == nil && s.unfinished(text) {
		s.pending, s.backlog = append(s.head[:0], text...), nil
		return 0
	}
	r, size, f := repairCharacter(text)
	n := utf8.EncodeRune(dst, r)
	s.backlog, s.repaired, s.lastGrowth = text[size:], f, n-size
	s.grown += int64(s.lastGrowth)
	return n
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
	rest := text[n:]
	s.pending = s.head[:0]
	switch {
	case s.repair && len(rest) > 0:
		s.backlog = bytes.Clone(rest)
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
		return fmt.Errorf("%w: is this a binary file, or one padded with zeros? Remove them%s", illegal(rest), s.advice)
	case r != utf8.RuneError:
		return fmt.Errorf("%w: remove it%s", illegal(rest), s.advice)
	case s.wide:
		return fmt.Errorf("these bytes are not valid %s, being half a surrogate pair: remove them%s", s.encoding, s.advice)
	}
	return fmt.Errorf("%w: name the true encoding with %s, such as %s%s", illegal(rest), remedies.encoding, remedies.encodingAs("windows-1252"), s.advice)
}
