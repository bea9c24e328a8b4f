package xscan_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"testing"

	"github.com/xylemdb/xylem/internal/dev/querygen"
	"github.com/xylemdb/xylem/internal/engine/source"
)

var rounds = flag.Int("rounds", 100, "documents for each kind of random query")

// A dice draws settings, and the queries that querygen does not.
type dice struct {
	*rand.Rand
	*querygen.Generator
}

func newDice(seed uint64) dice { return dice{rand.New(rand.NewPCG(seed, 6)), querygen.New(seed)} }

func (d dice) pick(choices ...string) string { return choices[d.IntN(len(choices))] }

func (d dice) settings() source.Stream {
	return source.Stream{
		Lines: d.IntN(2) == 0, NoDisk: true,
		RecordBytes: []int{0, 0, 0, 0, 1, 400, 2000}[d.IntN(7)], StateBytes: []int{0, 0, 1, 1000}[d.IntN(4)],
	}
}

const references = "<!DOCTYPE r [<!ATTLIST a to IDREFS #IMPLIED><!ATTLIST b to IDREFS #IMPLIED>]>"

var serial = regexp.MustCompile(` n="`)

func (d dice) documents() []string {
	documents := make([]string, 1+d.IntN(2))
	for i := range documents {
		documents[i] = references + serial.ReplaceAllStringFunc(d.Document(5+d.IntN(30)), func(n string) string {
			return d.pick("", fmt.Sprintf(` to="i%d"`, d.IntN(10)), fmt.Sprintf(` to="i%d i%d"`, d.IntN(10), d.IntN(10))) + "\n" + n
		})
	}
	return documents
}

func (d dice) predicate(positions bool) string {
	switch d.IntN(12) {
	case 0:
		if positions {
			return "[" + d.Predicate() + "]"
		}
	case 1, 2:
		return d.pick("[@k]", "[@k = 'x']", "[@n > 4]", "[@v != $word and @k]", "[b]", "[not(*)]", "[../@k]", "[@n mod 2 = 0]", "[ancestor::a]", "[following-sibling::*]")
	case 3:
		if positions {
			return d.pick("[1]", "[$two]", "[last()]", "[position() > 1]", "[@k][1]", "[*][2]", "[1][*]", "[position() < 3][@v]")
		}
	}
	return ""
}

func (d dice) route(depth int) string {
	var route string
	for range 1 + d.IntN(2) {
		route += d.pick("/", "//", "//")
		switch repeat := d.pick("", "", "", "", "*", "+", "?", "{2}", "{1,2}"); {
		case depth > 0 && d.IntN(4) == 0:
			route += "(" + d.pick("a", "*") + d.route(depth-1) + " | " + d.pick("b", "*", "@k", "text()") + ")" + repeat + d.predicate(false)
		default:
			route += d.pick("a", "b", "c", "*", "*", "*", "*", "*", "@*", "text()") + d.predicate(true) + repeat
		}
	}
	return route
}

func (d dice) bind() string {
	count := 1 + d.IntN(3)
	variable := func() string { return fmt.Sprint("$v", d.IntN(count)) }
	text := "bind $v0 in " + d.route(1)
	for v := 1; v < count; v++ {
		text += fmt.Sprintf(", $v%d in $v%d%s", v, max(v-1-d.IntN(3)/2, 0), d.route(1))
	}
	if d.IntN(4) == 0 {
		text += " where " + variable() + d.pick("/@k", "/@n > 3", "/@k = "+variable()+"/@k", "/../@v", "/../b")
	}
	return text + " return " + d.pick(variable(), variable(), variable()+"/@n", "name("+variable()+")", variable()+" as x, "+variable()+" as y", "1")
}

func (d dice) hop() string {
	hop := "@to=>" + d.pick("*", "*", "a") + d.predicate(false)
	return d.pick("/", "/", "//") + d.pick(hop, hop, hop+d.route(0), hop+"/"+hop, "("+hop+" | *){1,3}", "(*[following-sibling::*]/"+hop+"){0,2}")
}

func (d dice) following() string {
	text := "bind $a in " + d.pick("//*", "//a", d.route(1)) + ", $b in $a" + d.hop() + ", $c in " + d.pick("$a", "$b") + d.pick(d.hop(), "/@n", "/@n", d.route(0))
	return text + d.pick("", "", " where $c/@k", " where $a/@n < $b/@n", " where count($a | $b) = 1", " where not($b/../@k)") +
		" return " + d.pick("$a", "$a, $b", "$a/@n, $c", "$a/@n, $b, $c", "$c, $a", "$b")
}

// path draws what streams more often than querygen's paths do.
func (d dice) path() string {
	var path string
	for range 1 + d.IntN(3) {
		path += d.pick("/", "//", "//") + d.pick("a", "b", "*", "*", "*", "*", "node()", "self::a", "descendant-or-self::*") + d.predicate(true)
	}
	return path + d.pick("", "", "", "/@k", "/@*[2]", "//@n", "/text()", "//text()[1]", "/comment()", "/..", "/namespace::*", "/following-sibling::*[1]")
}

func (d dice) composite() string {
	a, b := d.path(), d.path()
	return d.pick(a, a, a, a+" | "+b, "("+a+" | "+b+")"+d.predicate(true), "("+a+")[position() < 4]"+b, "count("+a+") - count("+b+")",
		"sum("+a+"/@n) div count("+b+")", a+" = 'x' or "+b+" > 1", "concat("+a+", name("+b+"))", "string("+a+")", "distinct-values("+a+")",
		"count(distinct-values("+a+"))", "string-join("+a+", "+b+")", "empty("+a+") = "+b, "tokenize("+a+", 'x')[1]", "max("+a+") + -"+b)
}

func TestScanAgreesWithWalk(t *testing.T) {
	for name, draw := range map[string]func(dice) string{
		"any XPath": func(d dice) string { return d.XPath() },
		"downward": func(d dice) string {
			d.Downward = true
			return d.XPath()
		},
		"composite":  dice.composite,
		"bind":       dice.bind,
		"references": dice.following,
	} {
		t.Run(name, func(t *testing.T) {
			var streamed, spilled int64
			for seed := range uint64(*rounds) {
				d := newDice(seed)
				documents := newReference(t, d.documents()...)
				for range 10 {
					if report := documents.check(t, draw(d), d.settings()); report.Stored == "" {
						streamed, spilled = streamed+1, spilled+report.Spilled
					}
				}
			}
			t.Logf("%d streamed, with %d records spilled", streamed, spilled)
			if streamed < int64(*rounds) || spilled == 0 {
				t.Error("that is too few to show much")
			}
		})
	}
}
