package bind_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query"
)

const (
	scenes     = `bind $x in /PLAY//SCENE, $y in $x//SPEAKER[text() = 'FRANCISCO'] return $x`
	overland   = `bind $c in //country[name = '%s'], $n in $c/(border/@country=>country)+ return $n`
	everyEdge  = `bind $s in /graph/outer/(child | @ref=>*)*/sub return $s`
	tableQuery = `bind $r in //row, $a in $r/a, $b in $r/b return $a, $b`
)

func TestThePapersQueryOnHamlet(t *testing.T) {
	rows, objects := count(t, scenes, "guide", loadShared(t, "shakespeare", "hamlet.xml"))
	t.Log(objects, "objects")
	if rows != 1 || objects > 34 {
		t.Errorf("got %d rows from %d objects, want 1 from at most 34", rows, objects)
	}
}

func TestBordersOfMondial(t *testing.T) {
	request := loadShared(t, "mondial", "mondial.xml")
	for country, want := range map[string]int64{"France": 138, "Chile": 23} {
		for _, plan := range generalPlans {
			if rows, _ := count(t, fmt.Sprintf(overland, country), plan, request); rows != want {
				t.Errorf("%s under %s: got %d rows, want %d", country, plan, rows, want)
			}
		}
	}
}

// numbered repeats a pattern, with its number for each # and the next number for each +.
func numbered(pattern string, times int) string {
	var out strings.Builder
	for i := range times {
		out.WriteString(strings.NewReplacer("#", fmt.Sprint(i), "+", fmt.Sprint(i+1)).Replace(pattern))
	}
	return out.String()
}

func rowsDocument(rows int) string {
	return "<t>" + numbered("<row k='#'><a>#</a><b>+</b></row>", rows) + "</t>"
}

// Each of these would fetch millions of objects by trying every combination, or thousands by starting at the wrong end.
func TestWorkFollowsTheAnswer(t *testing.T) {
	const n = 2000
	table := rowsDocument(n)
	chain := "<t>" + numbered("<a id='#' r='+'/>", n) + fmt.Sprintf("<b id='%d'/></t>", n)
	deep := strings.Repeat("<a>", n) + "<b/>" + strings.Repeat("</a>", n)
	fan := "<t>" + numbered("<a r='#'/><b id='#' k='#'/>", n) + "</t>"
	indexed, all := []string{"guide", "auto"}, generalPlans[1:]
	for _, test := range []struct {
		document, query string
		plans           []string
		rows, objects   int64
	}{
		{table, `bind $r in //row, $a in $r/a, $b in $r/b return $r, $a, $b`, []string{"guide"}, n, 5},
		{table, `bind $x in /t/(row | a)+, $y in $x/(a | b)? return $x, $y`, []string{"guide"}, 4 * n, 5},
		{table, `bind $r in //row, $a in $r/a where $a = '7' return $r, $a`, indexed, 1, 30},
		{table, `bind $r in /t/row{1}, $a in $r/(a[. = '7'] | c) return $a`, indexed, 1, 60},
		{table, `bind $r in //row, $a in //a, $b in //b return $r`, all, n, 10 * n},
		{table, `bind $a in //a, $b in //b where $a = $b return $a, $b`, all, n - 1, 30 * n},
		{table, `bind $a in //a, $b in //b where $b = $a + 2 return $b`, all, n - 1, 30 * n},
		{table, `bind $a in //a, $b in //b where $b > $a and $b <= $a + 2 return $a, $b`, all, 2*n - 1, 30 * n},
		{table, `bind $a in //a, $b in //b where $b + 1990 < $a return $a`, all, 8, 30 * n},
		{table, `bind $a in //a, $r in //row, $b in $r/b where $a = $b return $a, $r`, all, n - 1, 30 * n},
		{table, `bind $a in //a, $r in //row[contains(@k, '1999')] return $a, $r`, all, n, 30 * n},
		{table, `bind $r in //row, $s in //row, $a in $r/a, $b in $s/b where $a = $b return $r, $s`, all, n - 1, 40 * n},
		{deep, `bind $x in //a, $y in $x//a, $z in $y//b return $z`, all, 1, 10 * n},
		{chain, `bind $x in //a, $y in $x/@r=>*+/@r=>b return $x`, all, n - 1, 30 * n},
		{chain, `bind $x in //a, $y in $x~>c return $x`, all, 0, 30 * n},
		{chain, `bind $x in //a, $y in $x~>b return $x, $y`, indexed, n, 10 * n},
		{fan, `bind $x in //a, $y in $x/@r=>b[@k = '1500'] return $x, $y`, indexed, 1, n / 2},
		{fan, `bind $x in //a, $y in $x/@r=>b[@k = '1500'] return $x`, indexed, 1, n / 2},
	} {
		request := load(t, linked, test.document)
		for _, plan := range test.plans {
			if rows, objects := count(t, test.query, plan, request); rows != test.rows || objects > test.objects {
				t.Errorf("%s under %s: got %d rows from %d objects, want %d from at most %d", test.query, plan, rows, objects, test.rows, test.objects)
			}
		}
	}
}

func TestRowsStream(t *testing.T) {
	request := load(t, linked, rowsDocument(2000))
	request.Limit = 3
	for _, text := range []string{tableQuery, `bind $t in /t, $r in $t/row, $s in $t/row return $r, $s`} {
		for _, plan := range generalPlans {
			if rows, objects := count(t, text, plan, request); rows != 3 || objects > 100 {
				t.Errorf("%s under %s: got %d rows from %d objects", text, plan, rows, objects)
			}
		}
	}
}

func TestCancelling(t *testing.T) {
	request := load(t, linked, rowsDocument(2000))
	q, _ := query.Compile(`bind $a in //a, $b in //b, $c in //row where count($a | $b | $c) < 3 or $a = 0 return $a, $b, $c`, nil)
	for _, request.Plan = range generalPlans {
		ctx, cancel := context.WithCancel(t.Context())
		if err := q.Run(ctx, &request, func(*result.Row) bool { cancel(); return true }); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", request.Plan, err)
		}
		cancel()
	}
}

// A place with more paths below it than its nodes have descendants is read from the tree.
func TestManyPaths(t *testing.T) {
	request := load(t, linked, "<t>"+numbered("<r x#='1'><n#><a><a/></a></n#></r>", 200)+"</t>")
	for text, want := range map[string]int64{
		`bind $r in //r, $x in $r/(* | @*) return $r, $x`:                 400,
		`bind $r in //r, $x in $r//a return $r, $x`:                       400,
		`bind $a in //a, $x in $a/a? return $a, $x`:                       600,
		`bind $a in //a, $x in $a//*[name() = name($a)] return $a`:        200,
		`bind $r in //r[n7], $x in $r/(* | n7/a)/a return $r, $x, true()`: 2,
	} {
		for _, plan := range generalPlans {
			if rows, _ := count(t, text, plan, request); rows != want {
				t.Errorf("%s under %s: got %d rows, want %d", text, plan, rows, want)
			}
		}
	}
}

func TestGraphs(t *testing.T) {
	for _, references := range []int{100, 400, 1000} {
		request := loadGraph(t, 800, references)
		for _, text := range []string{
			everyEdge,
			`bind $x in /graph/outer[position() < 40], $y in $x~>child return $x, $y`,
			`bind $x in //child, $y in $x~>outer[@id = 'v10'] return $x`,
			`bind $x in //child[contains(@id, '7')], $y in $x/(child | @ref=>*)*/@ref=>*[@id = 'v10' or @id = 'v301'] return $x, $y`,
			`bind $x in //*, $y in $x/(child | @ref=>*){1,3}/sub[contains(., '77')] return $x`,
		} {
			want, _ := count(t, text, "walk", request)
			for _, plan := range generalPlans[1:] {
				if rows, _ := count(t, text, plan, request); rows != want {
					t.Errorf("%d references, %s under %s: got %d rows, want %d", references, text, plan, rows, want)
				}
			}
		}
	}
}

func TestEachVersionHasItsOwnGraph(t *testing.T) {
	s := storetest.New(t, storetest.Default(), linked, `<t><a id="1" r="2"/><b id="2"/></t>`)
	const text = `bind $x in //a, $y in $x~>* return $x, $y`
	old := requestOn(storetest.View(t, s))
	count(t, text, "auto", old)
	storetest.Update(t, s, func(txn *store.Txn) error {
		_, err := txn.LoadXML("2.xml", strings.NewReader(`<t><a id="1" r="2"/><b id="2" r="1"/></t>`), linked, false)
		return err
	})
	before, _ := count(t, text, "auto", old)
	after, _ := count(t, text, "auto", requestOn(storetest.View(t, s)))
	if before != 1 || after != 3 {
		t.Errorf("got %d rows before and %d after, want 1 and 3", before, after)
	}
}

func TestHintAtPlainAttributes(t *testing.T) {
	const document, text = `<t><a id="1" r="1"/></t>`, `bind $x in //a, $y in $x/@r=>a return $y`
	for _, plan := range generalPlans {
		for want, options := range []xmlparse.Options{linked, {}} {
			var hints []string
			request := load(t, options, document)
			request.Hint = func(hint string) { hints = append(hints, hint) }
			count(t, text, plan, request)
			if len(hints) != want || want > 0 && !strings.Contains(hints[0], "--ref @r") {
				t.Errorf("%s: got %q, want %d hints", plan, hints, want)
			}
		}
	}
}

func TestExplain(t *testing.T) {
	request := load(t, linked, rowsDocument(10))
	request.Explain = explain.New("plan", "")
	count(t, `bind $r in //row, $a in $r/a, $b in //b where $a = $b return $r, $a, $b`, "guide", request)
	for _, want := range []string{"bind $a  (estimated 10, actual 10)", "PID join", "hash join $a = $b  (actual 9)"} {
		if got := request.Explain.String(); !strings.Contains(got, want) {
			t.Errorf("%q is missing from\n%s", want, got)
		}
	}
}
