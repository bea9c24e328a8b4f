// Package check verifies a store: every page against its checksum, the records
// against the rules of the format, and every index against the records.
//
// An index is compared with the nodes through a sum of hashes for each guide
// path, which does not depend on order. So each side is read once, in its own
// order, and memory does not grow with the number of nodes.
//
// The work is in parts, which run side by side: the pages of records, the guide with
// the rules of the records, and each index. First each reads what it has stored.
// Then the guide's part walks the documents, and the indexes follow a batch behind.
package check

import (
	"context"
	"iter"
	"sync"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/xylemdb/xylem/buffer"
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

// A part reads through a view of its own, which keeps its first fault.
type part struct {
	*store.View
	used *pageSet
}

// A pageSet holds the pages that any part has reached.
type pageSet struct {
	sync.Mutex
	roaring64.Bitmap
}

// An indexPart is the part of one index.
type indexPart struct {
	part
	index.Checker
}

// A checker is the part of the guide and the records' rules, and leads the others.
type checker struct {
	part
	Totals
	records int64    // those in the pages, less those in the documents
	ledgers []ledger // by path
	objects part
	indexes []indexPart
	// whole has the fault that is reported: that of the first part, in the order of its tasks.
	whole *buffer.Reader
	meter *progress.Meter // counts the records that the indexes have taken
}

// Store checks the last commit in p on up to so many goroutines, and returns the first fault, which
// matches [pager.ErrCorrupt]. It shares no cache with other readers, so all comes from storage.
func Store(ctx context.Context, p *pager.Pager, workers int) (Totals, error) {
	s, err := store.Open(p, store.Config{Guest: true, Settings: store.DefaultSettings(), CacheSize: cacheSize, Helpers: workers - 1})
	if err != nil {
		return Totals{}, err
	}
	defer s.Dismiss()
	snapshot, err := s.Snapshot()
	if err != nil {
		return Totals{}, err
	}
	defer snapshot.Close()
	view, err := snapshot.View(ctx)
	if err != nil {
		return Totals{}, err
	}
	c := newChecker(view)
	c.meter = progress.Start(ctx, c.work)
	c.share(func(x indexPart) { x.Read(x.use) }, task{c.objects, c.readObjects}, task{c.part, c.readExtents})
	c.walkDocuments()
	c.share(indexPart.Finish, task{c.part, c.balance})
	if c.whole.Err() == nil {
		c.accountForPages(snapshot.Snapshot)
		c.whole.Fail(c.err())
	}
	if c.whole.Err() == nil {
		c.meter.Finish()
	}
	return c.Totals, c.whole.Err()
}

func newChecker(view *store.View) *checker {
	used := new(pageSet)
	c := &checker{part: part{view, used}, ledgers: make([]ledger, view.Guide.Len()), objects: part{view.Fork(), used}, whole: view.Pages.Fork()}
	for _, checkerOf := range view.Checkers() {
		fork := view.Fork()
		c.indexes = append(c.indexes, indexPart{part{fork, used}, checkerOf(fork)})
	}
	return c
}

// A task is some work of one part.
type task struct {
	part
	run func()
}

// share runs the tasks, and ofIndex for each index, side by side. After a fault it does nothing.
func (c *checker) share(ofIndex func(indexPart), tasks ...task) {
	for _, x := range c.indexes {
		tasks = append(tasks, task{x.part, func() { ofIndex(x) }})
	}
	c.whole.Share(len(tasks), func(*buffer.Reader) func(int) {
		return func(i int) { tasks[i].run() }
	})
	for _, t := range tasks {
		c.whole.Fail(t.err())
	}
}

func (c *checker) readObjects() {
	c.objects.Map.Visit(c.objects.use)
	objstore.VisitPages(c.objects.Map, func(id pager.ID, objects int) {
		c.objects.use(id)
		c.records += int64(objects)
	})
}

// walkDocuments reads each batch of records while the indexes take the one before.
func (c *checker) walkDocuments() {
	next, stop := iter.Pull(c.readDocuments)
	defer stop()
	current := new(batch)
	for current != nil && c.whole.Alive() {
		var coming *batch
		c.share(func(x indexPart) { current.showTo(x.Checker) }, task{c.part, func() { coming, _ = next() }})
		c.meter.Add(int64(len(current.entries)))
		current = coming
	}
}

// work estimates the meter's total from the elements. Texts before end tags, and comments, make the records somewhat more.
func (c *checker) work() (records int64) {
	for p := range guide.Path(c.Guide.Len()) {
		if c.Guide.Kind(p) != xdm.Attribute {
			records += c.Guide.Count(p) + c.Guide.Mixed(p)
		}
	}
	return records
}

func (p part) err() error { return p.Pages.Err() }

// fault records a finding, unless there is one. All reads fail from then on, which ends the part.
func (p part) fault(format string, args ...any) {
	if p.err() == nil {
		p.Pages.Fail(index.Fault(format, args...))
	}
}

func (p part) use(id pager.ID) {
	p.used.Lock()
	defer p.used.Unlock()
	if !p.used.CheckedAdd(uint64(id)) {
		p.Pages.Fail(pager.Corrupt(id, "it is used twice"))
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
		c.Pages++
		if !c.used.CheckedRemove(uint64(id)) {
			pages.Fail(pager.Corrupt(id, "nothing refers to it"))
		}
	}
	if !c.used.IsEmpty() {
		pages.Fail(pager.Corrupt(pager.ID(c.used.Minimum()), "it is in use, but has been freed"))
	}
}
