package buffer

import (
	"context"

	"github.com/xylemdb/xylem/pager"
)

// A Source gives the pages of one state of a store, as a [pager.Snapshot] does.
type Source interface {
	Read(id pager.ID) (pager.Kind, []byte, error)
}

// A Reader gets pages through a pool for one goroutine.
//
// It keeps the first failure, and from then on every [Get] fails. That lets the
// loops above it run without error results: they find no more data, and whoever
// passes an answer on asks Err first.
type Reader struct {
	pool   *Pool
	source Source
	ctx    context.Context
	done   <-chan struct{}
	err    error
	misses int64
	hits   int64 // that the pool has not been told of
	swept  int64 // the bytes that sweeps have brought into the pool
	spare  spare
	ahead  []prefetch
}

// NewReader returns a Reader that fails once ctx ends.
func NewReader(ctx context.Context, pool *Pool, source Source) *Reader {
	return &Reader{pool: pool, source: source, ctx: ctx, done: ctx.Done()}
}

// Err returns the first failure.
func (r *Reader) Err() error { return r.err }

// Fail records err unless it is nil or a failure is known already.
func (r *Reader) Fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// Alive looks at the context and reports whether work should go on.
func (r *Reader) Alive() bool {
	select {
	case <-r.done:
		r.Fail(r.ctx.Err())
	default:
	}
	return r.err == nil
}

// Misses returns the number of pages that this Reader did not find in the pool.
func (r *Reader) Misses() int64 { return r.misses }

const hitsPerReport = 64

// Report adds the Reader's latest hits to [Pool.Counts].
func (r *Reader) Report() {
	if r.hits > 0 {
		r.pool.hits.Add(r.hits)
		r.hits = 0
	}
}

// Get returns page id, which must be of the given kind, decoding it on a miss.
func Get[P Page](r *Reader, id pager.ID, kind pager.Kind, decode func([]byte) (P, error)) (page P, ok bool) {
	if !r.Alive() {
		return page, false
	}
	if cached := r.pool.claim(id); cached != nil {
		r.hits++
		if r.hits == hitsPerReport {
			r.Report()
		}
		page, ok = cached.(P)
		if !ok {
			r.Fail(pager.Corrupt(id, "it is not of kind %d", kind))
		}
		return page, ok
	}
	var loaded Page
	defer func() { r.pool.endClaim(id, loaded) }()
	if page, ok = GetOnce(r, id, kind, decode); ok {
		loaded = page
	}
	return page, ok
}

// GetOnce is [Get] past the pool, for a page that will not be wanted again.
func GetOnce[P Page](r *Reader, id pager.ID, kind pager.Kind, decode func([]byte) (P, error)) (page P, ok bool) {
	if !r.Alive() {
		return page, false
	}
	r.misses++
	var err error
	if e, ok := r.takePrefetch(id, kind); ok {
		var found Page
		found, err = e.run()
		page, _ = found.(P)
	} else {
		page, err = read(r.source, id, kind, decode)
	}
	r.Fail(err)
	return page, err == nil
}

func read[P Page](source Source, id pager.ID, kind pager.Kind, decode func([]byte) (P, error)) (page P, err error) {
	switch found, data, err := source.Read(id); {
	case err != nil:
		return page, err
	case found != kind:
		return page, wrongKind(id, found, kind)
	default:
		if page, err = decode(data); err != nil {
			err = pager.Corrupt(id, "%v", err)
		}
		return page, err
	}
}

func wrongKind(id pager.ID, found, kind pager.Kind) error {
	return pager.Corrupt(id, "it is of kind %d, not %d", found, kind)
}
