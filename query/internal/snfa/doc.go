// Package snfa matches regular paths with an automaton whose states know which
// names must still come, so that subtrees whose signatures lack them are never
// entered. It follows section 5.3 of "SigDAQ: an enhanced XML query optimization
// technique" by Sangwon Park and Hyoung-Joo Kim.
//
// An element's signature has a few bits set for each name below it. A state's
// path signatures have those of the names on each way to the final state.
// Take //a/b, which needs both a and b at the start, and b once an a is met:
//
//	element      names below   what happens
//	r            a b c         entered
//	├─ c         b             skipped: no a is left to come
//	├─ a         c             skipped: it matches a, but has no b
//	└─ a         b             entered
//	   └─ b                    a match
//
// Invariants:
//
//  1. Signatures only prune. Two names may share bits, so every match is tested by name.
//  2. A node may match although its subtree is skipped.
//  3. A state keeps at most maxSignatures alternatives, and then only the bits that they share.
//
// An [Automaton] knows only names, so a DataGuide can step it as well as a tree.
// A [Traversal] runs one over a tree, and [Engine] offers that to XPath.
package snfa
