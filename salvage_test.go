package xylem_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

// filesOf returns the content of each file in a folder.
func filesOf(dir string) map[string]string {
	files := map[string]string{}
	for _, e := range must(os.ReadDir(dir)) {
		files[e.Name()] = string(must(os.ReadFile(filepath.Join(dir, e.Name()))))
	}
	return files
}

func folderOf(t testing.TB, files map[string]string) string {
	dir := t.TempDir()
	for name, content := range files {
		wantErr(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666), nil)
	}
	return dir
}

// textsOf checks a store, and returns each of its documents.
func textsOf(t *testing.T, path string) map[string]string {
	db := must(xylem.Open(path, xylem.ReadOnly()))
	defer db.Close()
	wantErr(t, db.Check(t.Context()), nil)
	texts := map[string]string{}
	for doc, err := range db.Documents(t.Context()) {
		wantErr(t, err, nil)
		var text strings.Builder
		wantErr(t, db.Export(t.Context(), &text, doc.Name()), nil)
		texts[doc.Name()] = text.String()
	}
	return texts
}

// sittings makes a store that several processes have written, and returns its documents after each.
func sittings(t *testing.T, path string, options ...xylem.Option) (states []map[string]string) {
	for sitting := range 5 {
		db := must(xylem.Open(path, options...))
		wantErr(t, db.Update(func(tx *xylem.Tx) error {
			for i := range 60 {
				// The last sitting replaces the documents of the second.
				name := fmt.Sprintf("%d-%d", []int{0, 1, 2, 3, 1}[sitting], i)
				text := fmt.Sprintf("<d n='%d'>%s</d>", sitting, strings.Repeat(fmt.Sprintf("<e>word %d</e>", i), i))
				wantErr(t, tx.Load(t.Context(), name, strings.NewReader(text), xylem.Replace()), nil)
			}
			return nil
		}), nil)
		wantErr(t, db.Close(), nil)
		states = append(states, textsOf(t, path))
	}
	return states
}

// wantSalvaged holds what is saved of some files to the states that the store has been in.
func wantSalvaged(t *testing.T, files map[string]string, states []map[string]string) xylem.Salvaged {
	t.Helper()
	damaged, path := folderOf(t, files), filepath.Join(t.TempDir(), "saved")
	saved, err := xylem.Salvage(t.Context(), damaged, path)
	wantErr(t, err, nil)
	if !maps.Equal(files, filesOf(damaged)) {
		t.Error("the damaged store has changed")
	}
	got, last := textsOf(t, path), states[len(states)-1]
	wantEqual(t, saved.Documents, len(got))
	for name, text := range got {
		if !slices.ContainsFunc(states, func(state map[string]string) bool { return state[name] == text }) {
			t.Errorf("%s never was %s", name, text)
		}
	}
	for name, text := range last {
		named := slices.Contains(saved.Lost, name) || slices.Contains(saved.Older, name)
		if got[name] != text && !named && !saved.Behind {
			t.Errorf("%s is lost without a word", name)
		}
	}
	return saved
}

func TestSalvageWithEachFileRemoved(t *testing.T) {
	path := filepath.Join(t.TempDir(), "db")
	states := sittings(t, path, xylem.PageSize(4096))
	files := filesOf(path)
	named := 0
	for name := range files {
		t.Run(name, func(t *testing.T) {
			rest := maps.Clone(files)
			delete(rest, name)
			if _, err := xylem.Open(folderOf(t, rest)); err == nil || !strings.Contains(err.Error(), "xylem salvage") {
				t.Errorf("opening gives %v", err)
			}
			saved := wantSalvaged(t, rest, states)
			named += len(saved.Lost) + len(saved.Older)
			if isLog := filepath.Ext(name) == ".vlog"; !isLog && !saved.Whole() || saved.Documents < 120 {
				t.Errorf("saved %+v", saved)
			}
		})
	}
	if named == 0 {
		t.Error("no document was ever named")
	}
}

func TestSalvageOfDamagedLogs(t *testing.T) {
	path := filepath.Join(t.TempDir(), "db")
	states := sittings(t, path, xylem.PageSize(4096))
	files := filesOf(path)
	for name, content := range files {
		for at := 100; at < len(content) && filepath.Ext(name) == ".vlog"; at += len(content) / 3 {
			damaged := maps.Clone(files)
			damaged[name] = content[:at] + "damage" + content[min(at+6, len(content)):]
			if saved := wantSalvaged(t, damaged, states); saved.Documents < 180 {
				t.Errorf("with %s damaged at %d, saved %+v", name, at, saved)
			}
		}
	}
}

func TestSalvageOfGoldenStores(t *testing.T) {
	for _, marker := range must(filepath.Glob("testdata/golden/v*/*/XYLEM")) {
		golden := filepath.Dir(marker)
		files := filesOf(golden)
		maps.DeleteFunc(files, func(name, _ string) bool { return !holdsPages(name) })
		path := filepath.Join(t.TempDir(), "db")
		if saved := must(xylem.Salvage(t.Context(), folderOf(t, files), path)); !saved.Whole() {
			t.Errorf("of %s, saved %+v", golden, saved)
		}
		wantGolden(t, openDB(t, path), filepath.Dir(golden))
	}
}

func holdsPages(name string) bool { return filepath.Ext(name) == ".vlog" || name == "JOURNAL" }

func TestSalvageRefuses(t *testing.T) {
	path, other := folderOf(t, filesOf("testdata/golden/v1/dfs")), folderOf(t, filesOf("testdata/golden/v1/bfs"))
	fresh := filepath.Join(t.TempDir(), "new")
	for _, c := range []struct {
		from, to string
		want     error
	}{
		{fresh + "2", fresh, xylem.ErrNoStore},
		{t.TempDir(), fresh, xylem.ErrNotStore},
		{folderOf(t, map[string]string{"000002.vlog": string(bytes.Repeat([]byte{0, 0, 17}, 99))}), fresh, xylem.ErrCorrupt},
		{path, other, fs.ErrExist},
		{path, folderOf(t, map[string]string{"notes": ""}), xylem.ErrNotStore},
		{path, path, fs.ErrInvalid},
		{path, filepath.Join(path, "a", "b"), fs.ErrInvalid},
	} {
		wantErr(t, errOf(xylem.Salvage(t.Context(), c.from, c.to)), c.want)
		wantErr(t, errOf(os.Stat(fresh)), fs.ErrNotExist)
	}
	openDB(t, path)
	wantErr(t, errOf(xylem.Salvage(t.Context(), path, fresh)), xylem.ErrLocked)
}
