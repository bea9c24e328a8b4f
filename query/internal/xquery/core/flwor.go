package core

import (
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A nest is the clauses of a FLWOR so far: expressions within each other, with a hole for the rest.
type nest struct {
	outer *Expr
	hole  **Expr
	bound []*syntax.Var // the variables that a tuple has
}

// add puts e in the hole, and makes its i-th argument the next one.
func (n *nest) add(e *Expr, i int) {
	*n.hole = e
	n.hole = &e.Args[i]
}

func (n *nest) let(v *Var, value *Expr) { n.add(Bind(Let, v, value, nil), 1) }

// enclose makes the clauses so far the first argument of e.
func (n *nest) enclose(e *Expr) {
	e.Args[0] = n.outer
	n.outer = e
}

// gather ends the loops with a tuple, which the Sort or Group e takes.
func (n *nest) gather(e, tuple *Expr) {
	*n.hole = tuple
	e.Args = make([]*Expr, 2)
	n.enclose(e)
	n.hole = &e.Args[1]
}

func (l *lowering) flwor(e *syntax.FLWOR) *Expr {
	n := &nest{}
	n.hole = &n.outer
	for _, clause := range e.Clauses {
		switch c := clause.(type) {
		case *syntax.For:
			l.forClause(n, c)
		case *syntax.Let:
			l.letClause(n, c)
		case *syntax.Window:
			l.windowClause(n, c)
		case *syntax.Where:
			n.add(New(If, c.Pos, l.lower(c.Cond), nil, NewConst(c.Pos)), 1)
		case *syntax.Count:
			counter := &Var{Name: "counter"}
			n.let(l.bindIn(n, c.Var), New(Next, c.Pos, NewRef(c.Pos, counter)))
			n.enclose(&Expr{Op: Counter, Pos: c.Pos, Vars: []*Var{counter}, Args: make([]*Expr, 1)})
		case *syntax.OrderBy:
			l.orderBy(n, c)
		case *syntax.GroupBy:
			l.groupBy(n, c)
		}
	}
	*n.hole = l.lower(e.Return)
	return n.outer
}

func (l *lowering) bindIn(n *nest, v *syntax.Var) *Var {
	if v != nil {
		n.bound = append(n.bound, v)
	}
	return l.bind(v)
}

// check binds v anew to its value once that has been held to its declared type.
func (l *lowering) check(n *nest, v *syntax.Var) {
	if v.Type != nil {
		value := declared(NewRef(v.Pos, l.vars[v]), v)
		n.let(l.bind(v), value)
	}
}

func (l *lowering) letClause(n *nest, c *syntax.Let) {
	if c.Score {
		score := l.score(c.Value, nil)
		n.let(l.bindIn(n, c.Var), score)
		return
	}
	value := declared(l.lower(c.Value), c.Var)
	n.let(l.bindIn(n, c.Var), value)
}

func (l *lowering) forClause(n *nest, c *syntax.For) {
	input := l.lower(c.In)
	if c.AllowingEmpty {
		l.allowingEmpty(n, c, input)
	} else {
		loop := Bind(For, l.bindIn(n, c.Var), input, nil)
		if c.At != nil {
			loop.Vars = append(loop.Vars, l.bindIn(n, c.At))
		}
		n.add(loop, 1)
	}
	l.check(n, c.Var)
	if c.Score != nil {
		score := l.score(c.In, l.vars[c.Var])
		n.let(l.bindIn(n, c.Score), score)
	}
}

// allowingEmpty loops over the positions of the input, or over 0 alone if it has none.
func (l *lowering) allowingEmpty(n *nest, c *syntax.For, input *Expr) {
	pos, items := c.Pos, &Var{Name: "items"}
	n.let(items, input)
	positions := New(Range, pos, NewConst(pos, item.Integer(1)), NewCall(pos, "count", NewRef(pos, items)))
	at := l.bindIn(n, c.At)
	n.add(Bind(For, at, New(If, pos, NewCall(pos, "exists", NewRef(pos, items)), positions, NewConst(pos, item.Integer(0))), nil), 1)
	n.let(l.bindIn(n, c.Var), New(At, pos, NewRef(pos, items), NewRef(pos, at)))
}

func (l *lowering) windowClause(n *nest, c *syntax.Window) {
	e := New(Window, c.Pos, l.lower(c.In))
	e.Windows = &Windows{Sliding: c.Sliding, OnlyEnd: c.OnlyEnd}
	e.Vars = []*Var{l.bindIn(n, c.Var)}
	for _, edge := range []syntax.WindowEdge{c.Start, c.End} {
		for _, v := range []*syntax.Var{edge.Item, edge.At, edge.Previous, edge.Next} {
			e.Vars = append(e.Vars, l.bindIn(n, v))
		}
		if edge.When != nil {
			e.Args = append(e.Args, l.lower(edge.When))
		}
	}
	e.Args = append(e.Args, nil)
	n.add(e, len(e.Args)-1)
	l.check(n, c.Var)
}

func (l *lowering) collation(uri string) item.Collation {
	if uri == "" {
		return l.static.Collation
	}
	return collationNamed(uri)
}

func (l *lowering) orderBy(n *nest, c *syntax.OrderBy) {
	sort, tuple := New(Sort, c.Pos), New(Tuple, c.Pos)
	for _, key := range c.Keys {
		sort.Keys = append(sort.Keys, Key{Collation: l.collation(key.Collation), Descending: key.Descending, EmptyGreatest: key.EmptyGreatest})
		tuple.Args = append(tuple.Args, treat(l.atoms(key.Value), &maybeAtom, "XPTY0004", "a key of order by"))
	}
	for _, v := range n.bound {
		tuple.Args = append(tuple.Args, NewRef(c.Pos, l.vars[v]))
		sort.Vars = append(sort.Vars, l.bind(v))
	}
	n.gather(sort, tuple)
}

func (l *lowering) groupBy(n *nest, c *syntax.GroupBy) {
	group, tuple := &Expr{Op: Group, Pos: c.Pos, Static: l.staticIn(nil)}, New(Tuple, c.Pos)
	var after []*syntax.Var
	for _, key := range c.Keys {
		group.Keys = append(group.Keys, Key{Collation: l.collation(key.Collation)})
		value := treat(l.atoms(key.Value), &maybeAtom, "XPTY0004", "a key of group by")
		tuple.Args = append(tuple.Args, declared(value, key.Var))
		after = append(after, key.Var)
	}
	for _, members := range c.Members {
		tuple.Args = append(tuple.Args, l.lower(members.From))
		after = append(after, members.To)
	}
	group.Folds = slices.Repeat([]Fold{Collect}, len(c.Members))
	for _, v := range after {
		group.Vars = append(group.Vars, l.bind(v))
	}
	n.bound = after
	n.gather(group, tuple)
}
