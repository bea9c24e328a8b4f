package column

import (
	"sort"

	"github.com/xylemdb/xylem/internal/base/substring"
	"github.com/xylemdb/xylem/pid"
)

// Find calls visit with each code whose text may have the finder's needle in it.
// It searches the dictionary as one text, which is far faster than entry by entry.
func (v *Values) Find(f *substring.Finder, visit func(code uint16)) {
	v.Text(Absent) // spells the numbers
	text := f.Prepare(bytesOf(v.text))
	for code := 1; code < v.codes; code++ {
		start := int(v.ends[code-1])
		found := substring.Index(text[start:], f.Needle)
		if found < 0 {
			return
		}
		code += sort.Search(v.codes-code, func(i int) bool { return int(v.ends[code+i]) > start+found })
		visit(uint16(code))
	}
}

// Between calls visit with each code whose text may sort from first to last.
func (v *Values) Between(first, last string, visit func(code uint16)) {
	v.Text(Absent)
	text, low, high := bytesOf(v.text), prefixKey(bytesOf(first)), prefixKey(bytesOf(last))
	for code := 1; code < v.codes; code++ {
		if key := prefixKey(text[v.ends[code-1]:v.ends[code]]); low <= key && key <= high {
			visit(uint16(code))
		}
	}
}

// MayLieBetween reports whether a value may sort from first to last.
func (b *Bounds) MayLieBetween(first, last string) bool {
	return prefixKey(bytesOf(first)) <= b.greatest && b.least <= prefixKey(bytesOf(last))
}

// Within returns the chunks, from one up to another, that may have a node that starts in span.
func (c *Column) Within(span pid.Range) (from, to int) {
	from = c.Search(span.Start())
	return from, from + sort.Search(c.Len()-from, func(i int) bool { return c.chunks[from+i].First() > span.End() })
}

// Count returns the number of nodes in the chunks from one up to another.
func (c *Column) Count(from, to int) (nodes int) {
	for i := from; i < to; i++ {
		nodes += c.chunks[i].Count()
	}
	return nodes
}

// HasValues reports whether any of the chunks from one up to another may have a value.
func (c *Column) HasValues(from, to int) bool {
	for i := from; i < to; i++ {
		if len(c.chunks[i].Annex()) > 0 {
			return true
		}
	}
	return false
}

// SeekValue moves to the node that starts at anchor if its value is here, and reports
// whether it is. It reads nothing of a chunk that has no values.
func (c *Cursor) SeekValue(anchor pid.Anchor) bool {
	nodes := c.Chunk.Nodes
	switch {
	case c.At < len(nodes) && nodes[c.At].Start() == anchor:
	case c.At+1 < len(nodes) && nodes[c.At+1].Start() == anchor:
		c.At++
	case !c.mayHave(anchor) || !c.Seek(anchor) || c.Span().Start() != anchor:
		return false
	}
	return c.Code() != Absent
}

func (c *Cursor) mayHave(anchor pid.Anchor) bool {
	if nodes := c.Chunk.Nodes; len(nodes) > 0 && nodes[0].Start() <= anchor && anchor <= nodes[len(nodes)-1].Start() {
		return true
	}
	if c.empty.Holds(anchor) {
		return false
	}
	i := c.column.Search(anchor)
	if i < c.column.Len() && !c.column.HasValues(i, i+1) {
		c.empty = c.column.Starts(i)
		return false
	}
	return true
}
