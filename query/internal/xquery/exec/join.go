package exec

import (
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A join is a Filter that a loop repeats with other operands, compiled.
//
// At first it is run as it stands, by an index if there is one. Once that has cost about
// what a table of the items by their keys would, it makes the table. That is done on trial,
// since the query may never ask for some of those keys: if one fails, or an operand does
// not suit the table, the filter is run as it stands, and raises just the errors that it should.
type join struct {
	m        *machine
	plain    action
	patience int64 // the work of plain before a table is made
	looksUp  bool  // plain uses the index of values
	tame     bool  // the input may be read to its end, though no run has done so

	fill    action // adds the items to the table in the register filling
	filling int
	key     *core.Expr // the comparison
	op      item.Comparison
	operand evaluator
	file    *fileTable // the latest that was made
	second  *secondKey // or nil

	item      int         // the register of the filter's variable
	rest, all []predicate // the tests that the table leaves, without the key's and with it
	next      consumer
	tally     func(f *frame, matches int) bool // unless nil, it may be called in place of next
}

// A joined is the state of a join, while its items stay the same.
type joined struct {
	private
	work     int64 // of plain so far
	finished bool  // some run has read all the input
	tried    bool

	table  *keyTable // if it fits the budget, with the items of its rows
	items  []item.Item
	sample *keyTable // if it does not, an empty one like it, until file is made
	file   *fileTable

	second *secondTable // once table has offered more items in vain than it has, if it fits in room
	missed int
	room   int64
}

// About how many steps of [machine.work] take the time of a look-up in
// an index, of each node that it finds, and of putting a key in a table.
const (
	probeCost = 64
	matchCost = 16
	keyCost   = 4
)

func (c *compiler) join(e *core.Expr, next consumer, tally func(*frame, int) bool) action {
	tests := e.Args[1].Conjuncts()
	key := tests[e.Join.Key]
	if key.Static.Collation != nil {
		return c.selection(e, next)
	}
	j := &join{m: c.m, key: key, op: keyOnLeft(key, e.Join.Side), tame: e.Args[0].IsTame(), item: c.place(e.Vars[0]), next: next, tally: tally, patience: 1}
	defer c.explainJoin(e, j)()
	state, current := c.joinState(e)
	j.plain = c.selection(e, func(f *frame, it item.Item) bool {
		before := j.m.work()
		more := j.next(f, it)
		current(f).work += matchCost - (j.m.work() - before) // what follows the join is not its work
		return more
	})
	if c.m.store != nil && j.op == item.Eq && isLookUp(e, key.Args[e.Join.Side]) {
		j.looksUp = true
		j.patience += keyCost * c.m.store.keysOf(e.Args[0], key.Args[e.Join.Side].Args[0])
	}

	defer c.mute()() // The plan shows these parts already.
	var steady []predicate
	for i, test := range tests {
		compiled := c.test(test)
		switch {
		case e.Join.Steady[i]:
			steady = append(steady, compiled)
		case i != e.Join.Key:
			j.rest = append(j.rest, compiled)
			fallthrough
		default:
			j.all = append(j.all, compiled)
		}
	}
	j.operand, j.filling = c.value(key.Args[1-e.Join.Side]), c.register()
	j.fill, j.second = c.filler(e, j, steady), c.secondKey(e)
	return func(f *frame) bool { return j.run(f, state(f)) }
}

// keysOf returns about how many keys a table of the nodes of a path has: at least one for each.
func (s *indexes) keysOf(path, key *core.Expr) int64 {
	paths := s.reach([]guide.Path{guide.Root}, path.Steps)
	if key.Op != core.Steps || key.Args[0].Op != core.Ref {
		return s.nodesOn(paths)
	}
	return max(s.nodesOn(paths), s.nodesOn(s.reach(paths, key.Steps)))
}

// An anchored is the state of a join whose items lie below a node that may change.
type anchored struct {
	private
	anchor item.Node
	record int64
	joined *joined
}

// joinState compiles where the state of a join lies: at the start of a run, and during one.
func (c *compiler) joinState(e *core.Expr) (start, current func(*frame) *joined) {
	if !e.Join.Anchored {
		start = scoped[joined](c, e)
		return start, start
	}
	state, anchor := scoped[anchored](c, e), c.quietly(e.Args[0].Anchor())
	start = func(f *frame) *joined {
		var found value
		_ = c.m.attempt(func() { found = anchor(f) }) // the filter will raise the error
		s, node := state(f), item.Node{}
		if n, ok := found.(*item.Node); ok {
			node = *n
		}
		// A new one, as a recursive function may still be reading the last.
		if node.Tree == nil || !node.Is(&s.anchor) || s.record != c.m.record {
			s.anchor, s.record, s.joined = node, c.m.record, new(joined)
		}
		return s.joined
	}
	return start, func(f *frame) *joined { return state(f).joined }
}

// explainJoin is [compiler.explain] for a join, whose rows it counts.
func (c *compiler) explainJoin(e *core.Expr, j *join) (done func()) {
	outer := c.note
	if outer == nil {
		return func() {}
	}
	method := "sort join"
	if j.op == item.Eq {
		method = "hash join"
	}
	note, next, tally := outer.Add(method, "on "+j.key.String()+" of "+e.Args[0].String()), j.next, j.tally
	note.Count(0)
	j.next = func(f *frame, it item.Item) bool {
		note.Count(1)
		return next(f, it)
	}
	if tally != nil {
		j.tally = func(f *frame, matches int) bool {
			note.Count(int64(matches))
			return tally(f, matches)
		}
	}
	c.note = note
	return func() { c.note = outer }
}

// A filling is a table that is being made.
type filling struct {
	private
	// add is given each key of an item in turn, and reports whether to go on.
	add  func(key, it item.Item, first bool) bool
	keys int // of the present item so far
}

func (c *compiler) filler(e *core.Expr, j *join, steady []predicate) action {
	keys := c.each(j.key.Args[e.Join.Side], func(f *frame, key item.Item) bool {
		t := f.values[j.filling].(*filling)
		t.keys++
		return (t.keys == 1 || j.key.Op == core.General) && t.add(key, f.values[j.item], t.keys == 1)
	})
	return c.each(e.Args[0], func(f *frame, it item.Item) bool {
		f.values[j.item] = it
		f.values[j.filling].(*filling).keys = 0
		return !allHold(f, steady) || keys(f)
	})
}

func allHold(f *frame, tests []predicate) bool {
	for _, test := range tests {
		if !test(f) {
			return false
		}
	}
	return true
}

// feed gives all keys to add, and reports whether it took them and none failed.
func (j *join) feed(f *frame, add func(key, it item.Item, first bool) bool) (whole bool) {
	f.values[j.filling] = &filling{add: add}
	_ = j.m.attempt(func() { whole = j.fill(f) })
	f.values[j.filling] = nil
	return whole
}

func (j *join) run(f *frame, s *joined) bool {
	if !s.tried && s.work >= j.patience && (j.tame || s.finished) {
		j.build(f, s)
	}
	if s.table != nil || s.sample != nil || s.file != nil {
		if more, ok := j.probe(f, s); ok {
			return more
		}
	}
	before := j.m.work()
	more := j.plain(f)
	s.work += probeCost + j.m.work() - before
	s.finished = s.finished || more
	return more
}

func (j *join) build(f *frame, s *joined) {
	s.tried = true
	m, bytes := j.m, int64(0)
	table := &keyTable{m: m, op: j.op, general: j.key.Op == core.General}
	var items []item.Item
	whole := j.feed(f, func(key, it item.Item, first bool) bool {
		if first {
			items, bytes = append(items, it), bytes+2*itemSize
		}
		kept, size := m.keep(key)
		table.add(kept, int32(len(items)-1))
		bytes += size + entrySize
		return bytes <= m.budget()
	})
	switch {
	case whole:
		s.table, s.items = table, items
		s.room = m.budget() - bytes
	case bytes > m.budget() && !j.looksUp: // An index of the store is as good as one in a file.
		s.sample = &keyTable{m: m, op: table.op, general: table.general, domain: table.domain}
	}
}

// spill makes the table in a file, for operands like this one.
func (j *join) spill(f *frame, s *joined, operand item.Item) {
	file, row := newFileTable(s.sample, operand), int64(0)
	s.sample = nil
	if file == nil {
		return
	}
	j.file.discard() // Its items are most likely out of date.
	j.file = file
	whole := j.feed(f, func(key, it item.Item, first bool) bool {
		if first {
			row++
		}
		return file.add(key, row, it)
	})
	if whole {
		file.finish()
		s.file = file
	}
}

// probe runs the join by its table, if the operand suits that.
func (j *join) probe(f *frame, s *joined) (more, ok bool) {
	var operand value
	if j.m.attempt(func() { operand = j.operand(f) }) != nil || j.key.Op != core.General && size(operand) > 1 {
		return false, false
	}
	if operand == nil {
		return true, true
	}
	if s.table != nil {
		if j.second != nil && s.room > 0 && s.missed > len(s.items) {
			s.second, s.room = j.secondTable(f, s.items, s.room), 0
		}
		rows, exact, ok := j.rows(f, s, operand)
		return ok && j.emit(f, s, rows, exact), ok
	}
	if s.sample != nil {
		j.spill(f, s, part(operand, 0, 1))
	}
	if s.file == nil {
		return false, false
	}
	items, ok := s.file.find(operand)
	return all(items, func(it item.Item) bool { return !j.admits(f, it, j.all) || j.next(f, it) }), ok
}

// rows returns those for an operand: distinct and in order, unless they are only to be counted.
func (j *join) rows(f *frame, s *joined, operand value) (rows []int32, exact, ok bool) {
	if s.second != nil {
		return j.rowsByBoth(f, s, operand)
	}
	rows, exact, ok = s.table.findAll(operand)
	if size(operand) == 1 && (j.op == item.Eq || j.onlyCounts(exact) && !s.table.several) {
		return rows, exact, ok
	}
	return distinctRows(slices.Clone(rows)), exact, ok
}

func distinctRows(rows []int32) []int32 {
	slices.Sort(rows)
	return slices.Compact(rows)
}

func (j *join) onlyCounts(exact bool) bool { return j.tally != nil && exact && len(j.rest) == 0 }

func (j *join) emit(f *frame, s *joined, rows []int32, exact bool) bool {
	if j.onlyCounts(exact) {
		return j.tally(f, len(rows))
	}
	tests := j.all
	if exact {
		tests = j.rest
	}
	for _, row := range rows {
		if !j.admits(f, s.items[row], tests) {
			s.missed++
		} else if !j.next(f, s.items[row]) {
			return false
		}
	}
	return true
}

// admits reports whether the tests hold for an item.
func (j *join) admits(f *frame, it item.Item, tests []predicate) bool {
	j.m.Poll()
	f.values[j.item] = it
	return allHold(f, tests)
}

func (c *compiler) countJoin(e *core.Expr) counter {
	total := c.register()
	tally := func(f *frame, matches int) bool {
		f.numbers[total] += int64(matches)
		return true
	}
	run := c.join(e, func(f *frame, _ item.Item) bool { return tally(f, 1) }, tally)
	return func(f *frame) int64 {
		f.numbers[total] = 0
		run(f)
		return f.numbers[total]
	}
}
