package along

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// maxPartial is the most entries, of four bytes each, that the partial solutions of one branch may hold.
const maxPartial = 1 << 24

// A mergeJoin is PartialMJ-R. It matches each branch of a spanning tree by
// PathStack-R, and joins their solutions under the edges that the tree lacks.
type mergeJoin struct {
	*stacks
	branches []*branch
	missing  []set // by node, the upper ends of the edges that the tree lacks
	joined   solution
	found    func(solution) bool
}

// A branch is a path from a root of the spanning tree to a leaf, with its solutions whose leaf is open.
type branch struct {
	solver  *solver
	leaf    int
	columns []int // the nodes that anything else depends on, from the top down
	nodes   set   // the same
	entries []int32
	blocks  []block
	note    *explain.Node
}

// A block is the solutions that share a leaf element, sorted by their columns, the deepest first.
type block struct {
	leaf  pid.Range
	start int // in entries
}

// spanningTree keeps one edge into each node: its child edge, or else that from the lowest node.
func spanningTree(g graph) (tree graph, missing []set) {
	tree, missing = slices.Clone(g), make([]set, len(g))
	for i, n := range g {
		if n.above != 0 {
			tree[i].above = cmp.Or(n.parent, only(n.above.backwards()[0]))
			missing[i] = n.above &^ tree[i].above
		}
	}
	return tree, missing
}

func (r *execution) mergeJoin(g graph, note *explain.Node) {
	feeds, out := r.feeds(g, nil, note), r.out
	if g.isPath() {
		r.holistic(g, feeds)
		return
	}
	tree, missing := spanningTree(g)
	m := &mergeJoin{stacks: r.newStacks(tree, feeds), missing: missing, joined: make(solution, len(g))}
	leaves := tree.sinks(tree.nodes())
	needed := leaves | g.holding(out.shown|out.tested)
	for i, uppers := range missing {
		if uppers != 0 || len(m.roles[i].down) > 1 {
			needed |= uppers | only(i)
		}
	}
	if needed != g.holding(out.shown) {
		out.expectRepeats()
	}
	for leaf := range leaves.all() {
		path := tree.upwards(only(leaf))
		b := &branch{solver: m.newSolver(path, path&needed), leaf: leaf, nodes: path & needed}
		b.columns, b.note = slices.Collect(b.nodes.all()), note.Add("path-stack", r.describe(tree, path))
		b.note.Count(0)
		m.branches = append(m.branches, b)
	}
	setVariables := m.setter(out, out.shown|out.tested)
	m.found = func(at solution) bool {
		setVariables(at)
		return out.offer()
	}
	m.scan(func(n *xdm.Node, roles set) bool {
		out.reach(n.Anchor)
		return roles&leaves == 0 || m.pushed(n, roles)
	})
}

// pushed makes the solutions that end in n, and joins them with those that end above it.
func (m *mergeJoin) pushed(n *xdm.Node, roles set) bool {
	for _, b := range m.branches {
		for last := len(b.blocks) - 1; last >= 0 && !b.blocks[last].leaf.Holds(n.Anchor); last-- {
			b.entries, b.blocks = b.entries[:b.blocks[last].start], b.blocks[:last]
		}
	}
	for _, b := range m.branches {
		if !roles.has(b.leaf) {
			continue
		}
		start := len(b.entries)
		b.blocks = append(b.blocks, block{pid.NewRange(n.Anchor, n.End), start})
		if !b.solver.eachNew(b.columns, b.keep) {
			m.ev.Fail(fmt.Errorf("%s has more than %d MiB of partial solutions on one path; %s makes none", PartialMJ, maxPartial>>18, PartialPathStack))
			return false
		}
		if m.empty == 0 && !m.extend(b, b.entries[start:], 0, 0) {
			return false
		}
	}
	return true
}

func (b *branch) keep(at solution) bool {
	for _, node := range b.columns {
		b.entries = append(b.entries, at[node])
	}
	b.note.Count(1)
	return len(b.entries) <= maxPartial
}

// join completes a solution of the bound nodes, with the branches from the next on.
func (m *mergeJoin) join(bound set, next int) bool {
	for next < len(m.branches) && bound.has(m.branches[next].leaf) {
		next++
	}
	if next == len(m.branches) {
		return m.found(m.joined)
	}
	// In a tree, what a branch shares with others is its first columns.
	b := m.branches[next]
	shared, width := b.columns[:(b.nodes&bound).len()], len(b.columns)
	for i, end := len(b.blocks)-1, len(b.entries); i >= 0; i, end = i-1, b.blocks[i].start {
		rows := b.entries[b.blocks[i].start:end]
		first := sort.Search(len(rows)/width, func(row int) bool { return m.compare(rows[row*width:], shared) <= 0 }) * width
		last := first
		for last < len(rows) && m.compare(rows[last:], shared) == 0 {
			last += width
		}
		if m.ev.Stopped() || !m.extend(b, rows[first:last], bound, next+1) {
			return false
		}
	}
	return true
}

// compare orders the first columns of a row and the solution being joined.
func (m *mergeJoin) compare(row []int32, columns []int) int {
	for i, node := range columns {
		if row[i] != m.joined[node] {
			return cmp.Compare(row[i], m.joined[node])
		}
	}
	return 0
}

// extend joins on with each of some rows of b that keeps the missing edges.
func (m *mergeJoin) extend(b *branch, rows []int32, bound set, next int) bool {
	bound |= b.nodes
	for ; len(rows) > 0; rows = rows[len(b.columns):] {
		for i, node := range b.columns {
			m.joined[node] = rows[i]
		}
		if m.ev.Stopped() || m.keepsEdges(bound) && !m.join(bound, next) {
			return false
		}
	}
	return true
}

func (m *mergeJoin) keepsEdges(bound set) bool {
	level := func(node int) uint16 { return m.roles[node].stack[m.joined[node]].Level }
	for lower, uppers := range m.missing {
		for uppers &= bound; uppers != 0 && bound.has(lower); uppers &= uppers - 1 {
			if level(uppers.first()) >= level(lower) {
				return false
			}
		}
	}
	return true
}
