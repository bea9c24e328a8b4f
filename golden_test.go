package xylem_test

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/pager"
)

// TestGoldenStores holds the promise that what a release wrote opens in every later one.
func TestGoldenStores(t *testing.T) {
	versions := must(filepath.Glob("testdata/golden/v*"))
	if len(versions) == 0 {
		t.Fatal("there are no golden stores")
	}
	for _, version := range versions {
		for _, name := range goldenStores(version) {
			t.Run(filepath.Base(version)+"/"+name, func(t *testing.T) {
				path, golden := filepath.Join(t.TempDir(), "db"), filepath.Join(version, name)
				if name == "backup" {
					wantErr(t, xylem.Restore(t.Context(), strings.NewReader(string(must(os.ReadFile(golden)))), path), nil)
				} else {
					wantErr(t, os.CopyFS(path, os.DirFS(golden)), nil)
				}
				db := openDB(t, path)
				wantGolden(t, db, version)
				wantEqual(t, must(db.Info(t.Context())).FullText(), filepath.Base(version) != "v1" && name != "dfs" && name != "crashed")
				wantErr(t, db.Update(func(tx *xylem.Tx) error {
					return firstNode(t, tx, "//country[@id = 'pt']").Insert(xylem.Last, `<border country="xx"/>`)
				}), nil)
				wantEqual(t, must(joined(db.Query(t.Context(), xylem.MustCompile("id(//*[@id = 'pt']/border/@country)/name")))), "Spain Erewhon")
				wantErr(t, db.Check(t.Context()), nil)
				wantErr(t, db.Update(func(tx *xylem.Tx) error { return firstNode(t, tx, "//border[@country = 'xx']").Delete() }), nil)
				wantEqual(t, must(db.Info(t.Context())).HasColumns(), filepath.Base(version) != "v1")
				wantErr(t, db.Compact(t.Context()), nil)
				wantEqual(t, must(db.Info(t.Context())).HasColumns(), true)
				wantGolden(t, db, version)
			})
		}
	}
}

func TestGoldenSplitPages(t *testing.T) {
	db := openDB(t, folderOf(t, filesOf("testdata/golden/v2/large/prose")), xylem.CacheSize(16<<10))
	wantErr(t, db.Check(t.Context()), nil)
	for _, paragraph := range []string{"1", "1500", "3000"} {
		start := "paragraph " + paragraph + ". "
		got := must(joined(db.Query(t.Context(), xylem.MustCompile("//p[contains(., '"+start+"')]"))))
		wantEqual(t, got, start+strings.Repeat("The same again.", 100))
	}
}

// goldenStores returns the names of a version's stores, and last of its backup.
func goldenStores(version string) (names []string) {
	for _, marker := range must(filepath.Glob(filepath.Join(version, "*", "XYLEM"))) {
		names = append(names, filepath.Base(filepath.Dir(marker)))
	}
	return append(names, "backup")
}

func wantGolden(t *testing.T, db *xylem.DB, version string) {
	t.Helper()
	wantErr(t, db.Check(t.Context()), nil)
	exports := must(filepath.Glob(filepath.Join(version, "*.export")))
	for _, export := range exports {
		name := strings.TrimSuffix(filepath.Base(export), ".export")
		var text strings.Builder
		wantErr(t, db.Export(t.Context(), &text, name), nil)
		if text.String() != string(must(os.ReadFile(export))) {
			t.Errorf("%s has changed", name)
		}
	}
	wantEqual(t, must(joined(db.Query(t.Context(), xylem.MustCompile("//title[. contains text 'harriet']", xylem.XQuery())))), "Emma & <Harriet>")
	for query, want := range map[string]string{
		"count(/*)":                            strconv.Itoa(len(exports)),
		"//book[author = 'Jane Austen']/title": "Emma & <Harriet> Pride and Prejudice",
		"//country[seat = 'Madrid']/@id":       "es",
		"count(//book[@id = 'geology'])":       "0",
		"//*:n[. = '40']/../@xml:id":           "i7",
		"count(//*:n[. = 40 or . > 1000000])":  "1",
		"count(//*:i/*:e)":                     "600",
		"string-length(//*:long)":              "2006",
		"bind $i in //*:i[5]/@to=>* return $i": "v15",
		"bind $n in //*[@id = 'xx']/border/@country=>country return $n/name": "Portugal",
	} {
		for _, plan := range []string{"auto", "walk", "signature"} {
			if got, err := joined(db.Query(t.Context(), xylem.MustCompile(query), xylem.Plan(plan))); got != want || err != nil {
				t.Errorf("%s under %s: got %q, %v; want %q", query, plan, got, err, want)
			}
		}
	}
}

func TestANewerRootIsRefusedByName(t *testing.T) {
	for _, field := range []string{"format", "features", "guide_version", "values_version"} {
		path := filepath.Join(t.TempDir(), "db")
		wantErr(t, os.CopyFS(path, os.DirFS("testdata/golden/v1/dfs")), nil)
		pages := must(pager.Open(path))
		txn := must(pages.Begin(t.Context()))
		var root map[string]any
		wantErr(t, msgpack.Unmarshal(txn.Root(), &root), nil)
		root[field] = 64
		wantErr(t, txn.Commit(must(msgpack.Marshal(root))), nil)
		wantErr(t, pages.Close(), nil)
		wantErr(t, errOf(xylem.Open(path)), xylem.ErrNewerFormat)
	}
}
