package graph

import (
	"iter"
	"math"
)

// components yields the strongly connected components of a graph, each after
// all that it leads to. It is Tarjan's algorithm, with a stack of its own
// because a chain of references may be as long as the document.
func components(edges [][]int32) iter.Seq[[]int32] {
	const settled = math.MaxInt32
	type visit struct{ vertex, place, edge int32 }
	return func(yield func([]int32) bool) {
		var unsettled []int32
		var path []visit
		low := make([]int32, len(edges)) // 0 if unseen; else the lowest place that it leads to, counted from 1
		enter := func(v int32) {
			unsettled = append(unsettled, v)
			low[v] = int32(len(unsettled))
			path = append(path, visit{vertex: v, place: low[v]})
		}
		for root := range edges {
			if low[root] == 0 {
				enter(int32(root))
			}
			for len(path) > 0 {
				at := &path[len(path)-1]
				if v := at.vertex; int(at.edge) < len(edges[v]) {
					if w := edges[v][at.edge]; low[w] == 0 {
						enter(w) // and come back to this edge
					} else {
						low[v], at.edge = min(low[v], low[w]), at.edge+1
					}
					continue
				}
				path = path[:len(path)-1]
				if low[at.vertex] < at.place {
					continue
				}
				members := unsettled[at.place-1:]
				for _, v := range members {
					low[v] = settled
				}
				unsettled = unsettled[:at.place-1]
				if !yield(members) {
					return
				}
			}
		}
	}
}
