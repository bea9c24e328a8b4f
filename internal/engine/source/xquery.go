package source

import (
	"io"
	"io/fs"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// XQuery is the part of a [Request] that only that language reads.
type XQuery struct {
	// Values holds the external variables as the Go values that they were given as.
	Values map[string]any
	// Nodes converts the nodes among Go values.
	Nodes Nodes
	// Trace, unless nil, gets the output of fn:trace.
	Trace io.Writer
	// MaxDepth and MaxMemory are the limits. Zero is the default of each.
	MaxDepth  int
	MaxMemory int64
}

// Untyped is a string that XQuery takes as an xs:untypedAtomic.
type Untyped string

// Nodes converts between handles and the caller's own type of node. A nil tree is that of the request.
type Nodes interface {
	Wrap(tree xdm.Tree, n xdm.Node) any
	// Unwrap returns the zero Node if v is not of that type.
	Unwrap(v any) (xdm.Tree, xdm.Node, error)
}

// A Program is what an XQuery is compiled with, beside its text.
type Program struct {
	Namespaces map[string]string
	BaseURI    string
	// Files are read by any function and by imports, and Modules by imports alone.
	Files, Modules []fs.FS
	Functions      []Function
}

// A Function is a Go function that a query can call.
type Function struct {
	Name string
	Func any
}
