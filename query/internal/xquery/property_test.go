package xquery_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

var seeds = flag.Int("seeds", 6, "the number of random documents in TestRandomQueries")

// With tinyMemory a sort or a grouping has room for a few tuples. With smallMemory
// they fit, but the tasks into which a loop is cut are so small that the cores share any loop.
const tinyMemory, smallMemory = 12 << 10, 1 << 20

// TestRandomQueries holds every other way to run a query to the plan walk, which is not optimized and reads no index.
// A way may spare a query an error, but never add one.
func TestRandomQueries(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := newDrawer(uint64(seed))
			db := inMemory(t, d.document(4+d.IntN(24)))
			const rounds, queries = 3, 50
			answered := 0
			for range rounds {
				var document strings.Builder
				if err := db.Export(t.Context(), &document, "random"); err != nil {
					t.Fatal(err)
				}
				for range queries {
					query := d.query()
					if holdToWalk(t, db, document.String(), query, d.unordered) {
						answered++
					}
				}
				d.update(t, db)
			}
			t.Logf("%d queries had an answer", answered)
			if answered < rounds*queries/3 {
				t.Errorf("only %d of %d queries had an answer", answered, rounds*queries)
			}
		})
	}
}

func inMemory(t testing.TB, document string, options ...xylem.Option) *xylem.DB {
	t.Helper()
	db, err := xylem.Open("", append(options, xylem.InMemory())...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	if err := db.Load(t.Context(), "random", strings.NewReader(document)); err != nil {
		t.Fatal(err)
	}
	return db
}

// holdToWalk reports whether the query has any result.
func holdToWalk(t *testing.T, db *xylem.DB, document, query string, unordered bool) bool {
	t.Helper()
	ctx := t.Context()
	q, err := xylem.Compile(query, xylem.XQuery())
	if err != nil {
		t.Fatalf("%s\n%v", query, err)
	}
	want, wantErr := printed(db.Query(ctx, q, xylem.Plan("walk")), unordered)
	ways := map[string]iter.Seq2[xylem.Row, error]{
		"auto":                  db.Query(ctx, q),
		"auto in little memory": db.Query(ctx, q, xylem.MaxMemory(tinyMemory)),
		"auto on all cores":     db.Query(ctx, q, xylem.MaxMemory(smallMemory)),
		"scan":                  xylem.Scan(ctx, strings.NewReader(document), q),
		"scan in little memory": xylem.Scan(ctx, strings.NewReader(document), q, xylem.MaxMemory(tinyMemory)),
	}
	for way, rows := range ways {
		got, err := printed(rows, unordered)
		_, coded := errors.AsType[*xylem.QueryError](err)
		switch {
		case coded && wantErr != nil, errors.Is(err, xylem.ErrLimit) && strings.Contains(way, "little"):
		case err != nil:
			t.Fatalf("%s: %v\n%s\non %s", way, err, query, document)
		case wantErr == nil && !slices.Equal(got, want):
			t.Fatalf("%s: %s\n%s\non %s", way, difference(got, want), query, document)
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
