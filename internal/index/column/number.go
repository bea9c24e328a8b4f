package column

import "math"

// maxDigits are as many as a float64 always tells apart, and gives back.
const maxDigits = 15

var powersOfTen = [maxDigits + 1]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// A decimal is a plain number: -12.50 has the digits -1250 and the scale 2.
type decimal struct {
	digits int64
	scale  int
}

// parsePlain reads a plain number: an optional minus, digits without a needless
// zero in front, and perhaps a point and more digits; 15 digits at most, and not -0.
func parsePlain(text []byte) (d decimal, ok bool) {
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		text = text[1:]
	}
	if len(text) == 0 || len(text) > maxDigits+1 || text[0] == '0' && len(text) > 1 && text[1] != '.' {
		return d, false
	}
	for i, c := range text {
		switch {
		case c-'0' <= 9:
			d.digits = 10*d.digits + int64(c-'0')
		case c != '.' || d.scale > 0 || i == 0 || i == len(text)-1:
			return d, false
		default:
			d.scale = len(text) - 1 - i
		}
	}
	if d.digits >= powersOfTen[maxDigits] || negative && d.digits == 0 {
		return d, false
	}
	if negative {
		d.digits = -d.digits
	}
	return d, true
}

// float is correctly rounded, as both operands are exact.
func (d decimal) float() float64 { return float64(d.digits) / float64(powersOfTen[d.scale]) }

// shortest reports whether no zero ends the fraction, so that no shorter text has this number.
func (d decimal) shortest() bool { return d.scale == 0 || d.digits%10 != 0 }

// A form says how a dictionary is stored.
type form uint8

const (
	texts        form = iota
	plainTexts        // as texts, and all are plain numbers
	fixedNumbers      // packed, and all are spelled to the scale: 1.50, 2.00
	shortNumbers      // packed, and all are shortest: 1.5, 2
)

// A spelling turns the numbers of a dictionary back into their texts.
type spelling struct {
	form  form
	scale int
}

func (s spelling) packed() bool { return s.form >= fixedNumbers }

func (s spelling) append(dst []byte, number float64) []byte {
	if number < 0 {
		dst = append(dst, '-')
	}
	digits, scale := uint64(math.Round(math.Abs(number)*float64(powersOfTen[s.scale]))), s.scale
	for s.form == shortNumbers && scale > 0 && digits%10 == 0 {
		digits, scale = digits/10, scale-1
	}
	var room [24]byte
	at := len(room)
	for written := 0; digits > 0 || written <= scale; written++ {
		if written == scale && scale > 0 {
			at--
			room[at] = '.'
		}
		at--
		room[at], digits = '0'+byte(digits%10), digits/10
	}
	return append(dst, room[at:]...)
}
