package main

import (
	"context"
	"io"

	"github.com/xylemdb/xylem/internal/xml/gen"
)

// A document is some generated XML, and what is asked of it. Its queries mean the
// same in XPath 1.0 and in XQuery.
type document struct {
	name  string
	write func(context.Context, io.Writer) error

	warm   []string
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
