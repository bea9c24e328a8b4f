package fulltext

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/index/word"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// SnippetWords is the usual length of a snippet.
const SnippetWords = 24

const (
	maxTried = 256 // occurrences of each phrase that a snippet may be built around
	maxGap   = 16  // characters that are shown between two words
	ellipsis = "…"
)

// Snippet returns the stretch of an item, of so many words at most, that has the most of the
// selection's phrases. It is plain text and hits in turn, and begins and ends with plain text.
func (s *Searcher) Snippet(it item.Item, length int64) []string {
	m, text := s.open(it)
	shown := s.bestStretch(m, text, min(max(length, 1), far))
	w := &snippetWriter{host: s.corpus.Host, shown: shown, text: text, position: text.start}
	for _, phrase := range s.scored {
		near := span{shown.start - phrase.size + 1, shown.end + phrase.size - 1}.cut(text)
		for at := m.find(phrase, near); at != word.None; at = m.find(phrase, span{at + 1, near.end}) {
			if len(w.hits) == cap(w.hits) {
				w.host.Charge(matchSize * int64(len(w.hits)))
			}
			w.hits = append(w.hits, include{span: span{at, at + phrase.size}})
		}
	}
	slices.SortFunc(w.hits, byPosition)
	t := texts{host: w.host, splitter: words.Splitter{Word: w.word, Gap: w.gap}}
	if n, ok := it.(*item.Node); ok {
		t.walk(n.Tree.Tree, n.Node, func(xdm.Node, bool) bool { return w.position <= shown.end })
	} else {
		t.splitter.Write([]byte(item.StringOf(it)), true)
	}
	return w.finish()
}

func (s *Searcher) bestStretch(m *matcher, text span, length int64) span {
	best, most := text.start, 0
	for _, phrase := range s.scored {
		at := m.find(phrase, text)
		for tried := 0; at != word.None && tried < maxTried/len(s.scored)+1; tried++ {
			// A few words lead up to the hit.
			start := max(min(at-max(length-phrase.size, 0)/4, text.end-length), text.start)
			if found := s.phrasesIn(m, span{start, start + length}, text); found > most || found == most && start < best {
				best, most = start, found
			}
			at = m.find(phrase, span{at + 1, text.end})
		}
	}
	return span{best, best + length}.cut(text)
}

// phrasesIn counts those that lie in a stretch of a text, or that start there and are too long for it.
func (s *Searcher) phrasesIn(m *matcher, stretch, text span) (count int) {
	for _, phrase := range s.scored {
		m.host.Poll()
		if m.find(phrase, span{stretch.start, max(stretch.end, stretch.start+phrase.size)}.cut(text)) != word.None {
			count++
		}
	}
	return count
}

type snippetWriter struct {
	host        Host
	text, shown span
	hits        []include // those that are yet to begin, in order

	position int64
	between  []rune // what came since the last word, with its spaces made one
	alone    bool   // the last word needs no space after it
	hitEnd   int64
	marking  bool
	part     strings.Builder
	parts    []string
}

func (w *snippetWriter) gap(gap []byte) {
	if w.position < w.shown.start || w.position > w.shown.end {
		return
	}
	for _, r := range string(gap) {
		switch n := len(w.between); {
		case !unicode.IsSpace(r) && n < maxGap:
			w.between = append(w.between, r)
		case !unicode.IsSpace(r):
			w.between = append(w.between[:maxGap], []rune(ellipsis)...)
		case n == 0 || w.between[n-1] != ' ':
			w.between = append(w.between, ' ')
		}
	}
}

func (w *snippetWriter) word(word []byte) {
	at := w.position
	w.position++
	if at < w.shown.start || at >= w.shown.end {
		return
	}
	if at >= w.hitEnd {
		w.mark(false)
	}
	first, _ := utf8.DecodeRune(word)
	switch between := string(w.between); {
	case at == w.text.start:
		w.part.WriteString(strings.TrimLeft(between, " "))
	case at == w.shown.start:
		w.part.WriteString(ellipsis + " ")
	case between == "" && !w.alone && !words.StandsAlone(first):
		w.part.WriteByte(' ') // only a tag parts them
	default:
		w.part.WriteString(between)
	}
	for ; len(w.hits) > 0 && w.hits[0].start <= at; w.hits = w.hits[1:] {
		w.hitEnd = max(w.hitEnd, w.hits[0].end)
	}
	w.mark(at < w.hitEnd)
	w.part.Write(word)
	w.between, w.alone = w.between[:0], words.StandsAlone(first)
}

// mark starts a new part, unless the present one is of this kind.
func (w *snippetWriter) mark(hit bool) {
	if hit != w.marking {
		w.parts = append(w.parts, w.part.String())
		w.part.Reset()
		w.marking = hit
	}
}

func (w *snippetWriter) finish() []string {
	w.mark(false)
	switch between := strings.TrimRight(string(w.between), " "); {
	case w.shown.end < w.text.end:
		w.part.WriteString(" " + ellipsis)
	case w.text.len() == 0:
		w.part.WriteString(strings.TrimLeft(between, " "))
	default:
		w.part.WriteString(between)
	}
	return append(w.parts, w.part.String())
}
