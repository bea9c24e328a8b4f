package fulltext

import (
	"slices"

	"github.com/xylemdb/xylem/internal/index/word"
)

// A Host bounds the work of a search. Its methods end the query if need be.
type Host interface {
	Poll()
	Charge(bytes int64)
}

// Positions are those of a term.
type positions interface {
	// Next returns the first from one position up to another, or else to or more.
	Next(from, to int64) int64
	// Count returns their number there.
	Count(from, to int64) int64
}

// A span is the words from start up to end.
type span struct{ start, end int64 }

func (s span) len() int64 { return s.end - s.start }

// A matcher holds texts to the parts of a selection.
type matcher struct {
	host  Host
	terms []positions
	text  span  // the one that is being matched
	steps int64 // how many more may be spent on it
}

// find returns where a phrase first lies within a span, or [word.None].
func (m *matcher) find(phrase *node, in span) int64 {
	limit := in.end - phrase.size + 1
	for start, i := in.start, 0; start < limit; {
		w := phrase.words[i]
		found := m.terms[w.term].Next(start+w.offset, limit+w.offset) - w.offset
		switch {
		case found >= limit:
			return word.None
		case found > start && i > 0:
			m.host.Poll()
			start, i = found, 0
		case i == len(phrase.words)-1:
			return found
		default:
			start, i = found, i+1
		}
	}
	return word.None
}

// count returns the number of matches of phrases, or of any or all of some.
func (m *matcher) count(n *node, in span) (count int64) {
	switch {
	case n.op == allOp:
		count = 1
		for _, part := range n.parts {
			count = product(count, m.count(part, in))
		}
	case n.op == anyOp:
		for _, part := range n.parts {
			count += m.count(part, in)
		}
	case len(n.words) == 1:
		count = m.terms[n.words[0].term].Count(in.start, in.end)
	default:
		for at := m.find(n, in); at != word.None; at = m.find(n, span{at + 1, in.end}) {
			count++
		}
	}
	return count
}

// holds reports whether a text matches n.
func (m *matcher) holds(n *node, text span) bool {
	switch n.op {
	case phraseOp:
		return m.find(n, text) != word.None
	case anyOp:
		return slices.ContainsFunc(n.parts, func(part *node) bool { return m.holds(part, text) })
	case allOp:
		return !slices.ContainsFunc(n.parts, func(part *node) bool { return !m.holds(part, text) })
	case notOp:
		return !m.holds(n.parts[0], text)
	case timesOp:
		count := m.count(n.parts[0], text)
		return n.least <= count && count <= n.most
	}
	return m.mayHold(n, text) && m.hasMatch(n, text)
}

// mayHold reports whether a text has the words that n needs, wherever they lie.
func (m *matcher) mayHold(n *node, text span) bool {
	switch n.op {
	case phraseOp:
		return m.holds(n, text)
	case anyOp:
		return slices.ContainsFunc(n.parts, func(part *node) bool { return m.mayHold(part, text) })
	case allOp:
		return !slices.ContainsFunc(n.parts, func(part *node) bool { return !m.mayHold(part, text) })
	case notOp:
		return true
	case timesOp:
		return m.count(n.parts[0], text) >= n.least
	}
	return m.mayHold(n.parts[0], text)
}
