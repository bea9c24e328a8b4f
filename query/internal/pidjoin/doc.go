// Package pidjoin runs routes without references on the DataGuide. It follows
// section 5 of "Efficient processing of regular path joins using PID" by Jongik
// Kim and Hyoung-Joo Kim.
//
// The route's automaton runs over the paths of the guide, not over nodes. The
// matches from a node are then the nodes within its range on the paths that
// accept. Take b/c from the a with the range 2–9:
//
//	path       state     extent
//	/r/a       start     2–9   10–17
//	/r/a/b     after b   3–8   11–16    skipped: nothing to test here
//	/r/a/b/c   accepts   4–5 6–7 12–13  seek to 2, stop after 9: 4–5 and 6–7
//
// A path whose nodes must be looked at, as /r/a/b/c is, is a stop. A place is a
// path in a state, with the stops that lie next below it. The join merges its open
// stops in a heap, so matches come in document order.
//
// Invariants:
//
//  1. Each start node is joined with the stops below its own path. Joining a union
//     of extents would give false hits, as the paper's figure 6 shows.
//  2. Nodes on one path never nest, so a stop is open for one range at a time.
//  3. A stop with predicates opens the stops below it only for nodes that pass.
package pidjoin
