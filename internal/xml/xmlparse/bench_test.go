package xmlparse

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

func benchmark(b *testing.B, doc []byte, o Options) {
	o.Names = xdm.NewNames()
	b.SetBytes(int64(len(doc)))
	b.ReportAllocs()
	var r bytes.Reader
	for b.Loop() {
		r.Reset(doc)
		if err := drain(start(&r, o)); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkShapes(b *testing.B) {
	const record = `<row id="r17" kind="plain"><name>Ada</name><note>A line of ordinary length, and no more.</note></row>` + "\n"
	for _, shape := range []struct {
		name, prolog, record string
		count                int
	}{
		{"records", "", record, 20_000},
		{"small", `<?xml version="1.0" encoding="UTF-8"?>`, record, 10},
		{"crlf", "", strings.ReplaceAll(record, "><", ">\r\n<"), 20_000},
		{"typed", `<!DOCTYPE r [<!ATTLIST row id ID #REQUIRED lang CDATA "en">]>`, record, 20_000},
		{"latin1", `<?xml version="1.0" encoding="ISO-8859-1"?>`, record, 20_000},
		{"references", "", `<a href="x?a=1&amp;b=2">Salt &amp; pepper &#233;</a>`, 40_000},
		{"namespaces", "", `<p:a xmlns:p="urn:p"><p:b p:c="d">Ελληνικά και 日本語</p:b></p:a>`, 30_000},
	} {
		b.Run(shape.name, func(b *testing.B) {
			benchmark(b, []byte(shape.prolog+"<r>"+strings.Repeat(shape.record, shape.count)+"</r>"), Options{})
		})
	}
}

// BenchmarkFiles parses the files that the pattern in XYLEM_BENCH_FILES matches.
func BenchmarkFiles(b *testing.B) {
	names, _ := filepath.Glob(os.Getenv("XYLEM_BENCH_FILES"))
	for _, name := range names {
		b.Run(filepath.Base(name), func(b *testing.B) {
			doc, err := os.ReadFile(name)
			if err != nil {
				b.Fatal(err)
			}
			benchmark(b, doc, Options{FS: os.DirFS(filepath.Dir(name))})
		})
	}
}
