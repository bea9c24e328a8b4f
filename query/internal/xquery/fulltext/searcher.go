package fulltext

import (
	"cmp"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/index/word"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A Corpus is what one run of a query searches.
type Corpus struct {
	Host Host
	// Tree is the collection, or nil if there is none.
	Tree *item.Tree
	// Store and Index, unless Index is nil, are those of Tree.
	Store *store.View
	Index *word.Reader
}

// A Searcher holds items to one selection.
type Searcher struct {
	*Selection
	corpus *Corpus
	plain  *reader // made when first needed, as is indexed
	index  *indexed
	asked  int

	statistics map[population]*statistics
}

// NewSearcher returns a Searcher, which takes s for its own.
func NewSearcher(s *Selection, corpus *Corpus) *Searcher {
	return &Searcher{Selection: s, corpus: corpus}
}

// An indexed is a matcher on the word index.
type indexed struct {
	matcher
	cursors   []*word.Cursor
	estimates []float64 // by term; negative until it is asked for
}

func (s *Searcher) reader() *reader {
	if s.plain == nil {
		s.plain = newReader(s.terms, s.corpus.Host)
	}
	return s.plain
}

func (s *Searcher) indexed() *indexed {
	if s.index != nil {
		return s.index
	}
	x := &indexed{matcher: matcher{host: s.corpus.Host}, estimates: slices.Repeat([]float64{-1}, len(s.terms))}
	for _, pattern := range s.terms {
		cursor := s.corpus.Index.Find(pattern)
		x.cursors, x.terms = append(x.cursors, cursor), append(x.terms, cursor)
	}
	x.putRarestFirst(s.root)
	s.index = x
	return x
}

func (x *indexed) estimate(w member) float64 {
	if x.estimates[w.term] < 0 {
		x.host.Poll()
		x.estimates[w.term] = x.cursors[w.term].Estimate()
	}
	return x.estimates[w.term]
}

func (x *indexed) putRarestFirst(n *node) {
	slices.SortStableFunc(n.words, func(a, b member) int { return cmp.Compare(x.estimate(a), x.estimate(b)) })
	for _, part := range n.parts {
		x.putRarestFirst(part)
	}
}

// The index must decode whole lists. Until so many items were asked about, it is cheaper to read one with few tags.
const (
	fewItems = 8
	fewTags  = 64
)

// open returns the words of an item, and the matcher that knows them.
func (s *Searcher) open(it item.Item) (*matcher, span) {
	n, isNode := it.(*item.Node)
	if !isNode {
		r := s.reader()
		return &r.matcher, r.readString(item.StringOf(it))
	}
	s.asked++
	worthwhile := s.index != nil || s.asked > fewItems || n.End-n.Anchor > fewTags*pid.Gap
	if c := s.corpus; c.Index != nil && n.Tree == c.Tree && worthwhile && (n.IsParent() || n.Kind == xdm.Text) {
		return &s.indexed().matcher, c.wordsOf(n)
	}
	r := s.reader()
	return &r.matcher, r.readNode(n.Tree.Tree, n.Node, nil)
}

// wordsOf returns the positions in the index of a document, an element or a text.
func (c *Corpus) wordsOf(n *item.Node) span {
	start, end := n.Anchor, n.End
	switch {
	case n.Sub == xdm.SubBefore:
		start--
	case n.Sub == xdm.SubOnly && n.Path != 0:
		parents := c.Store.Guide.Extent(guide.Path(n.Path))
		end = c.reach(&parents, start).End()
	case n.Sub == xdm.SubOnly:
		parent, _ := n.Tree.Parent(n.Node)
		end = parent.End
	}
	return c.between(start, end)
}

// between returns the positions of the words between two tags.
func (c *Corpus) between(start, end pid.Anchor) span {
	return span{c.Index.Rank(start), c.Index.Rank(end)}
}

// reach moves to the node of an extent that is known to hold an anchor.
func (c *Corpus) reach(extent *guide.Cursor, anchor pid.Anchor) pid.Range {
	nodes := extent.Reach(anchor)
	if len(nodes) == 0 || nodes[0].Start() > anchor {
		c.Store.FailIndex(anchor)
		panic(item.Abort{Err: c.Store.Pages.Err()})
	}
	return nodes[0]
}

// Contains reports whether an item matches.
func (s *Searcher) Contains(it item.Item) bool {
	m, text := s.open(it)
	return m.holds(s.root, text)
}
