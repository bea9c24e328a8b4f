package xquery_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/xylemdb/xylem"
)

// An example is a line of a table: a query, " ==> ", and its items joined by spaces or the code of its error.
type example struct {
	place       string
	query, want string
}

func readTable(t testing.TB, file string) (examples []example) {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	for i, line := range strings.Split(string(text), "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		place := fmt.Sprintf("%s:%d", file, i+1)
		query, want, ok := strings.Cut(line, " ==>")
		if !ok {
			t.Fatalf("%s has no ==>", place)
		}
		examples = append(examples, example{place, query, strings.TrimSpace(want)})
	}
	return examples
}

func glob(t testing.TB, patterns ...string) (files []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, err := filepath.Glob(pattern)
		if err != nil || found == nil {
			t.Fatalf("no file is like %s: %v", pattern, err)
		}
		files = append(files, found...)
	}
	return files
}

func tables(t testing.TB) []string { return glob(t, "testdata/*.txt", "fn/testdata/*.txt") }

// A runner is [xylem.Eval], or the Query of a store.
type runner func(context.Context, *xylem.Query, ...xylem.QueryOption) iter.Seq2[xylem.Row, error]

func storeOf(t testing.TB, file string) runner {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	db, err := xylem.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	if err := db.Load(t.Context(), filepath.Base(file), strings.NewReader(string(text))); err != nil {
		t.Fatal(err)
	}
	return db.Query
}

// answer returns the strings of a query's items, joined by spaces.
func (run runner) answer(ctx context.Context, query string, options ...xylem.QueryOption) (string, error) {
	q, err := xylem.Compile(query, xylem.XQuery())
	if err != nil {
		return "", err
	}
	var texts []string
	for row, err := range run(ctx, q, options...) {
		if err != nil {
			return "", err
		}
		text, err := row.Text()
		if err != nil {
			return "", err
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, " "), nil
}

// plans has the optimized one, and the plain one.
var plans = []string{"auto", "walk"}

// TestTables runs each table, on a store of the XML file of the same name if there is one.
func TestTables(t *testing.T) {
	for _, file := range tables(t) {
		t.Run(filepath.Base(file), func(t *testing.T) {
			run, document := runner(xylem.Eval), strings.TrimSuffix(file, ".txt")+".xml"
			if _, err := os.Stat(document); err == nil {
				run = storeOf(t, document)
			}
			for _, e := range readTable(t, file) {
				for _, plan := range plans {
					got, err := run.answer(t.Context(), e.query, xylem.Plan(plan), xylem.MaxMemory(16<<20))
					if fault, ok := errors.AsType[*xylem.QueryError](err); ok {
						got = fault.Code()
						if fault.Line() != 1 || fault.Column() < 1 {
							t.Errorf("%s: no place in %v", e.place, err)
						}
					} else if err != nil {
						got = err.Error()
					}
					if got != e.want {
						t.Errorf("%s, plan %s: %s\n got %s\nwant %s\n%v", e.place, plan, e.query, got, e.want, err)
					}
				}
			}
		})
	}
}

// FuzzQuery holds that any text gives a result or a coded error, and that the optimizer changes no result.
// It may spare a query an error, or meet another one first.
func FuzzQuery(f *testing.F) {
	for _, file := range glob(f, "testdata/*.txt") {
		for _, e := range readTable(f, file) {
			if e.want != "XPDY0130" {
				f.Add(e.query)
			}
		}
	}
	run := storeOf(f, "testdata/paths.xml")
	f.Fuzz(func(t *testing.T, query string) {
		var answers []string
		for _, plan := range plans {
			ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
			got, err := run.answer(ctx, query, xylem.Plan(plan), xylem.MaxMemory(1<<20), xylem.MaxDepth(200), xylem.Limit(1000))
			cancel()
			_, coded := errors.AsType[*xylem.QueryError](err)
			switch {
			case err == nil:
				answers = append(answers, got)
			case !coded && !errors.Is(err, context.DeadlineExceeded):
				t.Fatalf("plan %s: %v", plan, err)
			}
		}
		if len(answers) == 2 && answers[0] != answers[1] && !mayVary(query) {
			t.Errorf("optimized %q, plain %q", answers[0], answers[1])
		}
	})
}

// mayVary reports whether two right runs of a query may differ.
func mayVary(query string) bool {
	for _, word := range []string{"current-", "random-number", "generate-id", "catch"} {
		if strings.Contains(query, word) {
			return true
		}
	}
	return false
}

// BenchmarkCompile compiles short queries, for which that may well take longer than to run them.
func BenchmarkCompile(b *testing.B) {
	for name, query := range map[string]string{
		"path":  `//book[year > 2020][title/text() contains text {'sea', 'sky'} all]/@key`,
		"flwor": `for $b in //book where $b/@pages > 450 order by $b/title return <long>{count($b/author), $b/title/text()}</long>`,
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := xylem.Compile(query, xylem.XQuery()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkComputation compiles and runs programs that read no documents.
func BenchmarkComputation(b *testing.B) {
	for _, file := range glob(b, "testdata/computation/*.xq") {
		query, err := os.ReadFile(file)
		if err != nil {
			b.Fatal(err)
		}
		b.Run(strings.TrimSuffix(filepath.Base(file), ".xq"), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := runner(xylem.Eval).answer(b.Context(), string(query)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
