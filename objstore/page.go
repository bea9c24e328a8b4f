package objstore

import (
	"math"
	"slices"

	"github.com/xylemdb/xylem/internal/base/wire"
)

// The bounds of the page size. Offsets within a page have 16 bits.
const (
	MinPageSize = 4096
	MaxPageSize = 65536
)

const (
	// slotCost is the memory of a slot, stored and decoded.
	slotCost = 14
	// externalBit marks a level whose object keeps some of its bytes in other pages.
	externalBit = 1 << 15
)

// An Object is a head and a body under a key, at a level of a tree.
// Together they must take no more than seven eighths of a page.
type Object struct {
	key        uint64
	mark       uint16 // the level, and externalBit
	head, body []byte
}

// NewObject returns an object that shares its bytes with the caller.
// It is external if it refers to a [Blob].
func NewObject(key uint64, level int, external bool, head, body []byte) (o Object) {
	o.Set(key, level, external, head, body)
	return o
}

// Set is [NewObject] in place, which spares a load a slow copy for each node.
func (o *Object) Set(key uint64, level int, external bool, head, body []byte) {
	o.key, o.mark, o.head, o.body = key, uint16(level), head, body
	if external {
		o.mark |= externalBit
	}
}

func (o *Object) cost() int { return slotCost + len(o.head) + len(o.body) }

// A page is stored in columns, which compress better than rows:
//
//	count  first key  key steps  marks  head lengths  body lengths  heads  bodies
//
// All numbers are varints. A mark is twice the level, plus one if external.
type page struct {
	base, last    uint64 // the first key and the last
	slots         []slot // with one more at the end, where the last object ends
	marks         []uint16
	heads, bodies []byte
	external      bool // some object is
}

type slot struct {
	key        uint32 // above base
	head, body uint16
}

func (p *page) count() int       { return len(p.marks) }
func (p *page) key(i int) uint64 { return p.base + uint64(p.slots[i].key) }
func (p *page) level(i int) int  { return int(p.marks[i] &^ externalBit) }
func (p *page) Size() int        { return p.count()*slotCost + len(p.heads) + len(p.bodies) }

func (p *page) bytes(i int) (head, body []byte) {
	from, to := p.slots[i], p.slots[i+1]
	return p.heads[from.head:to.head:to.head], p.bodies[from.body:to.body:to.body]
}

func (p *page) object(i int) Object {
	head, body := p.bytes(i)
	return Object{p.key(i), p.marks[i], head, body}
}

// guess returns a slot near that of a key above the first. Keys are spread
// almost evenly, so it lands within a cache line or two.
func (p *page) guess(key uint64) int {
	return int((key - p.base) * uint64(p.count()-1) / (p.last - p.base))
}

// search returns the first slot whose key is at least key, or the count.
func (p *page) search(key uint64) int {
	n := p.count()
	if key <= p.base {
		return 0
	}
	if key > p.last {
		return n
	}
	want, low := uint32(key-p.base), p.guess(key)
	high := low
	for step := 2; p.slots[low].key >= want; step *= 2 {
		low, high = max(low-step, 0), low
	}
	for step := 2; p.slots[high].key < want; step *= 2 {
		low, high = high, min(high+step, n-1)
	}
	for high-low > 1 {
		if middle := (low + high) / 2; p.slots[middle].key < want {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// nextExternal returns the first of the slots from up to to whose object is external, or else to.
func (p *page) nextExternal(from, to int) int {
	for i := from; p.external && i < to; i++ {
		if p.marks[i]&externalBit != 0 {
			return i
		}
	}
	return to
}

// isMostlyText reports whether the bodies are half of what is stored, and tell a search all that it needs.
func (p *page) isMostlyText() bool {
	const numbers = 4 // bytes for each object, at the least
	return len(p.bodies) >= len(p.heads)+numbers*p.count() && slices.Max(p.marks) < externalBit
}

// fits reports whether o can follow the page's objects. An empty page takes any.
func (p *page) fits(o *Object, pageSize int) bool {
	return p.count() == 0 || p.Size()+o.cost() <= pageSize && o.key-p.base <= math.MaxUint32
}

func (p *page) add(o *Object) {
	if p.count() == 0 {
		p.base, p.slots = o.key, append(p.slots[:0], slot{})
	}
	p.slots[len(p.slots)-1].key, p.last = uint32(o.key-p.base), o.key
	p.heads, p.bodies = append(p.heads, o.head...), append(p.bodies, o.body...)
	p.slots = append(p.slots, slot{head: uint16(len(p.heads)), body: uint16(len(p.bodies))})
	p.marks = append(p.marks, o.mark)
}

// addAll leaves room for a few more objects.
func (p *page) addAll(from *page) {
	const objects, bytes = 16, 512
	p.slots, p.marks = slices.Grow(p.slots, from.count()+objects), slices.Grow(p.marks, from.count()+objects)
	p.heads, p.bodies = slices.Grow(p.heads, len(from.heads)+bytes), slices.Grow(p.bodies, len(from.bodies)+bytes)
	for i := range from.count() {
		o := from.object(i)
		p.add(&o)
	}
}

func (p *page) reset() { p.marks, p.heads, p.bodies = p.marks[:0], p.heads[:0], p.bodies[:0] }

func (p *page) encode(dst []byte) []byte {
	dst = wire.AppendUint(wire.AppendUint(dst, p.count()), p.base)
	for i := 1; i < p.count(); i++ {
		dst = wire.AppendUint(dst, p.slots[i].key-p.slots[i-1].key)
	}
	for _, mark := range p.marks {
		dst = wire.AppendUint(dst, mark<<1|mark>>15)
	}
	for i := range p.count() {
		dst = wire.AppendUint(dst, p.slots[i+1].head-p.slots[i].head)
	}
	for i := range p.count() {
		dst = wire.AppendUint(dst, p.slots[i+1].body-p.slots[i].body)
	}
	return append(append(dst, p.heads...), p.bodies...)
}

func decodePage(data []byte) (*page, error) { return decodePageIn(data, nil) }

// decodePageIn uses the memory of p, unless that is nil.
func decodePageIn(data []byte, p *page) (*page, error) {
	in := wire.NewReader(data)
	n := in.UpTo(min(len(data), MaxPageSize/slotCost))
	if p == nil {
		p = new(page)
	}
	p.base, p.slots, p.marks = in.Uint(), slices.Grow(p.slots[:0], n+1)[:n+1], slices.Grow(p.marks[:0], n)[:n]
	var key, head, body, all uint64
	for i, step := range in.Uints(n - 1) {
		key += step
		all |= (step - 1) | key
		p.slots[i+1].key = uint32(key)
	}
	if n == 0 || all > math.MaxUint32 || p.base > math.MaxInt64 {
		return nil, wire.ErrMalformed
	}
	p.last, all = p.base+key, 0
	for i, mark := range in.Uints(n) {
		all |= mark
		p.marks[i] = uint16(mark>>1 | mark<<15)
	}
	p.external = all&1 != 0
	for i, size := range in.Uints(n) {
		head += size
		all |= size | head
		p.slots[i+1].head = uint16(head)
	}
	for i, size := range in.Uints(n) {
		body += size
		all |= size | body
		p.slots[i+1].body = uint16(body)
	}
	if all > math.MaxUint16 {
		return nil, wire.ErrMalformed
	}
	p.heads, p.bodies = in.Take(int(head)), in.Take(int(body))
	return p, in.Err()
}
