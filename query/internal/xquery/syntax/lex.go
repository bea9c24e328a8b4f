package syntax

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// XQuery has no reserved words, and constructors have tokens of their own, so there
// is no stream of tokens: the parser asks whether what it expects comes next.

func (p *parser) rest() string { return p.text[p.at:] }

// skip passes white space and comments.
func (p *parser) skip() {
	if p.at == p.skipped {
		return
	}
	for p.skipSpace(); p.has("(:"); p.skipSpace() {
		p.skipComment()
	}
	p.skipped = p.at
}

// skipSpace passes white space alone, and reports whether there was any.
func (p *parser) skipSpace() bool {
	start := p.at
	for p.at < len(p.text) && xdm.IsSpace(rune(p.text[p.at])) {
		p.at++
	}
	return p.at > start
}

func (p *parser) skipComment() {
	start := p.here()
	for depth := 0; p.at < len(p.text); {
		switch {
		case p.eat("(:"):
			depth++
		case p.eat(":)"):
			depth--
			if depth == 0 {
				return
			}
		default:
			p.at++
		}
	}
	p.unclosed(start, "comment", ":)")
}

// has reports whether s stands right here, and eat also passes it.
func (p *parser) has(s string) bool {
	// Most questions are answered by the first byte.
	return p.at < len(p.text) && p.text[p.at] == s[0] && strings.HasPrefix(p.rest(), s)
}

func (p *parser) eat(s string) bool {
	if !p.has(s) {
		return false
	}
	p.at += len(s)
	return true
}

// here is the position of the next byte, and next that of the next token.
func (p *parser) here() Pos { return p.module.Base + Pos(p.at) }

func (p *parser) next() Pos {
	p.skip()
	return p.here()
}

// take passes these keywords and symbols if all of them come next.
func (p *parser) take(tokens ...string) bool {
	p.skip()
	if !p.has(tokens[0]) {
		return false
	}
	start := p.at
	for _, token := range tokens {
		p.skip()
		if !p.eat(token) || 'a' <= token[0] && token[0] <= 'z' && p.inName() {
			p.at = start
			return false
		}
	}
	return true
}

// sees reports whether take would succeed.
func (p *parser) sees(tokens ...string) bool {
	p.skip()
	if !p.has(tokens[0]) {
		return false
	}
	start := p.at
	seen := p.take(tokens...)
	p.at = start
	return seen
}

func (p *parser) expect(tokens ...string) {
	for _, token := range tokens {
		if !p.take(token) {
			p.expected(strconv.Quote(token))
		}
	}
}

// choose takes one of some keywords, and returns its index.
func (p *parser) choose(words ...string) int {
	for i, word := range words {
		if p.take(word) {
			return i
		}
	}
	p.expected(`"` + strings.Join(words, `" or "`) + `"`)
	return 0
}

// inName reports whether a name that reaches up to here goes on.
func (p *parser) inName() bool {
	r, size := utf8.DecodeRuneInString(p.rest())
	if r == ':' {
		return startsName(p.rest()[1:])
	}
	return size > 0 && xdm.IsNameChar(r)
}

func startsName(s string) bool {
	r, size := utf8.DecodeRuneInString(s)
	return size > 0 && xdm.IsNameStart(r)
}

// ncName passes the name without a colon that stands right here, if one does.
func (p *parser) ncName() string {
	rest := p.rest()
	if !startsName(rest) {
		return ""
	}
	if end := strings.IndexFunc(rest, func(r rune) bool { return !xdm.IsNameChar(r) }); end >= 0 {
		rest = rest[:end]
	}
	p.at += len(rest)
	return rest
}

func (p *parser) expectNCName() string {
	p.skip()
	name := p.ncName()
	if name == "" {
		p.expected("a name")
	}
	return name
}

// A rawName is a name as it is written: local, prefix:local or Q{space}local.
type rawName struct {
	pos                  Pos
	prefix, local, space string
	braced               bool
}

// word returns the name if it could be a keyword.
func (n rawName) word() string {
	if n.prefix != "" || n.braced {
		return ""
	}
	return n.local
}

func (n rawName) String() string {
	if n.braced {
		return "Q{" + n.space + "}" + n.local
	}
	return xdm.Name{Prefix: n.prefix, Local: n.local}.String()
}

// qName passes the name that stands right here. Its local part is empty if there is none.
func (p *parser) qName() rawName {
	name := rawName{pos: p.here()}
	name.local = p.ncName()
	if name.local != "" && p.has(":") && startsName(p.rest()[1:]) {
		p.at++
		name.prefix, name.local = name.local, p.ncName()
	}
	return name
}

// anyName is qName after white space, and reads Q{space}local too.
func (p *parser) anyName() rawName {
	pos := p.next()
	if !p.has("Q{") {
		return p.qName()
	}
	space := p.bracedURI()
	return rawName{pos: pos, space: space, local: p.ncName(), braced: true}
}

func (p *parser) expectName() rawName {
	name := p.anyName()
	if name.local == "" {
		p.expected("a name")
	}
	return name
}

func (p *parser) bracedURI() string {
	start := p.here()
	p.at += len("Q{")
	var uri []byte
	for !p.eat("}") {
		if p.at == len(p.text) || p.has("{") {
			p.unclosed(start, "namespace", "}")
		}
		uri = p.character(uri)
	}
	space := item.Collapse(string(uri))
	if space == xdm.XMLNSSpace {
		p.refuse(start, "XQST0070", "no name can be in the namespace %s", space)
	}
	return space
}

func (p *parser) seesString() bool { return p.sees(`"`) || p.has("'") }

func (p *parser) stringLiteral() string {
	if !p.seesString() {
		p.expected("a string in quotes")
	}
	start, quote := p.here(), p.rest()[:1]
	p.at++
	var value []byte
	for {
		switch {
		case p.at == len(p.text):
			p.unclosed(start, "string", quote)
		case !p.eat(quote):
			value = p.character(value)
		case p.eat(quote):
			value = append(value, quote...)
		default:
			return string(value)
		}
	}
}

func (p *parser) uriLiteral() string { return item.Collapse(p.stringLiteral()) }

// character passes one byte or one reference, and appends what it stands for.
func (p *parser) character(dst []byte) []byte {
	start := p.here()
	if !p.eat("&") {
		p.at++
		return append(dst, p.text[p.at-1])
	}
	for i, entity := range [...]string{"lt;", "gt;", "amp;", "quot;", "apos;"} {
		if p.eat(entity) {
			return append(dst, `<>&"'`[i])
		}
	}
	base, digits := 0, ""
	if p.eat("#x") {
		base, digits = 16, p.span("0123456789abcdefABCDEF")
	} else if p.eat("#") {
		base, digits = 10, p.span(decimalDigits)
	}
	if digits == "" || !p.eat(";") {
		p.fail(start, `"&" must start &lt; &gt; &amp; &quot; &apos; or &#N;, so write &amp; for an ampersand`)
	}
	code, err := strconv.ParseInt(digits, base, 32)
	if err != nil || !xdm.IsChar(rune(code)) {
		p.refuse(start, "XQST0090", "this refers to a character that XML does not allow")
	}
	return utf8.AppendRune(dst, rune(code))
}

const decimalDigits = "0123456789"

// span passes a run of the bytes in set.
func (p *parser) span(set string) string {
	rest := p.rest()
	size := len(rest) - len(strings.TrimLeft(rest, set))
	p.at += size
	return rest[:size]
}

func (p *parser) seesNumber() bool {
	p.skip()
	rest := strings.TrimPrefix(p.rest(), ".")
	return rest != "" && '0' <= rest[0] && rest[0] <= '9'
}

// until passes the text up to and with end, and returns what comes before end.
func (p *parser) until(end string, start Pos, what string) string {
	text, _, found := strings.Cut(p.rest(), end)
	if !found {
		p.unclosed(start, what, end)
	}
	p.at += len(text) + len(end)
	return text
}
