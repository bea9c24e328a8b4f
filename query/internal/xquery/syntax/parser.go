package syntax

import (
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// MaxDepth is the deepest that the tree of an expression may be.
const MaxDepth = 10_000

// Options are the static context that a module starts with.
type Options struct {
	URI        string            // names the module in errors; empty for the main one
	BaseURI    string            // may be empty
	Base       Pos               // see [Source]
	Namespaces map[string]string // the empty prefix gives the default namespace of elements
}

// Parse parses a main or a library module. Any error is an *[item.Error] with its place.
// If the text only ends too early, its Cause is [io.ErrUnexpectedEOF].
func Parse(text string, o Options) (*Module, error) {
	p := newParser(text, o)
	if err := item.Try(p.parseModule); err != nil {
		if p.cutShort {
			err.Cause = io.ErrUnexpectedEOF
		}
		return nil, err
	}
	return p.module, nil
}

// Place fills in where err is, which must be in s.
func (s Source) Place(err *item.Error, pos Pos) *item.Error {
	err.Module, err.Offset = s.URI, int(pos-s.Base)
	err.Line, err.Column = s.Locate(pos)
	return err
}

var predeclared = [...]Binding{
	{Prefix: "xs", Space: item.SchemaSpace}, {Prefix: "xsi", Space: item.InstanceSpace}, {Prefix: "fn", Space: item.FnSpace},
	{Prefix: "local", Space: item.LocalSpace}, {Prefix: "map", Space: item.MapSpace}, {Prefix: "array", Space: item.ArraySpace},
	{Prefix: "math", Space: item.MathSpace}, {Prefix: "err", Space: item.ErrorSpace}, {Prefix: "output", Space: item.OutputSpace},
}

var predeclaredScope = func() (scope *Scope) {
	for _, b := range predeclared {
		scope = scope.With(b.Prefix, b.Space)
	}
	return scope
}()

type parser struct {
	module  *Module
	text    string
	at      int // the offset of the next byte
	skipped int // an offset at which no white space or comment starts
	depth   int
	// cutShort says that more text might mend the error.
	cutShort bool

	// While skimming, names may have prefixes that are not declared yet, so only
	// the grammar is checked. overlooked says that some other error was let pass.
	skimming, overlooked bool

	scope         *Scope
	declared      []Binding // by the direct constructors around here
	functionSpace string
	preserveSpace bool
	emptyGreatest bool
	ftDefaults    ftSettings
	ftGiven       map[ftSetting]bool
	once          map[string]bool // what the prolog may declare only once, and has

	bound    []*Var                // the local variables in scope, the innermost last
	byName   map[item.QName][]*Var // the same, by expanded name
	globals  map[item.QName]*Var
	read     map[*Var]bool
	defining *Var // the global whose value this is
}

func newParser(text string, o Options) *parser {
	text = normalize(text)
	p := &parser{
		module: &Module{Source: Source{o.URI, text, o.Base}, BaseURI: o.BaseURI},
		text:   text, skipped: -1, functionSpace: item.FnSpace, scope: predeclaredScope,
		ftDefaults: ftSettings{}, ftGiven: map[ftSetting]bool{}, once: map[string]bool{},
		byName: map[item.QName][]*Var{}, globals: map[item.QName]*Var{}, read: map[*Var]bool{},
	}
	if len(o.Namespaces) > 0 {
		for _, prefix := range slices.Sorted(maps.Keys(o.Namespaces)) {
			p.scope = p.scope.With(prefix, o.Namespaces[prefix])
		}
	}
	p.scope = p.scope.With("xml", xdm.XMLSpace)
	return p
}

func (p *parser) parseModule() {
	p.checkCharacters()
	p.versionDeclaration()
	if p.take("module", "namespace") {
		p.moduleDeclaration()
	}
	p.prolog()
	if p.module.Namespace == "" {
		p.module.Body = p.bounded(p.expr())
	}
	p.skip()
	switch {
	case p.at == len(p.text):
	case p.module.Body == nil:
		p.expected("a declaration, as a library module has no body")
	default:
		p.expected("an operator or the end of the query")
	}
}

func (p *parser) checkCharacters() {
	for i, r := range p.text {
		if r == utf8.RuneError && !strings.HasPrefix(p.text[i:], "\ufffd") {
			p.fail(p.module.Base+Pos(i), "the byte 0x%02X is not valid UTF-8: save the query as UTF-8", p.text[i])
		}
		if !xdm.IsChar(r) {
			p.fail(p.module.Base+Pos(i), "the character U+%04X is not allowed", r)
		}
	}
}

// stop raises an error.
func (p *parser) stop(pos Pos, code, format string, args ...any) {
	panic(p.module.Place(item.Errorf(code, format, args...), pos))
}

// fail raises an error of grammar.
func (p *parser) fail(pos Pos, format string, args ...any) { p.stop(pos, "XPST0003", format, args...) }

// refuse raises any other error, but returns while skimming.
func (p *parser) refuse(pos Pos, code, format string, args ...any) {
	if !p.skimming {
		p.stop(pos, code, format, args...)
	}
	p.overlooked = true
}

func (p *parser) expected(what string) {
	pos, found := p.next(), "the end of the query"
	if name := p.qName(); name.local != "" {
		found = strconv.Quote(name.String())
	} else if r, size := utf8.DecodeRuneInString(p.rest()); size > 0 {
		found = strconv.Quote(string(r))
	}
	p.cutShort = pos == p.module.End()-1
	p.fail(pos, "expected %s, found %s", what, found)
}

func (p *parser) unclosed(start Pos, what, end string) {
	p.cutShort = p.at == len(p.text) || !strings.Contains(p.rest(), end)
	p.fail(start, "this %s has no closing %s", what, end)
}

func (p *parser) descend() {
	p.depth++
	p.checkDepth(p.here(), p.depth)
}

func (p *parser) ascend() { p.depth-- }

func (p *parser) restoreDepth(depth int) { p.depth = depth }

func (p *parser) checkDepth(pos Pos, depth int) {
	if depth > MaxDepth {
		p.stop(pos, "XPDY0130", "expressions are nested more than %d deep", MaxDepth)
	}
}

// bounded returns e if its tree is not too deep. A chain like 1+1+1 deepens the tree, but not the parser's stack.
func (p *parser) bounded(e Expr) Expr {
	var visit func(*Expr)
	depth := 0
	visit = func(slot *Expr) {
		depth++
		p.checkDepth((*slot).Position(), depth)
		Children(*slot, visit)
		depth--
	}
	visit(&e)
	return e
}

func qName(space, prefix, local string) item.QName {
	return item.QName{Space: space, Prefix: prefix, Local: local}
}

// resolve gives a name its namespace, which without a prefix is space.
func (p *parser) resolve(name rawName, space string) item.QName {
	if name.braced {
		space = name.space
	} else if name.prefix != "" {
		space = p.spaceOf(name.pos, name.prefix)
	}
	return qName(space, name.prefix, name.local)
}

func (p *parser) spaceOf(pos Pos, prefix string) string {
	space, ok := p.scope.Lookup(prefix)
	if !ok {
		p.refuse(pos, "XPST0081", "the prefix %q is bound to no namespace", prefix)
	}
	return space
}

func (p *parser) elementSpace() string {
	space, _ := p.scope.Lookup("")
	return space
}

// variable parses the name of a new variable.
func (p *parser) variable() *Var {
	pos := p.next()
	p.expect("$")
	return &Var{Pos: pos, Name: p.resolve(p.expectName(), "")}
}

func (p *parser) typedVariable() *Var {
	v := p.variable()
	v.Type = p.declaredType()
	return v
}

// declaredType parses "as" and a type, if they come.
func (p *parser) declaredType() *item.SequenceType {
	if !p.take("as") {
		return nil
	}
	return new(p.sequenceType())
}

// bind brings into scope those variables that are not nil.
func (p *parser) bind(vars ...*Var) {
	for _, v := range vars {
		if v != nil {
			name := v.Name.Expanded()
			p.bound, p.byName[name] = append(p.bound, v), append(p.byName[name], v)
		}
	}
}

// unbind leaves only the first size variables in scope.
func (p *parser) unbind(size int) {
	for _, v := range p.bound[size:] {
		name := v.Name.Expanded()
		p.byName[name] = p.byName[name][:len(p.byName[name])-1]
	}
	p.bound = p.bound[:size]
}

// local returns the innermost local variable of that name, or nil.
func (p *parser) local(name item.QName) *Var {
	vars := p.byName[name.Expanded()]
	if len(vars) == 0 {
		return nil
	}
	return vars[len(vars)-1]
}

// global returns the module's one Var of the name of v.
func (p *parser) global(v *Var) *Var {
	name := v.Name.Expanded()
	if p.globals[name] == nil {
		v.Global, p.globals[name] = true, v
		p.module.Globals = append(p.module.Globals, v)
	}
	return p.globals[name]
}

func (p *parser) reference() Expr {
	named := p.variable()
	if p.skimming {
		return &VarRef{named.Pos, named}
	}
	v := p.local(named.Name)
	if v == nil {
		v = p.global(named)
	}
	if v == p.defining {
		p.refuse(named.Pos, "XPST0008", "$%s cannot be read in its own declaration", v.Name)
	}
	p.read[v] = true
	return &VarRef{named.Pos, v}
}

// distinct refuses two variables of one name.
func (p *parser) distinct(code string, vars ...*Var) {
	seen := map[item.QName]bool{}
	for _, v := range vars {
		if v == nil {
			continue
		}
		if seen[v.Name.Expanded()] {
			p.refuse(v.Pos, code, "$%s is bound twice here", v.Name)
		}
		seen[v.Name.Expanded()] = true
	}
}
