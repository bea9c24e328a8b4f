package join

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/stream"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Comparisons returns how often the joins of e have compared an ancestor with a descendant.
func (e *Engine) Comparisons() int64 { return e.comparisons }

// Pairs runs the bare join of e, and returns the anchors of its pairs in the order emitted.
func (e *Engine) Pairs(ev *eval.Evaluator, ancestors []xdm.Node, step *syntax.Step) (pairs [][2]pid.Anchor) {
	j := e.method.joiner(e.edge(ev, step, stream.Open(e.view, step.Test).Cursor(), func(a, d *xdm.Node) bool {
		pairs = append(pairs, [2]pid.Anchor{a.Anchor, d.Anchor})
		return true
	}))
	for _, a := range ancestors {
		j.add(a)
	}
	j.finish()
	return pairs
}
