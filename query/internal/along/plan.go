package along

import (
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/stream"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Costs are in elements read.
const (
	// searchShare is how many times dearer than a search of the guide one pass must be, for the search to be tried.
	searchShare = 32
	// autoPrefixes is where that search is given up.
	autoPrefixes = 256
)

// choose picks an algorithm. One pass of the holistic one reads each stream once.
// IndexPaths-R makes a pass for each order, but only over the extents that have that order.
// PartialMJ-R reads as much as the first, and adds partial solutions unless the graph is a path.
func (r *execution) choose(g graph) (Method, []pathQuery) {
	if !r.guideHasEdges(g) {
		return IndexPaths, nil
	}
	onePass := r.cost(pathQuery{graph: g})
	if int64(r.view.Guide.Len())*searchShare <= onePass {
		queries, found := r.pathQueries(g, autoPrefixes)
		var passes int64
		for _, q := range queries {
			passes += r.cost(q)
		}
		// Rows that are remembered from pass to pass cost more, too.
		if found && 2*passes < onePass {
			return IndexPaths, queries
		}
	}
	if g.isPath() {
		return PartialMJ, nil
	}
	return PartialPathStack, nil
}

// guideHasEdges reports whether each edge, taken alone, occurs in the guide. If not, no order does.
func (r *execution) guideHasEdges(g graph) bool {
	for _, lower := range g {
		for upper := range lower.above.all() {
			if !r.guideHasEdge(g[upper].test, lower.test, lower.parent.has(upper)) {
				return false
			}
		}
	}
	return true
}

func (r *execution) guideHasEdge(upper, lower syntax.Test, child bool) bool {
	index, names, lowers := r.view.Guide, r.ev.Tree().Names(), r.stream(lower).Paths()
	if child {
		return slices.ContainsFunc(lowers, func(path guide.Path) bool {
			parent := index.Parent(path)
			return parent != guide.Root && upper.Matches(xdm.Element, names.Name(index.Name(parent)))
		})
	}
	return slices.ContainsFunc(r.stream(upper).Paths(), func(path guide.Path) bool { return aboveAny(index, path, lowers) })
}

func (r *execution) cost(q pathQuery) (elements int64) {
	for _, in := range r.inputs(q) {
		elements += in.count
	}
	return elements
}

// estimate guesses the rows: one for each element of the commonest name that is shown.
func (r *execution) estimate(q pathQuery) (rows int64) {
	for _, in := range r.inputs(q) {
		if in.count == 0 {
			return 0
		}
		rows = max(rows, 1)
		if in.nodes&q.graph.holding(r.out.shown) != 0 {
			rows = max(rows, in.count)
		}
	}
	return rows
}

// An input is the elements that some nodes with one test read.
type input struct {
	nodes   set
	test    syntax.Test
	extents []guide.Path // nil for the whole stream
	looked  bool         // it is what the value index found, for one node
	found   []xdm.Node
	count   int64
}

func (r *execution) stream(test syntax.Test) *stream.Stream {
	if r.streams[test] == nil {
		r.streams[test] = stream.Open(r.view, test)
	}
	return r.streams[test]
}

func (r *execution) inputs(q pathQuery) (inputs []input) {
	looked := q.graph.holding(r.looked)
	for i := range looked.all() {
		found := r.candidates(q.graph[i])
		inputs = append(inputs, input{nodes: only(i), test: q.graph[i].test, looked: true, found: found, count: int64(len(found))})
	}
	for rest := q.graph.nodes() &^ looked; rest != 0; {
		in, whole := input{test: q.graph[rest.first()].test}, false
		for i := range rest.all() {
			if q.graph[i].test != in.test {
				continue
			}
			in.nodes |= only(i)
			if q.extents == nil || q.extents[i] == nil {
				whole = true
			} else {
				in.extents = append(in.extents, q.extents[i]...)
			}
		}
		slices.Sort(in.extents)
		in.extents = slices.Compact(in.extents)
		for _, path := range in.extents {
			in.count += r.view.Guide.Count(path)
		}
		if all := r.stream(in.test).Len(); whole || in.count == all {
			in.extents, in.count = nil, all
		}
		inputs, rest = append(inputs, in), rest&^in.nodes
	}
	return inputs
}

// feeds opens the inputs of a graph, and returns that of each node.
func (r *execution) feeds(g graph, extents [][]guide.Path, note *explain.Node) []*feed {
	feeds := make([]*feed, len(g))
	for _, in := range r.inputs(pathQuery{g, extents}) {
		f := &feed{note: note.Add("stream", in.test.String())}
		f.note.Estimate(in.count)
		f.note.Count(0)
		switch {
		case in.looked:
			f.note.Name("value-index")
			f.cursor = stream.Over(in.found)
		case in.extents != nil:
			f.cursor = stream.NewCursor(stream.Merge(r.view.Guide, in.extents))
		default:
			f.cursor = r.stream(in.test).Cursor()
		}
		for i := range in.nodes.all() {
			feeds[i] = f
		}
	}
	return feeds
}
