package objstore_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
)

// texts checks a repository of strings, and returns them and the number of its roots.
func texts(t *testing.T, path string) (objects map[objstore.ID]string, roots int) {
	repo := must(objstore.Open(path, objstore.ReadOnly()))
	defer repo.Close()
	wantErr(t, repo.Check(t.Context()), nil)
	objects = map[objstore.ID]string{}
	wantErr(t, repo.View(func(tx *objstore.Tx) error {
		for _, id := range all(tx.IDs(0)) {
			var text string
			wantErr(t, tx.Get(id, &text), nil)
			objects[id] = text
		}
		roots = len(all(tx.Roots("")))
		return nil
	}), nil)
	return objects, roots
}

// sittings makes a repository that several processes have written, and returns its objects after each.
func sittings(t *testing.T, path string) (states []map[objstore.ID]string) {
	var ids []objstore.ID
	for sitting := range 4 {
		repo := must(objstore.Open(path))
		wantErr(t, repo.Update(func(tx *objstore.Tx) error {
			for i := range 400 {
				id := must(tx.Put(strings.Repeat(fmt.Sprint(sitting, i), 1+i%7*60+i/399*9000)))
				ids = append(ids, id, must(tx.Put("member", objstore.Near(id))))
				wantErr(t, tx.SetRoot(fmt.Sprint(sitting, i), id), nil)
			}
			wantErr(t, tx.Replace(ids[100*sitting], "replaced"), nil)
			return tx.Delete(ids[100*sitting+1])
		}), nil)
		wantErr(t, repo.Close(), nil)
		objects, _ := texts(t, path)
		states = append(states, objects)
	}
	return states
}

func wantSalvaged(t *testing.T, damaged string, states []map[objstore.ID]string) objstore.Salvaged {
	t.Helper()
	path, last := filepath.Join(t.TempDir(), "saved"), states[len(states)-1]
	saved := must(objstore.Salvage(t.Context(), damaged, path))
	got, roots := texts(t, path)
	for id, text := range got {
		if !slices.ContainsFunc(states, func(state map[objstore.ID]string) bool { return state[id] == text }) {
			t.Fatalf("object %d never was %.40q", id, text)
		}
	}
	for id, text := range last {
		named := slices.ContainsFunc(saved.Damaged, func(r objstore.Range) bool { return r.First <= id && id <= r.Last })
		if got[id] != text && !named && !saved.Behind {
			t.Fatalf("object %d is lost without a word", id)
		}
	}
	if saved.Objects != int64(len(got)) || saved.Whole() && (!maps.Equal(got, last) || roots != 1600) {
		t.Errorf("saved %+v, and there are %d objects and %d roots", saved, len(got), roots)
	}
	return saved
}

func TestSalvage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "repo")
	states := sittings(t, path)
	copied := func() string {
		dir := t.TempDir()
		wantErr(t, os.CopyFS(dir, os.DirFS(path)), nil)
		return dir
	}
	named := 0
	for _, file := range must(os.ReadDir(path)) {
		dir, isLog := copied(), filepath.Ext(file.Name()) == ".vlog"
		wantErr(t, os.Remove(filepath.Join(dir, file.Name())), nil)
		if saved := wantSalvaged(t, dir, states); !isLog && !saved.Whole() || saved.Objects < 1500 {
			t.Errorf("without %s, saved %+v", file.Name(), saved)
		}
		content := must(os.ReadFile(filepath.Join(path, file.Name())))
		for at := 100; isLog && at < len(content); at += len(content) / 4 {
			dir, damaged := copied(), slices.Clone(content)
			damaged[at]++
			wantErr(t, os.WriteFile(filepath.Join(dir, file.Name()), damaged, 0o666), nil)
			saved := wantSalvaged(t, dir, states)
			named += len(saved.Damaged)
			if saved.Objects < 2300 {
				t.Errorf("with %s damaged at %d, saved %+v", file.Name(), at, saved)
			}
		}
	}
	if named == 0 {
		t.Error("no object was ever named")
	}
}

func TestSalvageGivesNoIDAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "saved")
	if saved := must(objstore.Salvage(t.Context(), "testdata/golden/v1/repository", path)); !saved.Whole() {
		t.Fatalf("saved %+v", saved)
	}
	wantErr(t, open(t, path).Update(func(tx *objstore.Tx) error {
		id := must(tx.Root("orders/999"))
		if added := must(tx.Put("added", objstore.Near(id))); added != id+3 {
			t.Errorf("the next ID near %d is %d", id, added)
		}
		return nil
	}), nil)
	wantErr(t, errOf(objstore.Salvage(t.Context(), "../testdata/golden/v1/dfs", filepath.Join(t.TempDir(), "saved"))), pager.ErrNotStore)
}
