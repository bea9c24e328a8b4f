package twig

import (
	"math"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
)

// tested holds for the nodes whose values pass a test. It asks the cheapest source
// that can answer, and leaves the rest to the next:
//
//	the value index   for an equality with few matches     lookup.go
//	the columns       for short values                     scan.go
//	a search of pages for many nodes and a known part      search.go
//	the records       one by one
type tested struct {
	test  *eval.Test
	again eval.Forkable // of test.Node, or nil
	// keys, unless nil, are all that the value index may list a passing node under.
	keys [][]byte
	// numeric tells that this is so only where all numbers are spelled the shortest way.
	numeric bool
	price   cost
}

func (t *tested) cost() cost { return t.price }

func (t *tested) filter(r *run, s set) set {
	if t.keys != nil && t.worthLookingUp(r, s) && r.lookUp(s, t.keys) {
		found := r.verified(s, t.test)
		return r.both(found, r.byRecords(r.mixedOf(s), t))
	}
	passed, unknown := r.scan(s, t.test)
	if len(unknown) == 0 {
		return passed
	}
	return r.both(passed, r.byRecords(unknown, t))
}

// byRecords returns the nodes of s that pass a test, reading as few as it can.
func (r *run) byRecords(s set, t *tested) set {
	test := t.test
	if len(s) == 0 {
		return nil
	}
	part := test.Part
	if part == "" && len(test.Strings) == 1 {
		part = string(test.Strings[0])
	}
	if part != "" && r.worthSearching(s) {
		s = r.search(s, part, test.AnyCase && test.Part != "")
	}
	return r.testEach(s, nodeTest{test.Node, t.again})
}

// conjunction returns the test that a value passes both a and b.
func conjunction(a, b *eval.Test) *eval.Test {
	both := &eval.Test{Value: conjoin(a.Value, b.Value), Node: conjoin(a.Node, b.Node), Bounds: a.Bounds}
	if a.Number != nil && b.Number != nil {
		both.Number = conjoin(a.Number, b.Number)
	}
	if a.Fork != nil && b.Fork != nil {
		both.Fork = func() func([]byte) bool { return conjoin(a.Fork(), b.Fork()) }
	}
	if b.HasNumbers {
		if !a.HasNumbers {
			both.Least, both.Most = math.Inf(-1), math.Inf(1)
		}
		both.HasNumbers, both.OnlyNumbers = true, a.OnlyNumbers || b.OnlyNumbers
		both.Least, both.Most = max(both.Least, b.Least), min(both.Most, b.Most)
	}
	if b.HasStrings {
		if !a.HasStrings {
			both.First, both.Last = b.First, b.Last
		}
		both.HasStrings, both.First, both.Last = true, max(both.First, b.First), min(both.Last, b.Last)
	}
	if len(b.Part) > len(a.Part) {
		both.Part, both.AnyCase = b.Part, b.AnyCase
	}
	return both
}

// bothAgain is [conjunction] for forks.
func bothAgain(a, b eval.Forkable) eval.Forkable {
	if a == nil || b == nil {
		return nil
	}
	return func(fork *eval.Evaluator) func(xdm.Node) bool { return conjoin(a(fork), b(fork)) }
}

func conjoin[T any](a, b func(T) bool) func(T) bool {
	return func(value T) bool { return a(value) && b(value) }
}
