package xscan

import (
	"bytes"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/spill"
)

// idBytes is how much of the ID index stays in memory.
const idBytes = 2 << 20

// newIDWriter returns a nodeWriter that also keeps an index of IDs.
func newIDWriter(s *scratch, names *xdm.Names) (writer, error) {
	s.ids = spill.NewTable(s.ctx, idBytes)
	return newNodeWriter(s, names)
}

func idKey(document pid.Anchor, id []byte) uint64 { return xxhash.Sum64(id) ^ document }

// indexIDs lists an element, of which only the anchor and level are known yet, under each of its IDs.
func (w *nodeWriter) indexIDs(document pid.Anchor, element xdm.Node, attrs []xdm.Attr) {
	for i := range attrs {
		if attrs[i].Role == xdm.ID && !w.ids.Add(idKey(document, xdm.IDOf(attrs[i].Value)), element) {
			w.pages.Fail(w.ids.Err())
		}
	}
}

// elementByID is a [source.Source.ID]. Of two elements with one ID, the first wins.
func (w *nodeWriter) elementByID(document xdm.Node, id []byte) (element xdm.Node, found bool) {
	isWanted := func(attr xdm.Attr) bool { return attr.Role == xdm.ID && bytes.Equal(xdm.IDOf(attr.Value), id) }
	w.ids.Lookup(idKey(document.Anchor, id), func(listed xdm.Node) bool {
		r := w.tree.Record(listed.Anchor, listed.Level)
		if candidate, ok := w.tree.Node(r); ok && document.Contains(candidate) && slices.ContainsFunc(w.tree.Attrs(r), isWanted) {
			element, found = candidate, true
		}
		return !found
	})
	w.pages.Fail(w.ids.Err())
	return element, found
}

// source returns what a query runs on, once the nodes are written.
func (w *nodeWriter) source() source.Source {
	if w.ids == nil {
		return source.Source{Tree: w.tree}
	}
	return source.Source{Tree: w.tree, ID: w.elementByID}
}
