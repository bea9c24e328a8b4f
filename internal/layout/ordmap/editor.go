package ordmap

import (
	"slices"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
)

const (
	// maxNodeSize keeps small the path of nodes that every commit rewrites.
	maxNodeSize = 16 << 10
	// dirtyBudget is how much of the tree an Editor keeps changed in memory.
	dirtyBudget = 16 << 20
	// The nodes of a smallEdit stay in the pool, as the next is likely to change the same ones.
	smallEdit = 256 << 10
)

// An Editor changes a map. It reads its own changes, and leaves the state it started from whole.
type Editor struct {
	*Map
	out      *buffer.Writer
	nodeSize int
	dirty    int
}

// Edit returns an Editor of the map at root.
func Edit(out *buffer.Writer, root pager.ID, pageSize int) *Editor {
	return &Editor{Map: Open(out.Reader, root), out: out, nodeSize: min(pageSize, maxNodeSize)}
}

// Writer returns the writer that the map's pages go to.
func (e *Editor) Writer() *buffer.Writer { return e.out }

// Put sets the value of key to a copy of value.
func (e *Editor) Put(key Key, value []byte) {
	value = slices.Clone(value)
	e.dirty += entryCost + len(value)
	e.change(key, func(leaf *node, at int, found bool) {
		if found {
			leaf.size += len(value) - len(leaf.values[at])
			leaf.values[at] = value
			return
		}
		leaf.keys, leaf.values = slices.Insert(leaf.keys, at, key), slices.Insert(leaf.values, at, value)
		leaf.size += entryCost + len(value)
	})
}

// Delete removes key, if it is there.
func (e *Editor) Delete(key Key) {
	if _, ok := e.Get(key); !ok {
		return
	}
	e.change(key, func(leaf *node, at int, _ bool) {
		leaf.size -= entryCost + len(leaf.values[at])
		leaf.keys, leaf.values = slices.Delete(leaf.keys, at, at+1), slices.Delete(leaf.values, at, at+1)
	})
}

// An edit changes a leaf at the place of a key, which it has or lacks.
type edit func(leaf *node, at int, found bool)

func (e *Editor) change(key Key, apply edit) {
	if e.root.empty() {
		e.root.dirty = &node{}
	}
	root := e.own(&e.root)
	if root == nil {
		return
	}
	e.changeBelow(root, key, apply)
	if e.overfull(root) {
		root = &node{height: root.height + 1, keys: []Key{root.keys[0]}, links: []link{e.root}, size: entryCost}
		e.split(root, 0)
		e.root = link{dirty: root}
	}
	switch {
	case len(root.keys) == 0:
		e.root = link{}
	case len(root.links) == 1:
		e.root = root.links[0]
	}
	e.top = nil
	e.changes++
	if e.dirty > dirtyBudget {
		e.Flush()
	}
}

func (e *Editor) changeBelow(n *node, key Key, apply edit) {
	at := n.rank(key)
	if n.height == 0 {
		found := at > 0 && n.keys[at-1] == key
		if found {
			at--
		}
		apply(n, at, found)
		return
	}
	at = max(at-1, 0)
	child := e.ownChild(n, at)
	if child == nil {
		return
	}
	e.changeBelow(child, key, apply)
	if len(child.keys) == 0 {
		n.unlink(at)
		return
	}
	n.keys[at] = child.keys[0]
	if child.size < e.nodeSize/8 && len(n.links) > 1 {
		at = min(at, len(n.links)-2)
		child = e.merge(n, at)
		if child == nil {
			return
		}
	}
	if e.overfull(child) {
		e.split(n, at)
	}
}

// A node with a single large value may exceed the size: pages are of any length.
func (e *Editor) overfull(n *node) bool { return n.size > e.nodeSize && len(n.keys) > 1 }

// own makes the node behind l changeable. It returns nil on failure.
func (e *Editor) own(l *link) *node {
	if l.dirty == nil {
		stored := e.load(*l)
		if stored == nil {
			return nil
		}
		e.out.Free(l.id)
		*l = link{dirty: stored.part(0, len(stored.keys))}
		e.dirty += stored.size
	}
	return l.dirty
}

func (e *Editor) ownChild(n *node, at int) *node {
	if n.links[at].dirty == nil && e.child(n, at) == nil {
		return nil
	}
	return e.own(&n.links[at])
}

func (n *node) unlink(at int) {
	n.keys, n.links = slices.Delete(n.keys, at, at+1), slices.Delete(n.links, at, at+1)
	n.size -= entryCost
}

// split halves the changed child of n at the given place.
func (e *Editor) split(n *node, at int) {
	child := n.links[at].dirty
	half := len(child.keys) / 2
	left, right := child.part(0, half), child.part(half, len(child.keys))
	n.keys = slices.Insert(n.keys, at+1, right.keys[0])
	n.links = slices.Replace(n.links, at, at+1, link{dirty: left}, link{dirty: right})
	n.size += entryCost
}

// merge joins the child of n at the given place with the next one.
func (e *Editor) merge(n *node, at int) *node {
	left, right := e.ownChild(n, at), e.ownChild(n, at+1)
	if left == nil || right == nil {
		return nil
	}
	left.keys, left.values = append(left.keys, right.keys...), append(left.values, right.values...)
	left.links, left.size = append(left.links, right.links...), left.size+right.size
	n.unlink(at + 1)
	return left
}

// Flush writes the changed nodes and returns the root page.
func (e *Editor) Flush() pager.ID {
	e.write(&e.root)
	e.top, e.dirty = nil, 0
	e.changes++
	return e.root.id
}

func (e *Editor) write(l *link) {
	n := l.dirty
	if n == nil {
		return
	}
	for i := range n.links {
		e.write(&n.links[i])
	}
	data := wire.Borrow()
	defer data.Return()
	data.Bytes = n.encode(data.Bytes)
	*l = link{id: e.out.Put(schema.MapPage, data.Bytes)}
	if e.dirty <= smallEdit {
		e.out.Keep(l.id, n)
	}
}
