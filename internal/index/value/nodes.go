package value

import (
	"bytes"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// An Indexer is the [index.Editor] that turns nodes into postings.
type Indexer struct {
	index.Deaf
	Postings *Editor
	state    *State
}

// NewIndexer returns an Indexer that starts from state, and replaces it when it finishes.
func NewIndexer(directory *ordmap.Editor, state *State, pageSize int) *Indexer {
	return &Indexer{Postings: Edit(directory, *state, pageSize), state: state}
}

// Keys calls visit with each key under which an element is listed, and the part of it that has the key.
func Keys(e *index.Element, visit func(Key, *index.Node)) {
	if Indexed(e.Value) {
		visit(KeyOf(xdm.Element, e.Name, e.Value), &e.Node)
	}
	for i := range e.Attrs {
		attr := &e.Attrs[i]
		if Indexed(attr.Value) {
			visit(KeyOf(xdm.Attribute, attr.Name, attr.Value), attr)
		}
		linkKeys(e.Document, attr, func(key Key) { visit(key, attr) })
	}
}

// Start lists the attributes of a loaded element.
func (x *Indexer) Start(e *index.Element) {
	for i := range e.Attrs {
		attr := &e.Attrs[i]
		if Indexed(attr.Value) {
			x.Postings.Append(KeyOf(xdm.Attribute, attr.Name, attr.Value), attr.Path, attr.Span.Start(), attr.Value)
		}
		if attr.Role != xdm.Plain {
			linkKeys(e.Document, attr, func(key Key) { x.Postings.Append(key, attr.Path, attr.Span.Start(), nil) })
		}
	}
}

// End lists the text of a loaded leaf.
func (x *Indexer) End(n *index.Node) {
	if Indexed(n.Value) {
		x.Postings.Append(KeyOf(xdm.Element, n.Name, n.Value), n.Path, n.Span.Start(), n.Value)
	}
}

// Insert gives an element fresh postings.
func (x *Indexer) Insert(e *index.Element) {
	Keys(e, func(key Key, n *index.Node) { x.Postings.Insert(key, n.Path, n.Span.Start()) })
}

// Remove deletes the fresh postings of an element.
func (x *Indexer) Remove(e *index.Element) {
	if x.state.Edited {
		Keys(e, func(key Key, n *index.Node) { x.Postings.Remove(key, n.Span.Start()) })
	}
}

// Replace makes all the postings of an element anew if one differs, as they are retired by anchor.
func (x *Indexer) Replace(old, now *index.Element) {
	if bytes.Equal(old.Value, now.Value) && slices.EqualFunc(old.Attrs, now.Attrs, func(a, b index.Node) bool {
		return a.Path == b.Path && a.Role == b.Role && bytes.Equal(a.Value, b.Value)
	}) {
		return
	}
	posted := false
	Keys(old, func(Key, *index.Node) { posted = true })
	x.Remove(old)
	switch {
	case posted && old.Mixed:
		x.Retire(pid.NewRange(old.Span.Start(), old.Span.Start()))
	case posted: // with its end tag, so that the ranges of neighbours join
		x.Retire(old.Span)
	}
	x.Insert(now)
}

// Retire hides the loaded postings within span.
func (x *Indexer) Retire(span pid.Range) { x.Postings.Retire(span) }

// Finish stores the postings.
func (x *Indexer) Finish(func() *sdom.Cursor) { *x.state = x.Postings.Finish() }

// Abandon waits for the sort and removes its file.
func (x *Indexer) Abandon() { x.Postings.Abandon() }

// Nodes is what a check needs of the store.
type Nodes interface {
	// ValueAt returns the string value of the node that an index lists under this path and anchor.
	ValueAt(p guide.Path, anchor pid.Anchor) []byte
	// PathName writes a path as a query would.
	PathName(p guide.Path) string
}
