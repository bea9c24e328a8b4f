package govalue

import (
	"encoding"
	"encoding/xml"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/serial"
)

// natural returns the Go value that loses nothing of a sequence: nil, that of its one item, or a []any.
func (c *Converter) natural(s item.Sequence) any {
	switch len(s) {
	case 0:
		return nil
	case 1:
		return c.naturalItem(s[0])
	}
	values := make([]any, len(s))
	for i, it := range s {
		values[i] = c.naturalItem(it)
	}
	return values
}

func (c *Converter) naturalItem(it item.Item) any {
	switch it := item.Plain(it).(type) {
	case item.Boolean:
		return bool(it)
	case item.Integer:
		return int64(it)
	case item.BigInteger:
		return new(big.Int).Set(it.Int)
	case item.Decimal:
		return it.Rat()
	case item.Double:
		return float64(it)
	case item.Float:
		return float32(it)
	case item.Binary:
		return []byte(it.Bytes)
	case item.QName:
		return xml.Name{Space: it.Space, Local: it.Local}
	case item.DateTime:
		if it.Of.Is(item.TypeDateTime) || it.Of == item.TypeDate {
			return it.Time(0)
		}
	case item.Duration:
		if d, ok := durationOf(it); ok && it.Of == item.TypeDayTimeDuration {
			return d
		}
	case *item.Node:
		if it.Tree == c.Collection {
			return c.Nodes.Wrap(nil, it.Node)
		}
		if c.lent != nil {
			c.lent[it.Tree.Tree] = it.Tree
		}
		return c.Nodes.Wrap(it.Tree.Tree, it.Node)
	case *item.Function:
		return serial.FunctionName(it)
	case *item.Array:
		defer c.nest()()
		values := make([]any, it.Len())
		for i, member := range it.Members() {
			values[i] = c.natural(member)
		}
		return values
	case *item.Map:
		return c.naturalMap(it)
	}
	return item.StringOf(it)
}

func durationOf(d item.Duration) (time.Duration, bool) {
	nanos := new(big.Int).Mul(big.NewInt(d.Seconds), big.NewInt(int64(time.Second)))
	nanos.Add(nanos, big.NewInt(int64(d.Nanos)))
	return time.Duration(nanos.Int64()), nanos.IsInt64() && d.Months == 0
}

func (c *Converter) naturalMap(m *item.Map) any {
	var target any = new(map[string]any)
	for key := range m.All() {
		if !key.Type().IsText() {
			target = new(map[any]any)
			break
		}
	}
	dst := reflect.ValueOf(target).Elem()
	c.storeMap(dst, m)
	return dst.Interface()
}

// Store stores s in dst, casting atomic values and the text of nodes to the types that it has.
func (c *Converter) Store(dst reflect.Value, s item.Sequence) {
	defer c.nest()()
	t := dst.Type()
	switch {
	case len(s) == 0:
		dst.SetZero()
	case t.Kind() == reflect.Interface && t.NumMethod() == 0:
		dst.Set(reflect.ValueOf(c.natural(s)))
	case t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Uint8:
		c.storeSlice(dst, s)
	case len(s) > 1:
		item.Fail("XPTY0004", "%s cannot be stored in one %s", item.DescribeAll(s), t)
	case t.Kind() == reflect.Pointer:
		if dst.IsNil() {
			dst.Set(reflect.New(t.Elem()))
		}
		c.Store(dst.Elem(), s)
	default:
		c.storeItem(dst, s[0])
	}
}

// storeSlice takes the members of an array, or else the items of a sequence.
func (c *Converter) storeSlice(dst reflect.Value, s item.Sequence) {
	var members []item.Sequence
	if array, ok := s[0].(*item.Array); ok && len(s) == 1 {
		members = array.Members()
	} else {
		members = slices.Collect(slices.Chunk(s, 1))
	}
	dst.Set(reflect.MakeSlice(dst.Type(), len(members), len(members)))
	for i, member := range members {
		c.Store(dst.Index(i), member)
	}
}

func (c *Converter) storeItem(dst reflect.Value, it item.Item) {
	switch it := it.(type) {
	case *item.Map:
		if dst.Kind() == reflect.Map {
			c.storeMap(dst, it)
			return
		}
		if dst.Kind() == reflect.Struct && atomicType(dst.Type()) == 0 && dst.Type() != c.nodeType() {
			c.storeStruct(dst, it)
			return
		}
	case *item.Node:
		c.storeNode(dst, it)
		return
	default:
		if it.Type() != 0 && storeAtom(dst, it) {
			return
		}
	}
	item.Fail("XPTY0004", "%s cannot be stored in Go's %s", item.Describe(it), dst.Type())
}

func (c *Converter) nodeType() reflect.Type { return reflect.TypeOf(c.Nodes.Wrap(nil, xdm.Node{})) }

func (c *Converter) storeNode(dst reflect.Value, n *item.Node) {
	switch {
	case dst.Type() == c.nodeType():
		dst.Set(reflect.ValueOf(c.naturalItem(n)))
	case storeAtom(dst, n.Atom()):
	default:
		if err := format.Decode(n.Tree.Tree, n.Node, dst.Addr().Interface()); err != nil {
			item.Fail("XPTY0004", "%v", err)
		}
	}
	if err := n.Tree.Err(); err != nil {
		panic(item.Abort{Err: err})
	}
}

func (c *Converter) storeMap(dst reflect.Value, m *item.Map) {
	t := dst.Type()
	dst.Set(reflect.MakeMapWithSize(t, m.Len()))
	for name, value := range m.All() {
		key, element := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
		c.Store(key, item.One(name))
		if !key.Comparable() { // as bytes are not
			c.Store(key, item.One(item.String(item.StringOf(name))))
		}
		c.Store(element, value)
		dst.SetMapIndex(key, element)
	}
}

// storeStruct matches keys to fields as encoding/json does, and also lets "first-name" be FirstName.
func (c *Converter) storeStruct(dst reflect.Value, m *item.Map) {
	fields := fieldsOf(dst.Type())
	for key, value := range m.All() {
		name := item.StringOf(key)
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == name })
		if i < 0 {
			joined := strings.ReplaceAll(strings.ReplaceAll(name, "-", ""), "_", "")
			i = slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.name, name) || strings.EqualFold(f.name, joined) })
		}
		if i < 0 {
			continue
		}
		if err := item.Try(func() { c.Store(fieldAt(dst, fields[i].index), value) }); err != nil {
			err.Message = "the key " + name + ": " + err.Message
			panic(err)
		}
	}
}

// fieldAt makes the embedded structs on the way to a field.
func fieldAt(v reflect.Value, index []int) reflect.Value {
	for _, i := range index {
		if v.Kind() == reflect.Pointer && v.IsNil() && !v.CanSet() {
			item.Fail("XPTY0004", "its field lies behind a nil pointer to the unexported %s", v.Type().Elem())
		} else if v.Kind() == reflect.Pointer && v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		v = reflect.Indirect(v).Field(i)
	}
	return v
}

// atomicType returns the type of XQuery that a Go type stands for, or 0 if that is not atomic.
func atomicType(t reflect.Type) item.Type {
	switch t {
	case reflect.TypeFor[time.Time]():
		return item.TypeDateTime
	case reflect.TypeFor[time.Duration]():
		return item.TypeDayTimeDuration
	case reflect.TypeFor[big.Int]():
		return item.TypeInteger
	case reflect.TypeFor[big.Rat]():
		return item.TypeDecimal
	case reflect.TypeFor[xml.Name]():
		return item.TypeQName
	}
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.String:
		return item.TypeString
	case t.Kind() == reflect.Bool:
		return item.TypeBoolean
	case zero.CanInt() || zero.CanUint():
		return item.TypeInteger
	case zero.CanFloat():
		return item.TypeDouble
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return item.TypeBase64Binary
	}
	return 0
}

// storeAtom reports false if dst is of no type that holds an atomic value.
func storeAtom(dst reflect.Value, atom item.Item) bool {
	t := atomicType(dst.Type())
	parser, parses := reflect.TypeAssert[encoding.TextUnmarshaler](dst.Addr())
	if parses && (t == 0 || dst.Kind() != reflect.Struct && atom.Type().IsText()) {
		if err := parser.UnmarshalText([]byte(item.StringOf(atom))); err != nil {
			item.Fail("FORG0001", "%v", err)
		}
		return true
	}
	if t == 0 {
		return false
	}
	if t == item.TypeDateTime && item.Castable(atom, item.TypeDate, nil) && !item.Castable(atom, t, nil) {
		atom = item.Cast(atom, item.TypeDate, nil)
	}
	value := item.Plain(item.Cast(atom, t, nil))
	exact := t != item.TypeInteger || !atom.Type().IsNumeric() || item.SameAtom(atom, value, item.Rules{})
	if !exact || !setAtom(dst, value) {
		item.Fail("FOCA0003", "%s does not fit Go's %s", item.Describe(atom), dst.Type())
	}
	return true
}

// setAtom stores a value of the [atomicType] of dst, and reports whether it fits.
func setAtom(dst reflect.Value, value item.Item) (fits bool) {
	switch target := dst.Addr().Interface().(type) {
	case *time.Time:
		*target = value.(item.DateTime).Time(0)
	case *time.Duration:
		*target, fits = durationOf(value.(item.Duration))
		return fits
	case *big.Int:
		target.Set(item.ToDecimal(value).Rat().Num())
	case *big.Rat:
		target.Set(item.ToDecimal(value).Rat())
	case *xml.Name:
		*target = xml.Name{Space: value.(item.QName).Space, Local: value.(item.QName).Local}
	default:
		return setByKind(dst, value)
	}
	return true
}

func setByKind(dst reflect.Value, value item.Item) bool {
	switch value := value.(type) {
	case item.String:
		dst.SetString(string(value))
	case item.Boolean:
		dst.SetBool(bool(value))
	case item.Double:
		dst.SetFloat(float64(value))
	case item.Binary:
		dst.SetBytes([]byte(value.Bytes))
	default:
		switch n := item.ToDecimal(value).Rat().Num(); {
		case dst.CanInt() && n.IsInt64() && !dst.OverflowInt(n.Int64()):
			dst.SetInt(n.Int64())
		case dst.CanUint() && n.IsUint64() && !dst.OverflowUint(n.Uint64()):
			dst.SetUint(n.Uint64())
		default:
			return false
		}
	}
	return true
}
