package xylem_test

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/xylemdb/xylem"
)

func TestOffset(t *testing.T) {
	documents := []string{"<r><i>1</i><i>2</i><i>3</i></r>", "<r><i>4</i></r>"}
	db := memoryDB(t, documents...)
	for _, query := range []string{"//i", "bind $i in //i return $i"} {
		q := xylem.MustCompile(query)
		for _, c := range []struct {
			offset, limit int64
			want          string
		}{{1, 2, "2 3"}, {2, -1, "3 4"}, {3, 5, "4"}, {9, 1, ""}, {1, 0, ""}, {-1, 1, "1"}, {1, math.MaxInt64, "2 3 4"}} {
			offset, limit := xylem.Offset(c.offset), xylem.Limit(c.limit)
			wantEqual(t, must(joined(db.Query(t.Context(), q, offset, limit))), c.want)
			wantEqual(t, must(joined(scanning(t, q, documents)(offset, limit))), c.want)
			wantEqual(t, must(db.Count(t.Context(), q, offset, limit)), int64(len(strings.Fields(c.want))))
		}
	}
}

func TestEveryPathLeadsBack(t *testing.T) {
	db := memoryDB(t,
		`<?p a?><r xmlns:p="urn:p" p:k="1" k="2">x<a/>y<!--c--><p:a/><a><b k="3"/>z</a><?q?></r>`,
		`<r><a><b/></a><a xmlns="urn:x}/[1]"><b k="1">t</b></a><p:a xmlns:p="urn:1"/><p:a xmlns:p="urn:2"/></r>`)
	wantErr(t, db.View(func(tx *xylem.Tx) error {
		wantEqual(t, must(firstNode(t, tx, "//b/@k").Path()), "/r[1]/a[2]/b[1]/@k")
		for row, err := range tx.Query(t.Context(), xylem.MustCompile("/ | //node() | //@* | //namespace::*")) {
			wantErr(t, err, nil)
			n := row.Node()
			found, err := tx.Find(must(n.DocumentName()), must(n.Path()))
			if err != nil || must(found.PID()) != must(n.PID()) {
				t.Errorf("%s leads elsewhere: %v", must(n.Path()), err)
			}
		}
		for _, path := range []string{"", "r[1]", "/r[2]", "/r[1]/", "/r[1]/a[0]", "/r[1]/@none", "/r[1]/@k/a[1]", "/r[1]/text()[1]/a[1]", "/Q{", "//a", "/r[1]x"} {
			wantErr(t, errOf(tx.Find("a", path)), xylem.ErrNoNode)
		}
		wantErr(t, errOf(tx.Find("gone", "/")), xylem.ErrNotFound)
		return nil
	}), nil)
}

func FuzzFind(f *testing.F) {
	db := memoryDB(f, `<r k="1">x<a/><a xmlns="urn:a"/></r>`)
	f.Add("/r[1]/Q{urn:a}a[1]")
	f.Add("/r[1]/namespace::xml")
	f.Fuzz(func(t *testing.T, path string) {
		wantErr(t, db.View(func(tx *xylem.Tx) error {
			if n, err := tx.Find("a", path); err != nil {
				wantErr(t, err, xylem.ErrNoNode)
			} else {
				wantEqual(t, must(must(tx.Find("a", must(n.Path()))).PID()), must(n.PID()))
			}
			return nil
		}), nil)
	})
}

func TestEncodeIsUndoneByDecode(t *testing.T) {
	type order struct {
		XMLName xml.Name `xml:"urn:shop order"`
		ID      int      `xml:"id,attr"`
		Note    string   `xml:"note"`
	}
	db, want := memoryDB(t), order{xml.Name{Space: "urn:shop", Local: "order"}, 7, "<a> & \r\n"}
	wantErr(t, db.Encode(t.Context(), "7", want), nil)
	wantErr(t, db.Encode(t.Context(), "7", want), xylem.ErrExists)
	for _, bad := range []any{nil, map[string]int{}, make(chan int), []order{want, want}} {
		wantErr(t, db.Encode(t.Context(), "8", bad), xylem.ErrEncode)
	}
	var got order
	wantErr(t, db.View(func(tx *xylem.Tx) error { return must(tx.Document("7")).Decode(&got) }), nil)
	wantEqual(t, got, want)
}

func TestMove(t *testing.T) {
	for _, c := range []struct {
		from, to string
		at       xylem.Position
		want     string // the moved node, or "" if refused
	}{
		{"//plain", "//*:other", xylem.Last, `<plain xmlns:t="urn:t" xmlns="" type="t:x"><in/></plain>`},
		{"//*:named", "//*:other", xylem.First, `<t:named xmlns="" xmlns:t="urn:t"/>`},
		{"//*:leaf", "//plain", xylem.Before, `<leaf xmlns:t="urn:clash" xmlns="urn:b"/>`},
		{"//comment()", "//*:leaf", xylem.After, `<!--c-->`},
		{"//plain", "//plain", xylem.After, `<plain type="t:x"><in/></plain>`},
		{"//plain", "//in", xylem.After, ""},
		{"//plain", "//plain", xylem.Last, ""},
		{"//plain", "/*:other", xylem.After, ""},
		{"//plain", "//*:leaf", 9, ""},
		{"/a", "//*:leaf", xylem.Last, ""},
		{"//@type", "//*:leaf", xylem.Last, ""},
	} {
		db := memoryDB(t, `<a xmlns:t="urn:t">x<plain type="t:x"><in/></plain>y<t:named/><!--c--></a>`, `<other xmlns="urn:b" xmlns:t="urn:clash"><leaf/></other>`)
		wantErr(t, db.Update(func(tx *xylem.Tx) error {
			const all = "count(//* | //comment())"
			before := must(joined(tx.Query(t.Context(), xylem.MustCompile(all))))
			n := firstNode(t, tx, c.from)
			name, bindings := must(n.Name()), must(joined(n.Query(t.Context(), xylem.MustCompile("string(namespace::t)"))))
			moved, err := n.Move(c.at, firstNode(t, tx, c.to))
			wantEqual(t, must(joined(tx.Query(t.Context(), xylem.MustCompile(all)))), before)
			if c.want == "" {
				wantErr(t, err, xylem.ErrRefused)
				return nil
			}
			wantErr(t, err, nil)
			wantErr(t, errOf(n.Name()), xylem.ErrDeleted)
			wantEqual(t, must(moved.Name()), name)
			wantEqual(t, must(joined(moved.Query(t.Context(), xylem.MustCompile("string(namespace::t)")))), bindings)
			wantEqual(t, must(moved.XML()), c.want)
			return nil
		}), nil)
		wantErr(t, db.Check(t.Context()), nil)
	}
}

func TestPIDs(t *testing.T) {
	db := memoryDB(t, `<r><a k="1"><b/></a><a/><a k="2"/></r>`)
	var kept xylem.PID
	root := must(db.Guide(t.Context()))
	wantErr(t, db.View(func(tx *xylem.Tx) error {
		for p := range root.All() {
			extent := must(p.Extent(tx))
			wantEqual(t, int64(extent.GetCardinality()), p.Count())
			for id, err := range p.PIDs(tx) {
				wantErr(t, err, nil)
				wantEqual(t, extent.Contains(id.Range().Start()), true)
				wantEqual(t, must(p.PID(tx, id.Range().Start())), id)
				wantEqual(t, must(must(tx.Node(id)).Name()), p.Name())
				wantEqual(t, id.Level(), p.Depth())
			}
			wantErr(t, errOf(p.PID(tx, 1)), xylem.ErrStale)
		}
		a, b := firstNode(t, tx, "//a"), firstNode(t, tx, "//b")
		kept = must(a.PID())
		wantEqual(t, kept.Contains(must(b.PID())) && kept.Compare(must(b.PID())) < 0 && !kept.Contains(kept), true)
		signature := must(a.Signature())
		wantEqual(t, signature.MayHave(xylem.ElementNode, "b") && signature.MayHave(xylem.AttributeNode, "k"), true)
		wantEqual(t, must(b.Signature()).MayHave(xylem.ElementNode, "b"), false)
		wantEqual(t, len(signature.Bytes()), 4)
		wantErr(t, errOf(tx.Node(xylem.PID{})), xylem.ErrStale)
		return nil
	}), nil)
	use := func(tx *xylem.Tx) error { return errOf(tx.Node(kept)) }
	wantErr(t, db.View(use), nil)
	wantErr(t, memoryDB(t, `<r><a k="1"><b/></a><a/><a k="2"/></r>`).View(use), xylem.ErrStale)
	wantErr(t, db.Update(func(tx *xylem.Tx) error {
		wantErr(t, must(tx.Node(kept)).Set("x"), nil)
		wantErr(t, use(tx), xylem.ErrStale)
		return nil
	}), nil)
	wantErr(t, db.View(use), xylem.ErrStale)
}

func BenchmarkManyDocuments(b *testing.B) {
	for _, documents := range []int{1000, 100_000} {
		db, q := memoryDB(b), xylem.MustCompile("/order/@id")
		wantErr(b, db.Update(func(tx *xylem.Tx) error {
			for i := range documents {
				wantErr(b, tx.Load(b.Context(), fmt.Sprintf("orders/%07d.xml", i), strings.NewReader(`<order id="1"/>`)), nil)
			}
			return nil
		}), nil)
		b.Run(fmt.Sprint("Info/", documents), func(b *testing.B) {
			for b.Loop() {
				wantEqual(b, must(db.Info(b.Context())).Documents(), int64(documents))
			}
		})
		b.Run(fmt.Sprint("In/", documents), func(b *testing.B) {
			for b.Loop() {
				wantEqual(b, must(db.Count(b.Context(), q, xylem.In("orders/000050*"))), 10)
			}
		})
	}
}

func TestCounters(t *testing.T) {
	db := memoryDB(t, "<a><b>1</b></a>", "<a/>")
	count := func() xylem.Counters {
		must(joined(db.Query(t.Context(), xylem.MustCompile("//b"), xylem.Plan("walk"))))
		return must(db.Counters())
	}
	cold, warm := count(), count()
	wantEqual(t, warm.Commits(), 2)
	wantEqual(t, warm.CacheMisses(), cold.CacheMisses())
	wantEqual(t, warm.CacheHits() > cold.CacheHits() && warm.Size() > 0, true)
}

func TestProgress(t *testing.T) {
	db := memoryDB(t, "<a>"+strings.Repeat("<b>text</b>", 20_000)+"</a>")
	var backup bytes.Buffer
	for _, work := range []func(context.Context) error{
		db.Check,
		func(ctx context.Context) error { return db.Compact(ctx) },
		func(ctx context.Context) error { return db.Backup(ctx, &backup) },
		func(ctx context.Context) error { return xylem.Restore(ctx, &backup, filepath.Join(t.TempDir(), "db")) },
	} {
		var reports []int64
		var last int64
		wantErr(t, work(xylem.WithProgress(t.Context(), func(done, total int64) { reports, last = append(reports, done), total })), nil)
		if len(reports) < 2 || len(reports) > 1001 || !slices.IsSorted(reports) || reports[len(reports)-1] != last {
			t.Errorf("got the reports %v, of %d", reports, last)
		}
	}
}

func TestDecodeTakesEveryLanguage(t *testing.T) {
	const shop = `<shop><item id="7" on="2021-03-04"><name>Pen</name><tag>a</tag><tag>b</tag></item></shop>`
	type item struct {
		ID   int    `xml:"id,attr"`
		Name string `xml:"name"`
	}
	type columns struct {
		ID    int
		Tags  []string
		Count uint8 `json:"n"`
		Price *float64
		Item  item
	}
	const bind = `bind $i in //item return $i/@id as id, $i/tag as tags, count($i/*) as n, $i/price as price, $i as item`
	db := memoryDB(t, shop)
	for _, c := range []struct {
		query, column string
		want          any
	}{
		{`count(//tag)`, "", 2},
		{`string(//name)`, "", "Pen"},
		{`//@id = 7`, "", true},
		{`//@on`, "", time.Date(2021, 3, 4, 0, 0, 0, 0, time.UTC)},
		{`//item`, "", item{7, "Pen"}},
		{`bind $i in //item return $i`, "", item{7, "Pen"}},
		{bind, "", columns{7, []string{"a", "b"}, 3, nil, item{7, "Pen"}}},
		{`bind $i in //item return $i as item`, "", item{7, "Pen"}},
		{`bind $i in //item return $i/@id as id`, "", columns{ID: 7}},
		{`bind $i in //item return $i/@id as id`, "", 7},
		{bind, "id", "7"},
		{bind, "tags", []string{"a", "b"}},
	} {
		q := xylem.MustCompile(c.query)
		for _, rows := range []iter.Seq2[xylem.Row, error]{db.Query(t.Context(), q), scanning(t, q, []string{shop})()} {
			got := reflect.New(reflect.TypeOf(c.want))
			for row, err := range rows {
				if c.column != "" {
					row = row.Column(c.column)
				}
				wantErr(t, errors.Join(err, row.Decode(got.Interface())), nil)
			}
			if !reflect.DeepEqual(got.Elem().Interface(), c.want) {
				t.Errorf("%s: got %v, want %v", c.query, got.Elem(), c.want)
			}
		}
	}
	for row := range db.Query(t.Context(), xylem.MustCompile(`1 div 2`)) {
		if row.Decode(new(int)) == nil || row.Decode(nil) == nil {
			t.Error("a half was taken as an int, or as nothing")
		}
	}
}

func TestLoadAllStoresAllOrNone(t *testing.T) {
	db := memoryDB(t, "<old/>")
	files := fstest.MapFS{"a.xml": {Data: []byte("<a/>")}, "in/b.xml": {Data: []byte("<b>&</b>")}}
	names := xylem.MustCompile("bind $r in /* return document-name($r)")
	if db.LoadAll(t.Context(), xylem.Folder(files)) == nil || db.LoadAll(t.Context(), nil) == nil {
		t.Error("a bad file was loaded, or no inputs")
	}
	wantEqual(t, must(joined(db.Query(t.Context(), names))), "a")
	wantErr(t, db.LoadAll(t.Context(), xylem.Folder(files), xylem.Repair()), nil)
	wantEqual(t, must(joined(db.Query(t.Context(), names))), "a a.xml in/b.xml")
}

// locked is a folder in which one file cannot be opened.
type locked struct{ fstest.MapFS }

func (l locked) Open(name string) (fs.File, error) {
	if name == "a.xml" {
		return nil, fs.ErrPermission
	}
	return l.MapFS.Open(name)
}

func TestKeepGoingPassesOverAFileThatCannotBeOpened(t *testing.T) {
	db := memoryDB(t)
	files := xylem.Folder(locked{fstest.MapFS{"a.xml": {}, "b.xml": {Data: []byte("<b>1</b>")}}})
	wantErr(t, db.LoadAll(t.Context(), files), fs.ErrPermission)
	var skipped error
	wantErr(t, db.LoadAll(t.Context(), files, xylem.KeepGoing(func(err error) { skipped = err })), nil)
	wantErr(t, skipped, fs.ErrPermission)
	wantEqual(t, holdings(t, db), "b.xml=1")
}

func TestWhatOnlyXQueryCanUseIsRefusedWithout(t *testing.T) {
	if _, err := xylem.Compile("1", xylem.Function("up", strings.ToUpper)); err == nil {
		t.Error("XPath took a function")
	}
	for row := range xylem.Eval(t.Context(), xylem.MustCompile("<a><b/></a>/b", xylem.XQuery())) {
		_, err := row.Node().Path()
		wantErr(t, err, xylem.ErrNoNode)
	}
}
