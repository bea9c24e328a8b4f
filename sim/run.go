package sim

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/RoaringBitmap/roaring/v2"
	"golang.org/x/sync/errgroup"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/pager"
)

// maxWorkers bounds memory, as each worker holds a store and a shuffled copy.
const maxWorkers = 4

// Run does all the runs. It calls load to fill each store that it needs, one call
// at a time, and load must put the same documents in every time. The stores are in memory.
func (s *Sweep) Run(ctx context.Context, load func(*xylem.Tx) error) (*Results, error) {
	stores := s.stores()
	_, total := s.size()
	var mu, loading sync.Mutex
	done := 0
	runs := make([][]Run, len(stores))

	var in inputs
	workers, ctx := errgroup.WithContext(ctx)
	workers.SetLimit(min(runtime.GOMAXPROCS(0), maxWorkers))
	for i, settings := range stores {
		workers.Go(func() error {
			loading.Lock()
			pages, err := build(ctx, settings, func(tx *xylem.Tx) error {
				if err := load(tx); err != nil || i > 0 {
					return err
				}
				return in.read(ctx, tx)
			})
			loading.Unlock()
			if err != nil {
				return err
			}
			defer pages.Close()
			at := point{order: settings.Cluster, pageSize: settings.PageSize, signatureBytes: settings.SignatureBytes}
			for _, at.shuffle = range s.shuffles {
				err := s.runOnStore(ctx, pages, at, func(more []Run) {
					mu.Lock()
					defer mu.Unlock()
					runs[i], done = append(runs[i], more...), done+len(more)
					if s.progress != nil {
						s.progress(done, int(total))
					}
				})
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	if err := workers.Wait(); err != nil {
		return nil, err
	}
	r := &Results{sweep: s, inputs: in, runs: slices.Concat(runs...)}
	slices.SortStableFunc(r.runs, func(a, b Run) int { return cmp.Compare(a.query, b.query) })
	return r, nil
}

// runOnStore shuffles a loaded store as at says, and runs all that needs no other store.
func (s *Sweep) runOnStore(ctx context.Context, pages *pager.Pager, at point, record func([]Run)) (err error) {
	if at.shuffle > 0 {
		if pages, err = shuffled(ctx, pages, at.shuffle, s.seed); err != nil {
			return err
		}
		defer pages.Close()
	}
	file, err := layOut(ctx, pages)
	if err != nil {
		return err
	}
	for at.query = range s.queries {
		for _, at.buffers = range s.buffers {
			for _, at.objectCache = range s.objectCaches {
				for _, at.plan = range s.plans {
					runs, err := s.measure(ctx, pages, file, at)
					if err != nil {
						return err
					}
					record(runs)
				}
			}
		}
	}
	return nil
}

// measure runs one query from cold caches, and times its reads on every disk.
func (s *Sweep) measure(ctx context.Context, pages *pager.Pager, file *layout, at point) ([]Run, error) {
	timers := make([]func(offset, size int64) time.Duration, len(s.disks))
	for i, disk := range s.disks {
		timers[i] = disk.Start()
	}
	times, touched, frame := make([]time.Duration, len(s.disks)), roaring.New(), int64(at.pageSize)
	cold, err := reopen(pages, store.Config{
		CacheSize: int64(at.buffers) * frame, ObjectCache: at.objectCache, CacheQueries: true,
		Watch: func(id pager.ID) {
			place := file.places[id]
			touched.AddRange(uint64(place.start), uint64(place.start+place.frames))
			for i, timer := range timers {
				times[i] += timer(int64(place.start)*frame, int64(place.frames)*frame)
			}
		},
	})
	if err != nil {
		return nil, err
	}
	db, err := dbOn(cold)
	if err != nil {
		return nil, err
	}
	stats, err := s.ask(ctx, db, s.queries[at.query], at.plan)
	if err != nil {
		return nil, err
	}
	runs := make([]Run, len(s.disks))
	for at.disk = range runs {
		runs[at.disk] = Run{point: at, sweep: s, stats: stats, time: times[at.disk], regions: file.regions, touched: touched}
	}
	return runs, nil
}

// ask runs a query as the command does.
func (s *Sweep) ask(ctx context.Context, db *xylem.DB, item workItem, plan string) (stats xylem.Stats, err error) {
	options := append(slices.Clip(item.options), xylem.Plan(plan), xylem.Measure(&stats))
	if s.output {
		err = discardRows(ctx, db, item.query, options)
	} else {
		_, err = db.Count(ctx, item.query, options...)
	}
	if err != nil {
		err = fmt.Errorf("query %q: %w", item.query, err)
	}
	return stats, err
}

func discardRows(ctx context.Context, db *xylem.DB, q *xylem.Query, options []xylem.QueryOption) error {
	format := xylem.XML
	if len(q.Columns()) > 0 {
		format = xylem.Text
	}
	encoder := xylem.NewEncoder(io.Discard, q, format)
	defer encoder.Close()
	for row, err := range db.Query(ctx, q, options...) {
		if err == nil {
			err = encoder.Encode(row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// rehearse runs every query by every plan on one element, to find their faults before any work.
func (s *Sweep) rehearse() error {
	ctx := context.Background()
	db, err := xylem.Open("", xylem.InMemory())
	if err != nil {
		return err
	}
	defer db.Close()
	if err := db.Load(ctx, "rehearsal.xml", strings.NewReader("<rehearsal/>")); err != nil {
		return err
	}
	for _, item := range s.queries {
		for _, plan := range s.plans {
			if _, err := s.ask(ctx, db, item, plan); err != nil {
				return err
			}
		}
	}
	return nil
}
