package xmlparse

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// readAll dumps each document of an input that comes in pieces of this size, and returns the warnings too.
func readAll(doc string, o Options, size int) (tokens, warnings string, err error) {
	o.Name, o.Warn = "f", func(text string) { warnings += text + "\n" }
	p := start(&pieces{doc, size}, o)
	for name := range p.Documents("") {
		var one string
		one, err = dump(p, false)
		tokens += name + one
	}
	return tokens, warnings, err
}

type reading struct{ doc, want, says string }

// check holds the tokens, or "!" and part of the error, and part of the warnings. Pieces of any size must agree.
func (c reading) check(t *testing.T, o Options) {
	t.Helper()
	for _, size := range []int{len(c.doc), 1, 2, 3, 7} {
		got, warnings, err := readAll(c.doc, o, size)
		if cause, fails := strings.CutPrefix(c.want, "!"); fails && err != nil && strings.Contains(err.Error(), cause) {
			continue
		}
		if err != nil || got != c.want || !strings.Contains(warnings, c.says) || c.says == "" && warnings != "" {
			t.Errorf("%.200q in pieces of %d:\n got %.200q, %v, %q\nwant %.200q, %q", c.doc, size, got, err, warnings, c.want, c.says)
			return
		}
	}
}

const declaration = `<?xml version="1.0"?>`

var dirty = []reading{
	{"\n\n" + declaration + "<a>&</a>", "<a>[&]</>", "f: repaired: 2 bytes dropped before the document (first at 1:1); 1 bare ampersand kept (at 3:25)"},
	{"Notice\n\xef\xbb\xbf<?xml version='1.0' encoding='latin1'?><a>\xe9</a>", "<a>[é]</>", "10 bytes"},
	{"<br />\n<b>Warning</b>: x<br />\n" + declaration + "<a/>", "<a></>", "xylem.Many"},
	{"<!-- licence -->" + declaration + "<a/>", "<a></>", "16 bytes"},
	{"Notice: \x00<a/>", "<a></>", "9 bytes dropped before"},
	{widen("\uFEFF "+declaration+"<a/>", 2, false), "<a></>", "1 byte dropped"},
	{"<a/><!--c--> <script/>x", "<a></><!--c-->", "10 bytes dropped after the root element (first at 1:14); what was dropped holds elements"},
	{"<a/>\n\x00\x00\x00", "<a></>", "repaired: 3 bytes dropped after the root element (first at 2:1)\n"},
	{"<a/></a>", "<a></>", "4 bytes"},
	{declaration + "<a/>" + declaration + "<b/>", "<a></>", "xylem.Many"},
	{"<a b='\x1b'>\n\x07&#27;&#xFFFF;&#99999999999;</a>", "<a b=\"\uFFFD\">[\n\uFFFD\uFFFD\uFFFD\uFFFD]</>", "5 illegal characters made U+FFFD (first at 1:7)"},
	{"<a>&#55357;&#56832;&#xD83D;&#xde00;\xed\xa0\xbd\xed\xb8\x80</a>", "<a>[😀😀😀]</>", "3 surrogate pairs"},
	{"<a>&#xD83D;&#65;&#xDE00;\xed\xa0\xbdx</a>", "<a>[\uFFFDA\uFFFD\uFFFDx]</>", "3 illegal"},
	{widen("\uFEFF<a>", 2, false) + "\x00\xd8" + widen("x</a>", 2, false), "<a>[\uFFFDx]</>", "1 illegal"},
	{"<a>é\x92\xe9\r\n\xc3</a>", "<a>[é’é\nÃ]</>", "3 bytes read as Windows-1252 (first at 1:5)"},
	{"<?xml version='1.0' encoding='utf-16'?><a>é</a>", "<a>[é]</>", "UTF-16"},
	{"\uFEFF<?xml version='1.0' encoding='utf-16'?><a>é</a>", "<a>[é]</>", "UTF-16"},
	{"<a>&nbsp;&semi;&NotEqualTilde;&LT;</a>", "<a>[\u00a0;\u2242\u0338<]</>", "4 references to an entity of HTML"},
	{"<a h='?x&copy=1'>& &#; &#xZ; &notable;</a>", `<a h="?x&copy=1">[& &#; &#xZ; &notable;]</>`, "4 bare ampersands"},
	{"<!DOCTYPE h [\n<!ATTLIST l k CDATA #IMPLIED\n<!ELEMENT e EMPTY>\n>\n]>\n<!--c--><h/>", "<!--c--><h></>", "1 DOCTYPE dropped (at 1:1)"},
	{"<!DOCTYPE h PUBLIC 'x'><!--c--><h/>", "<!--c--><h></>", "DOCTYPE"},
	{"<!doctype h><h/>", "<h></>", "DOCTYPE"},
	{"<!DOCTYPE h [<!ENTITY e '<b>]></b>'> <!-- <c> --> ? \n<h/>", "<h></>", "DOCTYPE"},
	{"<!DOCTYPE h SYSTEM \"open>\n<h>" + strings.Repeat("<b/>\n", 40_000) + "&</h>", "<h>" + strings.Repeat("<b></>[\n]", 39_999) + "<b></>[\n&]</>", "(at 40002:1)"},
	{"<p:a q:b='1'><p:c/></p:a>", `<{urn:undeclared:p}p:a {urn:undeclared:q}q:b="1" xmlns:p="urn:undeclared:p" xmlns:q="urn:undeclared:q"><{urn:undeclared:p}p:c></></>`, "2 uses"},
}

func TestRepair(t *testing.T) {
	for _, c := range dirty {
		c.check(t, Options{Repair: true})
		if _, err := parse(c.doc, Options{}); err == nil || !strings.Contains(err.Error(), "xylem.Repair") {
			t.Errorf("%.80q without repairs: %v", c.doc, err)
		}
	}
	for _, c := range []reading{
		{doc: "<a><b></a>", want: "!does not match"},
		{doc: "<a>R &am", want: "!truncated"},
		{doc: "<a>\xc3", want: "!truncated"},
		{doc: "<!DOCTYPE a [<!ELEMENT", want: "!in the DOCTYPE: unexpected end"},
		{doc: "<log>" + declaration + "<a/></log>", want: "!mid-document"},
		{doc: `{"a":"<b/>"}`, want: "!JSON"},
		{doc: "<!DOCTYPE a [<!ELEMENT a " + strings.Repeat("(", 300) + "b" + strings.Repeat(")", 300) + ">]><a/>", want: "!limit"},
		{doc: "<a><![CDATA[" + declaration + "]]><!--" + declaration + "--></a>", want: "<a>[" + declaration + "]<!--" + declaration + "--></>"},
	} {
		c.check(t, Options{Repair: true})
	}
}

// holdRepair checks that a repair leaves a well-formed document as it is, gives
// a well-formed one or an error, and does the same in pieces of this size.
func holdRepair(t *testing.T, doc string, o Options, size int) {
	t.Helper()
	strict, strictWarnings, strictErr := readAll(doc, o, len(doc))
	o.Repair = true
	whole, warnings, err := readAll(doc, o, len(doc))
	if strictErr == nil && (err != nil || whole != strict || warnings != strictWarnings) {
		t.Fatalf("%q is well-formed, but became %q, %v, %q", doc, whole, err, warnings)
	}
	if strictErr != nil && err == nil && !strings.Contains(warnings, "repaired") {
		t.Fatalf("%q was repaired without a word", doc)
	}
	cut, cutWarnings, cutErr := readAll(doc, o, size)
	if cut != whole || cutWarnings != warnings || fmt.Sprint(cutErr) != fmt.Sprint(err) {
		t.Fatalf("%q in pieces of %d:\n got %q, %v, %q\nwant %q, %v, %q", doc, size, cut, cutErr, cutWarnings, whole, err, warnings)
	}
	if err != nil || o.Many {
		return
	}
	written, err := canonical(start(strings.NewReader(doc), o))
	if again, againErr := canonical(start(strings.NewReader(written), Options{})); err != nil || againErr != nil || again != written {
		t.Fatalf("%q became %q, %v, which reads as %q, %v", doc, written, err, again, againErr)
	}
}

func TestRepairProperties(t *testing.T) {
	dirt := []string{
		"&", "&amp;", "&nbsp;", "&x;", "&#1;", "&#xD83D;", "&#xDE00;", "&#", ";", "\x00", "\x92", "\xc3", "é", "\xed\xa0\xbd", "\xed\xb8\x80", "\r", "\n",
		"<", ">", "'", `"`, "]", "<b/>", "<u:b/>", " u:c='1'", "<!--", "-->", "<![CDATA[", "]]>", "<?p ", "?>", declaration, "\uFEFF", "<!DOCTYPE a [", "]>",
	}
	var seeds []string
	for _, c := range wellFormed {
		seeds = append(seeds, c.doc)
	}
	for _, c := range append(dirty, joined...) {
		seeds = append(seeds, c.doc[:min(len(c.doc), 200)])
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 6000 {
		doc := seeds[rng.IntN(len(seeds))]
		for range rng.IntN(4) {
			at := rng.IntN(len(doc) + 1)
			doc = doc[:at] + dirt[rng.IntN(len(dirt))] + doc[at:]
		}
		o := withEntities
		o.Many = rng.IntN(4) == 0
		holdRepair(t, doc, o, 1+rng.IntN(9))
	}
}

func FuzzRepair(f *testing.F) {
	for _, c := range append(dirty, joined...) {
		f.Add(c.doc[:min(len(c.doc), 200)], uint8(0), false)
	}
	f.Fuzz(func(t *testing.T, doc string, size uint8, many bool) {
		holdRepair(t, doc, Options{Many: many}, int(size)+1)
	})
}

var joined = []reading{
	{doc: "<a/>", want: "#1<a></>"},
	{doc: "<a>1</a>\n<b/><a/>\n", want: "#1<a>[1]</>#2<b></>#3<a></>"},
	{doc: "<a/><!--1--><b/><!--2-->" + declaration + "<!--3--><c/><?p?>", want: "#1<a></>#2<!--1--><b></><!--2-->#3<!--3--><c></><?p ?>"},
	{doc: "<!DOCTYPE a [<!ENTITY e '1'>]><a>&e;</a><!DOCTYPE a [<!ENTITY e '2'>]><a>&e;</a>", want: "#1(<!DOCTYPE a [<!ENTITY e '1'>]>)<a>[1]</>#2(<!DOCTYPE a [<!ENTITY e '2'>]>)<a>[2]</>"},
	{doc: "<a>é</a><?xml version='1.0' encoding='latin1'?><a>\xe9</a><a>\xe9</a>\r\n\uFEFF" + declaration + "<a>é</a>\uFEFF<a/>", want: "#1<a>[é]</>#2<a>[é]</>#3<a>[é]</>#4<a>[é]</>#5<a></>"},
	{doc: "<a><![CDATA[" + declaration + "]]></a>" + declaration + "<b/>", want: "#1<a>[" + declaration + "]</>#2<b></>"},
	{doc: widen(strings.Repeat("\uFEFF<?xml version='1.0' encoding='UTF-16'?><a/>", 2), 2, true), want: "#1<a></>#2<a></>"},
	{doc: "<a/><!--" + strings.Repeat("x", 200_000) + "-->\n<b/>", want: "#1<a></>#2<!--" + strings.Repeat("x", 200_000) + "--><b></>"},
	{doc: "<a xmlns:p='u'/>\n<p:b/>", want: "!f:2:1: the prefix"},
	{doc: "<a/>\n" + declaration + "\n<b>" + declaration, want: "!f:3:4: an XML declaration in mid-document"},
	{doc: "<a/>text<b/>", want: "!xylem.Repair"},
}

func TestMany(t *testing.T) {
	for _, c := range joined {
		c.check(t, Options{Many: true})
	}
	reading{"9:00 <a/>\n9:01 <b/>\n9:02 " + declaration + "<c/>end", "#1<a></>#2<b></>#3<c></>", "dropped"}.check(t, Options{Many: true, Repair: true})
	reading{doc: "<a/><b/><c/>", want: "#2<b></>"}.check(t, Options{Many: true, Wanted: func(name string) bool { return name == "#2" }})

	bomb := "<!DOCTYPE a [<!ENTITY a '" + strings.Repeat("x", 100) + "'><!ENTITY b '" + strings.Repeat("&a;", 100) + "'>]><a>" + strings.Repeat("&b;", 100) + "</a>"
	if _, _, err := readAll(strings.Repeat(bomb, 20), Options{Many: true}, 1<<20); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("each document had a limit of its own: %v", err)
	}
}

func TestEncodingsAsDeclared(t *testing.T) {
	in := func(name, text string) string {
		return "<?xml version='1.0' encoding='" + name + "'?><a>" + text + "</a>"
	}
	for _, c := range []reading{
		{doc: in("GB18030", "\xd6\xd0\x84\x31\xa4\x37\xaa\xa1\xf8\xa1\xa1\x40\xa7\xa0\xfe\xa0\x90\x30\x81\x30"), want: "<a>[中\uFFFD\uE000\uE234\uE4C6\uE765\uE864\U00010000]</>"},
		{doc: in("GB18030", "\xd6\x20"), want: "!not valid GB18030"},
		{doc: in("ISO-8859-2", "\x85\xb1"), want: "<a>[\u0085ą]</>"},
		{doc: in("ISO-8859-15", "\x85\xa4"), want: "<a>[\u0085€]</>"},
		{doc: in("ascii", "\xe9"), want: "!not valid ascii"},
		{doc: in("ISO-8859-1", "é"), want: "<a>[Ã©]</>", says: `xylem.Encoding("UTF-8")`},
		{doc: in("ISO-8859-1", "é\xe9"), want: "<a>[Ã©é]</>"},
		{doc: in("ISO-8859-1", "e"), want: "<a>[e]</>"},
	} {
		c.check(t, Options{})
	}
}

func TestXInclude(t *testing.T) {
	const xi = ` xmlns:xi="` + xincludeSpace + `"`
	files := fstest.MapFS{}
	for name, text := range map[string]string{
		"one.xml":     "<!DOCTYPE p [<!ENTITY e 'E'>]><!--c--><p>&e;</p>",
		"note.txt":    "1 < 2\r\n",
		"sub/two.xml": "<q><xi:include" + xi + " href='../note.txt' parse='text'/></q>",
		"parts.xml":   "<r xmlns:n='u'><s/><s xml:id='k'><n:t/></s></r>",
		"loop.xml":    "<xi:include" + xi + " href='main.xml'/>",
		"main.xml":    "<xi:include" + xi + " href='loop.xml'/>",
		"bad.xml":     "<p>\n</q>",
		"0.xml":       "<p>" + strings.Repeat("x", 100_000) + "</p>",
	} {
		files[name] = &fstest.MapFile{Data: []byte(text)}
	}
	for i := 1; i < 5; i++ {
		files[fmt.Sprint(i, ".xml")] = &fstest.MapFile{Data: []byte("<p" + xi + ">" + strings.Repeat(fmt.Sprintf("<xi:include href='%d.xml'/>", i-1), 10) + "</p>")}
	}
	for inside, want := range map[string]string{
		"<xi:include href='one.xml'/><b/><xi:include href='one.xml'> </xi:include>":                                                "<!--c--><p>[E]</><b></><!--c--><p>[E]</>",
		"a<xi:include href='note.txt' parse='text'/>b":                                                                             "[a1 < 2\nb]",
		"<xi:include href='sub/two.xml'/>":                                                                                         "<q xml:base=\"sub/two.xml\">[1 < 2\n]</>",
		"<b xml:base='sub/'><xi:include href='two.xml'/></b>":                                                                      "<b xml:base=\"sub/\"><q>[1 < 2\n]</></>",
		"<b xmlns='u'><xi:include href='one.xml'/></b>":                                                                            `<{u}b xmlns="u"><!--c--><p xmlns="">[E]</></>`,
		"<xi:include href='parts.xml' xpointer='k'/>":                                                                              `<s xml:id#="k" xmlns:n="u"><{u}n:t></></>`,
		"<xi:include href='parts.xml' xpointer='element(k/1)'/>":                                                                   `<{u}n:t xmlns:n="u"></>`,
		"<xi:include href='parts.xml' xpointer='element(/1/1)'/>":                                                                  `<s xmlns:n="u"></>`,
		"<xi:include href='no'><c/><xi:fallback><b/>x<xi:include href='no'><xi:fallback/></xi:include></xi:fallback></xi:include>": "<b></>[x]",
		"<xi:include href='note.txt' parse='text'><xi:fallback>no</xi:fallback></xi:include>":                                      "[1 < 2\n]",
		"<xi:include href='no'/>":                                                                                                  `!cannot include "no"`,
		"<xi:include href='parts.xml' xpointer='xpointer(//s)'/>":                                                                  "!neither an ID",
		"<xi:include href='../up'><xi:fallback/></xi:include>":                                                                     "!outside",
		"<xi:include href='loop.xml'/>":                                                                                            "!loop",
		"<xi:include href='bad.xml'/>":                                                                                             "!bad.xml:2:1: ",
	} {
		if !strings.HasPrefix(want, "!") {
			want = "<a" + xi + ">" + want + "</>"
		}
		reading{doc: "<a" + xi + ">" + inside + "</a>", want: want}.check(t, Options{XInclude: true, FS: files, Base: "main.xml"})
	}
	reading{doc: "<xi:include" + xi + " href='parts.xml' xpointer='element(k/1)'/>", want: `<{u}n:t xmlns:n="u"></>`}.check(t, Options{XInclude: true, FS: files})
	reading{"<xi:include" + xi + "/>", "<{" + xincludeSpace + "}xi:include" + xi + "></>", "1 XInclude element not followed (at 1:1): use xylem.XInclude"}.check(t, Options{})

	p := New()
	p.Reset(strings.NewReader("<xi:include"+xi+" href='4.xml'/>"), Options{Names: xdm.NewNames(), XInclude: true, FS: files})
	if err := drain(p); err == nil || !strings.Contains(err.Error(), "limit of 100 times") {
		t.Errorf("a gigabyte of includes: %v", err)
	}
}
