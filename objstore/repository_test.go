package objstore_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
)

type ring struct{ Next *ring }

func TestBadInputChangesNothing(t *testing.T) {
	repo := open(t, "", objstore.InMemory())
	circle := new(ring)
	circle.Next = circle
	var kept *objstore.Tx
	wantErr(t, repo.Update(func(tx *objstore.Tx) error {
		kept = tx
		id := must(tx.Put("text"))
		for _, bad := range []any{make(chan int), func() {}, circle, msgpack.RawMessage{}, msgpack.RawMessage{1, 2}, msgpack.RawMessage{0x92, 1}} {
			wantErr(t, errOf(tx.Put(bad)), objstore.ErrEncode)
			wantErr(t, tx.Replace(id, bad), objstore.ErrEncode)
		}
		for _, bad := range []any{nil, "no pointer", new(int), new(ring), (*string)(nil)} {
			wantErr(t, tx.Get(id, bad), objstore.ErrDecode)
		}
		for _, unknown := range []objstore.ID{0, id + 1, 1 << 63, 1<<64 - 1} {
			wantErr(t, tx.Get(unknown, new(string)), objstore.ErrNotFound)
			wantErr(t, errOf(tx.Put(1, objstore.Near(unknown))), objstore.ErrNotFound)
			wantErr(t, tx.SetRoot("r", unknown), objstore.ErrNotFound)
		}
		wantErr(t, errOf(tx.Root("r")), objstore.ErrNotFound)
		if tx.SetRoot("", id) == nil || len(all(tx.IDs(1<<64-1))) > 0 || len(all(tx.Cluster(1<<64-1))) > 0 {
			t.Error("an empty name was taken, or IDs came from past the end")
		}
		wantErr(t, repo.Update(func(*objstore.Tx) error { return nil }), objstore.ErrNestedUpdate)
		return nil
	}), nil)
	wantErr(t, errOf(kept.Put(1)), objstore.ErrExpired)
	func() {
		defer func() { _ = recover() }()
		_ = repo.Update(func(tx *objstore.Tx) error { panic(must(tx.Put("lost"))) })
	}()
	ctx, cancel := context.WithCancel(t.Context())
	wantErr(t, repo.UpdateContext(ctx, func(tx *objstore.Tx) error {
		must(tx.Put(make([]byte, 200_000)))
		cancel()
		return nil
	}), context.Canceled)
	wantErr(t, repo.View(func(tx *objstore.Tx) error {
		wantErr(t, errOf(tx.Put(1)), pager.ErrReadOnly)
		if tx.Len() != 1 {
			t.Errorf("there are %d objects", tx.Len())
		}
		return nil
	}), nil)
	wantErr(t, repo.Check(t.Context()), nil)
	wantErr(t, repo.Update(func(tx *objstore.Tx) error { return errors.Join(errOf(tx.Put(1)), repo.Close()) }), pager.ErrClosed)
	wantErr(t, repo.View(func(*objstore.Tx) error { return nil }), pager.ErrClosed)
}

func TestNilsGiveErrorsAndNoPanic(t *testing.T) {
	for _, receiver := range []any{(*objstore.Repository)(nil), new(objstore.Repository), open(t, "", objstore.InMemory()), (*objstore.Tx)(nil), new(objstore.Tx)} {
		for method, call := range reflect.ValueOf(receiver).Methods() {
			var arguments []reflect.Value
			for in := range call.Type().Ins() {
				arguments = append(arguments, reflect.Zero(in))
			}
			if call.Type().IsVariadic() {
				arguments = arguments[:len(arguments)-1]
			}
			results := call.Call(arguments)
			if last := results[len(results)-1]; last.Type() == reflect.TypeFor[error]() && last.IsNil() && method.Name != "Close" {
				t.Errorf("%T.%s gave no error", receiver, method.Name)
			}
		}
	}
}

func TestEachKindRefusesTheOther(t *testing.T) {
	objects, documents := filepath.Join(t.TempDir(), "objects"), filepath.Join(t.TempDir(), "documents")
	wantErr(t, open(t, objects).Close(), nil)
	wantErr(t, must(xylem.Open(documents)).Close(), nil)
	for range 2 { // and neither is harmed by it
		wantErr(t, errOf(xylem.Open(objects)), xylem.ErrNotStore)
		wantErr(t, errOf(objstore.Open(documents)), pager.ErrNotStore)
	}
	wantErr(t, open(t, objects, objstore.ReadOnly()).Check(t.Context()), nil)
	wantErr(t, errOf(objstore.Open(objects+"2", objstore.MustExist())), pager.ErrNoStore)
}

func TestALargeTransactionAndAFullCluster(t *testing.T) {
	repo := open(t, "", objstore.InMemory())
	const count = 70_000 // past one cluster, and with its values past what a transaction keeps in memory
	var ids []objstore.ID
	wantErr(t, repo.Update(func(tx *objstore.Tx) error {
		ids = append(ids, must(tx.Put(0)))
		for range count {
			ids = append(ids, must(tx.Put(make([]byte, 150), objstore.Near(ids[0]))))
		}
		return nil
	}), nil)
	wantErr(t, repo.View(func(tx *objstore.Tx) error {
		if !slices.Equal(all(tx.IDs(0)), ids) || len(all(tx.Cluster(ids[5]))) != 65536 {
			t.Error("the IDs are not those given")
		}
		return nil
	}), nil)
	wantErr(t, repo.Check(t.Context()), nil)
}

// garbled gives one page with a byte changed, as a faulty writer would have stored it under a good checksum.
type garbled struct {
	*pager.Snapshot
	page   pager.ID
	random *rand.Rand
	lost   bool
}

func (g garbled) Read(id pager.ID) (pager.Kind, []byte, error) {
	kind, data, err := g.Snapshot.Read(id)
	if id == g.page && g.lost {
		return 0, nil, pager.Corrupt(id, "it is missing")
	}
	if id == g.page {
		data = bytes.Clone(data)
		data[g.random.IntN(min(len(data), 300))] ^= 1 << g.random.IntN(8)
	}
	return kind, data, err
}

func TestDamageIsAnErrorAndNoPanic(t *testing.T) {
	pages := pager.Memory()
	wantErr(t, open(t, "", objstore.OnPager(pages)).Update(fillGolden), nil)
	snapshot := must(pages.Snapshot())
	defer snapshot.Close()
	random := rand.New(rand.NewPCG(1, 1))
	for _, page := range all(snapshot.Pages()) {
		wantErr(t, objstore.Verify(t.Context(), garbled{snapshot, page, random, true}, snapshot.Root()), pager.ErrCorrupt)
		for range 100 {
			if err := objstore.Verify(t.Context(), garbled{snapshot, page, random, false}, snapshot.Root()); err != nil {
				wantErr(t, err, pager.ErrCorrupt)
			}
		}
	}
}

var makeGolden = flag.String("make-golden", "", "write the golden repository of a new format version to this folder")

type goldenOrder struct {
	Number int
	Note   string
}

// fillGolden makes each kind of page and entry. The IDs that it gets are part of the format.
func fillGolden(tx *objstore.Tx) error {
	for number := range 300 {
		order := must(tx.Put(goldenOrder{number, strings.Repeat("é", number%40)}))
		must(tx.Put("line", objstore.Near(order)))
		if err := errors.Join(tx.Delete(must(tx.Put("gone", objstore.Near(order)))), tx.SetRoot("orders/"+strings.Repeat("9", number%30), order)); err != nil {
			return err
		}
	}
	return tx.SetRoot("long", must(tx.Put(strings.Repeat("long", 40_000))))
}

// TestGoldenRepositories holds the promise that what a release wrote opens in every later one.
func TestGoldenRepositories(t *testing.T) {
	if *makeGolden != "" {
		repo := open(t, filepath.Join(*makeGolden, "repository"))
		var backup bytes.Buffer
		wantErr(t, errors.Join(repo.Update(fillGolden), repo.Backup(t.Context(), &backup), repo.Close()), nil)
		wantErr(t, os.WriteFile(filepath.Join(*makeGolden, "backup"), backup.Bytes(), 0o644), nil)
	}
	versions := must(filepath.Glob("testdata/golden/v*"))
	if len(versions) == 0 {
		t.Fatal("there is no golden repository")
	}
	for _, version := range versions {
		copied, restored := filepath.Join(t.TempDir(), "copied"), filepath.Join(t.TempDir(), "restored")
		wantErr(t, os.CopyFS(copied, os.DirFS(filepath.Join(version, "repository"))), nil)
		wantErr(t, objstore.Restore(t.Context(), bytes.NewReader(must(os.ReadFile(filepath.Join(version, "backup")))), restored), nil)
		for _, path := range []string{copied, restored} {
			repo := open(t, path, objstore.MustExist())
			wantErr(t, repo.Update(func(tx *objstore.Tx) error {
				var order goldenOrder
				var long string
				id := must(tx.Root("orders/999"))
				wantErr(t, errors.Join(tx.Get(id, &order), tx.Get(must(tx.Root("long")), &long)), nil)
				added := must(tx.Put("added", objstore.Near(id)))
				if order != (goldenOrder{273, strings.Repeat("é", 33)}) || long != strings.Repeat("long", 40_000) || tx.Len() != 602 || len(all(tx.Roots("orders/"))) != 30 ||
					!slices.Equal(all(tx.Cluster(id)), []objstore.ID{274 << 16, id + 1, id + 3}) || added != id+3 {
					t.Errorf("%s has changed", path)
				}
				return nil
			}), nil)
			wantErr(t, repo.Check(t.Context()), nil)
		}
	}
}

func TestGetLeavesNothingOfTheLastObject(t *testing.T) {
	type note struct {
		Title string `msgpack:",omitempty"`
		Body  []byte
		Tags  map[string]int
	}
	notes := []note{{"a", []byte("one"), map[string]int{"x": 1}}, {"", []byte("two"), map[string]int{"y": 2}}}
	wantErr(t, open(t, "", objstore.InMemory()).Update(func(tx *objstore.Tx) error {
		var reused note
		var got []note
		for _, n := range notes {
			wantErr(t, tx.Get(must(tx.Put(n)), &reused), nil)
			got = append(got, reused)
		}
		if !reflect.DeepEqual(got, notes) {
			t.Errorf("got %v, want %v", got, notes)
		}
		return nil
	}), nil)
}
