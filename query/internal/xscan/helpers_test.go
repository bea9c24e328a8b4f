package xscan_test

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/dev/querygen"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query"
)

var variables = map[string]result.Value{"two": {Kind: result.Number, Number: 2}, "word": {Kind: result.String, String: "x"}}

// version starts a query that is XQuery.
const version = `xquery version "3.1"; `

func compile(tb testing.TB, text string) *query.Query {
	tb.Helper()
	q, err := query.Compile(text, querygen.Namespaces())
	if strings.HasPrefix(text, version) {
		q, err = query.CompileXQuery(text, source.Program{Namespaces: querygen.Namespaces()})
	}
	if err != nil {
		tb.Fatal(err)
	}
	return q
}

// reading returns a stream like settings, of documents named 1.xml, 2.xml and so on.
func reading(settings source.Stream, readers ...io.Reader) *source.Stream {
	settings.Inputs = func(yield func(source.Input, error) bool) {
		for i, reader := range readers {
			name := fmt.Sprintf("%d.xml", i+1)
			if !yield(source.Input{Name: name, Reader: reader, Parsing: xmlparse.Options{Name: name}}, nil) {
				return
			}
		}
	}
	return &settings
}

func streamOf(settings source.Stream, documents ...string) *source.Stream {
	var readers []io.Reader
	for _, document := range documents {
		readers = append(readers, strings.NewReader(document))
	}
	return reading(settings, readers...)
}

// printed returns the rows that run yields, in a format.
func printed(as format.Format, run func(yield func(*result.Row) bool) error) (string, error) {
	var out strings.Builder
	encoder := format.NewEncoder(&out, format.Options{Format: as})
	err := run(func(row *result.Row) bool { return encoder.Encode(row) == nil })
	if failure := encoder.Close(); failure != nil {
		return out.String(), failure
	}
	return out.String(), err
}

func scanned(ctx context.Context, q *query.Query, stream *source.Stream, as format.Format) (string, error) {
	return printed(as, func(yield func(*result.Row) bool) error {
		_, err := q.Scan(ctx, stream, &source.Request{Variables: variables}, yield)
		return err
	})
}

// A reference answers queries by walking a tree of some documents, with their lines.
type reference struct {
	documents []string
	tree      *memtree.Tree
}

func newReference(tb testing.TB, documents ...string) reference {
	tb.Helper()
	tree, _ := memtree.ParseWith(xmlparse.Options{}, memtree.Options{Lines: true})
	parser := xmlparse.New()
	for i, document := range documents {
		parser.Reset(strings.NewReader(document), xmlparse.Options{Names: tree.Names()})
		tree.SetLine(1)
		tree.StartDocument(fmt.Sprintf("%d.xml", i+1))
		for token, err := parser.Next(); err != io.EOF; token, err = parser.Next() { //nolint:errorlint // Next returns it bare.
			if err != nil {
				tb.Fatal(err)
			}
			tree.SetLine(parser.Line())
			tree.Add(token)
		}
		tree.EndDocument()
	}
	return reference{documents, tree}
}

func (r reference) answer(tb testing.TB, q *query.Query, as format.Format) string {
	tb.Helper()
	want, err := printed(as, func(yield func(*result.Row) bool) error {
		return q.Run(tb.Context(), &source.Request{Source: source.Source{Tree: r.tree}, Plan: "walk", Variables: variables}, yield)
	})
	if err != nil {
		tb.Fatalf("walking %s: %v", q, err)
	}
	return want
}

// check holds the rows of a scan, with their paths and lines, and their count to those of a walk.
func (r reference) check(t *testing.T, text string, settings source.Stream) source.Report {
	t.Helper()
	q, as := compile(t, text), format.XML
	if settings.Lines {
		as = format.JSON
	}
	stream := streamOf(settings, r.documents...)
	got, err := scanned(t.Context(), q, stream, as)
	if want := r.answer(t, q, as); err != nil || got != want {
		t.Fatalf("%s\non %q\nwith %+v: %v\ngot:\n%s\nwant:\n%s", text, r.documents, *stream, err, got, want)
	}
	count, err := q.Scan(t.Context(), streamOf(settings, r.documents...), &source.Request{Variables: variables}, nil)
	if want := strings.Count(r.answer(t, q, format.JSON), "\n"); err != nil || count != int64(want) {
		t.Fatalf("%s\non %q\ncounted %d (%v), want %d", text, r.documents, count, err, want)
	}
	return stream.Report
}
