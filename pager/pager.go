// Package pager stores immutable pages of any length, checksummed in a folder
// or plain in memory, and gives readers snapshots and one writer an atomic
// commit. It knows nothing of what the pages hold.
//
// These invariants hold at every moment, across crashes too:
//
//  1. A page is written once. A Pager never hands out a number twice, not even
//     after an abort, so a cache keyed by number never goes stale.
//  2. A commit is one record, the head: a version, a high-water mark and the
//     caller's root. It is never durable before all the commit's pages are.
//  3. A stored page is live in version v if it is below v's high-water mark and
//     in no free list of a version up to v. Nothing else is reachable.
//  4. A commit's free list is stored atomically with its head, and deleted only
//     after its pages. Those are deleted only when no older snapshot is open.
//  5. Pages at or above the last high-water mark belong to the running
//     transaction or to none. The latter are deleted, or put in the next free
//     list, before the mark passes them.
//  6. After a write whose outcome is unknown, nothing more is written.
//  7. No byte read from disk is used before its checksum is verified, and a
//     store that is found damaged on opening is left as it is.
//  8. The next transaction begins once a commit is stored, so that commits can
//     share a sync. But no snapshot shows a commit, no page is deleted for its
//     sake, and no transaction that began from it returns, before it is durable.
//
// All of the package is for any program that wants pages of its own. Only [Corrupt], [Pager.Discard],
// [Pager.OnDelete], [Remains], [Snapshot.Skim] and [Txn.WriteSplit] are wiring, for the layers that are built on it.
package pager

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// An ID is the number of a page. 0 is no page.
type ID uint64

// A Kind says what a page holds. Its meaning is the caller's.
type Kind uint8

// These limits bound what a decoder allocates.
const (
	maxPage = 64 << 20
	maxRoot = 32 << 20
)

// A Pager is an open store. It is safe for concurrent use.
type Pager struct {
	readOnly   bool
	batchBytes int
	writer     chan struct{} // full while a transaction runs
	spareBuf   []byte        // the writer's
	life       context.Context
	end        context.CancelFunc

	gate     sync.RWMutex // held shared during every call of backend
	backend  backend      // nil once closed
	lastSync error        // the outcome of the sync on closing

	onDelete atomic.Pointer[func(ID)]

	sweeping sync.Mutex // held while dead pages are deleted outside a commit
	janitor  sync.WaitGroup

	mu       sync.Mutex
	head     head           // the last durable commit
	tip      head           // the last commit
	syncing  bool           // a goroutine is making tip durable
	synced   sync.Cond      // signalled when it is done
	syncErr  error          // why head will never reach tip
	next     ID             // the first number of the next transaction
	readers  map[uint64]int // open snapshots by version
	free     []freeList     // oldest first
	orphans  *pageSet       // written by aborted transactions, and still stored
	failure  error          // see invariant 6
	cleaning bool           // the janitor is running
	untidy   bool           // the janitor has something to look at
}

func newPager(b backend, h head, free []freeList, readOnly bool) *Pager {
	p := &Pager{
		readOnly: readOnly, batchBytes: batchBytes, writer: make(chan struct{}, 1), backend: b,
		head: h, tip: h, next: h.next, readers: map[uint64]int{}, free: free, orphans: new(pageSet),
	}
	p.synced.L = &p.mu
	p.life, p.end = context.WithCancel(context.Background())
	return p
}

// start returns a pager on b, having deleted what a crash may have left there.
// If it fails, it closes b.
func start(b backend, readOnly bool) (*Pager, error) {
	h, free, err := b.load()
	var orphans *pageSet
	if err == nil && !readOnly {
		orphans, err = b.stored(h.next, math.MaxUint64)
	}
	if err != nil {
		return nil, errors.Join(err, b.close(false))
	}
	p := newPager(b, h, free, readOnly)
	if readOnly {
		return p, nil
	}
	if !orphans.IsEmpty() {
		p.orphans, p.next = orphans, ID(orphans.Maximum()+1)
	}
	// On a full disk the leftovers wait, and the store can still be read.
	if err := p.sweep(); err != nil && !canWait(err) {
		return nil, errors.Join(err, b.close(false))
	}
	return p, nil
}

// canWait reports whether a write was refused for want of something, with no harm done.
func canWait(err error) bool { return errors.Is(err, ErrDiskFull) || fault.IsRefusal(err) }

// use calls f with the back end, which stays open meanwhile.
func (p *Pager) use(f func(backend) error) error {
	p.gate.RLock()
	defer p.gate.RUnlock()
	if p.backend == nil {
		return ErrClosed
	}
	return f(p.backend)
}

// modify is use for calls that write. It upholds invariant 6.
func (p *Pager) modify(f func(backend) error) error {
	if err := p.writable(); err != nil {
		return err
	}
	err := p.use(f)
	if fault.IsRefusal(err) {
		return err
	}
	for _, harmless := range []error{nil, ErrDiskFull, ErrCorrupt, ErrClosed, context.Canceled, context.DeadlineExceeded} {
		if errors.Is(err, harmless) {
			return err
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.fail(err)
	return err
}

// fail refuses all later writes. The caller holds mu.
func (p *Pager) fail(err error) {
	if p.failure == nil {
		p.failure = fmt.Errorf("store takes no more writes until it is reopened: %w", err)
	}
}

func (p *Pager) writable() error {
	if p.readOnly {
		return ErrReadOnly
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.failure
}

func (p *Pager) apply(c change) error {
	err := p.modify(func(b backend) error { return b.apply(c) })
	if err == nil {
		p.deleted(c.drop)
	}
	return err
}

// OnDelete has f called with each page that nothing can read any more, so that
// a cache can drop it. f must not use p. It takes the place of any that was given before.
func (p *Pager) OnDelete(f func(ID)) { p.onDelete.Store(&f) }

func (p *Pager) deleted(pages *pageSet) {
	if drop := p.onDelete.Load(); drop != nil {
		for id := range each(pages) {
			(*drop)(id)
		}
	}
}

func (p *Pager) read(id ID) (kind Kind, data []byte, err error) {
	err = p.use(func(b backend) error {
		kind, data, err = b.read(id)
		return err
	})
	return kind, data, err
}

// live returns the pages of a version that a snapshot or transaction holds.
func (p *Pager) live(h head) (set *pageSet, err error) {
	// Take the lists first: one that is gone by then has no pages left.
	p.mu.Lock()
	free := p.free
	p.mu.Unlock()
	err = p.use(func(b backend) error {
		set, err = b.stored(1, h.next)
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, list := range free {
		if list.version <= h.version {
			set.AndNot(list.pages)
		}
	}
	return set, nil
}

// Size returns the bytes that the store takes on disk, or in memory.
func (p *Pager) Size() (size int64, err error) {
	err = p.use(func(b backend) error {
		size, err = b.size()
		return err
	})
	return size, err
}

// Close releases the store. Snapshots and a transaction that are still open
// return [ErrClosed] from then on. Closing again does nothing.
func (p *Pager) Close() error { return p.close(false) }

// Discard is like [Pager.Close], but if [Open] created the store and nothing
// was ever committed, it leaves nothing behind.
func (p *Pager) Discard() error { return p.close(true) }

func (p *Pager) close(discard bool) error {
	p.mu.Lock()
	p.end()
	p.mu.Unlock()
	p.janitor.Wait()

	var err error
	if p.writable() == nil {
		// Every commit is safe already; what cannot be deleted now is on record.
		if err = p.sweep(); canWait(err) || errors.Is(err, ErrClosed) {
			err = nil
		}
	}
	p.gate.Lock()
	defer p.gate.Unlock()
	if p.backend == nil {
		return nil
	}
	b := p.backend
	p.backend, p.lastSync = nil, b.sync()
	return errors.Join(err, b.close(discard))
}
