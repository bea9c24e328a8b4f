package xquery_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A drawer makes random documents, and random queries that mostly run on them without an error.
//
// Each record, p or o, may have the attributes i (a small integer), n (any number), s (a word),
// d (a date) and m (a number or not), one child t, and many children v (numbers) and w (words).
type drawer struct {
	*rand.Rand
	names int // of variables so far

	// The variables in scope, by what they hold.
	records, lists, numbers, words []string

	unordered bool // the order of the result is not fixed by the specification
}

func newDrawer(seed uint64) *drawer { return &drawer{Rand: rand.New(rand.NewPCG(seed, 16))} }

func (d *drawer) one(choices ...string) string { return choices[d.IntN(len(choices))] }
func (d *drawer) oneIn(n int) bool             { return d.IntN(n) == 0 }

// value draws the text of a field. Many numbers are equal but spelled differently.
func (d *drawer) value(field string) string {
	switch field {
	case "i":
		return fmt.Sprint(d.IntN(9))
	case "n", "v":
		if d.oneIn(3) {
			return d.one("1.0", "01", "1e0", "+2", " 3 ", "-0", "2.5", "0.1", "-4", "NaN", "INF", "10", "10000000000000000001", "10000000000000000002")
		}
		return d.value("i")
	case "d":
		return d.one("2020-01-01", "2020-01-01Z", "2020-01-01+02:00", "2021-06-30", "1999-12-31")
	case "m":
		return d.value(d.one("i", "i", "n", "s"))
	}
	return d.one("a", "b", "B", "ab", "a b", "", " a", "é", "1", "01", "a long word 1", "a long word 2", strings.Repeat("long", 80))
}

func (d *drawer) record(depth int) string {
	name, text := d.one("p", "o"), ""
	for _, field := range []string{"i", "n", "s", "d", "m"} {
		if !d.oneIn(6) {
			text += fmt.Sprintf(` %s="%s"`, field, d.value(field))
		}
	}
	text += ">"
	if !d.oneIn(4) {
		text += "<t>" + d.value("t") + d.one("", "", "", "", "<b>b</b>", "<!--c-->b") + "</t>"
	}
	for range d.IntN(5) {
		field := d.one("v", "w")
		text += fmt.Sprintf("<%s>%s</%[1]s>", field, d.value(field))
	}
	for depth < 2 && d.oneIn(7) {
		text += d.record(depth + 1)
	}
	return "<" + name + text + "</" + name + ">"
}

func (d *drawer) document(records int) string {
	var text strings.Builder
	for range records {
		if d.oneIn(8) {
			text.WriteString("<g>" + d.record(0) + d.record(0) + "</g>")
		} else {
			text.WriteString(d.record(0))
		}
	}
	return "<db>" + text.String() + "</db>"
}

// expand fills in one of the forms. A part such as ‹number› is drawn by the rule of that name.
// ‹new› names a variable, ‹it› repeats that name, and ‹is record› or the like brings it into scope.
func (d *drawer) expand(depth int, forms ...string) string {
	defer d.restore(*d)
	return d.fill(depth, d.one(forms...))
}

// restore ends the scope of the variables that have been bound since outer.
func (d *drawer) restore(outer drawer) {
	d.records, d.lists, d.numbers, d.words = outer.records, outer.lists, outer.numbers, outer.words
}

// fill is [drawer.expand] of one form, whose variables stay in scope.
func (d *drawer) fill(depth int, form string) string {
	var text, it string
	for {
		before, rest, found := strings.Cut(form, "‹")
		text += before
		if !found {
			return text
		}
		var part string
		part, form, _ = strings.Cut(rest, "›")
		switch part {
		case "new":
			d.names++
			it = fmt.Sprint("$x", d.names)
			text += it
		case "it":
			text += it
		case "is record":
			d.records = append(slices.Clip(d.records), it)
		case "is list":
			d.lists = append(slices.Clip(d.lists), it)
		case "is number":
			d.numbers = append(slices.Clip(d.numbers), it)
		case "is word":
			d.words = append(slices.Clip(d.words), it)
		default:
			text += d.part(depth, part)
		}
	}
}

// recent draws a variable, most often the one that was bound last.
func (d *drawer) recent(variables []string, otherwise string) string {
	switch {
	case len(variables) == 0:
		return otherwise
	case d.oneIn(2):
		return variables[len(variables)-1]
	}
	return d.one(variables...)
}

func (d *drawer) part(depth int, name string) string {
	switch name {
	case "r":
		return d.recent(d.records, "(//p)[1]")
	case "list":
		return d.recent(d.lists, d.recent(d.records, "//o"))
	case "n":
		return d.recent(d.numbers, d.one("0", "1", "2", "3", "2.5", "1e0", "7"))
	case "w":
		return d.recent(d.words, d.one("'a'", "'b'", "''", "'1'", "'ab'"))
	case "flwor":
		return d.flwor(depth-1, "item", false)
	case "flwor of records":
		return d.flwor(depth-1, "r", false)
	}
	rule, known := grammar[name]
	if !known {
		panic("no rule for " + name)
	}
	if depth > 0 && rule.nested != nil && d.oneIn(3) {
		return d.expand(depth-1, rule.nested...)
	}
	return d.expand(depth, rule.simple...)
}

// A rule has forms that end soon, and others that are drawn only while there is depth left.
type rule struct{ simple, nested []string }

func forms(text string) []string { return strings.Split(strings.TrimSpace(text), " ¦ ") }

func lines(text string) []string {
	return forms(strings.Join(strings.Fields(strings.ReplaceAll(strings.TrimSpace(text), "\n", " ¦ ")), " "))
}

var grammar = map[string]rule{
	"op":        {simple: forms("= ¦ = ¦ = ¦ = ¦ < ¦ > ¦ <= ¦ >= ¦ !=")},
	"vop":       {simple: forms("eq ¦ eq ¦ eq ¦ lt ¦ gt ¦ le ¦ ge ¦ ne")},
	"k":         {simple: forms("1 ¦ 1 ¦ 2 ¦ 3 ¦ 5 ¦ 0")},
	"field":     {simple: forms("@i ¦ @i ¦ @n ¦ @s ¦ @m ¦ t ¦ v ¦ w ¦ t/text() ¦ .//v ¦ */@i")},
	"numeric":   {simple: forms("@i ¦ @i ¦ @n ¦ v ¦ v/text() ¦ .//v ¦ v[1]")},
	"aggregate": {simple: forms("sum ¦ avg ¦ min ¦ max ¦ count")},
	"path":      {simple: forms("//p ¦ //o ¦ /db/p ¦ /db/o ¦ /db/p ¦ /db/o ¦ /db/*[@i] ¦ /db/* ¦ //g/* ¦ (//p | //o) ¦ //nothing ¦ ‹other path›")},
	"other path": {simple: lines(`
		//p[1] ¦ //o[last()] ¦ //*[name() = 'p'] ¦ //*[local-name() eq 'o'] ¦ /db/(p | o) ¦ //v/.. ¦ collection()//p ¦ doc('0')/db/o
		//p/p ¦ //g//o ¦ //p[v][2] ¦ //p/following-sibling::o[1] ¦ (//p except //g/p) ¦ //t/ancestor::*[@i]`)},
	"of one value": {simple: lines(`
		string(‹single›) ‹op› ‹w› ¦ string-length(‹single›) ‹op› ‹k› ¦ upper-case(‹single›) = 'B' ¦ normalize-space(‹single›) ¦ number(‹single›) ‹op› ‹n›
		ends-with(‹single›, ‹w›) ¦ starts-with(‹single›, ‹w›) ¦ matches(‹single›, '^a|1') ¦ ‹single› castable as xs:integer? ¦ ‹single› ‹vop› ‹w›
		empty(data(‹single›)) ¦ (‹single› || 'x') = 'x' ¦ contains(‹single›, ‹w›) ¦ @i + 1 ‹op› ‹n› ¦ @i = (1 to ‹k›) ¦ -@n < ‹n›`)},
	"single": {simple: forms("@s ¦ @m ¦ t ¦ w[1] ¦ t/text()[1] ¦ t/b ¦ . ¦ w")},
	"records": {
		simple: forms("‹path› ¦ ‹path› ¦ ‹path› ¦ ‹path›[‹predicate›] ¦ ‹path›[‹predicate›] ¦ ‹list›"),
		nested: lines(`
			‹path›[‹predicate›][‹predicate›] ¦ ‹path›[‹predicate›][‹k›] ¦ ‹path›[‹k›][‹predicate›] ¦ (‹records›)[position() le ‹k›]
			(‹flwor of records›) ¦ (‹flwor of records›) ¦ reverse(‹records›) ¦ (‹records›, ‹r›) ¦ ‹r›//(p | o) ¦ ‹r›/p ¦ ‹r›/../o
			local:like(‹r›) ¦ local:below(‹number›) ¦ $all ¦ $all[‹predicate›] ¦ ‹list›[‹predicate›]
			local:pick(‹records›, ‹test›) ¦ local:pick(‹records›, ‹number›) ¦ (‹records›)[last()] ¦ tail(‹records›) ¦ ‹list›/(p | o)[‹predicate›]
			‹r›/../o[‹predicate›] ¦ root(‹r›)//p[‹predicate›] ¦ ‹r›/preceding::p[1] ¦ ‹r›/following-sibling::o[1] ¦ /db/p[‹n›] ¦ (‹r› intersect ‹list›)
			‹path›[‹numeric› < ‹number› and ‹numeric› >= ‹number›] ¦ ‹path›[@s = ‹r›/@s and ‹field› = ‹r›/‹field›]
			(if (‹test›) then ‹records› else ()) ¦ (‹records› ! <p i="{@i}">{v}</p>)`),
	},
	"predicate": {
		simple: lines(`
			‹field› ‹op› ‹r›/‹field› ¦ ‹r›/‹field› ‹op› ‹field› ¦ @i = ‹r›/@i ¦ ‹numeric› ‹op› ‹number› ¦ ‹number› ‹op› ‹numeric›
			‹field› ‹op› ‹word› ¦ ‹field› ¦ not(‹field›) ¦ ‹field› = (‹word›, ‹word›) ¦ ‹numeric› = (‹n›, ‹word›[. = '1'], 4)
			@s ‹vop› ‹word› ¦ number(@m) ‹op› ‹number› ¦ xs:integer(@i) ‹vop› ‹number› ¦ contains(t, ‹w›) ¦ starts-with(@s, ‹w›)
			@m castable as xs:integer and xs:integer(@m) ‹op› ‹number› ¦ @m[. castable as xs:double] ‹op› ‹number›
			@m castable as xs:double][@m ‹op› ‹number› ¦ @d ‹op› xs:date(‹r›/@d) ¦ count(v) ‹op› ‹n› ¦ v[. ‹op› ‹number›]
			‹of one value› ¦ ‹of one value› ¦ ‹of one value› ¦ not(‹of one value›) ¦ not(‹field› ‹op› ‹word›) ¦ not(‹numeric› ‹op› ‹number›)
			w/text() ‹op› ‹w› ¦ t[text() = ‹w›] ¦ *[‹of one value›] ¦ not(*[@i ‹op› ‹n›]) ¦ @i = //o/@i ¦ @i = /db/o[‹k›]/v ¦ position() ‹op› ‹k›
			(if (@m castable as xs:double) then @m ‹op› ‹number› else @m = ‹word›)`),
		nested: forms("@i and ‹test› ¦ ‹numeric› ‹op› ‹n› and ‹field› ‹op› ‹r›/‹field› ¦ ‹field› = ‹w› or ‹numeric› ‹op› ‹number› ¦ ‹number› ¦ @m ‹op› ‹number› ¦ last() ¦ ‹of one value› or ‹of one value›"),
	},
	"number": { // at most one
		simple: lines(`
			‹n› ¦ ‹n› ¦ ‹n› ¦ xs:integer(‹r›/@i) ¦ xs:double(‹r›/@n) ¦ number(‹r›/@m) ¦ (‹r›/@i + 1) ¦ (2 * ‹r›/@n) ¦ count(‹r›/v)
			xs:decimal(‹r›/@i) ¦ count(‹list›) ¦ ‹aggregate›(‹list›/‹numeric›) ¦ local:integer(‹r›/@m)`),
		nested: lines(`
			(‹number› + ‹number›) ¦ count(‹records›) ¦ count(‹flwor›) ¦ ‹aggregate›((‹records›)/‹numeric›) ¦ local:twice(‹number›)
			(if (‹test›) then ‹number› else ‹number›) ¦ count(distinct-values(‹list›/‹field›)) ¦ ‹aggregate›(‹list› ! count(v))
			(let ‹new› := ‹r›/@m return if (‹it› castable as xs:integer) then xs:integer(‹it›) else ‹n›)
			(let ‹new› := xs:integer(‹r›/@i) return if (‹it› != 0) then 12 idiv ‹it› else ‹n›)
			(if (‹r›/@s = 'never') then 1 idiv 0 else ‹n›) ¦ (try { xs:integer(‹r›/@m) } catch err:FORG0001 { -1 })
			‹aggregate›(for ‹new› in ‹records›‹is record› return ‹number›) ¦ xs:integer(‹r›/@m)`),
	},
	"word": { // at most one
		simple: forms("‹w› ¦ ‹w› ¦ string(‹r›/@s) ¦ string(‹r›/t) ¦ data(‹r›/@s) ¦ data(‹r›/w[1]) ¦ name(‹r›) ¦ lower-case(‹r›/@s) ¦ string(‹r›/@i)"),
		nested: forms("(‹word› || ‹word›) ¦ string-join(‹list›/w, '+') ¦ string(‹number›) ¦ local:label(‹r›) ¦ max(‹list›/@s ! string()) ¦ string((‹records›)[1]/@s)"),
	},
	"test": {
		simple: lines(`
			‹r›/‹field› ‹op› ‹r›/‹field› ¦ ‹r›/‹field› ‹op› ‹r›/‹field› ¦ ‹r›/@i = ‹r›/@i ¦ ‹r›/‹numeric› ‹op› ‹number› ¦ ‹number› ‹op› ‹number›
			‹number› ‹vop› ‹number› ¦ ‹word› ‹vop› ‹word› ¦ ‹r›/‹field› ‹op› ‹word› ¦ ‹r›/‹field› ¦ empty(‹r›/‹field›) ¦ ‹r› << ‹r›
			xs:date(‹r›/@d) ‹op› xs:date(‹r›/@d) ¦ (‹number›, ‹n›) ‹op› ‹r›/‹numeric› ¦ count(‹list›) ‹op› ‹k›
			(let ‹new› := ‹r›/@m return ‹it› castable as xs:double and ‹it› ‹op› ‹number›)`),
		nested: lines(`
			‹test› and ‹test› ¦ ‹test› and ‹test› ¦ (‹test› or ‹test›) ¦ not(‹test›) ¦ exists(‹records›) ¦ empty(‹flwor›)
			(some ‹new› in ‹records›‹is record› satisfies ‹test›) ¦ (every ‹new› in ‹records›‹is record› satisfies ‹test›)
			(some ‹new› in ‹r›/v satisfies ‹it› ‹op› ‹r›/‹numeric›) ¦ ‹r›/‹field› ‹op› (‹records›)/‹field›
			(if (‹test›) then ‹test› else false()) ¦ ‹r›/@m ‹op› ‹number›`),
	},
	"key": {simple: forms("‹number› ¦ ‹number› ¦ ‹word› ¦ ‹word› ¦ ‹r›/@i ¦ ‹r›/@s ¦ ‹r›/t ¦ xs:date(‹r›/@d) ¦ boolean(‹r›/v)")},
	"ordering": {simple: lines(`
		‹key› ¦ ‹key› ¦ ‹key› descending ¦ ‹key› descending ¦ ‹key› empty greatest ¦ ‹key› descending empty greatest
		‹word› collation 'http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive'`)},
	"item": {
		simple: forms(`‹number› ¦ ‹word› ¦ ‹r› ¦ ‹r›/t ¦ data(‹r›/‹field›) ¦ ‹list›/v ¦ <e a="{‹number›}" b="{‹list›/@i}">{‹word›}</e> ¦ (‹n›, ‹w›)`),
		nested: lines(`
			(‹item›, ‹item›) ¦ <e>{‹flwor›}</e> ¦ (‹flwor›) ¦ <e>{‹r›/@s, ‹item›}</e> ¦ (if (‹test›) then ‹item› else ())
			(‹flwor›)[‹k›] ¦ (‹records›)/t ¦ (‹test›) ¦ head(‹list›) ¦ count((for ‹new› in ‹records› return <e/>)/.)`),
	},
}

// clauses are those that may follow the first of a FLWOR, but for group by.
var clauses = lines(`
	where ‹test› ¦ where ‹test› ¦ where ‹test› ¦ let ‹new› := ‹number›‹is number› ¦ let ‹new› := ‹word›‹is word›
	let ‹new› := ‹records›‹is list› ¦ stable order by ‹ordering› ¦ stable order by ‹ordering›, ‹ordering› ¦ count ‹new›‹is number›
	count ‹new› where ‹it› ‹op› ‹k›‹is number› ¦ let ‹new› := ‹r›/v where ‹it› ‹op› ‹number› ¦ let ‹new› := <p i="{‹number›}"/>‹is record›
	for ‹new› allowing empty in ‹r›/p‹is list› ¦ for tumbling window ‹new› in ‹r›/../* start $first when $first/@i = ‹n›‹is list›
	for ‹new› in ‹r›/v ! number()‹is number› ¦ for ‹new› in ‹r›/w‹is word›
	let ‹new› := ‹r›/@m where ‹it› castable as xs:integer let ‹it› := xs:integer(‹it›)‹is number›`)

var loops = lines(`
	for ‹new› in ‹records›‹is record› ¦ for ‹new› in ‹records›‹is record› ¦ for ‹new› in ‹path›‹is record› where ‹test›
	for ‹new›‹is record› at ‹new› in ‹path›‹is number› ¦ for ‹new›‹is record› at ‹new› in ‹path› where ‹it› ‹op› ‹k›‹is number›
	for ‹new› in sort(distinct-values(‹path›/‹field›))‹is word› ¦ for ‹new› in 0 to 3‹is number›
	for ‹new› in ‹path›‹is record›, $child in ‹it›/* where $child ‹op› ‹r›/‹field› ¦ for ‹new› in ‹path›, $v in ‹it›/v where $v = ‹r›/‹field›‹is record›
	for ‹new› in ‹path›, $link in ‹path› where $link/@i = ‹r›/‹field› and $link/‹field› = ‹it›/‹field›‹is record›`)

func (d *drawer) flwor(depth int, result string, outermost bool) string {
	defer d.restore(*d)
	outer := *d
	text := d.fill(depth, d.one(loops...))
	for joins := depth; !d.oneIn(3); {
		switch choice := d.IntN(8); {
		case choice < 2 && joins > 0:
			joins = 0
			depth--
			text += " " + d.fill(depth, d.one(loops...))
		case choice == 2:
			text += " " + d.groupBy(depth, &outer, outermost && d.oneIn(2))
		default:
			text += " " + d.fill(depth, d.one(clauses...))
		}
		if d.unordered && outermost {
			break
		}
	}
	return text + " return " + d.part(depth, result)
}

// groupBy makes lists of the records that were bound since outer. The order of groups is free, so most are then sorted.
func (d *drawer) groupBy(depth int, outer *drawer, unordered bool) string {
	var keys, names, numbers, words []string
	for range 1 + d.IntN(3)/2 {
		kind, name := d.one("number", "word"), d.fill(depth, "‹new›")
		keys, names = append(keys, name+" := "+d.part(depth, kind)), append(names, name)
		if kind == "number" {
			numbers = append(numbers, name)
		} else {
			words = append(words, name)
		}
	}
	lists := slices.Concat(d.lists, d.records[len(outer.records):])
	d.restore(*outer)
	d.lists, d.numbers, d.words = lists, slices.Concat(d.numbers, numbers), slices.Concat(d.words, words)
	text := "group by " + strings.Join(keys, ", ")
	if unordered {
		d.unordered = true
		return text
	}
	return text + " order by " + d.fill(depth, d.one("", "count(‹list›) descending, ")) + strings.Join(names, ", ")
}

const prolog = `declare variable $all := //o;
declare function local:twice($n) { 2 * $n };
declare function local:integer($v as xs:string?) as xs:integer? { if ($v castable as xs:integer) then xs:integer($v) else () };
declare function local:label($r as element()?) { $r/@s || '/' || count($r/v) };
declare function local:pick($list, $which) { $list[$which] };
declare function local:like($r) { $all[@i = $r/@i] };
declare function local:below($n) { for $o in $all where $o/@n < $n return $o };
`

func (d *drawer) query() string {
	d.names, d.unordered = 0, false
	const depth = 2
	var body string
	if d.oneIn(2) {
		body = d.flwor(depth, "item", true)
	} else {
		body = d.expand(depth+1, lines(`
			<all>{‹flwor›}</all> ¦ (‹flwor›)[position() le ‹k›] ¦ subsequence(‹flwor›, ‹k›, ‹k›) ¦ head(‹flwor›) ¦ count(‹flwor›)
			(for ‹new› in ‹path›‹is record› stable order by ‹ordering›, ‹ordering› return ‹item›)[position() le ‹k›]
			for ‹new› in ‹path›‹is record› stable order by ‹ordering› return <e n="{‹number›}">{‹item›}</e>
			let ‹new› := ‹path›‹is list› return ‹flwor› ¦ ‹records› ¦ sort(distinct-values((‹records›)/‹field›))`)...)
	}
	if strings.Contains(body, "local:") || strings.Contains(body, "$all") {
		return prolog + body
	}
	return body
}
