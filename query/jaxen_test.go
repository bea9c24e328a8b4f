package query

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

const jaxenFolder = "../../shared/data/xpath-jaxen"

// jaxenSkips gives the reason for each query that is left out, by a part of its text.
var jaxenSkips = map[string]string{
	"document(":                   "an XSLT function",
	"evaluate(":                   "an extension",
	"upper-case( servlet-class, ": "an extension that takes a locale",
	"$artist":                     "it binds no such variable, which the specification makes an error",
}

// jaxenSuite runs the cases that the elements of its tree describe.
type jaxenSuite struct {
	*testing.T
	cases xdm.Tree
	ran   int
}

func (s *jaxenSuite) read(url string) xdm.Tree {
	text, err := os.ReadFile(filepath.Join(jaxenFolder, url))
	if err != nil {
		s.Skip(err)
	}
	return parseTree(s, 4, string(text))
}

func (s *jaxenSuite) attribute(element xdm.Node, name string) string {
	id, _ := s.cases.Names().Find("", name)
	if n, ok := s.cases.Attribute(element, id); ok {
		return string(s.cases.Value(n))
	}
	return ""
}

func (s *jaxenSuite) children(parent xdm.Node, request source.Request) {
	for element, ok := s.cases.FirstElement(parent); ok; element, ok = s.cases.NextElement(element) {
		s.element(element, request)
	}
}

func (s *jaxenSuite) element(element xdm.Node, request source.Request) {
	kind, text := s.cases.Name(element).Local, s.attribute(element, "select")
	for part, reason := range jaxenSkips {
		if strings.Contains(text, part) {
			s.Logf("skipped %s: %s", text, reason)
			return
		}
	}
	switch kind {
	case "document":
		request.Tree = s.read(s.attribute(element, "url"))
		fallthrough
	case "tests":
		s.children(element, request)
		return
	case "context":
		request.Variables = map[string]result.Value{}
		for _, n := range s.cases.Attributes(nil, element) {
			request.Variables[s.cases.Name(n).Local] = stringValue(string(s.cases.Value(n)))
		}
	case "valueOf":
		text = "string(" + text + ")"
	}
	namespaces := map[string]string{}
	for _, binding := range xdm.InScope(s.cases, element) {
		namespaces[binding.Prefix] = binding.Space
	}
	var values []result.Value
	q, err := Compile(text, namespaces)
	if err == nil {
		err = q.Run(s.Context(), &request, func(row *result.Row) bool {
			values = append(values, row.Values[0])
			return true
		})
	}
	s.ran++
	switch count := s.attribute(element, "count"); {
	case s.attribute(element, "exception") == "true":
		if err == nil {
			s.Errorf("%s: no error", text)
		}
	case err != nil:
		s.Error(err)
	case count != "" && count != strconv.Itoa(len(values)):
		s.Errorf("%s: %d results, want %s", text, len(values), count)
	case kind == "valueOf" && stringsOf(request.Tree, values) != string(s.cases.Value(element)):
		s.Errorf("%s = %q, want %q", text, stringsOf(request.Tree, values), s.cases.Value(element))
	}
	for _, value := range values {
		request.Context = value.Node
		s.children(element, request)
	}
}

func TestJaxen(t *testing.T) {
	for _, plan := range navigatingPlans {
		s := &jaxenSuite{T: t}
		s.cases = s.read("xml/test/tests.xml")
		for document := range s.cases.Documents() {
			s.children(document, source.Request{Plan: plan})
		}
		if s.ran < 300 {
			t.Errorf("only %d cases ran", s.ran)
		}
	}
}
