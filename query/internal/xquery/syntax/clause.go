package syntax

// A FLWOR evaluates Return for each tuple that its clauses give.
type FLWOR struct {
	Pos
	Clauses []Clause
	Return  Expr
}

// A Clause is a *For, *Let, *Window, *Where, *GroupBy, *OrderBy or *Count.
type Clause interface {
	Position() Pos
	clause()
}

// The clauses. A for or a let with several variables is several clauses.
type (
	// For binds Var to each item of In.
	For struct {
		Pos
		Var           *Var
		At, Score     *Var // may be nil
		AllowingEmpty bool
		In            Expr
	}
	// Let binds Var to Value, or with Score to the score of Value.
	Let struct {
		Pos
		Var   *Var
		Score bool
		Value Expr
	}
	// A Window binds Var to runs of the items of In.
	Window struct {
		Pos
		Sliding bool
		Var     *Var
		In      Expr
		Start   WindowEdge
		End     WindowEdge // its When is nil if there is no end condition
		OnlyEnd bool
	}
	// Where keeps the tuples for which Cond holds.
	Where struct {
		Pos
		Cond Expr
	}
	// GroupBy makes one tuple of all that have equal keys. No earlier variable of
	// its FLWOR is read after it. "group by $k := E" has a Let before it.
	GroupBy struct {
		Pos
		Keys    []GroupKey
		Members []Members
	}
	// OrderBy sorts the tuples.
	OrderBy struct {
		Pos
		Stable bool
		Keys   []OrderKey
	}
	// Count numbers the tuples.
	Count struct {
		Pos
		Var *Var
	}
)

// A WindowEdge is the start or the end condition of a window. Any of its variables may be nil.
type WindowEdge struct {
	Item, At, Previous, Next *Var
	When                     Expr
}

// A GroupKey is atomized, checked against the type of Var, and bound to Var for its group.
type GroupKey struct {
	Value     Expr // as parsed, a VarRef
	Var       *Var
	Collation string // an absolute URI; empty for the default
}

// Members binds To to the values that From has in the tuples of a group. The parser lists only those that are read.
type Members struct {
	From Expr // as parsed, a VarRef
	To   *Var
}

// An OrderKey is one key of an order, with the prolog's default for empty keys filled in.
type OrderKey struct {
	Value         Expr
	Descending    bool
	EmptyGreatest bool
	Collation     string // an absolute URI; empty for the default
}

func (*For) clause()     {}
func (*Let) clause()     {}
func (*Window) clause()  {}
func (*Where) clause()   {}
func (*GroupBy) clause() {}
func (*OrderBy) clause() {}
func (*Count) clause()   {}
