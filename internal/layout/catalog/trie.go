package catalog

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// Names of documents are kept in order, although the map's keys have a fixed size, in
// a burst trie ("Burst tries" by Heinz, Zobel and Williams). A key is a node of the trie
// and the next seven bytes of a name. Its value is a bucket with the rests of the names
// that go on so, or, once those became too many, the number of another node:
//
//	node 0, "notes.x"  →  bucket: "ml" at anchor 16
//	node 0, "orders/"  →  node 1
//	node 1, "2031/17"  →  bucket: ".xml" at 96, "4.xml" at 208
//
// So a name costs one entry at the most, and names that are alike share a page.
const (
	labelBytes = 7
	bucketSize = 16
)

// A listing is a name, or the rest of one, and its document.
type listing struct {
	name   string
	anchor pid.Anchor
}

func (l listing) compare(other listing) int {
	return cmp.Or(strings.Compare(l.name, other.name), cmp.Compare(l.anchor, other.anchor))
}

// A branch is a value of the trie: a child node, or else a sorted bucket.
type branch struct {
	child  uint64
	bucket []listing
}

// branchKey returns the key for the start of name, and the rest of name. The last
// byte of the key is the label's length, so that a name sorts before its extensions.
func branchKey(node uint64, name string) (ordmap.Key, string) {
	var label [labelBytes + 1]byte
	n := copy(label[:labelBytes], name)
	label[labelBytes] = byte(n)
	return ordmap.NewKey(schema.NameTrie, node, binary.BigEndian.Uint64(label[:])), name[n:]
}

func labelOf(key ordmap.Key) string {
	label := binary.BigEndian.AppendUint64(nil, key.Minor)
	return string(label[:min(label[labelBytes], labelBytes)])
}

func (b branch) encode() []byte {
	data := wire.AppendUint(nil, b.child)
	for _, l := range b.bucket {
		data = wire.AppendUint(wire.AppendBytes(data, l.name), l.anchor)
	}
	return data
}

func decodeBranch(node uint64, data []byte) (branch, error) {
	in := wire.NewReader(data)
	b := branch{child: in.Uint()}
	for b.child == 0 && in.Len() > 0 {
		b.bucket = append(b.bucket, listing{string(in.Bytes()), in.Uint()})
	}
	// Nodes are numbered after their parents, which rules out a cycle.
	if in.Err() != nil || b.child != 0 && b.child <= node || b.child > maxNode {
		return branch{}, wire.ErrMalformed
	}
	return b, nil
}

const maxNode = 1<<56 - 1

func branchOf(m *ordmap.Map, key ordmap.Key, value []byte) branch {
	b, err := decodeBranch(key.Major(), value)
	if err != nil {
		m.Pages().Fail(fmt.Errorf("%w: node %d of the documents' names: %w", pager.ErrCorrupt, key.Major(), err))
	}
	return b
}

func branchAt(m *ordmap.Map, key ordmap.Key) branch {
	if value, ok := m.Get(key); ok {
		return branchOf(m, key, value)
	}
	return branch{}
}

// anchorsNamed returns the anchors that the trie lists under a name.
func anchorsNamed(m *ordmap.Map, name string) (anchors []pid.Anchor) {
	key, rest := branchKey(0, name)
	b := branchAt(m, key)
	for b.child != 0 {
		key, rest = branchKey(b.child, rest)
		b = branchAt(m, key)
	}
	for _, l := range b.bucket {
		if l.name == rest {
			anchors = append(anchors, l.anchor)
		}
	}
	return anchors
}

// visitNames calls visit, in order, with the names below a node that go on with prefix. They all start with above.
func visitNames(m *ordmap.Map, node uint64, above, prefix string, visit func(listing) bool) bool {
	first, rest := branchKey(node, prefix)
	start := labelOf(first)
	for key, value := range m.From(first) {
		label := labelOf(key)
		if !strings.HasPrefix(label, start) {
			break
		}
		b := branchOf(m, key, value)
		if b.child != 0 && !visitNames(m, b.child, above+label, rest, visit) {
			return false
		}
		for _, l := range b.bucket {
			if strings.HasPrefix(l.name, rest) && !visit(listing{above + label + l.name, l.anchor}) {
				return false
			}
		}
	}
	return true
}

func addName(m *ordmap.Editor, node uint64, l listing) {
	key, rest := branchKey(node, l.name)
	b := branchAt(m.Map, key)
	l.name = rest
	if b.child != 0 {
		addName(m, b.child, l)
		return
	}
	at, found := slices.BinarySearchFunc(b.bucket, l, listing.compare)
	if found {
		return
	}
	b.bucket = slices.Insert(b.bucket, at, l)
	// Copies of one name, which a replacement makes for a while, cannot be told apart further down.
	if len(b.bucket) > bucketSize && b.bucket[0].name != b.bucket[len(b.bucket)-1].name {
		b = burst(m, b.bucket)
	}
	m.Put(key, b.encode())
}

// burst moves a bucket into a new node.
func burst(m *ordmap.Editor, bucket []listing) branch {
	c := m.Cursor()
	c.Floor(ordmap.NewKey(schema.NameTrie, maxNode, math.MaxUint64))
	child := c.Key().Major() + 1
	for _, l := range bucket {
		addName(m, child, l)
	}
	return branch{child: child}
}

func removeName(m *ordmap.Editor, node uint64, l listing) {
	key, rest := branchKey(node, l.name)
	b := branchAt(m.Map, key)
	l.name = rest
	if b.child != 0 {
		removeName(m, b.child, l)
		for range m.From(ordmap.NewKey(schema.NameTrie, b.child, 0)) {
			return // the child has names left
		}
	}
	b.bucket = slices.DeleteFunc(b.bucket, func(other listing) bool { return other == l })
	if len(b.bucket) == 0 {
		m.Delete(key)
	} else {
		m.Put(key, b.encode())
	}
}
