package optimize

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

func lowered(t *testing.T, query string) *core.Program {
	t.Helper()
	module, err := syntax.Parse(query, syntax.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return core.Lower([]*syntax.Module{module}, nil)
}

// outline prints e with the operators that String leaves out, and with its marks.
func outline(e *core.Expr) string {
	var marks []string
	e.Walk(func(part *core.Expr) {
		switch {
		case part.Join != nil:
			marks = append(marks, fmt.Sprintf("join on %s, steady %v", part.Args[1].Conjuncts()[part.Join.Key], part.Join.Steady))
		case part.Op == core.Sort && part.Most > 0:
			marks = append(marks, fmt.Sprint("top ", part.Most))
		case part.Op == core.Group:
			marks = append(marks, fmt.Sprintf("%v", part.Folds))
		case part.Op == core.Position:
			marks = append(marks, "position")
		case part.Op == core.Atomize && !part.Args[0].IsNodes():
			marks = append(marks, "atomize")
		case part.Op == core.Treat, part.Op == core.Convert:
			marks = append(marks, "check "+part.Target.String())
		}
	})
	return strings.Join(append([]string{e.String()}, marks...), " # ")
}

// without returns the rules but for one.
func without(omitted rule) [][]rule {
	others := make([][]rule, len(rules))
	for op, list := range rules {
		for _, r := range list {
			if fmt.Sprintf("%p", r) != fmt.Sprintf("%p", omitted) {
				others[op] = append(others[op], r)
			}
		}
	}
	return others
}

func simplified(p *core.Program, rules [][]rule) string {
	simplifyAll(p, rules)
	return outline(p.Body)
}

// Each rule is what makes the difference for one query, and leaves alone another that is nearly the same.
var ruleCases = []struct {
	rule        rule
	query, want string
	kept        string
}{
	{dropCheck, `//a treat as element()*`, `/descendant::a`, `reverse(/) treat as element()`},
	{dropAtomize, `data(count(//a))`, `count(/descendant::a)`, `data(reverse(//a))`},
	{foldConstant, `//a[@n > -xs:integer('5')]`, `/descendant::a[@n > -5]`, `xs:integer('x')`},
	{callToOperator, `not(empty(head(//a)))`, `exists(subsequence(/descendant::a, 1, 1))`, `reverse(//a)`},
	{simplifyCount, `count(for $a in //a return <b/>)`, `count(/descendant::a)`, `count(for $a in //a return $a//b)`},
	{simplifyCount, `count(for $a in //a return $a/b)`, `count(/descendant::a/b)`, `count(for $a in (//a, //a) return $a/b)`},
	{countToExists, `count(//a) > 0`, `exists(/descendant::a)`, `count(//a) > 1`},
	{dropPosition, `(//a)[exists(b)]`, `/descendant::a[exists(b)]`, `(//a)[count(b)]`},
	{dropUnreadPosition, `for $a at $i in //a where $a/b return $a`, `/descendant::a[$a/b]`, `for $a at $i in //a return $i`},
	{selectPosition, `(//a)[position() > 2 and position() le 5]`, `subsequence(/descendant::a, 3, 3)`, `(//a)[position() != 2]`},
	{constantPosition, `(//a)[3]`, `subsequence(/descendant::a, 3, 1)`, `(//a)[1.5]`},
	{subsequenceToSlice, `subsequence(//a, 0, 3)`, `subsequence(/descendant::a, 1, 2)`, `subsequence(//a, 1.5, 3)`},
	{mergeSlices, `tail(//a)[position() le 2]`, `subsequence(/descendant::a, 2, 2)`, `tail(//a)`},
	{keepTop, `(for $a in //a order by $a return $a)[2]`, `subsequence(sort(for $a in /descendant::a return tuple($a, $a), $a), 2, 1) # top 2`, `tail(for $a in //a order by $a return $a)`},
	{
		keepTop, `(for $a in //a order by $a return $a)[position() le $n]`,
		`sort(for $a in /descendant::a return tuple($a, $a), $a)[$position le $n] # top 1000 # atomize`, `(for $a in //a order by $a return $a)[position() ge $n]`,
	},
	{countedToSlice, `for $a in //a order by $a count $n where $n le 3 return <b/>`, `subsequence(counter(sort(for $a in /descendant::a return tuple($a), let $n := next($counter) return <b>())), 1, 3) # top 3`, `for $a in //a order by $a count $n where $n le 3 return $a/b`},
	{mergeSteps, `let $a := /descendant-or-self::node() return $a/b`, `/descendant::b`, `(/r/a)[1]/b`},
	{dropOrder, `//a/string()`, `for . in /descendant::a return string(.)`, `//a/(b, c)`},
	{filterWholePath, `/r/a[b]`, `/r/a[b]`, `/r/a[1]`},
	{uniteSteps, `//(a|b|c)[d]`, `/descendant::*[(self::a or self::b or self::c) and d]`, `//(a|@b)`},
	{nameToStep, `/*[local-name() = 'a']/*[name() = 'p:b']`, `/a/b[name(.) = 'p:b']`, `//*[local-name() != 'a']`},
	{mergeFilters, `//a[b][c]`, `/descendant::a[b and c]`, `(//a[b])[position() mod 2 = 0]`},
	{dropLoop, `for $a in //a return $a`, `/descendant::a`, `for $a in //a return $a/b`},
	{whereToFilter, `for $a in //a where $a/b return $a/c`, `for $a in /descendant::a[$a/b] return $a/c`, `for $a at $i in //a where $a/b return $i`},
	{liftTests, `for $a in //a, $b in //b where $a/c return ($a, $b)`, `for $a in /descendant::a[$a/c] return for $b in /descendant::b return ($a, $b)`, `for $a in //a, $b in //b where $a/c > 1 return ($a, $b)`},
	{inlineLet, `let $n := count(//a) return $n + 1`, `count(/descendant::a) + 1`, `let $n := 1 idiv count(//a) return try { $n } catch * { 0 }`},
	{testBeforeLet, `for $a in //a let $n := count($a//b) where $a/c return ($n, $n)`, `for $a in /descendant::a[$a/c] return let $n := count($a/descendant::b) return ($n, $n)`, `for $a in //a let $n := count($a//b) where $n > 1 return $n`},
	{inlineCall, `declare function local:f($a) { $a/b }; local:f(//a)`, `/descendant::a/b`, `declare function local:f($a) { $a/b/local:f(.) }; local:f(//a)`},
	{inlineGlobal, `declare variable $a := //a; $a/b`, `/descendant::a/b`, `declare variable $a external := //a; $a/b`},
	{dropUnreadMembers, `for $a in //a, $b in //b order by $b return $a`, `sort(for $a in /descendant::a return for $b in /descendant::b return tuple($b, $a), $a)`, `for $a in //a order by $a return $a`},
	{foldAggregates, `for $a in //a group by $k := $a/@k return (count($a), sum($a/@n))`, `group(for $a in /descendant::a return tuple($a/@k, $a, $a/@n), ($count, $sum)) # [count sum]`, `for $a in //a, $b in $a/b group by $k := $b return sum($a/@n)`},
	{foldSortedAggregates, `for $a in //a group by $k := $a/@k order by $k return max($a/@n)`, `sort(group(for $a in /descendant::a return tuple($a/@k, $a/@n), tuple($k, $max)), $max) # [max]`, `for $a in //a group by $k := $a/@k order by $k return $a[2]`},
}

func TestEachRule(t *testing.T) {
	for _, c := range ruleCases {
		got := simplified(lowered(t, c.query), rules)
		if got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.query, got, c.want)
		}
		if simplified(lowered(t, c.query), without(c.rule)) == got {
			t.Errorf("%s is the same without its rule", c.query)
		}
		if simplified(lowered(t, c.kept), without(c.rule)) != simplified(lowered(t, c.kept), rules) {
			t.Errorf("%s is changed by the rule of %s", c.kept, c.query)
		}
	}
}

func TestHoisting(t *testing.T) {
	for _, c := range []struct{ query, want string }{
		{`for $a in //a return $a/@n div sum(//b)`, `for $a in /descendant::a return $a/@n div memo(sum(/descendant::b))`},
		{`for $a in //a, $b in //b return $b + sum($a/n)`, `for $a in /descendant::a return let $memo := () return for $b in /descendant::b return $b + memo(sum($a/n))`},
		{`for $a in //a return ($a, <b/>, trace(count(//b)))`, `for $a in /descendant::a return ($a, <b>(), trace(memo(count(/descendant::b))))`},
		{`declare function local:f($n) { if ($n) then local:f($n - 1) else count($a) }; declare variable $a := //a; 1`, `if ($n) then local:f($n - 1) else memo(count(/descendant::a)) # atomize`},
		{`for $a in //a, $b in //b where $b/c and $a/@k = $b/@k and $a/@n < $b/@n return ($a, $b)`, `for $a in /descendant::a return for $b in let $memo := () return let $memo := () return /descendant::b[$b/c and memo($a/@k) = $b/@k and memo($a/@n) < $b/@n] return ($a, $b) # join on memo($a/@k) = $b/@k, steady [true false false]`},
		{`//a[some $b in //b satisfies $b/@n gt @n]`, `in-order(for $document in / return let $memo := () return $document/descendant::a[exists(let $memo := () return $document/descendant::b[$b/@n gt memo(@n)])]) # join on $b/@n gt memo(@n), steady [false]`},
		{`//a[b[@to = //c/@id]]`, `in-order(for $document in / return let $memo := () return $document/descendant::a[b[@to = memo($document/descendant::c/@id)]])`},
		{`for $a in //a return count($a/b[@k = $a/@k])`, `for $a in /descendant::a return count(let $memo := () return $a/b[@k = memo($a/@k)])`},
		{`for $a in //a return //b[@k != $a/@k]`, `for $a in /descendant::a return let $memo := () return /descendant::b[@k != memo($a/@k)]`},
	} {
		p := lowered(t, c.query)
		Program(p)
		root := p.Body
		if len(p.Functions) > 0 {
			root = p.Functions[0].Body
		}
		if got := outline(root); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.query, got, c.want)
		}
	}
}

func TestSpellingsMeet(t *testing.T) {
	plans := map[string]string{}
	for _, query := range []string{
		`for $p in //p return count(//s[@by = $p/@id])`,
		`for $p in //p return count(for $s in //s where $s/@by = $p/@id return $s)`,
		`let $all := //s for $p in //p let $id := $p/@id, $own := $all[@by = $id] return count($own)`,
		`declare function local:own($p) { for $s in $all let $by := $s/@by where $by = $p/@id return <s/> };
		 declare variable $all := //s; for $p in //p return count(local:own($p))`,
	} {
		p := lowered(t, query)
		Program(p)
		plans[strings.ReplaceAll(outline(p.Body), "$s/", "")] = query
	}
	if len(plans) != 1 {
		t.Errorf("the plans differ: %q", plans)
	}
}
