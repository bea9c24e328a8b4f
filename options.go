package xylem

import (
	"fmt"
	"runtime"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/engine/store"
)

// DefaultCacheSize is the [CacheSize] of a store opened without one.
const DefaultCacheSize = 256 << 20

// An Option changes how [Open] opens a store. Every [Setting] is one.
type Option interface{ applyTo(*config) }

type config struct {
	readOnly, mustExist, inMemory bool
	cacheSize                     int64
	cores                         int
	settings                      []Setting
}

type option func(*config)

func (o option) applyTo(c *config) { o(c) }

// ReadOnly opens an existing store for reading, which processes can do side by side.
func ReadOnly() Option { return option(func(c *config) { c.readOnly = true }) }

// MustExist makes [Open] return [ErrNoStore] instead of making a store.
func MustExist() Option { return option(func(c *config) { c.mustExist = true }) }

// InMemory makes a store that touches no file and is gone when closed. The path is ignored.
func InMemory() Option { return option(func(c *config) { c.inMemory = true }) }

// CacheSize sets the most bytes of pages that are kept in memory.
func CacheSize(bytes int64) Option { return option(func(c *config) { c.cacheSize = max(bytes, 0) }) }

// Cores sets the most cores that a query or a check reads with. Queries that run at once
// share all but their own, so with 1 each stays on its goroutine. The default, and 0, is all.
func Cores(n int) Option { return option(func(c *config) { c.cores = n }) }

// helpers returns how many goroutines may work beside the callers' own.
func (c *config) helpers() int {
	all := runtime.GOMAXPROCS(0)
	if c.cores > 0 {
		return min(c.cores, all) - 1
	}
	return all - 1
}

// A Setting is a choice that is fixed when a store is made, and changed only by
// compacting it. No setting changes an answer.
type Setting struct{ change func(*store.Settings) }

func (s Setting) applyTo(c *config) { c.settings = append(c.settings, s) }

// A Layout is an order in which nodes fill pages. It prints as "dfs" or "bfs".
type Layout = cluster.Order

// The layouts.
const (
	DFS = cluster.DFS // a node lies with its descendants
	BFS = cluster.BFS // a node lies with its siblings
)

// Cluster sets the layout. The default is [DFS].
func Cluster(layout Layout) Setting {
	return Setting{func(s *store.Settings) { s.Cluster = layout }}
}

// PageSize sets the size of a page in bytes: a power of two from 4096.
func PageSize(bytes int) Setting {
	return Setting{func(s *store.Settings) { s.PageSize = bytes }}
}

// SignatureBytes sets the size, from 0 to 10, of the signature by which a query skips an element's subtree.
func SignatureBytes(n int) Setting {
	return Setting{func(s *store.Settings) { s.SignatureBytes = n }}
}

// FullText sets whether the store keeps an index of its words, which makes [DB.Search]
// and XQuery's contains text fast. The default is not to.
func FullText(on bool) Setting {
	return Setting{func(s *store.Settings) { s.FullText = on }}
}

// withSettings returns base as the settings change it.
func withSettings(base store.Settings, settings []Setting) (store.Settings, error) {
	for _, s := range settings {
		if s.change != nil {
			s.change(&base)
		}
	}
	if err := base.Validate(); err != nil {
		return base, fmt.Errorf("%w: %w", ErrSettings, err)
	}
	return base, nil
}
