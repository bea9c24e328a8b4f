package format_test

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
)

var formats = []format.Format{format.XML, format.Text, format.JSON, format.CSV}

func parse(tb testing.TB, docs ...string) (*memtree.Tree, []xdm.Node) {
	tb.Helper()
	tree, err := memtree.Parse(docs...)
	if err != nil {
		tb.Fatal(err)
	}
	return tree, treetest.Nodes(tree)
}

func only(nodes []xdm.Node, kind xdm.Kind) []xdm.Node {
	return slices.DeleteFunc(slices.Clone(nodes), func(n xdm.Node) bool { return n.Kind != kind })
}

func nodeRows(tree xdm.Tree, nodes ...xdm.Node) []result.Row {
	var rows []result.Row
	for _, n := range nodes {
		rows = append(rows, result.Row{Tree: tree, Values: []result.Value{{Kind: result.Node, Node: n}}})
	}
	return rows
}

func encode(t *testing.T, options format.Options, rows ...result.Row) string {
	t.Helper()
	var out strings.Builder
	encoder := format.NewEncoder(&out, options)
	for _, row := range rows {
		if err := encoder.Encode(&row); err != nil {
			t.Fatal(err)
		}
	}
	if err := encoder.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got\n%.2000q\nwant\n%.2000q", got, want)
	}
}

// expectAll checks the rows in each of the formats.
func expectAll(t *testing.T, rows []result.Row, want ...string) {
	t.Helper()
	for i, f := range formats {
		expect(t, encode(t, format.Options{Format: f}, rows...), want[i])
	}
}

func TestNodes(t *testing.T) {
	tree, nodes := parse(t, `<a x="&quot;&#9;">&lt;&#13;<!--c--><?p d?></a>`)
	expectAll(t, nodeRows(tree, nodes...), `<a x="&quot;&#9;">&lt;&#13;<!--c--><?p d?></a>
<a x="&quot;&#9;">&lt;&#13;<!--c--><?p d?></a>
xmlns:xml="http://www.w3.org/XML/1998/namespace"
x="&quot;&#9;"
&lt;&#13;
<!--c-->
<?p d?>
`, "<\r\n<\r\n"+xdm.XMLSpace+"\n\"\t\n<\r\nc\nd\n",
		`{"doc":"1.xml","path":"/","kind":"document","name":"","value":"<\r"}
{"doc":"1.xml","path":"/a[1]","kind":"element","name":"a","value":"<\r"}
{"doc":"1.xml","path":"/a[1]/namespace::xml","kind":"namespace","name":"xml","value":"http://www.w3.org/XML/1998/namespace"}
{"doc":"1.xml","path":"/a[1]/@x","kind":"attribute","name":"x","value":"\"\t"}
{"doc":"1.xml","path":"/a[1]/text()[1]","kind":"text","name":"","value":"<\r"}
{"doc":"1.xml","path":"/a[1]/comment()[1]","kind":"comment","name":"","value":"c"}
{"doc":"1.xml","path":"/a[1]/processing-instruction()[1]","kind":"processing-instruction","name":"p","value":"d"}
`, "doc,path,kind,name,value\r\n"+
			"1.xml,/,document,,\"<\r\"\r\n"+
			"1.xml,/a[1],element,a,\"<\r\"\r\n"+
			"1.xml,/a[1]/namespace::xml,namespace,xml,"+xdm.XMLSpace+"\r\n"+
			"1.xml,/a[1]/@x,attribute,x,\"\"\"\t\"\r\n"+
			"1.xml,/a[1]/text()[1],text,,\"<\r\"\r\n"+
			"1.xml,/a[1]/comment()[1],comment,,c\r\n"+
			"1.xml,/a[1]/processing-instruction()[1],processing-instruction,p,d\r\n")
}

func TestScalars(t *testing.T) {
	var rows []result.Row
	for _, v := range []result.Value{
		{Kind: result.Number, Number: -1.5}, {Kind: result.Number, Number: math.NaN()}, {Kind: result.Number, Number: math.Inf(-1)},
		{Kind: result.Boolean, Boolean: true}, {Kind: result.String, String: "<\x01\xff"}, {Kind: result.String},
	} {
		rows = append(rows, result.Row{Values: []result.Value{v}})
	}
	plain := "-1.5\nNaN\n-Infinity\ntrue\n<\x01\xff\n\n"
	expectAll(t, rows, plain, plain,
		"-1.5\n\"NaN\"\n\"-Infinity\"\ntrue\n\"<\\u0001\ufffd\"\n\"\"\n",
		"value\r\n-1.5\r\nNaN\r\n-Infinity\r\ntrue\r\n<\x01\xff\r\n\"\"\r\n")
}

func TestColumns(t *testing.T) {
	tree, nodes := parse(t, `<a><b>1</b><b>&amp;</b></a>`)
	b := only(nodes, xdm.Element)[1:]
	row := result.Row{Tree: tree, Line: 7, Columns: []string{"$b", "all", "none", `f("x", 1)`, "@s"}, Values: []result.Value{
		{Kind: result.Node, Node: b[1]}, {Kind: result.Nodes, Nodes: b}, {Kind: result.Nodes},
		{Kind: result.Strings, Strings: []string{"x", "y"}}, {Kind: result.NodeString, Node: b[1]},
	}}
	expectAll(t, []result.Row{row},
		"<b>&amp;</b>\t<b>1</b>; <b>&amp;</b>\t\tx; y\t&\n",
		"&\t1; &\t\tx; y\t&\n",
		`{"$b":{"doc":"1.xml","path":"/a[1]/b[2]","kind":"element","name":"b","value":"&","line":7},`+
			`"all":["1","&"],"none":[],"f(\"x\", 1)":["x","y"],"@s":"&"}`+"\n",
		`$b,all,none,"f(""x"", 1)",'@s`+"\r\n&,1; &,,x; y,&\r\n")
}

func TestNoRows(t *testing.T) {
	expectAll(t, nil, "", "", "", "doc,path,kind,name,value\r\n")
	expect(t, encode(t, format.Options{Format: format.CSV, Columns: []string{"a", "b"}}), "a,b\r\n")
}

func TestFormulaGuard(t *testing.T) {
	long := strings.Repeat(" ", 1<<15)
	for text, guarded := range map[string]bool{
		"=1+1": true, "+a": true, "-1+2": true, "@a": true, "\t=1": true, "\n =a,b": true, "-": true, long + "=1": true, "-1" + long + "+1": true,
		"-1": false, "+1.5e-3": false, "-.5": false, "a=1": false, "\n a": false, "'": false, "a" + long: false,
	} {
		for _, raw := range []bool{false, true} {
			out := encode(t, format.Options{Format: format.CSV, Raw: raw}, result.Row{Values: []result.Value{{Kind: result.String, String: text}}})
			records, err := csv.NewReader(strings.NewReader(out)).ReadAll()
			if err != nil {
				t.Fatal(err)
			}
			if guarded && !raw {
				expect(t, records[1][0], "'"+text)
			} else {
				expect(t, records[1][0], text)
			}
		}
	}
}

// A pieces is a writer that notes its longest write.
type pieces struct {
	strings.Builder
	longest int
}

func (p *pieces) Write(b []byte) (int, error) {
	p.longest = max(p.longest, len(b))
	return p.Builder.Write(b)
}

func TestLongValuesMoveInPieces(t *testing.T) {
	value := strings.Repeat("\"é,\n&", 300_000)
	doc := "<a>" + strings.ReplaceAll(value, "&", "&amp;") + "</a>"
	tree, nodes := parse(t, doc)
	quoted, _ := json.Marshal(value)
	for i, want := range []string{
		doc + "\n", value + "\n",
		`{"doc":"1.xml","path":"/a[1]","kind":"element","name":"a","value":` + strings.ReplaceAll(string(quoted), `\u0026`, "&") + "}\n",
		"doc,path,kind,name,value\r\n1.xml,/a[1],element,a,\"" + strings.ReplaceAll(value, `"`, `""`) + "\"\r\n",
	} {
		var out pieces
		encoder := format.NewEncoder(&out, format.Options{Format: formats[i]})
		if err := errors.Join(encoder.Encode(&nodeRows(tree, nodes[1])[0]), encoder.Close()); err != nil || out.longest > 256<<10 {
			t.Errorf("%v: the longest write has %d bytes: %v", formats[i], out.longest, err)
		}
		expect(t, out.String(), want)
	}
}

var errDamaged = errors.New("damaged")

// A failing tree fails at its n-th read, after which nodes are missing and values empty.
type failing struct {
	xdm.Tree
	reads int
}

func (f *failing) read() bool { f.reads--; return f.reads >= 0 }

func (f *failing) Err() error {
	if f.reads < 0 {
		return errDamaged
	}
	return nil
}

func (f *failing) move(n xdm.Node, ok bool) (xdm.Node, bool) {
	if !f.read() {
		return xdm.Node{}, false
	}
	return n, ok
}

func (f *failing) Parent(n xdm.Node) (xdm.Node, bool)      { return f.move(f.Tree.Parent(n)) }
func (f *failing) FirstChild(n xdm.Node) (xdm.Node, bool)  { return f.move(f.Tree.FirstChild(n)) }
func (f *failing) NextSibling(n xdm.Node) (xdm.Node, bool) { return f.move(f.Tree.NextSibling(n)) }
func (f *failing) NextElement(n xdm.Node) (xdm.Node, bool) { return f.move(f.Tree.NextElement(n)) }

func (f *failing) WriteValue(w io.Writer, n xdm.Node) error {
	if !f.read() {
		return nil // the worst case: only Err tells
	}
	return f.Tree.WriteValue(w, n)
}

func TestFailedReadIsNoRow(t *testing.T) {
	for _, text := range []string{"x", strings.Repeat("x", 200_000)} {
		tree, nodes := parse(t, `<a><b y="1">`+text+`</b><b><c/>z</b></a>`)
		for _, f := range formats {
			whole := encode(t, format.Options{Format: f}, nodeRows(tree, nodes...)...)
			for reads, err := 0, errDamaged; err != nil; reads++ {
				var out strings.Builder
				encoder, sound := format.NewEncoder(&out, format.Options{Format: f}), 0
				for _, row := range nodeRows(&failing{tree, reads}, nodes...) {
					if encoder.Encode(&row) == nil {
						sound++
					}
				}
				if err = encoder.Close(); (sound < len(nodes)) != errors.Is(err, errDamaged) {
					t.Fatalf("%v: %d rows, then %v", f, sound, err)
				}
				want := encode(t, format.Options{Format: f}, nodeRows(tree, nodes[:sound]...)...)
				rest, ok := strings.CutPrefix(out.String(), want)
				if !ok || !strings.HasPrefix(whole, out.String()) || strings.Contains(rest, "\n") || len(text) == 1 && rest != "" {
					t.Fatalf("%v: after %d reads and %d rows comes %.100q", f, reads, sound, rest)
				}
			}
		}
	}
}

func TestWriterErrorStopsTheEncoder(t *testing.T) {
	_, closed := io.Pipe()
	closed.Close()
	encoder := format.NewEncoder(closed, format.Options{})
	row := result.Row{Values: []result.Value{{Kind: result.Boolean}}}
	if err := encoder.Encode(&row); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{encoder.Flush(), encoder.Encode(&row), encoder.Close()} {
		if !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("got %v", err)
		}
	}
	if encoder.Encode(&row) == nil || encoder.Close() != nil {
		t.Error("a closed encoder takes rows, or cannot be closed again")
	}
}

func BenchmarkNewEncoder(b *testing.B) {
	for b.Loop() {
		format.NewEncoder(io.Discard, format.Options{Format: format.Text}).Close()
	}
}

func BenchmarkRow(b *testing.B) {
	tree, nodes := parse(b, "<r>"+strings.Repeat("<line>A line of about forty bytes, as in a play</line>\n", 100_000)+"</r>")
	lines := only(nodes, xdm.Element)[1:]
	for _, f := range formats {
		b.Run([]string{"xml", "text", "json", "csv"}[f], func(b *testing.B) {
			b.ReportAllocs()
			row := nodeRows(tree, lines[0])[0]
			for b.Loop() {
				encoder := format.NewEncoder(io.Discard, format.Options{Format: f})
				for _, row.Values[0].Node = range lines {
					if err := encoder.Encode(&row); err != nil {
						b.Fatal(err)
					}
				}
				encoder.Close()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(lines)), "ns/row")
		})
	}
}
