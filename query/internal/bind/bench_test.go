package bind_test

import (
	"fmt"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/source"
)

func benchmark(b *testing.B, name, text string, request source.Request, plans ...string) {
	for _, plan := range plans {
		b.Run(name+"/"+plan, func(b *testing.B) {
			rows, objects := count(b, text, plan, request)
			for b.Loop() {
				rows, objects = count(b, text, plan, request)
			}
			b.ReportMetric(float64(rows), "rows")
			b.ReportMetric(float64(objects), "objects")
		})
	}
}

func BenchmarkHamlet(b *testing.B) {
	benchmark(b, "scenes", scenes, loadShared(b, "shakespeare", "hamlet.xml"), generalPlans...)
}

func BenchmarkMondial(b *testing.B) {
	request := loadShared(b, "mondial", "mondial.xml")
	benchmark(b, "overland", fmt.Sprintf(overland, "France"), request, generalPlans...)
	benchmark(b, "reach", `bind $c in //country[name = 'France'], $r in $c~>river return $r`, request, "walk", "auto")
	benchmark(b, "referrers", `bind $x in //*, $c in $x/@country=>country[name = 'Chile'] return $x`, request, "walk", "auto")
	benchmark(b, "values", `bind $c in //city, $r in //river where $c/name = $r/name return $c, $r`, request, "auto")
}

func BenchmarkGraph(b *testing.B) {
	request := loadGraph(b, 100_000, 50_000)
	benchmark(b, "star", everyEdge, request, generalPlans...)
	benchmark(b, "star from each", `bind $x in //outer, $y in $x/(child | @ref=>*)*/sub[. = 's7'] return $x`, request, "signature", "auto")
	benchmark(b, "reach from each", `bind $x in //outer, $y in $x~>sub[contains(., '7777')] return $x, $y`, request, "auto")
}

func BenchmarkTable(b *testing.B) {
	request := load(b, linked, rowsDocument(200_000))
	benchmark(b, "twig", tableQuery, request, generalPlans...)
	benchmark(b, "attribute", `bind $r in //row, $k in $r/@k return $r, $k`, request, generalPlans...)
	benchmark(b, "values", `bind $a in //a, $b in //b where $a = $b return $a, $b`, request, "auto")
}
