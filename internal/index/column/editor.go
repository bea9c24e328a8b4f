package column

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pid"
)

const (
	// pendingBudget is the bytes of values that may wait for their chunks to fill.
	pendingBudget = 16 << 20
	// queueCost is what a queue counts for, beside its values.
	queueCost = 128
	// A block of up to maxInline bytes, or of a handful of nodes, is not worth a page.
	maxInline = 256
	handful   = 16
	// maxPatch is the length at which a patch gives way to a new page.
	maxPatch = 160
	// After a large chunk of prose, so many times its nodes are taken for prose unseen.
	proseStride = 7
	largeChunk  = 256
	// Prose is kept on a path that has at most one in rareStride elements, as headings do.
	rareStride = 128
)

// An Editor is the [index.Editor] of the columns. It holds the values of new nodes
// until the guide puts those nodes into chunks, and then makes the chunks' annexes.
type Editor struct {
	index.Deaf
	guide   *guide.Editor
	pages   *buffer.Writer
	pending []*queue // by path
	held    int      // the capacity of the queues

	builder    builder
	old, cells []cell
	block      []byte
	data       []byte // of annexes
	annexes    [][]byte
}

// A queue is the values that wait on one path, in document order. Each is three
// varints, the step from the previous start, the place plus one and the length, and its bytes.
type queue struct {
	data       []byte
	read, last pid.Anchor // the starts before the first value in data, and of the last
	skip       int        // nodes to leave out
}

// Edit returns an Editor that follows g.
func Edit(g *guide.Editor, pages *buffer.Writer) *Editor {
	e := &Editor{guide: g, pages: pages}
	g.Follow(e.annex)
	return e
}

// Start takes the attributes of a loaded element.
func (e *Editor) Start(element *index.Element) {
	for i := range element.Attrs {
		e.enqueue(&element.Attrs[i], element.Attrs[i].Place)
	}
}

// End takes the text of a loaded element.
func (e *Editor) End(n *index.Node) { e.enqueue(n, -1) }

// Insert takes the values of a new element.
func (e *Editor) Insert(element *index.Element) {
	e.Start(element)
	e.End(&element.Node)
}

// Replace takes the values that differ, whose nodes the guide is given anew.
func (e *Editor) Replace(old, now *index.Element) {
	index.Differences(old, now, func(*index.Node) {}, func(n *index.Node) {
		if n == &now.Node {
			e.enqueue(n, -1)
		} else {
			e.enqueue(n, n.Place)
		}
	})
}

func (e *Editor) enqueue(n *index.Node, place int) {
	if n.Mixed || n.Long || len(n.Value) > MaxValue || place > math.MaxUint16 {
		return
	}
	if e.held > pendingBudget {
		e.flush()
	}
	q, start := e.queue(n.Path), n.Span.Start()
	if q.skip > 0 {
		q.skip--
		return
	}
	if room := len(n.Value) + 2*binary.MaxVarintLen64; cap(q.data)-len(q.data) < room {
		e.grow(q, room)
	}
	data := binary.AppendUvarint(q.data, start-q.last)
	data = binary.AppendUvarint(data, uint64(place+1))
	q.data, q.last = append(append(data, byte(len(n.Value))), n.Value...), start
}

func (e *Editor) queue(p guide.Path) *queue {
	if int(p) >= len(e.pending) {
		e.pending = append(e.pending, make([]*queue, max(int(p)+1, 2*len(e.pending))-len(e.pending))...)
	}
	if e.pending[p] == nil {
		e.pending[p] = new(queue)
		e.held += queueCost
	}
	return e.pending[p]
}

// flush has the guide take all values that have their nodes, and frees their room.
func (e *Editor) flush() {
	e.guide.Flush()
	e.held = 0
	for _, q := range e.pending {
		if q != nil && len(q.data) == 0 {
			q.data = nil
		}
	}
}

func (e *Editor) grow(q *queue, room int) {
	size := 2*len(q.data) + room
	e.held += size - cap(q.data)
	q.data = append(make([]byte, 0, size), q.data...)
}

// take fills the cell of a new node. The values before it in the queue have no node, and are dropped.
func (q *queue) take(c *cell, start pid.Anchor, at *int) {
	for *at < len(q.data) {
		data := q.data[*at:]
		step, stepSize := binary.Uvarint(data)
		if q.read+step > start {
			break
		}
		place, placeSize := binary.Uvarint(data[stepSize:])
		from := stepSize + placeSize + 1
		to := from + int(data[from-1])
		q.read += step
		*at += to
		if q.read == start {
			c.kind, c.at, c.value = valuePiece, int(place)-1, data[from:to]
			return
		}
	}
	c.kind = absentPiece
}

// annex returns the annex of each chunk that a rewrite makes.
func (e *Editor) annex(r *guide.Rewrite) [][]byte {
	old := annexOf(e.pages.Reader, r.Path, &r.Old)
	q, taken := e.queue(r.Path), 0
	e.old, e.cells, e.data, e.annexes = e.old[:0], e.cells[:0], e.data[:0], e.annexes[:0]
	if old.page != 0 {
		var err error
		e.old, err = appendCells(e.old, old.patch, r.Old.Count())
		if err != nil {
			failChunk(e.pages.Reader, r.Path, &r.Old)
			return make([][]byte, len(r.Sizes))
		}
	}
	joined := e.takeJoined(r)
	e.cells = slices.Grow(e.cells, len(r.Places))[:len(r.Places)]
	for i, was := range r.Places {
		switch {
		case was < 0:
			q.take(&e.cells[i], r.Starts[i], &taken)
		case was >= r.Old.Count():
			e.cells[i] = joined.cell(was - r.Old.Count())
		case old.page != 0:
			e.cells[i] = e.old[was]
		default:
			e.cells[i] = cell{kind: fromPage, at: was}
		}
	}
	if !e.patch(r, &old) {
		e.repack(r, &old, q)
	}
	q.data = q.data[:copy(q.data, q.data[taken:])]
	// There may be a million paths with a node or two.
	if len(q.data) == 0 && q.skip == 0 && len(r.Places) < handful {
		e.pending[r.Path] = nil
		e.held -= queueCost + cap(q.data)
	}
	return e.annexes
}

// takeJoined returns the values of the chunk that is joined to the old one, and frees its page.
func (e *Editor) takeJoined(r *guide.Rewrite) *Values {
	if r.Joined.Count() == 0 {
		return nil
	}
	if page := annexOf(e.pages.Reader, r.Path, &r.Joined).page; page != 0 {
		e.pages.Free(page)
	}
	return valuesOf(e.pages.Reader, r.Path, &r.Joined)
}

// cell returns the cell of a node that leaves this chunk.
func (v *Values) cell(node int) cell {
	if node >= len(v.Codes) || v.Codes[node] == Absent {
		return cell{kind: absentPiece}
	}
	return cell{kind: valuePiece, at: v.Place(node), value: v.Bytes(v.Codes[node])}
}

// patch keeps the old page, if that takes only a short patch.
func (e *Editor) patch(r *guide.Rewrite, old *annex) bool {
	if old.page == 0 || len(r.Sizes) != 1 || len(e.cells) < handful || r.Joined.Count() > 0 {
		return false
	}
	e.block = appendPatch(e.block[:0], e.cells, maxPatch)
	if len(e.block) > maxPatch {
		return false
	}
	next := annex{page: old.page, absent: old.absent, bounds: old.bounds, patch: e.block}
	for i, was := range r.Places {
		switch c := &e.cells[i]; {
		case was >= 0:
		case c.kind == absentPiece:
			next.absent++
		default:
			next.bounds.widen(c.value)
		}
	}
	next.absent = min(next.absent, len(e.cells))
	e.emit(&next)
	return true
}

func (e *Editor) emit(a *annex) {
	from := len(e.data)
	e.data = a.append(e.data)
	e.annexes = append(e.annexes, e.data[from:])
}

// repack makes a new block for each chunk.
func (e *Editor) repack(r *guide.Rewrite, old *annex, q *queue) {
	kept := e.oldValues(r, old)
	if old.page != 0 {
		e.pages.Free(old.page)
	}
	cells, starts, b := e.cells, r.Starts, &e.builder
	for _, size := range r.Sizes {
		b.reset(size)
		for i := range cells[:size] {
			switch c := &cells[i]; {
			case c.kind == valuePiece:
				b.add(c.value, c.at)
			case c.kind == fromPage && c.at < len(kept.Codes) && kept.Codes[c.at] != Absent:
				b.add(kept.Bytes(kept.Codes[c.at]), kept.Place(c.at))
			default:
				b.addAbsent()
			}
		}
		e.store(q, starts[:size])
		cells, starts = cells[size:], starts[size:]
	}
}

// oldValues returns those of the old block, without its patch, if any are still wanted.
func (e *Editor) oldValues(r *guide.Rewrite, old *annex) *Values {
	if old.block != nil {
		return valuesOf(e.pages.Reader, r.Path, &r.Old)
	}
	for i := 0; old.page != 0 && i < len(e.cells); i++ {
		if e.cells[i].kind != fromPage {
			continue
		}
		if v, ok := buffer.Get(e.pages.Reader, old.page, schema.ColumnPage, decodeBlock); ok {
			return v
		}
		break
	}
	return &noValues
}

var noValues Values

// isRare reports whether nodes lie so far apart that each would cost a page of records
// to read, and are enough to be given a page of values.
func isRare(starts []pid.Anchor) bool {
	elements := (starts[len(starts)-1] - starts[0]) / (2 * pid.Gap)
	return len(starts) >= handful && elements >= rareStride*uint64(len(starts))
}

// store makes the annex of the builder's chunk. One with next to no values, or with much prose, gets none.
func (e *Editor) store(q *queue, starts []pid.Anchor) {
	b, count := &e.builder, len(starts)
	prose := !isRare(starts) && b.isProse()
	if prose && count >= largeChunk {
		q.skip = proseStride * count
	}
	if prose || handful*(count-b.absent) < count {
		e.annexes = append(e.annexes, nil)
		return
	}
	next := annex{absent: b.absent}
	e.block, next.bounds = b.appendBlock(e.block[:0])
	if count < handful || len(e.block) <= maxInline && count < largeChunk {
		next.block = e.block
	} else {
		next.page = e.pages.Put(schema.ColumnPage, e.block)
	}
	e.emit(&next)
}
