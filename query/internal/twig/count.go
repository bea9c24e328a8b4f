package twig

import (
	"slices"
	"sync/atomic"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/index/column"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An ownValue is a step whose only predicate tests one value of each node: its own, or
// that of a named attribute. As many nodes pass as values do, so counting reads no extent.
type ownValue struct {
	*step
	attribute *move // nil for the node's own value
	tested    *tested
	notes     []*explain.Node // of all that leads to the test
}

// ownValueOf returns nil for any other step.
func ownValueOf(st *step) *ownValue {
	own := ownValue{step: st}
	for st.at == nil && st.after == nil {
		c := st.before
		if n, ok := c.(noted); ok {
			c, own.notes = n.condition, append(own.notes, n.note)
		}
		if st.note != nil {
			own.notes = append(own.notes, st.note)
		}
		switch c := c.(type) {
		case *tested:
			own.tested = c
			return &own
		case oneValue:
			own.tested = c.joined()
			return &own
		case *has:
			if own.attribute != nil || c.axis != syntax.Attribute || !c.test.IsExact() {
				return nil
			}
			st, own.attribute = c.step, &c.move
		default:
			return nil
		}
	}
	return nil
}

// countPassing is [op.Count] where last is the last step. That is taken without its
// predicate, and the groups that columns cannot count are sifted afterwards.
func (o *op) countPassing(from eval.Start, last *ownValue) (count int64) {
	steps := append(slices.Clip(o.steps[:len(o.steps)-1]), &step{move: last.move})
	sifting := &step{move: last.move, before: last.before, note: last.note}
	sifting.axis = syntax.Self
	r := newRun(o.ev, o.view)
	defer r.release()
	r.evaluate(r.documents(from), steps, func(r *run, s set) bool {
		rest := r.groups.take(len(s))
		for i := range s {
			if path, ok := r.wholeColumn(&s[i], last); ok {
				count += r.countColumn(path, last)
			} else {
				rest = append(rest, s[i])
			}
		}
		return r.evaluate(rest, []*step{sifting}, func(r *run, passed set) bool {
			count += r.count(passed)
			return true
		})
	})
	return count
}

// wholeColumn returns the path whose column has just the values of g, if that is the cheapest source.
func (r *run) wholeColumn(g *group, own *ownValue) (path guide.Path, ok bool) {
	if !g.open() || g.clip != everywhere || g.size <= r.smallWork() {
		return 0, false
	}
	path, ok = g.path, true
	if own.attribute != nil {
		path, ok = r.guide.Child(g.path, own.attribute.test.Kind, own.attribute.name)
	}
	if !ok || own.tested.keys != nil && own.tested.worthLookingUp(r, set{r.all(path)}) {
		return 0, false
	}
	c := r.view.Columns.Column(path)
	for i := range c.Len() {
		if c.Head(i).Absent > 0 {
			return 0, false
		}
	}
	return path, true
}

// countColumn returns how many values pass, in a column that lacks none.
func (r *run) countColumn(path guide.Path, own *ownValue) int64 {
	var count atomic.Int64
	whole, test := r.view.Columns.Column(path), own.tested.test
	doubted := make([]bool, whole.Len())
	r.judgeAll(path, newJudge(test, test.Value), whole.Len(), func(j *judge, c *column.Column, index int) {
		chunk := &j.spare
		chunk.index = index
		if j.chunk(c, chunk) {
			count.Add(int64(chunk.passing(c)))
		}
		doubted[index] = chunk.doubted
	})
	if first := slices.Index(doubted, true); first >= 0 {
		v := whole.Values(first)
		r.reportDoubt(v, 0, len(v.Codes))
	}
	for _, note := range own.notes {
		note.Count(count.Load())
	}
	return count.Load()
}

// passing returns how many nodes are known to pass.
func (chunk *judged) passing(c *column.Column) (nodes int) {
	if chunk.all == passed {
		return c.Count(chunk.index, chunk.index+1)
	}
	if chunk.values == nil {
		return 0
	}
	for _, code := range chunk.values.Codes {
		if chunk.byCode[code] == passed {
			nodes++
		}
	}
	return nodes
}
