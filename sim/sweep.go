// Package sim measures what queries cost under different layouts, signatures,
// caches and disks, after section 6 of "SigDAQ: an enhanced XML query
// optimization technique" by Sangwon Park and Hyoung-Joo Kim.
//
// It has no engine of its own. It loads real stores in memory, runs real queries
// from cold caches, and passes each page that they read to a model of a [Disk].
//
// All its names are for programs, and none is the engine's wiring.
package sim

import (
	"errors"
	"fmt"
	"slices"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/engine/store"
)

// The limits of a sweep. Past the first two it would take hours on any data worth
// simulating. The third keeps a pool's bytes, and any cache, within reason.
const (
	maxRuns   = 100_000
	maxStores = 1_000
	maxCache  = 1 << 30
)

// The SigDAQ paper's settings, and the signature at which it found the gain to end.
const (
	paperPageSize       = 4096
	paperBuffers        = 20
	paperObjectCache    = 500
	paperSignatureBytes = 4
)

// A Sweep is some queries and the settings to run them under, in every combination.
type Sweep struct {
	queries        []workItem
	clusters       []cluster.Order
	pageSizes      []int
	signatureBytes []int
	shuffles       []float64
	buffers        []int
	objectCaches   []int
	plans          []string
	disks          []Disk
	seed           uint64
	output         bool
	progress       func(done, total int)
}

type workItem struct {
	query   *xylem.Query
	options []xylem.QueryOption
}

// An Option adds a query to a [Sweep], or replaces the values of one setting.
type Option func(*Sweep)

// Query adds a query, to be run with these options.
func Query(q *xylem.Query, options ...xylem.QueryOption) Option {
	return func(s *Sweep) { s.queries = append(s.queries, workItem{q, slices.Clone(options)}) }
}

// Clusters sets the layouts. The default is both.
func Clusters(orders ...cluster.Order) Option {
	return func(s *Sweep) { s.clusters = distinct(orders) }
}

// PageSizes sets the sizes of a page, in bytes. The default is 4096.
func PageSizes(sizes ...int) Option { return func(s *Sweep) { s.pageSizes = distinct(sizes) } }

// SignatureBytes sets the sizes of a signature; 0 is none. The default is 0 and 4.
func SignatureBytes(sizes ...int) Option {
	return func(s *Sweep) { s.signatureBytes = distinct(sizes) }
}

// Shuffles sets the shares of the objects, from 0 to 1, that are moved to random
// places, as in a store aged by updates. The default is 0.
func Shuffles(shares ...float64) Option { return func(s *Sweep) { s.shuffles = distinct(shares) } }

// Buffers sets the sizes of the buffer pool, in pages. The default is 20.
func Buffers(pages ...int) Option { return func(s *Sweep) { s.buffers = distinct(pages) } }

// ObjectCaches sets the sizes of the object cache, in objects; 0 is none. The default is 500.
func ObjectCaches(objects ...int) Option {
	return func(s *Sweep) { s.objectCaches = distinct(objects) }
}

// Plans sets the plans, from [xylem.Plans]. The default is signature.
func Plans(names ...string) Option { return func(s *Sweep) { s.plans = distinct(names) } }

// Disks sets the models of a disk, whose names must differ. The default is [PaperDisk].
func Disks(disks ...Disk) Option { return func(s *Sweep) { s.disks = slices.Clone(disks) } }

// Seed fixes which objects are shuffled, and where to. The default is 1.
func Seed(seed uint64) Option { return func(s *Sweep) { s.seed = seed } }

// Output has each run also read its results, as for printing. Without it they are only counted.
func Output() Option { return func(s *Sweep) { s.output = true } }

// Progress has report told of the runs done so far, one call at a time.
func Progress(report func(done, total int)) Option { return func(s *Sweep) { s.progress = report } }

func distinct[T comparable](values []T) (kept []T) {
	seen := map[T]bool{}
	for _, v := range values {
		if !seen[v] {
			seen[v], kept = true, append(kept, v)
		}
	}
	return kept
}

// New returns a sweep of at most 100,000 runs on 1,000 stores. Its error wraps
// [xylem.ErrSettings] for a value out of range or too large a sweep, and
// [xylem.ErrPlan] for a plan that cannot serve a query.
func New(options ...Option) (*Sweep, error) {
	s := &Sweep{
		clusters:       []cluster.Order{cluster.DFS, cluster.BFS},
		pageSizes:      []int{paperPageSize},
		signatureBytes: []int{0, paperSignatureBytes},
		shuffles:       []float64{0},
		buffers:        []int{paperBuffers},
		objectCaches:   []int{paperObjectCache},
		plans:          []string{"signature"},
		disks:          []Disk{PaperDisk()},
		seed:           1,
	}
	for _, apply := range options {
		apply(s)
	}
	if err := s.validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", xylem.ErrSettings, err)
	}
	if err := s.rehearse(); err != nil {
		return nil, err
	}
	return s, nil
}

// size returns the numbers of stores and runs, as floats because they may be absurd.
func (s *Sweep) size() (stores, runs float64) {
	product := func(counts ...int) float64 {
		p := 1.0
		for _, n := range counts {
			p *= float64(n)
		}
		return p
	}
	stores = product(len(s.clusters), len(s.pageSizes), len(s.signatureBytes), len(s.shuffles))
	return stores, stores * product(len(s.queries), len(s.buffers), len(s.objectCaches), len(s.plans), len(s.disks))
}

func (s *Sweep) validate() error {
	switch stores, runs := s.size(); {
	case runs == 0:
		return errors.New("a sweep needs a query, and a value for each setting")
	case runs > maxRuns:
		return fmt.Errorf("the sweep has %.0f runs, and the limit is %d", runs, maxRuns)
	case stores > maxStores:
		return fmt.Errorf("the sweep has %.0f stores to build (clusterings × page sizes × signatures × shuffles), and the limit is %d", stores, maxStores)
	}
	if slices.ContainsFunc(s.queries, func(item workItem) bool { return item.query == nil }) || slices.Contains(s.disks, nil) {
		return errors.New("a query or a disk is nil")
	}
	for _, settings := range s.stores() {
		if err := settings.Validate(); err != nil {
			return err
		}
	}
	for _, share := range s.shuffles {
		if !(0 <= share && share <= 1) {
			return fmt.Errorf("shuffle %v is not from 0 to 1", share)
		}
	}
	for _, n := range s.buffers {
		if n < 1 || n > maxCache {
			return fmt.Errorf("buffers %d is not from 1 to %d", n, maxCache)
		}
	}
	for _, n := range s.objectCaches {
		if n < 0 || n > maxCache {
			return fmt.Errorf("object cache %d is not from 0 to %d", n, maxCache)
		}
	}
	named := map[string]bool{}
	for _, disk := range s.disks {
		if named[disk.Name()] {
			return fmt.Errorf("two disks are named %q", disk.Name())
		}
		named[disk.Name()] = true
	}
	return nil
}

// stores returns the settings of the stores that must be loaded.
func (s *Sweep) stores() (all []store.Settings) {
	for _, order := range s.clusters {
		for _, pageSize := range s.pageSizes {
			for _, signatureBytes := range s.signatureBytes {
				all = append(all, store.Settings{Cluster: order, PageSize: pageSize, SignatureBytes: signatureBytes})
			}
		}
	}
	return all
}
