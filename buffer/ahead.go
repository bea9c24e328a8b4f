package buffer

import (
	"slices"
	"sync"

	"github.com/xylemdb/xylem/pager"
)

// A prefetch is the reading of one page, done once by whoever comes to it first.
type prefetch struct {
	id   pager.ID
	kind pager.Kind
	run  func() (Page, error)
}

// Help lets up to n goroutines at a time read ahead for the pool's readers.
// Call it before the pool is used, and [Pool.Dismiss] after.
func (p *Pool) Help(n int) { p.helpers = make(chan struct{}, n) }

// Dismiss waits for the goroutines that read ahead, and lets no more start. Call it once.
func (p *Pool) Dismiss() {
	for range cap(p.helpers) {
		p.helpers <- struct{}{}
	}
}

// CanReadAhead reports whether [ReadAhead] is worth preparing: a helper is idle,
// and the pages that were last read ahead have been taken or passed by.
func (r *Reader) CanReadAhead() bool {
	return len(r.ahead) == 0 && len(r.pool.helpers) < cap(r.pool.helpers)
}

// ReadAhead says that these pages will likely be asked for next, in this order.
// Another core reads them from the last, while the Reader goes on from the first.
// A page enters the pool, and counts as a miss, only when it is asked for.
func ReadAhead[P Page](r *Reader, ids []pager.ID, kind pager.Kind, decode func([]byte) (P, error)) {
	var prefetches []prefetch
	for _, id := range ids {
		if !r.pool.has(id) {
			prefetches = append(prefetches, prefetch{id, kind, sync.OnceValues(func() (Page, error) { return read(r.source, id, kind, decode) })})
		}
	}
	if len(prefetches) < 2 {
		return
	}
	select {
	case r.pool.helpers <- struct{}{}:
	default:
		return
	}
	r.ahead = prefetches
	go func() {
		defer func() { <-r.pool.helpers }()
		for _, e := range slices.Backward(prefetches) {
			_, _ = e.run() // kept for the Reader
		}
	}()
}

// takePrefetch returns the prefetch for a page, if there is one, and forgets those that were passed by.
func (r *Reader) takePrefetch(id pager.ID, kind pager.Kind) (prefetch, bool) {
	if len(r.ahead) == 0 || r.ahead[0].kind != kind {
		return prefetch{}, false
	}
	at := slices.IndexFunc(r.ahead, func(e prefetch) bool { return e.id == id })
	if at < 0 {
		r.ahead = nil
		return prefetch{}, false
	}
	e := r.ahead[at]
	r.ahead = r.ahead[at+1:]
	return e, true
}
