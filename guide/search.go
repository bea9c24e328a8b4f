package guide

import (
	"sort"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// An order arranges the paths for searching. It is derived on first use.
type order struct {
	preorder []Path
	rank     []uint32 // by path, its place in preorder
	size     []uint32 // by path, the number of paths in its subtree
	children grouping // by parent
	labelled grouping // by label, each group in preorder
}

// A grouping lists paths by a small key.
type grouping struct {
	starts []uint32
	paths  []Path
}

func group(paths []Path, keys int, key func(Path) int) grouping {
	g := grouping{make([]uint32, keys+2), make([]Path, len(paths))}
	for _, p := range paths {
		g.starts[key(p)+2]++
	}
	for i := 2; i < len(g.starts); i++ {
		g.starts[i] += g.starts[i-1]
	}
	for _, p := range paths {
		next := &g.starts[key(p)+1]
		g.paths[*next] = p
		*next++
	}
	return g
}

func (g *grouping) of(key int) []Path {
	if key+2 >= len(g.starts) {
		return nil
	}
	return g.paths[g.starts[key]:g.starts[key+1]:g.starts[key+1]]
}

func (s *shape) ordered() *order {
	s.orderOnce.Do(s.arrange)
	return s.order
}

func (s *shape) arrange() {
	n, labels := len(s.steps), 0
	o := &order{preorder: make([]Path, n), rank: make([]uint32, n), size: make([]uint32, n)}
	for p := n - 1; p >= 0; p-- {
		o.size[p]++
		if p > 0 {
			o.size[s.steps[p].parent] += o.size[p]
		}
		labels = max(labels, int(s.steps[p].label)+1)
	}
	free := make([]uint32, n) // by path, the rank of its next child
	free[Root] = 1
	for p := 1; p < n; p++ {
		rank := free[s.steps[p].parent]
		free[s.steps[p].parent] += o.size[p]
		o.rank[p], o.preorder[rank], free[p] = rank, Path(p), rank+1
	}
	o.children = group(o.preorder[1:], n, func(p Path) int { return int(s.steps[p].parent) })
	o.labelled = group(o.preorder[1:], labels, func(p Path) int { return int(s.steps[p].label) })
	s.order = o
}

// The slices that the following methods return are in preorder and must not be changed.

// Children returns the element and attribute paths that extend p, in the order first seen.
func (g *Guide) Children(p Path) []Path { return g.shape.ordered().children.of(int(p)) }

// Below returns all paths of which p is a proper prefix.
func (g *Guide) Below(p Path) []Path {
	o := g.shape.ordered()
	return o.preorder[o.rank[p]+1 : o.rank[p]+o.size[p]]
}

// NamedBelow returns the paths of [Guide.Below] that end in this name.
func (g *Guide) NamedBelow(p Path, kind xdm.Kind, name xdm.NameID) []Path {
	o := g.shape.ordered()
	paths := o.labelled.of(int(labelOf(kind, name)))
	if p == Root {
		return paths
	}
	paths = paths[sort.Search(len(paths), func(i int) bool { return o.rank[paths[i]] > o.rank[p] }):]
	return paths[:sort.Search(len(paths), func(i int) bool { return o.rank[paths[i]] >= o.rank[p]+o.size[p] })]
}

// Rank returns the place of p in preorder.
func (g *Guide) Rank(p Path) int { return int(g.shape.ordered().rank[p]) }

// Above reports whether p is a proper prefix of q.
func (g *Guide) Above(p, q Path) bool {
	o := g.shape.ordered()
	return o.rank[p] < o.rank[q] && o.rank[q] < o.rank[p]+o.size[p]
}

// Signature returns the signature, of the greatest size, of the names below p.
// It lets the search of a large guide skip subtrees, as on the nodes themselves.
func (g *Guide) Signature(p Path) xdm.Signature {
	s := g.shape
	s.signOnce.Do(func() {
		s.signs = make([]xdm.Signature, len(s.steps))
		for p := Path(len(s.steps) - 1); p > Root; p-- {
			own := xdm.Sign(g.Kind(p), g.names.Name(g.Name(p)).Local, xdm.MaxSignatureBytes)
			s.signs[g.Parent(p)] = s.signs[g.Parent(p)].Or(own).Or(s.signs[p])
		}
	})
	return s.signs[p]
}
