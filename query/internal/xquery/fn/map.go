package fn

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func mapFunctions() []def {
	mapOf := func(arg item.Sequence) *item.Map { return arg[0].(*item.Map) }
	return []def{
		{signature: "map:merge(map(*)*; map(*)) map(*)", body: mergeMaps},
		{signature: "map:size(map(*)) integer", scalar: unary(func(m *item.Map) item.Item { return item.Integer(m.Len()) })},
		{signature: "map:keys(map(*)) anyAtomicType*", appender: func(_ *Context, dst item.Sequence, args []item.Sequence) item.Sequence {
			keys := slices.Grow(dst, mapOf(args[0]).Len())
			for key := range mapOf(args[0]).All() {
				keys = append(keys, key)
			}
			return keys
		}},
		{signature: "map:contains(map(*), anyAtomicType) boolean", scalar: func(_ *Context, args []item.Item) item.Item {
			_, ok := args[0].(*item.Map).Get(args[1])
			return item.Boolean(ok)
		}},
		{signature: "map:get(map(*), anyAtomicType) item()*", body: func(_ *Context, args []item.Sequence) item.Sequence {
			value, _ := mapOf(args[0]).Get(args[1][0])
			return value
		}},
		{signature: "map:find(item()*, anyAtomicType) array(*)", body: findInMaps},
		{signature: "map:put(map(*), anyAtomicType, item()*) map(*)", body: func(_ *Context, args []item.Sequence) item.Sequence {
			return item.Sequence{mapOf(args[0]).Put(args[1][0], args[2])}
		}},
		{signature: "map:entry(anyAtomicType, item()*) map(*)", body: func(_ *Context, args []item.Sequence) item.Sequence {
			var b item.MapBuilder
			b.Put(args[0][0], args[1])
			return item.Sequence{b.Map()}
		}},
		{signature: "map:remove(map(*), anyAtomicType*) map(*)", body: func(c *Context, args []item.Sequence) item.Sequence {
			m := mapOf(args[0])
			for i, key := range args[1] {
				c.pollAt(i)
				m = m.Remove(key)
			}
			return item.Sequence{m}
		}},
		{signature: "map:for-each(map(*), function(anyAtomicType, item()*) item()*) item()*", body: func(c *Context, args []item.Sequence) item.Sequence {
			m, f := mapOf(args[0]), c.callback(args[1])
			var result item.Sequence
			for key, value := range m.All() {
				result = c.extend(result, f.call(item.Sequence{key}, value)...)
			}
			return result
		}},
	}
}

// mergePolicy returns the duplicates option of map:merge.
func mergePolicy(options item.Item) string {
	if options == nil {
		return "use-first"
	}
	value, ok := options.(*item.Map).Get(item.String("duplicates"))
	if !ok {
		return "use-first"
	}
	text := item.AtomicType(item.TypeString, item.ExactlyOne)
	switch policy := item.StringOf(text.Convert(value, "the option duplicates")[0]); policy {
	case "use-first", "use-any", "use-last", "combine", "reject":
		return policy
	default:
		panic(item.Errorf("FOJS0005", "the option duplicates is use-first, use-last, use-any, combine or reject, not %q", policy))
	}
}

func mergeMaps(c *Context, args []item.Sequence) item.Sequence {
	maps, policy := args[0], mergePolicy(itemAt(args, 1))
	size := 0
	for _, m := range maps {
		size += m.(*item.Map).Len()
	}
	// A loop that merges a few entries into a large map must not copy it each time.
	if len(maps) > 0 && policy != "combine" {
		if merged := maps[0].(*item.Map); size-merged.Len() <= merged.Len()/8 {
			get := func(key item.Item) (item.Sequence, bool) { return merged.Get(key) }
			c.mergeInto(maps[1:], policy, get, func(key item.Item, value item.Sequence) { merged = merged.Put(key, value) })
			return item.Sequence{merged}
		}
	}
	var b item.MapBuilder
	c.mergeInto(maps, policy, b.Get, func(key item.Item, value item.Sequence) { b.Put(key, value) })
	merged := b.Map()
	c.reserve(merged.Len(), entryBytes)
	return item.Sequence{merged}
}

func (c *Context) mergeInto(maps item.Sequence, policy string, get func(item.Item) (item.Sequence, bool), put func(item.Item, item.Sequence)) {
	count := 0
	for _, m := range maps {
		for key, value := range m.(*item.Map).All() {
			c.pollAt(count)
			count++
			switch old, taken := get(key); {
			case !taken, policy == "use-last":
				put(key, slices.Clip(value)) // so that combining appends only to a copy
			case policy == "combine":
				put(key, c.extend(old, value...))
			case policy == "reject":
				item.Fail("FOJS0003", "two of the maps have the key %s", item.Describe(key))
			}
		}
	}
}

func findInMaps(c *Context, args []item.Sequence) item.Sequence {
	key := args[1][0]
	var found []item.Sequence
	// A loop can nest maps deeper than Go's stack allows. What is to be searched next lies on top.
	stack := []item.Sequence{args[0]}
	for steps := 0; len(stack) > 0; steps++ {
		c.pollAt(steps)
		top := len(stack) - 1
		if len(stack[top]) == 0 {
			stack = stack[:top]
			continue
		}
		it := stack[top][0]
		stack[top] = stack[top][1:]
		switch v := it.(type) {
		case *item.Array:
			stack = append(stack, v.Members()...)
		case *item.Map:
			if value, ok := v.Get(key); ok {
				if len(found) == cap(found) {
					c.reserve(len(found), memberBytes)
				}
				found = append(found, value)
			}
			for _, value := range v.All() {
				stack = append(stack, value)
			}
		}
		slices.Reverse(stack[top+1:])
	}
	return arraySequence(found)
}
