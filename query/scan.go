package query

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/advice"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/xscan"
)

// Scan is [Query.Run] on a stream, in place of the request's source. It returns
// the number of rows, which it only counts if yield is nil. A row's nodes last until the next.
// It is for package xylem: only this module can make a stream.
func (q *Query) Scan(ctx context.Context, stream *source.Stream, request *source.Request, yield func(*result.Row) bool) (rows int64, err error) {
	if plan := request.Plan; plan != "" && plan != planAuto {
		return 0, fmt.Errorf("%w: a scan chooses its own plan, and cannot be given %s", ErrPlan, plan)
	}
	if q.program != nil {
		return q.program.run(ctx, stream, request, yield)
	}
	scan := xscan.New(ctx, stream)
	defer func() { err = cmp.Or(err, scan.Close()) }()

	advisor := q.advisor(ctx, request)
	if advisor != nil {
		stream.Watch = advisor.Scanning
	}
	streamed := *request
	streamed.Source = source.Source{Tree: scan.Tree()}
	if request.Explain != nil {
		streamed.Explain = explain.New("plan", "x-scan")
	}
	r := &run{query: &Query{parsed: xscan.Chained(q.parsed)}, request: &streamed, yield: yield, streaming: advisor != nil}
	if r.ev, err = eval.New(ctx, r.query.parsed, &streamed); err != nil {
		return 0, err
	}
	obstacle := r.stream(scan)
	if err := r.ev.Err(); err != nil {
		return 0, err
	}
	stream.Report.Stored = string(obstacle)
	if obstacle != "" {
		return q.scanStored(ctx, scan, obstacle, *request, advisor, yield)
	}
	err = scan.Run()
	r.hint()
	if advisor != nil && err == nil {
		advisor.Numbers(r.ev, nil, r.answeredNaN)
		advisor.Names(&streamed, r.foundNothing())
	}
	if note := streamed.Explain; note != nil {
		note.Count(r.rows)
		note.Add("records", fmt.Sprintf("%d held, of which %d on disk", stream.Report.Records, stream.Report.Spilled))
		*request.Explain = *note
	}
	return r.rows, err
}

// stream readies scan to emit the rows, unless something is in the way.
func (r *run) stream(scan *xscan.Scan) xscan.Obstacle {
	scan.Use(r.ev)
	r.row.Tree = scan.Tree()
	switch r.query.parsed.Form {
	case syntax.XPath:
		r.row.Values = r.value[:]
		return scan.XPath(xscan.Output{Counting: r.yield == nil, Emit: func(value *result.Value) bool {
			r.value[0] = *value
			return r.emit()
		}})
	case syntax.Bind:
		return scan.Bind(func(first iter.Seq[xdm.Node]) xscan.Rows {
			r.program = r.bindings(first)
			var isWanted func() bool
			emit := r.columns()
			offer := func() bool { return !isWanted() || emit() }
			return func(wanted func() bool) (int64, bool) {
				isWanted = wanted
				r.program.Run(offer)
				return r.rows, !r.done
			}
		})
	}
	return "along needs the whole collection"
}

// scanStored runs q on a temporary store of the whole stream.
func (q *Query) scanStored(ctx context.Context, scan *xscan.Scan, obstacle xscan.Obstacle, request source.Request, advisor *advice.Advisor, yield func(*result.Row) bool) (_ int64, err error) {
	if note := request.Explain; note != nil {
		note.Operator, note.Detail = "plan", "temporary store, as "+string(obstacle)
		request.Explain = note.Add("plan", planAuto)
	}
	if request.Source, err = scan.Collect(q.parsed); err != nil {
		return 0, err
	}
	if yield == nil {
		return q.runAdvised(ctx, &request, advisor, nil)
	}
	return q.runAdvised(ctx, &request, advisor, func(row *result.Row) bool {
		row.Tree = scan.Tree()
		return yield(row)
	})
}
