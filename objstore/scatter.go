package objstore

import (
	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
)

// forwardMark begins the head of an object that has moved, and is followed by
// its new page and slot. msgpack never uses this byte.
const forwardMark = 0xc1

func isForward(head []byte) bool { return len(head) > 0 && head[0] == forwardMark }

func follow(pages *buffer.Reader, home pager.ID, forward []byte) (head, body []byte, ok bool) {
	in := wire.NewReader(forward[1:])
	p, ok := buffer.Get(pages, pager.ID(in.Uint()), schema.ObjectPage, decodePage)
	if !ok {
		return nil, nil, false
	}
	at := in.UpTo(p.count() - 1)
	if in.Err() != nil {
		pages.Fail(pager.Corrupt(home, "a forwarding address leads nowhere"))
		return nil, nil, false
	}
	head, body = p.bytes(at)
	return head, body, true
}

// Scatter moves a share of all objects to random places in new pages, each
// leaving a forwarding address, as in a store aged by updates. It is meant for
// experiments: it works in memory, and the store must not be edited afterwards.
func Scatter(directory *ordmap.Editor, pageSize int, share float64, seed uint64) {
	type home struct{ lane, objects int }
	var homes []home
	var objects []Object
	s := pageWriter{directory: directory, pageSize: pageSize}
	eachPage(directory.Map, func(lane int, ref pageRef) {
		if p := readPage(directory.Pages(), ref); p != nil {
			homes = append(homes, home{lane, p.count()})
			objects = appendObjects(objects, p)
			s.drop(lane, ref)
		}
	})

	var p page
	var movers []*Object
	settle := func() {
		id := s.store(&p)
		for at, o := range movers {
			o.head, o.body = wire.AppendUint(wire.AppendUint([]byte{forwardMark}, id), at), nil
			o.mark |= externalBit
		}
		p.reset()
		movers = movers[:0]
	}
	for _, i := range cluster.Shuffle(len(objects), share, seed) {
		moved := objects[i]
		moved.key = uint64(len(movers))
		if !p.fits(&moved, pageSize) {
			settle()
			moved.key = 0
		}
		p.add(&moved)
		movers = append(movers, &objects[i])
	}
	if len(movers) > 0 {
		settle()
	}
	for _, h := range homes {
		s.pack(h.lane, objects[:h.objects])
		objects = objects[h.objects:]
	}
}
