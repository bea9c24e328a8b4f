package govalue

import (
	"context"
	"encoding"
	"fmt"
	"reflect"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

type converterKey struct{}

// In returns a context in which the functions of [Function] convert by c.
func (c *Converter) In(ctx context.Context) context.Context {
	return context.WithValue(ctx, converterKey{}, c)
}

// Function makes a Go function one of XQuery. It may take a context first, and return an error last.
func Function(name item.QName, f any) (*fn.Function, error) {
	v := reflect.ValueOf(f)
	if v.Kind() != reflect.Func || v.IsNil() || v.Type().IsVariadic() {
		return nil, fmt.Errorf("%s must be a function with a fixed number of parameters, not %T", name, f)
	}
	t, first := v.Type(), 0
	if t.NumIn() > 0 && t.In(0) == reflect.TypeFor[context.Context]() {
		first = 1
	}
	fails := t.NumOut() == 2 && t.Out(1) == reflect.TypeFor[error]()
	if t.NumOut() != 1 && !fails || t.Out(0) == reflect.TypeFor[error]() {
		return nil, fmt.Errorf("%s must return a value, or a value and an error", name)
	}
	function := &fn.Function{Name: name, Flags: fn.UsesHost | fn.Nondeterministic}
	for i := first; i < t.NumIn(); i++ {
		function.Params = append(function.Params, parameterType(t.In(i)))
	}
	function.Body = func(call *fn.Context, args []item.Sequence) item.Sequence {
		ctx := call.Host.Context()
		c, in := ctx.Value(converterKey{}).(*Converter), []reflect.Value{reflect.ValueOf(ctx)}[:first]
		c.lent = map[xdm.Tree]*item.Tree{}
		defer func() { c.lent = nil }()
		for i, arg := range args {
			in = append(in, reflect.New(t.In(first+i)).Elem())
			c.Store(in[first+i], arg)
		}
		out := callSafely(name, v, in)
		if fails && !out[1].IsNil() {
			call.Host.Poll() // no try may catch the end of the context
			cause, _ := reflect.TypeAssert[error](out[1])
			err := item.Errorf("FOER0000", "%s: %v", name, cause)
			err.Cause = cause
			panic(err)
		}
		return c.Sequence(out[0].Interface())
	}
	return function, nil
}

// callSafely ends the query if f panics: a query chooses the arguments, and must not be able to end the process.
func callSafely(name item.QName, f reflect.Value, args []reflect.Value) []reflect.Value {
	defer func() {
		if cause := recover(); cause != nil {
			panic(item.Abort{Err: item.Errorf("FOER0000", "%s panicked: %v", name, cause)})
		}
	}()
	return f.Call(args)
}

// parameterType returns the type that an argument is converted to before it is stored in a t.
func parameterType(t reflect.Type) item.SequenceType {
	occurs := item.ExactlyOne
	switch {
	case t.Kind() == reflect.Interface:
		return item.SequenceType{}
	case t.Kind() == reflect.Pointer:
		t, occurs = t.Elem(), item.ZeroOrOne
	case t.Kind() == reflect.Slice && atomicType(t) == 0:
		t, occurs = t.Elem(), item.ZeroOrMore
	}
	if reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) { // as a time.Time, which takes a date too
		return item.AtomicType(item.TypeAnyAtomic, occurs)
	}
	if atomic := atomicType(t); atomic != 0 {
		return item.AtomicType(atomic, occurs)
	}
	return item.SequenceType{Occurs: occurs}
}
