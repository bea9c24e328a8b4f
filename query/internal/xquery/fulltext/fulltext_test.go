package fulltext

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

type idleHost struct{}

func (idleHost) Poll()        {}
func (idleHost) Charge(int64) {}

// failure returns the code of the error that f raises, if any.
func failure(f func()) (code string) {
	defer func() {
		switch raised := recover().(type) {
		case nil:
		case *item.Error:
			code = raised.Code.Local
		case item.Abort:
			code = "limit"
		default:
			panic(raised)
		}
	}()
	f()
	return ""
}

func searcherOf(s *Selection) *Searcher { return NewSearcher(s, &Corpus{Host: idleHost{}}) }

// outcome returns "yes", "no" or the code of an error. The operands must be literals.
func outcome(selection, text string) string {
	module, err := syntax.Parse(". contains text "+selection, syntax.Options{})
	if fault, ok := err.(*item.Error); ok { //nolint:errorlint // it is never wrapped
		return fault.Code.Local
	}
	answer := "no"
	code := failure(func() {
		s := Compile(module.Body.(*syntax.ContainsText).Selection, func(e syntax.Expr) item.Sequence { return item.One(e.(*syntax.Literal).Value) })
		if searcherOf(s).Contains(item.String(text)) {
			answer = "yes"
		}
	})
	if code != "" {
		return code
	}
	return answer
}

func TestSelections(t *testing.T) {
	LimitSteps(t)
	huge, many := strings.Repeat("w", 1<<20), strings.Repeat("a x x x x x ", 200)
	for _, c := range [][3]string{
		{`"für"`, "FU\u0308R", "yes"},
		{`"für" using diacritics sensitive`, "fu\u0308r", "yes"},
		{`"für" using diacritics sensitive`, "fur", "no"},
		{`"λογος"`, "ΛΌΓΟΣ", "yes"},
		{`"ЕЛКА"`, "ёлка", "yes"},
		{`"كتب"`, "كَتَبَ", "yes"},
		{`"数据"`, "大数据库", "yes"},
		{`"数库"`, "大数据库", "no"},
		{`"strasse"`, "Straße", "yes"},
		{`"King" using lowercase`, "king", "yes"},
		{`"king" using uppercase`, "King", "no"},
		{`""`, "a", "no"},
		{`ftnot "?!"`, "?!", "yes"},
		{`"` + huge + `"`, "a " + huge + " b", "yes"},
		{`"` + huge + `"`, huge[:words.MaxBytes], "no"},
		{`"k.ng"`, "king", "no"},
		{`"k.ng" using wildcards`, "king", "yes"},
		{`"k\.ng" using wildcards`, "k, ng", "yes"},
		{`"数.库" using wildcards`, "数据库", "yes"},
		{`"F.R" using wildcards`, "für", "yes"},
		{`"a.{2" using wildcards`, "a", "FTDY0020"},
		{`"a.{3,2}" using wildcards`, "a", "FTDY0020"},
		{`"a\" using wildcards`, "a", "FTDY0020"},
		{`"dying" using stemming`, "he dies", "yes"},
		{`"Loves" using stemming using case sensitive`, "loving", "no"},
		{`"Häuser" using stemming using language "de-AT"`, "Haus", "yes"},
		{`"книгами" using stemming using language "ru"`, "книга", "yes"},
		{`"ёлками" using stemming using language "ru"`, "елка", "yes"},
		{`"kız" using stemming using language "tr"`, "KIZLARIMIZ", "yes"},
		{`"kız" using stemming using language "tr"`, "kızlarımız", "yes"},
		{`"a" using stemming using language "tlh"`, "a", "FTST0009"},
		{`"york" not in "new york"`, "new york", "no"},
		{`"york" not in "new york"`, "new york, york", "yes"},
		{`"a" not in ftnot "b"`, "a b", "FTDY0017"},
		{`ftnot (ftnot "a")`, "a", "yes"},
		{`("a" ftand ftnot (ftnot "b")) window 2 words`, "a b", "FTST0002"},
		{`("a" ftand ftnot "b") window 9999999999999999999999 words`, "b x a", "yes"},
		{`"a" weight {1001}`, "a", "FTDY0016"},
		{`"a" occurs at least 2 times distance at most 3 words`, many, "no"},
		{`".*" occurs at least 3 times using wildcards entire content`, "a b c d", "yes"},
		{`"a" occurs at least 2 times entire content`, many, "limit"},
		{`"` + strings.Repeat("a ", maxWords) + `"`, many, "no"},
		{`"` + strings.Repeat("a ", maxWords+1) + `"`, many, "limit"},
		{`"a" same sentence`, "a", "FTST0004"},
		{`"a" using stop words default`, "a", "FTST0006"},
	} {
		if got := outcome(c[0], c[1]); got != c[2] {
			t.Errorf("%.80s on %.80q: %s, not %s", c[0], c[1], got, c[2])
		}
	}
}

func TestSearchStrings(t *testing.T) {
	const text = "To be, or not to be: that's the question"
	for search, want := range map[string]bool{
		"question be": true, "question answer": false, `"not to be"`: true, `"be not"`: false, `“be not”`: false, `"not to`: true,
		"answer OR question": true, "answer question OR be": false, "be -question": false, `be -"be not"`: true, "be - question": true,
		"quest*": true, "quest": false, `"the quest"*`: true, "that's": true, "s'that": false, "be OR": true, "OR be": true,
		`answer "OR" be`: false, "q.*": true, "q.estion": false, `be') or ('a`: false, "be ftand question": false,
	} {
		if got := searcherOf(Parse(search, "")).Contains(item.String(text)); got != want {
			t.Errorf("%s: %v", search, got)
		}
	}
	for _, search := range []string{"", " ", `"`, "*", "?! --", "-be", strings.Repeat("a ", 1<<20)} {
		if failure(func() { Parse(search, "") }) == "" {
			t.Errorf("%.20q is taken", search)
		}
	}
}

func TestSnippets(t *testing.T) {
	for _, c := range [][3]string{
		{"b", "(a,\n b!) ", "(a, |b|!)"},
		{"a", "a", "|a|"},
		{"z", "a b c d e f g", "a b c d …"},
		{"c g h", "a b c d e f g h i j k", "… |g| |h| i j …"},
		{`"b c d e f g"`, "a b c d e f g h", "… |b c d e| …"},
		{"g -b", "a b c d e f g", "… d e f |g|"},
		{"数据", "大数据库", "大|数据|库"},
		{"b", "a " + strings.Repeat("-", 99) + " b", "a ---------------… |b|"},
	} {
		if got := strings.Join(searcherOf(Parse(c[0], "")).Snippet(item.String(c[1]), 4), "|"); got != c[2] {
			t.Errorf("%s in %q: %q, not %q", c[0], c[1], got, c[2])
		}
	}
}

func FuzzSearch(f *testing.F) {
	f.Add(`"to be" -not a OR b* 数*`, "To be, 数据 b")
	f.Add(`“für`, "fu\u0308r")
	f.Fuzz(func(t *testing.T, search, text string) {
		var s *Searcher
		if !utf8.ValidString(text) || failure(func() { s = searcherOf(Parse(search, "")) }) != "" {
			return
		}
		matches, score, parts := s.Contains(item.String(text)), s.Score(item.String(text)), s.Snippet(item.String(text), far)
		if matches != (score > 0) || score >= 1 || len(parts)%2 == 0 || matches && len(parts) == 1 {
			t.Errorf("it matches: %v, with the score %v and the snippet %q", matches, score, parts)
		}
		if shown := words.Split(strings.Join(parts, "")); len(text) < words.MaxBytes && !slices.Equal(shown, words.Split(text)) {
			t.Errorf("the snippet has the words %q", shown)
		}
	})
}

func FuzzWildcards(f *testing.F) {
	f.Add(`k.{1,3}g \. .+ 数.?`, "king x 数")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		s := &syntax.FTWords{Value: &syntax.Literal{}, Options: syntax.FTOptions{Wildcards: true}}
		holds := func(text string) (yes bool, code string) {
			code = failure(func() {
				yes = searcherOf(Compile(s, func(syntax.Expr) item.Sequence { return item.One(item.String(pattern)) })).Contains(item.String(text))
			})
			return yes, code
		}
		if _, code := holds(text); code != "" && code != "FTDY0020" && code != "limit" {
			t.Errorf("the error %s", code)
		}
		if yes, code := holds(pattern); !yes && code == "" && !strings.ContainsAny(pattern, `.\`) && len(words.Split(pattern)) > 0 {
			t.Error("it does not match itself")
		}
	})
}

// The index stems only the words with a stem's prefix.
func FuzzStems(f *testing.F) {
	for _, word := range strings.Fields("dying skies sensibility happy ugly yearly generalization Häuser maan eaux ёлки والكتاب tsráid kitabı ações") {
		f.Add(word)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, word := range words.Split(text) {
			for i := range stemmers {
				s := &stemmers[i]
				if stem := s.stem(word); !strings.HasPrefix(words.FoldAll.String(word), s.prefix(stem)) {
					t.Errorf("in %s, %q has the stem %q", s.language, word, stem)
				}
			}
		}
	})
}
