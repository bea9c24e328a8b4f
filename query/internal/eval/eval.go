package eval

import (
	"context"
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/base/spelling"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An Evaluator holds one run of a query, for one goroutine.
type Evaluator struct {
	// Engines are offered each path in turn. Set them before compiling anything.
	Engines []Engine
	// FindID, unless nil, spares [Evaluator.ID] the scan of a document.
	FindID func(document xdm.Node, id []byte) (xdm.Node, bool)

	ctx     context.Context
	query   *syntax.Query
	request *source.Request
	tree    xdm.Tree
	names   *xdm.Names
	note    *explain.Node // the operator being compiled

	values     []result.Value      // of the variables, by slot
	epochs     []uint64            // epochs[k] moves on when any of the first k bound variables changes
	depths     map[syntax.Expr]int // see depth
	conditions map[conditionKey]*Condition
	ids        map[xdm.Node]map[string]xdm.Node

	fuel int // the nodes left to visit before the context is polled
	err  error

	doubts *doubts
}

// New starts a run. It fails if the request lacks a variable of the query.
func New(ctx context.Context, query *syntax.Query, request *source.Request) (*Evaluator, error) {
	ev := &Evaluator{
		ctx: ctx, query: query, request: request, tree: request.Tree, names: request.Tree.Names(), note: request.Explain,
		values: make([]result.Value, len(query.Slots)), doubts: new(doubts),
		epochs: make([]uint64, len(query.Bindings)+len(query.Nodes)+1),
	}
	for i, slot := range query.Slots {
		if slot.Index != syntax.External {
			continue
		}
		value, ok := request.Variables[slot.Name]
		if !ok {
			return nil, ev.unknownVariable(slot)
		}
		ev.values[i] = ev.normalized(value)
	}
	return ev, ctx.Err()
}

func (ev *Evaluator) unknownVariable(slot syntax.Slot) error {
	var known []string
	for name := range ev.request.Variables {
		known = append(known, name)
	}
	for _, other := range ev.query.Slots {
		if other.Index != syntax.External {
			known = append(known, other.Name)
		}
	}
	slices.Sort(known)
	if near, ok := spelling.Nearest(slot.Name, known); ok {
		return ev.query.Errorf(slot.Offset, "unknown variable $%s; did you mean $%s?", slot.Name, near)
	}
	return ev.query.Errorf(slot.Offset, "unknown variable $%s", slot.Name)
}

func (ev *Evaluator) normalized(value result.Value) result.Value {
	switch value.Kind {
	case result.Nodes:
		value.Nodes = sortNodes(slices.Clone(value.Nodes))
	case result.NodeString:
		return result.Value{Kind: result.String, String: string(ev.tree.Value(value.Node))}
	}
	return value
}

// Query returns the query being run.
func (ev *Evaluator) Query() *syntax.Query { return ev.query }

// Tree returns the tree that the query runs on.
func (ev *Evaluator) Tree() xdm.Tree { return ev.tree }

// Context returns the context of the run.
func (ev *Evaluator) Context() context.Context { return ev.ctx }

// Err returns the first failure of the run or of its tree.
func (ev *Evaluator) Err() error {
	// A failed read may well be the cause of what went wrong next.
	if err := ev.tree.Err(); err != nil {
		return err
	}
	return ev.err
}

// Fail ends the run with err, unless that is nil or the run has failed already.
func (ev *Evaluator) Fail(err error) {
	if ev.err == nil && err != nil {
		ev.err, ev.fuel = err, 0
	}
}

func (ev *Evaluator) failAt(e syntax.Expr, format string, args ...any) {
	ev.Fail(ev.query.Errorf(e.Offset(), format, args...))
}

// pollInterval is how many units of work pass between looks at the context.
const pollInterval = 1024

// Stopped reports whether the run has failed or been cancelled. It is cheap,
// and every loop over nodes calls it for each.
func (ev *Evaluator) Stopped() bool {
	ev.fuel--
	return ev.fuel < 0 && ev.poll()
}

func (ev *Evaluator) poll() bool {
	ev.fuel = pollInterval
	ev.Fail(ev.ctx.Err())
	if ev.err != nil {
		ev.fuel = 0
	}
	return ev.err != nil
}

// value returns the string value of n, charging for its length so that long
// texts do not delay a cancellation.
func (ev *Evaluator) value(n xdm.Node) []byte {
	value := ev.tree.Value(n)
	ev.fuel -= len(value) >> 10
	return value
}

// Bind sets a variable of bind or along.
func (ev *Evaluator) Bind(slot int, n xdm.Node) {
	if value := &ev.values[slot]; value.Node != n {
		value.Node = n
		for k := ev.query.Slots[slot].Index + 1; k < len(ev.epochs); k++ {
			ev.epochs[k]++
		}
	}
}

// Reset forgets all that was computed from the tree. Call it when the tree has
// changed, as a stream's does between records.
func (ev *Evaluator) Reset() {
	ev.OperandsChanged()
	ev.ids = nil
}

// OperandsChanged forgets all that was computed from a [syntax.Supplied]. A front
// end calls it before it runs a path whose supplied tests may give new answers.
func (ev *Evaluator) OperandsChanged() {
	for k := range ev.epochs {
		ev.epochs[k]++
	}
}

// Constant returns the value of a literal, a number or an external variable.
func (ev *Evaluator) Constant(e syntax.Expr) (result.Value, bool) {
	switch e := e.(type) {
	case *syntax.Literal:
		return result.Value{Kind: result.String, String: e.Value}, true
	case *syntax.Number:
		return result.Value{Kind: result.Number, Number: e.Value}, true
	case *syntax.Variable:
		return ev.values[e.Slot], e.Uses() == syntax.UsesExternal
	}
	return result.Value{}, false
}

// TypeOf returns the type of e in this run, which is never [syntax.AnyType].
func (ev *Evaluator) TypeOf(e syntax.Expr) syntax.Type {
	if e.Type() != syntax.AnyType {
		return e.Type()
	}
	switch value, _ := ev.Constant(e); value.Kind {
	case result.Node, result.Nodes:
		return syntax.NodesType
	case result.Number:
		return syntax.NumberType
	case result.Boolean:
		return syntax.BooleanType
	case result.Strings:
		return syntax.StringsType
	}
	return syntax.StringType
}

// Documents returns the document nodes that "/" means at the top level.
func (ev *Evaluator) Documents() Start {
	switch request := ev.request; {
	case request.Context.Kind != 0:
		return Start{Nodes: slices.Values([]xdm.Node{ev.tree.Document(request.Context)})}
	case request.Documents != nil:
		return Start{Nodes: request.Documents}
	}
	return Start{Nodes: ev.tree.Documents(), All: true}
}

// ID returns the element of a document that has this ID.
func (ev *Evaluator) ID(document xdm.Node, id []byte) (xdm.Node, bool) {
	if ev.FindID != nil {
		return ev.FindID(document, id)
	}
	ids, ok := ev.ids[document]
	if !ok {
		id = slices.Clone(id) // it may be the tree's last value
		ids = ev.scanIDs(document)
		if ev.ids == nil {
			ev.ids = map[xdm.Node]map[string]xdm.Node{}
		}
		ev.ids[document] = ids
	}
	element, ok := ids[string(id)]
	return element, ok
}

func (ev *Evaluator) scanIDs(document xdm.Node) map[string]xdm.Node {
	ids := map[string]xdm.Node{}
	var attrs []xdm.Attr
	elements := ev.Step(&syntax.Step{Axis: syntax.Descendant, Test: syntax.KindTest(xdm.Element)})
	elements.Each(document, func(element xdm.Node) bool {
		_, attrs = ev.tree.Tag(attrs[:0], element)
		for _, attr := range attrs {
			if attr.Role != xdm.ID {
				continue
			}
			if id := xdm.IDOf(attr.Value); ids[string(id)].Kind == 0 {
				ids[string(id)] = element
			}
		}
		return true
	})
	return ids
}

// Note returns the operator being compiled, which is nil unless the run is explained.
func (ev *Evaluator) Note() *explain.Node { return ev.note }

// Under makes note the parent of the operators compiled from now on, and
// returns the one to put back afterwards.
func (ev *Evaluator) Under(note *explain.Node) *explain.Node {
	note, ev.note = ev.note, note
	return note
}

// An Explained is an operator that those being compiled lie under.
type Explained struct {
	outer *explain.Node
	ev    *Evaluator
}

// Explain adds an operator to the explanation. Those compiled until [Explained.Done] lie under it.
func (ev *Evaluator) Explain(operator, detail string) Explained {
	outer := ev.Under(ev.note.Add(operator, detail))
	return Explained{outer, ev}
}

// Done returns to the operator above.
func (e Explained) Done() { e.ev.Under(e.outer) }

// each yields nodes until the run stops.
func (ev *Evaluator) each(nodes []xdm.Node, yield func(xdm.Node) bool) bool {
	for _, n := range nodes {
		if ev.Stopped() || !yield(n) {
			return false
		}
	}
	return true
}

// sortNodes turns nodes into a node-set, in place.
func sortNodes(nodes []xdm.Node) []xdm.Node {
	slices.SortFunc(nodes, xdm.Compare)
	return slices.Compact(nodes)
}

func before(a, b xdm.Node) bool { return xdm.Compare(a, b) < 0 }

// within reports whether n is ancestor or lies below it.
func within(n, ancestor xdm.Node) bool { return ancestor.Contains(n) || n == ancestor }
