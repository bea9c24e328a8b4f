package item

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"strconv"
	"strings"
	"sync"
)

const (
	// MaxDigits bounds integers and decimals, so that no one operation runs for long.
	MaxDigits = 1_000_000
	// quotientDigits is the least number of places, and of significant digits, in an inexact quotient.
	quotientDigits = 18
)

// A Decimal is an xs:decimal: a coefficient over 10^scale, with the least scale that is not negative.
//
// It is built on math/big, as the decimal libraries compute tables when a process starts.
type Decimal struct {
	small int64
	large *big.Int // the coefficient, if it does not fit small
	scale int
}

// Type implements [Item].
func (Decimal) Type() Type { return TypeDecimal }

var powersOfTen = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

var bigPowersOfTen = sync.OnceValue(func() (powers []*big.Int) {
	for n := big.NewInt(1); len(powers) < 64; n = new(big.Int).Mul(n, big.NewInt(10)) {
		powers = append(powers, n)
	}
	return powers
})

// powerOfTen returns a number that must not be changed.
func powerOfTen(n int) *big.Int {
	if powers := bigPowersOfTen(); n < len(powers) {
		return powers[n]
	}
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil)
}

// NewDecimal returns coefficient / 10^scale. The scale must not be negative.
func NewDecimal(coefficient int64, scale int) Decimal {
	for scale > 0 && coefficient%10 == 0 {
		coefficient /= 10
		scale--
	}
	checkSize(nil, scale)
	return Decimal{small: coefficient, scale: scale}
}

// bigDecimal returns coefficient / 10^scale, and keeps the coefficient.
func bigDecimal(coefficient *big.Int, scale int) Decimal {
	checkSize(coefficient, scale)
	// Each zero at the end takes a factor of two. Halving the step finds them in few divisions.
	step := min(scale, int(coefficient.TrailingZeroBits()))
	for step > 0 && !coefficient.IsInt64() && isMultipleOfFive(coefficient) {
		quotient, rest := new(big.Int).QuoRem(coefficient, powerOfTen(step), new(big.Int))
		if rest.Sign() != 0 {
			step /= 2
			continue
		}
		coefficient, scale = quotient, scale-step
		step = min(step, scale)
	}
	if coefficient.IsInt64() {
		return NewDecimal(coefficient.Int64(), scale)
	}
	return Decimal{large: coefficient, scale: scale}
}

// isMultipleOfFive adds up the words, as one does digits for 9: their base is 1 more than a multiple of 5.
func isMultipleOfFive(n *big.Int) bool {
	var sum big.Word
	for _, word := range n.Bits() {
		sum += word % 5
	}
	return sum%5 == 0
}

func checkSize(coefficient *big.Int, scale int) {
	const maxBits = MaxDigits * 3322 / 1000
	if scale > MaxDigits || coefficient != nil && coefficient.BitLen() > maxBits {
		Fail("FOAR0002", "the number would have more than %d digits", MaxDigits)
	}
}

// parseShortDecimal reads a decimal of up to 18 digits.
func parseShortDecimal(s string) (Decimal, bool) {
	negative, s := cutSign(s)
	var n int64
	digits, point := 0, len(s)-1
	for i := range len(s) {
		switch c := s[i]; {
		case isDigit(c) && digits < 18:
			n = n*10 + int64(c-'0')
			digits++
		case c == '.' && digits == i:
			point = i
		default:
			return Decimal{}, false
		}
	}
	if negative {
		n = -n
	}
	return NewDecimal(n, len(s)-1-point), digits > 0
}

// parseDecimal returns the code of an error, or "".
func parseDecimal(s string) (Decimal, string) {
	if d, ok := parseShortDecimal(s); ok {
		return d, ""
	}
	negative, s := cutSign(s)
	whole, fraction, _ := strings.Cut(s, ".")
	digits := whole + fraction
	if digits == "" || countDigits(digits) < len(digits) {
		return Decimal{}, invalid
	}
	if len(digits) > MaxDigits {
		return Decimal{}, "FOCA0006"
	}
	n, _ := new(big.Int).SetString(digits, 10)
	if negative {
		n.Neg(n)
	}
	return bigDecimal(n, len(fraction)), ""
}

func cutSign(s string) (negative bool, rest string) {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		return s[0] == '-', s[1:]
	}
	return false, s
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// countDigits returns the number of digits that s starts with.
func countDigits(s string) int {
	n := 0
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}

// Digits returns the digits of the coefficient, without a sign, and how many of them follow the point.
func (d Decimal) Digits() (digits string, scale int) {
	if d.large != nil {
		return strings.TrimPrefix(d.large.String(), "-"), d.scale
	}
	return strconv.FormatUint(magnitude(d.small), 10), d.scale
}

func (d Decimal) String() string {
	s, scale := d.Digits()
	switch {
	case scale >= len(s):
		s = "0." + strings.Repeat("0", scale-len(s)) + s
	case scale > 0:
		s = s[:len(s)-scale] + "." + s[len(s)-scale:]
	}
	if d.Sign() < 0 {
		return "-" + s
	}
	return s
}

// Rat returns the value as a new fraction.
func (d Decimal) Rat() *big.Rat { return new(big.Rat).SetFrac(d.at(d.scale), powerOfTen(d.scale)) }

// Sign returns -1, 0 or 1.
func (d Decimal) Sign() int {
	if d.large != nil {
		return d.large.Sign()
	}
	return cmp.Compare(d.small, 0)
}

func (d Decimal) float(size int) float64 {
	if size == 64 && d.large == nil && magnitude(d.small) <= 1<<53 && d.scale < len(powersOfTen) {
		return float64(d.small) / float64(powersOfTen[d.scale]) // both are exact, so this rounds once
	}
	f, _ := strconv.ParseFloat(d.String(), size)
	return f
}

// Integer returns the whole part as an xs:integer.
func (d Decimal) Integer() Item {
	d = d.Round(0, TowardZero)
	if d.large != nil {
		return BigInteger{d.large}
	}
	return Integer(d.small)
}

// at returns a new coefficient for a scale that is no less than d's own.
func (d Decimal) at(scale int) *big.Int {
	n := d.large
	if n == nil {
		n = big.NewInt(d.small)
	}
	return new(big.Int).Mul(n, powerOfTen(scale-d.scale))
}

// smallAt is at, for a coefficient that fits.
func (d Decimal) smallAt(scale int) (int64, bool) {
	if d.large != nil || scale-d.scale >= len(powersOfTen) {
		return 0, false
	}
	return multiply64(d.small, powersOfTen[scale-d.scale])
}

// align returns the coefficients at a common scale, if they fit.
func align(a, b Decimal) (x, y int64, scale int, ok bool) {
	scale = max(a.scale, b.scale)
	x, xFits := a.smallAt(scale)
	y, yFits := b.smallAt(scale)
	return x, y, scale, xFits && yFits
}

func (d Decimal) compare(e Decimal) int {
	x, y, scale, ok := align(d, e)
	if ok {
		return cmp.Compare(x, y)
	}
	return d.at(scale).Cmp(e.at(scale))
}

func (d Decimal) negate() Decimal {
	if d.large == nil && d.small != math.MinInt64 {
		return Decimal{small: -d.small, scale: d.scale}
	}
	n := d.at(d.scale)
	return bigDecimal(n.Neg(n), d.scale)
}

func (d Decimal) add(e Decimal) Decimal {
	x, y, scale, ok := align(d, e)
	if sum, fits := add64(x, y); ok && fits {
		return NewDecimal(sum, scale)
	}
	n := d.at(scale)
	return bigDecimal(n.Add(n, e.at(scale)), scale)
}

func (d Decimal) multiply(e Decimal) Decimal {
	if product, fits := multiply64(d.small, e.small); fits && d.large == nil && e.large == nil {
		return NewDecimal(product, d.scale+e.scale)
	}
	n := d.at(d.scale)
	return bigDecimal(n.Mul(n, e.at(e.scale)), d.scale+e.scale)
}

// quoRem returns the whole part of d/e, and the remainder, which has the sign of d.
func (d Decimal) quoRem(e Decimal) (quotient, remainder Decimal) {
	x, y, scale, ok := align(d, e)
	if ok && x != math.MinInt64 {
		return Decimal{small: x / y}, NewDecimal(x%y, scale)
	}
	q, r := new(big.Int).QuoRem(d.at(scale), e.at(scale), new(big.Int))
	return bigDecimal(q, 0), bigDecimal(r, scale)
}

func (d Decimal) divide(e Decimal) Decimal {
	x, y, scale, ok := align(d, e)
	if ok && x != math.MinInt64 {
		// Most quotients that end do so within a few places.
		const places = 6
		if wide, fits := multiply64(x, powersOfTen[places]); fits && wide%y == 0 {
			return NewDecimal(wide/y, places)
		}
	}
	dividend, divisor := d.at(scale), e.at(scale)
	leadingZeros := max(0, (divisor.BitLen()-dividend.BitLen())*3/10)
	places := max(quotientDigits+leadingZeros, d.scale)
	return bigDecimal(roundedQuotient(dividend.Mul(dividend, powerOfTen(places)), divisor, HalfEven), places)
}

// A Rounding is a way to choose between two neighbouring values.
type Rounding uint8

// The roundings.
const (
	TowardZero Rounding = iota
	Floor
	Ceiling
	HalfUp // a tie goes toward positive infinity
	HalfEven
)

// away reports whether an inexact quotient that was cut short must grow in size.
// Half is the sign of the remainder's size less half the divisor's.
func (r Rounding) away(negative, odd bool, half int) bool {
	switch r {
	case Floor:
		return negative
	case Ceiling:
		return !negative
	case HalfUp:
		return half > 0 || half == 0 && !negative
	case HalfEven:
		return half > 0 || half == 0 && odd
	}
	return false
}

func roundedQuotient(dividend, divisor *big.Int, mode Rounding) *big.Int {
	sign := dividend.Sign() * divisor.Sign()
	q, r := new(big.Int).QuoRem(dividend, divisor, new(big.Int))
	if r.Sign() != 0 && mode.away(sign < 0, q.Bit(0) == 1, r.Lsh(r, 1).CmpAbs(divisor)) {
		q.Add(q, big.NewInt(int64(sign)))
	}
	return q
}

// Round returns a multiple of 10^-places.
func (d Decimal) Round(places int, mode Rounding) Decimal {
	if places >= d.scale {
		return d
	}
	if d.large == nil && places >= 0 && d.scale-places < len(powersOfTen) {
		unit := powersOfTen[d.scale-places]
		q, r := d.small/unit, d.small%unit
		if mode.away(r < 0, q&1 == 1, cmp.Compare(2*magnitude(r), uint64(unit))) {
			q += int64(d.Sign())
		}
		return NewDecimal(q, places)
	}
	n := d.at(d.scale)
	if mode != Floor && mode != Ceiling && places < d.scale-n.BitLen() {
		return Decimal{} // the unit is far larger than d, and perhaps too large to compute
	}
	q := roundedQuotient(n, powerOfTen(d.scale-places), mode)
	if places < 0 {
		return bigDecimal(q.Mul(q, powerOfTen(-places)), 0)
	}
	return bigDecimal(q, places)
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

func add64(a, b int64) (sum int64, fits bool) {
	sum = a + b
	return sum, (sum > a) == (b > 0)
}

func multiply64(a, b int64) (product int64, fits bool) {
	high, low := bits.Mul64(magnitude(a), magnitude(b))
	return a * b, high == 0 && low <= math.MaxInt64
}
