package item

import (
	"cmp"
	"strconv"
	"time"
)

// NoZone is the Zone of a value that has no timezone.
const NoZone = -1 << 15

// A DateTime is a date, a time, both, or a part of a date such as an xs:gYear.
// The fields that its type lacks are those of 1972-12-31T00:00:00, or the first
// month and day where the type has the field above them.
type DateTime struct {
	Seconds int64 // from 1970-01-01T00:00:00 on the value's own clock
	Nanos   int32
	Zone    int16 // minutes east of UTC, or NoZone
	Of      Type
}

// Type implements [Item].
func (d DateTime) Type() Type { return d.Of }

const (
	secondsPerDay  = 24 * 60 * 60
	nanosPerSecond = 1_000_000_000
	// MaxYear is the last year that a date may have, and its negative the first.
	MaxYear = 999_999_999
	// MaxZone is the furthest that a timezone may lie from UTC, in minutes.
	MaxZone = 14 * 60
)

// DateTimeOf returns t as an xs:dateTime with a timezone.
func DateTimeOf(t time.Time) DateTime {
	_, offset := t.Zone()
	if offset%60 != 0 || max(offset, -offset) > MaxZone*60 {
		offset = 0 // XML Schema has no such timezone, so keep the instant
	}
	return DateTime{Seconds: t.Unix() + int64(offset), Nanos: int32(t.Nanosecond()), Zone: int16(offset / 60), Of: TypeDateTime}
}

// Time returns the instant at which d starts. It is in the implicit timezone if d has none.
func (d DateTime) Time(implicitZone int) time.Time {
	t := time.Unix(d.Instant(implicitZone), int64(d.Nanos))
	if zone := d.zone(implicitZone); zone != 0 {
		return t.In(time.FixedZone("", zone*60))
	}
	return t.UTC()
}

// Clock returns a time that has d's fields, from the year to the nanosecond.
func (d DateTime) Clock() time.Time { return time.Unix(d.Seconds, int64(d.Nanos)).UTC() }

func (d DateTime) zone(implicit int) int {
	if d.Zone == NoZone {
		return implicit
	}
	return int(d.Zone)
}

// Instant returns the whole seconds of d in UTC.
func (d DateTime) Instant(implicitZone int) int64 { return d.Seconds - int64(d.zone(implicitZone))*60 }

func (d DateTime) compare(e DateTime, implicitZone int) int {
	return cmp.Or(cmp.Compare(d.Instant(implicitZone), e.Instant(implicitZone)), cmp.Compare(d.Nanos, e.Nanos))
}

// layouts gives the lexical form of each type. Y, M and D are fields, and t is the time of day.
var layouts = [...]string{
	TypeDateTime: "Y-M-DTt", TypeDateTimeStamp: "Y-M-DTt", TypeDate: "Y-M-D", TypeTime: "t",
	TypeGYearMonth: "Y-M", TypeGYear: "Y", TypeGMonthDay: "--M-D", TypeGDay: "---D", TypeGMonth: "--M",
}

// defaultDate returns the fields that a value of type t has before any is set.
func defaultDate(t Type) (year, month, day int) {
	if t == TypeTime || t == TypeGDay {
		return 1972, 12, 31
	}
	return 1972, 1, 1
}

// As returns the fields of d that type t has.
func (d DateTime) As(t Type) DateTime {
	year, month, day := defaultDate(t)
	clock := d.Clock()
	part := DateTime{Zone: d.Zone, Of: t}
	for _, field := range layouts[t] {
		switch field {
		case 'Y':
			year = clock.Year()
		case 'M':
			month = int(clock.Month())
		case 'D':
			day = clock.Day()
		case 't':
			part.Seconds, part.Nanos = d.TimeOfDay(), d.Nanos
		}
	}
	part.Seconds += midnight(year, month, day)
	return part
}

// TimeOfDay returns the whole seconds since midnight.
func (d DateTime) TimeOfDay() int64 { return (d.Seconds%secondsPerDay + secondsPerDay) % secondsPerDay }

func midnight(year, month, day int) int64 {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix()
}

func daysIn(year, month int) int {
	if month == 2 && year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		return 29
	}
	return [...]int{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}[month-1]
}

// plus returns d moved by a duration. A day that the new month lacks becomes its last.
func (d DateTime) plus(by Duration) DateTime {
	if d.Of == TypeTime {
		by.Seconds %= secondsPerDay
	}
	const span = 2 * (MaxYear + 1)
	if magnitude(by.Months) > span*12 || magnitude(by.Seconds) > span*366*secondsPerDay {
		failDateRange()
	}
	if by.Months != 0 {
		year, month, day := d.Clock().Date()
		months := int64(year)*12 + int64(month-1) + by.Months
		newMonth := (months%12 + 12) % 12
		newYear := (months - newMonth) / 12
		if magnitude(newYear) > MaxYear {
			failDateRange()
		}
		day = min(day, daysIn(int(newYear), int(newMonth)+1))
		d.Seconds = midnight(int(newYear), int(newMonth)+1, day) + d.TimeOfDay()
	}
	moved := time.Unix(d.Seconds+by.Seconds, int64(d.Nanos)+int64(by.Nanos))
	d.Seconds, d.Nanos = moved.Unix(), int32(moved.Nanosecond())
	if d.Seconds < midnight(-MaxYear, 1, 1) || d.Seconds >= midnight(MaxYear+1, 1, 1) {
		failDateRange()
	}
	return d.As(d.Of.Primitive())
}

func failDateRange() { Fail("FODT0001", "the year would have more than nine digits") }

// InZone returns the same instant in another timezone. If either timezone is [NoZone], the fields stay as they are.
func (d DateTime) InZone(zone int) DateTime {
	var shift Duration
	if d.Zone != NoZone && zone != NoZone {
		shift.Seconds = int64(zone-int(d.Zone)) * 60
	}
	d.Zone = int16(zone)
	return d.plus(shift)
}

func (d DateTime) String() string {
	clock := d.Clock()
	year, month, day := clock.Date()
	b := make([]byte, 0, 40)
	for _, field := range []byte(layouts[d.Of]) {
		switch field {
		case 'Y':
			if year < 0 {
				b = append(b, '-')
			}
			b = appendPadded(b, max(year, -year), 4)
		case 'M':
			b = appendPadded(b, int(month), 2)
		case 'D':
			b = appendPadded(b, day, 2)
		case 't':
			b = clock.AppendFormat(b, "15:04:05.999999999")
		default:
			b = append(b, field)
		}
	}
	switch {
	case d.Zone == NoZone:
		return string(b)
	case d.Zone == 0:
		return string(append(b, 'Z'))
	case d.Zone < 0:
		b = append(b, '-')
	default:
		b = append(b, '+')
	}
	minutes := int(max(d.Zone, -d.Zone))
	b = append(appendPadded(b, minutes/60, 2), ':')
	return string(appendPadded(b, minutes%60, 2))
}

func appendPadded(b []byte, n, width int) []byte {
	for ; width > 1 && int64(n) < powersOfTen[width-1]; width-- {
		b = append(b, '0')
	}
	return strconv.AppendInt(b, int64(n), 10)
}

// A scanner reads a lexical form. Its first failure sticks.
type scanner struct {
	rest  string
	fault string // the code of an error
}

func (s *scanner) require(ok bool, code string) {
	if !ok && (s.fault == "" || code == invalid) { // what is malformed is not too large
		s.fault = code
	}
}

func (s *scanner) take(c byte) bool {
	if s.rest == "" || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *scanner) expect(c byte) { s.require(s.take(c), invalid) }

func (s *scanner) digits() string {
	digits := s.rest[:countDigits(s.rest)]
	s.rest = s.rest[len(digits):]
	s.require(digits != "", invalid)
	return digits
}

// twoDigits reads a field, and returns a value in its range even if it fails.
func (s *scanner) twoDigits(least, most int) int {
	if digits := s.digits(); len(digits) == 2 {
		if n := int(digits[0]-'0')*10 + int(digits[1]-'0'); least <= n && n <= most {
			return n
		}
	}
	s.require(false, invalid)
	return least
}

// fraction reads any fraction of a second, as nanoseconds. Further digits are dropped.
func (s *scanner) fraction() int32 {
	if !s.take('.') {
		return 0
	}
	digits := s.digits()
	digits = digits[:min(len(digits), 9)]
	n, _ := strconv.ParseInt(digits, 10, 32)
	return int32(n * powersOfTen[9-len(digits)])
}

func (s *scanner) year() int {
	negative := s.take('-')
	digits := s.digits()
	s.require(len(digits) == 4 || len(digits) > 4 && digits[0] != '0', invalid)
	s.require(len(digits) <= 9, "FODT0001")
	year, _ := strconv.Atoi(digits[:min(len(digits), 9)])
	if negative {
		return -year
	}
	return year
}

func (s *scanner) timeOfDay() (seconds int64, nanos int32) {
	hour := s.twoDigits(0, 24)
	s.expect(':')
	minute := s.twoDigits(0, 59)
	s.expect(':')
	seconds = int64(hour*3600 + minute*60 + s.twoDigits(0, 59))
	nanos = s.fraction()
	s.require(hour < 24 || seconds == secondsPerDay && nanos == 0, invalid)
	return seconds, nanos
}

func (s *scanner) zone() int16 {
	if s.rest == "" {
		return NoZone
	}
	if s.take('Z') {
		return 0
	}
	sign := 1
	if !s.take('+') {
		s.expect('-')
		sign = -1
	}
	minutes := s.twoDigits(0, 14) * 60
	s.expect(':')
	minutes += s.twoDigits(0, 59)
	s.require(minutes <= MaxZone, invalid)
	return int16(sign * minutes)
}

// parseDateTime returns the code of an error, or "".
func parseDateTime(text string, t Type) (DateTime, string) {
	s := scanner{rest: text}
	d := DateTime{Of: t}
	year, month, day := defaultDate(t)
	for _, field := range []byte(layouts[t]) {
		switch field {
		case 'Y':
			year = s.year()
		case 'M':
			month = s.twoDigits(1, 12)
		case 'D':
			day = s.twoDigits(1, daysIn(year, month))
		case 't':
			d.Seconds, d.Nanos = s.timeOfDay()
		default:
			s.expect(field)
		}
	}
	d.Zone = s.zone()
	s.require(s.rest == "" && (t != TypeDateTimeStamp || d.Zone != NoZone), invalid)
	if t == TypeTime {
		d.Seconds %= secondsPerDay
	}
	s.require(year < MaxYear || month < 12 || day < 31 || d.Seconds < secondsPerDay, "FODT0001")
	d.Seconds += midnight(year, month, day)
	return d, s.fault
}
