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

// About the memory of a total, of an accumulator and of an empty set of distinct values.
const totalSize, runningSize, distinctsSize = 32, 96, 320

type distincts struct {
	private
	dictionary
	atoms []atom
}

// A partAccumulator adds to the current group of a worker's part. The first value stands for
// itself, as most groups of a part get no other. Those of a sum are only listed, since doubles
// that are added in another order may round differently.
type partAccumulator struct {
	d *folder
	g *grouping
}

func (p *partAccumulator) AddDouble(v float64) { p.Add(item.Double(v)) }
func (p *partAccumulator) Result() item.Item   { return p.d.partial(p.g.total(p.d.index)) }

func (p *partAccumulator) Add(v item.Item) {
	t := p.g.total(p.d.index)
	switch state := t.state.(type) {
	case nil:
		t.state = v
	case *running:
		state.Add(v)
	case *list:
		state.items = append(state.items, v)
		p.g.grow(cellSize)
	default:
		if p.d.fold < core.Min {
			t.state = &list{items: item.Sequence{state, v}}
			return
		}
		t.state = nil
		extreme := p.d.accumulator(p.g)
		extreme.Add(state)
		extreme.Add(v)
	}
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

func (r *grouper) folder(index int, arg *core.Expr) *folder {
	c, at := r.c, r.at
	d := &folder{m: c.m, fold: r.e.Folds[index], index: index, rules: c.rules(r.e)}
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
	case d.fold == core.CountDistinct && arg.Op == core.Atomize && arg.Args[0].Op == core.Steps && arg.Args[0].IsUntyped():
		d.feed = c.hits(arg.Args[0], func(f *frame, h *hit) bool {
			d.addDistinct(current(f), untypedAtom(d.m.textAt(h)))
			return true
		})
	case d.fold >= core.Sum && r.part:
		part := &partAccumulator{d: d}
		d.feed = c.accumulate(arg, func(f *frame) fn.Accumulator {
			part.g = current(f)
			return part
		})
	case d.fold >= core.Sum:
		d.feed = c.accumulate(arg, func(f *frame) fn.Accumulator { return d.accumulator(current(f)) })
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
	switch v := v.(type) {
	case item.Integer:
		if d.fold == core.Count {
			t.count += int64(v)
			return
		}
	case *running: // It is the start of its group, which was put off whole.
		t.state = v
		return
	}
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
		d.addDistinct(g, atomOf(it))
	default:
		d.accumulator(g).Add(it)
	}
	g.grow(bytes)
	return d.fold != core.First
}

func (d *folder) addDistinct(g *grouping, a atom) {
	t := g.total(d.index)
	if t.state == nil {
		t.state = &distincts{dictionary: dictionary{rules: d.rules}}
		g.grow(distinctsSize)
	}
	seen := t.state.(*distincts)
	if _, ok := seen.findAtom(a); !ok {
		_, kept, bytes := seen.addAtom(a)
		seen.atoms = append(seen.atoms, kept)
		t.count++
		g.grow(bytes + atomSize)
	}
}

// partial returns a value for [folder.addValue] that stands for all that t has been given.
func (d *folder) partial(t *total) value {
	switch state := t.state.(type) {
	case *distincts:
		values := make(item.Sequence, len(state.atoms))
		for i, a := range state.atoms {
			values[i] = a.box()
		}
		return valueOf(values)
	case *running:
		if d.fold < core.Min {
			return state
		}
		return state.Result()
	}
	if d.fold == core.Count {
		return d.result(t)
	}
	if members, ok := t.state.(*list); ok {
		return valueOf(members.items)
	}
	return t.state
}

// accumulator returns that of the current group.
func (d *folder) accumulator(g *grouping) fn.Accumulator {
	t := g.total(d.index)
	if t.state == nil {
		t.state = &running{Accumulator: fn.NewAccumulator(d.fold.String(), d.rules)}
		g.grow(runningSize)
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
	total, _ := t.state.(*running)
	if total == nil {
		total = &running{Accumulator: fn.NewAccumulator(d.fold.String(), d.rules)}
	}
	if err := d.m.attempt(func() { v = aggregateResult(d.fold.String(), total) }); err != nil {
		return &deferred{err: err}
	}
	return v
}
