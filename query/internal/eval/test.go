package eval

import (
	"bytes"
	"math"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A Test is a condition with its operand evaluated. It decides on one value,
// and says what it can about all the values that pass, for indexes to use.
type Test struct {
	// Value decides on a string value.
	Value func(value []byte) bool
	// Node decides on a node, and reads no more of its value than it must.
	Node func(n xdm.Node) bool
	// Number, unless nil, decides on a value that has been converted as by number().
	Number func(number float64) bool
	// Fork, unless nil, returns a copy of Value for another goroutine. Number needs no copy.
	Fork func() func(value []byte) bool

	// An equality passes just the values in Strings or, if it compares numbers, those in Numbers.
	// Neither has repeats, and Numbers is sorted.
	Strings [][]byte
	Numbers []float64

	syntax.Bounds
}

// Test compiles the test that a comparison of strings or numbers puts the values of its subject to.
func (s Scope) Test(c Comparison) func() *Test {
	inner, steady := s.steady(c.Operand)
	if s.ev.note != nil && isSet(s.ev.TypeOf(c.Operand)) && (steady || s.once()) {
		defer s.ev.Explain("hash", c.Operand.String()).Done()
	}
	if !steady {
		inner = s
	}
	var build func() *Test
	if c.Rules == AsStrings {
		build = s.ev.stringTest(c.Op, inner.someStrings(c.Operand), steady)
	} else {
		build = s.ev.numberTest(c.Op, inner.Numbers(c.Operand))
	}
	if steady {
		return remember(inner, build)
	}
	return build
}

// A stringSet holds distinct strings. Refilling it with a few allocates nothing.
type stringSet struct {
	list    [][]byte
	buffer  []byte
	index   map[string]struct{} // nil while the list is short
	longest int
}

// fewStrings are searched faster in a list than in a map.
const fewStrings = 4

func (set *stringSet) reset() { *set = stringSet{list: set.list[:0], buffer: set.buffer[:0]} }

func (set *stringSet) has(text []byte) bool {
	if set.index != nil {
		_, ok := set.index[string(text)]
		return ok
	}
	for _, member := range set.list {
		if bytes.Equal(member, text) {
			return true
		}
	}
	return false
}

func (set *stringSet) add(text []byte) {
	if set.has(text) {
		return
	}
	if len(text) > cap(set.buffer)-len(set.buffer) {
		set.buffer = make([]byte, 0, max(len(text), min(2*cap(set.buffer), 1<<16), 64))
	}
	set.buffer = append(set.buffer, text...)
	set.list = append(set.list, set.buffer[len(set.buffer)-len(text):])
	set.longest = max(set.longest, len(text))
	switch {
	case set.index != nil:
		set.index[string(text)] = struct{}{}
	case len(set.list) > fewStrings:
		set.index = map[string]struct{}{}
		for _, member := range set.list {
			set.index[string(member)] = struct{}{}
		}
	}
}

// stringTest compiles = or != with some strings. Bounds are worked out only for a test that lasts.
func (ev *Evaluator) stringTest(op syntax.Op, operand func(yield func([]byte) bool), lasts bool) func() *Test {
	var set stringSet
	test, equals, start := new(Test), ev.partTest("="), ev.valueStart()
	test.Value = set.has
	if op == syntax.NotEqual {
		test.Value = func(value []byte) bool { return len(set.list) > 1 || len(set.list) == 1 && !set.has(value) }
	}
	test.Fork = constant(test.Value)
	test.Node = func(n xdm.Node) bool {
		switch {
		case len(set.list) == 1 && n.Kind == xdm.Attribute: // which is in one piece
			return bytes.Equal(ev.Tree().Value(n), set.list[0]) == (op == syntax.Equal)
		case len(set.list) == 1:
			return equals(n, set.list[0]) == (op == syntax.Equal)
		case len(set.list) == 0 || op == syntax.NotEqual:
			return len(set.list) > 0
		}
		return set.has(start(n, set.longest+1))
	}
	add := func(text []byte) bool {
		set.add(text)
		return op == syntax.Equal || len(set.list) < 2 // any string differs from one of two
	}
	return func() *Test {
		set.reset()
		operand(add)
		if op == syntax.Equal {
			test.Strings = set.list
			if lasts {
				test.Bounds = boundsOfStrings(set.list)
			}
		}
		return test
	}
}

func boundsOfStrings(list [][]byte) syntax.Bounds {
	if len(list) == 0 {
		return syntax.Bounds{HasStrings: true, First: "\xff"}
	}
	return syntax.Bounds{HasStrings: true, First: string(slices.MinFunc(list, bytes.Compare)), Last: string(slices.MaxFunc(list, bytes.Compare))}
}

// numberTest compiles a comparison with some numbers. All but = need only their extremes.
func (ev *Evaluator) numberTest(op syntax.Op, operand func(yield func(float64) bool)) func() *Test {
	var least, most float64 // NaN without a number
	var count int
	var hasNaN bool
	test, numberOf := new(Test), ev.ValueNumber()
	test.Number = func(number float64) bool {
		switch {
		case op == syntax.Equal && len(test.Numbers) > 2:
			_, found := slices.BinarySearch(test.Numbers, number)
			return found
		case op == syntax.NotEqual:
			return count > 0 && (hasNaN || number != least || number != most)
		}
		return Compare(op, number, least) || Compare(op, number, most)
	}
	test.Value = func(value []byte) bool { return test.Number(ev.ParseNumber(value)) }
	test.Fork = constant(test.Value)
	test.Node = func(n xdm.Node) bool { return count > 0 && test.Number(numberOf(n)) }
	add := func(number float64) bool {
		count++
		switch {
		case math.IsNaN(number):
			hasNaN = true
			return true
		case math.IsNaN(least):
			least, most = number, number
		}
		least, most = min(least, number), max(most, number)
		if op == syntax.Equal {
			test.Numbers = appendDistinct(test.Numbers, number)
		}
		return true
	}
	return func() *Test {
		least, most, count, hasNaN, test.Numbers = math.NaN(), math.NaN(), 0, false, test.Numbers[:0]
		operand(add)
		slices.Sort(test.Numbers)
		test.Numbers = slices.Compact(test.Numbers)
		test.Bounds = boundsOfNumbers(op, least, most)
		return test
	}
}

// appendDistinct drops the repeats in a long list before that has to grow.
func appendDistinct(numbers []float64, number float64) []float64 {
	if len(numbers) == cap(numbers) && len(numbers) > 1024 {
		slices.Sort(numbers)
		numbers = slices.Compact(numbers)
		numbers = slices.Grow(numbers, len(numbers))
	}
	return append(numbers, number)
}

func boundsOfNumbers(op syntax.Op, least, most float64) syntax.Bounds {
	switch {
	case op == syntax.NotEqual:
		return syntax.Bounds{}
	case math.IsNaN(least):
		least, most = math.Inf(1), math.Inf(-1)
	case op == syntax.Less || op == syntax.LessOrEqual:
		least = math.Inf(-1)
	case op == syntax.Greater || op == syntax.GreaterOrEqual:
		most = math.Inf(1)
	}
	return syntax.Bounds{HasNumbers: true, OnlyNumbers: true, Least: least, Most: most}
}

// suppliedTest compiles the test of another front end.
func (s Scope) suppliedTest(e *syntax.Supplied) func() *Test {
	ev, steady := s.ev, Scope{ev: s.ev}
	if e.Strings != nil {
		return remember(steady, ev.stringTest(syntax.Equal, func(yield func([]byte) bool) {
			for _, text := range e.Strings() {
				yield([]byte(text))
			}
		}, true))
	}
	test := &Test{Value: e.Test, Node: func(n xdm.Node) bool { return e.Test(ev.value(n)) }}
	if e.Concurrent {
		test.Fork = constant(e.Test)
	}
	return remember(steady, func() *Test {
		if e.Bounds != nil {
			test.Bounds = e.Bounds()
		}
		return test
	})
}

// onTexts turns a test of text nodes into one of their parents.
func (ev *Evaluator) onTexts(ofTexts func() *Test, aspect Aspect) func() *Test {
	var inner *Test
	var found, passed bool
	texts := ev.Step(&syntax.Step{Axis: syntax.Child, Test: syntax.KindTest(xdm.Text)})
	visit := func(text xdm.Node) bool {
		found, passed = true, inner.Node(text)
		return !passed && aspect == SomeValue
	}
	node := func(element xdm.Node) bool {
		found, passed = false, false
		texts.Each(element, visit)
		return passed || !found && aspect == FirstValue && inner.Value(nil)
	}
	test := new(Test)
	return func() *Test {
		inner = ofTexts()
		*test = *inner
		test.Node = node
		if aspect == SomeValue && inner.Value(nil) {
			test.failEmpty() // an empty element has no text
		}
		return test
	}
}

// failEmpty changes t so that the empty string does not pass.
func (t *Test) failEmpty() {
	nonEmpty := func(passes func([]byte) bool) func([]byte) bool {
		return func(value []byte) bool { return len(value) > 0 && passes(value) }
	}
	t.Value, t.Number = nonEmpty(t.Value), nil
	if fork := t.Fork; fork != nil {
		t.Fork = func() func([]byte) bool { return nonEmpty(fork()) }
	}
}
