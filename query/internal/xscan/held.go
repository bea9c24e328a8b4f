package xscan

import (
	"cmp"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// held is the tree of the nodes that a scan holds: a record below its ancestors,
// the records that were kept, or the whole collection. It stays one tree, with one table
// of names, as they move between memory and disk, so that a query is compiled only once.
type held struct {
	xdm.Tree // memory, or that of disk
	memory   *memtree.Tree
	disk     *scratch // nil unless the nodes are there
	shelf    *shelf   // nil unless the nodes are there
	budget   int
	stream   *source.Stream

	version   uint64
	rootLevel int // nodes down to this level have lost their siblings
	siblings  siblings
	places    map[pid.Anchor]int // the positions of the elements, where none is dropped
}

func newHeld(names *xdm.Names, stream *source.Stream) *held {
	memory := memtree.New(names, memtree.Options{Lines: stream.Lines})
	return &held{Tree: memory, memory: memory, budget: cmp.Or(stream.RecordBytes, recordBytes), stream: stream}
}

// startDocument forgets the last document, and returns the node of the next.
func (h *held) startDocument(name string) xdm.Node {
	h.memory.Truncate(memtree.Mark{})
	h.memory.SetLine(1)
	h.memory.StartDocument(name)
	h.siblings.count(0, xdm.Document, 0)
	return h.memory.Last()
}

// release removes the nodes on disk, if there are any.
func (h *held) release() error {
	disk := h.disk
	if disk == nil {
		return nil
	}
	h.Tree, h.disk = h.memory, nil
	return disk.close()
}

// Version implements [format.Versioned].
func (h *held) Version() uint64 { return h.version }

// Line implements [format.Lines].
func (h *held) Line(n xdm.Node) int {
	if h.shelf != nil {
		return h.shelf.line(n)
	}
	if h.disk != nil {
		return h.disk.lines.of(n)
	}
	return h.memory.Line(n)
}

// Position implements [format.Positions].
func (h *held) Position(n xdm.Node) (int, bool) {
	if h.shelf != nil {
		return h.shelf.position(n)
	}
	if position, ok := h.places[n.Anchor]; ok && n.Kind == xdm.Element {
		return position, true // Counting in a family that still grows would start again and again.
	}
	if n.Level == 0 || int(n.Level) > h.rootLevel {
		return 0, false
	}
	return h.siblings.levels[n.Level].position, true
}
