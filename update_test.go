package xylem_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/xylemdb/xylem"
)

var rootElements = xylem.MustCompile("/*")

// rootsAsXML returns the root elements of all documents, one after another.
func rootsAsXML(t *testing.T, db *xylem.DB) (xml string) {
	t.Helper()
	for row, err := range db.Query(t.Context(), rootElements) {
		wantErr(t, err, nil)
		xml += must(row.Node().XML())
	}
	return xml
}

func TestUpdateMixesLoadsRemovalsAndChanges(t *testing.T) {
	path, ctx, q := filepath.Join(t.TempDir(), "db"), t.Context(), xylem.MustCompile
	db := openDB(t, path)
	wantErr(t, db.Load(ctx, "gone", strings.NewReader("<gone><n>0</n></gone>")), nil)
	wantErr(t, db.Load(ctx, "old", strings.NewReader("<old><n>1</n><x/></old>")), nil)
	before, failure := rootsAsXML(t, db), errors.New("failure")
	change := func(then func() error) error {
		return db.Update(func(tx *xylem.Tx) error {
			wantErr(t, tx.Load(ctx, "new", strings.NewReader("<new><n>2</n></new>")), nil)
			wantEqual(t, must(tx.Insert(ctx, q("//n"), xylem.After, "<n>3</n>")), 3)
			wantErr(t, tx.Remove(ctx, "gone"), nil)
			wantEqual(t, must(tx.Set(ctx, q("//n[. = $n]"), "<4>", xylem.Var("n", 3), xylem.In("new"))), 1)
			wantEqual(t, must(tx.SetAttr(ctx, q("//n[. = '<4>']"), "xml:id", "four")), 1)
			wantErr(t, errOf(tx.Delete(ctx, q("//n | /new"))), xylem.ErrRefused)
			wantErr(t, errOf(tx.Delete(ctx, q("count(//n)"))), xylem.ErrTarget)
			wantEqual(t, must(tx.Rename(ctx, q("id('four')"), "m")), 1)
			wantEqual(t, must(tx.Delete(ctx, q("//x"))), 1)
			wantEqual(t, must(joined(tx.Query(ctx, q("//n | //m")))), "1 3 2 <4>")
			wantEqual(t, rootsAsXML(t, db), before)
			return then()
		})
	}
	wantErr(t, change(func() error { return failure }), failure)
	func() {
		defer func() { wantEqual(t, recover(), any(failure)) }()
		_ = change(func() error { panic(failure) })
	}()
	wantErr(t, change(func() error { return db.Compact(ctx) }), xylem.ErrNestedUpdate)
	wantErr(t, change(func() error { return nil }), nil)
	wantErr(t, db.Close(), nil)

	db = openDB(t, path, xylem.ReadOnly())
	wantEqual(t, rootsAsXML(t, db), `<old><n>1</n><n>3</n></old><new><n>2</n><m xml:id="four">&lt;4&gt;</m></new>`)
	wantErr(t, db.Check(ctx), nil)
}

func TestChangesNeedARunningUpdate(t *testing.T) {
	db, ctx := memoryDB(t, "<a/>"), t.Context()
	for row, err := range db.Query(ctx, rootElements) {
		wantErr(t, err, nil)
		wantErr(t, row.Node().Set("x"), xylem.ErrReadOnly)
	}
	for row, err := range xylem.Scan(ctx, strings.NewReader("<a/>"), rootElements) {
		wantErr(t, err, nil)
		wantErr(t, row.Node().Set("x"), xylem.ErrReadOnly)
	}
	wantErr(t, xylem.Node{}.Delete(), xylem.ErrNoNode)

	var late xylem.Node
	cancellable, cancel := context.WithCancel(ctx)
	wantErr(t, db.UpdateContext(cancellable, func(tx *xylem.Tx) error {
		defer cancel()
		late = firstNode(t, tx, "/a")
		wantErr(t, late.Insert(xylem.Position(9), "x"), xylem.ErrRefused)
		return late.Set("x")
	}), context.Canceled)
	wantErr(t, late.Set("x"), xylem.ErrExpired)
	wantEqual(t, rootsAsXML(t, db), "<a/>")
}

// Each text is unique, so it tells whether a Node still stands for what it did.
func TestNodesFollowUpdatesAndRenumbering(t *testing.T) {
	for _, layout := range []xylem.Layout{xylem.DFS, xylem.BFS} {
		db, ctx := openDB(t, "", xylem.InMemory(), xylem.Cluster(layout), xylem.PageSize(4096), xylem.CacheSize(0)), t.Context()
		rng, held, serial := rand.New(rand.NewPCG(uint64(layout), 3)), [][3]xylem.Node{}, 0
		fresh := func() string { serial++; return fmt.Sprintf(`<e k="%d">%[1]d</e>`, serial) }
		wantErr(t, db.Update(func(tx *xylem.Tx) error {
			gone := map[int]bool{}
			hold := func() {
				e := firstNode(t, tx, fmt.Sprintf("//e[@k = '%d']", serial))
				held = append(held, [3]xylem.Node{e, must(e.Attributes())[0], must(e.FirstChild())})
			}
			for _, name := range []string{"removed", "kept"} {
				wantErr(t, tx.Load(ctx, name, strings.NewReader("<r>"+fresh()+"</r>")), nil)
				hold()
			}
			root := firstNode(t, tx, "/r[e = 2]")
			for step := range 300 {
				switch at := 1 + rng.IntN(len(held)-1); {
				case step == 100:
					wantErr(t, tx.Remove(ctx, "removed"), nil)
					gone[0] = true
				case gone[at]:
					wantErr(t, held[at][0].Rename("f"), xylem.ErrDeleted)
				case step%5 == 4:
					wantErr(t, held[at][0].Delete(), nil)
					gone[at] = true
				default: // more tags than a gap has room for
					wantErr(t, held[at][0].Insert(xylem.Before, strings.Repeat("<pad/>", rng.IntN(12))+fresh()), nil)
					hold()
				}
				for range 10 {
					at := rng.IntN(len(held))
					if text, err := held[at][rng.IntN(3)].Text(); gone[at] {
						wantErr(t, err, xylem.ErrDeleted)
					} else {
						wantEqual(t, text, fmt.Sprint(at+1))
					}
				}
			}
			wantEqual(t, must(root.Text()), must(joined(tx.Query(ctx, rootElements))))
			return nil
		}), nil)
		wantErr(t, db.Check(ctx), nil)
	}
}

// Without a cache, the loops read superseded pages from the transaction itself.
func TestLoopsKeepTheirRowsWhileTheyChangeThem(t *testing.T) {
	db, ctx := openDB(t, "", xylem.InMemory(), xylem.PageSize(4096), xylem.CacheSize(0)), t.Context()
	owners, walk := xylem.MustCompile("//owner"), xylem.Plan("walk")
	wantErr(t, db.Update(func(tx *xylem.Tx) error {
		wantErr(t, tx.Load(ctx, "bank", accounts(300)), nil)
		rows := 0
		for row, err := range tx.Query(ctx, owners, walk) {
			wantErr(t, err, nil)
			wantErr(t, row.Node().Insert(xylem.After, "<owner>second</owner>"), nil)
			rows++
			if rows == 50 {
				for row, err := range tx.Query(ctx, owners, walk) {
					wantErr(t, err, nil)
					wantErr(t, row.Node().SetAttr("seen", "yes"), nil)
				}
			}
		}
		wantEqual(t, rows, 300)
		return nil
	}), nil)
	wantEqual(t, must(db.Count(ctx, xylem.MustCompile("//owner[@seen]"))), 350)

	var seen []string
	for row, err := range db.Query(ctx, xylem.MustCompile("//account[@id mod 100 = 0]"), walk) {
		wantErr(t, err, nil)
		wantErr(t, db.Update(func(tx *xylem.Tx) error { return errOf(tx.Delete(ctx, xylem.MustCompile("//account"))) }), nil)
		wantErr(t, db.Compact(ctx), nil)
		seen = append(seen, must(row.Node().Attr("id")))
	}
	wantEqual(t, slices.Equal(seen, []string{"0", "100", "200"}), true)
	wantErr(t, db.Check(ctx), nil)
}

// The writer moves money between accounts, so every state has the same total.
func TestReadersAndBackupsBesideAWriter(t *testing.T) {
	const size, transfers = 400, 30
	dir, ctx := t.TempDir(), t.Context()
	db := openDB(t, filepath.Join(dir, "db"), xylem.PageSize(4096), xylem.CacheSize(64<<10))
	wantErr(t, db.Load(ctx, "bank", accounts(size)), nil)
	total, balance := xylem.MustCompile("sum(//balance) + count(//from) - count(//to)"), xylem.MustCompile("//account[@id = $id]/balance")
	audit := func(db *xylem.DB, plan string) error {
		sum, err := joined(db.Query(ctx, total, xylem.Plan(plan)))
		if err == nil && sum != fmt.Sprint(size*100) {
			err = fmt.Errorf("the total by %s is %s", plan, sum)
		}
		return errors.Join(err, errOf(db.Count(ctx, balance, xylem.Var("id", "7"))))
	}
	restored := func(round int) error {
		var backup bytes.Buffer
		path := filepath.Join(dir, fmt.Sprint(round))
		if err := errors.Join(db.Backup(ctx, &backup), xylem.Restore(ctx, &backup, path)); err != nil {
			return err
		}
		copied, err := xylem.Open(path, xylem.ReadOnly())
		if err != nil {
			return err
		}
		return errors.Join(audit(copied, "auto"), copied.Check(ctx), copied.Close())
	}

	var readers sync.WaitGroup
	writing, done := context.WithCancel(ctx)
	defer readers.Wait()
	defer done()
	for _, read := range []func(round int) error{
		restored,
		func(int) error { return audit(db, "auto") },
		func(round int) error { return audit(db, []string{"auto", "walk", "signature"}[round%3]) },
		func(int) error { return errors.Join(db.Check(ctx), db.Export(ctx, io.Discard, "bank")) },
	} {
		readers.Go(func() {
			for round := 0; round == 0 || writing.Err() == nil; round++ {
				if err := read(round); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	for i := range transfers {
		wantErr(t, db.Update(func(tx *xylem.Tx) error {
			for side, entry := range []string{"<from/>", "<to/>"} {
				for row, err := range tx.Query(ctx, balance, xylem.Var("id", fmt.Sprint((i*37+side*101)%size))) {
					wantErr(t, err, nil)
					wantErr(t, row.Node().Set(fmt.Sprint(must(row.Number())+float64(10*side-5))), nil)
					wantErr(t, row.Node().Insert(xylem.After, strings.Repeat(entry, 10)), nil)
				}
			}
			return nil
		}), nil)
		if i == transfers/2 {
			wantErr(t, db.Compact(ctx, xylem.Cluster(xylem.BFS)), nil)
		}
	}
	wantEqual(t, must(db.Count(ctx, xylem.MustCompile("//to"))), transfers*10)
}

func TestBackupOfAnEmptyStore(t *testing.T) {
	var backup bytes.Buffer
	path, ctx := filepath.Join(t.TempDir(), "db"), t.Context()
	db := openDB(t, "", xylem.InMemory())
	wantErr(t, errors.Join(db.Check(ctx), db.Backup(ctx, &backup), db.Compact(ctx), xylem.Restore(ctx, &backup, path)), nil)
	db = openDB(t, path, xylem.MustExist())
	wantErr(t, errors.Join(db.Check(ctx), db.Load(ctx, "a", strings.NewReader("<a/>")), db.Check(ctx)), nil)
}
