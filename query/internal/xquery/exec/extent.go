package exec

import (
	"math"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/index/column"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// An extent is a cursor on the nodes of one guide path, with their values.
//
// A loop asks for the nodes within one range after another, and each time the cursor
// is already there. So "for $x in P return $x/a/b" is one merge of two extents.
type extent struct {
	path   guide.Path
	column column.Column
	model  xdm.Node // a node of the path, but for its range
	name   xdm.Name
	bare   bool // its nodes have no prefix, declaration or attribute: a name and a value say all

	chunk          int
	floor, ceiling pid.Anchor // the cursor is in the right chunk for anchors from floor to ceiling
	nodes          []pid.Range
	values         *column.Values // nil until they are needed
	at             int
}

// seek moves to the first node that starts at or after anchor, and reports whether there is one.
func (x *extent) seek(anchor pid.Anchor) bool {
	if anchor < x.floor || anchor > x.ceiling {
		x.turn(anchor)
	}
	nodes, at := x.nodes, x.at
	if at > 0 && nodes[at-1].Start() >= anchor {
		at = 0
	}
	if at < len(nodes) && nodes[at].Start() < anchor {
		at++
		if at < len(nodes) && nodes[at].Start() < anchor {
			at += pid.SearchStart(nodes[at:], anchor)
		}
	}
	x.at = at
	return at < len(nodes)
}

func (x *extent) turn(anchor pid.Anchor) {
	last := x.column.Len() - 1
	x.chunk, x.at, x.nodes, x.values = min(x.column.Search(anchor), last), 0, nil, nil
	x.floor, x.ceiling = 0, math.MaxUint64
	if x.chunk > 0 {
		x.floor = x.column.Starts(x.chunk-1).End() + 1
	}
	if x.chunk < last {
		x.ceiling = x.column.Starts(x.chunk).End()
	}
	if last >= 0 {
		x.nodes = x.column.Nodes(x.chunk)
	}
}

// within is [extent.seek], if that node starts no later than end.
func (x *extent) within(anchor, end pid.Anchor) bool {
	return x.seek(anchor) && x.span().Start() <= end
}

func (x *extent) span() pid.Range { return x.nodes[x.at] }

func (x *extent) chunkValues() *column.Values {
	if x.values == nil {
		x.values = x.column.Values(x.chunk)
	}
	return x.values
}

// text returns the node's string value, if the column has it.
func (x *extent) text() (string, bool) {
	values := x.chunkValues()
	code := values.Codes[x.at]
	return values.Text(code), code != column.Absent
}

// count returns the number of nodes that start from anchor to end.
func (x *extent) count(anchor, end pid.Anchor) (count int64) {
	if !x.seek(anchor) {
		return 0
	}
	chunk, at := x.chunk, x.at
	x.seek(end + 1)
	for ; chunk < x.chunk; chunk++ {
		count += int64(x.column.Head(chunk).Count)
	}
	return count + int64(x.at-at)
}

// An indexes is a run's access to the guide and the columns of its store.
type indexes struct {
	*store.View
	tree       *item.Tree
	namespaces bool // some element declares one
	extents    map[guide.Path]*extent
	recent     *extent
	candidates map[xdm.Node][]guide.Path // the paths that have a name, kind and level
}

func newIndexes(m *machine) *indexes {
	s := &indexes{View: m.request.Store, tree: m.request.Collection, extents: map[guide.Path]*extent{}, candidates: map[xdm.Node][]guide.Path{}}
	s.namespaces = m.copying.Declares(s.Tree)
	s.tree.Column = func(n *item.Node) (string, bool) {
		if x := s.extentAt(n); x != nil {
			return x.text()
		}
		return "", false
	}
	return s
}

func (s *indexes) extent(p guide.Path) *extent {
	if s.recent != nil && s.recent.path == p {
		return s.recent
	}
	x := s.extents[p]
	if x == nil {
		x = &extent{path: p, column: s.Columns.Column(p), model: s.Guide.Node(p, pid.Range{}), floor: 1}
		x.name = s.Tree.Names().Name(x.model.Name)
		hasAttributes := slices.ContainsFunc(s.Guide.Children(p), func(child guide.Path) bool { return s.Guide.Kind(child) == xdm.Attribute })
		x.bare = x.name.Space == "" && (x.model.Kind == xdm.Attribute || !s.namespaces && !hasAttributes)
		s.extents[p] = x
	}
	s.recent = x
	return x
}

// extentAt returns the extent of a node that knows its path, moved to that node; or else nil.
func (s *indexes) extentAt(n *item.Node) *extent {
	if s == nil || n.Path == 0 || n.Tree != s.tree {
		return nil
	}
	if x := s.extent(guide.Path(n.Path)); x.within(n.Anchor, n.Anchor) {
		return x
	}
	return nil
}

// attribute completes the attribute that x is at with its place in the tag.
func (s *indexes) attribute(x *extent, n xdm.Node) xdm.Node {
	if place := x.chunkValues().Place(x.at); place >= 0 {
		n.Sub = xdm.SubAttribute + int32(place)
		return n
	}
	found, ok := s.NodeAt(x.path, n.Anchor)
	if !ok {
		s.FailIndex(n.Anchor)
		abortIf(s.Pages.Err())
	}
	return found
}

// fewCandidates is how many extents are searched for a node. With more, it is cheaper to read its ancestors.
const fewCandidates = 8

// pathOf returns the path of an element, an attribute or a document.
func (s *indexes) pathOf(n *item.Node) guide.Path {
	if n.Path != 0 || n.Kind == xdm.Document {
		return guide.Path(n.Path)
	}
	key := xdm.Node{Name: n.Name, Place: xdm.Place{Level: n.Level, Kind: n.Kind}}
	paths, known := s.candidates[key]
	if !known {
		paths = slices.Clone(s.Guide.NamedBelow(guide.Root, n.Kind, n.Name))
		paths = slices.DeleteFunc(paths, func(p guide.Path) bool { return s.Guide.Level(p) != n.Level })
		s.candidates[key] = paths
	}
	for _, p := range paths {
		if len(paths) == 1 || len(paths) <= fewCandidates && s.extent(p).within(n.Anchor, n.Anchor) {
			n.Path = int32(p)
			return p
		}
	}
	p, ok := s.PathOf(n.Node)
	if !ok {
		s.FailIndex(n.Anchor)
		abortIf(s.Pages.Err())
	}
	n.Path = int32(p)
	return p
}
