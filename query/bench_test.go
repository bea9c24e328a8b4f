package query

import (
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/dev/querygen"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// benchmarkNavigation compiles and runs each query under each navigating plan.
func benchmarkNavigation(b *testing.B, tree xdm.Tree, queries ...string) {
	for _, text := range queries {
		for _, plan := range navigatingPlans {
			b.Run(plan+" "+strings.ReplaceAll(text, "/", "∕"), func(b *testing.B) {
				b.ReportAllocs()
				rows := 0
				for b.Loop() {
					q, err := Compile(text, nil)
					if err == nil {
						err = q.Run(b.Context(), requestFor(tree, plan), func(*result.Row) bool { rows++; return true })
					}
					if err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(rows)/float64(b.N), "rows")
			})
		}
	}
}

// BenchmarkSetUp is the fixed cost of a query.
func BenchmarkSetUp(b *testing.B) {
	benchmarkNavigation(b, parseTree(b, 4, "<r/>"), "count(//manager/department)", "//employee[name='n4711']/ancestor::department[1]/name")
}

func BenchmarkNavigation(b *testing.B) {
	benchmarkNavigation(b, parseTree(b, 4, querygen.New(1).Document(100_000)),
		"//*", "count(//*)", "//d", "//a/b", "//a[@k = 'red']", "//a[contains(., 'fox')]/b[1]", "//b[@k = //d/@v]")
}
