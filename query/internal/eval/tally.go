package eval

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A tally counts the candidates on a sibling axis, or on the preceding axis, from one
// context node after another. Context nodes mostly come in document order, so it goes
// back only as far as the last one, and adds what it meets to that one's count.
// Without it, [count(preceding-sibling::a) = 5] would take quadratic time.
type tally struct {
	watch
	step   *Step
	latest []counted // by level, or just one for the preceding axis
	count  func(from xdm.Node) int64
}

type counted struct {
	node  xdm.Node
	count int64
}

// tallied compiles count(e) if that is one such step from the context node, and otherwise returns nil.
func (s Scope) tallied(e syntax.Expr) func() int64 {
	steps, _ := syntax.RelativeSteps(e)
	if !s.varies.node || len(steps) != 1 || steps[0].IsPositional() {
		return nil
	}
	axis := steps[0].Axis
	if axis != syntax.PrecedingSibling && axis != syntax.FollowingSibling && axis != syntax.Preceding {
		return nil
	}
	if s.ev.note != nil {
		defer s.ev.Explain("running count", steps[0].String()).Done()
	}
	t := &tally{watch: s.ev.watch(s.ev.depth(e)), step: s.ev.Step(steps[0])}
	var total int64
	add := func(xdm.Node) bool {
		total++
		return true
	}
	t.count = func(from xdm.Node) int64 {
		total = 0
		t.step.candidates(from, add)
		return total
	}
	return func() int64 { return t.from(s.focus.Node) }
}

func (t *tally) from(n xdm.Node) int64 {
	if !t.check() {
		t.latest = t.latest[:0]
	}
	level, since := int(n.Level), t.siblingsSince
	if t.step.axis == syntax.Preceding {
		level, since = 0, t.precedingSince
	}
	for len(t.latest) <= level {
		t.latest = append(t.latest, counted{})
	}
	latest := &t.latest[level]
	switch {
	case latest.node == n:
	case isAttached(n):
		return t.count(n)
	case latest.node.Kind == 0 || before(n, latest.node):
		*latest = counted{n, t.count(n)}
	default:
		*latest = counted{n, since(*latest, n)}
	}
	return latest.count
}

func (t *tally) siblingsSince(earlier counted, n xdm.Node) int64 {
	s, between := t.step, int64(0)
	for at, ok := s.tree.PrevSibling(n); at != earlier.node; at, ok = s.tree.PrevSibling(at) {
		switch {
		case (!ok || s.ev.Stopped()) && s.axis == syntax.PrecedingSibling:
			return between
		case !ok || s.ev.Stopped():
			return t.count(n) // it has another parent
		case s.isCandidate(at):
			between++
		}
	}
	if s.axis == syntax.PrecedingSibling {
		return earlier.count + between + t.weight(earlier.node)
	}
	return earlier.count - between - t.weight(n)
}

// precedingSince adds what starts from the earlier node on, and those of its ancestors that have ended since.
func (t *tally) precedingSince(earlier counted, n xdm.Node) int64 {
	s := t.step
	if !s.tree.Document(n).Contains(earlier.node) {
		return t.count(n)
	}
	s.floor = earlier.node
	total := earlier.count + t.count(n)
	s.floor = xdm.Node{}
	for above, ok := s.tree.Parent(earlier.node); ok && !above.Contains(n); above, ok = s.tree.Parent(above) {
		total += t.weight(above)
	}
	return total
}

func (t *tally) weight(n xdm.Node) int64 {
	if t.step.isCandidate(n) {
		return 1
	}
	return 0
}
