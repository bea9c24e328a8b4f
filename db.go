package xylem

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/pager"
)

// objectCache is the number of node records kept for navigating from a [Node].
const objectCache = 16 << 10

// A DB is an open store. It is safe for concurrent use.
type DB struct {
	store    *store.Store
	readOnly bool
	closed   atomic.Bool
	// pristine is set while the store is new and no write has been tried.
	pristine atomic.Bool
	// writer is the goroutine that is in a write transaction, or 0.
	writer atomic.Uint64
	relay  relay
}

// Open opens the store in the folder at path, and makes one if the folder is absent or empty.
//
// A process that opens a store for writing has it alone: another waits briefly
// and then gets [ErrLocked]. If the store exists and a [Setting] among the
// options is not its own, the error is [ErrSettings].
func Open(path string, options ...Option) (*DB, error) {
	c := config{cacheSize: DefaultCacheSize}
	for _, o := range options {
		if supplier, ok := o.(store.Supplier); ok {
			return &DB{store: supplier.Store(), relay: newRelay()}, nil
		}
		if o != nil {
			o.applyTo(&c)
		}
	}
	settings, err := withSettings(store.DefaultSettings(), c.settings)
	if err != nil {
		return nil, err
	}
	pages, err := c.openPager(path)
	if err != nil {
		return nil, err
	}
	db := &DB{readOnly: c.readOnly, relay: newRelay()}
	if db.store, err = store.Open(pages, store.Config{Settings: settings, CacheSize: c.cacheSize, ObjectCache: objectCache, Helpers: c.helpers()}); err == nil {
		err = db.adopt(&c)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), pages.Discard())
	}
	return db, nil
}

func (c *config) openPager(path string) (*pager.Pager, error) {
	switch {
	case c.inMemory && (c.readOnly || c.mustExist):
		return nil, fmt.Errorf("%w: one in memory is always new", ErrNoStore)
	case c.inMemory:
		return pager.Memory(), nil
	case path == "":
		return nil, fmt.Errorf("%w: the path is empty", ErrNoStore)
	case c.readOnly:
		return pager.Open(path, pager.ReadOnly())
	case c.mustExist:
		return pager.Open(path)
	}
	return pager.Open(path, pager.Create())
}

// adopt holds the store against the settings that were asked for.
func (db *DB) adopt(c *config) error {
	snapshot, err := db.store.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	db.pristine.Store(snapshot.Root() == nil && !c.readOnly)
	has := snapshot.Settings()
	wanted, err := withSettings(has, c.settings)
	if err == nil && wanted != has {
		err = fmt.Errorf("%w: the store has cluster %v, page size %d, %d signature bytes and full text %v, which only compact can change",
			ErrSettings, has.Cluster, has.PageSize, has.SignatureBytes, has.FullText)
	}
	return err
}

// Close releases the store. Queries and transactions that are still running fail
// with [ErrClosed]. If Open made the store and every write to it failed, nothing
// is left behind. Closing again does nothing.
func (db *DB) Close() error {
	if db == nil || db.store == nil {
		return errNoDB
	}
	var err error
	if db.pristine.Swap(false) {
		// An empty commit stores the settings.
		err = db.Update(func(*Tx) error { return nil })
	}
	if !db.closed.Swap(true) {
		db.store.Dismiss()
	}
	return errors.Join(err, db.store.Pager.Discard())
}
