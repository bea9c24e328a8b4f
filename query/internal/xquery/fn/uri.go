package fn

import (
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/uri"
)

func uriFunctions() []def {
	return []def{
		{signature: "resolve-uri(string?; string) anyURI?", scalar: resolveURI},
		{signature: "encode-for-uri(string?) string", scalar: onText(uri.EscapeAll)},
		{signature: "iri-to-uri(string?) string", scalar: onText(uri.FromIRI)},
		{signature: "escape-html-uri(string?) string", scalar: onText(uri.EscapeHTML)},
	}
}

// ResolveURI resolves ref against base, and reports whether it could.
func ResolveURI(ref, base string) (string, bool) { return uri.Resolve(ref, base) }

func resolveURI(c *Context, args []item.Item) item.Item {
	if args[0] == nil {
		return nil
	}
	ref, base := item.StringOf(args[0]), c.BaseURI
	if len(args) > 1 {
		base = item.StringOf(args[1])
	}
	resolved, ok := uri.Resolve(ref, base)
	switch {
	case !uri.IsValid(ref):
		item.Fail("FORG0002", "%q is no URI", ref)
	case uri.IsAbsolute(ref):
	case base == "" && len(args) == 1:
		item.Fail("FONS0005", "there is no base URI to resolve %q against", ref)
	case !ok || !uri.IsBase(base):
		item.Fail("FORG0002", "%q cannot be a base URI", base)
	}
	return item.AnyURI(resolved)
}
