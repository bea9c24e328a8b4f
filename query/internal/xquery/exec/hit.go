package exec

import (
	"github.com/xylemdb/xylem/internal/index/column"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A hit is a node that a path has found. Most are only counted, compared or
// printed, so it becomes an item only on demand.
type hit struct {
	// One that the guide found is the node that an extent is at, or its only text.
	extent *extent
	text   bool
	// Any other has these.
	tree *item.Tree
	node xdm.Node
	item *item.Node // may be nil
}

func (m *machine) walked(t *item.Tree, n xdm.Node) *hit {
	h := &m.hit
	h.extent, h.tree, h.node, h.item = nil, t, n, nil
	return h
}

func (m *machine) listed(x *extent, text bool) *hit {
	h := &m.hit
	h.extent, h.text, h.item = x, text, nil
	return h
}

func (m *machine) hitOf(n *item.Node) *hit {
	var h *hit
	if x := m.store.extentAt(n); x != nil {
		h = m.listed(x, n.Kind == xdm.Text)
	} else {
		h = m.walked(n.Tree, n.Node)
	}
	h.item = n
	return h
}

// path returns the guide's path for a hit, or 0 if that is unknown.
func (h *hit) path() int32 {
	switch {
	case h.extent != nil:
		return int32(h.extent.path)
	case h.item != nil:
		return h.item.Path
	}
	return 0
}

// handle returns the node of a hit.
func (m *machine) handle(h *hit) (*item.Tree, xdm.Node) {
	x := h.extent
	if x == nil {
		return h.tree, h.node
	}
	n := x.model
	n.Anchor, n.End = x.span().Start(), x.span().End()
	switch {
	case h.text:
		n = xdm.Node{Anchor: n.Anchor, End: n.Anchor, Place: xdm.Place{Sub: xdm.SubOnly, Level: n.Level + 1, Kind: xdm.Text}}
	case n.Kind == xdm.Attribute:
		n = m.store.attribute(x, n)
	}
	return m.request.Collection, n
}

func (m *machine) nodeOf(h *hit) *item.Node {
	if h.item != nil {
		return h.item
	}
	t, n := m.handle(h)
	return m.newNode(t, n, h.path())
}

func (m *machine) textAt(h *hit) string {
	if h.extent != nil {
		if text, ok := h.extent.text(); ok {
			return text
		}
	}
	t, n := m.handle(h)
	return string(t.Value(n))
}

// numberAt returns the value of a hit as an xs:double, if it is one.
func (m *machine) numberAt(h *hit) (float64, bool) {
	if x := h.extent; x != nil {
		if values := x.chunkValues(); values.Numbers != nil && values.Codes[x.at] != column.Absent {
			return values.Numbers[values.Codes[x.at]], true
		}
	}
	return item.ParseDouble(m.textAt(h))
}

// doubleAt returns that xs:double, or else the untyped value, whose cast will say what is wrong.
func (m *machine) doubleAt(h *hit) item.Item {
	if number, ok := m.numberAt(h); ok {
		return item.Double(number)
	}
	return item.Untyped(m.textAt(h))
}

// copyHit adds a copy of a node to the output, from the columns alone if they have all of it.
func (m *machine) copyHit(h *hit) {
	if x := h.extent; x != nil && (h.text || x.bare) {
		if text, ok := x.text(); ok {
			switch {
			case h.text:
				m.out.Text(text)
			case x.model.Kind == xdm.Attribute:
				m.out.Leaf(xdm.Attribute, &x.name, text)
			default:
				m.out.Start(&x.name, nil, m.out.Mode.NoInherit)
				m.out.Text(text)
				m.out.End()
			}
			return
		}
	}
	t, n := m.handle(h)
	m.out.Copy(t.Tree, n)
}

// elementsIn returns about how many elements lie in a stored node.
func elementsIn(n xdm.Node) uint64 { return (n.End - n.Anchor) / (2 * pid.Gap) }
