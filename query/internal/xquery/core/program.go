package core

import (
	"maps"
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A Program is a main module with all that it imports.
type Program struct {
	Body      *Expr
	Globals   []*Global
	Functions []*Function
	Modules   []*Module // the main one first
	// ContextTypes are the types that modules declare for the initial context item.
	ContextTypes []*item.SequenceType
	// VariableNames has those of all the variables that it binds, to suggest for a misspelt one.
	VariableNames []string

	context    *Global // the context item, if the prolog gives it a value
	registered []*fn.Function
}

// A Module is the names that the expressions of one module can refer to.
type Module struct {
	*syntax.Module
	program   *Program
	static    fn.Static
	functions map[signature]*Function
	globals   map[item.QName]*Global
}

type signature struct {
	name  item.QName // without its prefix
	arity int
}

// Lower links parsed modules, of which the first is the main one, and lowers
// them. The registered functions join the library. It raises static errors.
func Lower(modules []*syntax.Module, registered []*fn.Function) *Program {
	p := &Program{registered: registered}
	for _, parsed := range modules {
		p.Modules = append(p.Modules, p.declare(parsed))
	}
	own := make([]Module, len(p.Modules)) // as they are before any import
	for i, m := range p.Modules {
		own[i] = Module{Module: m.Module, functions: maps.Clone(m.functions), globals: maps.Clone(m.globals)}
	}
	for _, m := range p.Modules {
		for _, imported := range m.Imports {
			for i := range own {
				if own[i].Namespace == imported.Namespace && own[i].Module != m.Module {
					m.take(&own[i], imported.Pos)
				}
			}
		}
	}
	p.declareContext()
	for _, m := range p.Modules {
		m.define()
	}
	p.Body = p.Modules[0].atTop().lower(modules[0].Body)
	p.Analyze()
	return p
}

func (p *Program) declare(parsed *syntax.Module) *Module {
	m := &Module{Module: parsed, program: p, functions: map[signature]*Function{}, globals: map[item.QName]*Global{}}
	m.static = staticContext(parsed)
	for _, d := range parsed.Variables {
		g := &Global{Name: d.Var.Name, Pos: d.Pos, External: d.External, Declared: d.Var.Type}
		m.globals[g.Name.Expanded()] = g
		p.Globals = append(p.Globals, g)
		p.VariableNames = append(p.VariableNames, g.Name.String())
	}
	for _, d := range parsed.Functions {
		if d.Body == nil {
			continue // it is external, and so one of those registered
		}
		f := &Function{Name: d.Name}
		f.Types, f.Result = signatureOf(d.Function)
		m.functions[signature{d.Name.Expanded(), len(d.Params)}] = f
		p.Functions = append(p.Functions, f)
	}
	return m
}

func signatureOf(f *syntax.Function) (params []item.SequenceType, result item.SequenceType) {
	params = make([]item.SequenceType, len(f.Params))
	for i, param := range f.Params {
		if param.Type != nil {
			params[i] = *param.Type
		}
	}
	if f.Result != nil {
		result = *f.Result
	}
	return params, result
}

var defaultFormats = map[item.QName]*fn.DecimalFormat{{}: fn.NewDecimalFormat()}

func staticContext(m *syntax.Module) fn.Static {
	static := fn.Static{BaseURI: m.BaseURI, CollationURI: m.DefaultCollation, Namespaces: m.Scope.Lookup}
	if m.DefaultCollation != "" {
		static.Collation = collationNamed(m.DefaultCollation)
	}
	static.DecimalFormats = defaultFormats
	if len(m.DecimalFormats) > 0 {
		static.DecimalFormats = maps.Clone(defaultFormats)
	}
	for name, properties := range m.DecimalFormats {
		static.DecimalFormats[name] = decimalFormat(properties)
	}
	return static
}

func collationNamed(uri string) item.Collation {
	return (&fn.Context{Static: &fn.Static{}}).CollationNamed(uri)
}

func decimalFormat(properties map[string]string) *fn.DecimalFormat {
	f := fn.NewDecimalFormat()
	texts := map[string]*string{"infinity": &f.Infinity, "NaN": &f.NaN}
	characters := map[string]*rune{
		"decimal-separator": &f.DecimalSeparator, "grouping-separator": &f.GroupingSeparator, "exponent-separator": &f.ExponentSeparator,
		"pattern-separator": &f.PatternSeparator, "minus-sign": &f.MinusSign, "percent": &f.Percent, "per-mille": &f.PerMille,
		"zero-digit": &f.ZeroDigit, "digit": &f.Digit,
	}
	for name, value := range properties {
		if text, ok := texts[name]; ok {
			*text = value
		} else {
			*characters[name] = []rune(value)[0]
		}
	}
	return f
}

// take makes the public declarations of a library visible in m.
func (m *Module) take(library *Module, pos syntax.Pos) {
	for _, d := range library.Variables {
		switch name := d.Var.Name.Expanded(); {
		case d.Private:
		case m.globals[name] != nil:
			panic(m.errorAt(pos, "XQST0049", "the variable $%s is declared twice", d.Var.Name))
		default:
			m.globals[name] = library.globals[name]
		}
	}
	for _, d := range library.Functions {
		switch key := (signature{d.Name.Expanded(), len(d.Params)}); {
		case d.Private || d.Body == nil:
		case m.functions[key] != nil:
			panic(m.errorAt(pos, "XQST0034", "the function %s#%d is declared twice", d.Name, key.arity))
		default:
			m.functions[key] = library.functions[key]
		}
	}
}

// declareContext makes a variable of the context item, if the main module gives it a value.
func (p *Program) declareContext() {
	for _, m := range p.Modules {
		if d := m.ContextItem; d != nil && d.Type != nil {
			p.ContextTypes = append(p.ContextTypes, d.Type)
		}
	}
	main := p.Modules[0]
	d := main.ContextItem
	if d == nil || d.Value == nil {
		return
	}
	p.context = &Global{Name: ContextName, Pos: d.Pos, External: d.External}
	p.Globals = append(p.Globals, p.context)
	value := main.atTop().lower(d.Value)
	for _, t := range append(p.ContextTypes, &item.SequenceType{Occurs: item.ExactlyOne}) {
		value = treat(value, t, "XPTY0004", "the context item")
	}
	p.context.Value = value
}

// ContextName is that of the [Global] that holds a declared context item.
var ContextName = item.QName{Local: "."}

// define lowers the values of m's variables and the bodies of its functions.
func (m *Module) define() {
	for _, d := range m.Variables {
		if d.Value != nil {
			l := m.atTop()
			l.defining = m.globals[d.Var.Name.Expanded()]
			l.defining.Value = declared(l.lower(d.Value), d.Var)
		}
	}
	for _, d := range m.Functions {
		key := signature{d.Name.Expanded(), len(d.Params)}
		if d.Body != nil {
			f := m.functions[key]
			f.Params, f.Body = m.atTop().function(d.Function, d.Name.String())
		} else if m.program.builtin(key) == nil {
			panic(m.errorAt(d.Pos, "XPST0017", "the external function %s#%d is not registered", d.Name, key.arity))
		}
	}
}

func (p *Program) builtin(key signature) *fn.Function {
	for _, f := range p.registered {
		if f.Name.Is(key.name) && len(f.Params) == key.arity {
			return f
		}
	}
	return fn.Lookup(key.name, key.arity)
}

func (m *Module) errorAt(pos syntax.Pos, code, format string, args ...any) *item.Error {
	return m.Place(item.Errorf(code, format, args...), pos)
}

// Place fills in where err is, unless it has a place.
func (p *Program) Place(err *item.Error, pos syntax.Pos) {
	if i := slices.IndexFunc(p.Modules, func(m *Module) bool { return m.Contains(pos) }); i >= 0 && err.Line == 0 {
		_ = p.Modules[i].Place(err, pos) // It returns err.
	}
}

// Roots returns the places of the body, of the values of the variables and of the bodies of the functions.
func (p *Program) Roots() []*Expr {
	var roots []*Expr
	for _, g := range p.Globals {
		if g.Value != nil {
			roots = append(roots, g.Value)
		}
	}
	for _, f := range p.Functions {
		roots = append(roots, f.Body)
	}
	return append(roots, p.Body)
}

// Analyze works out the facts of all expressions. It goes round until the
// effects of the functions, which may call one another, have all been passed on.
func (p *Program) Analyze() {
	for again := true; again; {
		again = false
		for _, root := range p.Roots() {
			root.Analyze()
		}
		for _, f := range p.Functions {
			again = again || f.Body.Effects&^f.Effects != 0
			f.Effects |= f.Body.Effects
		}
	}
}
