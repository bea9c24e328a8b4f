package objstore_test

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
	bolt "go.etcd.io/bbolt"

	"github.com/xylemdb/xylem/objstore"
)

type benchOrder struct {
	Number   int
	Customer string
	Total    float64
	Tags     []string
}

func orderOf(n int) *benchOrder {
	return &benchOrder{n, fmt.Sprintf("customer-%d@example.org", n*7919%100_003), float64(n%977) / 4, []string{"paid", "shipped"}}
}

// An engine is the repository, or bbolt with msgpack, behind the same calls. Both sync every batch.
type engine struct {
	put func(from, count int) ([]uint64, error)
	get func(keys []uint64) error
}

func repositoryEngine(b *testing.B) engine {
	repo := open(b, filepath.Join(b.TempDir(), "repo"))
	return engine{
		put: func(from, count int) (keys []uint64, err error) {
			err = repo.Update(func(tx *objstore.Tx) error {
				for n := range count {
					keys = append(keys, uint64(must(tx.Put(orderOf(from+n)))))
				}
				return nil
			})
			return keys, err
		},
		get: func(keys []uint64) error {
			return repo.View(func(tx *objstore.Tx) error {
				for _, key := range keys {
					must(0, tx.Get(objstore.ID(key), new(benchOrder)))
				}
				return nil
			})
		},
	}
}

func boltEngine(b *testing.B) engine {
	db, name := must(bolt.Open(filepath.Join(b.TempDir(), "bolt"), 0o600, nil)), []byte("orders")
	b.Cleanup(func() { wantErr(b, db.Close(), nil) })
	return engine{
		put: func(from, count int) (keys []uint64, err error) {
			err = db.Update(func(tx *bolt.Tx) error {
				bucket := must(tx.CreateBucketIfNotExists(name))
				bucket.FillPercent = 1 // as its manual advises for rising keys
				for n := range count {
					key := must(bucket.NextSequence())
					keys = append(keys, key)
					must(0, bucket.Put(binary.BigEndian.AppendUint64(nil, key), must(msgpack.Marshal(orderOf(from+n)))))
				}
				return nil
			})
			return keys, err
		},
		get: func(keys []uint64) error {
			return db.View(func(tx *bolt.Tx) error {
				bucket := tx.Bucket(name)
				var room [8]byte
				for _, key := range keys {
					must(0, msgpack.Unmarshal(bucket.Get(binary.BigEndian.AppendUint64(room[:0], key)), new(benchOrder)))
				}
				return nil
			})
		},
	}
}

func eachEngine(b *testing.B, measure func(*testing.B, engine)) {
	b.Run("objstore", func(b *testing.B) { measure(b, repositoryEngine(b)) })
	b.Run("bbolt", func(b *testing.B) { measure(b, boltEngine(b)) })
}

func perObject(b *testing.B, batch int) {
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*batch), "ns/object")
}

func BenchmarkPut(b *testing.B) {
	for _, batch := range []int{1, 1000} {
		b.Run(fmt.Sprint("batch=", batch), func(b *testing.B) {
			eachEngine(b, func(b *testing.B, e engine) {
				for n := 0; b.Loop(); n += batch {
					must(e.put(n, batch))
				}
				perObject(b, batch)
			})
		})
	}
}

// BenchmarkGet reads at random among 200,000 objects that are all in memory, a batch to a transaction.
func BenchmarkGet(b *testing.B) {
	for _, batch := range []int{1, 1000} {
		b.Run(fmt.Sprint("batch=", batch), func(b *testing.B) {
			eachEngine(b, func(b *testing.B, e engine) {
				keys := must(e.put(0, 200_000))
				rand.New(rand.NewPCG(1, 1)).Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
				wantErr(b, e.get(keys), nil)
				for at := 0; b.Loop(); at = (at + batch) % len(keys) {
					must(0, e.get(keys[at:at+batch]))
				}
				perObject(b, batch)
			})
		})
	}
}

// pagesPerOrder gives 2,000 orders ten lines each, a round of lines at a time as they
// would arrive, and returns the pages that reading one order with its lines takes with no cache.
func pagesPerOrder(tb testing.TB, near bool) float64 {
	repo := open(tb, "", objstore.InMemory(), objstore.CacheSize(0))
	orders := make([][]objstore.ID, 2000)
	for round := range 11 {
		wantErr(tb, repo.Update(func(tx *objstore.Tx) error {
			for i, ids := range orders {
				var option objstore.PutOption
				if near && round > 0 {
					option = objstore.Near(ids[0])
				}
				orders[i] = append(ids, must(tx.Put(orderOf(i), option)))
			}
			return nil
		}), nil)
	}
	var pages int64
	for _, ids := range orders {
		wantErr(tb, repo.View(func(tx *objstore.Tx) error {
			for _, id := range ids {
				wantErr(tb, tx.Get(id, new(benchOrder)), nil)
			}
			pages += tx.PagesRead()
			return nil
		}), nil)
	}
	return float64(pages) / float64(len(orders))
}

func BenchmarkNear(b *testing.B) {
	for _, near := range []bool{false, true} {
		b.Run(fmt.Sprint("near=", near), func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(pagesPerOrder(b, near), "pages/order")
			}
		})
	}
}

func TestNearSparesPages(t *testing.T) {
	if with, without := pagesPerOrder(t, true), pagesPerOrder(t, false); with > 3.5 || without < 11 {
		t.Errorf("an order takes %.1f pages with Near, and %.1f without", with, without)
	}
}
