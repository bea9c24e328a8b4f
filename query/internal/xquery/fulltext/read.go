package fulltext

import (
	"bytes"
	"math/bits"

	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/index/word"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A bitmap is the positions of a term in a text. Even if that is every word, it is far smaller than the text.
type bitmap []uint64

func (b *bitmap) Next(from, to int64) int64 {
	for from < to && from/64 < int64(len(*b)) {
		if rest := (*b)[from/64] >> (from % 64); rest != 0 {
			return from + int64(bits.TrailingZeros64(rest))
		}
		from += 64 - from%64
	}
	return word.None
}

func (b *bitmap) Count(from, to int64) (count int64) {
	for from = b.Next(from, to); from < to; from = b.Next(from+1, to) {
		count++
	}
	return count
}

// A texts passes the texts below a node to a splitter, in pieces.
type texts struct {
	host     Host
	splitter words.Splitter
	walker   xdm.Walker
}

// textPiece bounds the work between two polls.
const textPiece = 1 << 10

func (t *texts) Write(text []byte) (int, error) {
	for rest := text; len(rest) > 0; rest = rest[min(len(rest), textPiece):] {
		t.host.Poll()
		t.splitter.Write(rest[:min(len(rest), textPiece)], false)
	}
	return len(text), nil
}

// walk splits the texts in root, or its value if it is no element or document.
// It calls tag at the start and the end of those, until that returns false.
func (t *texts) walk(tree xdm.Tree, root xdm.Node, tag func(n xdm.Node, end bool) bool) {
	for t.walker.Reset(tree, root); t.walker.Next(); {
		t.host.Poll()
		switch n := t.walker.Node(); {
		case n.IsParent():
			if tag != nil && !tag(n, t.walker.Leaving()) {
				return
			}
		case n.Kind == xdm.Text || n == root:
			_ = tree.WriteValue(t, n) // The tree keeps its failure.
			t.splitter.Write(nil, true)
		}
	}
}

// A reader finds the terms of a selection in a text, without an index.
type reader struct {
	matcher
	texts    texts
	patterns []word.Pattern
	exact    map[string][]int // the terms that are one word when folded
	others   []int
	initials [256]bool // the first bytes of folded words that some term may select

	found  []bitmap
	used   []int // the terms that were found
	words  int64
	folded []byte
	piece  [textPiece]byte
}

func newReader(patterns []word.Pattern, host Host) *reader {
	r := &reader{matcher: matcher{host: host}, patterns: patterns, exact: map[string][]int{}, found: make([]bitmap, len(patterns))}
	r.texts = texts{host: host, splitter: words.Splitter{Word: r.add}}
	for term, p := range patterns {
		r.terms = append(r.terms, &r.found[term])
		if p.Prefix {
			r.others = append(r.others, term)
		} else {
			r.exact[string(p.Folded)] = append(r.exact[string(p.Folded)], term)
		}
		if len(p.Folded) > 0 {
			r.initials[p.Folded[0]] = true
			continue
		}
		for b := range r.initials {
			r.initials[b] = true
		}
	}
	return r
}

func (r *reader) add(word []byte) {
	r.words++
	if first := word[0]; first < 0x80 && !r.initials[first|0x20] { // digits have that bit already
		return
	}
	r.folded = words.FoldAll.Append(r.folded[:0], word)
	for _, term := range r.exact[string(r.folded)] {
		r.offer(term, word)
	}
	for _, term := range r.others {
		if bytes.HasPrefix(r.folded, r.patterns[term].Folded) {
			r.offer(term, word)
		}
	}
}

// offer notes that a term has the last word, if it accepts that.
func (r *reader) offer(term int, word []byte) {
	if accept := r.patterns[term].Accept; accept != nil && !accept(r.folded, word) {
		return
	}
	position, b := r.words-1, r.found[term]
	if len(b) == 0 {
		r.used = append(r.used, term)
	}
	for int64(len(b)) <= position/64 {
		if len(b) == cap(b) {
			r.host.Charge(8 * int64(len(b)) * int64(len(r.used)))
		}
		b = append(b, 0)
	}
	b[position/64] |= 1 << (position % 64)
	r.found[term] = b
}

func (r *reader) reset() {
	for _, term := range r.used {
		r.found[term] = r.found[term][:0]
	}
	r.used, r.words = r.used[:0], 0
}

// readNode reads a node, and returns the positions of its words. The function tag may be nil: see [texts.walk].
func (r *reader) readNode(tree xdm.Tree, n xdm.Node, tag func(xdm.Node, bool) bool) span {
	r.reset()
	r.texts.walk(tree, n, tag)
	return span{0, r.words}
}

func (r *reader) readString(text string) span {
	r.reset()

	for text != "" {
		n := copy(r.piece[:], text)
		_, _ = r.texts.Write(r.piece[:n])
		text = text[n:]
	}
	r.texts.splitter.Write(nil, true)
	return span{0, r.words}
}
