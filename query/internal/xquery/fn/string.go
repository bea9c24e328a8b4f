package fn

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func stringFunctions() []def {
	return []def{
		{signature: "codepoints-to-string(integer*) string", text: codepointsToString},
		{signature: "string-to-codepoints(string?) integer*", appender: stringToCodepoints},
		{signature: "codepoint-equal(string?, string?) boolean?", scalar: codepointEqual},
		{signature: "concat(anyAtomicType?, anyAtomicType?...) string", scalar: concatStrings},
		{signature: "string-join(anyAtomicType*; string) string", body: stringJoin},
		{signature: "substring(string?, double; double) string", scalar: substring},
		{signature: "string-length(string?) integer", flags: OnString, scalar: stringLength},
		{signature: "normalize-space(string?) string", flags: OnString, scalar: onText(item.Collapse)},
		{signature: "normalize-unicode(string?; string) string", scalar: normalizeUnicode},
		{signature: "upper-case(string?) string", scalar: onText(upperCase)},
		{signature: "lower-case(string?) string", scalar: onText(lowerCase)},
		{signature: "translate(string?, string, string) string", scalar: translate},
	}
}

// onText makes a function of one string.
func onText(f func(string) string) func(*Context, []item.Item) item.Item {
	return func(c *Context, args []item.Item) item.Item { return c.charged(f(item.StringOf(args[0]))) }
}

// charged returns a new string that is at most a few times as long as what it was made from,
// so it is soon enough to charge for it now.
func (c *Context) charged(s string) item.Item {
	c.reserve(len(s), 1)
	return item.String(s)
}

func codepointsToString(_ *Context, args []item.Sequence) string {
	var room [64]byte
	text := room[:0]
	if len(args[0]) > len(room) {
		text = make([]byte, 0, len(args[0]))
	}
	for _, it := range args[0] {
		if code, ok := it.(item.Integer); ok && ' ' <= code && code < utf8.RuneSelf {
			text = append(text, byte(code))
			continue
		}
		code := item.ToInt(it)
		if code < 0 || code > utf8.MaxRune || !xdm.IsChar(rune(code)) {
			item.Fail("FOCH0001", "%s is no code point that XML allows", item.StringOf(it))
		}
		text = utf8.AppendRune(text, rune(code))
	}
	return string(text)
}

func stringToCodepoints(c *Context, dst item.Sequence, args []item.Sequence) item.Sequence {
	s := item.StringOf(args[0].First())
	c.reserve(len(s), itemBytes)
	codes := dst
	if len(s) > cap(dst)-len(dst) {
		codes = slices.Grow(dst, utf8.RuneCountInString(s))
	}
	for _, r := range s {
		if r < utf8.RuneSelf {
			codes = append(codes, asciiCodes[r])
		} else {
			codes = append(codes, item.Integer(r))
		}
	}
	return codes
}

// asciiCodes spares the commonest code points a call of the runtime to become items.
var asciiCodes = func() (codes [utf8.RuneSelf]item.Item) {
	for i := range codes {
		codes[i] = item.Integer(i)
	}
	return codes
}()

func codepointEqual(_ *Context, args []item.Item) item.Item {
	if args[0] == nil || args[1] == nil {
		return nil
	}
	return item.Boolean(item.StringOf(args[0]) == item.StringOf(args[1]))
}

func concatStrings(c *Context, args []item.Item) item.Item { return joinStrings(c, args, "") }

func stringJoin(c *Context, args []item.Sequence) item.Sequence {
	separator := ""
	if len(args) > 1 {
		separator = item.StringOf(args[1][0])
	}
	return item.One(joinStrings(c, args[0], separator))
}

func joinStrings(c *Context, atoms []item.Item, separator string) item.Item {
	parts := make([]string, 0, 8) // a few stay on the stack
	if len(atoms) > cap(parts) {
		parts = make([]string, 0, len(atoms))
	}
	size := int64(len(separator)) * int64(len(atoms))
	for _, atom := range atoms {
		part := item.StringOf(atom)
		parts = append(parts, part)
		size += int64(len(part))
	}
	c.reserve(int(min(size, math.MaxInt)), 1)
	return item.String(strings.Join(parts, separator))
}

func substring(_ *Context, args []item.Item) item.Item {
	rounded := func(it item.Item) float64 {
		f := item.ToFloat(it)
		if whole := math.Floor(f); f-whole < 0.5 {
			return whole
		}
		return math.Ceil(f)
	}
	s, first, after := item.StringOf(args[0]), rounded(args[1]), math.Inf(1)
	if len(args) > 2 {
		after = first + rounded(args[2])
	}
	first, after = max(first, 1), min(after, float64(len(s))+1)
	if first >= after || math.IsNaN(after-first) {
		return item.String("")
	}
	s = s[charOffset(s, int(first)-1):]
	return item.String(s[:charOffset(s, int(after-first))])
}

// charOffset returns the offset after the first n characters of s, or its length.
func charOffset(s string, n int) int {
	if n >= len(s) {
		return len(s)
	}
	if isASCII(s[:n]) {
		return n
	}
	for offset := range s {
		if n == 0 {
			return offset
		}
		n--
	}
	return len(s)
}

func isASCII(s string) bool {
	for ; len(s) >= 8; s = s[8:] {
		word := uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
			uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56 // one load
		if word&0x8080808080808080 != 0 {
			return false
		}
	}
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func stringLength(_ *Context, args []item.Item) item.Item {
	s := item.StringOf(args[0])
	if isASCII(s) {
		return item.Integer(len(s))
	}
	return item.Integer(utf8.RuneCountInString(s))
}

func normalizeUnicode(c *Context, args []item.Item) item.Item {
	s, name := item.StringOf(args[0]), "NFC"
	if len(args) > 1 {
		name = strings.ToUpper(item.TrimSpace(item.StringOf(args[1])))
	}
	if name == "" {
		return item.String(s)
	}
	form, ok := map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}[name]
	if !ok {
		item.Fail("FOCH0003", "%q is none of the normalization forms NFC, NFD, NFKC and NFKD", name)
	}
	return c.charged(form.String(s))
}

// Package strings maps one character to one, which would miss that "ß" becomes "SS".
func upperCase(s string) string {
	if isASCII(s) {
		return strings.ToUpper(s)
	}
	return cases.Upper(language.Und).String(s)
}

func lowerCase(s string) string {
	if strings.ContainsAny(s, "İΣ") { // the only characters with a special lower case
		return cases.Lower(language.Und).String(s)
	}
	return strings.ToLower(s)
}

// A translation maps characters to others, or to -1 if they are dropped.
type translation struct {
	from, to string
	ascii    [utf8.RuneSelf]rune
	others   map[rune]rune
}

func newTranslation(from, to string) *translation {
	t := &translation{from: from, to: to, others: map[rune]rune{}}
	for r := range t.ascii {
		t.ascii[r] = rune(r)
	}
	sources, targets := []rune(from), []rune(to)
	for i := len(sources) - 1; i >= 0; i-- { // so that the first of a repeated character wins
		target := rune(-1)
		if i < len(targets) {
			target = targets[i]
		}
		if r := sources[i]; r < utf8.RuneSelf {
			t.ascii[r] = target
		} else {
			t.others[r] = target
		}
	}
	return t
}

func (t *translation) apply(r rune) rune {
	if r < utf8.RuneSelf {
		return t.ascii[r]
	}
	if target, ok := t.others[r]; ok {
		return target
	}
	return r
}

func translate(c *Context, args []item.Item) item.Item {
	from, to := item.StringOf(args[1]), item.StringOf(args[2])
	t, ok := c.Cache.(*translation)
	if !ok || t.from != from || t.to != to {
		t = newTranslation(from, to)
		c.Cache = t
	}
	return c.charged(strings.Map(t.apply, item.StringOf(args[0])))
}
