package catalog

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/pager"
)

func TestNamesAgainstAMap(t *testing.T) {
	for _, hashed := range []bool{false, true} {
		pages := pager.Memory()
		defer pages.Close()
		txn, err := pages.Begin(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		defer txn.Abort()
		m := ordmap.Edit(buffer.NewWriter(t.Context(), buffer.NewPool(1<<20), txn), 0, 4096)
		model := map[string]*Document{}
		if hashed { // as format 1 wrote it
			first := &Document{Name: "first", Anchor: 1}
			putRecord(m, first)
			m.Put(nameKey(first.Name, first.Anchor), nil)
			model[first.Name] = first
		}
		random := rand.New(rand.NewPCG(1, 2))
		someName := func() (name string) {
			for range 1 + random.IntN(5) {
				name += []string{"a", "\x00", "orders/", "long/common/prefix/", "é", "b"}[random.IntN(6)]
			}
			return name
		}
		for step := range uint64(6000) {
			name := someName()
			if doc, ok := model[name]; ok {
				Delete(m, doc)
				delete(model, name)
			} else {
				model[name] = &Document{Name: name, Anchor: step + 2, Bytes: int64(step)}
				Put(m, model[name])
			}
			if doc, ok := Named(m.Map, name); ok != (model[name] != nil) || ok && doc.Anchor != model[name].Anchor {
				t.Fatalf("Named(%q) = %v, %v", name, doc, ok)
			}
			if step%100 != 0 {
				continue
			}
			prefix := name[:random.IntN(len(name)+1)]
			var got []string
			for name := range WithPrefix(m.Map, prefix) {
				got = append(got, name)
			}
			want := slices.DeleteFunc(slices.Sorted(maps.Keys(model)), func(name string) bool { return !strings.HasPrefix(name, prefix) })
			var bytes int64
			for _, doc := range model {
				bytes += doc.Bytes
			}
			if !slices.Equal(got, want) || CountNames(m.Map) != int64(len(model)) || Bytes(m.Map) != bytes || Ordered(m.Map) == hashed {
				t.Fatalf("with prefix %q: got %q, want %q; %d names and %d bytes, want %d and %d", prefix, got, want, CountNames(m.Map), Bytes(m.Map), len(model), bytes)
			}
		}
		for _, doc := range model {
			Delete(m, doc)
		}
		if root := m.Flush(); root != 0 || m.Pages().Err() != nil {
			t.Errorf("with no documents the map is at page %d, error %v", root, m.Pages().Err())
		}
	}
}
