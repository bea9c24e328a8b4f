package eval

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// This file keeps two idioms of XPath 1.0 from taking quadratic time. Both compare
// a node with its relatives, which many context nodes have in common:
//
//	a[not(@n < ../a/@n)]         the greatest: the operand is computed once for each parent
//	a[not(. = preceding::a)]     the distinct: a table says where each value first occurs

// withRelatives compiles c if it is of either kind, and otherwise returns nil. The plan walk does without.
func (s Scope) withRelatives(c Comparison) func() bool {
	if !s.varies.node || len(s.ev.Engines) == 0 || s.ev.request.Store == nil {
		return nil
	}
	for _, c := range []Comparison{c, c.Flipped()} {
		steps, _ := syntax.RelativeSteps(c.Operand)
		if len(steps) == 0 || syntax.IsContextFree(c.Subject) {
			continue
		}
		switch first := steps[0]; {
		case first.Axis == syntax.Parent || first.Axis == syntax.Ancestor:
			return s.somePasses(c.Subject, s.perParent(c.Operand, s.Test(c)))
		case isSideways(first.Axis) && !first.IsPositional() && c.Op == syntax.Equal && c.Rules == AsStrings && sidewaysSteps(c) == 1:
			return s.occurs(c, steps)
		}
	}
	return nil
}

func isSideways(axis syntax.Axis) bool {
	return axis == syntax.Preceding || axis == syntax.Following || axis == syntax.PrecedingSibling || axis == syntax.FollowingSibling
}

// sidewaysSteps counts them in all of c. [Scope.occurs] compiles c twice, so it must not nest.
func sidewaysSteps(c Comparison) (count int) {
	syntax.Walk(syntax.NewBinary(c.Op, c.Subject, c.Operand), func(e syntax.Expr) bool {
		if path, ok := e.(*syntax.Path); ok {
			for _, step := range path.Steps {
				if isSideways(step.Axis) {
					count++
				}
			}
		}
		return true
	})
	return count
}

func isChild(n, parent xdm.Node) bool { return parent.Contains(n) && n.Level == parent.Level+1 }

// parent compiles "..", which an engine may find without a record. It explains nothing.
func (s Scope) parent() func() (xdm.Node, bool) {
	outer := s.ev.Under(nil)
	defer s.ev.Under(outer)
	return s.nodes(syntax.RelativePath([]*syntax.Step{{Axis: syntax.Parent, Test: syntax.KindTest(0)}})).first()
}

// perParent returns build, called again only when the context node has another parent.
func (s Scope) perParent(operand syntax.Expr, build func() *Test) func() *Test {
	var test *Test
	var parent xdm.Node
	parentOf := s.parent()
	fresh := s.ev.watch(s.ev.depth(operand))
	return func() *Test {
		if !fresh.check() || !isChild(s.focus.Node, parent) {
			parent, _ = parentOf()
			test = build()
		}
		return test
	}
}

// occurrences says, for each value, which of the candidates below top has it
// and ends first or, for a forward axis, starts last.
type occurrences struct {
	top   xdm.Node // the parent, or the document
	asked int
	nodes map[string]xdm.Node // nil until it has been asked often
}

// fewQuestions below one node are answered by walking, which may stop at the first candidate.
const fewQuestions = 12

// occurs compiles an equality whose operand starts with a sideways step.
func (s Scope) occurs(c Comparison, steps []*syntax.Step) func() bool {
	ev, axis := s.ev, steps[0].Axis
	amongSiblings := axis == syntax.PrecedingSibling || axis == syntax.FollowingSibling
	forward := axis == syntax.Following || axis == syntax.FollowingSibling
	walked := s.somePasses(c.Operand, s.Test(c.Flipped()))

	defer ev.Explain("hash", c.Operand.String()).Done()
	down := *steps[0]
	down.Axis = syntax.Descendant
	if amongSiblings {
		down.Axis = syntax.Child
	}
	index := ev.indexer(&down, steps[1:], forward)

	var table *occurrences
	found := some(s.Strings(c.Subject), func(value []byte) bool {
		other, known := table.nodes[string(value)]
		earlier, later := other, s.focus.Node
		if forward {
			earlier, later = later, earlier
		}
		return known && before(earlier, later) && !earlier.Contains(later)
	})
	tables := map[uint16]*occurrences{} // by the level of top
	fresh := ev.watch(ev.depth(c.Operand))
	return func() bool {
		n, level := s.focus.Node, uint16(0)
		if n.Level == 0 || amongSiblings && isAttached(n) {
			return false
		}
		if amongSiblings {
			level = n.Level - 1
		}
		if !fresh.check() {
			clear(tables)
		}
		table = tables[level]
		if table == nil || !table.top.Contains(n) {
			table = &occurrences{top: ev.tree.Document(n)}
			if amongSiblings {
				table.top, _ = ev.tree.Parent(n)
			}
			tables[level] = table
		}
		if table.asked < fewQuestions {
			table.asked++
			return walked()
		}
		if table.nodes == nil {
			table.nodes = index(table.top)
		}
		return found()
	}
}

// indexer compiles the filling of [occurrences.nodes]. One step leads from
// top to the candidates, and the rest from each of those to its values.
func (ev *Evaluator) indexer(down *syntax.Step, rest []*syntax.Step, forward bool) func(top xdm.Node) map[string]xdm.Node {
	var top, candidate Focus
	candidates := ev.At(&top).Nodes(syntax.RelativePath([]*syntax.Step{down}))
	values := ev.At(&candidate).Strings(syntax.RelativePath(rest))
	return func(from xdm.Node) map[string]xdm.Node {
		nodes := map[string]xdm.Node{}
		top.Node = from
		for candidate.Node = range candidates {
			for value := range values {
				earlier, known := nodes[string(value)]
				if !known || forward || earlier.Contains(candidate.Node) {
					nodes[string(value)] = candidate.Node
				}
			}
		}
		return nodes
	}
}
