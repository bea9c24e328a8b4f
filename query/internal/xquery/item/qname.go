package item

import "github.com/xylemdb/xylem/internal/xml/xdm"

// The namespaces that the specifications define.
const (
	SchemaSpace   = "http://www.w3.org/2001/XMLSchema"
	InstanceSpace = "http://www.w3.org/2001/XMLSchema-instance"
	FnSpace       = "http://www.w3.org/2005/xpath-functions"
	MapSpace      = FnSpace + "/map"
	ArraySpace    = FnSpace + "/array"
	MathSpace     = FnSpace + "/math"
	ErrorSpace    = "http://www.w3.org/2005/xqt-errors"
	OutputSpace   = "http://www.w3.org/2010/xslt-xquery-serialization"
	LocalSpace    = "http://www.w3.org/2005/xquery-local-functions"
)

// A QName is an xs:QName. Its prefix is no part of its identity: compare with [QName.Is].
type QName xdm.Name

// Type implements [Item].
func (QName) Type() Type { return TypeQName }

// String returns the name as it is written in a tag.
func (q QName) String() string { return xdm.Name(q).String() }

// Is reports whether the names have the same namespace and local part.
func (q QName) Is(other QName) bool { return q.Local == other.Local && q.Space == other.Space }

// Expanded returns the name without its prefix, for use as a key.
func (q QName) Expanded() QName { return QName{Space: q.Space, Local: q.Local} }

// EQName returns the name in the form Q{space}local.
func (q QName) EQName() string { return "Q{" + q.Space + "}" + q.Local }
