package fulltext

import (
	"cmp"
	"math"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index/word"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A Scope says which stored nodes a [Finder] searches, and which it gives.
// For //book[title/text() contains text ...], it searches the texts of titles, and books own those.
type Scope struct {
	// Searched are paths of elements or documents, in preorder.
	Searched []guide.Path
	// Texts says that their child texts are searched, each by itself.
	Texts bool
	// Owners, unless nil, has for each searched path those at or above it whose nodes are given in place of the matches.
	Owners map[guide.Path][]guide.Path
	// Nested says that one owner may lie within another.
	Nested bool
}

// Everywhere is the anchors of all documents.
var Everywhere = pid.NewRange(0, math.MaxInt64)

// A Found is a stored node that matches, or that owns one which does.
type Found struct {
	xdm.Node
	Path  guide.Path // 0 for a text that has siblings
	Score float64    // if the Finder has a Floor, and the Scope no Owners
}

// Item returns the node as one of its tree.
func (f Found) Item(tree *item.Tree) *item.Node {
	return &item.Node{Tree: tree, Node: f.Node, Path: int32(f.Path)}
}

// A Finder joins the word index with the extents of the guide, and fetches no node.
//
// It follows the positions of the leads: phrases of which every match has one. Each position
// names its text and the path above that, the extents give the elements around the text, and
// the index gives the range of their words, which is then held to the whole selection.
type Finder struct {
	// Floor, unless nil, returns a score below which matches are not wanted. It may rise, but not fall.
	Floor func() float64

	searcher *Searcher
	index    *indexed
	scope    *Scope
	root     *node
	leads    []lead
	certain  bool // a text with a lead in it matches
	near     bool // a match has a lead, and its other words within the width of root from that
	local    bool // a match needs several words, and in one text

	positions []int64     // the next few of the leads
	texts     []word.Text // that have them
	ahead     []word.Text // those that are still to be searched, unless the leads change

	floor     float64
	prospects []prospect

	lanes  map[guide.Path]*lane
	above  map[guide.Path][]*lane // the searched lanes around a text, outermost first, by the path of its parent
	parent guide.Path             // the last key of above, and its value
	around []*lane
	round  int

	yield   func(Found) bool // nil if nodes are only counted
	pending []Found          // nested owners, until they can be put in order
}

type lead struct {
	phrase *node
	next   int64
}

// A lane is the nodes of one path, as one round passes them.
type lane struct {
	path       guide.Path
	innermost  bool // no searched path lies below it
	owners     []*lane
	statistics *statistics
	count      int64 // of its nodes, if they are only counted

	round        int
	nodes, mixed guide.Cursor
	searched     pid.Anchor // the end of the last node that was searched
	searchedTo   int64      // and of its words
	given        pid.Anchor // the end of the last that was given as an owner
}

// Finder returns a Finder, which needs the index. Every match of the selection must include a word.
func (s *Searcher) Finder(scope *Scope) *Finder { return s.newFinder(s.root, scope) }

func (s *Searcher) newFinder(root *node, scope *Scope) *Finder {
	f := &Finder{searcher: s, index: s.indexed(), scope: scope, root: root, lanes: map[guide.Path]*lane{}, above: map[guide.Path][]*lane{}}
	phrases, _ := f.index.leadsOf(root)
	f.follow(phrases)
	f.certain = root.isAnyWord()
	f.near = root.width < far && (root.op == windowOp || root.op == distanceOp || root.op == orderedOp)
	f.local = root.op == allOp && (scope.Texts || !slices.ContainsFunc(scope.Searched, s.corpus.hasSeveralTexts))
	return f
}

// hasSeveralTexts reports whether any node on a path may have more than one text below it.
func (c *Corpus) hasSeveralTexts(p guide.Path) bool {
	return c.Store.Guide.Kind(p) != xdm.Element || c.Store.Guide.Mixed(p) > 0
}

func (f *Finder) follow(phrases []*node) {
	f.leads, f.ahead = f.leads[:0], nil
	for _, phrase := range phrases {
		f.leads = append(f.leads, lead{phrase, -1})
	}
}

func (n *node) isAnyWord() bool {
	return n.op == phraseOp && n.size == 1 || n.op == anyOp && !slices.ContainsFunc(n.parts, func(part *node) bool { return !part.isAnyWord() })
}

// leadsOf returns the rarest phrases of which each match of n includes one, and whether there are such.
func (x *indexed) leadsOf(n *node) (phrases []*node, ok bool) {
	switch n.op {
	case phraseOp:
		return []*node{n}, true
	case notOp:
		return nil, false
	case anyOp:
		for _, part := range n.parts {
			own, ok := x.leadsOf(part)
			if !ok {
				return nil, false
			}
			phrases = append(phrases, own...)
		}
		return phrases, true
	case allOp:
		for _, part := range n.parts {
			if own, has := x.leadsOf(part); has && (!ok || x.cost(own) < x.cost(phrases)) {
				phrases, ok = own, true
			}
		}
		return phrases, ok
	}
	phrases, ok = x.leadsOf(n.parts[0])
	return phrases, ok && (n.op != timesOp || n.least > 0)
}

func (x *indexed) cost(phrases []*node) (positions float64) {
	for _, phrase := range phrases {
		positions += x.estimate(phrase.words[0])
	}
	return positions
}

// Estimate returns about how many positions a Finder would follow in the whole store.
func (s *Searcher) Estimate() int64 {
	phrases, _ := s.indexed().leadsOf(s.root)
	return int64(s.index.cost(phrases))
}

// Count returns the number of nodes that [Finder.Each] would give.
func (f *Finder) Count(within pid.Range) (count int64) {
	f.Each(within, nil)
	for _, l := range f.lanes {
		count += l.count
		l.count = 0
	}
	return count
}

// Each yields in document order the nodes within a node that lies at or above
// all the paths of the scope, and reports whether all were wanted.
func (f *Finder) Each(within pid.Range, yield func(Found) bool) bool {
	c := f.searcher.corpus
	f.yield, f.pending, f.parent, f.around = yield, f.pending[:0], guide.Root, nil
	f.round++
	for i := range f.leads {
		f.leads[i].next = -1
	}
	rest := c.between(within.Start(), within.End())
	for used := 0; ; {
		f.lookAhead(rest, min(2*used+1, maxAhead))
		if len(f.ahead) == 0 {
			return f.release()
		}
		for used = 0; len(f.ahead) > 0; {
			text := f.ahead[0]
			f.ahead = f.ahead[1:]
			if text.Start < rest.start {
				continue
			}
			used++
			if !f.searchAround(text, &rest) {
				return false
			}
		}
	}
}

// searchAround searches the nodes that have a text, and takes from rest the words that are then done with.
func (f *Finder) searchAround(text word.Text, rest *span) (more bool) {
	if text.Parent != f.parent {
		f.enter(text.Parent)
	}
	rest.start = text.End
	for _, l := range f.around {
		if text.Slot > l.searched && !f.search(l, text) {
			return false
		}
		if l.innermost {
			rest.start = max(rest.start, l.searchedTo)
		}
	}
	return true
}

const maxAhead = 64

// lookAhead finds the texts of the next few positions of the leads. After a failure, which the store keeps, it finds none.
func (f *Finder) lookAhead(rest span, most int) {
	c := f.searcher.corpus
	f.positions = f.positions[:0]
	for len(f.positions) < most {
		c.Host.Poll()
		position := f.next(rest)
		if position == word.None {
			break
		}
		rest.start = position + 1
		if f.mayMatchAt(position) {
			f.positions = append(f.positions, position)
		}
	}
	f.texts = c.Index.TextsAt(f.texts, f.positions)
	f.ahead = f.texts
}

// mayMatchAt asks whether the other words are near a lead, which costs less than to read the place of its text.
func (f *Finder) mayMatchAt(position int64) bool {
	radius, known := f.root.width, f.near
	if f.local {
		radius, known = f.searcher.corpus.Index.Radius(position)
	}
	return !known || f.index.mayHold(f.root, span{max(position-radius, 0), position + radius})
}

// next returns the first position of any lead.
func (f *Finder) next(rest span) int64 {
	first := int64(word.None)
	for i := range f.leads {
		l := &f.leads[i]
		if l.next < rest.start {
			l.next = f.index.find(l.phrase, rest)
		}
		first = min(first, l.next)
	}
	return first
}

func (f *Finder) lane(p guide.Path) *lane {
	if f.lanes[p] == nil {
		f.lanes[p] = &lane{path: p}
	}
	return f.lanes[p]
}

// enter finds the lanes around the texts whose parents are on a path.
func (f *Finder) enter(parent guide.Path) {
	lanes, known := f.above[parent]
	if !known {
		lanes = f.lanesAround(parent)
		f.above[parent] = lanes
	}
	f.parent, f.around = parent, lanes
	for _, l := range lanes {
		f.rewind(l)
	}
}

func (f *Finder) lanesAround(parent guide.Path) (lanes []*lane) {
	g, searched := f.searcher.corpus.Store.Guide, f.scope.Searched
	for p := parent; ; p = g.Parent(p) {
		if i, ok := slices.BinarySearchFunc(searched, p, func(a, b guide.Path) int { return g.Rank(a) - g.Rank(b) }); ok {
			l := f.lane(p)
			l.innermost = i+1 == len(searched) || !g.Above(p, searched[i+1])
			for _, owner := range f.scope.Owners[p][len(l.owners):] {
				l.owners = append(l.owners, f.lane(owner))
			}
			lanes = append(lanes, l)
		}
		if p == guide.Root || f.scope.Texts {
			slices.Reverse(lanes)
			return lanes
		}
	}
}

// rewind readies a lane for this round, unless it is ready.
func (f *Finder) rewind(l *lane) {
	if l.round != f.round {
		g := f.searcher.corpus.Store.Guide
		l.round, l.searched, l.searchedTo, l.given = f.round, 0, 0, 0
		l.nodes, l.mixed = g.Extent(l.path), g.MixedExtent(l.path)
	}
}

// search holds to the selection a text with a lead in it, or the element of l around that.
func (f *Finder) search(l *lane, text word.Text) (more bool) {
	c := f.searcher.corpus
	words := span{text.Start, text.End}
	if !f.scope.Texts && (l.path != text.Parent || l.isMixed(text.Slot)) {
		element := c.reach(&l.nodes, text.Slot)
		words = c.between(element.Start(), element.End())
		l.searched, l.searchedTo = element.End(), words.end
	}
	if !f.certain && !f.index.holds(f.root, words) {
		return true
	}
	score, wanted := f.rate(l, words)
	switch {
	case !wanted:
		return true
	case f.scope.Owners != nil:
		return f.giveOwners(l, text.Slot)
	case f.yield == nil:
		l.count++
		return true
	}
	return f.yield(f.found(l, text.Slot, score))
}

// found returns the searched node of l that has the text in a slot.
func (f *Finder) found(l *lane, slot pid.Anchor, score float64) Found {
	c := f.searcher.corpus
	if !f.scope.Texts {
		return Found{c.Store.Guide.Node(l.path, c.reach(&l.nodes, slot)), l.path, score}
	}
	text := xdm.Node{Anchor: slot, End: slot, Place: xdm.Place{Sub: xdm.SubBefore, Level: c.Store.Guide.Level(l.path) + 1, Kind: xdm.Text}}
	if l.isMixed(slot) {
		return Found{text, 0, score}
	}
	text.Anchor = c.reach(&l.nodes, slot).Start()
	text.End, text.Sub = text.Anchor, xdm.SubOnly
	return Found{text, l.path, score}
}

// isMixed reports whether the element of l around a slot has more than one text in it.
func (l *lane) isMixed(slot pid.Anchor) bool {
	nodes := l.mixed.Reach(slot)
	return len(nodes) > 0 && nodes[0].Start() < slot
}

func (f *Finder) giveOwners(l *lane, slot pid.Anchor) bool {
	c := f.searcher.corpus
	for _, owner := range l.owners {
		f.rewind(owner)
		if slot <= owner.given {
			continue
		}
		// An element with one text cannot be met again, so its end need not be looked up.
		if f.yield == nil && owner == l && f.scope.Texts && !l.isMixed(slot) {
			owner.count++
			continue
		}
		element := c.reach(&owner.nodes, slot)
		owner.given = element.End()
		if f.yield == nil {
			owner.count++
			continue
		}
		found := Found{Node: c.Store.Guide.Node(owner.path, element), Path: owner.path}
		if !f.scope.Nested {
			return f.yield(found)
		}
		if len(f.pending) == cap(f.pending) {
			c.Host.Charge(foundSize * int64(len(f.pending)))
		}
		f.pending = append(f.pending, found)
	}
	return true
}

const foundSize = 48

// release gives the nested owners. An outer one comes first, but may have been found last.
func (f *Finder) release() bool {
	slices.SortFunc(f.pending, func(a, b Found) int { return cmp.Compare(a.Anchor, b.Anchor) })
	return !slices.ContainsFunc(f.pending, func(found Found) bool { return !f.yield(found) })
}
