package buffer

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/pager"
)

type testPage []byte

func (p testPage) Size() int { return 4000 }

func decode(data []byte) (testPage, error) {
	if data[0] == 13 {
		return nil, errors.New("unlucky")
	}
	return data, nil
}

type countingSource struct{ reads atomic.Int64 }

func (s *countingSource) Read(id pager.ID) (pager.Kind, []byte, error) {
	s.reads.Add(1)
	return 1, []byte{byte(id)}, nil
}

func TestTheLeastRecentlyUsedPageGoes(t *testing.T) {
	pool := NewPool(3 * 4096)
	r := NewReader(t.Context(), pool, new(countingSource))
	// With three frames: 1 2 3 miss, 1 hits, 4 evicts 2, 1 hits, 2 evicts 3, 4 hits, 3 evicts 1.
	misses := []int64{1, 2, 3, 3, 4, 4, 5, 5, 6}
	for i, id := range []pager.ID{1, 2, 3, 1, 4, 1, 2, 4, 3} {
		if page, ok := Get(r, id, 1, decode); !ok || page[0] != byte(id) || r.Misses() != misses[i] {
			t.Fatalf("request %d: page %v after %d misses, want %d", i, page, r.Misses(), misses[i])
		}
	}
	if pool.frames.Used() != pool.Budget() {
		t.Errorf("%d bytes are used", pool.frames.Used())
	}
}

func TestConcurrentMissesLoadOnce(t *testing.T) {
	pool, source := NewPool(1<<20), new(countingSource)
	var readers sync.WaitGroup
	for range 8 {
		readers.Go(func() {
			r := NewReader(t.Context(), pool, source)
			for id := pager.ID(20); id < 120; id++ {
				Get(r, id, 1, decode)
			}
		})
	}
	readers.Wait()
	if source.reads.Load() != 100 {
		t.Errorf("100 pages took %d reads", source.reads.Load())
	}
}

func TestASharedPoolKeepsWhatIsUsedAndDropsTheRest(t *testing.T) {
	pool := NewPool(3 * 4096)
	pool.shortcuts.Store(new(shortcuts))
	r := NewReader(t.Context(), pool, new(countingSource))
	for id := pager.ID(20); id < 60; id++ {
		for _, wanted := range []pager.ID{1, 1, id, id} {
			if page, ok := Get(r, wanted, 1, decode); !ok || page[0] != byte(wanted) {
				t.Fatalf("page %d is %v", wanted, page)
			}
		}
	}
	if r.Misses() != 41 || pool.shortcuts.Load().to(20).Load() != nil {
		t.Errorf("%d misses, want 41; or an evicted page is still held", r.Misses())
	}
}

func TestAFailureSticksToItsReaderAlone(t *testing.T) {
	pool, source := NewPool(1<<20), new(countingSource)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx  context.Context
		id   pager.ID
		kind pager.Kind
		want error
	}{{t.Context(), 13, 1, pager.ErrCorrupt}, {t.Context(), 5, 2, pager.ErrCorrupt}, {cancelled, 5, 1, context.Canceled}} {
		r := NewReader(c.ctx, pool, source)
		Get(r, c.id, c.kind, decode)
		if _, ok := Get(r, 1, 1, decode); ok || !errors.Is(r.Err(), c.want) {
			t.Errorf("after page %d: %v, want %v", c.id, r.Err(), c.want)
		}
	}
	if _, ok := Get(NewReader(t.Context(), pool, source), 5, 1, decode); !ok {
		t.Error("a good page is not readable after another reader failed on it")
	}
}

func TestASweepLeavesThePoolToOthers(t *testing.T) {
	pool := NewPool(16 * 4096)
	r := NewReader(t.Context(), pool, new(countingSource))
	Get(r, 1, 1, decode)
	Get(r, 90, 1, decode)
	var ids, seen []pager.ID
	for id := pager.ID(20); id < 120; id++ {
		ids = append(ids, id)
	}
	search := &split.Search[testPage]{
		Decode: func(data []byte, _ testPage) (testPage, error) { return decode(data) },
		Look: func(i int, page testPage) bool {
			if i == len(seen) {
				seen = append(seen, pager.ID(page[0]))
			}
			return page[0] == 70
		},
	}
	if Sweep(r, ids, 1, search); !slices.Equal(seen, ids) || r.Misses() != 101 {
		t.Fatalf("saw %d, with %d misses", seen, r.Misses())
	}
	Sweep(r.Fork(), []pager.ID{120}, 1, search)
	for id, want := range map[pager.ID]bool{1: true, 20: true, 69: false, 70: true, 119: false, 120: false} {
		if pool.has(id) != want {
			t.Errorf("page %d is in the pool: %t", id, !want)
		}
	}
}
