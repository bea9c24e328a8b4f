package exec

import "github.com/xylemdb/xylem/query/internal/xquery/core"

func (c *compiler) isLookUp(_, _ *core.Expr) bool       { return false }
func (c *compiler) countIndexed(*core.Expr) counter     { return nil }
func (c *compiler) indexed(*core.Expr, consumer) action { return nil }
