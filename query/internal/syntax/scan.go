package syntax

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// The parser reads the text directly, because only the grammar can tell "*"
// and "div" the operators from "*" and "div" the name tests. Between tokens,
// p.pos is always past any white space.

// advance takes a token of n bytes.
func (p *parser) advance(n int) {
	p.end = p.pos + n
	p.pos = p.skipSpace(p.end)
}

func (p *parser) skipSpace(i int) int {
	for i < len(p.Text) && xdm.IsSpace(rune(p.Text[i])) {
		i++
	}
	return i
}

// byteAt returns 0 past the end.
func (p *parser) byteAt(i int) byte {
	if i < len(p.Text) {
		return p.Text[i]
	}
	return 0
}

func (p *parser) peek() byte { return p.byteAt(p.pos) }

func (p *parser) sees(token string) bool { return strings.HasPrefix(p.Text[p.pos:], token) }

func (p *parser) eat(token string) bool {
	if !p.sees(token) {
		return false
	}
	p.advance(len(token))
	return true
}

func (p *parser) eatWord(word string) bool { return p.nameAt(p.pos) == word && p.eat(word) }

// expect takes token, or fails saying that any of wanted would do.
func (p *parser) expect(token, wanted string) {
	if !p.eat(token) {
		p.expected(wanted)
	}
}

// nameAt returns the name without a colon that starts at i, or "".
func (p *parser) nameAt(i int) string { return xdm.LeadingName(p.Text[i:]) }

// qualifiedNameAt returns the name, with its prefix if any, that starts at i, or "".
func (p *parser) qualifiedNameAt(i int) string {
	name := p.nameAt(i)
	if colon := i + len(name); name != "" && p.byteAt(colon) == ':' {
		if local := p.nameAt(colon + 1); local != "" {
			return p.Text[i : colon+1+len(local)]
		}
	}
	return name
}

// digitsEnd returns the end of the run of digits that starts at i.
func (p *parser) digitsEnd(i int) int {
	for isDigit(p.byteAt(i)) {
		i++
	}
	return i
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// fail abandons the parse; [parser.attempt] recovers.
func (p *parser) fail(offset int, format string, args ...any) {
	panic(p.Errorf(offset, format, args...))
}

// failLater rejects a construct of XPath 2 or later, or of XQuery.
func (p *parser) failLater(offset int, what, instead string) {
	if instead != "" {
		instead = "; " + instead
	}
	err := p.Errorf(offset, "%s belongs to XPath 2 or XQuery, not to XPath 1.0%s", what, instead)
	err.later = true
	panic(err)
}

// laterTokens are tokens of the later languages, and what to write for them.
// Longer symbols come before their prefixes.
var laterTokens = []struct{ token, instead string }{
	{"(:", ""}, {"||", "use concat()"}, {"<<", ""}, {">>", ""}, {":=", ""}, {"=>", ""}, {"!", ""},
	{"eq", "use ="}, {"ne", "use !="}, {"lt", "use <"}, {"le", "use <="}, {"gt", "use >"}, {"ge", "use >="},
	{"is", ""}, {"to", "compare position()"}, {"idiv", "use floor(a div b)"}, {"union", "use |"},
	{"intersect", ""}, {"except", "use a predicate with not()"},
	{"instance", ""}, {"treat", ""}, {"cast", ""}, {"castable", ""}, {"order", ""},
}

// expected fails at the next token, which is none of wanted.
func (p *parser) expected(wanted string) {
	if p.pos == len(p.Text) {
		p.fail(p.pos, "expected %s, but the query ends", wanted)
	}
	word := p.nameAt(p.pos)
	for _, later := range laterTokens {
		if later.token == word || word == "" && p.sees(later.token) && !p.sees("!=") {
			p.failLater(p.pos, fmt.Sprintf("%q", later.token), later.instead)
		}
	}
	if word == "" {
		_, size := utf8.DecodeRuneInString(p.Text[p.pos:])
		word = p.Text[p.pos : p.pos+size]
	}
	hint := ""
	switch word {
	case "‘", "’", "“", "”":
		hint = "; strings take straight quotes"
	case "&":
		hint = `; write "and"`
	case "AND", "OR":
		hint = "; operators are in lower case"
	}
	p.fail(p.pos, "expected %s, found %.40q%s", wanted, word, hint)
}
