package pattern

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// The limits of a pattern: how deep its groups and classes nest, and how many ranges its sets have in all.
const (
	maxNesting = 1000
	maxSpans   = 1 << 20
)

type parser struct {
	source string
	at     int
	flags  flags

	depth   int
	spans   int
	parents []int  // by group, the group around it; group 0 is the whole
	closed  []bool // by group
}

// parse returns the tree of a pattern, and for each group the number of the group around it.
func parse(source string, f flags) (root *node, parents []int) {
	p := &parser{source: source, flags: f, parents: []int{0}, closed: []bool{false}}
	if f.spaceless && !f.literal {
		p.source = withoutSpace(source)
	}
	root = p.branches(0)
	if p.at < len(p.source) {
		p.fail(`")" closes no group`)
	}
	return root, p.parents
}

// withoutSpace drops the white space outside classes.
func withoutSpace(source string) string {
	depth, escaped := 0, false
	return strings.Map(func(r rune) rune {
		switch {
		case depth == 0 && xdm.IsSpace(r):
			return -1
		case escaped:
			escaped = false
		case r == '\\':
			escaped = true
		case r == '[':
			depth++
		case r == ']':
			depth--
		}
		return r
	}, source)
}

func (p *parser) fail(format string, args ...any) {
	item.Fail("FORX0002", "in the pattern %.100q, at character %d: %s",
		p.source, max(utf8.RuneCountInString(p.source[:p.at]), 1), fmt.Sprintf(format, args...))
}

func (p *parser) sees(s string) bool { return strings.HasPrefix(p.source[p.at:], s) }

func (p *parser) eat(s string) bool {
	if !p.sees(s) {
		return false
	}
	p.at += len(s)
	return true
}

func (p *parser) next() rune {
	r, size := utf8.DecodeRuneInString(p.source[p.at:])
	if size == 0 {
		p.fail("it ends too early")
	}
	p.at += size
	return r
}

func (p *parser) nest(by int) {
	p.depth += by
	if p.depth > maxNesting {
		p.fail("it is nested more than %d deep", maxNesting)
	}
}

// branches reads up to the end of a group.
func (p *parser) branches(group int) *node {
	choice := &node{op: opChoice, subs: []*node{p.branch(group)}}
	for p.eat("|") {
		choice.subs = append(choice.subs, p.branch(group))
	}
	if len(choice.subs) == 1 {
		return choice.subs[0]
	}
	return choice
}

func (p *parser) branch(group int) *node {
	sequence := &node{op: opSequence}
	for p.at < len(p.source) {
		switch {
		case p.flags.literal:
			sequence.subs = append(sequence.subs, p.oneOf(p.single(p.next())))
		case p.sees(")") || p.sees("|"):
			return sequence
		default:
			sequence.subs = append(sequence.subs, p.quantified(p.atom(group)))
		}
	}
	return sequence
}

func (p *parser) oneOf(chars set) *node {
	p.spans += len(chars)
	if p.spans > maxSpans {
		p.fail("it is too large")
	}
	return &node{op: opChars, chars: chars}
}

func (p *parser) single(r rune) set { return p.between(r, r) }

func (p *parser) between(low, high rune) set {
	if p.flags.caseless {
		return span{low, high}.caseless()
	}
	return set{{low, high}}
}

func (p *parser) atom(group int) *node {
	r := p.next()
	switch r {
	case '(':
		return p.group(group)
	case '^':
		return &node{op: opStart}
	case '$':
		return &node{op: opEnd}
	case '[':
		return p.oneOf(p.class())
	case '.':
		if p.flags.dotAll {
			return p.oneOf(set{}.complement())
		}
		return p.oneOf(setOfChars("\n\r").complement())
	case '\\':
		if p.seesDigit() {
			return p.backReference()
		}
		char, chars := p.escape()
		if chars == nil {
			chars = p.single(char)
		}
		return p.oneOf(chars)
	case '?', '*', '+', '{', '}', ']':
		p.fail(`%q is out of place: write \%[1]c for the character`, r)
	}
	return p.oneOf(p.single(r))
}

func (p *parser) group(around int) (n *node) {
	p.nest(1)
	if p.eat("?:") {
		n = p.branches(around)
	} else {
		number := len(p.parents)
		p.parents, p.closed = append(p.parents, around), append(p.closed, false)
		n = &node{op: opGroup, group: number, subs: []*node{p.branches(number)}}
		p.closed[number] = true
	}
	if !p.eat(")") {
		p.fail("a group is not closed")
	}
	p.nest(-1)
	return n
}

func (p *parser) seesDigit() bool {
	return p.at < len(p.source) && '0' <= p.source[p.at] && p.source[p.at] <= '9'
}

// backReference takes as many digits as still name a group.
func (p *parser) backReference() *node {
	number := int(p.next() - '0')
	for number > 0 && p.seesDigit() && number*10+int(p.source[p.at]-'0') < len(p.parents) {
		number = number*10 + int(p.next()-'0')
	}
	if number >= len(p.closed) || !p.closed[number] {
		p.fail(`\%d refers to no group that is closed before it`, number)
	}
	return &node{op: opReference, group: number}
}

// quantified reads what may follow an atom.
func (p *parser) quantified(atom *node) *node {
	repeat := &node{op: opRepeat, subs: []*node{atom}, most: unbounded}
	switch {
	case p.eat("?"):
		repeat.most = 1
	case p.eat("*"):
	case p.eat("+"):
		repeat.least = 1
	case p.eat("{"):
		repeat.least, repeat.most = p.bounds()
	default:
		return atom
	}
	repeat.lazy = p.eat("?")
	return repeat
}

// bounds reads what follows "{".
func (p *parser) bounds() (least, most int) {
	least = p.count()
	switch {
	case !p.eat(","):
		most = least
	case p.seesDigit():
		most = p.count()
	default:
		most = unbounded
	}
	if most < least {
		p.fail("the bounds of a repeat are in the wrong order")
	}
	if !p.eat("}") {
		p.fail(`a repeat has no "}"`)
	}
	return least, most
}

func (p *parser) count() int {
	if !p.seesDigit() {
		p.fail(`a number must follow "{"`)
	}
	n := int64(0)
	for p.seesDigit() {
		n = min(n*10+int64(p.next()-'0'), unbounded-1)
	}
	return int(n)
}

// escape reads what follows a backslash: one character, or else a set.
func (p *parser) escape() (rune, set) {
	r := p.next()
	if i := strings.IndexRune("nrt", r); i >= 0 {
		return rune("\n\r\t"[i]), nil
	}
	if strings.ContainsRune(`\|.?*+(){}$-[]^`, r) {
		return r, nil
	}
	chars, ok := escapedSet(r | 0x20)
	if r == 'p' || r == 'P' {
		name, _, closed := strings.Cut(p.source[p.at:], "}")
		chars, ok = propertySet(strings.TrimPrefix(name, "{"))
		if !ok || !closed || !p.sees("{") {
			p.fail(`\%c needs a category or a block that is known, like {Lu} or {IsGreek}`, r)
		}
		p.at += len(name) + 1
	}
	if !ok || !unicode.IsLetter(r) {
		p.fail(`\%c is no escape in XQuery's patterns`, r)
	}
	if unicode.IsUpper(r) {
		chars = chars.complement()
	}
	return 0, chars
}

// class reads what follows "[".
func (p *parser) class() set {
	p.nest(1)
	negated := p.eat("^")
	spans := p.classPart()
	for !p.sees("]") && !p.sees("-[") {
		spans = append(spans, p.classPart()...)
		if len(spans) > 1<<16 {
			spans = setOf(spans...)
		}
	}
	chars := setOf(spans...)
	if negated {
		chars = chars.complement()
	}
	if p.eat("-[") {
		chars = chars.minus(p.class())
	}
	if !p.eat("]") {
		p.fail("a subtraction must be the last thing in its class")
	}
	p.nest(-1)
	return chars
}

// classPart reads a character, a range or an escape. A hyphen that makes no range is itself, as in XML Schema 1.1.
func (p *parser) classPart() []span {
	hyphen := p.sees("-")
	low, chars := p.classChar()
	if chars != nil {
		return append([]span(nil), chars...)
	}
	if p.sees("-]") || p.sees("-[") || p.sees("--[") || !p.eat("-") {
		return p.single(low)
	}
	hyphen = hyphen || p.sees("-")
	high, chars := p.classChar()
	if chars != nil || hyphen || high < low {
		p.fail("a range must run from one character up to another")
	}
	return p.between(low, high)
}

func (p *parser) classChar() (rune, set) {
	r := p.next()
	switch r {
	case '\\':
		return p.escape()
	case '[', ']':
		p.fail(`write \%c for the character in a class`, r)
	}
	return r, nil
}
