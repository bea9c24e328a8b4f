package core

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/base/spelling"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

func convert(e *Expr, t *item.SequenceType, role string) *Expr {
	if t.IsAny() {
		return e
	}
	if t.Kind == item.AtomicKind {
		e = atomize(e)
	}
	return &Expr{Op: Convert, Pos: e.Pos, Args: []*Expr{e}, Target: t, Text: role}
}

// convertResult converts in each branch of e, so that a call at the end of a branch stays a tail call.
func convertResult(e *Expr, t *item.SequenceType, role string) *Expr {
	switch {
	case e.Op == If:
		e.Args[1] = convertResult(e.Args[1], t, role)
		e.Args[2] = convertResult(e.Args[2], t, role)
	case e.Op == Let:
		e.Args[1] = convertResult(e.Args[1], t, role)
	case e.Op != Call || !e.Function.Result.SubtypeOf(t):
		return convert(e, t, role)
	}
	return e
}

// function lowers the parameters and the body of a function, in which there is no focus.
func (l *lowering) function(f *syntax.Function, name string) (params []*Var, body *Expr) {
	types, result := signatureOf(f)
	for i, param := range f.Params {
		v := l.bind(param)
		v.Type = types[i]
		params = append(params, v)
	}
	outer := l.focus
	l.focus = &focus{}
	body = convertResult(l.lower(f.Body), &result, "the result of "+name)
	l.focus = outer
	return params, body
}

func functionType(params []item.SequenceType, result item.SequenceType) *item.SequenceType {
	return &item.SequenceType{Occurs: item.ExactlyOne, Kind: item.FunctionKind, Params: params, Result: &result}
}

func (l *lowering) inline(f *syntax.Function) *Expr {
	params, body := l.function(f, "an inline function")
	return &Expr{Op: Lambda, Pos: f.Pos, Vars: params, Args: []*Expr{body}, Target: functionType(signatureOf(f))}
}

func isPlaceholder(e syntax.Expr) bool {
	_, ok := e.(*syntax.Placeholder)
	return ok
}

func (l *lowering) call(e *syntax.Call) *Expr {
	static := l.staticIn(e.Scope)
	if slices.ContainsFunc(e.Args, isPlaceholder) {
		return l.dynamicCall(e.Pos, l.functionItem(e.Pos, e.Name, len(e.Args), static), e.Args)
	}
	return l.apply(e.Pos, e.Name, l.all(e.Args), static)
}

func (l *lowering) dynamicCall(pos syntax.Pos, function *Expr, args []syntax.Expr) *Expr {
	call := New(Dynamic, pos, function)
	for _, arg := range args {
		hole := isPlaceholder(arg)
		call.Holes = append(call.Holes, hole)
		if hole {
			call.Op = Partial
		} else {
			call.Args = append(call.Args, l.lower(arg))
		}
	}
	return call
}

// constructorType returns the type whose constructor function has this signature.
func constructorType(key signature) (item.Type, bool) {
	if key.name.Space != item.SchemaSpace || key.arity != 1 {
		return 0, false
	}
	t, ok := item.TypeNamed(key.name.Local)
	return t, ok && !t.IsAbstract()
}

func converted(args []*Expr, types []item.SequenceType, name item.QName) []*Expr {
	for i, arg := range args {
		args[i] = convert(arg, &types[i], ArgumentRole(i, name))
	}
	return args
}

// ArgumentRole names the i-th argument of a function in messages.
func ArgumentRole(i int, function item.QName) string {
	name := function.String()
	if name == "" {
		name = "an inline function"
	}
	return "argument " + strconv.Itoa(i+1) + " of " + name
}

// apply calls a function by its name.
func (l *lowering) apply(pos syntax.Pos, name item.QName, args []*Expr, static *Static) *Expr {
	key := signature{name.Expanded(), len(args)}
	if f := l.functions[key]; f != nil {
		return &Expr{Op: Call, Pos: pos, Function: f, Args: converted(args, f.Types, name)}
	}
	if t, ok := constructorType(key); ok {
		target := item.AtomicType(t, item.ZeroOrOne)
		return &Expr{Op: Cast, Pos: pos, Args: []*Expr{atomize(args[0])}, Target: &target, Static: static}
	}
	f := l.program.builtin(key)
	switch {
	case f == nil:
		panic(l.unknownFunction(pos, name, len(args)))
	case f.Flags&fn.OnItem != 0:
		return l.apply(pos, name, append(args, l.contextItem(pos)), static)
	case f.Flags&fn.OnString != 0:
		return l.apply(pos, name, append(args, NewCall(pos, "string", treat(l.contextItem(pos), &maybeItem, "XPTY0004", "the context"))), static)
	}
	call := &Expr{Op: Builtin, Pos: pos, Builtin: f, Args: converted(args, f.Params, f.Name), Static: static}
	switch {
	case call.Calls("position", 0), call.Calls("last", 0):
		return l.counted(pos, name.Local)
	case f.Flags&fn.UsesFocus != 0:
		call.Args = append(call.Args, l.wholeFocus(pos)...)
	}
	return call
}

var maybeItem = item.SequenceType{Occurs: item.ZeroOrOne}

// wholeFocus returns the context item, position and size. They raise errors where there is no focus.
func (l *lowering) wholeFocus(pos syntax.Pos) []*Expr {
	return []*Expr{l.contextItem(pos), l.counted(pos, "position"), l.counted(pos, "last")}
}

// functionItem returns name#arity.
func (l *lowering) functionItem(pos syntax.Pos, name item.QName, arity int, static *Static) *Expr {
	key := signature{name.Expanded(), arity}
	lambda := &Expr{Op: Lambda, Pos: pos, Name: name}
	if f := l.functions[key]; f != nil {
		lambda.Name, lambda.Target = f.Name, functionType(f.Types, f.Result)
	} else if t, ok := constructorType(key); ok {
		result := item.AtomicType(t, item.ZeroOrOne)
		if t.IsList() {
			result = item.AtomicType(item.TypeString, item.ZeroOrMore)
		}
		lambda.Name, lambda.Target = t.Name(), functionType([]item.SequenceType{maybeAtom}, result)
	} else if f := l.program.builtin(key); f != nil {
		named := &Expr{Op: Named, Pos: pos, Builtin: f, Static: static}
		if f.Flags&fn.UsesFocus != 0 {
			named.Args = l.wholeFocus(pos)
		}
		return named
	} else {
		panic(l.unknownFunction(pos, name, arity))
	}
	var args []*Expr
	for i, t := range lambda.Target.Params {
		v := &Var{Name: "argument" + strconv.Itoa(i+1), Facts: Facts{Type: t}}
		lambda.Vars = append(lambda.Vars, v)
		args = append(args, NewRef(pos, v))
	}
	lambda.Args = []*Expr{l.apply(pos, name, args, static)}
	return lambda
}

// FunctionItem returns name#arity as m would read it, or nil if there is no such
// function. If it reads the focus, that is in its Args, for the caller to replace.
func (m *Module) FunctionItem(pos syntax.Pos, name item.QName, arity int, static fn.Static) (found *Expr) {
	unknown := item.Try(func() { found = m.atTop().functionItem(pos, name, arity, &Static{Static: static, Module: m}) })
	if unknown != nil {
		return nil
	}
	found.Analyze()
	return found
}

func (l *lowering) unknownFunction(pos syntax.Pos, name item.QName, arity int) *item.Error {
	arities, known := fn.Arities(name), fn.Names()
	for key, f := range l.functions {
		known = append(known, f.Name.String())
		if key.name.Is(name) {
			arities = append(arities, key.arity)
		}
	}
	for _, f := range l.program.registered {
		known = append(known, f.Name.String())
		if f.Name.Is(name) {
			arities = append(arities, len(f.Params))
		}
	}
	for t := range item.AtomicTypes {
		known = append(known, t.String())
	}
	if len(arities) > 0 {
		slices.Sort(arities)
		counts := strings.ReplaceAll(strings.Trim(fmt.Sprint(arities), "[]"), " ", " or ")
		if name.Is(concatName) {
			counts = "2 or more"
		}
		return l.errorAt(pos, "XPST0017", "the number of arguments that %s() takes is %s, not %d", name, counts, arity)
	}
	slices.Sort(known)
	if near, ok := spelling.Nearest(strings.TrimPrefix(name.String(), "fn:"), known); ok && near != name.String() {
		return l.errorAt(pos, "XPST0017", "unknown function %s(); did you mean %s()?", name, near)
	}
	return l.errorAt(pos, "XPST0017", "unknown function %s()", name)
}
