package xquery_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

// TestJoinsOfEachType holds the tables of joins and the tests that are handed to the
// indexes to the plan walk, for each comparison and each pairing of the types of key and operand.
func TestJoinsOfEachType(t *testing.T) {
	var text strings.Builder
	text.WriteString("<r>")
	for i := range 90 {
		n := i * 7 % 23
		fmt.Fprintf(&text, `<a i="%d" n="%d" d="2020-01-%02d" big="900719925474099%d" odd="%s">`, i, n, n+1, n%10, []string{"NaN", "-0", "1e1", " 3 ", "INF"}[i%5])
		for j := range i % 3 {
			fmt.Fprintf(&text, "<b>%d</b>", n+j*(i%2))
		}
		text.WriteString("</a>")
	}
	document := text.String() + `<z n="none"/></r>`
	db := inMemory(t, document)
	for _, pair := range [][2]string{
		{"@n", "$o/@n"}, {"b", "$o/b"}, {"@n", "number($o/@n)"}, {"@odd", "$o/@n - 3"}, {"number(@odd)", "$o/@odd"},
		{"xs:integer(@big)", "xs:integer($o/@big)"}, {"@n div 10", "xs:decimal($o/@n) div 10"}, {"xs:decimal(@n) div 10", "xs:float($o/@n) div 10"},
		{"@d", "xs:date($o/@d)"}, {"xs:date(@d)", "$o/@d"}, {"string(@n)", "$o/@n"}, {"(@n, 1)", "$o/@i"}, {"@n", "if ($o/@i > 3) then 4 else '4'"},
	} {
		for _, op := range []string{"=", "<", ">=", "eq", "gt"} {
			test := pair[0] + " " + op + " (" + pair[1] + ")"
			for _, form := range []string{"sum(//a[%s]/@i)", "count(/r/*[self::a and %s])", "exists(//a[@i > 80 and not(%s)])", "//a[%s and @i > $o/@i][1]/string(@i)",
				"sum(//a[@i < $o/@i * 9 and %s]/@i)", "sum(//a[%s and $o/@i * 9 > @i]/@i)", "//a[count(b) = count($o/b) and %s]/string(@i)"} {
				holdToWalk(t, db, []string{document}, "for $o in (//a)[position() le 7] return "+fmt.Sprintf(form, test), false, io.Discard)
			}
		}
	}
}

func TestPathsOnSeveralDocuments(t *testing.T) {
	db := inMemory(t, `<a k="1"><a k="2" to="1"><b>x</b><b>y</b></a><c><a k="3" to="4"/><a k="1" to="3"><b>y</b></a></c></a>`)
	if err := db.Load(t.Context(), "second", strings.NewReader(`<r><a k="4" to="1"/><a k="1" to="4"><b>x</b></a></r>`)); err != nil {
		t.Fatal(err)
	}
	for query, want := range map[string]string{
		`//a[1]/@k`:                             "1 2 3 4",
		`//a[last()]/@k`:                        "1 2 1 1",
		`//*[b][1]/@to`:                         "1 3 4",
		`//a[@to = //a/@k]/@k`:                  "2 1 4 1",
		`//a ! count(//b)`:                      "3 3 3 3 1 1",
		`doc('second')//a[@k = 1]/@to`:          "4",
		`collection()//a[b = 'x']/@k`:           "2 1",
		`for $d in (/) return count($d//a[b])`:  "2 1",
		`document { <a k="1"/> }//a[@k = 1]/@k`: "1",
		`let $d := parse-xml('<a k="1"/>') return ($d/a[@k = 1]/@k, $d/a[@k = 2])`: "1",
	} {
		for _, plan := range []string{"auto", "walk"} {
			q := xylem.MustCompile("string-join("+query+", ' ')", xylem.XQuery())
			got, err := printed(db.Query(t.Context(), q, xylem.Plan(plan)), false)
			if err != nil || !slices.Equal(got, []string{"string(" + want + ")"}) {
				t.Errorf("%s by %s: got %q and %v, want %s", query, plan, got, err, want)
			}
		}
	}
}

func TestLimitKeepsOnlyTheBest(t *testing.T) {
	db := inMemory(t, `<r><a n="3"/><a n="1"><b/></a><a n="4"><b/></a><a n="5"/><a n="2"><b/></a></r>`)
	q := xylem.MustCompile(`for $a in //a order by $a/@n descending return $a[b]/string(@n)`, xylem.XQuery())
	var plan strings.Builder
	got, err := printed(db.Query(t.Context(), q, xylem.Offset(1), xylem.Limit(1), xylem.Explain(&plan)), false)
	if err != nil || !slices.Equal(got, []string{"string(2)"}) || !strings.Contains(plan.String(), "top-k") {
		t.Errorf("got %q and %v by\n%s", got, err, &plan)
	}
}

// The engine remembers its last search for these, and is asked in and out of document order.
func TestNearestRelativesInLoops(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var element func(depth int) string
	element = func(depth int) string {
		name, content := []string{"a", "a", "a", "pb"}[random.IntN(4)], "t"
		for range random.IntN(6 - depth) {
			content += element(depth + 1)
		}
		return fmt.Sprintf(`<%s n="%d">%s</%[1]s>`, name, random.IntN(1000), content)
	}
	for range 5 {
		document := "<r>" + element(0) + element(1) + element(0) + "</r>"
		db := inMemory(t, document)
		for _, nodes := range []string{"//node()", "reverse(//*)", "sort(//@n)", "(//pb, <a><pb/><b/><pb/></a>/b)"} {
			for _, axis := range []string{"preceding", "following", "preceding-sibling", "following-sibling"} {
				holdToWalk(t, db, []string{document}, "for $n in "+nodes+" return '' || $n/"+axis+"::pb[1]/@n", false, io.Discard)
			}
		}
		for _, query := range []string{
			`every $n in (//*, reverse(//*), sort(//*, (), function($e) { $e/@n })) satisfies normalize-space(replace(path($n), '\D', ' ')) =
				string-join(for $e in $n/ancestor-or-self::* return 1 + count($e/preceding-sibling::*[name() = name($e)]), ' ')`,
			`let $some := //pb return every $n in //* satisfies exists($n/self::pb) = exists($n intersect $some)
				and exists($n/self::pb) = empty($n except $some) and deep-equal($some intersect $n, $n/self::pb)`,
		} {
			if got, err := printed(db.Query(t.Context(), xylem.MustCompile(query, xylem.XQuery())), false); err != nil || !slices.Equal(got, []string{"bool(true)"}) {
				t.Errorf("%s: got %q and %v", query, got, err)
			}
		}
	}
}

func TestJoinsThroughOtherLoopsAndFromAbove(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var documents []string
	for range 2 {
		var text strings.Builder
		for range 3 {
			text.WriteString("<g>")
			for i := range 12 {
				fmt.Fprintf(&text, `<p id="%d"/><o n="%d">`, i, random.IntN(12))
				for range random.IntN(4) {
					fmt.Fprintf(&text, `<b by="%d" of="%d"/>`, random.IntN(12), random.IntN(12))
				}
				text.WriteString("</o>")
			}
			text.WriteString("</g>")
		}
		documents = append(documents, "<r>"+text.String()+"</r>")
	}
	db := inMemory(t, documents[0])
	if err := db.Load(t.Context(), "second", strings.NewReader(documents[1])); err != nil {
		t.Fatal(err)
	}
	const find = `declare function local:f($from, $k, $depth) {
		for $o in $from//o[@n = $k] return ($o/@n, if ($depth > 0) then local:f(($o/.., $o/../..)[$depth], $o/b/@by, $depth - 1) else ()) };`
	for query, joins := range map[string]int{
		`for $p in //p, $o in //o, $b in $o/b where $b/@by = $p/@id return $o/@n || $b/@of`:                           1,
		`for $p in //p, $o in //o[b], $b in $o/b where $b/@of > 3 and $p/@id = $b/@by return $b`:                      1,
		`for $p in //p, $o in //o, $b in //b where $b/@by = $p/@id and $b/@of = $o/@n order by $b/@of return $o/@n`:   2,
		`for $g in //g, $p in //p, $b in $g/o/b where $b/@by = $p/@id return $b/@of`:                                  2,
		`for $b in //b return $b/../../p[@id = $b/@by]/following-sibling::o[1]/@n`:                                    1,
		`for $b in //b return count(root($b)//o[@n = $b/@of])`:                                                        1,
		`for $b in //b return count($b/ancestor::*/p[@id = $b/@by])`:                                                  1,
		`for $o in //o, $b in $o/b, $p in $o/../p where $p/@id = $b/@by return $p/@id`:                                1,
		find + `for $p in //p[@id < 3] return count(local:f($p/.., $p/@id, 2))`:                                       0,
		find + `for $p in //p[@id < 3] return count(local:f(//g, $p/@id, 0))`:                                         0,
		`for $i in 1 to 14 return (/r/g/o[$i]/@n, /r/g[$i]/o[1]/@n, count(subsequence(//b, $i * 19, $i))) ! string()`: 0,
		`for $i in 0 to 30 return subsequence(//b, $i * 9, 2)`:                                                        0,
	} {
		q := xylem.MustCompile(query, xylem.XQuery())
		var plan strings.Builder
		want, err := printed(db.Query(t.Context(), q, xylem.Plan("walk")), false)
		for _, options := range [][]xylem.QueryOption{nil, {xylem.Explain(&plan)}} {
			if got, failure := printed(db.Query(t.Context(), q, options...), false); err != nil || failure != nil || len(got) == 0 || !slices.Equal(got, want) {
				t.Errorf("%s: got %d items and %v, want %d and %v", query, len(got), failure, len(want), err)
			}
		}
		if strings.Count(plan.String(), "hash join") < joins {
			t.Errorf("%s: want %d joins in\n%s", query, joins, &plan)
		}
	}
}

func TestAScanJoinsEachRecordByItself(t *testing.T) {
	const document = `<r><g><a k="1"/></g><g><a k="2"/></g><g><a k="3"/></g><g><a k="4"/></g></r>`
	db := inMemory(t, document)
	for _, query := range []string{
		`for $g in /r/g return string-join(for $a in $g/a, $i in 1 to 4 return count($a/../a[@k = $i]))`,
		`declare function local:f($g, $k) { if ($k > 0) then count($g/a[@k = $k]) || local:f($g, $k - 1) else '' }; /r/g ! local:f(., 4)`,
	} {
		if !holdToWalk(t, db, []string{document}, query, false, io.Discard) {
			t.Errorf("%s has no answer", query)
		}
	}
}

func TestAnImpliedKeyTakesNoMemoryFromTheQuery(t *testing.T) {
	db := inMemory(t, `<r><p t="x"/><p t="x"/><p t="y"/><o j="1"/><o j="2"/>`+strings.Repeat(`<a t="x" j="1"/>`, 20_000)+`<a t="y" j="2"/></r>`)
	for _, loops := range []string{"$o in //o, $a in //a where $a/@t = $p/@t and $a/@j = $o/@j", "$r in /r, $a in $r//a where $a/@t = $p/@t"} {
		q := xylem.MustCompile("string-join(for $p in //p return count(for "+loops+" return 1), ' ')", xylem.XQuery())
		if got, err := printed(db.Query(t.Context(), q, xylem.MaxMemory(256<<10)), false); err != nil || !slices.Equal(got, []string{"string(20000 20000 1)"}) {
			t.Errorf("%s: got %q and %v", loops, got, err)
		}
	}
}
