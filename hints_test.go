package xylem_test

import (
	"errors"
	"io"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

const (
	posts = `<posts><row id="1" on="2019-05-02" n="3"/><row id="2" on="2021-03-04" n=""/><row id="1541815603606036481" on="2022-07-08"/></posts>`
	tags  = `<map><way><tag k="highway" v="residential"/><tag k="lanes" v="3"/><tag k="width" v="1,310.25"/><tag k="width" v="1.2E3"/></way></map>`
	wiki1 = `<wiki xmlns="urn:1"><page><title>A</title></page></wiki>`
	wiki2 = `<wiki xmlns="urn:2"><page><title>B</title></page></wiki>`
	feed  = `<rss xmlns:a="urn:a"><a:link/><link>x</link><item><svg xmlns="urn:svg"><title/></svg></item><title>y&#9;z</title></rss>`
)

var hintCases = []struct {
	documents []string
	query     string
	says      []string // a part of each hint
}{
	{[]string{posts}, `//row[@id > 1]`, nil},
	{[]string{posts}, `//row[@on = '2021-03-04']`, nil},
	{[]string{posts}, `//row[@n > 1]`, nil},
	{[]string{posts}, `//row[@id < 1000000000000000000000]`, nil},
	{[]string{posts}, `//row[@id > 0.1]`, nil},
	{[]string{posts}, `sum(//@n[. > 0])`, nil},
	{[]string{posts}, `//row[substring(@on, 1, 4) > 2020]`, nil},
	{[]string{posts}, `sum(//@n)`, []string{`the value ""`}},
	{[]string{posts}, `//row[not(@on >= '2021-01-01')]`, []string{`"2021-01-01" in the query`}},
	{[]string{posts}, `//row[@on > $since]`, []string{`"2020-01-01" in the query`}},
	{[]string{posts}, `//row[substring(@on, 1, 7) > 2020]`, []string{`"2019-05"`}},
	{[]string{posts}, `max(//@on)`, []string{`"2019-05-02"`}},
	{[]string{posts}, `//row/@on + 1`, []string{`"2019-05-02"`}},
	{[]string{posts}, `//row[@id = 1541815603606036481]`, []string{"1541815603606036481 has more digits"}},
	{[]string{posts}, `//row[@id != -9007199254740992]`, []string{"9007199254740992 has more digits"}},
	{[]string{tags}, `//tag[@k = 'lanes'][@v > 2]`, nil},
	{[]string{tags}, `//tag[starts-with(@k, 'la') and @v > 2]`, nil},
	{[]string{tags}, `sum(//@v[number(.) = number(.)])`, nil},
	{[]string{tags}, `//tag[number(@v) = number(@v)][@v > 2]`, nil},
	{[]string{tags}, `//way[tag[@k = 'width' and @v > 2 and @v < 9]]`, []string{`"1,310.25"`}},
	{[]string{tags}, `//tag[number(@v) > 2]`, []string{`"residential"`}},
	{[]string{tags}, `bind $t in //tag where $t/@k = 'lanes' and $t/@v > 2 return $t/@k`, nil},
	{[]string{tags}, `bind $t in //tag where $t/@k = 'width' and $t/@v > 2 return $t/@k`, []string{`"1,310.25"`}},
	{[]string{tags}, `bind $w in //way, $t in $w/tag[@k = 'width'] return $t/@v * 2`, []string{`"1,310.25"`}},
	{[]string{tags}, `along way//tag[@k = 'width' and @v > 2] return $tag/@k`, []string{`"1,310.25"`}},
	{[]string{wiki1}, `//*:page/*:title`, nil},
	{[]string{wiki1}, `//page/title`, []string{"page is in the namespace urn:1", "title is in the namespace urn:1"}},
	{[]string{wiki1}, `count(//page)`, []string{"urn:1"}},
	{[]string{wiki1}, `bind $p in //*:page return $p/title`, []string{"title is in the namespace urn:1"}},
	{[]string{wiki2, wiki1, `<page/>`}, `//page`, []string{"namespaces urn:1 and urn:2"}},
	{[]string{wiki1}, `//*:titel`, []string{"did you mean title?"}},
	{[]string{feed}, `//link`, nil},
	{[]string{feed}, `/rss/title`, nil},
	{[]string{feed}, `//title`, []string{"urn:svg"}},
	{[]string{`<r><a><t xmlns="urn:1"/></a><t/><b><t xmlns="urn:1"/></b></r>`}, `/r/b/t | /r/t`, []string{"urn:1"}},
	{[]string{feed, feed}, `bind $r in /rss return $r/link, $r/title`, []string{"row 1 has a tab"}},
}

// hintsOf encodes the rows of a run as text, and returns its hints.
func hintsOf(q *xylem.Query, run func(...xylem.QueryOption) iter.Seq2[xylem.Row, error]) (hints []string, err error) {
	encoder := xylem.NewEncoder(io.Discard, q, xylem.Text)
	defer encoder.Close()
	for row, err := range run(xylem.Var("since", "2020-01-01"), xylem.Hints(func(hint string) { hints = append(hints, hint) })) {
		if err = errors.Join(err, encoder.Encode(row)); err != nil {
			return nil, err
		}
	}
	return hints, nil
}

func scanning(t *testing.T, q *xylem.Query, documents []string, more ...xylem.ScanOption) func(...xylem.QueryOption) iter.Seq2[xylem.Row, error] {
	return func(options ...xylem.QueryOption) iter.Seq2[xylem.Row, error] {
		for _, option := range options {
			more = append(more, option)
		}
		return xylem.ScanAll(t.Context(), func(yield func(xylem.Input, error) bool) {
			for i, text := range documents {
				if !yield(xylem.NewInput(string(rune('a'+i)), strings.NewReader(text)), nil) {
					return
				}
			}
		}, q, more...)
	}
}

func TestHintsAreTheSameUnderEveryPlanAndInAScan(t *testing.T) {
	for _, c := range hintCases {
		db, q := memoryDB(t, c.documents...), xylem.MustCompile(c.query)
		want := must(hintsOf(q, scanning(t, q, c.documents)))
		if !slices.EqualFunc(want, c.says, strings.Contains) {
			t.Errorf("%s in a scan: got %q, want %q", c.query, want, c.says)
			continue
		}
		for _, plan := range xylem.Plans() {
			got, err := hintsOf(q, func(options ...xylem.QueryOption) iter.Seq2[xylem.Row, error] {
				return db.Query(t.Context(), q, append(options, xylem.Plan(plan))...)
			})
			if !errors.Is(err, xylem.ErrPlan) && (err != nil || !slices.Equal(got, want)) {
				t.Errorf("%s under %s: got %q, %v; want %q", c.query, plan, got, err, want)
			}
		}
	}
}

func TestHintsOnXQuery(t *testing.T) {
	for _, c := range []struct {
		documents []string
		query     string
		says      []string
	}{
		{[]string{wiki1}, `for $p in //*:page order by $p return <t>{$p/title}</t>`, []string{"title is in the namespace urn:1"}},
		{[]string{wiki1, wiki2}, `let $all := collection() return count($all//page)`, []string{"namespaces urn:1 and urn:2"}},
		{[]string{wiki1}, `for $p in //*:page group by $k := 1 return map{'n': count($p/title)}`, []string{"urn:1"}},
		{[]string{wiki1}, `declare default element namespace 'urn:1'; //page/title/string()`, nil},
		{[]string{wiki1}, `declare namespace w = 'urn:2'; //w:page`, []string{`Namespace("w", "urn:1")`}},
		{[]string{wiki1}, `<wiki><page/></wiki>/page[title]`, nil},
		{[]string{wiki1}, `doc('a')//page`, []string{"urn:1"}},
		{[]string{wiki1, `<page/>`}, `doc('b')//page`, nil},
		{[]string{wiki1}, `()`, nil},
		{[]string{feed}, `for $r in /rss return count($r/title)`, nil},
		{[]string{posts}, `for $r in //rwo return 1`, []string{"did you mean row?"}},
		{[]string{posts}, `//row[@id = 1541815603606036481]`, []string{"1541815603606036481 has more digits"}},
		{[]string{posts}, `//row[xs:integer(@id) = 1541815603606036481][@on >= '2021-01-01']`, nil},
	} {
		db, q := memoryDB(t, c.documents...), xylem.MustCompile(c.query, xylem.XQuery())
		stored := func(options ...xylem.QueryOption) iter.Seq2[xylem.Row, error] {
			return db.Query(t.Context(), q, options...)
		}
		for _, run := range []func(...xylem.QueryOption) iter.Seq2[xylem.Row, error]{stored, scanning(t, q, c.documents)} {
			if got, err := hintsOf(q, run); err != nil || !slices.EqualFunc(got, c.says, strings.Contains) {
				t.Errorf("%s: got %q, %v; want %q", c.query, got, err, c.says)
			}
		}
	}
}

func TestTheLongestQueriesGetHintsToo(t *testing.T) {
	db := memoryDB(t, wiki1)
	for _, query := range []string{"/wiki" + strings.Repeat("/a", 30_000), "/wiki[a" + strings.Repeat(" and a", 10_000) + "]"} {
		var hints []string
		must(db.Count(t.Context(), xylem.MustCompile(query), xylem.Plan("walk"), xylem.Hints(func(hint string) { hints = append(hints, hint) })))
		if len(hints) == 0 || !strings.Contains(hints[0], "urn:1") {
			t.Errorf("%.20s: got %q", query, hints)
		}
	}
}

func TestAValueThatDecidesNothingGetsNoHint(t *testing.T) {
	db := memoryDB(t, tags)
	for _, plan := range []string{"auto", "walk", "signature", "guide"} {
		count, err := db.Count(t.Context(), xylem.MustCompile(`//tag[@v > 2 and @k = 'lanes']`), xylem.Plan(plan), xylem.Hints(func(hint string) { t.Error(plan, hint) }))
		wantErr(t, err, nil)
		wantEqual(t, count, 1)
	}
}

func TestACleanQueryReadsNoMoreForItsHints(t *testing.T) {
	db, q := memoryDB(t, posts, feed), xylem.MustCompile(`//row[@id > 1]`)
	var plain, hinted xylem.Stats
	must(db.Count(t.Context(), q, xylem.Measure(&plain)))
	must(db.Count(t.Context(), q, xylem.Measure(&hinted), xylem.Hints(func(hint string) { t.Error(hint) })))
	wantEqual(t, hinted.ObjectsFetched(), plain.ObjectsFetched())
}

func TestSelectingDocuments(t *testing.T) {
	db, q := memoryDB(t), xylem.MustCompile("bind $r in /r return document-name($r)")
	for _, name := range []string{"r[1].xml", "r1.xml", "in/b.xml", "in/a.xml", "in/deep/c.xml"} {
		wantErr(t, db.Load(t.Context(), name, strings.NewReader("<r/>")), nil)
	}
	for _, c := range []struct {
		option     xylem.QueryOption
		want, says string
	}{
		{xylem.InDocument("r[1].xml"), "r[1].xml", ""},
		{xylem.In("r[1].xml"), "r[1].xml r1.xml", "xylem.InDocument"},
		{xylem.In("in/*"), "in/b.xml in/a.xml", ""},
		{xylem.In("*/*/c.xml"), "in/deep/c.xml", ""},
		{xylem.In("out/*"), "", "no document's name matches"},
		{xylem.InDocument("in/*"), "", "no document is named"},
	} {
		var hints []string
		wantEqual(t, must(joined(db.Query(t.Context(), q, c.option, xylem.Hints(func(hint string) { hints = append(hints, hint) })))), c.want)
		if len(hints) != min(len(c.says), 1) || c.says != "" && !strings.Contains(hints[0], c.says) {
			t.Errorf("for %q: got the hints %q, want %q", c.want, hints, c.says)
		}
	}
	var names []string
	for document, err := range db.DocumentsWithPrefix(t.Context(), "in/") {
		wantErr(t, err, nil)
		names = append(names, document.Name())
	}
	wantEqual(t, strings.Join(names, " "), "in/a.xml in/b.xml in/deep/c.xml")
}

func TestDocumentName(t *testing.T) {
	documents := []string{"<t><u>1</u></t>", "<t><u>2</u></t>"}
	db := memoryDB(t, documents...)
	for query, want := range map[string]string{
		"document-name(//u[. = 2])":                  "b",
		"document-name(//none)":                      "",
		"//u[document-name() = 'b']":                 "2",
		"//u[document-name(/) = 'a']":                "1",
		"bind $u in //u return document-name($u)":    "a b",
		"along t//u return document-name($u)":        "a b",
		"bind $u in //u return document-name($u/..)": "a b",
	} {
		q := xylem.MustCompile(query)
		wantEqual(t, query+": "+must(joined(db.Query(t.Context(), q))), query+": "+want)
		wantEqual(t, query+": "+must(joined(scanning(t, q, documents)())), query+": "+want)
	}
}
