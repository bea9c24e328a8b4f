package ordmap

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/pager"
)

func compareKeys(a, b Key) int {
	if a.less(b) {
		return -1
	} else if a == b {
		return 0
	}
	return 1
}

func holdAgainst(t *testing.T, m *Map, model map[Key][]byte, probes []Key) {
	t.Helper()
	keys, c := slices.SortedFunc(maps.Keys(model), compareKeys), m.Cursor()
	at := 0
	for ok := c.Ceil(Key{}); ok; ok = c.Next() {
		if at == len(keys) || c.Key() != keys[at] || !bytes.Equal(c.Value(), model[keys[at]]) {
			t.Fatalf("entry %d is %v", at, c.Key())
		}
		at++
	}
	for ok := c.Floor(NewKey(200, 0, 0)); ok; ok = c.Prev() {
		at--
		if at < 0 || c.Key() != keys[at] {
			t.Fatalf("backwards, entry %d is %v", at, c.Key())
		}
	}
	if at != 0 || m.Pages().Err() != nil {
		t.Fatalf("%d entries were missed: %v", at, m.Pages().Err())
	}
	for _, probe := range probes {
		i, found := slices.BinarySearchFunc(keys, probe, compareKeys)
		if ok := c.Ceil(probe); ok != (i < len(keys)) || ok && c.Key() != keys[i] {
			t.Fatalf("Ceil(%v) = %v", probe, c.Key())
		}
		if !found {
			i--
		}
		if ok := c.Floor(probe); ok != (i >= 0) || ok && c.Key() != keys[i] {
			t.Fatalf("Floor(%v) = %v", probe, c.Key())
		}
	}
}

func TestMapFollowsAModelAndLeaksNoPage(t *testing.T) {
	rng, pages, pool := rand.New(rand.NewPCG(1, 1)), pager.Memory(), buffer.NewPool(1<<20)
	defer pages.Close()
	model, root := map[Key][]byte{}, pager.ID(0)
	for round := range 30 {
		txn, _ := pages.Begin(t.Context())
		out := buffer.NewWriter(t.Context(), pool, txn)
		e, before := Edit(out, root, 4096), maps.Clone(model)
		var probes []Key
		for range 1500 {
			key := NewKey(1, rng.Uint64N(4), rng.Uint64N(1500))
			probes = append(probes, key)
			if rng.IntN(20) < round {
				e.Delete(key)
				delete(model, key)
				continue
			}
			model[key] = bytes.Repeat([]byte{byte(round)}, []int{0, 9, 90, 6000}[rng.IntN(3)+rng.IntN(100)/99])
			e.Put(key, model[key])
		}
		holdAgainst(t, e.Map, model, probes)
		holdAgainst(t, Open(out.Reader, root), before, nil)
		root = e.Flush()
		for _, id := range out.TakeFreed() {
			txn.Free(id)
		}
		if err := txn.Commit([]byte{1}); err != nil {
			t.Fatal(err)
		}
		snapshot, _ := pages.Snapshot()
		stored := Open(buffer.NewReader(t.Context(), pool, snapshot), root)
		holdAgainst(t, stored, model, probes)
		unused := 0
		for _, err := range snapshot.Pages() {
			if err != nil {
				t.Fatal(err)
			}
			unused++
		}
		stored.Visit(func(pager.ID) { unused-- })
		if unused != 0 {
			t.Fatalf("round %d: %d pages are not in the tree", round, unused)
		}
		snapshot.Close()
	}
}

func FuzzDecodeNode(f *testing.F) {
	keys := []Key{NewKey(1, 2, 3), NewKey(1, 2, 9), NewKey(4, 0, 1)}
	f.Add((&node{keys: keys, values: [][]byte{{1}, nil, {2, 3}}}).encode(nil))
	f.Add((&node{height: 2, keys: keys, links: []link{{id: 1}, {id: 300}, {id: 7}}}).encode(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		n, err := decodeNode(data)
		if err != nil {
			return
		}
		again, err := decodeNode(n.encode(nil))
		if err != nil || !slices.Equal(again.keys, n.keys) || !slices.IsSortedFunc(n.keys, compareKeys) {
			t.Fatalf("%v came back as %v: %v", n, again, err)
		}
	})
}
