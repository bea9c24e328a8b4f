package exec

import (
	"hash/maphash"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A grouping numbers the distinct combinations of some keys, and keeps totals for each.
//
// Once it has outgrown its budget it starts no more groups. The tuples of other groups
// go to files by the hash of their keys, and each file is then grouped by itself.
type grouping struct {
	private
	m     *machine
	rules []item.Rules // by key
	folds []*folder

	atoms  []dictionary         // by key
	pairs  []map[[2]int32]int32 // for each key after the first, the number of the keys so far with it
	keys   []value              // by group, then key
	totals []total              // by group, then fold
	bytes  int64

	current int // the group of the tuple that is being added
	seed    maphash.Seed
	rest    []*spool
}

// partitions is the number of files that a grouping spills to.
const partitions = 16

func (m *machine) newGrouping(rules []item.Rules, folds []*folder) *grouping {
	g := &grouping{m: m, rules: rules, folds: folds, atoms: make([]dictionary, len(rules))}
	for i := range rules {
		g.atoms[i].rules = rules[i]
		if i > 0 {
			g.pairs = append(g.pairs, map[[2]int32]int32{})
		}
	}
	return g
}

func (g *grouping) len() int { return len(g.keys) / len(g.rules) }

// find makes the group of these keys the current one. It fails if that is new, and there is no room for it.
func (g *grouping) find(keys []value) (fresh, ok bool) {
	full := g.rest != nil || g.bytes > g.m.budget() && g.len() > 0
	var group int32
	for i, key := range keys {
		number, known := g.atoms[i].find(key)
		if !known && full {
			return false, false
		}
		if !known {
			var bytes int64
			number, bytes = g.atoms[i].add(key)
			g.bytes += bytes
		}
		if i > 0 {
			pairs, pair := g.pairs[i-1], [2]int32{group, number}
			if number, known = pairs[pair]; !known && full {
				return false, false
			}
			if !known {
				number = int32(len(pairs))
				pairs[pair] = number
			}
		}
		group = number
	}
	g.current = int(group)
	if g.current < g.len() {
		return false, true
	}
	for _, key := range keys {
		kept, bytes := g.m.keep(key)
		g.keys, g.bytes = append(g.keys, kept), g.bytes+bytes+cellSize
	}
	for range g.folds {
		g.totals, g.bytes = append(g.totals, total{}), g.bytes+totalSize
	}
	return true, true
}

func (g *grouping) total(fold int) *total { return &g.totals[g.current*len(g.folds)+fold] }

// postpone writes a tuple for which there is no room: its keys, then a value for each fold.
func (g *grouping) postpone(tuple []value) {
	if g.rest == nil {
		g.rest, g.seed = make([]*spool, partitions), maphash.MakeSeed()
	}
	var hash uint64
	for i, rules := range g.rules {
		hash = 31*hash + maphash.Comparable(g.seed, item.KeyOf(tuple[i], rules))
	}
	file := &g.rest[hash%partitions]
	if *file == nil {
		*file = g.m.newSpool()
	}
	(*file).write(tuple)
}

// each visits the groups from a given one on, as the current group of a grouping.
func (g *grouping) each(from int, visit func(*grouping) bool) bool {
	for g.current = from; g.current < g.len(); g.current++ {
		g.m.Poll()
		if !visit(g) {
			return false
		}
	}
	g.atoms, g.pairs, g.keys, g.totals = nil, nil, nil, nil
	for _, file := range g.rest {
		if file != nil && !g.regroup(file).each(0, visit) {
			return false
		}
	}
	return true
}

func (g *grouping) regroup(file *spool) *grouping {
	next, keys := g.m.newGrouping(g.rules, g.folds), len(g.rules)
	for r := file.reader(0, file.length, keys+len(g.folds)); r.next(); {
		if _, ok := next.find(r.tuple[:keys]); !ok {
			next.postpone(r.tuple)
			continue
		}
		for i, fold := range g.folds {
			fold.addValue(next, r.tuple[keys+i])
		}
	}
	file.discard()
	return next
}

func (c *compiler) group(e *core.Expr, leaf func(*core.Expr) action) action {
	defer c.explain(e)()
	m, at, keys := c.m, c.register(), len(e.Keys)
	rules := make([]item.Rules, keys)
	for i, key := range e.Keys {
		rules[i] = item.Rules{Collation: key.Collation, Zone: implicitZone}
	}
	var folds []*folder
	fill := c.drive(e.Args[0], func(tuple *core.Expr) action {
		cells := c.values(tuple.Args[:keys])
		for i, arg := range tuple.Args[keys:] {
			folds = append(folds, c.folder(e, i, arg, at))
		}
		return func(f *frame) bool {
			g, base := f.values[at].(*grouping), len(m.items)
			m.pushArguments(f, cells)
			if _, ok := g.find(m.items[base:]); ok {
				for _, fold := range folds {
					fold.add(f, g)
				}
			} else {
				for _, fold := range folds {
					v := fold.value(f)
					m.items = append(m.items, v)
				}
				g.postpone(m.items[base:])
			}
			m.items = m.items[:base]
			return true
		}
	})
	for _, v := range e.Vars[keys:] {
		c.lazy[v] = true // It may hold the error that its fold met.
	}
	places, body := c.placesOf(e.Vars), c.counted(c.drive(e.Args[1], leaf))
	return func(f *frame) bool {
		g := m.newGrouping(rules, folds)
		f.values[at] = g
		fill(f)
		f.values[at] = nil
		return g.each(0, func(g *grouping) bool {
			for i, key := range g.keys[g.current*keys:][:keys] {
				f.values[places[i]] = key
			}
			for i, fold := range folds {
				f.values[places[keys+i]] = fold.result(g.total(i))
			}
			return body(f)
		})
	}
}

// distinct compiles distinct-values, which passes each value on as soon as it is seen to be new.
func (c *compiler) distinct(e *core.Expr, next consumer) action {
	defer c.explain(e)()
	m, at, rules, note := c.m, c.register(), []item.Rules{c.rules(e)}, c.note
	pass := func(f *frame, g *grouping) bool {
		note.Count(1)
		return next(f, g.keys[g.current])
	}
	offer := func(f *frame, it item.Item) bool {
		g, tuple := f.values[at].(*grouping), [1]value{it}
		fresh, ok := g.find(tuple[:])
		if !ok {
			g.postpone([]value{it})
		}
		return !fresh || pass(f, g)
	}
	var run action
	if path, ok := untypedPath(e.Args[0]); ok {
		run = c.hits(path, func(f *frame, h *hit) bool {
			text := m.textAt(h)
			_, seen := f.values[at].(*grouping).atoms[0].texts[text]
			return seen || offer(f, item.Untyped(text))
		})
	} else {
		run = c.each(e.Args[0], offer)
	}
	return func(f *frame) bool {
		g := m.newGrouping(rules, nil)
		f.values[at] = g
		return run(f) && g.each(g.len(), func(g *grouping) bool { return pass(f, g) })
	}
}
