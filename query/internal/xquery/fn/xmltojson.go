package fn

import (
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/serial"
)

func xmlToJSON(c *Context, args []item.Item) item.Item {
	w := jsonWriter{indent: jsonOption(args[1:], "indent", "boolean") == item.Boolean(true)}
	if args[0] == nil {
		return nil
	}
	root := args[0].(*item.Node)
	if root.Kind == xdm.Document {
		elements := jsonChildren(root)
		if len(elements) != 1 {
			item.Fail("FOJS0006", "a document that stands for JSON has one element, not %d", len(elements))
		}
		root = elements[0]
	}
	w.value(readJSONElement(root), 0)
	return c.charged(w.String())
}

// A jsonElement is an element of the XML representation of JSON.
type jsonElement struct {
	*item.Node
	kind                        string
	key                         string
	hasKey, escaped, escapedKey bool
}

func readJSONElement(n *item.Node) jsonElement {
	e := jsonElement{Node: n, kind: n.QName().Local}
	if n.Kind != xdm.Element || n.QName().Space != item.FnSpace {
		item.Fail("FOJS0006", "%s is no element in the namespace %s", item.Describe(n), item.FnSpace)
	}
	for _, a := range n.Tree.Attributes(nil, n.Node) {
		switch name, value := n.Tree.Name(a), n.At(a).Text(); {
		case name.Space != "" && name.Space != item.FnSpace:
		case name == xdm.Name{Local: "key"}:
			e.key, e.hasKey = value, true
		case name == xdm.Name{Local: "escaped"}:
			e.escaped = jsonBoolean(value)
		case name == xdm.Name{Local: "escaped-key"}:
			e.escapedKey = jsonBoolean(value)
		default:
			item.Fail("FOJS0006", "<%s> cannot have the attribute %s", e.kind, name)
		}
	}
	return e
}

func jsonBoolean(text string) bool {
	if !item.Castable(item.String(text), item.TypeBoolean, nil) {
		item.Fail("FOJS0006", "%q is no boolean", text)
	}
	return item.Cast(item.String(text), item.TypeBoolean, nil) == item.Boolean(true)
}

// jsonChildren returns the elements in parent, which must have no text but white space.
func jsonChildren(parent *item.Node) (elements []*item.Node) {
	for n, ok := parent.Tree.FirstChild(parent.Node); ok; n, ok = parent.Tree.NextSibling(n) {
		if n.Kind == xdm.Element {
			elements = append(elements, parent.At(n))
		} else if n.Kind == xdm.Text && item.TrimSpace(parent.At(n).Text()) != "" {
			item.Fail("FOJS0006", "%s cannot hold text", item.Describe(parent))
		}
	}
	return elements
}

type jsonWriter struct {
	strings.Builder
	indent bool
}

func (w *jsonWriter) value(e jsonElement, depth int) {
	serial.CheckDepth(depth)
	if e.kind == "map" || e.kind == "array" {
		w.members(e, depth)
		return
	}
	if _, nested := e.Tree.FirstElement(e.Node.Node); nested {
		item.Fail("FOJS0006", "<%s> cannot hold elements", e.kind)
	}
	switch text := e.Text(); {
	case e.kind == "string":
		w.string(text, e.escaped)
	case e.kind == "boolean":
		w.WriteString(item.StringOf(item.Boolean(jsonBoolean(text))))
	case e.kind == "number":
		number, ok := item.ParseDouble(item.TrimSpace(text))
		if !ok || !item.IsFinite(item.Double(number)) {
			item.Fail("FOJS0006", "%q is no number of JSON", text)
		}
		w.WriteString(item.FormatDouble(number))
	case e.kind == "null" && item.TrimSpace(text) == "":
		w.WriteString("null")
	default:
		item.Fail("FOJS0006", "this <%s> stands for no value of JSON", e.kind)
	}
}

func (w *jsonWriter) members(parent jsonElement, depth int) {
	brackets, keys := "[]", map[string]bool{}
	if parent.kind == "map" {
		brackets = "{}"
	}
	w.WriteByte(brackets[0])
	children := jsonChildren(parent.Node)
	for i, child := range children {
		if i > 0 {
			w.WriteByte(',')
		}
		w.newLine(depth + 1)
		e := readJSONElement(child)
		if e.hasKey != (parent.kind == "map") {
			item.Fail("FOJS0006", "the children of <map>, and no others, must have the attribute key")
		}
		if e.hasKey {
			key := w.string(e.key, e.escapedKey)
			if keys[key] {
				item.Fail("FOJS0006", "the key %q comes twice in a map", key)
			}
			keys[key] = true
			w.WriteByte(':')
		}
		w.value(e, depth+1)
	}
	if len(children) > 0 {
		w.newLine(depth)
	}
	w.WriteByte(brackets[1])
}

func (w *jsonWriter) newLine(depth int) {
	if w.indent {
		w.WriteString("\n" + strings.Repeat("  ", min(depth, serial.MaxIndent)))
	}
}

// string writes a string that may have escapes already, and returns its characters.
func (w *jsonWriter) string(text string, escaped bool) string {
	var plain strings.Builder
	w.WriteByte('"')
	for rest := text; rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case r == '\\' && escaped:
			r, size = jsonEscapeAt(rest)
			if size == 0 {
				item.Fail("FOJS0007", "%q has a bad escape", text)
			}
			w.WriteString(rest[:size])
		case r == '"' || r == '\\' || r == '/' || serial.IsControl(r):
			w.WriteString(serial.JSONEscape(r))
		default:
			w.WriteRune(r)
		}
		plain.WriteRune(r)
		rest = rest[size:]
	}
	w.WriteByte('"')
	return plain.String()
}
