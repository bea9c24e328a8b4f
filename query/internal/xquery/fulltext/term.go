package fulltext

import (
	"bytes"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/index/word"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A term is a word of a selection, with the way in which it is compared.
type term struct {
	text    string // with wildcards, what comes before the first
	rest    string // a regular expression for what follows text, or empty
	folding words.Folding
	stemmer *stemmer
}

// termsOf returns the numbers of the terms of a search string.
func (c *compilation) termsOf(text string, o syntax.FTOptions) (numbers []int) {
	model := term{}
	switch o.Case {
	case syntax.CaseInsensitive:
		model.folding = words.FoldCase
	case syntax.Lowercase:
		text = strings.ToLower(text)
	case syntax.Uppercase:
		text = strings.ToUpper(text)
	}
	if !o.Diacritics {
		model.folding |= words.FoldDiacritics
	}
	if o.Stemming {
		model.stemmer = stemmerFor(o.Language)
	}
	letters, wildcards := []byte(text), map[int]string(nil)
	if o.Wildcards {
		letters, wildcards = withoutWildcards(text)
	}
	for start, end := words.Next(letters, 0); start < end; start, end = words.Next(letters, end) {
		numbers = append(numbers, c.number(model.of(letters, start, end, wildcards)))
	}
	return numbers
}

func (c *compilation) number(t term) int {
	c.words++
	if c.words > maxWords {
		tooManyWords()
	}
	if number, ok := c.known[t]; ok {
		return number
	}
	if t.rest != "" || t.stemmer != nil {
		c.patterns++
	}
	if c.patterns > maxPatterns {
		pastLimit("a search may have %d words with wildcards or stemming at most", maxPatterns)
	}
	c.known[t] = len(c.terms)
	c.terms = append(c.terms, t.pattern())
	return len(c.terms) - 1
}

// withoutWildcards puts a letter in the place of each wildcard, so that text splits
// into words as any other does. It returns the wildcards by their offsets.
func withoutWildcards(text string) (letters []byte, wildcards map[int]string) {
	wildcards = map[int]string{}
	for rest := text; rest != ""; {
		size := 1
		switch rest[0] {
		case '.':
			size = wildcardSize(rest)
			wildcards[len(letters)] = rest[:size]
			letters = append(letters, 'x')
		case '\\':
			_, escaped := utf8.DecodeRuneInString(rest[1:])
			if escaped == 0 {
				item.Fail("FTDY0020", "a search string with wildcards cannot end in a backslash")
			}
			size += escaped
			letters = append(letters, rest[1:size]...)
		default:
			letters = append(letters, rest[0])
		}
		if len(wildcards) > maxWords {
			pastLimit("a search may have %d wildcards at most", maxWords)
		}
		rest = rest[size:]
	}
	return letters, wildcards
}

// wildcardSize returns the length of the wildcard that text starts with.
func wildcardSize(text string) int {
	switch {
	case len(text) == 1 || !strings.Contains("?*+{", text[1:2]):
		return 1
	case text[1] != '{':
		return 2
	}
	bounds, _, closed := strings.Cut(text[2:], "}")
	least, most, _ := strings.Cut(bounds, ",")
	if !closed || !isDigits(least) || !isDigits(most) {
		item.Fail("FTDY0020", "a wildcard with a brace must be like .{1,3}")
	}
	return len(bounds) + len(".{}")
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// of returns t with the word that lies in letters from start to end.
func (t term) of(letters []byte, start, end int, wildcards map[int]string) term {
	from := start
	for at := start; at < end && len(wildcards) > 0; at++ {
		wildcard, ok := wildcards[at]
		if !ok {
			continue
		}
		if end-start > words.MaxBytes {
			pastLimit("a word with wildcards may have %d bytes at most", words.MaxBytes)
		}
		if literal := string(letters[from:at]); from == start {
			t.text = literal
		} else {
			t.rest += t.folding.String(literal)
		}
		t.rest += wildcard
		from = at + 1
	}
	if last := string(letters[from:end]); from == start {
		t.text = words.Split(last)[0] // cut, if it is too long
	} else {
		t.rest += t.folding.String(last)
	}
	return t
}

func (t term) pattern() word.Pattern {
	p := word.Pattern{Folded: words.FoldAll.Append(nil, []byte(t.text)), Prefix: t.rest != ""}
	var test func([]byte) bool
	switch wanted := t.folding.Append(nil, []byte(t.text)); {
	case t.rest == "" && t.stemmer != nil:
		return t.stemmer.pattern(t.text, t.folding)
	case t.folding == words.FoldAll && (t.rest == "" || t.rest == ".*"):
		return p
	case t.rest == "":
		test = func(form []byte) bool { return bytes.Equal(form, wanted) }
	default:
		// Words have no character that means anything to a regular expression.
		expression, err := regexp.Compile("^" + string(wanted) + t.rest + "$")
		if err != nil {
			item.Fail("FTDY0020", "in %s%s, the bounds of a wildcard must rise, and be 1000 at most", t.text, t.rest)
		}
		test = expression.Match
	}
	var form []byte
	p.Accept = func(folded, word []byte) bool {
		if t.folding == words.FoldAll {
			return test(folded)
		}
		form = t.folding.Append(form[:0], word)
		return test(form)
	}
	return p
}
