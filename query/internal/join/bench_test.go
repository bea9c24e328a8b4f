package join_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/gen"
	"github.com/xylemdb/xylem/query/internal/join"
)

func measure(b *testing.B, name string, request source.Request, method join.Method, path string) {
	b.Run(name+"/"+string(method), func(b *testing.B) {
		nodes, comparisons := countFromDocuments(b, request, method, path)
		for b.Loop() {
			countFromDocuments(b, request, method, path)
		}
		b.ReportMetric(float64(nodes), "nodes")
		b.ReportMetric(float64(comparisons), "comparisons")
	})
}

func BenchmarkWorstCase(b *testing.B) {
	for _, worst := range worstCases {
		for _, n := range []int{1000, 2000, 4000, 8000} {
			request := load(b, storetest.Default(), worst.tree(n))
			for _, method := range fourJoins {
				measure(b, fmt.Sprint(worst.name, n), request, method, "//a/d")
			}
		}
	}
}

// BenchmarkOrg runs the queries of the paper's Table 1.
func BenchmarkOrg(b *testing.B) {
	var doc strings.Builder
	if err := gen.Org(b.Context(), &doc, gen.OrgOptions{Seed: 1, Elements: 1_000_000}); err != nil {
		b.Fatal(err)
	}
	request := load(b, storetest.Default(), doc.String())
	for _, q := range [][2]string{
		{"QS1", "//employee/email"}, {"QS2", "//employee//email"},
		{"QS3", "//manager/department"}, {"QS4", "//manager//department"},
		{"QS5", "//manager/employee"}, {"QS6", "//manager//employee"},
		{"QC1", "//manager/employee/email"}, {"QC2", "//manager//employee/email"},
	} {
		for _, method := range join.Methods {
			measure(b, q[0], request, method, q[1])
		}
	}
}
