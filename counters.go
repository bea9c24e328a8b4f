package xylem

import (
	"context"

	"github.com/xylemdb/xylem/internal/base/progress"
)

// Counters are the figures of an open store that a service exports to its monitoring.
type Counters struct{ commits, hits, misses, size int64 }

// Counters returns the figures as they are now. It reads no page and waits for no transaction.
func (db *DB) Counters() (Counters, error) {
	if err := db.usable(context.Background()); err != nil {
		return Counters{}, err
	}
	snapshot, err := db.store.Pager.Snapshot()
	if err != nil {
		return Counters{}, err
	}
	defer snapshot.Close()
	c := Counters{commits: int64(snapshot.Version())}
	c.hits, c.misses = db.store.PoolCounts()
	if c.size, err = db.store.Pager.Size(); err != nil {
		return Counters{}, err
	}
	return c, nil
}

// Commits returns the number of commits that have changed the store since it was made.
func (c Counters) Commits() int64 { return c.commits }

// CacheHits returns how often, since [Open], a page was found in memory. Those of a query count when it has ended, at the latest.
func (c Counters) CacheHits() int64 { return c.hits }

// CacheMisses returns how often, since [Open], a page had to be read into the cache.
func (c Counters) CacheMisses() int64 { return c.misses }

// Size returns the bytes that the store takes on disk, or in memory.
func (c Counters) Size() int64 { return c.size }

// WithProgress returns a context under which [DB.Check], [DB.Compact], [DB.Backup] and [Restore],
// and those of package objstore, say how far they have come.
//
// They call report on their own goroutine, up to about a thousand times. The unit is their own,
// done never falls, and in the last call of work that succeeds it equals total. Restore counts
// bytes, and until then gives a total of 0 unless its reader is a file.
func WithProgress(ctx context.Context, report func(done, total int64)) context.Context {
	if ctx == nil {
		return nil // which every call refuses
	}
	return progress.With(ctx, report)
}
