package eval

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A Step is one step compiled for walking from one context node at a time.
// Its candidates are the nodes on the axis that pass the node test and the
// predicates before the first positional one.
type Step struct {
	ev       *Evaluator
	tree     xdm.Tree
	axis     syntax.Axis
	elements bool // moves skip all other nodes
	test     matcher
	guard    func(xdm.Node) bool // the predicates that candidates pass; may be nil
	counted  []*predicate        // the other predicates

	stack []xdm.Node // for whichever axis needs one
	floor xdm.Node   // following and preceding go no further than this node's own would begin
	memo  *memo      // set if only the first candidate matters

	// One pass through the positional predicates.
	counters []Counter
	passing  []Counter
	out      func(xdm.Node) bool
	pass     func(xdm.Node) bool
	size     int
	tally    func(xdm.Node) bool
}

// Step compiles a step for walking, without any engine.
func (ev *Evaluator) Step(step *syntax.Step) *Step {
	s := &Step{ev: ev, tree: ev.tree, axis: step.Axis, elements: step.Test.Kind == xdm.Element, test: ev.matcher(&step.Test)}
	split := slices.IndexFunc(step.Predicates, ev.IsPositional)
	if split < 0 {
		s.guard = ev.Predicates(step.Predicates...)
		return s
	}
	s.guard = ev.Predicates(step.Predicates[:split]...)
	for _, e := range step.Predicates[split:] {
		s.counted = append(s.counted, ev.predicate(e))
	}
	if first := s.counted[0]; first.limit == 1 && !first.sized {
		s.memo = ev.newMemo(step)
	}
	s.counters = make([]Counter, len(s.counted))
	s.pass = func(n xdm.Node) bool {
		return (!s.passes(s.passing, n) || s.out(n)) && !s.Exhausted(s.passing)
	}
	s.tally = func(xdm.Node) bool {
		s.size++
		return true
	}
	return s
}

// Counters returns how many counters [Step.Begin] needs; 0 if no predicate is positional.
func (s *Step) Counters() int { return len(s.counted) }

// Begin readies counters for a caller that walks the axis from a node by itself.
func (s *Step) Begin(counters []Counter, from xdm.Node) {
	clear(counters)
	for i, p := range s.counted {
		if !p.sized {
			continue
		}
		// A second walk costs less than holding ten million siblings.
		s.passing, s.out, s.size = counters[:i], s.tally, 0
		s.candidates(from, s.pass)
		counters[i].size = s.size
		for j := range i {
			counters[j].position = 0
		}
	}
}

// Accept reports whether the step selects n. With counters, it must be shown
// every node that passes the node test, in the order of the axis.
func (s *Step) Accept(counters []Counter, n xdm.Node) bool {
	return s.isCandidate(n) && s.passes(counters, n)
}

// Exhausted reports whether the counters are past every position that can be selected.
func (s *Step) Exhausted(counters []Counter) bool {
	for i, counter := range counters {
		if counter.position >= s.counted[i].limit {
			return true
		}
	}
	return false
}

func (s *Step) isCandidate(n xdm.Node) bool {
	return s.test.matches(n) && (s.guard == nil || s.guard(n))
}

func (s *Step) passes(counters []Counter, n xdm.Node) bool {
	for i := range counters {
		counters[i].position++
		if !s.counted[i].holds(n, counters[i]) {
			return false
		}
	}
	return true
}

// Each yields the nodes that the step selects from one node, in the order of the axis.
func (s *Step) Each(from xdm.Node, yield func(xdm.Node) bool) {
	switch {
	case len(s.counted) == 0:
		s.candidates(from, yield)
	case s.memo != nil:
		if n, ok := s.nearest(from); ok && s.passesAlone(n, 0) {
			yield(n)
		}
	case s.counted[0].isLast && (s.axis == syntax.Child || s.axis == syntax.FollowingSibling):
		if n, ok := s.farthest(from); ok && s.passesAlone(n, 1) {
			yield(n)
		}
	default:
		s.Begin(s.counters, from)
		s.passing, s.out = s.counters, yield
		s.candidates(from, s.pass)
	}
}

// passesAlone applies the positional predicates, from the i-th on, to a list of one.
func (s *Step) passesAlone(n xdm.Node, i int) bool {
	for _, p := range s.counted[i:] {
		if !p.holds(n, Counter{1, 1}) {
			return false
		}
	}
	return true
}

// farthest returns the last candidate among the children or the following siblings.
func (s *Step) farthest(from xdm.Node) (xdm.Node, bool) {
	parent := from
	if s.axis == syntax.FollowingSibling {
		var ok bool
		if parent, ok = s.tree.Parent(from); !ok || isAttached(from) {
			return xdm.Node{}, false
		}
	}
	for n, ok := s.tree.LastChild(parent); ok && before(from, n) && !s.ev.Stopped(); n, ok = s.tree.PrevSibling(n) {
		if s.isCandidate(n) {
			return n, true
		}
	}
	return xdm.Node{}, false
}

// isAttached reports whether n has a parent without being its child.
func isAttached(n xdm.Node) bool { return n.Kind == xdm.Attribute || n.Kind == xdm.Namespace }

func (s *Step) down(n xdm.Node) (xdm.Node, bool) {
	if s.elements {
		return s.tree.FirstElement(n)
	}
	return s.tree.FirstChild(n)
}

func (s *Step) right(n xdm.Node) (xdm.Node, bool) {
	if s.elements {
		return s.tree.NextElement(n)
	}
	return s.tree.NextSibling(n)
}

// visit yields n if it is a candidate. Like all that follows, it reports whether to go on.
func (s *Step) visit(n xdm.Node, yield func(xdm.Node) bool) bool {
	return !s.ev.Stopped() && (!s.test.matches(n) || s.guard != nil && !s.guard(n) || yield(n))
}

// candidates yields the candidates from one node, in the order of the axis.
func (s *Step) candidates(from xdm.Node, yield func(xdm.Node) bool) bool {
	switch s.axis {
	case syntax.Child:
		for n, ok := s.down(from); ok; n, ok = s.right(n) {
			if !s.visit(n, yield) {
				return false
			}
		}
	case syntax.Descendant:
		return s.descendants(from, yield)
	case syntax.DescendantOrSelf:
		return s.visit(from, yield) && s.descendants(from, yield)
	case syntax.Self:
		return s.visit(from, yield)
	case syntax.Attribute, syntax.Namespace:
		return s.attached(from, yield)
	case syntax.FollowingSibling:
		for n, ok := s.right(from); ok; n, ok = s.right(n) {
			if !s.visit(n, yield) {
				return false
			}
		}
	case syntax.Following:
		return s.following(from, yield)
	case syntax.Parent:
		parent, ok := s.tree.Parent(from)
		return !ok || s.visit(parent, yield)
	case syntax.Ancestor, syntax.AncestorOrSelf:
		for n, ok := s.lowestAncestor(from); ok; n, ok = s.tree.Parent(n) {
			if !s.visit(n, yield) {
				return false
			}
		}
	case syntax.PrecedingSibling:
		for n, ok := s.tree.PrevSibling(from); ok; n, ok = s.tree.PrevSibling(n) {
			if !s.visit(n, yield) {
				return false
			}
		}
	case syntax.Preceding:
		return s.preceding(from, yield)
	}
	return true
}

func (s *Step) lowestAncestor(from xdm.Node) (xdm.Node, bool) {
	if s.axis == syntax.AncestorOrSelf {
		return from, true
	}
	return s.tree.Parent(from)
}

func (s *Step) descendants(from xdm.Node, yield func(xdm.Node) bool) bool {
	s.stack = s.stack[:0]
	n, ok := s.down(from)
	for {
		for !ok {
			top := len(s.stack) - 1
			if top < 0 {
				return true
			}
			n, ok = s.right(s.stack[top])
			s.stack = s.stack[:top]
		}
		if !s.visit(n, yield) {
			return false
		}
		if n.Kind == xdm.Element {
			if child, has := s.down(n); has {
				s.stack, n = append(s.stack, n), child
				continue
			}
		}
		n, ok = s.right(n)
	}
}

func (s *Step) attached(from xdm.Node, yield func(xdm.Node) bool) bool {
	s.stack = s.stack[:0]
	switch {
	case from.Kind != xdm.Element:
	case s.axis == syntax.Namespace:
		for i := range xdm.InScope(s.tree, from) {
			s.stack = append(s.stack, xdm.NamespaceNode(from, i))
		}
	case s.test.test.Kind == xdm.Attribute && s.test.test.IsExact():
		n, ok := s.attribute(from)
		return !ok || s.visit(n, yield)
	default:
		s.stack = s.tree.Attributes(s.stack, from)
	}
	for _, n := range s.stack {
		if !s.visit(n, yield) {
			return false
		}
	}
	return true
}

// attribute returns the attribute that an exact test names.
func (s *Step) attribute(element xdm.Node) (xdm.Node, bool) {
	if id := s.test.name(); id != absent && element.Kind == xdm.Element {
		return s.tree.Attribute(element, id)
	}
	return xdm.Node{}, false
}

func (s *Step) following(from xdm.Node, yield func(xdm.Node) bool) bool {
	ok := true
	if isAttached(from) {
		if from, ok = s.tree.Parent(from); ok && !s.descendants(from, yield) {
			return false
		}
	}
	for ; ok && from != s.floor; from, ok = s.tree.Parent(from) {
		for n, ok := s.right(from); ok; n, ok = s.right(n) {
			if !s.visit(n, yield) || !s.descendants(n, yield) {
				return false
			}
		}
	}
	return true
}

// preceding goes backwards through the document, skipping the ancestors of from.
func (s *Step) preceding(from xdm.Node, yield func(xdm.Node) bool) bool {
	for n := from; !before(n, s.floor); {
		previous, ok := s.tree.PrevSibling(n)
		if ok {
			for ; ok; previous, ok = s.tree.LastChild(n) {
				n = previous
			}
		} else if n, ok = s.tree.Parent(n); !ok {
			break
		}
		if !n.Contains(from) && !before(n, s.floor) && !s.visit(n, yield) {
			return false
		}
	}
	return true
}
