package xscan_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/gen"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

func benchmarkScan(b *testing.B, text string, document []byte) {
	b.Helper()
	q := compile(b, text)
	b.SetBytes(int64(len(document)))
	for b.Loop() {
		rows, err := q.Scan(b.Context(), reading(source.Stream{}, bytes.NewReader(document)), &source.Request{}, func(*result.Row) bool { return true })
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(rows), "rows")
	}
}

// BenchmarkMatching shows what machines and records add to the bare parse.
func BenchmarkMatching(b *testing.B) {
	var document bytes.Buffer
	if err := gen.Org(b.Context(), &document, gen.OrgOptions{Seed: 1, Elements: 500_000}); err != nil {
		b.Fatal(err)
	}
	b.Run("parse", func(b *testing.B) {
		b.SetBytes(int64(document.Len()))
		for b.Loop() {
			parser := xmlparse.New()
			parser.Reset(bytes.NewReader(document.Bytes()), xmlparse.Options{Names: xdm.NewNames()})
			var err error
			for err == nil {
				_, err = parser.Next()
			}
			if err != io.EOF { //nolint:errorlint // Next returns it bare.
				b.Fatal(err)
			}
		}
	})
	for _, c := range []struct{ name, query string }{
		{"skip", "/*/*/name"},
		{"count", "count(//employee/email)"},
		{"regular", "bind $e in //manager/(department | manager)+/employee/email return $e"},
		{"records", "//employee[email]/name"},
		{"flwor", version + "for $e in //employee where $e/email return $e/name"},
		{"top", version + "(for $e in //employee order by $e/name[1] return $e/email)[position() le 10]"},
	} {
		b.Run(c.name, func(b *testing.B) { benchmarkScan(b, c.query, document.Bytes()) })
	}
}

// BenchmarkKleeneStar follows every edge of a graph at the density where the paper's runs did not end.
func BenchmarkKleeneStar(b *testing.B) {
	var document bytes.Buffer
	if err := gen.Graph(b.Context(), &document, gen.GraphOptions{Seed: 1, Elements: 100_000, References: 50_000}); err != nil {
		b.Fatal(err)
	}
	benchmarkScan(b, "bind $s in /graph/outer/(child | @ref=>*)*/sub return $s", document.Bytes())
}
