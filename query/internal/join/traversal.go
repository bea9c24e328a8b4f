package join

import (
	"math/bits"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/stream"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// topDown finds the first step of a pattern in its stream. The rest of it, and
// the predicates, it leaves to the evaluator, which navigates down from there.
func (e *Engine) topDown(ev *eval.Evaluator, first *syntax.Step) eval.PathOp {
	p, names := newPipeline(1), stream.Open(e.view, first.Test)
	ev.Note().Estimate(names.Len())
	out := p.outlet(0, ev.Predicates(first.Predicates...), nil)
	p.stages[0] = TreeMergeAnc.joiner(e.edge(ev, first, names.Cursor(), func(_, d *xdm.Node) bool { return out(*d) }))
	return p
}

// maxClimbed is the most steps that one climb matches: a bit each, and one for the start.
const maxClimbed = 63

// A climb is the bottom-up traversal. It finds the last step of a pattern in
// its stream, and matches the rest by following the parents of each element.
type climb struct {
	ev      *eval.Evaluator
	leaves  *stream.Cursor
	matches []func(xdm.Node) bool // the start, then each step
	loose   uint64                // the bits of the descendant steps
	out     func(xdm.Node) bool

	outer  xdm.Node     // the outermost of the current start nodes
	starts []pid.Anchor // it, and those within it
}

func (e *Engine) bottomUp(ev *eval.Evaluator, steps []*syntax.Step) eval.PathOp {
	p, leaves := newPipeline(1), stream.Open(e.view, steps[len(steps)-1].Test)
	ev.Note().Estimate(leaves.Len())
	c := &climb{ev: ev, leaves: leaves.Cursor(), out: p.outlet(0, nil, nil)}
	c.matches = append(c.matches, func(n xdm.Node) bool {
		_, found := slices.BinarySearch(c.starts, n.Anchor)
		return found
	})
	names := ev.Tree().Names()
	for i, step := range steps {
		if step.Axis == syntax.Descendant {
			c.loose |= 2 << i
		}
		holds := ev.Predicates(step.Predicates...)
		c.matches = append(c.matches, func(n xdm.Node) bool {
			return step.Test.Matches(n.Kind, names.Name(n.Name)) && (holds == nil || holds(n))
		})
	}
	p.stages[0] = c
	return p
}

func (c *climb) add(start xdm.Node) bool {
	if start.Anchor > c.outer.End {
		if !c.finish() {
			return false
		}
		c.outer = start
	}
	c.starts = append(c.starts, start.Anchor)
	return true
}

func (c *climb) finish() bool {
	if len(c.starts) == 0 {
		return true
	}
	defer c.reset()
	for c.leaves.Seek(c.outer.Anchor + 1); c.leaves.Head().Anchor < c.outer.End; c.leaves.Next() {
		if leaf := *c.leaves.Head(); c.ev.Stopped() || c.reachesStart(leaf) && !c.out(leaf) {
			return false
		}
	}
	return true
}

func (c *climb) reset() { c.outer, c.starts = xdm.Node{}, c.starts[:0] }

// reachesStart tries all the ways to match the steps at once, as an automaton does.
func (c *climb) reachesStart(n xdm.Node) bool {
	wanted, waiting := uint64(1)<<(len(c.matches)-1), uint64(0)
	for ok := true; ok && !c.ev.Stopped(); n, ok = c.ev.Tree().Parent(n) {
		var matched uint64
		for ; wanted != 0; wanted &= wanted - 1 {
			if i := bits.TrailingZeros64(wanted); c.matches[i](n) {
				matched |= 1 << i
			}
		}
		if matched&1 != 0 {
			return true
		}
		waiting |= matched & c.loose >> 1
		wanted = matched>>1 | waiting
		if wanted == 0 || n.Level == c.outer.Level {
			break
		}
	}
	return false
}
