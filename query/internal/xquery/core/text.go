package core

import (
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

func (l *lowering) containsText(e *syntax.ContainsText) *Expr {
	panic(l.errorAt(e.Pos, "FTST0001", "full text is not supported"))
}

// score returns the score of an expression. For a for clause, each is the variable that holds one of its items.
func (l *lowering) score(of syntax.Expr, _ *Var) *Expr {
	panic(l.errorAt(of.Position(), "FTST0001", "scores are not supported"))
}

func (e *Expr) textType() item.SequenceType { return item.SequenceType{} }
