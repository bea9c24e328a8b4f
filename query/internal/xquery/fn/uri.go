package fn

import (
	"github.com/xylemdb/xylem/query/internal/xquery/collation"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/uri"
)

// ResolveURI resolves ref against base, and reports whether it could.
func ResolveURI(ref, base string) (string, bool) { return uri.Resolve(ref, base) }

// CollationNamed returns the collation of a URI, which for code points is nil, or raises FOCH0002.
func (c *Context) CollationNamed(name string) item.Collation {
	if resolved, ok := uri.Resolve(name, c.BaseURI); ok {
		name = resolved
	}
	named, err := collation.Named(name)
	if err != nil {
		item.Fail("FOCH0002", "%v", err)
	}
	return named
}
