// Package picture formats integers, numbers, dates and times by the picture
// strings of XQuery's format functions, in English and the Gregorian calendar.
//
// A picture is parsed once and can then be used many times, from any goroutine.
// A bad one raises its error with [item.Fail].
package picture

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// digits is a run of digit signs with separators among them, such as #,##0.
// Places are counted from the decimal point outward.
type digits struct {
	zero             rune
	least, signs     int // the mandatory signs, and all of them
	separators       []separator
	separatorsRepeat bool
}

// A separator stands between the digit at a place, counted from 1, and the next one outward.
type separator struct {
	place int
	char  rune
}

// zeroOf returns the zero of a decimal digit's family. Unicode's families are runs of ten.
func zeroOf(digit rune) rune {
	start := digit
	for unicode.IsDigit(start - 1) {
		start--
	}
	return digit - (digit-start)%10
}

// readDigits reads signs in order from the decimal point outward, and returns what is wrong with them.
func readDigits(signs []rune, optional rune) (d digits, problem string) {
	d.zero = '0'
	for _, r := range signs {
		switch {
		case r == optional:
			d.signs++
		case !unicode.IsDigit(r):
			if d.signs == 0 || len(d.separators) > 0 && d.separators[len(d.separators)-1].place == d.signs {
				return d, "a grouping separator must follow and precede a digit"
			}
			d.separators = append(d.separators, separator{d.signs, r})
		case d.least < d.signs:
			return d, "an optional digit lies nearer to the decimal point than a mandatory one"
		case d.least > 0 && zeroOf(r) != d.zero:
			return d, "its digits are of different scripts"
		default:
			d.zero = zeroOf(r)
			d.least++
			d.signs++
		}
	}
	return d, ""
}

// readPattern is readDigits for a decimal digit pattern, in which any character but a letter or number separates.
func readPattern(signs []rune) (digits, string) {
	d, problem := readDigits(signs, '#')
	for _, s := range d.separators {
		if unicode.IsLetter(s.char) || unicode.IsNumber(s.char) {
			return d, "it has a letter among its digits"
		}
		if s.place == d.signs {
			return d, "a grouping separator must follow and precede a digit"
		}
	}
	return d, problem
}

func reversed(s []rune) []rune {
	s = slices.Clone(s)
	slices.Reverse(s)
	return s
}

// regular reports whether one separator stands at every multiple of one interval, and nowhere else.
func (d *digits) regular() bool {
	if len(d.separators) == 0 {
		return false
	}
	first := d.separators[0]
	for i, s := range d.separators {
		if s != (separator{first.place * (i + 1), first.char}) {
			return false
		}
	}
	return d.signs <= first.place*(len(d.separators)+1)
}

func (d *digits) appendSeparator(b []byte, place int) []byte {
	if d.separatorsRepeat {
		place = (place-1)%d.separators[0].place + 1
	}
	if i, ok := slices.BinarySearchFunc(d.separators, place, func(s separator, place int) int { return s.place - place }); ok {
		return utf8.AppendRune(b, d.separators[i].char)
	}
	return b
}

// appendWhole appends the whole part of a number, given as ASCII digits.
func (d *digits) appendWhole(b []byte, number string) []byte {
	for place := max(len(number), d.least); place > 0; place-- {
		digit := d.zero
		if place <= len(number) {
			digit += rune(number[len(number)-place] - '0')
		}
		b = utf8.AppendRune(b, digit)
		if place > 1 {
			b = d.appendSeparator(b, place-1)
		}
	}
	return b
}

// appendFraction appends the digits that follow a decimal point.
func (d *digits) appendFraction(b []byte, number string) []byte {
	number = strings.TrimRight(number, "0")
	for place := range max(len(number), d.least) {
		if place > 0 {
			b = d.appendSeparator(b, place)
		}
		digit := d.zero
		if place < len(number) {
			digit += rune(number[place] - '0')
		}
		b = utf8.AppendRune(b, digit)
	}
	return b
}
