// Package item is the data model of XQuery 3.1: atomic values, nodes, maps,
// arrays and functions, their types, and the operators on them.
//
// Values are immutable. An operation that fails panics with an [*Error], which
// the evaluator recovers.
package item

// An Item is an atomic value, a [*Node], a [*Map], an [*Array] or a [*Function].
// Where at most one is expected, nil is the empty sequence.
type Item interface {
	// Type returns the type of an atomic value, and 0 for any other item.
	Type() Type
}

// A Sequence is a list of items, none of them nil. Whoever receives one must not change it, nor append to it.
type Sequence []Item

// One returns the sequence of it alone, or the empty one if it is nil.
func One(it Item) Sequence {
	if it == nil {
		return nil
	}
	return Sequence{it}
}

// First returns the first item, or nil if there is none.
func (s Sequence) First() Item {
	if len(s) == 0 {
		return nil
	}
	return s[0]
}

// The commonest atomic values are plain Go values.
type (
	// An Integer is an xs:integer that fits 64 bits.
	Integer int64
	// A Double is an xs:double.
	Double float64
	// A Float is an xs:float.
	Float float32
	// A Boolean is an xs:boolean.
	Boolean bool
	// A String is an xs:string.
	String string
	// An Untyped is an xs:untypedAtomic.
	Untyped string
	// An AnyURI is an xs:anyURI.
	AnyURI string
)

// A DerivedString is a value of a type below xs:string, such as xs:NCName.
type DerivedString struct {
	Of    Type
	Value string
}

// A DerivedInteger is a value of a type below xs:integer, such as xs:byte.
type DerivedInteger struct {
	Of    Type
	Value Item // an Integer or a BigInteger
}

// A Binary is an xs:hexBinary or an xs:base64Binary.
type Binary struct {
	Of    Type
	Bytes string
}

// Type implements [Item].
func (Integer) Type() Type { return TypeInteger }

// Type implements [Item].
func (Double) Type() Type { return TypeDouble }

// Type implements [Item].
func (Float) Type() Type { return TypeFloat }

// Type implements [Item].
func (Boolean) Type() Type { return TypeBoolean }

// Type implements [Item].
func (String) Type() Type { return TypeString }

// Type implements [Item].
func (Untyped) Type() Type { return TypeUntypedAtomic }

// Type implements [Item].
func (AnyURI) Type() Type { return TypeAnyURI }

// Type implements [Item].
func (s DerivedString) Type() Type { return s.Of }

// Type implements [Item].
func (n DerivedInteger) Type() Type { return n.Of }

// Type implements [Item].
func (b Binary) Type() Type { return b.Of }

// A Collation orders strings. The nil Collation orders them by code point.
type Collation interface {
	// Compare returns a negative number, zero or a positive number.
	Compare(a, b string) int
	// Key returns a string that is the same for exactly the strings that compare
	// equal, and whose bytes order as they do.
	Key(s string) string
}

// Rules are what a comparison depends on besides its operands.
type Rules struct {
	Collation Collation
	Zone      int // the implicit timezone, in minutes east of UTC
}

// A Resolver returns the namespace of a prefix. That of the empty prefix is the default namespace of elements.
type Resolver func(prefix string) (space string, ok bool)
