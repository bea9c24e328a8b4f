package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/bits"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	meta "github.com/parquet-go/parquet-go/format"

	"github.com/xylemdb/xylem"
)

const sample = `<r id="1" ok="true"><a><b>x</b><b>y</b></a><a/><a><b>z</b></a></r><r ok="false"><p>2.5</p></r><r id="-3" ok="true"><a k="v"/></r>`

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func encode(t testing.TB, w io.Writer, records string, f xylem.Format) {
	t.Helper()
	q := xylem.MustCompile("/all/r")
	encoder := xylem.NewEncoder(w, q, f)
	for row, err := range xylem.Scan(t.Context(), strings.NewReader("<all>"+records+"</all>"), q) {
		check(t, err)
		check(t, encoder.Encode(row))
	}
	check(t, encoder.Close())
}

// fileOf returns the records as Parquet, cut by these sizes.
func fileOf(t *testing.T, records string, most sizes) []byte {
	usual := usualSizes
	defer func() { usualSizes = usual }()
	usualSizes = most
	var file bytes.Buffer
	encode(t, &file, records, xylem.Parquet|xylem.Typed)
	return file.Bytes()
}

// entriesOf reads each column back, as the levels and any value of each entry.
func entriesOf(t *testing.T, file []byte) map[string]string {
	var footer meta.FileMetaData
	end := len(file) - 8
	check(t, thrift.Unmarshal(new(thrift.CompactProtocol), file[end-int(binary.LittleEndian.Uint32(file[end:])):end], &footer))
	decompressor, err := zstd.NewReader(nil)
	check(t, err)
	defer decompressor.Close()
	columns := map[string]string{}
	for _, group := range footer.RowGroups {
		for _, chunk := range group.Columns {
			m := chunk.MetaData
			path, entries := strings.Join(m.PathInSchema, "."), ""
			for pages := bytes.NewReader(file[m.DataPageOffset:][:m.TotalCompressedSize]); pages.Len() > 0; {
				var header meta.PageHeader
				check(t, thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(pages)).Decode(&header))
				packed := make([]byte, header.CompressedPageSize)
				_, err := io.ReadFull(pages, packed)
				check(t, err)
				page, err := decompressor.DecodeAll(packed, nil)
				check(t, err)
				entries += readPage(t, page, int(header.DataPageHeader.V.NumValues), &m)
			}
			values := int64(strings.Count(entries, "="))
			if all := int64(strings.Count(entries, " ")); m.NumValues != all || m.Statistics.NullCount != all-values {
				t.Errorf("%s has %s, but says %d entries and %d nulls", path, entries, m.NumValues, m.Statistics.NullCount)
			}
			columns[path] += entries
		}
	}
	return columns
}

func readPage(t *testing.T, page []byte, count int, m *meta.ColumnMetaData) (entries string) {
	take := func(size int) (taken []byte) {
		taken, page = page[:size], page[size:]
		return taken
	}
	sized := func() []byte { return take(int(binary.LittleEndian.Uint32(take(4)))) }
	readLevels := func(greatest int) []uint8 {
		if greatest == 0 {
			return make([]uint8, count)
		}
		all, err := (&rle.Encoding{BitWidth: bits.Len(uint(greatest))}).DecodeLevels(nil, sized())
		check(t, err)
		return all
	}
	lists := strings.Count(strings.Join(m.PathInSchema, "."), ".list.element")
	deepest := len(m.PathInSchema) - lists
	repetitions, definitions, booleans := readLevels(lists), readLevels(deepest), 0
	for i := range count {
		entries += fmt.Sprintf(" %d%d", repetitions[i], definitions[i])
		switch {
		case int(definitions[i]) < deepest:
		case m.Type == meta.Boolean:
			entries += fmt.Sprint("=", page[booleans/8]>>(booleans%8)&1)
			booleans++
		case m.Type == meta.Int64:
			entries += fmt.Sprint("=", int64(binary.LittleEndian.Uint64(take(8))))
		case m.Type == meta.Double:
			entries += fmt.Sprint("=", math.Float64frombits(binary.LittleEndian.Uint64(take(8))))
		default:
			entries += "=" + string(sized())
		}
	}
	return entries
}

func TestLevelsAndValues(t *testing.T) {
	const copies = 50
	want := map[string]string{
		"@id":                           " 01=1 00 01=-3",
		"@ok":                           " 01=1 01=0 01=1",
		"a.list.element.b.list.element": " 04=x 24=y 12 14=z 00 02",
		"a.list.element.@k":             " 02 12 12 00 03=v",
		"p":                             " 00 01=2.5 00",
	}
	for _, most := range []sizes{usualSizes, {pages: 1, group: 1000, rows: 100}, {pages: 300, group: 1 << 20, rows: 40}} {
		got := entriesOf(t, fileOf(t, strings.Repeat(sample, copies), most))
		for path, entries := range want {
			if got[path] != strings.Repeat(entries, copies) || len(got) != len(want) {
				t.Errorf("%+v: %s of %d columns has%.60s, want%s", most, path, len(got), got[path], entries)
			}
		}
	}
}

func TestDuckDBReadsIt(t *testing.T) {
	if _, err := exec.LookPath("duckdb"); err != nil {
		t.Skip(err)
	}
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "r.parquet"), fileOf(t, strings.Repeat(sample, 1000), sizes{pages: 500, group: 1 << 20, rows: 700}), 0o600))
	cmd := exec.CommandContext(t.Context(), "duckdb", "-csv", "-noheader", "-c",
		`select count(*), sum("@id"), count_if("@ok"), sum(p), sum(len(a)), max(a[1].b[2]), (select count(*) from 'r.parquet' where a is null) from 'r.parquet'`)
	cmd.Dir = dir
	got, err := cmd.CombinedOutput()
	if want := "3000,-2000,2000,2500.0,4000,y,1000"; err != nil || strings.TrimSpace(string(got)) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

// BenchmarkRecords gives the rate at which a scan turns XML into each format.
func BenchmarkRecords(b *testing.B) {
	var records strings.Builder
	for i := 0; records.Len() < 16<<20; i++ {
		fmt.Fprintf(&records, "<r key=\"k/%x\"><author>Author %d</author><author>Author %d</author><title>On the number %d and its uses</title><year>%d</year></r>\n", i, i%977, i%3571, i*31, 1970+i%50)
	}
	for name, f := range map[string]xylem.Format{"json": xylem.JSON, "csv": xylem.CSV, "parquet": xylem.Parquet} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(records.Len()))
			for b.Loop() {
				encode(b, io.Discard, records.String(), f|xylem.Typed)
			}
		})
	}
}
