// Package twig answers XPath steps from the DataGuide and the indexes, a set of
// nodes at a time. A twig is a path with branches, which are its predicates.
//
// The guide has each distinct path of names once, with its extent: the ranges of its
// nodes in document order. So a step only moves in the guide, and a branch is a
// semi-join of two extents by their ranges. That is the join in section 5 of
// "Efficient processing of regular path joins using PID" by Jongik Kim and Hyoung-Joo Kim.
//
// # An example
//
//	<r> <a> <b>x</b> <c/> </a> <a> <b>y</b> <c/> </a> </r>      //a[b = 'x']/c
//	 1   2   3    4  5 6   7    8   9   10 11 12 13   14        (anchors, without their gaps)
//
// The compiler makes two steps. The first has the condition "has a child b that is tested".
//
//	step                  the set afterwards                        what is read
//	//a                   /r/a: all                                 nothing
//	  has: go to b        /r/a/b: all                               nothing
//	    tested: = 'x'     /r/a/b: 3-4                               the postings of b = 'x'
//	  join back           /r/a: 2-7, as that range holds 3          one chunk of /r/a
//	/c                    /r/a/c: those that start within 2-7       nothing
//	output                5-6                                       one chunk of /r/a/c
//
// A set has a group for each path. "All" and "those that start within" are lazy
// groups, which cost nothing for each node until someone lists them.
//
// # Invariants
//
//  1. Nodes on one path never nest. So a node's parent is the last node on the
//     parent's path that starts before it, and every join is a merge.
//  2. A set's groups are in the guide's preorder, and a group's nodes in document
//     order. Groups are merged into document order only for output.
//  3. A condition returns a subset of the set that it is given. So conditions may
//     run in any order, and the cheapest goes first.
//  4. A large set goes through the steps a window of anchors at a time. So the first
//     results come at once, and memory does not grow with the document.
//  5. The answer is that of walking. Steps and predicates that the guide cannot
//     serve are left to the next engine and to the evaluator.
//
// # Files
//
//	engine, whole                    what the evaluator calls
//	compile, described, narrow       steps and predicates become moves and conditions
//	run                              steps are taken, in windows
//	set, merge, arena                sets of nodes, and their memory
//	move, join, position, sibling    axes, semi-joins and positions
//	condition                        and, or, not, has, count
//	each, bypath                     other predicates, node by node or path by path
//	value, lookup, scan, search      tests of values, from the cheapest source
//	count                            how many values pass, without their nodes
//	remark                           comments and instructions, which the guide lacks
//	output, expect                   sets become nodes and values
package twig
