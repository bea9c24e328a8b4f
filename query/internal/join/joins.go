package join

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/stream"
)

// A joiner pairs ancestors, which are pushed into it in document order, with the
// descendants that it pulls from a cursor. Its methods report whether more are wanted.
type joiner interface {
	add(ancestor xdm.Node) bool
	// finish emits the remaining pairs. Any ancestor may come next.
	finish() bool
	// reset forgets a join that was broken off.
	reset()
}

// An edge is what all four joins are given.
type edge struct {
	ev          *eval.Evaluator
	descendants *stream.Cursor
	child       bool // only parents and children pair up
	semi        bool // an ancestor's first pair is enough
	emit        func(ancestor, descendant *xdm.Node) bool
	comparisons *int64 // of an ancestor with a descendant
}

func (m Method) joiner(e edge) joiner {
	switch m {
	case TreeMergeAnc:
		return &treeMergeAnc{edge: e}
	case TreeMergeDesc:
		return &treeMergeDesc{edge: e}
	}
	return &stackTree{edge: e, byAncestor: m == StackTreeAnc}
}

// fits reports whether d, which lies within a, is at a level to pair with it.
func (e *edge) fits(a, d *xdm.Node) bool { return !e.child || d.Level == a.Level+1 }

// treeMergeAnc scans the descendants in the range of each ancestor.
type treeMergeAnc struct {
	edge
	current xdm.Node // kept here, as it would otherwise be allocated to be emitted
}

func (j *treeMergeAnc) add(a xdm.Node) bool {
	j.current = a
	for j.descendants.Seek(a.Anchor + 1); j.descendants.Head().Anchor < a.End; j.descendants.Next() {
		*j.comparisons++
		if j.ev.Stopped() {
			return false
		}
		if d := j.descendants.Head(); j.fits(&a, d) {
			if more := j.emit(&j.current, d); !more || j.semi {
				return more
			}
		}
	}
	return true
}

func (*treeMergeAnc) finish() bool { return true }
func (*treeMergeAnc) reset()       {}

// treeMergeDesc scans, for each descendant, the ancestors from the first that has not ended.
type treeMergeDesc struct {
	edge
	sweep []candidate
}

type candidate struct {
	xdm.Node
	paired bool
}

func (j *treeMergeDesc) add(a xdm.Node) bool {
	if !j.through(a.Anchor) {
		return false
	}
	// The first one stays until it ends, so they all go together.
	if len(j.sweep) == 0 || j.sweep[0].End < a.Anchor {
		j.reset()
		j.descendants.Seek(a.Anchor + 1)
	}
	j.sweep = append(j.sweep, candidate{Node: a})
	return true
}

// through joins the descendants that start no later than limit.
func (j *treeMergeDesc) through(limit pid.Anchor) bool {
	if len(j.sweep) == 0 {
		return true
	}
	for limit = min(limit, j.sweep[0].End); j.descendants.Head().Anchor <= limit; j.descendants.Next() {
		d := j.descendants.Head()
		*j.comparisons += int64(len(j.sweep))
		for i := range j.sweep {
			if j.ev.Stopped() {
				return false
			}
			if a := &j.sweep[i]; d.End < a.End && j.fits(&a.Node, d) && !a.paired {
				a.paired = j.semi
				if !j.emit(&a.Node, d) {
					return false
				}
			}
		}
	}
	return true
}

func (j *treeMergeDesc) finish() bool {
	defer j.reset()
	return j.through(stream.End)
}

func (j *treeMergeDesc) reset() { j.sweep = j.sweep[:0] }

// stackTree keeps the open ancestors on a stack, and so reads each input once.
// To sort by ancestor, it holds back the pairs of all but the bottom one.
type stackTree struct {
	edge
	byAncestor bool
	stack      []frame
	held       []heldPair
}

type frame struct {
	candidate
	self, inherited list
}

// A list is a chain through the held pairs, so that appending one to another
// copies nothing. It counts them from 1, and its zero value is empty.
type list struct{ first, last int }

type heldPair struct {
	ancestor, descendant xdm.Node
	next                 int
}

func (j *stackTree) concat(front, back list) list {
	switch {
	case front.first == 0:
		return back
	case back.first == 0:
		return front
	}
	j.held[front.last-1].next = back.first
	return list{front.first, back.last}
}

func (j *stackTree) add(a xdm.Node) bool {
	if !j.through(a.Anchor) {
		return false
	}
	if len(j.stack) == 0 {
		j.descendants.Seek(a.Anchor + 1)
	}
	j.stack = append(j.stack, frame{candidate: candidate{Node: a}})
	return true
}

// through joins the descendants that start no later than limit, and pops the ancestors that end before it.
func (j *stackTree) through(limit pid.Anchor) bool {
	for len(j.stack) > 0 {
		*j.comparisons++
		switch d := j.descendants.Head(); {
		case j.ev.Stopped():
			return false
		case j.stack[len(j.stack)-1].End < min(d.Anchor, limit):
			if !j.pop() {
				return false
			}
		case d.Anchor > limit:
			return true
		case !j.pair(d):
			return false
		default:
			j.descendants.Next()
		}
	}
	return true
}

// pair joins d with the stack, all of which contains it.
func (j *stackTree) pair(d *xdm.Node) bool {
	first := len(j.stack) - 1
	if top := &j.stack[first]; top.paired || !j.fits(&top.Node, d) {
		return true
	}
	for !j.child && first > 0 && !j.stack[first-1].paired {
		first--
	}
	for i := first; i < len(j.stack); i++ {
		a := &j.stack[i]
		a.paired = j.semi
		if j.byAncestor && i > 0 {
			j.held = append(j.held, heldPair{ancestor: a.Node, descendant: *d})
			a.self = j.concat(a.self, list{len(j.held), len(j.held)})
		} else if !j.emit(&a.Node, d) {
			return false
		}
	}
	return true
}

func (j *stackTree) pop() bool {
	top := len(j.stack) - 1
	pairs := j.concat(j.stack[top].self, j.stack[top].inherited)
	j.stack = j.stack[:top]
	if top > 0 {
		below := &j.stack[top-1]
		below.inherited = j.concat(below.inherited, pairs)
		return true
	}
	for at := pairs.first; at != 0; at = j.held[at-1].next {
		if pair := &j.held[at-1]; j.ev.Stopped() || !j.emit(&pair.ancestor, &pair.descendant) {
			return false
		}
	}
	j.held = j.held[:0]
	return true
}

func (j *stackTree) finish() bool { return j.through(stream.End) }

func (j *stackTree) reset() { j.stack, j.held = j.stack[:0], j.held[:0] }
