package exec

import (
	"cmp"
	"context"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xscan"
)

// Scan is [Run] on a stream, in place of the request's source. It sets the request's Collection.
func Scan(ctx context.Context, program *core.Program, stream *source.Stream, request *Request, yield func(item.Item) bool) (err error) {
	scan := xscan.New(ctx, stream)
	defer func() { err = cmp.Or(err, scan.Close()) }()
	stream.Report.Stored = "the query looks at more than one record at a time"
	stored := *request.Request
	if stored.Source, err = scan.CollectIndexed(); err != nil {
		return err
	}
	if request.Collection == nil {
		request.Collection = &item.Tree{}
	}
	request.Collection.Tree = stored.Tree
	r := *request
	r.Request = &stored
	return Run(ctx, program, &r, yield)
}
