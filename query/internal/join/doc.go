// Package join matches patterns of child and descendant steps on name streams,
// by the four joins of "Structural Joins: A Primitive for Efficient XML Query
// Pattern Matching" (Al-Khalifa et al., sections 3.1 and 3.2), or by the two
// traversals that they are compared with (section 4.3).
//
// Each step is a join of the nodes so far with a stream. A predicate that is a
// pattern itself is a semijoin on that stream, and any other is tested on what the
// step finds. For a//d, a stack-tree join reads both streams once:
//
//	a1 ├─────────────────────┤     next   stack   pairs
//	   d1   a2 ├────┤   d3         d1     a1      a1–d1
//	             d2                d2     a1 a2   a1–d2 a2–d2
//	                               d3     a1      a1–d3
//
// A tree-merge join has no stack. It scans the range of each a, and so reads d2 twice.
//
// Invariants:
//
//  1. Streams are in document order, and so is what each step passes on, without repeats.
//  2. Each entry of a stack lies within the one below it.
//  3. Containment is strict, so an element that is in both streams never pairs with itself.
package join
