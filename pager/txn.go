package pager

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/xylemdb/xylem/internal/layout/split"
)

const (
	// A transaction stays in memory until it has filled one batch.
	batchBytes = 2 << 20
	batchPages = 2048
	// scratchBatchBytes is smaller, since there are no syncs to spread.
	scratchBatchBytes = 512 << 10
	// maxFlushes is how many batches may be on their way to the back end
	// before Write waits.
	maxFlushes = 3
)

// A batch gathers pages in one buffer, to be stored together.
type batch struct {
	limit int // of bytes, except for a single page
	buf   []byte
	pages []page
}

// A Txn is the one running write transaction. Its methods are safe for
// concurrent use. Nothing that it does is seen until [Txn.Commit].
type Txn struct {
	pager *Pager
	base  head
	first ID            // the first number that is this transaction's
	next  atomic.Uint64 // the next number to hand out

	mu       sync.Mutex
	flushed  sync.Cond   // signalled when a flush ends
	flushes  int         // batches on their way
	filling  *batch      // the batch that Write adds to
	spare    []*batch    // batches to use again
	pending  map[ID]page // pages that are in a batch and not freed
	written  pageSet     // pages given to Write
	sent     pageSet     // pages given to the back end
	freed    pageSet
	freedAll bool
	err      error // why the transaction can go no further
	ended    bool
}

// Begin starts a transaction, after waiting for the running one to end. The
// context only bounds that wait.
func (p *Pager) Begin(ctx context.Context) (*Txn, error) {
	if p.readOnly {
		return nil, ErrReadOnly
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	select {
	case p.writer <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-p.life.Done():
		return nil, ErrClosed
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	err := p.failure
	if p.life.Err() != nil {
		err = ErrClosed
	}
	if err != nil {
		<-p.writer
		return nil, err
	}
	t := &Txn{pager: p, base: p.tip, first: p.next, filling: p.firstBatch(), pending: map[ID]page{}}
	t.next.Store(uint64(p.next))
	t.flushed.L = &t.mu
	return t, nil
}

// smallBatch is the size up to which a transaction leaves its buffer to the next.
const smallBatch = 256 << 10

// firstBatch returns an empty batch. The caller is the writer.
func (p *Pager) firstBatch() *batch {
	b := &batch{limit: p.batchBytes, buf: p.spareBuf}
	p.spareBuf = nil
	return b
}

// Root returns the root of the commit that t starts from. The caller must not change it.
func (t *Txn) Root() []byte { return t.base.root }

// Version returns the number of the commit that t starts from.
func (t *Txn) Version() uint64 { return t.base.version }

// Allocate returns a new page number, to be written in t at any time or never.
func (t *Txn) Allocate() ID { return ID(t.next.Add(1) - 1) }

func (t *Txn) owns(id ID) bool { return t.first <= id && uint64(id) < t.next.Load() }

// usable says why t can go no further, if so. The caller holds mu.
func (t *Txn) usable() error {
	if t.ended || t.pager.life.Err() != nil {
		return ErrClosed
	}
	return t.err
}

// Write gives a page that t has allocated its content, once. It copies data,
// which may be up to 64 MiB long. Pages are stored in the background, so a
// failure may be reported by a later Write, or by Commit.
func (t *Txn) Write(id ID, kind Kind, data []byte) error {
	return t.WriteSplit(id, kind, split.Page{Data: data})
}

// WriteSplit is [Txn.Write] for a page whose front and back may be compressed apart. See [Snapshot.Skim].
func (t *Txn) WriteSplit(id ID, kind Kind, content split.Page) error {
	data := content.Data
	if len(data) > maxPage {
		return fmt.Errorf("page %d has %d bytes, and the limit is %d", id, len(data), maxPage)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for t.usable() == nil && !t.filling.fits(data) {
		if t.flushes < maxFlushes {
			t.flush()
		} else {
			t.flushed.Wait()
		}
	}
	if err := t.usable(); err != nil {
		return err
	}
	if !t.owns(id) {
		return fmt.Errorf("page %d was not allocated in this transaction", id)
	}
	if t.freed.Contains(uint64(id)) || !t.written.CheckedAdd(uint64(id)) {
		return fmt.Errorf("page %d was already written or freed", id)
	}
	t.pending[id] = t.filling.add(page{id, kind, data, content.Front})
	return nil
}

func (b *batch) fits(data []byte) bool {
	return len(b.pages) == 0 || len(b.pages) < batchPages && len(b.buf)+len(data) <= b.limit
}

// add returns its copy of p.
func (b *batch) add(p page) page {
	if len(p.data) > cap(b.buf)-len(b.buf) && len(b.buf) > b.limit/16 {
		b.buf = append(make([]byte, 0, b.limit), b.buf...) // no small transaction: stop growing by steps
	}
	b.buf = append(b.buf, p.data...)
	p.data = b.buf[len(b.buf)-len(p.data):]
	b.pages = append(b.pages, p)
	return p
}

// take returns the batch being filled, less its freed pages, and starts another.
func (t *Txn) take() *batch {
	b := t.filling
	if n := len(t.spare); n > 0 {
		t.filling, t.spare = t.spare[n-1], t.spare[:n-1]
	} else {
		t.filling = &batch{limit: b.limit}
	}
	b.pages = slices.DeleteFunc(b.pages, func(p page) bool { return t.freed.Contains(uint64(p.id)) })
	for _, p := range b.pages {
		t.sent.Add(uint64(p.id))
	}
	return b
}

// flush stores the batch being filled, in the background. The caller holds mu.
func (t *Txn) flush() {
	b := t.take()
	if t.filling.buf == nil {
		t.filling.buf = make([]byte, 0, b.limit)
	}
	t.flushes++
	go func() {
		err := t.pager.apply(change{pages: b.pages})
		t.mu.Lock()
		defer t.mu.Unlock()
		for _, p := range b.pages {
			delete(t.pending, p.id)
		}
		if cap(b.buf) == b.limit {
			clear(b.pages)
			t.spare = append(t.spare, &batch{b.limit, b.buf[:0], b.pages[:0]})
		}
		if t.err == nil {
			t.err = err
		}
		t.flushes--
		t.flushed.Broadcast()
	}()
}

// Read returns a page that t has written, or one of the commit it starts from.
// The caller may keep the bytes for ever, and must not change them.
func (t *Txn) Read(id ID) (Kind, []byte, error) {
	t.mu.Lock()
	err := t.usable()
	p, pending := t.pending[id]
	p.data = bytes.Clone(p.data) // the batch's buffer is used again
	known := 0 < id && id < t.base.next || t.sent.Contains(uint64(id))
	t.mu.Unlock()
	switch {
	case err != nil:
		return 0, nil, err
	case pending:
		return p.kind, p.data, nil
	case !known:
		return 0, nil, Corrupt(id, "refers to page %d, which was never written or is freed", id)
	}
	return t.pager.read(id)
}

// Free says that the commit will not have page id. Older snapshots keep it,
// and if it was committed before, t can still read it. Freeing 0 does nothing.
func (t *Txn) Free(id ID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.ended && id != 0 && uint64(id) < t.next.Load() {
		t.freed.Add(uint64(id))
		if !t.sent.Contains(uint64(id)) {
			delete(t.pending, id)
		}
	}
}

// FreeAll frees every page that was committed before t began.
func (t *Txn) FreeAll() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.freedAll = true
}

// Commit makes t's pages and root the store's state, durably and all at once.
// It copies root, of up to 32 MiB, and ends t in any case. After an error that
// is not [ErrDiskFull], the store may refuse writes until it is reopened, and
// then show either the state before or the state after.
//
// The next transaction may begin before Commit returns, and share its sync.
func (t *Txn) Commit(root []byte) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.finish() {
		return ErrClosed
	}
	err := t.commit(root)
	t.release(err == nil)
	if err != nil {
		return err
	}
	return t.pager.await(t.base.version + 1)
}

func (t *Txn) commit(root []byte) error {
	p := t.pager
	switch {
	case p.life.Err() != nil:
		return ErrClosed
	case t.err != nil:
		return t.err
	case len(root) > maxRoot:
		return fmt.Errorf("root has %d bytes, and the limit is %d", len(root), maxRoot)
	}
	last := t.take()
	if cap(last.buf) <= smallBatch {
		p.spareBuf = last.buf[:0]
	}
	freed, err := t.freeList()
	if err != nil {
		return err
	}
	p.mu.Lock()
	c := p.garbage(fewPages)
	freed.Or(p.orphans)
	p.mu.Unlock()
	c.pages = last.pages
	c.head = &head{t.base.version + 1, ID(t.next.Load()), append([]byte(nil), root...)}
	if !freed.IsEmpty() {
		freed.RunOptimize()
		c.freed = freed
	}
	if err := p.apply(c); err != nil {
		return err
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	p.tip = *c.head
	p.settle(c)
	p.orphans.Clear()
	if c.freed != nil {
		p.free = append(p.free, freeList{c.head.version, c.freed})
	}
	return nil
}

// freeList returns the stored pages that t has freed.
func (t *Txn) freeList() (*pageSet, error) {
	unsent := t.freed.Clone()
	unsent.RemoveRange(0, uint64(t.first))
	unsent.AndNot(&t.sent)
	freed := t.freed.Clone()
	freed.AndNot(unsent)
	if t.freedAll {
		live, err := t.pager.live(t.base)
		if err != nil {
			return nil, err
		}
		freed.Or(live)
	}
	return freed, nil
}

// Abort ends t and deletes what it wrote. It returns once all that t has read is
// durable. After Commit or Abort it does nothing.
func (t *Txn) Abort() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.finish() {
		t.release(false)
		_ = t.pager.await(t.base.version) // if it fails, so does the next write
	}
}

// finish stops t taking pages and waits for those on their way. It reports
// whether t was running.
func (t *Txn) finish() bool {
	if t.ended {
		return false
	}
	t.ended = true
	for t.flushes > 0 {
		t.flushed.Wait()
	}
	return true
}

// release lets the next transaction begin.
func (t *Txn) release(committed bool) {
	p := t.pager
	t.filling, t.spare, t.pending = nil, nil, nil
	if committed {
		t.written.And(&t.freed)
		t.written.AndNot(&t.sent)
	}
	p.deleted(&t.written)
	p.mu.Lock()
	p.next = ID(t.next.Load())
	orphaned := !committed && !t.sent.IsEmpty() && p.failure == nil
	if orphaned {
		p.orphans.Or(&t.sent)
	}
	p.mu.Unlock()
	if orphaned && p.sweep() == nil { // if it fails, the next commit frees them
		_ = p.tidy(p.life, false) // now, since a retry may need the room
	}
	<-p.writer
}
