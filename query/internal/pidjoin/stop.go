package pidjoin

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/snfa"
)

// A stop is a path whose nodes the join must look at: they match, or have
// predicates to pass, or lie above many other stops. Paths between stops are skipped.
type stop struct {
	path     guide.Path
	from     *snfa.State // of its nodes' parents
	best     *snfa.State // of its nodes, if all predicates hold
	below    *place      // in that state
	guarded  bool        // there are predicates
	required *guard      // unless nil, nodes that fail it lead nowhere

	// A stop that reads the tree goes through the attributes and children of a node on path instead.
	readsTree  bool
	parent     xdm.Node
	attributes []xdm.Node
	taken      int // of attributes

	open     bool
	node     xdm.Node   // the next, while it is open
	until    pid.Anchor // the end of the range that it is open for
	extent   guide.Cursor
	sought   pid.Anchor // where extent was last moved to; 0 at first
	narrowed bool       // extent has only the nodes that pass required
}

// begin moves s to its first node below n, and reports whether there is one.
func (j *Join) begin(s *stop, n xdm.Node) bool {
	if s.readsTree {
		s.parent, s.node, s.attributes, s.taken = n, n, s.attributes[:0], 0
		if s.from.WantsAttributes(j.guide.Signature(s.path)) {
			s.attributes = j.view.Tree.Attributes(s.attributes, n)
		}
		return j.advance(s)
	}
	s.until = n.End
	return j.seek(s, n.Anchor) // n is on another path, but its attributes have its anchor
}

// advance moves s to its next node, and reports whether there is one.
func (j *Join) advance(s *stop) (ok bool) {
	switch tree, elements := j.view.Tree, s.from.OnlyElements(); {
	case !s.readsTree:
		return j.seek(s, s.node.Anchor+1)
	case s.taken < len(s.attributes):
		s.node, ok = s.attributes[s.taken], true
		s.taken++
	case (s.node == s.parent || s.node.Kind == xdm.Attribute) && elements:
		s.node, ok = tree.FirstElement(s.parent)
	case s.node == s.parent || s.node.Kind == xdm.Attribute:
		s.node, ok = tree.FirstChild(s.parent)
	case elements:
		s.node, ok = tree.NextElement(s.node)
	default:
		s.node, ok = tree.NextSibling(s.node)
	}
	return ok
}

func (j *Join) seek(s *stop, anchor pid.Anchor) bool {
	narrow := s.required != nil && s.required.matches != nil
	if s.sought == 0 || anchor < s.sought || narrow != s.narrowed {
		s.narrowed = narrow
		if narrow {
			s.extent = guide.Over(s.required.matches[s.path])
		} else {
			s.extent = j.guide.Extent(s.path)
		}
	}
	s.sought = anchor
	run := s.extent.Seek(anchor)
	if len(run) == 0 || run[0].Start() > s.until {
		return false
	}
	if j.guide.Kind(s.path) != xdm.Attribute {
		s.node = j.guide.Node(s.path, run[0])
		return true
	}
	// An attribute's place in document order is known only to its element.
	var ok bool
	s.node, ok = j.view.NodeAt(s.path, run[0].Start())
	return ok
}

// A queue is a heap of open stops, by their next nodes.
type queue []*stop

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return xdm.Compare(q[i].node, q[j].node) < 0 }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(s any)        { *q = append(*q, s.(*stop)) }

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
