package item

import (
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Occurs says how many items a [SequenceType] allows.
type Occurs uint8

// The occurrences.
const (
	ZeroOrMore Occurs = iota // *
	ExactlyOne
	ZeroOrOne // ?
	OneOrMore // +
	Zero      // empty-sequence()
)

// AllowsNone reports whether the empty sequence is allowed.
func (o Occurs) AllowsNone() bool { return o != ExactlyOne && o != OneOrMore }

// AllowsMany reports whether more than one item is allowed.
func (o Occurs) AllowsMany() bool { return o == ZeroOrMore || o == OneOrMore }

// Allows reports whether n items are allowed.
func (o Occurs) Allows(n int) bool {
	switch n {
	case 0:
		return o.AllowsNone()
	case 1:
		return o != Zero
	}
	return o.AllowsMany()
}

// Kind says which items a [SequenceType] allows.
type Kind uint8

// The kinds.
const (
	AnyKind      Kind = iota // item()
	AtomicKind               // Atomic
	NodeKind                 // Node
	FunctionKind             // function(Params) as Result; function(*) if Result is nil
	MapKind                  // map(Atomic, Result); map(*) if Result is nil
	ArrayKind                // array(Result); array(*) if Result is nil
)

// A SequenceType describes a set of sequences. The zero SequenceType is item()*.
type SequenceType struct {
	Occurs Occurs
	Kind   Kind
	Atomic Type
	Node   *NodeTest
	Params []SequenceType
	Result *SequenceType
}

// AtomicType returns the sequence type of values of type t.
func AtomicType(t Type, occurs Occurs) SequenceType {
	return SequenceType{Kind: AtomicKind, Atomic: t, Occurs: occurs}
}

// IsAny reports whether t is item()*, which every sequence matches.
func (t *SequenceType) IsAny() bool { return t.Kind == AnyKind && t.Occurs == ZeroOrMore }

func (t SequenceType) String() string {
	if t.Occurs == Zero {
		return "empty-sequence()"
	}
	suffix := [...]string{ZeroOrMore: "*", ZeroOrOne: "?", OneOrMore: "+"}[t.Occurs]
	if t.Kind == FunctionKind && t.Result != nil && suffix != "" {
		return "(" + t.itemString() + ")" + suffix
	}
	return t.itemString() + suffix
}

func (t SequenceType) itemString() string {
	switch {
	case t.Kind == AnyKind:
		return "item()"
	case t.Kind == AtomicKind:
		return t.Atomic.String()
	case t.Kind == NodeKind:
		return t.Node.String()
	case t.Result == nil:
		return [...]string{FunctionKind: "function(*)", MapKind: "map(*)", ArrayKind: "array(*)"}[t.Kind]
	case t.Kind == MapKind:
		return "map(" + t.Atomic.String() + ", " + t.Result.String() + ")"
	case t.Kind == ArrayKind:
		return "array(" + t.Result.String() + ")"
	}
	params := make([]string, len(t.Params))
	for i, param := range t.Params {
		params[i] = param.String()
	}
	return "function(" + strings.Join(params, ", ") + ") as " + t.Result.String()
}

// A NodeTest is a kind test or a name test. The zero NodeTest is node().
type NodeTest struct {
	Kind               xdm.Kind // 0 for any
	Space, Local       string
	HasSpace, HasLocal bool      // whether that part of the name is tested
	Type               Type      // the T of element(N, T) or attribute(N, T), or 0
	Nillable           bool      // element(N, T?)
	Element            *NodeTest // the E of document-node(E)
}

func (t *NodeTest) String() string {
	inside := ""
	switch {
	case t.Element != nil:
		inside = t.Element.String()
	case t.HasLocal && (t.HasSpace && t.Space == "" || t.Kind == xdm.Instruction):
		inside = t.Local
	case t.HasLocal && t.HasSpace:
		inside = "Q{" + t.Space + "}" + t.Local
	case t.HasLocal:
		inside = "*:" + t.Local
	case t.HasSpace:
		inside = "Q{" + t.Space + "}*"
	case t.Type != 0:
		inside = "*"
	}
	if t.Type != 0 {
		inside += ", " + t.Type.String()
	}
	if t.Nillable {
		inside += "?"
	}
	return kindName(t.Kind) + "(" + inside + ")"
}

func kindName(kind xdm.Kind) string {
	switch kind {
	case 0:
		return "node"
	case xdm.Document, xdm.Namespace:
		return kind.String() + "-node"
	}
	return kind.String()
}
