package main

import (
	"cmp"
	"context"
	"encoding/xml"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// maxHints keeps the hints for one query few.
const maxHints = 3

// hintAtEmpty says why a query found nothing, where the store knows.
func (f *queryFlags) hintAtEmpty(ctx context.Context, db *xylem.DB, text string, namespaces map[string]string) error {
	switch documents, err := db.Count(ctx, xylem.MustCompile("/"), append(f.options(), xylem.Limit(1))...); {
	case err != nil:
		return err
	case documents == 0 && len(f.documents) > 0:
		hint("no document's name matches --doc; 'xylem ls' lists them, and * stops at a /")
		return nil
	case documents == 0:
		hint("the store has no documents")
		return nil
	}
	known, err := knownNames(ctx, db)
	if err != nil {
		return err
	}
	var hints []string
	for _, test := range nameTests(text) {
		if why := test.whyAbsent(known, namespaces); why != "" && !slices.Contains(hints, why) {
			hint("%s", why)
			hints = append(hints, why)
			if len(hints) == maxHints {
				break
			}
		}
	}
	return nil
}

// A storedName is a name that some element or attribute has.
type storedName struct {
	xml.Name
	attribute bool
}

func (n storedName) String() string { return nameTest{local: n.Local, attribute: n.attribute}.String() }

// knownNames returns the names in a store, the commonest first.
func knownNames(ctx context.Context, db *xylem.DB) ([]storedName, error) {
	root, err := db.Guide(ctx)
	if err != nil {
		return nil, err
	}
	counts := map[storedName]int64{}
	for p := range root.All() {
		counts[storedName{p.Name(), p.Kind() == xylem.AttributeNode}] += p.Count()
	}
	return slices.SortedFunc(maps.Keys(counts), func(a, b storedName) int {
		if counts[a] != counts[b] {
			return cmp.Compare(counts[b], counts[a])
		}
		return cmp.Or(strings.Compare(a.String(), b.String()), strings.Compare(a.Space, b.Space))
	}), nil
}

// A nameTest is a name that a query asks for, as it is written.
type nameTest struct {
	prefix, local string
	attribute     bool
}

func (t nameTest) String() string {
	text := t.local
	if t.prefix != "" {
		text = t.prefix + ":" + text
	}
	if t.attribute {
		return "@" + text
	}
	return text
}

const ncName = `[^\s!-@\[-^{-~][^\s!-,/:-@\[-^{-~]*`

// lexeme matches a name with its axis, prefix and any '(' after it, or else some other token.
var lexeme = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:(@|` + ncName + `\s*::)\s*)?(?:(\*|` + ncName + `):)?(\*|` + ncName + `)(\s*\()?` +
		`|"[^"]*"|'[^']*'|\$(?:` + ncName + `:)?` + ncName + `|[\d.]+|\S`)
})

// nameTests picks the names out of a query that compiles. As in XPath's own
// lexical rule, a name that follows an operand is an operator or a keyword.
func nameTests(text string) (tests []nameTest) {
	afterOperand, alias := false, false
	for i, m := range lexeme().FindAllStringSubmatch(text, -1) {
		axis, prefix, local, call := m[1], m[2], m[3], m[4] != ""
		switch {
		case local == "":
			afterOperand = strings.ContainsAny(m[0][:1], `"'$)]}.0123456789`)
		case afterOperand || i == 0 && (m[0] == "bind" || m[0] == "along"):
			afterOperand, alias = false, local == "as"
		case alias:
			afterOperand, alias = true, false
		default:
			afterOperand = !call
			if !call && local != "*" && !strings.HasPrefix(axis, "namespace") {
				tests = append(tests, nameTest{prefix, local, axis == "@" || strings.HasPrefix(axis, "attribute")})
			}
		}
	}
	return tests
}

// whyAbsent returns a hint if no node passes the test, and otherwise nothing.
func (t nameTest) whyAbsent(known []storedName, namespaces map[string]string) string {
	wanted := storedName{xml.Name{Space: namespaces[t.prefix], Local: t.local}, t.attribute}
	if t.prefix == "xml" {
		wanted.Space = xdm.XMLSpace
	} else if t.prefix == "" && t.attribute {
		wanted.Space = ""
	}
	elsewhere := slices.IndexFunc(known, func(n storedName) bool { return n.Local == t.local && n.attribute == t.attribute })
	switch {
	case slices.Contains(known, wanted) || elsewhere >= 0 && t.prefix == "*":
		return ""
	case elsewhere >= 0:
		return t.namespaceHint(known[elsewhere].Space)
	}
	absent := "no element is named " + t.local
	if t.attribute {
		absent = "no attribute is named " + t.local
	}
	for _, near := range []func(a, b string) bool{strings.EqualFold, isOneSlipFrom} {
		if i := slices.IndexFunc(known, func(n storedName) bool { return near(n.Local, t.local) }); i >= 0 {
			return absent + "; did you mean " + known[i].String() + "?"
		}
	}
	return absent + "; 'xylem guide' shows the names"
}

// namespaceHint says how to ask for the test's local name in another namespace.
func (t nameTest) namespaceHint(space string) string {
	written := func(prefix string) string { return nameTest{prefix, t.local, t.attribute}.String() }
	switch in := written("") + " is in the namespace " + space + ": "; {
	case space == "" && t.prefix == "":
		return written("") + " is in no namespace: leave out --ns =URI, or write " + written("*")
	case space == "":
		return written("") + " is in no namespace: write it without a prefix"
	case space == xdm.XMLSpace:
		return in + "write " + written("xml")
	case t.prefix == "xml" || t.prefix == "" && t.attribute:
		return in + "add " + nsFlag("p", space) + " and write " + written("p") + ", or write " + written("*")
	default:
		return in + "add " + nsFlag(t.prefix, space) + ", or write " + written("*")
	}
}

// isOneSlipFrom reports whether, case aside, one letter added, dropped or changed,
// or two swapped, make a into b. Among very short names that means nothing.
func isOneSlipFrom(a, b string) bool {
	if utf8.RuneCountInString(a) < 3 {
		return false
	}
	x, y := []rune(strings.ToLower(a)), []rune(strings.ToLower(b))
	for len(x) > 0 && len(y) > 0 && x[0] == y[0] {
		x, y = x[1:], y[1:]
	}
	for len(x) > 0 && len(y) > 0 && x[len(x)-1] == y[len(y)-1] {
		x, y = x[:len(x)-1], y[:len(y)-1]
	}
	return len(x) <= 1 && len(y) <= 1 || len(x) == 2 && len(y) == 2 && x[0] == y[1] && x[1] == y[0]
}
