// Package trie keeps names in order, each with a number, although the ordered map's keys have a
// fixed size. They are the names of an XML store's documents, or of a repository's roots.
//
// It is a burst trie ("Burst tries" by Heinz, Zobel and Williams). A key is a node of the trie
// and the next seven bytes of a name. Its value is a bucket with the rests of the names
// that go on so, or, once those became too many, the number of another node:
//
//	node 0, "notes.x"  →  bucket: "ml" for 16
//	node 0, "orders/"  →  node 1
//	node 1, "2031/17"  →  bucket: ".xml" for 96, "4.xml" for 208
//
// So a name costs one entry at the most, and names that are alike share a page.
package trie

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
)

const (
	labelBytes = 7
	bucketSize = 16
)

// A listing is a name, or the rest of one, and its number.
type listing struct {
	name   string
	number uint64
}

func (l listing) compare(other listing) int {
	return cmp.Or(strings.Compare(l.name, other.name), cmp.Compare(l.number, other.number))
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
		data = wire.AppendUint(wire.AppendBytes(data, l.name), l.number)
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
		m.Pages().Fail(fmt.Errorf("%w: node %d of the trie of names: %w", pager.ErrCorrupt, key.Major(), err))
	}
	return b
}

func branchAt(m *ordmap.Map, key ordmap.Key) branch {
	if value, ok := m.Get(key); ok {
		return branchOf(m, key, value)
	}
	return branch{}
}

// Find returns the numbers that the trie lists under a name.
func Find(m *ordmap.Map, name string) (numbers []uint64) {
	key, rest := branchKey(0, name)
	b := branchAt(m, key)
	for b.child != 0 {
		key, rest = branchKey(b.child, rest)
		b = branchAt(m, key)
	}
	for _, l := range b.bucket {
		if l.name == rest {
			numbers = append(numbers, l.number)
		}
	}
	return numbers
}

// WithPrefix yields the names that start with prefix, sorted, with their numbers.
func WithPrefix(m *ordmap.Map, prefix string) iter.Seq2[string, uint64] {
	return func(yield func(string, uint64) bool) {
		visitNames(m, 0, "", prefix, func(l listing) bool { return yield(l.name, l.number) })
	}
}

// Add lists a number under a name, beside any others.
func Add(m *ordmap.Editor, name string, number uint64) { add(m, 0, listing{name, number}) }

// Remove takes a number off a name.
func Remove(m *ordmap.Editor, name string, number uint64) { remove(m, 0, listing{name, number}) }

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
			if strings.HasPrefix(l.name, rest) && !visit(listing{above + label + l.name, l.number}) {
				return false
			}
		}
	}
	return true
}

func add(m *ordmap.Editor, node uint64, l listing) {
	key, rest := branchKey(node, l.name)
	b := branchAt(m.Map, key)
	l.name = rest
	if b.child != 0 {
		add(m, b.child, l)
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
		add(m, child, l)
	}
	return branch{child: child}
}

func remove(m *ordmap.Editor, node uint64, l listing) {
	key, rest := branchKey(node, l.name)
	b := branchAt(m.Map, key)
	l.name = rest
	if b.child != 0 {
		remove(m, b.child, l)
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
