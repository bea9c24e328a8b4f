package xscan_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"go.uber.org/goleak"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const shop = `<?xml version="1.0"?>
<!DOCTYPE shop [<!ENTITY e "é<b>ntity</b>"><!ATTLIST a id ID #IMPLIED to IDREFS #IMPLIED>]>
<!-- first -->
<shop xml:lang="en" xmlns:p="urn:p">
  <a id="a1" to="a3"><b>1</b><a id="a2" to="a1"><b>2</b>one &amp; <![CDATA[<two>]]> &e;</a><b>3</b></a>
  <c k="x"><b>4</b><?pi data?></c>
  <a id="a3" to="a2 none"><c><b>5</b></c></a>
</shop>
<!-- last -->`

var streaming = []string{
	"/*", "//a", "//a/b", "//a[b = 2]//text()", "//node()", "//@*", "//comment()", "/shop/a[2]//b", "/shop/a/b[last()]",
	"//a[1][b]/@id", "/shop/a/b[following-sibling::b]", "/shop/a/b/..", "//b[lang('en')]", "//b[../@k]", "//c/namespace::*",
	"//b | //c/@k", "(//b)[2]", "(//a | //c)[b][position() > 1]/b", "count(//b) + sum(//b) div 2", "boolean(//c)", "//b = 4",
	"string(//a)", "name(//*[@k])", "distinct-values(//@to)", "1 + $two",
	"bind $s in /shop, $a in $s//a, $b in $a/b return $b",
	"bind $a in //a, $b in $a/b, $c in $a//b where $b < $c return $a/@id, $c",
	"bind $a in //a, $b in $a//b, $c in $a/* return $b",
	"bind $b in /shop/(a | c)+/b return $b, $b/../@id",
	"bind $a in //a, $b in $a/b return 'some'",
	"bind $a in //a, $b in $a/@to=>a return $a, $b",
	"bind $a in //a, $b in $a/(@to=>a){1,3}//b return $a/@id, $b",
}

var stored = map[string]string{
	"/":                  "each document whole",
	"//b/ancestor::a":    "ancestor::a looks beyond",
	"//b[. = /shop/c/b]": "looks beyond",
	"(//b)[last()]":      "look beyond",
	"along shop//b, a//b return count($b/..) > 0": "along",
	"id('a2')/b": "follows references",
	"//b = //c":  "may come later",
	"bind $a in //a, $c in //c return $a, $c":           "$c starts again",
	"bind $a in //a, $b in $a/@to=>a return $b":         "$b follows references",
	"bind $b in /shop/a[1]/(@to=>a)* return $b":         "$b follows references",
	"bind $b in /shop/a[1]~>b return $b":                "$b follows references",
	"//a[id(@to)/c]":                                    "looks beyond",
	"bind $a in /shop/a, $b in $a/(@to=>a)+ return $b":  "$b follows references",
	"bind $a in //a[@id = 'a2'], $b in $a~>b return $b": "$b follows references",
}

func TestWhatStreams(t *testing.T) {
	documents := newReference(t, shop, shop)
	for _, settings := range []source.Stream{{}, {Lines: true}, {Lines: true, RecordBytes: 1, NoDisk: true}} {
		for _, text := range streaming {
			if why := documents.check(t, text, settings).Stored; why != "" {
				t.Errorf("%s does not stream: %s", text, why)
			}
		}
		for text, want := range stored {
			if why := documents.check(t, text, settings).Stored; !strings.Contains(why, want) {
				t.Errorf("%s is stored as %q, want %q", text, why, want)
			}
		}
	}
}

// Here the index of IDs outgrows its memory, and each ID is given twice in each of two documents.
func TestManyReferences(t *testing.T) {
	const count = 20_000
	var document strings.Builder
	document.WriteString("<!DOCTYPE r [<!ATTLIST a id ID #IMPLIED to IDREFS #IMPLIED>]><r>")
	for i := range count {
		fmt.Fprintf(&document, `<a n="%d" id=" i%d " to="i%d none"/>`, i, i%(count/2), (i*7+1)%count)
	}
	document.WriteString("</r>")
	documents := newReference(t, document.String(), strings.ReplaceAll(document.String(), ` n="`, ` n="-`))
	dir := t.TempDir()
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, dir)
	}
	for text, spills := range map[string]int64{
		"id('i7 i9999 i10000')/@n": 1,
		"bind $a in //a[@n mod 50 = 0], $b in $a/@to=>a return $a/@n, $b/@n": 2,
	} {
		report := documents.check(t, text, source.Stream{RecordBytes: 1, NoDisk: true})
		if left, _ := os.ReadDir(dir); report.Spilled != spills || len(left) > 0 {
			t.Errorf("%s: %+v, leaving %v", text, report, left)
		}
	}
}

func TestEveryKindOfNode(t *testing.T) {
	for seed := range uint64(30) {
		documents := newReference(t, treetest.RandomDocument(seed))
		for _, text := range []string{"/node()", "//node()", "//text()", "//@*", "//*/namespace::*", "/"} {
			documents.check(t, text, newDice(seed).settings())
		}
	}
}

func TestRaceQueriesStream(t *testing.T) {
	leavesRecord := regexp.MustCompile(`/(ancestor|following-sibling|preceding-sibling)::|/\.\./|=//|^//\w+\[last\(\)\]`)
	files, _ := filepath.Glob("../../../../shared/checks/queries/*.txt")
	if len(files) == 0 {
		t.Skip("no shared queries")
	}
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for text := range strings.Lines(string(data)) {
			why := newReference(t, shop).check(t, text, source.Stream{}).Stored
			if leavesRecord.MatchString(text) == (why == "") {
				t.Errorf("%s: stored as %q", text, why)
			}
		}
	}
}

func TestHoldsOnlyRecords(t *testing.T) {
	for text, want := range map[string]int64{
		"count(//b)": 0, "//a/@id": 0, "count(//a[@to][1] | //c)": 0, "bind $a in //a return $a/@id": 0,
		"/shop/a[2]": 1, "//a[@id = 'a3']/c": 1, "//a": 2, "count(//a[@id != 'a1'][b])": 2, "(//b)[2]": 2,
		"bind $s in /shop, $a in $s/a, $b in $a/b return $b": 2,
	} {
		if got := newReference(t, shop).check(t, text, source.Stream{}).Records; got != want {
			t.Errorf("%s held %d records, want %d", text, got, want)
		}
	}
}

// pieces gives at most so many bytes for each read.
type pieces struct {
	io.Reader
	size int
}

func (p pieces) Read(dst []byte) (int, error) { return p.Reader.Read(dst[:min(len(dst), p.size)]) }

func TestPiecesOfEverySize(t *testing.T) {
	documents := newReference(t, shop)
	for _, text := range []string{"//node()", "//text()", "//a[b = 2]", "count(//text())", "//b/..", "bind $a in //a, $t in $a/text() return $t"} {
		q := compile(t, text)
		want := documents.answer(t, q, format.JSON)
		for size := 1; size <= len(shop); size++ {
			got, err := scanned(t.Context(), q, reading(source.Stream{Lines: true}, pieces{strings.NewReader(shop), size}), format.JSON)
			if err != nil || got != want {
				t.Fatalf("%s in pieces of %d: %v\ngot:\n%s\nwant:\n%s", text, size, err, got, want)
			}
		}
	}
}

func TestFirstRowWhilePipeIsOpen(t *testing.T) {
	for _, text := range []string{"//a", "//a/@k", "//a[b]/b/text()", "boolean(//b)", "bind $a in /r/a, $b in $a/b return $b"} {
		reader, writer := io.Pipe()
		go func() { _, _ = io.WriteString(writer, `<r><a k="1"><b>x</b></a>`) }()
		timeout := time.AfterFunc(time.Minute, func() { _ = writer.Close() })
		rows, err := compile(t, text).Scan(t.Context(), reading(source.Stream{}, reader), &source.Request{}, func(*result.Row) bool { return false })
		if open := timeout.Stop(); rows != 1 || err != nil || !open {
			t.Errorf("%s gave %d rows and %v; the pipe was open: %t", text, rows, err, open)
		}
	}
}

func TestRowsWaitForTheirTargetsAlone(t *testing.T) {
	const query = "bind $a in //a, $b in $a/@to=>* return $a/@n, $b/@n"
	document := "<!DOCTYPE r [<!ATTLIST a to IDREFS #IMPLIED>]><r>"
	for _, next := range []struct{ piece, rows string }{
		{`<b n="1" xml:id="x"/><a n="2" to="x"/>`, "2\t1\n"},
		{`<a n="3" to="y x"/><a n="4" to="x"/><b n="5" xml:id="y">`, "2\t1\n"},
		{`</b>`, "2\t1\n3\t1\n3\t5\n4\t1\n"},
	} {
		document += next.piece
		// The document breaks off, so no row has waited for its end.
		if got, err := scanned(t.Context(), compile(t, query), streamOf(source.Stream{}, document), format.Text); err == nil || got != next.rows {
			t.Errorf("after %s: got %q and %v, want %q", next.piece, got, err, next.rows)
		}
	}
}

func TestLimitStopsTheReading(t *testing.T) {
	for _, yield := range []func(*result.Row) bool{nil, func(*result.Row) bool { return true }} {
		input := io.MultiReader(strings.NewReader("<r><a/><a/><a/>"), iotest.ErrReader(errors.New("read too far")))
		if rows, err := compile(t, "//a").Scan(t.Context(), reading(source.Stream{}, input), &source.Request{Limit: 2}, yield); rows != 2 || err != nil {
			t.Errorf("got %d rows and %v", rows, err)
		}
	}
}

func TestTruncationIsAnErrorAfterTheRowsSoFar(t *testing.T) {
	documents := newReference(t, shop)
	for _, text := range []string{"//b", "//text()", "count(//b)", "/none", "//b/ancestor::*"} {
		q := compile(t, text)
		all := documents.answer(t, q, format.XML)
		for length := range strings.Index(shop, "</shop>") + len("</shop>") {
			got, err := scanned(t.Context(), q, streamOf(source.Stream{RecordBytes: length % 2, NoDisk: true}, shop[:length]), format.XML)
			if _, ok := errors.AsType[*xmlparse.Error](err); !ok || !strings.HasPrefix(all, got) {
				t.Fatalf("%s on %d bytes gave %q and %v", text, length, got, err)
			}
			if text == "//b" && strings.Count(got, "\n") < strings.Count(shop[:length], "</b>")-1 {
				t.Fatalf("%s on %d bytes gave only %q", text, length, got)
			}
		}
	}
}

func TestTemporaryFilesGo(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, dir)
	}
	files := func() int {
		entries, _ := os.ReadDir(dir)
		return len(entries)
	}
	settings := source.Stream{RecordBytes: 100, Lines: true}
	for _, text := range []string{"/*", "//b/ancestor::a", "id('a2')/b"} {
		if report := newReference(t, shop).check(t, text, settings); report.Spilled != 1 || report.Objects == 0 {
			t.Errorf("%s: %+v", text, report)
		}
		if _, err := scanned(t.Context(), compile(t, text), streamOf(settings, shop[:len(shop)-30]), format.XML); err == nil {
			t.Errorf("%s took a truncated document", text)
		}
		ctx, cancel := context.WithCancel(t.Context())
		during := 0
		interrupt := readerFunc(func(dst []byte) (int, error) {
			during = files()
			cancel()
			return copy(dst, "<a/>"), nil
		})
		_, err := scanned(ctx, compile(t, text), reading(settings, io.MultiReader(strings.NewReader(shop[:len(shop)-22]), interrupt)), format.XML)
		cancel()
		if !errors.Is(err, context.Canceled) || during != 1 || files() != 0 {
			t.Errorf("%s: %v, with %d files during the scan and %d after", text, err, during, files())
		}
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(dst []byte) (int, error) { return f(dst) }

func TestMemoryStaysBounded(t *testing.T) {
	const size, most = 32 << 20, 24 << 20
	for _, c := range []struct{ query, piece string }{
		{"//a[b]", "<a><b>some text</b></a>"}, {"/*", "<a>some more text that has a greater length</a>"}, {"/r/text()", "one long text "},
	} {
		var peak uint64
		measure := func() {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			peak = max(peak, stats.HeapAlloc)
		}
		block := strings.Repeat(c.piece, 1<<20/len(c.piece))
		parts := []io.Reader{strings.NewReader("<r>")}
		for range size >> 20 {
			parts = append(parts, strings.NewReader(block))
		}
		parts = append(parts, readerFunc(func([]byte) (int, error) {
			measure()
			return 0, io.EOF
		}), strings.NewReader("</r>"))
		encoder := format.NewEncoder(io.Discard, format.Options{})
		rows, err := compile(t, c.query).Scan(t.Context(), reading(source.Stream{}, io.MultiReader(parts...)), &source.Request{},
			func(row *result.Row) bool { return encoder.Encode(row) == nil })
		if err = errors.Join(err, encoder.Close()); err != nil || rows == 0 || peak > most {
			t.Errorf("%s gave %d rows and %v in %d MiB", c.query, rows, err, peak>>20)
		}
	}
}

func TestManyStatesAndGreatDepth(t *testing.T) {
	var document strings.Builder
	names := make([]byte, 10_000)
	for i, d := 0, newDice(1); i < len(names); i++ {
		names[i] = "ab"[d.IntN(2)]
		fmt.Fprintf(&document, "<%c>", names[i])
	}
	for i := range names {
		fmt.Fprintf(&document, "</%c>", names[len(names)-1-i])
	}
	// This has a state for each of the 2^20 ways to name the last 20 levels.
	text := "count(//a" + strings.Repeat("/*", 19) + "[@k or not(@k)])"
	for _, budget := range []int{0, 10_000} {
		newReference(t, document.String()).check(t, text, source.Stream{StateBytes: budget})
	}
}

func TestInputsMayShareAName(t *testing.T) {
	stream := &source.Stream{RecordBytes: 1, NoDisk: true, Inputs: func(yield func(source.Input, error) bool) {
		_ = yield(source.Input{Name: "a:b", Reader: strings.NewReader("<a/>")}, nil) && yield(source.Input{Name: "a:b", Reader: strings.NewReader("<b/>")}, nil)
	}}
	for _, text := range []string{"/", "/ | id('x')"} {
		if got, err := scanned(t.Context(), compile(t, text), stream, format.JSON); err != nil || strings.Count(got, `"doc":"a:b"`) != 2 {
			t.Errorf("%s gave %q and %v", text, got, err)
		}
	}
}

func TestExplain(t *testing.T) {
	for text, want := range map[string]string{
		"//a/b":  "plan x-scan  (actual 4)\n├─ machine descendant::a/b  (actual 4)\n└─ records 4 held, of which 0 on disk\n",
		"//b/..": "plan temporary store, as ",
	} {
		note := explain.New("", "")
		if _, err := compile(t, text).Scan(t.Context(), streamOf(source.Stream{}, shop), &source.Request{Explain: note}, func(*result.Row) bool { return true }); err != nil {
			t.Fatal(err)
		}
		if got := note.String(); !strings.HasPrefix(got, want) {
			t.Errorf("%s is explained as\n%s", text, got)
		}
	}
}

func TestPathsAmongManyNamesAndLevels(t *testing.T) {
	var family strings.Builder
	for i := range 1500 {
		fmt.Fprintf(&family, "<n%d/><a/>", i%1300)
	}
	document := strings.Repeat("<a>"+family.String(), 3) + strings.Repeat("<a/><a>", 40) + family.String() + strings.Repeat("</a><n1100/>", 42) + "</a>"
	newReference(t, document).check(t, "//n1100 | //n150 | //a[2]/n7", source.Stream{Lines: true})
}
