package check

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/record"
)

// A batch is records that follow each other, on their way to the indexes.
type batch struct {
	entries []entry
	attrs   []index.Node // of all the entries
	bytes   int          // of the values, which keep their pages in memory
}

type entry struct {
	record record.Record
	parent guide.Path
	tag    index.Element // if isTag
}

func (e *entry) isTag() bool { return e.record.IsElement() || e.record.Kind == record.Document }

const (
	batchNodes = 8192
	batchBytes = 4 << 20
)

func (b *batch) full() bool {
	return len(b.entries)+len(b.attrs) >= batchNodes || b.bytes >= batchBytes
}

func (b *batch) reset() { *b = batch{entries: b.entries[:0], attrs: b.attrs[:0]} }

func (b *batch) add(r *record.Record, parent guide.Path) *entry {
	b.entries = append(b.entries, entry{record: *r, parent: parent})
	b.bytes += len(r.Before.Bytes) + len(r.Content.Bytes)
	return &b.entries[len(b.entries)-1]
}

// room returns an empty slice to append the attributes of an entry to, which must then be kept.
func (b *batch) room() []index.Node { return b.attrs[len(b.attrs):] }

func (b *batch) keep(attrs []index.Node) {
	b.attrs = append(b.attrs, attrs...) // in place, if they had room
	for i := range attrs {
		b.bytes += len(attrs[i].Value)
	}
}

func (b *batch) showTo(c index.Checker) {
	for i := range b.entries {
		e := &b.entries[i]
		if e.isTag() {
			c.Expect(&e.record, e.parent, &e.tag)
		} else {
			c.Expect(&e.record, e.parent, nil)
		}
	}
}
