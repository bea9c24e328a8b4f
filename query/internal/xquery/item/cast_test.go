package item

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"
)

// atom reads a value that is written "type text", as in "date 2020-01-31".
func atom(s string) Item {
	name, text, _ := strings.Cut(s, " ")
	t, ok := TypeNamed(name)
	if !ok {
		panic("no type " + name)
	}
	return Cast(String(text), t, func(prefix string) (string, bool) { return "urn:" + prefix, prefix != "unbound" })
}

// outcome returns what f gives in the notation of atom, or the code of its error.
func outcome(f func() Item) (s string) {
	if err := Try(func() {
		it := f()
		s = it.Type().Name().Local + " " + StringOf(it)
	}); err != nil {
		return err.Code.Local
	}
	return s
}

// lexicalForms has a value's type and text, and its canonical text or the code of an error.
var lexicalForms = [][2]string{
	{"integer  +007 ", "7"}, {"integer -0", "0"}, {"integer 1.0", invalid}, {"integer 1_0", invalid}, {"integer ", invalid},
	{"integer -123456789012345678901234567890", "-123456789012345678901234567890"},
	{"decimal 1.500", "1.5"}, {"decimal -.5", "-0.5"}, {"decimal 5.", "5"}, {"decimal .", invalid}, {"decimal 1.2.3", invalid},
	{"decimal 1e3", invalid}, {"decimal 10.000000000000000000000000", "10"}, {"decimal 0.0000000000000000000000", "0"},
	{"double 1e6", "1.0E6"}, {"double 999999.5", "999999.5"}, {"double 0.000001", "0.000001"}, {"double 15e-8", "1.5E-7"},
	{"double -0", "-0"}, {"double +INF", "INF"}, {"double 1e999", "INF"}, {"double NaN", "NaN"},
	{"double inf", invalid}, {"double 0x1p3", invalid}, {"double 1_0", invalid}, {"double 1e", invalid},
	{"float 0.1", "0.1"}, {"float 16777217", "1.6777216E7"}, {"float -1e39", "-INF"},
	{"byte -128", "-128"}, {"byte 128", invalid}, {"short 32768", invalid}, {"int 2147483647", "2147483647"},
	{"long 9223372036854775808", invalid}, {"unsignedLong 18446744073709551615", "18446744073709551615"},
	{"unsignedLong 18446744073709551616", invalid}, {"unsignedInt -1", invalid}, {"unsignedShort 65535", "65535"},
	{"unsignedByte 256", invalid}, {"positiveInteger 0", invalid}, {"nonNegativeInteger -0", "0"}, {"nonPositiveInteger 1", invalid},
	{"negativeInteger -99999999999999999999", "-99999999999999999999"},
	{"boolean 1", "true"}, {"boolean false", "false"}, {"boolean TRUE", invalid},
	{"normalizedString a\tb ", "a b "}, {"token  a \n b ", "a b"}, {"language en-GB-1996", "en-GB-1996"}, {"language 1en", invalid},
	{"NMTOKEN 1:a", "1:a"}, {"NMTOKEN a b", invalid}, {"Name a:b:c", "a:b:c"}, {"Name 1a", invalid},
	{"NCName a:b", invalid}, {"ID é", "é"}, {"IDREF ", invalid}, {"ENTITY e", "e"}, {"anyURI  a  b ", "a b"},
	{"QName p:n", "p:n"}, {"QName unbound:n", "FONS0004"}, {"QName a:b:c", invalid}, {"error 1", invalid},
	{"hexBinary 0aFf", "0AFF"}, {"hexBinary 0", invalid}, {"base64Binary QU I=", "QUI="}, {"base64Binary QUJ=", invalid},
	{"dateTime 2019-12-31T24:00:00-00:00", "2020-01-01T00:00:00Z"}, {"dateTime 2020-01-01T24:00:01", invalid},
	{"dateTime -0044-03-15T01:02:03.1200+05:30", "-0044-03-15T01:02:03.12+05:30"},
	{"dateTimeStamp 2020-01-01T00:00:00", invalid}, {"date 2000-02-29", "2000-02-29"}, {"date 1900-02-29", invalid},
	{"date 0000-01-01", "0000-01-01"}, {"date 02020-01-01", invalid}, {"date 12345678901-01-01", "FODT0001"},
	{"time 24:00:00", "00:00:00"}, {"time 01:02:03+14:01", invalid}, {"time 1:02:03", invalid}, {"time 01:02:03.", invalid},
	{"gYearMonth 2020-02Z", "2020-02Z"}, {"gYear 2020-05:00", "2020-05:00"}, {"gMonthDay --02-29", "--02-29"},
	{"gMonthDay --04-31", invalid}, {"gDay ---31", "---31"}, {"gMonth --13", invalid},
	{"duration -P14M1DT25H61M1.50S", "-P1Y2M2DT2H1M1.5S"}, {"duration P0Y", "PT0S"}, {"duration P", invalid},
	{"duration P1DT", invalid}, {"duration P1M1Y", invalid}, {"duration P1.5D", invalid}, {"duration P9999999999999999999Y", "FODT0002"},
	{"yearMonthDuration P0Y", "P0M"}, {"yearMonthDuration P1D", invalid}, {"dayTimeDuration PT86400S", "P1D"}, {"dayTimeDuration P1M", invalid},
}

func TestLexicalForms(t *testing.T) {
	for _, c := range lexicalForms {
		name, _, _ := strings.Cut(c[0], " ")
		if got := strings.TrimPrefix(outcome(func() Item { return atom(c[0]) }), name+" "); got != c[1] {
			t.Errorf("%q gives %q, want %q", c[0], got, c[1])
		}
	}
}

func TestCasts(t *testing.T) {
	for _, c := range [][3]string{
		{"double -2.9", "integer", "integer -2"},
		{"double 1e20", "integer", "integer 100000000000000000000"},
		{"double NaN", "integer", "FOCA0002"},
		{"float INF", "decimal", "FOCA0002"},
		{"double 0.375", "decimal", "decimal 0.375"},
		{"decimal 300.5", "byte", invalid},
		{"decimal 0.1", "float", "float 0.1"},
		{"byte 3", "integer", "integer 3"},
		{"byte 3", "numeric", "byte 3"},
		{"string 3", "numeric", "double 3"},
		{"boolean true", "decimal", "decimal 1"},
		{"boolean false", "positiveInteger", invalid},
		{"double NaN", "boolean", "boolean false"},
		{"integer 12", "NMTOKEN", "NMTOKEN 12"},
		{"anyURI 1", "integer", wrongType},
		{"integer 1", "anyURI", wrongType},
		{"duration P1Y2D", "yearMonthDuration", "yearMonthDuration P1Y"},
		{"duration P1Y2D", "dayTimeDuration", "dayTimeDuration P2D"},
		{"dateTime 1960-05-06T07:08:09Z", "time", "time 07:08:09Z"},
		{"dateTime 1960-05-06T07:08:09Z", "gMonthDay", "gMonthDay --05-06Z"},
		{"date 2020-05-06", "dateTime", "dateTime 2020-05-06T00:00:00"},
		{"date 2020-05-06", "dateTimeStamp", invalid},
		{"date 2020-05-06", "time", wrongType},
		{"gYear 2020", "date", wrongType},
		{"hexBinary 4142", "base64Binary", "base64Binary QUI="},
	} {
		to, _ := TypeNamed(c[1])
		got := outcome(func() Item { return Cast(atom(c[0]), to, nil) })
		if got != c[2] {
			t.Errorf("%s as %s gives %q, want %q", c[0], to, got, c[2])
		}
		if Castable(atom(c[0]), to, nil) != strings.Contains(got, " ") {
			t.Errorf("%s as %s gives %q, and Castable disagrees", c[0], to, got)
		}
	}
}

func TestCastList(t *testing.T) {
	if got := CastList(String(" a\n1 "), TypeNMTOKENS); len(got) != 2 || got[1] != atom("NMTOKEN 1") {
		t.Errorf("got %v", got)
	}
	if Castable(String("a 1"), TypeIDREFS, nil) || Castable(String(" "), TypeEntities, nil) || Castable(Integer(1), TypeNMTOKENS, nil) {
		t.Error("a bad list is castable")
	}
}

func TestFailedCastShowsValue(t *testing.T) {
	err := Try(func() { Cast(Untyped("n/a"), TypeDouble, nil) })
	if want := `FORG0001: xs:untypedAtomic "n/a" cannot be cast to xs:double`; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestGoTimeRoundTrip(t *testing.T) {
	for _, offset := range []int{0, -5 * 3600, 19800, 1172} {
		want := time.Date(1931, 7, 1, 2, 3, 4, 5, time.FixedZone("", offset))
		if got := DateTimeOf(want).Time(60); !got.Equal(want) {
			t.Errorf("%v comes back as %v", want, got)
		}
	}
}

// FuzzCast holds each type's canonical form to be read back as the same value.
func FuzzCast(f *testing.F) {
	for _, c := range lexicalForms {
		_, text, _ := strings.Cut(c[0], " ")
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for to := TypeUntypedAtomic; to < TypeNotation; to++ {
			if !Castable(String(text), to, nil) {
				continue
			}
			value := Cast(String(text), to, nil)
			again := Cast(String(StringOf(value)), to, nil)
			if !SameAtom(value, again, Rules{}) || StringOf(value) != StringOf(again) || exactKey(value) != exactKey(again) {
				t.Errorf("%q is %s, which is read back as %s", text, Describe(value), Describe(again))
			}
		}
		got, ok := ParseDouble(text)
		if want, _ := strconv.ParseFloat(TrimSpace(text), 64); ok && got != want && !math.IsNaN(want) {
			t.Errorf("%q is %v, want %v", text, got, want)
		}
	})
}
