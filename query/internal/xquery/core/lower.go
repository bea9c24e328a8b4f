package core

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A lowering turns the syntax of one module into expressions.
type lowering struct {
	*Module
	vars     map[*syntax.Var]*Var
	focus    *focus  // nil at the top level, where the focus is the initial context
	defining *Global // the variable whose value is being lowered, if any
}

func (m *Module) atTop() *lowering { return &lowering{Module: m, vars: map[*syntax.Var]*Var{}} }

// bind returns a new variable for v, which references mean from now on.
func (l *lowering) bind(v *syntax.Var) *Var {
	if v == nil {
		return &Var{Name: "_"}
	}
	l.vars[v] = &Var{Name: v.Name.String()}
	l.program.VariableNames = append(l.program.VariableNames, v.Name.String())
	return l.vars[v]
}

// staticIn returns the static context where scope has the namespaces; nil means those of the prolog.
func (l *lowering) staticIn(scope *syntax.Scope) *Static {
	static := &Static{Static: l.static, Module: l.Module}
	if scope != nil {
		static.Namespaces = scope.Lookup
	}
	return static
}

func (l *lowering) all(list []syntax.Expr) []*Expr {
	lowered := make([]*Expr, len(list))
	for i, e := range list {
		lowered[i] = l.lower(e)
	}
	return lowered
}

func (l *lowering) lower(source syntax.Expr) *Expr {
	switch e := source.(type) {
	case *syntax.Literal:
		return NewConst(e.Pos, e.Value)
	case *syntax.Sequence:
		return sequence(e.Pos, l.all(e.Items))
	case *syntax.VarRef:
		return l.reference(e)
	case *syntax.ContextItem:
		return l.contextItem(e.Pos)
	case *syntax.Root:
		return l.root(e.Pos)
	case *syntax.Slash:
		return l.slash(e)
	case *syntax.Step:
		return l.step(l.contextNode(e.Pos), e)
	case *syntax.Filter:
		return l.filter(l.lower(e.Input), e.Predicate)
	case *syntax.SimpleMap:
		return l.focused(For, l.lower(e.Left), func() *Expr { return l.lower(e.Right) })
	case *syntax.Binary:
		return l.binary(e)
	case *syntax.Unary:
		if e.Negate {
			return New(Negate, e.Pos, l.atoms(e.Operand))
		}
		return New(Plus, e.Pos, l.atoms(e.Operand))
	case *syntax.InstanceOf:
		return &Expr{Op: InstanceOf, Pos: e.Pos, Args: []*Expr{l.lower(e.Input)}, Target: &e.Type}
	case *syntax.Treat:
		return treat(l.lower(e.Input), &e.Type, "XPDY0050", "the operand of treat as")
	case *syntax.Cast:
		return l.cast(e)
	case *syntax.If:
		return New(If, e.Pos, l.lower(e.Cond), l.lower(e.Then), l.lower(e.Else))
	case *syntax.Quantified:
		return l.quantified(e)
	case *syntax.Switch:
		return l.switchOn(e)
	case *syntax.Typeswitch:
		return l.typeswitch(e)
	case *syntax.Try:
		return l.try(e)
	case *syntax.FLWOR:
		return l.flwor(e)
	case *syntax.Call:
		return l.call(e)
	case *syntax.DynamicCall:
		return l.dynamicCall(e.Pos, l.lower(e.Function), e.Args)
	case *syntax.FunctionRef:
		return l.functionItem(e.Pos, e.Name, e.Arity, l.staticIn(e.Scope))
	case *syntax.Function:
		return l.inline(e)
	case *syntax.Map:
		entries := New(Map, e.Pos)
		for i, key := range e.Keys {
			entries.Args = append(entries.Args, l.atoms(key), l.lower(e.Values[i]))
		}
		return entries
	case *syntax.Array:
		if e.Curly {
			return New(Members, e.Pos, sequence(e.Pos, l.all(e.Members)))
		}
		return New(Array, e.Pos, l.all(e.Members)...)
	case *syntax.Lookup:
		if e.Key == nil {
			return New(Lookup, e.Pos, l.lower(e.Input))
		}
		return New(Lookup, e.Pos, l.lower(e.Input), l.atoms(e.Key))
	case *syntax.Template:
		template := New(Template, e.Pos)
		for _, part := range e.Parts {
			template.Args = append(template.Args, l.atoms(part))
		}
		return template
	case *syntax.ContainsText:
		return l.containsText(e)
	}
	return l.constructor(source)
}

func (l *lowering) atoms(e syntax.Expr) *Expr { return atomize(l.lower(e)) }

func atomize(e *Expr) *Expr {
	if e.Op == Const || e.Op == Atomize {
		return e
	}
	return New(Atomize, e.Pos, e)
}

// sequence joins parts, into one constant if they all are such.
func sequence(pos syntax.Pos, parts []*Expr) *Expr {
	if len(parts) == 1 {
		return parts[0]
	}
	var items item.Sequence
	for _, part := range parts {
		if part.Op != Const {
			return New(Sequence, pos, parts...)
		}
		items = append(items, part.Value...)
	}
	return NewConst(pos, items...)
}

func treat(e *Expr, t *item.SequenceType, code, role string) *Expr {
	return &Expr{Op: Treat, Pos: e.Pos, Args: []*Expr{e}, Target: t, Code: code, Text: role}
}

// declared checks a value against the type that its variable declares, if any.
func declared(value *Expr, v *syntax.Var) *Expr {
	if v.Type == nil {
		return value
	}
	return treat(value, v.Type, "XPTY0004", "$"+v.Name.String())
}

func (l *lowering) reference(e *syntax.VarRef) *Expr {
	if !e.Var.Global {
		return NewRef(e.Pos, l.vars[e.Var])
	}
	name := e.Var.Name
	g := l.globals[name.Expanded()]
	switch {
	case g == nil && l.Namespace == "" && name.Space == "":
		g = &Global{Name: name, Pos: e.Pos, External: true, Undeclared: true}
		l.globals[name.Expanded()] = g
		l.program.Globals = append(l.program.Globals, g)
	case g == nil || g == l.defining:
		panic(l.errorAt(e.Pos, "XPST0008", "unknown variable $%s", name))
	}
	return &Expr{Op: GlobalRef, Pos: e.Pos, Global: g}
}

var (
	anyNodes  = nodes(0, item.ZeroOrMore)
	maybeNode = nodes(0, item.ZeroOrOne)
	bound     = item.AtomicType(item.TypeInteger, item.ZeroOrOne)
)

func (l *lowering) binary(e *syntax.Binary) *Expr {
	if e.Op == syntax.Concat {
		return l.concat(e)
	}
	left, right := l.lower(e.Left), l.lower(e.Right)
	onAtoms := func(op Op) *Expr {
		return &Expr{Op: op, Pos: e.Pos, Args: []*Expr{atomize(left), atomize(right)}, Static: l.staticIn(nil)}
	}
	role := func() string { return "an operand of " + e.Op.String() }
	var lowered *Expr
	switch op := e.Op; {
	case op == syntax.And:
		return New(And, e.Pos, left, right)
	case op == syntax.Or:
		return New(Or, e.Pos, left, right)
	case op.IsGeneral():
		lowered = onAtoms(General)
		lowered.Comparison = item.Comparison(op - syntax.GeneralEq)
	case op.IsValue():
		lowered = onAtoms(Compare)
		lowered.Comparison = item.Comparison(op - syntax.ValueEq)
	case op.IsArithmetic():
		lowered = onAtoms(Arithmetic)
		lowered.Operator = item.Operator(op - syntax.Add)
	case op == syntax.To:
		return New(Range, e.Pos, convert(left, &bound, role()), convert(right, &bound, role()))
	case op >= syntax.Union:
		return New(Union+Op(op-syntax.Union), e.Pos, treat(left, &anyNodes, "XPTY0004", role()), treat(right, &anyNodes, "XPTY0004", role()))
	default:
		lowered = New(Is, e.Pos, treat(left, &maybeNode, "XPTY0004", role()), treat(right, &maybeNode, "XPTY0004", role()))
		lowered.Comparison = [...]item.Comparison{item.Eq, item.Lt, item.Gt}[op-syntax.Is]
	}
	return lowered
}

var concatName = item.QName{Space: item.FnSpace, Local: "concat"}

// concat makes one call of a whole chain of ||.
func (l *lowering) concat(e *syntax.Binary) *Expr {
	operands := []syntax.Expr{e.Right}
	for left, ok := e.Left.(*syntax.Binary); ok && left.Op == syntax.Concat; left, ok = e.Left.(*syntax.Binary) {
		e = left
		operands = append(operands, e.Right)
	}
	operands = append(operands, e.Left)
	slices.Reverse(operands)
	return l.apply(e.Pos, concatName, l.all(operands), l.staticIn(nil))
}

func (l *lowering) cast(e *syntax.Cast) *Expr {
	target := item.AtomicType(e.Type, occurrence(e.Optional, false))
	cast := &Expr{Op: Cast, Pos: e.Pos, Args: []*Expr{l.atoms(e.Input)}, Target: &target, Static: l.staticIn(e.Scope)}
	if e.Castable {
		cast.Op = Castable
	}
	return cast
}

// quantified asks whether a filter finds an example, or for every a counterexample.
func (l *lowering) quantified(e *syntax.Quantified) *Expr {
	input := l.lower(e.In)
	if e.Var.Type != nil {
		each := &Var{Name: e.Var.Name.String()}
		input = Bind(For, each, input, declared(NewRef(e.Pos, each), e.Var))
	}
	v := l.bind(e.Var)
	test := l.lower(e.Satisfies)
	if e.Every {
		return NewCall(e.Pos, "empty", Bind(Filter, v, input, NewCall(e.Pos, "not", test)))
	}
	return NewCall(e.Pos, "exists", Bind(Filter, v, input, test))
}

var maybeAtom = item.AtomicType(item.TypeAnyAtomic, item.ZeroOrOne)

func (l *lowering) switchOn(e *syntax.Switch) *Expr {
	input, v := treat(l.atoms(e.Input), &maybeAtom, "XPTY0004", "the operand of switch"), &Var{Name: "switch"}
	choice := l.lower(e.Default)
	for _, c := range slices.Backward(e.Cases) {
		var tests []*Expr
		for _, value := range c.Values {
			same := New(Same, value.Position(), NewRef(e.Pos, v), treat(l.atoms(value), &maybeAtom, "XPTY0004", "a case of switch"))
			same.Static = l.staticIn(nil)
			tests = append(tests, same)
		}
		choice = New(If, e.Pos, Joined(Or, tests), l.lower(c.Return), choice)
	}
	return Bind(Let, v, input, choice)
}

// Joined joins one or more tests by And or by Or.
func Joined(op Op, tests []*Expr) *Expr {
	joined := tests[0]
	for _, test := range tests[1:] {
		joined = New(op, test.Pos, joined, test)
	}
	return joined
}

func (l *lowering) typeswitch(e *syntax.Typeswitch) *Expr {
	input, v := l.lower(e.Input), &Var{Name: "typeswitch"}
	var choice *Expr
	for _, c := range slices.Backward(e.Cases) {
		l.vars[c.Var] = v
		result := l.lower(c.Return)
		if choice == nil {
			choice = result
			continue
		}
		var tests []*Expr
		for i := range c.Types {
			tests = append(tests, &Expr{Op: InstanceOf, Pos: e.Pos, Args: []*Expr{NewRef(e.Pos, v)}, Target: &c.Types[i]})
		}
		choice = New(If, e.Pos, Joined(Or, tests), result, choice)
	}
	return Bind(Let, v, input, choice)
}

func (l *lowering) try(e *syntax.Try) *Expr {
	try := New(Try, e.Pos, l.lower(e.Body))
	for _, c := range e.Catches {
		for _, v := range c.Vars {
			try.Vars = append(try.Vars, l.bind(v))
		}
		try.Catches = append(try.Catches, c.Tests)
		try.Args = append(try.Args, l.lower(c.Body))
	}
	return try
}

func (l *lowering) constructor(source syntax.Expr) *Expr {
	made := &Expr{Pos: source.Position()}
	var name syntax.Name
	switch e := source.(type) {
	case *syntax.Document:
		made.Op, made.Args = Document, []*Expr{l.lower(e.Content)}
	case *syntax.Element:
		made.Op, made.Args, name = Element, l.all(e.Content), e.Name
		made.Namespaces, made.Nested = e.Namespaces, e.Nested
	case *syntax.Attribute:
		made.Op, made.Args, name = Attribute, []*Expr{l.atoms(e.Value)}, e.Name
	case *syntax.Text:
		made.Op, made.Args = Text, []*Expr{l.atoms(e.Value)}
	case *syntax.Comment:
		made.Op, made.Args = Comment, []*Expr{l.atoms(e.Value)}
	case *syntax.Instruction:
		made.Op, made.Args, name = Instruction, []*Expr{l.atoms(e.Value)}, e.Name
	case *syntax.Namespace:
		made.Op, made.Args, name = Namespace, []*Expr{l.atoms(e.Value)}, e.Name
	}
	made.Name, made.Static = name.QName, l.staticIn(name.Scope)
	if name.Computed != nil {
		made.Computed, made.Args = true, append(made.Args, l.atoms(name.Computed))
	}
	return made
}
