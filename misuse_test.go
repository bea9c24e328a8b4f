package xylem_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

// goodArguments returns a fresh value of each type whose zero value is a mistake.
func goodArguments(t *testing.T) map[reflect.Type]reflect.Value {
	document := func() io.Reader { return strings.NewReader("<r><a/></r>") }
	inputs := func(yield func(xylem.Input, error) bool) { yield(xylem.NewInput("a", document()), nil) }
	return map[reflect.Type]reflect.Value{
		reflect.TypeFor[context.Context]():               reflect.ValueOf(t.Context()),
		reflect.TypeFor[*xylem.Query]():                  reflect.ValueOf(xylem.MustCompile("//a")),
		reflect.TypeFor[io.Reader]():                     reflect.ValueOf(document()),
		reflect.TypeFor[io.Writer]():                     reflect.ValueOf(io.Discard),
		reflect.TypeFor[func(*xylem.Tx) error]():         reflect.ValueOf(func(*xylem.Tx) error { return nil }),
		reflect.TypeFor[iter.Seq2[xylem.Input, error]](): reflect.ValueOf(inputs),
	}
}

// call calls f with good arguments but for a zero one at bad, which may be -1, and with one zero option.
// It returns the error that f returns or yields, and whether f has a way to give one.
func call(t *testing.T, f reflect.Value, bad int) (canFail bool, err error) {
	good := goodArguments(t)
	var arguments []reflect.Value
	for i := range f.Type().NumIn() {
		parameter := f.Type().In(i)
		switch value, needed := good[parameter]; {
		case needed && i != bad:
			arguments = append(arguments, value)
		case parameter.Kind() == reflect.String:
			arguments = append(arguments, reflect.ValueOf("a"))
		case parameter.Kind() == reflect.Slice:
			arguments = append(arguments, reflect.Zero(parameter.Elem()))
		default:
			arguments = append(arguments, reflect.Zero(parameter))
		}
	}
	for _, result := range f.Call(arguments) {
		switch {
		case result.Type() == reflect.TypeFor[error]():
			canFail = true
			err, _ = reflect.TypeAssert[error](result)
		case result.Kind() == reflect.Func && result.Type().CanSeq2():
			canFail = true
			for _, yielded := range result.Seq2() {
				err, _ = reflect.TypeAssert[error](yielded)
			}
		}
	}
	return canFail, err
}

// wantMethodsToFail calls every method of receiver. Each that can must fail, and with target unless that is nil.
func wantMethodsToFail[T any](t *testing.T, receiver T, target error, except string) {
	t.Helper()
	for method, f := range reflect.ValueOf(receiver).Methods() {
		canFail, err := call(t, f, -1)
		if canFail && method.Name != except && (err == nil || target != nil && !errors.Is(err, target)) {
			t.Errorf("%T.%s gave the error %v", receiver, method.Name, err)
		}
	}
}

func TestZeroValuesGiveErrors(t *testing.T) {
	for _, receiver := range []any{
		(*xylem.DB)(nil), new(xylem.DB), (*xylem.Tx)(nil), new(xylem.Tx), (*xylem.Encoder)(nil), new(xylem.Encoder),
		(*xylem.Query)(nil), new(xylem.Query), new(xylem.SyntaxError), new(xylem.QueryError),
		xylem.Row{}, xylem.Row{}.Node(), xylem.Path{}, xylem.Info{}, xylem.Document{}, xylem.Stats{}, xylem.Links{},
	} {
		wantMethodsToFail(t, receiver, nil, "Unwrap")
	}
	wantMethodsToFail(t, xylem.Node{}, xylem.ErrNoNode, "")
	for p := range (xylem.Path{}).All() {
		t.Errorf("the zero Path has %v below it", p)
	}
	if errOf(memoryDB(t).Count(t.Context(), new(xylem.Query))) == nil {
		t.Error("the zero Query ran")
	}
}

func TestNilArgumentsGiveErrors(t *testing.T) {
	needed := goodArguments(t)
	try := func(name string, f reflect.Value) {
		for i := range f.Type().NumIn() {
			if _, ok := needed[f.Type().In(i)]; !ok {
				continue
			}
			if _, err := call(t, f, i); err == nil || !strings.Contains(err.Error(), "is nil") && !strings.Contains(err.Error(), "Compile") {
				t.Errorf("%s with a nil %v gave the error %v", name, f.Type().In(i), err)
			}
		}
	}
	tryMethods := func(receiver reflect.Value) {
		for method, f := range receiver.Methods() {
			try(fmt.Sprintf("%v.%s", receiver.Type(), method.Name), f)
		}
	}
	db := memoryDB(t, "<r><a/></r>")
	tryMethods(reflect.ValueOf(db))
	wantErr(t, db.Update(func(tx *xylem.Tx) error {
		tryMethods(reflect.ValueOf(tx))
		tryMethods(reflect.ValueOf(firstNode(t, tx, "/r")))
		return nil
	}), nil)
	try("Scan", reflect.ValueOf(xylem.Scan))
	try("ScanAll", reflect.ValueOf(xylem.ScanAll))
	try("ScanCount", reflect.ValueOf(xylem.ScanCount))
	try("Restore", reflect.ValueOf(xylem.Restore))
	wantErr(t, db.Check(t.Context()), nil)
}

func TestNilOptionsAreIgnored(t *testing.T) {
	db := openDB(t, "", nil, xylem.Setting{}, xylem.InMemory())
	q := xylem.MustCompile("/a", nil)
	wantErr(t, db.Load(t.Context(), "a", strings.NewReader("<a>x</a>"), nil, xylem.CheckLinks(nil), xylem.FS(nil, "")), nil)
	wantEqual(t, must(joined(db.Query(t.Context(), q, nil, xylem.Explain(nil), xylem.Measure(nil), xylem.Hints(nil)))), "x")
	wantEqual(t, must(joined(xylem.Scan(t.Context(), strings.NewReader("<a>x</a>"), q, nil, xylem.QueryOption(nil), xylem.LoadOption(nil)))), "x")
}

func TestBadEncoders(t *testing.T) {
	q := xylem.MustCompile("/a")
	for want, encoder := range map[string]*xylem.Encoder{
		"unknown format 6": xylem.NewEncoder(io.Discard, q, xylem.Parquet+1),
		"writer is nil":    xylem.NewEncoder(nil, q, xylem.CSV),
		"Compile":          xylem.NewEncoder(io.Discard, nil, xylem.CSV),
	} {
		wantMethodsToFail(t, encoder, nil, "")
		if err := encoder.Close(); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got the error %v, want %q in it", err, want)
		}
	}
}

func TestEmptyPathIsNoStore(t *testing.T) {
	for _, option := range []xylem.Option{nil, xylem.ReadOnly(), xylem.MustExist()} {
		wantErr(t, errOf(xylem.Open("", option)), xylem.ErrNoStore)
	}
}

func TestConstantsOutOfRange(t *testing.T) {
	wantEqual(t, (xylem.NamespaceNode + 1).String(), "Kind(8)")
	wantErr(t, errOf(xylem.Open("", xylem.InMemory(), xylem.Cluster(9))), xylem.ErrSettings)
	db := memoryDB(t, "<r><a/></r>")
	wantErr(t, db.Compact(t.Context(), xylem.Cluster(9)), xylem.ErrSettings)
	wantErr(t, db.Update(func(tx *xylem.Tx) error {
		wantErr(t, errOf(tx.Insert(t.Context(), xylem.MustCompile("//a"), xylem.After+1, "<b/>")), xylem.ErrRefused)
		wantErr(t, firstNode(t, tx, "//a").Insert(xylem.After+1, "<b/>"), xylem.ErrRefused)
		return nil
	}), nil)
}

func TestEveryMethodFailsAfterItsLifetime(t *testing.T) {
	for _, options := range [][]xylem.Option{nil, {xylem.InMemory()}} {
		db := openDB(t, filepath.Join(t.TempDir(), "db"), options...)
		wantErr(t, db.Load(t.Context(), "a", strings.NewReader("<r><a>1</a></r>")), nil)
		var ended *xylem.Tx
		var expired xylem.Node
		wantErr(t, db.Update(func(tx *xylem.Tx) error {
			ended, expired = tx, firstNode(t, tx, "//a")
			return nil
		}), nil)
		wantMethodsToFail(t, ended, xylem.ErrExpired, "")
		wantMethodsToFail(t, expired, xylem.ErrExpired, "")

		wantErr(t, db.Update(func(tx *xylem.Tx) error {
			n := firstNode(t, tx, "//a")
			wantErr(t, db.Close(), nil)
			wantMethodsToFail(t, tx, xylem.ErrClosed, "")
			wantMethodsToFail(t, n, xylem.ErrClosed, "")
			return nil
		}), xylem.ErrClosed)
		wantMethodsToFail(t, db, xylem.ErrClosed, "Close")
	}
}
