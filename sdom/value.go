package sdom

import (
	"io"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/base/substring"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pid"
)

// A valueReader gives the string value of a node in pieces that lie in pages.
type valueReader struct {
	c      *Cursor
	queue  [2]record.Value // what the last record has yet to give
	blob   objstore.Blob
	rest   []byte     // of the piece that Read is at
	below  walker     // under BFS, the descendants
	from   pid.Anchor // under DFS, the descendants are those from here to end
	end    pid.Anchor
	closed bool
}

// own returns the value of a node that has it in one record. It has not if records lie below it.
func (c *Cursor) own(n xdm.Node) (value record.Value, ok bool) {
	switch n.Kind {
	case xdm.Attribute:
		return record.Value{Bytes: c.attr(n).Value}, true
	case xdm.Namespace:
		return record.Value{Bytes: []byte(xdm.Bound(c, n).Space)}, true
	}
	switch r := c.holder(n); {
	case r == nil:
		return value, true
	case n.Sub == xdm.SubBefore:
		return r.Before, true
	default:
		return r.Content, !r.HasChildren()
	}
}

func (v *valueReader) open(c *Cursor, n xdm.Node) {
	v.c = c
	switch value, ok := c.own(n); {
	case ok:
		v.queue[0] = value
	case c.order == cluster.DFS:
		v.from, v.end = n.Anchor+1, n.End
	default:
		v.below.c = c
		v.below.start(n)
	}
}

// next returns the next piece, or nil at the end.
func (v *valueReader) next() (piece []byte) {
	for len(piece) == 0 && !v.closed {
		switch {
		case v.blob != 0:
			piece, v.blob = v.blob.Piece(v.c.pages)
		case !v.queue[0].Empty() || !v.queue[1].Empty():
			piece, v.blob = v.queue[0].Bytes, v.queue[0].Blob
			v.queue = [2]record.Value{v.queue[1]}
		case v.from != 0 && v.from <= v.end:
			piece = v.nextRun()
		default:
			v.closed = !v.enqueue(v.below.next())
		}
	}
	return piece
}

// nextRun uses that under DFS the texts of a subtree lie side by side in each page.
func (v *valueReader) nextRun() []byte {
	lane := v.c.lane(0)
	texts, records, next := lane.Bodies(v.from, v.end)
	v.c.fetched += int64(records)
	v.from = next
	if records == 0 && next <= v.end {
		v.closed = !v.enqueue(v.c.Record(next, uint16(lane.Level())))
		v.from++
	}
	return texts
}

func (v *valueReader) enqueue(r *record.Record) bool {
	if r == nil {
		return false
	}
	v.queue[0] = r.Before
	if r.Kind == record.Leaf {
		v.queue[1] = r.Content
	}
	return true
}

func (v *valueReader) Read(dst []byte) (n int, err error) {
	for n < len(dst) {
		if len(v.rest) == 0 {
			v.rest = v.next()
			if len(v.rest) == 0 {
				break
			}
		}
		copied := copy(dst[n:], v.rest)
		n, v.rest = n+copied, v.rest[copied:]
	}
	if err = v.c.Err(); err == nil && n == 0 && len(dst) > 0 {
		err = io.EOF
	}
	return n, err
}

// Value returns the string value of n. It must not be changed, and is valid until the next call.
func (c *Cursor) Value(n xdm.Node) []byte {
	if value, ok := c.columnValue(n); ok {
		return value
	}
	if value, ok := c.own(n); ok && value.Blob == 0 {
		return value.Bytes
	}
	var v valueReader
	v.open(c, n)
	first, piece := v.next(), v.next()
	if len(piece) == 0 {
		return first
	}
	for c.value = append(c.value[:0], first...); len(piece) > 0; piece = v.next() {
		c.value = append(c.value, piece...)
	}
	return c.value
}

// WriteValue writes the string value of n in pieces of at most a page.
func (c *Cursor) WriteValue(w io.Writer, n xdm.Node) error {
	if value, ok := c.columnValue(n); ok && c.Err() == nil {
		_, err := w.Write(value)
		return err
	}
	if value, ok := c.own(n); ok && value.Blob == 0 && c.Err() == nil {
		_, err := w.Write(value.Bytes)
		return err
	}
	var v valueReader
	v.open(c, n)
	for piece := v.next(); len(piece) > 0; piece = v.next() {
		if _, err := w.Write(piece); err != nil {
			return err
		}
	}
	return c.Err()
}

// OpenValue returns a reader of the string value of n that holds a page of it at a time.
func (c *Cursor) OpenValue(n xdm.Node) io.Reader {
	v := new(valueReader)
	v.open(c, n)
	return v
}

// Search appends the anchors from low to high of the elements of a level that
// have only text and may have needle in it, among others. It searches the bytes
// of whole pages, which is far cheaper than reading each record.
func (c *Cursor) Search(anchors []pid.Anchor, level uint16, low, high pid.Anchor, needle []byte) []pid.Anchor {
	return c.lane(level).Search(anchors, low, high, needle)
}

// Find is [Cursor.Search] with a finder. Under DFS, an element whose value has the
// needle holds one of the anchors, unless it reaches beyond low or high.
func (c *Cursor) Find(anchors []pid.Anchor, level uint16, low, high pid.Anchor, f *substring.Finder) []pid.Anchor {
	return c.lane(level).Find(anchors, low, high, f)
}
