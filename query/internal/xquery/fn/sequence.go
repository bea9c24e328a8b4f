package fn

import (
	"math"
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func sequenceFunctions() []def {
	// counted returns its argument if that has a number of items that is allowed.
	counted := func(occurs item.Occurs, code, wanted string) func(*Context, []item.Sequence) item.Sequence {
		return func(_ *Context, args []item.Sequence) item.Sequence {
			if !occurs.Allows(len(args[0])) {
				item.Fail(code, "%s is wanted, not %s", wanted, item.DescribeAll(args[0]))
			}
			return args[0]
		}
	}
	return []def{
		{signature: "empty(item()*) boolean", body: func(_ *Context, args []item.Sequence) item.Sequence { return truthSequence(len(args[0]) == 0) }},
		{signature: "exists(item()*) boolean", body: func(_ *Context, args []item.Sequence) item.Sequence { return truthSequence(len(args[0]) > 0) }},
		{signature: "head(item()*) item()?", body: func(_ *Context, args []item.Sequence) item.Sequence {
			return slices.Clip(args[0][:min(1, len(args[0]))])
		}},
		{signature: "tail(item()*) item()*", body: func(_ *Context, args []item.Sequence) item.Sequence { return args[0][min(1, len(args[0])):] }},
		{signature: "insert-before(item()*, integer, item()*) item()*", body: func(c *Context, args []item.Sequence) item.Sequence {
			s := args[0]
			i := min(max(item.ToInt(args[1][0]), 1)-1, int64(len(s)))
			c.reserve(len(s)+len(args[2]), itemBytes)
			return slices.Concat(s[:i], args[2], s[i:])
		}},
		{signature: "remove(item()*, integer) item()*", body: func(_ *Context, args []item.Sequence) item.Sequence {
			switch s, position := args[0], item.ToInt(args[1][0]); {
			case position < 1, position > int64(len(s)):
				return s
			case position == 1:
				return s[1:]
			default:
				return slices.Concat(s[:position-1], s[position:])
			}
		}},
		{signature: "reverse(item()*) item()*", appender: func(_ *Context, dst item.Sequence, args []item.Sequence) item.Sequence {
			dst = slices.Grow(dst, len(args[0]))
			for _, it := range slices.Backward(args[0]) {
				dst = append(dst, it)
			}
			return dst
		}},
		{signature: "subsequence(item()*, double; double) item()*", body: func(_ *Context, args []item.Sequence) item.Sequence {
			from, to := Window(args[1][0], itemAt(args, 2), int64(len(args[0])))
			return args[0][from:to:to]
		}},
		{signature: "unordered(item()*) item()*", body: func(_ *Context, args []item.Sequence) item.Sequence { return args[0] }},
		{signature: "distinct-values(anyAtomicType*; string) anyAtomicType*", flags: UsesHost, body: distinctValues},
		{signature: "index-of(anyAtomicType*, anyAtomicType; string) integer*", flags: UsesHost, appender: func(c *Context, positions item.Sequence, args []item.Sequence) item.Sequence {
			rules, wanted := c.rulesAt(args, 2), args[1][0]
			for i, value := range args[0] {
				c.pollAt(i)
				if item.SameAtom(value, wanted, rules) && !item.IsNaN(value) {
					positions = append(positions, item.Integer(i+1))
				}
			}
			return positions
		}},
		{signature: "deep-equal(item()*, item()*; string) boolean", flags: UsesHost, body: func(c *Context, args []item.Sequence) item.Sequence {
			return truthSequence(item.DeepEqual(args[0], args[1], c.rulesAt(args, 2)))
		}},
		{signature: "zero-or-one(item()*) item()?", body: counted(item.ZeroOrOne, "FORG0003", "at most one item")},
		{signature: "one-or-more(item()*) item()+", body: counted(item.OneOrMore, "FORG0004", "at least one item")},
		{signature: "exactly-one(item()*) item()", body: counted(item.ExactlyOne, "FORG0005", "exactly one item")},
	}
}

// Window returns the bounds, as of a slice, of what fn:subsequence takes from size items. Length may be nil.
func Window(start, length item.Item, size int64) (from, to int64) {
	first, end := roundFloat(item.ToFloat(start), 0, item.HalfUp), math.Inf(1)
	if length != nil {
		end = first + roundFloat(item.ToFloat(length), 0, item.HalfUp)
	}
	index := func(position float64) int64 {
		if position > float64(size) || position >= math.MaxInt64 {
			return size
		}
		return int64(max(position, 1)) - 1
	}
	if first < end { // false for NaN
		return index(first), index(end)
	}
	return 0, 0
}

func distinctValues(c *Context, args []item.Sequence) item.Sequence {
	rules := c.rulesAt(args, 1)
	var near item.Promotions
	seen := map[item.Key]struct{}{}
	var distinct item.Sequence
	for i, value := range args[0] {
		c.pollAt(i)
		key := item.KeyOf(value, rules)
		if _, ok := seen[key]; ok || near.Find(value) != nil {
			continue
		}
		near.Add(value)
		seen[key] = struct{}{}
		distinct = append(distinct, value)
	}
	return distinct
}
