package xylem_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xylemdb/xylem"
)

// zipOf and tarOf pack names and contents, given by turns. A content that starts with "->" is a link.
func zipOf(t testing.TB, members ...string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for i := 0; i < len(members); i += 2 {
		file, err := w.Create(members[i])
		if err == nil {
			_, err = io.WriteString(file, members[i+1])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func tarOf(t testing.TB, members ...string) string {
	var packed bytes.Buffer
	w := tar.NewWriter(&packed)
	for i := 0; i < len(members); i += 2 {
		content := members[i+1]
		header := &tar.Header{Name: members[i], Size: int64(len(content))}
		if target, ok := strings.CutPrefix(content, "->"); ok {
			header, content = &tar.Header{Name: members[i], Typeflag: tar.TypeSymlink, Linkname: target}, ""
		}
		err := w.WriteHeader(header)
		if err == nil {
			_, err = io.WriteString(w, content)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func gzipOf(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, text) // a buffer does not fail
	_ = w.Close()
	return packed.String()
}

func newStore(t *testing.T) *xylem.DB {
	db, err := xylem.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

// holdings lists each document's name and text.
func holdings(t *testing.T, db *xylem.DB) string {
	var out strings.Builder
	q := xylem.MustCompile("bind $r in /* return concat(document-name($r), '=', $r)")
	for row, err := range db.Query(t.Context(), q) {
		text, textErr := row.Text()
		if err != nil || textErr != nil {
			t.Fatal(err, textErr)
		}
		out.WriteString(text + " ")
	}
	return strings.TrimSpace(out.String())
}

func TestArchives(t *testing.T) {
	const withDTD, dtd = `<!DOCTYPE a SYSTEM "../d.dtd"><a>&e;</a>`, `<!ENTITY e "E">`
	const including = `<a xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="p.part"/></a>`
	plainTar := tarOf(t, "a.xml", "<a>1</a>", "b.xml", "<a>2</a>")
	encrypted := []byte(zipOf(t, "a.xml", "<a/>"))
	encrypted[bytes.Index(encrypted, []byte("PK\x01\x02"))+8] |= 1
	db := newStore(t)
	for _, c := range []struct {
		packed, want string
		options      []xylem.LoadOption
	}{
		{packed: zipOf(t, "b.xml", "<a>2</a>", `in\A.XML`, "<a>3</a>", "../a.xml.gz", gzipOf("<a>1</a>"), "__MACOSX/._b.xml", "\x00"), want: "f/../a.xml=1 f/b.xml=2 f/in/A.XML=3"},
		{packed: gzipOf(tarOf(t, "./b.xml", "<a>2</a>", "link.xml", "->b.xml", "/a.xml", "<a>1</a>")), want: "f/b.xml=2 f/a.xml=1"},
		{packed: gzipOf(zipOf(t, "x/a.xml", withDTD, "d.dtd", dtd)), want: "f/x/a.xml=E"},
		{packed: tarOf(t, "d.dtd", dtd, "x/a.xml", withDTD), want: "f/x/a.xml=E"},
		{gzipOf(tarOf(t, "a.xml", including, "p.part", "<p>P</p>")), "f/a.xml=P", []xylem.LoadOption{xylem.XInclude()}},
		{zipOf(t, "w/d.xml", "<a>1</a>", "d.xml", "<a>2</a>", "r.rels", "<a>3</a>"), "f/r.rels=3 f/w/d.xml=1", []xylem.LoadOption{xylem.Include("w/*", "*.RELS")}},
		{tarOf(t, "i.zip", zipOf(t, "a.xml", "<a>1</a><a>2</a>")), "f/i.zip/a.xml#1=1 f/i.zip/a.xml#2=2", []xylem.LoadOption{xylem.Include("*.zip"), xylem.Many()}},
		{zipOf(t, "a.xml", "<a>", "b.xml", "<a>2</a>"), "f/b.xml=2", []xylem.LoadOption{xylem.KeepGoing(func(error) {})}},
		{packed: zipOf(t, "a.xml", "<a/>", "b.xml", "<a>"), want: "!f/b.xml:1:4: "},
		{packed: zipOf(t, "a.xml", "<a/>")[:60], want: "!f: the zip archive is truncated"},
		{packed: string(encrypted), want: "!f/a.xml: it is encrypted"},
		{packed: plainTar[:1024], want: "!f: the tar archive is truncated"},
		{packed: plainTar[:1540], want: "!the tar archive is truncated"},
		{packed: gzipOf(plainTar)[:len(gzipOf(plainTar))-2], want: "!the gzip data is truncated"},
		{packed: tarOf(t, "a.xml", "<a/>", "a.xml", "<b/>"), want: "!f/a.xml is in its archive twice"},
		{packed: zipOf(t, "a.osm", "<osm/>"), want: `!(1 .osm): choose them with xylem.Include("*.osm")`},
		{packed: zipOf(t, "a.xml", "<a>"+strings.Repeat(" ", 12<<20)+"</a>"), want: "!limit of 100 times"},
	} {
		for _, r := range []io.Reader{strings.NewReader(c.packed), struct{ io.Reader }{strings.NewReader(c.packed)}} {
			var failed error
			// The transaction is committed even after a failure, which must have left nothing in it.
			err := db.Update(func(tx *xylem.Tx) error {
				failed = tx.Load(t.Context(), "f", r, c.options...)
				return nil
			})
			got := holdings(t, db)
			if cause, fails := strings.CutPrefix(c.want, "!"); err != nil || fails && (got != "" || !strings.Contains(fmt.Sprint(failed), cause)) || !fails && got != c.want {
				t.Errorf("from a %T: got %q, %v, %v; want %q", r, got, failed, err, c.want)
			}
			if _, told := errors.AsType[*xylem.SyntaxError](failed); failed != nil && !told && !errors.Is(failed, xylem.ErrExists) {
				t.Errorf("a caller cannot tell that the input is at fault: %v", failed)
			}
			for doc := range db.Documents(t.Context()) {
				if err := db.Remove(t.Context(), doc.Name()); err != nil {
					t.Fatal(err)
				}
			}
		}
	}
	if err := db.Load(t.Context(), "f", strings.NewReader(gzipOf(tarOf(t, "x/a.xml", withDTD, "d.dtd", dtd)))); err != nil {
		t.Errorf("a DTD that comes later in a tar: %v", err)
	}
}

// FuzzArchive holds that an archive, with its DTDs and includes, gives one answer or a SyntaxError, from a file as from a pipe.
func FuzzArchive(f *testing.F) {
	members := []string{"d.dtd", `<!ENTITY e "E">`, "a.xml", `<!DOCTYPE a SYSTEM "d.dtd"><a>&e;</a>`, "b.xml", "<b/>"}
	f.Add(zipOf(f, members...))
	f.Add(tarOf(f, members...))
	f.Add(gzipOf(tarOf(f, "in.zip", zipOf(f, members...))))
	f.Fuzz(func(t *testing.T, packed string) {
		options := []xylem.LoadOption{xylem.XInclude(), xylem.Include("*.xml", "*.zip")}
		fromFile := textOrFault(t, strings.NewReader(packed), options...)
		if fromPipe := textOrFault(t, struct{ io.Reader }{strings.NewReader(packed)}, options...); fromFile != fromPipe {
			t.Errorf("a file gives %q, and a pipe %q", fromFile, fromPipe)
		}
	})
}

// FuzzXInclude holds that includes end, whatever they point to.
func FuzzXInclude(f *testing.F) {
	f.Add(`<x:include href="b.xml" xpointer="element(i/1)"/>`, `<c xml:id="i"><d/></c>`)
	f.Add(`<x:include href="no"><x:fallback><x:include href="b.xml" parse="text"/></x:fallback></x:include>`, "text")
	f.Add(`<x:include xml:base="in/" href="../b.xml"/>`, `<x:include href="a.xml"/>`)
	f.Fuzz(func(t *testing.T, a, b string) {
		wrap := func(content string) []byte {
			return []byte(`<r xmlns:x="http://www.w3.org/2001/XInclude">` + content + "</r>")
		}
		files := fstest.MapFS{"a.xml": {Data: wrap(a)}, "b.xml": {Data: wrap(b)}}
		textOrFault(t, bytes.NewReader(wrap(a)), xylem.XInclude(), xylem.FS(files, "a.xml"))
	})
}

// textOrFault loads r and checks the store. It returns the holdings, or "!" if the input is at fault.
func textOrFault(t *testing.T, r io.Reader, options ...xylem.LoadOption) string {
	db := memoryDB(t)
	err := db.Load(t.Context(), "f", r, options...)
	wantErr(t, db.Check(t.Context()), nil)
	if _, told := errors.AsType[*xylem.SyntaxError](err); told || errors.Is(err, xylem.ErrExists) {
		return "!"
	}
	wantErr(t, err, nil)
	return holdings(t, db)
}

func TestSync(t *testing.T) {
	db, folder := newStore(t), fstest.MapFS{}
	sync := func(want string, options ...xylem.LoadOption) {
		t.Helper()
		s, err := db.Sync(t.Context(), xylem.Folder(folder), options...)
		if got := fmt.Sprint(s.Added(), s.Replaced(), s.Removed(), s.Unchanged(), " ", holdings(t, db)); err != nil || got != want {
			t.Fatalf("got %s, %v; want %s", got, err, want)
		}
	}
	write := func(name, text string) { folder[name] = &fstest.MapFile{Data: []byte(text)} }
	write("a.xml", "<a>1</a>")
	write("b.xml", "<a>2</a>")
	write("c.xml", "<a>3</a>")
	sync("3 0 0 0 a.xml=1 b.xml=2 c.xml=3")
	write("a.xml", "<a>4</a>")
	write("b.xml", "<a><![CDATA[2]]></a>")
	delete(folder, "c.xml")
	sync("0 1 1 1 b.xml=2 a.xml=4")
	write("b.xml", "<a>")
	sync("0 0 0 1 b.xml=2 a.xml=4", xylem.KeepGoing(func(error) {}))
	write("b.xml", "<a>5</a><a>6</a>")
	sync("3 0 2 0 a.xml#1=4 b.xml#1=5 b.xml#2=6", xylem.Many())
	write("b.xml", "<a>5</a>")
	sync("0 0 1 2 a.xml#1=4 b.xml#1=5", xylem.Many())
	if _, err := db.Sync(t.Context(), func(func(xylem.Input, error) bool) {}); err == nil || holdings(t, db) == "" {
		t.Errorf("a sync of nothing: %v", err)
	}
}

// A sync must store what a load would, wherever the first difference lies.
func TestSyncStoresWhatLoadDoes(t *testing.T) {
	parts := [][]string{
		{"", "<!--c-->"}, {"", "<!DOCTYPE a>", "<!DOCTYPE a [<!ATTLIST b k ID #IMPLIED>]>"}, {"", "<?p?>", "<?q?>"}, {"<a>", "<a x='1'>", "<a xmlns='u'>"},
		{"", "é", "é&amp;", strings.Repeat("é", 70_000)}, {"", "x", "<b k='1'/>", "<b k='2'>y</b>"}, {"</a>"}, {"", "<!--d-->"},
	}
	rng, chosen := rand.New(rand.NewPCG(3, 4)), make([]string, len(parts))
	synced, loaded, last := newStore(t), newStore(t), ""
	for i := range parts {
		chosen[i] = parts[i][0]
	}
	for range 60 {
		i := rng.IntN(len(parts))
		chosen[i] = parts[i][rng.IntN(len(parts[i]))]
		doc := strings.Join(chosen, "")
		s, err := synced.Sync(t.Context(), xylem.Folder(fstest.MapFS{"d.xml": {Data: []byte(doc)}}))
		var got, want strings.Builder
		err = errors.Join(err, loaded.Load(t.Context(), "d.xml", strings.NewReader(doc), xylem.Replace()),
			synced.Export(t.Context(), &got, "d.xml"), loaded.Export(t.Context(), &want, "d.xml"))
		if err != nil || got.String() != want.String() || (s.Unchanged() == 1) != (doc == last) {
			t.Fatalf("from %.100q to %.100q: %+v, %v, %.100q", last, doc, s, err, got.String())
		}
		last = doc
	}
}
