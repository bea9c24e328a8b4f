package serial

import (
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func (s *Serializer) adaptive(it item.Item, depth int) {
	CheckDepth(depth)
	switch it := it.(type) {
	case *item.Map:
		s.out.raw("map{")
		i := 0
		for key, value := range it.All() {
			s.beforeMember(i, depth)
			s.adaptive(key, depth)
			s.colon()
			s.adaptiveMember(value, depth)
			i++
		}
		s.afterMembers(i, depth, "}")
	case *item.Array:
		s.out.raw("[")
		for i, member := range it.Members() {
			s.beforeMember(i, depth)
			s.adaptiveMember(member, depth)
		}
		s.afterMembers(it.Len(), depth, "]")
	case *item.Node:
		s.adaptiveNode(it)
	case *item.Function:
		s.out.verbatim(FunctionName(it))
	default:
		if it.Type().IsText() {
			s.out.raw(`"`)
			s.out.mapped(item.StringOf(it), func(text string) { s.out.verbatim(strings.ReplaceAll(text, `"`, `""`)) })
			s.out.raw(`"`)
		} else {
			s.out.verbatim(literal(it))
		}
	}
}

func (s *Serializer) adaptiveMember(value item.Sequence, depth int) {
	if len(value) == 1 {
		s.adaptive(value[0], depth+1)
		return
	}
	s.out.raw("(")
	for i, it := range value {
		if i > 0 {
			s.out.raw(",")
		}
		s.adaptive(it, depth+1)
	}
	s.out.raw(")")
}

func (s *Serializer) adaptiveNode(n *item.Node) {
	m := markup{output: s.out}
	switch n.Kind {
	case xdm.Attribute:
		m.verbatim(n.QName().String() + `="`)
		m.mapped(n.Text(), func(text string) { m.escaped(text, m.attributeEscape) })
		m.raw(`"`)
	case xdm.Namespace:
		m.declaration(xdm.Binding{Prefix: n.QName().Local, Space: n.Text()})
	default:
		m.raw(s.nested(n, s.params.withMethod("xml")))
	}
}

// FunctionName returns a function as the adaptive method writes it, like fn:abs#1.
func FunctionName(f *item.Function) string {
	name := f.Name.EQName()
	prefixes := map[string]string{item.FnSpace: "fn", item.MapSpace: "map", item.ArraySpace: "array", item.MathSpace: "math", item.SchemaSpace: "xs"}
	if prefix, known := prefixes[f.Name.Space]; known {
		name = prefix + ":" + f.Name.Local
	} else if f.Name.Local == "" {
		name = "(anonymous-function)"
	}
	return name + "#" + strconv.Itoa(len(f.Params))
}

// literal returns an expression for an atomic value that is no text.
func literal(atom item.Item) string {
	text := item.StringOf(atom)
	switch t := atom.Type().Primitive(); {
	case t == item.TypeBoolean:
		return text + "()"
	case t == item.TypeQName:
		return atom.(item.QName).EQName()
	case t == item.TypeDouble && item.IsFinite(atom):
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(item.ToFloat(atom), 'e', -1, 64), "e")
		if !strings.Contains(mantissa, ".") {
			mantissa += ".0"
		}
		power, _ := strconv.Atoi(exponent)
		return mantissa + "e" + strconv.Itoa(power)
	case t == item.TypeDecimal || t == item.TypeDouble:
		return text
	default:
		return t.String() + `("` + text + `")`
	}
}
