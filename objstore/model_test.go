package objstore_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/objstore"
)

// A model is what a repository must hold.
type model struct {
	objects map[objstore.ID]string
	roots   map[string]objstore.ID
	given   []objstore.ID // all that were ever given
}

func (m model) clone() model {
	return model{maps.Clone(m.objects), maps.Clone(m.roots), slices.Clone(m.given)}
}

func (m *model) compare(t *testing.T, tx *objstore.Tx) {
	t.Helper()
	if got, want := all(tx.IDs(0)), slices.Sorted(maps.Keys(m.objects)); !slices.Equal(got, want) || tx.Len() != int64(len(want)) {
		t.Fatalf("got the IDs %v and the length %d, want %v", got, tx.Len(), want)
	}
	for _, id := range m.given {
		m.get(t, tx, id)
	}
	if got, want := all(tx.Roots("")), slices.Sorted(maps.Keys(m.roots)); !slices.Equal(got, want) {
		t.Fatalf("got the roots %q, want %q", got, want)
	}
	for name, id := range m.roots {
		if got := must(tx.Root(name)); got != id {
			t.Fatalf("the root %s is %d, want %d", name, got, id)
		}
	}
}

// expect returns the error of a call on id.
func (m *model) expect(id objstore.ID) error {
	if _, ok := m.objects[id]; !ok {
		return objstore.ErrNotFound
	}
	return nil
}

func (m *model) get(t *testing.T, tx *objstore.Tx, id objstore.ID) {
	t.Helper()
	var got string
	wantErr(t, tx.Get(id, &got), m.expect(id))
	if got != m.objects[id] {
		t.Fatalf("object %d is %.40q, want %.40q", id, got, m.objects[id])
	}
}

func someValue(random *rand.Rand) string {
	size := random.IntN(200)
	switch random.IntN(40) {
	case 0:
		size = random.IntN(150_000)
	case 1, 2, 3:
		size = 2030 + random.IntN(30) // about what just fits in a page
	}
	return strings.Repeat(fmt.Sprintf("%08x", random.Uint32()), size/8+1)[:size]
}

// step makes one random call, on the repository and on the model.
func (m *model) step(t *testing.T, tx *objstore.Tx, random *rand.Rand) {
	var id objstore.ID
	if n := len(m.given); n > 0 {
		id = m.given[n-1-random.IntN(min(n, 1<<random.IntN(12)))] // mostly a recent one
	}
	value, name, expected := someValue(random), fmt.Sprint("customers/", random.IntN(60)), m.expect(id)
	switch choice := random.IntN(20); {
	case choice < 8:
		var options []objstore.PutOption
		if choice < 3 {
			expected = nil
		} else {
			options = append(options, objstore.Near(id))
		}
		put, err := tx.Put(value, options...)
		wantErr(t, err, expected)
		if err != nil {
			return
		}
		if slices.Contains(m.given, put) {
			t.Fatalf("%d was given twice", put)
		}
		m.objects[put], m.given = value, append(m.given, put)
		if choice == 7 && !slices.Contains(all(tx.Cluster(id)), put) {
			t.Fatalf("%d is not near %d", put, id)
		}
	case choice < 11:
		wantErr(t, tx.Replace(id, value), expected)
		if expected == nil {
			m.objects[id] = value
		}
	case choice < 15:
		wantErr(t, tx.Delete(id), expected)
		delete(m.objects, id)
	case choice < 17:
		wantErr(t, tx.SetRoot(name, id), expected)
		if expected == nil {
			m.roots[name] = id
		}
	case choice < 18:
		if _, ok := m.roots[name]; ok != (tx.DeleteRoot(name) == nil) {
			t.Fatalf("DeleteRoot(%s) disagrees", name)
		}
		delete(m.roots, name)
	default:
		m.get(t, tx, id)
	}
}

func TestRepositoryFollowsAMap(t *testing.T) {
	errRollBack := errors.New("rolled back")
	for seed := range uint64(6) {
		random, path := rand.New(rand.NewPCG(seed, 0)), filepath.Join(t.TempDir(), "repo")
		options := []objstore.Option{objstore.CacheSize(int64(seed%3) << 18)}
		if seed > 0 {
			options = append(options, objstore.InMemory())
		}
		repo := open(t, path, options...)
		m := model{objects: map[objstore.ID]string{}, roots: map[string]objstore.ID{}}
		for round := range 60 {
			next := m.clone()
			var failure error
			if random.IntN(6) == 0 {
				failure = errRollBack
			}
			// A snapshot keeps its state through the write.
			wantErr(t, repo.View(func(before *objstore.Tx) error {
				wantErr(t, repo.Update(func(tx *objstore.Tx) error {
					for range 1 << random.IntN(8) {
						next.step(t, tx, random)
					}
					if round%5 == 0 {
						next.compare(t, tx)
					}
					return failure
				}), failure)
				m.compare(t, before)
				return nil
			}), nil)
			if failure == nil {
				m = next
			}
			if seed == 0 && round%25 == 0 {
				wantErr(t, repo.Close(), nil)
				repo = open(t, path, options...)
			}
			if round%10 == 9 {
				wantErr(t, repo.Check(t.Context()), nil)
			}
		}
		wantErr(t, repo.Update(func(tx *objstore.Tx) error {
			for id, err := range tx.IDs(0) {
				wantErr(t, errors.Join(err, tx.Delete(id)), nil)
				delete(m.objects, id)
			}
			m.compare(t, tx)
			return nil
		}), nil)
		wantErr(t, repo.Check(t.Context()), nil)
	}
}
