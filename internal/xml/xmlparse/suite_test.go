package xmlparse

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

func sharedData(t *testing.T) fs.FS {
	const folder = "../../../../shared/data"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("no outside data")
	}
	return os.DirFS(folder)
}

type suiteGroup struct {
	Base   string       `xml:"base,attr"`
	Groups []suiteGroup `xml:"TESTCASES"`
	Cases  []suiteCase  `xml:"TEST"`
}

type suiteCase struct {
	ID             string `xml:"ID,attr"`
	Type           string `xml:"TYPE,attr"`
	URI            string `xml:"URI,attr"`
	Output         string `xml:"OUTPUT,attr"`
	Version        string `xml:"VERSION,attr"`
	Recommendation string `xml:"RECOMMENDATION,attr"`
	Edition        string `xml:"EDITION,attr"`
	Namespace      string `xml:"NAMESPACE,attr"`
	About          string `xml:",chardata"`
}

func (c suiteCase) applies() bool {
	return c.Type != "error" && cmp.Or(c.Version, "1.0") == "1.0" && !strings.Contains(c.Recommendation, "1.1") &&
		strings.Contains(cmp.Or(c.Edition, "5"), "5") && c.Namespace != "no"
}

func TestW3CSuite(t *testing.T) {
	data := sharedData(t)
	var suite suiteGroup
	if err := xml.Unmarshal(mustRead(t, data, "xmlconf/xmlconf-flattened.xml"), &suite); err != nil {
		t.Fatal(err)
	}
	ran := 0
	var run func(g suiteGroup, folder string)
	run = func(g suiteGroup, folder string) {
		folder = path.Join(folder, g.Base)
		if _, err := fs.Stat(data, folder); err != nil {
			return
		}
		for _, inner := range g.Groups {
			run(inner, folder)
		}
		for _, c := range g.Cases {
			if c.applies() {
				c.run(t, data, folder)
				ran++
			}
		}
	}
	run(suite, "xmlconf")
	t.Logf("%d cases", ran)
	if ran < 1000 {
		t.Error("too few cases were found")
	}
}

func (c suiteCase) run(t *testing.T, data fs.FS, folder string) {
	name := path.Join(folder, c.URI)
	doc, options := mustRead(t, data, name), Options{Name: name, FS: data, Base: name, ExternalEntities: true}
	got, err := canonical(start(bytes.NewReader(doc), options))
	// In this one case an undeclared entity is merely invalid, but its text would be lost.
	switch refuse := c.Type == "not-wf" || c.ID == "rmt-e3e-13"; {
	case refuse && err == nil:
		t.Errorf("%s was accepted: %s", name, strings.Join(strings.Fields(c.About), " "))
	case !refuse && err != nil:
		t.Errorf("%s was refused: %v", c.ID, err)
	case !refuse && c.Output != "":
		if want := mustRead(t, data, path.Join(folder, c.Output)); !bytes.Contains(want, []byte(got)) {
			t.Errorf("%s:\n got %s\nwant %s", name, got, want)
		}
	}
	agree(t, string(doc), options, 1, 7)
}

var canonicalEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "\t", "&#9;", "\n", "&#10;", "\r", "&#13;")

// canonical writes the root element in the suite's canonical form.
func canonical(p *Parser) (string, error) {
	var out strings.Builder
	var open []xdm.Name
	for {
		token, err := p.Next()
		if err != nil {
			return out.String(), drain(p)
		}
		switch token.Kind {
		case xdm.StartToken:
			open = append(open, p.names.Name(token.Name))
			fmt.Fprintf(&out, "<%s", open[len(open)-1])
			for _, a := range slices.SortedFunc(slices.Values(token.Attrs), func(a, b xdm.Attr) int {
				return strings.Compare(p.names.Name(a.Name).String(), p.names.Name(b.Name).String())
			}) {
				fmt.Fprintf(&out, ` %s="%s"`, p.names.Name(a.Name), canonicalEscapes.Replace(string(a.Value)))
			}
			out.WriteString(">")
		case xdm.EndToken:
			fmt.Fprintf(&out, "</%s>", open[len(open)-1])
			open = open[:len(open)-1]
		case xdm.TextToken:
			out.WriteString(canonicalEscapes.Replace(string(token.Data)))
		case xdm.InstructionToken:
			if len(open) > 0 {
				fmt.Fprintf(&out, "<?%s %s?>", p.names.Name(token.Name), token.Data)
			}
		}
	}
}

func mustRead(t *testing.T, files fs.FS, name string) []byte {
	t.Helper()
	content, err := fs.ReadFile(files, name)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestRealDocuments(t *testing.T) {
	data := sharedData(t)
	for _, folder := range []string{"shakespeare", "mondial", "xmark", "dblp", "tei", "treebank"} {
		names, _ := fs.Glob(data, folder+"/*.xml")
		if len(names) == 0 {
			t.Errorf("nothing in %s", folder)
		}
		for _, name := range names {
			doc, options := mustRead(t, data, name), Options{Name: name, FS: data, Base: name}
			if err := drain(start(bytes.NewReader(doc), options)); err != nil {
				t.Error(err)
			}
			agree(t, string(doc), options)
		}
	}
}
