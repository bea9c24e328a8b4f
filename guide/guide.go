// Package guide is the DataGuide of a store: the tree of its distinct paths of
// names, each with its extent, the PIDs of the nodes on that path.
//
// Nodes on one path never nest. So an extent is sorted by start and by end at
// once, and a node's ancestor on a shorter path is the last one there that
// starts before it. Most joins need nothing else.
//
// Programs get the guide and its extents from the Path of package xylem, and can move over ranges of
// their own with [Over] and [Cursor]. All other names here are the engine's own wiring.
package guide

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/xylemdb/xylem/internal/base/grow"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
)

// A Path is a node of the guide. Its parent has a lower number.
type Path uint32

// Root is the path of the document nodes.
const Root Path = 0

// A label is twice an expanded name, plus one for an attribute.
type label uint32

func labelOf(kind xdm.Kind, name xdm.NameID) label {
	if kind == xdm.Attribute {
		return label(name)<<1 | 1
	}
	return label(name) << 1
}

type step struct {
	parent Path
	label  label
	level  uint16
}

type tally struct{ nodes, mixed int64 }

// A shape is the paths without their counts. Most commits add no path, and so
// share the shape of the guide before.
type shape struct {
	steps []step
	table []Path // open addressing by parent and label; Root marks a free place

	orderOnce sync.Once
	order     *order
	signOnce  sync.Once
	signs     []xdm.Signature
}

func newShape() *shape { return &shape{steps: []step{{}}, table: make([]Path, 64)} }

// place returns where in the table the step is, or would be.
func (s *shape) place(parent Path, l label) int {
	mask := len(s.table) - 1
	for at := int((uint64(parent)<<32|uint64(l))*0x9e3779b97f4a7c15>>33) & mask; ; at = (at + 1) & mask {
		if p := s.table[at]; p == Root || s.steps[p].parent == parent && s.steps[p].label == l {
			return at
		}
	}
}

func (s *shape) add(parent Path, l label) Path {
	if 2*len(s.steps) > len(s.table) {
		s.table = make([]Path, 4*len(s.table))
		for p, known := range s.steps[1:] {
			s.table[s.place(known.parent, known.label)] = Path(p + 1)
		}
	}
	p := Path(len(s.steps))
	s.table[s.place(parent, l)] = p
	s.steps = grow.Append(s.steps, step{parent, l, s.steps[parent].level + 1})
	return p
}

func (s *shape) clone() *shape {
	return &shape{steps: slices.Clone(s.steps), table: slices.Clone(s.table)}
}

// A Guide is the paths of one state of a store. It is safe for concurrent use.
// A path stays, with a count of 0, when its last node is deleted.
type Guide struct {
	shape   *shape
	names   *xdm.Names
	tallies []tally
	extents extentCache
}

// Len returns the number of paths, Root included.
func (g *Guide) Len() int { return len(g.tallies) }

// Parent returns the path that p extends. That of Root is Root.
func (g *Guide) Parent(p Path) Path { return g.shape.steps[p].parent }

// Name returns the expanded name of the nodes on p.
func (g *Guide) Name(p Path) xdm.NameID { return xdm.NameID(g.shape.steps[p].label >> 1) }

// Level returns the level of the nodes on p.
func (g *Guide) Level(p Path) uint16 { return g.shape.steps[p].level }

// Kind returns the kind of the nodes on p: document, element or attribute.
func (g *Guide) Kind(p Path) xdm.Kind {
	switch {
	case g.shape.steps[p].label&1 != 0:
		return xdm.Attribute
	case p == Root:
		return xdm.Document
	}
	return xdm.Element
}

// Count returns the number of nodes on p.
func (g *Guide) Count(p Path) int64 { return g.tallies[p].nodes }

// Mixed returns how many nodes on p have a child that is not text. The value
// index does not know their string values.
func (g *Guide) Mixed(p Path) int64 { return g.tallies[p].mixed }

// Child returns the path that extends p by an element or attribute.
func (g *Guide) Child(p Path, kind xdm.Kind, name xdm.NameID) (Path, bool) {
	child := g.shape.table[g.shape.place(p, labelOf(kind, name))]
	return child, child != Root
}

// pathsInBlock is the number of paths in an entry of the ordered map. Each is
// four varints: its number less its parent's, its label, its count and its mixed count.
const pathsInBlock = 128

func pathsKey(block int) ordmap.Key { return ordmap.NewKey(schema.Paths, 0, uint64(block)) }

// Read returns the guide that m holds, without its extents.
func Read(m *ordmap.Map, names *xdm.Names) *Guide {
	g := &Guide{shape: newShape(), names: names}
	for key, block := range m.From(pathsKey(0)) {
		if key != pathsKey(g.Len()/pathsInBlock) || g.decodeBlock(block) != nil {
			m.Pages().Fail(fmt.Errorf("%w: block %d of the guide is malformed", pager.ErrCorrupt, key.Minor))
			break
		}
	}
	if g.Len() == 0 {
		g.tallies = []tally{{}}
	}
	return g
}

func (g *Guide) decodeBlock(block []byte) error {
	in := wire.NewReader(block)
	for in.Len() > 0 {
		p := Path(g.Len())
		parent, l := p-Path(in.UpTo(int(p))), label(in.UpTo(2*g.names.Len()-1))
		counts := tally{int64(in.Uint() & math.MaxInt64), int64(in.Uint() & math.MaxInt64)}
		if p != Root {
			if parent == p || g.Level(parent) > xdm.MaxDepth || g.shape.table[g.shape.place(parent, l)] != Root {
				return wire.ErrMalformed
			}
			g.shape.add(parent, l)
		}
		g.tallies = append(g.tallies, counts)
	}
	return in.Err()
}

func (g *Guide) appendBlock(dst []byte, block int) []byte {
	for p := block * pathsInBlock; p < min(g.Len(), (block+1)*pathsInBlock); p++ {
		s, t := g.shape.steps[p], g.tallies[p]
		dst = wire.AppendUint(wire.AppendUint(dst, Path(p)-s.parent), s.label)
		dst = wire.AppendUint(wire.AppendUint(dst, t.nodes), t.mixed)
	}
	return dst
}
