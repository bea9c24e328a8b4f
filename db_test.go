package xylem_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"testing/iotest"

	"github.com/xylemdb/xylem"
)

var rootTexts = xylem.MustCompile("/*")

func TestOpenMakesAStoreOnlyWhenAsked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "db")
	wantErr(t, errOf(xylem.Open(path, xylem.ReadOnly())), xylem.ErrNoStore)
	wantErr(t, errOf(xylem.Open(path, xylem.MustExist())), xylem.ErrNoStore)
	wantErr(t, errOf(xylem.Open(path, xylem.PageSize(5000))), xylem.ErrSettings)
	db := openDB(t, path)
	if db.Load(t.Context(), "a", strings.NewReader("<a>")) == nil {
		t.Error("a truncated document loaded")
	}
	wantErr(t, db.Close(), nil)
	wantErr(t, errOf(os.Stat(path)), fs.ErrNotExist)

	wantErr(t, openDB(t, path, xylem.Cluster(xylem.BFS), xylem.PageSize(4096)).Close(), nil)
	wantErr(t, errOf(xylem.Open(path, xylem.Cluster(xylem.DFS))), xylem.ErrSettings)
	db = openDB(t, path, xylem.ReadOnly(), xylem.PageSize(4096))
	wantEqual(t, must(db.Info(t.Context())).Cluster(), xylem.BFS)
	wantErr(t, db.Load(t.Context(), "a", strings.NewReader("<a/>")), xylem.ErrReadOnly)
}

func TestLoadOptions(t *testing.T) {
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	must(io.WriteString(zipper, "<a>zipped</a>"))
	wantErr(t, zipper.Close(), nil)
	files := fstest.MapFS{"in/a.dtd": {Data: []byte(`<!ENTITY e "beside">`)}, "in/part": {Data: []byte("part")}}
	const external = `<!DOCTYPE a SYSTEM "a.dtd"><a>&e;</a>`
	for _, c := range []struct {
		text, want string
		options    []xylem.LoadOption
	}{
		{zipped.String(), "zipped", nil},
		{"<a>\xe9</a>", "é", []xylem.LoadOption{xylem.Encoding("latin1")}},
		{"<a> <b>x</b> </a>", "x", []xylem.LoadOption{xylem.StripSpace()}},
		{external, "beside", []xylem.LoadOption{xylem.FS(files, "in/a.xml")}},
		{external, "given", []xylem.LoadOption{xylem.DTD("b.dtd", []byte(`<!ENTITY e "given">`), nil)}},
		{`<!DOCTYPE a [<!ENTITY e SYSTEM "part">]><a>&e;</a>`, "part", []xylem.LoadOption{xylem.FS(files, "in/a.xml"), xylem.ExternalEntities()}},
	} {
		db := memoryDB(t)
		if c.options != nil && db.Load(t.Context(), "plain", strings.NewReader(c.text)) == nil && must(joined(db.Query(t.Context(), rootTexts))) == c.want {
			t.Errorf("%s needs no option", c.text)
		}
		wantErr(t, db.Load(t.Context(), "a", strings.NewReader(c.text), c.options...), nil)
		wantEqual(t, must(joined(db.Query(t.Context(), rootTexts, xylem.In("a")))), c.want)
	}
}

func TestLoadCountsLinks(t *testing.T) {
	var links xylem.Links
	text := strings.NewReader(`<g><n k="a" r="a b c"/><n k="a"/></g>`)
	wantErr(t, memoryDB(t).Load(t.Context(), "a", text, xylem.ID("n", "k"), xylem.Ref("", "r"), xylem.CheckLinks(&links)), nil)
	wantEqual(t, fmt.Sprint(links.DuplicateIDs(), links.DanglingRefs(), links.Estimated()), "1 2 false")
}

func TestTransactionGoesOnAfterABadDocument(t *testing.T) {
	db, ctx, broken := memoryDB(t, "<a>old</a>"), t.Context(), errors.New("broken")
	wantErr(t, db.Update(func(tx *xylem.Tx) error {
		wantErr(t, tx.Load(ctx, "a", strings.NewReader("<a/>")), xylem.ErrExists)
		wantErr(t, tx.Remove(ctx, "z"), xylem.ErrNotFound)
		for _, start := range []string{"", "<a>some text"} {
			err := tx.Load(ctx, "a", io.MultiReader(strings.NewReader(start), iotest.ErrReader(broken)), xylem.Replace())
			wantErr(t, err, broken)
			if _, ok := errors.AsType[*xylem.SyntaxError](err); !ok {
				t.Errorf("%v is no SyntaxError", err)
			}
		}
		return tx.Load(ctx, strings.Repeat("n", 1024), strings.NewReader("<b>new</b>"))
	}), nil)
	wantEqual(t, must(joined(db.Query(ctx, rootTexts))), "old new")
}

func TestUpdateIsAllOrNothing(t *testing.T) {
	db, ctx, refused := memoryDB(t, "<a>1</a>", "<b>2</b>"), t.Context(), errors.New("refused")
	change := func(then func() error) error {
		return db.Update(func(tx *xylem.Tx) error {
			wantErr(t, tx.Remove(ctx, "a"), nil)
			wantErr(t, tx.Load(ctx, "c", strings.NewReader("<c>3</c>")), nil)
			wantEqual(t, must(joined(tx.Query(ctx, rootTexts))), "2 3")
			wantEqual(t, must(joined(db.Query(ctx, rootTexts))), "1 2")
			return then()
		})
	}
	wantErr(t, change(func() error { return refused }), refused)
	wantErr(t, change(func() error { return db.Remove(ctx, "b") }), xylem.ErrNestedUpdate)
	func() {
		defer func() { wantEqual(t, recover(), any(refused)) }()
		_ = change(func() error { panic(refused) })
	}()
	wantErr(t, change(func() error { return nil }), nil)
	wantEqual(t, must(joined(db.Query(ctx, rootTexts))), "2 3")
	wantErr(t, db.View(func(tx *xylem.Tx) error { return tx.Remove(ctx, "b") }), xylem.ErrReadOnly)
}

func TestUpdateInsideAQueryLoop(t *testing.T) {
	db, ctx := memoryDB(t, "<a>1</a>", "<b>2</b>"), t.Context()
	seen := ""
	for row, err := range db.Query(ctx, rootTexts) {
		wantErr(t, err, nil)
		wantErr(t, db.Remove(ctx, must(row.Node().DocumentName())), nil)
		seen += must(row.Node().Text())
	}
	wantEqual(t, seen, "12")
	wantEqual(t, must(db.Count(ctx, rootTexts)), 0)
}

func TestCancelledWorkStops(t *testing.T) {
	db := memoryDB(t, "<a>"+strings.Repeat("<b/>", 50_000)+"</a>")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last error
	for _, last = range db.Query(ctx, xylem.MustCompile("//b")) {
		cancel()
	}
	wantErr(t, last, context.Canceled)
	wantErr(t, db.Load(ctx, "b", strings.NewReader("<b/>")), context.Canceled)
	wantErr(t, db.Export(ctx, io.Discard, "a"), context.Canceled)
}

func TestCloseFailsWhatIsRunning(t *testing.T) {
	db, ctx := openDB(t, filepath.Join(t.TempDir(), "db"), xylem.CacheSize(0)), t.Context()
	text := "<a>" + strings.Repeat("<b>x</b>", 5000) + "</a>"
	load := func() error { return db.Load(ctx, "a", strings.NewReader(text), xylem.Replace()) }
	wantErr(t, load(), nil)
	q := xylem.MustCompile("//b")
	read := func() error {
		n := 0
		for row, err := range db.Query(ctx, q) {
			if err == nil {
				_, err = row.Node().Parent()
			}
			n++
			if err != nil {
				return err
			}
		}
		wantEqual(t, n, 5000)
		return nil
	}
	var started, ended sync.WaitGroup
	for _, work := range []func() error{load, load, read, read} {
		started.Add(1)
		ended.Go(func() {
			err := work()
			for started.Done(); err == nil; {
				err = work()
			}
			if !errors.Is(err, xylem.ErrClosed) {
				t.Errorf("got %v, want ErrClosed", err)
			}
		})
	}
	started.Wait()
	wantErr(t, db.Close(), nil)
	ended.Wait()
	wantErr(t, errOf(db.Info(ctx)), xylem.ErrClosed)
}

func TestLibraryLeavesOutTheCommandsDependencies(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("no go command")
	}
	packages := string(must(exec.Command("go", "list", "-deps", ".").Output()))
	for library, want := range map[string]bool{"badger": true, "cobra": false, "pflag": false, "progressbar": false, "liner": false, "gonum": false} {
		if strings.Contains(packages, library) != want {
			t.Errorf("imports %s: %v", library, !want)
		}
	}
}
