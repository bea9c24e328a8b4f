// Package field reads the fields of one node at a time from extents and columns,
// so that a loop over records touches none of their pages. Package twig does the
// same for whole sets.
//
// A node's name and level mostly tell its guide path. From there, steps lead to a
// few other paths, and the nodes reached are those of their extents that lie in the
// node's range. Take title from the book with the range 10–19:
//
//	/shelf/book         2–9       10–19    20–25
//	/shelf/book/title   3–4       11–12    21–22    seek to 10, stop after 19
//	its column          "Emma"    "Kim"    "Nana"   the value is at the same place
//
// Loops mostly go forward, so each path keeps its place and a seek takes a few steps.
//
// Invariants:
//
//  1. Records stay the truth. Whatever is not known here is left to them.
//  2. The first few requests go to the records too, as one page of those has all of a node's fields.
package field

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/index/column"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
)

const (
	// patience is how many requests are left to the records before extents are read.
	patience = 8
	// maxPaths is the most paths that are searched for one node, or merged for one step.
	maxPaths = 24
	// maxLabels bounds the memory that a store with very many names can take.
	maxLabels = 4096
	// maxHeld is the most bytes of chunks that are kept for paths that are read out of order.
	maxHeld = 48 << 20
)

// A Reader is the places that one run has in the extents of a view.
type Reader struct {
	view    *store.View
	calls   int
	recent  [256]*namesakes
	labels  map[label]*namesakes
	cursors map[guide.Path]*cursor
	sent    *cursor // that of the node that a step selected last, whose value is likely wanted next
	// The element whose value was given last. Its text has no name to find it by.
	element pid.Anchor
	text    []byte

	room      int       // bytes left for held chunks
	scattered []*cursor // those that hold theirs
	places    []place
	touched   byte // keeps the compiler from dropping the loads of Expect
}

// New returns a Reader that has read nothing yet.
func New(view *store.View) *Reader {
	return &Reader{view: view, room: int(min(view.CacheSize()/2, maxHeld))}
}

// Install has the view's tree take values from r, until the function that it returns is called.
func (r *Reader) Install() (remove func()) {
	tree := r.view.Tree
	if !r.view.Columns.Present() || tree.Columns != nil {
		return func() {}
	}
	tree.Columns = r
	return func() { tree.Columns = nil }
}

// Fork returns a Reader of another view, installed there for good.
func (r *Reader) Fork(view *store.View) eval.Engine {
	fork := New(view)
	fork.Install()
	return fork
}

// A label is what a node's handle says about its path.
type label struct {
	name  xdm.NameID
	level uint16
	kind  xdm.Kind
}

// namesakes are the paths that have one label. The one that was found last comes first.
type namesakes struct {
	label
	cursors []*cursor
	tooMany bool
}

// namesakes returns nil if the label has too many paths.
func (r *Reader) namesakes(l label) *namesakes {
	slot := &r.recent[(uint(l.name)+37*uint(l.level))%uint(len(r.recent))]
	if *slot == nil || (*slot).label != l {
		*slot = r.findNamesakes(l)
	}
	if *slot == nil || (*slot).tooMany {
		return nil
	}
	return *slot
}

func (r *Reader) findNamesakes(l label) *namesakes {
	if known := r.labels[l]; known != nil || len(r.labels) == maxLabels {
		return known
	}
	g, found := r.view.Guide, &namesakes{label: l}
	named := g.NamedBelow(guide.Root, l.kind, l.name)
	var paths []guide.Path
	for _, path := range named[:min(len(named), maxLabels)] {
		if g.Level(path) == l.level && g.Count(path) > 0 {
			paths = append(paths, path)
		}
	}
	found.tooMany = len(paths) > maxPaths || len(named) > maxLabels
	for i := 0; i < len(paths) && !found.tooMany; i++ {
		found.cursors = append(found.cursors, r.cursor(paths[i]))
	}
	if r.labels == nil {
		r.labels = map[label]*namesakes{}
	}
	r.labels[l] = found
	return found
}

// at returns the cursor of the path on which a node starts at anchor, moved to it, or nil.
func (n *namesakes) at(anchor pid.Anchor) *cursor {
	for i, c := range n.cursors {
		if c.seek(anchor) && c.span().Start() == anchor {
			n.cursors[0], n.cursors[i] = c, n.cursors[0]
			return c
		}
	}
	return nil
}

// pathOf returns the path of an element, if its label has few.
func (r *Reader) pathOf(n xdm.Node) (guide.Path, bool) {
	paths := r.namesakes(label{n.Name, n.Level, n.Kind})
	switch {
	case paths == nil:
		return 0, false
	case len(paths.cursors) == 1:
		return paths.cursors[0].path, true
	}
	if c := paths.at(n.Anchor); c != nil {
		return c.path, true
	}
	return 0, false
}

func (r *Reader) patient() bool {
	if r.calls < patience {
		r.calls++
		return true
	}
	return false
}

// cursorAt returns the cursor of the path of n, moved to it, or nil if that is not known.
func (r *Reader) cursorAt(n xdm.Node) *cursor {
	if c := r.sent; c != nil && c.span().Start() == n.Anchor && c.model.Name == n.Name && c.model.Kind == n.Kind {
		return c
	}
	if paths := r.namesakes(label{n.Name, n.Level, n.Kind}); paths != nil {
		return paths.at(n.Anchor)
	}
	return nil
}

// Value implements [sdom.Columns].
func (r *Reader) Value(n xdm.Node) ([]byte, bool) {
	if n.Sub == xdm.SubOnly {
		return r.text, n.Anchor == r.element
	}
	if n.Kind != xdm.Element && n.Kind != xdm.Attribute || r.patient() {
		return nil, false
	}
	c := r.cursorAt(n)
	if c == nil {
		return nil, false
	}
	values := c.values()
	if c.at >= len(values.Codes) || values.Codes[c.at] == column.Absent {
		return nil, false
	}
	value := values.Bytes(values.Codes[c.at])
	if n.Kind == xdm.Element {
		r.element, r.text = n.Anchor, value
	}
	return value, true
}

// Attribute implements [sdom.Columns].
func (r *Reader) Attribute(element xdm.Node, name xdm.NameID) (attribute xdm.Node, known bool) {
	if r.patient() {
		return attribute, false
	}
	paths := r.namesakes(label{name, element.Level + 1, xdm.Attribute})
	if paths == nil {
		return attribute, false
	}
	c := paths.at(element.Anchor)
	if c == nil {
		return attribute, true
	}
	return c.node()
}
