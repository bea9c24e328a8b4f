package eval

import (
	"iter"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// This file takes a step from a whole node-set. Taking it from each node and
// sorting would always do; the other ways keep the results streaming, and visit
// no node again for each context node that reaches it.

// walk compiles the first of steps. If anyOne is set, one node will do for all that the last step selects.
func (ev *Evaluator) walk(in nodeSet, steps []*syntax.Step, anyOne bool) nodeSet {
	var note *explain.Node
	if ev.note != nil {
		defer ev.Explain("walk", steps[0].String()).Done()
		note = ev.note
	}
	s := ev.Step(steps[0])
	out := nodeSet{shape: in.after(steps[0])}
	if len(steps) > 1 && steps[0].IsAnyDescendantOrSelf() && needsParent(steps[1].Axis) {
		s.elements, in.attributes = true, false
	}
	switch only := in.only; {
	case only != nil && s.axis == syntax.Attribute && out.single && len(steps[0].Predicates) == 0 && steps[0].Test.Kind == xdm.Attribute:
		out = singleton(out.shape, func() (xdm.Node, bool) {
			element, _ := only()
			return s.attribute(element)
		})
	case only != nil && anyOne && len(steps) == 1 && len(s.counted) == 0:
		s.memo = ev.newMemo(steps[0])
		out = singleton(out.shape, func() (xdm.Node, bool) {
			if from, ok := only(); ok {
				return s.nearest(from)
			}
			return xdm.Node{}, false
		})
	case only != nil && (!s.axis.IsReverse() || out.single):
		out.each = func(yield func(xdm.Node) bool) {
			if from, ok := only(); ok {
				s.Each(from, yield)
			}
		}
	default:
		out.each = s.fromSet(in)
	}
	return out.counted(note)
}

// needsParent reports whether only elements and documents have nodes on the axis.
func needsParent(axis syntax.Axis) bool {
	return axis == syntax.Child || axis == syntax.Descendant || axis == syntax.Attribute || axis == syntax.Namespace
}

func (s *Step) fromSet(in nodeSet) iter.Seq[xdm.Node] {
	switch s.axis {
	case syntax.Self, syntax.Attribute, syntax.Namespace:
		return s.inTurn(in.each)
	}
	switch {
	case in.single && !s.axis.IsReverse(), in.level && s.axis.IsDownward():
		return s.inTurn(in.each)
	case s.axis == syntax.Child:
		return s.interleaved(in.each)
	case s.axis == syntax.Parent && in.level:
		return withoutRepeats(s.inTurn(in.each))
	case len(s.counted) > 0, s.axis == syntax.Parent:
		return s.sorted(in.each, s.Each)
	}
	switch s.axis {
	case syntax.FollowingSibling:
		return s.interleaved(in.each)
	case syntax.Following:
		return s.inTurn(s.firstToEnd(in.each))
	case syntax.Ancestor, syntax.AncestorOrSelf:
		return s.ancestors(in.each)
	case syntax.PrecedingSibling:
		return s.precedingSiblings(in.each)
	case syntax.Preceding:
		return s.allPreceding(in.each)
	}
	if s.axis == syntax.DescendantOrSelf && in.attributes && s.test.test.Kind == 0 {
		// An attribute is its own result, in the midst of its ancestors' descendants.
		return s.sorted(outermost(in.each, true), s.Each)
	}
	return s.inTurn(outermost(in.each, false))
}

// A relay passes nodes on, and remembers if its consumer has had enough.
type relay struct {
	out  func(xdm.Node) bool
	open bool
}

func (r *relay) send(n xdm.Node) bool {
	r.open = r.out(n)
	return r.open
}

// inTurn takes the step from one node after another, where that keeps the order.
func (s *Step) inTurn(in iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	var r relay
	var push func(xdm.Node) bool
	if len(s.counted) == 0 {
		push = func(from xdm.Node) bool { return s.candidates(from, r.out) }
	} else {
		send := r.send
		push = func(from xdm.Node) bool {
			s.Each(from, send)
			return r.open
		}
	}
	return func(yield func(xdm.Node) bool) {
		r = relay{yield, true}
		in(push)
	}
}

// stateful filters a sequence by a test that remembers one node, which is zero at first.
func stateful(in iter.Seq[xdm.Node], keep func(last *xdm.Node, n xdm.Node) bool) iter.Seq[xdm.Node] {
	var last xdm.Node
	var out func(xdm.Node) bool
	push := func(n xdm.Node) bool { return !keep(&last, n) || out(n) }
	return func(yield func(xdm.Node) bool) {
		last, out = xdm.Node{}, yield
		in(push)
	}
}

func withoutRepeats(in iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	return stateful(in, func(last *xdm.Node, n xdm.Node) bool {
		fresh := n != *last
		*last = n
		return fresh
	})
}

// outermost drops the nodes below another, except attributes if they are to be kept.
func outermost(in iter.Seq[xdm.Node], keepAttached bool) iter.Seq[xdm.Node] {
	return stateful(in, func(last *xdm.Node, n xdm.Node) bool {
		if last.Contains(n) {
			return keepAttached && isAttached(n)
		}
		*last = n
		return true
	})
}

// onePerDocument picks the first node of each document, or a later one for as long as prefer says so.
func (s *Step) onePerDocument(in iter.Seq[xdm.Node], prefer func(held, n xdm.Node) bool) iter.Seq[xdm.Node] {
	var r relay
	var document, held xdm.Node
	flush := func() bool {
		n := held
		held = xdm.Node{}
		return n.Kind == 0 || r.send(n)
	}
	push := func(n xdm.Node) bool {
		switch {
		case !document.Contains(n):
			if !flush() {
				return false
			}
			document, held = s.tree.Document(n), n
		case held.Kind != 0 && prefer(held, n):
			held = n
		default:
			return flush()
		}
		return true
	}
	return func(yield func(xdm.Node) bool) {
		r, document, held = relay{yield, true}, xdm.Node{}, xdm.Node{}
		in(push)
		if r.open {
			flush()
		}
	}
}

// firstToEnd picks the node of each document that ends first: what follows any other follows it.
func (s *Step) firstToEnd(in iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	return s.onePerDocument(in, xdm.Node.Contains)
}

// allPreceding walks each document up to its last context node: what precedes any other precedes it.
func (s *Step) allPreceding(in iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	lasts := s.onePerDocument(in, before)
	var out func(xdm.Node) bool
	var line []xdm.Node
	push := func(from xdm.Node) bool {
		line = line[:0]
		for n, ok := from, true; ok; n, ok = s.tree.Parent(n) {
			line = append(line, n)
		}
		for i := len(line) - 1; i > 0; i-- {
			for n, ok := s.down(line[i]); ok && before(n, line[i-1]); n, ok = s.right(n) {
				if !s.visit(n, out) || !s.descendants(n, out) {
					return false
				}
			}
		}
		return true
	}
	return func(yield func(xdm.Node) bool) {
		out = yield
		lasts(push)
	}
}

// ancestors climbs from each node only until it meets the climb from the one
// before. All that it passes comes after the results so far.
func (s *Step) ancestors(in iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	var out func(xdm.Node) bool
	var lowest xdm.Node // the last node that has been looked at
	push := func(from xdm.Node) bool {
		s.stack = s.stack[:0]
		for n, ok := s.lowestAncestor(from); ok && before(lowest, n); n, ok = s.tree.Parent(n) {
			s.stack = append(s.stack, n)
		}
		for i := len(s.stack) - 1; i >= 0; i-- {
			lowest = s.stack[i]
			if !s.visit(lowest, out) {
				return false
			}
		}
		return true
	}
	return func(yield func(xdm.Node) bool) {
		out, lowest = yield, xdm.Node{}
		in(push)
	}
}

// precedingSiblings goes back from each node only to the last context node among its siblings.
func (s *Step) precedingSiblings(in iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	var latest []xdm.Node // by level
	all := s.sorted(in, func(from xdm.Node, yield func(xdm.Node) bool) {
		if isAttached(from) {
			return
		}
		for len(latest) <= int(from.Level) {
			latest = append(latest, xdm.Node{})
		}
		n, ok := s.tree.PrevSibling(from)
		for ok && s.visit(n, yield) && n != latest[from.Level] {
			n, ok = s.tree.PrevSibling(n)
		}
		latest[from.Level] = from
	})
	return func(yield func(xdm.Node) bool) {
		latest = latest[:0]
		all(yield)
	}
}

// sorted collects what each gives, and lets it go when no later context node can
// add anything before it: on a reverse axis, that is at the end of a document.
func (s *Step) sorted(in iter.Seq[xdm.Node], each func(xdm.Node, func(xdm.Node) bool)) iter.Seq[xdm.Node] {
	var r relay
	var pile pile
	var greatest, document xdm.Node
	add := func(n xdm.Node) bool {
		if before(greatest, n) {
			greatest = n
		}
		return pile.add(n)
	}
	flush := func() bool {
		r.open = s.ev.each(pile.take(), r.out)
		return r.open
	}
	push := func(from xdm.Node) bool {
		var settled bool
		if !s.axis.IsReverse() {
			settled = before(greatest, from) || greatest == from && s.axis != syntax.DescendantOrSelf
		} else if !document.Contains(from) {
			settled = true
			document = s.tree.Document(from)
		}
		if settled && !flush() {
			return false
		}
		each(from, add)
		return true
	}
	return func(yield func(xdm.Node) bool) {
		r, greatest, document = relay{yield, true}, xdm.Node{}, xdm.Node{}
		in(push)
		if r.open {
			flush()
		}
	}
}

// interleaved takes the child or following-sibling axis from nodes that may
// nest. It keeps a cursor for each open run of siblings; the innermost is on top
// and always comes first.
func (s *Step) interleaved(in iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	var r relay
	var counters []Counter // width for each cursor
	width := s.Counters()
	// drain yields the results up to limit, or all if that is zero.
	drain := func(limit xdm.Node) bool {
		for top := len(s.stack) - 1; top >= 0; top-- {
			own := counters[top*width:]
			for n, ok := s.stack[top], true; ok && !s.Exhausted(own); n, ok = s.right(n) {
				if limit.Kind != 0 && before(limit, n) {
					s.stack[top] = n
					return true
				}
				if s.ev.Stopped() || s.Accept(own, n) && !r.send(n) {
					return false
				}
			}
			s.stack, counters = s.stack[:top], counters[:top*width]
		}
		return true
	}
	push := func(from xdm.Node) bool {
		if !drain(from) {
			return false
		}
		var first xdm.Node
		var ok bool
		if top := len(s.stack) - 1; s.axis == syntax.Child {
			first, ok = s.down(from)
		} else if top < 0 || s.stack[top].Level != from.Level { // or else an earlier sibling's cursor serves
			first, ok = s.right(from)
		}
		if ok {
			s.stack, counters = append(s.stack, first), append(counters, s.counters...)
			s.Begin(counters[len(counters)-width:], from)
		}
		return true
	}
	return func(yield func(xdm.Node) bool) {
		r, s.stack, counters = relay{yield, true}, s.stack[:0], counters[:0]
		in(push)
		if r.open {
			drain(xdm.Node{})
		}
	}
}
