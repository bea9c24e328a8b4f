package fn

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func qnameFunctions() []def {
	ncName := func(s string) item.Item {
		if s == "" {
			return nil
		}
		return item.DerivedString{Of: item.TypeNCName, Value: s}
	}
	return []def{
		{signature: "QName(string?, string) QName", scalar: func(_ *Context, args []item.Item) item.Item {
			name := lexicalQName(args[1])
			name.Space = item.StringOf(args[0])
			if name.Space == "" && name.Prefix != "" {
				item.Fail("FOCA0002", "the name %s has a prefix but no namespace", name)
			}
			return name
		}},
		{signature: "resolve-QName(string?, element()) QName?", scalar: func(_ *Context, args []item.Item) item.Item {
			if args[0] == nil {
				return nil
			}
			name := lexicalQName(args[0])
			name.Space = spaceInScope(args[1].(*item.Node), name.Prefix)
			if name.Space == "" && name.Prefix != "" {
				item.Fail("FONS0004", "the prefix of %s is not declared at %s", name, item.Describe(args[1]))
			}
			return name
		}},
		{signature: "prefix-from-QName(QName?) NCName?", scalar: unary(func(q item.QName) item.Item { return ncName(q.Prefix) })},
		{signature: "local-name-from-QName(QName?) NCName?", scalar: unary(func(q item.QName) item.Item { return ncName(q.Local) })},
		{signature: "namespace-uri-from-QName(QName?) anyURI?", scalar: unary(func(q item.QName) item.Item { return item.AnyURI(q.Space) })},
		{signature: "namespace-uri-for-prefix(string?, element()) anyURI?", scalar: func(_ *Context, args []item.Item) item.Item {
			return optionalURI(spaceInScope(args[1].(*item.Node), item.StringOf(args[0])))
		}},
		{signature: "in-scope-prefixes(element()) string*", body: func(_ *Context, args []item.Sequence) item.Sequence {
			element := args[0][0].(*item.Node)
			var prefixes item.Sequence
			for _, binding := range xdm.InScope(element.Tree, element.Node) {
				prefixes = append(prefixes, item.String(binding.Prefix))
			}
			return prefixes
		}},
	}
}

func lexicalQName(text item.Item) item.QName {
	prefix, local, ok := item.SplitQName(item.StringOf(text))
	if !ok {
		item.Fail("FOCA0002", "%s is not a qualified name", item.Describe(text))
	}
	return item.QName{Prefix: prefix, Local: local}
}

// spaceInScope returns the namespace of a prefix at an element, or "".
func spaceInScope(element *item.Node, prefix string) string {
	for _, binding := range xdm.InScope(element.Tree, element.Node) {
		if binding.Prefix == prefix {
			return binding.Space
		}
	}
	return ""
}
