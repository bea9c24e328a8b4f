package exec

import "github.com/xylemdb/xylem/query/internal/xquery/core"

func (c *compiler) table(*core.Expr) evaluator              { return nil }
func (c *compiler) join(e *core.Expr, next consumer) action { return c.each(e.Args[2], next) }
func (c *compiler) countJoin(*core.Expr) counter            { return nil }
func (c *compiler) countIndexed(*core.Expr) counter         { return nil }
func (c *compiler) indexed(*core.Expr, consumer) action     { return nil }
