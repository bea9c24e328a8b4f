// Package index says what the engine asks of an index. Loads, updates, checks and
// compaction drive a list of them through these interfaces, and name none.
//
// The nodes are the truth, and every index can be rebuilt from them. The guide is
// not in the list, as all the others find their nodes by its paths.
package index

import (
	"bytes"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// A Node is an element, a document or an attribute, as an index sees it.
type Node struct {
	Path guide.Path
	Name xdm.NameID // expanded
	// Span is the node's range. An attribute starts and ends at its element's start.
	Span pid.Range
	// Value is the node's string value, unless it is Mixed or Long.
	Value []byte
	Mixed bool // it has a child that is not text
	Long  bool // its only child is a text that lies in overflow pages
	Role  xdm.Role
	Place int // of an attribute in its tag, declarations counted
}

// An Element is an element or document with its attributes, less the namespace
// declarations. It is valid only during the call that passes it.
type Element struct {
	Node
	Attrs    []Node
	Document uint64 // the serial number
}

// NodeOf returns the node that a record of an element or document stands for.
func NodeOf(r *record.Record, path guide.Path, names *xdm.Names) Node {
	n := Node{Path: path, Name: names.Expanded(r.Name), Span: pid.NewRange(r.Anchor, r.End), Mixed: r.HasChildren()}
	if !n.Mixed {
		n.Value, n.Long = r.Content.Bytes, r.Content.Blob != 0
	}
	return n
}

// AddAttr appends the attribute that has this path, expanded name and place in the tag.
func (e *Element) AddAttr(path guide.Path, name xdm.NameID, place int, attr *xdm.Attr) {
	e.Attrs = append(e.Attrs, Node{})
	n := &e.Attrs[len(e.Attrs)-1]
	n.Path, n.Name, n.Span = path, name, pid.NewRange(e.Span.Start(), e.Span.Start())
	n.Value, n.Role, n.Place = attr.Value, attr.Role, place
}

// An Editor makes the next state of an index, for one step of a transaction:
// either loads, or one update. It hears of each node before the guide does.
// Failures go to the reader of its pages.
type Editor interface {
	// Start takes a loaded element or document, of which only the start and the
	// attributes are known. Its anchor is a multiple of [pid.Gap], above all that were ever used.
	Start(e *Element)
	// Text takes a piece of a loaded text, however long or mixed. The text is a child
	// of a node on parent, and follows the tag at after, as do its other pieces.
	Text(parent guide.Path, after pid.Anchor, piece []byte)
	// End takes the innermost open element or document, whole but without its attributes.
	End(n *Node)

	// Insert takes an element that is new, or has a new anchor or path.
	Insert(e *Element)
	// Remove takes an element of the old state that goes, or loses its anchor or path.
	// It comes before any Insert at that anchor, and a Retire covers it.
	Remove(e *Element)
	// Replace takes an element that keeps its start and path, and may differ in all else.
	Replace(old, now *Element)
	// Retire says that every element that starts in span is, or will be, removed.
	Retire(span pid.Range)
	// Rewrite says that a lane's records within span have changed, come or gone. That
	// covers every change to a text. Spans come in no order, and may overlap.
	Rewrite(span pid.Range)

	// Finish stores the changes. The cursor that nodes returns reads the new state.
	Finish(nodes func() *sdom.Cursor)
	// Abandon ends the Editor's goroutines and removes its files. It may follow Finish.
	Abandon()
}

// Deaf ignores all that an [Editor] is told. An index embeds it, and overrides what it needs.
type Deaf struct{}

func (Deaf) Start(*Element)                      {} //nolint:revive // see Editor
func (Deaf) Text(guide.Path, pid.Anchor, []byte) {} //nolint:revive // see Editor
func (Deaf) End(*Node)                           {} //nolint:revive // see Editor
func (Deaf) Insert(*Element)                     {} //nolint:revive // see Editor
func (Deaf) Remove(*Element)                     {} //nolint:revive // see Editor
func (Deaf) Replace(_, _ *Element)               {} //nolint:revive // see Editor
func (Deaf) Retire(pid.Range)                    {} //nolint:revive // see Editor
func (Deaf) Rewrite(pid.Range)                   {} //nolint:revive // see Editor
func (Deaf) Finish(func() *sdom.Cursor)          {} //nolint:revive // see Editor
func (Deaf) Abandon()                            {} //nolint:revive // see Editor

// Differences calls gone with the parts of old that now lacks or has otherwise,
// and after that come with the parts of now that take their place or are new.
func Differences(old, now *Element, gone, come func(*Node)) {
	eachUnlike(old, now, gone)
	eachUnlike(now, old, come)
}

func eachUnlike(e, other *Element, visit func(*Node)) {
	if !e.equal(&other.Node) {
		visit(&e.Node)
	}
	for i := range e.Attrs {
		if i >= len(other.Attrs) || !e.Attrs[i].equal(&other.Attrs[i]) {
			visit(&e.Attrs[i])
		}
	}
}

func (n *Node) equal(other *Node) bool {
	return n.Path == other.Path && n.Span == other.Span && n.Mixed == other.Mixed && n.Long == other.Long &&
		n.Role == other.Role && n.Place == other.Place && bytes.Equal(n.Value, other.Value)
}

// A Checker holds an index against the nodes. It reports a fault to the reader of its pages.
type Checker interface {
	// Read goes through the index, and calls use with each of its pages. It comes first.
	Read(use func(pager.ID))
	// Expect takes every record in document order, with the path of its parent.
	// The element is nil unless the record is that of an element or document. Other indexes read both meanwhile.
	Expect(r *record.Record, parent guide.Path, e *Element)
	// Finish compares what was read with what was expected.
	Finish()
}
