package fn

import (
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/collation"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/uri"
)

// collationFunctions are the functions on strings that take a collation.
func collationFunctions() []def {
	return []def{
		{signature: "compare(string?, string?; string) integer?", scalar: compareStrings},
		{signature: "collation-key(string; string) base64Binary", scalar: collationKey},
		{signature: "contains-token(string*, string; string) boolean", body: containsToken},
		{signature: "contains(string?, string?; string) boolean", scalar: hasPart(collation.Anywhere)},
		{signature: "starts-with(string?, string?; string) boolean", scalar: hasPart(collation.AtStart)},
		{signature: "ends-with(string?, string?; string) boolean", scalar: hasPart(collation.AtEnd)},
		{signature: "substring-before(string?, string?; string) string", scalar: substringBefore},
		{signature: "substring-after(string?, string?; string) string", scalar: substringAfter},
	}
}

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

type namedCollation struct {
	name      string
	collation item.Collation
}

// collationIn returns the collation that the last, optional argument names, or else the default.
func (c *Context) collationIn(optional []item.Item) item.Collation {
	if len(optional) == 0 {
		return c.Collation
	}
	name := item.StringOf(optional[0])
	last, ok := c.Cache.(namedCollation)
	if !ok || last.name != name {
		last = namedCollation{name, c.CollationNamed(name)}
		c.Cache = last
	}
	return last.collation
}

func compareWith(by item.Collation, a, b string) int {
	if by == nil {
		return strings.Compare(a, b)
	}
	return by.Compare(a, b)
}

func compareStrings(c *Context, args []item.Item) item.Item {
	by := c.collationIn(args[2:])
	if args[0] == nil || args[1] == nil {
		return nil
	}
	return item.Integer(compareWith(by, item.StringOf(args[0]), item.StringOf(args[1])))
}

func collationKey(c *Context, args []item.Item) item.Item {
	key := item.StringOf(args[0])
	if by := c.collationIn(args[1:]); by != nil {
		key = by.Key(key)
		c.reserve(len(key), 1)
	}
	return item.Binary{Of: item.TypeBase64Binary, Bytes: key}
}

func containsToken(c *Context, args []item.Sequence) item.Sequence {
	by, token := c.Collation, item.TrimSpace(item.StringOf(args[1][0]))
	if len(args) > 2 {
		by = c.collationIn(args[2])
	}
	for _, it := range args[0] {
		for word := range strings.FieldsFuncSeq(item.StringOf(it), xdm.IsSpace) {
			if token != "" && compareWith(by, word, token) == 0 {
				return item.One(item.Boolean(true))
			}
		}
	}
	return item.One(item.Boolean(false))
}

func findPart(c *Context, args []item.Item, anchor collation.Anchor) (start, end int, found bool) {
	return collation.Find(c.collationIn(args[2:]), item.StringOf(args[0]), item.StringOf(args[1]), anchor)
}

func hasPart(anchor collation.Anchor) func(*Context, []item.Item) item.Item {
	return func(c *Context, args []item.Item) item.Item {
		_, _, found := findPart(c, args, anchor)
		return item.Boolean(found)
	}
}

func substringBefore(c *Context, args []item.Item) item.Item {
	if start, _, found := findPart(c, args, collation.Anywhere); found {
		return item.String(item.StringOf(args[0])[:start])
	}
	return item.String("")
}

func substringAfter(c *Context, args []item.Item) item.Item {
	if _, end, found := findPart(c, args, collation.Anywhere); found {
		return item.String(item.StringOf(args[0])[end:])
	}
	return item.String("")
}
