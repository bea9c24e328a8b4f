// Package collation has the collations that a query can name by URI.
package collation

import (
	"fmt"
	"strings"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// The URIs of the collations. That of the Unicode Collation Algorithm takes parameters.
const (
	Codepoint = item.FnSpace + "/collation/codepoint"
	HTML      = item.FnSpace + "/collation/html-ascii-case-insensitive"
	UCA       = "http://www.w3.org/2013/collation/UCA"
)

// Named returns the collation of an absolute URI, which for code points is nil. Goroutines may share it.
func Named(uri string) (item.Collation, error) {
	switch name, parameters, _ := strings.Cut(uri, "?"); {
	case uri == Codepoint:
		return nil, nil
	case uri == HTML:
		return asciiCaseless{}, nil
	case name == UCA:
		return newUCA(parameters)
	}
	return nil, fmt.Errorf("there is no collation %q: for a language's order use %s?lang=CODE", uri, UCA)
}

// An Anchor says where a match must lie.
type Anchor uint8

// The anchors.
const (
	Anywhere Anchor = iota
	AtStart
	AtEnd
)

// Find returns the bounds of the first and shortest part of s that equals part under c.
// It raises FOCH0004 if c cannot match parts of strings.
func Find(c item.Collation, s, part string, anchor Anchor) (start, end int, found bool) {
	if u, ok := c.(*uca); ok {
		return u.find(s, part, anchor)
	}
	if c != nil {
		s, part = c.Key(s), c.Key(part) // which keeps every offset
	}
	switch anchor {
	case AtStart:
		return 0, len(part), strings.HasPrefix(s, part)
	case AtEnd:
		return len(s) - len(part), len(s), strings.HasSuffix(s, part)
	}
	start = strings.Index(s, part)
	return start, start + len(part), start >= 0
}

type asciiCaseless struct{}

func (c asciiCaseless) Compare(a, b string) int { return strings.Compare(c.Key(a), c.Key(b)) }

func (asciiCaseless) Key(s string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, s)
}
