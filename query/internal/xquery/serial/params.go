package serial

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// Params are serialization parameters. The zero value has the defaults. Setting a bad value raises SEPM0016.
type Params struct {
	values     map[string]string // a yes or no is "yes" or "no"
	names      map[string][]item.QName
	characters map[rune]string
}

type paramKind uint8

const (
	textParam paramKind = iota + 1
	yesNoParam
	standaloneParam
	decimalParam
	methodParam
	namesParam
	charactersParam
)

func kindOf(param string) paramKind {
	switch param {
	case "doctype-public", "doctype-system", "encoding", "item-separator", "media-type", "normalization-form", "version":
		return textParam
	case "allow-duplicate-names", "byte-order-mark", "escape-uri-attributes", "include-content-type", "indent",
		"omit-xml-declaration", "undeclare-prefixes":
		return yesNoParam
	case "standalone":
		return standaloneParam
	case "html-version":
		return decimalParam
	case "method", "json-node-output-method":
		return methodParam
	case "cdata-section-elements", "suppress-indentation":
		return namesParam
	case "use-character-maps":
		return charactersParam
	}
	return 0
}

// The methods. The first four can write a node within JSON.
var methods = []string{"xml", "xhtml", "html", "text", "json", "adaptive"}

// Set sets a parameter from its text, in which ns resolves names.
func (p *Params) Set(param, value string, ns item.Resolver) {
	valid, trimmed := false, item.TrimSpace(value)
	switch kind := kindOf(param); kind {
	case namesParam:
		p.setNames(param, resolveNames(value, ns))
		return
	case yesNoParam, standaloneParam:
		value = map[string]string{"yes": "yes", "true": "yes", "1": "yes", "no": "no", "false": "no", "0": "no", "omit": "omit"}[trimmed]
		valid = value != "" && (value != "omit" || kind == standaloneParam)
	case decimalParam:
		value, valid = trimmed, item.Castable(item.String(value), item.TypeDecimal, nil)
	case methodParam:
		value = strings.TrimPrefix(trimmed, "Q{}")
		valid = slices.Contains(methods[:4], value) || param == "method" && slices.Contains(methods, value)
	case textParam:
		value, valid = checkText(param, value)
	}
	if !valid {
		item.Fail("SEPM0016", "the serialization parameter %s cannot be %q", param, trimmed)
	}
	if p.values == nil {
		p.values = map[string]string{}
	}
	p.values[param] = value
}

func checkText(param, value string) (normalized string, valid bool) {
	switch param {
	case "item-separator":
		return value, true
	case "doctype-system":
		return value, !strings.Contains(value, `"`) || !strings.Contains(value, "'")
	case "doctype-public":
		return value, !strings.ContainsFunc(value, func(r rune) bool { return r > 'z' || strings.ContainsRune("\"&<>[\\]^`", r) })
	}
	return item.TrimSpace(value), true
}

func (p *Params) setNames(param string, names []item.QName) {
	if p.names == nil {
		p.names = map[string][]item.QName{}
	}
	p.names[param] = names
}

func resolveNames(list string, ns item.Resolver) (names []item.QName) {
	for word := range strings.FieldsFuncSeq(list, xdm.IsSpace) {
		var name item.QName
		var ok bool
		if braced, isBraced := strings.CutPrefix(word, "Q{"); isBraced {
			name.Space, name.Local, ok = strings.Cut(braced, "}")
		} else if name.Prefix, name.Local, ok = item.SplitQName(word); ok {
			name.Space, ok = ns(name.Prefix)
		}
		if !ok || !item.IsNCName(name.Local) {
			item.Fail("SEPM0016", "%q is no name of an element, or its prefix is not bound", word)
		}
		names = append(names, name)
	}
	return names
}

// Method returns the output method.
func (p *Params) Method() string { return p.text("method", "xml") }

func (p *Params) text(param, usual string) string {
	if value, given := p.values[param]; given {
		return value
	}
	return usual
}

func (p *Params) yes(param string, usual bool) bool {
	if value, given := p.values[param]; given {
		return value == "yes"
	}
	return usual
}

func (p *Params) mapCharacter(char, replacement, code string) {
	r, size := utf8.DecodeRuneInString(char)
	if size == 0 || size < len(char) {
		item.Fail(code, "a character map can replace one character, but not %q", char)
	}
	if _, twice := p.characters[r]; twice {
		item.Fail("SEPM0018", "the character %q is mapped twice", char)
	}
	if p.characters == nil {
		p.characters = map[rune]string{}
	}
	p.characters[r] = replacement
}

// SetMap sets parameters from the map that fn:serialize takes. It ignores keys that it does not know.
func (p *Params) SetMap(options *item.Map) {
	for key, value := range options.All() {
		param := item.StringOf(key)
		kind := kindOf(param)
		if !key.Type().IsText() || kind == 0 || len(value) == 0 {
			continue
		}
		as := func(t item.SequenceType) item.Sequence { return t.Convert(value, "the serialization parameter "+param) }
		switch kind {
		case namesParam:
			var names []item.QName
			for _, name := range as(item.AtomicType(item.TypeQName, item.ZeroOrMore)) {
				names = append(names, name.(item.QName))
			}
			p.setNames(param, names)
		case charactersParam:
			p.setCharacters(as(item.SequenceType{Kind: item.MapKind, Occurs: item.ExactlyOne})[0].(*item.Map))
		default:
			t := map[paramKind]item.Type{
				textParam: item.TypeString, methodParam: item.TypeString, decimalParam: item.TypeDecimal,
				yesNoParam: item.TypeBoolean, standaloneParam: item.TypeBoolean,
			}[kind]
			if name, ok := value[0].(item.QName); ok && kind == methodParam {
				value = item.One(item.String(name.EQName()))
			}
			p.Set(param, item.StringOf(as(item.AtomicType(t, item.ZeroOrOne)).First()), nil)
		}
	}
}

func (p *Params) setCharacters(characters *item.Map) {
	for char, replacement := range characters.All() {
		if !char.Type().IsString() || len(replacement) != 1 || !replacement[0].Type().IsString() {
			item.Fail("XPTY0004", "use-character-maps must map strings to strings")
		}
		p.mapCharacter(item.StringOf(char), item.StringOf(replacement[0]), "SEPM0016")
	}
}

// IsParameters reports whether n is an output:serialization-parameters element.
func IsParameters(n *item.Node) bool {
	return n.Kind == xdm.Element && n.QName().Is(item.QName{Space: item.OutputSpace, Local: "serialization-parameters"})
}

// SetElement sets parameters from an element for which [IsParameters] holds.
func (p *Params) SetElement(parameters *item.Node) {
	attributes(parameters)
	seen := map[item.QName]bool{}
	for _, n := range childElements(parameters) {
		name := n.QName().Expanded()
		if seen[name] {
			item.Fail("SEPM0019", "the serialization parameter %s is given twice", name)
		}
		seen[name] = true
		switch kind := kindOf(name.Local); {
		case name.Space != item.OutputSpace && name.Space != "":
		case name.Space == "" || kind == 0:
			item.Fail("SEPM0017", "%s is no serialization parameter", n.QName())
		case kind == charactersParam:
			p.setCharacterMaps(n)
		default:
			value := attributes(n, "value")[0]
			if err := item.Try(func() { p.Set(name.Local, value, resolverAt(n)) }); err != nil {
				item.Fail("SEPM0017", "%s", err.Message)
			}
		}
	}
}

func (p *Params) setCharacterMaps(maps *item.Node) {
	attributes(maps)
	for _, n := range childElements(maps) {
		if !n.QName().Is(item.QName{Space: item.OutputSpace, Local: "character-map"}) {
			item.Fail("SEPM0017", "use-character-maps cannot hold %s", n.QName())
		}
		values := attributes(n, "character", "map-string")
		p.mapCharacter(values[0], values[1], "SEPM0017")
	}
}

func childElements(parent *item.Node) (children []*item.Node) {
	for n, ok := parent.Tree.FirstElement(parent.Node); ok; n, ok = parent.Tree.NextElement(n) {
		children = append(children, parent.At(n))
	}
	return children
}

// attributes returns the values of these attributes, which must be all that n has outside foreign namespaces.
func attributes(n *item.Node, names ...string) []string {
	values, found := make([]string, len(names)), 0
	for _, a := range n.Tree.Attributes(nil, n.Node) {
		name := n.Tree.Name(a)
		if i := slices.Index(names, name.Local); i >= 0 && name.Space == "" {
			values[i] = n.At(a).Text()
			found++
		} else if name.Space == "" || name.Space == item.OutputSpace {
			item.Fail("SEPM0017", "%s cannot have the attribute %s", n.QName(), name)
		}
	}
	if found < len(names) {
		item.Fail("SEPM0017", "%s needs the attributes %q", n.QName(), names)
	}
	return values
}

func resolverAt(n *item.Node) item.Resolver {
	return func(prefix string) (string, bool) {
		for _, b := range xdm.InScope(n.Tree, n.Node) {
			if b.Prefix == prefix {
				return b.Space, true
			}
		}
		return "", prefix == ""
	}
}
