package exec

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	xpath "github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/streamable"
	"github.com/xylemdb/xylem/query/internal/xscan"
)

// Scan is [Run] on a stream, in place of the request's source. It sets the request's Collection.
func Scan(ctx context.Context, program *core.Program, stream *source.Stream, request *Request, yield func(item.Item) bool) (err error) {
	scan := xscan.New(ctx, stream)
	defer func() { err = cmp.Or(err, scan.Close()) }()
	if request.Collection == nil {
		request.Collection = &item.Tree{}
	}
	request.Collection.Tree = scan.Tree()
	r, documents := *request, *request.Request
	r.Request = &documents

	plan, obstacle := streamable.Rewrite(program)
	stream.Report.Stored = string(obstacle)
	if obstacle == "" {
		return runStreamed(ctx, plan, scan, &stream.Report, &r, yield)
	}
	if note := r.Explain; note != nil {
		note.Detail = "temporary store, as " + string(obstacle)
	}
	if r.Source, err = scan.CollectIndexed(); err != nil {
		return err
	}
	r.Tree = scan.Tree()
	return Run(ctx, program, &r, yield)
}

func runStreamed(ctx context.Context, plan *streamable.Plan, scan *xscan.Scan, report *source.Report, r *Request, yield func(item.Item) bool) (err error) {
	var paths [][]*xpath.Step
	var names []string
	for _, steps := range plan.Records {
		path := xpathSteps(steps)
		paths, names = append(paths, path), append(names, xpath.StepsString(path))
	}
	records, err := scan.Records(paths)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, records.Close()) }()
	r.Source = source.Source{Tree: scan.Tree()}
	m := newMachine(ctx, plan.Program, r)
	r.Documents = func(yield func(xdm.Node) bool) {
		abortIf(records.Each(func(document xdm.Node) bool {
			more := yield(document)
			m.record++
			if m.printing != nil {
				m.printing.Flush() // The next record may be long in coming.
			}
			return more
		}))
	}
	plan.Keep = func(n *item.Node) *item.Node {
		if n.Tree != r.Collection {
			return n
		}
		kept, err := records.Keep(n.Node)
		abortIf(err)
		return n.At(kept)
	}
	wanted := true
	err = m.run(func(it item.Item) bool {
		wanted = yield(it)
		return wanted
	})
	if err == nil && wanted {
		err = records.Finish()
	}
	if note := r.Explain; note != nil {
		note.Detail = "x-scan"
		note.Add("records", fmt.Sprintf("%s: %d held, of which %d on disk and %d kept to the end",
			strings.Join(names, " | "), report.Records, report.Spilled, records.Kept()))
	}
	return err
}
