package buffer

import (
	"context"

	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/pager"
)

// A Writer is a [Reader] of a transaction that also writes and frees its pages.
type Writer struct {
	*Reader
	txn    *pager.Txn
	freed  []pager.ID
	policy split.Policy
}

// NewWriter returns a Writer of txn.
func NewWriter(ctx context.Context, pool *Pool, txn *pager.Txn) *Writer {
	return &Writer{Reader: NewReader(ctx, pool, txn), txn: txn}
}

// Allocate returns the number of a page to be written.
func (w *Writer) Allocate() pager.ID { return w.txn.Allocate() }

// Write stores a copy of data as an allocated page.
func (w *Writer) Write(id pager.ID, kind pager.Kind, data []byte) {
	if w.Alive() {
		w.Fail(w.txn.Write(id, kind, data))
	}
}

// Put stores a copy of data as a new page.
func (w *Writer) Put(kind pager.Kind, data []byte) pager.ID {
	return w.PutSplit(kind, split.Page{Data: data})
}

// Use says what the store allows from now on.
func (w *Writer) Use(policy split.Policy) { w.policy = policy }

// PutSplit is Put for a page that is better stored split, if the store allows that.
func (w *Writer) PutSplit(kind pager.Kind, content split.Page) pager.ID {
	if !w.policy.Allowed {
		content.Front = 0
	}
	id := w.Allocate()
	if w.Alive() {
		w.Fail(w.txn.WriteSplit(id, kind, content))
	}
	return id
}

// Keep gives the pool the decoded form of a page that was just written, and will soon be wanted.
func (w *Writer) Keep(id pager.ID, page Page) {
	if w.Err() == nil {
		w.pool.mu.Lock()
		defer w.pool.mu.Unlock()
		w.pool.add(id, page)
	}
}

// Free notes that a page is no longer needed. The transaction is not told,
// as someone may still read an earlier state of it: see [Writer.TakeFreed].
func (w *Writer) Free(id pager.ID) { w.freed = append(w.freed, id) }

// TakeFreed returns the pages freed since the last call. The caller frees each
// in the transaction, once nobody can read it.
func (w *Writer) TakeFreed() (freed []pager.ID) {
	freed, w.freed = w.freed, nil
	return freed
}
