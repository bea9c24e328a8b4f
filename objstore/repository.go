package objstore

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/base/goroutine"
	"github.com/xylemdb/xylem/pager"
)

// The errors of a repository; test for them with [errors.Is]. Those about its folder
// are the pager's, such as [pager.ErrLocked], [pager.ErrCorrupt] and [pager.ErrReadOnly].
var (
	// ErrNotFound means that no object has the ID, as after it was deleted, or that no root has the name.
	ErrNotFound = errors.New("not found")
	// ErrEncode means that msgpack cannot encode a value.
	ErrEncode = errors.New("the value cannot be encoded")
	// ErrDecode means that an object does not fit the value that it was to be stored in.
	ErrDecode = errors.New("the object cannot be decoded")
	// ErrExpired means that a [Tx] was used after its function returned.
	ErrExpired = errors.New("used after its transaction has ended")
	// ErrNestedUpdate means that a goroutine began an Update within its own, and would have waited for itself.
	ErrNestedUpdate = errors.New("an Update inside Update would wait for ever: use the Tx")
)

var (
	errNoRepository = errors.New("the repository is nil, or was not made by Open")
	errNilArgument  = errors.New("an argument is nil")
)

// DefaultCacheSize is the [CacheSize] of a repository opened without one.
const DefaultCacheSize = 64 << 20

// An Option changes how [Open] opens a repository.
type Option func(*config)

type config struct {
	readOnly, mustExist, inMemory bool
	cacheSize                     int64
	pages                         *pager.Pager
}

// ReadOnly opens an existing repository for reading, which processes can do side by side.
func ReadOnly() Option { return func(c *config) { c.readOnly = true } }

// MustExist makes [Open] return [pager.ErrNoStore] instead of making a repository.
func MustExist() Option { return func(c *config) { c.mustExist = true } }

// InMemory makes a repository that touches no file and is gone when closed. The path is ignored.
func InMemory() Option { return func(c *config) { c.inMemory = true } }

// OnPager keeps the repository in a pager that the caller has opened, such as one with
// [pager.Scratch]. The path is ignored. The repository has the pager to itself, and closes it.
func OnPager(pages *pager.Pager) Option { return func(c *config) { c.pages = pages } }

// CacheSize sets the most bytes of pages that are kept in memory. The objects read last take up to a quarter as much again.
func CacheSize(bytes int64) Option { return func(c *config) { c.cacheSize = max(bytes, 0) } }

// A Repository is an open store of objects. It is safe for concurrent use.
type Repository struct {
	pages  *pager.Pager
	pool   *buffer.Pool
	cache  *Cache
	latest atomic.Pointer[decoded] // spares most transactions the decoding of a root
	writer atomic.Uint64           // the goroutine that is in an Update, or 0
}

type decoded struct {
	root
	record []byte
}

// Open opens the repository in the folder at path, and makes one if the folder is absent or
// empty. A process that opens it for writing has it alone. An XML store gives [pager.ErrNotStore].
func Open(path string, options ...Option) (*Repository, error) {
	c := config{cacheSize: DefaultCacheSize}
	for _, apply := range options {
		if apply != nil {
			apply(&c)
		}
	}
	pages, err := c.openPager(path)
	if err != nil {
		return nil, err
	}
	r := newRepository(pages, c.cacheSize)
	if err := r.adopt(c.readOnly); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), pages.Discard())
	}
	return r, nil
}

func newRepository(pages *pager.Pager, cacheSize int64) *Repository {
	r := &Repository{pages: pages, pool: buffer.NewPool(cacheSize)}
	pages.OnDelete(r.pool.Drop)
	r.cache = NewCache(int(min(cacheSize/4/maxInline, 1<<20)))
	r.cache.afterMiss = true
	return r
}

func (c *config) openPager(path string) (*pager.Pager, error) {
	switch {
	case c.pages != nil:
		return c.pages, nil
	case c.inMemory && (c.readOnly || c.mustExist):
		return nil, fmt.Errorf("%w: one in memory is always new", pager.ErrNoStore)
	case c.inMemory:
		return pager.Memory(), nil
	case path == "":
		return nil, fmt.Errorf("%w: the path is empty", pager.ErrNoStore)
	case c.readOnly:
		return pager.Open(path, pager.ReadOnly())
	case c.mustExist:
		return pager.Open(path)
	}
	return pager.Open(path, pager.Create())
}

// adopt makes sure that the pages are a repository's. New ones get their first commit, which says so.
func (r *Repository) adopt(readOnly bool) error {
	snapshot, err := r.pages.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	if snapshot.Root() != nil || readOnly {
		_, err := decodeRoot(snapshot.Root())
		return err
	}
	return r.Update(func(tx *Tx) error {
		tx.changes.any = true
		return nil
	})
}

func (r *Repository) rootOf(record []byte) (root, error) {
	if known := r.latest.Load(); known != nil && bytes.Equal(known.record, record) {
		return known.root, nil
	}
	state, err := decodeRoot(record)
	if err == nil {
		r.latest.Store(&decoded{state, record})
	}
	return state, err
}

// usable returns why a call cannot be made, if it cannot.
func (r *Repository) usable(ctx context.Context, complete bool) error {
	switch {
	case r == nil || r.pages == nil:
		return errNoRepository
	case ctx == nil || !complete:
		return errNilArgument
	}
	return ctx.Err()
}

// Close releases the repository. Transactions that are still running fail with [pager.ErrClosed]. Closing again does nothing.
func (r *Repository) Close() error {
	if r == nil || r.pages == nil {
		return errNoRepository
	}
	defer r.pool.Clear()
	defer r.cache.Clear()
	return r.pages.Close()
}

// View calls read with a snapshot, and returns its error. It never waits for a writer.
func (r *Repository) View(read func(*Tx) error) error {
	return r.ViewContext(context.Background(), read)
}

// ViewContext is [Repository.View], whose reads fail once ctx ends.
func (r *Repository) ViewContext(ctx context.Context, read func(*Tx) error) error {
	if err := r.usable(ctx, read != nil); err != nil {
		return err
	}
	snapshot, err := r.pages.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	state, err := r.rootOf(snapshot.Root())
	if err != nil {
		return err
	}
	tx := r.reading(state, buffer.NewReader(ctx, r.pool, snapshot))
	defer tx.end()
	return read(tx)
}

// Update calls write in a transaction, after waiting for any other to end. If write returns
// nil, all its changes are durable when Update returns. If it returns an error or panics, none
// is made. Concurrent Updates share their syncs.
func (r *Repository) Update(write func(*Tx) error) error {
	return r.UpdateContext(context.Background(), write)
}

// UpdateContext is [Repository.Update], which stops waiting or rolls back once ctx ends.
func (r *Repository) UpdateContext(ctx context.Context, write func(*Tx) error) error {
	if err := r.usable(ctx, write != nil); err != nil {
		return err
	}
	self := goroutine.ID()
	if self != 0 && r.writer.Load() == self {
		return ErrNestedUpdate
	}
	txn, err := r.pages.Begin(ctx)
	if err != nil {
		return err
	}
	defer txn.Abort()
	r.writer.Store(self)
	defer r.writer.CompareAndSwap(self, 0)
	state, err := r.rootOf(txn.Root())
	if err != nil {
		return err
	}
	tx := r.writing(state, txn, buffer.NewWriter(ctx, r.pool, txn))
	defer tx.end()
	if err := write(tx); err != nil {
		return err
	}
	if tx.changes.any {
		return tx.commit()
	}
	if err := tx.usable(); err != nil {
		return err
	}
	return r.commitNothing(txn)
}

// commitNothing succeeds only if what the transaction has read, which may be a commit still on its way, is durable.
func (r *Repository) commitNothing(txn *pager.Txn) error {
	txn.Abort()
	durable, err := r.pages.Snapshot()
	if err != nil {
		return err
	}
	defer durable.Close()
	if durable.Version() < txn.Version() {
		return errors.New("an earlier commit could not be synced, and the repository takes no more writes until it is reopened")
	}
	return nil
}

// Backup streams a snapshot to w, for [Restore]. Reads and writes go on beside it.
func (r *Repository) Backup(ctx context.Context, w io.Writer) error {
	if err := r.usable(ctx, w != nil); err != nil {
		return err
	}
	snapshot, err := r.pages.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	return snapshot.Backup(ctx, w)
}

// Restore makes a repository at path, which must be absent or an empty folder, from a
// backup. It verifies every byte. If it fails or is killed, there is none at path.
func Restore(ctx context.Context, backup io.Reader, path string) error {
	if ctx == nil || backup == nil {
		return errNilArgument
	}
	return pager.Restore(ctx, backup, path)
}
