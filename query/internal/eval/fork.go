package eval

import (
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A Forker is an [Engine] that can also serve a fork.
type Forker interface {
	Fork(view *store.View) Engine
}

// Fork returns an evaluator of the same run for another goroutine, which reads
// through view. It is only for a [Forkable]. Its failure is its own.
func (ev *Evaluator) Fork(view *store.View) *Evaluator {
	request := *ev.request
	request.Tree, request.Store = view.Tree, view
	fork := ev.forkWithoutTree()
	fork.request, fork.tree, fork.names = &request, view.Tree, ev.names
	for _, engine := range ev.Engines {
		if forker, ok := engine.(Forker); ok {
			fork.Engines = append(fork.Engines, forker.Fork(view))
		}
	}
	return fork
}

// forkWithoutTree returns an evaluator for another goroutine, which can run pure functions.
func (ev *Evaluator) forkWithoutTree() *Evaluator {
	return &Evaluator{ctx: ev.ctx, query: ev.query, values: ev.values, epochs: make([]uint64, len(ev.epochs)), doubts: ev.doubts}
}

// A Forkable compiles a test of nodes again, for a fork.
type Forkable func(fork *Evaluator) func(xdm.Node) bool

// Forkable returns that of a predicate which is not positional, or nil if it is not local.
func (ev *Evaluator) Forkable(predicate syntax.Expr) Forkable {
	if !ev.isLocal(predicate) {
		return nil
	}
	return func(fork *Evaluator) func(xdm.Node) bool { return fork.Predicates(predicate) }
}

// Forkable returns that of a prepared condition's [Test.Node], or nil if its operand is not local.
func (c *Condition) Forkable() Forkable { return c.again }

func (c *Condition) forkable() Forkable {
	if c.supplied != nil && (!c.supplied.Concurrent || c.supplied.Strings != nil) || c.supplied == nil && !c.ev.isLocal(c.operand()) {
		return nil
	}
	return func(fork *Evaluator) func(xdm.Node) bool {
		own := *c
		own.ev, own.test = fork, nil
		return own.Test(xdm.Node{}).Node
	}
}

// isLocal reports whether e reads only what lies within its context node. Anything else builds
// tables or carries its progress from node to node, which each fork would have to do over again.
// An explained run has nothing local, as its counts are not for several goroutines.
func (ev *Evaluator) isLocal(e syntax.Expr) bool {
	local := ev.request.Explain == nil
	syntax.Walk(e, func(part syntax.Expr) bool {
		local = local && part.Uses()&(syntax.UsesDocument|syntax.UsesBound) == 0
		switch part := part.(type) {
		case *syntax.Supplied:
			local = false
		case *syntax.Variable:
			local = local && !isSet(ev.TypeOf(part))
		case *syntax.Path:
			for _, step := range part.Steps {
				local = local && step.Axis.IsDownward() && step.Axis != syntax.Namespace
			}
		}
		return local
	})
	return local
}
