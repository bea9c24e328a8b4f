package advice

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An outline lists the parts of a query that advice can be about, each with the way to it.
type outline struct {
	// tests has a trail for each name test, which is that of its last step.
	tests []trail
	// operators are the expressions that may take an operand as a number.
	operators []operator
	// longNumbers are those of an XQuery that are too long for the doubles that they are compared with.
	longNumbers []string

	variables map[int]trail // by slot
	parts     int
}

// maxParts bounds the steps and conditions that are looked at. Each has a copy of
// those before it, so a query of thousands would cost more to outline than to run.
const maxParts = 500

func (o *outline) hasRoom() bool {
	o.parts++
	return o.parts <= maxParts
}

// list adds a trail to the tests, if its last step tests a name.
func (o *outline) list(t trail) {
	if test := t.last().Test; (test.Kind == xdm.Element || test.Kind == xdm.Attribute) && !test.AnyLocal {
		o.tests = append(o.tests, t)
	}
}

// An operator is a comparison, arithmetic or a call, in its place in the query.
type operator struct {
	syntax.Expr
	// context leads to the nodes for which it decides something. It is nil outside predicates.
	context *trail
	// where is, in the where clause or a column, what the rows must pass for it to matter.
	where []syntax.Expr
}

// A trail is a path that reaches at least the nodes that some part of a query does.
// In //a[@k = 'x' and b[@v > 1]], that to @v is //a[@k = 'x']/b/@v.
type trail struct {
	absolute bool // else it starts at the context of the whole query
	unsure   bool // it starts at documents that are not known, so only a name that none has is surely amiss
	steps    []*syntax.Step
}

// anywhere stands for what no path describes, such as the result of id().
func anywhere() trail {
	return trail{absolute: true, steps: []*syntax.Step{{Axis: syntax.DescendantOrSelf, Test: syntax.KindTest(0)}}}
}

func (t trail) then(axis syntax.Axis, test syntax.Test, predicates ...syntax.Expr) trail {
	t.steps = append(slices.Clip(t.steps), &syntax.Step{Axis: axis, Test: test, Predicates: predicates})
	return t
}

func (t trail) last() *syntax.Step { return t.steps[len(t.steps)-1] }

func outlineOf(q *syntax.Query) *outline {
	o := &outline{variables: map[int]trail{}}
	for _, binding := range q.Bindings {
		from := trail{absolute: true}
		if binding.From != syntax.FromDocuments {
			from = o.variables[q.Bindings[binding.From].Slot]
		}
		if binding.Steps != nil {
			o.variables[binding.Slot] = o.steps(from, binding.Steps)
			continue
		}
		o.variables[binding.Slot] = anywhere()
		binding.Route.Walk(func(part *syntax.Route) {
			if part.Step != nil {
				o.steps(anywhere(), []*syntax.Step{part.Step})
			}
			if part.Kind == syntax.Reference {
				o.steps(anywhere(), []*syntax.Step{{Axis: syntax.Attribute, Test: part.Via}})
			}
		})
	}
	for _, node := range q.Nodes {
		step := &syntax.Step{Axis: syntax.Child, Test: node.Test, Predicates: node.Predicates}
		if node.Test.Kind == xdm.Attribute {
			step.Axis = syntax.Attribute
		}
		o.variables[node.Slot] = o.steps(anywhere(), []*syntax.Step{step})
	}
	var conjuncts []syntax.Expr
	if q.Where != nil {
		conjuncts = syntax.Conjuncts(q.Where)
	}
	for i, conjunct := range conjuncts {
		if o.hasRoom() {
			o.expr(conjunct, operator{where: beside(conjuncts, i)})
		}
	}
	for _, column := range q.Columns {
		o.expr(column.Expr, operator{where: conjuncts})
	}
	o.expr(q.Expr, operator{})
	return o
}

// beside returns the conditions that must hold for the i-th to matter: those before
// it, and those after it that take no numbers. Later ones that do may well fail on the same value.
func beside(conditions []syntax.Expr, i int) []syntax.Expr {
	return append(slices.Clone(conditions[:i]), slices.DeleteFunc(slices.Clone(conditions[i+1:]), takesNumbers)...)
}

// expr lists the parts of e, which stands at the given place, and returns the trail to its nodes.
func (o *outline) expr(e syntax.Expr, at operator) trail {
	switch e := e.(type) {
	case nil:
	case *syntax.Variable:
		if t, ok := o.variables[e.Slot]; ok {
			return t
		}
	case *syntax.Path:
		from := trail{absolute: e.Absolute}
		if e.Start != nil {
			from = o.expr(e.Start, at)
		} else if !e.Absolute && at.context != nil {
			from = *at.context
		}
		return o.steps(from, e.Steps)
	case *syntax.Filter:
		input := o.expr(e.Input, at)
		if e.Type() == syntax.NodesType {
			// Positions in a filter count otherwise than in a step.
			predicates := slices.DeleteFunc(slices.Clone(e.Predicates), syntax.IsPositional)
			return o.steps(input, []*syntax.Step{{Axis: syntax.Self, Test: syntax.KindTest(0), Predicates: predicates}})
		}
	default:
		if len(numericOperands(e, staticType)) > 0 {
			o.operators = append(o.operators, operator{e, at.context, at.where})
		}
		syntax.Walk(e, func(part syntax.Expr) bool {
			if part != e {
				o.expr(part, at)
			}
			return part == e
		})
	}
	return anywhere()
}

func (o *outline) steps(t trail, steps []*syntax.Step) trail {
	for _, step := range steps {
		if !o.hasRoom() {
			return anywhere()
		}
		o.list(t.then(step.Axis, step.Test))
		conditions := conditionsOf(step)
		for i, condition := range conditions {
			if !o.hasRoom() {
				break
			}
			// What follows a position is tested on other nodes.
			end := len(conditions)
			if next := slices.IndexFunc(conditions[i:], syntax.IsPositional); next >= 0 {
				end = i + max(next, 1)
			}
			context := t.then(step.Axis, step.Test, standalone(beside(conditions[:end], i))...)
			o.expr(condition, operator{context: &context})
		}
		t = t.then(step.Axis, step.Test, standalone(conditions)...)
	}
	return t
}

// conditionsOf returns the predicates of a step, with [a and b] as [a][b] where that is the same.
func conditionsOf(step *syntax.Step) (conditions []syntax.Expr) {
	for _, predicate := range step.Predicates {
		if conjuncts := syntax.Conjuncts(predicate); slices.ContainsFunc(conjuncts, syntax.IsPositional) {
			conditions = append(conditions, predicate)
		} else {
			conditions = append(conditions, conjuncts...)
		}
	}
	return conditions
}

// standalone returns the predicates before the first that needs a row of bind or along.
func standalone(predicates []syntax.Expr) []syntax.Expr {
	if i := slices.IndexFunc(predicates, usesRow); i >= 0 {
		return predicates[:i]
	}
	return predicates
}

func usesRow(e syntax.Expr) bool { return e.Uses()&syntax.UsesBound != 0 }

// admits reports whether the trail could lead to an element, if namespaces did not
// count. The element is given by the local names from the root down to it.
func (t trail) admits(line []string) bool {
	// at[d] says that the steps so far can end at depth d of the line; 0 is the document.
	at := make([]bool, len(line)+1)
	for d := range at {
		at[d] = d == 0 || !t.absolute
	}
	for _, step := range t.steps {
		next, above := make([]bool, len(at)), false
		for d := range at {
			switch step.Axis {
			case syntax.Child:
				next[d] = d > 0 && at[d-1]
			case syntax.Descendant:
				next[d] = above
			case syntax.DescendantOrSelf:
				next[d] = above || at[d]
			case syntax.Self:
				next[d] = at[d]
			}
			above = above || at[d]
			if test := step.Test; test.Kind != 0 {
				next[d] = next[d] && d > 0 && test.Kind == xdm.Element && (test.AnyLocal || test.Local == line[d-1])
			}
		}
		at = next
	}
	return at[len(line)]
}

// descent returns the end of the trail that only goes down, which is what [trail.admits] can follow.
func (t trail) descent() trail {
	for i, step := range slices.Backward(t.steps) {
		if !step.Axis.IsDownward() {
			return trail{steps: append([]*syntax.Step{{Axis: syntax.Self, Test: step.Test}}, t.steps[i+1:]...)}
		}
	}
	return t
}
