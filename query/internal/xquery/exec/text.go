package exec

import "github.com/xylemdb/xylem/query/internal/xquery/core"

func (c *compiler) fullText(*core.Expr) evaluator { return nil }
