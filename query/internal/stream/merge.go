package stream

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// A merge is the [Source] of the elements on some guide paths.
type merge struct {
	guide *guide.Reader
	paths []guide.Path
	parts []part
	heap  []head     // the parts that have not ended, the earliest first
	next  pid.Anchor // all before this has been passed
	batch int
}

type part struct {
	extent guide.Cursor
	node   xdm.Node // its name and level
}

type head struct {
	anchor pid.Anchor
	part   *part
}

// Batches grow from the first size to the second, so that a seek reads little that is not wanted.
const (
	firstBatch = 8
	maxBatch   = 256
)

// Merge returns the Source of the elements on paths, which merges their extents as it is read.
func Merge(g *guide.Reader, paths []guide.Path) Source {
	return &merge{guide: g, paths: paths, next: End}
}

func (m *merge) Restart(anchor pid.Anchor) {
	if anchor < m.next {
		m.rewind(anchor)
	}
	for len(m.heap) > 0 && m.heap[0].anchor < anchor {
		m.advance(anchor)
	}
	m.next, m.batch = anchor, firstBatch
}

func (m *merge) rewind(anchor pid.Anchor) {
	if m.parts == nil {
		m.parts, m.heap = make([]part, len(m.paths)), make([]head, 0, len(m.paths))
	}
	m.heap = m.heap[:0]
	for i, path := range m.paths {
		p := &m.parts[i]
		*p = part{m.guide.Extent(path), m.guide.Node(path, pid.Range{})}
		if run := p.extent.Seek(anchor); run != nil {
			m.heap = append(m.heap, head{run[0].Start(), p})
		}
	}
	for i := len(m.heap)/2 - 1; i >= 0; i-- {
		m.sink(i)
	}
}

func (m *merge) Fill(dst []xdm.Node) []xdm.Node {
	for room := m.batch; room > 0 && len(m.heap) > 0; {
		rival := End
		for _, other := range m.heap[1:min(3, len(m.heap))] {
			rival = min(rival, other.anchor)
		}
		p, taken := m.heap[0].part, 0
		for _, span := range p.extent.Seek(0) {
			if span.Start() > rival || taken == room {
				break
			}
			n := p.node
			n.Anchor, n.End = span.Start(), span.End()
			dst, m.next = append(dst, n), n.Anchor+1
			taken++
		}
		p.extent.Skip(taken)
		m.advance(0)
		room -= taken
	}
	m.batch = min(2*m.batch, maxBatch)
	return dst
}

// advance seeks in the earliest part, and puts it in its new place.
func (m *merge) advance(anchor pid.Anchor) {
	if run := m.heap[0].part.extent.Seek(anchor); run != nil {
		m.heap[0].anchor = run[0].Start()
	} else {
		last := len(m.heap) - 1
		m.heap[0], m.heap = m.heap[last], m.heap[:last]
	}
	m.sink(0)
}

// sink is container/heap's, without its calls through an interface for every element.
func (m *merge) sink(i int) {
	heap := m.heap
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].anchor < heap[child].anchor {
			child++
		}
		if heap[i].anchor <= heap[child].anchor {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}
