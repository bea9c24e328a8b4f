package xquery_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

var (
	seeds     = flag.Int("seeds", 6, "the number of stores that TestRandomQueries draws")
	firstSeed = flag.Int("seed", 0, "the seed of the first")
)

// With tinyMemory a sort or a grouping has room for a few tuples. With smallMemory
// they fit, but the tasks into which a loop is cut are so small that the cores share any loop.
const tinyMemory, smallMemory = 12 << 10, 1 << 20

// TestRandomQueries holds every other way to run a query to the plan walk, which is not optimized and reads no index.
// A way may spare a query an error, but never add one.
func TestRandomQueries(t *testing.T) {
	var plans strings.Builder
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := newDrawer(uint64(seed))
			documents := []string{d.document(4 + d.IntN(20))}
			if seed%3 == 2 {
				documents = append(documents, d.document(3))
			}
			db := withCache(t, []int64{1 << 20, noCache}[seed%2], documents...)
			const rounds, queries = 3, 50
			answered := 0
			for range rounds {
				for range queries {
					query := d.query()
					if holdToWalk(t, db, documents, query, d.unordered, &plans) {
						answered++
					}
				}
				d.update(t, db)
				documents = exported(t, db, len(documents))
			}
			if answered < rounds*queries/4 {
				t.Errorf("only %d of %d queries had an answer", answered, rounds*queries)
			}
		})
	}
	for _, operator := range []string{"hash join", "sort join", "top-k", "group by", "distinct-values", "passes"} {
		if !t.Failed() && *seeds > 1 && !strings.Contains(plans.String(), operator) {
			t.Errorf("no plan had %q", operator)
		}
	}
}

func exported(t *testing.T, db *xylem.DB, count int) (documents []string) {
	t.Helper()
	for i := range count {
		var document strings.Builder
		if err := db.Export(t.Context(), &document, fmt.Sprint(i)); err != nil {
			t.Fatal(err)
		}
		documents = append(documents, document.String())
	}
	return documents
}

// inMemory returns a store of the documents, named 0, 1 and so on.
func inMemory(t testing.TB, documents ...string) *xylem.DB {
	t.Helper()
	return withCache(t, 256<<20, documents...)
}

// noCache keeps no page, so that a store is always cold.
const noCache = 0

func withCache(t testing.TB, bytes int64, documents ...string) *xylem.DB {
	t.Helper()
	db, err := xylem.Open("", xylem.InMemory(), xylem.CacheSize(bytes))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	if err := db.LoadAll(t.Context(), inputs(documents)); err != nil {
		t.Fatal(err)
	}
	return db
}

func inputs(documents []string) iter.Seq2[xylem.Input, error] {
	return func(yield func(xylem.Input, error) bool) {
		for i, document := range documents {
			if !yield(xylem.NewInput(fmt.Sprint(i), strings.NewReader(document)), nil) {
				return
			}
		}
	}
}

// holdToWalk reports whether the query has any result.
func holdToWalk(t *testing.T, db *xylem.DB, documents []string, query string, unordered bool, plans io.Writer) bool {
	t.Helper()
	ctx := t.Context()
	q, err := xylem.Compile(query, xylem.XQuery())
	if err != nil {
		t.Fatalf("%s\n%v", query, err)
	}
	want, wantErr := printed(db.Query(ctx, q, xylem.Plan("walk")), unordered)
	ways := map[string]iter.Seq2[xylem.Row, error]{
		"auto":                  db.Query(ctx, q, xylem.Explain(plans)),
		"auto in little memory": db.Query(ctx, q, xylem.MaxMemory(tinyMemory)),
		"auto on all cores":     db.Query(ctx, q, xylem.MaxMemory(smallMemory)),
		"scan":                  xylem.ScanAll(ctx, inputs(documents), q),
		"scan in little memory": xylem.ScanAll(ctx, inputs(documents), q, xylem.MaxMemory(tinyMemory)),
	}
	for way, rows := range ways {
		got, err := printed(rows, unordered)
		_, coded := errors.AsType[*xylem.QueryError](err)
		switch {
		case coded && wantErr != nil, errors.Is(err, xylem.ErrLimit) && strings.Contains(way, "little"):
		case err != nil:
			t.Fatalf("%s: %v\n%s\non %s", way, err, query, documents)
		case wantErr == nil && !slices.Equal(got, want):
			t.Fatalf("%s: %s\n%s\non %s", way, difference(got, want), query, documents)
		}
	}
	return wantErr == nil && len(want) > 0
}

// printed returns each row as text that shows its type.
func printed(rows iter.Seq2[xylem.Row, error], unordered bool) (texts []string, err error) {
	for row, err := range rows {
		if err != nil {
			return nil, err
		}
		v, err := row.Value()
		if node, ok := v.(xylem.Node); ok {
			v, err = node.XML()
		}
		if err != nil {
			return nil, err
		}
		texts = append(texts, fmt.Sprintf("%T(%[1]v)", v))
	}
	if unordered {
		slices.Sort(texts)
	}
	return texts, nil
}

func difference(got, want []string) string {
	i := 0
	for i < min(len(got), len(want)) && got[i] == want[i] {
		i++
	}
	return fmt.Sprintf("got %d rows, want %d; from row %d on\n got %.300s\nwant %.300s",
		len(got), len(want), i+1, strings.Join(got[i:], " "), strings.Join(want[i:], " "))
}

// update changes a few nodes, and keeps the kind of each field's values.
func (d *drawer) update(t *testing.T, db *xylem.DB) {
	t.Helper()
	some := func(path string) *xylem.Query {
		return xylem.MustCompile(fmt.Sprintf("(%s)[position() mod 7 = %d]", path, d.IntN(7)))
	}
	changes := []func(context.Context, *xylem.Tx) (int64, error){
		func(ctx context.Context, tx *xylem.Tx) (int64, error) {
			return tx.Delete(ctx, some(d.one("//p", "//v", "//@i", "//t/text()")))
		},
		func(ctx context.Context, tx *xylem.Tx) (int64, error) {
			return tx.Insert(ctx, some("//o"), []xylem.Position{xylem.Before, xylem.Last}[d.IntN(2)], d.record(1))
		},
		func(ctx context.Context, tx *xylem.Tx) (int64, error) {
			field := d.one("v", "w", "t")
			return tx.Set(ctx, some("//"+field), d.value(field))
		},
		func(ctx context.Context, tx *xylem.Tx) (int64, error) {
			field := d.one("i", "n", "s", "m")
			return tx.SetAttr(ctx, some("//p | //o"), field, d.value(field))
		},
		func(ctx context.Context, tx *xylem.Tx) (int64, error) { return tx.Rename(ctx, some("//o"), "p") },
	}
	for range 4 {
		err := db.Update(func(tx *xylem.Tx) error {
			_, err := changes[d.IntN(len(changes))](t.Context(), tx)
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}

// A variable or a function that was inlined is no longer the prolog's.
func TestScanStreamsWhatThePrologOnlyNames(t *testing.T) {
	for query, want := range map[string]string{
		"declare variable $d := /db; for $p in $d/p return $p/t":                                                        "x-scan",
		"declare function local:all($d) { $d/db/p }; declare function local:up($n) { $n/.. }; local:all(/)/t":           "x-scan",
		"declare variable $d := /db/p[t]; declare variable $e := $d[1]; declare function local:f() { $e }; local:f()/t": "the prolog reads",
	} {
		var plan strings.Builder
		rows := xylem.ScanAll(t.Context(), inputs([]string{"<db><p><t>1</t></p></db>"}), xylem.MustCompile(query, xylem.XQuery()), xylem.Explain(&plan))
		if got, err := printed(rows, false); err != nil || len(got) != 1 || !strings.Contains(plan.String(), want) {
			t.Errorf("%s: %v, %v\n%s", query, got, err, &plan)
		}
	}
}

func TestScanCountsEachSortedTupleOnce(t *testing.T) {
	documents := []string{"<db><p><t>3</t></p><p><t>1</t></p><p><t>2</t></p></db>"}
	query := "head(for $p in //p order by $p/t count $n where $n = 2 return $p/t)"
	if !holdToWalk(t, inMemory(t, documents...), documents, query, false, io.Discard) {
		t.Error("no answer")
	}
}
