// Package fulltext evaluates the selections of "XQuery and XPath Full Text 3.0".
//
// A selection sees a text as a range of positions, and asks where in that range each
// of its terms occurs. Either the word index answers, or bitmaps that are filled by
// reading the text. All else is shared, so the two give the same matches and scores.
//
// Errors are panics, as in package item.
package fulltext

import (
	"math"
	"strings"

	"github.com/xylemdb/xylem/internal/index/word"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// The most words that a selection may have, and the most different ones that have wildcards or are stemmed.
const (
	maxWords    = 4096
	maxPatterns = 64
)

// far is more words than any store has. Sums of a few such numbers do not overflow.
const far = 1 << 40

type op uint8

const (
	phraseOp op = iota
	anyOp       // of no parts, it never matches
	allOp
	notOp
	notInOp
	timesOp
	orderedOp
	windowOp
	distanceOp
	contentOp
)

// A node is a part of a selection.
type node struct {
	op    op
	parts []*node

	words  []member // of a phrase, the rarest first if that is known
	order  int      // its place among the phrases of the selection
	weight float64

	least, most    int64 // times, or words
	atStart, atEnd bool

	negates bool // it can ask for the absence of words
	// No match has more spans than count, more words in them than size, or reaches over more than width.
	count, size, width int64
}

// A member is a word of a phrase.
type member struct {
	term   int
	offset int64
}

// A Selection is compiled for the values of its operands. It is for one goroutine.
type Selection struct {
	root   *node
	terms  []word.Pattern
	scored []*node // the phrases that are not negated
}

// A compilation makes one Selection.
type compilation struct {
	Selection
	value                    func(syntax.Expr) item.Sequence
	known                    map[term]int
	phrases, words, patterns int
}

// Compile compiles s. The function value gives each of its operands as strings, an integer or a double.
func Compile(s syntax.Selection, value func(syntax.Expr) item.Sequence) *Selection {
	c := &compilation{value: value, known: map[term]int{}}
	c.root = c.compile(s)
	c.root.visitWanted(func(phrase *node) { c.scored = append(c.scored, phrase) })
	return &c.Selection
}

// visitWanted visits the phrases that a match may include.
func (n *node) visitWanted(visit func(*node)) {
	switch n.op {
	case phraseOp:
		visit(n)
	case notOp:
	case notInOp:
		n.parts[0].visitWanted(visit)
	default:
		for _, part := range n.parts {
			part.visitWanted(visit)
		}
	}
}

func (c *compilation) compile(selection syntax.Selection) *node {
	switch s := selection.(type) {
	case *syntax.FTAnd:
		return join(allOp, c.compile(s.Left), c.compile(s.Right))
	case *syntax.FTOr:
		return join(anyOp, c.compile(s.Left), c.compile(s.Right))
	case *syntax.FTNot:
		return &node{op: notOp, parts: []*node{c.compile(s.Of)}, negates: true}
	case *syntax.FTNotIn:
		n, excluded := around(notInOp, c.compile(s.Left)), c.compile(s.Right)
		if n.negates || excluded.negates {
			item.Fail("FTDY0017", `an operand of "not in" cannot have ftnot, or an upper bound on "occurs"`)
		}
		n.parts = append(n.parts, excluded)
		return n
	case *syntax.FTOrdered:
		return c.filter(orderedOp, s.Of)
	case *syntax.FTWindow:
		n := c.filter(windowOp, s.Of)
		n.most = c.integer(s.Size, 0)
		return n.joined(n.most)
	case *syntax.FTDistance:
		n := c.filter(distanceOp, s.Of)
		n.least, n.most = c.bounds(s.Range)
		return n.joined(n.size + product(max(n.count-1, 0), max(n.most, 0)))
	case *syntax.FTContent:
		n := c.filter(contentOp, s.Of)
		n.atStart, n.atEnd = s.AtStart, s.AtEnd
		return n
	case *syntax.FTWeight:
		n, weight := c.compile(s.Of), item.ToFloat(c.value(s.Weight)[0])
		if math.IsNaN(weight) || weight < 0 || weight > 1000 {
			item.Fail("FTDY0016", "a weight must be from 0 to 1000, not %v", weight)
		}
		n.visitWanted(func(phrase *node) { phrase.weight *= weight })
		return n
	}
	return c.occurrences(selection.(*syntax.FTWords))
}

func join(op op, parts ...*node) *node {
	if len(parts) == 1 {
		return parts[0]
	}
	if len(parts) == 0 {
		return &node{op: anyOp}
	}
	n := &node{op: op, parts: parts}
	for _, part := range parts {
		n.negates = n.negates || part.negates
		if op == anyOp {
			n.count, n.size, n.width = max(n.count, part.count), max(n.size, part.size), max(n.width, part.width)
		} else {
			n.count, n.size, n.width = min(n.count+part.count, far), min(n.size+part.size, far), far
		}
	}
	return n
}

// around returns a node whose matches are some of those of part.
func around(op op, part *node) *node {
	return &node{op: op, parts: []*node{part}, negates: part.negates, count: part.count, size: part.size, width: part.width}
}

func (c *compilation) filter(op op, of syntax.Selection) *node {
	n := around(op, c.compile(of))
	if n.negatesTwice() {
		item.Fail("FTST0002", "a negation within a negation cannot have a filter on positions around it")
	}
	return n
}

func (n *node) negatesTwice() bool {
	for _, part := range n.parts {
		if part.negates && (n.op == notOp || part.negatesTwice()) {
			return true
		}
	}
	return false
}

// joined notes that each match of n is one span, of at most so many words.
func (n *node) joined(width int64) *node {
	n.width = max(min(n.width, width), 0)
	n.count, n.size = 1, n.width
	return n
}

// product multiplies numbers from 0 to far, and stays among them.
func product(a, b int64) int64 {
	if a > 0 && b > far/a {
		return far
	}
	return a * b
}

func (c *compilation) integer(e syntax.Expr, absent int64) int64 {
	if e == nil {
		return absent
	}
	return int64(max(min(item.ToFloat(c.value(e)[0]), far), -far))
}

func (c *compilation) bounds(r syntax.FTRange) (least, most int64) {
	least = c.integer(r.Min, -far)
	if r.Exactly {
		return least, least
	}
	return least, c.integer(r.Max, far)
}

func (c *compilation) occurrences(s *syntax.FTWords) *node {
	var texts []string
	for _, it := range c.value(s.Value) {
		texts = append(texts, item.StringOf(it))
	}
	if s.Mode == syntax.FTPhrase {
		texts = []string{strings.Join(texts, " ")}
	}
	var phrases []*node
	for _, text := range texts {
		terms := c.termsOf(text, s.Options)
		if s.Mode != syntax.FTAnyWord && s.Mode != syntax.FTAllWords {
			phrases = append(phrases, c.phrase(terms))
			continue
		}
		for i := range terms {
			phrases = append(phrases, c.phrase(terms[i:i+1]))
		}
	}
	op := anyOp
	if s.Mode == syntax.FTAll || s.Mode == syntax.FTAllWords {
		op = allOp
	}
	n := join(op, phrases...)
	if s.Occurs == nil {
		return n
	}
	least, most := c.bounds(*s.Occurs)
	if max(least, 0) > most {
		return join(anyOp)
	}
	return &node{op: timesOp, parts: []*node{n}, least: max(least, 0), most: most, negates: most < far, count: far, size: far, width: far}
}

func (c *compilation) phrase(terms []int) *node {
	if len(terms) == 0 {
		return join(anyOp)
	}
	c.phrases++
	n := &node{op: phraseOp, order: c.phrases, weight: 1, count: 1, size: int64(len(terms)), width: int64(len(terms))}
	for i, term := range terms {
		n.words = append(n.words, member{term, int64(i)})
	}
	return n
}

func pastLimit(format string, args ...any) {
	panic(item.Abort{Err: item.Errorf("XPDY0130", format, args...)})
}

func tooManyWords() { pastLimit("a search may have %d words at most", maxWords) }
