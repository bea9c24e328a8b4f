package fn

import (
	"bytes"
	"cmp"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/serial"
	"github.com/xylemdb/xylem/query/internal/xquery/uri"
)

// externalFunctions read text files, and turn XML into text and back. A query sees no environment variable.
func externalFunctions() []def {
	nothing := func(*Context, []item.Sequence) item.Sequence { return nil }
	return []def{
		{signature: "unparsed-text(string?; string) string?", flags: UsesHost, scalar: unparsedText},
		{signature: "unparsed-text-lines(string?; string) string*", flags: UsesHost, body: unparsedTextLines},
		{signature: "unparsed-text-available(string?; string) boolean", flags: UsesHost, scalar: unparsedTextAvailable},
		{signature: "environment-variable(string) string?", body: nothing},
		{signature: "available-environment-variables() string*", body: nothing},
		{signature: "parse-xml(string?) document-node(element())?", flags: UsesHost | Nondeterministic, scalar: parseXML(false)},
		{signature: "parse-xml-fragment(string?) document-node()?", flags: UsesHost | Nondeterministic, scalar: parseXML(true)},
		{signature: "serialize(item()*; item()?) string", body: serialize},
	}
}

// readText returns the characters of a file. A byte order mark overrules the encoding, which may be empty.
func (c *Context) readText(href, encoding string) string {
	if !uri.IsValid(href) || strings.Contains(href, "#") {
		item.Fail("FOUT1170", "%q is no URI of a file", href)
	}
	data, err := c.Host.ReadFile(href, c.BaseURI)
	if err != nil {
		item.Fail("FOUT1170", "cannot read %q: %v", href, err)
	}
	c.reserve(len(data), 1)
	for mark, marked := range map[string]string{"\xef\xbb\xbf": "UTF-8", "\xfe\xff": "UTF-16BE", "\xff\xfe": "UTF-16LE"} {
		if rest, ok := bytes.CutPrefix(data, []byte(mark)); ok {
			return decodeText(href, rest, marked)
		}
	}
	return decodeText(href, data, cmp.Or(declaredEncoding(data), encoding))
}

// declaredEncoding returns the encoding that an XML declaration at the start of data names, if any.
func declaredEncoding(data []byte) string {
	if !bytes.HasPrefix(data, []byte("<?xml ")) {
		return ""
	}
	declaration, _, _ := bytes.Cut(data, []byte("?>"))
	_, after, _ := bytes.Cut(declaration, []byte("encoding"))
	for name := range bytes.FieldsFuncSeq(after, func(r rune) bool { return xdm.IsSpace(r) || strings.ContainsRune(`="'`, r) }) {
		return string(name)
	}
	return ""
}

func decodeText(href string, data []byte, encoding string) string {
	if encoding != "" && !strings.EqualFold(encoding, "UTF-8") {
		decoder := xmlparse.Decoder(encoding)
		if decoder == nil {
			item.Fail("FOUT1190", "cannot read %q: the encoding %q is unknown", href, encoding)
		}
		var err error
		if data, _, err = transform.Bytes(decoder, data); err != nil {
			item.Fail("FOUT1190", "%q is not %s", href, encoding)
		}
	}
	switch {
	case utf8.Valid(data):
	case encoding == "":
		item.Fail("FOUT1200", "%q is not UTF-8: name its encoding", href)
	default:
		item.Fail("FOUT1190", "%q is not %s", href, encoding)
	}
	return string(data)
}

func unparsedText(c *Context, args []item.Item) item.Item {
	if args[0] == nil {
		return nil
	}
	href := item.StringOf(args[0])
	text := c.readText(href, item.StringOf(item.Sequence(args[1:]).First()))
	if i := strings.IndexFunc(text, func(r rune) bool { return !xdm.IsChar(r) }); i >= 0 {
		item.Fail("FOUT1190", "line %d of %q has a character that XML does not allow", strings.Count(text[:i], "\n")+1, href)
	}
	return item.String(text)
}

func unparsedTextLines(c *Context, args []item.Sequence) (lines item.Sequence) {
	scalars := []item.Item{args[0].First()}
	if len(args) > 1 {
		scalars = append(scalars, args[1][0])
	}
	text := item.StringOf(unparsedText(c, scalars))
	for line := range strings.Lines(strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")) {
		lines = c.appendText(lines, strings.TrimSuffix(line, "\n"))
	}
	return lines
}

func unparsedTextAvailable(c *Context, args []item.Item) item.Item {
	return item.Boolean(args[0] != nil && item.Try(func() { unparsedText(c, args) }) == nil)
}

// textDeclaration matches what an external entity may start with.
var textDeclaration = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^<\?xml(\s+version\s*=\s*("1\.\d+"|'1\.\d+'))?\s+encoding\s*=\s*("[\w.-]+"|'[\w.-]+')\s*\?>`)
})

func parseXML(fragment bool) func(*Context, []item.Item) item.Item {
	return func(c *Context, args []item.Item) item.Item {
		if args[0] == nil {
			return nil
		}
		text := item.StringOf(args[0])
		if fragment {
			text = text[len(textDeclaration().FindString(text)):]
		}
		document, err := c.Host.ParseXML(text, c.BaseURI, fragment)
		if err != nil {
			item.Fail("FODC0006", "the string is not well-formed XML: %v", err)
		}
		return document
	}
}

// A boundedText is a string that is being built, within the query's memory limit.
type boundedText struct {
	strings.Builder
	context *Context
}

func (b *boundedText) Write(data []byte) (int, error) {
	if needed := b.Len() + len(data); needed > b.Cap() {
		b.context.reserve(needed, 1)
		b.Grow(len(data))
	}
	return b.Builder.Write(data)
}

func serialize(c *Context, args []item.Sequence) item.Sequence {
	var params serial.Params
	if len(args) > 1 && len(args[1]) > 0 {
		if options, ok := args[1][0].(*item.Map); ok {
			params.SetMap(options)
		} else if element, ok := args[1][0].(*item.Node); ok && serial.IsParameters(element) {
			params.SetElement(element)
		} else {
			item.Fail("XPTY0004", "fn:serialize takes a map or an output:serialization-parameters element, not %s", item.Describe(args[1][0]))
		}
	}
	text := boundedText{context: c}
	serial.Write(&text, args[0], &params)
	return item.One(item.String(text.String()))
}
