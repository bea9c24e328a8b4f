package fn

import "github.com/xylemdb/xylem/query/internal/xquery/item"

// chapters returns the tables of all functions.
func chapters() [][]def {
	return [][]def{
		contextFunctions(), numberFunctions(), mathFunctions(), dateFunctions(), qnameFunctions(), nodeFunctions(),
		sequenceFunctions(), aggregateFunctions(), higherOrderFunctions(), mapFunctions(), arrayFunctions(), formatFunctions(),
		stringFunctions(), collationFunctions(), regexFunctions(), uriFunctions(), externalFunctions(), jsonFunctions(), searchFunctions(),
	}
}

// unary makes a function of one argument, which returns nothing if it is given nothing.
func unary[T item.Item](f func(T) item.Item) func(*Context, []item.Item) item.Item {
	return func(_ *Context, args []item.Item) item.Item {
		if args[0] == nil {
			return nil
		}
		return f(args[0].(T))
	}
}

// rulesAt returns the rules of comparison with the collation that argument i names, if there is one.
func (c *Context) rulesAt(args []item.Sequence, i int) item.Rules {
	rules := c.Rules()
	if i < len(args) && len(args[i]) > 0 {
		rules.Collation = c.CollationNamed(item.StringOf(args[i][0]))
	}
	return rules
}

// pollAt polls now and then, as a loop's count i grows.
func (c *Context) pollAt(i int) {
	if i%1024 == 1023 {
		c.Host.Poll()
	}
}

// The bytes that a value takes in a sequence, an array and a map.
const itemBytes, memberBytes, entryBytes = 16, 24, 56

// reserve charges for n more values of this size, if they are many.
func (c *Context) reserve(n int, size int64) {
	if n >= 1024 {
		c.Host.Charge(int64(n) * size)
	}
}

// extend is append within the memory limit.
func (c *Context) extend(s item.Sequence, more ...item.Item) item.Sequence {
	if len(s)+len(more) > cap(s) {
		c.reserve(len(s)+len(more), itemBytes)
	}
	return append(s, more...)
}

var trueSequence, falseSequence = item.Sequence{item.Boolean(true)}, item.Sequence{item.Boolean(false)}

func truthSequence(b bool) item.Sequence {
	if b {
		return trueSequence
	}
	return falseSequence
}
