package exec

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// passes reports whether a node passes a test.
func passes(test *item.NodeTest, t *item.Tree, n xdm.Node) bool {
	switch {
	case test.Kind != 0 && test.Kind != n.Kind:
		return false
	case test.Type != 0 || test.Element != nil:
		return test.Matches(&item.Node{Tree: t, Node: n})
	}
	return !test.HasLocal && !test.HasSpace || passesName(test, t.Names().Name(n.Name))
}

func passesName(test *item.NodeTest, name xdm.Name) bool {
	return (!test.HasLocal || test.Local == name.Local) && (!test.HasSpace || test.Space == name.Space)
}

// walk visits the nodes that one step reaches from n by plain navigation, nearest first.
func (m *machine) walk(t *item.Tree, n xdm.Node, step core.Step, visit func(xdm.Node) bool) bool {
	offer := func(n xdm.Node) bool {
		m.Poll()
		return !passes(step.Test, t, n) || visit(n)
	}
	switch step.Axis {
	case syntax.Self:
		return offer(n)
	case syntax.AttributeAxis:
		var room [8]xdm.Node
		return n.Kind != xdm.Element || all(t.Attributes(room[:0], n), offer)
	case syntax.Child:
		if !n.IsParent() {
			return true
		}
		child, ok := first(t, n, step.Test)
		return !ok || offer(child) && siblings(t, child, step.Test, offer)
	case syntax.FollowingSibling:
		return siblings(t, n, step.Test, offer)
	case syntax.PrecedingSibling:
		return chain(n, t.PrevSibling, offer)
	case syntax.Descendant:
		return descend(t, n, step.Test, offer)
	case syntax.DescendantOrSelf:
		return offer(n) && descend(t, n, step.Test, offer)
	case syntax.Parent:
		parent, ok := t.Parent(n)
		return !ok || offer(parent)
	case syntax.Ancestor:
		return chain(n, t.Parent, offer)
	case syntax.AncestorOrSelf:
		return offer(n) && chain(n, t.Parent, offer)
	case syntax.Following:
		return following(t, n, step.Test, offer)
	}
	return preceding(t, n, offer)
}

func all[T any](list []T, visit func(T) bool) bool {
	return !slices.ContainsFunc(list, func(each T) bool { return !visit(each) })
}

// chain visits the nodes that move leads to from n, again and again.
func chain(n xdm.Node, move func(xdm.Node) (xdm.Node, bool), visit func(xdm.Node) bool) bool {
	for n, ok := move(n); ok; n, ok = move(n) {
		if !visit(n) {
			return false
		}
	}
	return true
}

// first returns the first child, and after the next sibling, of a kind that the test may accept.
func first(t *item.Tree, n xdm.Node, test *item.NodeTest) (xdm.Node, bool) {
	if test.Kind == xdm.Element {
		return t.FirstElement(n)
	}
	return t.FirstChild(n)
}

func after(t *item.Tree, n xdm.Node, test *item.NodeTest) (xdm.Node, bool) {
	if test.Kind == xdm.Element {
		return t.NextElement(n)
	}
	return t.NextSibling(n)
}

func siblings(t *item.Tree, n xdm.Node, test *item.NodeTest, visit func(xdm.Node) bool) bool {
	return chain(n, func(n xdm.Node) (xdm.Node, bool) { return after(t, n, test) }, visit)
}

func descend(t *item.Tree, root xdm.Node, test *item.NodeTest, visit func(xdm.Node) bool) bool {
	var room [16]xdm.Node
	open := room[:0]
	for n := root; ; {
		child, ok := xdm.Node{}, false
		if n.IsParent() {
			child, ok = first(t, n, test)
		}
		if ok {
			open = append(open, n)
		}
		for !ok {
			if len(open) == 0 {
				return true
			}
			if child, ok = after(t, n, test); !ok {
				n, open = open[len(open)-1], open[:len(open)-1]
			}
		}
		n = child
		if !visit(n) {
			return false
		}
	}
}

func following(t *item.Tree, n xdm.Node, test *item.NodeTest, visit func(xdm.Node) bool) bool {
	if parent, ok := t.Parent(n); ok && n.Kind == xdm.Attribute && !descend(t, parent, test, visit) {
		return false
	}
	later := func(n xdm.Node) bool {
		return siblings(t, n, test, func(sibling xdm.Node) bool { return visit(sibling) && descend(t, sibling, test, visit) })
	}
	return later(n) && chain(n, t.Parent, later)
}

func preceding(t *item.Tree, from xdm.Node, visit func(xdm.Node) bool) bool {
	for n := from; ; {
		previous, ok := t.PrevSibling(n)
		if ok {
			for ok = true; ok; {
				n, ok = previous, previous.IsParent()
				if ok {
					previous, ok = t.LastChild(n)
				}
			}
		} else if n, ok = t.Parent(n); !ok {
			return true
		}
		if !n.Contains(from) && !visit(n) {
			return false
		}
	}
}

// walkAll visits in document order the nodes that steps reach from n.
func (m *machine) walkAll(t *item.Tree, n xdm.Node, steps []core.Step, visit func(xdm.Node) bool) bool {
	switch axis := steps[0].Axis; {
	case len(steps) == 1 && !axis.IsReverse():
		return m.walk(t, n, steps[0], visit)
	case axis == syntax.Parent, (axis == syntax.Child || axis == syntax.Self || axis == syntax.AttributeAxis) && core.AllDownward(steps[1:]):
		// The subtrees of these nodes lie apart, so what is found in each comes in order.
		return m.walk(t, n, steps[0], func(next xdm.Node) bool {
			if len(steps) == 1 {
				return visit(next)
			}
			return m.walkAll(t, next, steps[1:], visit)
		})
	}
	nodes := []xdm.Node{n}
	for _, step := range steps {
		nodes = m.stepSet(t, nodes, step)
	}
	return all(nodes, visit)
}

// stepSet takes a step from nodes in document order, and returns the same.
func (m *machine) stepSet(t *item.Tree, from []xdm.Node, step core.Step) (found []xdm.Node) {
	// From a node that was found before, these axes go on as they did then.
	repeats := step.Axis == syntax.Ancestor || step.Axis == syntax.AncestorOrSelf || step.Axis == syntax.FollowingSibling || step.Axis == syntax.PrecedingSibling
	seen := map[xdm.Node]bool{}
	var outer xdm.Node
	for _, n := range from {
		if step.Axis == syntax.Descendant && outer.Contains(n) {
			continue
		}
		outer = n
		m.walk(t, n, step, func(n xdm.Node) bool {
			if !step.IsDownward() {
				if seen[n] {
					return !repeats
				}
				seen[n] = true
			}
			if len(found) == cap(found) {
				m.Charge(int64(len(found)) * itemSize)
			}
			found = append(found, n)
			return true
		})
	}
	slices.SortFunc(found, xdm.Compare)
	return slices.Compact(found)
}
