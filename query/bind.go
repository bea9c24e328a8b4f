package query

import (
	"iter"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/bind"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// bind runs a query of that form. The evaluator's engines are set already.
func (r *run) bind() {
	r.program = r.bindings(nil)
	r.program.Run(r.columns())
	r.hint()
}

// hint passes on the advice of a bind that has run.
func (r *run) hint() {
	if r.program != nil && r.request.Hint != nil {
		for _, hint := range r.program.Hints() {
			r.request.Hint(hint)
		}
	}
}

// joinBindings is useJoins for bind.
func (r *run) joinBindings() error {
	var steps []*syntax.Step
	for _, binding := range r.query.parsed.Bindings {
		if binding.Steps == nil {
			return r.cannotServe("the path " + binding.Route.String() + " has an alternation, a repeat or a reference")
		}
		steps = append(steps, binding.Steps...)
	}
	return r.useJoins(steps)
}

// bindings compiles the bindings and the where clause. Unless first is nil, it
// yields the nodes of the first variable on each run, as a scan finds them.
func (r *run) bindings(first iter.Seq[xdm.Node]) *bind.Program {
	return bind.Compile(r.ev, bind.Options{Method: r.bindMethod(), Store: r.request.Store, First: first, Expect: r.expect})
}

func (r *run) bindMethod() bind.Method {
	switch r.plan() {
	case planAuto:
		return bind.Auto
	case planWalk:
		return bind.Walk
	case planSignature:
		return bind.Signature
	case planGuide:
		return bind.Guide
	}
	return bind.Engines
}
