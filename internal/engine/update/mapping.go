package update

import (
	"cmp"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// A Mapping leads from the nodes before an update to the same nodes after it.
// All its lists are in document order.
type Mapping struct {
	moves   []move
	deleted []xdm.Node // none lies below another
	emptied []xdm.Node // likewise
	renamed []xdm.Node // with their new names
	texts   []textMove
}

// A textMove is a text that another tag holds now.
type textMove struct {
	from, to       pid.Anchor
	fromSub, toSub int32
}

// Node returns what has become of n, unless it is gone. Texts that were merged all become the one text.
func (m *Mapping) Node(n xdm.Node) (xdm.Node, bool) {
	deletedBefore, deleted := slices.BinarySearchFunc(m.deleted, n, xdm.Compare)
	if deleted || deletedBefore > 0 && m.deleted[deletedBefore-1].Contains(n) {
		return xdm.Node{}, false
	}
	if i, _ := slices.BinarySearchFunc(m.emptied, n, xdm.Compare); i > 0 && m.emptied[i-1].Contains(n) && !isAttributeOf(n, m.emptied[i-1]) {
		return xdm.Node{}, false
	}
	if i, ok := slices.BinarySearchFunc(m.renamed, n, xdm.Compare); ok {
		n.Name = m.renamed[i].Name
	}
	switch n.Kind {
	case xdm.Attribute:
		first, _ := slices.BinarySearchFunc(m.deleted, xdm.Node{Anchor: n.Anchor}, xdm.Compare)
		n.Sub -= int32(deletedBefore - first)
	case xdm.Text:
		if i, ok := slices.BinarySearchFunc(m.texts, n, func(t textMove, n xdm.Node) int {
			return xdm.Compare(xdm.Node{Anchor: t.from, Place: xdm.Place{Sub: t.fromSub}}, n)
		}); ok {
			n.Anchor, n.End, n.Sub = m.texts[i].to, m.texts[i].to, m.texts[i].toSub
			return n, true
		}
	}
	n.Anchor, n.End = m.anchor(n.Anchor), m.anchor(n.End)
	return n, true
}

// Span returns the anchors from low to high in which a node must start or end for
// Node to change it. If low is above high, there is no such node.
func (m *Mapping) Span() (low, high pid.Anchor) {
	low = noAnchor
	for _, nodes := range [...][]xdm.Node{m.deleted, m.emptied, m.renamed} {
		for _, n := range nodes {
			low, high = min(low, n.Anchor), max(high, n.End)
		}
	}
	if len(m.moves) > 0 {
		low, high = min(low, m.moves[0].from), max(high, m.moves[len(m.moves)-1].from)
	}
	if len(m.texts) > 0 {
		low, high = min(low, m.texts[0].from), max(high, m.texts[len(m.texts)-1].from)
	}
	return low, high
}

func (m *Mapping) anchor(old pid.Anchor) pid.Anchor {
	if i, ok := slices.BinarySearchFunc(m.moves, old, func(m move, a pid.Anchor) int { return cmp.Compare(m.from, a) }); ok {
		return m.moves[i].to
	}
	return old
}
