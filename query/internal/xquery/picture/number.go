package picture

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// Symbols are a decimal format: the characters that fn:format-number reads in a picture and writes.
type Symbols struct {
	DecimalSeparator, GroupingSeparator, ExponentSeparator, PatternSeparator rune
	MinusSign, Percent, PerMille, ZeroDigit, Digit                           rune
	Infinity, NaN                                                            string
}

func (s *Symbols) isMandatory(r rune) bool { return s.ZeroDigit <= r && r <= s.ZeroDigit+9 }

// isActive leaves out the exponent separator, which is active only between two others.
func (s *Symbols) isActive(r rune) bool {
	return s.isMandatory(r) || r == s.Digit || r == s.DecimalSeparator || r == s.GroupingSeparator
}

// A Number is a picture of fn:format-number.
type Number struct {
	symbols            *Symbols
	positive, negative subpicture
}

type subpicture struct {
	prefix, suffix            string
	whole, fraction, exponent digits // the exponent has no signs if there is none
	wholeDigits               int    // how many the mantissa has, if there is an exponent
	factor                    item.Integer
}

// ParseNumber reads a picture such as #,##0.00;(#,##0.00).
func ParseNumber(picture string, symbols *Symbols) *Number {
	p := &Number{symbols: symbols}
	positive, negative, two := strings.Cut(picture, string(symbols.PatternSeparator))
	problem := p.positive.parse([]rune(positive), symbols)
	switch {
	case problem != "":
	case strings.ContainsRune(negative, symbols.PatternSeparator):
		problem = "it has more than two parts"
	case two:
		problem = p.negative.parse([]rune(negative), symbols)
	default:
		p.negative = p.positive
		p.negative.prefix = string(symbols.MinusSign) + p.positive.prefix
	}
	if problem != "" {
		item.Fail("FODF1310", "the picture %q is wrong: %s", picture, problem)
	}
	return p
}

// parse returns what is wrong with the text, if anything.
func (p *subpicture) parse(text []rune, s *Symbols) string {
	start := slices.IndexFunc(text, s.isActive)
	if start < 0 {
		return "it has no digit"
	}
	end := len(text) - slices.IndexFunc(reversed(text), s.isActive)
	p.prefix, p.suffix = string(text[:start]), string(text[end:])
	mantissa, exponent, _ := cutRunes(text[start:end], s.ExponentSeparator)
	whole, fraction, hasPoint := cutRunes(mantissa, s.DecimalSeparator)
	percents := strings.Count(p.prefix+p.suffix, string(s.Percent))
	perMilles := strings.Count(p.prefix+p.suffix, string(s.PerMille))
	switch {
	case slices.ContainsFunc(mantissa, func(r rune) bool { return !s.isActive(r) }):
		return "it has other characters among its digits"
	case slices.ContainsFunc(exponent, func(r rune) bool { return !s.isMandatory(r) }):
		return "its exponent has other characters than digits"
	case hasPoint && slices.Contains(fraction, s.DecimalSeparator):
		return "it has two decimal separators"
	case percents+perMilles+min(len(exponent), 1) > 1:
		return "it has more than one of a percent sign, a per-mille sign and an exponent"
	}
	p.factor = item.Integer(100*percents + 1000*perMilles)
	var problem string
	if p.whole, problem = readDigits(reversed(whole), s.Digit); problem != "" {
		return problem
	}
	if p.fraction, problem = readDigits(fraction, s.Digit); problem != "" {
		return problem
	}
	if p.whole.signs+p.fraction.signs == 0 {
		return "it has no digit"
	}
	p.whole.zero, p.fraction.zero = s.ZeroDigit, s.ZeroDigit
	p.whole.separatorsRepeat = p.whole.regular()
	p.exponent = digits{zero: s.ZeroDigit, least: len(exponent), signs: len(exponent)}
	p.wholeDigits = p.whole.least
	p.ensureDigit()
	return ""
}

// ensureDigit makes the specification's adjustments, so that every number shows a digit.
func (p *subpicture) ensureDigit() {
	scientific := p.exponent.signs > 0
	if p.whole.least == 0 && p.fraction.signs == 0 {
		if scientific {
			p.fraction.least, p.fraction.signs = 1, 1
		} else {
			p.whole.least = 1
		}
	}
	if scientific && p.whole.least == 0 && p.whole.signs > 0 {
		p.whole.least = 1
	}
	if p.whole.least == 0 && p.fraction.least == 0 {
		p.fraction.least = 1
	}
}

func cutRunes(s []rune, r rune) (before, after []rune, found bool) {
	if i := slices.Index(s, r); i >= 0 {
		return s[:i], s[i+1:], true
	}
	return s, nil, false
}

// Format formats a number. Nil is NaN.
func (n *Number) Format(number item.Item) string {
	if number == nil || item.IsNaN(number) {
		return n.symbols.NaN
	}
	p := &n.positive
	if math.Signbit(item.ToFloat(number)) {
		p = &n.negative
	}
	if p.factor != 0 {
		number = item.Arithmetic(item.Multiply, number, p.factor, 0)
	}
	if !item.IsFinite(number) {
		return p.prefix + n.symbols.Infinity + p.suffix
	}
	value, exponent := item.ShortestDecimal(number), 0
	if p.exponent.signs > 0 && value.Sign() != 0 {
		all, scale := value.Digits()
		exponent = len(all) - scale - p.wholeDigits
	}
	// Rounding the value at a shifted place rounds the mantissa.
	all, scale := value.Round(p.fraction.signs-exponent, item.HalfEven).Digits()
	whole, fraction := splitAtPoint(all, scale+exponent)
	b := append(make([]byte, 0, 32), p.prefix...)
	b = p.whole.appendWhole(b, whole)
	if fraction != "" || p.fraction.least > 0 {
		b = p.fraction.appendFraction(utf8.AppendRune(b, n.symbols.DecimalSeparator), fraction)
	}
	if p.exponent.signs > 0 {
		b = utf8.AppendRune(b, n.symbols.ExponentSeparator)
		if exponent < 0 {
			b = utf8.AppendRune(b, n.symbols.MinusSign)
		}
		b = p.exponent.appendWhole(b, strconv.Itoa(max(exponent, -exponent)))
	}
	return string(append(b, p.suffix...))
}

// splitAtPoint returns the parts of all / 10^scale, without zeros at their outer ends.
func splitAtPoint(all string, scale int) (whole, fraction string) {
	switch {
	case scale <= 0:
		whole = all + strings.Repeat("0", -scale)
	case scale >= len(all):
		fraction = strings.Repeat("0", scale-len(all)) + all
	default:
		whole, fraction = all[:len(all)-scale], all[len(all)-scale:]
	}
	return strings.TrimLeft(whole, "0"), strings.TrimRight(fraction, "0")
}
