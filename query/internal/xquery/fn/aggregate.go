package fn

import (
	"cmp"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func aggregateFunctions() []def {
	aggregate := func(name string) func(*Context, []item.Sequence) item.Sequence {
		return func(c *Context, args []item.Sequence) item.Sequence {
			return c.accumulate(NewAccumulator(name, c.rulesAt(args, 1)), args[0])
		}
	}
	return []def{
		{signature: "count(item()*) integer", body: func(_ *Context, args []item.Sequence) item.Sequence {
			return item.Sequence{item.Integer(len(args[0]))}
		}},
		{signature: "sum(anyAtomicType*) anyAtomicType", body: sumValues},
		{signature: "sum(anyAtomicType*, anyAtomicType?) anyAtomicType?", body: sumValues},
		{signature: "avg(anyAtomicType*) anyAtomicType?", body: aggregate("avg")},
		{signature: "min(anyAtomicType*; string) anyAtomicType?", flags: UsesHost, body: aggregate("min")},
		{signature: "max(anyAtomicType*; string) anyAtomicType?", flags: UsesHost, body: aggregate("max")},
	}
}

func sumValues(c *Context, args []item.Sequence) item.Sequence {
	switch {
	case len(args[0]) > 0:
		return c.accumulate(&total{}, args[0])
	case len(args) > 1:
		return args[1]
	}
	return item.Sequence{item.Integer(0)}
}

func (c *Context) accumulate(a Accumulator, values item.Sequence) item.Sequence {
	for i, value := range values {
		c.pollAt(i)
		a.Add(value)
	}
	return item.One(a.Result())
}

// An Accumulator computes an aggregate of values that come one at a time.
type Accumulator interface {
	// Add takes an atomic value.
	Add(value item.Item)
	// AddDouble is Add of an xs:double, without an allocation.
	AddDouble(value float64)
	// Result returns nil if there were no values.
	Result() item.Item
}

// A Reusable is an accumulator that can start again.
type Reusable interface {
	Accumulator
	// Reset forgets the values.
	Reset()
}

// NewAccumulator returns an accumulator for "sum", "avg", "min" or "max", and nil for any other name.
func NewAccumulator(name string, rules item.Rules) Reusable {
	switch name {
	case "sum", "avg":
		return &total{average: name == "avg"}
	case "min":
		return &extreme{op: item.Lt, rules: rules}
	case "max":
		return &extreme{op: item.Gt, rules: rules}
	}
	return nil
}

// untypedNumber reads an untyped value as an aggregate does.
func untypedNumber(text item.Untyped) float64 {
	if f, ok := item.ParseDouble(string(text)); ok {
		return f
	}
	return item.ToFloat(item.Cast(text, item.TypeDouble, nil))
}

// A total holds a sum of doubles or of small integers unboxed, and any other in sum.
type total struct {
	average bool
	of      item.Type // TypeDouble or TypeInteger if the sum is in that field; otherwise 0
	double  float64
	integer int64
	sum     item.Item
	count   int64
}

func (t *total) value() item.Item {
	switch t.of {
	case item.TypeDouble:
		return item.Double(t.double)
	case item.TypeInteger:
		return item.Integer(t.integer)
	}
	return t.sum
}

func (t *total) AddDouble(value float64) {
	if t.of != item.TypeDouble {
		t.addAny(item.Double(value))
		return
	}
	t.double += value
	t.count++
}

func (t *total) Add(value item.Item) {
	switch v := value.(type) {
	case item.Untyped:
		t.AddDouble(untypedNumber(v))
		return
	case item.Double:
		t.AddDouble(float64(v))
		return
	case item.Integer:
		if sum := t.integer + int64(v); t.of == item.TypeInteger && (sum > t.integer) == (v > 0) {
			t.integer = sum
			t.count++
			return
		}
	}
	t.addAny(value)
}

func (t *total) addAny(value item.Item) {
	kind := value.Type()
	if !kind.IsNumeric() && kind != item.TypeYearMonthDuration && kind != item.TypeDayTimeDuration {
		item.Fail("FORG0006", "only numbers and durations can be added up, not %s", item.Describe(value))
	}
	if sum := t.value(); sum != nil {
		if sum.Type() != kind && (!kind.IsNumeric() || !sum.Type().IsNumeric()) {
			item.Fail("FORG0006", "%s cannot be added to a sum of type %s", item.Describe(value), sum.Type())
		}
		value = item.Arithmetic(item.Add, sum, value, 0)
	}
	switch v := value.(type) {
	case item.Double:
		t.of, t.double = item.TypeDouble, float64(v)
	case item.Integer:
		t.of, t.integer = item.TypeInteger, int64(v)
	default:
		t.of, t.sum = 0, v
	}
	t.count++
}

func (t *total) Reset() { *t = total{average: t.average} }

func (t *total) Result() item.Item {
	if t.average && t.count > 0 {
		return item.Arithmetic(item.Divide, t.value(), item.Integer(t.count), 0)
	}
	return t.value()
}

// An extreme keeps the least or the greatest value, promoted as far as any value asks.
type extreme struct {
	op    item.Comparison
	rules item.Rules
	best  item.Item
	wide  item.Type // the type that numbers, or URIs among strings, are promoted to; or 0
}

func (e *extreme) AddDouble(value float64) {
	best, ok := e.best.(item.Double)
	if ok && (e.op == item.Lt && value >= float64(best) || e.op == item.Gt && value <= float64(best)) {
		return
	}
	e.addAny(item.Double(value))
}

func (e *extreme) Add(value item.Item) {
	switch v := value.(type) {
	case item.Untyped:
		e.AddDouble(untypedNumber(v))
		return
	case item.Integer:
		if best, ok := e.best.(item.Integer); ok || e.best == nil {
			if !ok || e.op.Holds(cmp.Compare(v, best)) {
				e.best = value
			}
			return
		}
	case item.DateTime:
		if best, ok := e.best.(item.DateTime); ok && best.Of == v.Of && v.Instant(e.rules.Zone) != best.Instant(e.rules.Zone) {
			if e.op.Holds(cmp.Compare(v.Instant(e.rules.Zone), best.Instant(e.rules.Zone))) {
				e.best = value
			}
			return
		}
	}
	e.addAny(value)
}

func (e *extreme) addAny(value item.Item) {
	if e.best == nil {
		e.best = value
	}
	if !item.Ordered(value, e.best) {
		item.Fail("FORG0006", "%s and %s have no order", item.Describe(e.best), item.Describe(value))
	}
	e.widen(value.Type())
	if item.IsNaN(value) || item.CompareValues(e.op, value, e.best, e.rules) {
		e.best = value
	}
}

func (e *extreme) widen(t item.Type) {
	switch {
	case t == item.TypeDouble, t == item.TypeFloat && e.wide == 0:
		e.wide = t
	case t.IsString():
		e.wide = item.TypeString
	}
}

func (e *extreme) Reset() { e.best, e.wide = nil, 0 }

func (e *extreme) Result() item.Item {
	if e.wide == 0 || e.best.Type().Is(e.wide) {
		return e.best
	}
	return item.Cast(e.best, e.wide, nil)
}
