package pager

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/xylemdb/xylem/internal/layout/split"
)

// TestModel runs random transactions beside open snapshots, with aborts,
// reclaiming and reopening, and holds every answer against a plain map.
func TestModel(t *testing.T) {
	t.Parallel()
	for seed := range uint64(rounds(2, 30)) {
		t.Run(fmt.Sprint("memory/", seed), func(t *testing.T) { runModel(t, seed, "") })
		t.Run(fmt.Sprint("disk/", seed), func(t *testing.T) { runModel(t, seed, tempStore(t)) })
	}
}

func runModel(t *testing.T, seed uint64, dir string) {
	rng := rand.New(rand.NewPCG(seed, 0))
	p := Memory()
	if dir != "" {
		p = open(t, dir, Create())
	}
	var m model
	held := map[*Snapshot]model{}
	release := func(keep int) {
		for s, then := range held {
			if len(held) > keep {
				must(t, then.compare(s))
				s.Close()
				delete(held, s)
			}
		}
	}
	var last ID
	for range 120 {
		switch n := rng.IntN(20); {
		case n < 3:
			held[snapshot(t, p)] = m
		case n < 5:
			release(len(held) - 1)
		case n == 5:
			must(t, p.Reclaim(t.Context()))
		case n == 6 && dir != "":
			release(0)
			must(t, p.Close())
			p, last = open(t, dir), 0
		default:
			m = randomTxn(t, rng, p, m, &last)
		}
		m.check(t, p)
	}
	release(0)
	m.checkSwept(t, p)
	must(t, p.Close())
}

// randomTxn returns the model after it. last is the highest number handed out.
func randomTxn(t *testing.T, rng *rand.Rand, p *Pager, before model, last *ID) model {
	txn, m := begin(t, p), before.clone()
	if txn.Version() != m.version || !bytes.Equal(txn.Root(), m.root) {
		t.Fatalf("transaction starts from commit %d, want %d", txn.Version(), m.version)
	}
	size := 3000
	if rng.IntN(12) == 0 {
		size = batchBytes / 2 // so that batches are stored before the commit
	}
	var unwritten []ID
	for range rng.IntN(30) {
		ids := m.ids()
		switch n := rng.IntN(100); {
		case n < 40:
			id := txn.Allocate()
			if id <= *last {
				t.Fatalf("page %d is handed out after %d", id, *last)
			}
			*last, unwritten = id, append(unwritten, id)
		case n < 75 && len(unwritten) > 0:
			i := rng.IntN(len(unwritten))
			pg := page{unwritten[i], Kind(n), []func(uint64, int) []byte{noise, text}[n%2](rng.Uint64(), rng.IntN(size)>>rng.IntN(2)*min(n%10, 1)), 0}
			scratch := bytes.Clone(pg.data)
			must(t, txn.WriteSplit(pg.id, pg.kind, split.Page{Data: scratch, Front: len(scratch) * (n % 4) / 3}))
			clear(scratch)
			m.pages[pg.id], unwritten = pg, slices.Delete(unwritten, i, i+1)
		case len(ids) == 0:
		case n < 88:
			id := ids[len(ids)-1-rng.IntN(len(ids))>>rng.IntN(3)]
			txn.Free(id)
			delete(m.pages, id)
		case n < 99:
			want := m.pages[ids[len(ids)-1-rng.IntN(len(ids))>>rng.IntN(3)]]
			kind, data, err := txn.Read(want.id)
			must(t, err)
			if kind != want.kind || !bytes.Equal(data, want.data) {
				t.Fatalf("transaction reads page %d wrongly", want.id)
			}
		default:
			txn.FreeAll()
			for id := range before.pages {
				delete(m.pages, id)
			}
		}
	}
	if rng.IntN(5) == 0 {
		txn.Abort()
		return before
	}
	m.version++
	m.root = text(m.version, rng.IntN(200))
	must(t, txn.Commit(m.root))
	return m
}
