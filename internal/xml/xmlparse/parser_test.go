package xmlparse

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

var sampleFiles = fstest.MapFS{
	"d/main.dtd": {Data: []byte(`<?xml encoding="ISO-8859-1"?><!ENTITY % on "INCLUDE"><!ENTITY % more SYSTEM "sub/more.ent">%more;
		<![%on;[<!ATTLIST a k %type; #IMPLIED v CDATA "` + "\xe9" + `">]]><![IGNORE[<![x[]]><!ENTITY e "no">]]><!ENTITY e "yes">`)},
	"d/sub/more.ent": {Data: []byte(`<!ENTITY % type "ID"><!ENTITY part SYSTEM "part.xml">`)},
	"d/sub/part.xml": {Data: []byte("<p>one\r\ntwo</p>")},
	"d/gappy.dtd":    {Data: []byte(`<!ENTITY early "1"><!ENTITY % m SYSTEM "missing.ent">%m;<!ATTLIST a %fromMissing;><!ENTITY late "2">`)},
	"d/broken.dtd":   {Data: []byte("\n<!ELEMENT a (b,c|d)>")},
	"d/new.ent":      {Data: []byte(`<?xml version="1.1" encoding="UTF-8"?>`)},
}

var (
	withFiles    = Options{FS: sampleFiles, Base: "d/doc.xml"}
	withEntities = Options{FS: sampleFiles, Base: "d/doc.xml", ExternalEntities: true}
	stripping    = Options{StripSpace: true}
)

func widen(s string, width int, bigEndian bool) (wide string) {
	for _, r := range s {
		unit := make([]byte, width)
		unit[0], unit[1] = byte(r), byte(r>>8)
		if bigEndian {
			slices.Reverse(unit)
		}
		wide += string(unit)
	}
	return wide
}

var wellFormed = []struct {
	doc, want string // a DOCTYPE is left out of want
	options   Options
}{
	{doc: `<a/>`, want: `<a></>`},
	{doc: "<?xml version='1.1' standalone='no' ?>\n<!--c--><?p  d ?><a ></a\n><?q?> ", want: `<!--c--><?p d ?><a></><?q ?>`},
	{doc: "<a x = '\"' y=\"a\tb\r\n&#10;&lt;\">1\r\n2\r3&#13;</a>", want: `<a x="\"" y="a b \n<">[1` + "\n2\n3\r]</>"},
	{doc: `<a>x]y]] &amp;<![CDATA[<&]]]]><![CDATA[>]]>&#x1F600;é<![CDATA[]]></a>`, want: `<a>[x]y]] &<&]]>😀é]</>`},
	{doc: `<a xmlns="u" xmlns:p="v" p:x="1" x="2"><a xmlns=""><p:b xmlns:p="w"/></a><a/><p:b xml:id="i"/></a>`,
		want: `<{u}a xmlns="u" xmlns:p="v" {v}p:x="1" x="2"><a xmlns=""><{w}p:b xmlns:p="w"></></><{u}a></><{v}p:b xml:id#="i"></></>`},
	{doc: `<nameOfSixteenBytesAnd1><nameOfSixteenBytesAnd2 nameOfSixteenBytesAnd1=""/></nameOfSixteenBytesAnd1>`,
		want: `<nameOfSixteenBytesAnd1><nameOfSixteenBytesAnd2 nameOfSixteenBytesAnd1=""></></>`},
	{doc: `<!DOCTYPE a [<!ATTLIST a z CDATA " 1 " r IDREFS " x  y " i ID #IMPLIED z CDATA "2" xmlns CDATA #FIXED "u">]><a i=" k "><a z="3"/></a>`,
		want: `<{u}a i#="k" z=" 1 " r*="x y" xmlns="u"><{u}a z="3" r*="x y" xmlns="u"></></>`},
	{doc: `<!DOCTYPE a [<!ENTITY % p "<!ENTITY t 'a&#38;#38;#60;'>">%p;<!ENTITY m "<b c='&t;'>&t;</b>.">]><a>(&m;)</a>`, want: `<a>[(]<b c="a<">[a<]</>[.)]</>`},
	{`<!DOCTYPE a SYSTEM "main.dtd"><a k=" 1">&e;&part;</a>`, `<a k#="1" v="é">[yes]<p>[one` + "\ntwo]</></>", withEntities},
	{`<!DOCTYPE a SYSTEM "main.dtd" [<!ENTITY % on "IGNORE"><!ENTITY e "mine">]><a>&e;</a>`, `<a>[mine]</>`, withFiles},
	{`<!DOCTYPE a SYSTEM "gappy.dtd"><a>&early;</a>`, `<a>[1]</>`, withFiles},
	{doc: `<!DOCTYPE a SYSTEM "unread.dtd"><a/>`, want: `<a></>`},
	{`<a>&e;</a>`, `<a>[given]</>`, Options{DTD: &DTD{Text: []byte(`<!ENTITY e "given">`)}}},
	{`<!DOCTYPE a SYSTEM "x"><a>&part;</a>`, "<a><p>[one\ntwo]</></>",
		Options{ExternalEntities: true, DTD: &DTD{Text: []byte(`<!ENTITY % m SYSTEM "d/sub/more.ent">%m;`), FS: sampleFiles}}},
	{`<a k="1" r="2"><b k="3" r="4"/></a>`, `<a k#="1" r="2"><b k#="3" r*="4"></></>`,
		Options{Rules: []xdm.Rule{{Attribute: "k", Role: xdm.ID}, {Element: "b", Attribute: "r", Role: xdm.Ref}}}},
	{"<a> <b> <![CDATA[x]]> </b>\n<b>y<![CDATA[ ]]> </b> <![CDATA[ ]]>&#32;<!----> </a>", "<a><b>[ x ]</><b>[y  ]</><!----></>", stripping},
	{`<a xml:space="preserve"> <b xml:space="default"> </b> </a>`, `<a xml:space="preserve">[ ]<b xml:space="default"></>[ ]</>`, stripping},
	{doc: "\xef\xbb\xbf<a>é\uFFFD</a>", want: "<a>[é\uFFFD]</>"},
	{doc: widen("\uFEFF<?xml version='1.0' encoding='utf-16'?><a>é\r\n", 2, false) + "\x3d\xd8\x00\xde" + widen("</a>", 2, false), want: "<a>[é\n😀]</>"},
	{doc: widen("<?xml version='1.0' encoding='UTF-16BE'?><a>é</a>", 2, true), want: "<a>[é]</>"},
	{doc: widen("\uFEFF<a>é</a>", 4, true), want: "<a>[é]</>"},
	{widen("<a>é</a>", 2, true), "<a>[é]</>", Options{Encoding: "utf-16"}},
	{doc: "<?xml version='1.0' encoding='latin1'?><a>\x80\xe9</a>", want: "<a>[\u0080é]</>"},
	{doc: "<?xml version='1.0' encoding='GB2312'?><a>\xd6\xd0</a>", want: "<a>[中]</>"},
	{"<?xml version='1.0' encoding='UTF-8'?><a>\x80</a>", "<a>[€]</>", Options{Encoding: "windows-1252"}},
	{"<?xml version='1.0' encoding='UTF-16'?><a>é</a>", "<a>[é]</>", Options{Encoding: "utf-8"}},
	{"\x4c\x81\x61\x6e", "<a></>", Options{Encoding: "IBM037"}},
}

func TestWellFormed(t *testing.T) {
	for _, c := range wellFormed {
		got, err := parse(c.doc, c.options)
		if strings.HasPrefix(c.doc, "<!DOCTYPE") {
			c.want = "(" + c.doc[:strings.Index(c.doc, "><a")+1] + ")" + c.want
		}
		if err != nil || got != c.want {
			t.Errorf("%q:\n got %q, %v\nwant %q", c.doc, got, err, c.want)
		}
		agree(t, c.doc, c.options, 1, 2, 3, 5, 8, 13, 21)
	}
}

var illFormed = []struct {
	doc, place, cause string
	options           Options
}{
	{doc: "", place: "1:1", cause: "empty"},
	{doc: "\n<?xml version='1.0'?><a/>", place: "2:1", cause: "remove the blank lines"},
	{doc: "<a/><?xml version='1.0'?><a/>", place: "1:5", cause: "several documents"},
	{doc: "<a/>\n<a/>", place: "2:1", cause: "second root"},
	{doc: "<a>é&nbsp;</a>", place: "1:11", cause: "write &#160;"},
	{doc: "<a>&notable;</a>", place: "1:13", cause: "declare it"},
	{doc: "<a>R & D</a>", place: "1:7", cause: "&amp;"},
	{doc: "<a>1 < 2</a>", place: "1:7", cause: "&lt;"},
	{doc: "<a>\r\ncaf\xe9 </a>", place: "2:4", cause: `xylem.Encoding("windows-1252")`},
	{doc: "<a>\x01</a>", place: "1:4", cause: "U+0001"},
	{doc: "<a>&#xFFFE;</a>", place: "1:12", cause: "U+FFFE"},
	{doc: "<a>]]></a>", place: "1:4", cause: "]]&gt;"},
	{doc: "<a>\n <b></a>", place: "2:5", cause: "</a> does not match the open element <b>"},
	{doc: "<a x='1' x='2'/>", place: "1:1", cause: "x twice"},
	{doc: "<a xmlns:p='u' xmlns:q='u'><a p:x='' q:y=''/><a p:x='' q:x=''/></a>", place: "1:46", cause: "q:x twice"},
	{doc: "<a><a xmlns:p='u'><p:b/></a><p:b/></a>", place: "1:29", cause: "xmlns:p"},
	{doc: `{"a":1}`, place: "1:1", cause: "JSON"},
	{doc: "PK\x03\x04", place: "1:1", cause: "zip"},
	{doc: "\x00\x01\x02\x03", place: "1:1", cause: "binary"},
	{doc: "<!doctype html>", place: "1:1", cause: "HTML"},
	{doc: "<html><br></html>", place: "1:11", cause: "HTML"},
	{doc: widen("<a/>", 2, false), place: "1:1", cause: `xylem.Encoding("UTF-16LE")`},
	{doc: widen("<a/>", 4, true), place: "1:1", cause: `xylem.Encoding("UTF-32BE")`},
	{doc: widen("\uFEFF<a>", 2, false) + "\x00\xd8a\x00", place: "1:4", cause: "not valid UTF-16LE"},
	{doc: "\xef\xbb\xbf<?xml version='1.0' encoding='latin1'?><a/>", place: "1:1", cause: "byte order mark"},
	{doc: "<?xml version='1.0' encoding='UTF-16'?><a/>", place: "1:1", cause: `xylem.Encoding("UTF-8")`},
	{doc: "<?xml version='1.0' encoding='nonesuch'?><a/>", place: "1:1", cause: "unknown encoding"},
	{doc: "<?xml version='1.0' encoding='US-ASCII'?>\n<a>\xe9</a>", place: "2:4", cause: "not valid US-ASCII"},
	{doc: "<!DOCTYPE a SYSTEM 'x.dtd'>\n<a>&e;</a>", place: "2:7", cause: `&e; is not declared, and the DTD "x.dtd" could not be read`},
	{doc: "<!DOCTYPE a [<!ENTITY e '&e;'>]>\n<a>&e;</a>", place: "2:7", cause: "refers to itself"},
	{doc: "<!DOCTYPE a [<!ENTITY e '<b>'>]>\n<a>&e;</b></a>", place: "2:7", cause: "in the entity &e;: expected </b>"},
	{"<!DOCTYPE a SYSTEM 'gappy.dtd'>\n<a>&late;</a>", "2:10", "missing.ent", withFiles},
	{"<!DOCTYPE a SYSTEM 'main.dtd'>\n<a>&part;</a>", "2:10", "xylem.ExternalEntities", withFiles},
	{"<!DOCTYPE a SYSTEM 'broken.dtd'><a/>", "1:33", "in broken.dtd:2:17", withFiles},
	{"<!DOCTYPE a SYSTEM 'new.ent'><a/>", "1:30", "1.1 entity", withFiles},
}

func TestIllFormed(t *testing.T) {
	for _, c := range illFormed {
		c.options.Name = "f.xml"
		_, err := parse(c.doc, c.options)
		if err == nil || !strings.HasPrefix(err.Error(), "f.xml:"+c.place+": ") || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%q: got %v, want %s and %q", c.doc, err, c.place, c.cause)
		}
		if token, again := shared.Next(); token != nil || !errors.Is(again, err) {
			t.Errorf("%q: the error did not last: %v", c.doc, again)
		}
		agree(t, c.doc, c.options, 1, 2, 3)
	}
}

func TestTruncationAtEveryByte(t *testing.T) {
	const doc = `<?xml version="1.0" encoding="UTF-8" standalone="no"?><!DOCTYPE root PUBLIC "p" "s" [<!--c--><?p d?><!ENTITY e "é&#65;&lt;">` +
		`<!ELEMENT root (#PCDATA|b)*><!ELEMENT b (c,(d|e)+)><!ATTLIST b x (y|z) #FIXED "y">]><!--c--><root x="&e;"><b/>é&e;&#x41;<![CDATA[]]><!--c--><?p d?></root>`
	for n := 1; n < len(doc); n++ {
		if _, err := parse(doc[:n], Options{}); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Errorf("cut after %q: %v", doc[max(0, n-20):n], err)
		}
	}
	for _, c := range wellFormed {
		for n := range len(c.doc) {
			agree(t, c.doc[:n], c.options, 1)
		}
	}
}

func TestNoReadingAhead(t *testing.T) {
	for doc, want := range map[string]string{
		"<a>": "<a>", "<a><b/>": "<a><b></>", "<a><b>x</b>": "<a><b>[x]</>", "<a><!--c-->": "<a><!--c-->", "<a></a>": "<a></>",
		"<?xml version='1.0' encoding='latin1'?><a><?p?>": "<a><?p ?>", widen("\uFEFF<a><b/>", 2, true): "<a><b></>",
	} {
		got, err := dump(start(io.MultiReader(&pieces{doc, 1}, iotest.ErrReader(io.ErrClosedPipe)), Options{}), false)
		if _, ok := errors.AsType[*Error](err); got != want || !ok || !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%q: got %q, %v", doc, got, err)
		}
	}
}

func TestLines(t *testing.T) {
	got, err := dump(start(strings.NewReader("<?xml version='1.0'?>\r\n<a\n>x\ry<b/>\n<!--\n--></a>"), Options{}), true)
	if want := "2<a>3[x\ny]4<b>4</>4[\n]5<!--\n-->6</>"; got != want || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	_, err = parse("<a>"+strings.Repeat("<b/>\n", 100_000)+strings.Repeat("é", 200_000)+"</c>", Options{})
	if err == nil || !strings.HasPrefix(err.Error(), "100001:200001: ") {
		t.Errorf("got %v", err)
	}
}

func TestFragments(t *testing.T) {
	scope := []xdm.Binding{{Prefix: "xml", Space: xdm.XMLSpace}, {Prefix: "p", Space: "near"}, {Prefix: "p", Space: "far"}, {Space: "u"}}
	options := Options{Names: xdm.NewNames(), Rules: []xdm.Rule{{Attribute: "k", Role: xdm.ID}}}
	for fragment, want := range map[string]string{
		"": "", " x ": "[ x ]", `x<a k="1"/><p:b></p:b><!--c-->&lt;`: `[x]<{u}a k#="1"></><{near}p:b></><!--c-->[<]`,
		"<a>": "error", "</a>": "error", "</>": "error", "<a/></a>": "error", "<q:a/>": "error", "&e;": "error", "<!DOCTYPE a>": "error",
	} {
		shared.ResetFragment(strings.NewReader(fragment), options, scope)
		got, err := dump(shared, false)
		if err != nil {
			got = "error"
		}
		if got != want {
			t.Errorf("%q: got %q, %v", fragment, got, err)
		}
	}
	if got, err := parse("<p:b/>", options); err == nil {
		t.Errorf("a fragment's binding outlived it: %s", got)
	}
}

func TestRules(t *testing.T) {
	options := Options{Rules: []xdm.Rule{{Attribute: "r", Role: xdm.ID}}}
	got, err := parse(`<!DOCTYPE a [<!ATTLIST a r IDREF "1" s IDREFS "2">]><a/>`, options)
	if !strings.HasSuffix(got, `<a r#="1" s*="2"></>`) {
		t.Errorf("got %q, %v", got, err)
	}
	for names, want := range map[[2]string]xdm.Role{
		{"a", "r"}: xdm.ID, {"a", "s"}: xdm.Ref, {"b", "s"}: xdm.Plain, {"b", "xml:id"}: xdm.ID, {"b", "xmlns:p"}: xdm.Declaration,
	} {
		if got := RoleOf(shared.Rules(), names[0], names[1]); got != want {
			t.Errorf("%v: got role %d", names, got)
		}
	}
}

func TestDTDIsKeptOnlyWhileItIsTheSame(t *testing.T) {
	files := fstest.MapFS{"a.dtd": {Data: []byte(`<!ENTITY % m SYSTEM "m.ent">%m;<!ATTLIST a d CDATA "0">`)}}
	var last *declarations
	for _, step := range []struct {
		module, subset, want string
		kept                 bool
	}{
		{`<!ENTITY e "1">`, "", "1", false},
		{`<!ENTITY e "1">`, "", "1", true},
		{`<!ENTITY e "2">`, "", "2", false},
		{`<!ENTITY e "2">`, `[<!ENTITY e "3">]`, "3", false},
		{`<!ENTITY e "2">`, "", "2", false},
	} {
		files["m.ent"] = &fstest.MapFile{Data: []byte(step.module)}
		got, err := parse(`<!DOCTYPE a SYSTEM "a.dtd"`+step.subset+`><a>&e;</a>`, Options{FS: files})
		if !strings.HasSuffix(got, `<a d="0">[`+step.want+"]</>") || (shared.dtd == last) != step.kept {
			t.Errorf("%+v: got %q, %v", step, got, err)
		}
		last = shared.dtd
	}
	if got, err := parse(`<!DOCTYPE a SYSTEM "a.dtd"><a>&e;</a>`, Options{}); err == nil {
		t.Errorf("the DTD was used without its folder: %s", got)
	}
}

func TestTokensAllocateNothing(t *testing.T) {
	const record = `<p:b xmlns:p="u" x="&lt;">text &amp; more<!--c--><?p d?><c k=" 1"/></p:b>`
	p := start(strings.NewReader(`<!DOCTYPE a [<!ATTLIST c k ID #IMPLIED d CDATA "1">]><a>`+strings.Repeat(record, 10_000)), Options{})
	if n := testing.AllocsPerRun(5, func() {
		for range 10_000 {
			if _, err := p.Next(); err != nil {
				t.Fatal(err)
			}
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
