package optimize

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A hoister marks what the loops around it do not change.
//
// Such an expression stays where it is, under the same guards, inside a Memo that
// keeps its first value. A Let around the outermost of those loops forgets that again:
//
//	for $a in A return        for $a in A return let $memo := () return
//	  for $b in B return        for $b in B return
//	    $b + sum($a/n)            $b + memo(sum($a/n))
//
// What reads no variable needs no Let, and is kept for the whole run.
type hoister struct {
	loops  []*loop            // those around the expression at hand, outermost first
	depths map[*core.Var]int  // how many loops are around the scope of each variable
	steady map[*core.Var]bool // see [hoister.isSteady]
}

// A loop is an expression that repeats one of its arguments.
type loop struct {
	function bool        // it is the calls of a function, which no Let can be around
	forgets  []*core.Var // the variables of the Lets to put around it
}

// hoist marks the invariants and joins of root, which may be the body of a function.
func hoist(root *core.Expr, function bool) *core.Expr {
	h := &hoister{depths: map[*core.Var]int{}, steady: map[*core.Var]bool{}}
	if function {
		h.loops = []*loop{{function: true}}
		for _, v := range root.Free() {
			h.depths[v], h.steady[v] = 1, true
		}
	}
	return h.visit(root)
}

// depth returns how many of the loops can change e, not counting what they do through v.
func (h *hoister) depth(e *core.Expr, v *core.Var) (depth int) {
	if e.Effects != 0 {
		return len(h.loops)
	}
	for _, free := range e.Free() {
		if free != v {
			depth = max(depth, h.depths[free])
		}
	}
	// A function has its own copy of the variables that it captures.
	for i, l := range h.loops {
		if l.function && i >= depth && slices.ContainsFunc(e.Free(), func(free *core.Var) bool { return free != v }) {
			depth = i + 1
		}
	}
	return depth
}

// scope returns the variable that holds what is valid for all rounds of the loops from depth on. It is nil for the whole run.
func (h *hoister) scope(depth int, parts ...*core.Expr) *core.Var {
	if depth == 0 && !slices.ContainsFunc(parts, func(e *core.Expr) bool { return len(e.Free()) > 0 }) {
		return nil
	}
	v := &core.Var{Name: "memo"}
	h.loops[depth].forgets = append(h.loops[depth].forgets, v)
	return v
}

// visit returns e with its invariants marked.
func (h *hoister) visit(e *core.Expr) *core.Expr {
	if len(h.loops) == 0 || !isWorthKeeping(e) {
		return h.visitParts(e)
	}
	depth := h.depth(e, nil)
	if depth >= len(h.loops) {
		return h.visitParts(e)
	}
	memo := &core.Expr{Op: core.Memo, Pos: e.Pos, Var: h.scope(depth, e)}
	memo.Args = []*core.Expr{h.outside(depth, func() *core.Expr { return h.visitParts(e) })}
	return memo
}

// outside calls visit as if the loops from depth on were not there.
func (h *hoister) outside(depth int, visit func() *core.Expr) *core.Expr {
	loops := h.loops
	h.loops = slices.Clip(loops[:depth])
	defer func() { h.loops = loops }()
	return visit()
}

func (h *hoister) visitParts(e *core.Expr) *core.Expr {
	if len(e.Args) == 0 {
		return e
	}
	own := &loop{function: e.Op == core.Lambda}
	depth := len(h.loops)
	if e.Op == core.Filter {
		h.markJoin(e)
	}
	if e.Op == core.For {
		h.reduce(e)
	}
	if e.Op == core.For || e.Op == core.Let {
		h.steady[e.Vars[0]] = h.isSteady(e.Args[0])
	}
	if e.Op == core.Order && e.Args[0].Op == core.For {
		// The evaluator takes the two as one, so the Lets go around both.
		h.visitArgs(e.Args[0], own, depth)
	} else {
		h.visitArgs(e, own, depth)
	}
	for _, v := range own.forgets {
		e = core.Bind(core.Let, v, core.NewConst(e.Pos), e)
	}
	return e
}

func (h *hoister) visitArgs(e *core.Expr, own *loop, depth int) {
	for i, arg := range e.Args {
		if e.Repeats(i) {
			h.loops = append(h.loops[:depth:depth], own)
		}
		for _, v := range e.Vars {
			h.depths[v] = len(h.loops)
		}
		switch {
		case i == 0 && isStreamed(e) && isRootPath(arg): // The guide has its nodes listed already.
		case i == 0 && e.Join != nil:
			e.Args[i] = h.visitParts(arg)
		case e.Op == core.Filter && i == 1, e.Op == core.If && i == 0, e.Op == core.And, e.Op == core.Or:
			e.Args[i] = h.visitTest(arg)
		default:
			e.Args[i] = h.visit(arg)
		}
		h.loops = h.loops[:depth]
	}
}

// visitTest keeps the parts of a conjunction apart, and of nodes only whether there are any.
func (h *hoister) visitTest(test *core.Expr) *core.Expr {
	if test.Op == core.And {
		return h.visitParts(test)
	}
	if test.IsNodes() && h.depth(test, nil) < len(h.loops) {
		test = core.NewCall(test.Pos, "exists", test)
	}
	return h.visit(test)
}

func isStreamed(e *core.Expr) bool {
	return e.Op == core.For || e.Op == core.Filter || e.Op == core.Steps || e.Op == core.Slice
}

// isWorthKeeping reports whether e may cost more than it does to look it up.
func isWorthKeeping(e *core.Expr) bool {
	if e.Op == core.Range || e.Op == core.Lambda {
		return false
	}
	return e.Has(func(part *core.Expr) bool {
		switch part.Op {
		case core.Steps, core.Builtin, core.Call, core.For, core.Filter, core.Window, core.Cast, core.Map, core.Array, core.Members, core.Union:
			return true
		case core.Atomize:
			return !part.Args[0].Single()
		}
		return false
	})
}

// maxJoins bounds the filters within a join, each of which is compiled twice.
const maxJoins = 6

// markJoin marks a filter that loops repeat on the same items, comparing the same key with another operand each time.
func (h *hoister) markJoin(e *core.Expr) {
	if len(e.Vars) > 1 || len(h.loops) == 0 || acts(e) || countFilters(e) > maxJoins {
		return
	}
	v, input, tests := e.Vars[0], e.Args[0], e.Args[1].Conjuncts()
	join, depth := &core.Join{Key: -1, Second: -1, Steady: make([]bool, len(tests))}, h.depth(input, nil)
	var key *core.Expr
	for i, test := range tests {
		better := join.Key < 0 || test.Comparison == item.Eq && tests[join.Key].Comparison != item.Eq
		if side := h.keySide(test, v); side >= 0 && better {
			join.Key, join.Side, key = i, side, test.Args[side]
		}
	}
	if key == nil {
		return
	}
	if anchor := input.Anchor(); h.isSteady(anchor) && (depth >= len(h.loops) || depth > 0 && anchor.Single()) {
		join.Anchored, depth, input = true, 0, core.NewConst(e.Pos)
	}
	depth = max(depth, h.depth(key, v))
	if depth >= len(h.loops) {
		return
	}
	table := core.Bind(core.Filter, v, input, core.New(core.Sequence, e.Pos, key))
	for i, test := range tests {
		join.Steady[i] = i != join.Key && test.IsTame() && h.depth(test, v) <= depth
		if join.Steady[i] {
			table.Args[1].Args = append(table.Args[1].Args, test)
		}
		if join.Steady[i] || i == join.Key || join.Second >= 0 || (test.Comparison == item.Eq) != (tests[join.Key].Comparison == item.Eq) {
			continue
		}
		if side := h.keySide(test, v); side >= 0 && h.depth(test.Args[side], v) <= depth {
			join.Second, join.SecondSide = i, side
			table.Args[1].Args = append(table.Args[1].Args, test.Args[side])
		}
	}
	e.Join, e.Var = join, h.scope(depth, table)
}

// isSteady reports whether e is likely the same node time after time, though its
// variables change: a parameter, or one that is reached upwards. e may be nil.
func (h *hoister) isSteady(e *core.Expr) bool {
	switch {
	case e == nil:
		return false
	case e.Op == core.Ref:
		return h.steady[e.Var]
	case e.Op == core.Steps || e.Op == core.Backwards:
		return e.Steps[len(e.Steps)-1].IsUpward()
	case e.Op == core.Slice || e.Op == core.Last || e.Op == core.Treat || e.Op == core.Convert:
		return h.isSteady(e.Args[0])
	}
	return e.Op == core.Root || e.Calls("root", 1)
}

// keySide returns which operand of a test can be the key of a table of the items v, or -1.
func (h *hoister) keySide(test *core.Expr, v *core.Var) int {
	if test.Op != core.General && test.Op != core.Compare || test.Comparison == item.Ne {
		return -1
	}
	for side, key := range test.Args {
		operand := test.Args[1-side]
		if key.Reads(v) && !operand.Reads(v) && key.IsTame() && operand.IsTame() && h.depth(key, v) < h.depth(operand, nil) {
			return side
		}
	}
	return -1
}

func countFilters(e *core.Expr) (count int) {
	e.Walk(func(part *core.Expr) {
		if part.Op == core.Filter {
			count++
		}
	})
	return count
}
