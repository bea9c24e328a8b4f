// Package store wires pages, nodes and indexes into one transactional store.
//
// A state of the store never changes. A [Snapshot] pins a committed one, a [Txn]
// makes new ones by way of an [Edit], and a [View] reads one for one goroutine.
package store

import (
	"bytes"
	"context"
	"sync"
	"sync/atomic"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
)

// Config says how to open a store.
type Config struct {
	// Guest tells that another store owns the pager, and that this one lives no longer than a snapshot.
	Guest bool
	// Settings count only while nothing has been committed.
	Settings Settings
	// CacheSize is the budget of the buffer pool in bytes.
	CacheSize int64
	// ObjectCache is the number of objects that [View.Navigator] keeps; 0 is none.
	ObjectCache int
	// CacheQueries has [View.Tree], and so every plan, fetch through that cache too.
	CacheQueries bool
	// Helpers is how many goroutines may work for all readers together. They end with [Store.Dismiss].
	Helpers int
	// Watch, unless nil, is told of each page that a view of a snapshot reads past the pool.
	Watch func(pager.ID)
}

// A Store is safe for concurrent use. Closing its pager closes it.
type Store struct {
	Pager    *pager.Pager
	pool     *buffer.Pool
	objects  *objstore.Cache
	settings Settings
	helpers  int
	latest   atomic.Pointer[state] // of the last durable commit
	tip      atomic.Pointer[state] // of the last commit that was begun here

	treeObjects *objstore.Cache // objects, or nil
	watch       func(pager.ID)
}

// A Supplier is an option of xylem.Open that brings a store of its own making. With
// one, package sim runs the same code as any program, and nothing is exported for it.
type Supplier interface{ Store() *Store }

// Open returns the store in p.
func Open(p *pager.Pager, config Config) (*Store, error) {
	if err := config.Settings.Validate(); err != nil {
		return nil, err
	}
	s := &Store{Pager: p, pool: buffer.NewPool(config.CacheSize), settings: config.Settings, helpers: config.Helpers, watch: config.Watch}
	s.pool.Help(config.Helpers)
	if !config.Guest {
		p.OnDelete(s.pool.Drop)
	}
	if config.ObjectCache > 0 {
		s.objects = objstore.NewCache(config.ObjectCache)
	}
	if config.CacheQueries {
		s.treeObjects = s.objects
	}
	snapshot, err := s.Snapshot()
	if err != nil {
		return nil, err
	}
	snapshot.Close()
	return s, nil
}

// Dismiss waits for the helpers, lets no more start, and lets go of all that is cached.
func (s *Store) Dismiss() {
	s.pool.Dismiss()
	s.pool.Clear()
	if s.objects != nil {
		s.objects.Clear()
	}
	s.latest.Store(nil)
	s.tip.Store(nil)
}

// PoolCounts returns the hits and misses of the buffer pool.
func (s *Store) PoolCounts() (hits, misses int64) { return s.pool.Counts() }

// A state is a root, with what is kept in memory of it.
type state struct {
	root
	version uint64 // of the commit, if it is one
	encoded []byte // its root, if it was made here

	mu      sync.Mutex
	summary atomic.Pointer[summary]
	derived sync.Map
}

// A summary is the names and the guide's paths, read whole when first needed.
type summary struct {
	names *xdm.Names
	guide *guide.Guide
}

func (st *state) summarize(m *ordmap.Map) *summary {
	if known := st.summary.Load(); known != nil {
		return known
	}
	st.mu.Lock()
	defer st.mu.Unlock()
	if known := st.summary.Load(); known != nil {
		return known
	}
	names := catalog.ReadNames(m)
	read := &summary{names, guide.Read(m, names)}
	if m.Pages().Err() == nil {
		st.summary.Store(read)
	}
	return read
}

func (s *Store) stateOf(version uint64, data []byte) (*state, error) {
	if known := s.latest.Load(); known != nil && known.version == version {
		return known, nil
	}
	// A commit that failed leaves a tip whose version another may take.
	if tip := s.tip.Load(); tip != nil && tip.version == version && bytes.Equal(tip.encoded, data) {
		return tip, nil
	}
	st := &state{root: newRoot(s.settings), version: version}
	if data != nil {
		var err error
		if st.root, err = decodeRoot(data); err != nil {
			return nil, err
		}
	}
	s.publish(st)
	return st, nil
}

// publish lets later snapshots of the same commit share st.
func (s *Store) publish(st *state) {
	for known := s.latest.Load(); known == nil || known.version <= st.version; known = s.latest.Load() {
		if s.latest.CompareAndSwap(known, st) {
			return
		}
	}
}

// A Snapshot is the store as one commit left it. It is safe for concurrent use.
type Snapshot struct {
	*pager.Snapshot
	store *Store
	state *state
}

// Snapshot returns the last commit, which must be closed.
func (s *Store) Snapshot() (*Snapshot, error) {
	pages, err := s.Pager.Snapshot()
	if err != nil {
		return nil, err
	}
	st, err := s.stateOf(pages.Version(), pages.Root())
	if err != nil {
		pages.Close()
		return nil, err
	}
	return &Snapshot{pages, s, st}, nil
}

// Settings returns the settings of the store.
func (s *Snapshot) Settings() Settings { return s.state.Settings }

// View returns a reader of the snapshot that fails once ctx ends.
func (s *Snapshot) View(ctx context.Context) (*View, error) {
	if s.store.watch != nil {
		return s.store.view(ctx, s.state, watched{s})
	}
	return s.store.view(ctx, s.state, s.Snapshot)
}

// watched is the source of pages under [Config.Watch].
type watched struct{ *Snapshot }

func (w watched) Read(id pager.ID) (pager.Kind, []byte, error) {
	w.store.watch(id)
	return w.Snapshot.Read(id)
}
