package xylem_test

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

// scanned returns the results of a query on text, in a format.
func scanned(t *testing.T, text, query string, f xylem.Format) (string, error) {
	t.Helper()
	var options []xylem.CompileOption
	if strings.Contains(query, "{") {
		options = append(options, xylem.XQuery())
	}
	q := xylem.MustCompile(query, options...)
	var out strings.Builder
	encoder := xylem.NewEncoder(&out, q, f)
	for row, err := range xylem.Scan(t.Context(), strings.NewReader(text), q) {
		if err != nil {
			t.Fatal(err)
		}
		if encoder.Encode(row) != nil {
			break
		}
	}
	err := encoder.Close()
	return out.String(), err
}

func TestRecordsAndIndent(t *testing.T) {
	const records, csv, typed, indent = xylem.JSON | xylem.Records, xylem.CSV | xylem.Records, xylem.JSON | xylem.Typed, xylem.XML | xylem.Indent
	const lists = `<r id="1"><a>x</a><p>2</p></r><r><p cur="EUR">3</p><a>y</a><a>z</a></r>`
	for _, c := range []struct {
		name, records, query string
		format               xylem.Format
		want                 string
	}{
		{"a later record shapes the first", lists, "/*/r", records, `{"@id":"1","a":["x"],"p":{"#text":"2"}}|{"a":["y","z"],"p":{"#text":"3","@cur":"EUR"}}|`},
		{"columns", lists, "/*/r", csv, "@id,a,p,p/@cur|1,x,2,|,y; z,3,EUR|"},
		{"markup in text", `<r><t><i>A</i></t></r><r><t>B <i>C</i>.</t></r>`, "/*/r", records, `{"t":"A"}|{"t":"B C."}|`},
		{"markup and attributes", `<r><t n="1">B <i k="2">C</i></t></r>`, "/*/r", records, `{"t":{"@n":"1","#text":"B C"}}|`},
		{"layout is no text", "<r>\n <a>\n  <b/>\n </a>\n</r>", "/*/r", records, `{"a":{"b":""}}|`},
		{"a record's own text", `<r k="v">t</r>`, "/*/r", csv, "#text,@k|t,v|"},
		{"comments in text", `<r><a>1<!-- -->2</a></r>`, "/*/r", records, `{"a":"12"}|`},
		{"prefixes", `<r xmlns:p="urn:p" xml:lang="en"><p:a>1</p:a></r>`, "/*/r", records, `{"@xml:lang":"en","p:a":"1"}|`},
		{"formulas", `<r a="=1+1"><b>-2</b></r>`, "/*/r", csv, "@a,b|'=1+1,-2|"},
		{"no results", ``, "/*/r", csv, ""},
		{"attributes as results", lists, "//@id", typed, `{"value":1}|`},
		{"types", `<r a="1" b="2.50" c="true" d="007" e="1e3" f="9007199254740993" g="1" h="+1"/><r a="-3" b="4" g="x"/>`, "/*/r", typed,
			`{"@a":1,"@b":2.50,"@c":true,"@d":"007","@e":"1e3","@f":"9007199254740993","@g":"1","@h":"+1"}|{"@a":-3,"@b":4,"@g":"x"}|`},
		{"rows", lists, "bind $r in /*/r return $r/p as p, count($r/a) as n, number($r/@id) as id", records,
			`{"p":{"#text":"2"},"n":1,"id":1}|{"p":{"#text":"3","@cur":"EUR"},"n":2,"id":"NaN"}|`},
		{"maps", lists, "for $r in /*/r return map {'a': [$r/p/string()], 'm': map {'id': $r/@id}}", records, `{"a":["2"],"m":{"id":"1"}}|{"a":["3"],"m":{}}|`},
		{"keys that are formulas", ``, "map {'@SUM(1)': 1}", csv, "'@SUM(1)|1|"},
		{"constructed elements", lists, "for $r in /*/r return <n c='{count($r/a)}'/>", typed, `{"@c":1}|{"@c":2}|`},
		{"indented", "<r>\n<a><b>x <i><u/></i></b><!--c--></a><e> </e></r>", "/*/r", indent, "<r>|  <a>|    <b>x <i><u/></i></b>|    <!--c-->|  </a>|  <e> </e>|</r>|"},
		{"a space between words", "<r><b>to</b> <i>be</i></r>", "/*/r", indent, "<r><b>to</b> <i>be</i></r>|"},
		{"preserved space", `<r xml:space="preserve"><a><b/></a></r>`, "/*/r", indent, `<r xml:space="preserve"><a><b/></a></r>|`},
		{"constructed and indented", ``, "<a>{<b/>}</a>", indent, "<a>|  <b/>|</a>|"},
	} {
		got, err := scanned(t, "<all>"+c.records+"</all>", c.query, c.format)
		if got = strings.NewReplacer("\r\n", "|", "\n", "|").Replace(got); got != c.want || err != nil {
			t.Errorf("%s: got %s, %v; want %s", c.name, got, err, c.want)
		}
	}
}

func TestLimitsOfRecords(t *testing.T) {
	deep := func(levels int) string { return strings.Repeat("<a>", levels) + strings.Repeat("</a>", levels) }
	wide := func(fields int) string {
		var b strings.Builder
		for i := range fields {
			fmt.Fprintf(&b, "<f%d/>", i)
		}
		return b.String()
	}
	for i, c := range []struct{ content, refusal string }{
		{deep(64), ""},
		{deep(65), "limit of 64 levels"},
		{"<p>" + deep(500) + "mixed, so a string</p>", ""},
		{wide(10_000), ""},
		{wide(10_001), "limit of 10000 different fields"},
		{strings.Repeat("<a/>", 1<<20), "limit of 64 MiB"},
	} {
		got, err := scanned(t, "<r>"+c.content+"</r>", "/r", xylem.JSON|xylem.Records)
		if (err == nil) != (c.refusal == "") || err != nil && (got != "" || !strings.Contains(err.Error(), c.refusal)) {
			t.Errorf("case %d: got %.20q, %v; want the refusal %q", i, got, err, c.refusal)
		}
	}
}

func TestFormatsThatDoNotGoTogether(t *testing.T) {
	for f, want := range map[xylem.Format]string{
		xylem.JSON | xylem.Indent:  "only XML",
		xylem.Text | xylem.Records: "only JSON",
		xylem.Parquet:              "xylem/parquet",
	} {
		if err := xylem.NewEncoder(io.Discard, xylem.MustCompile("/"), f).Close(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("format %d: got %v, want %q", f, err, want)
		}
	}
}

// FuzzRecords holds that records are valid JSON with all the text of their elements.
func FuzzRecords(f *testing.F) {
	f.Add(`<r a="x"><b>x<c>x</c></b><d><e>1</e><e k="x"/></d></r><r>x<d>x</d><b><f>x</f></b></r>`)
	f.Add(`<r><a><b><c>x</c></b></a></r><r><a><b>x<c>x</c></b></a></r><r><a>x<b/></a></r>`)
	f.Fuzz(func(t *testing.T, records string) {
		text, want := "<all>"+records+"</all>", 0
		for row, err := range xylem.Scan(t.Context(), strings.NewReader(text), xylem.MustCompile("/all/r")) {
			if err != nil {
				t.Skip(err)
			}
			want += strings.Count(must(row.Text()), "x")
		}
		got, err := scanned(t, text, "/all/r", xylem.JSON|xylem.Typed)
		if err != nil && !strings.Contains(err.Error(), "limit") {
			t.Fatal(err)
		}
		for line := range strings.Lines(got) {
			if !json.Valid([]byte(line)) {
				t.Errorf("%q is not JSON", line)
			}
		}
		if err == nil && strings.Count(strings.ReplaceAll(got, `"#text"`, ""), "x") < want {
			t.Errorf("text is missing from %s", got)
		}
	})
}
