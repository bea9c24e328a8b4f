// Package along answers partial path queries, by navigation or by the three
// algorithms of "Efficient Evaluation of Generalized Path Pattern Queries on XML
// Data" (Wu et al.), which read name streams: IndexPaths-R (section 4.1),
// PartialMJ-R (4.2) and PartialPathStack-R (4.3).
//
// A query is first brought into a normal form, its graph. The algorithms then
// share the stacks, which hold the open elements that can play each node, the
// solver, which lists what the stacks encode, and the output, which makes rows
// distinct. Take "a//c, b//c", which leaves open whether a or b comes first:
//
//	graph    document    stacks when c1 is pushed
//	a   b    a1          a: a1 a2    c1 points to a2 and to b1
//	 ╲ ╱     └ b1        b: b1
//	  c        └ a2      c: c1
//	             └ c1
//
// An entry points to the deepest entry above it of each upper node, and all those
// below that one on its stack will do too. So the solutions are (a2, b1, c1) and (a1, b1, c1).
//
// Invariants:
//
//  1. All entries of all stacks lie on one path from the root: an element is popped when it ends.
//  2. An element is pushed only if each node above it in the graph has an entry above it.
//  3. An element takes its roles from the bottom of the graph up, so it never lies above itself.
package along
