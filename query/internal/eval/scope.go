package eval

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A Focus is the context of an expression. Whoever evaluates it sets the fields first.
type Focus struct {
	Node           xdm.Node
	Position, Size int
}

// A Scope compiles expressions for one kind of context.
type Scope struct {
	ev     *Evaluator
	focus  *Focus       // nil if the context is the whole collection
	varies variance     // what may differ from one evaluation to the next
	tested *testedValue // set within a function of one value
}

// A variance is a set of things that change during a run.
type variance struct {
	node, document bool
	depth          int // the first so many bound variables
}

// Top returns the scope of an expression that is evaluated once.
func (ev *Evaluator) Top() Scope {
	if context := ev.request.Context; context.Kind != 0 {
		return Scope{ev: ev, focus: &Focus{context, 1, 1}}
	}
	return Scope{ev: ev}
}

// Rows returns the scope of where and return: like Top, but with variables that are bound anew.
func (ev *Evaluator) Rows() Scope {
	s := ev.Top()
	s.varies.depth = len(ev.epochs) - 1
	return s
}

// At returns the scope of a predicate, whose context is whatever focus holds at the time.
func (ev *Evaluator) At(focus *Focus) Scope {
	return Scope{ev: ev, focus: focus, varies: variance{true, true, len(ev.epochs) - 1}}
}

func (s Scope) once() bool { return !s.varies.node && s.varies.depth == 0 }

// depth returns how many bound variables there are up to the last that e uses.
func (ev *Evaluator) depth(e syntax.Expr) int {
	if e.Uses()&syntax.UsesBound == 0 {
		return 0
	}
	if variable, ok := e.(*syntax.Variable); ok {
		return ev.query.Slots[variable.Slot].Index + 1
	}
	depth, ok := ev.depths[e]
	if !ok {
		syntax.Walk(e, func(part syntax.Expr) bool {
			if part != e {
				depth = max(depth, ev.depth(part))
			}
			return part == e
		})
		if ev.depths == nil {
			ev.depths = map[syntax.Expr]int{}
		}
		ev.depths[e] = depth
	}
	return depth
}

// steady returns the scope in which to evaluate e just once for many
// evaluations in s, if it depends on less than varies there.
func (s Scope) steady(e syntax.Expr) (Scope, bool) {
	if s.varies == (variance{}) || s.varies.node && !syntax.IsContextFree(e) {
		return s, false
	}
	inner := s
	inner.varies = variance{document: s.varies.document && e.Uses()&syntax.UsesDocument != 0, depth: s.ev.depth(e)}
	return inner, inner.varies != s.varies
}

// hoist is steady, for expressions that cost more than remembering them does.
func (s Scope) hoist(e syntax.Expr) (Scope, bool) {
	switch e.(type) {
	case *syntax.Literal, *syntax.Number, *syntax.Variable:
		return s, false
	}
	return s.steady(e)
}

// remember returns compute, called again only when something that varies in s has changed.
func remember[T any](s Scope, compute func() T) func() T {
	var value T
	var document xdm.Node
	fresh := s.ev.watch(s.varies.depth)
	return func() T {
		if !fresh.check() || s.varies.document && !within(s.focus.Node, document) {
			if s.varies.document {
				document = s.ev.tree.Document(s.focus.Node)
			}
			value = compute()
		}
		return value
	}
}

// A watch notices changes of the tree and of the first few bound variables.
type watch struct {
	epoch *uint64
	seen  uint64
}

func (ev *Evaluator) watch(depth int) watch { return watch{&ev.epochs[depth], ev.epochs[depth] - 1} }

// check reports whether nothing has changed since it was last called.
func (w *watch) check() bool {
	same := w.seen == *w.epoch
	w.seen = *w.epoch
	return same
}
