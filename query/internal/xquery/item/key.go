package item

import (
	"math"
	"strconv"
)

// A Key stands for an atomic value in a hash table. The zero Key stands for the empty sequence.
type Key struct {
	text   string
	number int64
	extra  int32
	family int32 // a primitive Type; as wide as extra, so that Go hashes the numbers in one step
}

// Size returns the bytes of text that the key holds.
func (k Key) Size() int { return len(k.text) }

// Integer returns the number that the key stands for, if that is whole and fits 64 bits.
func (k Key) Integer() (int64, bool) { return k.number, k.family == int32(TypeDecimal) && k.text == "" }

// KeyOf returns a key that is the same for values that are the [SameAtom].
//
// No key can follow eq where it rounds an operand, as it is then not transitive.
// So an xs:float equals only the numbers that it would equal as an xs:double, and
// an exact number equals a double only if it is the double's value or its shortest form.
// [Promotions] finds the others.
func KeyOf(a Item, r Rules) Key {
	switch v := a.(type) {
	case nil:
		return Key{}
	case Decimal:
		if v.scale > 0 {
			f := v.float(64)
			if v.large == nil && magnitude(v.small) < 1e15 && v.scale < 300 || strconv.FormatFloat(f, 'f', -1, 64) == v.String() {
				return floatKey(f)
			}
		}
	case DateTime:
		return Key{family: int32(v.Of.Primitive()), number: v.Instant(r.Zone), extra: v.Nanos}
	}
	key := exactKey(a)
	if r.Collation != nil && key.family == int32(TypeString) {
		key.text = r.Collation.Key(key.text)
	}
	return key
}

// exactKey returns the key of op:same-key, which depends on no context and never rounds.
func exactKey(a Item) Key {
	switch v := a.(type) {
	case Integer:
		return Key{family: int32(TypeDecimal), number: int64(v)}
	case Double:
		return floatKey(float64(v))
	case Float:
		return floatKey(float64(v))
	case Decimal, BigInteger, DerivedInteger:
		return decimalKey(ToDecimal(v))
	case Boolean:
		return Key{family: int32(TypeBoolean), number: v.number()}
	case DateTime:
		key := Key{family: int32(v.Of.Primitive()), number: v.Instant(0), extra: v.Nanos}
		if v.Zone == NoZone {
			key.text = "local"
		}
		return key
	case Duration:
		return Key{family: int32(TypeDuration), text: strconv.FormatInt(v.Months, 10), number: v.Seconds, extra: v.Nanos}
	case Binary:
		return Key{family: int32(v.Of), text: v.Bytes}
	case QName:
		return Key{family: int32(TypeQName), text: v.EQName()}
	}
	return Key{family: int32(TypeString), text: StringOf(a)}
}

func floatKey(f float64) Key {
	switch {
	case math.IsNaN(f):
		return Key{family: int32(TypeDouble)}
	case f == math.Trunc(f) && -1<<63 <= f && f < 1<<63:
		return Key{family: int32(TypeDecimal), number: int64(f)}
	}
	return Key{family: int32(TypeDouble), number: int64(math.Float64bits(f))}
}

func decimalKey(d Decimal) Key {
	if d.large == nil && d.scale == 0 {
		return Key{family: int32(TypeDecimal), number: d.small}
	}
	// A fraction that a double holds exactly ends in 5.
	if d.large != nil || d.small%5 == 0 {
		if f, exact := d.Rat().Float64(); exact {
			return floatKey(f)
		}
	}
	return Key{family: int32(TypeDecimal), text: d.String()}
}
