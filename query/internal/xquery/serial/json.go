package serial

import (
	"fmt"
	"strings"
	"unicode/utf16"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func (s *Serializer) json(it item.Item, depth int) {
	CheckDepth(depth)
	switch it := it.(type) {
	case *item.Map:
		s.jsonObject(it, depth)
	case *item.Array:
		s.out.raw("[")
		for i, member := range it.Members() {
			s.beforeMember(i, depth)
			s.jsonMember(member, depth)
		}
		s.afterMembers(it.Len(), depth, "]")
	case *item.Node:
		s.jsonString(s.nested(it, new(Params).withMethod(s.params.text("json-node-output-method", "xml"))))
	case *item.Function:
		item.Fail("SERE0021", "JSON cannot hold a function")
	case item.Boolean:
		s.out.raw(item.StringOf(it))
	default:
		switch {
		case !it.Type().IsNumeric():
			s.jsonString(item.StringOf(it))
		case item.IsFinite(it):
			s.out.raw(item.StringOf(it))
		default:
			item.Fail("SERE0020", "JSON has no number %s", item.StringOf(it))
		}
	}
}

func (s *Serializer) jsonObject(m *item.Map, depth int) {
	seen, i := map[string]bool{}, 0
	s.out.raw("{")
	for key, value := range m.All() {
		name := item.StringOf(key)
		if seen[name] && !s.params.yes("allow-duplicate-names", false) {
			item.Fail("SERE0022", "two keys of a map would both be written %q", name)
		}
		seen[name] = true
		s.beforeMember(i, depth)
		s.jsonString(name)
		s.colon()
		s.jsonMember(value, depth)
		i++
	}
	s.afterMembers(i, depth, "}")
}

func (s *Serializer) jsonMember(value item.Sequence, depth int) {
	switch len(value) {
	case 0:
		s.out.raw("null")
	case 1:
		s.json(value[0], depth+1)
	default:
		item.Fail("SERE0023", "a value in JSON is one item, not %d: put them in an array", len(value))
	}
}

func (s *Serializer) indents() bool { return s.params.yes("indent", false) }

func (s *Serializer) beforeMember(i, depth int) {
	if i > 0 {
		s.out.raw(",")
	}
	if s.indents() {
		s.out.newLine(depth + 1)
	}
}

func (s *Serializer) colon() {
	s.out.raw(":")
	if s.indents() {
		s.out.raw(" ")
	}
}

func (s *Serializer) afterMembers(members, depth int, end string) {
	if members > 0 && s.indents() {
		s.out.newLine(depth)
	}
	s.out.raw(end)
}

func (s *Serializer) jsonString(text string) {
	escape := func(r rune, _ string) string {
		if r == '"' || r == '\\' || r == '/' || IsControl(r) || !s.out.canEncode(r) {
			return JSONEscape(r)
		}
		return ""
	}
	s.out.raw(`"`)
	s.out.mapped(text, func(text string) { s.out.escaped(text, escape) })
	s.out.raw(`"`)
}

// IsControl reports whether r is one of the control characters, which JSON text always escapes.
func IsControl(r rune) bool { return r < ' ' || 0x7F <= r && r <= 0x9F }

// JSONEscape returns the shortest escape of any character, or of half a surrogate pair.
func JSONEscape(r rune) string {
	if i := strings.IndexRune("\"\\/\b\f\n\r\t", r); i >= 0 {
		return `\` + `"\/bfnrt`[i:i+1]
	}
	if r > 0xFFFF {
		high, low := utf16.EncodeRune(r)
		return JSONEscape(high) + JSONEscape(low)
	}
	return fmt.Sprintf(`\u%04X`, r)
}
