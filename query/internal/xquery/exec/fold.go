package exec

import (
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A total is what one fold has made of one group so far.
type total struct {
	count int64
	// state is a *deferred with an error, or else by the fold a *list, the first item, a *running or a *distincts.
	state value
}

const totalSize = 64

type distincts struct {
	private
	dictionary
}

// A folder is one fold of a Group, compiled.
//
// An aggregate is computed for every group, but the query as it was written may not
// ask it of all. So its errors are kept, and raised only if its result is read.
type folder struct {
	m     *machine
	fold  core.Fold
	index int
	rules item.Rules
	safe  bool      // it cannot fail
	feed  action    // adds the tuple in the frame to the current group
	whole evaluator // gives what feed would add
}

func (c *compiler) folder(group *core.Expr, index int, arg *core.Expr, at int) *folder {
	d := &folder{m: c.m, fold: group.Folds[index], index: index, rules: c.rules(group)}
	d.safe = d.fold <= core.Count && (arg.Op == core.Ref || arg.Op == core.Steps && arg.Args[0].Op == core.Ref)
	current := func(f *frame) *grouping { return f.values[at].(*grouping) }
	switch {
	case d.fold == core.Count:
		count := c.count(arg)
		d.whole = func(f *frame) value { return item.Integer(count(f)) }
		d.feed = func(f *frame) bool {
			n := count(f)
			current(f).total(index).count += n
			return true
		}
		return d
	case d.fold >= core.Sum:
		d.feed = c.accumulate(arg, func(f *frame) fn.Accumulator { return d.accumulator(current(f).total(index)) })
	default:
		d.feed = c.each(arg, func(f *frame, it item.Item) bool { return d.addItem(current(f), it) })
	}
	d.whole = c.quietly(arg)
	return d
}

func (d *folder) add(f *frame, g *grouping) {
	if d.safe {
		d.feed(f)
		return
	}
	d.try(g.total(d.index), func() { d.feed(f) })
}

func (d *folder) try(t *total, add func()) {
	if _, failed := t.state.(*deferred); failed {
		return
	}
	if err := d.m.attempt(add); err != nil {
		t.state = &deferred{err: err}
	}
}

// value returns what a tuple that is put off must keep for [folder.addValue].
func (d *folder) value(f *frame) (v value) {
	if err := d.m.attempt(func() { v = d.whole(f) }); err != nil {
		return &deferred{err: err}
	}
	return v
}

func (d *folder) addValue(g *grouping, v value) {
	t := g.total(d.index)
	d.try(t, func() {
		if failed, ok := v.(*deferred); ok {
			panic(failed.err)
		}
		d.m.iterate(nil, v, func(_ *frame, it item.Item) bool { return d.addItem(g, it) })
	})
}

// addItem reports whether the next item can matter.
func (d *folder) addItem(g *grouping, it item.Item) bool {
	t, bytes := g.total(d.index), int64(0)
	switch d.fold {
	case core.Count:
		t.count += item.ToInt(it)
	case core.First:
		if t.state == nil {
			t.state, bytes = d.m.keep(it)
		}
	case core.Collect:
		if t.state == nil {
			t.state = new(list)
		}
		members := t.state.(*list)
		it, bytes = d.m.keep(it)
		members.items = append(members.items, it)
	case core.CountDistinct:
		if t.state == nil {
			t.state = &distincts{dictionary: dictionary{rules: d.rules}}
		}
		seen := t.state.(*distincts)
		if _, ok := seen.find(it); !ok {
			_, bytes = seen.add(it)
			t.count++
		}
	default:
		d.accumulator(t).Add(it)
	}
	g.bytes += bytes
	if g.bytes > d.m.request.MaxMemory {
		d.m.outOfMemory()
	}
	return d.fold != core.First
}

func (d *folder) accumulator(t *total) fn.Accumulator {
	if t.state == nil {
		t.state = &running{Accumulator: fn.NewAccumulator(d.fold.String(), d.rules)}
	}
	return t.state.(*running).Accumulator
}

func (d *folder) result(t *total) (v value) {
	switch state := t.state.(type) {
	case *deferred:
		return state
	case *list:
		return valueOf(state.items)
	}
	switch d.fold {
	case core.Count, core.CountDistinct:
		return item.Integer(t.count)
	case core.Collect, core.First:
		return t.state
	}
	if err := d.m.attempt(func() { v = aggregateResult(d.fold.String(), d.accumulator(t)) }); err != nil {
		return &deferred{err: err}
	}
	return v
}
