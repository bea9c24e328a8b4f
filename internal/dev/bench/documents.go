package main

import (
	"context"
	"io"

	"github.com/xylemdb/xylem/internal/xml/gen"
)

// A document is some generated XML, and what is asked of it. But for those in
// xquery, its queries mean the same in XPath 1.0 and in XQuery.
type document struct {
	name  string
	write func(context.Context, io.Writer) error

	warm   []string
	xquery []string
	lookup string // asked from a new process; it gives a number, which all print alike
	scan   string
}

// documents returns three of different shapes, each of about so many bytes.
func documents(size int) []document {
	return []document{{
		name:  "library",
		write: func(ctx context.Context, w io.Writer) error { return writeLibrary(ctx, w, size) },
		warm: []string{
			"/library/book[@id = 'b2']/title",
			"/library/book/title",
			"//book[year >= 1990][author]/@id",
			"count(//chapter//note/em)",
			"//book[@lang = 'el']/chapter[1]/p[last()]",
			"count(//p[contains(., 'rilo')])",
			"count(//em/ancestor::chapter)",
		},
		xquery: []string{
			"for $b in //book group by $y := string($b/year) order by $y return $y || ' ' || count($b) || ' ' || count($b/author)",
			"(for $a in //author group by $n := string($a) order by count($a) descending, $n return $n)[position() le 10]",
			"subsequence(for $b in //book order by $b/title descending, $b/@id return $b/@id, 1, 20)",
			"sum(for $a in //book[year = 1999][@lang = 'el'], $b in //book where $a/title = $b/title and $b/year > $a/year return 1)",
			"for $b in //book[year = 1950][@lang = 'el'] return count(//book[count(chapter) > count($b/author)])",
			"for $b in //book where $b/@lang = 'fr' return <r id='{$b/@id}'>{$b/title, count($b//p)}</r>",
		},
		lookup: "count(/library/book[@id = 'b2']//p)",
		scan:   "//book[year >= 1990]/title",
	}, {
		name: "org",
		write: func(ctx context.Context, w io.Writer) error {
			return gen.Org(ctx, w, gen.OrgOptions{Seed: 1, Elements: size / 22})
		},
		warm: []string{
			"count(//department/employee/name)",
			"//department/email",
			"count(//department[department]/employee[email])",
			"//employee[name = 'n500']/../name",
			"count(//employee[starts-with(email, 'e12')])",
		},
		xquery: []string{
			"count(distinct-values(//employee/name))",
			"max(for $d in //department return count($d/employee[email]))",
		},
		lookup: "count(//employee[name = 'n500'])",
		scan:   "count(//department/employee/email)",
	}, {
		name: "tree",
		write: func(ctx context.Context, w io.Writer) error {
			return gen.Tree(ctx, w, gen.TreeOptions{Seed: 1, Elements: size / 18, Depth: 8})
		},
		warm: []string{
			"count(//a/b/c)",
			"count(//b[c and not(d)]/e)",
			"//c/d/e/a/@n",
			"count(//*[@n = '400']/ancestor::*)",
		},
		lookup: "count(//*[@n = '400']/ancestor::*)",
		scan:   "//c/d/e/a/@n",
	}}
}
