package syntax

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/collation"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/uri"
)

// reservedSpaces can hold no declared function and no annotation.
var reservedSpaces = [...]string{
	xdm.XMLSpace, item.SchemaSpace, item.InstanceSpace, item.FnSpace, item.MathSpace, item.MapSpace, item.ArraySpace,
}

func (p *parser) versionDeclaration() {
	if !p.sees("xquery", "version") && !p.sees("xquery", "encoding") {
		return
	}
	p.expect("xquery")
	if p.take("version") {
		pos, version := p.next(), p.stringLiteral()
		if version != "1.0" && version != "3.0" && version != "3.1" {
			p.refuse(pos, "XQST0031", "XQuery %s is not supported: this is version 3.1", version)
		}
	}
	if p.take("encoding") {
		const letters = "abcdefghijklmnopqrstuvwxyz"
		pos, name := p.next(), strings.ToLower(p.stringLiteral())
		if strings.IndexAny(name, letters) != 0 || strings.Trim(name, letters+decimalDigits+"._-") != "" {
			p.refuse(pos, "XQST0087", "%q is no name of an encoding", name)
		}
	}
	p.expect(";")
}

func (p *parser) moduleDeclaration() {
	pos, prefix := p.next(), p.expectNCName()
	p.expect("=")
	p.module.Namespace = p.moduleSpace()
	p.expect(";")
	p.declarePrefix(pos, prefix, p.module.Namespace)
}

func (p *parser) moduleSpace() string {
	pos, space := p.next(), p.uriLiteral()
	if space == "" {
		p.refuse(pos, "XQST0088", "a module needs a namespace")
	}
	return space
}

func (p *parser) declarePrefix(pos Pos, prefix, space string) {
	if prefix == "xml" || prefix == "xmlns" || space == xdm.XMLSpace || space == xdm.XMLNSSpace {
		p.refuse(pos, "XQST0070", "the prefixes xml and xmlns and their namespaces cannot be bound anew")
	}
	if prefix != "" {
		p.onlyOnce(pos, "XQST0033", "the prefix "+prefix)
	}
	p.scope = p.scope.With(prefix, space)
}

func (p *parser) onlyOnce(pos Pos, code, what string) {
	if p.once[what] {
		p.refuse(pos, code, "%s is declared twice", what)
	}
	p.once[what] = true
}

func (p *parser) prolog() {
	start := p.next()
	for p.setter() {
		p.expect(";")
	}
	p.module.Scope = p.scope
	if p.once["the default collation"] {
		p.module.DefaultCollation = p.knownCollation(start, p.module.DefaultCollation, "XQST0038")
	}
	for p.declaration() {
		p.expect(";")
	}
	if pos := p.next(); p.setter() {
		p.fail(pos, "this must come before the declarations of variables, functions and options")
	}
}

func (p *parser) knownCollation(pos Pos, name, code string) string {
	if resolved, ok := uri.Resolve(name, p.module.BaseURI); ok {
		name = resolved
	}
	if _, err := collation.Named(name); err != nil {
		p.refuse(pos, code, "%v", err)
	}
	return name
}

// setter parses a declaration of the first part of the prolog, if one comes.
func (p *parser) setter() bool {
	m := p.module
	switch pos := p.next(); {
	case p.take("import", "module"):
		p.moduleImport(pos)
	case p.take("import", "schema"):
		p.schemaImport(pos)
	case p.take("declare", "namespace"):
		prefix := p.expectNCName()
		p.expect("=")
		p.declarePrefix(pos, prefix, p.uriLiteral())
	case p.take("declare", "default"):
		p.defaultDeclaration(pos)
	case p.take("declare", "boundary-space"):
		p.preserveSpace = p.choose("strip", "preserve") == 1
		p.onlyOnce(pos, "XQST0068", "boundary-space")
	case p.take("declare", "base-uri"):
		base := p.uriLiteral()
		resolved, _ := uri.Resolve(base, m.BaseURI)
		m.BaseURI = cmp.Or(resolved, base)
		p.onlyOnce(pos, "XQST0032", "base-uri")
	case p.take("declare", "construction"):
		m.StripTypes = p.choose("preserve", "strip") == 1
		p.onlyOnce(pos, "XQST0067", "construction")
	case p.take("declare", "ordering"):
		p.choose("ordered", "unordered")
		p.onlyOnce(pos, "XQST0065", "ordering")
	case p.take("declare", "copy-namespaces"):
		m.NoPreserve = p.choose("preserve", "no-preserve") == 1
		p.expect(",")
		m.NoInherit = p.choose("inherit", "no-inherit") == 1
		p.onlyOnce(pos, "XQST0055", "copy-namespaces")
	case p.take("declare", "decimal-format"):
		p.decimalFormat(pos, p.resolve(p.expectName(), "").Expanded())
	case p.take("declare", "ft-option"):
		if !p.sees("using") {
			p.expected(`"using"`)
		}
		maps.Copy(p.ftDefaults, p.ftOptions())
	default:
		return false
	}
	return true
}

func (p *parser) defaultDeclaration(pos Pos) {
	switch {
	case p.take("element", "namespace"):
		p.declarePrefix(pos, "", p.uriLiteral())
		p.onlyOnce(pos, "XQST0066", "the default element namespace")
	case p.take("function", "namespace"):
		p.functionSpace = p.uriLiteral()
		if p.functionSpace == xdm.XMLSpace || p.functionSpace == xdm.XMLNSSpace {
			p.refuse(pos, "XQST0070", "%s cannot be a default namespace", p.functionSpace)
		}
		p.onlyOnce(pos, "XQST0066", "the default function namespace")
	case p.take("collation"):
		p.module.DefaultCollation = p.uriLiteral()
		p.onlyOnce(pos, "XQST0038", "the default collation")
	case p.take("order", "empty"):
		p.emptyGreatest = p.choose("least", "greatest") == 1
		p.onlyOnce(pos, "XQST0069", "the default order")
	case p.take("decimal-format"):
		p.decimalFormat(pos, item.QName{})
	default:
		p.expected(`"element namespace", "function namespace", "collation", "order empty" or "decimal-format"`)
	}
}

func (p *parser) moduleImport(pos Pos) {
	prefix := p.importPrefix()
	imported := Import{pos, p.moduleSpace(), p.locations()}
	if prefix != "" {
		p.declarePrefix(pos, prefix, imported.Namespace)
	}
	p.onlyOnce(pos, "XQST0047", "the import of "+imported.Namespace)
	p.module.Imports = append(p.module.Imports, imported)
}

func (p *parser) schemaImport(pos Pos) {
	if !p.take("default", "element", "namespace") {
		p.importPrefix()
	}
	p.uriLiteral()
	p.locations()
	p.refuse(pos, "XQST0009", "schemas cannot be imported")
}

func (p *parser) importPrefix() (prefix string) {
	if p.take("namespace") {
		prefix = p.expectNCName()
		p.expect("=")
	}
	return prefix
}

func (p *parser) locations() (locations []string) {
	for more := p.take("at"); more; more = p.take(",") {
		locations = append(locations, p.uriLiteral())
	}
	return locations
}

// decimalProperties has the properties of a decimal format. Those that a picture can hold come first.
var decimalProperties = []struct{ name, usual string }{
	{"decimal-separator", "."}, {"exponent-separator", "e"}, {"grouping-separator", ","}, {"percent", "%"},
	{"per-mille", "‰"}, {"digit", "#"}, {"pattern-separator", ";"},
	{"zero-digit", "0"}, {"minus-sign", "-"}, {"infinity", "Infinity"}, {"NaN", "NaN"},
}

const pictureProperties = 7

func (p *parser) decimalFormat(pos Pos, name item.QName) {
	format := map[string]string{}
	for !p.sees(";") {
		at, property := p.next(), p.expectNCName()
		i := slices.IndexFunc(decimalProperties, func(d struct{ name, usual string }) bool { return d.name == property })
		if i < 0 {
			p.fail(at, "a decimal format has no property %q", property)
		}
		p.expect("=")
		value := p.stringLiteral()
		if _, twice := format[property]; twice {
			p.refuse(at, "XQST0114", "%s is given twice", property)
		}
		if utf8.RuneCountInString(decimalProperties[i].usual) == 1 && utf8.RuneCountInString(value) != 1 {
			p.refuse(at, "XQST0097", "%s must be one character", property)
		}
		format[property] = value
	}
	p.checkPictureCharacters(pos, format)
	if p.module.DecimalFormats == nil {
		p.module.DecimalFormats = map[item.QName]map[string]string{}
	}
	if p.module.DecimalFormats[name] != nil {
		p.refuse(pos, "XQST0111", "this decimal format is declared twice")
	}
	p.module.DecimalFormats[name] = format
}

func (p *parser) checkPictureCharacters(pos Pos, format map[string]string) {
	zero, _ := utf8.DecodeRuneInString(cmp.Or(format["zero-digit"], "0"))
	first := zero // Unicode's digits lie in runs of whole tens
	for unicode.IsDigit(first - 1) {
		first--
	}
	if !unicode.IsDigit(zero) || (zero-first)%10 != 0 {
		p.refuse(pos, "XQST0097", "zero-digit must be a digit that means zero")
	}
	seen := map[rune]bool{}
	for _, property := range decimalProperties[:pictureProperties] {
		r, _ := utf8.DecodeRuneInString(cmp.Or(format[property.name], property.usual))
		if seen[r] || zero <= r && r <= zero+9 {
			p.refuse(pos, "XQST0098", "%q has two meanings in this decimal format", r)
		}
		seen[r] = true
	}
}

// declaration parses a declaration of the second part of the prolog, if one comes.
func (p *parser) declaration() bool {
	switch pos := p.next(); {
	case p.take("declare", "option"):
		p.option(pos)
	case p.take("declare", "context"):
		p.contextItem(pos)
	case p.sees("declare", "%") || p.sees("declare", "variable") || p.sees("declare", "function"):
		p.expect("declare")
		visibility := p.annotations()
		declare, code := p.variableDeclaration, "XQST0116"
		if p.choose("variable", "function") == 1 {
			declare, code = p.functionDeclaration, "XQST0106"
		}
		if len(visibility) > 1 {
			p.refuse(pos, code, "a declaration can have only one of %%public and %%private")
		}
		declare(slices.Contains(visibility, "private"))
	default:
		return false
	}
	return true
}

// initializer parses ":= E", "external" or "external := E".
func (p *parser) initializer() (value Expr, external bool) {
	external = p.take("external")
	if external && !p.sees(":=") {
		return nil, true
	}
	p.expect(":=")
	return p.bounded(p.single()), external
}

func (p *parser) variableDeclaration(private bool) {
	named := p.typedVariable()
	d := &VarDecl{Pos: named.Pos, Var: p.global(named), Private: private}
	d.Var.Type = named.Type
	p.defining = d.Var
	d.Value, d.External = p.initializer()
	p.defining = nil
	p.checkExport(d.Pos, named.Name)
	p.onlyOnce(d.Pos, "XQST0049", "$"+strings.TrimPrefix(named.Name.EQName(), "Q{}"))
	p.module.Variables = append(p.module.Variables, d)
}

func (p *parser) functionDeclaration(private bool) {
	raw := p.expectName()
	d := &FunctionDecl{Name: p.functionName(raw), Function: p.signature(raw.pos), Private: private}
	if !p.take("external") {
		p.functionBody(d.Function)
		p.bounded(d.Body)
	}
	switch {
	case d.Name.Space == "":
		p.refuse(d.Pos, "XQST0060", "a function needs a namespace: write local:%s", raw.local)
	case isReservedSpace(d.Name.Space):
		p.refuse(d.Pos, "XQST0045", "no function can be declared in %s: write local:%s", d.Name.Space, raw.local)
	}
	p.checkExport(d.Pos, d.Name)
	p.onlyOnce(d.Pos, "XQST0034", fmt.Sprintf("the function %s#%d", d.Name.EQName(), len(d.Params)))
	p.module.Functions = append(p.module.Functions, d)
}

func (p *parser) checkExport(pos Pos, name item.QName) {
	if space := p.module.Namespace; space != "" && name.Space != space {
		p.refuse(pos, "XQST0048", "%s is not in the namespace of its module, %s", name, space)
	}
}

func (p *parser) contextItem(pos Pos) {
	p.expect("item")
	d := &ContextItemDecl{Pos: pos}
	if p.take("as") {
		d.Type = new(p.itemType())
	}
	d.Value, d.External = p.initializer()
	if d.Value != nil && p.module.Namespace != "" {
		p.refuse(pos, "XQST0113", "a library module cannot give the context item a value")
	}
	p.onlyOnce(pos, "XQST0099", "the context item")
	p.module.ContextItem = d
}

// outputOptions are the serialization parameters that a prolog can set.
var outputOptions = []string{
	"allow-duplicate-names", "byte-order-mark", "cdata-section-elements", "doctype-public", "doctype-system", "encoding",
	"escape-uri-attributes", "html-version", "include-content-type", "indent", "item-separator", "json-node-output-method",
	"media-type", "method", "normalization-form", "omit-xml-declaration", "parameter-document", "standalone",
	"suppress-indentation", "undeclare-prefixes", "version",
}

func (p *parser) option(pos Pos) {
	name, value := p.resolve(p.expectName(), xquerySpace), p.stringLiteral()
	switch {
	case name.Space != item.OutputSpace:
		return
	case p.module.Namespace != "":
		p.refuse(pos, "XQST0108", "a library module cannot declare %s", name)
	case !slices.Contains(outputOptions, name.Local):
		p.refuse(pos, "XQST0109", "a prolog can set no serialization parameter %q", name.Local)
	}
	p.onlyOnce(pos, "XQST0110", "output:"+name.Local)
	p.module.Output = append(p.module.Output, Option{pos, name.Local, value})
}
