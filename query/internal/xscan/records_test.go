package xscan_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/result"
)

// nodes draws a path from the documents.
func (d dice) nodes() string {
	path := d.pick("//a", "//a", "//b", "/r/*", "/r/a", "/r", "//*", "//a/b", "//a//b", "/r//p:e", "r/*/*", ".//b",
		"collection()//a", "(//a/b | //c)", "(/r/a[@k] | //b/@n)", "/r/(a | b/c)", "//(a | c[b])", "(for $r in /r, $a in $r/a return $a)", "(for $r in //b, $a in $r//a return $a)",
		"(for $r in /r/* return $r/*[@k])", "(for $r in /r/* return ($r/*)[1])", "(for $r in /r, $a in $r/a return $r)", "((//a)[1] | //b)")
	if d.IntN(3) == 0 {
		path += d.pick("[@k]", "[b]", "[@n > 6]", "/*[1]", "/*[last()]", "[.//c]/*", "/b[following-sibling::*]", "/text()", "/@k", "//node()", "/(a | b)", "[../@k]")
	}
	if d.IntN(5) == 0 {
		path = fmt.Sprintf(d.pick("(%s)[2]", "(%s)[position() < 4]", "(%s)[position() mod 2 = 0]", "(%s)[last()]", "tail(%s)", "reverse(%s)"), path)
	}
	return path
}

// about draws an expression on the nodes of $x.
func (d dice) about() string {
	return d.pick("$x", "$x", "$x/*", "$x//text()", "$x/@*", "$x//comment()", "$x/*/..", "$x/*[1]/following-sibling::*", "$x/..", "count($x//*)",
		"$x ! string()", "<e>{$x/*}</e>", "<e n='{$x/@n}'/>", "$x ! document-name()", "$x/b ! in-scope-prefixes(.)[. = 'p']", "map {'c': $x/c}", "($x/a, 1)")
}

func (d dice) flwor() string {
	text := "for $x " + d.pick("", "", "at $i ") + "in " + d.nodes()
	text += d.pick("", "", " where $x/@v", " where $x/*", " count $c where $c mod 3 != 0", " for $y in $x/* let $x := ($y, $x)[1]", " let $m := [$x] let $x := $m(1)")
	text += d.pick("", "", " stable order by $x/@k", " stable order by count($x/*) descending", " group by $k := string($x/@k) order by $k")
	return text + " return " + d.about()
}

func (d dice) xquery() string {
	text := d.flwor()
	if d.IntN(5) == 0 {
		text = d.nodes()
	}
	return version + fmt.Sprintf(d.pick("%s", "%s", "%s", "count(%s)", "(%s)[position() le 3]", "subsequence((%s), 2, 2)", "(%s)[1]",
		"<all>{(%s)[. instance of element()]}</all>", "0, (%s), 1", "if (exists(%s)) then 1 else 2", "let $all := (%s) return ($all, $all)"), text)
}

func TestRandomXQueriesAgreeWithWalk(t *testing.T) {
	const each = 4
	streamed := 0
	for seed := range uint64(*rounds) {
		d := newDice(seed)
		r := newReference(t, d.documents()...)
		for range each {
			if r.check(t, d.xquery(), d.settings()).Stored == "" {
				streamed++
			}
		}
	}
	if streamed < *rounds*each/2 {
		t.Errorf("only %d of %d queries streamed", streamed, *rounds*each)
	}
}

func TestWhichXQueriesStream(t *testing.T) {
	r := newReference(t, `<r><a k="2"><b>x</b><b>y</b></a><a k="1"/><a k="3"><b>x</b></a></r>`, `<r><a k="1"><b>z</b></a></r>`)
	for text, obstacle := range map[string]string{
		`for $a in //a where $a/b = "x" return $a/@k`:                              "",
		`<all>{for $a in //a return <k>{data($a/@k)}</k>}</all>`:                   "",
		`for $a in //a order by $a/@k return $a/b`:                                 "",
		`for $a in //a, $b in $a/b group by $k := $b return <g>{$a/b}</g>`:         "",
		`(for $a in //a order by $a/@k return $a/b)[position() le 2]`:              "",
		`array {for $a in //a return map {"k": string($a/@k)}}`:                    "",
		`sum(//a/@k), "in all"`:                                                    "",
		`for $x in collection()/r/(a | c) return $x/b`:                             "",
		`for $x in //b[. = "x"] | //a return $x`:                                   "",
		`distinct-values(//b)`:                                                     "",
		`for $a in //a return $a/b[following-sibling::b]/..`:                       "",
		`for $a in //a where $a contains text "y" return $a`:                       "",
		`for $a in //a let score $s := $a contains text "y" return $s > 0`:         "a score depends on all the documents",
		`for $a in //a, $c in //a where $a/@k = $c/@k return 1`:                    "more than one path",
		`for $k in (1, 2) return count(//a[@k = $k])`:                              "in a loop",
		`for $a in //a return $a/following-sibling::a`:                             "the following-sibling axis may lead out",
		`for $a in //a return path($a)`:                                            "path() may look beyond",
		`for $a in //a return $a/count(/r/a)`:                                      "each document whole",
		`reverse(//a)`:                                                             "reverse() needs more than one record",
		`//@k`:                                                                     "needs each document whole",
		`doc("2.xml")//b, collection("1.*") ! document-name(), uri-collection()`:   "no path starts",
		`for tumbling window $w in //a start $s when $s/@k = 1 return count($w/b)`: "$w needs more than one record",
	} {
		for _, settings := range []source.Stream{{Lines: true}, {Lines: true, RecordBytes: 1, NoDisk: true}} {
			if got := r.check(t, version+text, settings).Stored; !strings.Contains(got, obstacle) || obstacle == "" && got != "" {
				t.Errorf("%s: the obstacle is %q, want %q", text, got, obstacle)
			}
		}
	}
}

func TestXQueryReadsNoMoreThanItNeedsForARow(t *testing.T) {
	errLate := errors.New("read too far")
	stream := reading(source.Stream{}, io.MultiReader(strings.NewReader("<r><a><b/></a>"+strings.Repeat(" ", 4096)), iotest.ErrReader(errLate)))
	rows, err := compile(t, version+"for $a in //a return $a/b").Scan(t.Context(), stream, &source.Request{}, func(*result.Row) bool { return false })
	if rows != 1 || err != nil {
		t.Errorf("got %d rows and %v", rows, err)
	}
}

func TestXQueryMissesNoFaultInTheStream(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	for text, want := range map[string]string{
		"for $a in //a return string($a/@k)":     "2\n1\n",
		"count(//a)":                             "",
		"exists(//a)":                            "true\n",
		"if (1 = 2) then count(//a) else 0":      "0\n",
		"try { count(//a) } catch * { 0 }":       "",
		"for $a in //a order by $a/@k return $a": "",
	} {
		stream := streamOf(source.Stream{RecordBytes: 1}, `<r><a k="2"><b/></a><a k="1"/><a>`)
		got, err := scanned(t.Context(), compile(t, version+text), stream, format.XML)
		if got != want || err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Errorf("%s: got %q and %v", text, got, err)
		}
		if left, _ := os.ReadDir(temporary); len(left) > 0 {
			t.Fatalf("%s left %v", text, left)
		}
	}
}

// A watcher is the end of a stream, which calls a function when it is reached.
type watcher func()

func (w watcher) Read([]byte) (int, error) {
	w()
	return 0, io.EOF
}

func TestEnclosingConstructorIsPrintedAsItsRecordsCome(t *testing.T) {
	const content = "<all>{for $a in //a return <x>{$a/b}</x>}</all>"
	for _, text := range []string{content, "document {" + content + "}"} {
		var out strings.Builder
		encoder, early := format.NewEncoder(&out, format.Options{Format: format.XML}), ""
		pause := watcher(func() {
			if encoder.Flush() == nil {
				early = out.String()
			}
		})
		stream := reading(source.Stream{}, io.MultiReader(strings.NewReader("<r><a><b/></a>"+strings.Repeat(" ", 4096)), pause, strings.NewReader("<a/></r>")))
		_, err := compile(t, version+text).Scan(t.Context(), stream, &source.Request{}, func(row *result.Row) bool { return encoder.Encode(row) == nil })
		if err := errors.Join(err, encoder.Close()); err != nil {
			t.Fatal(err)
		}
		if early != "<all><x><b/></x>" || out.String() != early+"<x/></all>\n" {
			t.Errorf("%s printed %q before the pause, and %q in all", text, early, &out)
		}
	}
}
