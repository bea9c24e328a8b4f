package twig

import (
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/index/column"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
)

// A reader turns the ranges of one path into nodes, and offers the tree their values from its column.
type reader struct {
	path   guide.Path
	node   xdm.Node       // all that the path tells
	cursor *column.Cursor // nil until a value is wanted
	view   *store.View
}

func (r *run) reader(path guide.Path) reader {
	return reader{path: path, node: r.guide.Node(path, pid.Range{}), view: r.view}
}

// seek moves to the node that starts at anchor, and reports whether the column has its value.
func (rd *reader) seek(anchor pid.Anchor) bool {
	if rd.cursor == nil {
		if !rd.view.Columns.Present() || rd.view.Guide.Mixed(rd.path) == rd.view.Guide.Count(rd.path) {
			return false
		}
		cursor := rd.view.Columns.Cursor(rd.path)
		rd.cursor = &cursor
	}
	return rd.cursor.SeekValue(anchor)
}

// ValueAt makes a reader a [sdom.Source].
func (rd *reader) ValueAt(anchor pid.Anchor) ([]byte, bool) {
	if !rd.seek(anchor) {
		return nil, false
	}
	return rd.cursor.Chunk.Bytes(rd.cursor.Code()), true
}

// at returns the node that has this range. It reads a record only for an attribute that the column lacks.
func (rd *reader) at(span pid.Range) xdm.Node {
	n := rd.node
	n.Anchor, n.End = span.Start(), span.End()
	switch {
	case n.Kind != xdm.Attribute:
	case rd.seek(n.Anchor):
		n.Sub = xdm.SubAttribute + int32(rd.cursor.Chunk.Place(rd.cursor.At))
	default:
		return recordedAttribute(rd.view, rd.path, n.Anchor)
	}
	return n
}

func recordedAttribute(view *store.View, path guide.Path, anchor pid.Anchor) xdm.Node {
	n, ok := view.NodeAt(path, anchor)
	if !ok {
		view.FailIndex(anchor)
	}
	return n
}

// node returns the node of an extent, for a test that reads its record.
func (r *run) node(path guide.Path, span pid.Range) xdm.Node {
	if r.guide.Kind(path) == xdm.Attribute {
		return recordedAttribute(r.view, path, span.Start())
	}
	return r.guide.Node(path, span)
}

// A found node is on its way out, with the reader that has its value.
type found struct {
	xdm.Node
	from *reader
}

// A sink takes nodes in document order, and reports whether it wants more.
type sink func(n xdm.Node, from *reader) bool

// offering returns the sink that passes nodes to yield, after telling the tree where their values are.
func offering(ev *eval.Evaluator, view *store.View, yield func(xdm.Node) bool) sink {
	return func(n xdm.Node, from *reader) bool {
		if from != nil {
			view.Tree.Offer(n, from)
		}
		return !ev.Stopped() && yield(n)
	}
}

// yieldAll passes the nodes of s to out in document order, and reports whether more are wanted.
func (r *run) yieldAll(s set, out sink) bool {
	if len(s) > 1 && s.size() > r.smallWork() {
		return r.eachWindow(s, func(w *run, part set, _ pid.Range) bool { return w.yieldMerged(part, out) })
	}
	if len(s) > 1 {
		return r.yieldMerged(s, out)
	}
	from := r.reader(s[0].path)
	return r.runs(&s[0], func(run []pid.Range) bool {
		defer r.expectRun(s[0].path, run).forget()
		for _, node := range run {
			if !out(from.at(node), &from) {
				return false
			}
		}
		return true
	})
}

func (r *run) yieldMerged(s set, out sink) bool {
	var few [8]found
	items, readers := r.merged(s), make([]reader, len(s))
	defer r.expectItems(items).forget()
	for i := range s {
		readers[i] = r.reader(s[i].path)
	}
	for len(items) > 0 {
		// The attributes of an element share its anchor, and are ordered by their places.
		nodes, start := few[:0], items[0].Start()
		for ; len(items) > 0 && items[0].Start() == start; items = items[1:] {
			from := &readers[items[0].group]
			nodes = append(nodes, found{from.at(items[0].Range), from})
		}
		if len(nodes) > 1 {
			slices.SortFunc(nodes, func(a, b found) int { return xdm.Compare(a.Node, b.Node) })
		}
		for i := range nodes {
			if !out(nodes[i].Node, nodes[i].from) {
				return false
			}
		}
	}
	return true
}

// A textStep takes the step text() from elements that come in document order. Where
// they nest, the texts of an inner one come between those of the outer.
type textStep struct {
	tree xdm.Tree
	out  sink
	open []xdm.Node // the next text of each element that has one, the innermost last
}

func (t *textStep) take(element xdm.Node, from *reader) bool {
	if len(t.open) > 0 && !t.flush(element) {
		return false
	}
	if value, ok := from.ValueAt(element.Anchor); ok {
		only := xdm.Place{Sub: xdm.SubOnly, Level: element.Level + 1, Kind: xdm.Text}
		return len(value) == 0 || t.out(xdm.Node{Anchor: element.Anchor, End: element.Anchor, Place: only}, from)
	}
	t.push(t.tree.FirstChild(element))
	// An only child need not wait, and its record is at hand now.
	if last := len(t.open) - 1; last >= 0 && t.open[last].Sub == xdm.SubOnly {
		text := t.open[last]
		t.open = t.open[:last]
		return t.out(text, nil)
	}
	return true
}

// push opens the first text from a child on, if there is one.
func (t *textStep) push(child xdm.Node, ok bool) {
	for ok && child.Kind != xdm.Text {
		child, ok = t.tree.NextSibling(child)
	}
	if ok {
		t.open = append(t.open, child)
	}
}

// flush passes on the open texts that come before limit.
func (t *textStep) flush(limit xdm.Node) bool {
	for len(t.open) > 0 && xdm.Compare(t.open[len(t.open)-1], limit) < 0 {
		text := t.open[len(t.open)-1]
		t.open = t.open[:len(t.open)-1]
		if !t.out(text, nil) {
			return false
		}
		t.push(t.tree.NextSibling(text))
	}
	return true
}

// eachValue passes on the values of the nodes of s in document order: those that the
// columns have to codes, a stretch at a time, and for each of the others the node to absent.
func (r *run) eachValue(s set, codes func(v *column.Values, codes []uint16) bool, absent func(xdm.Node) bool) bool {
	if len(s) > 1 {
		return r.yieldAll(s, func(n xdm.Node, from *reader) bool {
			if from.seek(n.Anchor) {
				c := from.cursor
				return codes(c.Chunk.Values, c.Chunk.Codes[c.At:c.At+1])
			}
			return absent(n)
		})
	}
	g, c := s[0], r.view.Columns.Column(s[0].path)
	from, to := c.Within(g.hull())
	misses := r.view.Pages.Misses()
	for i := from; i < to; i++ {
		if (i-from)%chunksAhead == chunksAhead-1 && g.open() && r.view.Pages.Misses() > misses {
			misses = r.view.Pages.Misses()
			r.readValues(g.path, i, min(i+chunksAhead, to))
		}
		starts := c.Starts(i)
		if !g.skipTo(starts) {
			continue
		}
		if g.open() && overlap(g.clip, starts) == starts && c.Head(i).Absent == 0 {
			if v := c.Values(i); r.view.Pages.Err() != nil || !codes(v, v.Codes) {
				return false
			}
			continue
		}
		if !r.eachValueIn(c.Chunk(i), &g, codes, absent) {
			return false
		}
	}
	return true
}

const (
	// chunksAhead are read at a time, by all cores, once the pool is seen to lack a column.
	chunksAhead = 32
	// roomAhead is a pool that is sure to keep them until they are used.
	roomAhead = 16 << 20
)

// readValues brings the values of the chunks from one up to another into the pool.
func (r *run) readValues(path guide.Path, from, to int) {
	if r.view.Workers() == 1 || r.view.CacheSize() < roomAhead {
		return
	}
	r.view.Share(to-from, func(view *store.View) func(int) {
		c := view.Columns.Column(path)
		return func(task int) { c.Values(from + task) }
	})
}

func (r *run) eachValueIn(chunk column.Chunk, g *group, codes func(*column.Values, []uint16) bool, absent func(xdm.Node) bool) bool {
	return eachStretch(chunk.Nodes, g, func(from, to int) bool {
		defer r.expectRun(g.path, chunk.Nodes[from:to]).forget()
		for from < to {
			n := slices.Index(chunk.Codes[from:to], column.Absent)
			if n < 0 {
				return codes(chunk.Values, chunk.Codes[from:to])
			}
			if n > 0 && !codes(chunk.Values, chunk.Codes[from:from+n]) || !absent(r.node(g.path, chunk.Nodes[from+n])) {
				return false
			}
			from += n + 1
		}
		return true
	})
}
