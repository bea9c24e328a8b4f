package objstore

import (
	"math"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/pager"
)

// A pageRef is an entry of the directory. Its key is the lane and last, and its value
//
//	page  last-first  floor
type pageRef struct {
	id          pager.ID
	first, last uint64
	floor       int // the least level in the page, which lets a search for an ancestor skip it
}

func directoryKey(lane int, last uint64) ordmap.Key {
	return ordmap.NewKey(schema.Directory, uint64(lane), last)
}

// refAt decodes the entry that a move of the cursor found, if it is one of the lane.
func refAt(c *ordmap.Cursor, found bool, lane int) (pageRef, bool) {
	if !found || !c.Key().Beside(directoryKey(lane, 0)) {
		return pageRef{}, false
	}
	return decodeRef(c.Key().Minor, c.Value()), true
}

func decodeRef(last uint64, value []byte) pageRef {
	in := wire.NewReader(value)
	ref := pageRef{id: pager.ID(in.Uint()), last: last}
	ref.first, ref.floor = last-in.Uint(), in.UpTo(math.MaxUint16)
	return ref
}

// readPage returns nil on failure.
func readPage(pages *buffer.Reader, ref pageRef) *page {
	p, _ := buffer.Get(pages, ref.id, schema.ObjectPage, decodePage)
	return ref.verify(pages, p)
}

// verify returns p if it was read and is the page that ref describes, or else nil.
func (ref pageRef) verify(pages *buffer.Reader, p *page) *page {
	if pages.Err() != nil {
		return nil
	}
	if p.base != ref.first || p.last != ref.last {
		pages.Fail(pager.Corrupt(ref.id, "its keys are not those that the directory gives"))
		return nil
	}
	return p
}

// A pageWriter puts pages into the directory and takes them out.
type pageWriter struct {
	directory *ordmap.Editor
	pageSize  int
	scratch   []byte
}

// store writes a page that the directory does not list.
func (s *pageWriter) store(p *page) pager.ID {
	data := wire.Borrow()
	defer data.Return()
	data.Bytes = p.encode(data.Bytes)
	if p.isMostlyText() { // so that a search can decompress the text alone
		return s.directory.Writer().PutSplit(schema.ObjectPage, split.Page{Data: data.Bytes, Front: len(data.Bytes) - len(p.bodies)})
	}
	return s.directory.Writer().Put(schema.ObjectPage, data.Bytes)
}

func (s *pageWriter) put(lane int, p *page) {
	id, last, floor := s.store(p), p.last, uint16(math.MaxUint16)
	for _, mark := range p.marks {
		floor = min(floor, mark&^externalBit)
	}
	s.scratch = wire.AppendUint(wire.AppendUint(wire.AppendUint(s.scratch[:0], id), last-p.base), floor)
	s.directory.Put(directoryKey(lane, last), s.scratch)
}

func (s *pageWriter) drop(lane int, ref pageRef) {
	s.directory.Delete(directoryKey(lane, ref.last))
	s.directory.Writer().Free(ref.id)
}

// ceil returns the first page of a lane that has a key at or after key.
func (s *pageWriter) ceil(lane int, key uint64) (pageRef, bool) {
	c := s.directory.Cursor()
	return refAt(&c, c.Ceil(directoryKey(lane, key)), lane)
}

// floor returns the last page of a lane that has no key after key.
func (s *pageWriter) floor(lane int, key uint64) (pageRef, bool) {
	c := s.directory.Cursor()
	return refAt(&c, c.Floor(directoryKey(lane, key)), lane)
}

// eachPage calls visit with the pages of all lanes.
func eachPage(directory *ordmap.Map, visit func(lane int, ref pageRef)) {
	c := directory.Cursor()
	for ok := c.Ceil(directoryKey(0, 0)); ok && c.Key().Space() == schema.Directory; ok = c.Next() {
		lane := int(c.Key().Major())
		ref, _ := refAt(&c, true, lane)
		visit(lane, ref)
	}
}

// VisitPages calls visit with every page that the directory lists, and the number of its objects.
// It fails the reader if the pages of a lane overlap or are listed wrongly.
func VisitPages(directory *ordmap.Map, visit func(id pager.ID, objects int)) {
	previousLane, previous := -1, pageRef{}
	eachPage(directory, func(lane int, ref pageRef) {
		p := readPage(directory.Pages(), ref)
		if p == nil {
			return
		}
		misplaced := lane == previousLane && ref.first <= previous.last
		for i := range p.count() {
			misplaced = misplaced || p.level(i) < ref.floor
		}
		if misplaced {
			directory.Pages().Fail(pager.Corrupt(ref.id, "it does not fit its place in the directory"))
		}
		previousLane, previous = lane, ref
		visit(ref.id, p.count())
	})
}
