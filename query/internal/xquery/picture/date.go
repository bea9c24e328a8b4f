package picture

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// MaxWidth bounds the least width that a marker may ask for.
const MaxWidth = 1000

const unbounded = math.MaxInt32

// A Date is a picture of fn:format-dateTime, fn:format-date or fn:format-time.
type Date struct {
	markers []marker
	suffix  string
}

// A marker is a part in brackets, such as [MNn,3-3], with the text before it.
type marker struct {
	prefix      string
	component   byte
	token       string // the first presentation modifier
	number      Integer
	traditional bool // the second is t
	least, most int  // the widths
}

// ParseDate reads a picture such as [D1o] [MNn] [Y].
func ParseDate(picture string) *Date {
	p := &Date{}
	var text []byte
	for rest := picture; rest != ""; {
		inside, after, closed := "", rest[1:], true
		problem := ""
		switch {
		case strings.HasPrefix(rest, "[["), strings.HasPrefix(rest, "]]"):
			text, after = append(text, rest[0]), rest[2:]
		case rest[0] == '[':
			inside, after, closed = strings.Cut(after, "]")
			m := marker{prefix: string(text)}
			problem = m.parse(strings.Join(strings.FieldsFunc(inside, xdm.IsSpace), ""))
			p.markers, text = append(p.markers, m), nil
		case rest[0] == ']':
			closed = false
		default:
			text = append(text, rest[0])
		}
		if !closed {
			item.Fail("FOFD1340", "the picture %q has a bracket without its partner; write it twice to print it", picture)
		}
		if problem != "" {
			item.Fail("FOFD1340", "[%s] in the picture %q is wrong: %s", inside, picture, problem)
		}
		rest = after
	}
	p.suffix = string(text)
	return p
}

func (m *marker) parse(text string) (problem string) {
	if text == "" || !strings.Contains("YMDdFWwHhPmsfZzCE", text[:1]) {
		return "it must start with one of the letters Y M D d F W w H h P m s f Z z C E"
	}
	m.component, m.token, m.most = text[0], text[1:], unbounded
	comma := strings.LastIndexByte(m.token, ',')
	if comma >= 0 {
		if !m.parseWidths(m.token[comma+1:]) {
			return fmt.Sprintf("a width is MIN or MIN-MAX, each * or from 1 to %d", MaxWidth)
		}
		m.token = m.token[:comma]
	}
	var second byte
	if last := len(m.token) - 1; last > 0 && strings.Contains("atco", m.token[last:]) {
		m.token, second = m.token[:last], m.token[last]
	}
	if !m.suits() {
		m.token = defaultToken(m.component)
	}
	if m.component == 'f' {
		return m.parseFraction(comma >= 0)
	}
	m.number, problem = parseToken(m.token)
	m.number.ordinal, m.traditional = second == 'o', second == 't'
	if m.component == 'Y' && m.most == unbounded && m.number.digits.signs > 1 {
		m.most = max(m.number.digits.signs, m.least)
	}
	if m.component != 'Z' && m.component != 'z' {
		m.number.digits.least = max(m.number.digits.least, m.least)
	}
	return problem
}

func (m *marker) parseWidths(text string) bool {
	least, most, hasMost := strings.Cut(text, "-")
	width := func(text string, to *int) bool {
		n, err := strconv.ParseUint(text, 10, 31)
		if err == nil {
			*to = int(n)
		}
		return text == "*" || err == nil && n > 0
	}
	return width(least, &m.least) && (!hasMost || width(most, &m.most)) && m.least <= min(m.most, MaxWidth)
}

func (m *marker) isName() bool { return m.token == "N" || m.token == "n" || m.token == "Nn" }

// suits reports whether the component can be shown as the token asks.
func (m *marker) suits() bool {
	hasDigit := strings.ContainsFunc(m.token, unicode.IsDigit)
	switch m.component {
	case 'P', 'C', 'E':
		return m.isName()
	case 'f', 'Z', 'z':
		return hasDigit || m.component == 'Z' && m.token == "Z"
	}
	known, _ := parseToken(m.token)
	return hasDigit || known.token != "" || m.isName() && (m.component == 'M' || m.component == 'F')
}

func defaultToken(component byte) string {
	switch component {
	case 'F':
		return "Nn"
	case 'P':
		return "n"
	case 'C', 'E':
		return "N"
	case 'm', 's':
		return "01"
	case 'Z', 'z':
		return "01:01"
	}
	return "1"
}

// parseFraction sets the least digits of a fraction of a second in number, and the most in most.
func (m *marker) parseFraction(hasWidth bool) (problem string) {
	d := &m.number.digits
	*d, problem = readPattern([]rune(m.token))
	d.least = max(d.least, m.least)
	switch {
	case hasWidth:
		m.most = max(m.most, d.least)
	case d.signs > 1:
		m.most = d.signs
	}
	return problem
}

// Format formats an xs:dateTime, an xs:date or an xs:time.
func (p *Date) Format(d item.DateTime) string {
	b := make([]byte, 0, 64)
	for i := range p.markers {
		m := &p.markers[i]
		lacking := ""
		switch d.Of {
		case item.TypeDate:
			lacking = "HhPmsf"
		case item.TypeTime:
			lacking = "YMDdFWwE"
		}
		if strings.IndexByte(lacking, m.component) >= 0 {
			item.Fail("FOFD1350", "an %s has no component [%c]", d.Of, m.component)
		}
		b = m.appendTo(append(b, m.prefix...), d)
	}
	return string(append(b, p.suffix...))
}

func (m *marker) appendTo(b []byte, d item.DateTime) []byte {
	clock := d.Clock()
	var text string
	switch {
	case m.component == 'Z', m.component == 'z':
		return m.appendZone(b, int(d.Zone))
	case m.component == 'f':
		return m.number.digits.appendFraction(b, fmt.Sprintf("%09d", d.Nanos)[:min(9, m.most)])
	case m.isName():
		text = inCase(m.token, strings.ToLower(m.abbreviated(m.name(clock))))
	default:
		text = m.number.format(strconv.Itoa(m.value(clock)))
	}
	b = append(b, text...)
	for range m.least - utf8.RuneCountInString(text) {
		b = append(b, ' ')
	}
	return b
}

// abbreviated cuts a name that is too long to the usual three letters, if the widths allow.
func (m *marker) abbreviated(name string) string {
	if len(name) <= m.most {
		return name
	}
	return name[:min(max(3, m.least), m.most)]
}

func (m *marker) name(clock time.Time) string {
	switch {
	case m.component == 'M':
		return clock.Month().String()
	case m.component == 'F':
		return clock.Weekday().String()
	case m.component == 'P':
		return clock.Format("pm")
	case m.component == 'E' && clock.Year() <= 0:
		return "BC"
	}
	return "AD"
}

// value numbers days and weeks as ISO 8601 does: a week starts on Monday, and belongs where its Thursday does.
func (m *marker) value(clock time.Time) int {
	weekday := cmp.Or(int(clock.Weekday()), 7)
	switch m.component {
	case 'Y':
		year := max(clock.Year(), -clock.Year())
		if m.most < 9 {
			year %= int(math.Pow10(m.most))
		}
		return year
	case 'M':
		return int(clock.Month())
	case 'D':
		return clock.Day()
	case 'd':
		return clock.YearDay()
	case 'F':
		return weekday
	case 'W':
		_, week := clock.ISOWeek()
		return week
	case 'w':
		return (clock.AddDate(0, 0, 4-weekday).Day() + 6) / 7
	case 'H':
		return clock.Hour()
	case 'h':
		return cmp.Or(clock.Hour()%12, 12)
	case 'm':
		return clock.Minute()
	}
	return clock.Second()
}

func (m *marker) appendZone(b []byte, zone int) []byte {
	const military = "YXWVUTSRQPONZABCDEFGHIKLM" // from -12:00 to +12:00
	size, pattern := max(zone, -zone), m.number.digits
	switch {
	case m.token == "Z" && zone == item.NoZone:
		return append(b, 'J')
	case m.token == "Z" && zone%60 == 0 && size <= 12*60:
		return append(b, military[zone/60+12])
	case m.token == "Z":
		pattern = digits{zero: '0', least: 4, signs: 4, separators: []separator{{2, ':'}}}
	case zone == item.NoZone:
		return b
	case zone == 0 && m.traditional:
		return append(b, 'Z')
	}
	if m.component == 'z' {
		b = append(b, "GMT"...)
	}
	if zone < 0 {
		b = append(b, '-')
	} else {
		b = append(b, '+')
	}
	// One or two digit signs show the hours, and the minutes only if there are any.
	if pattern.signs <= 2 && len(pattern.separators) == 0 {
		if size%60 == 0 {
			return pattern.appendWhole(b, strconv.Itoa(size/60))
		}
		pattern.least += 2
		pattern.separators = []separator{{2, ':'}}
	}
	pattern.least = max(pattern.least, 3)
	return pattern.appendWhole(b, strconv.Itoa(size/60*100+size%60))
}
