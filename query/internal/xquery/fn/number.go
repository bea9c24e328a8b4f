package fn

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func numberFunctions() []def {
	rounder := func(mode item.Rounding) func(*Context, []item.Item) item.Item {
		return func(_ *Context, args []item.Item) item.Item {
			places := 0
			if len(args) > 1 {
				const enough = 8 * item.MaxDigits
				places = int(min(max(item.ToInt(args[1]), -enough), enough))
			}
			return roundNumber(args[0], places, mode)
		}
	}
	return []def{
		{signature: "abs(numeric?) numeric?", scalar: unary(absNumber)},
		{signature: "ceiling(numeric?) numeric?", scalar: rounder(item.Ceiling)},
		{signature: "floor(numeric?) numeric?", scalar: rounder(item.Floor)},
		{signature: "round(numeric?; integer) numeric?", scalar: rounder(item.HalfUp)},
		{signature: "round-half-to-even(numeric?; integer) numeric?", scalar: rounder(item.HalfEven)},
		{signature: "number(anyAtomicType?) double", flags: OnItem, scalar: toNumber},
		{signature: "random-number-generator(; anyAtomicType?) map(string, item())", flags: UsesHost, scalar: func(c *Context, args []item.Item) item.Item {
			var seed item.Item = c.Host.Now()
			if len(args) > 0 && args[0] != nil {
				seed = args[0]
			}
			hash := fnv.New64a()
			hash.Write([]byte(item.StringOf(seed)))
			return randomGenerator(hash.Sum64())
		}},
	}
}

func absNumber(n item.Item) item.Item {
	switch f := n.(type) {
	case item.Double:
		return item.Double(math.Abs(float64(f)))
	case item.Float:
		return item.Float(math.Abs(float64(f)))
	}
	if item.ToDecimal(n).Sign() < 0 {
		return item.Negate(n)
	}
	return item.Plain(n)
}

func roundNumber(n item.Item, places int, mode item.Rounding) item.Item {
	switch v := n.(type) {
	case nil:
		return nil
	case item.Decimal:
		return v.Round(places, mode)
	case item.Double:
		return item.Double(roundFloat(float64(v), places, mode))
	case item.Float:
		return item.Float(roundFloat(float64(v), places, mode))
	}
	return item.ToDecimal(n).Round(places, mode).Integer()
}

// roundFloat rounds the exact value of f: 35.425e0 is a little less than it looks, and rounds to 35.42.
func roundFloat(f float64, places int, mode item.Rounding) float64 {
	switch {
	case math.IsNaN(f), math.IsInf(f, 0):
		return f
	case mode == item.Floor:
		return math.Floor(f)
	case mode == item.Ceiling:
		return math.Ceil(f)
	case 0 <= places && places <= 15:
		// Scaling errs by far less than the margin, so it can mislead only near a tie.
		unit := math.Pow10(places)
		scaled := f * unit
		if nearest := math.Round(scaled); math.Abs(scaled) < 1e12 && math.Abs(scaled-nearest) < 0.499 {
			return nearest / unit
		}
	}
	return math.Copysign(item.ToFloat(item.ToDecimal(item.Double(f)).Round(places, mode)), f)
}

func toNumber(_ *Context, args []item.Item) item.Item {
	switch v := args[0]; {
	case v == nil:
	case v.Type().IsNumeric(), v.Type() == item.TypeBoolean:
		return item.Cast(v, item.TypeDouble, nil)
	case v.Type().IsString(), v.Type() == item.TypeUntypedAtomic:
		if f, ok := item.ParseDouble(item.StringOf(v)); ok {
			return item.Double(f)
		}
	}
	return item.Double(math.NaN())
}

func randomGenerator(seed uint64) *item.Map {
	source := rand.New(rand.NewPCG(seed, 0))
	nextSeed := source.Uint64()
	next := func([]item.Sequence) item.Sequence { return item.Sequence{randomGenerator(nextSeed)} }
	permute := func(args []item.Sequence) item.Sequence {
		s := slices.Clone(args[0])
		rand.New(rand.NewPCG(seed, 1)).Shuffle(len(s), func(i, j int) { s[i], s[j] = s[j], s[i] })
		return s
	}
	var b item.MapBuilder
	b.Put(item.String("number"), item.Sequence{item.Double(source.Float64())})
	b.Put(item.String("next"), item.Sequence{&item.Function{Result: typeOf("map(string, item())"), Call: next}})
	b.Put(item.String("permute"), item.Sequence{&item.Function{Params: make([]item.SequenceType, 1), Call: permute}})
	return b.Map()
}

func mathFunctions() []def {
	of := func(name string, f func(float64) float64) def {
		return def{signature: "math:" + name + "(double?) double?", scalar: unary(func(x item.Double) item.Item { return item.Double(f(float64(x))) })}
	}
	return []def{
		of("exp", math.Exp), of("exp10", func(x float64) float64 { return powFloat(10, x) }),
		of("log", math.Log), of("log10", log10), of("sqrt", math.Sqrt),
		of("sin", math.Sin), of("cos", math.Cos), of("tan", math.Tan),
		of("asin", math.Asin), of("acos", math.Acos), of("atan", math.Atan),
		{signature: "math:pi() double", scalar: func(*Context, []item.Item) item.Item { return item.Double(math.Pi) }},
		{signature: "math:atan2(double, double) double", scalar: func(_ *Context, args []item.Item) item.Item {
			return item.Double(math.Atan2(item.ToFloat(args[0]), item.ToFloat(args[1])))
		}},
		{signature: "math:pow(double?, numeric) double?", scalar: func(_ *Context, args []item.Item) item.Item {
			if args[0] == nil {
				return nil
			}
			return item.Double(powFloat(item.ToFloat(args[0]), item.ToFloat(args[1])))
		}},
	}
}

// powFloat is math.Pow, but gives whole powers of ten as they are written.
func powFloat(x, y float64) float64 {
	if x == 10 && y == math.Trunc(y) && math.Abs(y) < 400 {
		f, _ := item.ParseDouble("1e" + item.StringOf(item.Integer(y)))
		return f
	}
	return math.Pow(x, y)
}

// log10 is math.Log10, but exact at powers of ten, where that gives 2.9999999999999996 for 1000.
func log10(x float64) float64 {
	y := math.Log10(x)
	if whole := math.Round(y); math.Abs(y-whole) < 1e-12 && powFloat(10, whole) == x {
		return whole
	}
	return y
}
