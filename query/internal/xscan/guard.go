package xscan

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A guard is a selection pushed down into a machine: the predicates of one step.
type guard struct {
	step  *eval.Step
	kind  xdm.Kind // of its node test
	early bool     // an element's start tag decides it

	required []requirement
	families []family // by level, if positions count
}

// A family is the progress of a guard through the children of one node.
type family struct {
	parent   uint64 // its serial
	counters []eval.Counter
}

// A requirement is an attribute without which an element cannot pass.
type requirement struct {
	name   xdm.NameID              // expanded
	passes func(value []byte) bool // nil if any value will do
}

func newGuard(ev *eval.Evaluator, step *syntax.Step, early bool) *guard {
	g := &guard{step: ev.Step(step), kind: step.Test.Kind, early: early}
	for _, predicate := range step.Predicates {
		if ev.IsPositional(predicate) {
			break // from here on, those that fail are counted
		}
		for _, e := range syntax.Conjuncts(predicate) {
			if required, ok := requirementOf(ev, e); ok {
				g.required = append(g.required, required)
			}
		}
	}
	return g
}

// requirementOf understands @name, and a test of its value that is the same throughout.
func requirementOf(ev *eval.Evaluator, e syntax.Expr) (r requirement, ok bool) {
	steps, _ := syntax.RelativeSteps(e)
	if c := ev.Condition(e, 0); c != nil && c.Fixed && c.Aspect != eval.NodeCount {
		steps, r.passes = c.Steps, c.Test(xdm.Node{}).Value
		if c.Aspect == eval.FirstValue && r.passes(nil) {
			return r, false // it holds without the attribute too
		}
	}
	if len(steps) != 1 {
		return r, false
	}
	test := steps[0].Test
	if steps[0].Axis != syntax.Attribute || test.Kind != xdm.Attribute || !test.IsExact() {
		return r, false
	}
	r.name = ev.Tree().Names().Intern(xdm.Name{Space: test.Space, Local: test.Local})
	return r, true
}

// mayPass reports whether a start tag has the required attributes.
func (g *guard) mayPass(names *xdm.Names, attrs []xdm.Attr) bool {
required:
	for _, r := range g.required {
		for i := range attrs {
			if a := &attrs[i]; names.Expanded(a.Name) == r.name && (r.passes == nil || r.passes(a.Value)) {
				continue required
			}
		}
		return false
	}
	return true
}

// passes decides the guard for n, whose parent has this serial. It must be asked
// once for each of the siblings that reach it, in their order.
func (g *guard) passes(tree xdm.Tree, n xdm.Node, parent uint64) bool {
	if g.step.Counters() == 0 {
		return g.step.Accept(nil, n)
	}
	for len(g.families) <= int(n.Level) {
		g.families = append(g.families, family{counters: make([]eval.Counter, g.step.Counters())})
	}
	f := &g.families[n.Level]
	if f.parent != parent {
		from, _ := tree.Parent(n)
		f.parent = parent
		g.step.Begin(f.counters, from)
	}
	return g.step.Accept(f.counters, n)
}

// exhausted reports whether no later child of a node can pass, for its position.
func (g *guard) exhausted(level int, parent uint64) bool {
	return level < len(g.families) && g.families[level].parent == parent && g.step.Exhausted(g.families[level].counters)
}
