// Package govalue converts between the values of Go and those of XQuery.
package govalue

import (
	"cmp"
	"encoding/xml"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/serial"
)

// A Converter converts the values of one run of a query. Its methods raise errors as those of package item do.
type Converter struct {
	Nodes      source.Nodes
	Collection *item.Tree // the tree of the request; may be nil

	others map[xdm.Tree]*item.Tree // those of the nodes that came from Go
	lent   map[xdm.Tree]*item.Tree // those of the arguments of the Go function that is running; nil outside one
	depth  int
}

// nest bounds the depth of a conversion, which also ends that of a value that holds itself.
func (c *Converter) nest() (leave func()) {
	serial.CheckDepth(c.depth + 1)
	c.depth++
	return func() { c.depth-- }
}

// Sequence converts a Go value. A slice is a sequence here, and an array within a slice, map or struct.
func (c *Converter) Sequence(value any) item.Sequence {
	it := c.item(reflect.ValueOf(value))
	array, ok := it.(*item.Array)
	if !ok {
		return item.One(it)
	}
	return slices.Concat(array.Members()...)
}

// item returns nil for a nil pointer or interface.
func (c *Converter) item(v reflect.Value) item.Item {
	if !v.IsValid() || (v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface) && v.IsNil() {
		return nil
	}
	if it := c.special(v.Interface()); it != nil {
		return it
	}
	switch {
	case v.Kind() == reflect.String:
		return item.String(checked(v.String()))
	case v.Kind() == reflect.Bool:
		return item.Boolean(v.Bool())
	case v.CanInt():
		return item.Integer(v.Int())
	case v.CanUint():
		return item.IntegerOf(new(big.Int).SetUint64(v.Uint()))
	case v.Kind() == reflect.Float32:
		return item.Float(v.Float())
	case v.CanFloat():
		return item.Double(v.Float())
	}
	defer c.nest()()
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return c.item(v.Elem())
	case reflect.Slice, reflect.Array:
		members := make([]item.Sequence, v.Len())
		for i := range members {
			members[i] = item.One(c.item(v.Index(i)))
		}
		return item.NewArray(members)
	case reflect.Map:
		return c.fromMap(v)
	case reflect.Struct:
		var m item.MapBuilder
		for _, f := range fieldsOf(v.Type()) {
			value, _ := v.FieldByIndexErr(f.index) // behind a nil pointer it is the zero Value
			m.Put(item.String(f.name), item.One(c.item(value)))
		}
		return m.Map()
	}
	panic(item.Errorf("XPTY0004", "XQuery has no value for Go's %s", v.Type()))
}

// checked returns s, unless a node made of it would be ill-formed.
func checked(s string) string {
	if !utf8.ValidString(s) || strings.ContainsFunc(s, func(r rune) bool { return !xdm.IsChar(r) }) {
		item.Fail("FOCH0001", "%.100q is not UTF-8, or has a character that XML does not allow", s)
	}
	return s
}

// special converts the types that are more than their kind, and returns nil for the others.
func (c *Converter) special(value any) item.Item {
	switch v := value.(type) {
	case source.Untyped:
		return item.Untyped(checked(string(v)))
	case []byte:
		return item.Binary{Of: item.TypeBase64Binary, Bytes: string(v)}
	case time.Time:
		return item.DateTimeOf(v)
	case time.Duration:
		seconds := item.NewDecimal(int64(v), 9)
		return item.Arithmetic(item.Multiply, item.Cast(item.String("PT1S"), item.TypeDayTimeDuration, nil), seconds, 0)
	case xml.Name:
		if !item.IsNCName(v.Local) {
			item.Fail("FOCA0002", "%q is no local name", v.Local)
		}
		return item.QName{Space: checked(v.Space), Local: v.Local}
	case big.Int:
		return c.special(&v)
	case big.Rat:
		return c.special(&v)
	case *big.Int:
		return item.IntegerOf(new(big.Int).Set(v))
	case *big.Rat:
		digits, exact := v.FloatPrec()
		if !exact {
			item.Fail("FOCA0006", "%s has no exact decimal", v)
		}
		return item.Cast(item.String(v.FloatString(digits)), item.TypeDecimal, nil)
	}
	tree, n, err := c.Nodes.Unwrap(value)
	switch {
	case err != nil:
		panic(item.Abort{Err: err})
	case n.Kind == 0:
		return nil
	case tree == nil:
		return &item.Node{Tree: c.Collection, Node: n}
	case c.lent[tree] != nil:
		return &item.Node{Tree: c.lent[tree], Node: n}
	case c.others == nil:
		c.others = map[xdm.Tree]*item.Tree{}
	}
	if c.others[tree] == nil {
		c.others[tree] = &item.Tree{Tree: tree, Order: -1 - int64(len(c.others))}
	}
	return &item.Node{Tree: c.others[tree], Node: n}
}

// fromMap puts the keys in order, as those of a Go map have none.
func (c *Converter) fromMap(v reflect.Value) item.Item {
	type entry struct{ key, value item.Item }
	var entries []entry
	for key, value := range v.Seq2() {
		e := entry{c.item(key), c.item(value)}
		if e.key == nil || e.key.Type() == 0 {
			item.Fail("XPTY0004", "Go's %s cannot be the key of a map", key.Type())
		}
		entries = append(entries, e)
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.key.Type().IsNumeric() && b.key.Type().IsNumeric() {
			return item.Order(a.key, b.key, item.Rules{})
		}
		return cmp.Or(cmp.Compare(a.key.Type(), b.key.Type()), cmp.Compare(item.StringOf(a.key), item.StringOf(b.key)))
	})
	var m item.MapBuilder
	for _, e := range entries {
		m.Put(e.key, item.One(e.value))
	}
	return m.Map()
}

// A field is an exported field of a struct, named by its json tag if it has one.
type field struct {
	name  string
	index []int
}

// HasField reports whether t is a struct, or points to one, with a field for this key of a map.
func HasField(t reflect.Type, key string) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Kind() == reflect.Struct && slices.ContainsFunc(fieldsOf(t), func(f field) bool { return strings.EqualFold(f.name, key) })
}

func fieldsOf(t reflect.Type) (fields []field) {
	for _, f := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		embedded := f.Anonymous && (f.Type.Kind() == reflect.Struct || f.Type.Kind() == reflect.Pointer)
		if f.IsExported() && name != "-" && !embedded {
			fields = append(fields, field{cmp.Or(name, f.Name), f.Index})
		}
	}
	return fields
}
