package xmlparse

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// replacement is what the decoders of x/text write for bytes that they cannot read.
const replacement = "\uFFFD"

// decodeLegacy sets the source to read an encoding that is no [form].
func (s *source) decodeLegacy(name string) error {
	decoder := legacyDecoder(name)
	if decoder == nil {
		return fmt.Errorf("unknown encoding %q: name the true one with %s", name, remedies.encoding)
	}
	if decoder != transform.Nop {
		s.decode(name, decoder)
	}
	return nil
}

// legacyDecoder is [Decoder] for an encoding that is no wide [form].
func legacyDecoder(name string) transform.Transformer {
	found := legacyEncoding(name)
	table, isTable := found.(*charmap.Charmap)
	switch {
	case found == nil || found == encoding.Replacement:
		return nil
	case found == unicode.UTF8:
		return transform.Nop
	case isTable:
		return newByteDecoder(name, table)
	case found == simplifiedchinese.GB18030:
		return gb18030Decoder{strictDecoder{found.NewDecoder(), name}}
	}
	return strictDecoder{found.NewDecoder(), name}
}

// legacyEncoding looks in two lists. IANA's has names that it cannot decode, and
// HTML's takes ISO-8859-1 and ASCII for Windows-1252.
func legacyEncoding(name string) encoding.Encoding {
	if strings.EqualFold(name, "ascii") {
		name = "US-ASCII"
	}
	found, _ := ianaindex.IANA.Encoding(name)
	if found == nil {
		found, _ = htmlindex.Get(name)
	}
	return found
}

func undecodable(name string) error {
	return fmt.Errorf("these bytes are not valid %s: name the true encoding with %s", name, remedies.encoding)
}

// A byteDecoder reads an encoding that has one byte for each character.
type byteDecoder struct {
	transform.NopResetter
	name  string
	runes [256]rune
}

func newByteDecoder(name string, table *charmap.Charmap) *byteDecoder {
	d := &byteDecoder{name: name}
	// Each part of ISO 8859 has the C1 controls, which x/text leaves out.
	controls := strings.HasPrefix(table.String(), "ISO 8859-")
	for b := range d.runes {
		d.runes[b] = table.DecodeByte(byte(b))
		if controls && 0x80 <= b && b < 0xA0 {
			d.runes[b] = rune(b)
		}
	}
	return d
}

func (d *byteDecoder) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for i, b := range src {
		switch r := d.runes[b]; {
		case len(dst)-written < utf8.UTFMax:
			return written, i, transform.ErrShortDst
		case r < utf8.RuneSelf:
			dst[written] = byte(r)
			written++
		case r == utf8.RuneError:
			return written, i, undecodable(d.name)
		default:
			written += utf8.EncodeRune(dst[written:], r)
		}
	}
	return written, len(src), nil
}

// A strictDecoder fails where a decoder of x/text would write U+FFFD.
type strictDecoder struct {
	transform.Transformer
	name string
}

func (d strictDecoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	written, read, err = d.Transformer.Transform(dst, src, atEOF)
	if good := bytes.Index(dst[:written], []byte(replacement)); good >= 0 {
		return good, read, undecodable(d.name)
	}
	return written, read, err
}

// A gb18030Decoder adds what x/text lacks: the private use area, and a U+FFFD that is meant.
type gb18030Decoder struct{ strictDecoder }

func (d gb18030Decoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for {
		at, r, size := nextUnmapped(src[read:])
		n, used, err := d.strictDecoder.Transform(dst[written:], src[read:read+at], atEOF || size > 0)
		written, read = written+n, read+used
		switch {
		case err != nil || size == 0:
			return written, read, err
		case len(dst)-written < utf8.UTFMax:
			return written, read, transform.ErrShortDst
		}
		written += utf8.EncodeRune(dst[written:], r)
		read += size
	}
}

// nextUnmapped finds the first character of GB18030 that x/text does not know. With none, at is the end.
func nextUnmapped(text []byte) (at int, r rune, size int) {
	for at+1 < len(text) {
		switch lead, trail := rune(text[at]), rune(text[at+1]); {
		case lead <= 0x80:
			at++
		case !isDigit(trail):
			if r := privateUse(lead, trail); r != 0 {
				return at, r, 2
			}
			at += 2
		case bytes.HasPrefix(text[at:], []byte("\x84\x31\xa4\x37")):
			return at, utf8.RuneError, 4
		default:
			at += 4
		}
	}
	return len(text), 0, 0
}

// privateUse returns the private character that a code of GB18030 stands for, or 0.
func privateUse(lead, trail rune) rune {
	const rowSize, lowRowSize = 94, 96
	switch high := 0xA1 <= trail && trail <= 0xFE; {
	case high && 0xAA <= lead && lead <= 0xAF:
		return 0xE000 + (lead-0xAA)*rowSize + trail - 0xA1
	case high && 0xF8 <= lead && lead <= 0xFE:
		return 0xE234 + (lead-0xF8)*rowSize + trail - 0xA1
	case 0xA9 < lead && lead != 0xD7 && lead != 0xFE || lead < 0xA1 || lead == 0xA3 && trail == 0xA0:
		return 0 // x/text takes A3A0 for U+3000, as browsers do
	case lead <= 0xA7 && 0x40 <= trail && trail < 0x7F:
		return 0xE4C6 + (lead-0xA1)*lowRowSize + trail - 0x40
	case lead <= 0xA7 && 0x7F < trail && trail <= 0xA0:
		return 0xE4C6 + (lead-0xA1)*lowRowSize + trail - 0x41
	}
	code := lead<<8 | trail
	for _, gap := range &privateGaps {
		if gap.first <= code && code <= gap.last {
			return gap.r + code - gap.first
		}
	}
	return 0
}

// privateGaps are the runs of private characters that fill the gaps in GB18030's table.
var privateGaps = [...]struct{ first, last, r rune }{
	{0xA2AB, 0xA2B0, 0xE766}, {0xA2E4, 0xA2E4, 0xE76D}, {0xA2EF, 0xA2F0, 0xE76E}, {0xA2FD, 0xA2FE, 0xE770},
	{0xA4F4, 0xA4FE, 0xE772}, {0xA5F7, 0xA5FE, 0xE77D}, {0xA6B9, 0xA6C0, 0xE785}, {0xA6D9, 0xA6DF, 0xE78D},
	{0xA6EC, 0xA6ED, 0xE794}, {0xA6F3, 0xA6F3, 0xE796}, {0xA6F6, 0xA6FE, 0xE797}, {0xA7C2, 0xA7D0, 0xE7A0},
	{0xA7F2, 0xA7FE, 0xE7AF}, {0xA896, 0xA8A0, 0xE7BC}, {0xA8BC, 0xA8BC, 0xE7C7}, {0xA8C1, 0xA8C4, 0xE7C9},
	{0xA8EA, 0xA8FE, 0xE7CD}, {0xA958, 0xA958, 0xE7E2}, {0xA95B, 0xA95B, 0xE7E3}, {0xA95D, 0xA95F, 0xE7E4},
	{0xA997, 0xA9A3, 0xE7F4}, {0xA9F0, 0xA9FE, 0xE801}, {0xD7FA, 0xD7FE, 0xE810}, {0xFE51, 0xFE53, 0xE816},
	{0xFE59, 0xFE59, 0xE81E}, {0xFE61, 0xFE61, 0xE826}, {0xFE66, 0xFE67, 0xE82B}, {0xFE6C, 0xFE6D, 0xE831},
	{0xFE76, 0xFE76, 0xE83B}, {0xFE7E, 0xFE7E, 0xE843}, {0xFE90, 0xFE91, 0xE854}, {0xFEA0, 0xFEA0, 0xE864},
}

// A utf8Watcher notices that bytes declared to be Latin-1 are UTF-8. In true
// Latin-1 that is all but impossible: each accent would have to precede a symbol, as in "Ã©".
type utf8Watcher struct {
	io.Reader
	declared         string
	accents, refuted bool
	unfinished       []byte // the start of a character that the last read cut
}

func isLatin(name string) bool {
	found := legacyEncoding(name)
	return found == charmap.ISO8859_1 || found == charmap.ISO8859_15 || found == charmap.Windows1252
}

func (w *utf8Watcher) Read(dst []byte) (int, error) {
	n, err := w.Reader.Read(dst)
	for text := dst[:n]; len(text) > 0 && !w.refuted; text = text[1:] {
		if len(w.unfinished) == 0 {
			text = text[asciiPrefix(text):]
			if len(text) == 0 {
				break
			}
		}
		w.unfinished = append(w.unfinished, text[0])
		if utf8.FullRune(w.unfinished) {
			w.accents, w.refuted = true, !utf8.Valid(w.unfinished)
			w.unfinished = w.unfinished[:0]
		}
	}
	return n, err
}

// misdeclared reports whether all that was read is UTF-8, and not just ASCII.
func (w *utf8Watcher) misdeclared() bool { return w != nil && w.accents && !w.refuted }

// asciiPrefix returns the length of the ASCII that text starts with.
func asciiPrefix(text []byte) (n int) {
	for n+8 <= len(text) && binary.LittleEndian.Uint64(text[n:])&highBits == 0 {
		n += 8
	}
	for n < len(text) && text[n] < utf8.RuneSelf {
		n++
	}
	return n
}
