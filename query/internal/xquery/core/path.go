package core

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A focus is the variables that stand for the context item, position and size.
// The last two are made when they are first read. In a function's body there is no item.
type focus struct {
	item, position, size *Var
	isNode               bool // the item needs no check
}

func absent(pos syntax.Pos) *Expr {
	return &Expr{Op: Raise, Pos: pos, Code: "XPDY0002", Text: "the body of a function has no context item: pass it as an argument"}
}

func (l *lowering) contextItem(pos syntax.Pos) *Expr {
	switch {
	case l.focus == nil && l.program.context != nil:
		return &Expr{Op: GlobalRef, Pos: pos, Global: l.program.context}
	case l.focus == nil:
		return New(Context, pos)
	case l.focus.item == nil:
		return absent(pos)
	}
	return NewRef(pos, l.focus.item)
}

func (l *lowering) contextNode(pos syntax.Pos) *Expr {
	if l.focus != nil && l.focus.isNode {
		return l.contextItem(pos)
	}
	return treat(l.contextItem(pos), &anyNodes, "XPTY0020", "the context item of a step")
}

// counted returns position() or last().
func (l *lowering) counted(pos syntax.Pos, name string) *Expr {
	if l.focus == nil || l.focus.item == nil {
		// One context item is both the first and the last, and without one this is an error.
		return NewCall(pos, "count", &Expr{Op: Slice, Pos: pos, Args: []*Expr{l.contextItem(pos)}, From: 1, Most: 1})
	}
	v := &l.focus.position
	if name == "last" {
		v = &l.focus.size
	}
	if *v == nil {
		*v = &Var{Name: name}
	}
	return NewRef(pos, *v)
}

func (l *lowering) root(pos syntax.Pos) *Expr {
	if l.focus == nil && l.program.context == nil {
		return New(Documents, pos)
	}
	return New(Root, pos, l.contextNode(pos))
}

// focused returns a For or a Filter whose body has each item of input as its focus.
func (l *lowering) focused(op Op, input *Expr, lowerBody func() *Expr) *Expr {
	outer, f := l.focus, &focus{item: &Var{Name: "."}, isNode: input.givesNodes()}
	l.focus = f
	body := lowerBody()
	l.focus = outer
	if body.Op == Position && body.Args[0].IsRef(f.size) {
		return New(Last, body.Pos, input)
	}
	loop := Bind(op, f.item, input, body)
	if f.position != nil {
		loop.Vars = append(loop.Vars, f.position)
	}
	if f.size == nil {
		return loop
	}
	items := &Var{Name: "items"}
	loop.Args[0] = NewRef(input.Pos, items)
	return Bind(Let, items, input, Bind(Let, f.size, NewCall(input.Pos, "count", NewRef(input.Pos, items)), loop))
}

func (l *lowering) filter(input *Expr, predicate syntax.Expr) *Expr {
	pos := predicate.Position()
	return l.focused(Filter, input, func() *Expr {
		test := l.lower(predicate)
		if test.givesNodes() || test.givesTruth() {
			return test
		}
		return New(Position, pos, test, l.counted(pos, "position"))
	})
}

// givesNodes and givesTruth tell what they can before there are facts, to spare the optimizer the commonest checks.
func (e *Expr) givesNodes() bool {
	switch e.Op {
	case Steps, Backwards, Documents, Root:
		return true
	case Filter, Order:
		return e.Args[0].givesNodes()
	case For:
		return e.Body().givesNodes()
	}
	return false
}

func (e *Expr) givesTruth() bool {
	return e.Op == General || e.Op == Compare || e.Op == And || e.Op == Or || e.Op == ContainsText
}

func (l *lowering) slash(e *syntax.Slash) *Expr {
	left := l.lower(e.Left)
	if !left.givesNodes() {
		left = treat(left, &anyNodes, "XPTY0019", "what stands before /")
	}
	if step, ok := e.Right.(*syntax.Step); ok {
		return l.step(left, step)
	}
	return New(Order, e.Pos, l.focused(For, left, func() *Expr { return l.lower(e.Right) }))
}

// step takes a step from each of the nodes of input. Its predicates count anew for each.
func (l *lowering) step(input *Expr, e *syntax.Step) *Expr {
	step := Step{Axis: e.Axis, Test: &e.Test}
	if len(e.Predicates) == 0 {
		return Extend(input, e.Pos, step)
	}
	from := &Var{Name: "."}
	found := Extend(NewRef(e.Pos, from), e.Pos, step)
	if e.Axis.IsReverse() {
		found.Op = Backwards
	}
	for _, predicate := range e.Predicates {
		found = l.filter(found, predicate)
	}
	return New(Order, e.Pos, Bind(For, from, input, found))
}

// Extend returns the path of input with more steps. In it, //a is the one step descendant::a.
func Extend(input *Expr, pos syntax.Pos, more ...Step) *Expr {
	path := New(Steps, pos, input)
	if input.Op == Steps {
		path.Args[0] = input.Args[0]
		path.Steps = append(make([]Step, 0, len(input.Steps)+len(more)), input.Steps...)
	}
	for _, step := range more {
		last := len(path.Steps) - 1
		if last >= 0 && step.Axis == syntax.Child && path.Steps[last].IsAnyDescendantOrSelf() {
			path.Steps[last] = Step{Axis: syntax.Descendant, Test: step.Test}
		} else {
			path.Steps = append(path.Steps, step)
		}
	}
	return path
}

// IsAnyDescendantOrSelf reports whether s is the step that // stands for.
func (s Step) IsAnyDescendantOrSelf() bool {
	return s.Axis == syntax.DescendantOrSelf && *s.Test == item.NodeTest{}
}

// Anchor returns the start of a path with its steps up, if all that follow go down. The start
// must be a variable or the root of one. It returns $n/.. for $n/../a/b, and $n for $n//a.
func (e *Expr) Anchor() *Expr {
	if e.Op != Steps {
		return nil
	}
	anchor, up := e.Args[0], slices.IndexFunc(e.Steps, Step.IsDownward)
	from := anchor.bare()
	if from.Op == Root || from.Calls("root", 1) {
		from = from.Args[0].bare()
	}
	if from.Op != Ref || up < 0 || !AllDownward(e.Steps[up:]) || slices.ContainsFunc(e.Steps[:up], func(s Step) bool { return !s.IsUpward() }) {
		return nil
	}
	if up == 0 {
		return anchor.bare()
	}
	anchor = Extend(anchor, e.Pos, e.Steps[:up]...)
	anchor.Infer()
	return anchor
}

// IsUpward reports whether s leads to ancestors.
func (s Step) IsUpward() bool {
	return s.Axis == syntax.Parent || s.Axis == syntax.Ancestor || s.Axis == syntax.AncestorOrSelf
}

// bare returns e without what only keeps it, or checks its type.
func (e *Expr) bare() *Expr {
	for e.Op == Memo || e.Op == Treat || e.Op == Convert && e.IsNodes() {
		e = e.Args[0]
	}
	return e
}
