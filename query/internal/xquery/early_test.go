package xquery_test

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

// earlyDocument has records in no order of their keys. A few are long, and the one that sorts as the 500th has no number.
func earlyDocument() string {
	var text strings.Builder
	for i := range 1009 {
		key := i * 7919 % 1009
		number, filler := fmt.Sprint(i), strings.Repeat("&lt;text ", 1+i%40)
		if key == 500 {
			number = "none"
		}
		if i%300 == 299 {
			filler = strings.Repeat("long ", 20_000)
		}
		fmt.Fprintf(&text, `<r k="%04d" n="%s" xml:id="r%[1]d"><t>%[3]s<b/></t><!--c--><?pi d?><q:u q:a="1"><v xmlns="urn:v"><q:w xmlns=""/></v></q:u></r>`, key, number, filler)
	}
	return `<db xmlns:q="urn:q">` + text.String() + "</db>"
}

// earlyQueries have sorts whose results are computed before they are sorted.
var earlyQueries = lines(`
	for $r in //r order by $r/@k return <p>{$r/@*, $r/node()}</p>
	for $r in //r order by $r/@k descending return ($r/t || '.', $r/@k * 1.5, xs:QName('xs:a'), $r/@k = '0007')
	for $r at $i in //r let $t := $r/t order by $r/@k return if ($i mod 3 = 0) then () else (<a>{$i, 1}</a>, $t/b ! element {name()} {$t})
	let $n := string(current-date() > xs:date('2000-01-01')) return for $r in //r order by $r/@k return <p n="{$n}">{$n, $r/t/text()}</p>
	declare variable $v := 7; <all>{1, for $r in //r order by $r/@k return <p>{$v, comment {$r/@k}}</p>, 2}</all>
	<all xmlns="urn:d" xmlns:q="urn:other">{for $r in //*:r order by $r/@k return <q:p xmlns="">{namespace z {'urn:z'}, $r/*:u, <e/>}</q:p>}</all>
	declare copy-namespaces no-preserve, no-inherit; <all xmlns:x="urn:x">{for $r in //r order by $r/@k return <p xmlns:y="urn:y">{$r/*:u}</p>}</all>
	for $r in //r order by $r/@k return <p>{for $c in $r/* order by name($c) return <c>{name($c)}</c>}</p>
	for $r in //r order by $r/@k return <p>{try { xs:integer($r/@n) } catch * { 'caught' }}</p>
	for $r in //r order by $r/@k return <p>{xs:integer($r/@n)}</p>
	for $r in //r order by $r/@k return xs:integer($r/@n)`)

// written returns the rows up to the first that fails, and then that error. Elements are built, or else only printed.
func written(q *xylem.Query, rows iter.Seq2[xylem.Row, error], build bool) (texts []string) {
	var text strings.Builder
	encoder := xylem.NewEncoder(&text, q, xylem.XML)
	for row, err := range rows {
		if err == nil && build {
			var v any
			v, err = row.Value()
			fmt.Fprintf(&text, "%T", v)
		}
		if err == nil {
			err = cmp.Or(encoder.Encode(row), encoder.Flush())
		}
		if err != nil {
			return append(texts, err.Error())
		}
		texts = append(texts, text.String())
		text.Reset()
	}
	return texts
}

func TestEarlyResults(t *testing.T) {
	documents := []string{earlyDocument()}
	db := withCache(t, noCache, documents...)
	temporary := t.TempDir()
	setTemporary(t, temporary)
	for _, query := range earlyQueries {
		q := xylem.MustCompile(query, xylem.XQuery())
		for _, build := range []bool{true, false} {
			want := written(q, db.Query(t.Context(), q, xylem.Plan("walk")), build)
			if len(strings.Join(want, "")) < 1000 {
				t.Fatalf("%s: %s", query, want)
			}
			for way, rows := range map[string]iter.Seq2[xylem.Row, error]{
				"in memory":    db.Query(t.Context(), q),
				"on all cores": db.Query(t.Context(), q, xylem.MaxMemory(64<<20)),
				"on disk":      db.Query(t.Context(), q, xylem.MaxMemory(4<<20)),
				"scan":         xylem.ScanAll(t.Context(), inputs(documents), q, xylem.MaxMemory(4<<20)),
			} {
				if got := written(q, rows, build); !slices.Equal(got, want) {
					t.Errorf("%s, %s: %s", query, way, difference(got, want))
				}
			}
		}
	}
	wantEmpty(t, temporary)
}

func TestEarlyResultRaisesNoErrorUnlessRead(t *testing.T) {
	q := xylem.MustCompile("for $r in //r order by $r/@k return <p>{xs:integer($r/@n)}</p>", xylem.XQuery())
	rows := 0
	for _, err := range withCache(t, noCache, earlyDocument()).Query(t.Context(), q, xylem.MaxMemory(4<<20)) {
		if err != nil {
			t.Fatal(err)
		}
		if rows++; rows == 500 {
			return
		}
	}
	t.Errorf("only %d rows", rows)
}
