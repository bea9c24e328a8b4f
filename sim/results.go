package sim

import (
	"iter"
	"slices"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/cluster"
)

// Results are the runs of a [Sweep].
type Results struct {
	sweep  *Sweep
	inputs inputs
	runs   []Run
}

// Runs yields the runs by query, then by cluster, page size, signature, shuffle,
// buffers, object cache, plan and disk, each in the order given.
func (r *Results) Runs() iter.Seq[Run] { return slices.Values(r.runs) }

// A point is one combination of settings.
type point struct {
	order                    cluster.Order
	pageSize, signatureBytes int
	query, disk              int // indexes into the sweep's
	shuffle                  float64
	buffers, objectCache     int
	plan                     string
}

// A Run is one query under one combination of settings, and what it cost.
type Run struct {
	point
	sweep   *Sweep
	stats   xylem.Stats
	time    time.Duration
	regions [regionCount]int
	touched *roaring.Bitmap // the frames that were read
}

// Query returns the query.
func (r Run) Query() *xylem.Query { return r.sweep.queries[r.query].query }

// Cluster returns the layout of the store.
func (r Run) Cluster() cluster.Order { return r.order }

// PageSize returns the size of a page in bytes.
func (r Run) PageSize() int { return r.pageSize }

// SignatureBytes returns the size of a signature.
func (r Run) SignatureBytes() int { return r.signatureBytes }

// Shuffle returns the share of the objects that were moved.
func (r Run) Shuffle() float64 { return r.shuffle }

// Buffers returns the size of the buffer pool in pages.
func (r Run) Buffers() int { return r.buffers }

// ObjectCache returns the size of the object cache in objects.
func (r Run) ObjectCache() int { return r.objectCache }

// Plan returns the name of the plan.
func (r Run) Plan() string { return r.plan }

// Disk returns the model that gave [Run.DiskTime].
func (r Run) Disk() Disk { return r.sweep.disks[r.disk] }

// Stats returns the numbers of results, objects fetched and pages read.
func (r Run) Stats() xylem.Stats { return r.stats }

// DiskTime returns the time that the disk took for the pages read.
func (r Run) DiskTime() time.Duration { return r.time }
