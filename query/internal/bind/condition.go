package bind

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A condition says that some variables can be bound so that some conjuncts of
// where hold. One without variables has a single conjunct.
type condition struct {
	variables set
	conjuncts []syntax.Expr
	free      set // the other variables that it depends on
}

// split parts variables and conjuncts into conditions that are independent of each other, the plain ones first.
func (pl *planner) split(variables set, conjuncts []syntax.Expr) []condition {
	var plain, groups []condition
	add := func(c condition, mentioned set) {
		c.variables, c.free = mentioned&variables, mentioned&^variables
		if c.variables == 0 {
			plain = append(plain, c)
			return
		}
		var linked []condition
		linked, groups = partition(groups, func(group condition) bool { return group.variables&c.variables != 0 })
		for _, group := range linked {
			c = condition{c.variables | group.variables, slices.Concat(group.conjuncts, c.conjuncts), c.free | group.free}
		}
		groups = append(groups, c)
	}
	for v := range variables.all {
		add(condition{}, only(v)|pl.needs(v))
	}
	for _, conjunct := range conjuncts {
		add(condition{conjuncts: []syntax.Expr{conjunct}}, pl.mentioned(conjunct))
	}
	return append(plain, groups...)
}

// due returns the conditions that can be tested once these variables are bound, and the others.
func due(conditions []condition, bound set) (now, later []condition) {
	return partition(conditions, func(c condition) bool { return c.free.within(bound) })
}

// test compiles whether all the conditions hold. It returns nil for none.
func (pl *planner) test(conditions []condition, bound set) func() bool {
	var all func() bool
	for _, c := range conditions {
		earlier, next := all, pl.condition(c, bound)
		all = next
		if earlier != nil {
			all = func() bool { return earlier() && next() }
		}
	}
	return all
}

func (pl *planner) condition(c condition, bound set) func() bool {
	if c.variables == 0 {
		note, done := pl.operator("where", c.conjuncts[0].String)
		defer done()
		return counting(note, pl.ev.Rows().Boolean(c.conjuncts[0]))
	}
	note, done := pl.operator("semijoin", pl.names(c.variables))
	defer done()
	return counting(note, pl.memoized(pl.exists(c, bound), c.free))
}

// counting returns holds, with the times that it is true counted in note.
func counting(note *explain.Node, holds func() bool) func() bool {
	if note == nil {
		return holds
	}
	note.Count(0)
	return func() bool {
		if !holds() {
			return false
		}
		note.Count(1)
		return true
	}
}

// exists looks for one node of the condition's first variable, for which the rest falls apart again.
func (pl *planner) exists(c condition, bound set) func() bool {
	v := c.variables.first()
	rest := pl.split(c.variables&^only(v), c.conjuncts)
	_, varying := due(rest, only(v))
	if b := pl.bindings[v]; b.From != syntax.FromDocuments && b.Route.HasReferences() && len(varying) == 0 && pl.reads(v) == 0 {
		return pl.leadsToAny(v, pl.test(rest, bound|only(v)))
	}
	nodes, _ := pl.candidates(v, rest, bound)
	isEmpty := pl.loop(v, nodes, func() bool { return false })
	return func() bool { return !isEmpty() }
}

// maxMemo is the most answers that a test remembers.
const maxMemo = 1 << 18

// memoized returns holds, which depends on the free variables alone, asked less
// often. Nothing is kept while the last of them only moves forward, as most do.
func (pl *planner) memoized(holds func() bool, free set) func() bool {
	var known map[string]bool
	var highest xdm.Node
	var key []byte
	last := bits.Len64(uint64(free)) - 1
	pl.resets = append(pl.resets, func() { known, highest = nil, xdm.Node{} })
	return func() bool {
		if free != 0 && xdm.Compare(pl.nodes[last], highest) > 0 {
			highest = pl.nodes[last]
			return holds()
		}
		key = pl.appendKey(key[:0], free)
		answer, ok := known[string(key)]
		if !ok {
			answer = holds()
			if known == nil || len(known) == maxMemo {
				known = map[string]bool{}
			}
			known[string(key)] = answer
		}
		return answer
	}
}

// appendKey appends bytes that stand for the nodes of the variables.
func (p *Program) appendKey(key []byte, variables set) []byte {
	for v := range variables.all {
		key = binary.LittleEndian.AppendUint64(key, p.nodes[v].Anchor)
		key = binary.LittleEndian.AppendUint32(key, uint32(p.nodes[v].Sub))
	}
	return key
}
