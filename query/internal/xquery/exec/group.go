package exec

import (
	"hash/maphash"

	"github.com/xylemdb/xylem/internal/base/grow"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/tree"
)

// A grouping numbers the distinct combinations of some keys, and keeps totals for each.
//
// Once it has outgrown its budget it starts no more groups. The tuples of other groups
// go to files by the hash of their keys, and each file is then grouped by itself. If its
// own groups go on growing, by the members that they keep, it sends those there too.
type grouping struct {
	private
	m     *machine
	rules []item.Rules // by key
	folds []*folder

	atoms  []dictionary         // by key
	pairs  []map[[2]int32]int32 // for each key after the first, the number of the keys so far with it
	keys   []atom               // by group, then key
	totals []total              // by group, then fold
	bytes  int64

	given []atom  // the keys of the tuple that is being added
	tuple []value // the one that is being put off

	current int // the group of the tuple that is being added
	rest    []*spool
	level   int // how often its tuples have been put off
}

// partitions is the number of files that a grouping spills to.
const partitions = 16

// maxLevel is where large groups are no longer split up. Only those with the same hash get so far together.
const maxLevel = 6

func (m *machine) newGrouping(rules []item.Rules, folds []*folder) *grouping {
	g := &grouping{m: m, rules: rules, folds: folds, atoms: make([]dictionary, len(rules)), given: make([]atom, len(rules))}
	for i := range rules {
		g.atoms[i].rules = rules[i]
		if i > 0 {
			g.pairs = append(g.pairs, map[[2]int32]int32{})
		}
	}
	return g
}

// reset empties g, and keeps its memory.
func (g *grouping) reset() {
	for i := range g.atoms {
		g.atoms[i].reset()
	}
	for _, pairs := range g.pairs {
		clear(pairs)
	}
	g.keys, g.totals, g.bytes = g.keys[:0], g.totals[:0], 0
}

func (g *grouping) len() int { return len(g.keys) / len(g.rules) }

// find makes the group of these keys the current one. It fails if that is new, and there is no room for it.
func (g *grouping) find(keys []atom) (fresh, ok bool) {
	full := g.rest != nil || g.bytes > g.m.room && g.len() > 0
	var group int32
	for i, key := range keys {
		number, known := g.atoms[i].findAtom(key)
		if !known && full {
			return false, false
		}
		if !known {
			var bytes int64
			number, keys[i], bytes = g.atoms[i].addAtom(key)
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
				g.bytes += entrySize
			}
		}
		group = number
	}
	g.current = int(group)
	if g.current < g.len() {
		return false, true
	}
	for i, key := range keys {
		if len(keys) > 1 { // Else its dictionary has just made the copy.
			key.text = g.atoms[i].texts.copy(key.text)
			g.bytes += int64(len(key.text))
		}
		g.keys, g.bytes = grow.Append(g.keys, key), g.bytes+atomSize
	}
	for range g.folds {
		g.totals, g.bytes = grow.Append(g.totals, total{}), g.bytes+totalSize
	}
	return true, true
}

func (g *grouping) total(fold int) *total { return &g.totals[g.current*len(g.folds)+fold] }

// grow notes that the current group keeps so many more bytes.
func (g *grouping) grow(bytes int64) {
	g.bytes += bytes
	if g.bytes > g.m.request.MaxMemory {
		g.m.outOfMemory()
	}
}

// keysOf returns the keys of the current group.
func (g *grouping) keysOf() []atom { return g.keys[g.current*len(g.rules):][:len(g.rules)] }

// postpone writes a tuple for which there is no room: its keys, and a value for each fold.
func (g *grouping) postpone(keys []atom, folded []value) {
	if g.rest == nil {
		g.rest = make([]*spool, partitions)
	}
	hash := uint64(g.level)
	g.tuple = g.tuple[:0]
	for i, key := range keys {
		g.tuple = append(g.tuple, key.box())
		hash = hashKey(hash, g.tuple[i], g.rules[i])
	}
	file := &g.rest[hash%partitions]
	if *file == nil {
		*file = g.m.newSpool()
	}
	g.tuple = append(g.tuple, folded...)
	(*file).write(g.tuple)
}

// hashKey adds a key to a hash. It is the same for keys that are equal, also for numbers that are so only once they are rounded.
func hashKey(hash uint64, key value, rules item.Rules) uint64 {
	if key != nil && key.Type().IsNumeric() {
		key = item.Double(item.ToFloat(key))
	}
	return maphash.Comparable(hashSeed, struct {
		uint64
		item.Key
	}{hash, item.KeyOf(key, rules)})
}

// addValues adds a tuple that was put off, or a group of a worker's part.
func (g *grouping) addValues(keys []atom, folded []value) (fresh bool) {
	fresh, ok := g.find(keys)
	if !ok {
		g.postpone(keys, folded)
		return false
	}
	for i, fold := range g.folds {
		fold.addValue(g, folded[i])
	}
	g.limit()
	return fresh
}

// fewTexts is the size of a table that stays in the processor's cache.
const fewTexts = 8 << 10

// warm prepares for the next few groups of a part, from its current one on: see [textTable.warm].
func (g *grouping) warm(part *grouping) {
	texts := &g.atoms[0].texts
	if len(texts.entries) <= fewTexts {
		return
	}
	hashes := make([]uint32, 0, warmAtOnce)
	for group := part.current; group < min(part.current+warmAtOnce, part.len()); group++ {
		hashes = append(hashes, hashText(part.keys[group*len(g.rules)].text))
	}
	for _, number := range texts.warm(hashes) {
		if at := int(number) * len(g.folds); at < len(g.totals) {
			texts.touched += uint32(g.totals[at].count)
		}
	}
}

// limit puts off all the groups, if what they keep has grown far past the budget.
func (g *grouping) limit() {
	if g.bytes > 2*g.m.room && len(g.folds) > 0 && g.len() > 1 && g.level < maxLevel {
		g.eachPartial(func(keys []atom, folded []value) bool {
			g.postpone(keys, folded)
			return true
		})
		clear(g.totals)
		g.reset()
	}
}

// eachPartial visits the groups as tuples for [grouping.addValues].
func (g *grouping) eachPartial(visit func(keys []atom, folded []value) bool) bool {
	folded := make([]value, len(g.folds))
	for g.current = range g.len() {
		for i, fold := range g.folds {
			folded[i] = fold.partial(g.total(i))
		}
		if !visit(g.keysOf(), folded) {
			return false
		}
	}
	return true
}

// each visits the groups from a given one on, as the current group of a grouping.
func (g *grouping) each(from int, visit func(*grouping) bool) bool {
	g.atoms, g.pairs = nil, nil
	for g.current = from; g.current < g.len(); g.current++ {
		g.m.Poll()
		if !visit(g) {
			return false
		}
	}
	g.keys, g.totals = nil, nil
	for _, file := range g.rest {
		if file != nil && !g.regroup(file).each(0, visit) {
			return false
		}
	}
	return true
}

func (g *grouping) regroup(file *spool) *grouping {
	next, keys := g.m.newGrouping(g.rules, g.folds), make([]atom, len(g.rules))
	next.level = g.level + 1
	for r := file.reader(0, file.length, len(keys)+len(g.folds)); r.next(); {
		for i := range keys {
			keys[i] = atomOf(r.tuple[i])
		}
		next.addValues(keys, r.tuple[len(keys):])
	}
	file.discard()
	return next
}

// A grouper is the tuple of a Group, compiled.
type grouper struct {
	c     *compiler
	e     *core.Expr
	at    int  // the register of the grouping
	part  bool // the grouping is a worker's part
	folds []*folder
}

func (r *grouper) fresh() *grouping {
	rules := make([]item.Rules, len(r.e.Keys))
	for i, key := range r.e.Keys {
		rules[i] = item.Rules{Collation: key.Collation, Zone: implicitZone}
	}
	return r.c.m.newGrouping(rules, r.folds)
}

// renew returns an empty grouping, with the memory of a used one if that is not nil.
func (r *grouper) renew(used value) value {
	g, ok := used.(*grouping)
	if !ok {
		return r.fresh()
	}
	g.reset()
	g.m, g.folds = r.c.m, r.folds
	return g
}

// A spelled is the bytes of a key.
type spelled struct {
	private
	bytes []byte
}

// groupKey is [compiler.atom], but a key that is put together from strings is valid only
// until the next. Most are only looked up, and a dictionary copies the others.
func (c *compiler) groupKey(e *core.Expr, key core.Key) atomizer {
	if c.m.request.Plan == "walk" || key.Collation != nil || !e.Calls("concat", len(e.Args)) {
		return c.atom(e)
	}
	m, at, parts := c.m, c.register(), make([]func(*frame) string, len(e.Args))
	for i, part := range e.Args {
		parts[i] = c.text(part)
	}
	return func(f *frame) atom {
		s := reuse[spelled](f, at)
		s.bytes = s.bytes[:0]
		for _, part := range parts {
			piece := part(f)
			if length := len(s.bytes) + len(piece); length > cap(s.bytes) {
				m.Charge(int64(length))
			}
			s.bytes = append(s.bytes, piece...)
		}
		return stringAtom(tree.Borrow(s.bytes))
	}
}

func (r *grouper) add(tuple *core.Expr) action {
	m, at, keys := r.c.m, r.at, make([]atomizer, len(r.e.Keys))
	for i, key := range r.e.Keys {
		keys[i] = r.c.groupKey(tuple.Args[i], key)
	}
	for i, arg := range tuple.Args[len(keys):] {
		r.folds = append(r.folds, r.folder(i, arg))
	}
	folds := r.folds
	return func(f *frame) bool {
		g := f.values[at].(*grouping)
		for i, key := range keys {
			g.given[i] = key(f)
		}
		if _, ok := g.find(g.given); ok {
			for _, fold := range folds {
				fold.add(f, g)
			}
			g.limit()
			return true
		}
		base := len(m.items)
		for _, fold := range folds {
			v := fold.value(f)
			m.items = append(m.items, v)
		}
		g.postpone(g.given, m.items[base:])
		m.items = m.items[:base]
		return true
	}
}

// collector returns the way to fill the grouping. It calls found, unless that is nil, when a worker's part brings a new group.
func (r *grouper) collector(found action) *collector {
	m := r.c.m
	return &collector{
		at: r.at, add: r.add,
		fork: func(c *compiler, body *core.Expr, at int, _ value) (action, func(value) value) {
			part := &grouper{c: c, e: r.e, at: at, part: true}
			return c.drive(body, part.add), part.renew
		},
		absorb: func(f *frame, made value) bool {
			g, part := f.values[r.at].(*grouping), made.(*grouping)
			return part.eachPartial(func(keys []atom, folded []value) bool {
				m.Poll()
				if part.current%warmAtOnce == 0 {
					g.warm(part)
				}
				for _, v := range folded {
					m.adopt(v)
				}
				return !g.addValues(keys, folded) || found == nil || found(f)
			})
		},
	}
}

func (c *compiler) group(e *core.Expr, leaf func(*core.Expr) action) action {
	defer c.explain(e)()
	r, keys := &grouper{c: c, e: e, at: c.register()}, len(e.Keys)
	fill := c.feed(e.Args[0], r.collector(nil))
	for _, v := range e.Vars[keys:] {
		c.lazy[v] = true // It may hold the error that its fold met.
	}
	places, body := c.placesOf(e.Vars), c.counted(c.drive(e.Args[1], leaf))
	return func(f *frame) bool {
		g := r.fresh()
		f.values[r.at] = g
		fill(f)
		f.values[r.at] = nil
		return g.each(0, func(g *grouping) bool {
			for i, key := range g.keysOf() {
				f.values[places[i]] = key.box()
			}
			for i, fold := range r.folds {
				f.values[places[keys+i]] = fold.result(g.total(i))
			}
			return body(f)
		})
	}
}
