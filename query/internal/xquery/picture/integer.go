package picture

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// An Integer is a picture of fn:format-integer.
type Integer struct {
	token   string // a, A, i, I, w, W or Ww; empty for digits
	digits  digits // also serves for a number that the token cannot show
	ordinal bool
}

// ParseInteger reads a picture such as #,##0 or Ww;o.
func ParseInteger(picture string) *Integer {
	token, modifier := picture, ""
	if i := strings.LastIndexByte(picture, ';'); i >= 0 {
		token, modifier = picture[:i], picture[i+1:]
	}
	p, problem := parseToken(token)
	switch {
	case token == "":
		problem = "it has no format token"
	case !isModifier(modifier):
		problem = "what follows the semicolon is no format modifier"
	}
	if problem != "" {
		item.Fail("FODF1310", "the picture %q is wrong: %s", picture, problem)
	}
	p.ordinal = strings.HasPrefix(modifier, "o")
	return &p
}

// isModifier reports whether s matches ([co](\(.+\))?)?[at]?
func isModifier(s string) bool {
	if strings.HasSuffix(s, "a") || strings.HasSuffix(s, "t") {
		s = s[:len(s)-1]
	}
	return s == "" || (s[0] == 'c' || s[0] == 'o') && (len(s) == 1 || len(s) > 3 && s[1] == '(' && s[len(s)-1] == ')')
}

// parseToken reads a primary format token. One that it does not know stands for 1.
func parseToken(token string) (p Integer, problem string) {
	if strings.ContainsFunc(token, unicode.IsDigit) {
		p.digits, problem = readPattern(reversed([]rune(token)))
		p.digits.separatorsRepeat = p.digits.regular()
		return p, problem
	}
	p.digits = digits{zero: '0', least: 1, signs: 1}
	switch token {
	case "a", "A", "i", "I", "w", "W", "Ww":
		p.token = token
	}
	return p, ""
}

// Format formats an integer of any type.
func (p *Integer) Format(integer item.Item) string {
	number, negative := strings.CutPrefix(item.StringOf(integer), "-")
	if negative {
		return "-" + p.format(number)
	}
	return p.format(number)
}

// format formats a number that is given as ASCII digits.
func (p *Integer) format(number string) string {
	n, err := strconv.ParseUint(number, 10, 64)
	switch {
	case p.token == "", err != nil:
	case p.token[0] == 'w', p.token[0] == 'W':
		return inCase(p.token, words(n, p.ordinal))
	case (p.token == "a" || p.token == "A") && n > 0:
		return inCase(p.token, letters(n))
	case 0 < n && n < 5000:
		return inCase(p.token, roman(int(n)))
	}
	b := p.digits.appendWhole(nil, number)
	if p.ordinal {
		b = append(b, ordinalSuffix(number)...)
	}
	return string(b)
}

// inCase gives lower-case ASCII text the case of a token such as w, W or Ww.
func inCase(token, text string) string {
	switch {
	case len(token) == 2:
		b := []byte(text)
		for i := range b {
			if (i == 0 || b[i-1] == ' ' || b[i-1] == '-') && !strings.HasPrefix(text[i:], "and ") {
				b[i] = byte(unicode.ToUpper(rune(b[i])))
			}
		}
		return string(b)
	case token[0] < 'a':
		return strings.ToUpper(text)
	}
	return text
}

func ordinalSuffix(number string) string {
	last := number[len(number)-1] - '0'
	if last > 3 || len(number) > 1 && number[len(number)-2] == '1' {
		return "th"
	}
	return [...]string{"th", "st", "nd", "rd"}[last]
}

// letters counts a, b, ... z, aa, ab.
func letters(n uint64) string {
	var b []byte
	for ; n > 0; n = (n - 1) / 26 {
		b = append(b, 'a'+byte((n-1)%26))
	}
	slices.Reverse(b)
	return string(b)
}

func roman(n int) string {
	values := [...]int{1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1}
	var b strings.Builder
	for i, numeral := range [...]string{"m", "cm", "d", "cd", "c", "xc", "l", "xl", "x", "ix", "v", "iv", "i"} {
		for ; n >= values[i]; n -= values[i] {
			b.WriteString(numeral)
		}
	}
	return b.String()
}

func words(n uint64, ordinal bool) string {
	text := cardinal(n)
	if !ordinal {
		return text
	}
	for _, ending := range [...][2]string{
		{"one", "first"}, {"two", "second"}, {"three", "third"}, {"five", "fifth"},
		{"eight", "eighth"}, {"nine", "ninth"}, {"twelve", "twelfth"}, {"y", "ieth"},
	} {
		if stem, ok := strings.CutSuffix(text, ending[0]); ok {
			return stem + ending[1]
		}
	}
	return text + "th"
}

var (
	units = [...]string{
		"zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten",
		"eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen",
	}
	tens   = [...]string{2: "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"}
	scales = [...]struct {
		size uint64
		name string
	}{{1e18, "quintillion"}, {1e15, "quadrillion"}, {1e12, "trillion"}, {1e9, "billion"}, {1e6, "million"}, {1e3, "thousand"}, {100, "hundred"}}
)

func cardinal(n uint64) string {
	for _, scale := range scales {
		if n < scale.size {
			continue
		}
		text, rest := cardinal(n/scale.size)+" "+scale.name, n%scale.size
		switch {
		case rest == 0:
			return text
		case rest < 100:
			return text + " and " + cardinal(rest)
		}
		return text + " " + cardinal(rest)
	}
	switch {
	case n < 20:
		return units[n]
	case n%10 == 0:
		return tens[n/10]
	}
	return tens[n/10] + "-" + units[n%10]
}
