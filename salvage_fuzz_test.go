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
		f.Add(uint8(i), uint32(i), uint16(4), []byte("junk"))
	}
	f.Fuzz(func(t *testing.T, file uint8, at uint32, cut uint16, junk []byte) {
		name := names[int(file)%len(names)]
		damaged := maps.Clone(files)
		damaged[name] = string(splice([]byte(files[name]), at, cut, junk))
		wantSalvaged(t, damaged, states)
	})
}

func splice(data []byte, at uint32, cut uint16, junk []byte) []byte {
	from := int(at * 2654435761 % uint32(len(data)+1)) // scattered, as the fuzzer changes numbers by little
	return slices.Concat(data[:from], junk, data[min(from+int(cut), len(data)):])
}

// FuzzSalvagePages alters a page or the root under a good checksum, as a faulty writer would.
// Whatever is saved then must be sound.
func FuzzSalvagePages(f *testing.F) {
	sources := map[bool]*pager.Snapshot{}
	for isXML, golden := range map[bool]string{true: "testdata/golden/v2/bfs", false: "objstore/testdata/golden/v1/repository"} {
		pages := must(pager.Open(folderOf(f, filesOf(golden)), pager.ReadOnly()))
		defer pages.Close()
		sources[isXML] = must(pages.Snapshot())
		defer sources[isXML].Close()
		for page := range uint8(3) {
			f.Add(isXML, 9*page, uint32(20), []byte{7})
		}
	}
	f.Fuzz(func(t *testing.T, isXML bool, page uint8, at uint32, junk []byte) {
		damaged, path := filepath.Join(t.TempDir(), "damaged"), filepath.Join(t.TempDir(), "saved")
		copyAltered(t, sources[isXML], damaged, func(left int, data []byte) []byte {
			if left != int(page) {
				return data
			}
			return splice(data, at, uint16(len(junk)), junk)
		})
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

func TestSalvageMendsTheRolesOfAttributes(t *testing.T) {
	path, damaged, saved := filepath.Join(t.TempDir(), "db"), filepath.Join(t.TempDir(), "damaged"), filepath.Join(t.TempDir(), "saved")
	db := must(xylem.Open(path))
	wantErr(t, errors.Join(db.Load(t.Context(), "a", strings.NewReader(`<a b="value"/>`)), db.Close()), nil)
	pages := must(pager.Open(path, pager.ReadOnly()))
	defer pages.Close()
	snapshot := must(pages.Snapshot())
	defer snapshot.Close()
	copyAltered(t, snapshot, damaged, func(_ int, data []byte) []byte {
		if at := bytes.Index(data, []byte("\xa5value")); at > 0 {
			data[at-1] |= 1 // an ID
		}
		return data
	})
	wantErr(t, openDB(t, damaged, xylem.ReadOnly()).Check(t.Context()), xylem.ErrCorrupt)
	wantEqual(t, must(xylem.Salvage(t.Context(), damaged, saved)).Whole(), true)
	wantEqual(t, textsOf(t, saved)["a"], xml.Header+`<a b="value"/>`+"\n")
}

// copyAltered copies a store through alter, which is given the pages and last the root, each with the number of those left.
func copyAltered(t *testing.T, from *pager.Snapshot, path string, alter func(left int, data []byte) []byte) {
	var ids []pager.ID
	for id, err := range from.Pages() {
		wantErr(t, err, nil)
		ids = append(ids, id)
	}
	pages := must(pager.Open(path, pager.Create()))
	txn := must(pages.Begin(t.Context()))
	for i, id := range ids {
		for next := txn.Allocate(); next < id; {
			next = txn.Allocate()
		}
		kind, data, err := from.Read(id)
		wantErr(t, err, nil)
		wantErr(t, txn.Write(id, kind, alter(len(ids)-i, bytes.Clone(data))), nil)
	}
	wantErr(t, errors.Join(txn.Commit(alter(0, from.Root())), pages.Close()), nil)
}
