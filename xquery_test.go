package xylem_test

import (
	"context"
	"encoding/xml"
	"errors"
	"io"
	"iter"
	"math"
	"math/big"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"time"

	"github.com/xylemdb/xylem"
)

func xquery(text string, options ...xylem.CompileOption) *xylem.Query {
	return xylem.MustCompile(text, append(options, xylem.XQuery())...)
}

// valuesOf returns the [xylem.Row.Value] of each row.
func valuesOf(rows iter.Seq2[xylem.Row, error]) (values []any, err error) {
	for row, err := range rows {
		if err != nil {
			return nil, err
		}
		values = append(values, must(row.Value()))
	}
	return values, nil
}

// decodeFirst decodes the first result of a query.
func decodeFirst(t *testing.T, text string, v any) error {
	t.Helper()
	for row, err := range xylem.Eval(t.Context(), xquery(text)) {
		wantErr(t, err, nil)
		return row.Decode(v)
	}
	t.Fatalf("%s has no result", text)
	return nil
}

func wantSame(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

// wantCode fails the test unless err is an error of XQuery with this code.
func wantCode(t *testing.T, err error, code string) *xylem.QueryError {
	t.Helper()
	fault, ok := errors.AsType[*xylem.QueryError](err)
	if !ok || fault.Code() != code {
		t.Fatalf("got the error %v, want %s", err, code)
	}
	return fault
}

func TestOnlyTheOptionReadsXQuery(t *testing.T) {
	for _, text := range []string{"for $i in (1, 2) return $i", `xquery version "3.1"; 1`} {
		if _, err := xylem.Compile(text); err == nil {
			t.Errorf("%s compiles as XPath", text)
		}
	}
	if _, err := joined(xylem.Eval(t.Context(), xylem.MustCompile("1"))); err == nil {
		t.Error("Eval runs XPath")
	}
	_, err := joined(memoryDB(t, "<a/>").Query(t.Context(), xylem.MustCompile("$v"), xylem.Var("v", time.Now())))
	if err == nil || !strings.Contains(err.Error(), "needs XQuery") {
		t.Errorf("a time for XPath: got %v", err)
	}
}

func TestVariablesComeBackWhole(t *testing.T) {
	moment := time.Date(2024, 2, 29, 23, 59, 58, 123456789, time.FixedZone("", -150*60))
	huge := new(big.Int).Lsh(big.NewInt(1), 100)
	type point struct {
		X      int `json:"x"`
		Size   big.Int
		Hidden int `json:"-"`
	}
	for _, c := range []struct {
		variable xylem.QueryOption
		typ      string
		want     []any
	}{
		{xylem.Var("v", int64(math.MaxInt64)), "xs:integer", []any{int64(math.MaxInt64)}},
		{xylem.Var("v", int64(math.MinInt64)), "xs:integer", []any{int64(math.MinInt64)}},
		{xylem.Var("v", uint64(math.MaxUint64)), "xs:integer", []any{new(big.Int).SetUint64(math.MaxUint64)}},
		{xylem.Var("v", huge), "xs:integer", []any{huge}},
		{xylem.Var("v", big.NewRat(-1, 8)), "xs:decimal", []any{big.NewRat(-1, 8)}},
		{xylem.Var("v", 0.1), "xs:double", []any{0.1}},
		{xylem.Var("v", true), "xs:boolean", []any{true}},
		{xylem.Var("v", `'), doc("x") (: {<&`), "xs:string", []any{`'), doc("x") (: {<&`}},
		{xylem.Var("v", xylem.Untyped("7")), "xs:untypedAtomic", []any{"7"}},
		{xylem.Var("v", moment), "xs:dateTime", []any{moment}},
		{xylem.Var("v", time.Time{}), "xs:dateTime", []any{time.Time{}}},
		{xylem.Var("v", time.Duration(math.MinInt64)), "xs:dayTimeDuration", []any{time.Duration(math.MinInt64)}},
		{xylem.Var("v", time.Duration(math.MaxInt64)), "xs:dayTimeDuration", []any{time.Duration(math.MaxInt64)}},
		{xylem.Var("v", []byte{0, 255}), "xs:base64Binary", []any{[]byte{0, 255}}},
		{xylem.Var("v", []int{1, 2}), "xs:integer+", []any{int64(1), int64(2)}},
		{xylem.Var("v", []string(nil)), "empty-sequence()", nil},
		{xylem.Var("v", (*big.Int)(nil)), "empty-sequence()", nil},
		{xylem.Var("v", []any{xml.Name{Space: "urn:s", Local: "n"}, float32(0.5)}), "item()+", []any{xml.Name{Space: "urn:s", Local: "n"}, float32(0.5)}},
		{xylem.Var("v", []any{[]int{1}, []int{}}), "array(*)+", []any{[]any{int64(1)}, []any{}}},
		{xylem.Var("v", []any{map[int]bool{2: true}}), "map(xs:integer, xs:boolean)", []any{map[any]any{int64(2): true}}},
		{xylem.Var("v", []any{&point{1, *huge, 2}}), "map(*)", []any{map[string]any{"x": int64(1), "Size": huge}}},
		{
			xylem.Var("v", map[string]any{"a": nil, "b": []any{"x", map[string]int{"c": 3}}}), "map(xs:string, item()*)",
			[]any{map[string]any{"a": nil, "b": []any{"x", map[string]any{"c": int64(3)}}}},
		},
	} {
		for _, prolog := range []string{"", "declare variable $v external;"} {
			got, err := valuesOf(xylem.Eval(t.Context(), xquery(prolog+"$v treat as "+c.typ), c.variable))
			wantErr(t, err, nil)
			wantSame(t, got, c.want)
		}
	}
}

func TestBadVariables(t *testing.T) {
	loop := map[string]any{}
	loop["self"] = loop
	for want, variable := range map[string]xylem.QueryOption{
		"no exact decimal":       xylem.Var("v", big.NewRat(1, 3)),
		"chan int":               xylem.Var("v", []any{make(chan int)}),
		"nested more than":       xylem.Var("v", loop),
		"not UTF-8":              xylem.Var("v", "\xff"),
		"XML does not allow":     xylem.Var("v", xylem.Untyped("\x00")),
		"no local name":          xylem.Var("v", []any{xml.Name{Local: "a><b"}}),
		"no node":                xylem.Var("v", xylem.Node{}),
		"unknown variable $v":    xylem.Var("w", 1),
		"cannot be the key of a": xylem.Var("v", []any{map[[1]int]int{{1}: 1}}),
	} {
		if _, err := joined(xylem.Eval(t.Context(), xquery("$v"), variable)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDecodeMap(t *testing.T) {
	type Base struct{ ID uint8 }
	type order struct {
		*Base
		Who       string `json:"customer"`
		FirstSeen time.Time
		Total     *big.Rat
		Wait      time.Duration
		Tags      []string
		Lines     []struct{ N int64 }
		Counts    map[string]int
		Missing   *int
		Host      netip.Addr
		Item      struct {
			Name string `xml:"name,attr"`
		}
	}
	var got order
	wantErr(t, decodeFirst(t, `map {
		"id": <id> 7 </id>, "customer": "Ann", "first-seen": xs:date("2020-01-02"), "total": 0.10, "wait": xs:dayTimeDuration("PT1.5S"),
		"tags": ("a", "b"), "lines": [map {"n": 9007199254740993}], "counts": map {"x": 1}, "missing": (), "unknown": 1,
		"host": "192.0.2.1", "item": <item name="pen"/>
	}`, &got), nil)
	want := order{
		Base: &Base{7}, Who: "Ann", FirstSeen: time.Date(2020, 1, 2, 0, 0, 0, 0, time.UTC), Total: big.NewRat(1, 10), Wait: 1500 * time.Millisecond,
		Tags: []string{"a", "b"}, Lines: []struct{ N int64 }{{9007199254740993}}, Counts: map[string]int{"x": 1}, Host: netip.MustParseAddr("192.0.2.1"),
	}
	want.Item.Name = "pen"
	wantSame(t, got, want)

	for text, code := range map[string]string{
		`map {"id": 256}`: "FOCA0003", `map {"id": 1.5}`: "FOCA0003", `map {"id": "x"}`: "FORG0001", `map {"id": (1, 2)}`: "XPTY0004",
		`map {"host": "x"}`: "FORG0001", `map {"wait": xs:dayTimeDuration("P200000D")}`: "FOCA0003", `map {"customer": map {}}`: "XPTY0004",
	} {
		if fault := wantCode(t, decodeFirst(t, text, new(order)), code); !strings.Contains(fault.Message(), "the key ") {
			t.Errorf("%s: %v names no key", text, fault)
		}
	}
	if decodeFirst(t, "1", 0) == nil || decodeFirst(t, "1", nil) == nil {
		t.Error("a row was decoded into no pointer")
	}
}

func TestRowsOfEveryKind(t *testing.T) {
	var got []string
	for row, err := range xylem.Eval(t.Context(), xquery(`9007199254740993, 0.10, 1e0 div 0, true(), <a>b<c>d</c></a>, [1, map {"k": ()}], abs#1`)) {
		wantErr(t, err, nil)
		got = append(got, must(row.Text()))
	}
	wantSame(t, got, []string{"9007199254740993", "0.1", "INF", "true", "bd", `[1,{"k":null}]`, "fn:abs#1"})
}

func TestGoFunctions(t *testing.T) {
	type key struct{}
	errEmpty := errors.New("nothing to split")
	functions := []xylem.CompileOption{
		xylem.Namespace("my", "urn:my"),
		xylem.Function("my:split", func(s string, separator *string) ([]string, error) {
			switch {
			case s == "":
				return nil, errEmpty
			case separator == nil:
				return strings.Fields(s), nil
			}
			return strings.Split(s, *separator), nil
		}),
		xylem.Function("user", func(ctx context.Context) any { return ctx.Value(key{}) }),
		xylem.Function("Q{urn:my}largest", slices.Max[[]int64]),
		xylem.Function("weekday", func(day time.Time) string { return day.Weekday().String() }),
		xylem.Function("swap", func(p struct{ X, Y int }) any { return struct{ X, Y int }{p.Y, p.X} }),
		xylem.Function("same", func(n xylem.Node) xylem.Node { return n }),
	}
	db, ctx := memoryDB(t, "<a><n>3</n><n>11</n></a>"), context.WithValue(t.Context(), key{}, "ann")
	run := func(text string) (string, error) { return joined(db.Query(ctx, xquery(text, functions...))) }
	for text, want := range map[string]string{
		`my:split("a,b", ","), count(my:split("a b c", ()))`: "a b 3",
		`local:user()`:    "ann",
		`my:largest(//n)`: "11",
		`local:weekday(xs:date("2024-01-01")), local:weekday(<d>2024-01-02</d>)`:           "Monday Tuesday",
		`local:swap(map {"x": 1, "y": 2})?X`:                                               "2",
		`for-each((//n, <made/>, doc("a")), function($n) { local:same($n) is $n })`:        "true true true true",
		`let $e := <a><b/></a> return local:same($e/b)/.. is $e`:                           "true",
		`my:split(?, "-")("a-b"), function-lookup(xs:QName("local:user"), 0)()`:            "a b ann",
		`try { my:split("", ()) } catch err:FOER0000 { $err:description }`:                 "my:split: nothing to split",
		`try { local:swap(map {"x": "no"}) } catch * { local-name-from-QName($err:code) }`: "FORG0001",
	} {
		if got, err := run(text); got != want {
			t.Errorf("%s: got %q and %v, want %q", text, got, err, want)
		}
	}
	wantErr(t, errOf(run(`my:split("", ())`)), errEmpty)
	_ = wantCode(t, errOf(run(`my:split(1, ())`)), "XPTY0004")
	if fault := wantCode(t, errOf(xylem.Compile("local:usr()", append(functions, xylem.XQuery())...)), "XPST0017"); !strings.Contains(fault.Message(), "local:user") {
		t.Errorf("%v has no near name", fault)
	}
}

func TestPanicOfGoFunctionEndsOnlyTheQuery(t *testing.T) {
	q := xquery(`try { local:repeat("a", -1) } catch * { "caught" }`, xylem.Function("repeat", strings.Repeat))
	if got, err := joined(xylem.Eval(t.Context(), q)); err == nil || !strings.Contains(err.Error(), "local:repeat panicked") {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestBadGoFunctions(t *testing.T) {
	good := func() int { return 1 }
	for i, options := range [][]xylem.CompileOption{
		{xylem.Function("f", nil)},
		{xylem.Function("f", 1)},
		{xylem.Function("f", func() {})},
		{xylem.Function("f", func() error { return nil })},
		{xylem.Function("f", func() (int, int) { return 1, 2 })},
		{xylem.Function("f", func(...int) int { return 1 })},
		{xylem.Function("a b", good)},
		{xylem.Function("p:f", good)},
		{xylem.Function("f", good), xylem.Function("local:f", good)},
	} {
		if _, err := xylem.Compile("1", append(options, xylem.XQuery())...); err == nil {
			t.Errorf("function %d is accepted", i)
		}
	}
}

func TestConstructedNodes(t *testing.T) {
	db, ctx := memoryDB(t, "<a><b>1</b></a>"), t.Context()
	wantErr(t, db.Update(func(tx *xylem.Tx) error {
		for row, err := range tx.Query(ctx, xquery("<a><b>2</b>{//b}</a>")) {
			wantErr(t, err, nil)
			made := row.Node()
			wantEqual(t, must(joined(made.Query(ctx, xylem.MustCompile("sum(b)")))), "3")
			wantEqual(t, must(joined(made.Query(ctx, xquery("reverse(b), count(ancestor::node())")))), "1 2 0")
			wantEqual(t, must(joined(tx.Query(ctx, xquery("$made/b[. = $stored]"), xylem.Var("made", made), xylem.Var("stored", firstNode(t, tx, "//b"))))), "1")
			wantErr(t, made.Delete(), xylem.ErrReadOnly)
		}
		for _, target := range []string{"<a/>", "<a><b/></a>/b", "(//b, document {<a/>}/*)", "1", "map {}"} {
			wantErr(t, errOf(tx.Delete(ctx, xquery(target))), xylem.ErrTarget)
		}
		wantEqual(t, must(tx.Set(ctx, xquery("for $i in 1 to 3 return //b"), "new")), 1)
		return nil
	}), nil)
	wantEqual(t, must(joined(db.Query(ctx, xquery("serialize(/)")))), "<a><b>new</b></a>")
}

func TestXQueryOnEverySource(t *testing.T) {
	const document = `<r><p k="b">2</p><p k="a">1</p><p k="b">3</p></r>`
	const body = `for $p in $r/p group by $k := $p/@k order by $k return map {"k": $k, "sum": sum($p), "last": $p[last()]}`
	const want = `{"k":"a","sum":1,"last":"1"} {"k":"b","sum":5,"last":"3"}`
	db, ctx, q := memoryDB(t, document), t.Context(), xquery("let $r := /r "+body)
	var group sync.WaitGroup
	for _, rows := range []iter.Seq2[xylem.Row, error]{
		db.Query(ctx, q),
		db.Query(ctx, q, xylem.Plan("walk")),
		xylem.Scan(ctx, strings.NewReader(document), q),
		xylem.Eval(ctx, xquery("let $r := "+document+body)),
		xylem.Eval(ctx, xquery("let $r := parse-xml($text)/r "+body), xylem.Var("text", document)),
	} {
		group.Go(func() {
			if got, err := joined(rows); got != want {
				t.Errorf("got %s and %v", got, err)
			}
		})
	}
	group.Wait()
	wantEqual(t, must(db.Count(ctx, q)), 2)
	wantEqual(t, must(joined(xylem.Eval(ctx, xquery("1 to 1000000000000000"), xylem.Offset(2), xylem.Limit(2)))), "3 4")
}

func TestPlacesOfErrors(t *testing.T) {
	module := "module namespace m = 'urn:m';\ndeclare function m:f($n) {\n  1 idiv $n };"
	files := xylem.Modules(fstest.MapFS{"m.xqm": {Data: []byte(module)}})
	for _, c := range []struct {
		text, code   string
		line, column int
		dynamic      bool
		says         string
	}{
		{"1 +\r\n  cuont(2)", "XPST0017", 2, 3, false, "did you mean count()?"},
		{"xs:dateTim('')", "XPST0017", 1, 1, false, "did you mean xs:dateTime()?"},
		{"'é', (1 to 3) + 1", "XPTY0004", 1, 15, true, "3 items"},
		{"<a>{\n  p:b }</a>", "XPST0081", 2, 3, false, "p"},
		{"<a>{ error(xs:QName('local:mine'), 'why') }</a>", "local:mine", 1, 6, true, "why"},
		{"import module namespace m = 'urn:m' at 'm.xqm'; m:f(0)", "FOAR0001", 3, 5, true, "m.xqm, line 3, column 5"},
	} {
		q, err := xylem.Compile(c.text, xylem.XQuery(), files)
		if err == nil {
			err = encodeAll(t.Context(), io.Discard, q, xylem.XML)
		}
		fault := wantCode(t, err, c.code)
		if fault.Line() != c.line || fault.Column() != c.column || fault.Dynamic() != c.dynamic || !strings.Contains(err.Error(), c.says) || !strings.HasSuffix(err.Error(), "^") {
			t.Errorf("%s: got %v", c.text, err)
		}
	}
}

// encodeAll evaluates q into w.
func encodeAll(ctx context.Context, w io.Writer, q *xylem.Query, f xylem.Format, options ...xylem.QueryOption) error {
	encoder := xylem.NewEncoder(w, q, f)
	for row, err := range xylem.Eval(ctx, q, options...) {
		if err == nil {
			err = encoder.Encode(row)
		}
		if err != nil {
			return err
		}
	}
	return encoder.Close()
}

func TestFormatsOfItems(t *testing.T) {
	for _, c := range []struct {
		text   string
		format xylem.Format
		want   string
	}{
		{`1, "<", <a>&lt;</a>, [<b>c</b>]`, xylem.XML, "1\n<\n<a>&lt;</a>\n[\"c\"]\n"},
		{`<a>&lt;</a>, 1.50`, xylem.Text, "<\n1.5\n"},
		{`18446744073709551616, "a", map {"z": 1, "a": (1, 2)}`, xylem.JSON, "18446744073709551616\n\"a\"\n{\"z\":1,\"a\":[1,2]}\n"},
		{`map {"z": -1, "a": "=1"}, map {"a": "x,y"}`, xylem.CSV, "z,a\n-1,'=1\n,\"x,y\"\n"},
		{`()`, xylem.CSV, ""},
		{`declare option output:method "html"; <br/>`, xylem.JSON, "<br>\n"},
		{`declare option output:indent "yes"; <a><b>c</b></a>`, xylem.XML, "<a>\n  <b>c</b>\n</a>\n"},
		{`declare option output:indent "yes"; [1]`, xylem.JSON, "[\n  1\n]\n"},
		{`declare option output:item-separator "|"; <a>&lt;</a>, 2`, xylem.Text, "<|2"},
		{`declare option output:encoding "ISO-8859-1"; <a>é€</a>`, xylem.XML, "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?><a>\xe9&#x20AC;</a>\n"},
		{`declare option output:encoding "UTF-16"; "é"`, xylem.XML, "\xfe\xff\x00\xe9\x00\n"},
	} {
		var out strings.Builder
		wantErr(t, encodeAll(t.Context(), &out, xquery(c.text), c.format), nil)
		wantEqual(t, strings.ReplaceAll(out.String(), "\r\n", "\n"), c.want)
	}
	for _, text := range []string{`map {"a": 1}, map {"b": 1}`, `map {"a": 1}, 2`, `2, map {"a": 1}`} {
		if encodeAll(t.Context(), io.Discard, xquery(text), xylem.CSV) == nil {
			t.Errorf("%s makes a table", text)
		}
	}
}

func TestFilesOfAQuery(t *testing.T) {
	data := fstest.MapFS{
		"in/a.xml":   {Data: []byte(`<!DOCTYPE a SYSTEM "a.dtd"><a>&e;</a>`)},
		"in/a.dtd":   {Data: []byte(`<!ENTITY e "entity">`)},
		"in/é 1.txt": {Data: []byte("\xff\xfea\x00\r\x00\n\x00b\x00")},
		"latin.txt":  {Data: []byte("caf\xe9")},
		"b.json":     {Data: []byte("\ufeff{\"k\": [1]}\r\n")},
		"large.txt":  {Data: make([]byte, 2000)},
		"params.xml": {Data: []byte(`<serialization-parameters xmlns="http://www.w3.org/2010/xslt-xquery-serialization"><method value="json"/></serialization-parameters>`)},
	}
	modules := fstest.MapFS{
		"lib/m.xqm":     {Data: []byte(`module namespace m = "urn:m"; import module namespace n = "urn:n" at "n.xqm"; declare variable $m:v := n:f(); declare %private function m:hidden() { 1 };`)},
		"lib/n.xqm":     {Data: []byte("\ufeff" + `module namespace n = "urn:n"; import module namespace m = "urn:m"; declare function n:f() { static-base-uri() };`)},
		"lib/latin.xqm": {Data: []byte("xquery encoding 'ISO-8859-1'; module namespace m = 'urn:m'; declare variable $m:v := 'caf\xe9';")},
	}
	const importing = `import module namespace m = "urn:m" at `
	for text, want := range map[string]string{
		`string(doc("in/a.xml")), doc("in/a.xml") is doc("file:///in/a.xml")`: "entity\ntrue",
		`unparsed-text-lines("in/é 1.txt")`:                                   "a\nb",
		`unparsed-text("latin.txt", "iso-8859-1")`:                            "café",
		`json-doc("b.json")?k?1`:                                              "1",
		`declare option output:parameter-document "params.xml"; "a"`:          `"a"`,
		importing + `"lib/m.xqm"; $m:v`:                                       "file:///lib/n.xqm",
		importing + `"lib/latin.xqm"; $m:v`:                                   "café",
		importing + `"lib/m.xqm"; m:hidden()`:                                 "XPST0017",
		importing + `"lib/n.xqm"; 1`:                                          "XQST0059",
		importing + `"lib/none.xqm"; 1`:                                       "XQST0059",
		`unparsed-text("latin.txt", "US-ASCII")`:                              "FOUT1190",
		`unparsed-text("latin.txt", "Shift_JIS")`:                             "FOUT1190",
		`unparsed-text("latin.txt")`:                                          "FOUT1200",
		`unparsed-text("lib/m.xqm")`:                                          "FOUT1170",
		`unparsed-text("in")`:                                                 "FOUT1170",
		`unparsed-text("other:///b.json")`:                                    "FOUT1170",
		`try { unparsed-text("large.txt") } catch * { 0 }`:                    "XPDY0130",
		`doc("b.json")`:                                                       "FODC0002",
	} {
		var out strings.Builder
		q, err := xylem.Compile(text, xylem.XQuery(), xylem.Files(data), xylem.Modules(modules))
		if err == nil {
			err = encodeAll(t.Context(), &out, q, xylem.Text, xylem.MaxMemory(1999))
		}
		if fault, ok := errors.AsType[*xylem.QueryError](err); ok {
			out.WriteString(fault.Code())
		}
		if got := strings.TrimSpace(out.String()); got != want {
			t.Errorf("%s: got %q and %v, want %q", text, got, err, want)
		}
	}
	wantEqual(t, must(joined(xylem.Eval(t.Context(), xquery(`doc("a.xml")`, xylem.Files(data), xylem.BaseURI("file:///in/"))))), "entity")
	_ = wantCode(t, errOf(joined(xylem.Eval(t.Context(), xquery(`unparsed-text("go.mod")`)))), "FOUT1170")
}

func TestTrace(t *testing.T) {
	var out strings.Builder
	wantEqual(t, must(joined(xylem.Eval(t.Context(), xquery(`trace(1 + 1, "sum")`), xylem.Trace(&out)))), "2")
	wantEqual(t, out.String(), "sum (xs:integer 2)\n")
}
