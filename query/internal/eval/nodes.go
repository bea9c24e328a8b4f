package eval

import (
	"bytes"
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A nodeSet is a compiled expression of that type.
type nodeSet struct {
	shape
	each iter.Seq[xdm.Node]

	// The rest are short cuts, and may be nil.
	only   func() (xdm.Node, bool) // the node of a set that never has two
	last   func() (xdm.Node, bool)
	count  func() int64
	values *values
	all    *bool // Start.All
}

// A shape is what is known of a node-set before it is computed. It decides how
// much a step must do to keep its results in order.
type shape struct {
	single     bool // there is at most one node
	level      bool // all are equally deep, so none contains another
	documents  bool // all are document nodes
	attributes bool // some may be attribute or namespace nodes
}

var (
	anyShape       = shape{attributes: true}
	nodeShape      = shape{single: true, level: true, attributes: true}
	documentsShape = shape{level: true, documents: true}
)

// after returns the shape of what step selects from a set of shape in.
func (in shape) after(step *syntax.Step) shape {
	var out shape
	switch step.Axis {
	case syntax.Self:
		return in
	case syntax.Parent:
		out.single = in.single
		fallthrough
	case syntax.Child, syntax.FollowingSibling, syntax.PrecedingSibling:
		out.level = in.level
	case syntax.Attribute, syntax.Namespace:
		out = shape{single: in.single && step.Test.IsExact(), level: in.level, attributes: true}
	case syntax.DescendantOrSelf, syntax.AncestorOrSelf:
		out.attributes = in.attributes && step.Test.Kind == 0
	}
	if in.single && slices.ContainsFunc(step.Predicates, picksOne) {
		out.single, out.level = true, true
	}
	return out
}

func picksOne(predicate syntax.Expr) bool {
	_, isNumber := predicate.(*syntax.Number)
	return isNumber || syntax.IsCall(predicate, "last")
}

func singleton(shape shape, only func() (xdm.Node, bool)) nodeSet {
	return nodeSet{shape: shape, only: only, each: func(yield func(xdm.Node) bool) {
		if n, ok := only(); ok {
			yield(n)
		}
	}}
}

func (ev *Evaluator) listed(shape shape, list func() []xdm.Node) nodeSet {
	return nodeSet{shape: shape, each: func(yield func(xdm.Node) bool) { ev.each(list(), yield) }}
}

func (set nodeSet) first() func() (xdm.Node, bool) {
	if set.only != nil {
		return set.only
	}
	return firstOf(set.each)
}

func (set nodeSet) counter() func() int64 {
	if set.count != nil {
		return set.count
	}
	return countOf(set.each)
}

// counted returns set, with its rows counted in note.
func (set nodeSet) counted(note *explain.Node) nodeSet {
	if note == nil {
		return set
	}
	count := set.counter()
	return nodeSet{shape: set.shape, all: set.all, last: set.last, values: set.values.counted(note), each: explain.Counted(note, set.each), count: func() int64 {
		rows := count()
		note.Count(rows)
		return rows
	}}
}

// Nodes compiles a node-set.
func (s Scope) Nodes(e syntax.Expr) iter.Seq[xdm.Node] { return s.nodes(e).each }

// Count compiles the number of nodes in a node-set, or of strings in a list.
func (s Scope) Count(e syntax.Expr) func() int64 {
	if s.ev.TypeOf(e) == syntax.StringsType {
		return countOf(s.Strings(e))
	}
	if count := s.tallied(e); count != nil {
		return count
	}
	return s.nodes(e).counter()
}

func (s Scope) nodes(e syntax.Expr) nodeSet {
	if inner, ok := s.hoist(e); ok {
		set := inner.nodes(e)
		return s.ev.listed(set.shape, remember(inner, listOf(set.each)))
	}
	switch e := e.(type) {
	case *syntax.Path:
		return s.path(e, false)
	case *syntax.Union:
		return s.union(e)
	case *syntax.Filter:
		return s.filter(e)
	case *syntax.Call:
		return s.id(e)
	}
	return s.variable(e.(*syntax.Variable))
}

func (s Scope) variable(e *syntax.Variable) nodeSet {
	value := &s.ev.values[e.Slot]
	if value.Kind == result.Nodes {
		return s.ev.listed(anyShape, func() []xdm.Node { return value.Nodes })
	}
	if typ := s.ev.TypeOf(e); typ != syntax.NodesType {
		s.ev.failAt(e, "a node-set is needed here, but $%s is a %s", e.Name, typ)
	}
	return singleton(nodeShape, func() (xdm.Node, bool) { return value.Node, value.Node.Kind != 0 })
}

// root compiles "/".
func (s Scope) root() nodeSet {
	if s.focus == nil {
		start := s.ev.Documents()
		return nodeSet{shape: documentsShape, each: start.Nodes, all: &start.All}
	}
	one := shape{single: true, level: true, documents: true}
	return singleton(one, func() (xdm.Node, bool) { return s.ev.tree.Document(s.focus.Node), true })
}

// context compiles ".".
func (s Scope) context() nodeSet {
	focus := s.focus
	if focus == nil {
		return s.root()
	}
	return singleton(nodeShape, func() (xdm.Node, bool) { return focus.Node, true })
}

// path compiles e. If anyOne is set, one of its nodes will do for all.
func (s Scope) path(e *syntax.Path, anyOne bool) nodeSet {
	var note *explain.Node
	if s.ev.note != nil && len(e.Steps) > 0 {
		defer s.ev.Explain("path", e.String()).Done()
		note = s.ev.note
	}
	var start nodeSet
	switch {
	case e.Start != nil:
		start = s.nodes(e.Start)
	case e.Absolute:
		start = s.root()
	default:
		start = s.context()
	}
	set := s.steps(start, e.Steps, anyOne)
	if anyOne && set.only == nil && s.varies.node && e.IsRelative() && len(e.Steps) == 1 {
		if step := e.Steps[0]; step.Axis == syntax.Descendant && !step.IsPositional() {
			set = s.ev.firstDescendant(set, step, s.focus)
		}
	}
	return set.counted(note)
}

func (s Scope) steps(set nodeSet, steps []*syntax.Step, anyOne bool) nodeSet {
	for len(steps) > 0 {
		var taken int
		taken, set = s.offer(set, steps)
		if taken == 0 {
			taken, set = 1, s.ev.walk(set, steps, anyOne)
		}
		steps = steps[taken:]
	}
	return set
}

// maxMerged is the most operands of a union that are merged as they stream.
// Each costs a coroutine, which does not pay inside a predicate either.
const maxMerged = 16

func (s Scope) union(e *syntax.Union) nodeSet {
	defer s.ev.Explain("union", "").Done()
	note := s.ev.note
	if each := s.offerUnion(e); each != nil {
		return nodeSet{shape: anyShape, each: each}.counted(note)
	}
	operands := make([]iter.Seq[xdm.Node], len(e.Operands))
	for i, operand := range e.Operands {
		operands[i] = s.Nodes(operand)
	}
	if s.once() && len(operands) <= maxMerged {
		return nodeSet{shape: anyShape, each: merged(operands)}.counted(note)
	}
	var pile pile
	add := pile.add
	return s.ev.listed(anyShape, func() []xdm.Node {
		for _, operand := range operands {
			operand(add)
		}
		return pile.take()
	}).counted(note)
}

func merged(operands []iter.Seq[xdm.Node]) iter.Seq[xdm.Node] {
	if len(operands) == 1 {
		return operands[0]
	}
	left, right := merged(operands[:len(operands)/2]), merged(operands[len(operands)/2:])
	return func(yield func(xdm.Node) bool) {
		next, stop := iter.Pull(right)
		defer stop()
		r, more := next()
		for l := range left {
			for ; more && !before(l, r); r, more = next() {
				if r != l && !yield(r) {
					return
				}
			}
			if !yield(l) {
				return
			}
		}
		for more && yield(r) {
			r, more = next()
		}
	}
}

// A pile collects nodes in any order. It holds about twice the distinct ones at most.
type pile struct {
	nodes    []xdm.Node
	distinct int // as of the last compaction
}

func (p *pile) add(n xdm.Node) bool {
	if last := len(p.nodes) - 1; last >= 0 && p.nodes[last] == n {
		return true
	}
	p.nodes = append(p.nodes, n)
	if len(p.nodes) > 2*p.distinct+4096 {
		p.nodes = sortNodes(p.nodes)
		p.distinct = len(p.nodes)
	}
	return true
}

// take empties the pile, and returns its node-set, which lasts until the next add.
func (p *pile) take() []xdm.Node {
	nodes := sortNodes(p.nodes)
	p.nodes, p.distinct = nodes[:0], 0
	return nodes
}

func (s Scope) filter(e *syntax.Filter) nodeSet {
	var note *explain.Node
	if s.ev.note != nil {
		defer s.ev.Explain("filter", e.String()).Done()
		note = s.ev.note
	}
	in := s.nodes(e.Input)
	if in.last != nil && syntax.IsCall(e.Predicates[0], "last") {
		in = singleton(in.shape, in.last)
	}
	out := nodeSet{shape: in.shape, each: in.each}
	for _, predicate := range e.Predicates {
		out.each = filterItems(s.ev, s.ev.predicate(predicate), out.each, func(n xdm.Node) xdm.Node { return n })
		if picksOne(predicate) {
			out.single, out.level = true, true
		}
	}
	return out.counted(note)
}

// filterItems applies a predicate to a whole sequence, of which each item must stay valid.
func filterItems[T any](ev *Evaluator, p *predicate, items iter.Seq[T], node func(T) xdm.Node) iter.Seq[T] {
	var out func(T) bool
	var at Counter
	var last T
	visit := func(item T) bool {
		at.position++
		if p.isLast {
			last = item
			return true
		}
		return (!p.holds(node(item), at) || out(item)) && at.position < p.limit
	}
	if p.sized && !p.isLast {
		list := listOf(items)
		items = func(yield func(T) bool) {
			all := list()
			at.size = len(all)
			for _, item := range all {
				if ev.Stopped() || !yield(item) {
					return
				}
			}
		}
	}
	return func(yield func(T) bool) {
		out, at = yield, Counter{}
		items(visit)
		if p.isLast && at.position > 0 {
			yield(last)
		}
	}
}

func (s Scope) id(e *syntax.Call) nodeSet {
	var text []byte
	var pile pile
	values, documents := s.Strings(e.Args[0]), s.root().each
	gather := func(value []byte) bool {
		text = append(append(text, value...), ' ')
		return true
	}
	search := func(document xdm.Node) bool {
		for id := range bytes.FieldsFuncSeq(text, xdm.IsSpace) {
			if s.ev.Stopped() {
				return false
			}
			if element, ok := s.ev.ID(document, id); ok {
				pile.add(element)
			}
		}
		return true
	}
	return s.ev.listed(shape{}, func() []xdm.Node {
		text = text[:0]
		values(gather)
		documents(search)
		return pile.take()
	})
}
