package syntax

import (
	"reflect"
	"slices"
)

// Children calls visit with each slot of e that holds an expression, in the order of the text.
// visit may replace what is in the slot.
func Children(e Expr, visit func(*Expr)) {
	walker{expr: visit}.node(e)
}

// ClauseChildren is [Children] for a clause.
func ClauseChildren(c Clause, visit func(*Expr)) {
	walker{expr: visit}.clause(c)
}

// Bindings calls visit with each variable that e itself binds, be it in a clause.
func Bindings(e Expr, visit func(*Var)) {
	walker{binding: func(v **Var) { visit(*v) }}.node(e)
}

// ClauseBindings calls visit with each variable that c binds.
func ClauseBindings(c Clause, visit func(*Var)) {
	walker{binding: func(v **Var) { visit(*v) }}.clause(c)
}

// Inspect calls visit with e, and if that returns true, inspects the children of e.
func Inspect(e Expr, visit func(Expr) bool) {
	if visit(e) {
		Children(e, func(child *Expr) { Inspect(*child, visit) })
	}
}

// Clone returns a deep copy of e, in which each variable that is bound within e is a new one.
func Clone(e Expr) Expr {
	fresh := map[*Var]*Var{}
	var w walker
	w.binding = func(slot **Var) {
		fresh[*slot] = shallow(*slot)
		*slot = fresh[*slot]
	}
	w.expr = func(slot *Expr) {
		*slot = copyNode(*slot)
		if ref, ok := (*slot).(*VarRef); ok && fresh[ref.Var] != nil {
			ref.Var = fresh[ref.Var]
		}
		w.node(*slot)
	}
	w.expr(&e)
	return e
}

// A walker visits the slots of one node. A variable comes before the expressions that can read it.
type walker struct {
	expr    func(*Expr)
	binding func(**Var)
}

func (w walker) one(slot *Expr) {
	if w.expr != nil && *slot != nil {
		w.expr(slot)
	}
}

func (w walker) two(a, b *Expr) {
	w.one(a)
	w.one(b)
}

func (w walker) list(slots []Expr) {
	for i := range slots {
		w.one(&slots[i])
	}
}

func (w walker) bind(slot **Var) {
	if w.binding != nil && *slot != nil {
		w.binding(slot)
	}
}

func (w walker) node(e Expr) {
	switch e := e.(type) {
	case *Sequence:
		w.list(e.Items)
	case *Slash:
		w.two(&e.Left, &e.Right)
	case *Step:
		w.list(e.Predicates)
	case *Filter:
		w.two(&e.Input, &e.Predicate)
	case *SimpleMap:
		w.two(&e.Left, &e.Right)
	case *Binary:
		w.two(&e.Left, &e.Right)
	case *Unary:
		w.one(&e.Operand)
	case *InstanceOf:
		w.one(&e.Input)
	case *Treat:
		w.one(&e.Input)
	case *Cast:
		w.one(&e.Input)
	case *If:
		w.one(&e.Cond)
		w.two(&e.Then, &e.Else)
	case *Quantified:
		w.one(&e.In)
		w.bind(&e.Var)
		w.one(&e.Satisfies)
	case *Switch:
		w.one(&e.Input)
		for i := range e.Cases {
			w.list(e.Cases[i].Values)
			w.one(&e.Cases[i].Return)
		}
		w.one(&e.Default)
	case *Typeswitch:
		w.one(&e.Input)
		for i := range e.Cases {
			w.bind(&e.Cases[i].Var)
			w.one(&e.Cases[i].Return)
		}
	case *Try:
		w.one(&e.Body)
		for i := range e.Catches {
			for j := range CatchVariables {
				w.bind(&e.Catches[i].Vars[j])
			}
			w.one(&e.Catches[i].Body)
		}
	case *FLWOR:
		for _, c := range e.Clauses {
			w.clause(c)
		}
		w.one(&e.Return)
	case *Call:
		w.list(e.Args)
	case *DynamicCall:
		w.one(&e.Function)
		w.list(e.Args)
	case *Function:
		for i := range e.Params {
			w.bind(&e.Params[i])
		}
		w.one(&e.Body)
	case *Map:
		for i := range e.Keys {
			w.two(&e.Keys[i], &e.Values[i])
		}
	case *Array:
		w.list(e.Members)
	case *Lookup:
		w.two(&e.Input, &e.Key)
	case *Template:
		w.list(e.Parts)
	case *Document:
		w.one(&e.Content)
	case *Element:
		w.one(&e.Computed)
		w.list(e.Content)
	case *Attribute:
		w.two(&e.Computed, &e.Value)
	case *Text:
		w.one(&e.Value)
	case *Comment:
		w.one(&e.Value)
	case *Instruction:
		w.two(&e.Computed, &e.Value)
	case *Namespace:
		w.two(&e.Computed, &e.Value)
	case *ContainsText:
		w.one(&e.Input)
		w.selection(e.Selection)
	case Extension:
		e.Children(w.one)
	}
}

func (w walker) clause(c Clause) {
	switch c := c.(type) {
	case *For:
		w.one(&c.In)
		w.bind(&c.Var)
		w.bind(&c.At)
		w.bind(&c.Score)
	case *Let:
		w.one(&c.Value)
		w.bind(&c.Var)
	case *Window:
		w.one(&c.In)
		w.edge(&c.Start)
		w.edge(&c.End)
		w.bind(&c.Var)
	case *Where:
		w.one(&c.Cond)
	case *GroupBy:
		for i := range c.Keys {
			w.one(&c.Keys[i].Value)
			w.bind(&c.Keys[i].Var)
		}
		for i := range c.Members {
			w.one(&c.Members[i].From)
			w.bind(&c.Members[i].To)
		}
	case *OrderBy:
		for i := range c.Keys {
			w.one(&c.Keys[i].Value)
		}
	case *Count:
		w.bind(&c.Var)
	}
}

func (w walker) edge(e *WindowEdge) {
	w.bind(&e.Item)
	w.bind(&e.At)
	w.bind(&e.Previous)
	w.bind(&e.Next)
	w.one(&e.When)
}

func (w walker) selection(s Selection) {
	for _, part := range Subselections(s) {
		w.selection(*part)
	}
	switch s := s.(type) {
	case *FTWords:
		w.one(&s.Value)
		if s.Occurs != nil {
			w.two(&s.Occurs.Min, &s.Occurs.Max)
		}
	case *FTWindow:
		w.one(&s.Size)
	case *FTDistance:
		w.two(&s.Range.Min, &s.Range.Max)
	case *FTWeight:
		w.one(&s.Weight)
	}
}

// WalkSelection calls visit with s and every selection in it.
func WalkSelection(s Selection, visit func(Selection)) {
	visit(s)
	for _, part := range Subselections(s) {
		WalkSelection(*part, visit)
	}
}

// Subselections returns the slots of s that hold selections.
func Subselections(s Selection) []*Selection {
	switch s := s.(type) {
	case *FTAnd:
		return []*Selection{&s.Left, &s.Right}
	case *FTOr:
		return []*Selection{&s.Left, &s.Right}
	case *FTNotIn:
		return []*Selection{&s.Left, &s.Right}
	case *FTNot:
		return []*Selection{&s.Of}
	case *FTOrdered:
		return []*Selection{&s.Of}
	case *FTWindow:
		return []*Selection{&s.Of}
	case *FTDistance:
		return []*Selection{&s.Of}
	case *FTContent:
		return []*Selection{&s.Of}
	case *FTWeight:
		return []*Selection{&s.Of}
	}
	return nil
}

// An Extension is a node that a rewrite brings into the tree: a pointer to a struct of another
// package. [Clone] copies that struct alone, so its children must be fields, not in a slice.
type Extension interface {
	Expr
	Children(visit func(*Expr))
	String() string
}

func shallow[T any](p *T) *T {
	c := *p
	return &c
}

// copyStruct is shallow for a pointer in an interface.
func copyStruct[T any](p T) T {
	from := reflect.ValueOf(p).Elem()
	to := reflect.New(from.Type())
	to.Elem().Set(from)
	c, _ := reflect.TypeAssert[T](to)
	return c
}

// copyNode copies e so that it shares no slot with the original, only what is in the slots.
func copyNode(e Expr) Expr {
	e = copyStruct(e)
	switch e := e.(type) {
	case *Sequence:
		e.Items = slices.Clone(e.Items)
	case *Step:
		e.Predicates = slices.Clone(e.Predicates)
	case *Switch:
		e.Cases = slices.Clone(e.Cases)
		for i := range e.Cases {
			e.Cases[i].Values = slices.Clone(e.Cases[i].Values)
		}
	case *Typeswitch:
		e.Cases = slices.Clone(e.Cases)
	case *Try:
		e.Catches = slices.Clone(e.Catches)
	case *FLWOR:
		e.Clauses = slices.Clone(e.Clauses)
		for i, c := range e.Clauses {
			e.Clauses[i] = copyClause(c)
		}
	case *Call:
		e.Args = slices.Clone(e.Args)
	case *DynamicCall:
		e.Args = slices.Clone(e.Args)
	case *Function:
		e.Params = slices.Clone(e.Params)
	case *Map:
		e.Keys, e.Values = slices.Clone(e.Keys), slices.Clone(e.Values)
	case *Array:
		e.Members = slices.Clone(e.Members)
	case *Template:
		e.Parts = slices.Clone(e.Parts)
	case *Element:
		e.Content = slices.Clone(e.Content)
	case *ContainsText:
		e.Selection = copySelection(e.Selection)
	}
	return e
}

func copyClause(c Clause) Clause {
	c = copyStruct(c)
	switch c := c.(type) {
	case *GroupBy:
		c.Keys, c.Members = slices.Clone(c.Keys), slices.Clone(c.Members)
	case *OrderBy:
		c.Keys = slices.Clone(c.Keys)
	}
	return c
}

func copySelection(s Selection) Selection {
	s = copyStruct(s)
	for _, part := range Subselections(s) {
		*part = copySelection(*part)
	}
	if words, ok := s.(*FTWords); ok && words.Occurs != nil {
		words.Occurs = shallow(words.Occurs)
	}
	return s
}
