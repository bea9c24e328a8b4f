package fn

import (
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func jsonFunctions() []def {
	return []def{
		{signature: "parse-json(string?; map(*)) item()?", scalar: parseJSON},
		{signature: "json-doc(string?; map(*)) item()?", flags: UsesHost, scalar: jsonDoc},
		{signature: "json-to-xml(string?; map(*)) document-node()?", flags: UsesHost | Nondeterministic, scalar: jsonToXML},
		{signature: "xml-to-json(node()?; map(*)) string?", scalar: xmlToJSON},
	}
}

// jsonOption returns an entry of the last, optional argument as one item of a type, or nil if there is none.
func jsonOption(optional []item.Item, name, typ string) item.Item {
	if len(optional) == 0 {
		return nil
	}
	value, given := optional[0].(*item.Map).Get(item.String(name))
	if !given {
		return nil
	}
	wanted := typeOf(typ)
	return wanted.Convert(value, "the option "+name)[0]
}

// newJSONParser reads the options. policies are what may be done with duplicate keys, the default first.
func newJSONParser(c *Context, text string, options []item.Item, policies ...string) *jsonParser {
	p := &jsonParser{text: strings.TrimPrefix(text, "\ufeff"), duplicates: policies[0]}
	jsonOption(options, "liberal", "boolean") // which allows no more than is allowed anyway
	p.escape = jsonOption(options, "escape", "boolean") == item.Boolean(true)
	if policy := jsonOption(options, "duplicates", "string"); policy != nil {
		p.duplicates = item.StringOf(policy)
	}
	if !slices.Contains(policies, p.duplicates) {
		item.Fail("FOJS0005", "the option duplicates is one of %q, not %q", policies, p.duplicates)
	}
	if fallback := jsonOption(options, "fallback", "function(string) string"); fallback != nil {
		p.fallback = item.AsFunction(fallback)
	}
	if p.escape && p.fallback != nil {
		item.Fail("FOJS0005", "the options escape and fallback exclude each other")
	}
	c.reserve(len(text), 4) // a guess at what its values take
	return p
}

// keeps reports whether a key that comes again is kept.
func (p *jsonParser) keeps(key string) bool {
	if p.duplicates == "reject" {
		item.Fail("FOJS0003", "the key %q comes twice in an object", key)
	}
	return p.duplicates != "use-first"
}

func parseJSON(c *Context, args []item.Item) item.Item {
	p := newJSONParser(c, item.StringOf(args[0]), args[1:], "use-first", "use-last", "reject")
	if args[0] == nil {
		return nil
	}
	value := p.item()
	p.end()
	return value
}

func jsonDoc(c *Context, args []item.Item) item.Item {
	if args[0] == nil {
		return nil
	}
	return parseJSON(c, append([]item.Item{item.String(c.readText(item.StringOf(args[0]), ""))}, args[1:]...))
}

// item parses a value, which for null is nil.
func (p *jsonParser) item() item.Item {
	switch p.peek() {
	case '"':
		return item.String(p.string())
	case '[':
		var members []item.Sequence
		p.members(func(string) { members = append(members, item.One(p.item())) })
		return item.NewArray(members)
	case '{':
		var object item.MapBuilder
		p.members(func(name string) {
			key, value := item.Item(item.String(name)), item.One(p.item())
			if _, again := object.Get(key); !again || p.keeps(name) {
				object.Put(key, value)
			}
		})
		return object.Map()
	}
	switch text, kind := p.scalar(); kind {
	case "boolean":
		return item.Boolean(text == "true")
	case "number":
		number, _ := item.ParseDouble(text)
		return item.Double(number)
	}
	return nil
}

func jsonToXML(c *Context, args []item.Item) item.Item {
	p := newJSONParser(c, item.StringOf(args[0]), args[1:], "retain", "use-first", "reject")
	if jsonOption(args[1:], "validate", "boolean") == item.Boolean(true) {
		item.Fail("FOJS0004", "validation is not supported")
	}
	if args[0] == nil {
		return nil
	}
	b := c.Host.NewBuilder(c.BaseURI)
	b.StartDocument()
	p.element(b, nil)
	p.end()
	b.End()
	return b.Root()
}

// element parses a value into an element. The key is nil outside an object.
func (p *jsonParser) element(b Builder, key *string) {
	start := func(local string) {
		b.StartElement(xdm.Name{Space: item.FnSpace, Local: local})
		if key != nil {
			b.Attribute(xdm.Name{Local: "key"}, *key)
			p.markEscaped(b, "escaped-key", *key)
		}
	}
	switch p.peek() {
	case '"':
		text := p.string()
		start("string")
		p.markEscaped(b, "escaped", text)
		b.Text(text)
	case '[':
		start("array")
		p.members(func(string) { p.element(b, nil) })
	case '{':
		start("map")
		seen := map[string]bool{}
		p.members(func(key string) {
			if seen[key] && !p.keeps(key) {
				p.item()
				return
			}
			seen[key] = true
			p.element(b, &key)
		})
	default:
		text, kind := p.scalar()
		start(kind)
		b.Text(text)
	}
	b.End()
}

func (p *jsonParser) markEscaped(b Builder, attribute, text string) {
	if p.escape && strings.Contains(text, `\`) {
		b.Attribute(xdm.Name{Local: attribute}, "true")
	}
}
