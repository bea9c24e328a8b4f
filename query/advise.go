package query

import (
	"context"
	"math"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/query/internal/advice"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// advisor returns nil if nobody listens.
func (q *Query) advisor(ctx context.Context, request *source.Request) *advice.Advisor {
	if request.Hint == nil {
		return nil
	}
	return advice.New(ctx, q.parsed, request.Hint)
}

// advisor is that of a query, for an XQuery. The stream may be nil.
func (p *program) advisor(ctx context.Context, stream *source.Stream, request *source.Request) *advice.Advisor {
	if request.Hint == nil {
		return nil
	}
	advisor := advice.ForXQuery(ctx, p.Main(), request.Hint)
	if stream != nil {
		stream.Watch = advisor.Scanning
	}
	return advisor
}

// foundNothing reports whether the run gave no row, or just a scalar that an empty node-set gives.
func (r *run) foundNothing() bool {
	v := &r.value[0]
	return r.rows == 0 || v.Kind == result.Number && (v.Number == 0 || math.IsNaN(v.Number)) || v.Kind == result.String && v.String == "" && r.rows == 1
}

// noteNaN remembers whether the current row has a NaN.
func (r *run) noteNaN() {
	for i := range r.row.Values {
		if v := &r.row.Values[i]; v.Kind == result.Number && math.IsNaN(v.Number) {
			r.answeredNaN = true
		}
	}
}

// rerun implements [advice.Rerun]. It uses the same plan whichever the query did, so that all get the same advice.
func (r *run) rerun(variant *syntax.Query, prepare func(*eval.Evaluator) func() bool) {
	request := source.Request{Source: r.request.Source, Variables: r.request.Variables, Context: r.request.Context}
	ev, err := eval.New(r.ev.Context(), variant, &request)
	if err != nil {
		return
	}
	again := &run{query: &Query{parsed: variant}, request: &request, ev: ev, probe: prepare}
	_ = again.dispatch() // the answer has been given, and a failure only leaves it without advice
}
