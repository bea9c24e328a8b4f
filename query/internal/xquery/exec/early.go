package exec

import (
	"errors"
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/streamable"
	"github.com/xylemdb/xylem/query/internal/xquery/tree"
)

// Sorted nodes lie all over a store, and those of a stream are gone. So a long sort whose results
// are all printed computes each one early, while its node is at hand, and sorts that in its place:
//
//	for $b in //book order by $b/year return <t>{$b/title/text()}</t>
//
//	key    $b      result       ready
//	1815           <t>Emma</t>  1        printed from its recording
//	1851   a node                        its body is run after the sort
//
// A result that fails or is long is left for later. So errors come when and if they would have.

// An early is the plan for that.
type early struct {
	sort          *core.Expr
	element       *core.Expr // one of the constructors that the body returns; nil if it returns atomic values
	result, ready *core.Var
}

// planEarly finds the sorts whose results all go to the output e, and plans for those that suit.
func (c *compiler) planEarly(e *core.Expr) {
	var parts []*core.Expr
	switch e.Op {
	case core.Sequence, core.Element, core.Document:
		parts = e.Args
	case core.Let, core.If, core.For:
		parts = e.Args[1:]
	case core.Sort:
		c.early[e] = newEarly(e)
	}
	for _, part := range parts {
		c.planEarly(part)
	}
}

// newEarly returns nil if the results cannot be computed early, or if nothing is gained by it.
func newEarly(sort *core.Expr) *early {
	body, members := sort.Body(), sort.Tuple().Args[len(sort.Keys):]
	reordered := sort.Args[0].Has(func(e *core.Expr) bool { return e.Op == core.Sort || e.Op == core.Group })
	hasEffects := func(e *core.Expr) bool { return e.Effects != 0 }
	if sort.Most > 0 || reordered || !slices.ContainsFunc(members, (*core.Expr).IsNodes) || slices.ContainsFunc(members, hasEffects) {
		return nil
	}
	if body.Effects&^core.MakesNodes != 0 || !body.IsBounded() || body.Has(needsOwnMachine) || body.Has(namesNode) {
		return nil
	}
	p := &early{sort: sort, result: &core.Var{Name: "result"}, ready: &core.Var{Name: "ready"}}
	if body.Type.Kind == item.AtomicKind {
		p.result.Type = body.Type
	} else if !p.returnsElements(body) || p.element == nil {
		return nil
	}
	return p
}

// namesNode reports whether e may show the number of a constructed tree, which each worker counts for itself.
func namesNode(e *core.Expr) bool { return e.Calls("generate-id", 1) }

// returnsElements reports whether all the items of e come from element constructors that are alike but for name and content.
func (p *early) returnsElements(e *core.Expr) bool {
	var parts []*core.Expr
	switch e.Op {
	case core.Sequence:
		parts = e.Args
	case core.Let, core.If, core.For:
		parts = e.Args[1:]
	case core.Element:
		if p.element == nil {
			p.element = e
		}
		return !e.Nested && e.Static.Module == p.element.Static.Module && e.Static.BaseURI == p.element.Static.BaseURI
	default:
		return e.IsEmpty()
	}
	return all(parts, p.returnsElements)
}

// vars returns the variables that the sort binds.
func (p *early) vars() []*core.Var { return append(slices.Clip(p.sort.Vars), p.result, p.ready) }

// free returns the other variables that a result needs.
func (p *early) free() []*core.Var {
	return slices.DeleteFunc(p.sort.Body().Free(), func(v *core.Var) bool { return slices.Contains(p.sort.Vars, v) })
}

// body returns what the sort runs for each tuple.
func (p *early) body() *core.Expr {
	at := p.sort.Pos
	results := core.NewRef(at, p.result)
	if p.element != nil {
		replay := &core.Expr{Op: core.Element, Pos: p.element.Pos, Static: p.element.Static, Facts: p.element.Facts, Var: &core.Var{Name: "recording"}}
		results = core.Bind(core.For, replay.Var, results, replay)
	}
	return core.New(core.If, at, core.NewRef(at, p.ready), results, p.sort.Body())
}

// replay compiles an element whose recording is in a variable.
func (c *compiler) replay(recording *core.Var) action {
	m, at := c.m, c.place(recording)
	return func(f *frame) bool {
		m.out.Replay(string(f.values[at].(item.String)))
		return true
	}
}

// maxRecording is the most bytes of an early result.
const maxRecording = 64 << 10

// earlyResult compiles the result of a tuple, which is valid until that of the next is computed.
func (c *compiler) earlyResult(p *early) evaluator {
	m, body := c.m, p.sort.Body()
	for i, member := range slices.Backward(p.sort.Tuple().Args[len(p.sort.Keys):]) {
		body = core.Bind(core.Let, p.sort.Vars[i], streamable.Unkept(member), body)
	}
	if p.element == nil {
		return c.collect(body)
	}
	recorder := new(tree.Recorder)
	recordings := c.gather(c.drive(body, func(e *core.Expr) action {
		if e.IsEmpty() {
			return func(*frame) bool { return true }
		}
		add := c.element(e)
		return func(f *frame) bool {
			m.fill(recorder, f, add)
			return m.push(f, item.String(recorder.Take()))
		}
	}))
	return func(f *frame) value {
		recorder.Reset(int(min(m.room/4, maxRecording)))
		return recordings(f)
	}
}

// earlyMembers compiles the values of [early.vars], to be pushed: either a result, or the members that will give it.
func (c *compiler) earlyMembers(p *early, members []evaluator) func(*frame, *sorter) {
	m, compute, absent := c.m, c.earlyResult(p), make([]value, len(members))
	return func(f *frame, s *sorter) {
		var result value
		if s.pace.tries(func() bool { return s.isCold() && m.succeeds(func() { result = compute(f) }) }) {
			m.items = append(append(m.items, absent...), result, item.Integer(1))
			return
		}
		m.pushArguments(f, members)
		m.items = append(m.items, nil, nil)
	}
}

// isCold reports whether nodes may be dear to come back to. If the cache has had every page so far, they are not.
func (s *sorter) isCold() bool { return s.cold || s.m.store == nil || s.m.store.Pages.Misses() > 0 }

// succeeds calls f, and reports whether that raised no error and passed no limit.
func (m *machine) succeeds(f func()) bool {
	before := m.mark()
	err := item.Guard(f)
	if err == nil {
		return true
	}
	if errors.Is(err, errNotShared) {
		abortIf(err)
	}
	abortIf(m.ctx.Err())
	m.check()
	m.unwind(before)
	return false
}

// A pace makes a trial ever more rarely while it keeps failing.
type pace struct {
	skips   int // before the next trial
	backoff int
}

func (p *pace) tries(trial func() bool) bool {
	switch {
	case p.skips > 0:
		p.skips--
		return false
	case trial():
		p.backoff = 0
		return true
	}
	p.skips, p.backoff = p.backoff, 2*p.backoff+1
	return false
}
