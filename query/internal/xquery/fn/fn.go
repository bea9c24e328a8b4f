// Package fn is the function library of XQuery 3.1: the namespaces fn, map,
// array and math. Each file has the table of one chapter of the specification.
package fn

import (
	"slices"
	"strings"
	"sync"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// Flags say what a function depends on besides its arguments.
type Flags uint8

// The flags.
const (
	UsesItem         Flags = 1 << iota // reads Context.Item
	UsesPosition                       // reads Context.Position
	UsesSize                           // reads Context.Size
	UsesHost                           // reads the clock, the timezone, documents or files: not to be called at compile time
	Nondeterministic                   // has an effect or makes nodes: calls must not be merged, moved or dropped

	// OnItem marks a form that lacks a last argument, which is the context item: name() is name(.).
	// It has no body, and the compiler calls the form with one more parameter.
	OnItem
	// OnString is OnItem where the argument is string(.).
	OnString

	UsesFocus = UsesItem | UsesPosition | UsesSize | OnItem | OnString
)

// A Function is a built-in function of one arity.
//
// Its arguments arrive converted to Params. It must not keep or change the
// slice args, which the caller uses again, nor the sequence of a parameter that
// allows at most one item. It may keep the items, and the other sequences.
type Function struct {
	Name   item.QName
	Params []item.SequenceType
	Result item.SequenceType
	Flags  Flags

	// Body is nil only if Flags has OnItem or OnString.
	Body func(c *Context, args []item.Sequence) item.Sequence
	// Scalar, if not nil, does the same without sequences. Nil is the empty one.
	Scalar func(c *Context, args []item.Item) item.Item
	// Append, if not nil, appends the same to dst, and keeps none of the sequences.
	Append func(c *Context, dst item.Sequence, args []item.Sequence) item.Sequence
	// Text, if not nil, returns the same as a plain string, and keeps none of the sequences.
	Text func(c *Context, args []item.Sequence) string
}

// A def is a row of a chapter's table, with one of the forms of a body.
//
// The signature leaves out the prefixes fn and xs. The parameters after a
// semicolon may be left out from the right, and "..." repeats the last one:
//
//	substring(string?, double; double) string
//	concat(anyAtomicType?, anyAtomicType?...) string
//
// With OnItem or OnString, the row also defines the form without the last required parameter.
type def struct {
	signature string
	flags     Flags
	body      func(c *Context, args []item.Sequence) item.Sequence
	scalar    func(c *Context, args []item.Item) item.Item
	appender  func(c *Context, dst item.Sequence, args []item.Sequence) item.Sequence
	text      func(c *Context, args []item.Sequence) string
}

var byName = sync.OnceValue(func() map[string][]def {
	index := make(map[string][]def, 256)
	for _, chapter := range chapters() {
		for _, d := range chapter {
			name, _, _ := strings.Cut(d.signature, "(")
			index[name] = append(index[name], d)
		}
	}
	return index
})

// tableName returns a name as the tables write it, and its usual prefix.
func tableName(name item.QName) (key, prefix string) {
	switch name.Space {
	case item.FnSpace:
		return name.Local, "fn"
	case item.MapSpace, item.ArraySpace, item.MathSpace:
		prefix = name.Space[len(item.FnSpace)+1:]
		return prefix + ":" + name.Local, prefix
	}
	return "", ""
}

// Lookup returns the function of this name and arity, or nil.
// The constructor functions of the types are casts, and are not here.
func Lookup(name item.QName, arity int) *Function {
	key, prefix := tableName(name)
	name.Prefix = prefix
	for _, d := range defsNamed(key) {
		if f := d.function(name, arity); f != nil {
			return f
		}
	}
	return nil
}

// defsNamed is set by init, as some bodies look up functions and Go allows no cycle among initializers.
var defsNamed func(key string) []def

func init() { defsNamed = func(key string) []def { return byName()[key] } }

func (d def) function(name item.QName, arity int) *Function {
	const implicit = OnItem | OnString
	s := parseSignature(d.signature)
	f := &Function{Name: name, Result: s.result, Flags: d.flags &^ implicit, Body: d.body, Scalar: d.scalar, Append: d.appender, Text: d.text}
	switch {
	case d.flags&implicit != 0 && arity == s.required-1:
		return &Function{Name: name, Params: s.params[:arity], Result: s.result, Flags: d.flags}
	case arity < s.required, arity > len(s.params) && !s.variadic, arity > maxArity:
		return nil
	case arity > len(s.params):
		f.Params = append(s.params, slices.Repeat(s.params[len(s.params)-1:], arity-len(s.params))...)
	default:
		f.Params = s.params[:arity]
	}
	switch {
	case d.appender != nil:
		f.Body = func(c *Context, args []item.Sequence) item.Sequence { return d.appender(c, nil, args) }
	case d.text != nil:
		f.Body = func(c *Context, args []item.Sequence) item.Sequence {
			return item.Sequence{item.String(d.text(c, args))}
		}
	case f.Body == nil:
		f.Body = func(c *Context, args []item.Sequence) item.Sequence {
			items := make([]item.Item, len(args))
			for i, arg := range args {
				items[i] = arg.First()
			}
			return item.One(d.scalar(c, items))
		}
	}
	return f
}

// maxArity bounds fn:concat, whose arity a query can give as a number.
const maxArity = 1 << 20

// Arities returns the numbers of arguments, up to 9, that the function of this name takes.
func Arities(name item.QName) []int {
	var arities []int
	for arity := range 10 {
		if Lookup(name, arity) != nil {
			arities = append(arities, arity)
		}
	}
	return arities
}

// Names returns the names of all functions, sorted, as in "count" and "map:get".
func Names() []string {
	var names []string
	for name := range byName() {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}
