package eval

import (
	"math"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// absent is the ID of a name that no node has yet.
const absent = xdm.NameID(math.MaxUint32)

// A matcher is a node test with its name resolved.
type matcher struct {
	ev    *Evaluator
	test  *syntax.Test
	id    xdm.NameID // of an exact name, or absent
	known int        // the size of the table when the name was last missing from it
	exact bool       // id is resolved, and decides with the kind
}

func (ev *Evaluator) matcher(test *syntax.Test) matcher {
	return matcher{ev: ev, test: test, id: absent}
}

// name returns the ID of an exact test's name. A stream's table grows, so one
// that is absent is looked for again.
func (m *matcher) name() xdm.NameID {
	if !m.exact && m.known != m.ev.names.Len() {
		m.known = m.ev.names.Len()
		if id, ok := m.ev.names.Find(m.test.Space, m.test.Local); ok {
			m.id, m.exact = id, true
		}
	}
	return m.id
}

func (m *matcher) matches(n xdm.Node) bool {
	if m.exact {
		return n.Name == m.id && n.Kind == m.test.Kind
	}
	return m.matchesSlowly(n)
}

func (m *matcher) matchesSlowly(n xdm.Node) bool {
	switch test := m.test; {
	case test.Kind != n.Kind:
		return test.Kind == 0
	case test.AnySpace && test.AnyLocal:
		return true
	case n.Kind == xdm.Namespace:
		return test.Matches(n.Kind, m.ev.tree.Name(n))
	case test.AnySpace || test.AnyLocal:
		return test.Matches(n.Kind, m.ev.names.Name(n.Name))
	}
	return n.Name == m.name()
}

// A predicate is a compiled one.
type predicate struct {
	focus  Focus
	test   func() bool
	limit  int  // no later position passes
	sized  bool // it needs the size
	isLast bool // it is last()
}

// A Counter is the progress of one positional predicate through the candidates from one context node.
type Counter struct{ position, size int }

func (p *predicate) holds(n xdm.Node, at Counter) bool {
	p.focus = Focus{n, at.position, at.size}
	return p.test()
}

func (ev *Evaluator) predicate(e syntax.Expr) *predicate {
	p := &predicate{limit: math.MaxInt, sized: e.Uses()&syntax.UsesSize != 0, isLast: syntax.IsCall(e, "last")}
	if ev.TypeOf(e) == syntax.NumberType {
		position := ev.At(&p.focus).Number(e)
		p.test = func() bool { return position() == float64(p.focus.Position) }
		p.limit = ev.ceiling(syntax.Equal, e)
		return p
	}
	p.test = ev.At(&p.focus).Boolean(e)
	if e.Uses()&syntax.UsesPosition == 0 {
		return p
	}
	for _, conjunct := range syntax.Conjuncts(e) {
		if c, ok := conjunct.(*syntax.Binary); ok && syntax.IsCall(c.Left, "position") {
			p.limit = min(p.limit, ev.ceiling(c.Op, c.Right))
		} else if ok && syntax.IsCall(c.Right, "position") {
			p.limit = min(p.limit, ev.ceiling(c.Op.Flip(), c.Left))
		}
	}
	return p
}

// Positions compiles a predicate that reads nothing but the context position and size, and
// returns a position past which it is false. For any other predicate it returns nil.
func (ev *Evaluator) Positions(e syntax.Expr) (holds func(position, size int) bool, limit int) {
	if e.Uses()&^(syntax.UsesPosition|syntax.UsesSize|syntax.UsesExternal) != 0 || syntax.HasSupplied(e) {
		return nil, 0
	}
	p := ev.predicate(e)
	return func(position, size int) bool { return !ev.Stopped() && p.holds(xdm.Node{}, Counter{position, size}) }, p.limit
}

// ceiling returns a position past which "position() op bound" is false.
func (ev *Evaluator) ceiling(op syntax.Op, bound syntax.Expr) int {
	_, constant := ev.Constant(bound)
	if typ := ev.TypeOf(bound); !constant || typ != syntax.NumberType && typ != syntax.StringType {
		return math.MaxInt
	}
	switch number := ev.Top().Number(bound)(); {
	case op != syntax.Equal && op != syntax.Less && op != syntax.LessOrEqual, number >= math.MaxInt32:
		return math.MaxInt
	case !(number >= 1):
		return 0
	case op == syntax.Less:
		return int(math.Ceil(number)) - 1
	default:
		return int(number)
	}
}

// IsPositional is [syntax.IsPositional] with the types of this run's variables.
func (ev *Evaluator) IsPositional(predicate syntax.Expr) bool {
	return predicate.Uses()&(syntax.UsesPosition|syntax.UsesSize) != 0 || ev.TypeOf(predicate) == syntax.NumberType
}

// Predicates compiles predicates that are not positional into one test. It returns nil for none.
func (ev *Evaluator) Predicates(list ...syntax.Expr) func(xdm.Node) bool {
	if len(list) == 0 {
		return nil
	}
	focus := &Focus{}
	all := ev.At(focus).logical(syntax.And, list)
	return func(n xdm.Node) bool {
		focus.Node = n
		return all()
	}
}
