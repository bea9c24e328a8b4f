package pattern

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

type span struct{ low, high rune }

// A set is characters, as spans that are in order and do not touch.
type set []span

func setOf(spans ...span) set {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.low, b.low) })
	var s set
	for _, next := range spans {
		if last := len(s) - 1; last >= 0 && next.low <= s[last].high+1 {
			s[last].high = max(s[last].high, next.high)
		} else {
			s = append(s, next)
		}
	}
	return s
}

func setOfChars(chars string) set {
	var spans []span
	for _, r := range chars {
		spans = append(spans, span{r, r})
	}
	return setOf(spans...)
}

func setOfTables(tables ...*unicode.RangeTable) set {
	var spans []span
	add := func(low, high, stride rune) {
		if stride == 1 {
			spans = append(spans, span{low, high})
			return
		}
		for r := low; r <= high; r += stride {
			spans = append(spans, span{r, r})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return setOf(spans...)
}

func (s set) complement() (others set) {
	next := rune(0)
	for _, taken := range s {
		if taken.low > next {
			others = append(others, span{next, taken.low - 1})
		}
		next = taken.high + 1
	}
	if next <= unicode.MaxRune {
		others = append(others, span{next, unicode.MaxRune})
	}
	return others
}

func (s set) minus(t set) set { return setOf(append(s.complement(), t...)...).complement() }

func (s set) has(r rune) bool {
	i, _ := slices.BinarySearchFunc(s, r, func(s span, r rune) int { return cmp.Compare(s.high, r) })
	return i < len(s) && s[i].low <= r
}

// caseless returns s with the other cases of its characters.
func (s span) caseless() set {
	spans := []span{s}
	lastCased := rune(unicode.CaseRanges[len(unicode.CaseRanges)-1].Hi)
	for r := s.low; r <= min(s.high, lastCased); r++ {
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			spans = append(spans, span{other, other})
		}
	}
	return setOf(spans...)
}

// String returns s in the syntax of Go's regexp.
func (s set) String() string {
	if len(s) == 0 {
		return `[^\x{0}-\x{10FFFF}]`
	}
	var text strings.Builder
	for _, part := range s {
		fmt.Fprintf(&text, `\x{%X}`, part.low)
		if part.high > part.low {
			fmt.Fprintf(&text, `-\x{%X}`, part.high)
		}
	}
	return "[" + text.String() + "]"
}

// nameSet returns the colon and the characters that pass a test for names. Past the first plane those are one run.
func nameSet(passes func(rune) bool) set {
	spans := []span{{':', ':'}, {0x10000, 0xEFFFF}}
	for r := range rune(0x10000) {
		if last := &spans[len(spans)-1]; passes(r) && last.high == r-1 {
			last.high = r
		} else if passes(r) {
			spans = append(spans, span{r, r})
		}
	}
	return setOf(spans...)
}

var (
	nameStarts = sync.OnceValue(func() set { return nameSet(xdm.IsNameStart) })
	nameChars  = sync.OnceValue(func() set { return nameSet(xdm.IsNameChar) })
)

// escapedSet returns what \s, \i, \c, \d or \w stands for, by its small letter.
func escapedSet(letter rune) (set, bool) {
	switch letter {
	case 's':
		return setOfChars(" \t\n\r"), true
	case 'i':
		return nameStarts(), true
	case 'c':
		return nameChars(), true
	case 'd':
		return setOfTables(unicode.Nd), true
	case 'w': // all but punctuation, separators and "other"
		return setOfTables(unicode.L, unicode.M, unicode.N, unicode.S), true
	}
	return nil, false
}

// propertySet returns what \p{name} stands for.
func propertySet(name string) (set, bool) {
	if block, ok := strings.CutPrefix(name, "Is"); ok {
		return blockSet(block)
	}
	table := unicode.Categories[name]
	if table == nil || name == "LC" || name == "Cs" {
		return nil, false
	}
	return setOfTables(table), true
}
