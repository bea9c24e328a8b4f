package along_test

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/gen"
	"github.com/xylemdb/xylem/query/internal/along"
)

// shapes run from plain paths to dags, over the names A to E.
var shapes = [][2]string{
	{"path", "A//B//C//D return $A, $B, $C, $D"},
	{"children", "A/B//C/D return $A, $B, $C, $D"},
	{"rare", "A/B/C/D/E return $A, $E"},
	{"repeats", "$x=A//B//$y=A//$z=B return $x, $B, $y, $z"},
	{"fork", "A//B, A//C, A//D return $A, $B, $C, $D"},
	{"funnel", "A//E, B//E, C//E return $A, $B, $C, $E"},
	{"diamond", "A//B//E, A//C/D//E return $A, $B, $C, $D, $E"},
	{"zigzag", "A//C, B//C, B/D, $x=A//D return $A, $B, $C, $D, $x"},
	{"dag", "$x=A//C/$v=B//$y=A, $x//D//$w=B//$y return $x, $C, $v, $D, $w, $y"},
	{"crown", "A//B//D//E, A//C//$x=D, B//$x, C//E return $A, $B, $C, $D, $x, $E"},
	{"projected", "A//B//E, A//C//E, D//E return $E"},
	{"unordered", "A, B, C, D, E return $A"},
}

// compare runs each shape under the algorithms in turn, so that noise meets them
// alike. It reports the fastest run of each, and that of auto over the best of the others.
func compare(b *testing.B, request source.Request, names ...string) {
	const hopeless = 4 // an algorithm so many times slower than auto is not run again
	var pairs []string
	for i, name := range names {
		pairs = append(pairs, string(rune('A'+i)), name)
	}
	for _, shape := range shapes {
		b.Run(shape[0], func(b *testing.B) {
			text := "along " + strings.NewReplacer(pairs...).Replace(shape[1])
			rows, fastest := must(count(b.Context(), request, along.Auto, text)), map[along.Method]time.Duration{}
			for b.Loop() {
				for _, method := range indexed {
					if method != along.Auto && fastest[method] > hopeless*fastest[along.Auto] {
						continue
					}
					start := time.Now()
					if got := must(count(b.Context(), request, method, text)); got != rows {
						b.Fatalf("%s gives %d rows, not %d", method, got, rows)
					}
					took := time.Since(start)
					fastest[method] = min(took, cmp.Or(fastest[method], took))
				}
			}
			for method, took := range fastest {
				b.ReportMetric(took.Seconds()*1000, string(method)+"-ms")
			}
			best := min(fastest[along.IndexPaths], fastest[along.PartialMJ], fastest[along.PartialPathStack])
			b.ReportMetric(float64(fastest[along.Auto])/float64(best), "auto/best")
			b.ReportMetric(float64(rows), "rows")
			b.ReportMetric(0, "ns/op")
		})
	}
}

func BenchmarkTrees(b *testing.B) {
	for _, depth := range []int{12, 20} {
		b.Run(fmt.Sprint("depth", depth), func(b *testing.B) {
			doc := tree(b, gen.TreeOptions{Seed: 1, Elements: 1_000_000, Depth: depth, Names: 5})
			compare(b, load(b, storetest.Default(), doc), "a", "b", "c", "d", "e")
		})
	}
}

func BenchmarkTreebank(b *testing.B) {
	var docs []string
	for _, name := range must(filepath.Glob("../../../../shared/data/treebank/*.xml")) {
		docs = append(docs, namedByCategory(string(must(os.ReadFile(name)))))
	}
	if len(docs) == 0 {
		b.Skip("there is no treebank")
	}
	compare(b, load(b, storetest.Default(), docs...), "CL", "ADV", "pp", "np", "noun")
}

// namedByCategory keeps only the elements of a treebank, and renames each Node to its Cat.
func namedByCategory(doc string) string {
	var out strings.Builder
	var open []string
	for decoder := xml.NewDecoder(strings.NewReader(doc)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return out.String()
		}
		switch token := must(token, err).(type) {
		case xml.StartElement:
			name := token.Name.Local
			if i := slices.IndexFunc(token.Attr, func(a xml.Attr) bool { return a.Name.Local == "Cat" }); i >= 0 {
				name = token.Attr[i].Value
			}
			open = append(open, name)
			fmt.Fprintf(&out, "<%s>", name)
		case xml.EndElement:
			fmt.Fprintf(&out, "</%s>", open[len(open)-1])
			open = open[:len(open)-1]
		}
	}
}
