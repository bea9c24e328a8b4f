package fn

import (
	"context"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/picture"
)

// A Context is what a function may depend on besides its arguments. It serves one goroutine.
type Context struct {
	*Static
	Host Host
	Zone int // the implicit timezone, in minutes east of UTC

	// The focus is set for the functions whose flags ask for it. Item is nil if it is absent.
	Item           item.Item
	Position, Size int64

	// Cache belongs to the function that is being called. If the evaluator keeps
	// a Context for each call in the query, a pattern or picture is parsed once.
	Cache any
}

// Static is the static context of a call.
type Static struct {
	BaseURI        string // empty if it is absent
	Collation      item.Collation
	CollationURI   string // of Collation; empty means the code point collation
	Namespaces     item.Resolver
	DecimalFormats map[item.QName]*DecimalFormat // by expanded name; the zero name is the default format
}

// Rules returns the default collation and the implicit timezone.
func (c *Context) Rules() item.Rules { return item.Rules{Collation: c.Collation, Zone: c.Zone} }

// A Host is the world outside the functions. Its methods raise errors as functions do.
// A URI is passed as the query gave it, with the static base URI.
type Host interface {
	// Now returns the time at which the query started, in the implicit timezone.
	Now() item.DateTime

	// Doc returns a document, the same one each time, or raises FODC0002 or FODC0005.
	Doc(uri, base string) *item.Node
	// Collection returns the documents that uri selects; the empty uri selects the default collection.
	Collection(uri, base string) item.Sequence
	// URICollection returns the URIs of the same documents.
	URICollection(uri, base string) item.Sequence
	// ReadFile returns the bytes of a text or JSON file.
	ReadFile(uri, base string) ([]byte, error)

	// NewBuilder starts a tree.
	NewBuilder(base string) Builder
	// ParseXML returns the document node of a document or of an external entity.
	ParseXML(text, base string, fragment bool) (*item.Node, error)

	// FunctionLookup returns the function of that name, bound to c, or nil.
	FunctionLookup(c *Context, name item.QName, arity int) *item.Function
	// Trace receives the arguments of fn:trace.
	Trace(value item.Sequence, label string)

	// Context returns that of the run.
	Context() context.Context
	// Poll ends the query if it was cancelled. Long loops call it.
	Poll()
	// Charge ends the query if a value of this size would pass the memory limit.
	Charge(bytes int64)
}

// A Builder makes one tree from events.
type Builder interface {
	StartDocument()
	StartElement(name xdm.Name) // declares the name's prefix if need be
	Attribute(name xdm.Name, value string)
	Text(text string)
	End() // of the element or document that was started last
	// Root returns the first node that was started, once it has ended.
	Root() *item.Node
}

// A DecimalFormat is the characters that fn:format-number reads in a picture and writes.
type DecimalFormat = picture.Symbols

// NewDecimalFormat returns a format in which every property has its default.
func NewDecimalFormat() *DecimalFormat {
	return &DecimalFormat{
		DecimalSeparator: '.', GroupingSeparator: ',', ExponentSeparator: 'e', PatternSeparator: ';',
		MinusSign: '-', Percent: '%', PerMille: '‰', ZeroDigit: '0', Digit: '#',
		Infinity: "Infinity", NaN: "NaN",
	}
}
