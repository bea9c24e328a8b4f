package objstore

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/pager"
)

func newDirectory(t *testing.T) *ordmap.Editor {
	pages := pager.Memory()
	t.Cleanup(func() { _ = pages.Close() })
	txn, err := pages.Begin(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return ordmap.Edit(buffer.NewWriter(t.Context(), buffer.NewPool(1<<20), txn), 0, MinPageSize)
}

func randomObject(rng *rand.Rand, key uint64) Object {
	body := make([]byte, rng.IntN(120))
	for i := range body {
		body[i] = "abcdefgh"[rng.IntN(8)]
	}
	return NewObject(key, rng.IntN(4)+rng.IntN(50), rng.IntN(60) == 0, []byte{0x90, byte(key)}, body)
}

func TestCursorsFollowAModelThroughSplices(t *testing.T) {
	const keys = 20000
	rng, directory, model := rand.New(rand.NewPCG(1, 1)), newDirectory(t), map[uint64]Object{}
	for range 12 {
		e := NewEditor(directory, MinPageSize)
		for range 40 {
			low := 1 + rng.Uint64N(keys)
			high := low + rng.Uint64N(1<<rng.IntN(12))
			maps.DeleteFunc(model, func(key uint64, _ Object) bool { return low <= key && key <= high })
			var objects []Object
			for key, step := low, 1+rng.Uint64N(40); key <= high; key += step {
				model[key] = randomObject(rng, key)
				objects = append(objects, model[key])
			}
			e.Splice(0, low, high, objects)
		}
		e.Flush()
		sorted, stored := slices.Sorted(maps.Keys(model)), 0
		VisitPages(directory.Map, func(_ pager.ID, objects int) { stored += objects })
		if stored != len(model) {
			t.Fatalf("%d objects are stored, want %d", stored, len(model))
		}
		c := NewCursor(directory.Map, 0, NewCache(5))
		for range 500 {
			probe(t, c, model, sorted, rng.Uint64N(keys), rng.IntN(6))
		}
	}
	if err := directory.Pages().Err(); err != nil {
		t.Fatal(err)
	}
}

func probe(t *testing.T, c *Cursor, model map[uint64]Object, sorted []uint64, key uint64, level int) {
	t.Helper()
	const reach = 300
	i, _ := slices.BinarySearch(sorted, key)
	if ok := c.Seek(key, key+reach); ok != (i < len(sorted) && sorted[i] <= key+reach) || ok && c.Key() != sorted[i] {
		t.Fatalf("Seek(%d) found %v", key, ok)
	}
	if _, body, ok := c.Fetch(key); ok != (model[key].key != 0) || !bytes.Equal(body, model[key].body) {
		t.Fatalf("Fetch(%d) = %q", key, body)
	}
	found := c.Search(nil, key, key+reach, []byte("abc"))
	for ; i < len(sorted) && sorted[i] <= key+reach; i++ {
		if bytes.Contains(model[sorted[i]].body, []byte("abc")) && !slices.Contains(found, sorted[i]) {
			t.Fatalf("Search missed %d", sorted[i])
		}
	}
	i, _ = slices.BinarySearch(sorted, key+1)
	for i--; i >= 0 && int(model[sorted[i]].mark&^externalBit) > level; {
		i--
	}
	if ok := c.SeekBack(key, level); ok != (i >= 0) || ok && c.Key() != sorted[i] {
		t.Fatalf("SeekBack(%d, %d) found %v", key, level, ok)
	}
}

func TestOpenObjectsAreFinishedAfterBeingParked(t *testing.T) {
	const depth = 300
	rng, directory := rand.New(rand.NewPCG(2, 2)), newDirectory(t)
	a := NewAppender(directory, MinPageSize)
	a.budget = 3 * MinPageSize
	for key := uint64(1); key <= 20*depth; key++ {
		if o := randomObject(rng, key); key%20 == 1 {
			a.Open(0, &o)
		} else {
			a.Append(0, &o)
		}
		if a.held > a.budget+MinPageSize {
			t.Fatalf("%d bytes are held", a.held)
		}
	}
	for range depth {
		a.Close(func(head []byte) { head[0] = 0x91 })
	}
	a.Flush()
	c := NewCursor(directory.Map, 0, nil)
	for key := uint64(1); key <= 20*depth; key++ {
		if head, _, ok := c.Fetch(key); !ok || (head[0] == 0x91) != (key%20 == 1) {
			t.Fatalf("object %d has head %x", key, head)
		}
	}
}

func TestBlobsOfEveryLengthComeBack(t *testing.T) {
	directory := newDirectory(t)
	w := NewBlobWriter(directory.Writer(), MinPageSize)
	for _, size := range []int{0, 1, MinPageSize - linkSize, MinPageSize - linkSize + 1, 5 * MinPageSize} {
		want := bytes.Repeat([]byte("0123456"), size)[:size]
		for piece := range slices.Chunk(want, 1000) {
			_, _ = w.Write(piece)
		}
		if got := w.Finish().AppendTo(nil, directory.Pages()); !bytes.Equal(got, want) {
			t.Errorf("%d bytes came back as %d", size, len(got))
		}
	}
}

func FuzzDecodePage(f *testing.F) {
	var p page
	for key := range uint64(4) {
		o := randomObject(rand.New(rand.NewPCG(key, 0)), 16+key*200)
		p.add(&o)
		f.Add(p.encode(nil))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := decodePage(data)
		if err != nil {
			return
		}
		for i := range p.count() {
			if o := p.object(i); p.search(o.key) != i || p.search(o.key+1) != i+1 {
				t.Fatalf("slot %d is not found by its key", i)
			}
		}
	})
}
