package xylem_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
)

// FuzzSalvageFiles replaces a part of one file of a crashed store that has a journal and an index of words.
func FuzzSalvageFiles(f *testing.F) {
	path := filepath.Join(f.TempDir(), "db")
	state := map[string]string{}
	var states []map[string]string
	var files map[string]string
	for sitting, commits := range []int{3, 2, 14} {
		db := must(xylem.Open(path, xylem.FullText(true)))
		for i := range commits {
			name, text := fmt.Sprint(i%5), fmt.Sprintf("<d%d>%s</d%[1]d>", sitting, strings.Repeat(fmt.Sprintf("<e>word %d</e>", i), 1+i))
			wantErr(f, db.Load(f.Context(), name, strings.NewReader(text), xylem.Replace()), nil)
			state[name] = xml.Header + text + "\n"
			states = append(states, maps.Clone(state))
		}
		files = filesOf(path)
		wantErr(f, db.Close(), nil)
	}
	names := slices.Sorted(maps.Keys(files))
	for i, name := range names {
		if zeros := strings.Repeat("\x00", 64); strings.HasSuffix(files[name], zeros) {
			files[name] = strings.Clone(strings.TrimRight(files[name], "\x00")) + zeros
		}
		f.Add(uint8(i), uint32(len(files[name])/2), uint16(4), []byte("junk"))
	}
	f.Fuzz(func(t *testing.T, file uint8, at uint32, cut uint16, junk []byte) {
		name := names[int(file)%len(names)]
		damaged := maps.Clone(files)
		damaged[name] = string(splice([]byte(files[name]), at, cut, junk))
		wantSalvaged(t, damaged, states)
	})
}

func splice(data []byte, at uint32, cut uint16, junk []byte) []byte {
	from := int(at % uint32(len(data)+1))
	return slices.Concat(data[:from], junk, data[min(from+int(cut), len(data)):])
}

// FuzzSalvagePages alters a page or the root under a good checksum, as a faulty writer would.
// Whatever is saved then must be sound.
func FuzzSalvagePages(f *testing.F) {
	sources := map[bool]*pager.Snapshot{}
	for isXML, golden := range map[bool]string{true: "testdata/golden/v1/dfs", false: "objstore/testdata/golden/v1/repository"} {
		pages := must(pager.Open(folderOf(f, filesOf(golden)), pager.ReadOnly()))
		defer pages.Close()
		sources[isXML] = must(pages.Snapshot())
		defer sources[isXML].Close()
		for page := range uint8(3) {
			f.Add(isXML, 9*page, uint32(20), uint16(1), []byte{7})
		}
	}
	f.Fuzz(func(t *testing.T, isXML bool, page uint8, at uint32, cut uint16, junk []byte) {
		damaged, path := filepath.Join(t.TempDir(), "damaged"), filepath.Join(t.TempDir(), "saved")
		copyAltered(t, sources[isXML], damaged, int(page), func(data []byte) []byte { return splice(data, at, cut, junk) })
		var err error
		if isXML {
			_, err = xylem.Salvage(t.Context(), damaged, path)
		} else {
			_, err = objstore.Salvage(t.Context(), damaged, path)
		}
		switch {
		case errors.Is(err, xylem.ErrCorrupt), errors.Is(err, xylem.ErrNewerFormat), errors.Is(err, xylem.ErrNotStore):
		case err != nil:
			t.Fatal(err)
		case isXML:
			textsOf(t, path)
		default:
			repo := must(objstore.Open(path, objstore.ReadOnly()))
			wantErr(t, errors.Join(repo.Check(t.Context()), repo.Close()), nil)
		}
	})
}

// copyAltered copies the pages to a new store, and alters the nth of them, or for 0 the root.
func copyAltered(t *testing.T, from *pager.Snapshot, path string, nth int, alter func([]byte) []byte) {
	var ids []pager.ID
	for id, err := range from.Pages() {
		wantErr(t, err, nil)
		ids = append(ids, id)
	}
	nth %= len(ids) + 1
	pages := must(pager.Open(path, pager.Create()))
	txn := must(pages.Begin(t.Context()))
	for i, id := range ids {
		for txn.Allocate() < id {
		}
		kind, data, err := from.Read(id)
		if wantErr(t, err, nil); i+1 == nth {
			data = alter(data)
		}
		wantErr(t, txn.Write(id, kind, bytes.Clone(data)), nil)
	}
	root := from.Root()
	if nth == 0 {
		root = alter(root)
	}
	wantErr(t, errors.Join(txn.Commit(root), pages.Close()), nil)
}
