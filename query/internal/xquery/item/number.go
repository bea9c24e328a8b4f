package item

import (
	"math"
	"math/big"
	"strconv"
	"strings"
)

// A BigInteger is an xs:integer that does not fit an [Integer]. Its value must not be changed.
type BigInteger struct{ *big.Int }

// Type implements [Item].
func (BigInteger) Type() Type { return TypeInteger }

// IntegerOf returns n, which it keeps, as an [Integer] if it fits and else as a [BigInteger].
func IntegerOf(n *big.Int) Item {
	if n.IsInt64() {
		return Integer(n.Int64())
	}
	checkSize(n, 0)
	return BigInteger{n}
}

// Plain returns a derived integer as an xs:integer, and any other item as it is.
func Plain(it Item) Item {
	if derived, ok := it.(DerivedInteger); ok {
		return derived.Value
	}
	return it
}

// ToInt returns an integer of any type, or the nearest value that fits.
func ToInt(integer Item) int64 {
	switch n := Plain(integer).(type) {
	case Integer:
		return int64(n)
	case BigInteger:
		if n.Sign() < 0 {
			return math.MinInt64
		}
	}
	return math.MaxInt64
}

// ToFloat returns the xs:double that is nearest to a number.
func ToFloat(number Item) float64 {
	switch n := number.(type) {
	case Double:
		return float64(n)
	case Integer:
		return float64(n)
	case Float:
		return float64(n)
	}
	return ToDecimal(number).float(64)
}

// toFloat32 rounds once, where going by way of a double would round twice.
func toFloat32(number Item) float32 {
	switch n := number.(type) {
	case Double:
		return float32(n)
	case Float:
		return float32(n)
	case Integer:
		return float32(n)
	}
	return float32(ToDecimal(number).float(32))
}

// ToDecimal returns the exact value of a finite number.
func ToDecimal(number Item) Decimal {
	switch n := Plain(number).(type) {
	case Decimal:
		return n
	case Integer:
		return Decimal{small: int64(n)}
	case BigInteger:
		return Decimal{large: n.Int}
	}
	// A float is a fraction over 2^k, and 1/2^k is 5^k/10^k.
	exact := new(big.Rat).SetFloat64(ToFloat(number))
	k := exact.Denom().BitLen() - 1
	fives := new(big.Int).Exp(big.NewInt(5), big.NewInt(int64(k)), nil)
	return bigDecimal(fives.Mul(fives, exact.Num()), k)
}

// IsNaN reports whether it is the xs:double or xs:float NaN.
func IsNaN(it Item) bool {
	switch n := it.(type) {
	case Double:
		return math.IsNaN(float64(n))
	case Float:
		return math.IsNaN(float64(n))
	}
	return false
}

// IsFinite reports whether a number is neither NaN nor infinite.
func IsFinite(number Item) bool {
	if t := number.Type(); t != TypeDouble && t != TypeFloat {
		return true
	}
	f := ToFloat(number)
	return !math.IsNaN(f) && !math.IsInf(f, 0)
}

// ParseDouble reads an xs:double, with any space around it.
func ParseDouble(s string) (float64, bool) { return parseFloat(TrimSpace(s), 64) }

func parseFloat(s string, bits int) (float64, bool) {
	if d, ok := parseShortDecimal(s); ok && bits == 64 && d.small != 0 {
		return d.float(64), true
	}
	switch s {
	case "NaN":
		return math.NaN(), true
	case "INF", "+INF":
		return math.Inf(1), true
	case "-INF":
		return math.Inf(-1), true
	}
	// Go's syntax is that of XML Schema, but for words, hexadecimal and underscores.
	if strings.Trim(s, "0123456789+-.eE") != "" {
		return 0, false
	}
	f, err := strconv.ParseFloat(s, bits)
	return f, err == nil || math.IsInf(f, 0)
}

// FormatDouble returns the string value of an xs:double.
func FormatDouble(f float64) string { return formatFloat(f, 64) }

func formatFloat(f float64, bits int) string {
	size, least := math.Abs(f), 1e-6
	if bits == 32 {
		least = float64(float32(least))
	}
	switch {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "INF"
	case math.IsInf(f, -1):
		return "-INF"
	case size == 0, least <= size && size < 1e6:
		return strconv.FormatFloat(f, 'f', -1, bits)
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'E', -1, bits), "E")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	power, _ := strconv.Atoi(exponent)
	return mantissa + "E" + strconv.Itoa(power)
}
