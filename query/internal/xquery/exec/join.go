package exec

import (
	"slices"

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
	patience int64 // the runs of plain before a table is made
	tame     bool  // the input may be read to its end, though no run has done so

	fill    action // adds the items to the table in the register filling
	filling int
	key     *core.Expr // the comparison
	op      item.Comparison
	operand evaluator

	item      int         // the register of the filter's variable
	rest, all []predicate // the tests that the table leaves, without the key's and with it
	next      consumer
	tally     func(f *frame, matches int) bool // unless nil, it may be called in place of next
}

// A joined is the state of a join, while its items stay the same.
type joined struct {
	private
	runs     int64
	finished bool // some run has read all the input
	tried    bool
	items    []item.Item
	bytes    int64
	table    *keyTable // nil until it is whole
}

// probeCost is about how many items can be put in a table in the time of one look-up in an index.
const probeCost = 100

func (c *compiler) join(e *core.Expr, next consumer, tally func(*frame, int) bool) action {
	tests := e.Args[1].Conjuncts()
	key := tests[e.Join.Key]
	if key.Static.Collation != nil {
		return c.selection(e, next)
	}
	j := &join{m: c.m, key: key, op: key.Comparison, tame: e.Args[0].IsTame(), item: c.place(e.Vars[0]), next: next, tally: tally, patience: 1}
	if e.Join.Side == 1 {
		j.op = j.op.Flip()
	}
	defer c.explainJoin(e, j)()
	j.plain = c.selection(e, j.next)
	if rows, ok := c.estimate(e.Args[0]); ok && j.op == item.Eq && isLookUp(e, key.Args[e.Join.Side]) {
		j.patience += rows / probeCost
	}

	note := c.note
	c.note = nil // The plan shows these parts already.
	defer func() { c.note = note }()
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
	j.fill = c.filler(e, j, steady)
	state := scoped[joined](c, e)
	return func(f *frame) bool { return j.run(f, state(f)) }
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
	*joined
	keys *keyTable
}

func (c *compiler) filler(e *core.Expr, j *join, steady []predicate) action {
	m := c.m
	keys := c.each(j.key.Args[e.Join.Side], func(f *frame, key item.Item) bool {
		t := f.values[j.filling].(*filling)
		kept, bytes := m.keep(key)
		t.keys.add(kept, int32(len(t.items)))
		t.bytes += bytes + entrySize
		return true
	})
	return c.each(e.Args[0], func(f *frame, it item.Item) bool {
		f.values[j.item] = it
		if !allHold(f, steady) {
			return true
		}
		t := f.values[j.filling].(*filling)
		before := len(t.keys.keys)
		keys(f)
		if len(t.keys.keys) > before {
			t.items, t.bytes = append(t.items, it), t.bytes+2*itemSize
		}
		return t.bytes <= m.budget()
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

func (j *join) run(f *frame, s *joined) bool {
	if !s.tried && s.runs >= j.patience && (j.tame || s.finished) {
		j.build(f, s)
	}
	if s.table != nil {
		if rows, exact, ok := j.probe(f, s.table); ok {
			return j.emit(f, s, rows, exact)
		}
	}
	s.runs++
	more := j.plain(f)
	s.finished = s.finished || more
	return more
}

func (j *join) build(f *frame, s *joined) {
	s.tried = true
	keys := &keyTable{m: j.m, op: j.op, general: j.key.Op == core.General}
	f.values[j.filling] = &filling{joined: s, keys: keys}
	whole := false
	err := j.m.attempt(func() { whole = j.fill(f) })
	f.values[j.filling] = nil
	if err == nil && whole && (keys.general || !keys.several) {
		s.table = keys
	} else {
		s.items = nil
	}
}

// probe returns the rows for the present operand: distinct and in order, unless they are only to be counted.
func (j *join) probe(f *frame, t *keyTable) (rows []int32, exact, ok bool) {
	var operand value
	if j.m.attempt(func() { operand = j.operand(f) }) != nil || !t.general && size(operand) > 1 {
		return nil, false, false
	}
	exact = true
	for i := range size(operand) {
		found, sure, ok := t.find(part(operand, i, 1))
		if !ok {
			return nil, false, false
		}
		exact = exact && sure
		if size(operand) == 1 && (j.op == item.Eq || j.onlyCounts(exact) && !t.several) {
			return found, exact, true
		}
		rows = append(rows, found...)
		if len(rows) > 2*len(t.keys) {
			rows = distinctRows(rows)
		}
	}
	return distinctRows(rows), exact, true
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
		j.m.Poll()
		f.values[j.item] = s.items[row]
		if allHold(f, tests) && !j.next(f, s.items[row]) {
			return false
		}
	}
	return true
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
