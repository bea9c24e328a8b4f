package fn

import (
	"cmp"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// contextFunctions returns the functions on the context, on documents, on errors and on truth.
func contextFunctions() []def {
	now := func(t item.Type) func(*Context, []item.Item) item.Item {
		return func(c *Context, _ []item.Item) item.Item { return c.Host.Now().As(t) }
	}
	constant := func(value item.Item) func(*Context, []item.Item) item.Item {
		return func(*Context, []item.Item) item.Item { return value }
	}
	lacking := func(code, message string) func(*Context, []item.Sequence) item.Sequence {
		return func(*Context, []item.Sequence) item.Sequence { panic(item.Errorf(code, "%s", message)) }
	}
	return []def{
		{signature: "position() integer", flags: UsesPosition, scalar: func(c *Context, _ []item.Item) item.Item {
			c.needFocus()
			return item.Integer(c.Position)
		}},
		{signature: "last() integer", flags: UsesSize, scalar: func(c *Context, _ []item.Item) item.Item {
			c.needFocus()
			return item.Integer(c.Size)
		}},
		{signature: "current-dateTime() dateTimeStamp", flags: UsesHost, scalar: now(item.TypeDateTimeStamp)},
		{signature: "current-date() date", flags: UsesHost, scalar: now(item.TypeDate)},
		{signature: "current-time() time", flags: UsesHost, scalar: now(item.TypeTime)},
		{signature: "implicit-timezone() dayTimeDuration", flags: UsesHost, scalar: func(c *Context, _ []item.Item) item.Item {
			return zoneDuration(c.Zone)
		}},
		{signature: "default-collation() string", scalar: func(c *Context, _ []item.Item) item.Item {
			return item.String(cmp.Or(c.CollationURI, item.FnSpace+"/collation/codepoint"))
		}},
		{signature: "default-language() language", scalar: constant(item.DerivedString{Of: item.TypeLanguage, Value: "en"})},
		{signature: "static-base-uri() anyURI?", scalar: func(c *Context, _ []item.Item) item.Item { return optionalURI(c.BaseURI) }},

		{signature: "doc(string?) document-node()?", flags: UsesHost, scalar: func(c *Context, args []item.Item) item.Item {
			if args[0] == nil {
				return nil
			}
			return c.Host.Doc(item.StringOf(args[0]), c.BaseURI)
		}},
		{signature: "doc-available(string?) boolean", flags: UsesHost, scalar: func(c *Context, args []item.Item) item.Item {
			return item.Boolean(args[0] != nil && item.Try(func() { c.Host.Doc(item.StringOf(args[0]), c.BaseURI) }) == nil)
		}},
		{signature: "collection(; string?) item()*", flags: UsesHost, body: func(c *Context, args []item.Sequence) item.Sequence {
			return c.Host.Collection(item.StringOf(itemAt(args, 0)), c.BaseURI)
		}},
		{signature: "uri-collection(; string?) anyURI*", flags: UsesHost, body: func(c *Context, args []item.Sequence) item.Sequence {
			return c.Host.URICollection(item.StringOf(itemAt(args, 0)), c.BaseURI)
		}},
		{signature: "transform(map(*)) map(*)", flags: UsesHost, body: lacking("FOXT0004", "there is no XSLT processor")},
		{signature: "load-xquery-module(string; map(*)) map(*)", flags: UsesHost, body: lacking("FOQM0006", "a module is loaded only by import module")},

		{signature: "error(; QName?, string, item()*) item()*", flags: Nondeterministic, body: raiseError},
		{signature: "trace(item()*; string) item()*", flags: Nondeterministic, body: func(c *Context, args []item.Sequence) item.Sequence {
			c.Host.Trace(args[0], item.StringOf(itemAt(args, 1)))
			return args[0]
		}},

		{signature: "true() boolean", scalar: constant(item.Boolean(true))},
		{signature: "false() boolean", scalar: constant(item.Boolean(false))},
		{signature: "boolean(item()*) boolean", body: func(_ *Context, args []item.Sequence) item.Sequence {
			return truthSequence(item.Truth(args[0]))
		}},
		{signature: "not(item()*) boolean", body: func(_ *Context, args []item.Sequence) item.Sequence {
			return truthSequence(!item.Truth(args[0]))
		}},
	}
}

func (c *Context) needFocus() {
	if c.Item == nil {
		item.Fail("XPDY0002", "there is no context item")
	}
}

// itemAt returns the item of argument i, or nil if that is empty or was left out.
func itemAt(args []item.Sequence, i int) item.Item {
	if i >= len(args) {
		return nil
	}
	return args[i].First()
}

func optionalURI(s string) item.Item {
	if s == "" {
		return nil
	}
	return item.AnyURI(s)
}

func raiseError(_ *Context, args []item.Sequence) item.Sequence {
	err := item.Errorf("FOER0000", "the query called fn:error")
	if code, ok := itemAt(args, 0).(item.QName); ok {
		err.Code = code
	}
	if len(args) > 1 {
		err.Message = item.StringOf(args[1][0])
	}
	if len(args) > 2 {
		err.Value = args[2]
	}
	panic(err)
}
