package exec

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A long loop that feeds a sort or a grouping is shared among the cores. Its nodes are cut
// into tasks. A worker, which is a machine of its own, sorts or groups the tuples of a task
// into a part, and the query's goroutine takes the parts into the whole, in their order:
//
//	nodes    | task 0    | task 1    | task 2    |
//	parts      a:7 b:2     b:4 c:1     a:3              on any core
//	whole      a:7 b:2  →  a:7 b:6 c:1  →  a:10 b:6 c:1
//
// So the answer is that of one core. A task that fails, or outgrows its memory, is cut smaller,
// and in the end is run by the query's own machine, which raises the error or goes to disk.

// A collector is a sort or a grouping, as its loop sees it.
type collector struct {
	at int // the register of the whole
	// reads has the variables that the end of the loop needs, besides those in its tuple.
	reads []*core.Var
	// add compiles the end of the loop.
	add func(tuple *core.Expr) action
	// fork compiles for a worker a loop's body that adds to the part in a register, and
	// a way to make an empty part out of a used one, or of nil.
	fork func(c *compiler, body *core.Expr, at int, whole value) (add action, renew func(used value) value)
	// absorb takes a part into the whole, and reports whether to go on.
	absorb func(f *frame, part value) bool
}

// feed compiles the loops that end in a collector's tuple.
func (c *compiler) feed(e *core.Expr, into *collector) action {
	m := c.m
	switch {
	case m.store == nil || m.working || c.note != nil:
	case e.Op == core.Let:
		compute, at := c.value(e.Args[0]), c.place(e.Vars[0])
		body := c.feed(e.Args[1], into)
		return func(f *frame) bool {
			f.values[at] = compute(f)
			return body(f)
		}
	case e.Op == core.For:
		if loop := outermost(e); len(loop.Vars) == 1 && loop.Args[0].IsNodes() && isShareable(loop.Args[1]) {
			return c.share(loop, into)
		}
	}
	return c.drive(e, into.add)
}

// outermost returns a loop that does what e does, with as little as can be left in its input.
//
//	for $w in (for $t in //title return tokenize($t)) return …  →  for $t in //title return for $w in tokenize($t) return …
func outermost(e *core.Expr) *core.Expr {
	input := e.Args[0]
	if len(e.Vars) > 1 || input.Op != core.For || len(input.Vars) > 1 {
		return e
	}
	inner := core.Bind(core.For, e.Vars[0], input.Args[1], e.Args[1])
	inner.Infer()
	outer := core.Bind(core.For, input.Vars[0], input.Args[0], inner)
	outer.Infer()
	return outermost(outer)
}

// isShareable reports whether a worker can run a loop's body: it needs nothing but its variables
// and the nodes that they lead to, and its tuple holds only those nodes and atomic values.
func isShareable(body *core.Expr) bool {
	seen := map[*core.Function]bool{}
	var isBound func(e *core.Expr) bool
	isBound = func(e *core.Expr) bool {
		switch e.Op {
		case core.Call:
			first := !seen[e.Function]
			seen[e.Function] = true
			return first && e.Function.Body.Has(isBound)
		case core.Tuple:
			return slices.ContainsFunc(e.Args, func(arg *core.Expr) bool { return arg.Type.Kind != item.AtomicKind && !arg.IsNodes() })
		}
		return needsOwnMachine(e) || e.Makes() != 0
	}
	return !body.Has(isBound)
}

// needsOwnMachine reports whether the operator of e needs more than its operands and the nodes that they lead to.
func needsOwnMachine(e *core.Expr) bool {
	switch e.Op {
	case core.Context, core.Documents, core.Dynamic, core.Named, core.Next:
		return true
	case core.Builtin:
		return e.Effects&core.Acts != 0 || readsWorld(e)
	}
	return e.Search != nil
}

// readsWorld reports whether a call of the library may make nodes, or read documents or files.
func readsWorld(e *core.Expr) bool {
	if e.Builtin.Flags&fn.UsesHost == 0 {
		return false
	}
	return e.Builtin.Result.Kind != item.AtomicKind || slices.ContainsFunc(
		[]string{"doc-available", "uri-collection", "unparsed-text"},
		func(prefix string) bool { return strings.HasPrefix(e.Builtin.Name.Local, prefix) })
}

// A sharedLoop is a loop over nodes that workers can run.
type sharedLoop struct {
	*collector
	m     *machine
	loop  *core.Expr
	place int               // of its variable
	body  action            // on the query's own machine
	free  map[*core.Var]int // the registers of the other variables that the body reads
	used  sync.Pool         // of parts
}

// A batch is the state of a [sharedLoop].
type batch struct {
	private
	alone int64 // how many more nodes the query's own machine takes
	size  int   // of a task
	nodes []storedNode

	begun *round       // on the batch before, unless nil
	spare []storedNode // the memory of that batch
}

type storedNode struct {
	xdm.Node
	path int32
}

// tasksPerWorker is enough tasks in a batch for the workers to finish at about the same time.
const tasksPerWorker = 16

// taskSize returns the number of nodes in a task, at first.
func (m *machine) taskSize() int { return int(min(max(m.room>>14, 2), 2048)) }

func (c *compiler) share(loop *core.Expr, into *collector) action {
	m, at := c.m, c.register()
	l := &sharedLoop{collector: into, m: m, loop: loop, place: c.place(loop.Vars[0]), body: c.drive(loop.Args[1], into.add)}
	l.free = map[*core.Var]int{}
	for _, v := range append(loop.Args[1].Free(), into.reads...) {
		if v != loop.Vars[0] {
			l.free[v] = c.place(v)
		}
	}
	visit := func(f *frame, h *hit) bool { return l.visit(f, f.values[at].(*batch), h) }
	var run action
	if input := loop.Args[0]; input.Op == core.Steps {
		run = c.hits(input, visit)
	} else {
		run = c.each(input, func(f *frame, it item.Item) bool {
			n := it.(*item.Node)
			h := m.walked(n.Tree, n.Node)
			h.item = n
			return visit(f, h)
		})
	}
	return func(f *frame) bool {
		b := reuse[batch](f, at)
		*b = batch{alone: int64(m.taskSize()), size: m.taskSize(), nodes: b.nodes[:0], spare: b.spare}
		defer b.abandon()
		return run(f) && l.flush(f, b)
	}
}

func (l *sharedLoop) runAlone(f *frame, n *item.Node) bool {
	f.values[l.place] = n
	return l.body(f)
}

func (l *sharedLoop) visit(f *frame, b *batch, h *hit) bool {
	m := l.m
	if b.alone > 0 { // Most loops are short.
		b.alone--
		return l.runAlone(f, m.nodeOf(h))
	}
	t, n := m.handle(h)
	if t != m.request.Collection {
		other := m.nodeOf(h)
		return l.flush(f, b) && l.runAlone(f, other)
	}
	b.nodes = append(b.nodes, storedNode{n, h.path()})
	return len(b.nodes) < b.size*tasksPerWorker*m.store.Workers() || l.advance(f, b)
}

// canGive reports whether the free variables hold only atomic values, which workers can share.
func (l *sharedLoop) canGive(f *frame) bool {
	for _, at := range l.free {
		if !l.m.isAtomic(f.values[at]) {
			return false
		}
	}
	return true
}

func (m *machine) isAtomic(v value) bool { return m.matches(&anyAtoms, v) }

var anyAtoms = item.AtomicType(item.TypeAnyAtomic, item.ZeroOrMore)

// advance finishes the batch before, and has the workers begin on the present one while the next is listed.
func (l *sharedLoop) advance(f *frame, b *batch) bool {
	if !l.finish(f, b) {
		return false
	}
	if len(b.nodes) <= b.size || !l.canGive(f) {
		return l.giveUp(f, b, nil)
	}
	b.begun = l.begin(f, b.nodes, b.size)
	b.nodes, b.spare = b.spare[:0], b.nodes
	return true
}

// flush runs the loop for all the nodes so far.
func (l *sharedLoop) flush(f *frame, b *batch) bool { return l.advance(f, b) && l.finish(f, b) }

// smallTask is a size of task that is not worth cutting further.
const smallTask = 32

// finish runs the loop for the nodes that the workers have begun on.
func (l *sharedLoop) finish(f *frame, b *batch) bool {
	for b.begun != nil {
		r := b.begun
		b.begun = nil
		r.join()
		l.m.check()
		l.absorbDone(f, r)
		switch {
		case r.refused || len(r.nodes) == 0:
			return !r.refused
		case b.size <= smallTask:
			return l.giveUp(f, b, r.nodes)
		}
		b.size /= 4
		b.begun = l.begin(f, r.nodes, b.size)
	}
	return true
}

// giveUp leaves to the query's own machine some nodes, those of the batch, and all that follow.
func (l *sharedLoop) giveUp(f *frame, b *batch, nodes []storedNode) bool {
	m := l.m
	nodes, b.nodes = append(nodes, b.nodes...), b.nodes[:0]
	return all(nodes, func(n storedNode) bool {
		b.alone = math.MaxInt64
		m.Poll()
		return l.runAlone(f, m.newNode(m.request.Collection, n.Node, n.path))
	})
}

// A round is the work on a batch.
type round struct {
	size    int                     // of a task
	nodes   []storedNode            // those that are not in the whole yet
	parts   []atomic.Pointer[value] // of their tasks
	refused bool                    // no more are wanted
	stop    atomic.Bool
	join    func()
}

func (l *sharedLoop) begin(f *frame, nodes []storedNode, size int) *round {
	tasks := slices.Collect(slices.Chunk(nodes, size))
	parts := make([]atomic.Pointer[value], len(tasks))
	r := &round{size: size, nodes: nodes, parts: parts}
	r.join = l.m.store.Begin(len(tasks), func(view *store.View) func(int) {
		work, own := l.worker(view, f), view == l.m.store.View
		return func(task int) {
			if r.stop.Load() {
				return
			}
			var part value
			if item.Guard(func() { part = work(tasks[task]) }) != nil {
				r.stop.Store(true)
				return
			}
			parts[task].Store(&part)
			if own {
				l.absorbDone(f, r)
			}
		}
	})
	return r
}

// absorbDone takes into the whole the parts that are done and have their turn.
func (l *sharedLoop) absorbDone(f *frame, r *round) {
	for !r.refused && len(r.parts) > 0 && r.parts[0].Load() != nil {
		part := *r.parts[0].Swap(nil)
		r.parts, r.nodes = r.parts[1:], r.nodes[min(r.size, len(r.nodes)):]
		r.refused = !l.absorb(f, part)
		l.used.Put(part)
	}
	if r.refused {
		r.stop.Store(true)
	}
}

// abandon stops the workers, if the loop's input has failed while they were at work.
func (b *batch) abandon() {
	if r := b.begun; r != nil {
		b.begun = nil
		r.stop.Store(true)
		r.join()
	}
}

// worker returns what makes the part for a task, on a machine that reads through view.
func (l *sharedLoop) worker(view *store.View, outer *frame) func([]storedNode) value {
	m := l.m.fork(view)
	c := m.newCompiler(nil)
	at, place := c.register(), c.place(l.loop.Vars[0])
	add, renew := l.fork(c, l.loop.Args[1], at, outer.values[l.at])
	c.placesOf(slices.Collect(maps.Keys(l.free)))
	f := &frame{values: make([]value, c.registers), numbers: make([]int64, c.registers)}
	for v, from := range l.free {
		f.values[c.place(v)] = outer.values[from]
	}
	// A part keeps copies, so one node serves for all.
	node := &item.Node{Tree: m.request.Collection}
	f.values[place] = node
	return func(task []storedNode) value {
		used, _ := l.used.Get().(value)
		f.values[at] = renew(used)
		for _, n := range task {
			m.Poll()
			node.Node, node.Path = n.Node, n.path
			add(f)
		}
		m.check()
		return f.values[at]
	}
}

// errNotShared ends a task that needs what only the query's own machine has.
var errNotShared = errors.New("a worker cannot do that")

// minWorkerRoom is the least memory of a part.
const minWorkerRoom = 64 << 10

// fork returns a worker.
func (m *machine) fork(view *store.View) *machine {
	r, tree := *m.request, *m.request.Collection
	r.Request = &source.Request{Source: source.Source{Tree: view.Tree, Store: view}}
	tree.Tree, r.Collection = view.Tree, &tree
	r.MaxDepth = max(r.MaxDepth-m.depth, 1)
	w := newMachine(m.ctx, m.program, &r)
	now := m.Now()
	w.now, w.working = &now, true
	w.room = max(m.room/int64(tasksPerWorker*view.Workers()), minWorkerRoom)
	for declared, g := range m.globals {
		if g.done && m.isAtomic(g.value) {
			w.globals[declared] = g
		}
	}
	return w
}

// adopt makes the nodes in a value from a worker's part those of m.
func (m *machine) adopt(v value) {
	switch v := v.(type) {
	case *item.Node:
		v.Tree = m.request.Collection
	case *list:
		for _, it := range v.items {
			m.adopt(it)
		}
	}
}
