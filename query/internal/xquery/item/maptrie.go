package item

// A change is an entry that was put or removed after the table was built.
type change struct {
	entry
	rank int // the key's place in the order, or removed
}

const removed = -1

// A trie is a digital search tree: each node holds one change, and the next bits
// of a hash choose the branch for any other. The nil trie is empty.
//
// The nodes are narrow because each change copies one at every level.
type trie struct {
	hash     uint64 // that of the change, to save a load
	change   *change
	branches [fanOut]*trie
}

const fanOut = 8

func (t *trie) find(key Item, hash uint64) *change {
	for path := hash; t != nil; path /= fanOut {
		if t.hash == hash && t.change.has(key, hash) {
			return t.change
		}
		t = t.branches[path%fanOut]
	}
	return nil
}

// with returns a copy of the trie that has c, in place of any change to the same key.
func (t *trie) with(c *change) *trie {
	var root *trie
	link := &root
	for path := c.hash; t != nil; path /= fanOut {
		node := *t
		*link = &node
		if t.hash == c.hash && t.change.has(c.key, c.hash) {
			node.change = c
			return root
		}
		link, t = &node.branches[path%fanOut], t.branches[path%fanOut]
	}
	*link = &trie{hash: c.hash, change: c}
	return root
}

// appendFrom appends the changes that have at least this rank.
func (t *trie) appendFrom(dst []*change, rank int) []*change {
	if t == nil {
		return dst
	}
	if t.change.rank >= rank {
		dst = append(dst, t.change)
	}
	for _, branch := range t.branches {
		dst = branch.appendFrom(dst, rank)
	}
	return dst
}
