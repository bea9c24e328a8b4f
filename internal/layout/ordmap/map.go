// Package ordmap is the one ordered map of a store: a copy-on-write B+-tree in
// pages, read lazily. It holds the page directory, the names, the guide, the
// extents, the document list and the directories of the value index.
//
// Failures are kept by the [buffer.Reader]; after one, the map looks empty.
package ordmap

import (
	"iter"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
)

// A Map reads one state of the tree, for one goroutine.
type Map struct {
	pages   *buffer.Reader
	root    link
	top     *node // the root, once read
	changes int   // tells cursors that their leaf may be out of date
}

// Open returns the map whose root is the given page; 0 is the empty map.
func Open(pages *buffer.Reader, root pager.ID) *Map { return &Map{pages: pages, root: link{id: root}} }

// Pages returns the reader that the map reads through.
func (m *Map) Pages() *buffer.Reader { return m.pages }

// load returns nil on failure.
func (m *Map) load(l link) *node {
	if l.dirty != nil {
		return l.dirty
	}
	n, ok := buffer.Get(m.pages, l.id, schema.MapPage, decodeNode)
	if !ok {
		return nil
	}
	return n
}

// child returns the i-th child of n, or nil on failure.
func (m *Map) child(n *node, i int) *node {
	child := m.load(n.links[i])
	if child != nil && (child.height != n.height-1 || child.keys[0] != n.keys[i]) {
		m.pages.Fail(pager.Corrupt(n.links[i].id, "it does not fit its place in the ordered map"))
		return nil
	}
	return child
}

// descend returns the leaf where key belongs, and the least key of the leaf after it, if any.
func (m *Map) descend(key Key) (leaf *node, next Key, more bool) {
	if m.top == nil && !m.root.empty() {
		m.top = m.load(m.root)
	}
	leaf = m.top
	for leaf != nil && leaf.height > 0 {
		i := max(leaf.rank(key), 1)
		if i < len(leaf.keys) {
			next, more = leaf.keys[i], true
		}
		leaf = m.child(leaf, i-1)
	}
	return leaf, next, more
}

// Get returns the value of key. Values must not be changed, and stay valid.
func (m *Map) Get(key Key) ([]byte, bool) {
	c := m.Cursor()
	if !c.Floor(key) || c.Key() != key {
		return nil, false
	}
	return c.Value(), true
}

// From yields the entries from key on that differ from it in the minor part only.
// The map may be edited meanwhile.
func (m *Map) From(key Key) iter.Seq2[Key, []byte] {
	return func(yield func(Key, []byte) bool) {
		c := m.Cursor()
		for ok := c.Ceil(key); ok && c.Key().Beside(key); ok = c.Next() {
			if !yield(c.Key(), c.Value()) {
				return
			}
		}
	}
}

// Visit calls visit with every stored page of the tree.
func (m *Map) Visit(visit func(pager.ID)) {
	var walk func(l link, n *node)
	walk = func(l link, n *node) {
		if n == nil {
			return
		}
		visit(l.id)
		for i, below := range n.links {
			walk(below, m.child(n, i))
		}
	}
	if !m.root.empty() {
		walk(m.root, m.load(m.root))
	}
}

// A Cursor points at an entry. It keeps its leaf, so moves nearby are cheap.
type Cursor struct {
	m       *Map
	leaf    *node
	at      int
	changes int
	key     Key
	value   []byte
}

// Cursor returns a cursor that points nowhere yet.
func (m *Map) Cursor() Cursor { return Cursor{m: m} }

// Key returns the key of the entry.
func (c *Cursor) Key() Key { return c.key }

// Value returns the value of the entry.
func (c *Cursor) Value() []byte { return c.value }

func (c *Cursor) fresh() bool { return c.leaf != nil && c.changes == c.m.changes }

// Place returns the entry's position in its leaf.
func (c *Cursor) Place() int { return c.at }

// Covers reports whether key lies in the leaf in hand, so that moving to it reads nothing.
func (c *Cursor) Covers(key Key) bool {
	return c.fresh() && !key.less(c.leaf.keys[0]) && !c.leaf.keys[len(c.leaf.keys)-1].less(key)
}

func (c *Cursor) point(leaf *node, at int) bool {
	if leaf == nil || at < 0 || at >= len(leaf.keys) {
		return false
	}
	c.leaf, c.at, c.changes, c.key, c.value = leaf, at, c.m.changes, leaf.keys[at], leaf.values[at]
	return true
}

// Floor moves to the last entry at or before key.
func (c *Cursor) Floor(key Key) bool {
	leaf := c.leaf
	if !c.Covers(key) {
		leaf, _, _ = c.m.descend(key)
		if leaf == nil {
			return false
		}
	}
	return c.point(leaf, leaf.rank(key)-1)
}

// Ceil moves to the first entry at or after key.
func (c *Cursor) Ceil(key Key) bool {
	leaf := c.leaf
	if !c.Covers(key) {
		var next Key
		var more bool
		leaf, next, more = c.m.descend(key)
		if leaf == nil {
			return false
		}
		if more && leaf.keys[len(leaf.keys)-1].less(key) {
			leaf, _, _ = c.m.descend(next)
			return c.point(leaf, 0)
		}
	}
	at := leaf.rank(key)
	if at > 0 && leaf.keys[at-1] == key {
		at--
	}
	return c.point(leaf, at)
}

// Next moves to the following entry.
func (c *Cursor) Next() bool {
	return c.fresh() && c.point(c.leaf, c.at+1) || c.Ceil(c.key.successor())
}

// Prev moves to the preceding entry.
func (c *Cursor) Prev() bool {
	if c.fresh() && c.point(c.leaf, c.at-1) {
		return true
	}
	key := c.key
	if key.Minor == 0 {
		key.group--
	}
	key.Minor--
	return c.key != Key{} && c.Floor(key)
}
