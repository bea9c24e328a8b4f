package fn

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/serial"
)

// A jsonParser reads JSON by RFC 7159. encoding/json would not do: it hides
// lone surrogates and the spelling of escapes, which the options here choose by.
type jsonParser struct {
	text  string
	at    int
	depth int

	duplicates string
	escape     bool           // keep special characters as escapes
	fallback   *item.Function // replaces what XML does not allow; may be nil
}

func (p *jsonParser) fail(expected string) {
	before := p.text[:p.at]
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	item.Fail("FOJS0001", "bad JSON at line %d, column %d: expected %s", strings.Count(before, "\n")+1, column, expected)
}

// peek passes white space, and returns the next byte, or 0 at the end.
func (p *jsonParser) peek() byte {
	for ; p.at < len(p.text); p.at++ {
		if c := p.text[p.at]; !xdm.IsSpace(rune(c)) {
			return c
		}
	}
	return 0
}

func (p *jsonParser) eat(s string) bool {
	if !strings.HasPrefix(p.text[p.at:], s) {
		return false
	}
	p.at += len(s)
	return true
}

func (p *jsonParser) take(s string) bool {
	p.peek()
	return p.eat(s)
}

func (p *jsonParser) end() {
	if p.peek(); p.at < len(p.text) {
		p.fail("the end")
	}
}

// members passes the array or the object that comes next, calling member at each of its values.
func (p *jsonParser) members(member func(key string)) {
	object, end := p.peek() == '{', "]"
	if object {
		end = "}"
	}
	p.at++
	if p.take(end) {
		return
	}
	p.depth++
	serial.CheckDepth(p.depth)
	for more := true; more; more = p.take(",") {
		key := ""
		if object {
			key = p.string()
		}
		if object && !p.take(":") {
			p.fail(`":"`)
		}
		member(key)
	}
	p.depth--
	if !p.take(end) {
		p.fail(`"," or "` + end + `"`)
	}
}

// scalar passes a number, true, false or null, and returns its text and which of "number", "boolean" and "null" it is.
func (p *jsonParser) scalar() (text, kind string) {
	start := p.at
	switch {
	case p.eat("null"):
		return "", "null"
	case p.eat("true") || p.eat("false"):
		return p.text[start:p.at], "boolean"
	}
	p.eat("-")
	if !p.eat("0") {
		p.digits("a value")
	}
	if p.eat(".") {
		p.digits("a digit")
	}
	if p.eat("e") || p.eat("E") {
		if !p.eat("+") {
			p.eat("-")
		}
		p.digits("a digit")
	}
	return p.text[start:p.at], "number"
}

func (p *jsonParser) digits(expected string) {
	start := p.at
	for p.at < len(p.text) && '0' <= p.text[p.at] && p.text[p.at] <= '9' {
		p.at++
	}
	if p.at == start {
		p.fail(expected)
	}
}

func (p *jsonParser) string() string {
	if !p.take(`"`) {
		p.fail("a string")
	}
	var changed []byte // the value up to from, once it differs from the text
	for from := p.at; ; {
		start := p.at
		r, size := utf8.DecodeRuneInString(p.text[start:])
		switch {
		case size == 0 || r < ' ':
			p.fail("a closing quote")
		case r == '"' && changed == nil:
			p.at++
			return p.text[from:start]
		case r == '"':
			p.at++
			return string(changed) + p.text[from:start]
		case r == '\\':
			r, size = jsonEscapeAt(p.text[start:])
			if size == 0 {
				p.fail(`an escape such as \n or \u00e9`)
			}
		case r < 0x7F || r > 0x9F && xdm.IsChar(r):
			p.at += size
			continue
		}
		p.at += size
		changed = append(append(changed, p.text[from:start]...), p.special(r, p.text[start:p.at])...)
		from = p.at
		if changed == nil {
			changed = []byte{}
		}
	}
}

// special returns what stands for a character that was escaped, or that may need to be.
func (p *jsonParser) special(r rune, written string) string {
	switch {
	case p.escape && (r == '\\' || serial.IsControl(r) || !xdm.IsChar(r)):
		return serial.JSONEscape(r)
	case xdm.IsChar(r):
		return string(r)
	case p.fallback == nil:
		return "\ufffd"
	case written[0] != '\\':
		written = serial.JSONEscape(r)
	}
	return item.StringOf(p.fallback.Call([]item.Sequence{{item.String(written)}}).First())
}

// jsonEscapeAt decodes the escape that s starts with. Its size is 0 if it is bad.
func jsonEscapeAt(s string) (r rune, size int) {
	if len(s) > 1 {
		if i := strings.IndexByte(`"\/bfnrt`, s[1]); i >= 0 {
			return rune("\"\\/\b\f\n\r\t"[i]), 2
		}
	}
	unit := func(s string) (rune, bool) {
		if len(s) < 6 || s[:2] != `\u` {
			return 0, false
		}
		code, err := strconv.ParseUint(s[2:6], 16, 16)
		return rune(code), err == nil
	}
	high, ok := unit(s)
	if !ok {
		return 0, 0
	}
	low, _ := unit(s[6:])
	if pair := utf16.DecodeRune(high, low); pair != utf8.RuneError {
		return pair, 12
	}
	return high, 6
}
