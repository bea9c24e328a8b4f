// Package query compiles and runs Xylem's queries: XPath 1.0, XQuery 3.1,
// regular path joins (bind) and partial paths (along).
//
// Programs use it through package xylem, which supplies the documents to run on. By
// itself it checks a query and names its columns. The methods of [Query] that take a request,
// such as [Query.Run], [Query.Count] and [Query.Scan], are the engine's own wiring, and so
// are [CompileXQuery], [NewSearch] and [Query.Serializer].
package query

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery"
)

// An Error is a fault at some place in a query. Its Error method draws the
// query with a caret under that place, and Query, Offset and Message give the parts.
type Error = syntax.Error

// ErrUnknownPrefix is wrapped by the [Error] for a prefix that is bound to no namespace.
var ErrUnknownPrefix = syntax.ErrUnknownPrefix

// A Query is a compiled query. It never changes, so goroutines may share it.
type Query struct {
	parsed  *syntax.Query
	program *program              // in place of parsed, for XQuery
	simple  atomic.Pointer[Query] // made when first needed
	search  *search               // in place of all else, for a search
}

// simplified returns q in the spelling that the indexes serve best.
func (q *Query) simplified() *Query {
	if q.simple.Load() == nil {
		q.simple.Store(&Query{parsed: syntax.Simplify(q.parsed)})
	}
	return q.simple.Load()
}

// Compile parses a query of any form. The namespaces bind its prefixes, and the
// empty prefix gives the namespace of unprefixed element names. Any error is an *[Error].
func Compile(text string, namespaces map[string]string) (*Query, error) {
	parsed, err := syntax.Parse(text, namespaces)
	if err != nil {
		syntax.OfferXQuery(err, func() bool { return xquery.Parses(text, namespaces) })
		return nil, err
	}
	return &Query{parsed: parsed}, nil
}

// String returns the text that q was compiled from.
func (q *Query) String() string {
	if q.program != nil {
		return q.program.text
	}
	return q.parsed.Text
}

// Columns returns the names of the columns of bind or along, and nil for XPath and XQuery.
func (q *Query) Columns() []string {
	if q.search != nil {
		return searchColumns()
	}
	if q.parsed == nil {
		return nil
	}
	names := slices.Grow([]string(nil), len(q.parsed.Columns))
	for _, column := range q.parsed.Columns {
		names = append(names, column.Name)
	}
	return names
}

// Run yields the rows of q until yield returns false. The row is reused.
// It is for package xylem: only this module can make a request.
func (q *Query) Run(ctx context.Context, request *source.Request, yield func(*result.Row) bool) error {
	_, err := q.run(ctx, request, yield)
	return err
}

// Count returns the number of rows that [Query.Run] would yield, without making them.
func (q *Query) Count(ctx context.Context, request *source.Request) (int64, error) {
	return q.run(ctx, request, nil)
}
