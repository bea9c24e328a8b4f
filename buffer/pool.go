// Package buffer keeps decoded pages in an LRU pool with a byte budget, and
// counts the pages that had to be read.
//
// Pages never change and their numbers are never reused, so nothing in a pool
// goes stale and one pool serves every snapshot of a store. An evicted page is
// left to the garbage collector: whoever still holds it can go on reading it.
//
// A program with a page format of its own needs [Pool], [Reader], [Writer] and [Get]. What
// shares work among cores is the engine's own wiring: [ReadAhead], [Sweep], [Pool.Help], [Pool.Dismiss],
// [Reader.Begin], [Reader.CanReadAhead], [Reader.Fork], [Reader.Helpers], [Reader.Share] and [Reader.Report].
// So are [Writer.PutSplit] and [Writer.Use].
package buffer

import (
	"sync"
	"sync/atomic"

	"github.com/xylemdb/xylem/internal/base/lru"
	"github.com/xylemdb/xylem/pager"
)

// frameUnit is the grain in which pages are charged. It is the smallest page
// size, so a budget of n such pages holds exactly n.
const frameUnit = 4096

// A Page is the decoded form of a page.
type Page interface {
	// Size returns the memory that the page takes.
	Size() int
}

// A Pool caches the pages of one store. It is safe for concurrent use.
//
// Its order is exactly LRU until two goroutines meet at its lock. From then on
// a page moves up only at its first use after each miss, and its other uses
// write nothing that the cores would have to pass between them.
type Pool struct {
	budget  int64
	helpers chan struct{} // holds one for each goroutine that reads ahead

	shortcuts atomic.Pointer[shortcuts] // nil until the lock is contended
	epoch     atomic.Uint64             // the number of misses
	hits      atomic.Int64              // as far as readers have reported them

	mu      sync.Mutex
	frames  *lru.Cache[pager.ID, *frame]
	loading map[pager.ID]chan struct{} // closed when the load ends, well or badly
}

type frame struct {
	id    pager.ID
	page  Page
	moved atomic.Uint64 // the epoch in which it last moved up
}

// shortcuts lead to frames without the lock. Frames that share a place take turns.
type shortcuts [1 << 16]atomic.Pointer[frame]

func (s *shortcuts) to(id pager.ID) *atomic.Pointer[frame] { return &s[id%pager.ID(len(s))] }

// NewPool returns a pool that keeps at most budget bytes of pages.
func NewPool(budget int64) *Pool {
	p := &Pool{budget: budget, frames: lru.New[pager.ID, *frame](budget), loading: map[pager.ID]chan struct{}{}}
	p.frames.Evicted = func(f *frame) {
		if s := p.shortcuts.Load(); s != nil {
			s.to(f.id).CompareAndSwap(f, nil)
		}
	}
	return p
}

// Counts returns how many pages were found in the pool, and how many were read into it. A
// [Reader] adds its hits in batches, as a count that all cores wrote to would slow them: see [Reader.Report].
func (p *Pool) Counts() (hits, misses int64) { return p.hits.Load(), int64(p.epoch.Load()) }

// Budget returns the most that the pool keeps.
func (p *Pool) Budget() int64 { return p.budget }

// Drop forgets a page that will not be read again. It is for [pager.Pager.OnDelete].
func (p *Pool) Drop(id pager.ID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.frames.Remove(id)
}

// Clear forgets every page, and keeps none from then on. It is for when the store is closed.
func (p *Pool) Clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.frames.Close()
	p.shortcuts.Store(nil)
}

// has does not count as a use.
func (p *Pool) has(id pager.ID) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.frames.Has(id)
}

// claim returns the page, or nil if the caller must load it and then call endClaim.
// Concurrent misses wait for the first.
func (p *Pool) claim(id pager.ID) Page {
	if s := p.shortcuts.Load(); s != nil {
		if f := s.to(id).Load(); f != nil && f.id == id && f.moved.Load() == p.epoch.Load() {
			return f.page
		}
	}
	for {
		if !p.mu.TryLock() {
			p.mu.Lock()
			if p.shortcuts.Load() == nil {
				p.shortcuts.Store(new(shortcuts))
			}
		}
		if f, ok := p.frames.Get(id); ok {
			if s := p.shortcuts.Load(); s != nil {
				f.moved.Store(p.epoch.Load())
				s.to(id).Store(f)
			}
			p.mu.Unlock()
			return f.page
		}
		loaded, busy := p.loading[id]
		if !busy {
			p.loading[id] = make(chan struct{})
		}
		p.mu.Unlock()
		if !busy {
			return nil
		}
		<-loaded
	}
}

// endClaim hands a page to those who wait for it. The page is nil if it could not be loaded.
func (p *Pool) endClaim(id pager.ID, page Page) {
	p.mu.Lock()
	defer p.mu.Unlock()
	close(p.loading[id])
	delete(p.loading, id)
	if page != nil {
		p.add(id, page)
	}
}

// offer keeps a page that was read past the pool, unless it has come in meanwhile.
func (p *Pool) offer(id pager.ID, page Page) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.frames.Has(id) {
		p.add(id, page)
	}
}

// add keeps a page. The caller holds mu.
func (p *Pool) add(id pager.ID, page Page) {
	p.epoch.Add(1)
	p.frames.Add(id, &frame{id: id, page: page}, int64(max(1, (page.Size()+frameUnit-1)/frameUnit))*frameUnit)
}
