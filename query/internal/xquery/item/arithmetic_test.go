package item

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestArithmetic(t *testing.T) {
	for _, c := range []struct {
		a       string
		op      Operator
		b, want string
	}{
		{"integer 9223372036854775807", Add, "integer 1", "integer 9223372036854775808"},
		{"integer -9223372036854775808", IntegerDivide, "integer -1", "integer 9223372036854775808"},
		{"integer 2", Divide, "integer 3", "decimal 0.666666666666666667"},
		{"integer 6", Divide, "byte 3", "decimal 2"},
		{"integer 1", Divide, "integer 0", "FOAR0001"},
		{"integer -7", Modulo, "integer 2", "integer -1"},
		{"decimal 0.1", Add, "decimal 0.2", "decimal 0.3"},
		{"decimal 7.5", IntegerDivide, "decimal -2", "integer -3"},
		{"decimal 1.5", Multiply, "float 2", "float 3"},
		{"untypedAtomic 1", Subtract, "float 3", "double -2"},
		{"double -1", Divide, "integer 0", "double -INF"},
		{"double 1", IntegerDivide, "integer 0", "FOAR0001"},
		{"double INF", IntegerDivide, "integer 2", "FOAR0002"},
		{"double 5.5", Modulo, "double INF", "double 5.5"},
		{"string 1", Add, "integer 1", wrongType},
		{"date 2020-01-31", Add, "yearMonthDuration P1M", "date 2020-02-29"},
		{"yearMonthDuration -P13M", Add, "date 0001-01-31Z", "date -0001-12-31Z"},
		{"date 2020-03-01", Subtract, "dayTimeDuration PT1S", "date 2020-02-29"},
		{"date 999999999-12-31", Add, "dayTimeDuration P1D", "FODT0001"},
		{"time 23:30:00", Add, "dayTimeDuration P9DT1H", "time 00:30:00"},
		{"time 23:30:00", Add, "yearMonthDuration P1M", wrongType},
		{"dateTime 2020-01-01T00:00:00.25", Subtract, "dateTime 2020-01-01T00:00:00Z", "dayTimeDuration -PT59M59.75S"},
		{"date 2020-01-01", Add, "date 2020-01-01", wrongType},
		{"gYear 2020", Add, "yearMonthDuration P1Y", wrongType},
		{"duration P1D", Add, "duration P1D", wrongType},
		{"dayTimeDuration PT1S", Subtract, "dayTimeDuration PT1.5S", "dayTimeDuration -PT0.5S"},
		{"double 0.1", Multiply, "dayTimeDuration P1000D", "dayTimeDuration P100D"},
		{"yearMonthDuration P5M", Divide, "integer 2", "yearMonthDuration P3M"},
		{"yearMonthDuration P1Y", Divide, "yearMonthDuration P8M", "decimal 1.5"},
		{"yearMonthDuration P1Y", Divide, "integer 0", "FODT0002"},
		{"yearMonthDuration P1Y", Multiply, "double NaN", "FOCA0005"},
		{"dayTimeDuration P1D", Multiply, "double 1e300", "FODT0002"},
		{"dayTimeDuration P1D", Divide, "double INF", "dayTimeDuration PT0S"},
	} {
		if got := outcome(func() Item { return Arithmetic(c.op, atom(c.a), atom(c.b), 60) }); got != c.want {
			t.Errorf("%s %s %s gives %q, want %q", c.a, c.op, c.b, got, c.want)
		}
	}
}

func TestSquaringEnds(t *testing.T) {
	for _, n := range []Item{Integer(3), atom("decimal 0.1")} {
		err := Try(func() {
			for {
				n = Arithmetic(Multiply, n, n, 0)
			}
		})
		if err.Code.Local != "FOAR0002" {
			t.Error(err)
		}
	}
}

// randomExact returns an integer or a decimal, often near the edge of 64 bits.
func randomExact(r *rand.Rand) Item {
	n := big.NewInt([]int64{0, math.MaxInt64, math.MinInt64, r.Int64() >> r.IntN(63), -r.Int64() >> r.IntN(63)}[r.IntN(5)])
	n.Add(n, big.NewInt(r.Int64N(5)-2))
	if r.IntN(2) == 0 {
		return IntegerOf(n)
	}
	return bigDecimal(n.Mul(n, powerOfTen(r.IntN(3))), r.IntN(22))
}

func TestExactNumbersAgainstFractions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 4000 {
		a, b := randomExact(r), randomExact(r)
		x, y := ToDecimal(a).Rat(), ToDecimal(b).Rat()
		check := func(name string, got Item, want *big.Rat) {
			// The keys agree only if the result is in its one normal form.
			if ToDecimal(got).Rat().Cmp(want) != 0 || exactKey(got) != exactKey(atom("decimal "+want.FloatString(50))) {
				t.Fatalf("%s of %s and %s is %s, want %s", name, Describe(a), Describe(b), Describe(got), want.FloatString(50))
			}
		}
		check("sum", Arithmetic(Add, a, b, 0), new(big.Rat).Add(x, y))
		check("difference", Arithmetic(Subtract, a, b, 0), new(big.Rat).Sub(x, y))
		check("product", Arithmetic(Multiply, a, b, 0), new(big.Rat).Mul(x, y))
		check("negation", Negate(a), new(big.Rat).Neg(x))
		check("order", Integer(Order(a, b, Rules{})), big.NewRat(int64(x.Cmp(y)), 1))
		check("floor", ToDecimal(a).Round(0, Floor), new(big.Rat).SetInt(new(big.Int).Div(x.Num(), x.Denom())))
		if want, _ := x.Float64(); ToFloat(a) != want {
			t.Fatalf("%s is the double %v, want %v", Describe(a), ToFloat(a), want)
		}
		if y.Sign() == 0 {
			continue
		}
		exact := new(big.Rat).Quo(x, y)
		whole := new(big.Rat).SetInt(new(big.Int).Quo(exact.Num(), exact.Denom()))
		check("whole quotient", Arithmetic(IntegerDivide, a, b, 0), whole)
		check("remainder", Arithmetic(Modulo, a, b, 0), new(big.Rat).Sub(x, whole.Mul(whole, y)))
		miss := new(big.Rat).Sub(ToDecimal(Arithmetic(Divide, a, b, 0)).Rat(), exact)
		if miss.Abs(miss).Cmp(big.NewRat(1, 1e18)) > 0 {
			t.Fatalf("the quotient of %s and %s is off by %s", Describe(a), Describe(b), miss.FloatString(30))
		}
	}
}

func TestRound(t *testing.T) {
	for _, c := range []struct {
		value  string
		places int
		want   string // toward zero, floor, ceiling, half up, half even
	}{
		{"2.5", 0, "2 2 3 3 2"},
		{"-2.5", 0, "-2 -3 -2 -2 -2"},
		{"-0.135", 2, "-0.13 -0.14 -0.13 -0.13 -0.14"},
		{"1250", -2, "1200 1200 1300 1300 1200"},
		{"49", -9, "0 0 1000000000 0 0"},
		{"-0.5000000000000000000001", 0, "0 -1 0 -1 -1"},
	} {
		for mode, want := range strings.Fields(c.want) {
			if got := ToDecimal(atom("decimal "+c.value)).Round(c.places, Rounding(mode)); got.String() != want {
				t.Errorf("%s to %d places by mode %d is %s, want %s", c.value, c.places, mode, got, want)
			}
		}
	}
}

func TestComparisons(t *testing.T) {
	// The results of eq and lt, and then of = and <.
	for _, c := range [][3]string{
		{"integer 1", "decimal 1.0", "true false true false"},
		{"decimal 0.1", "float 0.1", "true false true false"},
		{"double 0.1", "float 0.1", "false true false true"},
		{"double NaN", "double NaN", "false false false false"},
		{"untypedAtomic 10", "untypedAtomic 9", "false true false true"},
		{"untypedAtomic 10", "integer 9", "XPTY0004 XPTY0004 false false"},
		{"untypedAtomic x", "integer 9", "XPTY0004 XPTY0004 FORG0001 FORG0001"},
		{"untypedAtomic PT1H", "dayTimeDuration P1D", "XPTY0004 XPTY0004 false true"},
		{"anyURI a", "NCName a", "true false true false"},
		{"boolean false", "boolean true", "false true false true"},
		{"time 13:00:00", "time 12:00:00Z", "true false true false"},
		{"date 2020-01-01", "dateTime 2020-01-01T00:00:00", "XPTY0004 XPTY0004 XPTY0004 XPTY0004"},
		{"gDay ---01", "gDay ---01", "true XPTY0004 true XPTY0004"},
		{"yearMonthDuration P0M", "dayTimeDuration PT0S", "true XPTY0004 true XPTY0004"},
		{"hexBinary 00", "hexBinary 0000", "false true false true"},
		{"QName p:a", "QName q:a", "false XPTY0004 false XPTY0004"},
	} {
		a, b, rules := atom(c[0]), atom(c[1]), Rules{Zone: 60}
		var got []string
		for _, f := range []func() bool{
			func() bool { return CompareValues(Eq, a, b, rules) },
			func() bool { return CompareValues(Lt, a, b, rules) },
			func() bool { return CompareGeneral(Eq, a, b, rules, nil) },
			func() bool { return CompareGeneral(Lt.Flip(), b, a, rules, nil) },
		} {
			got = append(got, strings.TrimPrefix(outcome(func() Item { return Boolean(f()) }), "boolean "))
		}
		if strings.Join(got, " ") != c[2] {
			t.Errorf("%s and %s give %v, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestKeysFollowEquality(t *testing.T) {
	values := []string{
		"integer 0", "double -0", "byte 1", "decimal 1", "float 1", "decimal 0.5", "float 0.5", "decimal 0.1", "double 0.1",
		"double NaN", "float NaN", "double INF", "integer 100000000000000000000", "double 1e20",
		"integer 9007199254740993", "integer 9007199254740992", "decimal 0.30000000000000004", "double 0.30000000000000004",
		"string 1", "untypedAtomic 1", "anyURI 1", "string ", "boolean true", "boolean false", "hexBinary 31", "base64Binary MQ==",
		"time 13:00:00", "time 12:00:00Z", "date 1972-12-31", "gDay ---31", "duration P1Y", "yearMonthDuration P12M", "QName p:a", "QName q:a",
	}
	rules := Rules{Zone: 60}
	for _, a := range values {
		for _, b := range values {
			if same := SameAtom(atom(a), atom(b), rules); same != (KeyOf(atom(a), rules) == KeyOf(atom(b), rules)) {
				t.Errorf("SameAtom(%s, %s) is %v, and the keys disagree", a, b, same)
			}
		}
	}
}

func BenchmarkArithmetic(b *testing.B) {
	for _, operands := range [][2]string{{"integer 123456", "integer 789"}, {"double 1.5", "double 7"}, {"decimal 19.99", "decimal 1.07"}, {"untypedAtomic 19.99", "decimal 1.07"}} {
		x, y := atom(operands[0]), atom(operands[1])
		for _, op := range []Operator{Add, Multiply, Divide} {
			b.Run(x.Type().Name().Local+"/"+op.String(), func(b *testing.B) {
				for b.Loop() {
					Arithmetic(op, x, y, 0)
				}
			})
		}
	}
}

func BenchmarkParseDouble(b *testing.B) {
	text := strconv.FormatFloat(1234.56, 'f', -1, 64)
	for b.Loop() {
		ParseDouble(text)
	}
}
