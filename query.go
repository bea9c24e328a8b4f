package xylem

import (
	"context"
	"io"
	"iter"
	"math"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/base/remedy"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Query runs q on a snapshot when the loop starts. Rows are found as they are
// asked for, so breaking out spares the rest.
//
// The store is one collection: at the top level, / is every document in load order.
func (db *DB) Query(ctx context.Context, q *Query, options ...QueryOption) iter.Seq2[Row, error] {
	return sequence(func(yield func(Row, error) bool) error {
		return db.ViewContext(ctx, func(tx *Tx) error {
			_, err := tx.query(ctx, q, options, yield)
			return err
		})
	})
}

// Query is like [DB.Query], on the state that tx has when the loop starts. Writes
// within the loop do not change its rows.
func (tx *Tx) Query(ctx context.Context, q *Query, options ...QueryOption) iter.Seq2[Row, error] {
	return sequence(func(yield func(Row, error) bool) error {
		_, err := tx.query(ctx, q, options, yield)
		return err
	})
}

// Query runs q with n as its context node. In q, / and id() mean n's document.
func (n Node) Query(ctx context.Context, q *Query, options ...QueryOption) iter.Seq2[Row, error] {
	return sequence(func(yield func(Row, error) bool) error {
		n, err := n.resolve()
		if err == nil {
			_, err = n.scope.query(ctx, q, n.handle, options, yield)
		}
		return err
	})
}

// Count is [Tx.Count] on a snapshot.
func (db *DB) Count(ctx context.Context, q *Query, options ...QueryOption) (int64, error) {
	return viewed(ctx, db, func(tx *Tx) (int64, error) { return tx.Count(ctx, q, options...) })
}

// Count returns the number of rows that [Tx.Query] would yield, often from the indexes alone.
func (tx *Tx) Count(ctx context.Context, q *Query, options ...QueryOption) (int64, error) {
	return tx.query(ctx, q, options, nil)
}

func (tx *Tx) query(ctx context.Context, q *Query, options []QueryOption, yield func(Row, error) bool) (int64, error) {
	s, err := tx.current()
	if err != nil {
		return 0, err
	}
	return s.query(ctx, q, xdm.Node{}, options, yield)
}

// A run is one execution of a query. Its Rows point to it.
type run struct {
	request   source.Request
	xquery    bool
	xpath     bool
	selection selection
	offset    int64 // the rows yet to be skipped
	limit     int64
	explainTo io.Writer
	stats     *Stats
	audience  remedy.Audience // of hints

	scope   *scope                        // of the rows' Nodes
	yield   func(Row, error) bool         // nil if rows are only counted
	foreign *scope                        // of the last tree that was not the one of scope
	lend    func(xdm.Tree, xdm.Node) Node // of a scan, which gives each Node a scope of its own
	row     *result.Row                   // nil between rows
	rows    int64
	stopped bool // the loop was left
	err     error
}

// newRun applies the options, whose Nodes must be of s.
func newRun(ctx context.Context, s *scope, q *Query, options []QueryOption, yield func(Row, error) bool) (*run, error) {
	r := &run{scope: s, limit: -1, yield: yield, audience: remedy.Of(ctx), xquery: q.xquery}
	r.xpath = !q.xquery && q.Columns() == nil
	r.request.XQuery.Nodes = nodeCodec{r}
	for _, apply := range options {
		if apply != nil {
			apply(r)
		}
	}
	if r.limit >= 0 {
		// Even for no rows the query starts, so that its faults are reported.
		r.request.Limit = max(r.limit, 1) + min(r.offset, math.MaxInt64-max(r.limit, 1))
	}
	if r.explainTo != nil {
		r.request.Explain = explain.New("plan", "")
	}
	return r, r.err
}

// query runs q on s, which is not stale, and returns the number of rows. It only counts them if yield is nil.
func (s *scope) query(ctx context.Context, q *Query, from xdm.Node, options []QueryOption, yield func(Row, error) bool) (int64, error) {
	if err := q.usable(ctx); err != nil {
		return 0, err
	}
	r, err := newRun(ctx, s, q, options, yield)
	if err != nil {
		return 0, err
	}
	r.request.Context = from
	if s.tx == nil {
		r.request.Tree = s.tree
		return r.finish(r.evaluate(ctx, q))
	}
	// A view of its own gives the query its context and its counters, and outlasts writes.
	v, err := s.tx.view(ctx)
	if err != nil {
		return 0, err
	}
	defer v.Close()
	r.request.Tree, r.request.Store = v.Tree, v
	r.request.ID = func(document xdm.Node, id []byte) (xdm.Node, bool) {
		element, _, found := v.ElementByID(document, id)
		return element, found
	}
	if r.selection != nil {
		if r.request.Documents, err = r.selection.stored(v); err != nil {
			return 0, err
		}
		if r.request.Hint != nil {
			r.selection.advise(r.request.Hint, r.audience, "; "+r.audience.List()+" lists them")
		}
	}
	return r.finish(r.evaluate(ctx, q))
}

func (r *run) evaluate(ctx context.Context, q *Query) (err error) {
	if r.yield != nil {
		return q.compiled.Run(ctx, &r.request, r.emit)
	}
	rows, err := q.compiled.Count(ctx, &r.request)
	r.counted(rows)
	return err
}

// counted takes the number of rows that a run found without yielding them.
func (r *run) counted(rows int64) {
	if r.limit != 0 {
		r.rows = max(rows-r.offset, 0)
	}
}

// node returns a node of the current row.
func (r *run) node(handle xdm.Node) Node {
	if r.lend != nil || r.row.Foreign {
		return r.nodeIn(r.row.Tree, handle)
	}
	return Node{r.scope, handle}
}

// emit passes a row to the loop, and reports whether another is wanted.
func (r *run) emit(row *result.Row) bool {
	r.err = r.scope.usable()
	if r.err != nil || r.rows == r.limit {
		return false
	}
	if r.offset > 0 {
		r.offset--
		return true
	}
	r.rows++
	r.row = row
	r.stopped = !r.yield(Row{run: r, serial: r.rows}, nil)
	r.row = nil
	return !r.stopped
}

// finish reports on a run that ended with err. Once the loop has been left, nobody can be told of an error.
func (r *run) finish(err error) (int64, error) {
	if r.stats != nil {
		*r.stats = Stats{rows: r.rows}
		if v := r.request.Store; v != nil {
			r.stats.objects, r.stats.pages = v.Tree.Fetched(), v.Pages.Misses()
		}
	}
	if err == nil {
		err = r.err
	}
	if err == nil && r.explainTo != nil {
		if r.xpath { // whose text is often XQuery too
			r.request.Explain.Detail += " (XPath 1.0)"
		}
		_, err = io.WriteString(r.explainTo, r.request.Explain.String())
	}
	if err == nil || r.stopped {
		return r.rows, nil
	}
	return 0, exported(err)
}
