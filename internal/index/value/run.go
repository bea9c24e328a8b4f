package value

import (
	"encoding/binary"
	"math"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// State is what the root of a store records of the index.
type State struct {
	Runs []Run `msgpack:"runs"` // by anchor
	// Edited tells that there may be stale ranges or fresh postings.
	Edited bool `msgpack:"edited"`
}

// A Run holds the postings that were loaded from First to Last, sorted by key and anchor.
type Run struct {
	ID    uint32     `msgpack:"id"`
	First pid.Anchor `msgpack:"first"`
	Last  pid.Anchor `msgpack:"last"`
	Bytes int64      `msgpack:"bytes"`
	// Stale is how many of its anchors have been marked stale since it was written.
	Stale uint64 `msgpack:"stale"`
}

// The directory of a run lists each page under its last posting.
func (r *Run) directoryKey(key Key, anchor pid.Anchor) ordmap.Key {
	return ordmap.NewKey(schema.PostingRuns, uint64(r.ID)<<32|uint64(key), anchor)
}

// pageAt decodes the entry that a move of the cursor found, if it is one of r.
func (r *Run) pageAt(c *ordmap.Cursor, found bool) (id pager.ID, last Key, ok bool) {
	if !found || c.Key().Space() != schema.PostingRuns || c.Key().Major()>>32 != uint64(r.ID) {
		return 0, 0, false
	}
	page, _ := binary.Uvarint(c.Value())
	return pager.ID(page), Key(c.Key().Major()), true
}

// maxGroup is the most postings in a group. A look-up skips whole groups.
const maxGroup = 128

// A posting is a node under some key.
type posting struct {
	anchor pid.Anchor
	path   guide.Path
	same   bool // its value equals that of the previous posting of the key in the run
}

// appendPosting adds to a group, which is a row of postings of one key. Each is two
// varints: the step from the previous anchor in gaps, and twice the path plus one if same.
func appendPosting(group []byte, previous pid.Anchor, p posting) []byte {
	tag := uint64(p.path) << 1
	if p.same {
		tag |= 1
	}
	return wire.AppendUint(wire.AppendUint(group, (p.anchor-previous)/pid.Gap), tag)
}

// next reads the posting after p.
func (p *posting) next(group *wire.Reader) {
	p.anchor += group.Uint() * pid.Gap
	tag := group.Uint()
	p.path, p.same = guide.Path(tag>>1), tag&1 != 0
}

// groupCost is the memory of a group in a page, apart from its postings.
const groupCost = 10

// A page of a run is, in varints,
//
//	count  key steps  group lengths  groups
type page struct {
	keys   []Key
	starts []uint32 // of each group in data, and the end
	data   []byte
}

func (p *page) Size() int          { return groupCost*len(p.keys) + len(p.data) }
func (p *page) group(i int) []byte { return p.data[p.starts[i]:p.starts[i+1]] }

func (p *page) firstAnchor(i int) pid.Anchor {
	steps, _ := binary.Uvarint(p.group(i))
	return steps * pid.Gap
}

func (p *page) encode(dst []byte) []byte {
	dst = wire.AppendUint(dst, len(p.keys))
	previous := Key(0)
	for _, key := range p.keys {
		dst, previous = wire.AppendUint(dst, key-previous), key
	}
	for i := range p.keys {
		dst = wire.AppendUint(dst, p.starts[i+1]-p.starts[i])
	}
	return append(dst, p.data...)
}

func decodePage(data []byte) (*page, error) {
	in := wire.NewReader(data)
	n := in.Count()
	p := &page{keys: make([]Key, n), starts: make([]uint32, n+1)}
	var key, end, all uint64
	for i := range n {
		step := in.Uint()
		key += step
		p.keys[i], all = Key(key), all|step|key
	}
	for i := range n {
		size := in.Uint()
		end += size
		p.starts[i+1], all = uint32(end), all|size|end
	}
	if n == 0 || all > math.MaxUint32 || end != uint64(in.Len()) {
		return nil, wire.ErrMalformed
	}
	p.data = in.Take(in.Len())
	return p, in.Err()
}

// A runWriter stores groups that come in order.
type runWriter struct {
	directory *ordmap.Editor
	pageSize  int
	run       Run
	page      page
	scratch   []byte
}

func (w *runWriter) add(key Key, group []byte) {
	if w.page.Size()+groupCost+len(group) > w.pageSize {
		w.flush()
	}
	p := &w.page
	if len(p.keys) == 0 {
		p.starts = append(p.starts[:0], 0)
	}
	p.keys, p.data = append(p.keys, key), append(p.data, group...)
	p.starts = append(p.starts, uint32(len(p.data)))
}

func (w *runWriter) flush() {
	p := &w.page
	if len(p.keys) == 0 {
		return
	}
	var last posting
	for group := wire.NewReader(p.group(len(p.keys) - 1)); group.Len() > 0; {
		last.next(&group)
	}
	w.scratch = p.encode(w.scratch[:0])
	w.run.Bytes += int64(len(w.scratch))
	id := w.directory.Writer().PutSplit(schema.PostingPage, split.AllFront(w.scratch))
	// One node can fill pages with one key, by repeating a reference. Entries must differ all the same.
	entry := w.run.directoryKey(p.keys[len(p.keys)-1], last.anchor)
	for _, taken := w.directory.Get(entry); taken; _, taken = w.directory.Get(entry) {
		entry.Minor++
	}
	w.directory.Put(entry, wire.AppendUint(w.scratch[:0], id))
	p.keys, p.data = p.keys[:0], p.data[:0]
}
