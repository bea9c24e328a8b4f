package value

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// Values collide in threes, so that the same flags matter.
func keyOf(value int) Key { return Key(uint32(value/3) * 2654435761) }

func TestLookupsFollowAModel(t *testing.T) {
	pages := pager.Memory()
	defer pages.Close()
	txn, _ := pages.Begin(t.Context())
	directory := ordmap.Edit(buffer.NewWriter(t.Context(), buffer.NewPool(1<<20), txn), 0, 4096)
	rng, model, state, last := rand.New(rand.NewPCG(1, 1)), map[pid.Anchor]int{}, State{}, pid.Anchor(0)
	draw := func() int { return 3*rng.IntN(1<<rng.IntN(9)) + rng.IntN(20)/18 }
	for round := range 24 {
		e := Edit(directory, state, 4096)
		// Tiny batches pass through the temporary file and the bound on a merge.
		e.sorter.limit, e.sorter.batches.budget = []int{10, 300, 30000}[round%3], 2000
		if round%4 == 3 {
			low := 1 + rng.Uint64N(last)
			span := pid.NewRange(low, min(last, low+last>>rng.IntN(6)))
			e.Retire(span)
			for anchor, value := range model {
				if span.Holds(anchor) {
					e.Remove(keyOf(value), anchor)
					delete(model, anchor)
				}
			}
			model[low] = draw()
			e.Insert(keyOf(model[low]), 1, low)
		} else {
			for range 1 << (3 + rng.IntN(13)) {
				last += pid.Gap
				model[last] = draw()
				e.Append(keyOf(model[last]), 1, last, fmt.Append(nil, model[last]))
			}
		}
		state = e.Finish()
		if len(state.Runs) > 12 {
			t.Fatalf("there are %d runs", len(state.Runs))
		}
		for range 12 {
			low := rng.Uint64N(last) * rng.Uint64N(2)
			lookUp(t, NewReader(directory.Map, &state, 2), model, keyOf(draw()), pid.NewRange(low, low+last>>rng.IntN(3)))
		}
	}
	if err := directory.Pages().Err(); err != nil {
		t.Fatal(err)
	}
}

func lookUp(t *testing.T, r Reader, model map[pid.Anchor]int, key Key, span pid.Range) {
	t.Helper()
	var got, want []pid.Anchor
	for anchor, value := range model {
		if keyOf(value) == key && span.Holds(anchor) {
			want = append(want, anchor)
		}
	}
	r.Lookup(key, span.Start(), span.End(), func(anchor pid.Anchor, _ guide.Path, same bool) bool {
		if same && model[anchor] != model[got[len(got)-1]] {
			t.Fatalf("the posting at %d claims the value of the one before", anchor)
		}
		got = append(got, anchor)
		return true
	})
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Fatalf("key %d has %d postings in %v, want %d", key, len(got), span, len(want))
	}
}

func FuzzDecodePage(f *testing.F) {
	f.Add((&page{keys: []Key{3, 900}, starts: []uint32{0, 4, 6}, data: []byte{1, 2, 1, 3, 9, 4}}).encode(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := decodePage(data)
		if err != nil {
			return
		}
		if !slices.IsSorted(p.keys) {
			t.Fatal("the keys are out of order")
		}
		for i := range p.keys {
			at := posting{anchor: p.firstAnchor(i)}
			for in := wire.NewReader(p.group(i)); in.Len() > 0; {
				at.next(&in)
			}
		}
	})
}
