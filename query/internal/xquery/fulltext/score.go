package fulltext

import (
	"maps"
	"math"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index/word"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// The usual k1 and b of BM25: how soon repeats stop counting, and how much length does.
const (
	saturation  = 1.2
	lengthShare = 0.75
)

// A population is what BM25 calls the documents: the elements of one name in a tree, or with no name its document nodes.
type population struct {
	tree *item.Tree
	name xdm.NameID
}

type statistics struct {
	nodes, words int64
	having       []int64   // by scored phrase, the nodes that have it
	worth        []float64 // likewise, what it adds to a score at most
}

func (s *Searcher) newStatistics() *statistics {
	return &statistics{having: make([]int64, len(s.scored))}
}

// Score returns 0 for an item that does not match, and else a number below 1 that rises with its BM25.
//
// A text counts as its parent does. What is no document, element or text is a population of its own.
func (s *Searcher) Score(it item.Item) float64 {
	var known *statistics
	if n, ok := it.(*item.Node); ok {
		known = s.statisticsFor(n) // first, as it may need the reader
	}
	m, text := s.open(it)
	if !m.holds(s.root, text) {
		return 0
	}
	if known == nil {
		known = s.newStatistics()
		s.tally(known, m, text)
		s.weigh(known)
	}
	return s.score(m, text, known)
}

func (s *Searcher) score(m *matcher, text span, known *statistics) float64 {
	sum := 0.0
	damping := saturation * (1 - lengthShare + lengthShare*float64(text.len())*float64(known.nodes)/float64(max(known.words, 1)))
	for i, phrase := range s.scored {
		if count := float64(m.count(phrase, text)); count > 0 {
			sum += known.worth[i] * count / (count + damping)
		}
	}
	return scaled(sum)
}

// scaled brings a sum into the range that the specification asks for.
func scaled(sum float64) float64 { return sum / (1 + sum) }

// Combined returns the score of two things together.
func Combined(a, b float64) float64 { return a + b - a*b }

func (s *Searcher) weigh(known *statistics) {
	for i, phrase := range s.scored {
		rarity := math.Log1p((float64(known.nodes-known.having[i]) + 0.5) / (float64(known.having[i]) + 0.5))
		known.worth = append(known.worth, phrase.weight*rarity*(saturation+1))
	}
}

func (s *Searcher) tally(known *statistics, m *matcher, text span) {
	known.nodes++
	known.words += text.len()
	for i, phrase := range s.scored {
		if m.find(phrase, text) != word.None {
			known.having[i]++
		}
	}
}

// statisticsFor returns those of the population of n, or nil if it has none.
func (s *Searcher) statisticsFor(n *item.Node) *statistics {
	member := n.Node
	if n.Kind == xdm.Text {
		member = s.parentOf(n)
	}
	if !member.IsParent() {
		return nil
	}
	key := population{n.Tree, member.Name}
	switch c := s.corpus; {
	case s.statistics[key] != nil:
	case c.Index != nil && n.Tree == c.Tree:
		s.surveyIndex(c.namesakes(member.Name))
	default:
		s.survey(n)
	}
	return s.statistics[key]
}

// parentOf returns a node of the kind and name of a text's parent.
func (s *Searcher) parentOf(text *item.Node) xdm.Node {
	if c := s.corpus; text.Path != 0 && c.Index != nil {
		return xdm.Node{Name: c.Store.Guide.Name(guide.Path(text.Path)), Place: xdm.Place{Kind: xdm.Element}}
	}
	parent, _ := text.Tree.Parent(text.Node)
	return parent
}

// survey reads the whole tree of n, for the statistics of all its populations.
func (s *Searcher) survey(n *item.Node) {
	r, found := s.reader(), map[xdm.NameID]*statistics{}
	var starts []int64
	tag := func(n xdm.Node, end bool) bool {
		if !end {
			starts = append(starts, r.words)
			return true
		}
		if found[n.Name] == nil {
			found[n.Name] = s.newStatistics()
		}
		s.tally(found[n.Name], &r.matcher, span{starts[len(starts)-1], r.words})
		starts = starts[:len(starts)-1]
		return true
	}
	if n.Tree == s.corpus.Tree {
		for document := range n.Tree.Documents() {
			r.readNode(n.Tree.Tree, document, tag)
		}
	} else {
		r.readNode(n.Tree.Tree, n.Root().Node, tag)
		// A query may construct trees without end, so only the last is remembered.
		maps.DeleteFunc(s.statistics, func(key population, _ *statistics) bool { return key.tree != s.corpus.Tree })
	}
	for name, known := range found {
		s.keep(population{n.Tree, name}, known)
	}
}

func (s *Searcher) keep(key population, known *statistics) {
	if s.statistics == nil {
		s.statistics = map[population]*statistics{}
	}
	s.weigh(known)
	s.statistics[key] = known
}

// statisticsOn returns those of the elements with the name of a path, which must have been surveyed.
func (s *Searcher) statisticsOn(p guide.Path) *statistics {
	return s.statistics[population{s.corpus.Tree, s.corpus.Store.Guide.Name(p)}]
}

// namesakes returns the paths of the elements with a name, or without one that of the documents.
func (c *Corpus) namesakes(name xdm.NameID) []guide.Path {
	if name == 0 {
		return []guide.Path{guide.Root}
	}
	return c.Store.Guide.NamedBelow(guide.Root, xdm.Element, name)
}

// surveyIndex finds the statistics for the names of some paths, in one pass over each phrase.
func (s *Searcher) surveyIndex(wanted []guide.Path) {
	c, g := s.corpus, s.corpus.Store.Guide
	found, scope := map[xdm.NameID]*statistics{}, &Scope{}
	for _, p := range wanted {
		if name := g.Name(p); found[name] == nil && s.statisticsOn(p) == nil {
			found[name] = s.newStatistics()
			scope.Searched = append(scope.Searched, c.namesakes(name)...)
		}
	}
	if len(found) == 0 {
		return
	}
	slices.SortFunc(scope.Searched, func(a, b guide.Path) int { return g.Rank(a) - g.Rank(b) })
	for _, p := range scope.Searched {
		c.Host.Poll()
		known := found[g.Name(p)]
		known.nodes += g.Count(p)
		known.words += c.Index.WordsOn(p)
		for _, below := range g.Below(p) {
			known.words += c.Index.WordsOn(below)
		}
	}
	for i, phrase := range s.scored {
		finder := s.newFinder(phrase, scope)
		finder.Each(Everywhere, nil)
		for p, l := range finder.lanes {
			found[g.Name(p)].having[i] += l.count
		}
	}
	for name, known := range found {
		s.keep(population{c.Tree, name}, known)
	}
}
