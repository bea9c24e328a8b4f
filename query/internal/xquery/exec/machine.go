// Package exec runs programs of the core language.
//
// For each run an expression is compiled into closures, in the mode that its
// user needs: as a value, a truth, a count, a stream of items, or events that
// construct nodes. A stream pushes its items to a consumer that is known when it
// is compiled, so a pipeline of loops and filters is plain calls and holds no
// sequence. All state lies in the frame of the running function, which makes the
// closures reentrant.
//
// Errors are panics, which a try expression or [Run] recovers.
package exec

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math/bits"
	"runtime/metrics"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery/tree"
)

// A Request is one run of a program.
type Request struct {
	// Request has the documents. Without a Tree there is no context item. Its Variables are not read, and its Limit is only a hint.
	*source.Request
	// Collection stands for Tree in nodes. It must have Order 0.
	Collection *item.Tree
	// Values has the external variables, by local name or as Q{uri}local.
	Values map[string]item.Sequence
	// ReadFile reads an absolute URI. Nil reads nothing.
	ReadFile func(uri string) ([]byte, error)
	// Trace, unless nil, gets the output of fn:trace.
	Trace io.Writer
	// MaxDepth bounds the nesting of calls, and MaxMemory the bytes of values. Zero is the default.
	MaxDepth  int
	MaxMemory int64
	// Pending allows a [*Pending] among the results, in place of a constructed element.
	Pending bool
}

// The default limits.
const (
	DefaultMaxDepth  = 100_000
	DefaultMaxMemory = 1 << 30
)

// pastLimit ends a query that needs more depth or memory than it may have. No try can catch that.
func pastLimit(format string, args ...any) {
	abortIf(item.Errorf("XPDY0130", format, args...))
}

// maxStack bounds the closures that are running at once, well below what Go's stack can hold.
const maxStack = 200_000 + 800_000*(bits.UintSize/64)

// A frame holds the variables and the state of one call. A register is a place in both slices.
type frame struct {
	values  []value
	numbers []int64
}

// A machine is one run, for one goroutine.
type machine struct {
	ctx     context.Context
	program *core.Program
	request *Request
	store   *indexes // nil unless the plan may use a store's indexes
	room    int64    // the memory of a sort or a grouping, past which it goes to disk
	working bool     // it is a worker: see [collector]

	at       syntax.Pos // of the operation that may fail next
	fuel     int        // the steps until the next look at the context
	refuels  int64
	depth    int      // of calls
	stack    int      // see maxStack
	frames   []*frame // by depth, for reuse
	items    item.Sequence
	args     []item.Sequence
	tail     *function // to be called in place of the one that is returning, with the arguments on top of items
	out      *tree.Content
	spare    []*tree.Content
	printing *tree.Writer // of the result that is being printed, if any
	copying  tree.Content // only to ask about namespaces

	functions map[*core.Function]*function
	globals   map[*core.Global]*global
	nodes     []item.Node // to be handed out
	hit       hit
	names     *xdm.Names // of constructed nodes
	trees     int64
	record    int64 // in a scan, moves on whenever the handles of nodes come to stand for others
	files     []*spool
	heap      heapWatch
	text      fullText
	world
}

// Run passes the items of a program's result to yield, until that returns false.
func Run(ctx context.Context, program *core.Program, request *Request, yield func(item.Item) bool) error {
	return newMachine(ctx, program, request).run(yield)
}

func newMachine(ctx context.Context, program *core.Program, request *Request) *machine {
	r := *request
	if r.MaxDepth <= 0 {
		r.MaxDepth = DefaultMaxDepth
	}
	if r.MaxMemory <= 0 {
		r.MaxMemory = DefaultMaxMemory
	}
	if r.Collection == nil && r.Tree != nil {
		r.Collection = &item.Tree{Tree: r.Tree}
	}
	m := &machine{ctx: ctx, program: program, request: &r, functions: map[*core.Function]*function{}, globals: map[*core.Global]*global{}}
	m.room = m.budget() / 3 // A grouping often feeds a sort, and the collector needs some slack.
	if r.Store != nil && r.Plan != "walk" {
		m.store = newIndexes(m)
	}
	return m
}

func (m *machine) run(yield func(item.Item) bool) (err error) {
	defer func() { err = cmp.Or(err, m.close()) }()
	return m.guard(func() {
		m.checkRequest()
		c := m.newCompiler(m.request.Explain)
		body := c.results(limited(m.program.Body, m.request.Limit), func(_ *frame, it item.Item) bool {
			m.check()
			return yield(it)
		})
		body(m.enter(&c.layout))
		m.check()
	})
}

func (m *machine) close() (err error) {
	for _, file := range m.files {
		err = errors.Join(err, file.close())
	}
	if m.store != nil {
		m.request.Collection.Column = nil
	}
	return err
}

// guard calls f, and returns the error that it raises.
func (m *machine) guard(f func()) error {
	err := item.Guard(f)
	if raised, ok := err.(*item.Error); ok { //nolint:errorlint // one that is wrapped is not ours to place
		m.program.Place(raised, m.at)
	}
	// After a failed read nodes seem to be missing, which may well be what went wrong next.
	if t := m.request.Tree; err != nil && t != nil && t.Err() != nil {
		return t.Err()
	}
	return err
}

// attempt calls f, and returns the error that it raises if that can be caught.
func (m *machine) attempt(f func()) *item.Error {
	before := m.mark()
	err := item.Try(f)
	if err != nil {
		m.check()
		m.program.Place(err, m.at)
		m.unwind(before)
	}
	return err
}

// A mark is what an error leaves amiss in a machine.
type mark struct {
	depth, stack int
	items, args  int // lengths
	out          *tree.Content
}

func (m *machine) mark() mark { return mark{m.depth, m.stack, len(m.items), len(m.args), m.out} }

func (m *machine) unwind(to mark) {
	m.depth, m.stack, m.items, m.args, m.out = to.depth, to.stack, m.items[:to.items], m.args[:to.args], to.out
}

func abortIf(err error) {
	if err != nil {
		panic(item.Abort{Err: err})
	}
}

// check ends the query if a read has failed.
func (m *machine) check() {
	if t := m.request.Tree; t != nil {
		abortIf(t.Err())
	}
}

// pollInterval is how many steps pass between looks at the context.
const pollInterval = 1024

// Poll implements [fn.Host].
func (m *machine) Poll() {
	m.fuel--
	if m.fuel < 0 {
		m.refuel()
	}
}

func (m *machine) refuel() {
	m.fuel = pollInterval
	m.refuels++
	abortIf(m.ctx.Err())
	m.check()
	m.watchHeap(pollInterval * itemSize)
}

// work returns a count that rises with each step and each record that is read.
func (m *machine) work() int64 {
	steps := m.refuels*pollInterval - int64(m.fuel)
	if m.store == nil {
		return steps
	}
	return steps + m.store.Tree.Fetched()
}

// Charge implements [fn.Host].
func (m *machine) Charge(bytes int64) {
	if bytes > m.request.MaxMemory {
		m.outOfMemory()
	}
	m.fuel -= int(min(bytes>>10, pollInterval))
	m.watchHeap(bytes)
}

func (m *machine) outOfMemory() {
	pastLimit("the query needs more than its %d bytes of memory", m.request.MaxMemory)
}

// budget returns the memory of a join, past which it goes to disk.
func (m *machine) budget() int64 { return m.request.MaxMemory / 10 }

// A heapWatch catches many values that pass the limit together. Go cannot tell whose
// memory is whose, so it looks at the growth of the whole heap, and allows some slack.
type heapWatch struct {
	unseen int64 // about how much was allocated since the last look
	start  uint64
}

const (
	heapInterval = 16 << 20
	heapSlack    = 256 << 20
)

func (m *machine) watchHeap(bytes int64) {
	m.heap.unseen += bytes
	if m.heap.unseen < heapInterval {
		return
	}
	m.heap.unseen = 0
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	live, allowed := sample[0].Value.Uint64(), uint64(m.request.MaxMemory)+heapSlack
	if view := m.request.Store; view != nil {
		allowed += uint64(view.CacheSize())
	}
	if m.heap.start == 0 {
		m.heap.start = live + 1
	}
	if live > m.heap.start+allowed {
		m.outOfMemory()
	}
}

// A layout is what a call of some code needs.
type layout struct {
	registers int
	stack     int // see maxStack
}

// enter starts a call, and returns its frame.
func (m *machine) enter(l *layout) *frame {
	m.Poll()
	m.stack += l.stack
	if m.depth > m.request.MaxDepth || m.stack > maxStack {
		pastLimit("calls are nested more than %d deep; is a recursion endless?", m.depth-1)
	}
	if m.depth == len(m.frames) {
		m.frames = append(m.frames, new(frame))
	}
	f := m.frames[m.depth]
	m.depth++
	if len(f.values) < l.registers {
		f.values, f.numbers = make([]value, l.registers), make([]int64, l.registers)
	}
	return f
}

func (m *machine) leave(l *layout) {
	m.depth--
	m.stack -= l.stack
}

// nodeBatch is how many nodes are allocated at once.
const nodeBatch = 16

func (m *machine) newNode(t *item.Tree, n xdm.Node, path int32) *item.Node {
	if len(m.nodes) == 0 {
		m.nodes = make([]item.Node, nodeBatch)
	}
	node := &m.nodes[0]
	m.nodes = m.nodes[1:]
	node.Tree, node.Node, node.Path = t, n, path
	return node
}

// newTree gives a tree its place in document order, after all earlier ones.
func (m *machine) newTree(t xdm.Tree, base string) *item.Tree {
	m.trees++
	return &item.Tree{Tree: t, Order: m.trees, BaseURI: base}
}
