package xmlparse

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// A form is one way to write Unicode.
type form struct {
	name      string
	mark      string // its byte order mark
	less      string // how it writes '<'
	aliases   []string
	bigEndian bool
}

// forms lists the wider first, as their marks begin like those of the narrower.
var forms = []form{
	{"UTF-32LE", "\xff\xfe\x00\x00", "<\x00\x00\x00", []string{"UTF-32", "UCS-4", "ISO-10646-UCS-4"}, false},
	{"UTF-32BE", "\x00\x00\xfe\xff", "\x00\x00\x00<", []string{"UTF-32", "UCS-4", "ISO-10646-UCS-4"}, true},
	{"UTF-16LE", "\xff\xfe", "<\x00", []string{"UTF-16", "UTF16", "UCS-2", "ISO-10646-UCS-2", "UNICODE"}, false},
	{"UTF-16BE", "\xfe\xff", "\x00<", []string{"UTF-16", "UTF16", "UCS-2", "ISO-10646-UCS-2", "UNICODE"}, true},
	{"UTF-8", "\xef\xbb\xbf", "<", []string{"UTF8"}, false},
}

func (f *form) wide() bool { return f != nil && len(f.less) > 1 }

func (f *form) isCalled(name string) bool {
	same := func(alias string) bool { return strings.EqualFold(alias, name) }
	return same(f.name) || slices.ContainsFunc(f.aliases, same)
}

func findForm(fits func(*form) bool) *form {
	for i := range forms {
		if fits(&forms[i]) {
			return &forms[i]
		}
	}
	return nil
}

// Decoder returns what turns an encoding into UTF-8, or nil for an unknown name. It never writes U+FFFD for bad
// bytes, as those of x/text do: it fails, or gives what is not UTF-8. Unless the name says so, UTF-16 is big-endian.
func Decoder(name string) transform.Transformer {
	named := findForm(func(f *form) bool { return strings.EqualFold(f.name, name) || f.bigEndian && f.isCalled(name) })
	if named.wide() {
		return wideDecoder{form: named}
	}
	return legacyDecoder(name)
}

// detect sets the source to decode its input, going by the byte order mark, the
// override and the declaration, in that order. It returns the name that was declared.
func (s *source) detect(override string) (declared string, err error) {
	// Four bytes tell the form, and two do for the usual start, which a pipe may pause after.
	s.readHead(func(head []byte) bool { return len(head) >= 4 || len(head) >= 2 && head[0] == '<' && head[1] != 0 })
	begins := func(prefix string) bool { return bytes.HasPrefix(s.pending, []byte(prefix)) }
	marked := findForm(func(f *form) bool { return begins(f.mark) })
	seen := marked
	if marked != nil {
		s.pending = append(s.head[:0], s.pending[len(marked.mark):]...)
	} else {
		if err := s.foreignFormat(); err != nil && override == "" {
			return "", err
		}
		seen = findForm(func(f *form) bool { return begins(f.less) })
	}
	switch {
	case override != "" && marked == nil && (seen == nil || !seen.isCalled(override)):
		if named := findForm(func(f *form) bool { return f.isCalled(override) }); named != nil {
			s.decodeForm(named)
		} else {
			err = s.decodeLegacy(override)
		}
		return s.declaredEncoding(), err
	case seen != nil:
		s.decodeForm(seen)
	}
	declared = s.declaredEncoding()
	switch {
	case override != "" || seen != nil && seen.isCalled(declared):
	case !seen.wide() && findForm(func(f *form) bool { return f.isCalled(declared) }).wide():
		s.falseUTF16 = true
		if !s.repair {
			err = fmt.Errorf("the declaration says %s, but is not written in it: mend it, or pass %s%s", declared, remedies.encodingAs("UTF-8"), s.advice)
		}
	case marked != nil && declared != "":
		err = fmt.Errorf("the byte order mark says %s, but the declaration says %s: mend it, or pass %s", marked.name, declared, remedies.encodingAs(marked.name))
	case marked == nil && seen.wide():
		err = fmt.Errorf("this looks like %s without a byte order mark: pass %s", seen.name, remedies.encodingAs(seen.name))
	case declared != "":
		err = s.decodeDeclared(declared)
	}
	return declared, err
}

// readHead adds to the pending bytes until they are enough, or there are no more, or no room.
func (s *source) readHead(enough func(head []byte) bool) {
	for n := len(s.pending); n < headSize && s.readErr == nil && !enough(s.pending); n = len(s.pending) {
		s.pending = s.head[:n+s.readRaw(s.head[n:])]
	}
}

// declaredEncoding peeks at the XML declaration, which a repair first brings to the start. Its syntax is checked later, once it is decoded.
func (s *source) declaredEncoding() string {
	const opening = "<?xml"
	if s.repair {
		s.dropLeading()
	}
	s.readHead(func(head []byte) bool { return len(head) > len(opening) || !strings.HasPrefix(opening, string(head)) })
	if rest, found := bytes.CutPrefix(s.pending, []byte(opening)); !found || len(rest) == 0 || !isSpace(rest[0]) {
		return ""
	}
	s.readHead(func(head []byte) bool { return bytes.IndexByte(head, '>') >= 0 })
	declaration, _, _ := bytes.Cut(s.pending, []byte(">"))
	_, rest, _ := bytes.Cut(declaration, []byte("encoding"))
	rest = bytes.TrimLeft(rest, " \t\r\n=\"'")
	if n := bytes.IndexAny(rest, `"'`); n > 0 && isEncodingName(string(rest[:n])) {
		return string(rest[:n])
	}
	return ""
}

func isEncodingName(name string) bool {
	return name != "" && isLetter(rune(name[0])) && !strings.ContainsFunc(name, func(r rune) bool {
		return !isLetter(r) && !isDigit(r) && r != '.' && r != '_' && r != '-'
	})
}

func (s *source) decodeForm(f *form) {
	if f.wide() {
		s.decode(f.name, wideDecoder{form: f})
		s.wide = true
	}
}

// rest returns a reader of the pending bytes and all after them.
func (s *source) rest() io.Reader {
	after := s.reader
	if s.readErr != nil {
		after = spentReader{s.readErr}
	}
	return io.MultiReader(bytes.NewReader(bytes.Clone(s.pending)), after)
}

// decode starts again from the pending bytes, through a decoder.
func (s *source) decode(name string, decoder transform.Transformer) {
	s.reader = transform.NewReader(bufio.NewReaderSize(s.rest(), 32<<10), decoder)
	s.pending, s.readErr, s.encoding = s.head[:0], nil, name
}

// decodeDeclared is decodeLegacy for an encoding that only the declaration vouches for.
func (s *source) decodeDeclared(name string) error {
	if isLatin(name) {
		s.watcher = &utf8Watcher{Reader: s.rest(), declared: name}
		s.reader, s.pending, s.readErr = s.watcher, s.head[:0], nil
	}
	return s.decodeLegacy(name)
}

// A spentReader repeats the error that ended another.
type spentReader struct{ err error }

func (r spentReader) Read([]byte) (int, error) { return 0, r.err }

// A wideDecoder reads UTF-16 or UTF-32. Unlike the decoders of x/text, it tells damage from U+FFFD.
type wideDecoder struct {
	transform.NopResetter
	*form
}

func (d wideDecoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	width := len(d.less)
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		r, size := d.unit(src[read:]), width
		if width == 2 && 0xD800 <= r && r < 0xDC00 {
			size = 4
			if pair := utf16.DecodeRune(r, d.unit(src[read+2:])); pair != utf8.RuneError {
				r = pair
			}
		}
		switch {
		case len(src)-read < size && !atEOF:
			return written, read, transform.ErrShortSrc
		case len(src)-read < size:
			return written, read, errors.New("the input ends within a character: is it truncated?")
		case utf16.IsSurrogate(r):
			// Half a pair goes on as it is, for the source to refuse or repair.
			written += copy(dst[written:], []byte{0xED, 0x80 | byte(r>>6)&0x3F, 0x80 | byte(r)&0x3F})
			read += width
			continue
		case !utf8.ValidRune(r):
			return written, read, fmt.Errorf("these bytes are not valid %s", d.name)
		}
		written += utf8.EncodeRune(dst[written:], r)
		read += size
	}
	return written, read, nil
}

// unit returns the code unit that src starts with, or 0 if it is cut short.
func (d wideDecoder) unit(src []byte) (r rune) {
	width := len(d.less)
	if len(src) < width {
		return 0
	}
	for i := range width {
		if d.bigEndian {
			r = r<<8 | rune(src[i])
		} else {
			r |= rune(src[i]) << (8 * i)
		}
	}
	return r
}
