package ordmap

import (
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
)

// A Key has a space, a major part of 56 bits and a minor part, and sorts by them in turn.
type Key struct{ group, Minor uint64 }

// NewKey returns a key. Only the low 56 bits of major count.
func NewKey(space schema.Space, major, minor uint64) Key {
	return Key{uint64(space)<<56 | major&(1<<56-1), minor}
}

// Space returns the key's space.
func (k Key) Space() schema.Space { return schema.Space(k.group >> 56) }

// Major returns the key's major part.
func (k Key) Major() uint64 { return k.group & (1<<56 - 1) }

// Beside reports whether two keys differ in their minor parts at most.
func (k Key) Beside(other Key) bool { return k.group == other.group }

func (k Key) less(other Key) bool {
	return k.group < other.group || k.group == other.group && k.Minor < other.Minor
}

func (k Key) successor() Key {
	k.Minor++
	if k.Minor == 0 {
		k.group++
	}
	return k
}

// entryCost is the memory of a decoded entry, apart from the bytes of its value.
const entryCost = 48

// A node is a page of the tree:
//
//	height  count  count × (group step, minor, value)
//
// all varints. The group is given as the step from the previous key's, and so is
// the minor where that step is 0. A value is a byte string at height 0, and above
// that the page of a child whose least key is exactly the entry's key.
type node struct {
	height int
	keys   []Key
	values [][]byte // at height 0
	links  []link   // above
	size   int
}

// A link leads to a stored node, or to a changed one that is not written yet.
type link struct {
	id    pager.ID
	dirty *node
}

func (l link) empty() bool { return l.id == 0 && l.dirty == nil }

func (n *node) Size() int { return n.size }

// rank returns the number of keys that are not greater than key.
func (n *node) rank(key Key) int {
	low, high := 0, len(n.keys)
	for low < high {
		if middle := (low + high) / 2; key.less(n.keys[middle]) {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}

// part returns a copy of entries from up to to.
func (n *node) part(from, to int) *node {
	part := &node{height: n.height, keys: roomy(n.keys[from:to]), size: (to - from) * entryCost}
	if n.height > 0 {
		part.links = roomy(n.links[from:to])
		return part
	}
	part.values = roomy(n.values[from:to])
	for _, value := range part.values {
		part.size += len(value)
	}
	return part
}

// roomy returns a copy of s that takes a few more entries without being copied again.
func roomy[E any](s []E) []E { return append(make([]E, 0, len(s)+4), s...) }

func (n *node) encode(dst []byte) []byte {
	dst = wire.AppendUint(wire.AppendUint(dst, n.height), len(n.keys))
	var previous Key
	for i, key := range n.keys {
		if key.group != previous.group {
			previous.Minor = 0
		}
		dst = wire.AppendUint(wire.AppendUint(dst, key.group-previous.group), key.Minor-previous.Minor)
		previous = key
		if n.height == 0 {
			dst = wire.AppendBytes(dst, n.values[i])
		} else {
			dst = wire.AppendUint(dst, n.links[i].id)
		}
	}
	return dst
}

// maxHeight is more than any tree reaches, as every inner node is born with two children.
const maxHeight = 64

func decodeNode(data []byte) (*node, error) {
	in := wire.NewReader(data)
	n := &node{height: in.UpTo(maxHeight)}
	n.keys = make([]Key, in.Count())
	n.size = len(n.keys) * entryCost
	if n.height == 0 {
		n.values = make([][]byte, len(n.keys))
	} else {
		n.links = make([]link, len(n.keys))
	}
	var key Key
	for i := range n.keys {
		if step := in.Uint(); step != 0 {
			key = Key{group: key.group + step}
		}
		key.Minor += in.Uint()
		n.keys[i] = key
		if i > 0 && !n.keys[i-1].less(key) {
			in.Fail()
		}
		if n.height == 0 {
			n.values[i] = in.Bytes()
			n.size += len(n.values[i])
		} else {
			n.links[i].id = pager.ID(in.Uint())
		}
	}
	if len(n.keys) == 0 {
		in.Fail()
	}
	return n, in.Err()
}
