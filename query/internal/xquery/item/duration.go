package item

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

// A Duration is an xs:duration or one of its two subtypes. No two of its numbers have opposite signs.
type Duration struct {
	Months, Seconds int64
	Nanos           int32
	Of              Type
}

// Type implements [Item].
func (d Duration) Type() Type { return d.Of }

// as returns the parts of d that type t has.
func (d Duration) as(t Type) Duration {
	switch t {
	case TypeYearMonthDuration:
		d.Seconds, d.Nanos = 0, 0
	case TypeDayTimeDuration:
		d.Months = 0
	}
	d.Of = t
	return d
}

func (d Duration) negate() Duration { return Duration{-d.Months, -d.Seconds, -d.Nanos, d.Of} }

func (d Duration) compare(e Duration) int {
	return cmp.Or(cmp.Compare(d.Months, e.Months), cmp.Compare(d.Seconds, e.Seconds), cmp.Compare(d.Nanos, e.Nanos))
}

// units returns the months of an xs:yearMonthDuration, or the seconds of an xs:dayTimeDuration.
func (d Duration) units() Decimal {
	return Decimal{small: d.Months + d.Seconds}.add(NewDecimal(int64(d.Nanos), 9))
}

// durationOf is the inverse of [Duration.units]. It rounds to months or nanoseconds.
func durationOf(units Decimal, t Type) Duration {
	places := 9
	if t == TypeYearMonthDuration {
		places = 0
	}
	whole, fraction := units.Round(places, HalfUp).quoRem(Decimal{small: 1})
	if whole.large != nil || whole.small == math.MinInt64 {
		Fail("FODT0002", "the %s would be too long", t)
	}
	nanos, _ := fraction.smallAt(9)
	return Duration{Months: whole.small, Seconds: whole.small, Nanos: int32(nanos)}.as(t)
}

func (d Duration) String() string {
	b := make([]byte, 0, 32)
	switch sign := d.compare(Duration{}); {
	case sign == 0 && d.Of == TypeYearMonthDuration:
		return "P0M"
	case sign == 0:
		return "PT0S"
	case sign < 0:
		b = append(b, '-')
		d = d.negate()
	}
	field := func(n int64, unit byte) {
		if n != 0 {
			b = append(strconv.AppendInt(b, n, 10), unit)
		}
	}
	b = append(b, 'P')
	field(d.Months/12, 'Y')
	field(d.Months%12, 'M')
	field(d.Seconds/secondsPerDay, 'D')
	if d.Seconds%secondsPerDay != 0 || d.Nanos != 0 {
		b = append(b, 'T')
	}
	field(d.Seconds/3600%24, 'H')
	field(d.Seconds/60%60, 'M')
	if nanos := d.Seconds%60*nanosPerSecond + int64(d.Nanos); nanos != 0 {
		return string(b) + NewDecimal(nanos, 9).String() + "S"
	}
	return string(b)
}

// parseDuration returns the code of an error, or "".
func parseDuration(text string, t Type) (Duration, string) {
	s := scanner{rest: text}
	d := Duration{Of: t}
	negative := s.take('-')
	s.expect('P')
	s.require(s.rest != "" && !strings.HasSuffix(s.rest, "T"), invalid)
	tooLong := false
	// field adds the next field to total, if it is in this unit.
	field := func(total *int64, unit byte, size int64) {
		ahead := scanner{rest: s.rest}
		digits := ahead.digits()
		var nanos int32
		if unit == 'S' {
			nanos = ahead.fraction()
		}
		if ahead.fault != "" || !ahead.take(unit) {
			return
		}
		n, err := strconv.ParseInt(digits, 10, 64)
		n, productFits := multiply64(n, size)
		n, sumFits := add64(n, *total)
		tooLong = tooLong || err != nil || !productFits || !sumFits
		*total, d.Nanos, s.rest = n, nanos, ahead.rest
	}
	if t != TypeDayTimeDuration {
		field(&d.Months, 'Y', 12)
		field(&d.Months, 'M', 1)
	}
	if t != TypeYearMonthDuration {
		field(&d.Seconds, 'D', secondsPerDay)
		if s.take('T') {
			field(&d.Seconds, 'H', 3600)
			field(&d.Seconds, 'M', 60)
			field(&d.Seconds, 'S', 1)
		}
	}
	s.require(s.rest == "", invalid)
	s.require(!tooLong, "FODT0002")
	if negative {
		d = d.negate()
	}
	return d, s.fault
}
