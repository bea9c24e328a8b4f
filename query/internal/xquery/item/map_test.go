package item

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"
)

// TestMapAgainstList changes old versions too, so that no change may show in another.
func TestMapAgainstList(t *testing.T) {
	type pair struct{ key, value Item }
	type version struct {
		m    *Map
		want []pair
	}
	r := rand.New(rand.NewPCG(3, 4))
	var b MapBuilder
	var built []pair
	for i := range 40 {
		b.Put(Integer(i), Sequence{Integer(-i)})
		built = append(built, pair{Integer(i), Integer(-i)})
	}
	versions := []version{{&Map{}, nil}, {b.Map(), built}}
	for step := range 4000 {
		v := versions[max(0, len(versions)-1-r.IntN(3))]
		n := r.IntN(50)
		key := []Item{Integer(n), Double(n), NewDecimal(int64(n), 0), String(strconv.Itoa(n)), Untyped(strconv.Itoa(n))}[r.IntN(5)]
		i := slices.IndexFunc(v.want, func(p pair) bool { return SameAtom(p.key, key, Rules{}) })
		if got, ok := v.m.Get(key); ok != (i >= 0) || ok && got[0] != v.want[i].value {
			t.Fatalf("step %d: %s has %v", step, Describe(key), got)
		}
		v.want = slices.Clone(v.want)
		switch put := (pair{key, Integer(step)}); {
		case r.IntN(2) == 0:
			v.m = v.m.Remove(key)
			if i >= 0 {
				v.want = slices.Delete(v.want, i, i+1)
			}
		case i >= 0:
			v.m, v.want[i] = v.m.Put(key, Sequence{put.value}), put
		default:
			v.m, v.want = v.m.Put(key, Sequence{put.value}), append(v.want, put)
		}
		versions = append(versions, v)
	}
	for i, v := range versions {
		var got []pair
		for key, value := range v.m.All() {
			got = append(got, pair{key, value[0]})
		}
		if !slices.Equal(got, v.want) || v.m.Len() != len(v.want) {
			t.Fatalf("version %d has %d entries %v, want %v", i, v.m.Len(), got, v.want)
		}
	}
}

// TestLinesOfVersions makes long lines of puts, which share tables, while other goroutines read and branch from them.
func TestLinesOfVersions(t *testing.T) {
	type version struct {
		m    *Map
		want []Item // by key, and the keys were first put in their order
	}
	verify := func(v version) {
		var got []Item
		for key, value := range v.m.All() {
			if found, _ := v.m.Get(key); key != Integer(len(got)) || found[0] != value[0] {
				t.Errorf("entry %d has the key %v, with %v or %v", len(got), key, value, found)
			}
			got = append(got, value[0])
		}
		if _, later := v.m.Get(Integer(len(got))); later || !slices.Equal(got, v.want) || v.m.Len() != len(got) {
			t.Errorf("got %v, and a later key: %v; want %v", got, later, v.want)
		}
	}
	line := func(v version, seed uint64, steps int) (versions []version) {
		r := rand.New(rand.NewPCG(seed, 7))
		for range steps {
			key, value := min(r.IntN(2)*r.IntN(2*len(v.want)+2), len(v.want)), Item(Integer(r.Int64()))
			want := slices.Clone(v.want)
			if key == len(want) {
				want = append(want, nil)
			}
			want[key] = value
			v = version{v.m.Put(Integer(key), Sequence{value}), want}
			versions = append(versions, v)
		}
		return versions
	}
	trunk := line(version{m: &Map{}}, 0, 600)
	if trunk[len(trunk)-1].m.changes != nil {
		t.Error("one line of versions needs a trie")
	}
	var group sync.WaitGroup
	for seed := range uint64(4) {
		group.Go(func() {
			for _, v := range slices.Concat(line(trunk[599], seed, 300), line(trunk[100*seed], seed, 50), trunk) {
				verify(v)
			}
		})
	}
	group.Wait()
}

func TestTableKeepsNoLargeValuesThatWereReplaced(t *testing.T) {
	m, large := &Map{}, make(Sequence, 100)
	for i := range 100 {
		m = m.Put(Integer(i%20), large)
	}
	if len(m.table.entries) != 20 {
		t.Errorf("the table has %d entries for 20 keys", len(m.table.entries))
	}
}

func TestSameKey(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"double NaN", "float NaN", true}, {"double -0", "byte 0", true}, {"decimal 0.25", "float 0.25", true},
		{"decimal 0.1", "double 0.1", false}, {"double 1e20", "integer 100000000000000000000", true},
		{"anyURI a", "token a", true}, {"string 1", "integer 1", false},
		{"time 12:00:00Z", "time 13:00:00+01:00", true}, {"time 12:00:00Z", "time 12:00:00", false},
	} {
		if _, ok := new(Map).Put(atom(c.a), nil).Get(atom(c.b)); ok != c.same {
			t.Errorf("%s finds %s: %v", c.b, c.a, ok)
		}
	}
}

func TestTrieKeepsCollidingKeys(t *testing.T) {
	var root *trie
	for rank, key := range []String{"a", "b", "c", "b"} {
		root = root.with(&change{entry: entry{key: key, hash: 7}, rank: rank})
	}
	if root.find(String("a"), 7).rank != 0 || root.find(String("b"), 7).rank != 3 || len(root.appendFrom(nil, 0)) != 3 {
		t.Error("a key was lost or kept twice")
	}
}

func TestArraysShareSafely(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	arrays, wants := []*Array{{}}, []Sequence{nil}
	for step := range 2000 {
		i := max(0, len(arrays)-1-r.IntN(3))
		a, want := arrays[i], wants[i]
		switch choice := r.IntN(6); {
		case len(want) > 0 && choice == 0:
			from := r.IntN(2)
			a, want = a.Slice(from, from+len(want)-1), want[from:from+len(want)-1]
		case len(want) > 0 && choice <= 2:
			at := r.IntN(len(want))
			a, want = a.Put(int64(at+1), Sequence{Integer(step)}), slices.Clone(want)
			want[at] = Integer(step)
		default:
			a, want = a.Append(Sequence{Integer(step)}), append(slices.Clip(want), Integer(step))
		}
		arrays, wants = append(arrays, a), append(wants, want)
	}
	for i, a := range arrays {
		if got := Flatten(nil, Sequence{a}); !slices.Equal(got, wants[i]) {
			t.Fatalf("version %d is %v, want %v", i, got, wants[i])
		}
	}
}

func BenchmarkMap(b *testing.B) {
	const size = 100_000
	keys, value := make(Sequence, size), Sequence{Integer(1)}
	for i := range keys {
		keys[i] = String("key" + strconv.Itoa(i))
	}
	var built, put *Map
	build := func() {
		var builder MapBuilder
		for _, key := range keys {
			builder.Put(key, value)
		}
		built = builder.Map()
	}
	putAll := func() {
		put = &Map{}
		for _, key := range keys {
			put = put.Put(key, value)
		}
	}
	getAll := func(m *Map) {
		for _, key := range keys {
			m.Get(key)
		}
	}
	build()
	putAll()
	for _, c := range []struct {
		name string
		run  func()
	}{{"build", build}, {"put", putAll}, {"get built", func() { getAll(built) }}, {"get put", func() { getAll(put) }}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/size, "ns/key")
		})
	}
}

func TestSharedMembersAreBounded(t *testing.T) {
	doubled := func() Sequence {
		s := Sequence{Integer(1)}
		for range 80 {
			s = Sequence{NewArray([]Sequence{s, s})}
		}
		return s
	}
	if !DeepEqual(doubled(), doubled(), Rules{}) {
		t.Error("equal arrays differ")
	}
	defer func() {
		if _, ok := recover().(Abort); !ok {
			t.Error("2^80 leaves are no error")
		}
	}()
	doubled()[0].(*Array).Leaves(func(Item) bool { return true })
}
