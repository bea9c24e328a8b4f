package buffer

import "github.com/xylemdb/xylem/pager"

// sweepShare is the part of the pool that the sweeps of one Reader and its forks may fill.
const sweepShare = 4

// Sweep is [Get] for one of many pages that are looked through in turn. Once those have
// filled a quarter of the pool, the rest go past it. A sweep that is larger than the
// pool would otherwise push out all that others use, and then its own first pages.
func Sweep[P Page](r *Reader, id pager.ID, kind pager.Kind, decode func([]byte) (P, error)) (page P, ok bool) {
	if r.swept*int64(1+r.Helpers()) > r.pool.budget/sweepShare && !r.pool.has(id) {
		return GetOnce(r, id, kind, decode)
	}
	misses := r.misses
	page, ok = Get(r, id, kind, decode)
	if ok && r.misses > misses {
		r.swept += int64(page.Size())
	}
	return page, ok
}

// Keep puts a page that [Sweep] returned into the pool after all, as it will be wanted again.
func (r *Reader) Keep(id pager.ID, page Page) {
	if r.swept == 0 {
		return
	}
	r.pool.mu.Lock()
	defer r.pool.mu.Unlock()
	if !r.pool.frames.Has(id) {
		r.pool.add(id, page)
	}
}
