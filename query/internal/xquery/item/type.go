package item

// A Type is a built-in type of XML Schema. The zero Type is none.
type Type uint8

// The types. Each family is a run of constants, so that a range tests for it.
const (
	TypeAny Type = iota + 1
	TypeUntyped
	TypeAnySimple
	TypeNMTOKENS
	TypeIDREFS
	TypeEntities
	TypeNumeric
	TypeError
	TypeAnyAtomic
	TypeUntypedAtomic
	TypeAnyURI
	TypeString
	TypeNormalizedString
	TypeToken
	TypeLanguage
	TypeNMTOKEN
	TypeName
	TypeNCName
	TypeID
	TypeIDREF
	TypeEntity
	TypeDouble
	TypeFloat
	TypeDecimal
	TypeInteger
	TypeNonPositiveInteger
	TypeNegativeInteger
	TypeLong
	TypeInt
	TypeShort
	TypeByte
	TypeNonNegativeInteger
	TypePositiveInteger
	TypeUnsignedLong
	TypeUnsignedInt
	TypeUnsignedShort
	TypeUnsignedByte
	TypeDuration
	TypeYearMonthDuration
	TypeDayTimeDuration
	TypeDateTime
	TypeDateTimeStamp
	TypeDate
	TypeTime
	TypeGYearMonth
	TypeGYear
	TypeGMonthDay
	TypeGDay
	TypeGMonth
	TypeBoolean
	TypeHexBinary
	TypeBase64Binary
	TypeQName
	TypeNotation
	typeCount
)

// The union xs:numeric stands as the base of its members, which gives the same subtypes.
var types = [typeCount]struct {
	name string
	base Type
}{
	TypeAny:                {"anyType", 0},
	TypeUntyped:            {"untyped", TypeAny},
	TypeAnySimple:          {"anySimpleType", TypeAny},
	TypeNMTOKENS:           {"NMTOKENS", TypeAnySimple},
	TypeIDREFS:             {"IDREFS", TypeAnySimple},
	TypeEntities:           {"ENTITIES", TypeAnySimple},
	TypeNumeric:            {"numeric", TypeAnyAtomic},
	TypeError:              {"error", TypeAnyAtomic},
	TypeAnyAtomic:          {"anyAtomicType", TypeAnySimple},
	TypeUntypedAtomic:      {"untypedAtomic", TypeAnyAtomic},
	TypeAnyURI:             {"anyURI", TypeAnyAtomic},
	TypeString:             {"string", TypeAnyAtomic},
	TypeNormalizedString:   {"normalizedString", TypeString},
	TypeToken:              {"token", TypeNormalizedString},
	TypeLanguage:           {"language", TypeToken},
	TypeNMTOKEN:            {"NMTOKEN", TypeToken},
	TypeName:               {"Name", TypeToken},
	TypeNCName:             {"NCName", TypeName},
	TypeID:                 {"ID", TypeNCName},
	TypeIDREF:              {"IDREF", TypeNCName},
	TypeEntity:             {"ENTITY", TypeNCName},
	TypeDouble:             {"double", TypeNumeric},
	TypeFloat:              {"float", TypeNumeric},
	TypeDecimal:            {"decimal", TypeNumeric},
	TypeInteger:            {"integer", TypeDecimal},
	TypeNonPositiveInteger: {"nonPositiveInteger", TypeInteger},
	TypeNegativeInteger:    {"negativeInteger", TypeNonPositiveInteger},
	TypeLong:               {"long", TypeInteger},
	TypeInt:                {"int", TypeLong},
	TypeShort:              {"short", TypeInt},
	TypeByte:               {"byte", TypeShort},
	TypeNonNegativeInteger: {"nonNegativeInteger", TypeInteger},
	TypePositiveInteger:    {"positiveInteger", TypeNonNegativeInteger},
	TypeUnsignedLong:       {"unsignedLong", TypeNonNegativeInteger},
	TypeUnsignedInt:        {"unsignedInt", TypeUnsignedLong},
	TypeUnsignedShort:      {"unsignedShort", TypeUnsignedInt},
	TypeUnsignedByte:       {"unsignedByte", TypeUnsignedShort},
	TypeDuration:           {"duration", TypeAnyAtomic},
	TypeYearMonthDuration:  {"yearMonthDuration", TypeDuration},
	TypeDayTimeDuration:    {"dayTimeDuration", TypeDuration},
	TypeDateTime:           {"dateTime", TypeAnyAtomic},
	TypeDateTimeStamp:      {"dateTimeStamp", TypeDateTime},
	TypeDate:               {"date", TypeAnyAtomic},
	TypeTime:               {"time", TypeAnyAtomic},
	TypeGYearMonth:         {"gYearMonth", TypeAnyAtomic},
	TypeGYear:              {"gYear", TypeAnyAtomic},
	TypeGMonthDay:          {"gMonthDay", TypeAnyAtomic},
	TypeGDay:               {"gDay", TypeAnyAtomic},
	TypeGMonth:             {"gMonth", TypeAnyAtomic},
	TypeBoolean:            {"boolean", TypeAnyAtomic},
	TypeHexBinary:          {"hexBinary", TypeAnyAtomic},
	TypeBase64Binary:       {"base64Binary", TypeAnyAtomic},
	TypeQName:              {"QName", TypeAnyAtomic},
	TypeNotation:           {"NOTATION", TypeAnyAtomic},
}

// TypeNamed returns the type with this local name in [SchemaSpace].
func TypeNamed(local string) (Type, bool) {
	for t := TypeAny; t < typeCount; t++ {
		if types[t].name == local {
			return t, true
		}
	}
	return 0, false
}

// AtomicTypes yields the types that are derived from xs:anyAtomicType.
func AtomicTypes(yield func(Type) bool) {
	for t := TypeAny; t < typeCount; t++ {
		if t != TypeAnyAtomic && t.Is(TypeAnyAtomic) && !yield(t) {
			return
		}
	}
}

// Name returns the name of the type.
func (t Type) Name() QName { return QName{Space: SchemaSpace, Prefix: "xs", Local: types[t].name} }

func (t Type) String() string { return "xs:" + types[t].name }

// Is reports whether t is base or is derived from it.
func (t Type) Is(base Type) bool { return bases[t]>>base&1 != 0 }

// bases has for each type a bit for itself, and for each that it is derived from.
var bases = func() (sets [typeCount]uint64) {
	for t := range typeCount {
		for base := t; base != 0; base = types[base].base {
			sets[t] |= 1 << base
		}
	}
	return sets
}()

// IsAtomic reports whether t may stand in a sequence type: it is atomic, or a union of atomic types.
func (t Type) IsAtomic() bool { return t >= TypeNumeric }

// IsList reports whether t is xs:NMTOKENS, xs:IDREFS or xs:ENTITIES.
func (t Type) IsList() bool { return TypeNMTOKENS <= t && t <= TypeEntities }

// IsAbstract reports whether nothing can be cast to t.
func (t Type) IsAbstract() bool { return t <= TypeAnySimple || t == TypeAnyAtomic || t == TypeNotation }

// IsNumeric reports whether the values of t are numbers.
func (t Type) IsNumeric() bool { return TypeDouble <= t && t <= TypeUnsignedByte || t == TypeNumeric }

// IsInteger reports whether t is xs:integer or is derived from it.
func (t Type) IsInteger() bool { return TypeInteger <= t && t <= TypeUnsignedByte }

// IsString reports whether t is xs:string or is derived from it.
func (t Type) IsString() bool { return TypeString <= t && t <= TypeEntity }

// IsText reports whether the values of t compare as strings: strings, URIs and untyped values.
func (t Type) IsText() bool { return TypeUntypedAtomic <= t && t <= TypeEntity }

// IsDuration reports whether the values of t are durations.
func (t Type) IsDuration() bool { return TypeDuration <= t && t <= TypeDayTimeDuration }

// IsDateTime reports whether the values of t are dates, times or parts of them.
func (t Type) IsDateTime() bool { return TypeDateTime <= t && t <= TypeGMonth }

// Primitive returns the type just below xs:anyAtomicType or xs:numeric that t is derived from.
func (t Type) Primitive() Type {
	for types[t].base > TypeAnyAtomic {
		t = types[t].base
	}
	return t
}
