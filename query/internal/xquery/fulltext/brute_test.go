package fulltext_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/dev/wordtest"
)

// This file follows the formal semantics of the specification to the letter: it lists all matches, with all that they exclude.

type token struct {
	start, end, query int // end is the last word
	exclude, gaps     bool
}

type match []token

func (m match) includes() match {
	return slices.DeleteFunc(slices.Clone(m), func(t token) bool { return t.exclude })
}

// keeping returns includes, and the excludes of m that pass a test.
func (m match) keeping(includes match, test func(token) bool) match {
	return slices.Concat(includes, slices.DeleteFunc(slices.Clone(m), func(t token) bool { return !t.exclude || !test(t) }))
}

func (m match) covers(position int, solidOnly bool) bool {
	return slices.ContainsFunc(m, func(t token) bool { return t.start <= position && position <= t.end && (!solidOnly || !t.gaps) })
}

func (m match) joined() match {
	if len(m) == 0 {
		return nil
	}
	all := m[0]
	for _, t := range m {
		all.start, all.end = min(all.start, t.start), max(all.end, t.end)
	}
	for at := all.start; at <= all.end; at++ {
		all.gaps = !m.covers(at, true)
		if all.gaps {
			break
		}
	}
	return match{all}
}

// A selection is its text in a query, and its matches in some words.
type selection struct {
	text    string
	matches func(text []string) []match
	negates bool
}

// tooMany is the panic of a selection whose matches are too many to list.
type tooMany struct{}

const mostMatches = 2000

func (s selection) holds(text []string) (holds, known bool) {
	defer func() {
		if raised := recover(); raised != nil {
			_ = raised.(tooMany)
		}
	}()
	return slices.ContainsFunc(s.matches(text), func(m match) bool { return len(m.includes()) == len(m) }), true
}

func and(left, right []match) (all []match) {
	if len(left)*len(right) > mostMatches {
		panic(tooMany{})
	}
	for _, a := range left {
		for _, b := range right {
			all = append(all, slices.Concat(a, b))
		}
	}
	return all
}

func not(matches []match) []match {
	all := []match{nil}
	for _, m := range matches {
		var choices []match
		for _, t := range m {
			t.exclude = !t.exclude
			choices = append(choices, match{t})
		}
		all = and(all, choices)
	}
	return all
}

func atLeast(matches []match, n int) (all []match) {
	if len(matches) > 8 {
		panic(tooMany{})
	}
	for set := range 1 << len(matches) {
		var chosen []match
		for i, m := range matches {
			if set>>i&1 == 1 {
				chosen = append(chosen, m)
			}
		}
		if len(chosen) >= n {
			all = append(all, slices.Concat(chosen...))
		}
	}
	return all
}

type generator struct {
	*rand.Rand
	phrases int
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

const unbounded = 1000

func (g *generator) bounds() (text string, least, most int) {
	a, b := g.IntN(3), g.IntN(4)
	switch g.IntN(4) {
	case 0:
		return fmt.Sprint("exactly ", a), a, a
	case 1:
		return fmt.Sprint("at least ", a), a, unbounded
	case 2:
		return fmt.Sprint("at most ", b), -unbounded, b
	}
	return fmt.Sprint("from ", a, " to ", b), a, b
}

// options returns some, and how they compare a word of the query with one of the text.
func (g *generator) options() (text string, same func(wanted, word string) bool) {
	folding, stem := words.FoldAll, func(word string) string { return word }
	if g.IntN(5) == 0 {
		text, folding = " using case sensitive", folding&^words.FoldCase
	} else if g.IntN(8) == 0 {
		text, stem = " using stemming", func(word string) string { return strings.Replace(word, "kings", "king", 1) }
	}
	if g.IntN(5) == 0 {
		text, folding = text+" using diacritics sensitive", folding&^words.FoldDiacritics
	}
	patterns := map[string]*regexp.Regexp{}
	return text + " using wildcards", func(wanted, word string) bool {
		if !strings.Contains(wanted, ".") {
			return stem(folding.String(wanted)) == stem(folding.String(word))
		}
		if patterns[wanted] == nil {
			patterns[wanted] = regexp.MustCompile("^" + folding.String(wanted) + "$")
		}
		return patterns[wanted].MatchString(folding.String(word))
	}
}

func (g *generator) word() string {
	if g.IntN(10) == 0 {
		return g.pick("k.*", "K.+", "f.r", ".", "kin.{1,2}", ".*ς", "king.?", "absent")
	}
	return wordtest.Word(g.Rand)
}

func (g *generator) words() selection {
	var quoted []string
	var phrases [][]string
	for range 1 + g.IntN(3)/2 {
		var phrase []string
		for range min(g.IntN(30), 1+g.IntN(4)/3) {
			phrase = append(phrase, g.word())
		}
		quoted, phrases = append(quoted, "'"+strings.Join(phrase, ", ")+"'"), append(phrases, phrase)
	}
	mode := g.pick("any", "all", "phrase", "any word", "all words")
	if mode == "phrase" {
		phrases = [][]string{slices.Concat(phrases...)}
	} else if strings.Contains(mode, "word") {
		phrases = slices.Collect(slices.Chunk(slices.Concat(phrases...), 1))
	}
	first := g.phrases
	g.phrases += len(phrases)
	options, same := g.options()
	s := selection{text: "{" + strings.Join(quoted, ", ") + "} " + mode}
	s.matches = func(text []string) (all []match) {
		for i, phrase := range phrases {
			var found []match
			for at := 0; len(phrase) > 0 && at+len(phrase) <= len(text); at++ {
				if slices.EqualFunc(phrase, text[at:at+len(phrase)], same) {
					found = append(found, match{{start: at, end: at + len(phrase) - 1, query: first + i}})
				}
			}
			if i > 0 && strings.HasPrefix(mode, "all") {
				all = and(all, found)
			} else {
				all = append(all, found...)
			}
		}
		return all
	}
	if g.IntN(6) == 0 {
		s = g.occurs(s)
	}
	s.text += options
	return s
}

func (g *generator) occurs(of selection) selection {
	bounds, least, most := g.bounds()
	return selection{of.text + " occurs " + bounds + " times", func(text []string) []match {
		if least > most {
			return nil
		}
		return and(atLeast(of.matches(text), least), not(atLeast(of.matches(text), most+1)))
	}, most < unbounded}
}

// positive returns a selection that excludes nothing.
func (g *generator) positive(depth int) selection {
	for {
		if s := g.selection(depth); !s.negates {
			return s
		}
	}
}

func (g *generator) selection(depth int) selection {
	if depth == 0 {
		return g.words()
	}
	switch g.IntN(10) {
	case 0, 1, 2:
		a, b := g.selection(depth-1), g.selection(g.IntN(depth))
		return selection{"(" + a.text + " ftand " + b.text + ")", func(text []string) []match { return and(a.matches(text), b.matches(text)) }, a.negates || b.negates}
	case 3:
		a, b := g.selection(depth-1), g.selection(g.IntN(depth))
		return selection{"(" + a.text + " ftor " + b.text + ")", func(text []string) []match { return append(a.matches(text), b.matches(text)...) }, a.negates || b.negates}
	case 4:
		a := g.positive(depth - 1)
		return selection{"(ftnot " + a.text + ")", func(text []string) []match { return not(a.matches(text)) }, true}
	case 5:
		return notIn(g.positive(depth-1), g.positive(g.IntN(depth)))
	}
	of := g.selection(depth - 1)
	name, apply := g.filter()
	return selection{"(" + of.text + " " + name + ")", func(text []string) (all []match) {
		for _, m := range of.matches(text) {
			all = append(all, apply(m, m.includes(), len(text))...)
		}
		return all
	}, of.negates}
}

func notIn(a, b selection) selection {
	return selection{text: "(" + a.text + " not in " + b.text + ")", matches: func(text []string) []match {
		others := slices.DeleteFunc(b.matches(text), func(m match) bool { return len(m) == 0 })
		return slices.DeleteFunc(a.matches(text), func(m match) bool {
			return slices.ContainsFunc(others, func(other match) bool {
				for at := range text {
					if m.covers(at, false) && !other.covers(at, false) {
						return false
					}
				}
				return true
			})
		})
	}}
}

func only(m match, ok bool) []match {
	if ok {
		return []match{m}
	}
	return nil
}

func byPlace(a, b token) int { return cmp.Or(a.start-b.start, a.end-b.end) }

func (g *generator) filter() (string, func(m, includes match, length int) []match) {
	switch g.IntN(7) {
	case 0, 1:
		return "ordered", func(m, includes match, _ int) []match {
			fits := func(a token) bool {
				return !slices.ContainsFunc(includes, func(b token) bool { return (a.start-b.start)*(a.query-b.query) < 0 })
			}
			return only(m.keeping(includes, fits), !slices.ContainsFunc(includes, func(t token) bool { return !fits(t) }))
		}
	case 2, 3:
		size := g.IntN(7)
		return fmt.Sprint("window ", size, " words"), func(m, includes match, _ int) (all []match) {
			for _, whole := range includes.joined() {
				for start := whole.end - size + 1; start <= whole.start; start++ {
					all = append(all, m.keeping(match{whole}, func(t token) bool { return start <= t.start && t.end < start+size }))
				}
			}
			return all
		}
	case 4, 5:
		return g.distance()
	}
	name := g.pick("at start", "at end", "entire content")
	return name, func(m, includes match, length int) []match {
		entire := true
		for at := range length {
			entire = entire && includes.covers(at, true)
		}
		return only(m, map[string]bool{"at start": includes.covers(0, false), "at end": includes.covers(length-1, false), "entire content": entire}[name])
	}
}

func (g *generator) distance() (string, func(m, includes match, length int) []match) {
	bounds, least, most := g.bounds()
	fit := func(a, b token) bool {
		if byPlace(a, b) > 0 {
			a, b = b, a
		}
		return least <= b.start-a.end-1 && b.start-a.end-1 <= most
	}
	return "distance " + bounds + " words", func(m, includes match, _ int) []match {
		slices.SortStableFunc(includes, byPlace)
		for i := 1; i < len(includes); i++ {
			if !fit(includes[i-1], includes[i]) {
				return nil
			}
		}
		return []match{m.keeping(includes.joined(), func(a token) bool {
			return slices.ContainsFunc(includes, func(b token) bool { return fit(a, b) })
		})}
	}
}
