package xylem_test

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"path"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

func TestQueryOptions(t *testing.T) {
	db := memoryDB(t, "<r><n>1</n><n>2</n></r>", `<r><n xml:id="i">3</n></r>`, "<r><n>4</n></r>")
	type options = []xylem.QueryOption
	for _, c := range []struct {
		query, want string
		options     options
	}{
		{"//n", "1 2 3 4", options{xylem.Limit(-1)}},
		{"//n", "1 2", options{xylem.Limit(2)}},
		{"//n", "", options{xylem.Limit(0)}},
		{"//n", "1 2 4", options{xylem.In("c"), xylem.In("[ac]")}},
		{"//n", "", options{xylem.In("z")}},
		{"id('i')", "3", nil},
		{"id('i')", "", options{xylem.In("a")}},
		{"//n[$v]", "2", options{xylem.Var("v", 2)}},
		{"//n[. > $v]", "4", options{xylem.Var("v", 3.5)}},
		{"//n[. = $v]", "1 4", options{xylem.Var("v", []string{"4", "1"})}},
		{"//n[. = $v]", "", options{xylem.Var("v", "1' or '1")}},
		{"not($v)", "false", options{xylem.Var("v", true)}},
	} {
		for _, plan := range []string{"auto", "walk"} {
			var stats xylem.Stats
			q, all := xylem.MustCompile(c.query), append(c.options, xylem.Plan(plan), xylem.Measure(&stats))
			got, rows := must(joined(db.Query(t.Context(), q, all...))), stats.Rows()
			count := must(db.Count(t.Context(), q, all...))
			if got != c.want || rows != count || count != int64(len(strings.Fields(c.want))) {
				t.Errorf("%s by %s: got %q, %d rows and a count of %d; want %q", c.query, plan, got, rows, count, c.want)
			}
		}
	}
	wantErr(t, errOf(db.Count(t.Context(), rootTexts, xylem.Plan("best"))), xylem.ErrPlan)
	wantErr(t, errOf(db.Count(t.Context(), rootTexts, xylem.In("["))), path.ErrBadPattern)
	if _, ok := errors.AsType[*xylem.QueryError](errOf(db.Count(t.Context(), xylem.MustCompile("$v")))); !ok {
		t.Error("an unknown variable is no QueryError")
	}
}

func TestRowValues(t *testing.T) {
	q := xylem.MustCompile(`bind $r in /r return $r, $r/n as all, $r/z as none, count($r/n) = 2 as two, tokenize('a b', ' ') as words`)
	var kept xylem.Row
	for row, err := range memoryDB(t, "<r><n> 1.5 </n><n>x</n></r>").Query(t.Context(), q) {
		wantErr(t, err, nil)
		wantEqual(t, must(row.Node().Name()).Local, "r")
		wantEqual(t, must(row.Column("all").Number()), 1.5)
		wantEqual(t, fmt.Sprint(must(row.Column("all").Texts())), "[ 1.5  x]")
		wantEqual(t, must(must(row.Column("all").Nodes())[1].XML()), "<n>x</n>")
		wantEqual(t, row.Column("none").Node().IsZero(), true)
		wantEqual(t, must(row.Column("none").Text()), "")
		wantEqual(t, must(row.Column("two").Bool()), true)
		wantEqual(t, fmt.Sprint(must(row.Column("words").Texts())), "[a b]")
		if errOf(row.Number()) == nil || errOf(row.Column("typo").Text()) == nil || errOf(row.Column("typo").Node().Text()) == nil {
			t.Error("no error for a text as a number, or for an unknown column")
		}
		kept = row
	}
	wantErr(t, errOf(kept.Text()), xylem.ErrExpired)
}

func TestNavigation(t *testing.T) {
	db := memoryDB(t, `<r xmlns:p="urn:p" a="1" p:a="2">t<p:e>x</p:e><!--c--><f/></r>`, "<other/>")
	wantErr(t, db.View(func(tx *xylem.Tx) error {
		r := must(must(tx.Document("a")).FirstChild())
		var kinds []string
		for child, err := range r.Children() {
			wantErr(t, err, nil)
			wantEqual(t, must(child.Parent()), r)
			kinds = append(kinds, child.Kind().String())
		}
		wantEqual(t, fmt.Sprint(kinds), "[text element comment element]")
		wantEqual(t, must(r.Attr("a"))+must(r.Attr("p:a"))+must(r.Attr("xmlns:p")), "12")
		wantEqual(t, must(must(r.Attributes())[1].Name()).Space, "urn:p")
		wantEqual(t, string(must(io.ReadAll(must(r.Reader())))), "tx")
		e, last := must(must(r.FirstChild()).NextSibling()), must(r.LastChild())
		wantEqual(t, must(e.XML()), `<p:e xmlns:p="urn:p">x</p:e>`)
		wantEqual(t, must(must(last.PrevSibling()).Text()), "c")
		wantErr(t, errOf(must(last.NextSibling()).Text()), xylem.ErrNoNode)
		wantErr(t, errOf(tx.Document("z")), xylem.ErrNotFound)

		q := xylem.MustCompile("concat(., count(/*), name($v))")
		wantEqual(t, must(joined(e.Query(t.Context(), q, xylem.Var("v", last)))), "x1f")
		if errOf(db.Count(t.Context(), q, xylem.Var("v", last))) == nil {
			t.Error("a node of another transaction was accepted")
		}
		return nil
	}), nil)
}

func TestLifetimes(t *testing.T) {
	db, ctx := memoryDB(t, "<a>1</a>", "<b>2</b>"), t.Context()
	var rows []xylem.Row
	var first xylem.Node
	var reader io.Reader
	for row, err := range db.Query(ctx, rootTexts) {
		wantErr(t, err, nil)
		rows = append(rows, row)
		if len(rows) == 1 {
			first, reader = row.Node(), must(row.Node().Reader())
			continue
		}
		wantErr(t, errOf(rows[0].Node().Text()), xylem.ErrExpired)
		wantEqual(t, must(first.Text()), "1")
	}
	wantErr(t, errOf(first.Text()), xylem.ErrExpired)
	wantErr(t, errOf(io.ReadAll(reader)), xylem.ErrExpired)
	wantErr(t, errOf(joined(first.Query(ctx, rootTexts))), xylem.ErrExpired)

	var ended *xylem.Tx
	var next func() (xylem.Row, error, bool)
	wantErr(t, db.View(func(tx *xylem.Tx) error {
		var stop func()
		ended = tx
		next, stop = iter.Pull2(tx.Query(ctx, rootTexts))
		t.Cleanup(stop)
		_, err, _ := next()
		return err
	}), nil)
	_, err, _ := next()
	wantErr(t, err, xylem.ErrExpired)
	wantErr(t, errOf(ended.Count(ctx, rootTexts)), xylem.ErrExpired)
}

func TestNodesFollowLoadsAndRemovals(t *testing.T) {
	db, ctx := memoryDB(t, "<a>1</a>", "<b>2</b>", "<c>3</c>"), t.Context()
	wantErr(t, db.Update(func(tx *xylem.Tx) error {
		a, b, c := firstNode(t, tx, "/a/text()"), firstNode(t, tx, "/b"), firstNode(t, tx, "/c")
		wantErr(t, tx.Remove(ctx, "a"), nil)
		wantErr(t, tx.Load(ctx, "b", strings.NewReader("<b>4</b>"), xylem.Replace()), nil)
		wantErr(t, errOf(a.Text()), xylem.ErrDeleted)
		wantErr(t, errOf(b.Text()), xylem.ErrDeleted)
		seen := ""
		for row, err := range tx.Query(ctx, rootTexts) {
			wantErr(t, err, nil)
			wantEqual(t, must(row.Node().Text()), must(row.Text()))
			wantErr(t, tx.Remove(ctx, must(row.Node().DocumentName())), nil)
			wantErr(t, tx.Load(ctx, "new"+seen, strings.NewReader("<new/>")), nil)
			seen += must(row.Text())
		}
		wantEqual(t, seen, "34")
		wantErr(t, errOf(c.Text()), xylem.ErrDeleted)
		return nil
	}), nil)
}

func BenchmarkQuery(b *testing.B) {
	const rows = 100_000
	db, ctx := memoryDB(b, "<a>"+strings.Repeat("<b>text</b>", rows)+"</a>"), b.Context()
	for name, text := range map[string]string{"overhead": "1", "rows": "/a/b"} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				q := xylem.MustCompile(text)
				encoder := xylem.NewEncoder(io.Discard, q, xylem.Text)
				for row, err := range db.Query(ctx, q) {
					if err != nil || encoder.Encode(row) != nil {
						b.Fatal(err, encoder.Close())
					}
				}
				must(0, encoder.Close())
			}
		})
	}
}
