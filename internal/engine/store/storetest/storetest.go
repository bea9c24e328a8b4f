// Package storetest makes stores in memory for tests and benchmarks.
package storetest

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/pager"
)

// Default returns the default settings with ample caches.
func Default() store.Config {
	return store.Config{Settings: store.DefaultSettings(), CacheSize: 1 << 30, ObjectCache: 1000}
}

// Random returns any clustering, page size and signature size, often with tiny caches.
func Random(rng *rand.Rand) store.Config {
	config := store.Config{
		Helpers: 1,
		Settings: store.Settings{
			Cluster:        []cluster.Order{cluster.DFS, cluster.BFS}[rng.IntN(2)],
			PageSize:       []int{4096, 4096, 8192, 65536}[rng.IntN(4)],
			SignatureBytes: rng.IntN(11),
		},
		CacheSize:   []int64{16 << 10, 128 << 10, 64 << 20}[rng.IntN(3)],
		ObjectCache: []int{0, 3, 500}[rng.IntN(3)],
	}
	config.Settings.FullText = config.Settings.SignatureBytes%2 == 0
	return config
}

// New returns a store of the documents, which are named 1.xml, 2.xml and so on.
func New(tb testing.TB, config store.Config, options xmlparse.Options, docs ...string) *store.Store {
	tb.Helper()
	s, err := store.Open(pager.Memory(), config)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = s.Pager.Close() })
	Update(tb, s, func(txn *store.Txn) error {
		for i, doc := range docs {
			if _, err := txn.LoadXML(strconv.Itoa(i+1)+".xml", strings.NewReader(doc), options, false); err != nil {
				return err
			}
		}
		return nil
	})
	return s
}

// Update commits what change does.
func Update(tb testing.TB, s *store.Store, change func(*store.Txn) error) {
	tb.Helper()
	txn, err := s.Begin(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	defer txn.Abort()
	if err = change(txn); err == nil {
		err = txn.Commit()
	}
	if err != nil {
		tb.Fatal(err)
	}
}

// View returns a view of the last commit, which lasts as long as the test.
func View(tb testing.TB, s *store.Store) *store.View {
	tb.Helper()
	snapshot, err := s.Snapshot()
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(snapshot.Close)
	view, err := snapshot.View(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return view
}
