package store

import (
	"strings"
	"testing"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
)

type rawPage []byte

func (p rawPage) Size() int { return len(p) }

func TestAGuestLeavesFreedPagesToTheOwner(t *testing.T) {
	check := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	pages, config := pager.Memory(), Config{Settings: DefaultSettings(), CacheSize: 1 << 20}
	defer pages.Close()
	owner, err := Open(pages, config)
	check(err)
	config.Guest = true
	_, err = Open(pages, config)
	check(err)
	txn, err := pages.Begin(t.Context())
	check(err)
	defer txn.Abort()
	w := buffer.NewWriter(t.Context(), owner.pool, txn)
	id := w.Put(schema.ObjectPage, []byte(strings.Repeat("x", 100)))
	w.Keep(id, rawPage("x"))
	txn.Free(id)
	check(txn.Commit(nil))
	if _, kept := buffer.Get(w.Reader, id, schema.ObjectPage, func(data []byte) (rawPage, error) { return data, nil }); kept {
		t.Error("the owner's pool still has a page that was freed")
	}
}
