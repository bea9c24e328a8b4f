package serial

import (
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

const bufferSize = 32 << 10

// An output is the last phases of serialization: character maps, normalization and encoding.
type output struct {
	w          io.Writer
	buf        []byte
	characters map[rune]string
	normalize  func(string) string // nil for none
	encoding   string
	encoder    *encoding.Encoder // nil for UTF-8
	encodable  map[rune]bool     // what has been asked of encoder; nil if it takes everything
	encoded    *transform.Writer // between buf and the caller's writer, if there is an encoder
}

func newOutput(w io.Writer, p *Params) *output {
	o := &output{w: w, characters: p.characters, encoding: p.text("encoding", "UTF-8")}
	if name := p.text("normalization-form", "none"); name != "none" {
		form, ok := map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}[name]
		if !ok {
			item.Fail("SESU0011", "%q is none of the normalization forms NFC, NFD, NFKC, NFKD and none", name)
		}
		o.normalize = form.String
	}
	switch name := strings.ToUpper(o.encoding); name {
	case "UTF-8":
	case "UTF-16", "UTF-16BE":
		o.encoder = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder()
	case "UTF-16LE":
		o.encoder = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder()
	default:
		legacy, err := ianaindex.IANA.Encoding(name)
		if err != nil || legacy == nil {
			item.Fail("SESU0007", "the encoding %q is not supported", o.encoding)
		}
		o.encoder, o.encodable = legacy.NewEncoder(), map[rune]bool{}
	}
	return o
}

// encode makes o write the bytes of its encoding, where it would write UTF-8.
func (o *output) encode(p *Params) {
	if o.encodable == nil && p.yes("byte-order-mark", strings.EqualFold(o.encoding, "UTF-16")) {
		o.raw("\ufeff")
	}
	if o.encoder == nil {
		return
	}
	o.encoded = transform.NewWriter(o.w, o.encoder)
	o.w, o.encoder = o.encoded, newOutput(nil, p).encoder // an encoder has state, so canEncode needs its own
}

// needsDeclaration reports whether a parser would misread the XML without its declaration.
func (o *output) needsDeclaration(p *Params) bool {
	return o.encodable != nil || p.text("standalone", "omit") != "omit" || p.text("version", "1.0") != "1.0"
}

func (o *output) canEncode(r rune) bool {
	if r < utf8.RuneSelf || o.encodable == nil {
		return true
	}
	can, asked := o.encodable[r]
	if !asked {
		_, err := o.encoder.String(string(r))
		can = err == nil
		o.encodable[r] = can
	}
	return can
}

// raw writes text that can be encoded.
func (o *output) raw(text string) {
	o.buf = append(o.buf, text...)
	if len(o.buf) >= bufferSize {
		o.flush()
	}
}

// Write is raw for [Serializer.Stream].
func (o *output) Write(text []byte) (int, error) {
	o.buf = append(o.buf, text...)
	if len(o.buf) >= bufferSize {
		o.flush()
	}
	return len(text), nil
}

// verbatim writes text where no escape is possible.
func (o *output) verbatim(text string) {
	if o.encodable != nil {
		for _, r := range text {
			if !o.canEncode(r) {
				item.Fail("SERE0008", "%s has no character %q, and it cannot be escaped here", o.encoding, r)
			}
		}
	}
	o.raw(text)
}

// escaped writes text, with what escape returns for a character, if anything, in its place.
// It asks only about the characters that some method escapes. rest is the text after r.
func (o *output) escaped(text string, escape func(r rune, rest string) string) {
	from := 0
	for i, r := range text {
		if '>' < r && r < 0x7F && r != '\\' || r == ' ' {
			continue
		}
		end := i + 1
		if r >= utf8.RuneSelf {
			_, size := utf8.DecodeRuneInString(text[i:])
			end = i + size
		}
		if with := escape(r, text[end:]); with != "" {
			o.raw(text[from:i])
			o.raw(with)
			from = end
		}
	}
	o.raw(text[from:])
}

// mapped writes the replacements of the character map as they are, and gives write the rest, normalized.
func (o *output) mapped(text string, write func(string)) {
	from := 0
	if o.characters != nil {
		for i, r := range text {
			if replacement, ok := o.characters[r]; ok {
				write(o.normalized(text[from:i]))
				o.verbatim(replacement)
				from = i + utf8.RuneLen(r)
			}
		}
	}
	write(o.normalized(text[from:]))
}

func (o *output) normalized(text string) string {
	if o.normalize == nil {
		return text
	}
	return o.normalize(text)
}

// MaxIndent keeps the output of a very deep tree from growing with the square of its depth.
const MaxIndent = 64

func (o *output) newLine(depth int) {
	o.raw("\n")
	o.raw(strings.Repeat("  ", min(depth, MaxIndent)))
}

func (o *output) flush() {
	_, err := o.w.Write(o.buf)
	o.buf = o.buf[:0]
	abortOn(err)
}

func (o *output) close() {
	o.flush()
	if o.encoded != nil {
		abortOn(o.encoded.Close())
	}
}

func reference(r rune) string { return "&#x" + strings.ToUpper(strconv.FormatInt(int64(r), 16)) + ";" }
