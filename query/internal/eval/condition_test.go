package eval_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/twig"
)

func onStore(t *testing.T, text, document string) (*eval.Evaluator, *twig.Engine) {
	t.Helper()
	q, err := syntax.Parse(text, nil)
	if err != nil {
		t.Fatal(err)
	}
	view := storetest.View(t, storetest.New(t, storetest.Default(), xmlparse.Options{}, document))
	ev, err := eval.New(t.Context(), q, &source.Request{Source: source.Source{Tree: view.Tree, Store: view}})
	if err != nil {
		t.Fatal(err)
	}
	return ev, &twig.Engine{View: view}
}

func TestConditionsAreDescribed(t *testing.T) {
	for predicate, want := range map[string]string{
		"a/@n > 3":                           "some a/@n, numbers 3 to +Inf",
		"3 > number(a)":                      "first a, numbers -Inf to 3",
		"//b = @ref":                         `some @ref, strings "x" to "y"`,
		"a/text() = 'x'":                     `some a, texts, strings "x" to "x"`,
		"text()[contains(., 'x')]":           `some ., texts, part "x"`,
		"starts-with(@k, 'ab')":              `first @k, strings "ab" to "ab\xff", part "ab"`,
		"contains(lower-case(.), 'kingdom')": `first ., part "ngdom" in any case`,
		"normalize-space(a) = 'to be or'":    `first a, part "to"`,
		"matches(a, '^(Mr)?.*Jones', 'i')":   `first a, part "jone" in any case`,
		"a mod 2 = a div 2":                  "first a",
		"count(a) = 2":                       "count a, numbers 2 to 2",
		"a = b":                              "",
		"contains(a, b)":                     "",
		"a = true()":                         "",
		"name() = 'a'":                       "",
		"not(a = 1)":                         "",
	} {
		ev, _ := onStore(t, predicate, "<r><b>y</b><b>x</b></r>")
		var parts []string
		if c := ev.Condition(ev.Query().Expr, xdm.Element); c != nil {
			test := c.Test(xdm.Node{})
			parts = []string{[]string{"some ", "first ", "count "}[c.Aspect] + syntax.StepsString(c.Steps)}
			note := func(applies bool, format string, args ...any) {
				if applies {
					parts = append(parts, fmt.Sprintf(format, args...))
				}
			}
			note(c.Texts, "texts")
			note(test.HasNumbers, "numbers %v to %v", test.Least, test.Most)
			note(test.HasStrings, "strings %q to %q", test.First, test.Last)
			note(test.Part != "" && !test.AnyCase, "part %q", test.Part)
			note(test.Part != "" && test.AnyCase, "part %q in any case", test.Part)
		}
		if got := strings.Join(parts, ", "); got != want {
			t.Errorf("%s: got %s, want %s", predicate, got, want)
		}
	}
}

func TestSuppliedTestsFollowTheirOperands(t *testing.T) {
	for _, indexed := range []bool{false, true} {
		ev, engine := onStore(t, "//a/b", "<r><a><b>1e3</b></a><a><b>x</b><b>y</b></a><a/></r>")
		if indexed {
			ev.Engines = []eval.Engine{engine}
		}
		var wanted []string
		steps := ev.Query().Expr.(*syntax.Path).Steps
		for _, predicate := range []syntax.Expr{
			syntax.OneOf(steps[1:], "wanted", func() []string { return wanted }),
			syntax.Passing(steps[1:], "wanted", func(value []byte) bool { return slices.Contains(wanted, string(value)) }),
		} {
			op := ev.Steps([]*syntax.Step{steps[0].With(predicate)}, eval.Use{FromDocuments: true})
			for want, values := range [][]string{nil, {"x", "y", "1000"}, {"y", "1e3", ""}} {
				wanted = values
				ev.OperandsChanged()
				if got := op.Count(ev.Documents()); got != int64(want) {
					t.Errorf("%q, indexed %t: got %d, want %d", values, indexed, got, want)
				}
			}
		}
	}
}
