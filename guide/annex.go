package guide

import "github.com/xylemdb/xylem/pid"

// Chunks returns those of the extent of p, in document order. They must not be changed.
func (r *Reader) Chunks(p Path) []Chunk { return r.chunks(p) }

// Nodes returns those of a chunk, or none after a failure. They must not be changed.
func (r *Reader) Nodes(c *Chunk) []pid.Range { return c.load(r.directory.Pages()).nodes }

// First returns the start of the chunk's first node.
func (c *Chunk) First() pid.Anchor { return c.first }

// Last returns the start of the chunk's last node.
func (c *Chunk) Last() pid.Anchor { return c.last }

// Count returns the number of the chunk's nodes.
func (c *Chunk) Count() int { return c.count }

// Annex returns the bytes that the chunk was given through [Editor.Follow]. They must not be changed.
func (c *Chunk) Annex() []byte { return c.annex }

// A Rewrite makes chunks of new nodes, and of those that stay of one old chunk.
type Rewrite struct {
	Path Path
	// Old has no nodes if no chunk is replaced.
	Old Chunk
	// Joined, unless it has no nodes, is the chunk after Old, which is replaced too.
	Joined Chunk
	// Starts has that of each node, and Places its index in Old and then Joined, or -1 if it is new.
	Starts []pid.Anchor
	Places []int
	// Sizes has the number of nodes in each new chunk.
	Sizes []int
}

// Follow has annex called for each Rewrite, and keeps what it returns with each
// new chunk. So an index can lie beside the extents, node for node.
func (e *Editor) Follow(annex func(*Rewrite) [][]byte) { e.annex = annex }

// Flush puts the nodes that wait into chunks.
func (e *Editor) Flush() { e.spill() }
