package fulltext

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// Parse compiles a search string. Unless language is empty, its words are stemmed.
//
// All its parts must occur. A part is a word, or words in a row: in quotes, or with only punctuation
// between them. A minus before it says that it must not occur, a star after it that its last
// word may go on, and OR between parts that one will do. Nothing else means anything.
func Parse(text, language string) *Selection {
	var wanted, unwanted []syntax.Selection
	either, parts := false, 0
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		var part searchPart
		part, text = cutPart(text)
		selection, ok := part.selection(language)
		switch {
		case !ok:
			continue
		case part == searchPart{text: "OR"} && len(wanted) > 0 && text != "":
			either = true
			continue
		case part.negated:
			unwanted = append(unwanted, &syntax.FTNot{Of: selection})
		case either:
			wanted[len(wanted)-1] = &syntax.FTOr{Left: wanted[len(wanted)-1], Right: selection}
		default:
			wanted = append(wanted, selection)
		}
		either = false
		parts++
		if parts > maxWords {
			tooManyWords()
		}
	}
	if len(wanted) == 0 {
		item.Fail("FOER0000", "the search has no word to look for")
	}
	all := wanted[0]
	for _, next := range slices.Concat(wanted[1:], unwanted) {
		all = &syntax.FTAnd{Left: all, Right: next}
	}
	return Compile(all, func(e syntax.Expr) item.Sequence { return item.One(e.(*syntax.Literal).Value) })
}

type searchPart struct {
	text                    string
	negated, quoted, prefix bool
}

const quotes = `"“”„«»`

// cutPart returns the first part of a text that starts with no space, and the rest. An open quote ends with the text.
func cutPart(text string) (part searchPart, rest string) {
	text, part.negated = strings.CutPrefix(text, "-")
	first, size := utf8.DecodeRuneInString(text)
	part.quoted = strings.ContainsRune(quotes, first)
	if part.quoted {
		text = text[size:]
	}
	end := strings.IndexFunc(text, func(r rune) bool { return strings.ContainsRune(quotes, r) || !part.quoted && unicode.IsSpace(r) })
	if end < 0 {
		end = len(text)
	}
	part.text, rest = text[:end], text[end:]
	if part.quoted {
		_, size = utf8.DecodeRuneInString(rest)
		rest, part.prefix = strings.CutPrefix(rest[size:], "*")
	}
	part.prefix = part.prefix || strings.HasSuffix(part.text, "*")
	return part, rest
}

// selection returns that of the part's words, if it has any.
func (p searchPart) selection(language string) (syntax.Selection, bool) {
	var all []string
	text := []byte(p.text)
	for start, end := words.Next(text, 0); start < end && len(all) <= maxWords; start, end = words.Next(text, end) {
		all = append(all, p.text[start:end])
	}
	if len(all) == 0 {
		return nil, false
	}
	s := &syntax.FTWords{Options: syntax.FTOptions{Stemming: language != "", Language: language}}
	last := &all[len(all)-1]
	if first, _ := utf8.DecodeRuneInString(*last); p.prefix && !words.StandsAlone(first) && len(*last) < words.MaxBytes {
		*last += ".*"
		s.Options.Wildcards = true
	}
	s.Value = &syntax.Literal{Value: item.String(strings.Join(all, " "))}
	return s, true
}

// A Ranking keeps the best matches that it is given.
type Ranking struct {
	most  int64 // 0 if all are wanted
	found []Found
	floor float64
}

// NewRanking returns a Ranking of so many matches, or if that is 0 of all.
func NewRanking(most int64) *Ranking { return &Ranking{most: most} }

// Add takes a node, which is no match if its score is 0.
func (r *Ranking) Add(found Found) {
	if found.Score == 0 || found.Score < r.floor {
		return
	}
	r.found = append(r.found, found)
	if r.most > 0 && int64(len(r.found))/2 >= r.most {
		r.floor = r.Best()[r.most-1].Score
	}
}

// Floor returns the score that a match must reach to be kept.
func (r *Ranking) Floor() float64 { return r.floor }

// Best returns the matches, the best first, and equal ones in document order.
func (r *Ranking) Best() []Found {
	slices.SortFunc(r.found, func(a, b Found) int { return cmp.Or(cmp.Compare(b.Score, a.Score), xdm.Compare(a.Node, b.Node)) })
	if r.most > 0 && int64(len(r.found)) > r.most {
		r.found = r.found[:r.most]
	}
	return r.found
}

// Blocks returns the paths of the store whose elements have words right in
// them, and that lie below no other such path: paragraphs, say, and not their italics.
func (c *Corpus) Blocks() (paths []guide.Path) {
	g, worded := c.Store.Guide, c.wordedPaths()
	for _, p := range g.Below(guide.Root) {
		if worded(p) && (len(paths) == 0 || !g.Above(paths[len(paths)-1], p)) {
			paths = append(paths, p)
		}
	}
	return paths
}

func (c *Corpus) wordedPaths() func(guide.Path) bool {
	if c.Index != nil {
		return func(p guide.Path) bool { return c.Index.WordsOn(p) > 0 }
	}
	g, worded := c.Store.Guide, map[guide.Path]bool{}
	path, known := guide.Root, false
	t := texts{host: c.Host, splitter: words.Splitter{Word: func([]byte) {
		if !known {
			worded[path], known = true, true
		}
	}}}
	for document := range c.Tree.Documents() {
		t.walk(c.Tree.Tree, document, func(n xdm.Node, end bool) bool {
			known = false
			if end {
				path = g.Parent(path)
			} else if n.Kind == xdm.Element {
				path, _ = g.Child(path, n.Kind, n.Name)
			}
			return true
		})
	}
	return func(p guide.Path) bool { return worded[p] }
}
