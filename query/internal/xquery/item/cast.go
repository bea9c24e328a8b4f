package item

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"math"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// A cast fails with the code of an error, so that a failed test costs neither a panic nor a message.
const (
	invalid   = "FORG0001"
	wrongType = "XPTY0004"
)

// Cast converts an atomic value to an atomic or union type. Only a cast to xs:QName uses ns, which may be nil.
func Cast(v Item, to Type, ns Resolver) Item {
	result, fault := cast(v, to, ns)
	if fault != "" {
		failCast(v, to, fault)
	}
	return result
}

// CastList converts a string to a list type.
func CastList(v Item, to Type) Sequence {
	result, fault := castList(v, to)
	if fault != "" {
		failCast(v, to, fault)
	}
	return result
}

// Castable reports whether [Cast] or [CastList] would succeed.
func Castable(v Item, to Type, ns Resolver) bool {
	var fault string
	if to.IsList() {
		_, fault = castList(v, to)
	} else {
		_, fault = cast(v, to, ns)
	}
	return fault == ""
}

func failCast(v Item, to Type, fault string) {
	reason := ""
	switch fault {
	case wrongType:
		reason = ": no value of its type can be"
	case "FONS0004":
		reason = ": its prefix is not declared"
	case "FOCA0003", "FOCA0006":
		reason = fmt.Sprintf(": it has more than %d digits", MaxDigits)
	case "FODT0001", "FODT0002":
		reason = ": it is too large"
	}
	Fail(fault, "%s cannot be cast to %s%s", Describe(v), to, reason)
}

func castList(v Item, to Type) (Sequence, string) {
	if t := v.Type(); !t.IsString() && t != TypeUntypedAtomic {
		return nil, wrongType
	}
	member := [...]Type{TypeNMTOKENS: TypeNMTOKEN, TypeIDREFS: TypeIDREF, TypeEntities: TypeEntity}[to]
	var list Sequence
	for word := range strings.FieldsFuncSeq(StringOf(v), xdm.IsSpace) {
		value, fault := restrictString(word, member)
		if fault != "" {
			return nil, fault
		}
		list = append(list, value)
	}
	return list, invalidUnless(len(list) > 0)
}

func invalidUnless(ok bool) string {
	if ok {
		return ""
	}
	return invalid
}

func cast(v Item, to Type, ns Resolver) (Item, string) {
	from := v.Type()
	switch {
	case from == to, to == TypeNumeric && from.IsNumeric():
		return v, ""
	case to == TypeString:
		return String(StringOf(v)), ""
	case to == TypeUntypedAtomic:
		return Untyped(StringOf(v)), ""
	case to.IsString():
		return restrictString(StringOf(v), to)
	case to == TypeError:
		return nil, invalid
	case from == TypeUntypedAtomic, from.IsString():
		return parse(TrimSpace(StringOf(v)), to, ns)
	case from.IsNumeric() && to == TypeBoolean:
		return Boolean(TruthOf(v)), ""
	case from.IsNumeric() && to.IsNumeric():
		return castNumber(v, to)
	}
	switch v := v.(type) {
	case Boolean:
		if to.IsNumeric() && bool(v) {
			return castNumber(Integer(1), to)
		}
		if to.IsNumeric() {
			return castNumber(Integer(0), to)
		}
	case Duration:
		if to.IsDuration() {
			return v.as(to), ""
		}
	case DateTime:
		if to.IsDateTime() && (from.Is(TypeDateTime) || from == TypeDate && to != TypeTime) {
			return v.As(to), invalidUnless(to != TypeDateTimeStamp || v.Zone != NoZone)
		}
	case Binary:
		if to == TypeHexBinary || to == TypeBase64Binary {
			return Binary{to, v.Bytes}, ""
		}
	}
	return nil, wrongType
}

func castNumber(n Item, to Type) (Item, string) {
	switch {
	case to == TypeDouble, to == TypeNumeric:
		return Double(ToFloat(n)), ""
	case to == TypeFloat:
		return Float(toFloat32(n)), ""
	case !IsFinite(n):
		return nil, "FOCA0002"
	case to == TypeDecimal:
		return ToDecimal(n), ""
	}
	if f, ok := n.(Double); ok && math.Abs(float64(f)) < 1<<63 {
		return restrictInteger(Integer(f), to)
	}
	return restrictInteger(ToDecimal(n).Integer(), to)
}

// integerRanges has the bounds of the derived integers. The extremes of int64 stand for none, but in xs:long.
var integerRanges = [...]struct{ least, most int64 }{
	TypeNonPositiveInteger: {math.MinInt64, 0},
	TypeNegativeInteger:    {math.MinInt64, -1},
	TypeLong:               {math.MinInt64, math.MaxInt64},
	TypeInt:                {math.MinInt32, math.MaxInt32},
	TypeShort:              {math.MinInt16, math.MaxInt16},
	TypeByte:               {math.MinInt8, math.MaxInt8},
	TypeNonNegativeInteger: {0, math.MaxInt64},
	TypePositiveInteger:    {1, math.MaxInt64},
	TypeUnsignedLong:       {0, math.MaxInt64},
	TypeUnsignedInt:        {0, math.MaxUint32},
	TypeUnsignedShort:      {0, math.MaxUint16},
	TypeUnsignedByte:       {0, math.MaxUint8},
}

func restrictInteger(n Item, to Type) (Item, string) {
	if to == TypeInteger {
		return n, ""
	}
	if large, ok := n.(BigInteger); ok && (to == TypeLong || to == TypeUnsignedLong && !large.IsUint64()) {
		return nil, invalid
	}
	value, bounds := ToInt(n), integerRanges[to]
	return DerivedInteger{to, n}, invalidUnless(bounds.least <= value && value <= bounds.most)
}

func restrictString(s string, to Type) (Item, string) {
	if to == TypeNormalizedString {
		return DerivedString{to, strings.Map(plainSpace, s)}, ""
	}
	s = Collapse(s)
	var ok bool
	switch to {
	case TypeToken:
		ok = true
	case TypeLanguage:
		ok = isLanguage(s)
	case TypeNMTOKEN:
		ok = s != "" && xmlparse.IsName("_"+s)
	case TypeName:
		ok = xmlparse.IsName(s)
	default:
		ok = IsNCName(s)
	}
	return DerivedString{to, s}, invalidUnless(ok)
}

func plainSpace(r rune) rune {
	if xdm.IsSpace(r) {
		return ' '
	}
	return r
}

func isLanguage(s string) bool {
	for i, part := range strings.Split(s, "-") {
		for _, c := range []byte(part) {
			if letter := 'a' <= c|0x20 && c|0x20 <= 'z'; !letter && (i == 0 || !isDigit(c)) {
				return false
			}
		}
		if len(part) < 1 || len(part) > 8 {
			return false
		}
	}
	return true
}

// parse reads the trimmed lexical form of a type that is not a string.
func parse(s string, to Type, ns Resolver) (Item, string) {
	switch {
	case to == TypeDouble, to == TypeNumeric:
		f, ok := parseFloat(s, 64)
		return Double(f), invalidUnless(ok)
	case to == TypeFloat:
		f, ok := parseFloat(s, 32)
		return Float(f), invalidUnless(ok)
	case to == TypeDecimal:
		return parseDecimal(s)
	case to.IsInteger():
		d, fault := parseDecimal(s)
		if fault == "" && !strings.Contains(s, ".") {
			return restrictInteger(d.Integer(), to)
		}
		if fault == "FOCA0006" {
			return nil, "FOCA0003"
		}
		return nil, invalid
	case to.IsDateTime():
		return parseDateTime(s, to)
	case to.IsDuration():
		return parseDuration(s, to)
	case to == TypeBoolean:
		truth := s == "true" || s == "1"
		return Boolean(truth), invalidUnless(truth || s == "false" || s == "0")
	case to == TypeAnyURI:
		return AnyURI(Collapse(s)), ""
	case to == TypeHexBinary:
		b, err := hex.DecodeString(s)
		return Binary{to, string(b)}, invalidUnless(err == nil)
	case to == TypeBase64Binary:
		b, err := base64.StdEncoding.Strict().DecodeString(strings.ReplaceAll(Collapse(s), " ", ""))
		return Binary{to, string(b)}, invalidUnless(err == nil)
	case to == TypeQName:
		return parseQName(s, ns)
	}
	return nil, wrongType
}

func parseQName(s string, ns Resolver) (Item, string) {
	prefix, local, ok := SplitQName(s)
	if !ok {
		return nil, invalid
	}
	name := QName{Prefix: prefix, Local: local}
	bound := false
	if ns != nil {
		name.Space, bound = ns(prefix)
	}
	if prefix != "" && !bound {
		return nil, "FONS0004"
	}
	return name, ""
}
