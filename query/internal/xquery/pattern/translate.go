package pattern

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// The limits of a pattern: how deep its groups and classes nest, and how long its translation is.
const (
	maxNesting = 1000
	maxSize    = 16 << 20
)

// A translator rewrites a pattern in the syntax that both engines share. It spells out every
// class as a set, so neither engine's idea of \w, of case or of a line end ever matters.
type translator struct {
	source string
	at     int
	flags  flags
	// lookaround allows what only the backtracking engine has.
	lookaround bool

	out        strings.Builder
	depth      int
	parents    []int  // by group, the group around it; group 0 is the whole
	closed     []bool // by group
	backrefs   bool
	anchors    bool
	pieces     []piece // those outside any group
	alternates bool
}

// A piece is an atom with its quantifier.
type piece struct {
	chars      set // nil unless the atom is one character of a set
	quantifier string
}

func translate(source string, f flags, lookaround bool) *translator {
	t := &translator{source: source, flags: f, lookaround: lookaround, parents: []int{0}, closed: []bool{false}}
	if f.spaceless && !f.literal {
		t.source = withoutSpace(source)
	}
	t.branches(0)
	if t.at < len(t.source) {
		t.fail(`")" closes no group`)
	}
	return t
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

func (t *translator) fail(format string, args ...any) {
	item.Fail("FORX0002", "in the pattern %.100q, at character %d: %s",
		t.source, max(utf8.RuneCountInString(t.source[:t.at]), 1), fmt.Sprintf(format, args...))
}

func (t *translator) sees(s string) bool { return strings.HasPrefix(t.source[t.at:], s) }

func (t *translator) eat(s string) bool {
	if !t.sees(s) {
		return false
	}
	t.at += len(s)
	return true
}

func (t *translator) next() rune {
	r, size := utf8.DecodeRuneInString(t.source[t.at:])
	if size == 0 {
		t.fail("it ends too early")
	}
	t.at += size
	return r
}

func (t *translator) nest(by int) {
	t.depth += by
	if t.depth > maxNesting {
		t.fail("it is nested more than %d deep", maxNesting)
	}
}

// branches translates up to the end of a group.
func (t *translator) branches(group int) {
	for t.at < len(t.source) {
		var p piece
		switch {
		case t.flags.literal:
			p.chars = t.emit(t.single(t.next()))
		case t.sees(")"):
			return
		case t.eat("|"):
			t.out.WriteByte('|')
			t.alternates = true
			continue
		default:
			p.chars = t.atom(group)
			p.quantifier = t.quantifier()
			t.out.WriteString(p.quantifier)
		}
		if t.depth == 0 {
			t.pieces = append(t.pieces, p)
		}
	}
}

func (t *translator) emit(chars set) set {
	t.out.WriteString(chars.String())
	if t.out.Len() > maxSize {
		t.fail("it is too large")
	}
	return chars
}

func (t *translator) single(r rune) set { return t.between(r, r) }

func (t *translator) between(low, high rune) set {
	if t.flags.caseless {
		return span{low, high}.caseless()
	}
	return set{{low, high}}
}

// atom translates an atom, and returns its set if it is one character.
func (t *translator) atom(group int) set {
	switch r := t.next(); r {
	case '(':
		t.group(group)
	case '^', '$':
		t.anchor(r == '^')
	case '[':
		return t.emit(t.class())
	case '.':
		if t.flags.dotAll {
			return t.emit(set{}.complement())
		}
		return t.emit(setOfChars("\n\r").complement())
	case '\\':
		if t.seesDigit() {
			t.backReference()
			return nil
		}
		char, chars := t.escape()
		if chars == nil {
			chars = t.single(char)
		}
		return t.emit(chars)
	case '?', '*', '+', '{', '}', ']':
		t.fail(`%q is out of place: write \%[1]c for the character`, r)
	default:
		return t.emit(t.single(r))
	}
	return nil
}

func (t *translator) group(around int) {
	t.nest(1)
	if t.eat("?:") {
		t.out.WriteString("(?:")
		t.branches(around)
	} else {
		number := len(t.parents)
		t.parents, t.closed = append(t.parents, around), append(t.closed, false)
		t.out.WriteByte('(')
		t.branches(number)
		t.closed[number] = true
	}
	if !t.eat(")") {
		t.fail("a group is not closed")
	}
	t.out.WriteByte(')')
	t.nest(-1)
}

// anchor translates ^ or $. Under the flag m, no line begins after a newline that ends the text.
func (t *translator) anchor(start bool) {
	t.anchors = true
	forms := [2]string{`(?:\A)`, `(?:\z)`}
	if t.flags.multiline && t.lookaround {
		forms = [2]string{`(?:\A|(?<=\n)(?!\z))`, `(?:(?=\n)|(?<!\n)\z)`}
	} else if t.flags.multiline {
		forms = [2]string{`(?m:^)`, `(?m:$)`}
	}
	if start {
		t.out.WriteString(forms[0])
	} else {
		t.out.WriteString(forms[1])
	}
}

func (t *translator) seesDigit() bool {
	return t.at < len(t.source) && '0' <= t.source[t.at] && t.source[t.at] <= '9'
}

// backReference takes as many digits as still name a group. One that did not match stands for nothing.
func (t *translator) backReference() {
	number := int(t.next() - '0')
	for number > 0 && t.seesDigit() && number*10+int(t.source[t.at]-'0') < len(t.parents) {
		number = number*10 + int(t.next()-'0')
	}
	if number >= len(t.closed) || !t.closed[number] {
		t.fail(`\%d refers to no group that is closed before it`, number)
	}
	t.backrefs = true
	mode := ""
	if t.flags.caseless {
		mode = "i"
	}
	fmt.Fprintf(&t.out, `(?%s:(?(%d)\k<%[2]d>|))`, mode, number)
}

func (t *translator) quantifier() (text string) {
	switch {
	case t.sees("?") || t.sees("*") || t.sees("+"):
		text = string(t.next())
	case t.eat("{"):
		least := t.count()
		text = "{" + strconv.Itoa(least)
		if t.eat(",") {
			text += ","
			if t.seesDigit() {
				most := t.count()
				if most < least {
					t.fail("the bounds of a repeat are in the wrong order")
				}
				text += strconv.Itoa(most)
			}
		}
		if !t.eat("}") {
			t.fail(`a repeat has no "}"`)
		}
		text += "}"
	default:
		return ""
	}
	if t.eat("?") {
		text += "?"
	}
	return text
}

func (t *translator) count() int {
	if !t.seesDigit() {
		t.fail(`a number must follow "{"`)
	}
	n := int64(0)
	for t.seesDigit() {
		n = min(n*10+int64(t.next()-'0'), math.MaxInt32-1)
	}
	return int(n)
}

// escape reads what follows a backslash: one character, or else a set.
func (t *translator) escape() (rune, set) {
	r := t.next()
	if i := strings.IndexRune("nrt", r); i >= 0 {
		return rune("\n\r\t"[i]), nil
	}
	if strings.ContainsRune(`\|.?*+(){}$-[]^`, r) {
		return r, nil
	}
	chars, ok := escapedSet(r | 0x20)
	if r == 'p' || r == 'P' {
		name, _, closed := strings.Cut(t.source[t.at:], "}")
		chars, ok = propertySet(strings.TrimPrefix(name, "{"))
		if !ok || !closed || !t.sees("{") {
			t.fail(`\%c needs a category or a block that is known, like {Lu} or {IsGreek}`, r)
		}
		t.at += len(name) + 1
	}
	if !ok || !unicode.IsLetter(r) {
		t.fail(`\%c is no escape in XQuery's patterns`, r)
	}
	if unicode.IsUpper(r) {
		chars = chars.complement()
	}
	return 0, chars
}

// class reads what follows "[".
func (t *translator) class() set {
	t.nest(1)
	negated := t.eat("^")
	spans := t.classPart()
	for !t.sees("]") && !t.sees("-[") {
		spans = append(spans, t.classPart()...)
		if len(spans) > 1<<16 {
			spans = setOf(spans...)
		}
	}
	chars := setOf(spans...)
	if negated {
		chars = chars.complement()
	}
	if t.eat("-[") {
		chars = chars.minus(t.class())
	}
	if !t.eat("]") {
		t.fail("a subtraction must be the last thing in its class")
	}
	t.nest(-1)
	return chars
}

// classPart reads a character, a range or an escape. A hyphen that makes no range is itself, as in XML Schema 1.1.
func (t *translator) classPart() []span {
	hyphen := t.sees("-")
	low, chars := t.classChar()
	if chars != nil {
		return append([]span(nil), chars...)
	}
	if t.sees("-]") || t.sees("-[") || t.sees("--[") || !t.eat("-") {
		return t.single(low)
	}
	hyphen = hyphen || t.sees("-")
	high, chars := t.classChar()
	if chars != nil || hyphen || high < low {
		t.fail("a range must run from one character up to another")
	}
	return t.between(low, high)
}

func (t *translator) classChar() (rune, set) {
	r := t.next()
	switch r {
	case '\\':
		return t.escape()
	case '[', ']':
		t.fail(`write \%c for the character in a class`, r)
	}
	return r, nil
}
