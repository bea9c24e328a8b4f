package store

import (
	"slices"

	"github.com/xylemdb/xylem/pager"
)

// A pin keeps the pages that an open view of a transaction can read. A page that
// came and went since the view was opened is not among them, so the many steps of
// an update within a query loop leave little to be stored.
type pin struct {
	txn  *Txn
	end  pager.ID   // the view's pages are all below it
	held []pager.ID // freed pages that no later view can read
}

func (t *Txn) newPin() *pin {
	p := &pin{txn: t, end: t.txn.Allocate()}
	t.pins = append(t.pins, p)
	return p
}

func (p *pin) drop() {
	t := p.txn
	at := slices.Index(t.pins, p)
	t.pins = slices.Delete(t.pins, at, at+1)
	t.release(p.held, at)
}

// release frees pages that were superseded while so many of the oldest pins were there.
// The last of those holds any that it can read, which covers the ones before it too.
func (t *Txn) release(pages []pager.ID, pins int) {
	for _, id := range pages {
		if pins > 0 && id < t.pins[pins-1].end {
			t.pins[pins-1].held = append(t.pins[pins-1].held, id)
		} else {
			t.txn.Free(id)
		}
	}
}
