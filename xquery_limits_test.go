package xylem_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

func TestRunawaysEndInAnError(t *testing.T) {
	const many = "(1 to 1000000000000000)"
	for _, step := range []string{
		`1 + local:f($s)`,
		`try { 1 + local:f($s) } catch * { 0 }`,
		`<a>{ local:f($s) }</a>/node()`,
		`sort((1, 2), (), function($key) { local:f($s) })`,
		`local:f($s || $s)`,
		`local:f(($s, $s))`,
		`local:f(<a>{ $s, $s }</a>)`,
		`local:f(string(<a>{ $s, $s }</a>))`,
		`local:f(replace($s, "^.+", "$0$0"))`,
		`local:f(string(xs:hexBinary(collation-key($s))))`,
		`local:f(serialize([$s, $s], map {"method": "json"}))`,
		`local:f(xml-to-json(<string xmlns="http://www.w3.org/2005/xpath-functions">{ $s }</string>))`,
		`array:flatten(fold-left(1 to 60, $s, function($a, $i) { [$a, $a] }))`,
		`reverse` + many,
		`string-join` + many,
		`array {` + many + `}`,
		`<a>{` + many + `}</a>/text()`,
		`matches(string-join((1 to 50) ! "a"), "^(a+)+\1b")`,
	} {
		q := xquery(`declare function local:f($s) { ` + step + ` }; try { local:f("AAAA") } catch * { "caught" }`)
		_, err := joined(xylem.Eval(t.Context(), q, xylem.MaxMemory(1<<20), xylem.MaxDepth(5000)))
		if !errors.Is(err, xylem.ErrLimit) {
			t.Fatalf("%s: got %v", step, err)
		}
		if fault := wantCode(t, err, "XPDY0130"); fault.Line() == 0 || !fault.Dynamic() {
			t.Errorf("%s: %v has no place, or is static", step, err)
		}
	}
}

func TestAStringMayFillTheMemoryAndNoMore(t *testing.T) {
	const piece = `let $s := "0123456789" return `
	for _, text := range []string{
		`string-length(string-join((1 to $n) ! $s))`,
		`string-length(fold-left(1 to $n, "", function($all, $i) { $all || $s }))`,
	} {
		for n, want := range map[int]error{9999: nil, 10_001: xylem.ErrLimit} {
			wantErr(t, errOf(joined(xylem.Eval(t.Context(), xquery(piece+text), xylem.Var("n", n), xylem.MaxMemory(100_000)))), want)
		}
	}
}

func TestDepthOfCalls(t *testing.T) {
	run := func(body string, options ...xylem.QueryOption) (string, error) {
		return joined(xylem.Eval(t.Context(), xquery(`declare function local:f($n) { if ($n = 0) then 0 else `+body+` }; local:f(1000)`), options...))
	}
	wantEqual(t, must(run("1 + local:f($n - 1)")), "1000")
	wantEqual(t, must(run("1 + local:f($n - 1)", xylem.MaxDepth(1001))), "1000")
	wantErr(t, errOf(run("1 + local:f($n - 1)", xylem.MaxDepth(1000))), xylem.ErrLimit)
	wantEqual(t, must(run("local:f($n - 1)", xylem.MaxDepth(2))), "0")
	wantErr(t, errOf(run("try { 1 + local:f($n) } catch * { 0 }")), xylem.ErrLimit)
	wantErr(t, errOf(run("1 + local:f($n)", xylem.MaxDepth(math.MaxInt))), xylem.ErrLimit)

	for _, text := range []string{strings.Repeat("(", 20_000), "1" + strings.Repeat("+1", 20_000), strings.Repeat("let $x := 1 ", 20_000)} {
		wantErr(t, errOf(xylem.Compile(text, xylem.XQuery())), xylem.ErrLimit)
	}
}

func TestDepthOfConstructedElements(t *testing.T) {
	const nested = `let $copied := parse-xml(string-join(((2 to $depth) ! "<a>", $leaf, (2 to $depth) ! "</a>"))) return `
	for _, text := range []string{`<a>{ $copied }</a>`, `count(<a>{ $copied }</a>//*)`, `count(document { <a>{ $copied }</a> }//*)`} {
		for _, leaf := range []string{"", "text"} {
			for depth, want := range map[int]error{20_000: nil, 20_001: xylem.ErrLimit} {
				rows := xylem.Eval(t.Context(), xquery(nested+text), xylem.Var("depth", depth), xylem.Var("leaf", leaf))
				for row, err := range rows {
					if err == nil {
						_, err = row.Text()
					}
					wantErr(t, err, want)
				}
			}
		}
	}
}

func TestAnErrorOfXPathNamesTheOptionForXQuery(t *testing.T) {
	for text, named := range map[string]bool{
		`for $a in //a return $a`: true, `//p:a[b eq 1]`: true,
		`bind $a in //a[b eq 1] return $a`: false, `//a[`: false,
	} {
		_, err := xylem.Compile(text, xylem.Namespace("p", "urn:p"))
		if err == nil || strings.Contains(err.Error(), "xylem.XQuery()") != named {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestEndlessQueriesCanBeCancelled(t *testing.T) {
	for _, endless := range []string{
		"local:loop(1)",
		"(1 to 1000000000000000)[. < 0]",
		"some $i in 1 to 1000000000000000 satisfies $i < 0",
		"sum(1 to 1000000000000000)",
		"count(distinct-values(1 to 1000000000000000))",
		"count(for $i in 1 to 1000000000000000 order by -$i return $i)",
		`matches(string-join((1 to 50) ! "a"), "^(a+)+\1b")`,
	} {
		ctx, cancel := context.WithCancel(t.Context())
		stop := xylem.Function("stop", func() bool {
			cancel()
			return true
		})
		q := xquery(`declare function local:loop($n) { local:loop($n + 1) }; try { if (local:stop()) then `+endless+` else () } catch * { "caught" }`, stop)
		if _, err := joined(xylem.Eval(ctx, q)); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", endless, err)
		}
	}
}
