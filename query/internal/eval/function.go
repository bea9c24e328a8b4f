package eval

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A testedValue is what [syntax.TestedValue] stands for at the moment: the value of node or, if that is zero, text.
type testedValue struct {
	node xdm.Node
	text []byte
}

func (s Scope) testedValue() func() []byte {
	return func() []byte {
		if s.tested.node.Kind != 0 {
			return s.ev.value(s.tested.node)
		}
		return s.tested.text
	}
}

// functionTest compiles a function of one value.
func (s Scope) functionTest(function syntax.Expr) func() *Test {
	test := s.applied(function)
	test.Value = test.screened(test.Value)
	if s.ev.isPure(function) {
		test.Fork = func() func([]byte) bool {
			return test.screened(s.ev.forkWithoutTree().At(new(Focus)).applied(function).Value)
		}
	}
	bounds := s.boundsOf(function)
	return func() *Test {
		test.Bounds = bounds()
		return test
	}
}

// screened spares passes the values that lack the part of t in any case. Changing case costs far more than that search.
func (t *Test) screened(passes func([]byte) bool) func([]byte) bool {
	return func(value []byte) bool {
		return (!t.AnyCase || t.Part == "" || hasInAnyCase(value, t.Part)) && passes(value)
	}
}

func (s Scope) applied(function syntax.Expr) *Test {
	tested := new(testedValue)
	s.tested = tested
	holds := s.Boolean(function)
	return &Test{
		Value: func(value []byte) bool {
			tested.node.Kind, tested.text = 0, value
			return holds()
		},
		Node: func(n xdm.Node) bool {
			tested.node = n
			return holds()
		},
	}
}

// isPure reports whether e reads no node and cannot fail.
func (ev *Evaluator) isPure(e syntax.Expr) bool {
	pure := true
	syntax.Walk(e, func(e syntax.Expr) bool {
		call, isCall := e.(*syntax.Call)
		mayFail := isCall && (call.Name == "replace" || call.Name == "sum" || call.HasPattern() && call.Pattern == nil)
		mayFail = mayFail || isCall && slices.ContainsFunc(call.Args, isVariable) && !slices.Contains(scalarFunctions, call.Name)
		pure = pure && !mayFail && ev.TypeOf(e) != syntax.NodesType
		return pure
	})
	return pure
}

func isVariable(e syntax.Expr) bool {
	_, ok := e.(*syntax.Variable)
	return ok
}
