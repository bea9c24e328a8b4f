package input

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// makeTree writes files in a new working directory.
func makeTree(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(content), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestExpand(t *testing.T) {
	makeTree(t, map[string]string{
		"d/b.xml": "22", "d/A.XML.GZ": "1", "d/b/é c.xml.zst": "333", "d/notes.txt": "", "d/x.gz": "", "d/._b.xml": "",
		"other/feed.rss.xz": "4444",
	})
	files, err := Expand([]string{"other/feed.rss.xz", "d/", "-"}, Options{})
	var got []string
	for _, f := range files {
		got = append(got, fmt.Sprint(filepath.ToSlash(f.Path), "|", f.Name, "|", TotalSize([]File{f})))
	}
	want := []string{"other/feed.rss.xz|feed.rss|4", "d/A.XML.GZ|A.XML|1", "d/b.xml|b.xml|2", "d/b/é c.xml.zst|b/é c.xml|3", "-|stdin|0"}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	for _, args := range [][]string{{"missing.xml"}, {"other"}, {"-", "-"}} {
		if _, err := Expand(args, Options{}); err == nil || !strings.Contains(err.Error(), args[0]) {
			t.Errorf("%q: %v", args, err)
		}
	}
}

func TestPreloadedFilesReadAsOthersDo(t *testing.T) {
	contents := map[string]string{}
	for i := range 200 {
		size := []int{0, 1, 900, maxPreloaded - 1, maxPreloaded, 3 * maxPreloaded}[i%6]
		contents[fmt.Sprintf("%03d.xml", i)] = strings.Repeat(string(rune('0'+i%70)), size)
	}
	makeTree(t, contents)
	files, err := Expand([]string{"."}, Options{})
	if err = errors.Join(err, os.Remove("007.xml")); err != nil {
		t.Fatal(err)
	}
	var names []string
	for file := range Ahead(files) {
		names = append(names, file.Name)
		if len(names) == 190 {
			break
		}
		r, err := file.Open()
		if missing := file.Name == "007.xml"; missing != (err != nil) {
			t.Fatalf("%s: %v", file.Name, err)
		} else if missing {
			continue
		}
		got, err := io.ReadAll(r)
		if err = errors.Join(err, r.Close()); err != nil || string(got) != contents[file.Name] {
			t.Errorf("%s: %d bytes, want %d: %v", file.Name, len(got), len(contents[file.Name]), err)
		}
	}
	if len(names) != 190 || !slices.IsSorted(names) {
		t.Errorf("got %q", names)
	}
}

// textOf parses doc as if it lay at path, and returns its text.
func textOf(doc, path, dir string) (text string, err error) {
	files, base, err := Entities(path, dir)
	if err != nil {
		return "", err
	}
	p := xmlparse.New()
	p.Reset(strings.NewReader(doc), xmlparse.Options{Names: xdm.NewNames(), FS: files, Base: base, ExternalEntities: dir != ""})
	for {
		token, err := p.Next()
		if errors.Is(err, io.EOF) {
			return text, nil
		} else if err != nil {
			return text, err
		}
		if token.Kind == xdm.TextToken {
			text += string(token.Data)
		}
	}
}

func TestEntitiesStayInside(t *testing.T) {
	declare := func(text string) string { return `<!ENTITY e "` + text + `">` }
	makeTree(t, map[string]string{
		"home/own.dtd": declare("own"), "home/sub/deep.dtd": declare("deep"), "home/chapter.txt": "chapter",
		"lib/lib.dtd": declare("lib"), "lib/set/part.dtd": declare("part"),
		"outside.dtd": declare("outside"), "home2/outside.dtd": declare("outside"),
	})
	outside, _ := filepath.Abs("outside.dtd")
	for link, target := range map[string]string{
		"home/relative.dtd": "../outside.dtd", "home/absolute.dtd": outside, "home/up": "..",
		"lib/leak.dtd": "../outside.dtd", "home/alias.dtd": "own.dtd",
	} {
		if err := os.Symlink(target, link); err != nil {
			t.Skip("no symbolic links here:", err)
		}
	}
	viaDTD := func(system string) string { return `<!DOCTYPE a SYSTEM "` + system + `"><a>&e;</a>` }
	viaEntity := func(system string) string { return `<!DOCTYPE a [<!ENTITY e SYSTEM "` + system + `">]><a>&e;</a>` }
	viaParameter := func(system string) string { return `<!DOCTYPE a [<!ENTITY % p SYSTEM "` + system + `">%p;]><a>&e;</a>` }

	for _, c := range []struct{ doc, path, dir, want string }{
		{viaDTD("own.dtd"), "home/doc.xml", "", "own"},
		{viaDTD("alias.dtd"), "home/doc.xml", "", "own"},
		{viaParameter("sub/deep.dtd"), "home/doc.xml", "", "deep"},
		{viaDTD("own.dtd"), "home/doc.xml", "lib", "own"},
		{viaDTD("../lib/lib.dtd"), "home/doc.xml", "lib", "lib"},
		{viaDTD("set/part.dtd"), "home/doc.xml", "lib", "part"},
		{viaDTD("../../elsewhere/lib.dtd"), "home/doc.xml", "lib", "lib"},
		{viaDTD("https://example.org/dtds/lib.dtd"), "home/doc.xml", "lib", "lib"},
		{viaDTD("lib.dtd"), Stdin, "lib", "lib"},
		{viaEntity("chapter.txt"), "home/doc.xml", "lib", "chapter"},
		{viaEntity("chapter.txt"), "home/doc.xml", "", ""},
		{viaDTD("../lib/lib.dtd"), "home/doc.xml", "", ""},
		{viaDTD("outside.dtd"), Stdin, "", ""},
		{viaDTD("own.dtd"), "home/doc.xml", "missing", ""},
	} {
		if got, err := textOf(c.doc, c.path, c.dir); got != c.want || (err == nil) != (c.want != "") {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
	for _, system := range []string{
		"../outside.dtd", "sub/../../outside.dtd", "%2e%2e/outside.dtd", `..\outside.dtd`, "../home2/outside.dtd", outside, "file://" + outside,
		"relative.dtd", "absolute.dtd", "up/outside.dtd", "leak.dtd", "../lib/leak.dtd", "sub", "",
	} {
		for _, via := range []func(string) string{viaDTD, viaEntity, viaParameter} {
			for _, dir := range []string{"", "lib"} {
				if got, err := textOf(via(system), "home/doc.xml", dir); got != "" || err == nil {
					t.Errorf("%s with %q open: got %q, %v", via(system), dir, got, err)
				}
			}
		}
	}
}
