package xmlparse

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

func numbered(format string, n int) string {
	var out strings.Builder
	for i := range n {
		fmt.Fprintf(&out, format, i, i+1)
	}
	return out.String()
}

func TestLimits(t *testing.T) {
	repeat := strings.Repeat
	for _, c := range []struct {
		name  string
		limit int
		doc   func(n int) string
	}{
		{"depth", xdm.MaxDepth, func(n int) string { return repeat("<a>", n) + repeat("</a>", n) }},
		{"name", MaxName, func(n int) string { return "<" + repeat("a", n) + "></" + repeat("a", n) + ">" }},
		{"attributes", MaxAttributes, func(n int) string { return "<a" + numbered(" a%d='%d'", n) + "/>" }},
		{"declarations", MaxAttributes, func(n int) string { return "<a" + numbered(" xmlns:p%d='%d'", n) + "/>" }},
		{"value", MaxValue, func(n int) string { return "<a b='" + repeat("x", n) + "'/>" }},
		{"comment", MaxValue, func(n int) string { return "<a/><!--" + repeat("x", n) + "-->" }},
		{"instruction", MaxValue, func(n int) string { return "<a/><?p " + repeat("x", n) + "?>" }},
		{"doctype", MaxValue, func(n int) string { return "<!DOCTYPE a" + repeat(" ", n-len("<!DOCTYPE a>")) + "><a/>" }},
		{"groups", MaxNesting, func(n int) string {
			return "<!DOCTYPE a [<!ELEMENT a " + repeat("(", n) + "b" + repeat(")", n) + ">]><a/>"
		}},
		{"entities", MaxNesting, func(n int) string {
			return fmt.Sprintf("<!DOCTYPE a [%s<!ENTITY e%d ''>]><a>&e0;</a>", numbered("<!ENTITY e%d '&e%d;'>", n-1), n-1)
		}},
	} {
		if err := drain(start(strings.NewReader(c.doc(c.limit)), Options{})); err != nil {
			t.Errorf("%s at the limit: %v", c.name, err)
		}
		if err := drain(start(strings.NewReader(c.doc(c.limit+1)), Options{})); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%s past the limit: %v", c.name, err)
		}
	}
}

func TestMoreNamesThanSymbols(t *testing.T) {
	const n = 2 * maxSymbols
	doc := "<r a=''>" + numbered("<e%d a='%d'/>", n)
	p := start(strings.NewReader(doc+"</r>"), Options{})
	if err := drain(p); err != nil || p.names.Len() != n+3 || len(p.symbols) > maxSymbols {
		t.Errorf("%d names, %d symbols, %v", p.names.Len(), len(p.symbols), err)
	}
	if err := drain(start(strings.NewReader(doc+"<r a='' a=''/></r>"), Options{})); err == nil {
		t.Error("a repeated attribute passed")
	}
}

func TestExpansion(t *testing.T) {
	laughs := "<!DOCTYPE a [" + numbered("<!ENTITY e%[1]d '&e%[2]d;&e%[2]d;&e%[2]d;'>", 40) + "<!ENTITY e40 ''>]>"
	for name, doc := range map[string]string{
		"text":      laughs + "<a>&e0;</a>",
		"value":     laughs + "<a b='&e0;'/>",
		"parameter": "<!DOCTYPE a [" + numbered("<!ENTITY %% e%[1]d '&#37;e%[2]d;&#37;e%[2]d;'>", 60) + "<!ENTITY % e60 ''>%e0;]><a/>",
		"square":    "<!DOCTYPE a [<!ENTITY e '" + strings.Repeat("x", 50_000) + "'>]><a>" + strings.Repeat("&e;", 50_000) + "</a>",
		"defaults":  "<!DOCTYPE a [<!ATTLIST a" + numbered(" a%d CDATA '%d'", 2000) + ">]><a>" + strings.Repeat("<a/>", 50_000) + "</a>",
	} {
		if err := drain(start(strings.NewReader(doc), Options{})); err == nil || !strings.Contains(err.Error(), "times the input") {
			t.Errorf("%s: %v", name, err)
		}
	}
	modest := "<!DOCTYPE a [<!ENTITY e 'a few words'>]><a>" + strings.Repeat("&e;", 1_000_000) + "</a>"
	if err := drain(start(strings.NewReader(modest), Options{})); err != nil {
		t.Error(err)
	}
}

func TestLongTextsComeInPieces(t *testing.T) {
	long := strings.Repeat("é] ", 1<<20)
	for _, options := range []Options{{}, stripping} {
		p := start(io.MultiReader(strings.NewReader("<a>"+long+"<![CDATA["+long+"]]>"), strings.NewReader("  </a>")), options)
		total := 0
		for token, err := p.Next(); err == nil; token, err = p.Next() {
			total += len(token.Data)
			if len(token.Data) > pieceSize+windowSize {
				t.Fatalf("a piece of %d bytes", len(token.Data))
			}
		}
		if err := drain(p); err != nil || total != 2*len(long)+2 {
			t.Errorf("%d bytes, %v", total, err)
		}
	}
}

// Every kind of token must cross the window's edge at each of its bytes.
func TestWindowEdge(t *testing.T) {
	const tokens = `<aNameLongerThanAKey b="é&lt;" c='d'>é]]&amp;<![CDATA[]]]>` + "\r\n" + `<!--c--><?p d?><e/> </aNameLongerThanAKey>`
	for shift := range len(tokens) {
		agree(t, "<a>"+tokens+strings.Repeat("x", windowSize-len("<a>")-len(tokens)-shift)+tokens+"</a>", Options{StripSpace: shift%2 == 0}, 50_000)
	}
}
