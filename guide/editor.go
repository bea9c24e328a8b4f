package guide

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/xylemdb/xylem/internal/base/grow"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// pendingBudget is the number of changes that an Editor keeps room for before it applies them.
const pendingBudget = 1 << 20

// An Editor makes the next state of a guide and of its extents.
//
// Removals concern the nodes that the guide had when the Editor was made. So
// where nodes replace others, remove the old ones first, and never remove a
// range in which this Editor has added nodes.
type Editor struct {
	next      *Guide
	ownShape  bool
	directory *ordmap.Editor
	capacity  int // of a chunk

	adds     [][]entry // by path
	removals map[Path][]pid.Range
	touched  []Path // those with room for adds
	pending  int
	budget   int
	spilled  bool
	dirty    map[int]bool // blocks of paths

	annex  func(*Rewrite) [][]byte // or nil
	change Rewrite

	encoder        chunkEncoder
	stored, merged []entry
	value          []byte
}

// Edit returns an Editor that starts from g and leaves it as it is.
func (g *Guide) Edit(directory *ordmap.Editor, names *xdm.Names, pageSize int) *Editor {
	return &Editor{
		next:      &Guide{shape: g.shape, names: names, tallies: slices.Clone(g.tallies)},
		directory: directory, capacity: pageSize / rangeSize, budget: pendingBudget,
		adds: make([][]entry, g.Len()), removals: map[Path][]pid.Range{}, dirty: map[int]bool{},
	}
}

// Child returns the path that extends p by an element or attribute of this expanded name, adding it if need be.
func (e *Editor) Child(p Path, kind xdm.Kind, name xdm.NameID) Path {
	if child, ok := e.next.Child(p, kind, name); ok {
		return child
	}
	if !e.ownShape {
		e.next.shape, e.ownShape = e.next.shape.clone(), true
	}
	e.next.tallies, e.adds = grow.Append(e.next.tallies, tally{}), grow.Append(e.adds, nil)
	child := e.next.shape.add(p, labelOf(kind, name))
	e.dirty[int(child/pathsInBlock)] = true
	return child
}

// Add puts a node into the extent of p. It is mixed if it has a child that is not text.
func (e *Editor) Add(p Path, node pid.Range, mixed bool) {
	old := e.adds[p]
	adds := old
	if len(old) == cap(old) { // append grows large slices by a quarter, which copies them too often
		adds = append(make([]entry, 0, min(max(1, 4*len(old)), e.capacity)), old...)
	}
	adds = append(adds, entryOf(node, mixed))
	e.adds[p] = adds
	if len(adds) == e.capacity {
		e.apply(p)
		e.adds[p] = adds[:0]
	}
	if cap(adds) == cap(old) {
		return
	}
	if cap(old) == 0 {
		e.touched = append(e.touched, p)
	}
	e.pending += cap(adds) - cap(old)
	if e.pending > e.budget {
		e.spill()
	}
}

// Remove takes out of the extent of p the nodes that start within span.
func (e *Editor) Remove(p Path, span pid.Range) {
	removals := e.removals[p]
	if n := len(removals); n > 0 && removals[n-1] == span {
		return
	}
	e.removals[p] = append(removals, span)
	e.pending++
	if e.pending > e.budget {
		e.spill()
	}
}

func (e *Editor) spill() {
	e.touched = slices.AppendSeq(e.touched, maps.Keys(e.removals))
	slices.Sort(e.touched)
	for _, p := range slices.Compact(e.touched) {
		e.apply(p)
		e.adds[p] = nil
	}
	e.touched, e.pending, e.spilled = e.touched[:0], 0, true
}

// Finish stores all changes and returns the new guide.
func (e *Editor) Finish() *Guide {
	e.spill()
	for _, block := range slices.Sorted(maps.Keys(e.dirty)) {
		e.value = e.next.appendBlock(e.value[:0], block)
		e.directory.Put(pathsKey(block), e.value)
	}
	return e.next
}

// apply rewrites the chunks of p that its pending changes fall in.
func (e *Editor) apply(p Path) {
	adds, removals := e.adds[p], e.removals[p]
	delete(e.removals, p)
	e.dirty[int(p/pathsInBlock)] = true
	sortByStart(adds)
	removals = pid.Union(removals)

	for from := pid.Anchor(0); len(adds)+len(removals) > 0 && e.directory.Pages().Err() == nil; {
		next := pid.Anchor(math.MaxUint64)
		if len(adds) > 0 {
			next = adds[0].start
		}
		if len(removals) > 0 {
			next = min(next, max(from, removals[0].Start()))
		}
		c := e.directory.Cursor()
		ref, ok := e.chunkFrom(&c, p, next)
		if !ok {
			e.extend(p, adds)
			return
		}
		n, _ := slices.BinarySearchFunc(adds, ref.last+1, func(a entry, start pid.Anchor) int { return cmp.Compare(a.start, start) })
		if n > 0 || removals[0].Start() <= ref.last {
			e.rewrite(p, &ref, adds[:n], removals)
		}
		from, adds = ref.last+1, adds[n:]
		removals = removals[pid.SearchEnd(removals, from):]
	}
}

// sortByStart is quick on the nodes of a load, which come in order.
func sortByStart(nodes []entry) {
	for i := 1; i < len(nodes); i++ {
		if nodes[i].start < nodes[i-1].start {
			slices.SortFunc(nodes, func(a, b entry) int { return cmp.Compare(a.start, b.start) })
			return
		}
	}
}

// chunkFrom returns the first chunk of p with a node that starts at or after anchor.
func (e *Editor) chunkFrom(c *ordmap.Cursor, p Path, anchor pid.Anchor) (Chunk, bool) {
	if e.next.Count(p) == 0 {
		return Chunk{}, false
	}
	return refAt(e.directory.Map, c, c.Ceil(extentKey(p, anchor)), p)
}

// A few new nodes are not worth rewriting a large chunk for. They start a small one,
// and chunks are joined as they come near in size. With nodes that come one by one:
//
//	[1024] [80] [16]  →  [1024] [80] [16] [1]  →  …  →  [1024] [80] [16] [16]  →  [1024] [112]
const (
	smallChunk = 16
	joinRatio  = 4
)

// extend adds nodes after all others. A load that has spilled refills only inline
// chunks, or each spill would rewrite them all.
func (e *Editor) extend(p Path, adds []entry) {
	if len(adds) == 0 {
		return
	}
	last, extended := e.chunkUpTo(p, math.MaxUint64)
	refill := extended && last.count+len(adds) <= e.capacity
	if e.spilled {
		refill = refill && last.inline != nil
	} else {
		refill = refill && (last.count < smallChunk || last.count <= joinRatio*len(adds))
	}
	count := len(adds)
	if refill {
		count += last.count
		e.rewrite(p, &last, adds, nil)
	} else {
		e.stored = e.stored[:0]
		e.store(p, &Chunk{}, e.merge(adds, nil))
	}
	for joining := extended && !e.spilled && count >= smallChunk; joining; {
		joining = e.joinLast(p)
	}
}

// chunkUpTo returns the last chunk of p whose nodes all start at or before anchor.
func (e *Editor) chunkUpTo(p Path, anchor pid.Anchor) (Chunk, bool) {
	if e.next.Count(p) == 0 {
		return Chunk{}, false
	}
	c := e.directory.Cursor()
	return refAt(e.directory.Map, &c, c.Floor(extentKey(p, anchor)), p)
}

// joinLast makes one of the last two chunks of p, if they are near in size and fit.
func (e *Editor) joinLast(p Path) bool {
	last, _ := e.chunkUpTo(p, math.MaxUint64)
	before, ok := e.chunkUpTo(p, last.last-1)
	if !ok || before.count > joinRatio*last.count || before.count+last.count > e.capacity || last.last-before.first > math.MaxUint32 {
		return false
	}
	pages := e.directory.Pages()
	e.stored = last.load(pages).appendEntries(before.load(pages).appendEntries(e.stored[:0]))
	e.unlist(p, &before)
	e.unlist(p, &last)
	if last.page != 0 {
		e.directory.Writer().Free(last.page)
	}
	e.change.Joined = last
	e.store(p, &before, e.merge(nil, nil))
	e.change.Joined = Chunk{}
	return pages.Err() == nil
}

// unlist takes a chunk out of the extent of p.
func (e *Editor) unlist(p Path, c *Chunk) {
	e.directory.Delete(extentKey(p, c.last))
	e.next.tallies[p].nodes -= int64(c.count)
	e.next.tallies[p].mixed -= int64(c.mixed)
}

func (e *Editor) rewrite(p Path, ref *Chunk, adds []entry, removals []pid.Range) {
	e.stored = e.stored[:0]
	if len(removals) == 0 || !removals[0].Holds(ref.first) || !removals[0].Holds(ref.last) {
		e.stored = ref.load(e.directory.Pages()).appendEntries(e.stored)
	}
	e.unlist(p, ref)
	e.store(p, ref, e.merge(adds, removals))
}

// merge returns the stored entries with adds and without removals, and notes where each comes from.
func (e *Editor) merge(adds []entry, removals []pid.Range) []entry {
	most := len(e.stored) + len(adds)
	merged, places := slices.Grow(e.merged[:0], most), slices.Grow(e.change.Places[:0], most)
	for place, old := range e.stored {
		for len(removals) > 0 && removals[0].End() < old.start {
			removals = removals[1:]
		}
		for len(adds) > 0 && adds[0].start < old.start {
			merged, places, adds = append(merged, adds[0]), append(places, -1), adds[1:]
		}
		if len(removals) == 0 || !removals[0].Holds(old.start) {
			merged, places = append(merged, old), append(places, place)
		}
	}
	for range adds {
		places = append(places, -1)
	}
	e.merged, e.change.Places = append(merged, adds...), places
	return e.merged
}

// store writes entries as new chunks of about equal size, in place of old.
func (e *Editor) store(p Path, old *Chunk, entries []entry) {
	e.next.tallies[p].nodes += int64(len(entries))
	e.next.tallies[p].mixed += int64(countMixed(entries))
	// Where only values have changed, nodes have given way to their like.
	same := len(entries) > 0 && len(entries) == old.count && slices.Equal(entries, e.stored)
	if old.page != 0 && !same {
		e.directory.Writer().Free(old.page)
	}
	sizes := e.change.Sizes[:0]
	for rest := entries; len(rest) > 0; rest = rest[sizes[len(sizes)-1]:] {
		chunks := (len(rest) + e.capacity - 1) / e.capacity
		sizes = append(sizes, fitting(rest[:(len(rest)+chunks-1)/chunks]))
	}
	e.change.Path, e.change.Old, e.change.Sizes = p, *old, sizes
	annexes := e.annexes(entries)
	for i, n := range sizes {
		page := old.page
		if n > maxInline && !same {
			page = e.directory.Writer().PutSplit(schema.ExtentPage, split.AllFront(e.encoder.encode(entries[:n])))
		}
		e.value = appendRef(e.value[:0], entries[:n], page)
		if annexes != nil {
			e.value = append(e.value, annexes[i]...)
		}
		e.directory.Put(extentKey(p, entries[n-1].start), e.value)
		entries = entries[n:]
	}
}

func (e *Editor) annexes(entries []entry) [][]byte {
	if e.annex == nil {
		return nil
	}
	e.change.Starts = slices.Grow(e.change.Starts[:0], len(entries))
	for _, n := range entries {
		e.change.Starts = append(e.change.Starts, n.start)
	}
	return e.annex(&e.change)
}
