package guide

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

func setUp(t *testing.T) (*ordmap.Editor, *buffer.Pool, *xdm.Names) {
	pages, pool, names := pager.Memory(), buffer.NewPool(1<<20), xdm.NewNames()
	t.Cleanup(func() { _ = pages.Close() })
	txn, err := pages.Begin(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, local := range []string{"a", "b", "c"} {
		names.Intern(xdm.Name{Local: local})
	}
	return ordmap.Edit(buffer.NewWriter(t.Context(), pool, txn), 0, 4096), pool, names
}

func list(c Cursor) (nodes []pid.Range) {
	for run := c.Seek(0); run != nil; run = c.Seek(0) {
		nodes = append(nodes, run...)
		c.Skip(len(run))
	}
	return nodes
}

func TestExtentsFollowAModel(t *testing.T) {
	directory, pool, names := setUp(t)
	rng, g, model := rand.New(rand.NewPCG(1, 1)), Read(directory.Map, names), map[pid.Anchor]bool{}
	// Half of the places lie beyond what one bitmap's offsets reach.
	place := func(i uint64) pid.Anchor { return 1 + 8*i + i/4000<<33 }
	node := func(start pid.Anchor) pid.Range { return pid.NewRange(start, start+start%7) }
	for round := range 20 {
		e := g.Edit(directory, names, 4096)
		e.budget = 100 << (round % 8)
		p := e.Child(Root, xdm.Element, 1)
		for _, region := range rng.Perm(8)[:3] {
			low := uint64(region*1000 + rng.IntN(500))
			high := low + rng.Uint64N(500)
			e.Remove(p, pid.NewRange(place(low), place(high)))
			for i, density := low, rng.IntN(4); i <= high; i++ {
				delete(model, place(i))
				if rng.IntN(3) < density {
					model[place(i)] = rng.IntN(density*density) > 0
					e.Add(p, node(place(i)), model[place(i)])
				}
			}
		}
		g = e.Finish()

		var all, mixed []pid.Range
		for _, start := range slices.Sorted(maps.Keys(model)) {
			all = append(all, node(start))
			if model[start] {
				mixed = append(mixed, node(start))
			}
		}
		r := NewReader(Read(directory.Map, names), directory.Map, pool)
		if !slices.Equal(list(r.Extent(p)), all) || !slices.Equal(list(r.MixedExtent(p)), mixed) {
			t.Fatalf("round %d: the extent differs: %v", round, directory.Pages().Err())
		}
		seeker, reacher := r.Extent(p), r.Extent(p)
		for i := uint64(0); i < 8000; i += rng.Uint64N(1 << rng.IntN(11)) {
			anchor := place(i) + 3
			start := slices.IndexFunc(all, func(n pid.Range) bool { return n.Start() >= anchor })
			end := slices.IndexFunc(all, func(n pid.Range) bool { return n.End() >= anchor })
			if run := seeker.Seek(anchor); (run == nil) != (start < 0) || run != nil && run[0] != all[start] {
				t.Fatalf("Seek(%d) = %v", anchor, run)
			}
			if run := reacher.Reach(anchor); (run == nil) != (end < 0) || run != nil && run[0] != all[end] {
				t.Fatalf("Reach(%d) = %v", anchor, run)
			}
		}
	}
}

func TestSearchingThePaths(t *testing.T) {
	directory, _, names := setUp(t)
	e := Read(directory.Map, names).Edit(directory, names, 4096)
	a, b := e.Child(Root, xdm.Element, 1), e.Child(Root, xdm.Element, 2)
	ab := e.Child(a, xdm.Element, 2)
	bb, abb, abAttr := e.Child(b, xdm.Element, 2), e.Child(ab, xdm.Element, 2), e.Child(ab, xdm.Attribute, 2)
	g := e.Finish()
	for name, pair := range map[string][2][]Path{
		"children of a/b": {g.Children(ab), {abb, abAttr}},
		"below a":         {g.Below(a), {ab, abb, abAttr}},
		"b below a":       {g.NamedBelow(a, xdm.Element, 2), {ab, abb}},
		"b anywhere":      {g.NamedBelow(Root, xdm.Element, 2), {ab, abb, b, bb}},
		"c anywhere":      {g.NamedBelow(Root, xdm.Element, 3), nil},
	} {
		if !slices.Equal(pair[0], pair[1]) {
			t.Errorf("%s: %v, want %v", name, pair[0], pair[1])
		}
	}
	attribute := xdm.Sign(xdm.Attribute, "b", xdm.MaxSignatureBytes)
	if !g.Above(a, abb) || g.Above(a, bb) || !g.Signature(a).Covers(attribute) || g.Signature(b).Covers(attribute) {
		t.Error("Above or Signature is wrong")
	}
}

func FuzzDecode(f *testing.F) {
	var entries []entry
	for i := range uint64(60) {
		entries = append(entries, entryOf(pid.NewRange(16+i*i*800, 32+i*i*800), i%3 == 0))
	}
	data := new(chunkEncoder).encode(entries)
	f.Add(data)
	f.Add(appendRef(nil, entries[:3], 0))
	f.Add([]byte{0, 0, 1, 1, 1, 0, 5, 2, 1, 1, 5, 0})
	f.Fuzz(func(t *testing.T, data []byte) {
		_ = (&Guide{shape: newShape(), names: xdm.NewNames()}).decodeBlock(data)
		c, err := decodeChunk(data)
		if ref, refErr := decodeRef(entries[2].start, data); refErr == nil && ref.inline != nil {
			c, err = ref.inline, nil
		}
		for i := 1; err == nil && i < len(c.nodes); i++ {
			if c.nodes[i].Start() <= c.nodes[i-1].End() {
				t.Fatalf("nodes %v and %v overlap", c.nodes[i-1], c.nodes[i])
			}
		}
	})
}
