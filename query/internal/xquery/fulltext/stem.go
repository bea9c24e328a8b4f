package fulltext

import (
	"cmp"
	"strings"
	"unicode"

	"github.com/blevesearch/snowballstem"
	"github.com/blevesearch/snowballstem/arabic"
	"github.com/blevesearch/snowballstem/danish"
	"github.com/blevesearch/snowballstem/dutch"
	"github.com/blevesearch/snowballstem/english"
	"github.com/blevesearch/snowballstem/finnish"
	"github.com/blevesearch/snowballstem/french"
	"github.com/blevesearch/snowballstem/german"
	"github.com/blevesearch/snowballstem/hungarian"
	"github.com/blevesearch/snowballstem/irish"
	"github.com/blevesearch/snowballstem/italian"
	"github.com/blevesearch/snowballstem/norwegian"
	"github.com/blevesearch/snowballstem/portuguese"
	"github.com/blevesearch/snowballstem/romanian"
	"github.com/blevesearch/snowballstem/russian"
	"github.com/blevesearch/snowballstem/spanish"
	"github.com/blevesearch/snowballstem/swedish"
	"github.com/blevesearch/snowballstem/tamil"
	"github.com/blevesearch/snowballstem/turkish"

	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/index/word"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A stemmer is the Snowball algorithm of a language.
type stemmer struct {
	language string
	run      func(*snowballstem.Env) bool
	// kept says how many of a stem's letters are surely the first ones of its word.
	// Only the words that start with those need to be stemmed.
	kept func(letters int) int
}

func noLetter(int) int          { return 0 }
func firstLetter(n int) int     { return min(n, 1) }
func allButTwo(letters int) int { return max(letters-2, firstLetter(letters)) }

var stemmers = [...]stemmer{
	{"ar", arabic.Stem, noLetter}, {"da", danish.Stem, firstLetter}, {"de", german.Stem, firstLetter},
	{"en", english.Stem, allButTwo}, {"es", spanish.Stem, firstLetter}, {"fi", finnish.Stem, firstLetter},
	{"fr", french.Stem, firstLetter}, {"ga", irish.Stem, noLetter}, {"hu", hungarian.Stem, firstLetter},
	{"it", italian.Stem, firstLetter}, {"nb", norwegian.Stem, firstLetter}, {"nl", dutch.Stem, firstLetter},
	{"no", norwegian.Stem, firstLetter}, {"pt", portuguese.Stem, firstLetter}, {"ro", romanian.Stem, firstLetter},
	{"ru", russian.Stem, firstLetter}, {"sv", swedish.Stem, firstLetter}, {"ta", tamil.Stem, noLetter},
	{"tr", turkish.Stem, noLetter},
}

func stemmerFor(language string) *stemmer {
	primary, _, _ := strings.Cut(strings.ToLower(cmp.Or(language, "en")), "-")
	var known []string
	for i := range stemmers {
		if stemmers[i].language == primary {
			return &stemmers[i]
		}
		known = append(known, stemmers[i].language)
	}
	panic(item.Errorf("FTST0009", "there is no stemming for the language %q, only for %s", language, strings.Join(known, ", ")))
}

// stem returns the stem in lower case. It keeps the diacritics, which the algorithms need.
func (s *stemmer) stem(word string) string {
	env := snowballstem.NewEnv(s.lower(word))
	s.run(env)
	return env.Current()
}

// lower spells a word as the language's algorithm expects it.
func (s *stemmer) lower(word string) string {
	switch s.language {
	case "tr": // Folding makes i of ı, and the two take different endings.
		return strings.ToLowerSpecial(unicode.TurkishCase, words.Folding(0).String(word))
	case "ru": // This release of the algorithm does not know ё for a vowel.
		return strings.ReplaceAll(words.FoldCase.String(word), "ё", "е")
	}
	return words.FoldCase.String(word)
}

// prefix returns what every word with this stem starts with, when it is folded.
func (s *stemmer) prefix(stem string) string {
	letters := []rune(words.FoldAll.String(stem))
	return string(letters[:s.kept(len(letters))])
}

// maxVerdicts is how many words a pattern remembers, so as not to stem them again.
const maxVerdicts = 1 << 14

// pattern selects the words that are text, or have its stem.
func (s *stemmer) pattern(text string, folding words.Folding) word.Pattern {
	stem := s.stem(text)
	wantedWord, wantedStem := folding.String(text), folding.String(stem)
	verdicts := map[string]bool{}
	return word.Pattern{Folded: []byte(s.prefix(stem)), Prefix: true, Accept: func(_, word []byte) bool {
		verdict, known := verdicts[string(word)]
		if known {
			return verdict
		}
		if len(verdicts) == maxVerdicts {
			clear(verdicts)
		}
		other := string(word)
		form := folding.String(other)
		verdict = form == wantedWord || folding.String(s.stem(other)) == wantedStem && agreeInCase(form, wantedWord)
		verdicts[other] = verdict
		return verdict
	}}
}

// agreeInCase reports whether two words have their capitals in the same places, as far as the shorter goes.
func agreeInCase(a, b string) bool {
	x, y := []rune(a), []rune(b)
	for i := range min(len(x), len(y)) {
		if unicode.IsUpper(x[i]) != unicode.IsUpper(y[i]) {
			return false
		}
	}
	return true
}
