package pager

import (
	"context"
	"iter"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/xylemdb/xylem/internal/layout/split"
)

// A backend keeps pages and the records of commits. It knows nothing of
// snapshots, and all its methods but close may run at once.
type backend interface {
	// load returns the last commit and the free lists on record, oldest first.
	load() (head, []freeList, error)
	// read returns bytes that it will never change.
	read(id ID) (Kind, []byte, error)
	// skim is as [Snapshot.Skim].
	skim(ids []ID, how split.Skim, use func(i int, kind Kind, data []byte)) error
	// stored returns the numbers of the pages in [from, to), dead or alive.
	stored(from, to ID) (*pageSet, error)
	// apply makes a change, and keeps none of its buffers. If it fails with
	// ErrDiskFull or a refusal, the commit was not made; otherwise it may have been.
	// A crash leaves some first part of all the changes.
	apply(c change) error
	// sync makes the changes so far durable.
	sync() error
	// tidy gives the space of dropped pages back: if thorough all of it,
	// otherwise what is worth the work.
	tidy(ctx context.Context, thorough bool) error
	size() (int64, error)
	// close releases the store, and with erase removes it if this process made it.
	close(erase bool) error
}

type pageSet = roaring64.Bitmap

type page struct {
	id    ID
	kind  Kind
	data  []byte
	front int // see [Txn.WriteSplit]
}

// A head is what a commit leaves behind.
type head struct {
	version uint64
	next    ID // the high-water mark: every page of this commit is below it
	root    []byte
}

// A freeList holds the pages that are dead from a version on. It never changes.
type freeList struct {
	version uint64
	pages   *pageSet
}

// A change is carried out in the order of its fields, and a crash may leave
// any first part of it, except that freed and head are stored as one.
type change struct {
	pages   []page
	drop    *pageSet // pages to delete, or nil
	settled []uint64 // the versions of free lists to delete
	freed   *pageSet // the free list of head, or nil
	head    *head    // the commit to make, or nil
}

// each yields the pages of a set, which may be nil, in rising order.
func each(set *pageSet) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		if set == nil {
			return
		}
		for it := set.Iterator(); it.HasNext(); {
			if !yield(ID(it.Next())) {
				return
			}
		}
	}
}
