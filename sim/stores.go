package sim

import (
	"context"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
)

// workingCache is the pool for all but the measured runs. Their pages are in memory anyway.
const workingCache = 8 << 20

// supplied is the [store.Supplier] of one store.
type supplied struct {
	xylem.Option
	store *store.Store
}

func (s supplied) Store() *store.Store { return s.store }

func dbOn(s *store.Store) (*xylem.DB, error) { return xylem.Open("", supplied{store: s}) }

// reopen returns the store that was committed to pages, with empty caches.
func reopen(pages *pager.Pager, config store.Config) (*store.Store, error) {
	config.Settings = store.DefaultSettings() // those committed overrule them
	return store.Open(pages, config)
}

// inMemory returns a new pager as fill leaves it.
func inMemory(fill func(*pager.Pager) error) (*pager.Pager, error) {
	pages := pager.Memory()
	if err := fill(pages); err != nil {
		pages.Close()
		return nil, err
	}
	return pages, nil
}

// build returns the pages of a store with these settings that load has filled.
func build(ctx context.Context, settings store.Settings, load func(*xylem.Tx) error) (*pager.Pager, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return inMemory(func(pages *pager.Pager) error {
		s, err := store.Open(pages, store.Config{Settings: settings, CacheSize: workingCache})
		if err != nil {
			return err
		}
		db, err := dbOn(s)
		if err != nil {
			return err
		}
		return db.UpdateContext(ctx, load)
	})
}

// shuffled returns a copy of a store in which a share of the objects has moved.
func shuffled(ctx context.Context, original *pager.Pager, share float64, seed uint64) (*pager.Pager, error) {
	return inMemory(func(pages *pager.Pager) error {
		if err := copyPages(ctx, pages, original); err != nil {
			return err
		}
		s, err := reopen(pages, store.Config{CacheSize: workingCache})
		if err != nil {
			return err
		}
		txn, err := s.Begin(ctx)
		if err != nil {
			return err
		}
		defer txn.Abort()
		if err := txn.Scatter(share, seed); err != nil {
			return err
		}
		return txn.Commit()
	})
}

// copyPages gives an empty pager the pages of another, under the same numbers.
func copyPages(ctx context.Context, to, from *pager.Pager) error {
	snapshot, err := from.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	txn, err := to.Begin(ctx)
	if err != nil {
		return err
	}
	defer txn.Abort()
	err = eachPage(snapshot, func(id pager.ID, kind pager.Kind, data []byte) error {
		for next := txn.Allocate(); next < id; {
			next = txn.Allocate()
		}
		return txn.Write(id, kind, data)
	})
	if err != nil {
		return err
	}
	return txn.Commit(snapshot.Root())
}

// eachPage visits the live pages by rising number.
func eachPage(snapshot *pager.Snapshot, visit func(pager.ID, pager.Kind, []byte) error) error {
	for id, err := range snapshot.Pages() {
		if err != nil {
			return err
		}
		kind, data, err := snapshot.Read(id)
		if err == nil {
			err = visit(id, kind, data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// The regions of a simulated file, in their order on the disk.
const (
	indexRegion = iota // directory, guide and value index
	nodeRegion
	movedRegion // shuffled objects and long values
	regionCount
)

// A layout is a store as one file, in frames of its page size.
//
// Page numbers would not do as places: the loader numbers a page when it is full,
// which mixes the levels of a BFS store. Here each lane lies in one piece, in
// document order, as the paper's full clustering has it.
type layout struct {
	places  map[pager.ID]place
	regions [regionCount]int // their sizes in frames
}

type place struct{ start, frames int }

func layOut(ctx context.Context, pages *pager.Pager) (*layout, error) {
	s, err := reopen(pages, store.Config{CacheSize: workingCache})
	if err != nil {
		return nil, err
	}
	snapshot, err := s.Snapshot()
	if err != nil {
		return nil, err
	}
	defer snapshot.Close()
	view, err := snapshot.View(ctx)
	if err != nil {
		return nil, err
	}
	var members [regionCount][]pager.ID
	inLane := map[pager.ID]bool{}
	objstore.VisitPages(view.Map, func(id pager.ID, _ int) {
		inLane[id], members[nodeRegion] = true, append(members[nodeRegion], id)
	})
	if err := view.Pages.Err(); err != nil {
		return nil, err
	}
	l, pageSize := &layout{places: map[pager.ID]place{}}, view.Settings().PageSize
	err = eachPage(snapshot.Snapshot, func(id pager.ID, kind pager.Kind, data []byte) error {
		l.places[id] = place{frames: max(1, (len(data)+pageSize-1)/pageSize)}
		switch {
		case inLane[id]:
		case kind == schema.ObjectPage || kind == schema.OverflowPage:
			members[movedRegion] = append(members[movedRegion], id)
		default:
			members[indexRegion] = append(members[indexRegion], id)
		}
		return nil
	})
	end := 0
	for region, ids := range members {
		for _, id := range ids {
			frames := l.places[id].frames
			l.places[id] = place{end, frames}
			end += frames
			l.regions[region] += frames
		}
	}
	return l, err
}
