package join

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/stream"
)

// A pipeline is the [eval.PathOp] of stages, each of which feeds the next.
type pipeline struct {
	stages []joiner
	yield  func(xdm.Node) bool // nil while counting
	count  int64
	more   bool
	from   eval.Start

	// These are made once, since a pipeline may be started for every row.
	each iter.Seq[xdm.Node]
	feed func(xdm.Node) bool
}

func newPipeline(stages int) *pipeline {
	p := &pipeline{stages: make([]joiner, stages)}
	p.each = p.run
	p.feed = func(n xdm.Node) bool {
		p.more = !n.IsParent() || p.stages[0].add(n)
		return p.more
	}
	return p
}

// outlet returns where a stage sends its nodes, once they have passed a filter that may be nil.
func (p *pipeline) outlet(stage int, filter func(xdm.Node) bool, note *explain.Node) func(xdm.Node) bool {
	return func(n xdm.Node) bool {
		if filter != nil && !filter(n) {
			return true
		}
		note.Count(1)
		if stage+1 < len(p.stages) {
			return p.stages[stage+1].add(n)
		}
		p.count++
		return p.yield == nil || p.yield(n)
	}
}

func (p *pipeline) run(yield func(xdm.Node) bool) {
	p.yield, p.count, p.more = yield, 0, true
	for _, stage := range p.stages {
		stage.reset()
	}
	p.from.Nodes(p.feed)
	for _, stage := range p.stages {
		p.more = p.more && stage.finish()
	}
}

func (p *pipeline) Select(from eval.Start) iter.Seq[xdm.Node] {
	p.from = from
	return p.each
}

func (p *pipeline) Count(from eval.Start) int64 {
	p.from = from
	p.run(nil)
	return p.count
}

// outermost keeps nested ancestors from a descendant step, to which they would
// add only duplicates. Both orders of the pairs are then document order.
type outermost struct {
	joiner
	end pid.Anchor
}

func (o *outermost) add(a xdm.Node) bool {
	if a.Anchor < o.end {
		return true
	}
	o.end = a.End
	return o.joiner.add(a)
}

func (o *outermost) reset() {
	o.end = 0
	o.joiner.reset()
}

// inOrder turns pairs that are sorted by parent into children in document order.
// The children of a nested parent precede all that still wait, so these form a stack of families.
type inOrder struct {
	joiner
	out      func(xdm.Node) bool
	parent   pid.Anchor
	waiting  []xdm.Node
	families []family
}

// A family is the waiting children of one parent, of which those before next have left.
type family struct{ start, next int }

func (o *inOrder) pair(parent, child *xdm.Node) bool {
	if parent.Anchor != o.parent {
		if !o.release(parent.Anchor) {
			return false
		}
		o.parent, o.families = parent.Anchor, append(o.families, family{len(o.waiting), len(o.waiting)})
	}
	o.waiting = append(o.waiting, *child)
	return true
}

// release passes on the children that start no later than limit.
func (o *inOrder) release(limit pid.Anchor) bool {
	for ; len(o.families) > 0; o.families = o.families[:len(o.families)-1] {
		top := &o.families[len(o.families)-1]
		for ; top.next < len(o.waiting); top.next++ {
			if child := o.waiting[top.next]; child.Anchor > limit {
				return true
			} else if !o.out(child) {
				return false
			}
		}
		o.waiting = o.waiting[:top.start]
	}
	return true
}

func (o *inOrder) finish() bool { return o.joiner.finish() && o.release(stream.End) }

func (o *inOrder) reset() {
	o.parent, o.waiting, o.families = 0, o.waiting[:0], o.families[:0]
	o.joiner.reset()
}

// A semijoin is the [stream.Source] of the ancestors that have a pair: a predicate.
// It joins one outermost ancestor at a time, with those nested in it.
type semijoin struct {
	ev        *eval.Evaluator
	ancestors *stream.Cursor
	join      joiner
	found     []xdm.Node
	note      *explain.Node
}

func (s *semijoin) pair(ancestor, _ *xdm.Node) bool {
	s.found = append(s.found, *ancestor)
	return true
}

func (s *semijoin) Restart(anchor pid.Anchor) { s.ancestors.Seek(anchor) }

func (s *semijoin) Fill(dst []xdm.Node) []xdm.Node {
	s.found = dst
	for len(s.found) == len(dst) && s.ancestors.Head().Anchor != stream.End {
		for end := s.ancestors.Head().End; s.ancestors.Head().Anchor < end; s.ancestors.Next() {
			if s.ev.Stopped() || !s.join.add(*s.ancestors.Head()) {
				return dst
			}
		}
		if !s.join.finish() {
			return dst
		}
	}
	// A join that sorts by descendant finds the ancestors in another order.
	slices.SortFunc(s.found[len(dst):], xdm.Compare)
	s.note.Count(int64(len(s.found) - len(dst)))
	return s.found
}
