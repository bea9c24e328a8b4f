package eval

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

func rewritten(text func() []byte, rewrite func(dst, text []byte) []byte) func() []byte {
	var buffer []byte
	return func() []byte {
		buffer = rewrite(buffer[:0], text())
		return buffer
	}
}

func appendNormalized(dst, text []byte) []byte {
	gap := false
	for _, c := range text {
		if isSpace(c) {
			gap = len(dst) > 0
			continue
		}
		if gap {
			dst, gap = append(dst, ' '), false
		}
		dst = append(dst, c)
	}
	return dst
}

func appendLower(dst, text []byte) []byte { return appendCased(dst, text, 'A', cases.Lower) }
func appendUpper(dst, text []byte) []byte { return appendCased(dst, text, 'a', cases.Upper) }

// appendCased changes the case of the 26 letters from first, and leaves other alphabets to caser.
func appendCased(dst, text []byte, first byte, caser func(language.Tag, ...cases.Option) cases.Caser) []byte {
	start := len(dst)
	for _, c := range text {
		if c >= utf8.RuneSelf {
			return append(dst[:start], caser(language.Und).Bytes(text)...)
		}
		if c-first < 26 {
			c ^= 'a' - 'A'
		}
		dst = append(dst, c)
	}
	return dst
}

func (s Scope) concat(args []syntax.Expr) func() []byte {
	var buffer []byte
	parts := make([]func() []byte, len(args))
	for i, arg := range args {
		parts[i] = s.String(arg)
	}
	return func() []byte {
		buffer = buffer[:0]
		for _, part := range parts {
			buffer = append(buffer, part()...)
		}
		return buffer
	}
}

func (s Scope) join(args []syntax.Expr) func() []byte {
	texts, separator := s.Strings(args[0]), constant[[]byte](nil)
	if len(args) > 1 {
		separator = s.held(args[1])
	}
	var buffer, between []byte
	add := func(text []byte) bool {
		buffer = append(append(buffer, between...), text...)
		return true
	}
	return func() []byte {
		buffer, between = buffer[:0], separator()
		texts(add)
		return buffer[min(len(between), len(buffer)):]
	}
}

// derived returns derive of two arguments, called again only when they have changed.
func derived[T any](s Scope, a, b syntax.Expr, derive func(a, b string) T) func() T {
	both := s.pair(a, b)
	var value T
	var lastA, lastB string
	var known bool
	return func() T {
		if a, b := both(); !known || string(a) != lastA || string(b) != lastB {
			lastA, lastB, known = string(a), string(b), true
			value = derive(lastA, lastB)
		}
		return value
	}
}

// A translation maps characters to others, or to dropped.
type translation struct {
	ascii [utf8.RuneSelf]rune
	other map[rune]rune
}

const dropped = -1

func newTranslation(from, to string) *translation {
	t := &translation{other: map[rune]rune{}}
	for c := range t.ascii {
		t.ascii[c] = rune(c)
	}
	sources, targets := []rune(from), []rune(to)
	for i := len(sources) - 1; i >= 0; i-- { // backwards, as the first mention wins
		target := rune(dropped)
		if i < len(targets) {
			target = targets[i]
		}
		if sources[i] < utf8.RuneSelf {
			t.ascii[sources[i]] = target
		} else {
			t.other[sources[i]] = target
		}
	}
	return t
}

func (s Scope) translate(args []syntax.Expr) func() []byte {
	var buffer []byte
	text, table := s.String(args[0]), derived(s, args[1], args[2], newTranslation)
	return func() []byte {
		t := table()
		buffer = buffer[:0]
		for _, r := range string(text()) {
			if r < utf8.RuneSelf {
				r = t.ascii[r]
			} else if target, ok := t.other[r]; ok {
				r = target
			}
			if r != dropped {
				buffer = utf8.AppendRune(buffer, r)
			}
		}
		return buffer
	}
}

// pattern compiles the regular expression of a call. A bad one fails the run, and is nil.
func (s Scope) pattern(e *syntax.Call) func() *regexp.Regexp {
	if e.Pattern != nil {
		return constant(e.Pattern)
	}
	return derived(s, e.Args[1], e.Flags(), func(pattern, flags string) *regexp.Regexp {
		re, err := e.CompilePattern(pattern, flags)
		if err != nil {
			s.ev.failAt(e.Args[1], "%v", err)
		}
		return re
	})
}

func (s Scope) tokenize(e *syntax.Call) iter.Seq[[]byte] {
	text := s.held(e.Args[0])
	if len(e.Args) == 1 {
		return func(yield func([]byte) bool) { bytes.FieldsFuncSeq(text(), xdm.IsSpace)(yield) }
	}
	pattern := s.pattern(e)
	return func(yield func([]byte) bool) {
		re, whole := pattern(), text()
		if re == nil || len(whole) == 0 {
			return
		}
		start := 0
		for _, match := range re.FindAllIndex(whole, -1) {
			if s.ev.Stopped() || !yield(whole[start:match[0]]) {
				return
			}
			start = match[1]
		}
		yield(whole[start:])
	}
}

func (s Scope) replace(e *syntax.Call) func() []byte {
	text, pattern, replacement, flags := s.String(e.Args[0]), s.pattern(e), s.held(e.Args[2]), s.String(e.Flags())
	var template []byte
	return func() []byte {
		re := pattern()
		if re == nil {
			return nil
		}
		if bytes.ContainsRune(flags(), 'q') {
			literal := replacement()
			return re.ReplaceAllLiteral(text(), literal)
		}
		var err error
		if template, err = appendTemplate(template[:0], replacement(), re.NumSubexp()); err != nil {
			s.ev.failAt(e.Args[2], "%v", err)
		}
		return re.ReplaceAll(text(), template)
	}
}

// appendTemplate turns XPath's replacement string into that of package regexp.
func appendTemplate(dst, replacement []byte, groups int) ([]byte, error) {
	digitAt := func(i int) (int, bool) {
		if i < len(replacement) && replacement[i]-'0' < 10 {
			return int(replacement[i] - '0'), true
		}
		return 0, false
	}
	for i := 0; i < len(replacement); i++ {
		switch rest := replacement[i:]; {
		case bytes.HasPrefix(rest, []byte(`\\`)):
			dst, i = append(dst, '\\'), i+1
		case bytes.HasPrefix(rest, []byte(`\$`)):
			dst, i = append(dst, "$$"...), i+1
		case rest[0] == '\\':
			return dst, errors.New(`in a replacement, expected \ or $ after \`)
		case rest[0] == '$':
			i++
			group, ok := digitAt(i)
			if !ok {
				return dst, errors.New(`in a replacement, expected a digit after $; write \$ for the sign`)
			}
			// More digits belong to the number for as long as there is such a group.
			for digit, ok := digitAt(i + 1); ok && group*10+digit <= groups; digit, ok = digitAt(i + 1) {
				group, i = group*10+digit, i+1
			}
			dst = fmt.Appendf(dst, "${%d}", group)
		default:
			dst = append(dst, rest[0])
		}
	}
	return dst, nil
}
