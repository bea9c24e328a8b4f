package twig

import (
	"slices"
	"sort"

	"github.com/xylemdb/xylem/guide"
	valueindex "github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A narrowing lists, in preorder, the only paths on which a condition can hold.
// With it a look-up takes time by its postings, however large the guide is.
// A nil narrowing allows all paths.
type narrowing struct{ paths []guide.Path }

func (c *compiler) narrowTo(paths []guide.Path) *narrowing {
	g := c.view.Guide
	slices.SortFunc(paths, func(a, b guide.Path) int { return g.Rank(a) - g.Rank(b) })
	return &narrowing{slices.Compact(paths)}
}

// below returns the paths of which p is a proper prefix.
func (n *narrowing) below(g *guide.Reader, p guide.Path) []guide.Path {
	paths := n.paths[sort.Search(len(n.paths), func(i int) bool { return g.Rank(n.paths[i]) > g.Rank(p) }):]
	return paths[:sort.Search(len(paths), func(i int) bool { return !g.Above(p, paths[i]) })]
}

// maxEstimate is where counting postings stops: all that matters then is that they are many.
const maxEstimate = 16 * smallWork

// priceOfEquality counts the nodes that an equality will look at: its postings, and those that are not indexed.
func (c *compiler) priceOfEquality(on *move, value []byte) cost {
	if !on.test.IsExact() {
		return c.priceUnderAnyName(on, value)
	}
	g, key, last := c.view.Guide, valueindex.KeyOf(on.test.Kind, on.name, value), c.view.LastAnchor()
	postings, named := c.view.Values.Estimate(key, 0, last, maxEstimate), g.NamedBelow(guide.Root, on.test.Kind, on.name)
	price, narrows := cost{reads: readsIndex, rows: float64(postings)}, len(named) > fewGroups && postings <= min(len(named), smallWork)
	var paths []guide.Path
	for i := 0; on.test.Kind == xdm.Element && i < len(named); i++ {
		if mixed := g.Mixed(named[i]); mixed > 0 {
			price.rows += float64(mixed)
			paths = append(paths, named[i])
		}
	}
	// The estimate leaves out what updates have added.
	left := 2 * smallWork
	if narrows && c.view.Values.Lookup(key, 0, last, func(_ pid.Anchor, path guide.Path, _ bool) bool {
		paths, left = append(paths, path), left-1
		return left > 0
	}) {
		price.only = c.narrowTo(paths)
	}
	return price
}

// maxProbed is the most paths whose names are each looked up, to price a test that names none.
const maxProbed = 256

// priceUnderAnyName is [compiler.priceOfEquality] for a test like * or @*.
func (c *compiler) priceUnderAnyName(on *move, value []byte) cost {
	g, kind, many := c.view.Guide, on.test.Kind, cost{reads: readsIndex, rows: maxEstimate}
	if g.Len() > maxProbed || kind != xdm.Element && kind != xdm.Attribute {
		return many
	}
	var paths []guide.Path
	var names []xdm.NameID
	rows := int64(0)
	for _, path := range g.Below(guide.Root) {
		if g.Kind(path) != kind {
			continue
		}
		names = append(names, g.Name(path))
		if mixed := g.Mixed(path); mixed > 0 {
			paths, rows = append(paths, path), rows+mixed
		}
	}
	visit := func(_ pid.Anchor, path guide.Path, _ bool) bool {
		paths, rows = append(paths, path), rows+1
		return rows <= smallWork
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if rows > smallWork || !c.view.Values.Lookup(valueindex.KeyOf(kind, name, value), 0, c.view.LastAnchor(), visit) {
			return many
		}
	}
	return cost{reads: readsIndex, rows: float64(rows), only: c.narrowTo(paths)}
}

// narrowAbove returns the paths from which a move leads to those of below.
func (c *compiler) narrowAbove(m *move, below *narrowing) *narrowing {
	if below == nil || !m.downward() {
		return nil
	}
	g := c.view.Guide
	var paths []guide.Path
	for i, path := range below.paths {
		for path != guide.Root {
			path = g.Parent(path)
			paths = append(paths, path)
			// What lies further up from one of the previous path's ancestors is listed already.
			if m.axis != syntax.Descendant || i > 0 && g.Above(path, below.paths[i-1]) {
				break
			}
		}
	}
	return c.narrowTo(paths)
}
