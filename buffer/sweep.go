package buffer

import (
	"bytes"
	"slices"

	"github.com/xylemdb/xylem/pager"
)

// sweepShare is the part of the pool that the sweeps of one Reader and its forks may fill.
const sweepShare = 4

// A Search is what a [Sweep] does with a page.
type Search[P Page] struct {
	// Decode builds in the memory of old, unless that is the zero value.
	Decode func(data []byte, old P) (P, error)
	// Skim is as for [pager.Snapshot.Skim]. It may spare the rest.
	Skim func(back []byte) bool
	// Look reports whether the page will be wanted again. It must keep nothing of it.
	Look func(P) bool
}

// A spare is the memory of the last page that a sweep read past the pool, for the next one.
type spare struct {
	page Page
	room []byte
}

// spareBytes hold a page of objects of the greatest size.
const spareBytes = 65 << 10

// Sweep searches one of many pages that are looked through in turn. Once those have filled a
// quarter of the pool, only the ones that will be wanted again enter it. A sweep that is larger
// than the pool would otherwise push out all that others use, and then its own first pages.
func Sweep[P Page](r *Reader, id pager.ID, kind pager.Kind, s *Search[P]) {
	var none P
	decode := func(data []byte) (P, error) { return s.Decode(data, none) }
	if r.swept*int64(1+r.Helpers()) <= r.pool.budget/sweepShare || r.pool.has(id) {
		misses := r.misses
		if page, ok := Get(r, id, kind, decode); ok {
			r.swept += (r.misses - misses) * int64(page.Size())
			s.Look(page)
		}
		return
	}
	data := r.skim(id, kind, s.Skim)
	if data == nil || r.err != nil {
		return
	}
	old, _ := r.spare.page.(P)
	page, err := s.Decode(data, old)
	if err != nil {
		r.Fail(pager.Corrupt(id, "%v", err))
		return
	}
	r.spare.page = page
	if !s.Look(page) {
		return
	}
	if own, err := decode(bytes.Clone(data)); err == nil {
		r.pool.offer(id, own)
	}
}

// skim reads a page past the pool, into the spare memory if the source can. It returns nil for one that is not wanted.
func (r *Reader) skim(id pager.ID, kind pager.Kind, wanted func(back []byte) bool) (data []byte) {
	if !r.Alive() {
		return nil
	}
	r.misses++
	var found pager.Kind
	var err error
	// Not by an interface, which a source would also meet that embeds a snapshot and has its own Read.
	if snapshot, ok := r.source.(*pager.Snapshot); ok {
		r.spare.room = slices.Grow(r.spare.room, spareBytes)
		found, data, err = snapshot.Skim(r.spare.room, id, wanted)
	} else {
		found, data, err = r.source.Read(id)
	}
	if err == nil && found != kind {
		err = wrongKind(id, found, kind)
	}
	r.Fail(err)
	return data
}
