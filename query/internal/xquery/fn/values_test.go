package fn

import (
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func TestEverySignatureParses(t *testing.T) {
	for _, key := range Names() {
		name := item.QName{Space: item.FnSpace, Local: key}
		if prefix, local, ok := strings.Cut(key, ":"); ok {
			name = item.QName{Space: item.FnSpace + "/" + prefix, Local: local}
		}
		arities := Arities(name)
		if len(arities) == 0 {
			t.Errorf("%s cannot be looked up", key)
		}
		for _, arity := range arities {
			f := Lookup(name, arity)
			many := slices.ContainsFunc(append(slices.Clip(f.Params), f.Result), func(t item.SequenceType) bool { return t.Occurs.AllowsMany() })
			if f.Scalar != nil && many {
				t.Errorf("%s#%d is scalar, but takes or gives a sequence", key, arity)
			}
		}
	}
}

func TestEveryFunctionHasCase(t *testing.T) {
	var called []string
	for _, table := range []string{"testdata/values.txt", "testdata/text.txt"} {
		cases, err := os.ReadFile(table)
		if err != nil {
			t.Fatal(err)
		}
		called = append(called, regexp.MustCompile(`[\w:-]+\(`).FindAllString(string(cases), -1)...)
	}
	for _, name := range Names() {
		if !slices.Contains(called, name+"(") {
			t.Errorf("no case calls %s", name)
		}
	}
}

// A grouping that is shared among cores takes the extreme of the extremes of its parts.
func TestExtremeOfExtremes(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for range 500 {
		var values item.Sequence
		for range r.IntN(6) {
			n := r.Int64N(20) - 10
			values = append(values, []item.Item{item.Integer(n), item.NewDecimal(25*n, 2), item.Float(n), item.Double(n), item.Untyped("3")}[r.IntN(5)])
		}
		cut := r.IntN(len(values) + 1)
		for _, name := range []string{"min", "max"} {
			feed := func(values item.Sequence) Accumulator {
				a := NewAccumulator(name, item.Rules{})
				for _, value := range values {
					a.Add(value)
				}
				return a
			}
			merged := feed(values[:cut])
			if rest := feed(values[cut:]).Result(); rest != nil {
				merged.Add(rest)
			}
			if got, want := merged.Result(), feed(values).Result(); got != want {
				t.Fatalf("%s of %v, cut at %d, is %s, want %s", name, values, cut, item.Describe(got), item.Describe(want))
			}
		}
	}
}

func TestRoundFloatAgainstExact(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 10))
	for range 5000 {
		f, places := float64(r.Int64N(2e9)-1e9)/math.Pow10(r.IntN(12)), r.IntN(12)
		for _, mode := range []item.Rounding{item.HalfUp, item.HalfEven} {
			if got, want := roundFloat(f, places, mode), item.ToFloat(item.ToDecimal(item.Double(f)).Round(places, mode)); got != want {
				t.Fatalf("%v to %d places is %v, want %v", f, places, got, want)
			}
		}
	}
}

func FuzzIETFDate(f *testing.F) {
	f.Add("Sat, 4 Jul 2020 9:05 PDT")
	f.Add("jul-04 09:05:01.5 +530 (UT) 76")
	f.Fuzz(func(t *testing.T, text string) {
		var date item.Item
		err := item.Try(func() { date = parseIETFDate(text) })
		if err != nil && err.Code.Local != "FORG0010" || err == nil && date.(item.DateTime).Zone == item.NoZone {
			t.Errorf("%q gives %v, %v", text, date, err)
		}
	})
}
