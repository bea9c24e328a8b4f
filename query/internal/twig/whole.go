package twig

import (
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/index/column"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A wholeOp is an op that starts from documents and ends on the guide. So it is
// an [eval.ValueOp]: its nodes' values can flow from the columns, with no node made.
type wholeOp struct{ *op }

func (o wholeOp) eachValue(from eval.Start, codes func(*column.Values, []uint16) bool, absent func(xdm.Node) bool) (nodes int64) {
	o.run(from, func(r *run, s set) bool {
		return r.eachValue(s, func(v *column.Values, list []uint16) bool {
			nodes += int64(len(list))
			return !o.ev.Stopped() && codes(v, list)
		}, func(n xdm.Node) bool {
			nodes++
			return !o.ev.Stopped() && absent(n)
		})
	}, nil)
	return nodes
}

// Last returns the last node.
func (o wholeOp) Last(from eval.Start) (last xdm.Node, found bool) {
	o.run(from, func(r *run, s set) bool {
		for i := range s {
			if span, ok := r.lastOf(&s[i]); ok && span.Start() >= last.Anchor {
				if n := r.node(s[i].path, span); !found || xdm.Compare(n, last) > 0 {
					last, found = n, true
				}
			}
		}
		return true
	}, nil)
	return last, found
}

func (r *run) lastOf(g *group) (last pid.Range, found bool) {
	if g.open() && g.clip == everywhere {
		extent := r.guide.Extent(g.path)
		if nodes := seekLast(&extent, everywhere.End()); nodes != nil {
			return nodes[0], true
		}
	}
	r.runs(g, func(nodes []pid.Range) bool {
		last, found = nodes[len(nodes)-1], true
		return true
	})
	return last, found
}

// Numbers yields the number of each node, in document order.
func (o wholeOp) Numbers(from eval.Start, yield func(float64) bool) int64 {
	numberOf := o.ev.ValueNumber()
	return o.eachValue(from, func(v *column.Values, codes []uint16) bool {
		for _, code := range codes {
			if v.Numbers != nil && !yield(v.Numbers[code]) || v.Numbers == nil && !yield(o.ev.ParseNumber(v.Bytes(code))) {
				return false
			}
		}
		return true
	}, func(n xdm.Node) bool { return yield(numberOf(n)) })
}

// Strings yields the value of each node, in document order.
func (o wholeOp) Strings(from eval.Start, repeats bool, yield func([]byte) bool) int64 {
	var last *column.Values
	var seen []bool // by the codes of last
	return o.eachValue(from, func(v *column.Values, codes []uint16) bool {
		// With a node at a time, the chunks of several paths take turns.
		skips := !repeats && (v == last || len(codes) > 1)
		if skips && v != last {
			last, seen = v, slices.Grow(seen[:0], v.Len())[:v.Len()]
			clear(seen)
		}
		for _, code := range codes {
			if skips {
				if seen[code] {
					continue
				}
				seen[code] = true
			}
			if !yield(v.Bytes(code)) {
				return false
			}
		}
		return true
	}, func(n xdm.Node) bool { return yield(o.view.Tree.Value(n)) })
}

// Union merges paths from the documents, if it can take each of them whole.
func (e *Engine) Union(ev *eval.Evaluator, paths [][]*syntax.Step) func(eval.Start) iter.Seq[xdm.Node] {
	for _, steps := range paths {
		if !(&compiler{ev: ev, view: e.View}).servesAll(steps) {
			return nil
		}
	}
	ops := make([]*op, len(paths))
	for i, steps := range paths {
		explained := ev.Explain("guide", syntax.StepsString(steps))
		_, ops[i] = e.compile(ev, steps, eval.Use{Once: true, FromDocuments: true})
		explained.Done()
	}
	return func(from eval.Start) iter.Seq[xdm.Node] {
		return func(yield func(xdm.Node) bool) { mergeOps(ops, from, offering(ev, e.View, yield)) }
	}
}

// servesAll reports whether [compiler.steps] would take every step.
func (c *compiler) servesAll(steps []*syntax.Step) bool {
	for len(steps) > 0 {
		_, _, _, taken := c.shape(steps)
		if taken == 0 {
			return false
		}
		steps = steps[taken:]
	}
	return true
}

// batchSize is how many nodes an operand of a union finds at a turn, as turns are dear.
const batchSize = 512

// batches yields the nodes of an op in slices, each valid until the next.
func (o *op) batches(from eval.Start) iter.Seq[[]found] {
	return func(yield func([]found) bool) {
		var batch []found
		more := true
		o.each(from, func(n xdm.Node, source *reader) bool {
			o.note.Count(1)
			batch = append(batch, found{n, source})
			if len(batch) == batchSize {
				more, batch = yield(batch), batch[:0]
			}
			return more
		})
		if more && len(batch) > 0 {
			yield(batch)
		}
	}
}

func mergeOps(ops []*op, from eval.Start, out sink) {
	type operand struct {
		batch []found
		next  func() ([]found, bool)
	}
	var operands []operand
	for _, o := range ops {
		next, stop := iter.Pull(o.batches(from))
		defer stop()
		if batch, ok := next(); ok {
			operands = append(operands, operand{batch, next})
		}
	}
	var last xdm.Node
	for len(operands) > 0 {
		least := 0
		for i := 1; i < len(operands); i++ {
			if xdm.Compare(operands[i].batch[0].Node, operands[least].batch[0].Node) < 0 {
				least = i
			}
		}
		first := &operands[least]
		if n := &first.batch[0]; n.Node != last && !out(n.Node, n.from) {
			return
		}
		last, first.batch = first.batch[0].Node, first.batch[1:]
		if len(first.batch) == 0 {
			first.batch, _ = first.next()
		}
		if len(first.batch) == 0 {
			operands = slices.Delete(operands, least, least+1)
		}
	}
}
