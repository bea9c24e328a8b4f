// Package pid numbers the nodes of a tree so that order and containment are
// comparisons of integers.
//
// Every start tag and every end tag takes an [Anchor], in document order and
// with gaps between them. A node's PID is the [Range] from its start tag to its
// end tag.
//
// Programs get a stored node's Range from the PID of package xylem, and may use all that is here on
// it. Only [Gap] is the engine's own wiring.
package pid

// An Anchor is the number of a tag. Anchors order nodes but do not identify
// them for long: an update may renumber them. No node has anchor 0.
type Anchor = uint64

// Gap is the distance that a load leaves between neighbouring anchors, for
// later inserts to take their numbers from.
const Gap = 16

// A Range is the closed interval of anchors that a node and its descendants take.
type Range struct{ start, end Anchor }

// NewRange returns the range from start to end, both included.
func NewRange(start, end Anchor) Range { return Range{start, end} }

// Start returns the anchor of the node's start tag.
func (r Range) Start() Anchor { return r.start }

// End returns the anchor of the node's end tag.
func (r Range) End() Anchor { return r.end }

// Holds reports whether a lies in r.
func (r Range) Holds(a Anchor) bool { return r.start <= a && a <= r.end }
