package picture

import (
	"testing"
	"unicode/utf8"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

var symbols = &Symbols{'.', ',', 'e', ';', '-', '%', '‰', '0', '#', "Infinity", "NaN"}

func formatInteger(value, picture string) string {
	return ParseInteger(picture).Format(item.Cast(item.String(value), item.TypeInteger, nil))
}

func formatNumber(value, picture string) string {
	t := item.TypeDecimal
	if !item.Castable(item.String(value), t, nil) {
		t = item.TypeDouble
	}
	return ParseNumber(picture, symbols).Format(item.Cast(item.String(value), t, nil))
}

func formatDate(value, picture string) string {
	t := item.TypeDateTime
	for !item.Castable(item.String(value), t, nil) {
		t++
	}
	return ParseDate(picture).Format(item.Cast(item.String(value), t, nil).(item.DateTime))
}

// Each case is a value, a picture, and the result or the code of an error.
var (
	integerCases = [][3]string{
		{"7", "000", "007"}, {"-7654321", "#,##0", "-7,654,321"}, {"7654321", "##,##,##0", "76,54,321"}, {"7654321", "0'00-0", "7654'32-1"},
		{"70", "٠", "٧٠"}, {"28", "a", "ab"}, {"0", "A", "0"}, {"1949", "I", "MCMXLIX"}, {"5000", "i", "5000"}, {"7", "?", "7"},
		{"112", "1;o", "112th"}, {"23", "1;o(-e)t", "23rd"}, {"2000042", "w", "two million and forty-two"},
		{"340", "Ww;o", "Three Hundred and Fortieth"}, {"12", "W;o", "TWELFTH"}, {"100000000000000000000", "w", "100000000000000000000"},
		{"1", "", "FODF1310"}, {"1", "0#", "FODF1310"}, {"1", "0,,0", "FODF1310"}, {"1", ",0", "FODF1310"}, {"1", "0x", "FODF1310"},
		{"1", "0٠", "FODF1310"}, {"1", "1;x", "FODF1310"},
	}
	numberCases = [][3]string{
		{"1234567.895", "#,##0.00", "1,234,567.90"}, {"0.125", "0.00", "0.12"}, {"-5", "$0;($0)", "($5)"}, {"-5", "$0", "-$5"},
		{"0.256", "0.#%", "25.6%"}, {"0.256", "0‰", "256‰"}, {"0", "#", "0"}, {"0.5", "#.##", ".5"}, {"3", "0.##", "3"},
		{"0.12345", "0.00,00,0", "0.12,34,5"}, {"987654", "###,#0", "9876,54"}, {"1e21", "0", "1000000000000000000000"},
		{"45678", "0.00e00", "4.57e04"}, {"0.0045", "00e0", "45e-4"}, {"45", "#.#e0", "0.4e2"}, {"0", "0.0e0", "0.0e0"}, {"2", "0 each", "2 each"},
		{"NaN", "$0", "NaN"}, {"-INF", "$0", "-$Infinity"}, {"-0e0", "0", "-0"},
		{"1", "x", "FODF1310"}, {"1", "0.0.0", "FODF1310"}, {"1", "0x0", "FODF1310"}, {"1", "0%%", "FODF1310"}, {"1", "0;0;0", "FODF1310"},
		{"1", "0,.0", "FODF1310"}, {"1", "0.#0", "FODF1310"}, {"1", "0e#", "FODF1310"}, {"1", "0e0%", "FODF1310"},
	}
	dateCases = [][3]string{
		{"2021-01-03T00:04:05.067-03:30", "[Y]-[M01]-[D01] [H01]:[m]:[s].[f] [Z]", "2021-01-03 00:04:05.067 -03:30"},
		{"2021-01-03", "[FNn], [D1o] [MNn,*-3] [Y01] [E]", "Sunday, 3rd Jan 21 AD"},
		{"2021-01-03", "[d] [W] [w] [F1] [YI] [Dwo] [MN,8]|", "3 53 5 7 MMXXI third JANUARY |"},
		{"2021-01-03", "[[[ M , 3 ]]] [Y,*-1] [ZZ][Z]", "[001] 1 J"},
		{"00:04:05.067Z", "[h] [PN] [f01] [f,5] [Z0t] [z] [ZZ]", "12 AM 06 06700 Z GMT+00:00 Z"},
		{"13:00:00+02:00", "[h][P] [Z0] [Z0000] [Z0.00] [ZZ]", "1pm +2 +0200 +2.00 B"},
		{"13:00:00+05:45", "[Z00] [ZZ]", "+05:45 +05:45"},
		{"13:00:00", "[Y]", "FOFD1350"}, {"2021-01-03", "[H]", "FOFD1350"}, {"2021-01-03", "[Y", "FOFD1340"}, {"2021-01-03", "Y]", "FOFD1340"},
		{"2021-01-03", "[x]", "FOFD1340"}, {"2021-01-03", "[Y,3-2]", "FOFD1340"}, {"2021-01-03", "[Y,999999999]", "FOFD1340"},
	}
)

func check(t *testing.T, format func(value, picture string) string, cases [][3]string) {
	for _, c := range cases {
		var got string
		if err := item.Try(func() { got = format(c[0], c[1]) }); err != nil {
			got = err.Code.Local
		}
		if got != c[2] {
			t.Errorf("%s by %q gives %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestInteger(t *testing.T) { check(t, formatInteger, integerCases) }
func TestNumber(t *testing.T)  { check(t, formatNumber, numberCases) }
func TestDate(t *testing.T)    { check(t, formatDate, dateCases) }

// fuzz holds any picture to give text or an error of XQuery.
func fuzz(f *testing.F, format func(value, picture string) string, cases [][3]string) {
	for i, c := range cases {
		f.Add(uint(i), c[1])
	}
	f.Fuzz(func(t *testing.T, i uint, picture string) {
		var got string
		err := item.Try(func() { got = format(cases[i%uint(len(cases))][0], picture) })
		if err == nil && utf8.ValidString(picture) && !utf8.ValidString(got) {
			t.Errorf("%q gives %q", picture, got)
		}
	})
}

func FuzzInteger(f *testing.F) { fuzz(f, formatInteger, integerCases) }
func FuzzNumber(f *testing.F)  { fuzz(f, formatNumber, numberCases) }
func FuzzDate(f *testing.F)    { fuzz(f, formatDate, dateCases) }

func BenchmarkNumber(b *testing.B) {
	p := ParseNumber("#,##0.00", symbols)
	for b.Loop() {
		p.Format(item.Double(1234567.891))
	}
}
