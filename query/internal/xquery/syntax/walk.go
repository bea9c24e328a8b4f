package syntax

// Children calls visit with each slot of e that holds an expression, in the order of the text.
// visit may replace what is in the slot.
func Children(e Expr, visit func(*Expr)) {
	walker(visit).node(e)
}

// ClauseChildren is [Children] for a clause.
func ClauseChildren(c Clause, visit func(*Expr)) {
	walker(visit).clause(c)
}

// A walker visits the slots of one node.
type walker func(*Expr)

func (w walker) one(slot *Expr) {
	if *slot != nil {
		w(slot)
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
			w.one(&e.Cases[i].Return)
		}
	case *Try:
		w.one(&e.Body)
		for i := range e.Catches {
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
	}
}

func (w walker) clause(c Clause) {
	switch c := c.(type) {
	case *For:
		w.one(&c.In)
	case *Let:
		w.one(&c.Value)
	case *Window:
		w.one(&c.In)
		w.two(&c.Start.When, &c.End.When)
	case *Where:
		w.one(&c.Cond)
	case *GroupBy:
		for i := range c.Keys {
			w.one(&c.Keys[i].Value)
		}
		for i := range c.Members {
			w.one(&c.Members[i].From)
		}
	case *OrderBy:
		for i := range c.Keys {
			w.one(&c.Keys[i].Value)
		}
	}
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
