package store

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Links counts what is amiss with the IDs and references of a loaded document.
type Links struct {
	DuplicateIDs, DanglingRefs int64
	// Estimated tells that there were too many to count, and the figures come from a sample.
	Estimated bool
}

// maxLinks is how many IDs and references are held for counting.
const maxLinks = 1 << 20

// A linkCounter holds a hash of each ID and reference, with the lowest bit set
// for a reference. When full it keeps half of the hashes, so an ID and the
// references to it stay or go together.
type linkCounter struct {
	hashes  []uint64
	halving int
}

func (c *linkCounter) sampled(hash uint64) bool { return hash>>(64-c.halving) == 0 }

// addAll takes the ID that an attribute defines, or those that it refers to.
func (c *linkCounter) addAll(attr *index.Node) {
	if attr.Role == xdm.ID {
		c.add(xdm.ID, xdm.IDOf(attr.Value))
		return
	}
	for id := range xdm.References(attr.Value) {
		c.add(xdm.Ref, id)
	}
}

func (c *linkCounter) add(role xdm.Role, id []byte) {
	hash := xxhash.Sum64(id) &^ 1
	if role == xdm.Ref {
		hash |= 1
	}
	if c.sampled(hash) {
		c.hashes = append(c.hashes, hash)
	}
	for len(c.hashes) >= maxLinks && c.halving < 63 {
		c.halving++
		c.hashes = slices.DeleteFunc(c.hashes, func(hash uint64) bool { return !c.sampled(hash) })
	}
}

// finish returns the counts and starts afresh.
func (c *linkCounter) finish() Links {
	links := Links{Estimated: c.halving > 0}
	slices.Sort(c.hashes)
	var id uint64
	defined := false
	for _, hash := range c.hashes {
		switch known := defined && hash&^1 == id; {
		case hash&1 == 1 && !known:
			links.DanglingRefs += 1 << c.halving
		case hash&1 == 0 && known:
			links.DuplicateIDs += 1 << c.halving
		case hash&1 == 0:
			id, defined = hash, true
		}
	}
	c.hashes, c.halving = c.hashes[:0], 0
	return links
}
