// Package check verifies a store: every page against its checksum, the records
// against the rules of the format, and every index against the records.
//
// An index is compared with the nodes through a sum of hashes for each guide
// path, which does not depend on order. So each side is read once, in its own
// order, and memory does not grow with the number of nodes.
package check

import (
	"context"
	"fmt"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/progress"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
)

// cacheSize bounds the check's own buffer pool.
const cacheSize = 32 << 20

// Totals says how much was checked.
type Totals struct{ Documents, Nodes, Pages int64 }

type checker struct {
	*store.View
	Totals
	used    roaring64.Bitmap // pages
	records int64            // those in the pages, less those in the documents
	ledgers []ledger         // by path
	indexes []index.Checker
	meter   *progress.Meter // counts the records twice: in their pages, and in their documents
}

// Store checks the last commit in p, and returns the first fault, which matches
// [pager.ErrCorrupt]. It shares no cache with other readers, so all comes from storage.
func Store(ctx context.Context, p *pager.Pager) (Totals, error) {
	s, err := store.Open(p, store.Config{Settings: store.DefaultSettings(), CacheSize: cacheSize})
	if err != nil {
		return Totals{}, err
	}
	snapshot, err := s.Snapshot()
	if err != nil {
		return Totals{}, err
	}
	defer snapshot.Close()
	view, err := snapshot.View(ctx)
	if err != nil {
		return Totals{}, err
	}
	c := &checker{View: view, ledgers: make([]ledger, view.Guide.Len()), indexes: view.Checkers()}
	c.meter = progress.Start(ctx, c.work)
	c.Map.Visit(c.use)
	objstore.VisitPages(c.Map, func(id pager.ID, objects int) {
		c.use(id)
		c.records += int64(objects)
		c.meter.Add(int64(objects))
	})
	c.readExtents()
	for _, x := range c.indexes {
		x.Read(c.use)
	}
	c.readDocuments()
	c.balance()
	for _, x := range c.indexes {
		x.Finish()
	}
	c.accountForPages(snapshot.Snapshot)
	if c.err() == nil {
		c.meter.Finish()
	}
	return c.Totals, c.err()
}

// work estimates the meter's total from the elements. Texts before end tags, and comments, make the records somewhat more.
func (c *checker) work() (records int64) {
	for p := range guide.Path(c.Guide.Len()) {
		if c.Guide.Kind(p) != xdm.Attribute {
			records += c.Guide.Count(p) + c.Guide.Mixed(p)
		}
	}
	return 2 * records
}

func (c *checker) err() error { return c.View.Pages.Err() }

// fault records a finding, unless there is one. All reads fail from then on, which ends the check.
func (c *checker) fault(format string, args ...any) {
	if c.err() == nil {
		c.View.Pages.Fail(fmt.Errorf("%w: %s", pager.ErrCorrupt, fmt.Sprintf(format, args...)))
	}
}

func (c *checker) use(id pager.ID) {
	if !c.used.CheckedAdd(uint64(id)) {
		c.View.Pages.Fail(pager.Corrupt(id, "it is used twice"))
	}
}

// accountForPages holds the pages that were reached against those that the pager keeps.
func (c *checker) accountForPages(snapshot *pager.Snapshot) {
	pages := c.View.Pages
	for id, err := range snapshot.Pages() {
		pages.Fail(err)
		if !pages.Alive() {
			return
		}
		c.Totals.Pages++
		if !c.used.CheckedRemove(uint64(id)) {
			pages.Fail(pager.Corrupt(id, "nothing refers to it"))
		}
	}
	if !c.used.IsEmpty() {
		pages.Fail(pager.Corrupt(pager.ID(c.used.Minimum()), "it is in use, but has been freed"))
	}
}
