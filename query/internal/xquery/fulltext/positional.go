package fulltext

import (
	"cmp"
	"slices"

	"github.com/xylemdb/xylem/internal/index/word"
)

// A match is one way in which a text meets a selection. Only the filters on positions need them.
//
// The specification lists each word that a match excludes, and lets a filter drop those that
// lie too far off. That makes exponentially many matches. Here a negation stays one thing, and
// a filter narrows where it looks:
//
//	text                             king and his fair queen
//	"king" ftand ftnot "queen"       includes 0, and no "queen" from 0 to 4: fails
//	(the same) window 3 words        includes 0, and no "queen" from 0 to 2: holds
type match struct {
	includes  []include
	negations []negation
}

type include struct {
	span
	order int  // of its phrase
	gaps  bool // it was joined from includes with other words between them
}

// A negation holds if of has no more than most matches whose includes all count.
type negation struct {
	of     *node
	most   int64
	within span
	counts func(include) bool // nil if all within the span do
}

func (a match) and(b match) match {
	return match{slices.Concat(a.includes, b.includes), slices.Concat(a.negations, b.negations)}
}

// extent returns the least span around the includes, of which there must be some.
func (a match) extent() span {
	all := a.includes[0].span
	for _, in := range a.includes[1:] {
		all = span{min(all.start, in.start), max(all.end, in.end)}
	}
	return all
}

// narrowed returns a with negations that see only what lies within a span, and what passes a test that may be nil.
func (a match) narrowed(within span, test func(include) bool) match {
	a.negations = slices.Clone(a.negations)
	for i := range a.negations {
		n := &a.negations[i]
		n.within = n.within.cut(within)
		if earlier := n.counts; earlier == nil {
			n.counts = test
		} else if test != nil {
			n.counts = func(in include) bool { return earlier(in) && test(in) }
		}
	}
	return a
}

// joined returns a with its includes made one.
func (a match) joined() match {
	if len(a.includes) > 1 {
		all := a.extent()
		a.includes = []include{{all, a.includes[0].order, !covers(solid(a.includes), all)}}
	}
	return a
}

func (s span) cut(other span) span { return span{max(s.start, other.start), min(s.end, other.end)} }

func solid(includes []include) []include {
	return slices.DeleteFunc(slices.Clone(includes), func(in include) bool { return in.gaps })
}

// covers reports whether each word of s lies in one of the includes.
func covers(includes []include, s span) bool {
	for s.start < s.end {
		i := slices.IndexFunc(includes, func(in include) bool { return in.start <= s.start && s.start < in.end })
		if i < 0 {
			return false
		}
		s.start = includes[i].end
	}
	return true
}

func byPosition(a, b include) int {
	return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.end, b.end))
}

func inOrder(a, b include) bool {
	return cmp.Compare(a.start, b.start)*cmp.Compare(a.order, b.order) >= 0
}

// distance returns the number of words between two includes, which is negative if they overlap.
func distance(a, b include) int64 {
	if byPosition(a, b) > 0 {
		a, b = b, a
	}
	return b.start - a.end
}

// Bounds pass down what the filters above will ask, so that matches which they would refuse are not made.
type bounds struct {
	span          // where the includes lie
	width   int64 // the most that they reach over
	gap     int64 // the most words between the neighbours of one "occurs"
	ordered bool
}

func anywhere(in span) bounds { return bounds{span: in, width: far, gap: far} }

// beside returns the bounds for what comes after a in the selection.
func (b bounds) beside(a match) bounds {
	if len(a.includes) > 0 {
		all := a.extent()
		b.span = b.cut(span{all.end - b.width, all.start + b.width})
		if b.ordered {
			b.start = max(b.start, all.start)
		}
	}
	return b
}

// freeSteps may be spent on the matches of any text, and stepsPerWord more for each of its words. Tests lower it.
var freeSteps int64 = 1 << 23

const stepsPerWord = 64

func (m *matcher) spend(steps int) {
	m.host.Poll()
	m.steps -= int64(steps)
	if m.steps < 0 {
		pastLimit("the words of a text combine in too many ways: search smaller elements, or give a window")
	}
}

func (m *matcher) hasMatch(n *node, text span) bool {
	m.text, m.steps = text, freeSteps+stepsPerWord*text.len()
	return !m.each(n, anywhere(text), func(a match) bool { return slices.ContainsFunc(a.negations, m.refutes) })
}

func (m *matcher) refutes(n negation) bool {
	return !m.each(n.of, anywhere(n.within), func(a match) bool {
		if n.counts == nil || all(a.includes, n.counts) {
			n.most--
		}
		return n.most >= 0
	})
}

func all(includes []include, test func(include) bool) bool {
	return !slices.ContainsFunc(includes, func(in include) bool { return !test(in) })
}

// each yields the matches of n within b, and reports whether all were wanted.
func (m *matcher) each(n *node, b bounds, yield func(match) bool) bool {
	m.spend(1)
	gap := b.gap
	b.gap = far
	switch n.op {
	case phraseOp:
		for at := m.find(n, b.span); at != word.None; at = m.find(n, span{at + 1, b.end}) {
			m.spend(1)
			if !yield(match{includes: []include{{span: span{at, at + n.size}, order: n.order}}}) {
				return false
			}
		}
		return true
	case anyOp:
		return !slices.ContainsFunc(n.parts, func(part *node) bool { return !m.each(part, b, yield) })
	case allOp:
		return m.eachOfAll(match{}, n.parts, b, yield)
	case notOp:
		return yield(match{negations: []negation{{of: n.parts[0], within: m.text}}})
	case notInOp:
		return m.each(n.parts[0], b, func(a match) bool { return m.liesIn(a, n.parts[1]) || yield(a) })
	case timesOp:
		return m.eachSubset(n, b, gap, yield)
	case orderedOp:
		return m.eachOrdered(n, b, yield)
	case windowOp:
		return m.eachWindow(n, b, yield)
	case distanceOp:
		return m.eachAtDistance(n, b, yield)
	}
	return m.eachAtEnds(n, b, yield)
}

func (m *matcher) eachOfAll(sofar match, parts []*node, b bounds, yield func(match) bool) bool {
	if len(parts) == 0 {
		return yield(sofar)
	}
	return m.each(parts[0], b, func(a match) bool {
		m.spend(len(sofar.includes))
		return m.eachOfAll(sofar.and(a), parts[1:], b.beside(a), yield)
	})
}

// liesIn reports whether one match of n covers all the words of a.
func (m *matcher) liesIn(a match, n *node) bool {
	near := anywhere(m.text)
	near.width = n.width
	return !m.each(n, near.beside(a), func(other match) bool {
		return len(other.includes) == 0 || !all(a.includes, func(in include) bool { return covers(other.includes, in.span) })
	})
}

// matchSize is about the memory of a match.
const matchSize = 128

// eachSubset yields the matches of "occurs": every choice of enough matches of its words.
func (m *matcher) eachSubset(n *node, b bounds, gap int64, yield func(match) bool) bool {
	var found []match
	m.each(n.parts[0], b, func(a match) bool {
		if len(found) == cap(found) {
			m.host.Charge(2 * matchSize * int64(len(found)))
		}
		found = append(found, a)
		return true
	})
	slices.SortStableFunc(found, func(x, y match) int { return cmp.Compare(x.extent().start, y.extent().start) })
	if n.parts[0].count > 1 {
		gap = far
	}
	var extend func(chosen match, missing int64, rest []match) bool
	extend = func(chosen match, missing int64, rest []match) bool {
		if missing <= 0 && !yield(chosen) {
			return false
		}
		last := int64(word.None)
		if len(chosen.includes) > 0 {
			last = min(chosen.extent().start+b.width-1, chosen.extent().end+max(gap, 0))
		}
		for ; int64(len(rest)) >= max(missing, 1) && rest[0].extent().start <= last; rest = rest[1:] {
			m.spend(1 + len(chosen.includes))
			if !extend(chosen.and(rest[0]), missing-1, rest[1:]) {
				return false
			}
		}
		return true
	}
	var none match
	if n.negates {
		none.negations = []negation{{of: n.parts[0], most: n.most, within: m.text}}
	}
	return extend(none, n.least, found)
}

func (m *matcher) eachOrdered(n *node, b bounds, yield func(match) bool) bool {
	b.ordered = true
	return m.each(n.parts[0], b, func(a match) bool {
		m.spend(len(a.includes) * len(a.includes) / 16)
		fits := func(one include) bool {
			return all(a.includes, func(other include) bool { return inOrder(one, other) })
		}
		return !all(a.includes, fits) || yield(a.narrowed(m.text, fits))
	})
}

func (m *matcher) eachWindow(n *node, b bounds, yield func(match) bool) bool {
	b.width, b.ordered = min(b.width, n.width), false
	return m.each(n.parts[0], b, func(a match) bool {
		if len(a.includes) == 0 {
			return true
		}
		// Of the windows that begin before the text, the first has the least in it.
		all := a.extent()
		for start := all.end - n.most; start <= all.start; start = max(start, m.text.start) + 1 {
			m.spend(1)
			if !yield(a.joined().narrowed(span{start, start + n.most}, nil)) {
				return false
			}
			if len(a.negations) == 0 {
				break
			}
		}
		return true
	})
}

func (m *matcher) eachAtDistance(n *node, b bounds, yield func(match) bool) bool {
	b.width, b.gap, b.ordered = min(b.width, n.width), n.most, false
	fit := func(x, y include) bool { return n.least <= distance(x, y) && distance(x, y) <= n.most }
	return m.each(n.parts[0], b, func(a match) bool {
		sorted := slices.Clone(a.includes)
		slices.SortStableFunc(sorted, byPosition)
		for i := 1; i < len(sorted); i++ {
			if !fit(sorted[i-1], sorted[i]) {
				return true
			}
		}
		a.includes = sorted
		near := span{}
		if len(sorted) > 0 {
			reach := max(n.most, 0) + n.widestNegated() + 1
			near = span{a.extent().start - reach, a.extent().end + reach}
		}
		return yield(a.joined().narrowed(near, func(one include) bool {
			return slices.ContainsFunc(sorted, func(other include) bool { return fit(one, other) })
		}))
	})
}

// widestNegated returns the most words in a match of anything that n negates.
func (n *node) widestNegated() (size int64) {
	if n.op == notOp || n.op == timesOp {
		return n.parts[0].size
	}
	for _, part := range n.parts {
		if part.negates {
			size = max(size, part.widestNegated())
		}
	}
	return size
}

func (m *matcher) eachAtEnds(n *node, b bounds, yield func(match) bool) bool {
	text := m.text
	if n.atStart {
		b.end = min(b.end, text.start+n.width)
	}
	if n.atEnd {
		b.start = max(b.start, text.end-n.width)
	}
	return m.each(n.parts[0], b, func(a match) bool {
		switch {
		case n.atStart && n.atEnd:
			return !covers(solid(a.includes), text) || yield(a)
		case n.atStart:
			return !covers(a.includes, span{text.start, text.start + 1}) || yield(a)
		}
		return !covers(a.includes, span{text.end - 1, text.end}) || yield(a)
	})
}
