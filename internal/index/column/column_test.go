package column_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/check"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/pid"
)

// table returns a document of so many rows, each with its value in an attribute and in a child.
func table(rows int, value func(row int) string) string {
	var doc strings.Builder
	for row := range rows {
		text := value(row)
		attribute, _, _ := strings.Cut(text, "<")
		fmt.Fprintf(&doc, `<r i="%d" v="%s"><v>%s</v></r>`, row, attribute, text)
	}
	return "<t>" + doc.String() + "</t>"
}

// supplied has xylem.Open take a store that the test can also reach below the API.
type supplied struct {
	xylem.Option
	store *store.Store
}

func (s supplied) Store() *store.Store { return s.store }

func open(t *testing.T, docs ...string) (*xylem.DB, *store.Store) {
	t.Helper()
	config := storetest.Default()
	config.Settings.PageSize, config.Helpers = 4096, 2 // for many small chunks
	s := storetest.New(t, config, xmlparse.Options{}, docs...)
	db, err := xylem.Open("", supplied{store: s})
	if err != nil {
		t.Fatal(err)
	}
	return db, s
}

func answer(t *testing.T, db *xylem.DB, query, plan string) (string, error) {
	t.Helper()
	var texts []string
	for row, err := range db.Query(t.Context(), xylem.MustCompile(query), xylem.Plan(plan)) {
		text, textErr := row.Text()
		if err != nil || textErr != nil {
			return "", errors.Join(err, textErr)
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, "|"), nil
}

var odd = []string{
	"12", "12.0", "012", " 12 ", "+12", "1.2e1", "12.", ".5", "0.50", "0", "-0", "-0.0", "NaN", "Infinity", "-", "", "x", "King",
	"12345678901234567890", "12345678901234567891", "9007199254740993", "1<b>2</b>", "1<!-- -->2", strings.Repeat("0", 300) + "12",
}

// questions are asked of the attribute and of the child, which stand for X.
var questions = []string{
	"//r[X = 12]/@i", "//r[X = '12']/@i", "//r[X = 0]/@i", "//r[X = -0]/@i", "//r[X = 0.5]/X", "count(//r[X != 12])", "count(//r[X != '12'])",
	"//r[X = 12345678901234567890]/X", "count(//r[X = number('x')])", "count(//r[X != number('x')])", "count(//r[not(X < 700)])",
	"//r[X >= 0 and X <= 12]/@i", "//r/X[. > 11.5][. < 12.5]", "//r[starts-with(X, '12')]/@i", "//r[contains(X, '2 ')]/@i",
	"count(//r[contains(lower-case(X), 'king')])", "count(//r[normalize-space(X) = '12'])", "count(//r[X mod 7 = 5])", "count(//r[X = ''])",
	"//r[@i = //r[@i < 30]/X]/@i", "count(//r[X = //r[@i = 1300]/@i + 0])", "count(//r[X > //r[@i > 1490]/X])",
	"sum(//r/X)", "sum(//r/X[. > 0])", "min(//r/X)", "max(//r/X[. = .])", "distinct-values(//r/X)", "//r/X", "//v/text()",
}

func wantWalksAnswers(t *testing.T, db *xylem.DB) {
	t.Helper()
	for _, question := range questions {
		for _, subject := range []string{"@v", "v"} {
			query := strings.ReplaceAll(question, "X", subject)
			got, err := answer(t, db, query, "auto")
			want, walkErr := answer(t, db, query, "walk")
			if got != want || err != nil || walkErr != nil {
				t.Errorf("%s: got %.80q, %v; want %.80q, %v", query, got, err, want, walkErr)
			}
		}
	}
	if err := db.Check(t.Context()); err != nil {
		t.Error(err)
	}
}

// update changes a few rows, or sometimes many.
func update(t *testing.T, db *xylem.DB, rng *rand.Rand) {
	t.Helper()
	ctx, value := t.Context(), odd[rng.IntN(len(odd))]
	rows := fmt.Sprintf("//r[@i mod %d = %d]", []int{701, 701, 43}[rng.IntN(3)], rng.IntN(43))
	err := db.Update(func(tx *xylem.Tx) (err error) {
		switch rng.IntN(5) {
		case 0:
			_, err = tx.Set(ctx, xylem.MustCompile(rows+"/v"), value)
		case 1:
			_, err = tx.SetAttr(ctx, xylem.MustCompile(rows), "v", value)
		case 2:
			_, err = tx.Insert(ctx, xylem.MustCompile(rows), xylem.After, `<r v="12.00" i="5"><v>`+value+"</v></r>")
		case 3:
			_, err = tx.Delete(ctx, xylem.MustCompile(rows+"/@i")) // which moves @v in its tag
		default:
			_, err = tx.Delete(ctx, xylem.MustCompile(rows))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestColumnsAnswerAsWalkDoes(t *testing.T) {
	const rows = 1500
	for name, value := range map[string]func(int) string{
		"distinct": strconv.Itoa,
		"one":      func(int) string { return "12" },
		"decimals": func(row int) string { return fmt.Sprintf("%.2f", float64(row-20)/4) },
		"odd":      func(row int) string { return odd[row%len(odd)] },
		"a few odd": func(row int) string {
			if row%61 == 60 {
				return odd[row/61]
			}
			return strconv.Itoa(row % 40)
		},
		"changing kind": func(row int) string {
			return []string{"", "0", "k", strings.Repeat("a b ", 20)}[4*row/rows] + strconv.Itoa(row%400)
		},
	} {
		t.Run(name, func(t *testing.T) {
			db, _ := open(t, table(rows, value))
			wantWalksAnswers(t, db)
			rng := rand.New(rand.NewPCG(uint64(len(name)), 1))
			for range 2 {
				for range 8 {
					update(t, db, rng)
				}
				wantWalksAnswers(t, db)
			}
		})
	}
}

func TestFewNodesCostNoPage(t *testing.T) {
	var doc strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&doc, `<e%d a="%[1]d">some short text</e%[1]d>`, i)
	}
	_, s := open(t, "<t>"+doc.String()+"</t>")
	totals, err := check.Store(t.Context(), s.Pager, 1)
	if err != nil || totals.Pages > 300 {
		t.Errorf("6,000 paths take %d pages: %v", totals.Pages, err)
	}
}

func TestCompactMendsADamagedColumn(t *testing.T) {
	for name, damage := range map[string]struct {
		change func(annex []byte) []byte
		unread bool // only a check can tell
	}{
		"unknown flag":  {change: func(annex []byte) []byte { return append([]byte{0x80}, annex[1:]...) }},
		"cut head":      {change: func(annex []byte) []byte { return annex[:9] }},
		"another page":  {change: func(annex []byte) []byte { return append([]byte{annex[0], 1}, annex[2:]...) }},
		"short patch":   {change: func(annex []byte) []byte { return append(annex, 4, 0) }},
		"wrong value":   {change: func(annex []byte) []byte { return append(annex, 4+2, 0, '7', 0x8c, 3, 1) }, unread: true},
		"narrow bounds": {change: func(annex []byte) []byte { return append(annex[:len(annex)-8], make([]byte, 8)...) }, unread: true},
	} {
		t.Run(name, func(t *testing.T) {
			db, s := open(t, table(100, func(row int) string { return strconv.Itoa(row * row * row * 7919 % 1000003) }))
			want, _ := answer(t, db, "sum(//v)", "walk")
			storetest.Update(t, s, func(txn *store.Txn) error {
				return txn.Edit(func(e *store.Edit) error { replaceAnnex(e, damage.change); return nil })
			})
			if _, err := answer(t, db, "sum(//v)", "auto"); !damage.unread && !errors.Is(err, xylem.ErrCorrupt) {
				t.Errorf("the query gives %v", err)
			}
			if err := db.Check(t.Context()); !errors.Is(err, xylem.ErrCorrupt) || !strings.Contains(err.Error(), "column") && name != "another page" {
				t.Errorf("the check gives %v", err)
			}
			err := db.Compact(t.Context())
			got, queryErr := answer(t, db, "sum(//v)", "auto")
			if err := errors.Join(err, queryErr, db.Check(t.Context())); err != nil || got != want {
				t.Errorf("after compacting got %s, want %s: %v", got, want, err)
			}
		})
	}
}

// replaceAnnex changes that of the only chunk of the elements v, under sound checksums.
func replaceAnnex(e *store.Edit, change func([]byte) []byte) {
	name, _ := e.Names.Find("", "v")
	path := e.Old.Guide.NamedBelow(guide.Root, xdm.Element, name)[0]
	e.Guide.Follow(func(r *guide.Rewrite) [][]byte { return [][]byte{change([]byte(string(r.Old.Annex())))} })
	first := e.Old.Guide.Nodes(&e.Old.Guide.Chunks(path)[0])[0]
	e.Guide.Remove(path, pid.NewRange(first.Start(), first.Start()))
	e.Guide.Add(path, first, false)
}

func TestRareProseIsReadWithoutItsRecords(t *testing.T) {
	var doc strings.Builder
	for i := range 40 {
		fmt.Fprintf(&doc, "<h>Chapter %d, in which %s</h>%s", i, strings.Repeat("more is told ", 18), strings.Repeat("<p/>", 200))
	}
	db, _ := open(t, "<t>"+doc.String()+"</t>")
	var stats xylem.Stats
	found, err := db.Count(t.Context(), xylem.MustCompile("//h[contains(., '7, in')]"), xylem.Measure(&stats))
	if err != nil || found != 4 || stats.ObjectsFetched() > 0 {
		t.Errorf("found %d in %d records: %v", found, stats.ObjectsFetched(), err)
	}
	if err := db.Check(t.Context()); err != nil {
		t.Error(err)
	}
}
