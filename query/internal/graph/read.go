package graph

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

const none = -1

// A vertex is an element with an ID.
type vertex struct {
	// span runs on until just before the next element, so that those of neighbours fuse.
	span   pid.Range
	parent int32 // the nearest vertex above, or none
}

type reference struct {
	element pid.Anchor
	owner   int32 // the nearest vertex at or above the element, or none
	symbol  int32
}

// A reading gathers the IDs and references of a document. Each distinct ID is a symbol.
type reading struct {
	tree       xdm.Tree
	symbols    map[string]int32
	vertexOf   []int32 // by symbol; none while it dangles
	vertices   []vertex
	references []reference
	attrs      []xdm.Attr
	size       int64
}

// read reports whether it got through the document.
func (r *reading) read(document xdm.Node, budget int64, stopped func() bool) bool {
	var open []xdm.Node
	current := int32(none) // the innermost vertex that has not been seen to end
	n, ok := r.tree.FirstElement(document)
	for ok {
		for ; current != none && r.vertices[current].span.End() < n.Anchor; current = r.vertices[current].parent {
			v := &r.vertices[current]
			v.span = pid.NewRange(v.span.Start(), n.Anchor-1)
		}
		current = r.element(n, current)
		if r.size > budget || stopped() {
			return false
		}
		open = append(open, n)
		for n, ok = r.tree.FirstElement(n); !ok && len(open) > 0; open = open[:len(open)-1] {
			n, ok = r.tree.NextElement(open[len(open)-1])
		}
	}
	return true
}

// element notes the attributes of n, and returns the nearest vertex at or above it.
func (r *reading) element(n xdm.Node, above int32) int32 {
	owner := above
	_, r.attrs = r.tree.Tag(r.attrs[:0], n)
	for _, attr := range r.attrs {
		if attr.Role != xdm.ID {
			continue
		}
		if owner == above {
			owner, r.size = int32(len(r.vertices)), r.size+vertexSize
			r.vertices = append(r.vertices, vertex{pid.NewRange(n.Anchor, n.End), above})
		}
		if symbol := r.symbol(xdm.IDOf(attr.Value)); r.vertexOf[symbol] == none {
			r.vertexOf[symbol] = owner
		}
	}
	for _, attr := range r.attrs {
		if attr.Role != xdm.Ref {
			continue
		}
		for id := range xdm.References(attr.Value) {
			r.references = append(r.references, reference{n.Anchor, owner, r.symbol(id)})
			r.size += referenceSize
		}
	}
	return owner
}

func (r *reading) symbol(id []byte) int32 {
	symbol, known := r.symbols[string(id)]
	if !known {
		symbol, r.vertexOf = int32(len(r.vertexOf)), append(r.vertexOf, none)
		r.symbols[string(id)] = symbol
		r.size += idSize + int64(len(id))
	}
	return symbol
}

// edges lists, for each vertex, those that it leads to with no other between.
func (r *reading) edges() [][]int32 {
	edges := make([][]int32, len(r.vertices))
	for v, vertex := range r.vertices {
		if vertex.parent != none {
			edges[vertex.parent] = append(edges[vertex.parent], int32(v))
		}
	}
	for _, ref := range r.references {
		if target := r.vertexOf[ref.symbol]; target != none && ref.owner != none {
			edges[ref.owner] = append(edges[ref.owner], target)
		}
	}
	return edges
}
