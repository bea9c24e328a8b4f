package query

import (
	"context"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/advice"
	"github.com/xylemdb/xylem/query/internal/bind"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A run is one execution of a query.
type run struct {
	query   *Query
	request *source.Request
	ev      *eval.Evaluator
	program *bind.Program    // nil unless the query is a bind
	expect  func([]xdm.Node) // see [bind.Options]; may be nil

	yield func(*result.Row) bool // nil if rows are only counted
	row   result.Row
	value [1]result.Value // the row's values, for XPath
	rows  int64
	done  bool // no more rows are wanted

	streaming, answeredNaN bool // for the advice of a scan
	// probe, unless nil, takes the place of the query's expression or columns: see [advice.Rerun].
	probe func(*eval.Evaluator) func() bool
}

func (q *Query) run(ctx context.Context, request *source.Request, yield func(*result.Row) bool) (int64, error) {
	if q.search != nil {
		return q.search.run(ctx, request, yield)
	}
	if q.program != nil {
		return q.program.run(ctx, nil, request, yield)
	}
	return q.runAdvised(ctx, request, q.advisor(ctx, request), yield)
}

func (q *Query) runAdvised(ctx context.Context, request *source.Request, advisor *advice.Advisor, yield func(*result.Row) bool) (int64, error) {
	if request.Store != nil && (request.Plan == "" || request.Plan == planAuto || request.Plan == planGuide) {
		q = q.simplified()
	}
	ev, err := eval.New(ctx, q.parsed, request)
	if err != nil {
		return 0, err
	}
	r := &run{query: q, request: request, ev: ev, yield: yield}
	r.row.Tree = request.Tree
	if err := r.dispatch(); err != nil {
		return 0, err
	}
	if err := ev.Err(); err != nil {
		return 0, err
	}
	request.Explain.Count(r.rows)
	if advisor != nil {
		advisor.Numbers(ev, r.rerun, false)
		advisor.Names(request, r.foundNothing())
	}
	return r.rows, nil
}

// emit passes r.row on, and reports whether another is wanted. Once a read has
// failed, nodes seem to be missing, so no row may leave after that.
func (r *run) emit() bool {
	if r.done || r.ev.Stopped() || r.ev.Err() != nil {
		return false
	}
	r.rows++
	if r.streaming {
		r.noteNaN()
	}
	r.row.Decoder = r
	r.done = r.yield != nil && !r.yield(&r.row) || r.rows == r.request.Limit
	return !r.done
}

// xpath runs a query of that form with the evaluator's engines.
func (r *run) xpath() {
	if r.probe != nil {
		r.probe(r.ev)()
		return
	}
	e, top, value := r.query.parsed.Expr, r.ev.Top(), &r.value[0]
	r.row.Values = r.value[:]
	switch typ := r.ev.TypeOf(e); {
	case typ == syntax.NodesType && r.yield == nil && r.request.Limit <= 0:
		r.rows = top.Count(e)()
	case typ == syntax.NodesType:
		value.Kind = result.Node
		top.Nodes(e)(func(n xdm.Node) bool {
			value.Node = n
			return r.emit()
		})
	case typ == syntax.StringsType:
		value.Kind = result.String
		top.Strings(e)(func(text []byte) bool {
			value.String = string(text)
			return r.emit()
		})
	default:
		top.Value(e)(value)
		r.emit()
	}
}

// columns compiles the columns of bind or along. The function that it returns
// emits the row of the variables as they are bound in r.ev, and reports whether
// another is wanted.
func (r *run) columns() func() bool {
	if r.probe != nil {
		return r.probe(r.ev)
	}
	var fills []func(*result.Value)
	for _, column := range r.query.parsed.Columns {
		fills = append(fills, r.ev.Rows().Value(column.Expr))
	}
	if r.yield == nil {
		return r.emit
	}
	r.row.Columns, r.row.Values = r.query.Columns(), make([]result.Value, len(fills))
	return func() bool {
		for i, fill := range fills {
			fill(&r.row.Values[i])
		}
		return r.emit()
	}
}
