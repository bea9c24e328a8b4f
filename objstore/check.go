package objstore

import (
	"context"
	"fmt"
	"math"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/base/progress"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/trie"
	"github.com/xylemdb/xylem/pager"
)

// checkCache bounds the check's own buffer pool.
const checkCache = 8 << 20

// Check reads a whole snapshot from storage. It verifies every checksum, that each object is
// msgpack, and that no page is lost or used twice. The first fault is a [pager.ErrCorrupt] that names the place.
func (r *Repository) Check(ctx context.Context) error {
	if err := r.usable(ctx, true); err != nil {
		return err
	}
	snapshot, err := r.pages.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	pages := buffer.NewReader(ctx, buffer.NewPool(checkCache), snapshot)
	c := readAll(ctx, pages, snapshot.Root())
	c.accountFor(snapshot)
	if pages.Err() == nil {
		c.meter.Finish()
	}
	return pages.Err()
}

func readAll(ctx context.Context, pages *buffer.Reader, rootRecord []byte) *checker {
	state, err := decodeRoot(rootRecord)
	pages.Fail(err)
	c := &checker{state: state, pages: pages, directory: ordmap.Open(pages, state.Map)}
	c.meter = progress.Start(ctx, func() int64 { return 2 * state.Objects })
	c.directory.Visit(c.use)
	VisitPages(c.directory, func(id pager.ID, objects int) {
		c.use(id)
		c.listed += int64(objects)
		c.meter.Add(int64(objects))
	})
	c.readObjects()
	c.readRoots()
	return c
}

type checker struct {
	state     root
	pages     *buffer.Reader
	directory *ordmap.Map
	meter     *progress.Meter
	used      roaring64.Bitmap
	listed    int64 // the objects in the pages of all lanes
}

// fault records a finding, unless there is one. All reads fail from then on, which ends the check.
func (c *checker) fault(format string, args ...any) {
	c.pages.Fail(fmt.Errorf("%w: %s", pager.ErrCorrupt, fmt.Sprintf(format, args...)))
}

func (c *checker) use(id pager.ID) {
	if !c.used.CheckedAdd(uint64(id)) {
		c.pages.Fail(pager.Corrupt(id, "it is used twice"))
	}
}

func (c *checker) wasGiven(id ID) bool {
	return id.cluster() > 0 && id.cluster() <= c.state.LastCluster
}

func (c *checker) readObjects() {
	cursor := NewCursor(c.directory, lane, nil)
	var count int64
	for next := uint64(0); c.pages.Alive() && cursor.Seek(next, math.MaxUint64); next = cursor.Key() + 1 {
		id := ID(cursor.Key())
		head, body, _ := cursor.Fetch(uint64(id))
		object := stored{head, body}
		object.blob().VisitPages(c.pages, c.use)
		switch {
		case !isOneValue(object.bytes(c.pages)):
			c.fault("object %d is not one value of msgpack", id)
		case !c.wasGiven(id):
			c.fault("object %d has an ID that was never given", id)
		}
		count++
		c.meter.Add(1)
	}
	if count != c.state.Objects || count != c.listed {
		c.fault("the root record counts %d objects, the pages have %d, and %d can be reached", c.state.Objects, c.listed, count)
	}
}

func (c *checker) readRoots() {
	previous := ""
	for name, id := range trie.WithPrefix(c.directory, "") {
		if name <= previous || !c.wasGiven(ID(id)) {
			c.fault("the root %.100q is out of order, or has an ID that was never given", name)
		}
		previous = name
	}
}

// accountFor holds the pages that were reached against those that the pager keeps.
func (c *checker) accountFor(snapshot *pager.Snapshot) {
	for id, err := range snapshot.Pages() {
		c.pages.Fail(err)
		if !c.pages.Alive() {
			return
		}
		if !c.used.CheckedRemove(uint64(id)) {
			c.pages.Fail(pager.Corrupt(id, "nothing refers to it"))
		}
	}
	if !c.used.IsEmpty() {
		c.pages.Fail(pager.Corrupt(pager.ID(c.used.Minimum()), "it is in use, but has been freed"))
	}
}
