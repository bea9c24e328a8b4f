package xquery_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

// longQueries sort and group enough tuples to reach what a short loop does not: the radix
// sort, many tasks and runs, and files of files. Each fixes the order of its result.
var longQueries = lines(`
	for $r in //(p | o) stable order by $r/t descending empty greatest, xs:double($r/@n), $r/@s return $r/@i
	for $r in //p stable order by 'a long start that all share ' || $r/@m, xs:date($r/@d) descending return $r/t
	for $r in //p stable order by xs:double($r/@n) descending, xs:decimal($r/@i) empty greatest return string($r/@m)
	subsequence(for $r in //o stable order by $r/@s descending, $r/t return $r/w, 40, 30)
	for $r in //p group by $k := $r/t || $r/@n || $r/@m order by $k return ($k, count($r), sum($r/v), avg($r/@i), max($r/@n))
	for $r in //o group by $i := xs:integer($r/@i), $s := $r/@s order by $i, $s return ($r/v, min($r/@d ! xs:date(.)), sum($r/@n))
	for $r in //p group by $i := $r/@i order by $i return (count(distinct-values($r/w)), head($r)/@m, sum($r ! count(v)), $r/t)
	for $r in //p group by $m := string($r/@m) order by $m return if ($m castable as xs:double) then sum($r/@m) else $m
	(for $w in //t ! tokenize(.) group by $k := $w order by count($w) descending, $k return $k)[position() le 3]
	declare variable $two := 1 + 1; for $r in //p group by $k := $r/@i * $two order by $k return count($r)
	for $r in //p group by $k := $r/@i || $r/t, $l := $r/@s || '-' order by $k, $l return ($k, $l, count($r))
	sort(distinct-values(//p/(@s || @m || @n))) ¦ sort(distinct-values(//w))`)

func TestLongSortsAndGroups(t *testing.T) {
	db := inMemory(t, newDrawer(1).document(2000))
	temporary := t.TempDir()
	setTemporary(t, temporary)
	for _, query := range longQueries {
		q := xylem.MustCompile(query, xylem.XQuery())
		want, err := printed(db.Query(t.Context(), q, xylem.Plan("walk")), false)
		if err != nil || len(want) == 0 {
			t.Fatalf("%s: %d rows, %v", query, len(want), err)
		}
		for _, memory := range []int64{0, 32 << 20, 1 << 20, 200 << 10} {
			got, err := printed(db.Query(t.Context(), q, xylem.MaxMemory(memory)), false)
			if err != nil || !slices.Equal(got, want) {
				t.Errorf("%s in %d bytes: %v, %s", query, memory, err, difference(got, want))
			}
		}
	}
	wantEmpty(t, temporary)
}

// So many groups outgrow the processor's cache, and are looked up several at a time.
func TestManyGroups(t *testing.T) {
	var document strings.Builder
	for i := range 30_000 {
		fmt.Fprintf(&document, "<n>%d</n>", i*7919%10_007)
	}
	run := runner(inMemory(t, "<a><n/>"+document.String()+"<n/></a>").Query)
	for _, key := range []string{"string($n)", "$n || '.'", "if ($n = '7') then () else $n"} {
		query := "for $n in //n group by $k := " + key + " order by $k return ($k, count($n))"
		want, wantErr := run.answer(t.Context(), query, xylem.Plan("walk"))
		if got, err := run.answer(t.Context(), query); got != want || errors.Join(err, wantErr) != nil {
			t.Errorf("by %s: the answers differ: %v, %v", key, err, wantErr)
		}
	}
}

// A worker's part uses the memory of its keys again, and this collation's key of a string may be that very string.
func TestGroupsKeepTheirKeysUnderACollation(t *testing.T) {
	var document strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&document, `<n a="%d">k%d</n>`, i%2, i*7919%5000)
	}
	run := runner(inMemory(t, "<a>"+document.String()+"</a>").Query)
	const caseless = " collation 'http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive'"
	for _, keys := range []string{"$k := string($n)" + caseless, "$k := $n" + caseless + ", $a := $n/@a", "$a := $n/@a, $k := $n || '.'" + caseless} {
		query := "count(for $n in //n group by " + keys + " return $k)"
		if got, err := run.answer(t.Context(), query, xylem.MaxMemory(32<<20)); got != "5000" {
			t.Errorf("by %s: %s groups, %v", keys, got, err)
		}
	}
}

// The plan walk sorts by radix too, so this holds it to fn:sort, which only compares.
func TestOrderBySortsAsTheFunctionDoes(t *testing.T) {
	run := runner(inMemory(t, newDrawer(2).document(2000)).Query)
	for _, keys := range []string{
		"string($r/t), number($r/@n)", "number($r/@n), string($r/@s)", "count($r/v) - 2, $r/@s || $r/t || $r/@m", "count($r/*) div 3",
	} {
		query := "deep-equal(for $r in //p stable order by " + keys + " return generate-id($r), sort(//p, (), function($r) { " + keys + " }) ! generate-id())"
		if got, err := run.answer(t.Context(), query); got != "true" {
			t.Errorf("by %s: %s, %v", keys, got, err)
		}
	}
}

func TestSortReadsAheadInAColdStore(t *testing.T) {
	path := t.TempDir()
	answer := func(document string, options ...xylem.QueryOption) string {
		db, err := xylem.Open(path, xylem.PageSize(4096))
		if err != nil {
			t.Fatal(err)
		}
		if document != "" {
			err = db.Load(t.Context(), "d", strings.NewReader(document))
		}
		got, failure := runner(db.Query).answer(t.Context(), "for $r in /a/r order by $r/@i * 7919 mod 1009 return $r/node()[last()]", options...)
		if err := errors.Join(err, failure, db.Close()); err != nil {
			t.Fatal(err)
		}
		return got
	}
	var document strings.Builder
	for i := range 1500 {
		fmt.Fprintf(&document, `<r i="%d">%s<b/>%[1]d</r>`, i, strings.Repeat("text ", 200))
	}
	if want := answer("<a>"+document.String()+"</a>", xylem.Plan("walk")); answer("") != want {
		t.Error("the answers differ")
	}
}

// Whichever core meets an error, the query gets the first, as it would on one core.
func TestSharedLoopRaisesTheFirstError(t *testing.T) {
	numbers := strings.Repeat("<n>1</n>", 500)
	run := runner(inMemory(t, "<a>"+numbers+"<n>first</n>"+numbers+"<n>second</n></a>").Query)
	for _, query := range []string{"for $n in //n group by $k := xs:integer($n) return $k", "for $n in //n order by xs:integer($n) return $n"} {
		if _, err := run.answer(t.Context(), query, xylem.MaxMemory(8<<20)); err == nil || !strings.Contains(err.Error(), "first") {
			t.Errorf("%s: %v", query, err)
		}
	}
}

// The input of a loop is read while the workers run its body, and may fail at any point of that.
func TestSharedLoopEndsWithItsInput(t *testing.T) {
	run := runner(inMemory(t, "<a>"+strings.Repeat("<n>1</n>", 3000)+"</a>").Query)
	for last := 1; last < 3000; last += 271 {
		query := fmt.Sprintf(`try { for $n in //n[position() idiv (%d - position()) >= 0] group by $k := string($n) return $k } catch * { 'caught' },
			for $n in //n group by $k := $n || '.' return $k || count($n)`, last)
		if got, err := run.answer(t.Context(), query, xylem.MaxMemory(8<<20)); got != "caught 1.3000" {
			t.Errorf("at %d: %s, %v", last, got, err)
		}
	}
}

// spilling has a query for each operator that goes to disk. No try hides that this failed.
var spilling = lines(`
	try { for $i in 1 to 50000 order by -$i return $i } catch * { 'caught' }
	let $n := <n>1</n> for $i in 1 to 50000, $t in $n/text() order by -$i return <e>{$t}</e>
	for $i in 1 to 200000 group by $k := $i return $k
	count(distinct-values((1 to 200000) ! string()))`)

func TestNoTemporaryFolder(t *testing.T) {
	setTemporary(t, filepath.Join(t.TempDir(), "missing"))
	wantTemporaryError(t, fs.ErrNotExist)
}

func wantTemporaryError(t *testing.T, cause error) {
	t.Helper()
	for _, query := range spilling {
		_, err := runner(xylem.Eval).answer(t.Context(), query, xylem.MaxMemory(4<<20))
		if !errors.Is(err, cause) || !strings.Contains(err.Error(), "TMPDIR") {
			t.Errorf("%s: %v", query, err)
		}
	}
}

func setTemporary(t *testing.T, folder string) {
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, folder)
	}
}

func wantEmpty(t *testing.T, folder string) {
	t.Helper()
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}
