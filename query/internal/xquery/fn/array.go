package fn

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func arrayFunctions() []def {
	return []def{
		{signature: "array:size(array(*)) integer", scalar: unary(func(a *item.Array) item.Item { return item.Integer(a.Len()) })},
		{signature: "array:get(array(*), integer) item()*", body: func(_ *Context, args []item.Sequence) item.Sequence {
			return arrayArgument(args[0]).Get(item.ToInt(args[1][0]))
		}},
		{signature: "array:put(array(*), integer, item()*) array(*)", body: func(_ *Context, args []item.Sequence) item.Sequence {
			return item.Sequence{arrayArgument(args[0]).Put(item.ToInt(args[1][0]), args[2])}
		}},
		{signature: "array:append(array(*), item()*) array(*)", body: func(_ *Context, args []item.Sequence) item.Sequence {
			return item.Sequence{arrayArgument(args[0]).Append(args[1])}
		}},
		{signature: "array:subarray(array(*), integer; integer) array(*)", body: subarray},
		{signature: "array:remove(array(*), integer*) array(*)", body: func(_ *Context, args []item.Sequence) item.Sequence {
			members := membersOf(args[0])
			dropped := make([]bool, len(members))
			for _, position := range args[1] {
				dropped[memberIndex(position, len(members), 0)] = true
			}
			kept := make([]item.Sequence, 0, len(members))
			for i, member := range members {
				if !dropped[i] {
					kept = append(kept, member)
				}
			}
			return arraySequence(kept)
		}},
		{signature: "array:insert-before(array(*), integer, item()*) array(*)", body: func(_ *Context, args []item.Sequence) item.Sequence {
			members := membersOf(args[0])
			i := memberIndex(args[1][0], len(members), 1)
			return arraySequence(slices.Concat(members[:i], args[2:3], members[i:]))
		}},
		{signature: "array:head(array(*)) item()*", body: func(_ *Context, args []item.Sequence) item.Sequence { return arrayArgument(args[0]).Get(1) }},
		{signature: "array:tail(array(*)) array(*)", scalar: unary(func(a *item.Array) item.Item {
			if a.Len() == 0 {
				item.Fail("FOAY0001", "an empty array has no tail")
			}
			return a.Slice(1, a.Len())
		})},
		{signature: "array:reverse(array(*)) array(*)", scalar: unary(func(a *item.Array) item.Item {
			members := slices.Clone(a.Members())
			slices.Reverse(members)
			return item.NewArray(members)
		})},
		{signature: "array:join(array(*)*) array(*)", body: func(c *Context, args []item.Sequence) item.Sequence {
			var joined []item.Sequence
			for _, a := range args[0] {
				more := a.(*item.Array).Members()
				if len(joined)+len(more) > cap(joined) {
					c.reserve(len(joined)+len(more), memberBytes)
				}
				joined = append(joined, more...)
			}
			return arraySequence(joined)
		}},
		{signature: "array:for-each(array(*), function(item()*) item()*) array(*)", body: func(c *Context, args []item.Sequence) item.Sequence {
			members, f := slices.Clone(membersOf(args[0])), c.callback(args[1])
			for i, member := range members {
				members[i] = f.call(member)
			}
			return arraySequence(members)
		}},
		{signature: "array:filter(array(*), function(item()*) boolean) array(*)", body: func(c *Context, args []item.Sequence) item.Sequence {
			members, f := slices.Clone(membersOf(args[0])), c.callback(args[1])
			return arraySequence(slices.DeleteFunc(members, func(member item.Sequence) bool { return !item.Truth(f.call(member)) }))
		}},
		{signature: "array:fold-left(array(*), item()*, function(item()*, item()*) item()*) item()*", body: func(c *Context, args []item.Sequence) item.Sequence {
			members, result, f := membersOf(args[0]), args[1], c.callback(args[2])
			for _, member := range members {
				result = f.call(result, member)
			}
			return result
		}},
		{signature: "array:fold-right(array(*), item()*, function(item()*, item()*) item()*) item()*", body: func(c *Context, args []item.Sequence) item.Sequence {
			members, result, f := membersOf(args[0]), args[1], c.callback(args[2])
			for _, member := range slices.Backward(members) {
				result = f.call(member, result)
			}
			return result
		}},
		{signature: "array:for-each-pair(array(*), array(*), function(item()*, item()*) item()*) array(*)", body: func(c *Context, args []item.Sequence) item.Sequence {
			a, b, f := membersOf(args[0]), membersOf(args[1]), c.callback(args[2])
			members := make([]item.Sequence, min(len(a), len(b)))
			for i := range members {
				members[i] = f.call(a[i], b[i])
			}
			return arraySequence(members)
		}},
		{signature: "array:sort(array(*); string?, function(item()*) anyAtomicType*) array(*)", flags: UsesHost, body: func(c *Context, args []item.Sequence) item.Sequence {
			members := membersOf(args[0])
			return arraySequence(sortBy(c, args, members, func(i int) item.Sequence { return members[i] }))
		}},
		{signature: "array:flatten(item()*) item()*", body: func(c *Context, args []item.Sequence) item.Sequence {
			var flat item.Sequence
			for i, it := range args[0] {
				c.pollAt(i)
				if a, ok := it.(*item.Array); ok {
					for leaf := range a.Leaves {
						flat = c.extend(flat, leaf)
					}
				} else {
					flat = append(flat, it)
				}
			}
			return flat
		}},
	}
}

func arrayArgument(arg item.Sequence) *item.Array { return arg[0].(*item.Array) }

func membersOf(arg item.Sequence) []item.Sequence { return arrayArgument(arg).Members() }

func arraySequence(members []item.Sequence) item.Sequence {
	return item.Sequence{item.NewArray(members)}
}

// memberIndex returns the index for a position, which may lie as far as beyond past the last member.
func memberIndex(position item.Item, size, beyond int) int {
	n := item.ToInt(position)
	if n < 1 || n > int64(size+beyond) {
		item.Fail("FOAY0001", "an array of size %d has no position %s", size, item.StringOf(position))
	}
	return int(n - 1)
}

func subarray(_ *Context, args []item.Sequence) item.Sequence {
	a := arrayArgument(args[0])
	from, to := memberIndex(args[1][0], a.Len(), 1), a.Len()
	if len(args) > 2 {
		length := item.ToInt(args[2][0])
		if length < 0 {
			item.Fail("FOAY0002", "the length %d is negative", length)
		}
		if length > int64(to-from) {
			item.Fail("FOAY0001", "an array of size %d has no %d members from position %d", to, length, from+1)
		}
		to = from + int(length)
	}
	return item.Sequence{a.Slice(from, to)}
}
