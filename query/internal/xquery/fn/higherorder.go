package fn

import (
	"cmp"
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func higherOrderFunctions() []def {
	return []def{
		{signature: "function-lookup(QName, integer) function(*)?", flags: UsesItem | UsesPosition | UsesSize | UsesHost, scalar: func(c *Context, args []item.Item) item.Item {
			if arity := item.ToInt(args[1]); 0 <= arity && arity <= maxArity {
				if f := c.Host.FunctionLookup(c, args[0].(item.QName), int(arity)); f != nil {
					return f
				}
			}
			return nil
		}},
		{signature: "function-name(function(*)) QName?", scalar: unary(func(f item.Item) item.Item {
			if name := item.AsFunction(f).Name; name.Local != "" {
				return name
			}
			return nil
		})},
		{signature: "function-arity(function(*)) integer", scalar: unary(func(f item.Item) item.Item { return item.Integer(len(item.AsFunction(f).Params)) })},
		{signature: "for-each(item()*, function(item()) item()*) item()*", body: func(c *Context, args []item.Sequence) item.Sequence {
			s, f := args[0], c.callback(args[1])
			var result item.Sequence
			for i := range s {
				result = c.extend(result, f.call(single(s, i))...)
			}
			return result
		}},
		{signature: "filter(item()*, function(item()) boolean) item()*", body: func(c *Context, args []item.Sequence) item.Sequence {
			s, f := args[0], c.callback(args[1])
			var result item.Sequence
			for i, it := range s {
				if item.Truth(f.call(single(s, i))) {
					result = append(result, it)
				}
			}
			return result
		}},
		{signature: "fold-left(item()*, item()*, function(item()*, item()) item()*) item()*", body: func(c *Context, args []item.Sequence) item.Sequence {
			s, result, f := args[0], args[1], c.callback(args[2])
			for i := range s {
				result = f.call(result, single(s, i))
			}
			return result
		}},
		{signature: "fold-right(item()*, item()*, function(item(), item()*) item()*) item()*", body: func(c *Context, args []item.Sequence) item.Sequence {
			s, result, f := args[0], args[1], c.callback(args[2])
			for i := range slices.Backward(s) {
				result = f.call(single(s, i), result)
			}
			return result
		}},
		{signature: "for-each-pair(item()*, item()*, function(item(), item()) item()*) item()*", body: func(c *Context, args []item.Sequence) item.Sequence {
			s, t, f := args[0], args[1], c.callback(args[2])
			var result item.Sequence
			for i := range min(len(s), len(t)) {
				result = c.extend(result, f.call(single(s, i), single(t, i))...)
			}
			return result
		}},
		{signature: "sort(item()*; string?, function(item()) anyAtomicType*) item()*", flags: UsesHost, body: func(c *Context, args []item.Sequence) item.Sequence {
			s := args[0]
			return sortBy(c, args, s, func(i int) item.Sequence { return single(s, i) })
		}},
		{signature: "apply(function(*), array(*)) item()*", body: func(_ *Context, args []item.Sequence) item.Sequence {
			f, members := item.AsFunction(args[0][0]), membersOf(args[1])
			if len(members) != len(f.Params) {
				item.Fail("FOAP0001", "%s is applied to %d arguments", item.Describe(f), len(members))
			}
			return f.Call(members)
		}},
	}
}

// single returns the sequence of s[i] alone, without an allocation.
func single(s item.Sequence, i int) item.Sequence { return s[i : i+1 : i+1] }

// A callback calls a function argument many times, with one slice of arguments.
//
// A body reads all its own arguments before the first call, which may enter the
// same place in the query again and so overwrite them.
type callback struct {
	context  *Context
	function *item.Function
	args     [2]item.Sequence
	calls    int
}

func (c *Context) callback(arg item.Sequence) *callback {
	return &callback{context: c, function: item.AsFunction(arg[0])}
}

func (f *callback) call(args ...item.Sequence) item.Sequence {
	f.context.pollAt(f.calls)
	f.calls++
	return f.function.Call(f.args[:copy(f.args[:], args)])
}

// sortBy serves fn:sort and array:sort, whose arguments are args. Member returns values[i] as a sequence.
func sortBy[S ~[]E, E any](c *Context, args []item.Sequence, values S, member func(i int) item.Sequence) S {
	type keyed struct {
		key   item.Sequence
		index int
	}
	rules := c.rulesAt(args, 1)
	keyOf := item.Atomize
	if len(args) > 2 {
		f := c.callback(args[2])
		keyOf = func(value item.Sequence) item.Sequence { return f.call(value) }
	}
	c.reserve(len(values), memberBytes+2*itemBytes)
	keys := make([]keyed, len(values))
	for i := range keys {
		c.pollAt(i)
		keys[i] = keyed{collated(keyOf(member(i)), rules.Collation), i}
	}
	rules.Collation = nil
	order := func(a, b item.Item) int {
		if t := a.Type(); !t.IsText() && !t.IsNumeric() && item.SameAtom(a, b, rules) {
			return 0 // values that have no order may yet be equal
		}
		return item.Order(a, b, rules)
	}
	comparisons := 0
	slices.SortFunc(keys, func(a, b keyed) int {
		c.pollAt(comparisons)
		comparisons++
		return cmp.Or(slices.CompareFunc(a.key, b.key, order), a.index-b.index)
	})
	sorted := make(S, len(values))
	for i, k := range keys {
		sorted[i] = values[k.index]
	}
	return sorted
}

// collated replaces each string by its collation key, which is far cheaper to compare.
func collated(key item.Sequence, collation item.Collation) item.Sequence {
	if collation == nil {
		return key
	}
	key = slices.Clone(key)
	for i, value := range key {
		if value.Type().IsText() {
			key[i] = item.String(collation.Key(item.StringOf(value)))
		}
	}
	return key
}
