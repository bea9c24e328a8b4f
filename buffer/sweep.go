package buffer

import (
	"bytes"
	"slices"

	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/pager"
)

// sweepShare is the part of the pool that the sweeps of one Reader and its forks may fill.
const sweepShare = 4

// A spare is the memory of the last page that a sweep read past the pool, for the next one.
type spare struct {
	page Page
	room []byte
}

// spareBytes hold a page of objects of the greatest size.
const spareBytes = 65 << 10

// Sweep searches some of many pages that are looked through in turn. Once those have filled a
// quarter of the pool, only the ones that will be wanted again enter it. A sweep that is larger
// than the pool would otherwise push out all that others use, and then its own first pages.
func Sweep[P Page](r *Reader, ids []pager.ID, kind pager.Kind, s *split.Search[P]) {
	var none P
	decode := func(data []byte) (P, error) { return s.Decode(data, none) }
	for at := 0; at < len(ids) && r.Alive(); {
		if n := r.toSkim(ids[at:]); n > 0 {
			r.skim(ids[at:at+n], kind, s.Wanted, func(i int, data []byte) error {
				old, _ := r.spare.page.(P)
				page, err := s.Decode(data, old)
				if err != nil {
					return err
				}
				r.spare.page = page
				if !s.Look(at+i, page) {
					return nil
				}
				if page, err = decode(bytes.Clone(data)); err == nil {
					r.pool.offer(ids[at+i], page)
				}
				return err
			})
			at += n
			continue
		}
		misses := r.misses
		if page, ok := Get(r, ids[at], kind, decode); ok {
			r.swept += (r.misses - misses) * int64(page.Size())
			s.Look(at, page)
		}
		at++
	}
}

// toSkim returns how many of the first pages are to be read past the pool.
func (r *Reader) toSkim(ids []pager.ID) int {
	if r.swept*int64(1+r.Helpers()) <= r.pool.budget/sweepShare {
		return 0
	}
	if n := slices.IndexFunc(ids, r.pool.has); n >= 0 {
		return n
	}
	return len(ids)
}

// skim reads pages past the pool, into the spare memory if the source can. An error of use means damage.
func (r *Reader) skim(ids []pager.ID, kind pager.Kind, wanted func(back []byte) bool, use func(i int, data []byte) error) {
	check := func(i int, found pager.Kind, data []byte) {
		r.misses++
		switch {
		case found != kind:
			r.Fail(wrongKind(ids[i], found, kind))
		case data != nil && r.err == nil:
			if err := use(i, data); err != nil {
				r.Fail(pager.Corrupt(ids[i], "%v", err))
			}
		}
	}
	// Not by an interface, which a source would also meet that embeds a snapshot and has its own Read.
	if snapshot, ok := r.source.(*pager.Snapshot); ok {
		r.spare.room = slices.Grow(r.spare.room, spareBytes)
		r.Fail(snapshot.Skim(ids, split.Skim{Room: r.spare.room, Wanted: wanted}, check))
		return
	}
	for i := 0; i < len(ids) && r.Alive(); i++ {
		found, data, err := r.source.Read(ids[i])
		if r.Fail(err); err == nil {
			check(i, found, data)
		}
	}
}
